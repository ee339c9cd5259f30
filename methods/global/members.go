package global

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/methods"
)

// members is the population of differential evolution.
type members struct {
	DifferentialEvolution
	strategy  strategy
	box       *box
	random    *rand.Rand
	n         int
	fixedSize bool

	// points and scores are in order, best first, once they have been evaluated.
	points    [][]float64
	scores    []score
	evaluated bool
	// retired holds members that were replaced. Differences from them keep the steps varied.
	retired [][]float64
	history history
	// slack is the violation that counts as none.
	slack float64

	candidates [][]float64
	trials     []trial
	centroid   []float64 // of the better half
	step       []float64
	order      []int
}

const (
	// rotateUpTo is the dimension up to which the principal axes cost little beside a generation.
	rotateUpTo = 50
	// A population shrinks so that the budget always has this many more generations in
	// it. It then converges before the calls run out.
	spareGenerations, sparePerVariable = 150, 5
)

func (m *members) firstSize() int {
	switch {
	case m.Init != nil:
		size, _ := m.Init.Dims()
		return size
	case m.PopSize > 0:
		return int(max(leastSize, min(float64(m.PopSize)*float64(m.n), math.MaxInt32)))
	}
	// More members search better, as long as the budget lets them converge.
	const generations = 1000
	return min(max(m.box.run.Setup().MaxEvals/generations, 10+3*m.n), 10+8*m.n)
}

func (m *members) floats(size int) float64 { return float64(size) * float64(3*m.n+20) }

func (m *members) allocate(size int) {
	m.points, m.candidates, m.retired = rows(size, m.n), rows(size, m.n), nil
	m.scores, m.trials, m.step = make([]score, size), make([]trial, size), make([]float64, m.n)
}

func (m *members) begin(p plan) {
	m.allocate(p.size)
	m.evaluated, m.history, m.slack = false, newHistory(), math.MaxFloat64
	if p.first && m.Init != nil {
		for k := range m.points {
			m.points[k] = m.box.coordinates(mat.Row(nil, k, m.Init))
		}
		return
	}
	for i, center := range p.center {
		from, to := -1.0, 1.0
		if p.radius < 1 {
			from, to = max(m.box.low[i], center-p.radius), min(m.box.high[i], center+p.radius)
		}
		for k, slice := range m.random.Perm(p.size) {
			share := m.random.Float64()
			if !m.RandomInit {
				share = (float64(slice) + share) / float64(p.size)
			}
			m.points[k][i] = from + share*(to-from)
		}
	}
	// In an open box the center has been polished, and would only draw the others in.
	if p.first && !m.box.open {
		copy(m.points[0], p.center)
	}
}

func (m *members) sample(left int) [][]float64 {
	if !m.evaluated {
		return m.points
	}
	if size := max(leastSize+m.n/2, left/(spareGenerations+sparePerVariable*m.n)); size < len(m.points) && !m.fixedSize {
		m.points, m.scores, m.retired = m.points[:size], m.scores[:size], m.retired[:min(size, len(m.retired))]
	}
	m.candidates, m.trials = m.candidates[:len(m.points)], m.trials[:len(m.points)]
	better := m.points[:len(m.points)/2]
	m.centroid = meanOf(better)
	axes, dither := m.principalAxes(better), m.random.Float64()
	for k, candidate := range m.candidates {
		t := m.draw(dither, axes != nil)
		m.trials[k] = t
		m.mutate(candidate, k, t)
		m.cross(candidate, m.points[k], t, axes)
	}
	return m.candidates
}

// principalAxes returns those of the better members, or nil.
func (m *members) principalAxes(better [][]float64) [][]float64 {
	if m.Strategy != "" || m.n < 2 || m.n > rotateUpTo || len(better) <= m.n {
		return nil
	}
	scatter := mat.NewSymDense(m.n, nil)
	for _, u := range better {
		blas64.Syr(1, vector(floats.SubTo(m.step, u, m.centroid)), scatter.RawSymmetric())
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(scatter, true) {
		return nil
	}
	axes := rows(m.n, m.n)
	for i, axis := range axes {
		mat.Col(axis, i, eigen.RawQ())
	}
	return axes
}

func meanOf(points [][]float64) []float64 {
	mean := make([]float64, len(points[0]))
	for _, u := range points {
		floats.Add(mean, u)
	}
	floats.Scale(1/float64(len(points)), mean)
	return mean
}

func (m *members) update(scores []score) {
	if m.evaluated {
		m.selectSurvivors(scores)
	} else {
		copy(m.scores, scores)
		m.evaluated = true
	}
	m.tighten()
	m.order = rank(m.order, m.scores, m.slack)
	points, scores := slices.Clone(m.points), slices.Clone(m.scores)
	for r, k := range m.order {
		m.points[r], m.scores[r] = points[k], scores[k]
	}
}

// selectSurvivors lets each trial replace its parent unless it is worse, so that a plateau can be crossed.
func (m *members) selectSurvivors(scores []score) {
	gains := make([]float64, len(scores))
	for k, challenger := range scores {
		order := compare(challenger, m.scores[k], m.slack)
		if order > 0 {
			continue
		}
		if order < 0 {
			// The length of the step weighs a success without regard to the scale of f.
			gains[k] = floats.Distance(m.candidates[k], m.points[k], 2)
			m.retire(m.points[k])
		}
		m.points[k], m.candidates[k], m.scores[k] = m.candidates[k], m.points[k], challenger
	}
	m.history.learn(m.trials, gains)
}

func (m *members) retire(u []float64) {
	switch {
	case m.Strategy != "":
	case len(m.retired) < len(m.points):
		m.retired = append(m.retired, slices.Clone(u))
	default:
		copy(m.retired[m.random.IntN(len(m.retired))], u)
	}
}

// tighten lowers the slack to the violation that two thirds of the members are within.
func (m *members) tighten() {
	if m.slack == 0 {
		return
	}
	violations := make([]float64, len(m.scores))
	for k, s := range m.scores {
		violations[k] = s.violation
	}
	slices.Sort(violations)
	m.slack = min(m.slack, violations[len(violations)*2/3])
}

func (m *members) ranking() []score { return m.scores }

func (m *members) leader() ([]float64, score) { return m.points[0], m.scores[0] }

// width leaves out the worst quarter, where a member may stay in another basin for good.
func (m *members) width() float64 {
	better := m.points[:len(m.points)*3/4+1]
	mean, squares := meanOf(better), make([]float64, m.n)
	for _, u := range better {
		for i, ui := range u {
			squares[i] += (ui - mean[i]) * (ui - mean[i])
		}
	}
	return math.Sqrt(slices.Max(squares) / float64(len(better)))
}

func (m *members) archive(a methods.Archive) {
	size, retired := len(m.points), len(m.retired)
	a.Match("strategy", m.Strategy)
	a.Int("size", &size)
	a.Int("retired", &retired)
	if a.Loading() {
		m.allocate(sane(m.box.run, size, m.floats))
		m.evaluated, m.retired = true, rows(max(0, min(retired, len(m.points))), m.n)
	}
	archiveRows(a, "members", m.points)
	archiveRows(a, "retired members", m.retired)
	archiveScores(a, m.scores)
	a.Float("slack", &m.slack)
	h := &m.history
	a.Floats("weights", h.weights[:])
	a.Floats("rates", h.rates[:])
	a.Int("next", &h.next)
	h.next = max(h.next, 0) % len(h.weights)
	a.Float("rotation", &h.rotation)
}
