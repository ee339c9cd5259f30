package main

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nadir/nadir/autodiff"
	"github.com/nadir/nadir/cmd/nadir/internal/formula"
	"github.com/nadir/nadir/internal/memory"
	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

// task is something to minimize: a problem of the catalogue, or a formula.
type task struct {
	problems.Instance
	// variables is nil where they are just x1, x2, ….
	variables []string
	// constraints names those that were typed, by their place in Problem.Constraints.
	constraints map[int]string
}

// taskFlags describe a task, together with its argument.
type taskFlags struct {
	n                        int
	options                  *optionFlags // has the limit on memory
	start, bounds, subjectTo []string
}

func (f *taskFlags) register(cmd *cobra.Command, options *optionFlags) {
	f.options = options
	cmd.Annotations = map[string]string{takesFormulas: "yes"}
	flags := cmd.Flags()
	flags.Var((*count)(&f.n), "n", "number of variables, for a problem that comes in several sizes")
	flags.StringArrayVar(&f.start, "start", nil, "the variables and their start `values`, as in x=-1.2,y=1")
	flags.StringArrayVar(&f.bounds, "bound", nil, "`bounds`, as in x=0:1,y=:5")
	flags.StringArrayVar(&f.subjectTo, "subject-to", nil, "a `constraint`, as in 'x+y<=1'; repeat it for more")
}

var problemName = regexp.MustCompile(`^\pL[\pL\d_-]*$`)

// load builds the task that the argument names or spells out.
func (f *taskFlags) load(cmd *cobra.Command, arg string) (*task, error) {
	arg = strings.TrimSpace(arg)
	names, _, _ := parseValues("--start", f.start)
	isVariable := func(word string) bool { return slices.Contains(names, word) }
	if problemName.MatchString(arg) && !slices.ContainsFunc(strings.Split(arg, "-"), isVariable) {
		return f.loadProblem(arg)
	}
	return f.loadFormula(cmd, arg)
}

func (f *taskFlags) loadProblem(name string) (*task, error) {
	if err := f.checkSize(); err != nil {
		return nil, err
	}
	instance, err := problems.New(name, f.n)
	if err != nil {
		if _, unknown := minimize.Lookup(name); unknown == nil {
			return nil, fmt.Errorf("%s is a method, not a problem; write --method BFGS for solve, or --methods BFGS,CG for compare", name)
		}
		if short, _, cut := strings.Cut(err.Error(), "; known: "); cut {
			err = errors.New(short + "; 'nadir list problems' names them, and a formula needs --start")
		}
		return nil, reworded{err}
	}
	t := &task{Instance: *instance}
	if len(f.start)+len(f.bounds)+len(f.subjectTo) == 0 {
		return t, nil
	}
	names := t.names()
	if err := assign("--start", t.Problem.X0, names, f.start); err != nil {
		return nil, err
	}
	if len(f.bounds)+len(f.subjectTo) > 0 {
		t.Minima, t.Minimizer = nil, nil // they are another problem's
	}
	_, err = f.restrict(t, names)
	return t, err
}

// checkSize refuses a problem that would exhaust the memory before a method can ask for any.
func (f *taskFlags) checkSize() error {
	need, limit := memory.Baseline(f.n)/gibibyte, max(f.options.gibibytes, float64(memory.Default(0))/gibibyte)
	if need > limit {
		return fmt.Errorf("--n %d would take %.3g GiB of memory with any method, and --max-memory allows %.3g GiB", f.n, need, limit)
	}
	return nil
}

// assign applies the values of a flag such as --start to x: some variables by name, or all in order.
func assign(flag string, x []float64, names, texts []string) error {
	if items := splitList(texts...); len(items) > 0 && !strings.Contains(items[0], "=") {
		if len(items) != len(x) {
			return fmt.Errorf("%s has %d values, but the problem has %d variables", flag, len(items), len(x))
		}
		for i, item := range items {
			var err error
			if x[i], err = parseFinite(item); err != nil {
				return fmt.Errorf("%s: %w", flag, err)
			}
		}
		return nil
	}
	given, values, err := parseValues(flag, texts)
	for k, name := range given {
		i, err := findVariable(name, names)
		if err != nil {
			return fmt.Errorf("%s: %w", flag, err)
		}
		x[i] = values[k]
	}
	return err
}

