// Package memory finds how much memory this process may use.
package memory

import (
	"io/fs"
	"math"
	"math/bits"
	"os"
	"path"
	"strconv"
	"strings"
	"sync"
)

const (
	// ceiling is 16 GiB, or 1 GiB on 32 bits. A method that wants more is nearly always the wrong one.
	ceiling = 1 << 30 << (bits.UintSize / 64 * 4)
	// share leaves the rest for the user's data and the collector.
	share = 0.75
	// vectors is about how many the problem, the loop and the result hold, whatever the method.
	vectors = 12
)

// available is found once, so that every run of a process has the same limit.
var available = sync.OnceValue(func() float64 { return min(installed(), allowed(os.DirFS("/"))) })

// Default returns the bytes that a method may ask for in n variables, unless the user says otherwise.
func Default(n int) int64 { return limit(available(), n) }

// Baseline returns the bytes that a run in n variables takes before its method asks for any.
func Baseline(n int) float64 { return vectors * 8 * float64(n) }

func limit(available float64, n int) int64 {
	return int64(max(1, min(ceiling, share*available-Baseline(n))))
}

// allowed returns the least of the limits that Linux shows under root, in bytes, or +Inf.
func allowed(root fs.FS) float64 {
	read := func(name string) string {
		text, _ := fs.ReadFile(root, name) // an absent file sets no limit
		return string(text)
	}
	const kB = 1024
	least := kB * numberAfter("MemTotal:", read("proc/meminfo"))

	// ulimit -v and -d count address space, of which the runtime has reserved much already.
	limits, status := read("proc/self/limits"), read("proc/self/status")
	for name, usage := range map[string]string{"Max address space": "VmSize:", "Max data size": "VmData:"} {
		if used := kB * numberAfter(usage, status); !math.IsInf(used, 1) {
			least = min(least, numberAfter(name, limits)-used)
		}
	}

	// A line is id:controllers:path. Each ancestor's limit holds too, and a container sees its own at the top.
	for line := range strings.Lines(read("proc/self/cgroup")) {
		_, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(rest, ":")
		file := "memory.max"
		if strings.Contains(controllers, "memory") {
			file = "memory.limit_in_bytes" // version 1
		} else if controllers != "" {
			continue
		}
		for group = path.Join("/", group); ; group = path.Dir(group) {
			least = min(least, numberAfter("", read(path.Join("sys/fs/cgroup", controllers, group, file))))
			if group == "/" {
				break
			}
		}
	}
	return least
}

// numberAfter returns the number that follows label in text, or +Inf if there is none, as for "unlimited".
func numberAfter(label, text string) float64 {
	_, rest, _ := strings.Cut(text, label)
	if words := strings.Fields(rest); len(words) > 0 {
		if v, err := strconv.ParseUint(words[0], 10, 64); err == nil {
			return float64(v)
		}
	}
	return math.Inf(1)
}
