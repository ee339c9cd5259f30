package main

import "math"

// smallPrograms follow kinds that the classic collections have, but are not checked against any.
var smallPrograms = []program{
	{"rosenbrock-wedge", 23.144660941, 0, reals{-2, 1}, reals{-0.5, -inf}, reals{0.5, 1}, func(x complexes) complexes {
		return complexes{100*sq(x[1]-sq(x[0])) + sq(1-x[0]), x[0] + sq(x[1]), sq(x[0]) + x[1]}
	}},
	{"rosenbrock-horns", 1, 0, reals{-2, 1}, reals{-0.5, -inf}, reals{0.5, 1}, func(x complexes) complexes {
		return complexes{100*sq(x[1]-sq(x[0])) + sq(1-x[0]), sq(x[1]) - x[0], sq(x[0]) - x[1]}
	}},
	{"rosenbrock-disk", 0.045674808719, 0, reals{-1.2, 1}, nil, nil, func(x complexes) complexes {
		return complexes{100*sq(x[1]-sq(x[0])) + sq(1-x[0]), 1 - dot(x, x)}
	}},
	{"rosenbrock-ring", 40.198729811, 0, reals{-2, 1}, reals{-0.5, -inf}, reals{0.5, inf}, func(x complexes) complexes {
		return complexes{100*sq(x[1]-sq(x[0])) + sq(1-x[0]), x[0] + sq(x[1]), sq(x[0]) + x[1], dot(x, x) - 1}
	}},
	{"cone-and-sphere", -4.5857864376, 0, reals{0.1, 0.2, 3}, reals{0}, reals{inf, inf, 5}, func(x complexes) complexes {
		return complexes{(x[0]-1)*(x[0]-2)*(x[0]-3) + x[2], sq(x[2]) - sq(x[0]) - sq(x[1]), dot(x, x) - 4}
	}},
	{"power-chain", 0, 3, reals{2, math.Sqrt2, -1, 2 - math.Sqrt2, 0.5}, nil, nil, func(x complexes) complexes {
		return complexes{
			sq(x[0]-x[1]) + sq(x[1]-x[2]) + sq(sq(x[2]-x[3])) + sq(sq(x[3]-x[4])),
			x[0] + sq(x[1]) + sq(x[2])*x[2] - 3, x[1] - sq(x[2]) + x[3] - 1, x[0]*x[4] - 1,
		}
	}},
	{"squares-on-planes", 0, 3, reals{2.5, 0.5, 2, -1, 0.5}, nil, nil, func(x complexes) complexes {
		return complexes{sq(x[0]-x[1]) + sq(x[1]+x[2]-2) + sq(x[3]-1) + sq(x[4]-1), x[0] + 3*x[1] - 4, x[2] + x[3] - 2*x[4], x[1] - x[4]}
	}},
	{"squares-in-a-box", 4.0930232558, 3, cycle(5, nil, 2), reals{-10}, reals{10}, func(x complexes) complexes {
		return complexes{sq(x[0]-x[1]) + sq(x[1]+x[2]-2) + sq(x[3]-1) + sq(x[4]-1), x[0] + 3*x[1], x[2] + x[3] - 2*x[4], x[1] - x[4]}
	}},
	{"exponential-product", 0.05394984777, 3, reals{-2, 2, 2, -1, -1}, reals{-2.3, -2.3, -3.2, -3.2, -3.2}, reals{2.3, 2.3, 3.2, 3.2, 3.2}, func(x complexes) complexes {
		cubes := sq(x[0])*x[0] + sq(x[1])*x[1] + 1
		return complexes{exp(x[0]*x[1]*x[2]*x[3]*x[4]) - sq(cubes)/2, dot(x, x) - 10, x[1]*x[2] - 5*x[3]*x[4], cubes}
	}},
	{"decay-fit", 0.00021568185818, 0, reals{0.42, 5}, reals{0.4, -4}, nil, func(x complexes) complexes {
		return complexes{total(20, func(i int) complex128 {
			t := 2 * num(i)
			return sq(0.39 + 0.1*exp(-t/9) + 0.005*sin(3*t) - x[0] - (0.49-x[0])*exp(-x[1]*t/20))
		}), 0.49*x[1] - x[0]*x[1] - 0.09}
	}},
	{"maratos", -1, 1, reals{1.1, 0.1}, nil, nil, func(x complexes) complexes {
		return complexes{-x[0] + 10*(dot(x, x)-1), dot(x, x) - 1}
	}},
	{"two-spheres", -4.6833001327, 2, reals{5, 1e-4, -1e-4}, nil, nil, func(x complexes) complexes {
		return complexes{-sum(x), dot(x, x) - 9, sq(x[0]-1) + sq(x[1]) + sq(x[2]) - 9}
	}},
	{"quartic-on-curve", 0.032568200393, 1, reals{10, 10, 10}, nil, nil, func(x complexes) complexes {
		return complexes{sq(x[0]-1) + sq(x[0]-x[1]) + sq(sq(x[1]-x[2])), x[0]*(1+sq(x[1])) + sq(sq(x[2])) - 8.2426407}
	}},
	{"cubic-cusp", -2, 2, reals{2, 2, 2, 2}, nil, nil, func(x complexes) complexes {
		return complexes{-x[0] + sq(x[2])/10, x[1] - sq(x[0])*x[0] - sq(x[2]), 2*sq(x[0]) - x[1] - sq(x[3])}
	}},
	{"minimax-cb2", 1.9522244939, 0, reals{2, 2, 1}, nil, nil, func(x complexes) complexes {
		return complexes{x[2], x[2] - sq(x[0]) - sq(sq(x[1])), x[2] - sq(2-x[0]) - sq(2-x[1]), x[2] - 2*exp(x[1]-x[0])}
	}},
	{"minimax-cb3", 2, 0, reals{2, 2, 1}, nil, nil, func(x complexes) complexes {
		return complexes{x[2], x[2] - sq(sq(x[0])) - sq(x[1]), x[2] - sq(2-x[0]) - sq(2-x[1]), x[2] - 2*exp(x[1]-x[0])}
	}},
	{"minimax-madsen", 0.61643243556, 0, reals{3, 1, 1}, nil, nil, func(x complexes) complexes {
		q := sq(x[0]) + sq(x[1]) + x[0]*x[1]
		return complexes{x[2], x[2] - q, x[2] + q, x[2] - sin(x[0]), x[2] + sin(x[0]), x[2] - cos(x[1]), x[2] + cos(x[1])}
	}},
	{"minimax-mifflin", -1, 0, reals{-1, -1, 0}, nil, nil, func(x complexes) complexes {
		q := sq(x[0]) + sq(x[1]) - 1
		return complexes{x[2], x[2] + x[0] - 3.75*q, x[2] + x[0] - 0.25*q}
	}},
	{"minimax-exponentials", 2.7182818285, 0, reals{50, 0.05, 0}, nil, nil, func(x complexes) complexes {
		return complexes{x[2], x[2] - exp(sq(x[0])/1000+sq(x[1]-1)), x[2] - exp(sq(x[0])/1000+sq(x[1]+1))}
	}},
	{"minimax-rosen-suzuki", -44, 0, make(reals, 5), nil, nil, func(x complexes) complexes {
		a, b, c, d := x[0], x[1], x[2], x[3]
		gap := x[4] - (a*a + b*b + 2*c*c + d*d - 5*a - 5*b - 21*c + 7*d)
		return complexes{x[4], gap, gap - 10*(a*a+b*b+c*c+d*d+a-b+c-d-8), gap - 10*(a*a+2*b*b+c*c+2*d*d-a-d-10), gap - 10*(2*a*a+b*b+c*c+2*a-b-d-5)}
	}},
	{"minimax-demyanov", -3, 0, reals{1, 1, 0}, nil, nil, func(x complexes) complexes {
		return complexes{x[2], x[2] - 5*x[0] - x[1], x[2] + 5*x[0] - x[1], x[2] - sq(x[0]) - sq(x[1]) - 4*x[1]}
	}},
	{"minimax-crescent", 0, 0, reals{-1.5, 2, 1}, nil, nil, func(x complexes) complexes {
		q := sq(x[0]) + sq(x[1]-1) - 1
		return complexes{x[2], x[2] - q - x[1], x[2] + q - x[1]}
	}},
	{"broyden-equations", 0, 8, cycle(8, nil, -1), nil, nil, func(x complexes) complexes {
		z := append(append(complexes{0}, x...), 0)
		return rows(complexes{0}, 8, func(i int) complex128 { return (3-2*z[i+1])*z[i+1] - z[i] - 2*z[i+2] + 1 })
	}},
	{"bratu-equations", 0, 10, make(reals, 10), nil, nil, func(x complexes) complexes {
		z := append(append(complexes{0}, x...), 0)
		return rows(complexes{0}, 10, func(i int) complex128 { return 2*z[i+1] - z[i] - z[i+2] - 3*exp(z[i+1])/121 })
	}},
	{"chained-rosenbrock", 0, 8, cycle(10, reals{-1.2, 1}, 0), nil, nil, func(x complexes) complexes {
		f := total(9, func(i int) complex128 { return 100*sq(sq(x[i])-x[i+1]) + sq(x[i]-1) })
		return rows(complexes{f}, 8, func(i int) complex128 {
			a, b, c := x[i], x[i+1], x[i+2]
			return 3*b*b*b + 2*c - 5 + sin(b-c)*sin(b+c) + 4*b - a*exp(a-b) - 3
		})
	}},
	{"chained-powell", 27.588563815, 2, cycle(10, reals{3, -1, 0, 1}, 0), nil, nil, func(x complexes) complexes {
		return complexes{total(4, func(i int) complex128 {
			z := x[2*i:]
			return sq(z[0]+10*z[1]) + 5*sq(z[2]-z[3]) + sq(sq(z[1]-2*z[2])) + 10*sq(sq(z[0]-z[3]))
		}), 3*sq(x[0])*x[0] + 2*x[1] - 5 + sin(x[0]-x[1])*sin(x[0]+x[1]), 4*x[8] - x[8]*exp(x[8]-x[9]) - 3}
	}},
	{"wood-on-sphere", 4.5873349446, 1, reals{-3, -1, -3, -1}, nil, nil, func(x complexes) complexes {
		return complexes{100*sq(x[1]-sq(x[0])) + sq(1-x[0]) + 90*sq(x[3]-sq(x[2])) + sq(1-x[2]) + 10*sq(x[1]+x[3]-2) + sq(x[1]-x[3])/10, dot(x, x) - 3}
	}},
	{"beale-in-ellipse", 0.13258229833, 0, reals{1, 1}, nil, nil, func(x complexes) complexes {
		return complexes{sq(1.5-x[0]*(1-x[1])) + sq(2.25-x[0]*(1-sq(x[1]))) + sq(2.625-x[0]*(1-sq(x[1])*x[1])), 6 - sq(x[0]) - 4*sq(x[1])}
	}},
}

