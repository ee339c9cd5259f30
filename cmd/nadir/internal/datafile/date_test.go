package datafile

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// readDates reads a table whose column x has the cells, which are parted by "|".
func readDates(cells, order string) (result, error) {
	return read("x\ty\n"+strings.ReplaceAll(cells, "|", "\t1\n")+"\t1\n", xy, Options{Dates: order})
}

func TestDatesAndTimes(t *testing.T) {
	for _, c := range []struct {
		cells, order, note string
		want               []float64
	}{
		{"2024-02-28|2024-03-01|2024-02-27", "", "days since 2024-02-28", []float64{0, 2, -1}},
		{"2024/2/28|2024年3月1日|2024. 3. 2.", "", "days", []float64{0, 2, 3}},
		{"1700-01-01|2100-01-01", "", "days", []float64{0, 146097}},
		{"2024-01|2024-03", "", "days", []float64{0, 60}},
		{"28-Feb-24|Mar 1, 2024|Saturday, 2nd March 2024|April 2024|02APR2024", "", "days", []float64{0, 2, 3, 33, 34}},
		{"01/02/2024|13/02/2024", "", "(1 February 2024)", []float64{0, 12}},
		{"01/02/2024|01/13/2024", "", "(2 January 2024)", []float64{0, 11}},
		{"01/01/2024|02/02/2024", "", "days", []float64{0, 32}},
		{"01.02.2024|01.03.2024", "day-first", "days", []float64{0, 29}},
		{"01/02/2024|01/03/2024", "month-first", "days", []float64{0, 1}},
		{"12/31/99|1/1/00", "", "(31 December 1999)", []float64{0, 1}},
		{"24/01/02|24/01/03", "year-first", "days", []float64{0, 1}},
		{"2024-01-01|2024-01-02", "day-first", "days", []float64{0, 1}},
		{"20240131|20240201", "year-first", "days", []float64{0, 1}},
		{"20240131|20240201", "", "give --dates year-first", []float64{20240131, 20240201}},
		{"2024-01-01 00:00:00|2024-01-03 00:00:00", "", "days", []float64{0, 2}},
		{"2024-01-01T23:59:59.75|2024-01-02|2024-01-02 00:01:00,5", "", "seconds since", []float64{0, 0.25, 60.75}},
		{"2024-03-31T01:30:00+01:00|2024-03-31T03:30:00+02:00|2024-03-31 02:00Z", "", "seconds", []float64{0, 3600, 5400}},
		{"1/13/2024 12:30 AM|1/13/2024 12:30 PM|1/13/2024 1:00:00\u202fp.m.", "", "seconds", []float64{0, 43200, 45000}},
		{"10:00:00|10:00:30|09:00:00", "", "seconds since 10:00:00", []float64{0, 30, -3600}},
		{"23:59:00|00:01:00", "", "row 3: the time falls back", []float64{0, 120}},
		{"20:00:00|100:00:00|01:00:00", "", "seconds", []float64{0, 288000, -68400}},
		{"1:30|2:00", "", "hours and minutes", []float64{0, 1800}},
		{"01:30.5|02:00.0", "", "seconds", []float64{0, 29.5}},
	} {
		got, err := readDates(c.cells, c.order)
		if err != nil || !cmp.Equal(got.columns[0], c.want) || !strings.Contains(got.notes, c.note) {
			t.Errorf("%s: got %v, %v", c.cells, got, err)
		}
	}
}

func TestSerialDatesAreNoted(t *testing.T) {
	for name, wantNote := range map[string]bool{"Date": true, "count": false} {
		got, err := read(name+"\n45292\n45293\n", []string{name}, Options{})
		if err != nil || got.columns[0][0] != 45292 || strings.Contains(got.notes, "days from 1900") != wantNote {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestDateFaults(t *testing.T) {
	for _, c := range [][3]string{
		{"01/01/2024|01/02/2024", "", `row 3, column 1 ("x"): the date "01/02/2024" is in doubt; give --dates day-first for 1 February 2024, or --dates month-first for 2 January 2024`},
		{"24/01/02|24/01/03", "", "--dates year-first for 2 January 2024"},
		{"13/01/2024|01/13/2024", "", "in the order of the dates above"},
		{"13/01/2024", "month-first", "not a date under --dates month-first"},
		{"2023-02-28|2023-02-29", "", `"2023-02-29" is not a date`},
		{"2024-01-01|45293", "", `"45293" is not a date or time`},
		{"2024-01-01|10:00", "", `"10:00" is not a date or time`},
		{"45292|2024-01-02", "", `"2024-01-02" is not a finite number`},
		{"2024-01-01 10:00Z|2024-01-01 11:00", "", "only one has a time zone"},
		{"2024-01-01", "american", "--dates cannot"},
	} {
		if got, err := readDates(c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: want %q, got %v, %v", c[0], c[2], got, err)
		}
	}
}

func TestDatesAgainstPackageTime(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for layout, order := range map[string]string{
		time.RFC3339Nano: "", time.RFC1123Z: "", "02.01.2006 15:04:05 -07:00": "day-first", "1/2/06 3:04:05 PM -0700": "month-first",
	} {
		var cells []string
		var want []float64
		for range 200 {
			at := time.Unix(rng.Int64N(2e9), 0).In(time.FixedZone("", 1800*(rng.IntN(48)-24)))
			cells, want = append(cells, at.Format(layout)), append(want, float64(at.Unix()))
		}
		for i := len(want) - 1; i >= 0; i-- {
			want[i] -= want[0]
		}
		got, err := readDates(strings.Join(cells, "|"), order)
		if err != nil || !cmp.Equal(got.columns[0], want, cmpopts.EquateEmpty()) {
			t.Errorf("%s: got %v, %v", layout, got.columns, err)
		}
	}
}

// A cell is refused, or is no time from itself; and an ISO date is what package time makes of it.
func FuzzDates(f *testing.F) {
	for _, s := range []string{"2024-02-29", "Mon, 1st Jan 24 1:02:03.4 pm +5:30", "1/2/2024T23:59Z", "100:00:00"} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		s, ok := readStamp(cell)
		if want, err := time.Parse(time.DateOnly, cell); err == nil {
			if got, exists := s.date(dayFirst); !ok || !exists || !got.Equal(want) {
				t.Errorf("%q: got %v", cell, got)
			}
		}
		if !ok || strings.ContainsAny(cell, "|\t\r\n") || isNumber(trim(cell)) {
			return
		}
		if got, err := readDates(cell+"|"+cell, "day-first"); err == nil && math.Abs(got.columns[0][1]) != 0 {
			t.Errorf("%q: got %v", cell, got)
		}
	})
}
