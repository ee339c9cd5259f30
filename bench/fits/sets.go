package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

// A task is a model, its data, and the least sum of squares that is known.
type task struct {
	name, formula string
	x             [][]float64
	y             []float64
	least         float64
	// start is the poor start of a reported fit, by name.
	start map[string]float64
}

func numbers(fields []string) (values []float64, err error) {
	for _, field := range fields {
		v, err := strconv.ParseFloat(field, 64)
		if err != nil {
			return nil, err
		}
		values = append(values, v)
	}
	return values, nil
}

var power = regexp.MustCompile(`(\([^()]*\)|\w+)\^(\w+)`)

// reportedFits reads the fits that failed from a poor start.
func reportedFits(dir string) (tasks []task, err error) {
	index, err := os.ReadFile(filepath.Join(dir, "cases.tsv"))
	if err != nil {
		return nil, err
	}
	for _, line := range strings.Split(strings.TrimSpace(string(index)), "\n")[1:] {
		cells := strings.Split(line, "\t")
		t := task{name: cells[0], formula: power.ReplaceAllString(strings.TrimPrefix(cells[1], "y = "), "pow($1,$2)"), start: map[string]float64{}}
		if t.least, err = strconv.ParseFloat(cells[3], 64); err != nil {
			return nil, err
		}
		for pair := range strings.SplitSeq(cells[2], ",") {
			name, value, _ := strings.Cut(pair, "=")
			if t.start[name], err = strconv.ParseFloat(value, 64); err != nil {
				return nil, err
			}
		}
		text, err := os.ReadFile(filepath.Join(dir, t.name))
		if err != nil {
			return nil, err
		}
		for _, line := range strings.Fields(string(text))[1:] {
			row, err := numbers(strings.Split(line, ","))
			if err != nil {
				return nil, fmt.Errorf("%s: %w", t.name, err)
			}
			t.x, t.y = append(t.x, row[:1]), append(t.y, row[1])
		}
		tasks = append(tasks, t)
	}
	return tasks, nil
}

const cubicRatio = "(a+x*(b+x*(c+x*d)))/(1+x*(e+x*(f+x*g)))"

var nistFormulas = [][2]string{
	{"BoxBOD", "a*(1-exp(-b*x))"},
	{"Chwirut2", "exp(-a*x)/(b+c*x)"},
	{"DanWood", "a*pow(x,b)"},
	{"ENSO", "a+b*cos(2*pi*x/12)+c*sin(2*pi*x/12)+e*cos(2*pi*x/d)+f*sin(2*pi*x/d)+h*cos(2*pi*x/g)+i*sin(2*pi*x/g)"},
	{"Eckerle4", "a/b*exp(-0.5*square((x-c)/b))"},
	{"Gauss1", "a*exp(-b*x)+c*exp(-square((x-d)/e))+f*exp(-square((x-g)/h))"},
	{"Hahn1", cubicRatio},
	{"Kirby2", "(a+x*(b+x*c))/(1+x*(d+x*e))"},
	{"Lanczos3", "a*exp(-b*x)+c*exp(-d*x)+e*exp(-f*x)"},
	{"MGH09", "a*x*(x+b)/(x*(x+c)+d)"},
	{"MGH10", "a*exp(b/(x+c))"},
	{"MGH17", "a+b*exp(-x*d)+c*exp(-x*e)"},
	{"Misra1a", "a*(1-exp(-b*x))"},
	{"Nelson", "a-b*x*exp(-c*z)"},
	{"Rat42", "a/(1+exp(b-c*x))"},
	{"Thurber", cubicRatio},
}

// nistFits reads NIST's Statistical Reference Datasets, whose data begin on line 61.
func nistFits(dir string) (tasks []task, err error) {
	for _, entry := range nistFormulas {
		t := task{name: entry[0], formula: entry[1]}
		text, err := os.ReadFile(filepath.Join(dir, t.name+".dat"))
		if err != nil {
			return nil, err
		}
		for i, line := range strings.Split(strings.TrimSpace(string(text)), "\n") {
			var row []float64
			if sum, ok := strings.CutPrefix(line, "Residual Sum of Squares:"); ok {
				t.least, err = strconv.ParseFloat(strings.TrimSpace(sum), 64)
			} else if i >= 60 {
				row, err = numbers(strings.Fields(line))
			}
			if err != nil {
				return nil, fmt.Errorf("%s: %w", t.name, err)
			}
			if row == nil {
				continue
			}
			if t.name == "Nelson" {
				row[0] = math.Log(row[0])
			}
			t.x, t.y = append(t.x, row[1:]), append(t.y, row[0])
		}
		tasks = append(tasks, t)
	}
	return tasks, nil
}
