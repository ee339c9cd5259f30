package main

import (
	"crypto/sha256"
	_ "embed"
	"encoding/binary"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/nadir/nadir/bench/internal/python"
)

// workerScript describes the protocol.
//
//go:embed nlopt_worker.py
var workerScript string

// A job is one of NLopt's methods with its settings.
type job struct {
	Method string
	// Step is the first, as a multiple of max(1, ‖x₀‖∞). With 0 NLopt chooses one for each variable.
	Step, Tol    float64
	N, M, Budget int
}

// nlopt is a worker process, started when it is first needed, and a cache of its runs.
type nlopt struct {
	python.Worker
	cacheDir string
}

func (p *nlopt) solver(name string, j job) solver {
	return solver{name: name, peer: true, solve: func(m *meter) (*run, error) { return p.recall(j, m) }}
}

// recall returns the cached run, after making it if need be.
func (p *nlopt) recall(j job, m *meter) (*run, error) {
	j.N, j.M, j.Budget = m.n(), len(m.problem.Constraints), m.budget
	key := sha256.Sum256(fmt.Appendln(nil, workerScript, j, m.name, m.problem.X0, m.problem.Lower, m.problem.Upper, m.f0, m.noise))
	path, r := filepath.Join(p.cacheDir, fmt.Sprintf("%x.gob", key[:16])), new(run)
	if file, err := os.Open(path); err == nil {
		defer file.Close()
		if gob.NewDecoder(file).Decode(r) == nil {
			return r, nil
		}
	}
	r, err := p.serve(j, m)
	if err != nil {
		return nil, fmt.Errorf("NLopt's %s on %s: %w; install python3-nlopt, or name another interpreter with -python", j.Method, m.name, err)
	}
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	return r, errors.Join(gob.NewEncoder(file).Encode(r), file.Close())
}

// serve sends the job and answers requests until NLopt has finished.
func (p *nlopt) serve(j job, m *meter) (*run, error) {
	if err := p.Start(workerScript, os.Stderr); err != nil {
		return nil, err
	}
	lower, upper := m.bounds()
	var rowLower, rowUpper []float64
	for _, c := range m.problem.Constraints {
		rowLower, rowUpper = append(rowLower, c.Lower), append(rowUpper, c.Upper)
	}
	err := json.NewEncoder(p.In).Encode(j)
	reply, x := slices.Concat(m.problem.X0, lower, upper, rowLower, rowUpper), make([]float64, j.N)
	for err == nil {
		err = binary.Write(p.In, binary.LittleEndian, reply)
		letter, _ := p.Out.ReadByte() // an error recurs in the next line
		err = errors.Join(err, binary.Read(p.Out, binary.LittleEndian, x))
		if letter == 'd' {
			var success float64
			err = errors.Join(err, binary.Read(p.Out, binary.LittleEndian, &success))
			if math.IsNaN(x[0]) { // an exception has lost the answer
				x = m.best
			}
			return m.finish(x, success == 1, ""), err
		}
		reply = append(reply[:0], m.value(x))
		for _, c := range m.problem.Constraints {
			reply = append(reply, c.Func(x))
		}
	}
	return nil, err
}