func (f *taskFlags) loadFormula(cmd *cobra.Command, text string) (*task, error) {
	if f.n != 0 {
		return nil, errors.New("--n is for the built-in problems; a formula has the variables of --start")
	}
	names, x0, err := parseValues("--start", f.start)
	if err != nil {
		return nil, err
	}
	objective, err := formula.ParseObjective(text, names)
	if len(names) == 0 {
		err = errors.Join(errors.New("a formula needs its variables and their start values, as in --start x=-1.2,y=1"), err)
	}
	if err != nil {
		return nil, err
	}
	t := &task{variables: names}
	t.Name, t.Problem = text, autodiff.Problem(x0, objective.Eval)
	exprs, err := f.restrict(t, names)
	if err != nil {
		return nil, err
	}
	exprs = append(exprs, objective)
	for i, name := range names {
		if !slices.ContainsFunc(exprs, func(e *formula.Expr) bool { return e.Uses(i) }) {
			note(cmd, "%s has a start value but is in no formula, so its result means nothing", name)
		}
	}
	return t, nil
}

// restrict adds the bounds and constraints to t, and returns the formulas of the latter.
func (f *taskFlags) restrict(t *task, names []string) (exprs []*formula.Expr, err error) {
	p := &t.Problem
	if p.Lower, p.Upper, err = parseBounds(f.bounds, names, p.Lower, p.Upper); err != nil {
		return nil, err
	}
	t.constraints = make(map[int]string)
	for _, text := range splitList(f.subjectTo...) {
		links, err := formula.ParseConstraints(text, names)
		if err != nil {
			return nil, fmt.Errorf("--subject-to: %w", err)
		}
		for i, c := range links {
			label := text
			if len(links) > 1 {
				label = fmt.Sprintf("%s (link %d)", text, i+1)
			}
			t.constraints[len(p.Constraints)] = label
			value, grad := autodiff.Gradient(c.Eval)
			p.Constraints = append(p.Constraints, minimize.Constraint{Func: value, Grad: grad, Lower: c.Lower, Upper: c.Upper})
			exprs = append(exprs, c.Expr)
		}
	}
	return exprs, nil
}

// solve runs a method, and gives its message in the command's terms. It fails only if there is no result.
func (t *task) solve(ctx context.Context, method string, opts minimize.Options) (*minimize.Result, error) {
	words := wording{task: t}
	result, err := minimize.MinimizeContext(ctx, t.Problem, method, opts)
	if result == nil {
		return nil, errors.New(words.of(err.Error()))
	}
	result.Message = words.of(result.Message)
	return result, nil
}

func (t *task) variable(i int) string {
	if t.variables != nil {
		return t.variables[i]
	}
	return "x" + strconv.Itoa(i+1)
}

func (t *task) names() []string {
	names := make([]string, len(t.Problem.X0))
	for i := range names {
		names[i] = t.variable(i)
	}
	return names
}

func (t *task) constraint(i int) string {
	if label, ok := t.constraints[i]; ok {
		return label
	}
	return "c" + strconv.Itoa(i+1)
}

// rowsBefore counts the constraints that precede vector constraint k.
func (t *task) rowsBefore(k int) int {
	rows := len(t.Problem.Constraints)
	for _, c := range t.Problem.VectorConstraints[:k] {
		rows += max(len(c.Lower), len(c.Upper))
	}
	return rows
}

func (t *task) rows() int { return t.rowsBefore(len(t.Problem.VectorConstraints)) }

func (t *task) constrained() bool { return t.rows() > 0 }

// knownMinimum is nil if none is known.
func (t *task) knownMinimum() *float64 {
	if len(t.Minima) == 0 {
		return nil
	}
	return &t.Minima[0]
}

// title names the task, with its size if it is from the catalogue.
func (t *task) title() string {
	if t.variables != nil {
		return t.Name
	}
	title := fmt.Sprintf("%s, n = %d", t.Name, len(t.Problem.X0))
	if t.constrained() {
		title += fmt.Sprintf(", m = %d", t.rows())
	}
	return title
}
