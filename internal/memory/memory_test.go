package memory

import (
	"math"
	"testing"
	"testing/fstest"
)

func TestTheLeastLimitHolds(t *testing.T) {
	const unlimited = "Max data size   unlimited  unlimited  bytes\nMax address space  unlimited  unlimited  bytes\n"
	for name, c := range map[string]struct {
		files map[string]string
		want  float64
	}{
		"machine":   {nil, 8000 * 1024},
		"ulimit -v": {map[string]string{"proc/self/limits": "Max address space  2048000  unlimited  bytes\n"}, 1300 * 1024},
		"ulimit -d": {map[string]string{"proc/self/limits": "Max data size  2048000  4096000  bytes\n"}, 1960 * 1024},
		"cgroup 2, set on a parent": {map[string]string{
			"proc/self/cgroup": "0::/a/b\n", "sys/fs/cgroup/a/b/memory.max": "max\n", "sys/fs/cgroup/a/memory.max": "5000\n",
		}, 5000},
		"cgroup 1, in a container": {map[string]string{
			"proc/self/cgroup": "5:cpu:/docker/x\n4:memory:/docker/x\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "6000\n",
		}, 6000},
		"cgroup 1 without a limit": {map[string]string{
			"proc/self/cgroup": "4:memory:/\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "9223372036854771712\n",
		}, 8000 * 1024},
	} {
		root := fstest.MapFS{
			"proc/meminfo":     {Data: []byte("MemTotal:   8000 kB\nMemFree:  10 kB\n")},
			"proc/self/status": {Data: []byte("VmSize:\t 700 kB\nVmData:\t 40 kB\n")},
			"proc/self/limits": {Data: []byte(unlimited)},
		}
		for path, text := range c.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := allowed(root); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestLimit(t *testing.T) {
	for available, want := range map[float64]int64{allowed(fstest.MapFS{}): ceiling, math.MaxInt64: ceiling, 1000: 750 - 2*8*vectors, 100: 1} {
		if got := limit(available, 2); got != want {
			t.Errorf("of %v bytes: got %d, want %d", available, got, want)
		}
	}
}
