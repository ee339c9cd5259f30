package vec

// Substitution with a small upper triangle R, whose element Rᵢⱼ is r[i·stride+j]. Both
// forms multiply by a reciprocal, which need not wait for the sum.

// Backward sets v = R⁻¹·from. The two may be one.
func Backward(v, from, r []float64, stride int) {
	n := len(v)
	from = from[:n]
	if canVector() && n > 0 {
		end := n
		for ; end > group; end -= group {
			backwardVector(&v[end-group], &from[end-group], rows(r, (end-group)*(stride+1), (n-1)*stride+n), stride, group, n-end)
		}
		backwardVector(&v[0], &from[0], rows(r, 0, (n-1)*stride+n), stride, end, n-end)
		return
	}
	for i := n - 1; i >= 0; i-- {
		row, sum := r[i*stride:][:n], from[i]
		for j := n - 1; j > i; j-- { // the element found last is needed last
			sum -= row[j] * v[j]
		}
		v[i] = sum * (1 / row[i])
	}
}

// Forward replaces v by R⁻ᵀv.
func Forward(v, r []float64, stride int) {
	n := len(v)
	if canVector() {
		for first := 0; first < n; first += group {
			forwardVector(&v[0], rows(r, first, (n-1)*stride+n), stride, min(group, n-first), first)
		}
		return
	}
	for i := range v {
		row := r[i*stride:][:n]
		v[i] *= 1 / row[i]
		ShortAddScaled(v[i+1:], -v[i], row[i+1:])
	}
}

// FindCoef sets Coef = R⁻ᵀ(sign·diag(R)·Alpha − scale·yr), and returns slope + Coefᵀsg.
func (p *Product) FindCoef(r []float64, stride int, yr, sg []float64, sign, scale, slope float64) float64 {
	n := len(yr)
	coef, alpha, sg := p.Coef[:n], p.Alpha[:n], sg[:n]
	if canVector() {
		for first := 0; first < n; first += group {
			slope = coefficientsVector(&coef[0], rows(r, first, (n-1)*stride+n), stride, min(group, n-first), first,
				&alpha[0], &yr[0], &sg[0], sign, scale, slope)
		}
		return slope
	}
	for i := range coef {
		coef[i] = float64(sign*r[i*(stride+1)]*alpha[i]) - float64(scale*yr[i])
	}
	Forward(coef, r, stride)
	for i, c := range coef {
		slope += float64(c * sg[i])
	}
	return slope
}
