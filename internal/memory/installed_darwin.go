package memory

import (
	"math"

	"golang.org/x/sys/unix"
)

// installed returns the machine's memory in bytes, or +Inf.
func installed() float64 {
	size, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return math.Inf(1)
	}
	return float64(size)
}
