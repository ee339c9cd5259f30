package datafile

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/width"
)

// order is an order of the three numbers of a date.
type order int

const (
	dayFirst order = iota
	monthFirst
	yearFirst
)

var orderNames = []string{dayFirst: "day-first", monthFirst: "month-first", yearFirst: "year-first"}

// ordersFor returns the orders that the flag allows.
func ordersFor(name string) ([]order, error) {
	if name == "" {
		return []order{dayFirst, monthFirst, yearFirst}, nil
	}
	for o, known := range orderNames {
		if strings.ReplaceAll(fold(name), "-", "") == strings.ReplaceAll(known, "-", "") {
			return []order{order(o)}, nil
		}
	}
	return nil, fmt.Errorf("--dates cannot be %q; give day-first, month-first or year-first", name)
}

// stamp is a cell that holds a date, a time, or both.
type stamp struct {
	hasDate bool
	numbers [3]int // of the date: as written if anyOrder, else year, month and day
	// anyOrder says that the spelling does not show the order, as in 01/02/2024.
	anyOrder, shortYear bool

	clock      time.Duration // since midnight
	hasSeconds bool
	hasZone    bool
	offset     time.Duration // of the zone
}

var (
	clockAtEnd = regexp.MustCompile(`(?:^|,? +|[t_])(\d{1,7}):([0-5]\d)(?::([0-5]\d|60))?(?:[.,](\d+))?` +
		`(?: ?([ap])\.?m\.?)?(?: ?(z|utc|gmt)?(?:([-+])([01]?\d):?([0-5]\d)?)?)$`)
	weekday     = regexp.MustCompile(`^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +`)
	yearAtStart = regexp.MustCompile(`^(\d{4})(?:[-/.年년] ?(\d\d?)[-/.月월] ?(\d\d?)[.日일]?|[-/年](\d\d?)月?)$`)
	yearAtEnd   = regexp.MustCompile(`^(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)$`)
	dayAndName  = regexp.MustCompile(`^(\d\d?)(?:st|nd|rd|th|\.)?[- /]?([a-z]{3,9})\.?,?[- /]?(\d{4}|\d\d)$`)
	nameAndDay  = regexp.MustCompile(`^([a-z]{3,9})\.?[- /](?:(\d\d?)(?:st|nd|rd|th)?,?[- /])?(\d{4})$`)
)

// readStamp reads a trimmed cell. It does not check that the date exists.
func readStamp(cell string) (s stamp, ok bool) {
	const longest, fewestDigits = 64, 3 // these spare most text the patterns
	count := 0
	for _, r := range cell {
		if unicode.IsDigit(r) {
			count++
		}
	}
	if len(cell) > longest || count < fewestDigits {
		return s, false
	}
	text := strings.Join(strings.Fields(strings.ToLower(width.Fold.String(strings.Trim(cell, "'")))), " ")
	if m := clockAtEnd.FindStringSubmatch(text); m != nil {
		if !s.readClock(m[1:]) {
			return s, false
		}
		text = strings.TrimSuffix(text, m[0])
		if text == "" {
			return s, true
		}
	}
	s.hasDate = s.readDate(weekday.ReplaceAllLiteralString(text, ""))
	return s, s.hasDate && s.clock <= day
}

const day = 24 * time.Hour

// readClock takes the groups of clockAtEnd.
func (s *stamp) readClock(m []string) bool {
	hours, minutes, seconds, fraction, half := digits(m[0]), digits(m[1]), digits(m[2]), m[3], m[4]
	if m[2] == "" && fraction != "" { // a stopwatch's 01:23.4
		hours, minutes, seconds = 0, hours, minutes
	}
	const mostHours = 2_000_000 // a Duration holds 2.5 million
	if hours > mostHours || half != "" && (hours < 1 || hours > 12) {
		return false
	}
	if half != "" {
		hours %= 12
	}
	if half == "p" {
		hours += 12
	}
	nanoseconds := digits((fraction + "000000000")[:9])
	s.clock = span(hours, minutes) + time.Duration(seconds)*time.Second + time.Duration(nanoseconds)
	s.hasSeconds = m[2] != "" || fraction != ""
	s.hasZone, s.offset = m[5] != "" || m[6] != "", span(digits(m[7]), digits(m[8]))
	if m[6] == "-" {
		s.offset = -s.offset
	}
	return true
}

func span(hours, minutes int) time.Duration {
	return time.Duration(hours)*time.Hour + time.Duration(minutes)*time.Minute
}

// readDate takes a month without a day as its first day.
func (s *stamp) readDate(text string) bool {
	dayOrFirst := func(text string) int {
		if text == "" {
			return 1
		}
		return digits(text)
	}
	if m := yearAtStart.FindStringSubmatch(text); m != nil {
		s.numbers = [3]int{digits(m[1]), digits(m[2] + m[4]), dayOrFirst(m[3])}
		return true
	}
	if m := yearAtEnd.FindStringSubmatch(text); m != nil {
		s.numbers = [3]int{digits(m[1]), digits(m[2]), digits(m[3])}
		s.anyOrder, s.shortYear = true, len(m[3]) == 2
		return true
	}
	if m := dayAndName.FindStringSubmatch(text); m != nil {
		s.numbers, s.shortYear = [3]int{digits(m[3]), monthNamed(m[2]), digits(m[1])}, len(m[3]) == 2
	} else if m := nameAndDay.FindStringSubmatch(text); m != nil {
		s.numbers = [3]int{digits(m[3]), monthNamed(m[1]), dayOrFirst(m[2])}
	}
	return s.numbers[1] != 0
}

// digits reads a group that a pattern has matched. An empty one is 0.
func digits(text string) int {
	n, _ := strconv.Atoi(text)
	return n
}

// monthNamed returns the month whose English name begins so, or 0.
func monthNamed(name string) int {
	for m := time.January; m <= time.December; m++ {
		if strings.HasPrefix(strings.ToLower(m.String()), name) {
			return int(m)
		}
	}
	return 0
}

// date returns the midnight with which the day begins, and whether the day exists in that order.
func (s stamp) date(o order) (time.Time, bool) {
	y, m, d := s.numbers[0], s.numbers[1], s.numbers[2]
	switch {
	case !s.anyOrder:
	case o == dayFirst:
		y, d = d, y
	case o == monthFirst:
		y, m, d = d, y, m
	case !s.shortYear:
		return time.Time{}, false
	}
	const pivot = 69 // as in POSIX, short years run from 1969 to 2068
	if s.shortYear {
		y = 1900 + pivot + (y+100-pivot)%100
	}
	t := time.Date(y, time.Month(m), d, 0, 0, 0, 0, time.UTC)
	return t, int(t.Month()) == m && t.Day() == d
}

// isValue reports whether a trimmed cell is a number, a date or a time.
func isValue(cell string) bool {
	if isNumber(cell) {
		return true
	}
	_, ok := readStamp(cell)
	return ok
}

// looksLikeDates reports whether every value has the digits of a date, as 20240131 has.
func looksLikeDates(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool {
		if v < 1800_00_00 || v > 2200_00_00 || v != float64(int(v)) {
			return true
		}
		_, exists := compactDate(int(v)).date(yearFirst)
		return !exists
	})
}

func compactDate(n int) stamp {
	return stamp{hasDate: true, numbers: [3]int{n / 10000, n / 100 % 100, n % 100}}
}
