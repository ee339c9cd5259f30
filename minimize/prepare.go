package minimize

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/internal/memory"
	"github.com/nadir/nadir/internal/oracle"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// prepare validates everything and sets the run up, without calling the
// objective unless it resumes.
func (l *loop) prepare(p *Problem, wanted methods.Feature, r registered, opts *Options) error {
	l.opts = *opts
	saved, err := l.readCheckpoint()
	if err != nil {
		return err
	}
	if r.method == nil {
		r = l.choice.first(p, wanted, opts, saved.Text("method"))
	}
	var config eval.Problem
	l.method, err = l.check(&config, p, wanted, r)
	config.Saved, config.YieldsToNoise = saved, l.choice.forNoise().method != nil
	if err := l.together(err); err != nil {
		return err
	}

	l.state.Lower, l.state.Upper, l.state.L1 = config.Lower, config.Upper, config.L1
	l.joined = restate(&config, l.info)
	var reducer vec.Reducer
	if wanted.Has(methods.SplitVariables) {
		reducer = opts.Group
	}
	l.e = eval.New(l.ctx, &config, vec.NewSpace(len(config.X0), opts.Workers, reducer))
	eval.Attach(&l.run, l.e)
	eval.Attach(&l.state, l.e)
	l.problem, l.e.Polish = p, l.polish
	if fitter, ok := l.method.(diff.Fitter); ok {
		fitter.Connect(&l.e.Oracle, l.e.Domain, config.Differences)
	}
	if err := l.startMethod(); err != nil {
		return err
	}

	l.start, l.scaled = p.X0, p.Scale != nil
	l.state.Method, l.state.Started = l.info.Name, l.e.Oracle.Started()
	l.state.Constrained = config.Constraints != nil
	l.judge.Init(l.e)
	l.judge.Standing, l.e.Diff.UsesHessian = l.standing, l.info.Needs.Has(methods.Hessian) && (p.Hess != nil || p.HessVec != nil || p.LagrangianHess != nil)
	if len(opts.Callbacks) > 0 {
		l.state.Save = l.save
	}
	if opts.Resume != nil {
		return l.resume(saved)
	}
	return nil
}

// startMethod starts the method at the iterate, after closing its earlier state.
func (l *loop) startMethod() (err error) {
	if closeRun := l.run.Close; closeRun != nil {
		l.run.Close = nil
		closeRun()
	}
	o := &l.opts
	l.watched = len(o.Callbacks) > 0 || o.Group != nil || o.Converge != nil || max(o.FuncTol, l.info.FuncTol, o.StepTol, l.scipy.relativeStepTol) > 0
	l.run.Hooks, l.e.Reserved = methods.Hooks{}, 0
	l.stepper, err = l.method.Start(&l.run)
	l.judge.Confirms, l.judge.MaxStep, l.judge.Multipliers = l.run.Confirm != nil, l.info.MaxStep, nil
	if l.e.UseGradient {
		l.judge.Multipliers, l.judge.Definite = l.run.Multipliers, l.run.Definite
	}
	if err != nil {
		err = fmt.Errorf("%s: %w", l.info.Name, err)
	} else if l.stepper == nil {
		err = fmt.Errorf("%s: its Start returned no Stepper", l.info.Name)
	}
	return l.together(err)
}

// check validates the input, and returns the method with its params applied.
func (l *loop) check(config *eval.Problem, p *Problem, wanted methods.Feature, r registered) (methods.Method, error) {
	if l.ctx == nil {
		return nil, errors.New("the context is nil")
	}
	split := wanted.Has(methods.SplitVariables)
	if err := p.validate(split); err != nil {
		return nil, err
	}
	constraints, err := p.constraints()
	if err != nil {
		return nil, err
	}
	opts := &l.opts
	m, err := l.scipy.configure(r.method, opts, len(p.X0))
	l.info = m.Info()
	l.info.Name = cmp.Or(r.name, l.info.Name)
	if err = cmp.Or(err, checkSupport(l.info, wanted)); err != nil {
		return nil, fmt.Errorf("%s: %w", l.info.Name, err)
	}
	if err := opts.validate(l.info); err != nil {
		return nil, err
	}
	if split && p.Grad == nil && p.FuncGrad == nil {
		return nil, errors.New("split variables need Problem.Grad or Problem.FuncGrad")
	}

	n := len(p.X0)
	*config = eval.Problem{
		X0: p.X0, Scale: p.Scale,
		Config: oracle.Config{
			Func: p.Func, Grad: p.Grad, FuncGrad: p.FuncGrad, Hess: p.Hess, HessVec: p.HessVec, Constraints: constraints,
			MaxEvals: opts.MaxEvals, TimeLimit: opts.MaxTime, Workers: opts.Differences.Workers, Many: l.many, Peers: opts.Group,
		},
		Settings: eval.Settings{
			UseGradient: l.info.Needs&(methods.Gradient|methods.Hessian) != 0,
			Classic:     l.info.Classic,
			MaxIter:     opts.MaxIter,
			GradTol:     opts.GradTol,
			MaxMemory:   cmp.Or(opts.MaxMemory, memory.Default(n)),
			Differences: l.scipy.differences(opts.Differences),
		},
	}
	if l.info.Needs.Has(methods.Hessian) && p.Hess == nil && p.HessVec == nil && p.LagrangianHess == nil {
		config.Differences.Central = true // differences of forward differences are mostly rounding
	}
	if split && p.HessPattern != nil {
		return nil, errors.New("split variables cannot have a Problem.HessPattern")
	}
	config.SparseHessian, err = p.sparseHessian()
	if err = cmp.Or(err, fitMemory(constraints, n, config.MaxMemory)); err != nil {
		return nil, err
	}
	if p.Sum != nil {
		config.FuncGrad, config.Batch, config.Samples = p.Sum.whole(n, opts.Workers), p.Sum.FuncGrad, p.Sum.Len
	}
	if wanted.Has(methods.Bounds) {
		config.Lower, config.Upper = bothLimits(p.Lower, p.Upper, n)
	}
	if wanted.Has(methods.L1) {
		if config.L1 = p.L1; p.L1 == nil {
			config.L1 = make([]float64, n) // the weights are all in other processes
		}
	}
	return m, nil
}

// together returns err, or an error if any other process of the group has one.
func (l *loop) together(err error) error { return together(l.opts.Group, err) }

func together(group Group, err error) error {
	if group == nil {
		return err
	}
	failed := []float64{0}
	if err != nil {
		failed[0] = 1
	}
	group.Reduce(nil, failed)
	if err == nil && failed[0] > 0 {
		return errors.New("another process of the group could not start")
	}
	return err
}
