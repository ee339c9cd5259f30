package interior_test

import (
	"testing"

	"github.com/nadir/nadir/methods/interior"
	"github.com/nadir/nadir/methods/methodtest"
)

func TestContract(t *testing.T) {
	for _, m := range []interior.Method{{}, {Memory: 5}} {
		if err := methodtest.TestMethod(m); err != nil {
			t.Errorf("%+v: %v", m, err)
		}
	}
}
