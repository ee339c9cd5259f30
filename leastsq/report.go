package leastsq

import (
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"
)

const (
	// reportedLevel is the confidence of the intervals in a report.
	reportedLevel = 0.95
	// notableCorrelation is the least that a report lists.
	notableCorrelation = 0.5
	// Of more than maxReported parameters a report has the firstReported, and no correlations.
	maxReported, firstReported = 100, 20
)

// String returns a report: the ending, a table of the parameters, the quality of the fit, and any warnings.
func (r Result) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s: %v (%s)\n\n", r.Method, r.Status, r.Message)
	w := tabwriter.NewWriter(&b, 0, 0, 3, ' ', 0)
	r.writeParameters(w)
	r.writeCorrelations(w)
	fmt.Fprintf(w, "\n  residual sum of squares\t%s\n", figure("%.8g", r.RSS))
	fmt.Fprintf(w, "  residual standard deviation\t%s\n", figure("%.6g", r.ResidualStdDev))
	if !math.IsNaN(r.RSquared) {
		fmt.Fprintf(w, "  R²\t%.8g\n", r.RSquared)
	}
	fmt.Fprintf(w, "  degrees of freedom\t%d\n", r.DOF)
	fmt.Fprintf(w, "  iterations\t%d\n", r.Iterations)
	fmt.Fprintf(w, "  evaluations\t%d of the residuals, %d of the Jacobian", r.FuncEvals, r.GradEvals)
	_ = w.Flush() // a Builder cannot fail
	if len(r.Warnings) > 0 || r.Searched != "" {
		b.WriteString("\n")
	}
	if r.Searched != "" {
		b.WriteString("\n  Note: " + r.Searched)
	}
	for _, warning := range r.Warnings {
		b.WriteString("\n  Warning: " + warning)
	}
	return b.String()
}

func (r *Result) writeParameters(w io.Writer) {
	fmt.Fprintf(w, "  parameter\t value\tstandard error\t%g%% interval", 100*reportedLevel)
	if r.Second != nil {
		fmt.Fprint(w, "\t second fit")
	}
	lower, upper := r.Intervals(reportedLevel)
	for j, name := range r.Names {
		if j == firstReported && len(r.Names) > maxReported {
			fmt.Fprintf(w, "\n  and %d more", len(r.Names)-j)
			break
		}
		uncertainty, interval := figure("%.4g", r.StdErr[j]), "-"
		if r.States[j] != Estimated {
			uncertainty = r.States[j].String()
		}
		if upper[j] > lower[j] {
			// Enough digits to tell the ends apart, however far from 0 they are.
			digits := 3 + int(max(0, math.Log10(math.Abs(r.X[j])/(upper[j]-lower[j]))+1))
			interval = fmt.Sprintf("%.*g to %.*g", digits, lower[j], digits, upper[j])
		}
		fmt.Fprintf(w, "\n  %s\t% .8g\t%s\t%s", name, r.X[j], uncertainty, interval)
		if r.Second != nil {
			fmt.Fprintf(w, "\t% .8g", r.Second.X[j])
		}
	}
	fmt.Fprintln(w)
}

func (r *Result) writeCorrelations(w io.Writer) {
	if r.Covariance == nil || len(r.Names) > maxReported {
		return
	}
	correlation, gap := r.Correlation(), "\n"
	for j, name := range r.Names {
		for k := j + 1; k < len(r.Names); k++ {
			if c := correlation.At(j, k); math.Abs(c) >= notableCorrelation {
				fmt.Fprintf(w, "%s  correlation of %s and %s\t% .4f\n", gap, name, r.Names[k], c)
				gap = ""
			}
		}
	}
}

func figure(format string, v float64) string {
	if math.IsNaN(v) {
		return "unknown"
	}
	return fmt.Sprintf(format, v)
}
