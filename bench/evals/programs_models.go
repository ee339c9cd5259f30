package main

import "math"

var factors, samples = normals(1, 6, 20), normals(2, 30, 12)

// risk is the variance of a portfolio of up to 20 assets, under six factors.
func risk(w complexes) complex128 {
	return 0.01*total(6, func(k int) complex128 { return sq(dot(w, factors[k]) + sum(w)/2) }) +
		total(len(w), func(i int) complex128 { return (0.01 + 0.002*num(i)) * sq(w[i]) })
}

func gainOf(w complexes) complex128 {
	return total(len(w), func(i int) complex128 { return (0.05 + 0.03*sin(num(i*i))) * w[i] })
}

// pairs returns value(a, b) for every pair of points with dim coordinates each.
func pairs(x complexes, dim int, value func(a, b complexes) complex128) (out complexes) {
	for i := 0; i < len(x); i += dim {
		for j := 0; j < i; j += dim {
			out = append(out, value(x[i:i+dim], x[j:j+dim]))
		}
	}
	return out
}

func squaredDistance(a, b complexes) complex128 {
	return total(len(a), func(i int) complex128 { return sq(a[i] - b[i]) })
}

func scattered(n int) reals {
	return tabulate(n, func(i int) float64 { return math.Sin(float64(i*i + 1)) })
}

