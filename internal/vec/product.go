package vec

import "math"

// The kernels of a dense factorization. Their matrices are stored by columns,
// all with one stride.

const (
	// tileColumns of a product are formed together.
	tileColumns = 4
	// stripRows of a factor stay in the first-level cache while all tiles use them.
	stripRows = 96
)

// SubtractProduct sets C −= A·Bᵀ, where C is rows × cols and A and B have depth columns.
func SubtractProduct(c, a, b []float64, rows, cols, depth, stride int) {
	if rows == 0 || depth == 0 {
		return
	}
	vector := canVector()
	for j := 0; j < cols; {
		column, tile := c[j*stride:][:rows], j+tileColumns <= cols
		switch {
		case tile && vector:
			subtractTileVector(column, c[(j+1)*stride:], a, b[j:], depth, stride)
		case tile:
			subtractTileGo(c[j*stride:], a, b[j:], rows, depth, stride)
		case vector:
			subtractColumnVector(column, a, b[j:], depth, stride)
		default:
			subtractColumnGo(column, a, b[j:], depth, stride)
		}
		j++
		if tile {
			j += tileColumns - 1
		}
	}
}

// SubtractLower is SubtractProduct for the lower triangle of a square C. It may
// leave anything above the diagonal.
func SubtractLower(c, a, b []float64, order, depth, stride int) {
	for lo := 0; lo < order; lo += stripRows {
		hi := min(lo+stripRows, order)
		SubtractProduct(c[lo:], a[lo:], b, hi-lo, lo, depth, stride)
		for j := lo; j < hi; j += 2 * tileColumns {
			SubtractProduct(c[j*stride+j:], a[j:], b[j:], hi-j, min(2*tileColumns, hi-j), depth, stride)
		}
	}
}

func subtractColumnGo(c, a, b []float64, depth, stride int) {
	for k := 0; k < depth*stride; k += stride {
		ShortAddScaled(c, -b[k], a[k:])
	}
}

func subtractTileGo(c, a, b []float64, rows, depth, stride int) {
	c0, c1, c2, c3 := c[:rows], c[stride:][:rows], c[2*stride:][:rows], c[3*stride:][:rows]
	for k := 0; k+stride < depth*stride; k += 2 * stride {
		p, q, next := [tileColumns]float64(b[k:]), [tileColumns]float64(b[k+stride:]), a[k+stride:][:rows]
		for i, u := range a[k:][:rows] {
			v := next[i]
			c0[i] -= u*p[0] + v*q[0]
			c1[i] -= u*p[1] + v*q[1]
			c2[i] -= u*p[2] + v*q[2]
			c3[i] -= u*p[3] + v*q[3]
		}
	}
	if last := (depth - 1) * stride; depth%2 == 1 {
		for j := range tileColumns {
			ShortAddScaled(c[j*stride:][:rows], -b[last+j], a[last:])
		}
	}
}

// ScaleAndTally sets dst = scale·src. It adds weight·|dst[i]| to sums[i], and
// |dst[i]·src[i]| to products[i].
func ScaleAndTally(dst, src, sums, products []float64, scale, weight float64) {
	if useVector(len(dst)) {
		scaleAndTallyVector(dst, src, sums, products, scale, weight)
		return
	}
	src, sums, products = src[:len(dst)], sums[:len(dst)], products[:len(dst)]
	for i, v := range src {
		dst[i] = scale * v
		sums[i] += float64(weight * math.Abs(dst[i]))
		products[i] += math.Abs(dst[i] * v)
	}
}
