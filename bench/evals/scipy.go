package main

import (
	"bytes"
	_ "embed"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/bench/internal/python"
)

// workerScript describes the protocol.
//
//go:embed scipy_worker.py
var workerScript string

// A scipyWorker is a process that is started when it is first needed.
type scipyWorker struct {
	python.Worker
	stderr bytes.Buffer
}

func (p *scipyWorker) run(s solver, m *meter) (*run, error) {
	if err := p.Start(workerScript, &p.stderr); err != nil {
		return nil, err
	}
	r, err := p.serve(s, m)
	if err == nil {
		return r, nil
	}
	exit := p.Stop()
	defer p.stderr.Reset() // for the next process
	if exit != nil && strings.Contains(exit.Error(), "profiling timer") {
		return m.finish(nil, false, "ran out of processor time"), nil
	}
	return nil, fmt.Errorf("%v on %s: %w\n%s", s, m.name, errors.Join(err, exit), &p.stderr)
}

func (p *scipyWorker) write(numbers []float64) error {
	return binary.Write(p.In, binary.LittleEndian, numbers)
}

func (p *scipyWorker) sendJob(s solver, m *meter) error {
	err := json.NewEncoder(p.In).Encode(map[string]any{
		"Method": s.method, "Options": s.options, "Order": s.order,
		"N": m.n(), "Bounded": m.bounded(), "Constraints": len(m.problem.Constraints),
	})
	var lower, upper []float64
	for _, c := range m.problem.Constraints {
		lower, upper = append(lower, c.Lower), append(upper, c.Upper)
	}
	for _, numbers := range [][]float64{m.start, m.problem.Lower, m.problem.Upper, lower, upper} {
		err = errors.Join(err, p.write(numbers))
	}
	return err
}

// serve sends the job and answers requests until SciPy has finished.
func (p *scipyWorker) serve(s solver, m *meter) (*run, error) {
	if err := p.sendJob(s, m); err != nil {
		return nil, err
	}
	x := make([]float64, m.n())
	for {
		letter, err := p.Out.ReadByte()
		if err != nil {
			return nil, err
		}
		if err := binary.Read(p.Out, binary.LittleEndian, x); err != nil {
			return nil, err
		}
		if letter == 'd' {
			line, err := p.Out.ReadBytes('\n')
			if err != nil {
				return nil, err
			}
			var end run
			err = json.Unmarshal(line, &end)
			return m.finish(x, end.Success, end.Message), err
		}
		if err := p.write(answer(m, letter, x)); err != nil {
			return nil, err
		}
	}
}

// answer returns the flag to stop and then the numbers that a letter asks for.
func answer(m *meter, letter byte, x []float64) []float64 {
	n := len(x)
	size := map[byte]int{'f': 1, 'g': 1 + n, 'h': n * n, 'c': len(m.problem.Constraints) * (1 + n)}[letter]
	reply := make([]float64, 1+size)
	if m.done() {
		reply[0] = 1
		return reply
	}
	switch numbers := reply[1:]; letter {
	case 'f':
		numbers[0] = m.funcGrad(nil, x)
	case 'g':
		numbers[0] = m.funcGrad(numbers[1:], x)
	case 'h':
		hess := mat.NewSymDense(n, nil)
		m.hessian(hess, x)
		mat.NewDense(n, n, numbers).Copy(hess)
	case 'c':
		for i, c := range m.constraints() {
			row := numbers[i*(1+n):][:1+n]
			row[0] = c.Func(x)
			c.Grad(row[1:], x)
		}
	}
	return reply
}
