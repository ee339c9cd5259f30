package archive

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"math"
)

const (
	// Magic begins every version of the format.
	Magic    = "NADIRCKP"
	version  = 2
	wordSize = 8
)

var (
	order      = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)

	// ErrDamaged means that the data is not a whole, unaltered checkpoint.
	ErrDamaged = errors.New("the checkpoint is truncated or damaged")
)

type kind byte

const (
	kindFloat kind = 'f'
	kindInt   kind = 'i'
	kindText  kind = 't'
	kindBytes kind = 'b'
)

type field struct {
	kind kind
	data []byte
}

// Save writes the fields that visit lists to w.
func Save(w io.Writer, visit func(Archive)) error {
	sum := crc32.New(castagnoli)
	out := &encoder{bufio.NewWriterSize(io.MultiWriter(w, sum), 1<<16)}
	out.put([]byte(Magic))
	out.put(order.AppendUint32(nil, version))
	a := Archive{stream: &stream{out: out, version: version}}
	visit(a)
	if a.err != nil {
		return a.err
	}
	if err := out.w.Flush(); err != nil {
		return err
	}
	_, err := w.Write(order.AppendUint32(nil, sum.Sum32()))
	return err
}

// Load checks the whole of r, then restores the fields that visit lists.
func Load(r io.Reader, visit func(Archive)) error {
	saved, err := Read(r)
	if err != nil {
		return err
	}
	return saved.Restore(visit)
}

// Checkpoint holds the fields that have been read and not yet restored.
type Checkpoint struct {
	fields  map[string]field
	version uint32
}

// Text returns what Match saved under the full name, or "".
func (c Checkpoint) Text(name string) string { return string(c.fields[name].data) }

// Restore restores the fields that visit lists, which must be all of them.
func (c Checkpoint) Restore(visit func(Archive)) error {
	a := Archive{stream: &stream{fields: c.fields, version: c.version}}
	visit(a)
	return a.leftover()
}

// Read checks the whole of r and returns its fields.
func Read(r io.Reader) (c Checkpoint, err error) {
	// The header comes first, so that a large file of another kind is not read.
	var data bytes.Buffer
	const headerSize = len(Magic) + 4
	if _, err := io.CopyN(&data, r, int64(headerSize)); err != nil && !errors.Is(err, io.EOF) {
		return c, fmt.Errorf("reading the checkpoint: %w", err)
	}
	head := data.Bytes()
	if k := min(len(head), len(Magic)); string(head[:k]) != Magic[:k] {
		return c, errors.New("this is not a nadir checkpoint")
	}
	if len(head) == headerSize {
		c.version = order.Uint32(head[len(Magic):])
		if c.version < 1 || c.version > version {
			return c, fmt.Errorf("the checkpoint has format version %d, but this release reads versions up to %d; upgrade nadir", c.version, version)
		}
	}
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Size() < math.MaxInt/2 {
			data.Grow(int(info.Size()) + bytes.MinRead) // growing by doubling would take twice the memory
		}
	}
	if _, err := data.ReadFrom(r); err != nil {
		return c, fmt.Errorf("reading the checkpoint: %w", err)
	}
	all := data.Bytes()
	end := len(all) - crc32.Size
	if end < headerSize || crc32.Checksum(all[:end], castagnoli) != order.Uint32(all[end:]) {
		return c, fmt.Errorf("%w: its checksum does not match", ErrDamaged)
	}
	c.fields, err = parse(all[headerSize:end])
	return c, err
}

func parse(body []byte) (map[string]field, error) {
	fields := map[string]field{}
	for len(body) > 0 {
		k := kind(body[0])
		name, rest, nameOK := cutSized(body[1:])
		data, rest, dataOK := cutSized(rest)
		if !nameOK || !dataOK {
			return nil, fmt.Errorf("%w: a field runs past the end", ErrDamaged)
		}
		fields[string(name)] = field{k, data}
		body = rest
	}
	return fields, nil
}

// cutSized splits off a byte string that is preceded by its length.
func cutSized(b []byte) (value, rest []byte, ok bool) {
	if len(b) < wordSize || order.Uint64(b) > uint64(len(b)-wordSize) {
		return nil, nil, false
	}
	end := wordSize + int(order.Uint64(b))
	return b[wordSize:end], b[end:], true
}

// encoder leaves errors to the buffered writer, which keeps the first for Flush.
type encoder struct{ w *bufio.Writer }

func (e *encoder) put(b []byte) { _, _ = e.w.Write(b) }

func (e *encoder) word(v uint64) { e.put(order.AppendUint64(e.w.AvailableBuffer(), v)) }

func (e *encoder) header(name string, k kind, size int) {
	e.put([]byte{byte(k)})
	e.word(uint64(len(name)))
	e.put([]byte(name))
	e.word(uint64(size))
}

func (e *encoder) bytes(name string, k kind, data []byte) {
	e.header(name, k, len(data))
	e.put(data)
}
