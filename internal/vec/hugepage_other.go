//go:build !linux

package vec

import "unsafe"

// hugePages does nothing on a system that takes no advice on them.
type hugePages struct{}

func wantsHugePages(int) bool { return false }

func (*hugePages) advise(unsafe.Pointer, int) {}

func (*hugePages) withdraw() {}
