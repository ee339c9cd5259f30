package main

import (
	"bufio"
	_ "embed"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
)

// workerScript describes the protocol.
//
//go:embed scipy_worker.py
var workerScript string

// A python is a worker process, started when it is first needed.
type python struct {
	interpreter string
	cmd         *exec.Cmd
	in          io.WriteCloser
	out         *bufio.Reader
}

func (p *python) start() error {
	cmd := exec.Command(p.interpreter, "-c", workerScript)
	cmd.Env, cmd.Stderr = append(os.Environ(), "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1"), os.Stderr
	in, inErr := cmd.StdinPipe()
	out, outErr := cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr); err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	p.cmd, p.in, p.out = cmd, in, bufio.NewReader(out)
	return nil
}

func (p *python) stop() error {
	if p.cmd == nil {
		return nil
	}
	return errors.Join(p.in.Close(), p.cmd.Wait())
}

// evolve returns SciPy's differential_evolution with the given options, restarted
// until the budget is spent. It is vectorized, which is several times faster.
func (p *python) evolve(options map[string]any) func(*meter) error {
	return func(m *meter) error {
		if p.cmd == nil {
			if err := p.start(); err != nil {
				return err
			}
		}
		job := map[string]any{"Start": m.start, "Reach": m.reach, "Seed": m.seed, "Budget": m.budget(), "Options": options}
		if err := json.NewEncoder(p.in).Encode(job); err != nil {
			return err
		}
		return p.serve(m)
	}
}

// serve answers requests until SciPy has finished.
func (p *python) serve(m *meter) error {
	for {
		var count float64
		if err := binary.Read(p.out, binary.LittleEndian, &count); err != nil || count == 0 {
			return err
		}
		if count < 0 {
			m.restarted = true
			continue
		}
		points, reply := make([]float64, int(count)*m.n), make([]float64, 1+int(count))
		if err := binary.Read(p.out, binary.LittleEndian, points); err != nil {
			return err
		}
		for k := range int(count) {
			reply[1+k] = m.value(points[k*m.n:][:m.n])
		}
		if m.done() {
			reply[0] = 1
		}
		if err := binary.Write(p.in, binary.LittleEndian, reply); err != nil {
			return err
		}
	}
}
