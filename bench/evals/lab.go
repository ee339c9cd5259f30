package main

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"hash"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"
)

// recordVersion is part of every cache key. Raise it when the meter, or the way
// that SciPy is called from Go, changes. The other is for the way gonum is called.
const recordVersion, gonumRecordVersion = 1, 2

// A lab runs solvers, and keeps the peers' runs on disk.
type lab struct {
	pythons                    chan *scipyWorker // the idle ones
	cacheDir                   string
	fresh                      bool
	scipyVersion, gonumVersion string
}

func newLab(interpreter string, fresh bool) (*lab, error) {
	version, err := exec.Command(interpreter, "-c", "import scipy; print(scipy.__version__)").Output()
	if err != nil {
		return nil, fmt.Errorf("%s cannot import SciPy (%w): install python3-scipy, or name another with -python", interpreter, err)
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return nil, err
	}
	l := &lab{
		pythons:  make(chan *scipyWorker, runtime.GOMAXPROCS(0)),
		cacheDir: filepath.Join(cache, "nadir-evals"), fresh: fresh,
		scipyVersion: strings.TrimSpace(string(version)),
	}
	for range cap(l.pythons) {
		worker := new(scipyWorker)
		worker.Interpreter = interpreter
		l.pythons <- worker
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, dep := range info.Deps {
			if dep.Path == "gonum.org/v1/gonum" {
				l.gonumVersion = dep.Version
			}
		}
	}
	return l, os.MkdirAll(l.cacheDir, 0o755)
}

func (l *lab) close() {
	for range cap(l.pythons) {
		_ = (<-l.pythons).Stop() // its runs are already recorded
	}
}

// run runs a solver, or recalls a peer's run.
func (l *lab) run(s solver, t task) (*run, error) {
	if s.library == nadir {
		return runNadir(s, newMeter(t)), nil
	}
	path := l.cachePath(s, t)
	if cached := new(run); !l.fresh && load(path, cached) == nil {
		return cached, nil
	}
	if s.library == gonum {
		r := runGonum(s, newMeter(t))
		return r, store(path, r)
	}
	p := <-l.pythons
	r, err := p.run(s, newMeter(t))
	l.pythons <- p
	if err != nil {
		return nil, err
	}
	return r, store(path, r)
}

var scriptSum = sha256.Sum256([]byte(workerScript))

func hashFloats(h hash.Hash, v []float64) {
	_ = binary.Write(h, binary.LittleEndian, v) // a hash never fails to write
}

func (l *lab) cachePath(s solver, t task) string {
	hash := sha256.New()
	fmt.Fprintln(hash, recordVersion, l.scipyVersion, l.gonumVersion, scriptSum)
	fmt.Fprintln(hash, s, s.order, s.options, t.fingerprint, t.limit, t.goal)
	if s.library == gonum {
		fmt.Fprintln(hash, gonumRecordVersion)
	}
	hashFloats(hash, t.start)
	return filepath.Join(l.cacheDir, fmt.Sprintf("%x", hash.Sum(nil)[:16]))
}

func load[T any](path string, into *T) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return gob.NewDecoder(file).Decode(into)
}

// store renames a finished file into place, as benchmarks may share the cache.
func store[T any](path string, value *T) error {
	file, err := os.CreateTemp(filepath.Dir(path), "partial-")
	if err != nil {
		return err
	}
	if err := errors.Join(gob.NewEncoder(file).Encode(value), file.Close()); err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	return os.Rename(file.Name(), path)
}

// inParallel calls work(0), …, work(n−1) on all processors, and stops at an error.
func inParallel(n int, work func(i int) error) error {
	jobs := make(chan int, n)
	for i := range n {
		jobs <- i
	}
	close(jobs)
	errs := make([]error, runtime.GOMAXPROCS(0))
	var wg sync.WaitGroup
	for k := range errs {
		wg.Go(func() {
			for i := range jobs {
				if errs[k] == nil {
					errs[k] = work(i)
				}
			}
		})
	}
	wg.Wait()
	return errors.Join(errs...)
}
