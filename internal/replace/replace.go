// Package replace writes a file so that it is whole or left as it was.
package replace

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"time"
)

// File puts what write writes at path, all of it or none. It follows a link,
// and keeps the permissions of a file that is there.
func File(path string, write func(io.Writer) error) error {
	temp, target, err := createBeside(path)
	if err != nil {
		return err
	}
	if err = write(temp); err == nil {
		err = temp.Sync()
	}
	if err = errors.Join(err, temp.Close()); err == nil {
		err = retry(func() error { return os.Rename(temp.Name(), target) }, runtime.GOOS, time.Sleep)
	}
	if err != nil {
		_ = os.Remove(temp.Name()) // the first error is the one to report
		return err
	}
	// Where a directory cannot be synced, a power cut may bring the old file back, whole.
	if dir, err := os.Open(filepath.Dir(target)); err == nil {
		_ = dir.Sync()
		dir.Close()
	}
	return nil
}

// Check reports whether File could begin to write path. It leaves nothing behind.
func Check(path string) error {
	temp, _, err := createBeside(path)
	if err != nil {
		return err
	}
	return errors.Join(temp.Close(), os.Remove(temp.Name()))
}

// createBeside creates the temporary file that will replace target, which is
// path with its links followed: a rename would replace the link itself.
func createBeside(path string) (temp *os.File, target string, err error) {
	if target, err = filepath.EvalSymlinks(path); err != nil {
		target = path
	}
	old, err := os.Lstat(target)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return nil, "", err
	case !old.Mode().IsRegular():
		return nil, "", errors.New("it exists and is not a regular file; choose another path")
	}
	const longest = 200 // bytes of the name, which leaves room for the suffix in the usual 255
	dir, name := filepath.Split(target)
	name = strings.ToValidUTF8(name[:min(len(name), longest)], "") + "." + rand.Text()[:8] + ".tmp"
	// Unlike os.CreateTemp this leaves the permissions to the umask.
	temp, err = os.OpenFile(dir+name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, "", fmt.Errorf("cannot write in folder %q: %w", filepath.Dir(target), pathErr.Err)
	}
	if old != nil {
		_ = temp.Chmod(old.Mode().Perm()) // not every file system has permissions
	}
	return temp, target, err
}

// The errors of Windows for a file that another program, such as a virus scanner, has open.
const (
	accessDenied     = syscall.Errno(5)
	sharingViolation = syscall.Errno(32)
	lockViolation    = syscall.Errno(33)
)

// retry calls rename again, for about two seconds in all, while Windows finds the file in use.
func retry(rename func() error, system string, sleep func(time.Duration)) error {
	const longestPause = 1024 * time.Millisecond
	for pause := time.Millisecond; ; pause *= 2 {
		err := rename()
		inUse := errors.Is(err, accessDenied) || errors.Is(err, sharingViolation) || errors.Is(err, lockViolation)
		if system != "windows" || !inUse || pause > longestPause {
			return err
		}
		sleep(pause)
	}
}
