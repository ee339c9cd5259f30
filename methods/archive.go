package methods

import (
	"encoding"

	"github.com/nadir/nadir/internal/archive"
)

// Archive is a checkpoint being written or read. A method lists its state once,
// under distinct names, and that list serves both directions. Only the library
// implements Archive, and may add to it.
type Archive interface {
	// Loading reports whether the state is being restored.
	Loading() bool
	Float(name string, v *float64)
	Int(name string, v *int)
	Bool(name string, v *bool)
	// Floats and Ints restore in place, and fail if the length differs.
	Floats(name string, v []float64)
	Ints(name string, v []int)
	// Match records a setting that must be the same when the run resumes.
	Match(name, value string)
}

// ArchiveBinary lists a value that turns itself into bytes, as the generators of
// math/rand/v2 do. An error of the value's own fails the checkpoint. The Archive
// must be the one that the library has passed to a hook.
func ArchiveBinary(a Archive, name string, v interface {
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
},
) {
	a.(archive.Archive).Binary(name, v.MarshalBinary, v.UnmarshalBinary)
}
