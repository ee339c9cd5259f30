package leastsq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// The remedies for a solver that can go no further, in the order tried.
const (
	centralDifferences = iota
	freshMetric
	measuredNoise
	relativeMetric
)

// applyRemedy applies the next remedy and returns nil, or returns the ending of the run.
func (s *solver) applyRemedy() error {
	if s.here.forward {
		s.remedies = centralDifferences + 1
		var err error
		// Central differences would mistake noise for curvature, so it is measured first.
		if !s.here.needsCentral() && s.here.evidence().Floor() == nil {
			err = s.measureNoise()
		}
		s.differ.Central = true
		if err == nil && s.here.forward {
			err = s.relinearize()
		}
		s.resetRegion()
		return err
	}
	p := s.here
	if p.evidence().Exhausted() {
		if err := s.auditSuccess(); err != nil {
			return err
		}
	}
	// A gain that f can show, however small, is worth one try with a fresh radius.
	hidden := p.model.offset*p.model.offset/2 <= p.resolution() || p.evidence().OnlyNoise()
	if success := p.evidence().Floor(); success != nil && (hidden || s.remedies > freshMetric) {
		return success
	}

	remedy := max(s.remedies, freshMetric)
	s.remedies = remedy + 1
	switch remedy {
	case freshMetric:
		copy(s.metric, p.norms)
	case measuredNoise:
		if err := s.measureNoise(); err != nil {
			return err
		}
	case relativeMetric:
		// A parameter with next to no effect may move without limit in the usual metric, and spoil every step.
		for j, x := range p.x {
			if x != 0 {
				s.metric[j] = max(p.norms[j], p.residualNorm/math.Abs(x))
			}
		}
	default:
		return s.giveUp()
	}
	s.resetRegion()
	return nil
}

// giveUp returns the ending at an iterate where the model promises a gain, and no remedy has found it.
func (s *solver) giveUp() error {
	p := s.here
	if ending := s.auditJacobian(); ending != nil {
		return ending
	}
	if ending := s.auditPlateau(); ending != nil {
		return ending
	}
	if ending := s.auditRunaway(); ending != nil {
		return ending
	}
	slopes := slices.Clone(p.grad)
	for j, active := range p.model.active {
		if active {
			slopes[j] = 0
		}
	}
	return p.evidence().Stuck(slopes, s.largestX, s.largestNorms, s.name)
}

// measureNoise takes the Jacobian again if the residuals are noisier than was thought.
func (s *solver) measureNoise() error {
	const margin = 2 // from a standard deviation to a bound, and for the scatter of its estimate
	p, levels := s.here, s.next.b
	if err := diff.Noise(levels, s.weighted, s.domain, p.x, s.weightedResiduals()); err != nil {
		return err
	}
	noise := margin * floats.Norm(levels, 2)
	if !(noise > margin*p.noise) {
		return nil
	}
	s.differ.Precision, p.noise = min(vec.Epsilon*noise/p.rounding, 1), noise
	s.differ.Central = true
	clear(s.differ.Learned)
	return s.relinearize()
}

// weighted is the diff.Func of the residuals with the weights of the iterate.
func (s *solver) weighted(worker int, dst, x []float64) error {
	err := s.residuals(worker, dst, x)
	s.here.applyWeights(dst, dst, 1)
	return err
}

func (s *solver) weightedResiduals() []float64 { return s.here.applyWeights(s.next.r, s.here.r, 1) }

// applyWeights stores in dst, and returns, the weighted rows of src, which are of the given width.
func (p *point) applyWeights(dst, src []float64, width int) []float64 {
	for k, v := range src {
		dst[k] = 0 // whatever a row that is left out holds
		if scale := p.scale[k/width]; scale != 0 {
			dst[k] = scale * v
		}
	}
	return dst
}

// checkProgress ends a run that gains too little over many steps, as one does
// whose infimum lies at infinity, long before the iteration limit would.
func (s *solver) checkProgress() error {
	const window, leastGain = 1000, 1e-3
	s.windowSteps++
	if s.windowSteps == 1 {
		s.windowF = s.here.f
	}
	if s.windowSteps <= window {
		return nil
	}
	s.windowSteps = 0
	if gain := 1 - s.here.f/s.windowF; gain < leastGain {
		if ending := s.auditJacobian(); ending != nil {
			return ending
		}
		return methods.End(methods.Stalled, "f fell by only %.2g of itself in the last %d iterations; parameters may be drifting "+
			"to infinity: try another start, bounds, or a model with fewer parameters", gain, window)
	}
	return nil
}
