//go:build !darwin && !windows

package memory

import "math"

// installed is unknown here, or among the files that allowed reads.
func installed() float64 { return math.Inf(1) }
