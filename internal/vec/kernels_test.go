package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

type vectorList = [][]float64

// results holds what a kernel returns, sums first.
type results [5]float64

// kernelCase calls an element-wise kernel on vectors with the given roles (see
// draw). The first outputs of them are written.
type kernelCase struct {
	name, roles   string
	outputs, sums int
	run           func(v vectorList) results
}

func two(a, b float64) results { return results{a, b} }

var kernelCases = []kernelCase{
	{"Dot", "vv", 0, 1, func(v vectorList) results { return results{Dot(v[0], v[1])} }},
	{"MaxAbs", "v", 0, 0, func(v vectorList) results { return results{MaxAbs(v[0])} }},
	{"Exponents", "v", 0, 0, func(v vectorList) results {
		var x Exponents
		x.AddAll(v[0], 0.01, 1)
		x.AddAll(v[0], 1e-300, 0.5)
		return results{x.Count, x.Sum, x.Squares, x.most, x.least}
	}},
	{"Scale", "vv", 1, 0, func(v vectorList) results { Scale(v[0], v[1], -0.3); return results{} }},
	{"Mul", "vvv", 1, 0, func(v vectorList) results { Mul(v[0], v[1], v[2]); return results{} }},
	{"ScaleAndTally", "vvvv", 3, 0, func(v vectorList) results {
		ScaleAndTally(v[0], v[3], v[1], v[2], -0.3, 0.7)
		return results{}
	}},
	{"RankTwoRow", "vvvvvvv", 3, 2, func(v vectorList) results {
		return two(RankTwoRow(v[0], v[3], v[4], v[5], v[6], v[1], v[2], 0.9, 0.3, -0.7, 1.1, -1.3))
	}},
	{"Step", "vxv", 1, 0, func(v vectorList) results { Step(v[0], v[1], v[2], 0.7); return results{} }},
	{"StepInBox", "vxvlu", 1, 0, func(v vectorList) results {
		StepInBox(v[0], v[1], v[2], v[3], v[4], 0.7)
		return results{}
	}},
	{"StepInOrthant", "vxvw", 1, 1, func(v vectorList) results { return results{StepInOrthant(v[0], v[1], v[2], v[3], 0.7)} }},
	{"Commit", "xvvxvv", 3, 2, func(v vectorList) (r results) {
		r[0], r[1], r[2], r[3] = Commit(v[0], v[1], v[2], v[3], v[4], v[5], 1.3)
		return r
	}},
	{"Advance", "xvvvvv", 3, 2, func(v vectorList) (r results) {
		r[0], r[1], r[2], r[3], r[4] = Advance(v[0], v[1], v[2], v[3], v[4], v[5], 0.7, 1.3)
		return r
	}},
	{"AdvanceInBox", "xvvvvvlu", 3, 2, func(v vectorList) (r results) {
		r[0], r[1], r[2], r[3], r[4] = AdvanceInBox(v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7], 0.7, 1.3)
		return r
	}},
	{"MaxProjected", "xvlu", 0, 0, func(v vectorList) results { return results{MaxProjected(v[0], v[1], v[2], v[3])} }},
	{"DiagonalNorms", "pvv", 0, 2, func(v vectorList) results { return two(DiagonalNorms(v[0], v[1], v[2])) }},
	{"UpdateDiagonal", "pvv", 1, 1, func(v vectorList) results { return results{UpdateDiagonal(v[0], v[1], v[2], 1.1, 0.3, 0.7)} }},
	{"UpdateAndDivide", "vpvvv", 2, 2, func(v vectorList) results {
		return two(UpdateAndDivide(v[0], v[1], v[2], v[3], v[4], 1.1, 0.01, 0.7))
	}},
	{"DropUnmoved", "vv", 1, 0, func(v vectorList) results { DropUnmoved(v[0], v[1]); return results{} }},
	{"DivideDot", "vpv", 1, 1, func(v vectorList) results { return results{DivideDot(v[0], v[1], v[2])} }},
	{"FreeWeights", "vpxvlu", 1, 0, func(v vectorList) results {
		FreeWeights(v[0], v[1], v[2], v[3], v[4], v[5])
		return results{}
	}},
	{"Breakpoints", "vvvwxvlu", 3, 1, func(v vectorList) results {
		return two(Breakpoints(v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7]))
	}},
	// The bounds are finite here: a held variable is on the one it is pushed to.
	{"ProjectStep", "vvwxvxx", 1, 1, func(v vectorList) results {
		return two(ProjectStep(v[0], v[1], v[2], v[3], v[4], v[5], v[6]))
	}},
	{"ProjectStepFree", "vvpxvlu", 1, 1, func(v vectorList) results {
		return two(ProjectStep(v[0], v[1], v[2], v[3], v[4], v[5], v[6]))
	}},
	{"PseudoGradient", "vxvw", 1, 0, func(v vectorList) results { return results{PseudoGradient(v[0], v[1], v[2], v[3])} }},
	{"Penalty", "xw", 0, 1, func(v vectorList) results { return results{Penalty(v[0], v[1])} }},
	{"OrthantSlope", "xvvw", 0, 1, func(v vectorList) results { return results{OrthantSlope(v[0], v[1], v[2], v[3])} }},
	{"AlignSigns", "vvxw", 1, 1, func(v vectorList) results { return results{AlignSigns(v[0], v[1], v[2], v[3], false)} }},
	{"AlignSignsAll", "vvxw", 1, 1, func(v vectorList) results { return results{AlignSigns(v[0], v[1], v[2], v[3], true)} }},
}

