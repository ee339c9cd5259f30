package main

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/nadir/nadir/minimize"
)

// wording puts the library's messages, which name Go's fields and functions, in the
// terms of the command. It goes by the form of a name, so it needs no list of them:
//
//  1. A name that has a flag or a param becomes that.
//  2. Advice that needs any other part of the Go API is left out.
//  3. A name that remains is spelled out as words.
//
// The zero value serves where no task is at hand.
type wording struct {
	own  []string // the user's names, which stay as they are
	task *task    // names the constraints
	rows []int    // has the file's number for each row of a fit
}

// reworded is an error of the library in the terms of the command.
type reworded struct{ error }

func (e reworded) Error() string { return wording{}.of(e.error.Error()) }
func (e reworded) Unwrap() error { return e.error }

// flagFor is keyed by the last part of a name.
var flagFor = map[string]string{
	"GradTol": "--gtol", "FuncTol": "--ftol", "StepTol": "--xtol",
	"MaxIter": "--max-iter", "MaxEvals": "--max-evals", "MaxTime": "--max-time", "MaxMemory": "--max-memory",
	"Options.Workers": "--workers", "Resume": "--resume", "Search.Off": "--no-search",
	"Covariance": "--covariance", "LossScale": "--loss-scale", "X0": "the start",
}

var phrases = strings.NewReplacer(
	"minimize: invalid input: ", "", "minimize: ", "", "problems: ", "", "leastsq: ", "", "callbacks: ", "",
	"context canceled: ", "", "context canceled", "canceled",
	"again from X", "again from the point reached", "the Weights are", "the weights are",
	"Covariance is not finite and", "Covariance is not", "CustomLoss(0) is", "--loss at z = 0 is",
	"put a callbacks.Table in Options.Callbacks", "use --trace", "put a callbacks.History in Options.Callbacks", "use --table",
	"a mat.Matrix or a [][]float64 with rows of one length", "rows of one length, as in [[1,0],[0,1]]",
	"a func(epochs float64) float64", "the name of a schedule",
)

var (
	// A callback of the command fails only in writing, and says so itself.
	callbackFailure = regexp.MustCompile(`a callback failed ([^:]*): `)
	// As in "Momentum (param momentum)" and "MaxRadius and Eta (params max_trust_radius, eta)".
	fieldWithParam = regexp.MustCompile(`(?:the field |\ban? )?((?:[A-Z]\w*(?:, | and ))*[A-Z][\w.]*)(\[\d+\])? \(params? ([^)]+)\)`)
	constraintName = regexp.MustCompile(`(?:row (\d+) of )?Problem\.(Vector)?Constraints\[(\d+)\]`)
	rowNumber      = regexp.MustCompile(`row (\d+)(?:, counting from 0,| and column \d+ \((.*?)\))`)
	// Text in quotes is matched first, so that it can be passed over.
	quotedOrName = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|[\pL\d_]+(?:\.[A-Z]\w*)*`)
	innerCapital = regexp.MustCompile(`([a-z])([A-Z][a-z])`)
	clauseBreak  = regexp.MustCompile(`; |: |, or `)
	advice       = regexp.MustCompile(`^(add|call|check|give|pass|put|raise|run|see|set|supply|to|try|use) `)
)

func (w wording) of(text string) string {
	if at := callbackFailure.FindStringSubmatchIndex(text); at != nil {
		return w.of(text[:at[0]]) + "stopped " + text[at[2]:at[3]] + " by a failure in " + text[at[1]:]
	}
	text = w.nameRows(phrases.Replace(text))
	for _, m := range fieldWithParam.FindAllStringSubmatch(text, -1) {
		text = strings.ReplaceAll(text, m[0], "--param "+m[3]+m[2])
	}
	text = w.replaceNames(text, func(name string) string {
		if flag, ok := flagFor[name]; ok {
			return flag
		}
		if flag, ok := flagFor[lastPart(name)]; ok {
			return flag
		}
		return name
	})
	return w.replaceNames(w.dropAdvice(text), func(name string) string {
		if name == "X" || name == "Result.X" {
			return "the point reached"
		}
		return strings.ToLower(innerCapital.ReplaceAllString(lastPart(name), "$1 $2"))
	})
}

func lastPart(name string) string { return name[strings.LastIndex(name, ".")+1:] }

// replaceNames applies replace to each name of the Go API in text.
func (w wording) replaceNames(text string, replace func(name string) string) string {
	return quotedOrName.ReplaceAllStringFunc(text, func(word string) string {
		isGo := word == "X" || word == "X0" || strings.Contains(word, ".") || innerCapital.MatchString(word) && word[0] <= 'Z'
		if !isGo || word[0] == '"' || word == "SciPy" || slices.Contains(w.own, word) || slices.Contains(minimize.Methods(), word) {
			return word
		}
		return replace(word)
	})
}

// dropAdvice removes the clauses that tell the reader to use something like minimize.CheckGradient.
func (w wording) dropAdvice(text string) string {
	breaks := append([]string{""}, clauseBreak.FindAllString(text, -1)...)
	var kept strings.Builder
	opening := "" // the break before the clauses just dropped
	for i, clause := range clauseBreak.Split(text, -1) {
		needsGo := false
		w.replaceNames(clause, func(name string) string {
			needsGo = needsGo || strings.Contains(name, ".")
			return name
		})
		if breaks[i] != ", or " || opening == "" {
			opening = breaks[i]
		}
		if needsGo && i > 0 && (advice.MatchString(clause) || breaks[i] != ": " && !strings.HasPrefix(clause, "want ")) {
			continue
		}
		kept.WriteString(opening + clause)
		opening = ""
	}
	return kept.String()
}

// nameRows calls constraints and rows of data as the report and the file do.
func (w wording) nameRows(text string) string {
	number := func(digits string) int {
		n, _ := strconv.Atoi(digits) // 0 if there are none
		return n
	}
	for _, m := range constraintName.FindAllStringSubmatch(text, -1) {
		if w.task != nil {
			row := number(m[3])
			if m[2] != "" {
				row = w.task.rowsBefore(row) + number(m[1])
			}
			text = strings.Replace(text, m[0], "the constraint "+strconv.Quote(w.task.constraint(row)), 1)
		}
	}
	return rowNumber.ReplaceAllStringFunc(text, func(place string) string {
		m := rowNumber.FindStringSubmatch(place)
		switch i := number(m[1]); {
		case i >= len(w.rows):
			return place
		case m[2] == "":
			return "row " + strconv.Itoa(w.rows[i])
		default:
			return "row " + strconv.Itoa(w.rows[i]) + " for " + m[2]
		}
	})
}
