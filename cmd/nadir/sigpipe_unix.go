//go:build unix

package main

import (
	"os/signal"
	"syscall"
)

// outliveClosedPipes makes a write to a closed standard output an error, not the end of the process.
func outliveClosedPipes() { signal.Ignore(syscall.SIGPIPE) }
