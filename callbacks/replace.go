package callbacks

import (
	"errors"
	"io"
	"os"

	"github.com/nadir/nadir/internal/archive"
	"github.com/nadir/nadir/internal/replace"
)

// replaceCheckpoint puts what write writes at path, unless that holds something else than a checkpoint.
func replaceCheckpoint(path string, write func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		if err := checkMagic(path); err != nil {
			return err
		}
	}
	return replace.File(path, write)
}

func checkMagic(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	head, err := io.ReadAll(io.LimitReader(f, int64(len(archive.Magic))))
	if err == nil && string(head) != archive.Magic {
		err = errors.New("the file exists and is not a checkpoint; remove it or choose another path")
	}
	return err
}
