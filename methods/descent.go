package methods

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/linesearch"
)

// Direction is the part of a line-search method that says which way to go.
// A value serves one run.
type Direction interface {
	// Aim stores a descent direction in line.Dir.
	Aim(line *Line) error
	// Update learns from the step that was taken.
	Update(move *Move)
	// Reset forgets what was learned, after a direction led nowhere. It reports
	// whether there was anything to forget, and so a reason to try again.
	Reset() bool
}

// Line is the question put to a Direction, and its answer.
type Line struct {
	// X and Grad are the iterate's, and read-only. For a [Descent], Grad is 0 for
	// a variable that a bound holds, and so is Move.Y.
	X, Grad []float64

	// Dir is to be filled in. It need not heed the bounds, unless Slope is set.
	Dir []float64
	// Step is the first multiple of Dir to try. It arrives as 1. A direction
	// without a natural length sets it to 0, to have it guessed.
	Step float64
	// Slope is Gradᵀ·Dir, and MaxStep the longest step that the bounds allow.
	// They are computed if left at 0.
	Slope, MaxStep float64
	// LocalCurvature asks for a Move whose Y is scaled so that SᵀY is the
	// curvature at the end of the step, not its mean over the step. The change in
	// f tells one from the other, which saves a quasi-Newton method evaluations.
	LocalCurvature bool
}

// Move is a step that was taken. Its slices are reused after Update returns.
type Move struct {
	S, Y   []float64 // the changes in x and in the gradient
	SY, YY float64   // SᵀY and YᵀY
	// Step is the multiple of the direction that was taken, and Slope the slope
	// along the direction before it.
	Step, Slope float64
}

// Curved reports whether the slope grew along the step by more than rounding,
// as a positive definite update needs.
func (m *Move) Curved() bool {
	return m.SY > vec.Epsilon*m.Step*-m.Slope && vec.Finite(m.SY) && m.YY > 0 && vec.Finite(m.YY)
}

// Lender is a Direction that provides the storage for the next Line.Dir and
// Move.S, and for Move.Y, so that it need not copy them.
type Lender interface {
	Direction
	Lend() (s, y []float64)
}

// Descend joins a direction to a line search; nil means linesearch.Wolfe. The
// search follows the path projected onto the bounds, and stops each variable of
// an L1 term at zero. If it fails, the direction is reset and tried once more.
func Descend(run *Run, direction Direction, search linesearch.Searcher) (Stepper, error) {
	return descend(run, direction, search, nil)
}

// descend shows the direction only the free variables, if it is given room for their gradient.
func descend(run *Run, direction Direction, search linesearch.Searcher, freeGrad []float64) (Stepper, error) {
	if search == nil {
		search = linesearch.Wolfe{}
	}
	if err := search.Validate(); err != nil {
		return nil, fmt.Errorf("LineSearch (params c1, c2, maxls): %w", err)
	}
	d := &descender{e: eval.Of(run), direction: direction, search: search, freeGrad: freeGrad, failedAt: -1}
	if !d.e.UseGradient {
		return nil, errUndeclaredGradient
	}
	if w, ok := search.(linesearch.Wolfe); ok {
		d.c1, d.c2 = cmp.Or(w.C1, 1e-4), cmp.Or(w.C2, 0.9) // as Wolfe documents them
	}
	if d.lender, _ = direction.(Lender); d.lender == nil {
		v := d.e.Space.Vectors(2)
		d.move.S, d.move.Y = v[0], v[1]
	}
	return d, nil
}

type descender struct {
	e         *eval.Evaluator
	direction Direction
	lender    Lender
	search    linesearch.Searcher
	c1, c2    float64 // 0 unless the search is Wolfe
	line      Line
	move      Move
	freeGrad  []float64
	failedAt  int // the iterate at which the last step failed
}

func (d *descender) Step() error {
	err := d.attempt()
	if err == nil || !errors.Is(err, ErrNoProgress) {
		return err
	}
	// When the fault is likely in the function, the loop looks at that first,
	// and a run that is at its minimum keeps what it has learned.
	e := d.e
	const half = 0x1p-26 // of the digits
	slight := d.line.Slope <= 0 && -d.line.Slope <= half*max(math.Abs(e.F), half*(e.StartF-e.F))
	if (d.failedAt == e.Moves || !slight && !e.Coarse()) && d.direction.Reset() {
		err = d.attempt()
	}
	if err != nil {
		d.failedAt = e.Moves
	}
	return err
}

