package diff

import (
	"math"
	"slices"

	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/internal/vec"
)

// Curvature is the objective along each of some variables, measured with steps
// that suit them whatever their units.
type Curvature struct {
	// Variables lists them, and the other slices have an element for each.
	Variables []int
	// Slope and Diagonal are the first and second derivatives, from a difference over Step.
	Slope, Diagonal, Step []float64
	// Length is the distance over which each changes f by the same amount, or 0 if it has no effect.
	Length []float64
	// Hessian, by rows, is nil unless each variable had a difference of gradients of its own.
	Hessian []float64
	// Discrepancy is the most by which the change in f over such a step contradicted the gradients.
	Discrepancy float64
	// Edge says that a step left the domain, and Undefined that some variable cannot move either way.
	Edge, Undefined bool

	space *vec.Space
}

const (
	// Groups is the number of differences of gradients that measure any number of
	// variables. Those in one group lie this far apart, which is exact for a banded
	// Hessian and gives the order of magnitude for others. A prime fits few grids.
	Groups = 11
	// surveyStep is the share of its length that a variable moves by. A step is
	// taken again if it is too long by the first factor or too short by the second.
	surveyStep, tooLong, tooShort = 1e-7, 1e3, 1e5
	maxRounds                     = 4
	// leastVariation limits how far a small f can shorten the lengths: to 1e-4 of the sizes.
	leastVariation = 1e-8
)

// Survey measures the curvature along the listed variables, from values or else
// from up to the given number of differences of gradients in each round. It
// corrects the sizes that this shows to be far off.
func (s *Source) Survey(p Point, variables []int, byValues bool, groups int) (c *Curvature, err error) {
	v := vec.Vectors(4, len(variables))
	c = &Curvature{Variables: variables, Slope: v[0], Diagonal: v[1], Step: v[2], Length: v[3], space: s.space}
	if byValues {
		err = s.surveyValues(c, p)
	} else if !s.surveyHessian(c, p) {
		err = s.surveyGradients(c, p, groups)
	}
	for k, i := range variables {
		// A guess yields to any clear evidence. A size from the start yields only if
		// it spans the curvature, or is too small to have any effect.
		least, most := surveyStep, tooLong
		if !s.domain.Known(i) {
			least, most = 1e-2, 1e2
		}
		if ratio := s.domain.Size(i, p.X[i]) / c.Length[k]; err == nil && (ratio < least || ratio > most) {
			s.domain.Learn(i, p.X[i], min(c.Length[k], s.domain.Reach(i, p.X[i])))
		}
	}
	return c, err
}

// measureLengths solves |slope|·ℓ + |curvature|·ℓ² = variation, roughly, where
// the variation is what one variable changes f by over its size or on the way to
// its minimum, but not much more than f has changed or can.
func (s *Source) measureLengths(c *Curvature, p Point) {
	var own, fall float64
	for k, i := range c.Variables {
		size, slope, curvature := math.Abs(p.X[i]), math.Abs(c.Slope[k]), math.Abs(c.Diagonal[k])
		if s.domain.Known(i) {
			size = s.domain.Size(i, p.X[i])
		}
		own = max(own, (slope+curvature*size)*size)
		if curvature > 0 {
			fall = max(fall, slope*(slope/curvature))
		}
	}
	own, fall = s.space.Max(own), s.space.Max(fall)
	variation, level := own+fall, max(math.Abs(p.F), s.Fall)
	if variation == 0 {
		variation = level
	} else if level > 0 {
		variation = min(variation, max(level, leastVariation*own))
	}
	for k := range c.Length {
		c.Length[k] = 1 / (math.Abs(c.Slope[k])/variation + math.Sqrt(math.Abs(c.Diagonal[k])/variation))
		if !vec.Finite(c.Length[k]) {
			c.Length[k] = 0
		}
	}
}

// surveyHessian reads the curvature off the user's Hessian, if the method uses that.
func (s *Source) surveyHessian(c *Curvature, p Point) bool {
	if !s.UsesHessian || s.oracle.Hess == nil || s.KeepHessian(p) != nil {
		return false
	}
	for k, i := range c.Variables {
		c.Slope[k], c.Diagonal[k] = p.G[i], s.second.hess.At(i, i)
	}
	s.measureLengths(c, p)
	return true
}

// centralGradient makes the differencer describe p, and returns the gradient there.
func (s *Source) centralGradient(p Point) ([]float64, error) {
	d := s.differencer()
	if p.G != nil && d.Central && slices.Equal(d.stencils[0].point, p.X) {
		return p.G, nil
	}
	grad, central := make([]float64, len(p.X)), s.Central
	s.Central = true
	err := s.Gradient(grad, p.X, p.F)
	s.Central, d.Central = central, central // p.G is as it was
	return grad, err
}

func (s *Source) surveyValues(c *Curvature, p Point) error {
	grad, err := s.centralGradient(p)
	if err != nil {
		return err
	}
	d := s.objective
	for k, i := range c.Variables {
		c.Slope[k], c.Diagonal[k], c.Step[k] = grad[i], d.Seconds[i], d.Columns[i].Step
		if c.Step[k] == 0 {
			c.Slope[k], c.Undefined = 0, true
		}
		if math.Abs(c.Diagonal[k])*c.Step[k]*c.Step[k] <= resolved*s.Roundoff(p.F) {
			c.Diagonal[k] = 0
		}
	}
	s.measureLengths(c, p)
	return nil
}

