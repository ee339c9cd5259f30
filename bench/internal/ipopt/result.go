// Package ipopt runs IPOPT on a problem of nadir's, through its C interface.
// It needs Debian's coinor-libipopt-dev and the build tag ipopt.
package ipopt

// Result is how a run of IPOPT ended.
type Result struct {
	X []float64
	F float64
	// Status is its ApplicationReturnStatus. Success covers "solved to acceptable level" too.
	Status     int
	Success    bool
	Iterations int
}

// Options are IPOPT's, by name. Each value is a string, an int or a float64.
type Options map[string]any
