package problems

import (
	_ "embed"
	"encoding/csv"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

var (
	//go:embed data/wdbc.csv
	wdbcCSV string
	//go:embed data/digits.csv
	digitsCSV string
)

// Dataset is a table of samples.
type Dataset struct {
	X        *mat.Dense // one row for each sample
	Y        []float64  // its label
	Features []string   // the names of the columns of X
}

// WDBC returns a copy of the Breast Cancer Wisconsin (Diagnostic) data of W. H.
// Wolberg, W. N. Street and O. L. Mangasarian, from the UCI Machine Learning
// Repository as packaged by scikit-learn: 569 rows of 30 features in their raw
// units, labelled 1 for benign and 0 for malignant. Its licence is CC BY 4.0,
// and its source https://doi.org/10.24432/C5DW2B.
func WDBC() Dataset { return parseEmbedded(wdbcCSV) }

// Digits returns a copy of the test set of Optical Recognition of Handwritten
// Digits, by E. Alpaydin and C. Kaynak, from the UCI Machine Learning Repository as
// packaged by scikit-learn: 1797 images of 8×8 pixels from 0 to 16, labelled 0 to 9.
// Its licence is CC BY 4.0, and its source https://doi.org/10.24432/C50P49.
func Digits() Dataset { return parseEmbedded(digitsCSV) }

// must is for errors that only damage to the embedded data could cause.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func parseEmbedded(text string) Dataset {
	records := must(csv.NewReader(strings.NewReader(text)).ReadAll())
	header, rows := records[0], records[1:]
	label := len(header) - 1
	d := Dataset{mat.NewDense(len(rows), label, nil), make([]float64, len(rows)), header[:label]}
	for i, row := range rows {
		for j, field := range row[:label] {
			d.X.Set(i, j, must(strconv.ParseFloat(field, 64)))
		}
		d.Y[i] = must(strconv.ParseFloat(row[label], 64))
	}
	return d
}

// Standardized returns a copy of the data in which every feature has mean 0 and
// population standard deviation 1. A constant feature becomes 0.
func (d Dataset) Standardized() Dataset {
	out := Dataset{Y: slices.Clone(d.Y), Features: slices.Clone(d.Features)}
	if d.X == nil || d.X.IsEmpty() {
		return out
	}
	rows, features := d.X.Dims()
	out.X = mat.NewDense(rows, features, nil)
	for j := range features {
		column := mat.Col(nil, j, d.X)
		if slices.Min(column) == slices.Max(column) {
			continue
		}
		centre, spread := stat.PopMeanStdDev(column, nil)
		for i, v := range column {
			out.X.Set(i, j, (v-centre)/spread)
		}
	}
	return out
}

func init() {
	logistic := func(d Dataset, penalty Penalty, minimum float64) Instance {
		return Instance{Problem: must(NewLogistic(d.X, d.Y, penalty)).Problem()}.known(nil, minimum)
	}
	register("data",
		Entry{
			Name: "wdbc", Description: "ridge logistic regression on breast cancer data, raw and badly scaled", N: 31,
			build: func(int) Instance { return logistic(WDBC(), Penalty{Ridge: 1}, 53.79461123048) },
		},
		Entry{
			Name: "wdbc-std", Description: "ridge logistic regression on standardized breast cancer data", N: 31,
			build: func(int) Instance { return logistic(WDBC().Standardized(), Penalty{Ridge: 1}, 37.75894596188) },
		},
		Entry{
			Name: "wdbc-box", Description: "wdbc-std with every weight in [−0.5, 0.5]", N: 31,
			build: func(n int) Instance {
				in := logistic(WDBC().Standardized(), Penalty{Ridge: 1}, 44.97299900768)
				in.Problem.Lower = append(repeat(n-1, -0.5), math.Inf(-1))
				in.Problem.Upper = append(repeat(n-1, 0.5), math.Inf(1))
				return in
			},
		},
		Entry{
			Name: "wdbc-lasso", Description: "lasso logistic regression on standardized breast cancer data", N: 31,
			build: func(int) Instance { return logistic(WDBC().Standardized(), Penalty{Lasso: 5}, 85.75006876676) },
		},
		Entry{
			Name: "digits", Description: "ridge softmax regression on 8×8 images of handwritten digits", N: 650,
			build: func(int) Instance {
				d := Digits()
				d.X.Scale(1.0/16, d.X)
				return Instance{Problem: must(NewSoftmax(d.X, d.Y, Penalty{Ridge: 1})).Problem()}.known(nil, 358.5489477340)
			},
		},
		Entry{
			Name: "gp", Description: "Gaussian-process model selection on 200 rows of breast cancer data", N: 3,
			build: func(int) Instance {
				const rows = 200
				d := WDBC().Standardized()
				column := func(name string) []float64 { return mat.Col(nil, slices.Index(d.Features, name), d.X)[:rows] }
				gp := must(NewGaussianProcess(mat.NewVecDense(rows, column("mean_radius")), column("mean_concave_points")))
				return Instance{Problem: gp.Problem()}.known(nil, 194.75798862)
			},
		},
	)
}
