package volrisk

// #include "shims.h"
import "C"

// PortfolioReturns gives each day's return. The weights have one row, or a row for each day.
func PortfolioReturns(returns, weights Matrix) ([]float64, error) {
	table, tableErr := returns.raw()
	held, heldErr := weights.raw()
	if err := firstError(tableErr, heldErr); err != nil {
		return nil, err
	}
	if weights.Rows == 1 {
		held.shape.rows, held.shape.row_stride = table.shape.rows, 0
	}
	var status C.vr_error
	portfolio := make([]float64, returns.Rows)
	C.portfolio_returns(table.data, table.shape, held.data, held.shape, doubles(portfolio), &status)
	return unlessRefused(portfolio, failure(&status))
}

// ValueWeights gives the weights during each day of a portfolio that is bought and held. Each asset's
// initial value is equal if that is nil.
func ValueWeights(returns Matrix, kind ReturnKind, initial []float64) (Matrix, error) {
	table, tableErr := returns.raw()
	code, kindErr := kind.raw()
	if err := firstError(tableErr, kindErr, checkLength(initial, returns.Columns, "initial")); err != nil {
		return Matrix{}, err
	}
	var status C.vr_error
	weights := newMatrix(returns.Rows, returns.Columns)
	C.value_weights(table.data, table.shape, code, doubles(initial), weights.output(), &status)
	return unlessRefused(weights, failure(&status))
}
