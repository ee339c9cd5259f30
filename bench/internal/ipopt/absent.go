//go:build !ipopt || !cgo

package ipopt

import (
	"errors"

	"github.com/nadir/nadir/minimize"
)

// Solve fails in a build without IPOPT.
func Solve(minimize.Problem, Options) (*Result, error) {
	return nil, errors.New("this build lacks IPOPT: install coinor-libipopt-dev, and use go run -tags ipopt")
}
