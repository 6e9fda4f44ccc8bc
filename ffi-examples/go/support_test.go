package volrisk_test

import (
	"errors"
	"math"
	"math/rand"
	"reflect"
	"testing"

	v "volrisk"
)

// The standard normal's 2.5% quantile and tail mean, negated.
const normalVaR, normalES = 1.959963984540054, 2.337802792201413

var (
	tail    = v.Lower(0.025)
	weights = []float64{0.6, 0.4}
)

func must[T any](value T, err error) T {
	ok(err)
	return value
}

func ok(err error) {
	if err != nil {
		panic(err)
	}
}

func second[T any](_ T, err error) error { return err }

func near(t *testing.T, found, expected, tolerance float64) {
	t.Helper()
	if !(math.Abs(found-expected) <= tolerance) {
		t.Errorf("%v is not %v ± %v", found, expected, tolerance)
	}
}

func same[T any](t *testing.T, found, expected T) {
	t.Helper()
	if !reflect.DeepEqual(found, expected) {
		t.Errorf("%v is not %v", found, expected)
	}
}

func refused(t *testing.T, err error, code v.Code) *v.Error {
	t.Helper()
	var cause *v.Error
	if !errors.Is(err, code) || !errors.As(err, &cause) {
		t.Fatalf("%v is not %v", err, code)
	}
	return cause
}

// given is a DCC whose next variances are 1 and 4, with a correlation of one half.
func given() v.Model {
	garch := v.Parameters{Omega: 0.1, Alpha: []float64{0.1}, Beta: []float64{0.8}}
	return v.Model{
		Assets:      []v.AssetModel{{Parameters: garch, NextVariance: 1}, {Parameters: garch, NextVariance: 4}},
		Correlation: &v.CorrelationParameters{A: []float64{0.05}, B: []float64{0.9}},
		Target:      v.RowMajor([]float64{1, 0.5, 0.5, 1}, 2),
	}
}

// simulated draws days from that model.
func simulated(days int) v.Matrix {
	engine, random := must(v.NewEngine(given())), rand.New(rand.NewSource(1))
	defer engine.Close()
	returns := v.RowMajor(make([]float64, 2*days), 2)
	for day := 0; day < days; day++ {
		sigma, rho := must(engine.Volatilities()), must(engine.Correlations()).At(0, 1)
		x, y, row := random.NormFloat64(), random.NormFloat64(), returns.Row(day)
		row[0], row[1] = sigma[0]*x, sigma[1]*(rho*x+math.Sqrt(1-rho*rho)*y)
		ok(engine.Update(row))
	}
	return returns
}
