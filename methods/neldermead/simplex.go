package neldermead

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods/internal/direct"
)

// simplex has dim+1 vertices, best first, and spans the variables that are
// not active: held on a bound, or without effect on f.
type simplex struct {
	direct.Frame
	adaptive bool

	dim      int
	vertices [][]float64
	values   []float64
	active   []bool

	centroid, reflected, trial []float64
}

func newSimplex(frame direct.Frame, adaptive bool) simplex {
	n := frame.Dim()
	v := vec.Vectors(n+4, n)
	return simplex{
		Frame: frame, adaptive: adaptive,
		vertices: v[3:], values: make([]float64, n+1), active: make([]bool, n),
		centroid: v[0], reflected: v[1], trial: v[2],
	}
}

func (s *simplex) coefficients() (expand, contract, shrink float64) {
	if n := float64(s.dim); s.adaptive && n > 2 {
		return 1 + 2/n, 0.75 - 1/(2*n), 1 - 1/n
	}
	return 2, 0.5, 0.5
}

// transform takes one step of the method, and reports whether the bounds moved the new vertex.
func (s *simplex) transform() (clipped bool, err error) {
	expand, contract, shrink := s.coefficients()
	copy(s.centroid, s.vertices[0])
	for _, v := range s.vertices[1:s.dim] {
		floats.Add(s.centroid, v)
	}
	for i := range s.centroid {
		s.centroid[i] /= float64(s.dim)
	}

	point := s.reflected
	value, clipped, err := s.beyond(point, 1)
	if err != nil {
		return false, err
	}
	switch worst := s.values[s.dim]; {
	case value < s.values[0]:
		further, alsoClipped, err := s.beyond(s.trial, expand)
		if err != nil {
			return false, err
		}
		if further < value {
			point, value, clipped = s.trial, further, alsoClipped
		}
	case value < s.values[s.dim-1]:
	default:
		outside, reflected := value < worst, value
		if !outside {
			contract = -contract
		}
		point = s.trial
		if value, clipped, err = s.beyond(point, contract); err != nil {
			return false, err
		}
		if outside && value > reflected || !outside && value >= worst {
			return false, s.shrink(shrink)
		}
	}
	s.put(s.dim, point, value)
	return clipped, nil
}

// beyond evaluates the point that lies t times as far past the centroid as the
// worst vertex lies before it.
func (s *simplex) beyond(point []float64, t float64) (value float64, clipped bool, err error) {
	for i, worst := range s.vertices[s.dim] {
		point[i] = worst
		if !s.active[i] {
			// The conversions forbid a fused multiply-add, so every machine takes one path.
			point[i] = float64((1+t)*s.centroid[i]) - float64(t*worst)
		}
	}
	clipped = s.Project(point)
	value, err = s.Try(point)
	return value, clipped, err
}

func (s *simplex) shrink(factor float64) error {
	for _, v := range s.vertices[1 : s.dim+1] {
		for i, best := range s.vertices[0] {
			v[i] = best + float64(factor*(v[i]-best))
		}
	}
	return s.evaluateFrom(1)
}

// evaluateFrom moves the vertices from first on into the box, evaluates them together, and sorts them in.
func (s *simplex) evaluateFrom(first int) error {
	vertices, values := s.vertices[first:s.dim+1], s.values[first:s.dim+1]
	for _, v := range vertices {
		s.Project(v)
	}
	if err := s.Values(values, vertices); err != nil {
		vec.Fill(values, math.Inf(1))
		return err
	}
	for k, value := range values {
		if math.IsNaN(value) {
			value = math.Inf(1)
		}
		s.put(first+k, vertices[k], value)
	}
	return nil
}

// put replaces vertex k, and sorts it in among those before it, after its equals.
func (s *simplex) put(k int, x []float64, value float64) {
	row := s.vertices[k]
	copy(row, x)
	for ; k > 0 && value < s.values[k-1]; k-- {
		s.vertices[k], s.values[k] = s.vertices[k-1], s.values[k-1]
	}
	s.vertices[k], s.values[k] = row, value
}

// extent returns how far the simplex reaches from the best vertex in variable i.
func (s *simplex) extent(i int) (reach float64) {
	for _, v := range s.vertices[1 : s.dim+1] {
		reach = max(reach, math.Abs(v[i]-s.vertices[0][i]))
	}
	return reach
}

// width is the largest extent relative to the size of its variable.
func (s *simplex) width() (largest float64) {
	for _, v := range s.vertices[1 : s.dim+1] {
		largest = max(largest, s.Distance(s.vertices[0], v))
	}
	return largest
}

func (s *simplex) spread() float64 { return s.values[s.dim] - s.values[0] }
