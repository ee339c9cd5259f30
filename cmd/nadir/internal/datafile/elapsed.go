package datafile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
)

// This file turns a column of dates or times into the time since its first row.

// stampCell is a stamp and where it stands.
type stampCell struct {
	stamp
	place
}

// readStampCell adds a cell to a column that begins with a date or a time.
func (t *table) readStampCell(column int, p place) error {
	s, ok := readStamp(p.cell)
	if earlier := t.stamps[column]; len(earlier) > 0 {
		first := earlier[0]
		switch {
		case !ok || s.hasDate != first.hasDate:
			return t.errorf("%s: %s is not a date or time like %s in row %d; correct it or remove the row",
				t.at(&p), quote(p.cell), quote(first.cell), first.row)
		case s.hasZone != first.hasZone:
			return t.errorf("%s: of %s and %s in row %d only one has a time zone; give all of them one, or none",
				t.at(&p), quote(p.cell), quote(first.cell), first.row)
		}
	}
	t.stamps[column] = append(t.stamps[column], stampCell{s, p})
	return nil
}

// settleDates fills in the columns of dates and times.
func (t *table) settleDates() error {
	for j, position := range t.positions {
		if t.stamps[j] == nil && looksLikeDates(t.columns[j]) {
			if !slices.Equal(t.orders, []order{yearFirst}) {
				t.notef("%s is read as plain numbers; if %.0f is a date, give --dates year-first", t.column(position), t.columns[j][0])
				continue
			}
			for i, v := range t.columns[j] {
				t.stamps[j] = append(t.stamps[j], stampCell{compactDate(int(v)), place{t.rows[i], position, fmt.Sprint(int(v))}})
			}
		}
		cells := t.stamps[j]
		if cells == nil {
			t.noteSerialDates(position, t.columns[j])
			continue
		}
		if !cells[0].hasDate {
			t.setElapsed(j, "seconds", cells[0].cell, t.sinceFirstTime(cells))
			continue
		}
		o, err := t.settleOrder(cells)
		if err != nil {
			return err
		}
		origin, _ := cells[0].date(o)
		unit, values := sinceFirstDate(cells, o)
		if cells[0].anyOrder {
			t.setElapsed(j, unit, cells[0].cell+" ("+origin.Format(dateInWords)+")", values)
		} else {
			t.setElapsed(j, unit, cells[0].cell, values)
		}
	}
	return nil
}

// noteSerialDates tells of dates that have lost their format in a spreadsheet,
// since their origin is not that of other dates.
func (t *table) noteSerialDates(position int, values []float64) {
	const year1950, year2100 = 18264, 73051
	name := t.labels[position].foldedBare
	isDated := strings.Contains(name, "date") || strings.Contains(name, "datum") || strings.Contains(name, "stamp")
	if isDated && slices.Min(values) >= year1950 && slices.Max(values) <= year2100 {
		t.notef("%s is read as plain numbers; if %v is a spreadsheet's date, they count days from 1900, not from the first row", t.column(position), values[0])
	}
}

const dateInWords = "2 January 2006"

func (t *table) setElapsed(column int, unit, origin string, values []float64) {
	position := t.positions[column]
	t.columns[column], t.units[position] = values, unit+" since "+strings.Join(strings.Fields(origin), " ")
	t.notef("%s is read as %s, its first row", t.column(position), t.units[position])
}

// settleOrder returns the one order in which all the dates exist.
func (t *table) settleOrder(cells []stampCell) (order, error) {
	orders := slices.Clone(t.orders)
	for _, c := range cells {
		tried := orders[0]
		orders = slices.DeleteFunc(orders, func(o order) bool {
			_, exists := c.date(o)
			return !exists
		})
		if len(orders) > 0 {
			continue
		}
		why := ""
		if c.anyOrder && len(t.orders) == 1 {
			why = " under --dates " + orderNames[tried]
		} else if c.anyOrder && c.row != cells[0].row {
			why = " in the order of the dates above it"
		}
		return 0, t.errorf("%s: %s is not a date%s; correct it or remove the row", t.at(&c.place), quote(c.cell), why)
	}
	for _, c := range cells {
		first, _ := c.date(orders[0])
		var readings []string
		differ := false
		for _, o := range orders {
			date, _ := c.date(o)
			differ = differ || !date.Equal(first)
			readings = append(readings, fmt.Sprintf("--dates %s for %s", orderNames[o], date.Format(dateInWords)))
		}
		if differ {
			return 0, t.errorf("%s: the date %s is in doubt; give %s", t.at(&c.place), quote(c.cell), strings.Join(readings, ", or "))
		}
		if len(orders) == 1 {
			break
		}
	}
	return orders[0], nil
}

// sinceFirstDate counts in days unless some row has a time of day.
func sinceFirstDate(cells []stampCell, o order) (unit string, values []float64) {
	hasTimes := slices.ContainsFunc(cells, func(c stampCell) bool { return c.clock != 0 })
	first := cells[0]
	origin, _ := first.date(o)
	for _, c := range cells {
		date, _ := c.date(o)
		seconds := float64(date.Unix() - origin.Unix()) // Sub stops at 292 years
		if hasTimes {
			within := c.clock - c.offset - (first.clock - first.offset)
			values = append(values, seconds+float64(within/time.Second)+(within%time.Second).Seconds())
		} else {
			values = append(values, seconds/day.Seconds())
		}
	}
	if hasTimes {
		return "seconds", values
	}
	return "days", values
}

// sinceFirstTime counts seconds. Times of day that are in order, but for falls
// of over half a day, are a log that runs past midnight.
func (t *table) sinceFirstTime(cells []stampCell) []float64 {
	first := cells[0]
	if !first.hasSeconds {
		t.notef("%s: %s is read as hours and minutes", t.at(&first.place), quote(first.cell))
	}
	isLog := slices.MaxFunc(cells, func(a, b stampCell) int { return cmp.Compare(a.clock, b.clock) }).clock < day
	for i, c := range cells[1:] {
		fall := cells[i].clock - c.clock
		isLog = isLog && (fall <= 0 || fall > day/2)
	}
	values := make([]float64, len(cells))
	var midnights []int
	for i, c := range cells {
		if isLog && i > 0 && c.clock < cells[i-1].clock {
			midnights = append(midnights, c.row)
		}
		values[i] = (c.clock - c.offset - (first.clock - first.offset)).Seconds() + float64(len(midnights))*day.Seconds()
	}
	t.noteRows(midnights, "the time falls back, which is read as the next day")
	return values
}
