package main

import (
	"math"
	"slices"
)

const (
	gaussian   = "a#*exp(-0.5*square((x-m#)/s#))"
	lorentzian = "a#/(1+square((x-m#)/s#))"
)

// tuningFamilies are those on which the search was developed.
var tuningFamilies = []family{
	{"decay", "a*exp(-x/t)+c", fromZero, func(g *generator) []float64 { return list(g.height(), g.width(0.05, 1), g.level()) }},
	{"growth in years", "a*exp(b*x)+c", years, func(g *generator) []float64 {
		b := 1 / g.width(0.2, 1)
		return list(g.height()*math.Exp(-b*g.low), b, g.level())
	}},
	{"2 exponentials", "a*exp(-b*x)+c*exp(-d*x)+e", fromZero, func(g *generator) []float64 {
		return list(g.height(), 1/g.width(0.02, 0.06), g.height(), 1/g.width(0.2, 0.5), g.level())
	}},
	{"3 exponentials", sum("a#*exp(-x/t#)", 3), logarithmic, func(g *generator) []float64 {
		return list(g.height(), g.width(0.001, 0.003), g.height(), g.width(0.01, 0.04), g.height(), g.width(0.2, 0.5))
	}},
	{"stretched exponential", "a*exp(-pow(x/t,b))+c", positive, func(g *generator) []float64 {
		return list(g.height(), g.width(0.1, 0.5), g.in(0.5, 2.5), g.level())
	}},
	{"power law", "a*pow(x,b)+c", positive, func(g *generator) []float64 {
		b := g.in(-2, 3)
		return list(g.height()/math.Pow(g.span, b), b, g.level())
	}},
	{"critical power law", "a*pow(m-x,b)", anywhere, func(g *generator) []float64 {
		b := g.in(0.2, 0.7)
		return list(g.height()/math.Pow(g.span, b), g.place(1.01, 1.3), b)
	}},
	{"logistic", "a/(1+exp(-k*(x-m)))+c", anywhere, func(g *generator) []float64 {
		return list(g.height(), 1/g.width(0.02, 0.15), g.place(0.2, 0.8), g.level())
	}},
	{"logistic in years", "a/(1+exp(b-c*x))", years, func(g *generator) []float64 {
		c := 1 / g.width(0.04, 0.2)
		return list(g.height(), c*g.place(0.3, 0.8), c)
	}},
	{"Hill", "d+(a-d)/(1+pow(x/c,b))", logarithmic, func(g *generator) []float64 {
		return list(0.1*g.height(), g.height(), g.width(0.002, 0.1), g.in(0.7, 3))
	}},
	{"Gompertz", "a*exp(-b*exp(-c*x))", fromZero, func(g *generator) []float64 { return list(g.height(), g.logIn(2, 50), 1/g.width(0.08, 0.25)) }},
	{"2 steps", sum("a#*tanh((x-m#)/s#)", 2) + "+c", anywhere, func(g *generator) []float64 { return append(g.peaks(2), g.level()) }},
	{"2 logistic waves", sum("a#/(1+exp((m#-x)/s#))", 2), anywhere, func(g *generator) []float64 { return g.peaks(2) }},
	{"hinge", "a+b*(x-m)+c*abs(x-m)", anywhere, func(g *generator) []float64 {
		return list(g.level(), g.level()/g.span, g.place(0.2, 0.8), g.height()/g.span)
	}},
	{"Arrhenius", "a*exp(-e/(8.314*x))", kelvin, func(g *generator) []float64 { return list(g.h, g.in(2e4, 8e4)) }},
	{"Antoine", "exp(a-b/(x+c))", kelvin, func(g *generator) []float64 { return list(g.in(10, 25), g.in(1500, 4000), g.in(-80, -20)) }},
	{"substrate inhibition", "v*x/(k+x+x*x/i)", positive, func(g *generator) []float64 { return list(g.height(), g.width(0.05, 0.2), g.width(0.3, 1)) }},
	{"rational", "(a+b*x+c*x*x)/(1+d*x+e*x*x)", fromZero, func(g *generator) []float64 {
		s := g.span
		return list(g.level(), 5*g.level()/s, 10*g.level()/s/s, g.in(-4, 4)/s, g.in(6, 30)/s/s)
	}},
	{"sine", "a*sin(w*x+p)+c", anywhere, func(g *generator) []float64 {
		return list(g.height(), 2*math.Pi/g.width(0.05, 0.7), g.in(0, 6), g.level())
	}},
	{"damped cosine", "a*exp(-x/t)*cos(2*pi*f*x+p)+c", fromZero, func(g *generator) []float64 {
		return list(g.height(), g.width(0.15, 1), 1/g.width(0.04, 0.3), g.in(0, 6), g.level())
	}},
	{"2 sines and a trend", sum("a#*sin(2*pi*x/t#+p#)", 2) + "+b*x+c", fromZero, func(g *generator) []float64 {
		return list(g.height(), g.width(0.03, 0.1), g.in(0, 6), g.height(), g.width(0.12, 0.5), g.in(0, 6), g.level()/g.span, g.level())
	}},
	{"Gaussian", sum(gaussian, 1) + "+c", anywhere, func(g *generator) []float64 { return append(g.peaks(1), g.level()) }},
	{"2 Gaussians on a decay", sum(gaussian, 2) + "+b*exp(-k*x)", fromZero, func(g *generator) []float64 {
		return append(g.peaks(2), g.height(), 1/g.width(0.2, 1))
	}},
	{"3 Gaussians on a line", sum(gaussian, 3) + "+b*x+c", anywhere, func(g *generator) []float64 {
		b := 0.3 * g.level() / g.span
		return append(g.peaks(3), b, g.level()-b*g.low)
	}},
	{"3 Lorentzians", sum(lorentzian, 3) + "+c", anywhere, func(g *generator) []float64 { return append(g.peaks(3), g.level()) }},
	{"5 Gaussians", sum(gaussian, 5) + "+c", anywhere, func(g *generator) []float64 { return append(g.peaks(5), g.level()) }},
	{"log-normal", "a/x*exp(-0.5*square((log(x)-m)/s))", positive, func(g *generator) []float64 {
		return list(g.height()*g.span, math.Log(g.width(0.2, 0.5)), g.in(0.15, 0.7))
	}},
	{"oral dose", "k/(v*(k-e))*(exp(-e*x)-exp(-k*x))", fromZero, func(g *generator) []float64 {
		return list(1/g.width(0.02, 0.08), 1/g.height(), 1/g.width(0.2, 0.6))
	}},
	{"2 inputs", "a*pow(x,b)*pow(z,c)", positive, func(g *generator) []float64 {
		return list(g.h, g.in(0.2, 1.5), g.in(-1, 1))
	}},
}

