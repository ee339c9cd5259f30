package datafile

import (
	"fmt"
	"io"
	"io/fs"
	"strings"
)

// MaxSize is the size in bytes of the largest file that is read. It holds for
// the unpacked contents of a workbook too.
const MaxSize = 512 << 20

type sizeError struct{ limit int64 }

func (e sizeError) Error() string {
	return fmt.Sprintf("the file is larger than the limit of %d MiB", e.limit>>20)
}

// buffer collects up to limit bytes. It keeps them in pieces, since one array
// that grows leaves several times its size behind as garbage.
type buffer struct {
	limit, size int64
	pieces      []string
}

func (b *buffer) Write(p []byte) (int, error) {
	b.size += int64(len(p))
	if b.size > b.limit {
		return 0, sizeError{b.limit}
	}
	b.pieces = append(b.pieces, string(p))
	return len(p), nil
}

func (b *buffer) String() string { return strings.Join(b.pieces, "") }

// readAll reads up to limit bytes, and none of a file known to be larger.
func readAll(r io.Reader, limit int64) (string, error) {
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > limit {
			return "", sizeError{limit}
		}
	}
	text := buffer{limit: limit}
	if _, err := io.Copy(&text, r); err != nil {
		return "", err
	}
	return text.String(), nil
}
