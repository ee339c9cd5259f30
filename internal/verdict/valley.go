package verdict

import (
	"math"

	"github.com/nadir/nadir/internal/vec"
)

// leavePlateau takes the variables that have lost their effect back towards the
// start, as a long step may have passed the minimum on its way to a plateau.
func (q *quadratic) leavePlateau() error {
	e, n := q.e, len(q.free)
	defer clear(q.dir)
	for k, i := range q.free {
		size := max(e.Size(i), math.Abs(e.X[i]))
		if (math.Abs(q.slope[k])+math.Abs(q.Hessian[k*n+k])*size)*size <= q.slightGain() {
			q.dir[i] = e.Domain.Start(i) - e.X[i]
		}
	}
	if q.vanishes(0, e.F) {
		return nil
	}
	return q.findEdge(q.dir)
}

// followFlats searches the directions in which the model cannot vouch for a minimum.
func (q *quadratic) followFlats() (err error) {
	eigenvector := func(j int) []float64 {
		clear(q.dir)
		q.add(q.dir, 1, j)
		return q.dir
	}
	for j, value := range q.values {
		if concave := j == 0 && value < -q.floor; err == nil && (concave || value <= q.floor && !q.weighBest()) {
			curvature := 0.0
			if value < -q.floor {
				curvature = value
			}
			err = q.followFlat(eigenvector(j), q.along(j, q.slope), curvature)
		}
	}
	// A start may be an inflection, which one side alone shows as a bowl. So may the errors
	// of differences show a valley, in which the run has been refuted before.
	if err != nil || q.weighBest() || !q.singular && q.e.Moves > 0 && (q.refutations == 0 || !q.e.ByValues() || q.values[0] >= q.wall()) {
		return err
	}
	// The flattest direction is too inaccurate for a narrow valley, whose walls would hide its slope.
	vec.Scale(q.dir, q.dir, q.far(eigenvector(0)))
	if err := q.leaveWalls(q.resolution); err != nil {
		return err
	}
	if err := q.bothWays(q.dir); err != nil || len(q.values) < 2 || q.values[1] > q.floor || q.weighBest() {
		return err
	}
	clear(q.dir)
	for j := 1; j < len(q.values) && q.values[j] <= q.floor; j++ {
		clear(q.correction)
		q.add(q.correction, 1, j)
		q.add(q.dir, math.Copysign(q.far(q.correction), -q.along(j, q.slope)), j)
	}
	return q.bothWays(q.dir)
}

// wall returns the eigenvalue above which a direction climbs out of a valley.
func (q *quadratic) wall() float64 { return max(valleyRatio*q.values[len(q.values)-1], q.floor) }

// leaveWalls brings the step q.dir down to the floor of the valley, unless the
// model shows that it will not gain the given amount there.
func (q *quadratic) leaveWalls(toBeat float64) error {
	last, length, descent := math.Inf(1), 1.0, 0.0
	previous := make([]float64, len(q.dir))
	for try := 0; try < 2*maxNewton && q.values[len(q.values)-1] > q.wall() && q.values[0] < q.wall(); try++ {
		gain, promise, err := q.correct(q.dir, q.wall())
		// The walls grow steeper or gentler along the valley, and the secant tells by how much.
		if try > 0 {
			var along float64
			for k, i := range q.free {
				along += q.trialSlope[k] * previous[i]
			}
			length *= min(descent/(descent+along), extension)
		}
		promise *= length
		if err != nil || !(promise < last/2 && promise > agreement*max(gain, toBeat)) {
			return err
		}
		vec.Step(q.dir, q.dir, q.correction, length)
		if gain+2*promise < toBeat && try > 0 {
			break
		}
		copy(previous, q.correction)
		descent = 2 * promise / length
		if try > 0 {
			last = promise
		}
	}
	return nil
}

// followValley goes on beyond the lowest point in ever longer steps, and comes
// down from the walls after each, as a narrow valley that bends defeats a straight line.
func (q *quadratic) followValley() error {
	vec.Step(q.dir, q.e.Best().X, q.e.X, -1)
	for range maxValleySteps {
		before := q.gain
		vec.Scale(q.dir, q.dir, extension)
		if err := q.leaveWalls(before); err != nil {
			return err
		}
		q.weighBest()
		if q.gain <= before+q.resolution {
			break
		}
		q.walked = true
	}
	return nil
}
