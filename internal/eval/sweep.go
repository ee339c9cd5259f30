package eval

import "github.com/nadir/nadir/internal/vec"

// pointSweep is every pass that the evaluator makes over whole vectors.
type pointSweep struct {
	e  *Evaluator
	op pointOp
	// Move is the ray, with the step of the pass and the gradient there.
	vec.Move
	l1 vec.Pattern

	dst, src, s, y []float64
}

type pointOp int

const (
	opForm         pointOp = iota // dst = the point at step; sums its L1 term
	opCopy                        // dst = src; sums its L1 term
	opOrthantSlope                // sums the slope at step
	opGradNorm                    // maximizes the gradient norm at the iterate
	opCommit                      // sums an Intake's, sᵀy, yᵀy; maximizes |s|, |x|, the gradient norm
)

const (
	// CommitWidth is the number of results that Accept adds to an Intake's.
	CommitWidth = 5
	// CommitScratch is the number of temporary vectors that it takes for a pair without storage.
	CommitScratch = 3
)

func (w *pointSweep) run(op pointOp, sums, maxes int) []float64 {
	w.op = op
	return w.e.Space.Run(w, sums, maxes)
}

// write stores a recorded point in dst and returns its L1 term.
func (e *Evaluator) write(dst []float64, r *record) (penalty float64) {
	w := &e.ray.sweep
	if r.onRay && r.step != 0 && e.Space.Whole() {
		w.T = r.step
		return w.form(dst, 0, len(dst))
	}
	w.dst, w.src, w.T = dst, r.x, r.step
	op := opCopy
	if r.onRay && r.step != 0 {
		op = opForm
	} else if r.onRay {
		w.src = e.X
	}
	if e.L1 == nil {
		w.run(op, 0, 0)
		return 0
	}
	return w.run(op, 1, 0)[0]
}

func (w *pointSweep) Block(lo, hi int, acc []float64, scratch *vec.Scratch) {
	e := w.e
	switch w.op {
	case opForm:
		if penalty := w.form(w.dst[lo:hi], lo, hi); e.L1 != nil {
			acc[0] += penalty
		}
	case opCopy:
		copy(w.dst[lo:hi], w.src[lo:hi])
		if e.L1 != nil {
			acc[0] += vec.Penalty(w.dst[lo:hi], w.l1.Block(lo, hi))
		}
	case opOrthantSlope:
		room := scratch.Vectors(2)
		next, d := room[0][:hi-lo], w.D[lo:hi]
		w.form(next, lo, hi)
		if e.Domain.Lower != nil {
			d = room[1][:copy(room[1], d)]
			vec.ClearOutward(d, next, w.Lower.Block(lo, hi), w.Upper.Block(lo, hi), 1)
		}
		acc[0] += vec.OrthantSlope(next, w.GNext[lo:hi], d, w.l1.Block(lo, hi))
	case opGradNorm:
		acc[0] = max(acc[0], w.gradNorm(e.G, lo, hi, scratch))
	case opCommit:
		taken := len(e.ray.sums)
		sy, yy, maxS, maxX, maxG := w.commit(lo, hi, acc[:taken], scratch)
		acc = acc[taken:]
		acc[0] += sy
		acc[1] += yy
		acc[2], acc[3], acc[4] = max(acc[2], maxS), max(acc[3], maxX), max(acc[4], maxG)
	}
}

func (w *pointSweep) commit(lo, hi int, sums []float64, scratch *vec.Scratch) (sy, yy, maxS, maxX, maxG float64) {
	if in := w.e.ray.intake; in != nil && w.e.L1 == nil {
		if sy, yy, maxS, maxX, maxG, done := in.Advance(lo, hi, &w.Move, sums, scratch); done {
			return sy, yy, maxS, maxX, maxG
		}
	}
	e := w.e
	x, d, g, gNext := w.X[lo:hi], w.D[lo:hi], w.G[lo:hi], w.GNext[lo:hi]
	var s, y []float64
	if w.y != nil {
		s, y = w.s[lo:hi], w.y[lo:hi]
	} else {
		room := scratch.Vectors(CommitScratch)
		s, y = room[1][:hi-lo], room[2][:hi-lo]
	}
	switch {
	case e.L1 != nil:
		next := scratch.Vectors(1)[0][:hi-lo]
		w.form(next, lo, hi)
		sy, yy, maxS, maxX = vec.Commit(x, s, y, next, g, gNext, w.YScale)
		maxG = w.gradNorm(w.GNext, lo, hi, scratch)
	case e.Domain.Lower != nil:
		sy, yy, maxS, maxX, maxG = vec.AdvanceInBox(x, s, y, d, g, gNext, w.Lower.Block(lo, hi), w.Upper.Block(lo, hi), w.T, w.YScale)
	default:
		sy, yy, maxS, maxX, maxG = vec.Advance(x, s, y, d, g, gNext, w.T, w.YScale)
	}
	if e.ray.intake != nil {
		e.ray.intake.Take(lo, s, y, gNext, sums, scratch)
	}
	return sy, yy, maxS, maxX, maxG
}

func (w *pointSweep) form(dst []float64, lo, hi int) (penalty float64) {
	e := w.e
	x, d := e.X[lo:hi], w.D[lo:hi]
	switch {
	case e.Domain.Lower != nil && e.L1 != nil:
		vec.StepInOrthant(dst, x, d, w.l1.Block(lo, hi), w.T)
		vec.StepInBox(dst, dst, d, w.Lower.Block(lo, hi), w.Upper.Block(lo, hi), 0)
		return vec.Penalty(dst, w.l1.Block(lo, hi))
	case e.Domain.Lower != nil:
		vec.StepInBox(dst, x, d, w.Lower.Block(lo, hi), w.Upper.Block(lo, hi), w.T)
	case e.L1 != nil:
		return vec.StepInOrthant(dst, x, d, w.l1.Block(lo, hi), w.T)
	default:
		vec.Step(dst, x, d, w.T)
	}
	return 0
}

func (w *pointSweep) gradNorm(grad []float64, lo, hi int, scratch *vec.Scratch) float64 {
	e := w.e
	x, g := e.X[lo:hi], grad[lo:hi]
	if e.L1 != nil {
		pseudo := scratch.Vectors(1)[0][:hi-lo]
		if norm := vec.PseudoGradient(pseudo, x, g, w.l1.Block(lo, hi)); e.Domain.Lower == nil {
			return norm
		}
		g = pseudo
	}
	if e.Domain.Lower != nil {
		return vec.MaxProjected(x, g, w.Lower.Block(lo, hi), w.Upper.Block(lo, hi))
	}
	return vec.MaxAbs(g)
}
