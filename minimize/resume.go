package minimize

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/internal/archive"
	"github.com/nadir/nadir/methods"
)

// save is State.Save.
func (l *loop) save(w io.Writer) error {
	if err := l.checkResumable(); err != nil {
		return err
	}
	if !l.settled {
		return methods.ErrMidStep
	}
	return archive.Save(w, l.archive)
}

// readCheckpoint reads Options.Resume, if it is set.
func (l *loop) readCheckpoint() (saved archive.Checkpoint, err error) {
	if l.opts.Resume != nil {
		if saved, err = archive.Read(l.opts.Resume); err != nil {
			err = fmt.Errorf("Options.Resume: %w", err)
		}
	}
	return saved, l.together(err)
}

func (l *loop) resume(saved archive.Checkpoint) error {
	l.choice.abandoned = saved.Text("first method")
	err := l.checkResumable()
	if err == nil {
		err = saved.Restore(l.archive)
	}
	if err = l.together(err); err == nil {
		err = l.together(l.e.Recognize())
	}
	if err != nil {
		return fmt.Errorf("Options.Resume: %w", err)
	}
	l.resumed = true
	return nil
}

func (l *loop) checkResumable() error {
	if l.run.Archive == nil {
		return fmt.Errorf("%s cannot be checkpointed: it does not set Run.Archive", l.info.Name)
	}
	return nil
}

// archive lists the whole state of the run.
func (l *loop) archive(a archive.Archive) {
	if l.fingerprint == "" {
		lower, upper := l.e.Oracle.RowBounds()
		l.fingerprint = fingerprint(l.start, l.state.Lower, l.state.Upper, l.state.L1, lower, upper)
	}
	a.Match("method", l.info.Name)
	if l.choice.abandoned != "" {
		a.Match("first method", l.choice.abandoned)
	}
	a.Match("classic setting", strconv.FormatBool(l.info.Classic))
	a.Match("number of variables", strconv.Itoa(len(l.start)))
	a.Match("hash of the start, bounds and weights", l.fingerprint)

	loop := a.Section("loop")
	loop.Int("iteration", &l.iteration)
	loop.Bool("moved", &l.moved)
	loop.Float("first optimality", &l.firstOptimality)
	loop.Int("flat", &l.flat)
	loop.Float("flat f", &l.flatF)
	loop.Float("flat violation", &l.flatViolation)
	loop.Float("least optimality", &l.leastOptimality)

	l.e.Archive(a.Section("evaluator"))
	if a.Version() == 1 {
		loop.Retire("first x norm", "rescues", "rescued at")
		l.judge.Begin()
	} else {
		loop.Int("surveyed at", &l.surveyedAt)
		loop.Float("step norm", &l.shown.stepNorm)
		l.judge.Archive(a.Section("verdict"))
	}
	if l.joined != nil {
		l.joined.archive(a.Section("joined"))
	}
	if l.info.Global {
		loop.Int("polished at", &l.polishedAt)
	}
	if a.Err() == nil && a.Loading() && l.e.Domain.Unit != nil {
		l.show()
		a.Fail(l.startMethod())
	}
	if a.Err() == nil {
		l.run.Archive(a.Section("method"))
	}
	for i, c := range archivers(l.opts.Callbacks) {
		c.Archive(a.Section("callback" + strconv.Itoa(i)))
	}
}

func archivers(all []callbacks.Callback) []callbacks.Archiver {
	var found []callbacks.Archiver
	for _, c := range all {
		if archiver, ok := c.(callbacks.Archiver); ok {
			found = append(found, archiver)
		}
	}
	return found
}

func fingerprint(vectors ...[]float64) string {
	hash := sha256.New()
	var word [8]byte
	put := func(bits uint64) {
		binary.LittleEndian.PutUint64(word[:], bits)
		hash.Write(word[:])
	}
	for _, v := range vectors {
		put(uint64(len(v)))
		for _, vi := range v {
			put(math.Float64bits(vi))
		}
	}
	return hex.EncodeToString(hash.Sum(nil)[:8])
}