// heldOutFamilies were written after the search, to measure it. One that leads
// to a change in the search moves to tuningFamilies.
var heldOutFamilies = []family{
	{"pseudo-Voigt", "a*(f/(1+square((x-m)/s))+(1-f)*exp(-0.693*square((x-m)/s)))+c", anywhere, func(g *generator) []float64 {
		return list(g.height(), g.in(0.1, 0.9), g.place(0.2, 0.8), g.width(0.02, 0.1), g.level())
	}},
	{"Fano", "a*square(q+(x-m)/s)/(1+square((x-m)/s))+c", anywhere, func(g *generator) []float64 {
		return list(g.height(), g.in(-3, 3), g.place(0.2, 0.8), g.width(0.015, 0.1), g.level())
	}},
	{"skewed peak", "a*exp(-0.5*square((x-m)/s))*(1+erf(k*(x-m)/s))+c", anywhere, func(g *generator) []float64 {
		return list(g.height(), g.place(0.2, 0.6), g.width(0.05, 0.2), g.in(1, 4), g.level())
	}},
	{"4 peaks by area", sum("a#/(s#*sqrt(2*pi))*exp(-square(x-m#)/(2*s#*s#))", 4), anywhere, func(g *generator) (p []float64) {
		for peak := range slices.Chunk(g.peaks(4), 3) {
			p = append(p, peak[0]*peak[2], peak[2], peak[1])
		}
		return p
	}},
	{"2 dips on a parabola", "c+b*x+d*x*x-(" + sum(lorentzian, 2) + ")", fromZero, func(g *generator) []float64 {
		return append(list(3*g.h, g.level()/g.span, g.level()/g.span/g.span), g.peaks(2)...)
	}},
	{"3 peaks of one width", "a*exp(-square((x-m)/s))+b*exp(-square((x-n)/s))+c*exp(-square((x-o)/s))+d", anywhere, func(g *generator) []float64 {
		p := g.peaks(3)
		return list(p[0], p[1], p[2], p[3], p[4], p[6], p[7], g.level())
	}},
	{"peak on an edge", sum(gaussian, 1) + "+b*arctan((x-e)/w)+c", anywhere, func(g *generator) []float64 { return append(g.peaks(2), g.level()) }},
	{"sinc squared", "a*square(sin(k*(x-m))/(k*(x-m)))+c", anywhere, func(g *generator) []float64 {
		return list(g.height(), 1/g.width(0.02, 0.08), g.place(0.3, 0.7), g.level())
	}},
	{"Ramsey fringes", "a*exp(-square(x/t))*square(cos(w*x))+c", fromZero, func(g *generator) []float64 {
		return list(g.height(), g.width(0.3, 0.9), math.Pi/g.width(0.05, 0.3), g.level())
	}},
	{"chirp", "a*sin(p+w*x+k*x*x)", fromZero, func(g *generator) []float64 {
		return list(g.height(), g.in(0, 6), g.in(5, 25)/g.span, g.in(2, 15)/g.span/g.span)
	}},
	{"harmonics", "a*sin(w*x)+b*cos(w*x)+c*sin(2*w*x)+d*cos(2*w*x)+e", anywhere, func(g *generator) []float64 {
		return list(g.level(), 2*math.Pi/g.width(0.08, 0.5), g.level(), g.level(), g.level(), g.level())
	}},
	{"cosinor", "c+a*cos(2*pi*(x-m)/t)", anywhere, func(g *generator) []float64 { return list(g.level(), g.height(), g.place(0, 1), g.width(0.08, 0.6)) }},
	{"resonance", "a/sqrt(square(w*w-x*x)+square(d*x))", positive, func(g *generator) []float64 {
		return list(g.height()*g.span*g.span, g.place(0.2, 0.8), g.width(0.02, 0.2))
	}},
	{"Richards", "a/pow(1+exp(-k*(x-m)),n)", anywhere, func(g *generator) []float64 {
		return list(g.height(), 1/g.width(0.03, 0.1), g.place(0.3, 0.6), g.logIn(0.3, 3))
	}},
	{"dose in logs", "b+(t-b)/(1+pow(10,(e-log(x)/log(10))*h))", logarithmic, func(g *generator) []float64 {
		return list(g.level(), 3*g.h, math.Log10(g.width(0.002, 0.1)), g.in(0.6, 2))
	}},
	{"2 binding sites", "a*x/(k+x)+b*x/(l+x)", logarithmic, func(g *generator) []float64 {
		return list(g.height(), g.width(0.0005, 0.003), g.height(), g.width(0.05, 0.3))
	}},
	{"Carreau", "c+(a-c)*pow(1+square(l*x),(n-1)/2)", logarithmic, func(g *generator) []float64 {
		return list(0.05*g.height(), g.height(), 1/g.width(0.002, 0.03), g.in(0.2, 0.7))
	}},
	{"power law with a cutoff", "a*pow(x,b)*exp(-x/c)", positive, func(g *generator) []float64 { return list(g.h, g.in(0.5, 4), g.width(0.08, 0.3)) }},
	{"Planck", "a/(pow(x,5)*(exp(b/x)-1))", positive, func(g *generator) []float64 { return list(g.h, g.width(1, 3)) }},
	{"Morse", "d*square(1-exp(-a*(x-r)))+c", positive, func(g *generator) []float64 {
		return list(g.height(), g.in(3, 5)/g.span, g.place(0.15, 0.25), g.level())
	}},
	{"competitive inhibition", "v*x/(k*(1+z/i)+x)", positive, func(g *generator) []float64 { return list(g.height(), g.width(0.03, 0.2), g.in(1, 6)) }},
}
