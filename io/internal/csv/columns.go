package csv

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ssnmpi/ssnmpi/internal/fault"
	"github.com/ssnmpi/ssnmpi/io/internal/table"
)

// A role is what a column is for: a column of X if it is 0 or more, or one of these.
type role int

const (
	undecided role = -1 - iota
	target
	weight
	unused
	blank // no name and nothing in it: a margin of a spreadsheet
)

// columns is the plan for the cells of a row.
type columns struct {
	names []string // nil without a header
	roles []role
}

// label returns the name of column j, or else its number.
func (c *columns) label(j int) string {
	if c.names != nil && c.names[j] != "" {
		return c.names[j]
	}
	return strconv.Itoa(j + 1)
}

func (c *columns) describe(j int) string {
	if c.names != nil && c.names[j] != "" {
		return fmt.Sprintf("column %d (%.40q)", j+1, c.names[j])
	}
	return fmt.Sprintf("column %d", j+1)
}

func (c *columns) list() string {
	const most = 30
	if c.names == nil {
		return fmt.Sprintf("the file has no header, and its columns are 1 to %d", len(c.roles))
	}
	list := fmt.Sprintf("%.40q", c.names[:min(len(c.names), most)])
	if len(c.names) > most {
		list += fmt.Sprintf(" and %d more", len(c.names)-most)
	}
	return "the columns are " + list
}

// matches returns the columns that have a name or, failing that, have it in another case.
func (c *columns) matches(name string) (found []int) {
	name = table.Clean([]byte(name))
	for _, equal := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		for j, candidate := range c.names {
			if equal(candidate, name) {
				found = append(found, j)
			}
		}
		if found != nil {
			break
		}
	}
	return found
}

// assign gives a role to the column with a name or number.
func (c *columns) assign(key string, r role, flag string) error {
	found := c.matches(key)
	if number, err := strconv.Atoi(key); found == nil && err == nil && number >= 1 && number <= len(c.roles) {
		found = []int{number - 1}
	}
	if found == nil {
		return fault.Inputf("%s: there is no column %q; %s", flag, key, c.list())
	}
	if len(found) > 1 && r != unused {
		return fault.Inputf("%s: columns %d and %d are both named %q; give a number", flag, found[0]+1, found[1]+1, key)
	}
	for _, j := range found {
		if c.roles[j] != undecided && c.roles[j] != r {
			return fault.Inputf("%s: %s already has another use; choose one", flag, c.describe(j))
		}
		c.roles[j] = r
	}
	return nil
}

func (c *columns) having(r role) (found []int) {
	for j, have := range c.roles {
		if have == r {
			found = append(found, j)
		}
	}
	return found
}

// plan gives every column its role.
func plan(names []string, width int, rows []record, o Options) (c *columns, notes []string, err error) {
	c = &columns{names: names, roles: slices.Repeat([]role{undecided}, max(width, len(names)))}
	if err := c.follow(o); err != nil {
		return nil, nil, err
	}
	for _, j := range c.having(undecided) {
		switch {
		case (names == nil || names[j] == "") && !slices.ContainsFunc(rows, func(r record) bool { return len(r.cell(j)) > 0 }):
			c.roles[j] = blank
		case names != nil && j > 0 && !slices.ContainsFunc(names[j:], func(name string) bool { return name != "" }):
			c.roles[j] = blank // what stands beyond the header is refused
		case j == 0 && names != nil && (names[0] == "" || names[0] == "Unnamed: 0"):
			c.roles[j] = unused
			notes = append(notes, "the first column has no name and is taken for row names")
		}
	}
	switch free := c.having(undecided); {
	case o.Like != nil && o.Like.Names != nil && names != nil:
		err = c.matchByName(o.Like)
	case o.Like != nil:
		c.matchByPosition(o.Like)
	case o.NoTarget || o.Target != "":
	case o.OnlyTarget && len(free) == 1:
		c.roles[free[0]] = target
	default:
		notes = append(notes, c.guessTarget()...)
	}
	// Rows that await their predictions often have the response's column, left empty.
	if found := c.having(target); found != nil && o.OptionalY && o.Target == "" &&
		!slices.ContainsFunc(rows, func(r record) bool { return !table.IsMissing(string(r.cell(found[0]))) }) {
		c.roles[found[0]] = unused
	}
	for i, j := range c.having(undecided) {
		if c.roles[j] = role(i); o.OnlyTarget {
			c.roles[j] = unused
		}
	}
	if err == nil && c.having(target) == nil && !o.OptionalY && !o.NoTarget {
		err = fault.Inputf("say which column is the response with --target NAME or --target NUMBER; %s", c.list())
	}
	return c, notes, err
}

