package replace

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestFileIsWholeOrAsItWas(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, strings.Repeat("n", 250))
	for _, c := range []struct {
		text string
		err  error
	}{{"old", nil}, {"new", io.ErrShortWrite}} {
		err := File(path, func(w io.Writer) error {
			_, err := io.WriteString(w, c.text)
			return errors.Join(err, c.err)
		})
		if !errors.Is(err, c.err) {
			t.Errorf("writing %q: got %v, want %v", c.text, err, c.err)
		}
	}
	if Check(path) != nil || Check(dir) == nil || Check(filepath.Join(dir, "absent", "a")) == nil {
		t.Error("Check must pass the file, and refuse a folder and a path into an absent one")
	}
	files, _ := os.ReadDir(dir)
	if data, _ := os.ReadFile(path); string(data) != "old" || len(files) != 1 {
		t.Errorf("left %q and %v", data, files)
	}
}

func TestRenameIsRetriedBrieflyOnWindows(t *testing.T) {
	const noSuchPath = syscall.Errno(3)
	for _, c := range []struct {
		system          string
		cause           error
		failures, calls int
	}{
		{"windows", sharingViolation, 3, 4},
		{"windows", accessDenied, 1000, 12},
		{"windows", noSuchPath, 3, 1},
		{"linux", accessDenied, 3, 1},
	} {
		calls, waited := 0, time.Duration(0)
		err := retry(func() error {
			if calls++; calls <= c.failures {
				return &os.LinkError{Op: "rename", Err: c.cause}
			}
			return nil
		}, c.system, func(d time.Duration) { waited += d })
		if calls != c.calls || (err == nil) != (c.calls > c.failures) || waited > 3*time.Second {
			t.Errorf("%+v: %v after %d calls and %v", c, err, calls, waited)
		}
	}
}
