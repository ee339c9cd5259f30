package ldl

import (
	"math/rand/v2"
	"testing"
)

func BenchmarkKKT(b *testing.B) {
	seeded := func() *rand.Rand { return rand.New(rand.NewPCG(1, 1)) }
	for _, c := range []struct {
		name string
		make func() *triplets
	}{
		{"control", func() *triplets { return control(50000) }},
		{"control-1e6", func() *triplets { return control(500000) }},
		{"poisson", func() *triplets { return poisson(200, 2) }},
		{"poisson-3d", func() *triplets { return poisson(25, 3) }},
		{"lp-start", func() *triplets { return program(10000, 4000, 4000, 4000, 1, seeded()) }},
		{"lp-end", func() *triplets { return program(10000, 4000, 4000, 4000, 1e-9, seeded()) }},
		{"lp-banded", func() *triplets { return program(20000, 8000, 7000, 50, 1e-9, seeded()) }},
		{"dense-rows", func() *triplets { return arrow(10000, 100, 1, seeded()) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			a := c.make()
			f, _ := a.factor(b)
			rhs, x := normal(a.n, seeded()), make([]float64, a.n)
			b.Run("analyze", func(b *testing.B) {
				for b.Loop() {
					if _, err := Analyze(a.n, a.rows, a.cols, Options{}); err != nil {
						b.Fatal(err)
					}
				}
				entries, multiplications := f.Cost()
				b.ReportMetric(entries, "entries")
				b.ReportMetric(multiplications, "multiplications")
			})
			b.Run("factor", func(b *testing.B) {
				for b.Loop() {
					if _, err := f.Factor(a.values); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(len(f.factors.lower)), "entries")
			})
			b.Run("solve", func(b *testing.B) {
				for b.Loop() {
					f.SolveUnrefined(x, rhs)
				}
			})
		})
	}
}
