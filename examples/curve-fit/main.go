// Curve-fit separates two overlapping lines of a simulated spectrum, without start values.
// Given the name of a PNG or SVG file, it also draws the fit.
package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"

	"github.com/nadir/nadir/leastsq"
	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/plots"
)

var (
	names = []string{"background", "height1", "centre1", "width1", "height2", "centre2", "width2"}
	truth = []float64{120, 900, 588.995, 0.18, 450, 589.592, 0.18} // in counts and nanometres
)

func spectrum(wavelength float64, p []float64) float64 {
	line := func(height, centre, width float64) float64 {
		z := (wavelength - centre) / width
		return height * math.Exp(-z*z/2)
	}
	return p[0] + line(p[1], p[2], p[3]) + line(p[4], p[5], p[6])
}

// measure returns the model with its data. The variance of a count is its mean,
// so the errors are known and need not be estimated from the residuals.
func measure() leastsq.Curve[float64] {
	rng := rand.New(rand.NewPCG(1, 2))
	c := leastsq.Curve[float64]{Model: spectrum, Names: names, AbsoluteSigma: true}
	for i := range 80 {
		wavelength := 587.7 + 0.04*float64(i)
		mean := spectrum(wavelength, truth)
		counts := math.Round(mean + math.Sqrt(mean)*rng.NormFloat64())
		c.X, c.Y, c.Sigma = append(c.X, wavelength), append(c.Y, counts), append(c.Sigma, math.Sqrt(counts))
	}
	return c
}

func draw(file string, c leastsq.Curve[float64], r *leastsq.Result) error {
	return plots.Save(file, plots.Fit{
		XLabel: "wavelength (nm)",
		YLabel: "counts",
		Data:   plots.Series{X: c.X, Y: c.Y},
		Errors: c.Sigma,
		Model:  func(wavelength float64) float64 { return spectrum(wavelength, r.X) },
	})
}

func main() {
	c := measure()
	r, err := leastsq.Fit(c, minimize.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r)
	if len(os.Args) > 1 {
		if err := draw(os.Args[1], c, r); err != nil {
			log.Fatal(err)
		}
	}
}