// modelPrograms are jobs that users bring, of 5 to 40 variables.
var modelPrograms = []program{
	{"least-variance", 0.0077835242178, 1, cycle(20, nil, 0.05), reals{0}, reals{1}, func(w complexes) complexes {
		return complexes{risk(w), sum(w) - 1, gainOf(w) - 0.06}
	}},
	{"sharpe-ratio", -0.60437599797, 1, cycle(15, nil, 1.0/15), reals{0}, reals{0.3}, func(w complexes) complexes {
		return complexes{-gainOf(w) / pow(risk(w), 0.5), sum(w) - 1}
	}},
	{"risk-budget", -0.064732606361, 1, cycle(10, nil, 0.1), reals{0}, reals{1}, func(w complexes) complexes {
		return complexes{-gainOf(w), sum(w) - 1, 0.02 - risk(w)}
	}},
	{"risk-parity", 1.5765000564, 0, cycle(12, nil, 1), reals{1e-6}, nil, func(w complexes) complexes {
		return complexes{pow(risk(w), 0.5), total(12, func(i int) complex128 { return ln(w[i]) })}
	}},
	{"entropy", -2.760513271, 3, cycle(20, nil, 0.05), reals{1e-9}, nil, func(p complexes) complexes {
		moment := func(k float64) complex128 {
			return total(20, func(i int) complex128 { return p[i] * pow(num(i+1)/20, k) })
		}
		return complexes{total(20, func(i int) complex128 { return p[i] * ln(p[i]) }), sum(p) - 1, moment(1) - 0.4, moment(2) - 0.2}
	}},
	{"mixture-weights", 26.1445018, 1, cycle(8, nil, 0.125), reals{0}, nil, func(p complexes) complexes {
		return complexes{-total(30, func(j int) complex128 {
			return ln(total(8, func(i int) complex128 { return p[i] * exp(-sq(samples[j][0]-num(i)/2+2)) }))
		}), sum(p) - 1}
	}},
	{"support-vectors", -12.06776818, 1, make(reals, 30), reals{0}, reals{1}, func(a complexes) complexes {
		label := func(j int) complex128 { return complex(math.Copysign(1, real(samples[j][0]+samples[j][11])), 0) }
		return complexes{
			total(4, func(i int) complex128 {
				return sq(total(30, func(j int) complex128 { return a[j] * label(j) * samples[j][i] }))
			})/2 - sum(a),
			total(30, func(j int) complex128 { return a[j] * label(j) }),
		}
	}},
	{"logistic-in-ball", 8.2437733147, 0, make(reals, 12), nil, nil, func(w complexes) complexes {
		return complexes{total(30, func(j int) complex128 { return ln(1 + exp(dot(w, samples[j])+w[0])) }), 2 - dot(w, w)}
	}},
	{"monotone-fit", 5.9158115079, 0, make(reals, 15), nil, nil, func(x complexes) complexes {
		f := total(15, func(i int) complex128 { return sq(x[i] - num(i)/4 - samples[i][1]) })
		return rows(complexes{f}, 14, func(i int) complex128 { return x[i+1] - x[i] })
	}},
	{"convex-fit", 4.7532538567, 0, make(reals, 15), nil, nil, func(x complexes) complexes {
		f := total(15, func(i int) complex128 { return sq(x[i] - sq(num(i-7))/10 - samples[i][2]) })
		return rows(complexes{f}, 13, func(i int) complex128 { return x[i] - 2*x[i+1] + x[i+2] })
	}},
	{"electrons", 9.9852813742, 6, scattered(18), nil, nil, func(x complexes) complexes {
		f := sum(pairs(x, 3, func(a, b complexes) complex128 { return pow(squaredDistance(a, b), -0.5) }))
		return rows(complexes{f}, 6, func(i int) complex128 { return dot(x[3*i:3*i+3], x[3*i:]) - 1 })
	}},
	{"circles-in-square", -2, 0, append(scattered(10), 0.1), reals{-1}, append(cycle(10, nil, 1), inf), func(x complexes) complexes {
		return append(complexes{-x[10]}, pairs(x[:10], 2, func(a, b complexes) complex128 { return squaredDistance(a, b) - x[10] })...)
	}},
	{"enclosing-ball", 11.040340233, 0, cycle(6, nil, 1), nil, nil, func(x complexes) complexes {
		return rows(complexes{x[5]}, 30, func(j int) complex128 { return x[5] - squaredDistance(x[:5], samples[j]) })
	}},
	{"least-eigenvector", 5.4825679676, 1, cycle(10, nil, 1), nil, nil, func(x complexes) complexes {
		return complexes{total(30, func(j int) complex128 { return sq(dot(x, samples[j])) }), dot(x, x) - 1}
	}},
	{"rational-minimax", 0.00012237125115, 0, reals{0.5, 0, 0, 0, 0, 1}, nil, nil, func(x complexes) complexes {
		return rows(complexes{x[5]}, 42, func(j int) complex128 {
			t := num(j/2)/10 - 1
			return x[5] + num(1-j%2*2)*((x[0]+x[1]*t)/(1+t*(x[2]+t*(x[3]+t*x[4])))-exp(t))
		})
	}},
	{"largest-polygon", -0.67498144293, 0, reals{0.5, 0.5, 0.8, 1, 0.9, 1.5, 0.8, 2, 0.5, 2.5}, reals{0}, reals{1, math.Pi}, func(x complexes) complexes {
		out := complexes{-total(4, func(i int) complex128 { return x[2*i] * x[2*i+2] * sin(x[2*i+3]-x[2*i+1]) }) / 2}
		out = rows(out, 4, func(i int) complex128 { return x[2*i+3] - x[2*i+1] })
		return append(out, pairs(x, 2, func(a, b complexes) complex128 { return 1 - sq(a[0]) - sq(b[0]) + 2*a[0]*b[0]*cos(a[1]-b[1]) })...)
	}},
	{"van-der-pol", 2.7202227237, 20, make(reals, 30), reals{-0.75, -inf, -inf}, reals{1, inf, inf}, func(x complexes) complexes {
		out, y, v := complexes{dot(x, x) / 4}, complex128(1), complex128(0)
		for k := 0; k < 30; k += 3 {
			out = append(out, x[k+1]-y-v/4, x[k+2]-v-((1-y*y)*v-y+x[k])/4)
			y, v = x[k+1], x[k+2]
		}
		return out
	}},
	{"pendulum", 2.4137140557, 2, cycle(20, nil, 0.1), reals{-2}, reals{2}, func(u complexes) complexes {
		var angle, speed complex128
		for _, torque := range u {
			speed += (torque - sin(angle)) / 4
			angle += speed / 4
		}
		return complexes{dot(u, u) / 4, angle - math.Pi, speed}
	}},
	{"least-time", 0.55484459038, 3, append(cycle(15, nil, 0.3), 1), append(cycle(15, nil, -1.5), 0.1), append(cycle(15, nil, 1.5), inf), func(x complexes) complexes {
		var height, across, up complex128
		h := x[15] / 15
		for _, angle := range x[:15] {
			height += h * (up + 50*h*sin(angle))
			across, up = across+100*h*cos(angle), up+100*h*sin(angle)
		}
		return complexes{x[15], height - 5, across - 45, up}
	}},
	{"path-round-obstacle", 1.1988900238, 0, tabulate(20, func(i int) float64 { return [...]float64{float64(i/2+1) / 11, 0.05}[i%2] }), nil, nil, func(x complexes) complexes {
		z := append(append(complexes{0, 0}, x...), 1, 0)
		f := total(11, func(k int) complex128 { return squaredDistance(z[2*k:2*k+2], z[2*k+2:]) })
		return rows(complexes{11 * f}, 10, func(k int) complex128 { return squaredDistance(complexes{0.45, -0.05}, x[2*k:]) - 0.07 })
	}},
	{"isoperimetric", -0.25396237718, 1, cycle(15, nil, 0.1), nil, nil, func(x complexes) complexes {
		z := append(append(complexes{0}, x...), 0)
		return complexes{-sum(x) / 16, total(16, func(k int) complex128 { return pow(sq(z[k+1]-z[k])+1.0/256, 0.5) }) - 1.3}
	}},
	{"savings", -1.7655425311, 0, cycle(20, nil, 0.5), reals{0.01}, nil, func(c complexes) complexes {
		out, capital := complexes{-total(20, func(k int) complex128 { return pow(0.95, float64(k)) * ln(c[k]) })}, complex128(3)
		for _, spent := range c {
			capital += pow(sq(capital)+0.01, 0.15) - capital/10 - spent
			out = append(out, capital-1)
		}
		return out
	}},
	{"water-filling", -4.7674582918, 1, cycle(16, nil, 0.25), reals{0}, nil, func(p complexes) complexes {
		return complexes{-total(16, func(i int) complex128 { return ln(1 + p[i]*sq(samples[i][3])) }), sum(p) - 4}
	}},
	{"transport", 49.010458838, 9, cycle(25, nil, 1), reals{0}, nil, func(x complexes) complexes {
		f := total(25, func(i int) complex128 { return (1+sq(samples[i][4]))*x[i] + sq(x[i])*x[i]/20 })
		out := rows(complexes{f}, 5, func(i int) complex128 { return sum(x[5*i:5*i+5]) - num(2+2*i) })
		return rows(out, 4, func(j int) complex128 { return total(5, func(i int) complex128 { return x[5*i+j] }) - 6 })
	}},
	{"diet", 17.734086212, 0, cycle(12, nil, 1), reals{0}, nil, func(x complexes) complexes {
		cost := total(12, func(i int) complex128 { return (1 + sq(samples[29][i])) * x[i] })
		return rows(complexes{cost}, 10, func(j int) complex128 {
			return total(12, func(i int) complex128 { return sq(samples[j][i]) * x[i] }) - 10
		})
	}},
	{"robust-program", -3.3275163234, 0, make(reals, 8), nil, nil, func(x complexes) complexes {
		return rows(complexes{dot(x, samples[29])}, 20, func(j int) complex128 { return 2 - dot(x, samples[j]) - pow(dot(x, x)+0.01, 0.5)/2 })
	}},
	{"orthogonal-regression", 0.019320207993, 10, append(reals{1, 0.5}, tabulate(20, func(i int) float64 { return float64(i/2) / 5 })...), nil, nil, func(x complexes) complexes {
		f := total(10, func(k int) complex128 {
			return squaredDistance(complexes{num(k)/5 + samples[k][5]/20, 0.5*exp(num(k)/5) + samples[k][6]/20}, x[2+2*k:])
		})
		return rows(complexes{f}, 10, func(k int) complex128 { return x[3+2*k] - x[0]*exp(x[1]*x[2+2*k]) })
	}},
	{"nearest-rotation", 13.454486223, 6, reals{1, 0, 0, 0, 1, 0, 0, 0, 1}, nil, nil, func(x complexes) complexes {
		out := rows(complexes{squaredDistance(x, samples[7])}, 3, func(i int) complex128 { return dot(x[3*i:3*i+3], x[3*i:]) - 1 })
		return append(out, pairs(x, 3, dot)...)
	}},
	{"log-sum-exp", 1.8033931946, 0, make(reals, 10), nil, nil, func(x complexes) complexes {
		soft := func(from int) complex128 {
			return ln(total(10, func(j int) complex128 { return exp(dot(x, samples[from+j])) }))
		}
		return complexes{soft(0) + dot(x, x)/100, 2 - soft(10), 2 - soft(20)}
	}},
	{"quadratic-constraints", -1.4453291755, 0, cycle(12, nil, 1), nil, nil, func(x complexes) complexes {
		return rows(complexes{dot(x, factors[0])}, 5, func(j int) complex128 {
			return 3 - total(6, func(k int) complex128 { return sq(dot(x, samples[6*j+k]) - 0.3) })
		})
	}},
}
