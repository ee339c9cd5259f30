package main

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// line has the regression y = 0.6x + 2.2, with RSS = 2.4, Sxx = 10 and x̄ = 3.
const line = "x,y,s,w\n1,2,2,1\n2,4,2,1\n3,5,2,1\n4,4,2,0\n5,5,2,0\n"

func fitLine(t *testing.T, data string, flags ...string) outcome {
	t.Helper()
	return nadirWith(t.Context(), t, data, append([]string{"fit", "-", "--model", "y = a*x+b", "--start", "a=1,b=0"}, flags...)...)
}

// fitText fits a model to the data, with no start unless the flags give one.
func fitText(t *testing.T, data, model string, flags ...string) outcome {
	t.Helper()
	return nadirWith(t.Context(), t, data, append([]string{"fit", "-", "--model", model}, flags...)...)
}

// estimates returns each parameter followed by its standard error.
func (o outcome) estimates() (figures []float64) {
	o.t.Helper()
	var got struct {
		Parameters []struct {
			Value  float64
			StdErr float64 `json:"std_err"`
		}
	}
	o.exits(0).decode(&got)
	for _, p := range got.Parameters {
		figures = append(figures, p.Value, p.StdErr)
	}
	return figures
}

func TestFitMatchesLinearRegression(t *testing.T) {
	withVariance := func(v float64) []float64 {
		return []float64{0.6, math.Sqrt(v / 10), 2.2, math.Sqrt(v * (1.0/5 + 9.0/10))}
	}
	near(t, withVariance(2.4/3), fitLine(t, line, "--json").estimates(), 1e-9)
	near(t, withVariance(2.4/3), fitLine(t, line, "--json", "--sigma", "s").estimates(), 1e-9)
	near(t, withVariance(4), fitLine(t, line, "--json", "--sigma", "S", "--absolute-sigma").estimates(), 1e-9)
	near(t, fitLine(t, "x,y\n1,2\n2,4\n3,5\n", "--json").estimates(), fitLine(t, line, "--json", "--weights", "w").estimates(), 1e-9)
	fitLine(t, line).exits(0).prints("a 0.6 0.28284", "b 2.2 0.93808", "3 degrees of freedom", "residual sum of squares 2.4")
}

func TestFitReportsIntervalsCorrelationsAndRSquared(t *testing.T) {
	var got struct {
		Parameters  []struct{ Interval []float64 }
		Correlation [][]float64
		RSquared    float64 `json:"r_squared"`
		Residuals   []float64
		Jacobian    [][]float64
	}
	fitLine(t, line, "--json", "--jacobian", "--confidence", "0.9").exits(0).decode(&got)
	const student = 2.353363434801823 // at 0.95, with 3 degrees of freedom
	half := student * math.Sqrt(0.08)
	near(t, []float64{0.6 - half, 0.6 + half}, got.Parameters[0].Interval, 1e-8)
	near(t, []float64{1, -3 / math.Sqrt(11), 1 - 2.4/6}, append(got.Correlation[0], got.RSquared), 1e-8)
	near(t, []float64{4, 1, 0.6}, append(got.Jacobian[3], got.Residuals[3]), 1e-8)
	fitLine(t, line, "--jacobian").exits(0).
		prints("95% confidence interval", "a 0.6 0.28284 -0.3001 to 1.5", "correlation a b -0.9045", "R² 0.6,", "∂/∂a ∂/∂b 2 0.8 1 1")
}

func TestSigmaAndWeightsAreFormulas(t *testing.T) {
	near(t, fitLine(t, line, "--json", "--sigma", "s", "--absolute-sigma").estimates(), fitLine(t, line, "--json", "--sigma", "2", "--absolute-sigma").estimates(), 0)
	const inverse = "x,y,w\n1,2,0.5\n2,4,0.25\n3,5,0.2\n4,4,0.25\n5,5,0.2\n"
	want := fitLine(t, inverse, "--json", "--weights", "w").estimates()
	near(t, want, fitLine(t, inverse, "--json", "--weights", "1/y").estimates(), 0)
	near(t, want, fitLine(t, inverse, "--json", "--sigma", "sqrt(y)").estimates(), 1e-9)
}