func (c kernelCase) draw(n int, r *rand.Rand) vectorList {
	v := make(vectorList, len(c.roles))
	for j := range v {
		v[j] = drawVector(c.roles[j], n, r)
	}
	return v
}

func cloneAll(v vectorList) vectorList {
	out := make(vectorList, len(v))
	for j := range v {
		out[j] = slices.Clone(v[j])
	}
	return out
}

// check holds a run on got against the portable form's on want.
func (c kernelCase) check(t *testing.T, set instructionSet, got, want vectorList) {
	t.Helper()
	var gotResults, wantResults results
	with(portable, func() { wantResults = c.run(want) })
	with(set, func() { gotResults = c.run(got) })
	n := len(want[0])
	for j := range want {
		if i := firstDifference(got[j], want[j]); i >= 0 {
			t.Fatalf("%v %s, n = %d: vector %d has %v at %d, want %v", set, c.name, n, j, got[j][i], i, want[j][i])
		}
	}
	for j, w := range wantResults {
		if g := gotResults[j]; g != w && (j >= c.sums || !near(g, w, n)) {
			t.Fatalf("%v %s, n = %d: result %d is %v, want %v", set, c.name, n, j, g, w)
		}
	}
}

// vectorSets returns the sets that have their own element-wise kernels.
func vectorSets(t *testing.T) []instructionSet {
	sets := supported()
	if !hasVector || len(sets) == 1 {
		t.Skip("only the portable kernels run here")
	}
	return sets[:len(sets)-1]
}

func TestKernelsMatchPortable(t *testing.T) {
	sets, r := vectorSets(t), rand.New(rand.NewPCG(1, 1))
	for _, c := range kernelCases {
		for _, n := range lengths() {
			data := c.draw(n, r)
			for trial := range 8 * len(sets) {
				got, intact := make(vectorList, len(data)), make([]func() bool, len(data))
				for j := range data {
					got[j], intact[j] = guarded[float64](data[j], (trial+j*n)%8)
				}
				c.check(t, sets[trial/8], got, cloneAll(data))
				for j := range data {
					if !intact[j]() {
						t.Fatalf("%v %s, n = %d: wrote outside vector %d", sets[trial/8], c.name, n, j)
					}
				}
			}
		}
	}
}

func TestKernelsMatchPortableWhenNotFinite(t *testing.T) {
	sets, r := vectorSets(t), rand.New(rand.NewPCG(2, 2))
	for _, c := range kernelCases {
		for trial := range 600 {
			data := c.draw(1+r.IntN(20), r)
			data[r.IntN(len(data))][r.IntN(len(data[0]))] = []float64{math.NaN(), math.Inf(1), math.Inf(-1)}[trial%3]
			for _, set := range sets {
				c.check(t, set, cloneAll(data), cloneAll(data))
			}
		}
	}
}

