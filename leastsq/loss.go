package leastsq

import (
	"fmt"
	"math"

	"github.com/nadir/nadir/internal/suggest"
)

// Loss is a function ρ(z) that takes the place of a squared residual z.
type Loss int

// The losses, as in SciPy. Cauchy and Arctan are not convex, so they need a good start.
const (
	Linear Loss = iota // z: ordinary least squares
	SoftL1             // 2(√(1+z) − 1)
	Huber              // z up to 1, then 2√z − 1
	Cauchy             // ln(1+z)
	Arctan             // arctan z
)

var lossNames = []string{Linear: "linear", SoftL1: "soft_l1", Huber: "huber", Cauchy: "cauchy", Arctan: "arctan"}

func (l Loss) known() bool { return l >= 0 && int(l) < len(lossNames) }

// String returns SciPy's name for the loss.
func (l Loss) String() string {
	if !l.known() {
		return fmt.Sprintf("Loss(%d)", int(l))
	}
	return lossNames[l]
}

// MarshalText encodes the loss as its name.
func (l Loss) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText decodes a name. Case, hyphens and underscores do not matter.
func (l *Loss) UnmarshalText(text []byte) error {
	for i, name := range lossNames {
		if suggest.Fold(name) == suggest.Fold(string(text)) {
			*l = Loss(i)
			return nil
		}
	}
	return fmt.Errorf("unknown loss %q; %s", text, suggest.Hint(string(text), lossNames))
}

// LossFunc is a loss of one's own. It returns ρ(z) and its first two
// derivatives at z ≥ 0. It must rise from ρ(0) = 0 and never fall.
type LossFunc func(z float64) (rho, first, second float64)

func (l LossFunc) validate() error {
	if l == nil {
		return nil
	}
	rho, first, _ := l(0)
	if rho != 0 || !(first > 0) || math.IsInf(first, 1) {
		return fmt.Errorf("CustomLoss(0) is %v, with the slope %v; want 0, with a finite slope above 0", rho, first)
	}
	return nil
}

func (l LossFunc) value(r, c float64) float64 {
	rho, _, _ := l((r / c) * (r / c))
	return c * c * rho
}

func (l LossFunc) derivatives(t float64) (weight, curvature float64) {
	_, first, second := l(t * t)
	if t == 0 { // ρ″ may be infinite there
		return first, first
	}
	return first, first + 2*t*t*second
}

// lossFunction is a Loss or a LossFunc.
type lossFunction interface {
	value(r, c float64) float64
	derivatives(t float64) (weight, curvature float64)
}

func (p *Problem) loss() lossFunction {
	if p.CustomLoss != nil {
		return p.CustomLoss
	}
	return p.Loss
}

func (p *Problem) robust() bool { return p.Loss != Linear || p.CustomLoss != nil }

// lossName tells the losses apart in a checkpoint.
func (p *Problem) lossName() string {
	if p.CustomLoss != nil {
		return "custom"
	}
	return p.Loss.String()
}

// value returns c²·ρ(r²/c²).
func (l Loss) value(r, c float64) float64 {
	t := math.Abs(r / c)
	switch {
	case l == Linear || t < 1e-9 || l == Huber && t <= 1:
		return r * r
	case l == SoftL1:
		return 2 * math.Abs(r) * c * (t / (math.Hypot(1, t) + 1))
	case l == Huber:
		return c * (2*math.Abs(r) - c)
	case l == Cauchy && t > 1e100:
		return c * c * 2 * math.Log(t)
	case l == Cauchy:
		return c * c * math.Log1p(t*t)
	}
	return c * c * math.Atan(t*t)
}

// derivatives returns ρ′(t²) and ρ′ + 2t²ρ″: the slope of ½ρ(t²) over t, and its curvature.
func (l Loss) derivatives(t float64) (weight, curvature float64) {
	switch {
	case l == SoftL1:
		w := 1 / math.Hypot(1, t)
		return w, w * w * w
	case l == Huber && math.Abs(t) > 1:
		return 1 / math.Abs(t), 0
	case l == Cauchy:
		w := 1 / (1 + t*t)
		return w, w * (2*w - 1)
	case l == Arctan:
		w := 1 / (1 + t*t*t*t)
		return w, w * (4*w - 3)
	}
	return 1, 1
}
