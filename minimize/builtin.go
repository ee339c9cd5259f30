package minimize

import (
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/bfgs"
	"github.com/nadir/nadir/methods/cg"
	"github.com/nadir/nadir/methods/cobyla"
	"github.com/nadir/nadir/methods/cobyqa"
	"github.com/nadir/nadir/methods/dfp"
	"github.com/nadir/nadir/methods/gd"
	"github.com/nadir/nadir/methods/global"
	"github.com/nadir/nadir/methods/interior"
	"github.com/nadir/nadir/methods/lbfgs"
	"github.com/nadir/nadir/methods/lbfgsb"
	"github.com/nadir/nadir/methods/neldermead"
	"github.com/nadir/nadir/methods/newton"
	"github.com/nadir/nadir/methods/newtoncg"
	"github.com/nadir/nadir/methods/olbfgs"
	"github.com/nadir/nadir/methods/owlqn"
	"github.com/nadir/nadir/methods/powell"
	"github.com/nadir/nadir/methods/sgd"
	"github.com/nadir/nadir/methods/slsqp"
	"github.com/nadir/nadir/methods/sr1"
	"github.com/nadir/nadir/methods/tnc"
	"github.com/nadir/nadir/methods/trust"
)

func init() {
	for _, m := range []methods.Method{
		gd.Method{}, cg.Method{},
		bfgs.Method{}, dfp.Method{}, sr1.Method{},
		lbfgs.Method{}, lbfgsb.Method{}, owlqn.Method{},
		newton.Method{}, newtoncg.Method{}, tnc.Method{},
		trust.Method{Solver: trust.Dogleg}, trust.Method{Solver: trust.NCG},
		trust.Method{Solver: trust.Exact}, trust.Method{Solver: trust.Krylov},
		slsqp.Method{}, interior.Method{},
		neldermead.Method{}, powell.Method{},
		cobyla.Method{}, cobyqa.Method{},
		global.DifferentialEvolution{}, global.CMAES{},
		sgd.Method{}, sgd.AdaGrad{}, sgd.AdaDelta{}, sgd.Adam{}, olbfgs.Method{},
	} {
		Register(m.Info().Name, m)
	}
}
