package main

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nadir/nadir/leastsq"
	"github.com/nadir/nadir/minimize"
)

func TestFitRecoversBothLines(t *testing.T) {
	c := measure()
	r, err := leastsq.Fit(c, minimize.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for j, name := range names {
		if !(math.Abs(r.X[j]-truth[j]) < 3*r.StdErr[j] && r.StdErr[j] < 0.05*truth[j]) {
			t.Errorf("%s is %g ± %g, want %g", name, r.X[j], r.StdErr[j], truth[j])
		}
	}

	file := filepath.Join(t.TempDir(), "fit.svg")
	if err := draw(file, c, r); err != nil {
		t.Fatal(err)
	}
	if svg, err := os.ReadFile(file); err != nil || !strings.Contains(string(svg), "wavelength (nm)") {
		t.Errorf("the picture lacks its label: %v", err)
	}
}
