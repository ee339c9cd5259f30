package neldermead

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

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

	centroid, reflected, trial, weights []float64
	edges                               []float64 // room for a dim×dim matrix
	pivots                              []int
}

func newSimplex(frame direct.Frame, adaptive bool) simplex {
	n := frame.Dim()
	v := vec.Vectors(n+5, n)
	return simplex{
		Frame: frame, adaptive: adaptive,
		vertices: v[4:], values: make([]float64, n+1), active: make([]bool, n),
		centroid: v[0], reflected: v[1], trial: v[2], weights: v[3],
		edges: make([]float64, n*n), pivots: make([]int, n),
	}
}

func (s *simplex) coefficients() (expand, contract, shrink float64) {
	if n := float64(s.dim); s.adaptive && n > 2 {
		return 1 + 2/n, 0.75 - 1/(2*n), 1 - 1/n
	}
	return 2, 0.5, 0.5
}

// transform takes one step of the method. Unless classic, it returns the
// share of the volume that the bounds left by moving the new vertex, or else 1.
func (s *simplex) transform() (kept float64, err error) {
	expand, contract, shrink := s.coefficients()
	copy(s.centroid, s.vertices[0])
	for _, v := range s.vertices[1:s.dim] {
		floats.Add(s.centroid, v)
	}
	for i := range s.centroid {
		s.centroid[i] /= float64(s.dim)
	}

	point, t := s.reflected, 1.0
	value, clipped, err := s.beyond(point, t)
	if err != nil {
		return 1, err
	}
	switch worst := s.values[s.dim]; {
	case value < s.values[0]:
		further, alsoClipped, err := s.beyond(s.trial, expand)
		if err != nil {
			return 1, err
		}
		if further < value {
			point, t, value, clipped = s.trial, expand, further, alsoClipped
		}
	case value < s.values[s.dim-1]:
	default:
		outside, reflected := value < worst, value
		point, t = s.trial, contract
		if !outside {
			t = -t
		}
		if value, clipped, err = s.beyond(point, t); err != nil {
			return 1, err
		}
		if outside && value > reflected || !outside && value >= worst {
			return 1, s.shrink(shrink)
		}
	}
	kept = 1
	if clipped && !s.Classic {
		kept = min(1, s.volumeWith(point)/math.Abs(t))
	}
	s.put(s.dim, point, value)
	return kept, nil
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

// factor returns the LU factors of the matrix whose rows are the edges from the
// best vertex, in the variables that are not active.
func (s *simplex) factor() (lu blas64.General, regular bool) {
	lu = blas64.General{Rows: s.dim, Cols: s.dim, Stride: s.dim, Data: s.edges[:s.dim*s.dim]}
	for k, v := range s.vertices[1 : s.dim+1] {
		s.edge(lu.Data[k*s.dim:], v)
	}
	return lu, lapack64.Getrf(lu, s.pivots[:s.dim])
}

func (s *simplex) edge(dst, to []float64) {
	j := 0
	for i, from := range s.vertices[0] {
		if !s.active[i] {
			dst[j] = to[i] - from
			j++
		}
	}
}

// volumeWith returns the factor by which x in place of the worst vertex would
// change the volume: x's barycentric coordinate for that vertex.
func (s *simplex) volumeWith(x []float64) float64 {
	lu, regular := s.factor()
	if !regular {
		return 0
	}
	weights := blas64.General{Rows: s.dim, Cols: 1, Stride: 1, Data: s.weights[:s.dim]}
	s.edge(weights.Data, x)
	lapack64.Getrs(blas.Trans, lu, weights, s.pivots[:s.dim])
	return math.Abs(weights.Data[s.dim-1])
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
