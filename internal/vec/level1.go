package vec

import "math"

// Dot returns aᵀb.
func Dot(a, b []float64) float64 {
	b = b[:len(a)]
	if useVector(len(a)) {
		return dotVector(a, b)
	}
	var even, odd float64 // two sums hide the latency of an addition
	for i := 1; i < len(a); i += 2 {
		even += a[i-1] * b[i-1]
		odd += a[i] * b[i]
	}
	if last := len(a) - 1; len(a)%2 == 1 {
		even += a[last] * b[last]
	}
	return even + odd
}

// ShortDot is Dot for a few elements, where only code that is inlined is fast.
func ShortDot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i, ai := range a {
		sum += ai * b[i]
	}
	return sum
}

// ShortAddScaled adds scale·v to dst, for a few elements.
func ShortAddScaled(dst []float64, scale float64, v []float64) {
	v = v[:len(dst)]
	for i := range dst {
		dst[i] += scale * v[i]
	}
}

// MaxAbs returns the largest |a[i]| of a vector without NaNs.
func MaxAbs(a []float64) float64 {
	if useVector(len(a)) {
		return maxAbsVector(a)
	}
	var largest float64
	for _, ai := range a {
		largest = larger(largest, math.Abs(ai))
	}
	return largest
}

// Scale sets dst = scale·src.
func Scale(dst, src []float64, scale float64) {
	if useVector(len(dst)) {
		scaleVector(dst, src, scale)
		return
	}
	src = src[:len(dst)]
	for i := range dst {
		dst[i] = scale * src[i]
	}
}

// narrow sets dst = scale·src, clipped, in single precision.
func narrow(dst []float32, src []float64, scale, least, most float64) {
	if useVector(len(dst)) {
		narrowVector(dst, src, scale, least, most)
		return
	}
	src = src[:len(dst)]
	for i := range dst {
		dst[i] = float32(Clip(scale*src[i], least, most))
	}
}

// widen sets dst = scale·src.
func widen(dst []float64, src []float32, scale float64) {
	if useVector(len(dst)) {
		widenVector(dst, src, scale)
		return
	}
	src = src[:len(dst)]
	for i := range dst {
		dst[i] = scale * float64(src[i])
	}
}

// Mul sets dst[i] = a[i]·b[i].
func Mul(dst, a, b []float64) {
	if useVector(len(dst)) {
		mulVector(dst, a, b)
		return
	}
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

// RankTwoRow serves one row of a packed symmetric matrix. It sets
// row = scale·row + p·a + q·b, then adds ui·row to outU and vi·row to outV, and
// returns rowᵀu and rowᵀv.
func RankTwoRow(row, a, b, u, v, outU, outV []float64, scale, p, q, ui, vi float64) (rowU, rowV float64) {
	if useVector(len(row)) {
		return rankTwoRowVector(row, a, b, u, v, outU, outV, scale, p, q, ui, vi)
	}
	n := len(row)
	a, b, u, v, outU, outV = a[:n], b[:n], u[:n], v[:n], outU[:n], outV[:n]
	for j, h := range row {
		h = float64(scale*h) + float64(p*a[j]) + float64(q*b[j])
		rowU += h * u[j]
		rowV += h * v[j]
		row[j] = h
		outU[j] += float64(ui * h)
		outV[j] += float64(vi * h)
	}
	return rowU, rowV
}

// larger and smaller are max and min without their care for NaN and signed zero.
func larger(a, b float64) float64 {
	if b > a {
		return b
	}
	return a
}

func smaller(a, b float64) float64 {
	if b < a {
		return b
	}
	return a
}
