package vec

// Diagonal is the positive diagonal of an initial matrix. With neither part it is the identity.
type Diagonal struct {
	Wide []float64
	// Narrow is held within a factor of narrowRange of 1.
	Narrow []float32
}

const narrowRange = 0x1p120

// Diagonal returns one of the space's length, yet to be filled.
func (s *Space) Diagonal(single bool) Diagonal {
	if single {
		return Diagonal{Narrow: together(make([][]float32, 1), s.n, s)[0]}
	}
	return Diagonal{Wide: s.Vectors(1)[0]}
}

// Block is as that of Columns.
func (d *Diagonal) Block(lo int, temp []float64) []float64 {
	if d.Narrow == nil {
		return d.Wide[lo : lo+len(temp)]
	}
	widen(temp, d.Narrow[lo:lo+len(temp)], 1)
	return temp
}

// Rows is as that of Columns.
func (d *Diagonal) Rows(lo, hi int, scratch *Scratch, temp int) []float64 {
	if d.Narrow == nil {
		return d.Wide[lo:hi]
	}
	return d.Block(lo, scratch.Vectors(temp + 1)[temp][:hi-lo])
}

// Keep makes the changes to what Block returned last.
func (d *Diagonal) Keep(lo int, block []float64) {
	if d.Narrow != nil {
		narrow(d.Narrow[lo:lo+len(block)], block, 1, 1/narrowRange, narrowRange)
	}
}

// DiagonalUpdate holds the constants of UpdateDiagonal.
type DiagonalUpdate struct{ Scale, InvSS, InvSY float64 }
