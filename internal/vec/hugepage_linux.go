package vec

import (
	"os"
	"slices"
	"strings"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

// hugePages lists the parts of Go's heap that the kernel was asked to back with
// huge pages, which take far fewer faults to touch and address translations to
// sweep. The advice sticks to the addresses: unless it is withdrawn, the kernel
// refills them after Go has released them. The list keeps nothing alive.
type hugePages []span

type span struct{ start, length uintptr }

// onAdvice reports whether the kernel gives huge pages on advice, and only so.
// Only then does MADV_NOHUGEPAGE bring back the heap's own behaviour.
var onAdvice = sync.OnceValue(func() bool {
	mode, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled") // absent without huge pages
	return strings.Contains(string(mode), "[madvise]")
})

// disabled reports whether the user has told Go's runtime to keep huge pages off the heap.
func disabled() bool {
	for _, setting := range slices.Backward(strings.Split(os.Getenv("GODEBUG"), ",")) {
		if value, found := strings.CutPrefix(setting, "disablethp="); found {
			return value != "0"
		}
	}
	return false
}

func wantsHugePages(size int) bool { return size >= hugePage && onAdvice() && !disabled() }

// advise takes a large allocation, which begins on one of Go's pages and has the last to itself.
// With no gap between the spans, a huge page can hold the end of one vector and the start of the next.
func (p *hugePages) advise(memory unsafe.Pointer, size int) {
	page := uintptr(max(8<<10, os.Getpagesize()))
	before := uintptr(memory) % page
	s := span{uintptr(memory) - before, (before + uintptr(size) + page - 1) &^ (page - 1)}
	s.advise(unix.MADV_HUGEPAGE)
	*p = append(*p, s)
}

// withdraw ends the advice. The huge pages that exist stay until Go releases them.
func (p *hugePages) withdraw() {
	for _, s := range *p {
		s.advise(unix.MADV_NOHUGEPAGE)
	}
	*p = nil
}

func (s span) advise(advice uintptr) {
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, s.start, s.length, advice) // small pages work too
}
