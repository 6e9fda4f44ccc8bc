package volrisk

// #include "shims.h"
import "C"

// Filtered has a row for each day, as it was forecast the day before.
type Filtered struct {
	Means, Volatilities Matrix
	Residuals           Matrix // Standardised one by one.
	Whitened            Matrix // Standardised jointly, if asked for.
}

// Filter takes in each row of returns as Update would, and records the days. Whitening costs assets³
// a day.
func (e *Engine) Filter(returns Matrix, whiten bool) (Filtered, error) {
	table, err := returns.raw()
	if err != nil {
		return Filtered{}, err
	}
	rows, n := returns.Rows, e.assets
	found := Filtered{Means: newMatrix(rows, n), Volatilities: newMatrix(rows, n), Residuals: newMatrix(rows, n)}
	if whiten {
		found.Whitened = newMatrix(rows, n)
	}
	outputs := C.vr_filter_outputs{
		means: found.Means.output(), volatilities: found.Volatilities.output(),
		residuals: found.Residuals.output(), whitened: found.Whitened.output(),
	}
	return unlessRefused(found, e.filter(table, outputs))
}

// FilterPortfolio takes in each row of returns as Update would, and gives the portfolio's risk for each
// day as it was forecast the day before.
func (e *Engine) FilterPortfolio(returns Matrix, weights []float64, tail Tail) ([]Risk, error) {
	table, err := returns.raw()
	if err != nil {
		return nil, err
	}
	if len(weights) != e.assets {
		return nil, refusal(ErrShapeMismatch, "weights has the wrong length", e.assets)
	}
	days := newMatrix(returns.Rows, 4)
	outputs := C.vr_filter_outputs{portfolio: days.output(), weights: copied(weights), tail: tail.raw()}
	if err = e.filter(table, outputs); err != nil {
		return nil, err
	}
	risks := make([]Risk, days.Rows)
	for day := range risks {
		row := days.Row(day)
		risks[day] = Risk{Mean: row[0], Volatility: row[1], VaR: row[2], ES: row[3]}
	}
	return risks, nil
}

func (e *Engine) filter(returns table, outputs C.vr_filter_outputs) error {
	e.lock.Lock()
	defer e.lock.Unlock()
	var status C.vr_error
	outputs.size = C.sizeof_vr_filter_outputs
	C.engine_filter(e.handle, returns.data, returns.shape, outputs, &status)
	return failure(&status)
}
