// Rolling forecasts and their tests. Include volrisk.hpp rather than this file.

#ifndef VOLRISK_BACKTEST_HPP
#define VOLRISK_BACKTEST_HPP

#include <cmath>

#include "data.hpp"

namespace volrisk {

// Every test and loss of VaR forecasts, and of ES forecasts unless `es` is empty.
inline Result<vr_backtest> backtest(Values returns, Values var, Values es = {}, Tail tail = {}) noexcept {
    if (var.size() != returns.size() || (es.size() > 0 && es.size() != returns.size())) {
        return detail::refusal(VR_ERROR_SHAPE_MISMATCH, "there must be a forecast for each return");
    }
    vr_forecasts forecasts = detail::defaults(vr_forecasts_defaults);
    forecasts.returns = returns.data();
    forecasts.var = var.data();
    forecasts.es = es.size() > 0 ? es.data() : nullptr;
    forecasts.days = returns.size();
    forecasts.level = tail.level;
    forecasts.side = tail.side;
    auto workspace = detail::allocate(vr_forecasts_backtest_size, returns.size());
    if (!workspace) return workspace.error();
    return detail::answer(detail::sized<vr_backtest>(), vr_forecasts_backtest, &forecasts, workspace->data(),
                          workspace->size);
}

// The default model on a moving window of `window` days, fitted again every `refit` days.
inline vr_rolling_spec rolling_spec(size_t window, size_t refit = 1) noexcept {
    vr_rolling_spec spec = detail::defaults(vr_rolling_spec_defaults);
    spec.window = window;
    spec.refit = refit;
    return spec;
}

// A forecast for each day after the first window, made from the days before it.
struct Rolling {
    // The realised return, the forecast mean and volatility, then VaR and ES for each tail.
    Table forecasts;
    // The weights held on each day.
    Table weights;
    std::vector<vr_refit> refits;
    std::vector<Tail> tails;

    static Result<Rolling> run(const Matrix &returns, const vr_rolling_spec &spec,
                               const vr_compute &resources = compute()) {
        auto sizes = detail::answer(detail::sized<vr_rolling_sizes>(), vr_rolling_size, &spec, returns.rows,
                                    returns.columns, &resources);
        if (!sizes) return sizes.error();
        auto workspace = detail::Memory::of(sizes->workspace);
        if (!workspace) return workspace.error();
        size_t assets = returns.columns - regressors_of(spec.model);
        Rolling rolling{Table(sizes->forecasts, sizes->columns), Table(sizes->forecasts, assets),
                        std::vector<vr_refit>(sizes->refits, detail::sized<vr_refit>()), tails_of(spec)};
        auto outputs = detail::sized<vr_rolling_outputs>();
        outputs.forecasts = rolling.forecasts.output();
        outputs.weights = rolling.weights.output();
        outputs.refits = rolling.refits.data();
        outputs.refit_count = rolling.refits.size();
        auto done = detail::call(vr_rolling_run, &spec, &returns, &resources, &outputs, workspace->data(),
                                 workspace->size);
        if (!done) return done.error();
        return rolling;
    }

    // Tests the forecasts for one of the tails, on the days on which a held asset had a return.
    Result<vr_backtest> backtest(size_t tail = 0) const {
        if (tail >= tails.size()) return detail::refusal(VR_ERROR_INVALID_ARGUMENT, "there is no such tail");
        return volrisk::backtest(traded(0), traded(3 + 2 * tail), traded(4 + 2 * tail), tails[tail]);
    }

private:
    std::vector<double> traded(size_t column) const {
        std::vector<double> values;
        for (size_t day = 0; day < forecasts.rows(); day++) {
            if (!std::isnan(forecasts(day, 0))) values.push_back(forecasts(day, column));
        }
        return values;
    }

    // They are the last columns of the returns.
    static size_t regressors_of(const vr_model_spec *model) noexcept {
        if (!model) return 0;
        using Specs = Span<const vr_asset_spec>;
        uint32_t used = 0;
        for (const vr_asset_spec &spec : model->assets ? Specs(model->assets, model->asset_count) : Specs(&model->asset, 1)) {
            used |= spec.mean_regressors | spec.variance_regressors;
        }
        size_t count = 0;
        for (; used; used >>= 1) count++;
        return count;
    }

    static std::vector<Tail> tails_of(const vr_rolling_spec &spec) {
        if (!spec.tails) return {Tail{}};
        std::vector<Tail> given;
        for (const vr_tail &tail : Span<const vr_tail>(spec.tails, spec.tail_count)) {
            given.push_back({tail.level, tail.side});
        }
        return given;
    }
};

}  // namespace volrisk

#endif