func TestOutputMayBeAnInput(t *testing.T) {
	sets, r := vectorSets(t), rand.New(rand.NewPCG(3, 3))
	for _, c := range kernelCases {
		for out := range c.outputs {
			for in := c.outputs; in < len(c.roles); in++ {
				if c.roles[out] == 'p' { // it would take on values that it cannot have
					continue
				}
				data := c.draw(45, r)
				for _, set := range sets {
					got, want := cloneAll(data), cloneAll(data)
					got[out], want[out] = got[in], want[in]
					c.check(t, set, got, want)
				}
			}
		}
	}
}

// The last block of a vector may be short enough to leave the assembly.
func TestIdenticalElementsStayIdentical(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for _, c := range kernelCases {
		for n := 2; n < 80; n++ {
			single := c.draw(1, r)
			long := make(vectorList, len(single))
			for j := range long {
				long[j] = slices.Repeat(single[j], n)
			}
			c.run(single)
			c.run(long)
			for j := range long {
				if i := firstDifference(long[j], slices.Repeat(single[j], n)); i >= 0 {
					t.Fatalf("%s, n = %d: vector %d has %v at %d, but %v alone", c.name, n, j, long[j][i], i, single[j][0])
				}
			}
		}
	}
}

func TestShortVectorPanics(t *testing.T) {
	forEachSet(t, func(t *testing.T, set instructionSet) {
		for _, c := range kernelCases {
			for j := 1; j < len(c.roles); j++ {
				v := c.draw(20, rand.New(rand.NewPCG(5, 5)))
				v[j] = v[j][1:]
				if !panics(func() { with(set, func() { c.run(v) }) }) {
					t.Errorf("%s accepted a short vector %d", c.name, j)
				}
			}
		}
	})
}

func TestStepsCanBeFormedAgain(t *testing.T) {
	forEachSet(t, func(t *testing.T, set instructionSet) {
		r := rand.New(rand.NewPCG(6, 6))
		for _, n := range lengths() {
			x, d, weight := drawVector('x', n, r), drawVector('v', n, r), drawVector('w', n, r)
			lower, upper, got := drawVector('l', n, r), drawVector('u', n, r), Vectors(3, n)
			with(set, func() {
				Step(got[0], x, d, 0.7)
				StepInBox(got[1], x, d, lower, upper, 0.7)
				if first, again := StepInOrthant(got[2], x, d, weight, 0.7), Penalty(got[2], weight); first != again {
					t.Fatalf("n = %d: the step's penalty is %v, and its point's %v", n, first, again)
				}
			})
			for i := range n {
				v := Along(x[i], d[i], 0.7)
				for j, want := range []float64{v, Clip(v, lower[i], upper[i]), KeepOrthant(v, x[i], weight[i])} {
					if !same(got[j][i], want) {
						t.Fatalf("n = %d: step %d has %v at %d, want %v", n, j, got[j][i], i, want)
					}
				}
			}
		}
	})
}

func TestRowLists(t *testing.T) {
	forEachSet(t, func(t *testing.T, set instructionSet) {
		r := rand.New(rand.NewPCG(7, 7))
		for _, n := range lengths() {
			w, mark := drawVector('w', n, r), drawVector('x', n, r)
			for _, least := range []float64{-1, 0, 1} {
				held, above := []int{-1}, []int{-1}
				for i := range n {
					if w[i] == 0 && mark[i] != 0 {
						held = append(held, 5000+i)
					}
					if mark[i] >= least {
						above = append(above, 5000+i)
					}
				}
				for _, room := range []int{0, n / 2, n} {
					check := func(name string, want []int, list func([]int) []int) {
						store := slices.Repeat([]int{-1}, 1+room+guardLen)
						var got []int
						with(set, func() { got = list(store[: 1 : 1+room]) })
						if !slices.Equal(got, want) || slices.Max(store[min(len(want), 1+room):]) != -1 {
							t.Fatalf("%s, n = %d, room for %d: got %v in %v, want %v", name, n, room, got, store, want)
						}
					}
					check("ActiveRows", held, func(rows []int) []int { return ActiveRows(rows, 5000, w, mark) })
					check("RowsAbove", above, func(rows []int) []int { return RowsAbove(rows, 5000, mark, least) })
				}
			}
		}
	})
}
