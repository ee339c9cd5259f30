// Package methodtest checks that a minimization method keeps the contract of
// package methods, in the manner of testing/fstest:
//
//	if err := methodtest.TestMethod(myMethod); err != nil {
//		t.Fatal(err)
//	}
//
// What is asked of a method follows from its [methods.Info] and its [Class].
package methodtest

import (
	"errors"
	"fmt"
	"time"

	"github.com/nadir/nadir/methods"
)

// Class says how much a method promises to solve. Every class must keep the
// rest of the contract, and none may report success away from a minimum.
type Class int

const (
	// Adaptive methods fit their steps to the problem, by a line search, a trust
	// region or a simplex. They must solve small smooth problems, back away from
	// points where the objective is not finite, and recognize an unbounded one.
	// Unless their Info is Classic or fixes a tolerance, they must also do so at
	// any scale of f and x.
	Adaptive Class = iota
	// FixedStep methods follow a schedule of steps, as SGD and Adam do. On convex
	// problems whose size and curvature are near 1 they must gain 99% of the
	// possible decrease within 20,000 iterations, with any status.
	FixedStep
)

// TestMethod checks an [Adaptive] method; see [Class.TestMethod].
func TestMethod(m methods.Method) error { return Adaptive.TestMethod(m) }

// TestMethod runs m on small problems, and returns an error that lists what it
// did wrong, or nil. It checks
//
//   - convergence with exact derivatives, with differences and on a sum;
//   - bounds, an L1 term and constraints, or their refusal if m does not support them;
//   - that no success is false in other units of f, of each variable and of each
//     constraint, unless m's Info is Classic or fixes a tolerance;
//   - objectives that are not finite, are unbounded, write to x, or panic;
//   - every small budget, cancellation, and callbacks that stop or abort;
//   - that runs of one Method value give the same bits, alone or at the same time;
//   - if m sets Run.Archive, that a resumed run gives the same bits too.
//
// In every run the counts must be true, no call may leave the bounds, and F must
// be the objective at X. A panic in m is reported as a failure. The test ends at
// the first run that does not stop by itself, or that calls nothing for ten
// seconds; the goroutine of that one is abandoned.
//
// A method that sets FindStart may search on from a start that is not finite, and
// one that is Global may succeed within a small budget. One without a gradient
// may repeat a point, and take longer to see that f is unbounded, as a population does.
func (c Class) TestMethod(m methods.Method) error { return c.test(m, 10*time.Second) }

func (c Class) test(m methods.Method, patience time.Duration) (err error) {
	switch {
	case m == nil:
		return errors.New("methodtest: the method is nil")
	case c != Adaptive && c != FixedStep:
		return fmt.Errorf("methodtest: unknown Class %d", c)
	}
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("methodtest: %T panicked: %v", m, r)
		}
	}()
	k := &kit{method: m, info: m.Info(), class: c, patience: patience}
	for _, check := range []struct {
		topic string
		run   func()
	}{
		{"info", k.checkInfo},
		{"convergence", k.solveAll(k.smoothTasks)},
		{"scale", k.solveAll(scaledTasks)},
		{"not finite", k.solveAll(notFiniteTasks)},
		{"not finite", k.checkStrayNaN},
		{"unbounded", k.solveAll(k.unboundedTasks)},
		{"bounds", k.solveAll(boundedTasks)},
		{"L1", k.solveAll(l1Tasks)},
		{"constraints", k.solveAll(constrainedTasks)},
		{"units", k.checkUnits},
		{"budget", k.checkBudgets},
		{"cancellation", k.checkCancellation},
		{"callbacks", k.checkCallbacks},
		{"panic", k.checkPanic},
		{"reuse", k.checkReuse},
		{"resume", k.checkResume},
	} {
		k.topic, k.inTopic = check.topic, 0
		if check.run(); k.over {
			break
		}
	}
	if k.failures == nil {
		return nil
	}
	return fmt.Errorf("methodtest: %s failed:\n%w", k.info.Name, errors.Join(k.failures...))
}

// kit is the test of one method.
type kit struct {
	method   methods.Method
	info     methods.Info
	class    Class
	patience time.Duration

	failures []error
	topic    string
	inTopic  int
	over     bool // whether a failure has made further runs pointless
}

// failf records a failure. One fault tends to fail every run, so each topic lists only its first few.
func (k *kit) failf(name, format string, args ...any) {
	const listed = 4
	switch k.inTopic++; {
	case k.inTopic <= listed:
		k.failures = append(k.failures, fmt.Errorf("%s: %s: %s", k.topic, name, fmt.Sprintf(format, args...)))
	case k.inTopic == listed+1:
		k.failures = append(k.failures, fmt.Errorf("%s: and more", k.topic))
	}
}

// fatalf records a failure that ends the test.
func (k *kit) fatalf(name, format string, args ...any) {
	k.inTopic, k.over = 0, true
	k.failf(name, format+"; no more was checked", args...)
}

func (k *kit) usesGradient() bool { return k.info.Needs&(methods.Gradient|methods.Hessian) != 0 }

func (k *kit) hasOwnTolerance() bool {
	return k.info.Classic || k.info.GradTol > 0 || k.info.FuncTol > 0
}

func (k *kit) checkInfo() {
	if k.info.Name == "" {
		k.failf("Name", "it is empty; want a name for messages and checkpoints")
	}
	const derivatives = methods.Gradient | methods.Hessian
	if misplaced := k.info.Needs &^ derivatives; misplaced != 0 {
		k.failf("Needs", "it holds %v; want that in Supports", misplaced)
	}
	if misplaced := k.info.Supports & derivatives; misplaced != 0 {
		k.failf("Supports", "it holds %v; want that in Needs", misplaced)
	}
}
