package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/nadir/nadir/minimize"
)

func TestWording(t *testing.T) {
	words := wording{own: []string{"MaxRate", "X"}, rows: []int{4, 7}}
	for text, want := range map[string]string{
		"minimize: raise Options.MaxIter, or start again from X":             "raise --max-iter, or start again from the point reached",
		"a kink: run minimize.CheckGradient, or try Nelder-Mead":             "a kink: try Nelder-Mead",
		"it is slow: set Problem.Scale; it may be noise":                     "it is slow; it may be noise",
		"too dense; use AdaGrad, or give Problem.HessPattern":                "too dense; use AdaGrad",
		"BFGS: Problem.LagrangianHess is NaN; want Problem.Hess finite":      "BFGS: lagrangian hess is NaN; want hess finite",
		"Method.Nesterov (param nesterov) needs a Momentum (param momentum)": "--param nesterov needs --param momentum",
		`MaxRate and X have no effect, as SciPy says of "MaxIter"`:           `MaxRate and X have no effect, as SciPy says of "MaxIter"`,
		"a callback failed after 3 iterations: saving My.Run: disk full":     "stopped after 3 iterations by a failure in saving My.Run: disk full",
		"the residual of row 1, counting from 0, is NaN":                     "the residual of row 7 is NaN",
	} {
		if got := words.of(text); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

// library holds the exported names of the packages whose messages can reach the command, and their texts.
type library struct {
	names map[string]bool
	texts []string
}

func readLibrary(t *testing.T) library {
	t.Helper()
	lib := library{names: map[string]bool{}}
	for _, folder := range []string{"minimize", "methods", "converge", "linesearch", "leastsq", "internal"} {
		err := filepath.WalkDir(filepath.Join("..", "..", folder), func(path string, d fs.DirEntry, err error) error {
			switch {
			case err != nil:
				return err
			case slices.Contains([]string{"testdata", "methodtest", "vec"}, d.Name()):
				return fs.SkipDir
			case filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go"):
				return nil
			}
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
			if err == nil {
				ast.Inspect(file, lib.visit)
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	return lib
}

func (lib *library) visit(node ast.Node) bool {
	switch n := node.(type) {
	case *ast.Ident:
		lib.names[n.Name] = n.IsExported()
	case *ast.BasicLit:
		if text, err := strconv.Unquote(n.Value); err == nil && strings.Contains(text, " ") {
			lib.texts = append(lib.texts, text)
		}
	}
	return true
}

var (
	quotedText = regexp.MustCompile(`"[^"]*"`)
	goSyntax   = regexp.MustCompile(`\w\.[A-Z][a-z]|\bX0?\b|\[\]\w|interface ?\{|\bfunc\(|strconv|%!|\(params? `)
	goConcept  = regexp.MustCompile(`callback|context|goroutine|\bnil\b`)
	compound   = regexp.MustCompile(`\b[A-Z][a-z]+[A-Z][a-z]\w*`)
)

// goName returns something in text that only a Go programmer would know, or "".
func (lib *library) goName(text string) string {
	text = quotedText.ReplaceAllString(text, "")
	for _, word := range compound.FindAllString(text, -1) {
		if lib.names[word] && word != "SciPy" && !slices.Contains(minimize.Methods(), word) {
			return word
		}
	}
	return goSyntax.FindString(text)
}

func TestMessagesNameNothingOfGo(t *testing.T) {
	lib := readLibrary(t)
	t.Run("every text of the library", func(t *testing.T) {
		verbs, changed := regexp.MustCompile(`%[-+#.\d\[\]]*[a-zA-Z]`), 0
		for _, text := range lib.texts {
			text = verbs.ReplaceAllString(text, "1")
			if !strings.Contains(text, "(param") && lib.goName(text) == "" {
				continue
			}
			changed++
			// A text that begins with its param has the field's name joined on at run time.
			if got := (wording{}).of(text); lib.goName(strings.ReplaceAll(got, "(param", "")) != "" {
				t.Errorf("%q\nbecomes %q", text, got)
			}
		}
		if changed < 50 {
			t.Errorf("only %d texts name anything of Go; is the library being read?", changed)
		}
	})

	check := func(t *testing.T, line string) outcome {
		t.Helper()
		o := nadirWith(t.Context(), t, "x,y\n0,1\n1,3\n2,4\n3,9\n", strings.Fields(line)...)
		if name := lib.goName(o.stdout+o.stderr) + goConcept.FindString(o.stdout+o.stderr); name != "" {
			t.Errorf("%s says %q in\n%s%s", line, name, o.stdout, o.stderr)
		}
		return o
	}
	t.Run("failures of every method", func(t *testing.T) {
		for _, method := range minimize.Methods() {
			for _, line := range []string{
				"wood --max-iter 1", "wood --max-evals 3", "wood --max-time 1ns", "wood --max-memory 1e-9 --max-evals 9", "hs71 --max-evals 9",
				"log(x) --start x=-1", "sqrt(x) --start x=0", "-x^2 --start x=1", "abs(x)+where(x<1,9,0) --start x=3 --bound x=-5:5",
				"x^2 --start x=1 --subject-to log(x-3)>1", "x^2 --start x=1 --subject-to x^2<=-1",
			} {
				check(t, "solve --max-evals 300 --method "+method+" "+line)
			}
		}
	})
	t.Run("bad values of every param", func(t *testing.T) {
		tried := map[string]bool{}
		for _, method := range minimize.Methods() {
			solve := "solve x^2 --start x=1 --max-evals 2 --method " + method
			if slices.Contains(listedAs(method).Supports, "bounds") {
				solve += " --bound x=-2:2"
			}
			_, known, _ := strings.Cut(check(t, solve+" --param qqqqqqqq=1").stderr, "known: ")
			for _, name := range splitList(known) {
				if tried[name] { // methods share the code that reads it
					continue
				}
				tried[name] = true
				for _, value := range []string{"-1", "7", "word", "true", "[1,[2]]"} {
					check(t, solve+" --param "+name+"="+value)
				}
			}
		}
		if len(tried) < 50 {
			t.Errorf("tried only %d params; does the error list them?", len(tried))
		}
	})
	t.Run("fits and flags", func(t *testing.T) {
		for _, flags := range []string{
			"--max-evals 2", "--max-time 1ns", "--max-memory 1e-9", "--weights 0*x", "--loss 1+z", "--start a=1,b=-99 --no-search",
			"--seed -1", "--confidence high", "--json=maybe", "--param x_scale=[1,[2]]", "--checkpoint .",
		} {
			if o := check(t, "fit - --model y=a*exp(b*(x+1)) "+flags); o.code == 0 {
				t.Errorf("%s did not fail", flags)
			}
		}
	})
}

func listedAs(method string) listedMethod {
	all := listMethods()
	return all[slices.IndexFunc(all, func(m listedMethod) bool { return m.Name == method })]
}

func TestMessagesNameWhatWasTyped(t *testing.T) {
	nadir(t, "solve", "x^2", "--start", "x=1", "--subject-to", "x<5, log(x-3)>1").exits(exitUnsolved).prints(`the constraint "log(x-3)>1"`)
	nadirWith(t.Context(), t, line, "fit", "-", "--model", "y=a*x+0*MaxIter", "--start", "a=1,MaxIter=1").holdsNo("--max-iter")
}
