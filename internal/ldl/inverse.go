package ldl

import "github.com/nadir/nadir/internal/vec"

// InverseDiagonal stores the diagonal of A⁻¹ in dst.
//
// Z = A⁻¹ satisfies Z·L = L⁻ᵀ·D⁻¹, whose lower triangle gives each column of Z
// on the pattern of L from the later ones (Takahashi, Fagan and Chen, 1973). So
// the fronts are visited from the root down, and each hands its children their
// part of Z on the stack that brought it their Schur complements.
func (f *Factorization) InverseDiagonal(dst []float64) {
	factors, front, nodes := &f.factors, &f.front, f.tree.nodes
	rowsOf, eldest, younger := make([][]int32, len(nodes)), filled(len(nodes), none), make([]int32, len(nodes))
	rows := factors.rows
	for s := len(nodes) - 1; s >= 0; s-- {
		split := len(rows) - int(factors.shapes[s].size)
		rows, rowsOf[s] = rows[:split], rows[split:]
		if parent := nodes[s].parent; parent != none {
			younger[s], eldest[parent] = eldest[parent], int32(s)
		}
	}
	place, stack, end, pivot := make([]int, len(dst)), f.stack.values[:0], len(factors.lower), len(dst)
	for s := len(nodes) - 1; s >= 0; s-- {
		size, pivots := len(rowsOf[s]), int(factors.shapes[s].pivots)
		front.rows, front.stride = rowsOf[s], stride(size)
		bottom := len(stack) - triangle(size-pivots)
		for j, block := pivots, stack[bottom:]; j < size; j++ {
			block = block[copy(front.column(j)[j:], block):]
			front.mirror(j)
		}
		stack = stack[:bottom]
		for j := pivots - 1; j >= 0; j-- {
			end, pivot = end-(size-j-1), pivot-1
			front.invert(j, factors.lower[end:][:size-j-1], factors.diagonal[pivot], factors.coupling[pivot+1])
			row := front.rows[j]
			dst[f.order[row]] = front.column(j)[j] * f.matrix.scale[row] * f.matrix.scale[row]
		}
		for k, row := range front.rows {
			place[row] = k
		}
		for child := eldest[s]; child != none; child = younger[child] {
			rest := rowsOf[child][factors.shapes[child].pivots:]
			for k, row := range rest {
				column := front.column(place[row])
				for _, below := range rest[k:] {
					stack = append(stack, column[place[below]])
				}
			}
		}
	}
}

// invert forms row and column j of Z in the front, from that column of L and of D⁻¹.
func (f *front) invert(j int, lower []float64, diagonal, coupling float64) {
	z := f.column(j)[j:]
	for k := range lower {
		z[k+1] = -vec.Dot(lower, f.column(j + 1 + k)[j+1:])
	}
	if coupling != 0 {
		z[1] += coupling
	}
	z[0] = diagonal - vec.Dot(lower, z[1:])
	f.mirror(j)
}

// mirror copies column j of the lower triangle to row j.
func (f *front) mirror(j int) {
	for i, v := range f.column(j)[j+1:] {
		f.a[(j+1+i)*f.stride+j] = v
	}
}
