package volrisk

// #include "shims.h"
import "C"

// Coefficient is one named parameter of a volatility model.
type Coefficient struct {
	Name  string // Such as "omega" or "alpha".
	Index int    // Its lag from 1, or its regressor from 0; otherwise -1.
	Value float64
	// Standard errors, from a Fit after EstimateStandardErrors.
	RobustError, HessianError, OuterProductError *float64
}

// Coefficients describe any model that has a likelihood, where Parameters hold only GARCH, GJR and
// EGARCH with symmetric shocks. A figure that is infinite or undefined is nil.
type Coefficients struct {
	Spec                                   AssetSpec
	List                                   []Coefficient
	Persistence, HalfLife, LongRunVariance *float64
}

// Get finds the first coefficient of this name.
func (c Coefficients) Get(name string) (found Coefficient, exists bool) {
	for _, each := range c.List {
		if each.Name == name {
			return each, true
		}
	}
	return found, false
}

// Values are those of the List, as an AssetModel takes them.
func (c Coefficients) Values() []float64 {
	values := make([]float64, len(c.List))
	for index, each := range c.List {
		values[index] = each.Value
	}
	return values
}

func readCoefficients(call func(*C.vr_coefficients, *C.vr_error)) (Coefficients, error) {
	var status C.vr_error
	raw := C.vr_coefficients{size: C.sizeof_vr_coefficients}
	call(&raw, &status)
	found := Coefficients{
		Spec:            assetSpecOf(raw.spec),
		List:            make([]Coefficient, raw.count),
		Persistence:     ifSet(raw.has_persistence, float64(raw.persistence)),
		HalfLife:        ifSet(raw.has_half_life, float64(raw.half_life)),
		LongRunVariance: ifSet(raw.has_long_run_variance, float64(raw.long_run_variance)),
	}
	for i := range found.List {
		found.List[i] = Coefficient{
			Name:              C.GoString(raw.names[i]),
			Index:             int(raw.indices[i]),
			Value:             float64(raw.values[i]),
			RobustError:       ifSet(raw.has_robust_errors, float64(raw.robust_errors[i])),
			HessianError:      ifSet(raw.has_hessian_errors, float64(raw.hessian_errors[i])),
			OuterProductError: ifSet(raw.has_outer_product_errors, float64(raw.outer_product_errors[i])),
		}
	}
	return unlessRefused(found, failure(&status))
}

// Coefficients are those of one asset. A factor model's market comes after the last.
func (f *Fit) Coefficients(series int) (Coefficients, error) {
	f.lock.RLock()
	defer f.lock.RUnlock()
	return readCoefficients(func(raw *C.vr_coefficients, status *C.vr_error) {
		C.vr_fit_coefficients(f.handle, C.size_t(series), raw, status)
	})
}

// Coefficients are as a Fit's, without standard errors.
func (e *Engine) Coefficients(series int) (Coefficients, error) {
	e.lock.RLock()
	defer e.lock.RUnlock()
	return readCoefficients(func(raw *C.vr_coefficients, status *C.vr_error) {
		C.vr_engine_coefficients(e.handle, C.size_t(series), raw, status)
	})
}

// Coefficients checks values for this model, and gives what they imply. With none, it gives only the
// names and their order.
func (s AssetSpec) Coefficients(values ...float64) (Coefficients, error) {
	spec := s.raw()
	return readCoefficients(func(raw *C.vr_coefficients, status *C.vr_error) {
		C.vr_asset_spec_coefficients(&spec, doubles(values), length(values), raw, status)
	})
}
