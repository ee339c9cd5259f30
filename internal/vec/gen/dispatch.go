package main

import (
	"bytes"
	"fmt"
	"go/format"
	"go/token"
	"go/types"
	"log"
	"strings"

	"github.com/mmcloughlin/avo/gotypes"
)

// signature is the part of a Go function's declaration that follows its name.
type signature struct {
	text            string
	params, results []variable
}

type variable struct{ name, kind string }

func (v variable) isVector() bool {
	return strings.HasPrefix(v.kind, "[]float") || strings.HasPrefix(v.kind, "*float")
}

func parseSignature(text string) signature {
	parsed, err := types.Eval(token.NewFileSet(), nil, token.NoPos, "func"+text)
	if err != nil {
		log.Fatalf("signature %s: %v", text, err)
	}
	list := func(tuple *types.Tuple) (out []variable) {
		for v := range tuple.Variables() {
			out = append(out, variable{v.Name(), v.Type().String()})
		}
		return out
	}
	s := parsed.Type.(*types.Signature)
	return signature{text, list(s.Params()), list(s.Results())}
}

func (s signature) vectors() (names []string) {
	for _, p := range s.params {
		if p.isVector() {
			names = append(names, p.name)
		}
	}
	return names
}

// atLeast returns statements that panic unless the slices have the given length.
func atLeast(length string, slices ...string) (statements string) {
	for _, s := range slices {
		statements += fmt.Sprintf("_ = %s[:%s]\n", s, length)
	}
	return statements
}

// goFiles returns the dispatching functions, and for other platforms the
// declarations that let their unreachable calls compile.
func goFiles(functions []function) (map[string][]byte, error) {
	var amd64, jumps, noAVX, noNEON bytes.Buffer
	const start = header + "//go:build %s\n\npackage vec\n\n"
	fmt.Fprintf(&amd64, start, "!purego")
	jumps.WriteString(header + "//go:build !purego\n\n#include \"go_asm.h\"\n#include \"textflag.h\"\n")
	fmt.Fprintf(&noAVX, start, "!amd64 || purego")
	fmt.Fprintf(&noNEON, start, "!(amd64 || arm64) || purego")
	noAVX.WriteString("const unreachable = \"vec: this platform has no assembly for the kernel\"\n\n")
	for _, f := range functions {
		if f.checks == "" {
			writeJump(&amd64, &jumps, f)
		} else {
			writeDispatch(&amd64, f)
		}
		for _, set := range instructionSets {
			fmt.Fprintf(&amd64, "//go:noescape\nfunc %s%s%s\n\n", f.name, set.name, f.signature.text)
		}
		absent := &noAVX
		if f.neon {
			absent = &noNEON
		}
		fmt.Fprintf(absent, "func %sVector%s {\npanic(unreachable)\n}\n\n", f.name, f.signature.text)
	}
	files := map[string][]byte{"dispatch_amd64.s": jumps.Bytes()}
	for name, source := range map[string]*bytes.Buffer{
		"dispatch_amd64.go": &amd64, "dispatch_noavx.go": &noAVX, "dispatch_noasm.go": &noNEON,
	} {
		text, err := format.Source(source.Bytes())
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		files[name] = text
	}
	return files, nil
}

func writeDispatch(w *bytes.Buffer, f function) {
	var names []string
	for _, p := range f.signature.params {
		names = append(names, p.name)
	}
	body := "if active == avx512 {\n%[1]sAVX512(%[2]s)\n} else {\n%[1]sAVX2(%[2]s)\n}\n"
	if len(f.signature.results) > 0 {
		body = "if active == avx512 {\nreturn %[1]sAVX512(%[2]s)\n}\nreturn %[1]sAVX2(%[2]s)\n"
	}
	fmt.Fprintf(w, "func %sVector%s {\n%s", f.name, f.signature.text, f.checks)
	fmt.Fprintf(w, body+"}\n\n", f.name, strings.Join(names, ", "))
}

// writeJump chooses in assembly, so that the arguments are not copied.
func writeJump(declarations, text *bytes.Buffer, f function) {
	s, err := gotypes.ParseSignature("func" + f.signature.text)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Fprintf(declarations, "//go:noescape\nfunc %sVector%s\n\n", f.name, f.signature.text)
	fmt.Fprintf(text, `
TEXT ·%[1]sVector(SB), NOSPLIT, $0-%[2]d
	CMPB ·active(SB), $const_avx512
	JNE  2(PC)
	JMP  ·%[1]sAVX512(SB)
	JMP  ·%[1]sAVX2(SB)
`, f.name, s.Bytes())
}
