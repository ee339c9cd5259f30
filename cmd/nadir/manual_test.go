package main

import (
	"maps"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var (
	codeBlock = regexp.MustCompile("(?s)```(?:sh|console)\n(.*?)```")
	command   = regexp.MustCompile(`(?m)^(?:\$ )?(?:nadir|go run \./cmd/nadir) ([^#\n]*).*\n`)
	argument  = regexp.MustCompile(`'[^']*'|\S+`)
	numeral   = regexp.MustCompile(`[-+]?\d+(\.\d+)?(e[-+]\d+)?([µnm]?s\b)?`)
	message   = regexp.MustCompile(`: converged \(.*`)
)

// Each command runs as printed, and prints the lines that are shown below it.
func TestCommandsOfTheManual(t *testing.T) {
	pages := map[string]string{"README.md": readFile(t, "../../README.md"), "command.md": readFile(t, "../../docs/command.md")}
	checkout := t.TempDir()
	if err := os.CopyFS(checkout+"/examples", os.DirFS("../../examples")); err != nil {
		t.Fatal(err)
	}
	t.Chdir(checkout)
	for name, page := range pages {
		count := 0
		for _, block := range codeBlock.FindAllStringSubmatch(page, -1) {
			shown := command.Split(block[1], -1)[1:]
			for i, line := range command.FindAllStringSubmatch(block[1], -1) {
				args := argument.FindAllString(line[1], -1)
				for j := range args {
					args[j] = strings.Trim(args[j], "'")
				}
				o := nadir(t, args...).exits(0)
				if count++; strings.HasPrefix(line[0], "$") {
					o.shows(shown[i])
				}
			}
		}
		if count < 4 {
			t.Errorf("found only %d commands in %s", count, name)
		}
	}
}

// shows looks for each line in the output. Counts, times and other short numbers
// vary between machines, so only those of more than eight characters must agree.
func (o outcome) shows(lines string) {
	o.t.Helper()
	split := func(line string) (words string, numbers []string) {
		line = message.ReplaceAllString(line, ": converged")
		return strings.Join(strings.Fields(numeral.ReplaceAllString(line, "0")), " "), numeral.FindAllString(line, -1)
	}
	agree := func(shown, printed string) bool {
		a, _ := strconv.ParseFloat(shown, 64)
		b, _ := strconv.ParseFloat(printed, 64)
		return len(shown) <= 8 || math.Abs(a-b) <= 1e-5*math.Abs(a)+1e-9
	}
	for shown := range strings.Lines(lines) {
		words, numbers := split(shown)
		if words != "..." && !slices.ContainsFunc(strings.Split(o.stderr+o.stdout, "\n"), func(printed string) bool {
			w, n := split(printed)
			return w == words && slices.EqualFunc(numbers, n, agree)
		}) {
			o.t.Errorf("%q: no %q in\n%s%s", o.args, shown, o.stderr, o.stdout)
		}
	}
}

func TestManualNamesEveryJSONField(t *testing.T) {
	paths := map[string]bool{}
	for _, o := range []outcome{
		nadir(t, "list", "--json"),
		nadir(t, "solve", "hs71", "--json"),
		nadir(t, "solve", "x^2", "--start", "x=1", "--table", "--json"),
		nadir(t, "compare", "rosenbrock", "--methods", "BFGS", "--json"),
		fitLine(t, line, "--json", "--jacobian"),
	} {
		var value any
		o.decode(&value)
		listFields(paths, "$", value)
	}
	_, page, _ := strings.Cut(readFile(t, "../../docs/command.md"), "\n## JSON\n")
	for _, path := range slices.Sorted(maps.Keys(paths)) {
		path, _, _ = strings.Cut(path, " ")
		if name := strings.TrimRight(lastPart(path), "[]"); name != "$" && !strings.Contains(page, "`"+name+"`") {
			t.Errorf("docs/command.md lacks the field %s", path)
		}
	}
}

func TestEveryMethodNameOfSciPyWorks(t *testing.T) {
	page := readFile(t, "../../docs/from-scipy.md")
	for _, name := range strings.Fields(`Nelder-Mead Powell CG BFGS Newton-CG L-BFGS-B TNC COBYLA COBYQA SLSQP
		trust-constr dogleg trust-ncg trust-exact trust-krylov`) {
		var result struct{ X []float64 }
		nadir(t, "solve", "exp(x)-2*x+(y-x)^2", "--start", "x=2,y=1", "--method", name, "--json").exits(0).decode(&result)
		if math.Hypot(result.X[0]-math.Ln2, result.X[1]-math.Ln2) > 1e-3 {
			t.Errorf("%s ends at %v, want ln 2", name, result.X)
		}
		if !strings.Contains(page, name) {
			t.Errorf("docs/from-scipy.md lacks %s", name)
		}
	}
}
