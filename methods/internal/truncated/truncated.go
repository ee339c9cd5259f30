// Package truncated is the direction of Newton-CG and TNC: conjugate gradient
// steps on the quadratic model gᵀp + ½pᵀHp, cut short once they have done enough.
// They need only products with H.
package truncated

import (
	"cmp"
	"fmt"
	"math"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/fused"
	"github.com/nadir/nadir/methods/internal/history"
)

// Config describes a direction.
type Config struct {
	Rule Rule
	// MaxProducts caps the products with the Hessian in one iteration.
	MaxProducts int
	// Memory is the number of pairs in the preconditioner. Bounds need at least one.
	Memory int
	// MaxMove, if positive, caps the 2-norm of a move.
	MaxMove float64
}

// NoProducts is the MaxProducts that makes every direction that of steepest descent.
const NoProducts = math.MinInt32

// Rule says when the conjugate gradient steps end. They always do at a
// direction without positive curvature, which only Relative goes on to use.
type Rule int

const (
	// Relative asks the model's gradient to fall by min(½, √(‖g‖/‖g₀‖)), which
	// gives superlinear convergence at any scale of f.
	Relative Rule = iota
	// Absolute asks it to fall by min(½, √‖g‖): Nocedal and Wright's Algorithm 7.1.
	Absolute
	// Gain stops when a step gains less than half the mean (Nash and Sofer, 1990).
	Gain
)

// Direction serves one run.
type Direction struct {
	Config
	run   *methods.Run
	space *vec.Space
	pairs *history.Pairs // nil for plain conjugate gradients
	box   *box           // nil without bounds

	// The step p has the model gradient r = g + Hp. It next moves along d, and q is Hd.
	p, r, d, q []float64
	y          []float64 // lent to the line search
	sweep      sweep

	startSize float64 // ‖g₀‖
	distrust  bool    // the next direction ignores the Hessian
}

// savedAs is the form of a Config in a checkpoint.
const savedAs = "{Rule:%d MaxProducts:%d Memory:%d MaxMove:%v}"

// New returns the direction for a run, and sets its Archive. The given products
// and memory are the defaults of c.MaxProducts and c.Memory.
func New(run *methods.Run, c Config, products, memory int) (*Direction, error) {
	run.Saved("truncated Newton", savedAs, new(Rule), &products, &memory, new(float64))
	c.MaxProducts, c.Memory = cmp.Or(c.MaxProducts, products), cmp.Or(c.Memory, memory)
	if c.MaxProducts < 0 && c.MaxProducts != NoProducts {
		return nil, fmt.Errorf("MaxProducts (param maxCGit) is %d; want 1 or more", c.MaxProducts)
	}
	t := &Direction{Config: c, run: run, space: fused.Space(run)}
	n := run.Dim()
	lower, _ := run.Bounds()
	if t.hasMatrix() {
		if err := run.Reserve(float64(n) * float64(n)); err != nil {
			return nil, fmt.Errorf("with Problem.Hess and no Problem.HessVec, %w", err)
		}
	}
	if c.Memory != 0 {
		var err error
		if t.pairs, err = history.New(run, history.Config{Memory: c.Memory, ExtraSlot: true, Reduced: lower != nil}); err != nil {
			return nil, err
		}
	}
	v := t.space.Vectors(3)
	t.p, t.r, t.y = v[0], v[1], v[2]
	if t.pairs == nil {
		t.d, t.q = t.space.Vectors(1)[0], t.y
	}
	if lower != nil {
		t.box = newBox(n)
	}
	t.sweep.t = t
	run.Archive = t.archive
	return t, nil
}

func (t *Direction) hasMatrix() bool { return t.run.Setup().Hess && !t.run.Setup().HessVec }

// Lend implements methods.Lender.
func (t *Direction) Lend() (s, y []float64) { return t.p, t.y }

// Aim implements methods.Direction.
func (t *Direction) Aim(line *methods.Line) error {
	clear(t.p)
	t.space.Copy(t.r, line.Grad)
	if t.box != nil {
		t.box.center(t.run)
	}
	if err := t.solve(line); err != nil {
		return err
	}
	line.MaxStep = math.Inf(1)
	if t.box != nil {
		t.box.overshoot(t.p)
		line.MaxStep = max(1, t.run.LongestStep(t.p))
	}
	if t.MaxMove > 0 {
		line.MaxStep = min(line.MaxStep, t.MaxMove/t.space.Norm(t.p))
	}
	return nil
}

// Update implements methods.Direction. The products have taught all there is to learn.
func (t *Direction) Update(*methods.Move) {}

// Reset implements methods.Direction. The Hessian may be what led nowhere, so
// the second try follows the gradient.
func (t *Direction) Reset() bool {
	if t.pairs != nil {
		t.pairs.Reset()
	}
	t.distrust = true
	return true
}

func (t *Direction) archive(a methods.Archive) {
	a.Match("truncated Newton", fmt.Sprintf(savedAs, t.Rule, t.MaxProducts, t.Memory, t.MaxMove))
	a.Float("start size", &t.startSize)
	if t.pairs != nil {
		t.pairs.Archive(a)
	}
}