// follow applies the user's choices.
func (c *columns) follow(o Options) (err error) {
	if o.Target != "" {
		err = c.assign(o.Target, target, "--target")
	}
	if o.Weights != "" && err == nil {
		err = c.assign(o.Weights, weight, "--weights")
	}
	for _, key := range o.Exclude {
		if excludeErr := c.assign(key, unused, "--exclude"); err == nil && o.Like == nil {
			err = excludeErr // a later file need not have what the first one left out
		}
	}
	return err
}

var customaryTargets = []string{"y", "target", "label", "class", "response"}

// guessTarget takes the one column that has a customary name for a response.
func (c *columns) guessTarget() (notes []string) {
	var found []int
	for _, name := range customaryTargets {
		found = append(found, c.matches(name)...)
	}
	if len(found) != 1 || c.roles[found[0]] != undecided {
		return nil
	}
	c.roles[found[0]] = target
	return []string{c.describe(found[0]) + " is taken for the response; --target chooses another"}
}

// matchByName finds the columns of an earlier file, and leaves out the rest. Equal names match in order.
func (c *columns) matchByName(like *table.Info) error {
	free := map[string][]int{}
	for _, j := range c.having(undecided) {
		free[c.label(j)] = append(free[c.label(j)], j)
	}
	for i, name := range like.Names {
		found := free[name]
		if len(found) == 0 {
			found = slices.DeleteFunc(c.matches(name), func(j int) bool { return c.roles[j] != undecided || slices.Contains(like.Names, c.names[j]) })
		} else {
			free[name] = found[1:]
		}
		if len(found) == 0 {
			return fault.Inputf("the model needs a column %q; add or rename it (%s)", name, c.list())
		}
		c.roles[found[0]] = role(i)
	}
	if found := c.matches(like.Target); like.Target != "" && c.having(target) == nil && len(found) == 1 && c.roles[found[0]] == undecided {
		c.roles[found[0]] = target
	}
	for _, j := range c.having(undecided) {
		c.roles[j] = unused
	}
	return nil
}

// matchByPosition sets aside the columns that an earlier file did, if there are exactly that many to spare.
func (c *columns) matchByPosition(like *table.Info) {
	trial := columns{c.names, slices.Clone(c.roles)}
	if c.having(target) == nil && (like.Target == "" || trial.assign(like.Target, target, "") != nil) {
		trial.guessTarget()
	}
	for _, key := range like.Unused {
		_ = trial.assign(key, unused, "") // the count below decides
	}
	if len(c.having(undecided)) != like.Columns && len(trial.having(undecided)) == like.Columns {
		c.roles = trial.roles
	}
}

// describeTo fills in what info says about columns.
func (c *columns) describeTo(info *table.Info) {
	info.Columns = int(max(slices.Max(c.roles), -1)) + 1
	if c.names != nil {
		info.Names = make([]string, info.Columns)
	}
	for j, r := range c.roles {
		switch {
		case r >= 0 && c.names != nil:
			info.Names[r] = c.label(j)
		case r == target:
			info.Target = c.label(j)
		case r == unused || r == weight:
			info.Unused = append(info.Unused, c.label(j))
		}
	}
}
