package vec

import (
	"math"

	"golang.org/x/exp/constraints"
)

// The portable forms of the kernels behind Columns. They work on several sums
// at once, since a single one waits for each of its additions.

func dotsGo[T constraints.Float](out []float64, columns [][]T, lo int, u []float64) {
	n, j := len(u), 0
	out = out[:len(columns)]
	for ; j+4 <= len(columns); j += 4 {
		a, b, c, d := columns[j][lo:][:n], columns[j+1][lo:][:n], columns[j+2][lo:][:n], columns[j+3][lo:][:n]
		var sumA, sumB, sumC, sumD float64
		for i, ui := range u {
			sumA += float64(a[i]) * ui
			sumB += float64(b[i]) * ui
			sumC += float64(c[i]) * ui
			sumD += float64(d[i]) * ui
		}
		out[j] += sumA
		out[j+1] += sumB
		out[j+2] += sumC
		out[j+3] += sumD
	}
	for ; j < len(columns); j++ {
		var sum float64
		for i, c := range columns[j][lo:][:n] {
			sum += float64(c) * u[i]
		}
		out[j] += sum
	}
}

func dotPairsGo[T constraints.Float](outU, outV []float64, columns [][]T, lo int, u, v []float64) {
	n, k := len(u), len(columns)
	v, outU, outV = v[:n], outU[:k], outV[:k]
	for j := 0; j < k; j += 2 {
		a, b := columns[j][lo:][:n], columns[min(j+1, k-1)][lo:][:n]
		var au, av, bu, bv float64
		for i, ui := range u {
			ai, bi := float64(a[i]), float64(b[i])
			au += ai * ui
			av += ai * v[i]
			bu += bi * ui
			bv += bi * v[i]
		}
		outU[j] += au
		outV[j] += av
		if j+1 < k {
			outU[j+1] += bu
			outV[j+1] += bv
		}
	}
}

func combineGo[T constraints.Float](dst []float64, columns [][]T, lo int, base []float64, scale float64, coef []float64) {
	base, coef = base[:len(dst)], coef[:len(columns)]
	// The conversions stop the compiler from fusing one loop otherwise than the next.
	i := 0
	for ; i+4 <= len(dst); i += 4 {
		b := base[i : i+4]
		s0, s1, s2, s3 := float64(scale*b[0]), float64(scale*b[1]), float64(scale*b[2]), float64(scale*b[3])
		for j, column := range columns {
			c := column[lo+i : lo+i+4]
			s0 += coef[j] * float64(c[0])
			s1 += coef[j] * float64(c[1])
			s2 += coef[j] * float64(c[2])
			s3 += coef[j] * float64(c[3])
		}
		dst[i], dst[i+1], dst[i+2], dst[i+3] = s0, s1, s2, s3
	}
	for ; i < len(dst); i++ {
		sum := float64(scale * base[i])
		for j, column := range columns {
			sum += coef[j] * float64(column[lo+i])
		}
		dst[i] = sum
	}
}

// combineFused rounds as the assembly does, for the blocks too short to call it.
func combineFused[T constraints.Float](dst []float64, columns [][]T, lo int, base []float64, scale float64, coef []float64) {
	base, coef = base[:len(dst)], coef[:len(columns)]
	for i := range dst {
		sum := scale * base[i]
		for j, column := range columns {
			sum = math.FMA(coef[j], float64(column[lo+i]), sum)
		}
		dst[i] = sum
	}
}

func gramGo[T constraints.Float](out []float64, c *Columns, columns [][]T, lo int, w []float64) {
	n, k := len(w), len(columns)
	// Tiles are 2×2. With k odd, the last ones repeat a column and drop its sums.
	for i := 0; i < k; i += 2 {
		a0, a1 := columns[i][lo:][:n], columns[min(i+1, k-1)][lo:][:n]
		for j := 0; j <= i; j += 2 {
			b0, b1 := columns[j][lo:][:n], columns[min(j+1, k-1)][lo:][:n]
			var s00, s01, s10, s11 float64
			for r, wr := range w {
				p, q := wr*float64(a0[r]), wr*float64(a1[r])
				s00 += p * float64(b0[r])
				s01 += p * float64(b1[r])
				s10 += q * float64(b0[r])
				s11 += q * float64(b1[r])
			}
			fi0, fi1, fj0, fj1 := c.factor(lo, i), c.factor(lo, min(i+1, k-1)), c.factor(lo, j), c.factor(lo, min(j+1, k-1))
			out[i*k+j] += s00 * fi0 * fj0
			if j < i {
				out[i*k+j+1] += s01 * fi0 * fj1
			}
			if i+1 < k {
				out[(i+1)*k+j] += s10 * fi1 * fj0
				out[(i+1)*k+j+1] += s11 * fi1 * fj1
			}
		}
	}
}

func absSumGo[T constraints.Float](dst []float64, columns [][]T, lo int) {
	clear(dst)
	for _, column := range columns {
		for i, c := range column[lo:][:len(dst)] {
			dst[i] += math.Abs(float64(c))
		}
	}
}

func gather[T constraints.Float](dst []float64, column []T, rows []int, factor float64) {
	dst = dst[:len(rows)]
	for i, r := range rows {
		dst[i] = float64(column[r]) * factor
	}
}
