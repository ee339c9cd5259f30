// Simulator tunes the two gains of a controller that keeps a drone in place in gusts.
// The cost of a setting comes from a simulated flight, which has no derivatives and is
// noisy by about 2%. Ask and tell leave the flights to the caller, who could as well send
// them to a cluster or a test rig.
package main

import (
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/nadir/nadir/minimize"
)

const thrustPrice = 0.04

// fly returns the mean of offset² + thrustPrice·thrust² over a flight.
func fly(gains []float64, wind *rand.Rand) float64 {
	const steps, dt = 100_000, 0.02
	var offset, speed, cost float64
	for range steps {
		thrust := -gains[0]*offset - gains[1]*speed
		speed += dt*thrust + math.Sqrt(dt)*wind.NormFloat64()
		offset += dt * speed
		cost += offset*offset + thrustPrice*thrust*thrust
	}
	return cost / steps
}

// tune returns the best gains found, and how the run ended.
func tune(cost func(gains []float64) float64) (*minimize.Result, error) {
	run, err := minimize.NewAskTell(minimize.Problem{
		X0:    []float64{1, 1},
		Lower: []float64{0.1, 0.1},
		Upper: []float64{20, 20},
	}, "COBYQA", minimize.Options{MaxEvals: 500})
	if err != nil {
		return nil, err
	}
	defer run.Close()
	for gains, ok := run.Ask(); ok; gains, ok = run.Ask() {
		if err := run.Tell(cost(gains)); err != nil {
			return nil, err
		}
	}
	r, err := run.Result()
	// Noise can hide whether X is a minimum, and a budget can run out. X is still the best point seen.
	if errors.Is(err, minimize.Stalled) || errors.Is(err, minimize.EvaluationLimit) {
		return r, nil
	}
	return r, err
}

func newWind() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

// newGusts returns a cost that is another at each call, as on a test rig.
func newGusts() func(gains []float64) float64 {
	wind := newWind()
	return func(gains []float64) float64 { return fly(gains, wind) }
}

// sameGusts replays one wind for every setting (common random numbers), which makes the cost smooth.
func sameGusts(gains []float64) float64 { return fly(gains, newWind()) }

func report(title string, cost func(gains []float64) float64) {
	r, err := tune(cost)
	if err != nil {
		log.Fatal(err)
	}
	// The least of many noisy values is a lucky one, so fly again to judge the gains.
	fmt.Printf("%s: gains %.2f cost %.3f, after %d flights\n  %v: %s\n", title, r.X, cost(r.X), r.FuncEvals, r.Status, r.Message)
}

func main() {
	report("new gusts in each flight", newGusts())
	report("the same gusts", sameGusts)
}
