package vec

// The kernels of L-BFGS-B. A weight w[i] is 1/b[i] for a free variable and 0
// for one that is held at a bound.

// Overshoot lengthens a step to a bound by more than its rounding error, so
// that the projection then lands on the bound exactly.
const Overshoot = 1 + 4*Epsilon

// Binding reports whether a variable is on a bound that its gradient does not pull it from.
func Binding(x, g, lower, upper float64) bool {
	return x <= lower && g >= 0 || x >= upper && g <= 0
}

// ClearOutward zeroes v[i] where x is on a bound and sign·v leads out of the box.
func ClearOutward(v, x, lower, upper []float64, sign float64) {
	x, lower, upper = x[:len(v)], lower[:len(v)], upper[:len(v)]
	for i := range v {
		if Binding(x[i], -sign*v[i], lower[i], upper[i]) {
			v[i] = 0
		}
	}
}

// FreeWeights sets w to 0 where a bound is binding and to 1/b elsewhere.
func FreeWeights(w, b, x, g, lower, upper []float64) {
	if useVector(len(w)) {
		freeWeightsVector(w, b, x, g, lower, upper)
		return
	}
	n := len(w)
	b, x, g, lower, upper = b[:n], x[:n], g[:n], lower[:n], upper[:n]
	for i := range w {
		if Binding(x[i], g[i], lower[i], upper[i]) {
			w[i] = 0
		} else {
			w[i] = 1 / b[i]
		}
	}
}

// Breakpoints describes the path x − t·v, v = w·g. It sets gFree to g without
// the held variables, and rate to 1/t at the point where each free variable
// meets its bound (0 for the others). It returns gᵀv and the largest rate.
func Breakpoints(rate, v, gFree, w, x, g, lower, upper []float64) (gv, maxRate float64) {
	if useVector(len(rate)) {
		return breakpointsVector(rate, v, gFree, w, x, g, lower, upper)
	}
	n := len(rate)
	v, gFree, w, x, g, lower, upper = v[:n], gFree[:n], w[:n], x[:n], g[:n], lower[:n], upper[:n]
	for i := range rate {
		var ri, vi, gi float64
		if w[i] != 0 {
			vi, gi = w[i]*g[i], g[i]
		}
		if gi > 0 {
			ri = vi / (x[i] - lower[i])
		} else if gi < 0 {
			ri = vi / (x[i] - upper[i])
		}
		rate[i], v[i], gFree[i] = ri, vi, gi
		gv += gi * vi
		maxRate = larger(maxRate, ri)
	}
	return gv, maxRate
}

// ActiveRows appends to rows each lo+i for which w[i] is 0 and mark[i] is not.
func ActiveRows(rows []int, lo int, w, mark []float64) []int {
	if spare := rows[len(rows):cap(rows)]; useVector(len(w)) && len(spare) >= len(w) {
		return rows[:len(rows)+heldRowsVector(spare, lo, w, mark)]
	}
	mark = mark[:len(w)]
	for i, wi := range w {
		if wi == 0 && mark[i] != 0 {
			rows = append(rows, lo+i)
		}
	}
	return rows
}

// RowsAbove appends to rows each lo+i for which v[i] ≥ least.
func RowsAbove(rows []int, lo int, v []float64, least float64) []int {
	if spare := rows[len(rows):cap(rows)]; useVector(len(v)) && len(spare) >= len(v) {
		return rows[:len(rows)+rowsAboveVector(spare, lo, v, least)]
	}
	for i, vi := range v {
		if vi >= least {
			rows = append(rows, lo+i)
		}
	}
	return rows
}

// ProjectStep sets d to the step from x to a point of the box: x + step,
// projected, for a free variable, and the bound that g pushes it to for a held
// one. It returns gᵀd and 1/t for the longest t that keeps x + t·d in the box.
func ProjectStep(d, step, w, x, g, lower, upper []float64) (gd, maxRate float64) {
	if useVector(len(d)) {
		return projectStepVector(d, step, w, x, g, lower, upper)
	}
	n := len(d)
	step, w, x, g, lower, upper = step[:n], w[:n], x[:n], g[:n], lower[:n], upper[:n]
	for i := range d {
		down, up := (lower[i]-x[i])*Overshoot, (upper[i]-x[i])*Overshoot
		var di float64
		switch {
		case w[i] != 0:
			di = Clip(step[i], down, up)
		case g[i] > 0:
			di = down
		case g[i] < 0:
			di = up
		}
		gd += g[i] * di
		d[i] = di
		if di < 0 {
			maxRate = larger(maxRate, di/down)
		} else if di > 0 {
			maxRate = larger(maxRate, di/up)
		}
	}
	return gd, maxRate
}
