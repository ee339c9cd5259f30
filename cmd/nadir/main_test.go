package main

import (
	"context"
	"encoding/json"
	"strings"
	"testing"
)

// outcome is what a command line leaves behind.
type outcome struct {
	t              *testing.T
	args           []string
	stdout, stderr string
	code           int
}

// nadir runs the command in this process.
func nadir(t *testing.T, args ...string) outcome {
	t.Helper()
	return nadirWith(t.Context(), t, "", args...)
}

func nadirWith(ctx context.Context, t *testing.T, stdin string, args ...string) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	code := execute(ctx, args, strings.NewReader(stdin), &stdout, &stderr)
	return outcome{t, args, stdout.String(), stderr.String(), code}
}

func (o outcome) exits(code int) outcome {
	o.t.Helper()
	if o.code != code {
		o.t.Fatalf("%q: exit code %d, want %d\n%s%s", o.args, o.code, code, o.stdout, o.stderr)
	}
	return o
}

// prints checks standard output for each text, taking any run of spaces as one.
func (o outcome) prints(texts ...string) outcome {
	o.t.Helper()
	return o.holds(o.stdout, texts)
}

// says is prints for standard error.
func (o outcome) says(texts ...string) outcome {
	o.t.Helper()
	return o.holds(o.stderr, texts)
}

func (o outcome) holds(output string, texts []string) outcome {
	o.t.Helper()
	for _, text := range texts {
		if !strings.Contains(strings.Join(strings.Fields(output), " "), text) {
			o.t.Errorf("%q: no %q in\n%s", o.args, text, output)
		}
	}
	return o
}

func (o outcome) holdsNo(text string) {
	o.t.Helper()
	if strings.Contains(o.stdout+o.stderr, text) {
		o.t.Errorf("%q: %q in\n%s%s", o.args, text, o.stdout, o.stderr)
	}
}

// decode reads the whole of standard output as one JSON value.
func (o outcome) decode(value any) {
	o.t.Helper()
	if err := json.Unmarshal([]byte(o.stdout), value); err != nil {
		o.t.Fatalf("%q: %v in\n%s", o.args, err, o.stdout)
	}
}

func TestList(t *testing.T) {
	nadir(t, "list").exits(0).prints("obstacle bounded 1000 yes", "L-BFGS-B gradient bounds", "Newton gradient, Hessian")
	nadir(t, "list", "methods", "--format", "csv").exits(0).prints(`SLSQP,gradient,"bounds, L1, constraints"`)
	var got catalogue
	nadir(t, "list", "problems", "--json").exits(0).decode(&got)
	if len(got.Problems) < 35 || got.Methods != nil {
		t.Errorf("got %d problems and %d methods", len(got.Problems), len(got.Methods))
	}
}
