package train

import (
	"testing"

	"github.com/ssnmpi/ssnmpi/newton"
)

// Ranks that are goroutines resume from one snapshot, and then append to what they took from it.
func TestRestoreLeavesNoRoomToAppendInPlace(t *testing.T) {
	roomy := make([]float64, 1, 2)
	var s trainingState
	s.restore(newton.State{"losses": roomy, "held_weights": roomy, "beside.losses": roomy, "beside.held_weights": roomy, "unconverged": roomy}, 1)
	for k, list := range [][]float64{s.losses, s.heldWeights, s.beside.losses, s.beside.heldWeights, s.unconverged} {
		if len(list) != 1 || cap(list) != 1 {
			t.Errorf("list %d has the length %d and the capacity %d, want 1 and 1", k, len(list), cap(list))
		}
	}
}
