package datafile

import "strconv"

// ReadMatrix returns the rows of a file that has n columns of numbers and needs
// no header, and what [File.Notes] would.
func ReadMatrix(path string, n int, opts Options) (matrix [][]float64, notes []string, err error) {
	positions := make([]int, n)
	opts.Columns = make([]string, n)
	for j := range n {
		positions[j], opts.Columns[j] = j, strconv.Itoa(j+1)
	}
	f, err := Open(path, opts.Columns[:1], opts)
	if err != nil {
		return nil, nil, err
	}
	f.isMatrix = true
	columns, rows, err := f.Read(positions)
	matrix = make([][]float64, len(rows))
	for i := range matrix {
		for _, column := range columns {
			matrix[i] = append(matrix[i], column[i])
		}
	}
	return matrix, f.Notes(), err
}
