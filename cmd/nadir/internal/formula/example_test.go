package formula_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/nadir/nadir/cmd/nadir/internal/datafile"
	"github.com/nadir/nadir/cmd/nadir/internal/formula"
)

func ExampleParseModel() {
	const saved = "Run 7\r\nTime (s);Y\r\n1;2,5\r\n2;4,5\r\n"

	model, err := formula.ParseModel("y = a*time + b", nil)
	if err != nil {
		log.Fatal(err)
	}
	file, err := datafile.New(strings.NewReader(saved), "run.csv", model.Names(), datafile.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fit, err := model.Bind(file)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(fit.Parameters, fit.Inputs, fit.Observed[0], fit.Predict(fit.X[0], []float64{2, 0}))
	fmt.Println(file.Notes())
	// Output:
	// [a b] [Time (s)] 2.5 2
	// [run.csv: row 1: skipped as text above the header]
}
