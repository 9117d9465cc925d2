// Package fault tells the user's mistakes from failures of the machine, and
// brings all ranks to the same verdict.
package fault

import (
	"errors"
	"fmt"

	"github.com/ssnmpi/ssnmpi/comm"
)

// ErrInput matches, under errors.Is, every error that the user can mend by
// changing the data or the settings.
var ErrInput = errors.New("bad input")

type inputError struct{ error }

func (e inputError) Is(target error) bool { return target == ErrInput }
func (e inputError) Unwrap() error        { return e.error }

// Inputf formats an error that matches ErrInput. The text should name the place and the remedy.
func Inputf(format string, args ...any) error {
	return inputError{fmt.Errorf(format, args...)}
}

const inputMark, machineMark = 'i', 'm'

// Agree is a collective that returns, on every rank, the error of the lowest
// rank that has one, or nil if none has.
func Agree(c comm.Comm, err error) error {
	var message []byte
	switch {
	case errors.Is(err, ErrInput):
		message = append([]byte{inputMark}, err.Error()...)
	case err != nil:
		message = append([]byte{machineMark}, err.Error()...)
	}
	for rank, m := range c.AllGather(message) {
		switch {
		case len(m) == 0:
		case rank == c.Rank():
			return err
		case m[0] == inputMark:
			return Inputf("%s", m[1:])
		default:
			return errors.New(string(m[1:]))
		}
	}
	return nil
}
