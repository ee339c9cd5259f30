package vec

import "golang.org/x/exp/constraints"

//go:generate go run -C gen .

// instructionSet names a family of kernels.
type instructionSet uint8

const (
	portable instructionSet = iota
	neon
	avx2
	avx512
)

func (s instructionSet) String() string { return [...]string{"Go", "NEON", "AVX2", "AVX-512"}[s] }

// active is the best set that this processor runs. Only tests change it.
var active = supported()[0]

// InstructionSet returns the name of the kernels in use.
func InstructionSet() string { return active.String() }

// Below these lengths a loop in Go is quicker than the call of the assembly.
// Only tests change them.
var vectorFrom, sweepsFrom = 10, 4

// streamFrom elements of a matrix are more than a second-level cache holds, and farFrom than a third.
var streamFrom, farFrom = 1 << 18, 1 << 22

// canVector reports whether the element-wise kernels have assembly here.
func canVector() bool { return hasVector && active != portable }

// useVector reports whether an element-wise kernel on n elements runs in assembly.
func useVector(n int) bool { return canVector() && n >= vectorFrom }

// useSweeps is useVector for the products of columns, which more platforms have.
func useSweeps(n int) bool { return hasSweeps && n >= sweepsFrom && active != portable }

// streams reports whether columns come from far enough away to be worth prefetching.
func streams[T constraints.Float](columns [][]T) bool {
	return len(columns) > 0 && len(columns)*len(columns[0]) >= streamFrom
}

// far reports whether k columns of n rows come from main memory.
func far(k, n int) bool { return k*n >= farFrom }

// checkRows panics unless every column has n rows from row lo.
func checkRows[T constraints.Float](columns [][]T, lo, n int) {
	for _, column := range columns {
		_ = column[lo : lo+n : len(column)]
	}
}

const mostSide = 5

// gramSide returns the number of columns on a side of the assembly's tiles.
func gramSide() int {
	if active == avx512 {
		return mostSide
	}
	return 3
}
