package eval

import "github.com/nadir/nadir/internal/vec"

// pointSweep is every pass that the evaluator makes over whole vectors.
type pointSweep struct {
	e            *Evaluator
	op           pointOp
	step, yScale float64

	dst, src    []float64
	s, y, gNext []float64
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
		w.step = r.step
		return w.form(dst, 0, len(dst))
	}
	w.dst, w.src, w.step = dst, r.x, r.step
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
			acc[0] += vec.Penalty(w.dst[lo:hi], e.blocks.l1.Block(lo, hi))
		}
	case opOrthantSlope:
		room := scratch.Vectors(2)
		next, d := room[0][:hi-lo], e.ray.dir[lo:hi]
		w.form(next, lo, hi)
		if e.Domain.Lower != nil {
			d = room[1][:copy(room[1], d)]
			vec.ClearOutward(d, next, e.blocks.lower.Block(lo, hi), e.blocks.upper.Block(lo, hi), 1)
		}
		acc[0] += vec.OrthantSlope(next, w.gNext[lo:hi], d, e.blocks.l1.Block(lo, hi))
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
	e := w.e
	x, d, g, gNext := e.X[lo:hi], e.ray.dir[lo:hi], e.G[lo:hi], w.gNext[lo:hi]
	if in := e.ray.intake; in != nil && e.L1 == nil && in.Advances(hi-lo) {
		m := &scratch.Move // a local one would escape to the heap
		m.X, m.D, m.G, m.GNext, m.T, m.YScale = x, d, g, gNext, w.step, w.yScale
		if e.Domain.Lower != nil {
			m.Lower, m.Upper = e.blocks.lower.Block(lo, hi), e.blocks.upper.Block(lo, hi)
		}
		return in.Advance(lo, m, sums, scratch)
	}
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
		sy, yy, maxS, maxX = vec.Commit(x, s, y, next, g, gNext, w.yScale)
		maxG = w.gradNorm(w.gNext, lo, hi, scratch)
	case e.Domain.Lower != nil:
		sy, yy, maxS, maxX, maxG = vec.AdvanceInBox(x, s, y, d, g, gNext, e.blocks.lower.Block(lo, hi), e.blocks.upper.Block(lo, hi), w.step, w.yScale)
	default:
		sy, yy, maxS, maxX, maxG = vec.Advance(x, s, y, d, g, gNext, w.step, w.yScale)
	}
	if e.ray.intake != nil {
		e.ray.intake.Take(lo, s, y, gNext, sums, scratch)
	}
	return sy, yy, maxS, maxX, maxG
}

func (w *pointSweep) form(dst []float64, lo, hi int) (penalty float64) {
	e := w.e
	x, d := e.X[lo:hi], e.ray.dir[lo:hi]
	switch {
	case e.Domain.Lower != nil && e.L1 != nil:
		vec.StepInOrthant(dst, x, d, e.blocks.l1.Block(lo, hi), w.step)
		vec.StepInBox(dst, dst, d, e.blocks.lower.Block(lo, hi), e.blocks.upper.Block(lo, hi), 0)
		return vec.Penalty(dst, e.blocks.l1.Block(lo, hi))
	case e.Domain.Lower != nil:
		vec.StepInBox(dst, x, d, e.blocks.lower.Block(lo, hi), e.blocks.upper.Block(lo, hi), w.step)
	case e.L1 != nil:
		return vec.StepInOrthant(dst, x, d, e.blocks.l1.Block(lo, hi), w.step)
	default:
		vec.Step(dst, x, d, w.step)
	}
	return 0
}

func (w *pointSweep) gradNorm(grad []float64, lo, hi int, scratch *vec.Scratch) float64 {
	e := w.e
	x, g := e.X[lo:hi], grad[lo:hi]
	if e.L1 != nil {
		pseudo := scratch.Vectors(1)[0][:hi-lo]
		if norm := vec.PseudoGradient(pseudo, x, g, e.blocks.l1.Block(lo, hi)); e.Domain.Lower == nil {
			return norm
		}
		g = pseudo
	}
	if e.Domain.Lower != nil {
		return vec.MaxProjected(x, g, e.blocks.lower.Block(lo, hi), e.blocks.upper.Block(lo, hi))
	}
	return vec.MaxAbs(g)
}
