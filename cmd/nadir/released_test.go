package main

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

var addReleased = flag.Bool("add-released", false, "add today's flags and JSON fields to testdata/released.txt")

// Scripts rely on these, so a line is never taken out of the list.
func TestReleasedFlagsAndFieldsRemain(t *testing.T) {
	const path = "testdata/released.txt"
	today := map[string]bool{}
	root := newRootCommand()
	root.InitDefaultVersionFlag()
	for _, cmd := range append([]*cobra.Command{root}, root.Commands()...) {
		listFlags(today, cmd)
	}
	for _, o := range []outcome{
		nadir(t, "list", "--json"),
		nadir(t, "solve", "rosenbrock", "--json"),
		nadir(t, "solve", "x^2+y^2", "--start", "x=1,y=1", "--subject-to", "x+y>=1", "--json"),
		nadir(t, "compare", "rosenbrock", "--methods", "BFGS", "--json"),
		fitLine(t, line, "--json"),
	} {
		var value any
		o.decode(&value)
		listFields(today, o.args[0]+" JSON $", value)
	}

	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for entry := range strings.Lines(string(text)) {
		entry = strings.TrimSpace(entry)
		if !today[entry] {
			t.Errorf("lost: %s", entry)
		}
		today[entry] = true
	}
	if *addReleased {
		if err := os.WriteFile(path, []byte(strings.Join(slices.Sorted(maps.Keys(today)), "\n")+"\n"), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

func listFlags(list map[string]bool, cmd *cobra.Command) {
	cmd.InitDefaultHelpFlag()
	for _, flags := range []*pflag.FlagSet{cmd.LocalFlags(), cmd.InheritedFlags()} {
		flags.VisitAll(func(f *pflag.Flag) {
			list[fmt.Sprintf("%s --%s %s", cmd.Name(), f.Name, f.Value.Type())] = true
			if f.Shorthand != "" {
				list[fmt.Sprintf("%s -%s is --%s", cmd.Name(), f.Shorthand, f.Name)] = true
			}
		})
	}
}

// listFields lists the path and the type of everything in a JSON value.
func listFields(list map[string]bool, path string, value any) {
	kind := "null"
	switch v := value.(type) {
	case map[string]any:
		kind = "object"
		for name, field := range v {
			listFields(list, path+"."+name, field)
		}
	case []any:
		kind = "array"
		for _, element := range v {
			listFields(list, path+"[]", element)
		}
	case float64:
		kind = "number"
	case string, bool:
		kind = fmt.Sprintf("%T", v)
	}
	list[path+" "+kind] = true
}
