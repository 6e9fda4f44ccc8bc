package volrisk

// #include "shims.h"
import "C"

// Matrix is a table of numbers, which calls read without copying. A table of returns or prices has
// a row for each day, oldest first, and a column for each asset.
type Matrix struct {
	Data          []float64
	Rows, Columns int
	// ColumnMajor says that Data holds one column after another, rather than one row after another.
	ColumnMajor bool
}

// RowMajor views data as rows of so many columns.
func RowMajor(data []float64, columns int) Matrix {
	if columns <= 0 {
		return Matrix{Data: data}
	}
	return Matrix{Data: data, Rows: len(data) / columns, Columns: columns}
}

func newMatrix(rows, columns int) Matrix {
	return Matrix{Data: make([]float64, rows*columns), Rows: rows, Columns: columns}
}

// At is one element.
func (m Matrix) At(row, column int) float64 {
	if m.ColumnMajor {
		return m.Data[column*m.Rows:][:m.Rows:m.Rows][row]
	}
	return m.Data[row*m.Columns:][:m.Columns:m.Columns][column]
}

// Row is one row. In a row-major matrix it shares Data.
func (m Matrix) Row(row int) []float64 {
	if !m.ColumnMajor {
		return m.Data[row*m.Columns:][:m.Columns:m.Columns]
	}
	return RowMajor(m.Data, m.Rows).Column(row)
}

// Column is a copy of one column.
func (m Matrix) Column(column int) []float64 {
	values := make([]float64, m.Rows)
	for row := range values {
		values[row] = m.At(row, column)
	}
	return values
}

// table is a Matrix as the two arguments of TABLE in shims.h.
type table struct {
	data  *C.double
	shape C.vr_matrix
}

func (m Matrix) raw() (table, error) {
	isEmpty := len(m.Data) == 0 && m.Rows == 0 && m.Columns >= 0
	if !isEmpty && (m.Columns <= 0 || len(m.Data)%m.Columns != 0 || len(m.Data)/m.Columns != m.Rows) {
		return table{}, refusal(ErrShapeMismatch, "a matrix's Data is not Rows times Columns long", -1)
	}
	shape := C.vr_matrix{rows: C.size_t(m.Rows), columns: C.size_t(m.Columns)}
	shape.row_stride, shape.column_stride = shape.columns, 1
	if m.ColumnMajor {
		shape.row_stride, shape.column_stride = 1, shape.rows
	}
	return table{doubles(m.Data), shape}, nil
}

// copied is raw for a matrix inside a struct.
func (m Matrix) copied() (C.vr_matrix, error) {
	raw, err := m.raw()
	raw.shape.data = copied(m.Data)
	return raw.shape, err
}

// output is for matrices from newMatrix.
func (m Matrix) output() C.vr_matrix_mut {
	columns := C.size_t(m.Columns)
	return C.vr_matrix_mut{data: doubles(m.Data), rows: C.size_t(m.Rows), columns: columns, row_stride: columns, column_stride: 1}
}

// LogReturns turns prices into scale·ln(p₁/p₀). A scale of 100 gives percent.
func LogReturns(prices Matrix, scale float64) (Matrix, error) {
	return returnsOf(prices, func(raw table, returns C.vr_matrix_mut, status *C.vr_error) {
		C.log_returns(raw.data, raw.shape, C.double(scale), returns, status)
	})
}

// LogReturnsWithGaps is LogReturns where NaN is a day without a price, for a Spec with KeepGaps. That
// day's return is NaN, and the next one spans the gap.
func LogReturnsWithGaps(prices Matrix, scale float64) (Matrix, error) {
	return returnsOf(prices, func(raw table, returns C.vr_matrix_mut, status *C.vr_error) {
		C.log_returns_with_gaps(raw.data, raw.shape, C.double(scale), returns, status)
	})
}

func returnsOf(prices Matrix, call func(table, C.vr_matrix_mut, *C.vr_error)) (Matrix, error) {
	raw, err := prices.raw()
	if err != nil {
		return Matrix{}, err
	}
	if prices.Rows < 2 {
		return Matrix{}, refusal(ErrTooFewObservations, "a return needs two prices", 2)
	}
	var status C.vr_error
	returns := newMatrix(prices.Rows-1, prices.Columns)
	call(raw, returns.output(), &status)
	return unlessRefused(returns, failure(&status))
}
