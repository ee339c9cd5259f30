package callbacks

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"text/tabwriter"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
)

// Convergence is the table that textbooks print for a run, with a verdict on its rate.
type Convergence struct {
	Rows []ConvergenceRow
	// Rate is judged from the end of the run. It is an estimate, and better
	// the more digits the run has gained.
	Rate Rate
	// Ratio is the geometric mean of the error ratio at the end of the run,
	// and NaN if the rate is undetermined.
	Ratio float64
}

// ConvergenceRow is one iteration. A figure that does not exist is NaN.
type ConvergenceRow struct {
	Record
	// Error is eₖ = ‖xₖ − x*‖₂, Ratio is eₖ/eₖ₋₁, and Order is the estimate
	// log(eₖ/eₖ₋₁) / log(eₖ₋₁/eₖ₋₂), given where the error fell both times.
	Error, Ratio, Order float64
}

// Convergence returns the table of the recorded run. Errors are distances from
// solution or, if that is nil, from the last iterate. Where x was not recorded
// the gradient norm stands in, which near a regular minimum falls at the same rate.
func (h *History) Convergence(solution []float64) (*Convergence, error) {
	if len(h.Records) == 0 {
		return nil, errors.New("callbacks: the history is empty")
	}
	last := h.Records[len(h.Records)-1].X
	reference := solution
	switch i := vec.FirstNonFinite(solution); {
	case solution == nil:
		reference = last
	case last == nil:
		return nil, errors.New("callbacks: the history has no x to compare with the solution; raise History.MaxDim")
	case i >= 0:
		return nil, fmt.Errorf("callbacks: solution[%d] is %v", i, solution[i])
	}

	c := &Convergence{Rows: make([]ConvergenceRow, len(h.Records))}
	var trend []sample
	for k, r := range h.Records {
		if len(r.X) != len(reference) {
			return nil, fmt.Errorf("callbacks: the solution has %d variables, but iteration %d has %d", len(reference), r.Iteration, len(r.X))
		}
		row := ConvergenceRow{Record: r, Error: r.GradNorm, Ratio: math.NaN(), Order: math.NaN()}
		if reference != nil {
			row.Error = floats.Distance(r.X, reference, 2)
		}
		if k > 0 && c.Rows[k-1].Error > 0 {
			before := c.Rows[k-1]
			row.Ratio = row.Error / before.Error
			if 0 < row.Ratio && row.Ratio < 1 && before.Ratio < 1 {
				row.Order = math.Log(row.Ratio) / math.Log(before.Ratio)
			}
		}
		c.Rows[k] = row

		// Distances from the last iterate collapse at the end of any run, as
		// if it were superlinear. The steps fall at the true rate.
		if solution != nil || reference == nil {
			trend = append(trend, sample{r.Iteration, row.Error})
		} else if k > 0 {
			trend = append(trend, sample{r.Iteration, floats.Distance(r.X, h.Records[k-1].X, 2)})
		}
	}
	if solution == nil && reference != nil {
		end := &c.Rows[len(c.Rows)-1]
		end.Error, end.Ratio = math.NaN(), math.NaN()
	}
	const roundingUlps = 16
	c.Rate, c.Ratio = judge(h.ownSteps(trend), roundingUlps*vec.Epsilon*floats.Norm(reference, 2))
	return c, nil
}

// ownSteps returns the longest part of the trend that a line search made, or all
// if there was none. The moves between are the verdict's, and say nothing of the method.
func (h *History) ownSteps(trend []sample) []sample {
	records := h.Records[len(h.Records)-len(trend):]
	var longest []sample
	first := 0
	for k, r := range records {
		if r.Step == 0 {
			first = k
		} else if k+1-first > len(longest) {
			longest = trend[first : k+1]
		}
	}
	if longest == nil {
		return trend
	}
	return longest
}

// String returns the table as aligned text, with x if it has at most four variables.
func (c *Convergence) String() string {
	const maxShown = 4
	shown := 0
	if len(c.Rows) > 0 && len(c.Rows[0].X) <= maxShown {
		shown = len(c.Rows[0].X)
	}
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprint(w, "k\t")
	for i := range shown {
		fmt.Fprintf(w, "x[%d]\t", i)
	}
	fmt.Fprint(w, "f\t‖g‖\tstep\tevals\terror\tratio\torder\t\n")
	for _, r := range c.Rows {
		fmt.Fprintf(w, "%d\t", r.Iteration)
		for _, xi := range r.X[:min(shown, len(r.X))] {
			fmt.Fprintf(w, "%#.9g\t", xi)
		}
		fmt.Fprintf(w, "%.8e\t%s\t%s\t%d\t%s\t%s\t%s\t\n", r.F, cell("%.2e", r.GradNorm), cell("%.3g", zeroAsNaN(r.Step)),
			r.FuncEvals, cell("%.2e", r.Error), cell("%#.3g", r.Ratio), cell("%.2f", r.Order))
	}
	w.Flush()
	fmt.Fprintf(&b, "convergence: %v", c.Rate)
	if c.Rate == Linear {
		fmt.Fprintf(&b, ", with ratio %.4g", c.Ratio)
	}
	return b.String()
}
