package volrisk

// #include "shims.h"
import "C"

// Member is one of the models that an asset averages. Only an ensemble has several.
type Member struct {
	Weight     float64
	Parameters Parameters
}

// Members gives one asset's models.
func (e *Engine) Members(asset int) ([]Member, error) {
	e.lock.RLock()
	defer e.lock.RUnlock()
	var status C.vr_error
	var total C.size_t
	var weight C.double
	var raw C.vr_parameters
	C.vr_engine_member_count(e.handle, C.size_t(asset), &total, &status)
	members := make([]Member, total)
	for index := range members {
		C.vr_engine_member(e.handle, C.size_t(asset), C.size_t(index), &weight, &raw, &status)
		members[index] = Member{float64(weight), parametersOf(raw)}
	}
	return unlessRefused(members, failure(&status))
}

// Target is the long-run Q of the correlation recursion.
func (e *Engine) Target() (Matrix, error) {
	return e.read(e.assets, func(out C.vr_matrix_mut, status *C.vr_error) { C.engine_target(e.handle, out, status) })
}

// Skew gives a skew t's skews; ErrUnsupported for other distributions.
func (e *Engine) Skew() ([]float64, error) {
	row, err := e.read(1, func(out C.vr_matrix_mut, status *C.vr_error) {
		C.vr_engine_skew(e.handle, out.data, out.columns, status)
	})
	return row.Data, err
}

// FittedPortfolio gives the weights that DCC-AL or a historical model was fitted for; otherwise
// ErrUnsupported.
func (e *Engine) FittedPortfolio() ([]float64, error) {
	row, err := e.read(1, func(out C.vr_matrix_mut, status *C.vr_error) {
		C.vr_engine_fitted_portfolio(e.handle, out.data, out.columns, status)
	})
	return row.Data, err
}

// VectorMean gives a vector autoregression's parameters; ErrUnsupported if the model has none.
func (e *Engine) VectorMean() (intercepts []float64, transition Matrix, err error) {
	row := make([]float64, e.assets)
	transition, err = e.read(e.assets, func(out C.vr_matrix_mut, status *C.vr_error) {
		C.engine_vector_mean(e.handle, doubles(row), out, status)
		if status.status == C.VR_OK {
			intercepts = row
		}
	})
	return intercepts, transition, err
}

// LogLikelihood is the joint one of returns, filtered from the model's start.
func (e *Engine) LogLikelihood(returns Matrix, compute Compute) (float64, error) {
	table, err := returns.raw()
	if err != nil {
		return 0, err
	}
	e.lock.RLock()
	defer e.lock.RUnlock()
	var status C.vr_error
	var size C.size_t
	var value C.double
	C.vr_engine_log_likelihood_size(e.handle, table.shape.rows, compute.raw(), &size, &status)
	err = withWorkspace(size, &status, func(work block) {
		C.log_likelihood(e.handle, table.data, table.shape, compute.raw(), work.start, work.size, &value, &status)
	})
	return float64(value), err
}
