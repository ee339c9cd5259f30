package global

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// A strategy makes the mutant base + F·(goal − base) + F·Σ (a − b), with a and b
// random members, and crosses it with the member that it challenges.
type strategy struct {
	name        string
	base, goal  role // a goal of none leaves its term out
	differences int
	exponential bool // whether crossover takes a run of variables, and not each by chance
}

type role int

const (
	none role = iota
	current
	anyOther
	theBest
	amongBest // of the best quarter
	centroid
)

var (
	adaptive = strategy{base: current, goal: amongBest, differences: 1}
	// Members that sit in many small basins of one wide bowl surround its bottom, and a mean sees that.
	central    = strategy{base: centroid, differences: 1}
	strategies = []strategy{
		{name: "best1", base: theBest, differences: 1},
		{name: "best2", base: theBest, differences: 2},
		{name: "rand1", base: anyOther, differences: 1},
		{name: "rand2", base: anyOther, differences: 2},
		{name: "randtobest1", base: anyOther, goal: theBest, differences: 1},
		{name: "currenttobest1", base: current, goal: theBest, differences: 1},
	}
)

func strategyNames() (names []string) {
	for _, s := range strategies {
		names = append(names, s.name+"bin", s.name+"exp")
	}
	return names
}

func strategyNamed(name string) strategy {
	for _, s := range strategies {
		if crossover, ok := strings.CutPrefix(name, s.name); ok {
			s.exponential = crossover == "exp"
			return s
		}
	}
	return adaptive
}

// mutate stores the mutant that challenges member k in dst.
func (m *members) mutate(dst []float64, k int, t trial) {
	s := m.strategy
	if t.central {
		s = central
	}
	size, taken := len(m.points), append(make([]int, 0, 6), k)
	// other draws from the first count of the members and then the retired, without repeats while it can.
	other := func(count int) []float64 {
		j := m.random.IntN(count)
		for len(taken) < count && slices.Contains(taken, j) {
			j = m.random.IntN(count)
		}
		taken = append(taken, j)
		if j < size {
			return m.points[j]
		}
		return m.retired[j-size]
	}
	pick := func(r role) []float64 {
		switch r {
		case anyOther:
			return other(size)
		case theBest:
			return m.points[0]
		case amongBest:
			return m.points[m.random.IntN(max(2, size/4))]
		case centroid:
			return m.centroid
		}
		return m.points[k]
	}
	base := pick(s.base)
	copy(dst, base)
	add := func(a, b []float64) {
		for i := range dst {
			dst[i] += t.weight * (a[i] - b[i])
		}
	}
	if s.goal != none {
		add(pick(s.goal), base)
	}
	for range s.differences {
		add(other(size), other(size+len(m.retired)))
	}
}

// cross turns a mutant into a trial, which keeps some of the parent's variables, or if it
// is rotated some of its components along the axes. At least one is the mutant's.
func (m *members) cross(mutant, parent []float64, t trial, axes [][]float64) {
	first, taking := m.random.IntN(m.n), true
	step := floats.SubTo(m.step, mutant, parent)
	for offset := 1; offset < m.n; offset++ {
		i := (first + offset) % m.n
		taking = (taking || !m.strategy.exponential) && m.random.Float64() < t.rate
		switch {
		case taking:
		case !t.rotated:
			mutant[i] = parent[i]
		default:
			floats.AddScaled(mutant, -floats.Dot(step, axes[i]), axes[i])
		}
	}
	// Going half the way to a limit nears it without piling members up on it.
	for i, u := range mutant {
		if limit := max(m.box.low[i], min(u, m.box.high[i])); limit != u {
			mutant[i] = (parent[i] + limit) / 2
		}
	}
}

// trial is how a trial point was made.
type trial struct {
	weight, rate     float64
	rotated, central bool
}

// history remembers the settings that have succeeded in the last generations (Tanabe and Fukunaga, 2013).
type history struct {
	weights, rates [6]float64
	next           int
	// rotation is the probability of crossing over along the principal axes.
	rotation float64
}

func newHistory() (h history) {
	for k := range h.weights {
		h.weights[k], h.rates[k] = 0.5, 0.8
	}
	h.rotation = 0.5
	return h
}

// draw returns settings near some that have succeeded, unless the user has fixed them.
func (m *members) draw(dither float64, mayRotate bool) trial {
	const scatter, centralShare = 0.1, 0.03
	if m.Strategy == "" && m.Mutation == nil && m.Recombination == nil && m.random.Float64() < centralShare {
		return trial{weight: m.random.Float64(), rate: 1, central: true}
	}
	h, k := &m.history, m.random.IntN(len(m.history.weights))
	t := trial{rate: max(0, min(h.rates[k]+scatter*m.random.NormFloat64(), 1)), rotated: mayRotate && m.random.Float64() < h.rotation}
	// Cauchy's distribution, cut off below 0, keeps long steps in play.
	least := math.Atan(-h.weights[k] / scatter)
	t.weight = min(h.weights[k]+scatter*math.Tan(least+(math.Pi/2-least)*m.random.Float64()), 1)
	if m.Mutation != nil {
		t.weight = m.Mutation[0] + dither*(m.Mutation[len(m.Mutation)-1]-m.Mutation[0])
	}
	if m.Recombination != nil {
		t.rate = *m.Recombination
	}
	return t
}

// learn takes in the trials of a generation, and what each has gained.
func (h *history) learn(trials []trial, gains []float64) {
	// Lehmer's mean, Σv²/Σv, offsets the greater success of short steps.
	var weights, rates [2]float64
	var tried, gained [2]float64
	for k, t := range trials {
		if t.central {
			continue
		}
		gain, kind := gains[k], 0
		if t.rotated {
			kind = 1
		}
		tried[kind], gained[kind] = tried[kind]+1, gained[kind]+gain
		weights[0], weights[1] = weights[0]+gain*t.weight, weights[1]+gain*t.weight*t.weight
		rates[0], rates[1] = rates[0]+gain*t.rate, rates[1]+gain*t.rate*t.rate
	}
	if !(weights[0] > 0) {
		return
	}
	h.weights[h.next] = weights[1] / weights[0]
	h.rates[h.next] = rates[1] / max(rates[0], math.SmallestNonzeroFloat64)
	h.next = (h.next + 1) % len(h.weights)
	if tried[0] > 0 && tried[1] > 0 {
		const pace, least = 0.1, 0.1
		plain, rotated := gained[0]/tried[0], gained[1]/tried[1]
		h.rotation = max(least, min(h.rotation+pace*(rotated/(plain+rotated)-h.rotation), 1-least))
	}
}
