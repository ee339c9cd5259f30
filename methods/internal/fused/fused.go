// Package fused is the one thing that a built-in method has and another does
// not: the space in which it runs its own vector kernels, on the run's threads, and
// a share in the passes of the search line.
package fused

import (
	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// Space returns that of the run.
func Space(run *methods.Run) *vec.Space { return eval.Of(run).Space }

// Iterate returns the point that the run stands on.
func Iterate(run *methods.Run) *eval.Iterate { return &eval.Of(run).Iterate }

// Ray returns the run's search line.
func Ray(run *methods.Run) *eval.Ray { return eval.Of(run).Ray() }
