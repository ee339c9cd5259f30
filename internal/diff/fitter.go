package diff

import (
	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/internal/oracle"
)

// Fitter is a method that sees the residuals behind the objective, and so takes
// its own derivatives.
type Fitter interface {
	// Connect lends it the parts of the run, before its Start.
	Connect(*oracle.Oracle, *domain.Domain, Settings)
	// Begin takes the Jacobian at the first iterate, unless a checkpoint had it.
	Begin() error
}
