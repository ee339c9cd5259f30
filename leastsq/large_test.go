package leastsq_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/leastsq"
	"github.com/nadir/nadir/minimize"
)

// rowFunc returns residual i, and tells slope of each place in its row.
type rowFunc func(i int, x vector, slope func(j int, v float64)) float64

// byRows returns a problem with a Pattern and a SparseJacobian.
func byRows(x0 vector, rows int, row rowFunc) leastsq.Problem {
	p := leastsq.Problem{X0: x0, Rows: rows, Pattern: new(minimize.Pattern)}
	for i := range rows {
		row(i, x0, func(j int, _ float64) { p.Pattern.Add(i, j) })
	}
	p.Residuals = func(dst, x vector) {
		for i := range dst {
			dst[i] = row(i, x, func(int, float64) {})
		}
	}
	p.SparseJacobian = func(values, x vector) {
		store := func(_ int, v float64) { values[0], values = v, values[1:] }
		for i := range rows {
			row(i, x, store)
		}
	}
	return p
}

// densely returns the same problem without its Pattern.
func densely(p leastsq.Problem) leastsq.Problem {
	pattern, sparse := p.Pattern, p.SparseJacobian
	p.Pattern, p.SparseJacobian, p.Search.Off = nil, nil, true
	p.Jacobian = func(jac *mat.Dense, x vector) {
		values := make(vector, len(pattern.Rows))
		sparse(values, x)
		for k, v := range values {
			i, j := pattern.Rows[k], pattern.Cols[k]
			jac.Set(i, j, jac.At(i, j)+v)
		}
	}
	return p
}

func constant(n int, v float64) vector { return slices.Repeat(vector{v}, n) }

// curves fits many decays aₖ·exp(−bₖ·t) + c with one c, the last parameter, which is a dense column.
func curves(count int, outliers bool) leastsq.Problem {
	const each = 8
	y := noise(each*count, 0.02, 1)
	for i := range y {
		k, t := i/each, float64(i%each)/2
		y[i] += (2+math.Sin(float64(k)))*math.Exp(-(1+0.5*math.Cos(float64(3*k)))*t) + 0.5
		if outliers && i%37 == 5 {
			y[i] += 0.5
		}
	}
	return byRows(constant(2*count+1, 1), len(y), func(i int, x vector, slope func(int, float64)) float64 {
		j, t := 2*(i/each), float64(i%each)/2
		e := math.Exp(-x[j+1] * t)
		slope(j, e)
		slope(j+1, -x[j]*t*e)
		slope(2*count, 1)
		return x[j]*e + x[2*count] - y[i]
	})
}

// boundaryValue is y″ = (y + t + 1)³/2 with y = 0 at both ends, whose solution
// is 2/(2 − t) − t − 1. The condition of its Jacobian is about n².
func boundaryValue(n int) leastsq.Problem {
	h := 1 / float64(n+1)
	return byRows(make(vector, n), n, func(i int, x vector, slope func(int, float64)) float64 {
		v := x[i] + float64(i+1)*h + 1
		r := 2*x[i] + h*h*v*v*v/2
		slope(i, 2+1.5*h*h*v*v)
		for _, j := range [...]int{i - 1, i + 1} {
			if j >= 0 && j < n {
				r -= x[j]
				slope(j, -1)
			}
		}
		return r
	})
}

// deblurring finds a signal in [0, 1] from its noisy moving average, with a
// penalty on its differences and, in the last row, which is dense, on its mean.
func deblurring(n int) leastsq.Problem {
	y := noise(n, 0.1, 2)
	p := byRows(constant(n, 0.5), 2*n, func(i int, x vector, slope func(int, float64)) (r float64) {
		add := func(j int, weight float64) {
			r += weight * x[j]
			slope(j, weight)
		}
		switch {
		case i < n:
			for k := range 5 {
				add(min(i+k, n-1), 0.2)
			}
			return r - y[i] - max(0, min(0.5+math.Sin(float64(i)/9), 1))
		case i < 2*n-1:
			add(i-n, -0.3)
			add(i-n+1, 0.3)
			return r
		}
		for j := range n {
			add(j, 1/float64(n))
		}
		return r - 0.5
	})
	p.Lower, p.Upper = make(vector, n), constant(n, 1)
	return p
}

// network places the points of a square grid by the distances between neighbours,
// which leave a shift and a turn open. The last parameter is a bias of the diagonal ones.
func network(side int) leastsq.Problem {
	x0 := noise(2*side*side+1, 0.1, 3)
	var edges [][2]int
	for k := range side * side {
		x0[2*k] += float64(k % side)
		x0[2*k+1] += float64(k / side)
		for _, d := range [...][2]int{{1, 0}, {0, 1}, {1, 1}, {-1, 1}} {
			if col := k%side + d[0]; col >= 0 && col < side && k/side+d[1] < side {
				edges = append(edges, [2]int{k, k + d[0] + d[1]*side})
			}
		}
	}
	errors := noise(len(edges), 0.01, 4)
	return byRows(x0, len(edges), func(i int, x vector, slope func(int, float64)) float64 {
		a, b := 2*edges[i][0], 2*edges[i][1]
		dx, dy, want := x[a]-x[b], x[a+1]-x[b+1], 1.0
		d := math.Hypot(dx, dy)
		slope(a, dx/d)
		slope(b, -dx/d)
		slope(a+1, dy/d)
		slope(b+1, -dy/d)
		if b-a != 2 && b-a != 2*side {
			want = math.Sqrt2 - x[len(x)-1]
			slope(len(x)-1, 1)
		}
		return d - want + errors[i]
	})
}

func robustly(p leastsq.Problem, loss leastsq.Loss) leastsq.Problem {
	p.Loss, p.LossScale = loss, 0.05
	return p
}

func BenchmarkLarge(b *testing.B) {
	const n = 100_000
	for _, c := range []struct {
		name string
		make func() leastsq.Problem
	}{
		{"curves", func() leastsq.Problem { return curves(n/2, false) }},
		{"outliers", func() leastsq.Problem { return robustly(curves(n/2, true), leastsq.SoftL1) }},
		{"boundary-value", func() leastsq.Problem { return boundaryValue(n) }},
		{"deblurring", func() leastsq.Problem { return deblurring(n) }},
		{"network", func() leastsq.Problem { return network(223) }},
	} {
		for _, way := range []string{"exact", "differences"} {
			if c.name == "deblurring" && way == "differences" {
				continue // a dense row takes a call for each parameter
			}
			b.Run(c.name+"/"+way, func(b *testing.B) {
				p := c.make()
				if way == "differences" {
					p.SparseJacobian = nil
				}
				for b.Loop() {
					r, err := leastsq.Solve(p, minimize.Options{})
					if err != nil {
						b.Fatal(err)
					}
					b.ReportMetric(float64(r.Iterations), "iterations")
					b.ReportMetric(float64(r.FuncEvals), "calls")
				}
			})
		}
	}
}
