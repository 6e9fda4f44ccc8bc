// Package volrisk fits GARCH and DCC models, runs them live, and gives VaR and ES.
//
// VaR and ES are positive losses in the units of the returns, and a level is a tail probability such
// as 0.025. A refused call returns an *Error and changes nothing. A Fit, Engine or Book is safe for
// concurrent use, holds memory outside Go's heap until Close, and returns ErrClosed after it.
//
// The C library is found through pkg-config and linked statically. The build tag volrisk_shared
// links the shared one.
package volrisk

/*
#cgo pkg-config: volrisk
#cgo linux,!volrisk_shared LDFLAGS: -l:libvolrisk.a -Wl,--as-needed
#include "shims.h"
*/
import "C"

// Version is that of the C library.
func Version() string { return C.GoString(C.vr_version()) }

// Side is the side of the return distribution on which losses lie.
type Side uint32

const (
	LowerSide Side = C.VR_SIDE_LOWER // Low returns are losses.
	UpperSide Side = C.VR_SIDE_UPPER // High returns are losses.
)

// Tail is a tail of the return distribution.
type Tail struct {
	Level float64 // The tail probability, in (0, 0.5).
	Side  Side
}

// Lower is the tail of the lowest returns, with this probability.
func Lower(level float64) Tail { return Tail{level, LowerSide} }

// Upper is the tail of the highest returns, with this probability.
func Upper(level float64) Tail { return Tail{level, UpperSide} }

func (t Tail) raw() C.vr_tail { return C.vr_tail{level: C.double(t.Level), side: C.uint32_t(t.Side)} }

func tailOf(raw C.vr_tail) Tail { return Tail{float64(raw.level), Side(raw.side)} }

// Risk describes a portfolio's return, in the units of returns times weights.
type Risk struct {
	Mean, Volatility, VaR, ES float64
}

func riskOf(raw C.vr_risk) Risk {
	return Risk{float64(raw.mean), float64(raw.volatility), float64(raw._var), float64(raw.es)}
}

// Measure is a measure of risk.
type Measure uint32

const (
	VaR        Measure = C.VR_MEASURE_VAR
	ES         Measure = C.VR_MEASURE_ES
	Volatility Measure = C.VR_MEASURE_VOLATILITY
)

// Status says how a search ended. Whatever it is, the result meets every constraint.
type Status uint32

const (
	Converged      Status = C.VR_OUTCOME_CONVERGED       // At an optimum inside the constraints.
	OnBoundary     Status = C.VR_OUTCOME_BOUNDARY        // At an optimum on some of them.
	IterationLimit Status = C.VR_OUTCOME_ITERATION_LIMIT // The budget ran out first.
	NoProgress     Status = C.VR_OUTCOME_NO_PROGRESS     // No step helped, though this is no optimum.
)

func (s Status) String() string { return C.GoString(C.vr_outcome_name(C.uint32_t(s))) }

// IsOptimum reports whether the search reached an optimum, on a boundary or not.
func (s Status) IsOptimum() bool { return s == Converged || s == OnBoundary }

// Outcome is the end of a search.
type Outcome struct {
	Status      Status
	Boundaries  []string // The constraints that hold with equality, such as "persistence".
	Evaluations int
}

func outcomeOf(raw C.vr_outcome) Outcome {
	outcome := Outcome{Status: Status(raw.status), Evaluations: int(raw.evaluations)}
	for bit := C.uint32_t(1); bit != 0; bit <<= 1 {
		if raw.boundaries&bit != 0 {
			outcome.Boundaries = append(outcome.Boundaries, C.GoString(C.vr_boundary_name(bit)))
		}
	}
	return outcome
}
