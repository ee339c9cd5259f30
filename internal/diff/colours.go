package diff

import (
	"errors"
	"math"

	"github.com/nadir/nadir/internal/sparse"
)

// colouring is what a differencer with a Pattern knows of its columns.
type colouring struct {
	columns *sparse.Pattern // the transpose
	source  []int           // where each of its places is in the Pattern
	groups  [][]int         // found at the first Jacobian, as a dense row makes that slow
}

func newColouring(p *sparse.Pattern) *colouring {
	c := &colouring{}
	c.columns, c.source = p.Transpose()
	return c
}

// lockstep lets the columns of a group share their calls, although each chooses
// its own steps. A column that needs a call which has not been made moves its
// variable and gives up. Once all have, the call is made, and they begin again.
type lockstep struct {
	calls       [][]float64 // the rows at each call so far
	made, used  int         // how many there are, and how many the column in hand has used
	rows, slots []int       // those of that column, and its positions in the Pattern
	waiting     []int
}

var errWaiting = errors.New("the column waits for a call")

// together does the task for every column of a group.
func (s *stencil) together(group []int, task func(worker, i int) error) error {
	s.waiting, s.made = append(s.waiting[:0], group...), 0
	for {
		left := s.waiting[:0]
		for _, i := range s.waiting {
			column, learned := s.Columns[i], s.Learned[i]
			if task(s.worker, i) != nil {
				s.Columns[i], s.Learned[i], left = column, learned, append(left, i)
			}
		}
		if s.waiting = left; len(left) == 0 {
			return nil
		}
		if s.made == len(s.calls) {
			s.calls = append(s.calls, make([]float64, len(s.values)))
		}
		err := s.Func(s.worker, s.calls[s.made], s.point)
		for _, i := range left {
			s.point[i] = s.x[i]
		}
		if s.made++; err != nil {
			return err
		}
	}
}

// focus makes the stencil's vectors and noise those of the rows of column i.
func (s *stencil) focus(i int) *stencil {
	d := s.Differencer
	if d.Pattern == nil {
		s.weights, s.noise, s.rounding = d.weights, d.noise, d.rounding
		return s
	}
	from, to := d.columns.Start[i], d.columns.Start[i+1]
	s.rows, s.slots, s.used = d.columns.Index[from:to], d.source[from:to], 0
	s.slope, s.second, s.weights = s.slope[:to-from], s.second[:to-from], s.weights[:0]
	for _, r := range s.rows {
		s.weights = append(s.weights, d.weights[r])
	}
	share := math.Sqrt(float64(to-from) / float64(len(d.values)))
	s.noise, s.rounding = share*d.noise, share*d.rounding
	return s
}

// change stores in dst that of the rows of column i when its variable moves to the given value.
func (s *stencil) change(dst []float64, i int, to float64) error {
	if s.Pattern == nil {
		s.point[i] = to
		err := s.Func(s.worker, dst, s.point)
		s.point[i] = s.x[i]
		for r, value := range s.values {
			dst[r] -= value
		}
		return err
	}
	if s.used == s.made {
		s.point[i] = to
		return errWaiting
	}
	for k, r := range s.rows {
		dst[k] = s.calls[s.used][r] - s.values[r]
	}
	s.used++
	return nil
}

// slot returns where the k-th row of column i, which is in focus, is stored in a matrix of the given stride.
func (s *stencil) slot(k, i, stride int) int {
	if s.Pattern == nil {
		return k*stride + i
	}
	return s.slots[k]
}
