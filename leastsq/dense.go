package leastsq

import (
	"fmt"

	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/methods"
)

const gib = 1 << 30

// denseAlgebra works on the triangle of a QR factorization of the Jacobian.
type denseAlgebra struct {
	domain     *domain.Domain
	factorizer factorizer
	spectrum   spectrum
	subproblem subproblem
	secant     secant
	// model is that of the point modelled, with the secant term. It serves all trials from there.
	model    *triangle
	modelled *point
}

func newDenseAlgebra(s *solver, run *methods.Run) (*denseAlgebra, error) {
	m, n := s.Rows, run.Dim()
	rows, columns := float64(m), float64(n)
	floats := rows*(2*columns+12) + 16*columns*columns
	if err := run.Reserve(floats); err != nil {
		return nil, fmt.Errorf("%d rows and %d parameters would take %.3g GiB of memory, and Options.MaxMemory allows %.3g GiB; "+
			"L-BFGS-B on the sum of squares needs no Jacobian; a sparse one takes a Problem.Pattern",
			m, n, 8*floats/gib, float64(run.Setup().MaxMemory)/gib)
	}
	return &denseAlgebra{
		domain: s.domain, factorizer: newFactorizer(m, n), spectrum: newSpectrum(n), subproblem: newSubproblem(n), secant: newSecant(n),
	}, nil
}

func (d *denseAlgebra) measure(p *point) bool {
	finite := d.factorizer.factorize(p)
	p.rounding = diff.Rounding(p.residualNorm, p.norms, p.x)
	return finite
}

func (d *denseAlgebra) reduce(p *point) error {
	if p == d.modelled {
		d.modelled = nil
	}
	p.model.reduce(p)
	if ok := d.spectrum.regularize(&p.model); !ok {
		return errUndefined
	}
	return nil
}

func (d *denseAlgebra) solve(step *plan, p *point, metric []float64, radius float64) error {
	if d.modelled != p {
		d.model, d.modelled = d.secant.model(&p.model, &d.spectrum), p
	}
	d.subproblem.plan = step
	d.subproblem.solve(d.domain, p, d.model, metric, radius)
	return nil
}

func (d *denseAlgebra) correct(_ *plan, p *point, trial *sample) bool {
	return d.subproblem.correct(d.domain, p, trial)
}

func (d *denseAlgebra) learn(from, to *point) {
	d.secant.update(from, to)
	d.modelled = nil
}

func (d *denseAlgebra) forget() {
	d.secant.reset()
	d.modelled = nil
}

func (d *denseAlgebra) archive(a methods.Archive) {
	a.Floats("secant", d.secant.matrix)
	a.Bool("secant trusted", &d.secant.trusted)
}