// designPrograms are the engineering designs on which constrained methods are often shown.
var designPrograms = []program{
	{"spring", 0.012665232788, 0, reals{0.1, 0.5, 10}, reals{0.05, 0.25, 2}, reals{2, 1.3, 15}, func(x complexes) complexes {
		d, w, n := x[0], x[1], x[2]
		return complexes{
			(n + 2) * w * d * d, w*w*w*n/(71785*sq(d*d)) - 1, 1 - (4*w*w-d*w)/(12566*(w*d*d*d-sq(d*d))) - 1/(5108*d*d),
			140.45*d/(w*w*n) - 1, 1 - (d+w)/1.5,
		}
	}},
	{"pressure-vessel", 5885.3327736, 0, reals{1, 1, 50, 100}, reals{0.0625, 0.0625, 10, 10}, reals{6, 6, 200, 200}, func(x complexes) complexes {
		s, h, r, l := x[0], x[1], x[2], x[3]
		return complexes{0.6224*s*r*l + 1.7781*h*r*r + 3.1661*s*s*l + 19.84*s*s*r, s - 0.0193*r, h - 0.00954*r, math.Pi*r*r*(l+4*r/3)/1296000 - 1}
	}},
	{"welded-beam", 1.7248859084, 0, reals{0.5, 5, 8, 0.6}, reals{0.125, 0.1, 0.1, 0.1}, reals{2, 10, 10, 2}, func(x complexes) complexes {
		h, l, t, b := x[0], x[1], x[2], x[3]
		r, direct := pow(l*l+sq(h+t), 0.5)/2, 6000/(math.Sqrt2*h*l)
		torsion := 6000 * (14 + l/2) * r / (2 * math.Sqrt2 * h * l * (l*l/12 + sq(h+t)/4))
		return complexes{
			1.10471*h*h*l + 0.04811*t*b*(14+l), 1 - pow(sq(direct)+direct*torsion*l/r+sq(torsion), 0.5)/13600,
			1 - 16.8/(b*t*t), b - h, 0.25 - 2.1952/(t*t*t*b), 17.06*t*b*b*b*(1-0.0282346*t) - 1,
		}
	}},
	{"speed-reducer", 2994.4710661, 0, reals{3, 0.75, 22, 7.8, 8, 3.4, 5.2}, reals{2.6, 0.7, 17, 7.3, 7.3, 2.9, 5}, reals{3.6, 0.8, 28, 8.3, 8.3, 3.9, 5.5}, func(x complexes) complexes {
		b, m, z, k, l, d, e := x[0], x[1], x[2], x[3], x[4], x[5], x[6]
		return complexes{
			0.7854*b*m*m*(3.3333*z*z+14.9334*z-43.0934) - 1.508*b*(d*d+e*e) + 7.4777*(d*d*d+e*e*e) + 0.7854*(k*d*d+l*e*e),
			1 - 27/(b*m*m*z), 1 - 397.5/(b*sq(m*z)), 1 - 1.93*k*k*k/(m*z*sq(d*d)), 1 - 1.93*l*l*l/(m*z*sq(e*e)),
			1 - pow(sq(745*k/(m*z))+16.9e6, 0.5)/(110*d*d*d), 1 - pow(sq(745*l/(m*z))+157.5e6, 0.5)/(85*e*e*e),
			1 - m*z/40, 1 - 5*m/b, 1 - b/(12*m), 1 - (1.5*d+1.9)/k, 1 - (1.1*e+1.9)/l,
		}
	}},
	{"three-bar-truss", 263.89584338, 0, reals{0.9, 0.9}, reals{0.01}, reals{1}, func(x complexes) complexes {
		d := math.Sqrt2*sq(x[0]) + 2*x[0]*x[1]
		return complexes{100 * (2*math.Sqrt2*x[0] + x[1]), 1 - (math.Sqrt2*x[0]+x[1])/d, 1 - x[1]/d, 1 - 1/(x[0]+math.Sqrt2*x[1])}
	}},
	{"cantilever", 1.3399563606, 0, cycle(5, nil, 5), reals{1}, reals{10}, func(x complexes) complexes {
		return complexes{0.0624 * sum(x), 1 - total(5, func(i int) complex128 { return complexes{61, 37, 19, 7, 1}[i] / (sq(x[i]) * x[i]) })}
	}},
	{"two-bar-truss", 1.5086524175, 0, reals{1.5, 0.5}, reals{0.2, 0.1}, reals{4, 1.6}, func(x complexes) complexes {
		length := pow(1+sq(x[1]), 0.5)
		return complexes{x[0] * length, 1 - 0.124*length*(8+1/x[1])/x[0], 1 - 0.124*length*(8-1/x[1])/x[0]}
	}},
	{"tubular-column", 26.5256664, 0, reals{8, 0.5}, reals{2, 0.2}, reals{14, 0.8}, func(x complexes) complexes {
		return complexes{9.82*x[0]*x[1] + 2*x[0], 1 - 1.593/(x[0]*x[1]), 1 - 47.3/(x[0]*x[1]*dot(x, x))}
	}},
	{"can", 553.58104459, 1, reals{3, 3}, reals{0}, nil, func(x complexes) complexes {
		return complexes{2 * math.Pi * x[0] * (x[0] + x[1]), math.Pi*sq(x[0])*x[1] - 1000}
	}},
	{"gravel-box", 60, 0, reals{1, 1, 1}, reals{0.01}, nil, func(x complexes) complexes {
		return complexes{40/(x[0]*x[1]*x[2]) + 40*x[1]*x[2], 4 - 2*x[0]*x[2] - x[0]*x[1]}
	}},
	{"reactor-network", -0.38881785483, 4, reals{0.5, 0.5, 0.5, 0.5, 4, 4}, reals{0, 0, 0, 0, 1e-5, 1e-5}, reals{1, 1, 1, 1, 16, 16}, func(x complexes) complexes {
		return complexes{
			-x[3], x[0] + 0.0976*x[0]*x[4] - 1, x[1] - x[0] + 0.0966*x[1]*x[5], x[2] + x[0] + 0.0392*x[2]*x[4] - 1,
			x[3] - x[2] + x[1] - x[0] + 0.0353*x[3]*x[5], 4 - pow(x[4], 0.5) - pow(x[5], 0.5),
		}
	}},
	{"dispatch", 13456.501979, 1, cycle(6, nil, 150), reals{50}, reals{500, 200, 300, 150, 200, 120}, func(x complexes) complexes {
		return complexes{
			total(6, func(i int) complex128 { return (7+0.9*num(i))*x[i] + (0.007+0.0004*num(i))*sq(x[i]) }),
			sum(x) - 1263 - 2e-5*dot(x, x) - 3e-6*sq(sum(x)),
		}
	}},
	{"stepped-beam", 630.80049174, 0, cycle(10, reals{3, 50}, 0), reals{1, 5}, nil, func(x complexes) complexes {
		out := complexes{
			total(5, func(i int) complex128 { return x[2*i] * x[2*i+1] }),
			1 - total(5, func(i int) complex128 {
				return 3700 * complexes{61, 37, 19, 7, 1}[i] / (x[2*i] * pow(x[2*i+1], 3))
			}),
		}
		out = rows(out, 5, func(i int) complex128 { return 1 - 2143*num(5-i)/(x[2*i]*sq(x[2*i+1])) })
		return rows(out, 5, func(i int) complex128 { return 20*x[2*i] - x[2*i+1] })
	}},
	{"robot-arm", 0.56394711328, 2, cycle(7, nil, 0.3), reals{-2.4}, reals{2.4}, func(x complexes) complexes {
		return complexes{
			dot(x, x), total(7, func(i int) complex128 { return cos(sum(x[:i+1])) }) - 4,
			total(7, func(i int) complex128 { return sin(sum(x[:i+1])) }) - 4,
		}
	}},
}
