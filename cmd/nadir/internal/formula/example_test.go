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

	model, err := formula.ParseModel("y = a*time + b", []string{"a", "b"})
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
	residuals := make([]float64, len(fit.Observed))
	fit.Residuals(residuals, []float64{2, 0})
	fmt.Println(fit.Inputs, residuals)
	fmt.Println(file.Notes())
	// Output:
	// [Time (s)] [-0.5 -0.5]
	// [run.csv: row 1: skipped as text above the header]
}
