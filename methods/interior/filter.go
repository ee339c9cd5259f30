package interior

import "github.com/nadir/nadir/methods"

// filter holds pairs of θ and φ. A trial point must improve on each in one of the two.
type filter struct {
	theta, phi [filterLen]float64
	count      int
	// No θ above most is accepted, and below small a step that promises to lower φ must do so.
	most, small float64
	// blocks counts the successive searches in which it refused a point that improved on the iterate.
	blocks int
}

// filterLen is enough for any run that is getting somewhere. Beyond it the oldest pair goes.
const filterLen = 64

func (f *filter) archive(a methods.Archive) {
	a.Floats("filter theta", f.theta[:])
	a.Floats("filter phi", f.phi[:])
	a.Int("filter count", &f.count)
	a.Float("most theta", &f.most)
	a.Float("small theta", &f.small)
	a.Int("filter blocks", &f.blocks)
}

func (f *filter) clear() { f.count, f.blocks = 0, 0 }

func (f *filter) add(theta, phi float64) {
	f.theta[f.count%filterLen], f.phi[f.count%filterLen] = theta, phi
	f.count++
}

func (f *filter) accepts(theta, phi float64) bool {
	for k := range min(f.count, filterLen) {
		if theta >= f.theta[k] && phi >= f.phi[k] {
			return false
		}
	}
	return true
}
