// Nadir minimizes test problems and formulas, compares methods, and fits models
// to data files.
//
//	nadir solve rosenbrock
//	nadir solve '(x-1)^2 + (y-x^2)^2' --start x=0,y=0
//	nadir compare rosenbrock --methods BFGS,Newton
//	nadir fit data.csv --model 'y = a*exp(-b*x)+c'
//
// Run "nadir help" for the rest.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"
)

var errInterrupted = errors.New("interrupted")

func main() {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-signals
		cancel(errInterrupted) // the run ends, and prints its best point
		time.AfterFunc(time.Second, func() { fmt.Fprintln(os.Stderr, "nadir: stopping; press Ctrl-C again to quit at once") })
		<-signals
		os.Exit(exitInterrupted)
	}()
	os.Exit(execute(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