func (s *Source) surveyGradients(c *Curvature, p Point, groups int) error {
	count := len(c.Variables)
	if count <= groups && !s.space.Split() {
		groups, c.Hessian = count, make([]float64, count*count)
	}
	due := slices.Repeat([]bool{true}, count)
	for k, i := range c.Variables {
		c.Slope[k], c.Step[k] = p.G[i], max(surveyStep*s.domain.Size(i, p.X[i]), shortestStep*math.Abs(p.X[i]))
		c.Step[k] = math.Copysign(c.Step[k], s.space.Random(0, i)) // or the variables of a group might cancel
	}
	for round := 1; ; round++ {
		for group := range groups {
			if err := s.surveyGroup(c, p, due, (group+groups-s.space.Offset()%groups)%groups, groups); err != nil {
				return err
			}
		}
		s.measureLengths(c, p)
		if round == maxRounds {
			return nil
		}
		for k, i := range c.Variables {
			step, next := math.Abs(c.Step[k]), surveyStep*c.Length[k]
			if c.Diagonal[k] == 0 { // a difference that changes nothing was too short
				next = step * tooShort * 2
			}
			next = min(max(next, shortestStep*math.Abs(p.X[i])), s.domain.Reach(i, p.X[i]))
			due[k] = due[k] && next > 0 && (step > tooLong*next || step*tooShort < next)
			if due[k] {
				c.Step[k] = math.Copysign(next, -c.Step[k])
			}
		}
		if !s.space.Any(slices.Contains(due, true)) {
			return nil
		}
	}
}

// surveyGroup moves the variables of one group that are due, all at once. A group is
// known by its first variable in this process.
func (s *Source) surveyGroup(c *Curvature, p Point, due []bool, group, groups int) error {
	w, count := s.work(), len(c.Variables)
	for try := range maxTries {
		copy(w.point, p.X)
		moved := false
		for k := group; k < count; k += groups {
			if i := c.Variables[k]; due[k] {
				lower, upper := s.domain.Bounds(i)
				if to := p.X[i] + c.Step[k]; to < lower || to > upper {
					w.point[i] = neighbour(p.X[i], math.Abs(c.Step[k]), lower, upper)
				} else {
					w.point[i] = to
				}
				c.Step[k], moved = w.point[i]-p.X[i], true
			}
		}
		if !s.space.Any(moved) {
			return nil
		}
		f, err := s.records.Smooth(w.point)
		if err == nil && vec.Finite(f) {
			err = s.records.Gradient(w.grad, w.point)
		}
		if err != nil {
			return err
		}
		if vec.Finite(f) && !s.space.Any(vec.FirstNonFinite(w.grad) >= 0) {
			s.record(c, p, f, w.grad, due, group, groups)
			return nil
		}
		c.Edge = true
		for k := group; k < count; k += groups { // the other way, and then shorter
			if due[k] {
				c.Step[k] /= -math.Pow(leap, float64(try%2))
			}
		}
	}
	c.Undefined = true
	return nil
}

// record takes in the value and gradient after the step of a group.
func (s *Source) record(c *Curvature, p Point, f float64, grad []float64, due []bool, group, groups int) {
	count := len(c.Variables)
	for k := group; k < count; k += groups {
		if i := c.Variables[k]; due[k] && c.Step[k] != 0 {
			c.Diagonal[k] = (grad[i] - p.G[i]) / c.Step[k]
		}
	}
	if c.Hessian == nil || c.Step[group] == 0 {
		return
	}
	h, i := c.Step[group], c.Variables[group]
	for k, j := range c.Variables {
		c.Hessian[group*count+k] = (grad[j] - p.G[j]) / h
	}
	// The change in f lies between those that the two slopes give, unless f turns within the step.
	if math.Abs(h) <= s.domain.Size(i, p.X[i])*surveyStep*tooLong {
		c.Discrepancy = max(c.Discrepancy, math.Abs(f-p.F-h*(grad[i]+p.G[i])/2)-resolved*math.Abs(h*(grad[i]-p.G[i])))
	}
}

// stretch is how far the curvature at one point can move a scale from the size of
// its variable, as a variable with little effect there may have much elsewhere.
const stretch = 3

// Scales stores in dst a scale for each listed variable, such that f curves
// about as much along each. If trusting, the run's units have served so far, and
// a scale may be as short as the curvature says, or as long as the middle one.
func (c *Curvature) Scales(dst []float64, d *domain.Domain, x []float64, trusting bool) {
	var middle, count float64
	for _, length := range c.Length {
		if length > 0 && trusting {
			middle, count = middle+vec.Exponent(length), count+1
		}
	}
	middle, count = c.space.Sum(middle), c.space.Sum(count)
	if count > 0 {
		middle = math.Exp2(middle / count)
		vec.Fill(dst, middle)
	}
	for k, i := range c.Variables {
		dst[i] = d.Size(i, x[i])
		if c.Length[k] > 0 && !d.Given(i) {
			dst[i] = min(c.Length[k], max(stretch*dst[i], middle))
			if !trusting && d.Known(i) {
				dst[i] = max(dst[i], d.Size(i, x[i])/stretch)
			}
		}
	}
}