func (d *descender) attempt() error {
	e, line, move := d.e, &d.line, &d.move
	if d.lender != nil {
		move.S, move.Y = d.lender.Lend()
	}
	line.X, line.Grad, line.Dir = e.X, e.G, move.S
	line.Step, line.Slope, line.MaxStep, line.LocalCurvature = 1, 0, 0, false
	if d.freeGrad != nil {
		line.Grad = d.freeGrad
		for i, g := range e.G {
			d.freeGrad[i] = g
			if vec.Binding(e.X[i], g, e.Domain.Lower[i], e.Domain.Upper[i]) {
				d.freeGrad[i] = 0
			}
		}
	}
	e.Ray().Unfuse()
	if err := d.direction.Aim(line); err != nil {
		return err
	}
	if line.Slope == 0 || d.freeGrad != nil {
		d.dropBlocked(line)
	}
	if !d.complete(line) {
		return ErrNoProgress
	}

	ray := e.Search(line.Dir, line.Slope)
	ray.Local = line.LocalCurvature
	step, err := d.follow(ray)
	if err != nil {
		ray.Abandon()
		return err
	}
	move.Step, move.Slope = step, line.Slope
	if d.freeGrad != nil {
		for i, x := range e.X {
			if move.S[i] == 0 && (x == e.Domain.Lower[i] || x == e.Domain.Upper[i]) {
				move.Y[i] = 0
			}
		}
		move.YY = e.Space.Dot(move.Y, move.Y)
	}
	d.direction.Update(move)
	return nil
}

// dropBlocked zeroes the components that push against a bound, as they would count
// in the slope but not in the step. For a Descent it also zeroes those of the
// variables that a bound holds (Bertsekas, 1982).
func (d *descender) dropBlocked(line *Line) {
	e, dropped := d.e, false
	for i, lower := range e.Domain.Lower {
		x, dir, upper := e.X[i], line.Dir[i], e.Domain.Upper[i]
		held := d.freeGrad != nil && e.G[i] != 0 && vec.Binding(x, e.G[i], lower, upper)
		if dir != 0 && (held || vec.Binding(x, -dir, lower, upper)) {
			line.Dir[i], dropped = 0, true
		}
	}
	if d.freeGrad != nil && e.Space.Any(dropped) {
		line.Slope = 0
	}
}

// follow searches the ray and moves along it.
func (d *descender) follow(ray *eval.Ray) (float64, error) {
	// A search that looks only at values can accept a point that has no gradient.
	const retreats = 30
	e, line := d.e, &d.line
	step, longest := line.Step, 0.0
	if line.MaxStep > 0 && vec.Finite(line.MaxStep) {
		step, longest = min(step, line.MaxStep), line.MaxStep
	}
	switch met, err := d.meetsWolfe(ray, step); {
	case err != nil:
		return 0, err
	case met:
		d.move.SY, d.move.YY, err = ray.Accept(step, d.move.S, d.move.Y)
		return step, err
	}
	// Noise never excuses a value above the first.
	noise := vec.Clip(e.StartF-e.F, 0, e.Noise()) + 0x1p-1000
	if e.Classic && e.Diff.Measurements() == 0 {
		noise = 0
	}
	for range retreats {
		found, err := d.search.Search(ray, linesearch.Start{Value: e.F, Slope: line.Slope, Step: step, MaxStep: longest, Noise: noise})
		switch {
		case err == nil:
		case errors.Is(err, linesearch.ErrUnbounded):
			return 0, End(Unbounded, "the objective fell to %.6g and was still falling; check its sign, or add bounds", found.Value)
		case !errors.Is(err, linesearch.ErrFailed):
			return 0, err
		case !(found.Value < e.F-e.Noise()):
			return 0, ErrNoProgress
		}
		if found.Value == e.F && !ray.Moves(found.Step) {
			return 0, ErrNoProgress
		}
		d.move.SY, d.move.YY, err = ray.Accept(found.Step, d.move.S, d.move.Y)
		if err == nil || !errors.Is(err, ErrNotFinite) {
			return found.Step, err
		}
		step, longest = found.Step/2, found.Step/2
	}
	return 0, ErrNoProgress
}

// meetsWolfe reports whether the search would plainly take its first trial. Most do, and
// to set one up is a twentieth of a small iteration. The ray remembers the trial for the rest.
func (d *descender) meetsWolfe(ray *eval.Ray, step float64) (bool, error) {
	if d.c2 == 0 || !(step > 0) {
		return false, nil
	}
	value, err := ray.Value(step)
	if change := value - d.e.F; err != nil || !(change < 0 && change <= d.c1*step*d.line.Slope) {
		return false, err
	}
	slope, err := ray.Slope(step)
	return math.Abs(slope) <= -d.c2*d.line.Slope, err
}

// complete fills in what the direction left open, and reports whether it leads downhill.
func (d *descender) complete(line *Line) bool {
	e := d.e
	if line.Slope == 0 {
		line.Slope = e.SlopeAlong(line.Dir)
	}
	if !(line.Slope < 0) || math.IsInf(line.Slope, 0) {
		return false
	}
	if line.MaxStep == 0 && e.Domain.Lower != nil {
		line.MaxStep = e.LongestStep(line.Dir)
	}
	if line.Step == 0 {
		line.Step = d.guess(line)
	}
	return true
}

// guess expects the last decrease again (Nocedal and Wright, §3.5).
func (d *descender) guess(line *Line) float64 {
	e := d.e
	gain := 2 * (e.PrevF - e.F)
	if !(gain > 10*e.Noise()) {
		gain = e.Step * -e.Slope
	}
	if step := gain / -line.Slope; step > 0 && vec.Finite(step) && d.failedAt != e.Moves {
		return step
	}
	return e.FirstStep(line.Slope, e.Space.Norm(line.Dir))
}
