package main

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

const page = "../../docs/tutorial.md"

var (
	comment = regexp.MustCompile(`(?m)^(//|package).*`)
	number  = regexp.MustCompile(`-?\d+(\.\d+)?(e[-+]\d+)?([µnm]?s\b)?`)
	reason  = regexp.MustCompile(`converged \(.*`)
)

func read(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

// blocks returns the page's blocks in a language.
func blocks(t *testing.T, language string) (texts []string) {
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(read(t, page), -1) {
		texts = append(texts, match[1])
	}
	return texts
}

func words(text string) string { return strings.Join(strings.Fields(text), " ") }

func TestPageShowsThisProgram(t *testing.T) {
	program := words(comment.ReplaceAllString(read(t, "main.go"), ""))
	code := blocks(t, "go")
	if len(code) < len(steps) {
		t.Errorf("%d blocks of code for %d steps", len(code), len(steps))
	}
	for _, block := range code {
		if !strings.Contains(program, words(comment.ReplaceAllString(block, ""))) {
			t.Errorf("main.go lacks\n%s", block)
		}
	}
}

func TestPageShowsWhatEachStepPrints(t *testing.T) {
	shown := blocks(t, "text")
	if len(shown) != len(steps) {
		t.Fatalf("%d blocks of output for %d steps", len(shown), len(steps))
	}
	for i, step := range steps {
		if printed := output(t, step); !agree(shown[i], printed) {
			t.Errorf("the page shows\n%s\nbut the step prints\n%s", shown[i], printed)
		}
	}
}

func output(t *testing.T, step func()) string {
	file, err := os.Create(filepath.Join(t.TempDir(), "output"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	stdout := os.Stdout
	defer func() { os.Stdout = stdout }()
	os.Stdout = file
	step()
	return read(t, file.Name())
}

// agree allows for other machines and releases. Times and the reason for a success may
// be any, a count may be off by half, and other numbers by their last digit or by 1e-4.
func agree(shown, printed string) bool {
	shown, printed = reason.ReplaceAllString(shown, "converged"), reason.ReplaceAllString(printed, "converged")
	if words(number.ReplaceAllString(shown, "0")) != words(number.ReplaceAllString(printed, "0")) {
		return false
	}
	got := number.FindAllString(printed, -1)
	for i, text := range number.FindAllString(shown, -1) {
		if strings.HasSuffix(text, "s") {
			continue
		}
		a, _ := strconv.ParseFloat(text, 64)
		b, _ := strconv.ParseFloat(got[i], 64)
		tolerance := 0.6 * a
		if _, decimals, found := strings.Cut(text, "."); found {
			tolerance = max(1.5*math.Pow10(-len(decimals)), 1e-4*math.Abs(a))
		}
		if math.Abs(a-b) > tolerance {
			return false
		}
	}
	return true
}
