package diff

import (
	"strconv"

	"github.com/nadir/nadir/internal/archive"
	"github.com/nadir/nadir/internal/vec"
)

// Archive saves or restores what the source has learned.
func (s *Source) Archive(a archive.Archive, differenced bool) {
	noise := a.Section("noise")
	noise.Float("level", &s.noise.level)
	noise.Float("f", &s.noise.f)
	noise.Int("moves", &s.noise.moves)
	noise.Int("count", &s.noise.count)

	section, used := a.Section("differences"), s.objective != nil
	if a.Version() == 1 {
		s.migrate(section, differenced)
		return
	}
	section.Bool("central", &s.Central)
	if section.Bool("used", &used); used {
		d := s.differencer()
		steps := make([]float64, len(d.Columns))
		for i, c := range d.Columns {
			steps[i] = c.Step
		}
		section.Floats("steps", d.Learned)
		section.Bool("last central", &d.Central)
		section.Floats("last point", d.stencils[0].point)
		section.Floats("last steps", steps)
		section.Floats("last curvatures", d.Seconds)
		for i, step := range steps {
			d.Columns[i].Step = step
		}
	}
	if s.oracle.Constraints == nil {
		return
	}
	c := s.prepareRows()
	section.Floats("row noise", c.noise)
	section.Floats("row rounding", c.rounding)
	section.Int("rows measured at", &c.measuredAt)
	for k, d := range c.differencers {
		name, used := "constraint "+strconv.Itoa(k), d != nil
		if section.Bool(name+" differenced", &used); used {
			section.Floats("steps of "+name, s.rowDifferencer(k).Learned)
		}
	}
}

// migrate reads format 1, whose differences kept sizes of their own.
func (s *Source) migrate(a archive.Archive, differenced bool) {
	if !differenced {
		return
	}
	typical := vec.Vectors(1, s.space.Len())[0]
	a.Bool("central", &s.Central)
	a.Floats("steps", s.differencer().Learned)
	a.Floats("typical", typical)
	for i, size := range typical {
		if !s.domain.Known(i) {
			s.domain.Learn(i, 0, size)
		}
	}
}
