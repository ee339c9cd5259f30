package main

import (
	_ "embed"
	"encoding/binary"
	"encoding/json"
	"os"

	"github.com/nadir/nadir/bench/internal/python"
)

// workerScript describes the protocol.
//
//go:embed scipy_worker.py
var workerScript string

// A scipyWorker is a process that is started when it is first needed.
type scipyWorker struct{ python.Worker }

// evolve returns SciPy's differential_evolution with the given options, restarted
// until the budget is spent. It is vectorized, which is several times faster.
func (p *scipyWorker) evolve(options map[string]any) func(*meter) error {
	return func(m *meter) error {
		if err := p.Start(workerScript, os.Stderr); err != nil {
			return err
		}
		job := map[string]any{"Start": m.start, "Reach": m.reach, "Seed": m.seed, "Budget": m.budget(), "Options": options}
		if err := json.NewEncoder(p.In).Encode(job); err != nil {
			return err
		}
		return p.serve(m)
	}
}

// serve answers requests until SciPy has finished.
func (p *scipyWorker) serve(m *meter) error {
	for {
		var count float64
		if err := binary.Read(p.Out, binary.LittleEndian, &count); err != nil || count == 0 {
			return err
		}
		if count < 0 {
			m.restarted = true
			continue
		}
		points, reply := make([]float64, int(count)*m.n), make([]float64, 1+int(count))
		if err := binary.Read(p.Out, binary.LittleEndian, points); err != nil {
			return err
		}
		for k := range int(count) {
			reply[1+k] = m.value(points[k*m.n:][:m.n])
		}
		if m.done() {
			reply[0] = 1
		}
		if err := binary.Write(p.In, binary.LittleEndian, reply); err != nil {
			return err
		}
	}
}
