package volrisk

// #include "shims.h"
import "C"

import "fmt"

// Code is the class of a refusal. Test for one with errors.Is.
type Code int32

const (
	ErrMissingArgument     Code = C.VR_ERROR_NULL_POINTER
	ErrInvalidArgument     Code = C.VR_ERROR_INVALID_ARGUMENT
	ErrShapeMismatch       Code = C.VR_ERROR_SHAPE_MISMATCH
	ErrNonFinite           Code = C.VR_ERROR_NON_FINITE
	ErrNonPositivePrice    Code = C.VR_ERROR_NON_POSITIVE_PRICE
	ErrConstantSeries      Code = C.VR_ERROR_CONSTANT_SERIES
	ErrCollinearSeries     Code = C.VR_ERROR_COLLINEAR_SERIES
	ErrTooFewObservations  Code = C.VR_ERROR_TOO_FEW_OBSERVATIONS
	ErrMoreAssetsThanDays  Code = C.VR_ERROR_MORE_ASSETS_THAN_DAYS
	ErrInvalidLevel        Code = C.VR_ERROR_INVALID_LEVEL
	ErrInvalidParameters   Code = C.VR_ERROR_INVALID_PARAMETERS
	ErrNotPositiveDefinite Code = C.VR_ERROR_NOT_POSITIVE_DEFINITE
	ErrLimitExceeded       Code = C.VR_ERROR_LIMIT_EXCEEDED
	ErrUnsupported         Code = C.VR_ERROR_UNSUPPORTED
	ErrInfeasible          Code = C.VR_ERROR_INFEASIBLE
	ErrNotASnapshot        Code = C.VR_ERROR_NOT_A_SNAPSHOT
	ErrSnapshotTruncated   Code = C.VR_ERROR_SNAPSHOT_TRUNCATED
	ErrSnapshotCorrupt     Code = C.VR_ERROR_SNAPSHOT_CORRUPT
	ErrSnapshotTooNew      Code = C.VR_ERROR_SNAPSHOT_TOO_NEW
	ErrClosed              Code = C.VR_ERROR_INVALID_HANDLE
	ErrNumerical           Code = C.VR_ERROR_NUMERICAL
	ErrStaleBook           Code = C.VR_ERROR_STALE_BOOK
)

func (c Code) Error() string { return C.GoString(C.vr_status_name(C.vr_status(c))) }

// Error is a refused call: its cause and its culprit. A number that does not apply is -1.
type Error struct {
	Code       Code
	Message    string
	Asset      int // The asset (column) at fault, from 0.
	OtherAsset int // The asset that it duplicates.
	Row        int // The row (day) at fault, from 0.
	Needed     int // The length or days that the call needs.
}

func (e *Error) Error() string {
	text := "volrisk: " + e.Message
	labels := []string{"asset", "same as asset", "row", "needs"}
	for i, value := range []int{e.Asset, e.OtherAsset, e.Row, e.Needed} {
		if value >= 0 {
			text += fmt.Sprintf("; %s %d", labels[i], value)
		}
	}
	return text
}

// Unwrap gives the Code.
func (e *Error) Unwrap() error { return e.Code }

// failure is nil unless the call that filled status was refused.
func failure(status *C.vr_error) error {
	switch code := Code(status.status); code {
	case C.VR_OK:
		return nil
	case ErrClosed:
		return refusal(code, "used after Close", -1)
	default:
		return &Error{code, C.GoString(status.message), int(status.asset), int(status.other_asset), int(status.row), int(status.needed)}
	}
}

func refusal(code Code, message string, needed int) error {
	return &Error{code, message, -1, -1, -1, needed}
}

// checkLength guards a slice whose length C takes from another argument. It may be nil.
func checkLength[T any](values []T, length int, name string) error {
	if values != nil && len(values) != length {
		return refusal(ErrShapeMismatch, name+" has the wrong length", length)
	}
	return nil
}

func firstError(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// unlessRefused keeps an unfilled result from being taken for an answer.
func unlessRefused[T any](value T, err error) (none T, _ error) {
	if err != nil {
		return none, err
	}
	return value, nil
}
