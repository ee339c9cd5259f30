package main

import (
	"math"
	"path/filepath"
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
}

func TestFitNamesTheBadRow(t *testing.T) {
	fitLine(t, strings.Replace(line, "3,5", "3,", 1)).exits(exitUsage).says("standard input: row 4, column 2")
	fitLine(t, line, "--sigma", "w").exits(exitUsage).says(`row 5, column 4 ("w") is 0`)
	fitLine(t, strings.Replace(line, "2,0", "2,-1", 1), "--weights", "w").exits(exitUsage).says("row 5, column 4")
	fitLine(t, line, "--sigma", "error").exits(exitUsage).says(`no column "error"`)
	args := []string{"fit", "-", "--model", "y = log(x-a)", "--start", "a=1"}
	nadirWith(t.Context(), t, line, args...).exits(exitUsage).says("row 2, x = 1")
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
