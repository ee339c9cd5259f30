package archive

import (
	"bytes"
	"encoding/hex"
	"errors"
	"hash/crc32"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

type sample struct {
	floats [4]float64
	ints   [2]int
	f      float64
	i      int
	b      bool
}

func (s *sample) visit(a Archive) {
	a.Match("kind", "sample")
	a.Floats("v", s.floats[:])
	a.Floats("empty", nil)
	inner := a.Section("inner")
	inner.Ints("v", s.ints[:])
	inner.Float("f", &s.f)
	inner.Int("i", &s.i)
	inner.Bool("b", &s.b)
}

var original = sample{
	floats: [4]float64{math.Float64frombits(0x7ff8000000000123), math.Copysign(0, -1), math.Inf(1), 5e-324},
	ints:   [2]int{math.MinInt, math.MaxInt}, f: 0.1, i: -1, b: true,
}

func save(t testing.TB, visit func(Archive)) []byte {
	t.Helper()
	var b bytes.Buffer
	if err := Save(&b, visit); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func TestRoundTripKeepsEveryBit(t *testing.T) {
	data := save(t, original.visit)
	var got sample
	if err := Load(iotest.OneByteReader(bytes.NewReader(data)), got.visit); err != nil {
		t.Fatal(err)
	}
	sameBits := func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
	if !slices.EqualFunc(got.floats[:], original.floats[:], sameBits) || got.ints != original.ints || got.f != 0.1 || got.i != -1 || !got.b {
		t.Errorf("got %v; want %v", got, original)
	}
}

// Files outlive releases, so the bytes are spelled out.
func TestFormat(t *testing.T) {
	data := save(t, func(a Archive) { a.Floats("x", []float64{1}) })
	want := hex.EncodeToString([]byte("NADIRCKP")) + "02000000" + "66" + "0100000000000000" + "78" + "0800000000000000" + "000000000000f03f"
	body := data[:len(data)-4]
	if got := hex.EncodeToString(body); got != want || !bytes.Equal(data, sealed(body)) {
		t.Errorf("got %x; want %s and its CRC-32C", data, want)
	}
}

func sealed(body []byte) []byte {
	return order.AppendUint32(bytes.Clone(body), crc32.Checksum(body, crc32.MakeTable(crc32.Castagnoli)))
}

func TestEveryTruncationAndBitFlipIsRefused(t *testing.T) {
	data := save(t, original.visit)
	load := func(data []byte) error {
		return Load(bytes.NewReader(data), func(Archive) { t.Errorf("fields were restored from %x", data) })
	}
	for n := range data {
		if err := load(data[:n]); !errors.Is(err, ErrDamaged) {
			t.Errorf("the first %d bytes gave %v", n, err)
		}
	}
	for bit := range 8 * len(data) {
		flipped := bytes.Clone(data)
		flipped[bit/8] ^= 1 << (bit % 8)
		want := "damaged"
		if at := bit / 8; at < len(Magic) {
			want = "not a nadir checkpoint"
		} else if at < len(Magic)+4 {
			want = "format version"
		}
		if err := load(flipped); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("bit %d: got %v; want %q", bit, err, want)
		}
	}
	if err := load(append(data, 0)); !errors.Is(err, ErrDamaged) {
		t.Errorf("an extra byte gave %v", err)
	}
}

func TestMismatchNamesTheField(t *testing.T) {
	data := save(t, func(a Archive) { a.Match("m", "a"); a.Floats("v", []float64{1}) })
	for want, visit := range map[string]func(Archive){
		`its m is "a", but this run's is "b"`:      func(a Archive) { a.Match("m", "b"); a.Floats("v", nil) },
		"its v has 1 values, but this run's has 2": func(a Archive) { a.Floats("v", make([]float64, 2)) },
		"it has no v":      func(a Archive) { a.Ints("v", []int{0}) },
		"it has no s.v":    func(a Archive) { a.Section("s").Floats("v", []float64{0}) },
		"no use for its v": func(a Archive) { a.Match("m", "a") },
	} {
		if err := Load(bytes.NewReader(data), visit); !errors.Is(err, ErrMismatch) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
}

// fullDisk takes as many bytes as its value.
type fullDisk int

func (d *fullDisk) Write(b []byte) (int, error) {
	n := min(len(b), int(*d))
	if *d -= fullDisk(n); n < len(b) {
		return n, io.ErrShortWrite
	}
	return n, nil
}

func TestInputAndOutputErrorsAreReturned(t *testing.T) {
	data := save(t, original.visit)
	for _, n := range []int{0, 50, len(data) - 1} {
		disk := fullDisk(n)
		if err := Save(&disk, original.visit); !errors.Is(err, io.ErrShortWrite) {
			t.Errorf("room for %d bytes gave %v", n, err)
		}
		broken := io.MultiReader(bytes.NewReader(data[:n]), iotest.ErrReader(io.ErrClosedPipe))
		if err := Load(broken, new(sample).visit); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("a failure after %d bytes gave %v", n, err)
		}
	}
}

// FuzzLoad mends the checksum, so that the parser is reached.
func FuzzLoad(f *testing.F) {
	data := save(f, original.visit)
	f.Add(data[:len(data)-4])
	f.Add(data[:40])
	f.Fuzz(func(t *testing.T, body []byte) {
		var first, second sample
		if Load(bytes.NewReader(sealed(body)), first.visit) != nil {
			return
		}
		saved := save(t, first.visit)
		if err := Load(bytes.NewReader(saved), second.visit); err != nil || !bytes.Equal(save(t, second.visit), saved) {
			t.Errorf("%v came back as %v, with the error %v", first, second, err)
		}
	})
}

func TestOlderFormatIsToldApart(t *testing.T) {
	data := save(t, func(a Archive) {
		a.Floats("x", []float64{1})
		a.Section("loop").Floats("old", []float64{2})
	})
	data[len(Magic)] = 1
	data = sealed(data[:len(data)-4])
	for _, retired := range []string{"old", "another"} {
		x, version := []float64{0}, 0
		err := Load(bytes.NewReader(data), func(a Archive) {
			version = a.Version()
			a.Floats("x", x)
			a.Section("loop").Retire(retired)
		})
		if version != 1 || x[0] != 1 || errors.Is(err, ErrMismatch) != (retired != "old") {
			t.Errorf("retiring %q: got version %d, %v and the error %v", retired, version, x, err)
		}
	}
}
