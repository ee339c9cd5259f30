package main

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

// shared returns the path of a folder of the data beside the checkout.
func shared(t *testing.T, folder string) string {
	t.Helper()
	dir := filepath.Join("..", "..", "..", "shared", folder)
	if _, err := os.Stat(dir); err != nil && os.Getenv("CI") != "true" {
		t.Skipf("the data are not beside the checkout: %v", err)
	}
	return dir
}

// reaches checks that a fit succeeded with the least sum of squares, to a relative tolerance.
func (o outcome) reaches(least string, tolerance float64) {
	o.t.Helper()
	var got struct{ RSS float64 }
	o.exits(0).decode(&got)
	if want, err := strconv.ParseFloat(least, 64); err != nil || !(math.Abs(got.RSS-want) <= tolerance*want) {
		o.t.Errorf("%q: the sum of squares is %v, want %s", o.args, got.RSS, least)
	}
}

func TestEverydayFitsFromAPoorStartAndFromNone(t *testing.T) {
	dir := shared(t, "fits")
	for _, row := range strings.Split(strings.TrimSpace(readFile(t, filepath.Join(dir, "cases.tsv"))), "\n")[1:] {
		c := strings.Split(row, "\t")
		t.Run(c[0], func(t *testing.T) {
			args := []string{"fit", filepath.Join(dir, c[0]), "--json", "--model", c[1]}
			tolerance := 1e-5 // the table has 6 digits or more
			if c[0] == "parabola-offset.csv" {
				tolerance = 3e-3 // terms of 1e14 put a rounding error of 0.02 on each residual of about 3
			}
			nadir(t, args...).reaches(c[3], tolerance)
			nadir(t, append(args, "--start", c[2])...).reaches(c[3], tolerance)
		})
	}
}

func TestNISTFilesAsTheyAreWithNoStart(t *testing.T) {
	dir := shared(t, filepath.Join("data", "nist"))
	const cubics = "y = (b1+b2*x+b3*x^2+b4*x^3)/(1+b5*x+b6*x^2+b7*x^3)"
	certified := regexp.MustCompile(`Residual Sum of Squares: +(\S+)`)
	for name, model := range map[string]string{
		"BoxBOD":   "y = b1*(1-exp[-b2*x])",
		"Chwirut2": "y = exp(-b1*x)/(b2+b3*x)",
		"DanWood":  "y = b1*x**b2",
		"ENSO": "y = b1 + b2*cos(2*pi*x/12) + b3*sin(2*pi*x/12) + b5*cos(2*pi*x/b4) + b6*sin(2*pi*x/b4)" +
			" + b8*cos(2*pi*x/b7) + b9*sin(2*pi*x/b7)",
		"Eckerle4": "y = (b1/b2) * exp[-0.5*((x-b3)/b2)**2]",
		"Gauss1":   "y = b1*exp(-b2*x) + b3*exp(-(x-b4)**2/b5**2) + b6*exp(-(x-b7)**2/b8**2)",
		"Hahn1":    cubics,
		"Kirby2":   "y = (b1+b2*x+b3*x**2)/(1+b4*x+b5*x**2)",
		"Lanczos3": "y = b1*exp(-b2*x) + b3*exp(-b4*x) + b5*exp(-b6*x)",
		"MGH09":    "y = b1*(x**2+x*b2)/(x**2+x*b3+b4)",
		"MGH10":    "y = b1*exp[b2/(x+b3)]",
		"MGH17":    "y = b1 + b2*exp[-x*b4] + b3*exp[-x*b5]",
		"Misra1a":  "y = b1*(1-exp[-b2*x])",
		"Nelson":   "log[y] = b1 - b2*x1*exp[-b3*x2]",
		"Rat42":    "y = b1/(1+exp[b2-b3*x])",
		"Thurber":  cubics,
	} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(dir, name+".dat")
			nadir(t, "fit", path, "--json", "--model", model).reaches(certified.FindStringSubmatch(readFile(t, path))[1], 1e-8)
		})
	}
}

// rise is 100·(1 − exp(−x/5000)), rounded. At b = 1 the exponential is 0 in every row.
const rise = "x,y\n1000,18\n2000,33\n4000,55\n8000,80\n16000,96\n"

func TestPoorStartIsRecoveredUnlessForbidden(t *testing.T) {
	const model = "y = a*(1-exp(-b*x))"
	good := fitText(t, rise, model, "--json", "--start", "a=100,b=0.0002").prints(`"searched": false`).estimates()
	for _, start := range []string{"a=1,b=1", "a=1,b", "a,b", "a=1"} {
		near(t, good, fitText(t, rise, model, "--json", "--start", start).says("search").prints(`"searched": true`).estimates(), 1e-6)
	}
	fitText(t, rise, model, "--start", "a=1,b=1", "--no-search").exits(exitUnsolved).prints("--no-search")
	fitText(t, rise, model, "--start", "a=1", "--no-search").exits(exitUsage).says("needs a start value for b")
	fitText(t, rise, model, "--bound", "a=:90").exits(0).prints("a 90 at upper bound")
	if diff := cmp.Diff(fitText(t, rise, model, "--json", "--workers", "1").estimates(), fitText(t, rise, model, "--json", "--workers", "3").estimates()); diff != "" {
		t.Errorf("-one worker +three:\n%s", diff)
	}
}

func TestSecondFitIsReported(t *testing.T) {
	const twoPeaks = "x,y\n1,0\n2,1\n3,5\n4,1\n5,0\n6,0\n7,0\n8,0\n9,1\n10,4.99\n11,1\n12,0\n"
	const onePeak = "y = a*exp(-(x-m)^2/s^2)"
	var got struct {
		Second struct{ Parameters []struct{ Value float64 } } `json:"second_fit"`
	}
	o := fitText(t, twoPeaks, onePeak, "--json", "--bound", "s=0.1:2")
	o.decode(&got)
	if len(got.Second.Parameters) != 3 {
		t.Fatalf("no second fit in\n%s", o.stdout)
	}
	near(t, []float64{3, 10}, []float64{o.estimates()[2], got.Second.Parameters[1].Value}, 1e-3)
	fitText(t, twoPeaks, onePeak, "--bound", "s=0.1:2").exits(0).prints("second fit value")
}

func TestSearchProgress(t *testing.T) {
	var out strings.Builder
	searchProgress(&out, time.Hour)(10, 2)
	searchProgress(&out, 0)(400, 1.5)
	if got := out.String(); !strings.HasPrefix(got, "searching for start values  least f 1.5  evals 400 ") || strings.Count(got, "\n") != 1 {
		t.Errorf("got %q", got)
	}
}