func TestCovarianceOfTheRows(t *testing.T) {
	// The best mean of two rows with variances 1 and 4 and covariance 0.5 has weights 7/8 and 1/8, and variance 15/16.
	mean := func(matrix string) outcome {
		path := filepath.Join(t.TempDir(), "covariance.txt")
		writeFile(t, path, matrix)
		return fitText(t, "y\n8\n16\n", "y = m", "--start", "m=1", "--covariance", path, "--absolute-sigma", "--json")
	}
	near(t, []float64{9, math.Sqrt(15.0 / 16)}, mean("1 0.5\n0.5 4\n").estimates(), 1e-9)
	near(t, []float64{9, math.Sqrt(15.0 / 16)}, mean("V1;V2\n1;0,5\n0,5;4\n").estimates(), 1e-9)
	for matrix, want := range map[string]string{
		"1,0.5\n0.4,4\n": "not symmetric", "1,0,0\n0,1,0\n0,0,1\n": "row 1 has 3 cells", "1,0\n": "has 1 rows",
		"1,3\n3,4\n": "--covariance is not positive definite", "1,0\n0,0\n": "entry (2, 2) is 0",
	} {
		mean(matrix).exits(exitUsage).says(want)
	}
}

func TestFitMayWeighByAColumnOfTheModel(t *testing.T) {
	const copied = "x,y,s\n1,2,2\n2,4,4\n3,5,5\n4,4,4\n5,5,5\n"
	near(t, fitLine(t, copied, "--json", "--sigma", "s").estimates(), fitLine(t, copied, "--json", "--sigma", "y").estimates(), 0)
}

func TestFitReadsFilesAsSaved(t *testing.T) {
	path := filepath.Join(t.TempDir(), "saved.csv")
	saved := "Messung \xfc\r\n\r\nX (s);Y\r\n1,0;2,0\r\n2,0;4,0\r\n3,0;5,0\r\n4,0;4,0\r\n5,0;5,0\r\n"
	writeFile(t, path, saved)
	want := fitLine(t, line, "--json").estimates()
	o := nadir(t, "fit", path, "--model", "y = a*x+b", "--start", "a=1,b=0", "--json").says("row 1: skipped").prints("row 1: skipped")
	near(t, want, o.estimates(), 0)

	const doubtful = "x!y\n1!2,000\n2!4,000\n3!5,000\n4!4,000\n5!5,000\n"
	fitLine(t, doubtful, "--separator", "!").exits(exitUsage).says("row 2, column 2", "--decimal")
	near(t, want, fitLine(t, doubtful, "--json", "--separator", "!", "--decimal", "comma").estimates(), 0)
	nadirWith(t.Context(), t, "x,\xf3\n1,2\n2,4\n", "fit", "-", "--model", "у=a*x", "--start", "a=1", "--encoding", "windows-1251").
		exits(0).prints("a 2 ")
}

func TestFitReadsEverydayFiles(t *testing.T) {
	for _, c := range []struct {
		file, model, flags, note string
		slope                    float64
	}{
		{"case-clash.csv", "y = a*x+c", "--start c", "parameters: a", 2.05},
		{"case-clash.csv", "y = a*x+0*c+b", "", `c is read as the column "C"`, 2.05},
		{"cjk.csv", "温度 = a*时间+b", "", "parameters: a, b", 0.98},
		{"dates.csv", "y = a*date+b", "", "days since 2024-01-01", 34.6 / 35},
		{"no-header.csv", "y = a*x+b", "--columns x,y", "parameters: a, b", 0.98},
		{"r-write-table.txt", "y = a*x+b", "", "the row's name", 0.185},
		{"t-and-T.csv", "y = a*t+b", "", "parameters: a, b", 2.05},
		{"t-and-T.csv", "T = a*t+b", "", "parameters: a, b", 15},
	} {
		args := append([]string{"fit", filepath.Join("testdata", "files", c.file), "--json", "--model", c.model, "--start", "a"}, strings.Fields(c.flags)...)
		near(t, []float64{c.slope}, nadir(t, args...).estimates()[:1], 1e-8)
		nadir(t, slices.Delete(args, 5, 7)...).exits(0).says(c.note)
	}
	nadir(t, "fit", filepath.Join("testdata", "files", "no-header.csv"), "--model", "y = a*x+b").exits(exitUsage).says("no header", "--columns x,y")

	gappy := strings.Replace(line, "3,5", "9,NA,2,1\n3,5", 1)
	fitLine(t, gappy).exits(exitUsage).says("row 4", "--skip-missing")
	near(t, fitLine(t, line, "--json").estimates(), fitLine(t, gappy, "--json", "--skip-missing").says("skipped 1 of 6 rows").estimates(), 0)
}

