package volrisk

// #include "shims.h"
import "C"

// Score is a loss by which forecasts are ranked.
type Score uint32

const (
	QuantileScore   Score = C.VR_SCORE_QUANTILE
	RegulatoryScore Score = C.VR_SCORE_REGULATORY
	JointScore      Score = C.VR_SCORE_JOINT
	FZ0Score        Score = C.VR_SCORE_FZ0
)

// Losses gives each day's loss; nil if these forecasts leave it undefined.
func (f Forecasts) Losses(score Score) ([]float64, error) {
	raw, err := f.raw()
	if err != nil {
		return nil, err
	}
	var status C.vr_error
	var total C.vr_figure
	daily := make([]float64, len(f.Returns))
	C.forecasts_loss(raw, C.uint32_t(score), doubles(daily), &total, &status)
	if status.status != C.VR_OK || figureOf(total) == nil {
		return nil, failure(&status)
	}
	return daily, nil
}

// Ranking holds the options of ConfidenceSet.
type Ranking struct {
	Range       bool    // The range statistic, in place of the semi-quadratic one.
	Replicates  int     // 5000 by default.
	BlockLength float64 // The square root of the days by default.
	Seed        uint64
}

// ConfidenceSet gives a p-value for each model, from a column of daily losses for each. The model
// confidence set with confidence 1 − a holds those whose p-value is at least a.
func ConfidenceSet(losses Matrix, options Ranking) ([]float64, error) {
	table, err := losses.raw()
	if err != nil {
		return nil, err
	}
	var raw C.vr_confidence_set_options
	C.vr_confidence_set_options_defaults(&raw, C.sizeof_vr_confidence_set_options)
	raw.block_length, raw.seed = C.double(options.BlockLength), C.uint64_t(options.Seed)
	if options.Range {
		raw.statistic = C.VR_SET_STATISTIC_RANGE
	}
	if options.Replicates != 0 {
		raw.replicates = count(options.Replicates)
	}
	var status C.vr_error
	var size C.size_t
	var pValues []float64
	C.vr_losses_confidence_set_size(table.shape.rows, table.shape.columns, &raw, &size, &status)
	err = withWorkspace(size, &status, func(work block) {
		pValues = make([]float64, losses.Columns)
		C.confidence_set(table.data, table.shape, &raw, doubles(pValues), work.start, work.size, &status)
	})
	return unlessRefused(pValues, err)
}
