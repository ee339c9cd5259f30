package sgd

import (
	"math"

	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/epoch"
)

// Method is SGD with momentum: v ← μv + g, x ← x − rate·v. Its usual rate is 0.01.
type Method struct {
	Settings
	// Momentum ("momentum") is μ, below 1. With 0 it is 0.9, and a negative value
	// (or 0 by name) means none.
	Momentum float64
	// Nesterov ("nesterov") steps along g + μv instead of v.
	Nesterov bool
}

// Info implements methods.Method.
func (m Method) Info() methods.Info {
	return m.info("SGD", "stochastic gradient descent with momentum, for sums over many samples")
}

// Configure implements methods.Configurable.
func (m Method) Configure(params *methods.Params) methods.Method {
	m.configure(params)
	readWeight(params, "momentum", &m.Momentum)
	params.Bool("nesterov", &m.Nesterov)
	return m
}

// Start implements methods.Method.
func (m Method) Start(run *methods.Run) (methods.Stepper, error) {
	r := newRule(run, m.Settings)
	mu := r.weight("Momentum (param momentum)", m.Momentum, 0.9)
	r.note("Nesterov", m.Nesterov)
	r.update = func(dir, grad []float64) {
		for i, g := range grad {
			v := mu*r.momentum[i] + g
			r.momentum[i] = v
			if m.Nesterov {
				v = g + mu*v
			}
			dir[i] = -v
		}
	}
	return r.start(0, epoch.Defaults{Rate: 0.01, FirstStep: 0.01})
}

// AdaGrad is the method of Duchi, Hazan and Singer (2011): s ← s + g²,
// x ← x − rate·g/(√s + ε). Its usual rate is 0.01.
type AdaGrad struct {
	Settings
	// Epsilon ("epsilon") is ε. With 0 it is 1e-8; see [Adam.Epsilon].
	Epsilon float64
}

// Info implements methods.Method.
func (m AdaGrad) Info() methods.Info {
	return m.info("AdaGrad", "minibatch steps that shrink with each variable's past gradients, for sparse features")
}

// Configure implements methods.Configurable.
func (m AdaGrad) Configure(params *methods.Params) methods.Method {
	m.configure(params)
	readEpsilon(params, &m.Epsilon)
	return m
}

// Start implements methods.Method.
func (m AdaGrad) Start(run *methods.Run) (methods.Stepper, error) {
	r := newRule(run, m.Settings)
	eps := r.epsilon(m.Epsilon, 1e-8)
	r.update = func(dir, grad []float64) {
		for i, g := range grad {
			r.squares[i] += g * g
			dir[i] = -g / (math.Sqrt(r.squares[i]) + eps)
		}
	}
	return r.start(1, epoch.Defaults{Rate: 0.01, FirstStep: 0.1})
}

// AdaDelta is the method of Zeiler (2012): s ← ρs + (1 − ρ)g², d = −g·√(u + ε)/√(s + ε),
// u ← ρu + (1 − ρ)d², x ← x + rate·d. Its usual rate is 1.
type AdaDelta struct {
	Settings
	// Rho ("rho") is ρ, below 1. With 0 it is 0.95, and a negative value (or 0 by name) means 0.
	Rho float64
	// Epsilon ("epsilon") is ε. With 0 it is 1e-6; see [Adam.Epsilon].
	Epsilon float64
}

// Info implements methods.Method.
func (m AdaDelta) Info() methods.Info {
	return m.info("AdaDelta", "minibatch steps sized by each variable's recent steps and gradients")
}

// Configure implements methods.Configurable.
func (m AdaDelta) Configure(params *methods.Params) methods.Method {
	m.configure(params)
	readWeight(params, "rho", &m.Rho)
	readEpsilon(params, &m.Epsilon)
	return m
}

// Start implements methods.Method.
func (m AdaDelta) Start(run *methods.Run) (methods.Stepper, error) {
	r := newRule(run, m.Settings)
	rho, eps := r.weight("Rho (param rho)", m.Rho, 0.95), r.epsilon(m.Epsilon, 1e-6)
	r.update = func(dir, grad []float64) {
		s, u := r.squares[:len(grad)], r.squares[len(grad):]
		for i, g := range grad {
			s[i] = rho*s[i] + (1-rho)*g*g
			d := -g * math.Sqrt((u[i]+eps)/(s[i]+eps))
			dir[i], u[i] = d, rho*u[i]+(1-rho)*d*d
		}
	}
	return r.start(2, epoch.Defaults{Rate: 1, FirstStep: 0.01})
}

// Adam is the method of Kingma and Ba (2015): m ← β₁m + (1 − β₁)g, v ← β₂v + (1 − β₂)g²,
// x ← x − rate·m̂/(√v̂ + ε), where m̂ = m/(1 − β₁ᵗ) and v̂ = v/(1 − β₂ᵗ) in step t.
// Its usual rate is 0.001.
type Adam struct {
	Settings
	// Beta1 and Beta2 ("beta1", "beta2") are below 1. With 0 they are 0.9 and
	// 0.999, and a negative value (or 0 by name) means 0.
	Beta1, Beta2 float64
	// Epsilon ("epsilon") is ε. With 0 it is 1e-8, and if the rate is found by
	// trial too, g is measured in units of the first gradient, so that the scale
	// of the objective does not matter.
	Epsilon float64
}

// Info implements methods.Method.
func (m Adam) Info() methods.Info {
	return m.info("Adam", "minibatch steps with momentum and a scale for each variable, for sums over many samples")
}

// Configure implements methods.Configurable.
func (m Adam) Configure(params *methods.Params) methods.Method {
	m.configure(params)
	readWeight(params, "beta1", &m.Beta1)
	readWeight(params, "beta2", &m.Beta2)
	readEpsilon(params, &m.Epsilon)
	return m
}

// Start implements methods.Method.
func (m Adam) Start(run *methods.Run) (methods.Stepper, error) {
	r := newRule(run, m.Settings)
	beta1, beta2 := r.weight("Beta1 (param beta1)", m.Beta1, 0.9), r.weight("Beta2 (param beta2)", m.Beta2, 0.999)
	eps := r.epsilon(m.Epsilon, 1e-8)
	r.update = func(dir, grad []float64) {
		// The total weight in each average is 1 − βᵗ.
		r.weights[0], r.weights[1] = beta1*r.weights[0]+(1-beta1), beta2*r.weights[1]+(1-beta2)
		unbias1, unbias2 := 1/r.weights[0], 1/r.weights[1]
		for i, g := range grad {
			r.momentum[i] = beta1*r.momentum[i] + (1-beta1)*g
			r.squares[i] = beta2*r.squares[i] + (1-beta2)*g*g
			dir[i] = -r.momentum[i] * unbias1 / (math.Sqrt(r.squares[i]*unbias2) + eps)
		}
	}
	return r.start(1, epoch.Defaults{Rate: 0.001, FirstStep: 0.01})
}