func TestPlotHasUnits(t *testing.T) {
	path := filepath.Join(t.TempDir(), "fit.svg")
	fitText(t, "date,T (K)\n2024-01-01,1\n2024-01-02,3\n2024-01-04,4\n", "T = a*date+b", "--sigma", "0.5", "--plot", path).exits(0)
	for _, label := range []string{">T (K)<", ">residual of T (K)", ">date (days since 2024-01-01)<"} {
		if !strings.Contains(readFile(t, path), label) {
			t.Errorf("no %q in the picture", label)
		}
	}
}

func TestFitSaysWhatItCannotTell(t *testing.T) {
	fitLine(t, strings.Replace(line, ",w", ",b", 1)).exits(0).says("b has a start value", "not the column")
	fitLine(t, line, "--bound", "a=:0.5").exits(0).prints("a 0.5 at upper bound", "b 2.5 ")
	nadirWith(t.Context(), t, line, "fit", "-", "--model", "y = a*b*x", "--start", "a=1,b=1").
		exits(0).prints("not determined", "rank deficient")
	fitLine(t, line, "--max-evals", "1", "--json").exits(exitUnsolved).prints(`"std_err": null`).decode(new(any))
}

func TestRobustLossResistsAnOutlier(t *testing.T) {
	const data = "x,y\n1,3\n2,5\n3,7\n4,9\n5,11\n6,13\n7,90\n"
	got := fitLine(t, data, "--json", "--loss", "soft-l1", "--loss-scale", "0.001").estimates()
	near(t, []float64{2, 1}, []float64{got[0], got[2]}, 0.01)
	near(t, fitLine(t, data, "--json", "--loss", "cauchy").estimates(), fitLine(t, data, "--json", "--loss", "log1p(z)").prints(`"loss": "log1p(z)"`).estimates(), 1e-7)
	near(t, fitLine(t, data, "--json", "--loss", "huber").estimates(), fitLine(t, data, "--json", "--loss", "where(z<=1, z, 2*sqrt(z)-1)").estimates(), 1e-7)
}

func TestFitNamesTheBadRow(t *testing.T) {
	fitLine(t, strings.Replace(line, "3,5", "3,", 1)).exits(exitUsage).says("standard input: row 4, column 2")
	fitLine(t, line, "--sigma", "w").exits(exitUsage).says(`row 5, column 4 ("w") is 0`)
	fitLine(t, strings.Replace(line, "2,0", "2,-1", 1), "--weights", "w").exits(exitUsage).says("row 5, column 4")
	fitLine(t, line, "--sigma", "error").exits(exitUsage).says(`no column "error"`)
	args := []string{"fit", "-", "--model", "y = log(x-a)", "--start", "a=1"}
	nadirWith(t.Context(), t, line, append(args, "--no-search")...).exits(exitUsage).says("row 2, x = 1")
	fitText(t, line, "y = a*log(x-1)").exits(exitUsage).says("row 2, x = 1", "the search found no values")
	fitLine(t, line, "--weights", "1/(y-4)^2").exits(exitUsage).says("row 3, --weights 1/(y-4)^2 is +Inf")
	nadirWith(t.Context(), t, line, append(args, "--bound", "a=:0")...).exits(0)
}

func TestFitResumes(t *testing.T) {
	path := filepath.Join(t.TempDir(), "fit.ckpt")
	fit := func(data string, flags ...string) outcome {
		return nadirWith(t.Context(), t, data, append([]string{"fit", "-", "--model", "y = a*(1-exp(-b*x))", "--start", "a=50,b=0.1", "--json"}, flags...)...)
	}
	fit(line, "--checkpoint", path, "--max-iter", "2").exits(exitUnsolved)
	if diff := cmp.Diff(fit(line).estimates(), fit(line, "--resume", path).estimates()); diff != "" {
		t.Errorf("-uninterrupted +resumed:\n%s", diff)
	}
	fit(strings.Replace(line, "3,5", "3,6", 1), "--resume", path).exits(exitUsage).says("--resume:")
}
