package lbfgsb

import "github.com/nadir/nadir/internal/vec"

// compact holds every inner product that an iteration needs, split between the
// free variables F and the active ones A. One sweep over S and Y gives them all.
//
// The diagonal changes at each iteration, so the products cannot be carried
// over from the last. Forming them anew costs little while the block is in
// cache, and rounding errors do not pile up as variables come and go.
type compact struct {
	d *direction
	products
	gv            float64   // gᵀv, where v = invFree·g
	maxRate       float64   // 1/t at the first breakpoint of the path x − t·v
	activeMoved   bool      // whether an active variable has moved within the memory
	blockMaxRates []float64 // maxRate of each block

	storage    []float64
	diagonal   *vec.DiagonalUpdate // the one that the sweep makes, or nil
	findActive bool                // whether the sweep decides afresh which variables are active
	// Only the Cauchy point needs ss. The first sweep forms it if the last iteration did.
	withSS, neededSS bool
}

// products are vectors of length k, and k×k matrices by rows.
type products struct {
	yv, sg   []float64 // Yᵀv and S_Fᵀg_F
	ys, sy   []float64 // with the newest s and y
	yy       []float64 // Yᵀ·diag(invFree)·Y, lower triangle
	ss       []float64 // SᵀB₀S, lower triangle; see takeSS
	ssActive []float64 // the same over A
	ysActive []float64 // Y_AᵀS_A
	scalar   []float64
}

// The elements of products.scalar. All but the last are sums.
const (
	sumGV = iota
	sumYY // yᵀB₀⁻¹y of the newest pair
	sumActiveMoved
	maxRate
	scalars
)

// scratchVectors is the number of temporary vectors besides the gathered rows of S and Y.
const scratchVectors = 3

func width(k int) int { return 4*k + 4*k*k + scalars }

func (p *products) slice(v []float64, k int) {
	p.yv, p.sg, p.ys, p.sy, v = v[:k], v[k:2*k], v[2*k:3*k], v[3*k:4*k], v[4*k:]
	k *= k
	p.yy, p.ss, p.ssActive, p.ysActive, p.scalar = v[:k], v[k:2*k], v[2*k:3*k], v[3*k:4*k], v[4*k:]
}

func (c *compact) init(d *direction) {
	c.d = d
	c.storage = make([]float64, width(d.Memory))
	c.blockMaxRates = make([]float64, (d.Space.Len()+vec.BlockLen-1)/vec.BlockLen)
	d.Space.Reserve(len(c.storage))
	d.Space.ReserveScratch(scratchVectors+max(d.Memory, 2), true)
}

// update finds the active set, and forms the products with the newest pair included.
func (c *compact) update() {
	c.diagonal = c.d.PlanUpdate()
	c.withSS, c.neededSS = c.neededSS, false
	c.sweep(true)
	c.diagonal = nil
	if c.d.Pending {
		c.d.FinishUpdate(c.scalar[sumYY])
		c.d.SetNewestProducts(c.sy, c.ys)
	}
}

// takeSS returns ss, which later sweeps of the iteration leave out.
func (c *compact) takeSS() []float64 {
	if !c.withSS {
		copy(c.ss, c.d.Space.Run((*gramSweep)(c.d), len(c.ss), 0))
	}
	c.withSS, c.neededSS = false, true
	return c.ss
}

// gramSweep forms ss alone.
type gramSweep direction

func (d *gramSweep) Block(lo, hi int, acc []float64, _ *vec.Scratch) {
	d.S.Gram(acc, lo, d.Diag.Wide[lo:hi])
}

func (c *compact) sweep(findActive bool) {
	k := c.d.K
	c.findActive = findActive
	copy(c.storage, c.d.Space.Run(c, width(k)-1, 1))
	c.slice(c.storage, k)
	c.gv, c.maxRate, c.activeMoved = c.scalar[sumGV], c.scalar[maxRate], c.scalar[sumActiveMoved] > 0
}

func (c *compact) Block(lo, hi int, acc []float64, scratch *vec.Scratch) {
	d := c.d
	var p products
	p.slice(acc, d.K)
	invFree, b := d.invFree[lo:hi], d.Diag.Wide[lo:hi]
	room := scratch.Vectors(scratchVectors + 2)
	v, gFree := room[1][:hi-lo], room[2][:hi-lo]
	var s, y []float64
	var yy, gv, fastest float64
	var at vec.Box
	d.box(&at, lo, hi)
	if c.diagonal != nil {
		s, y, yy, gv, fastest = d.S.MiddleInBox(room, lo, invFree, b, &d.Y, c.diagonal, &at)
	} else {
		if c.findActive {
			vec.FreeWeights(invFree, b, at.X, at.G, at.Lower, at.Upper)
		}
		if d.Pending {
			s, y = d.Newest(lo, hi, scratch, scratchVectors)
		}
		gv, fastest = vec.Breakpoints(room[0][:hi-lo], v, gFree, invFree, at.X, at.G, at.Lower, at.Upper)
	}
	p.scalar[sumYY] += yy
	c.blockMaxRates[lo/vec.BlockLen] = fastest
	p.scalar[sumGV] += gv
	p.scalar[maxRate] = max(p.scalar[maxRate], fastest)
	if d.K == 0 {
		return
	}

	if d.Pending {
		d.Y.Dots2(p.yv, p.ys, lo, v, s)
	} else {
		d.Y.Dots(p.yv, lo, v)
	}
	d.Y.Gram(p.yy, lo, invFree)
	if d.Pending {
		d.S.Dots2(p.sg, p.sy, lo, gFree, y)
	} else {
		d.S.Dots(p.sg, lo, gFree)
	}
	if c.withSS {
		d.S.Gram(p.ss, lo, b)
	}

	// A variable that has been active for the whole memory has a zero row in S.
	d.S.MarkNonzero(v, lo)
	if rows := vec.ActiveRows(scratch.Indices(), lo, invFree, v); len(rows) > 0 {
		p.scalar[sumActiveMoved]++
		c.addActive(&p, rows, scratch)
	}
}

// addActive adds the given rows to the products over A.
func (c *compact) addActive(p *products, rows []int, scratch *vec.Scratch) {
	d, k := c.d, c.d.K
	temp := scratch.Vectors(scratchVectors + k)
	column, gathered := temp[0][:len(rows)], temp[scratchVectors:]
	for j := range k {
		d.S.Gather(gathered[j], j, rows)
	}
	s := vec.View(gathered)
	for i, row := range rows {
		column[i] = d.Diag.Wide[row]
	}
	s.Gram(p.ssActive, 0, column)
	for j := range k {
		d.Y.Gather(column, j, rows)
		s.Dots(p.ysActive[j*k:][:k], 0, column)
	}
}

// box sets at to a block of the iterate.
func (d *direction) box(at *vec.Box, lo, hi int) {
	at.X, at.G, at.Lower, at.Upper = d.x[lo:hi], d.g[lo:hi], d.lowerBlocks.Block(lo, hi), d.upperBlocks.Block(lo, hi)
}
