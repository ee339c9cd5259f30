package minimize

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/nadir/nadir/internal/suggest"
	"github.com/nadir/nadir/methods"
)

type registered struct {
	name   string
	method methods.Method
}

var registry = struct {
	sync.RWMutex
	byKey map[string]registered
}{byKey: map[string]registered{}}

// Register makes a method available by name. Case, hyphens and underscores in
// names do not matter. Like database/sql's, it is meant for init functions, and
// panics if the method is nil or the name is empty or taken.
func Register(name string, m methods.Method) {
	key := suggest.Fold(name)
	if m == nil || key == "" {
		panic("minimize: Register needs a name and a method")
	}
	registry.Lock()
	defer registry.Unlock()
	if taken, ok := registry.byKey[key]; ok {
		panic(fmt.Sprintf("minimize: Register of %q, but %q is registered already", name, taken.name))
	}
	registry.byKey[key] = registered{name, m}
}

// Lookup returns the method registered under name.
func Lookup(name string) (methods.Method, error) {
	r, err := lookup(name)
	return r.method, err
}

// Methods returns the registered names in alphabetical order.
func Methods() []string {
	registry.RLock()
	defer registry.RUnlock()
	names := make([]string, 0, len(registry.byKey))
	for _, r := range registry.byKey {
		names = append(names, r.name)
	}
	slices.SortFunc(names, func(a, b string) int { return strings.Compare(strings.ToLower(a), strings.ToLower(b)) })
	return names
}

// aliases maps names of SciPy's to the methods that stand in for them. A registered name comes first.
var aliases = map[string]string{"trustconstr": "interior-point"}

func find(name string) (registered, bool) {
	registry.RLock()
	defer registry.RUnlock()
	r, ok := registry.byKey[suggest.Fold(name)]
	if !ok {
		r, ok = registry.byKey[suggest.Fold(aliases[suggest.Fold(name)])]
	}
	return r, ok
}

func lookup(name string) (registered, error) {
	r, ok := find(name)
	if ok {
		return r, nil
	}
	return r, fmt.Errorf("%w: %w %q; %s", ErrInvalid, ErrUnknownMethod, name, suggest.Hint(name, Methods()))
}
