package minimize_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/nadir/nadir/"

func goList(t *testing.T, args ...string) []string {
	t.Helper()
	if _, err := exec.LookPath("go"); err != nil {
		t.Skip("the go command is needed to list imports")
	}
	out, err := exec.CommandContext(t.Context(), "go", append([]string{"list"}, args...)...).Output()
	if err != nil {
		t.Fatalf("go list %v: %v", args, err)
	}
	return strings.Split(strings.TrimSpace(string(out)), "\n")
}

func TestMinimizeLinksOnlyGonumAndTheGoProject(t *testing.T) {
	for _, path := range goList(t, "-deps", "-f", "{{if not .Standard}}{{.ImportPath}} {{len .CgoFiles}}{{end}}", ".") {
		allowed := strings.HasPrefix(path, module) || strings.HasPrefix(path, "gonum.org/v1/gonum/") || strings.HasPrefix(path, "golang.org/x/")
		if !allowed || !strings.HasSuffix(path, " 0") {
			t.Errorf("minimize links %s (the number counts its cgo files)", path)
		}
	}
}

// layers lists the folders from the bottom up. A package is in the layer of the longest that leads to it.
var layers = [][]string{
	{"internal"},
	{"linesearch"},
	{"methods"},
	{"converge", "internal/verdict"},
	{"methods/"},
	{"callbacks"},
	{"minimize"},
	{"plots", "autodiff", "leastsq", "gonumopt", "mpi", "methods/methodtest", "internal/units"},
	{"problems"},
	{"cmd", "examples"},
}

func layerOf(path string) int {
	layer, longest := -1, 0
	for i, folders := range layers {
		for _, folder := range folders {
			if len(folder) > longest && (path == folder || strings.HasPrefix(path, strings.TrimSuffix(folder, "/")+"/")) {
				layer, longest = i, len(folder)
			}
		}
	}
	return layer
}

func TestImportsPointDown(t *testing.T) {
	for _, line := range goList(t, "-e", "-f", `{{.ImportPath}} {{join .Imports " "}}`, module+"...") {
		paths := strings.Fields(line)
		from, ok := strings.CutPrefix(paths[0], module)
		if !ok { // the root holds only documentation
			continue
		}
		if layerOf(from) < 0 {
			t.Errorf("%s has no place in the layers", from)
			continue
		}
		for _, path := range paths[1:] {
			if to, ok := strings.CutPrefix(path, module); ok && layerOf(to) > layerOf(from) {
				t.Errorf("%s imports %s, which is above it", from, to)
			}
		}
	}
}

// A built-in method can do nothing that a third party's cannot, fused kernels aside.
func TestOnlyTheContractReachesTheEvaluator(t *testing.T) {
	allowed, found := []string{"methods", "methods/internal/fused", "methods/internal/runtest"}, false
	for _, line := range goList(t, "-e", "-f", `{{$p := .}}{{range .GoFiles}}{{$p.ImportPath}} {{$p.Dir}}/{{.}}{{"\n"}}{{end}}`, module+"...") {
		pkg, path, _ := strings.Cut(strings.TrimPrefix(line, module), " ")
		files := token.NewFileSet()
		file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
		if err != nil {
			t.Fatal(err)
		}
		name := ""
		for _, spec := range file.Imports {
			if spec.Path.Value == `"`+module+`internal/eval"` {
				name = "eval"
				if spec.Name != nil {
					name = spec.Name.Name
				}
			}
		}
		for node := range ast.Preorder(file) {
			if s, ok := node.(*ast.SelectorExpr); ok && s.Sel.Name == "Of" && types.ExprString(s.X) == name {
				found = true
				if !slices.Contains(allowed, pkg) {
					t.Errorf("%v: eval.Of is for %v alone; use methods.Run", files.Position(s.Pos()), allowed)
				}
			}
		}
	}
	if !found {
		t.Error("found no use of eval.Of at all; has it been renamed?")
	}
}
