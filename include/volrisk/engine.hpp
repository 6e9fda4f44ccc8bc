// The live model. Include volrisk.hpp rather than this file.

#ifndef VOLRISK_ENGINE_HPP
#define VOLRISK_ENGINE_HPP

#include "data.hpp"

namespace volrisk {

// No assets and no correlations, to be filled in for Engine::create.
inline vr_model_parameters model_parameters() noexcept {
    return detail::defaults(vr_model_parameters_defaults);
}

// The model's own shocks, on 50,000 paths.
inline vr_simulation_options simulation_options() noexcept {
    return detail::defaults(vr_simulation_options_defaults);
}

// Checks a snapshot, and says what it holds and where its metadata lies.
inline Result<vr_snapshot_info> describe_snapshot(Bytes snapshot) noexcept {
    return detail::answer(detail::sized<vr_snapshot_info>(), vr_snapshot_describe, snapshot.data(),
                          snapshot.size());
}

// A portfolio model and its state. A refused call leaves it as it was.
class Engine {
public:
    // From parameters that were estimated elsewhere.
    static Result<Engine> create(const vr_model_parameters &model) noexcept {
        size_t size = 0;
        auto workspace = detail::allocate(vr_engine_size, &model, &size);
        if (!workspace) return workspace.error();
        return build(size, [&](void *memory, size_t length, vr_engine **engine, Error *error) {
            return vr_engine_create(&model, memory, length, workspace->data(), workspace->size, engine, error);
        });
    }

    // An engine that goes on, bit for bit, as the saved one would have.
    static Result<Engine> restore(Bytes snapshot) noexcept {
        auto info = describe_snapshot(snapshot);
        if (!info) return info.error();
        return build(info->engine_size, vr_engine_restore, snapshot.data(), snapshot.size());
    }

    // An independent copy of an engine of the C interface.
    static Result<Engine> copy_of(const vr_engine *engine) noexcept {
        return build(detail::answer(size_t{}, vr_engine_copy_size, engine), vr_engine_copy, engine);
    }

    Result<Engine> copy() const noexcept { return copy_of(handle()); }

    // A snapshot, the same on every platform. `metadata` is kept as it is.
    Result<std::vector<unsigned char>> save(Bytes metadata = {}) const {
        auto size = detail::answer(size_t{}, vr_engine_save_size, handle(), metadata.size());
        if (!size) return size.error();
        std::vector<unsigned char> snapshot(*size);
        auto length = detail::answer(size_t{}, vr_engine_save, handle(), metadata.data(), metadata.size(),
                                     snapshot.data(), snapshot.size());
        if (!length) return length.error();
        return snapshot;
    }

    // Takes in one period's returns.
    Result<> update(Values returns) noexcept {
        return detail::call(vr_engine_update, handle(), returns.data(), returns.size());
    }

    // The same, where the assets whose flag is not 0 had no return, as in a halt.
    Result<> update(Values returns, Span<const uint8_t> missing) noexcept {
        if (missing.size() != returns.size()) return flag_mismatch();
        return detail::call(vr_engine_update_with_missing, handle(), returns.data(), missing.data(),
                            returns.size());
    }

    // Gives the next period's regressors. After a fit or an update, a model that has any refuses queries
    // and updates until it has them.
    Result<> set_regressors(Values next) noexcept {
        return detail::call(vr_engine_set_regressors, handle(), next.data(), next.size());
    }

    // An update and `set_regressors` in one call, which does both or neither.
    Result<> update_with_regressors(Values returns, Values next) noexcept {
        return detail::call(vr_engine_update_with_regressors, handle(), returns.data(), returns.size(), next.data(),
                            next.size());
    }

    // Flags the assets that are levels, such as yields: a return is a plain difference, and a "price"
    // may have any sign. It forgets the last prices.
    Result<> set_levels(Span<const uint8_t> flags) noexcept {
        return detail::call(vr_engine_set_levels, handle(), flags.data(), flags.size());
    }

    Result<> levels(Span<uint8_t> flags) const noexcept {
        return detail::call(vr_engine_levels, handle(), flags.data(), flags.size());
    }

    // Records the last prices. `scale` is 100 for a model of percent returns, and 1 for fractions.
    Result<> set_prices(Values prices, double scale = 100) noexcept {
        return detail::call(vr_engine_set_prices, handle(), prices.data(), prices.size(), scale);
    }

    // Takes in one period's closing prices.
    Result<> update_prices(Values prices) noexcept {
        return detail::call(vr_engine_update_prices, handle(), prices.data(), prices.size());
    }

    Result<> update_prices(Values prices, Span<const uint8_t> missing) noexcept {
        if (missing.size() != prices.size()) return flag_mismatch();
        return detail::call(vr_engine_update_prices_with_missing, handle(), prices.data(), missing.data(),
                            prices.size());
    }

    // Takes in each row of `returns`, and records the days unless `outputs` is null.
    Result<> filter(const Matrix &returns, const vr_filter_outputs *outputs = nullptr) noexcept {
        return detail::call(vr_engine_filter, handle(), &returns, outputs);
    }

    // Whether tables of returns may have NaN for a missing one. A fit's engine follows its spec, and a
    // restored one refuses NaN.
    Result<> set_keep_gaps(bool keep) noexcept {
        return detail::call(vr_engine_set_keep_gaps, handle(), keep ? 1u : 0u);
    }

    // Takes over the model and state of a refit with the same assets and lags.
    Result<> replace(const Engine &refit) noexcept {
        return detail::call(vr_engine_replace, handle(), refit.handle());
    }

    // Prepares queries at this level. Others are answered too, more slowly.
    Result<> set_tail(Tail tail) noexcept {
        return detail::call(vr_engine_set_tail, handle(), tail.level, tail.side);
    }

    // Goes back to before the first day of the sample.
    Result<> rewind() noexcept { return detail::call(vr_engine_rewind, handle()); }

    // The next period's risk. Weights may be negative, and may be amounts of money.
    Result<Risk> risk(Values weights, Tail tail = {}) const noexcept {
        return detail::answer(Risk{}, vr_engine_risk, handle(), weights.data(), weights.size(), tail.level,
                              tail.side);
    }

    // That of one unit of an asset, under its own distribution.
    Result<Risk> asset_risk(size_t asset, Tail tail = {}) const noexcept {
        return detail::answer(Risk{}, vr_engine_asset_risk, handle(), asset, tail.level, tail.side);
    }

    // Writes a VR_MEASURE_'s derivative in each weight, and each weight's share of it.
    Result<Risk> contributions(Values weights, Span<double> marginal, Span<double> component,
                               uint32_t measure = VR_MEASURE_VAR, Tail tail = {}) const noexcept {
        if (marginal.size() != weights.size() || component.size() != weights.size()) {
            return detail::refusal(VR_ERROR_SHAPE_MISMATCH, "each output needs a slot for each weight");
        }
        return detail::answer(Risk{}, vr_engine_contributions, handle(), weights.data(), weights.size(),
                              tail.level, tail.side, measure, marginal.data(), component.data());
    }

    // The share of a portfolio's variance that moves with a factor model's market.
    Result<double> market_share(Values weights) const noexcept {
        return detail::answer(0.0, vr_engine_market_share, handle(), weights.data(), weights.size());
    }

    // Describes that market. It writes the portfolio whose return it is, and each asset's beta.
    Result<vr_market_factor> market_factor(Span<double> weights, Span<double> betas) const noexcept {
        if (betas.size() != weights.size()) {
            return detail::refusal(VR_ERROR_SHAPE_MISMATCH, "each output needs a slot for each asset");
        }
        return detail::answer(detail::sized<vr_market_factor>(), vr_engine_market_factor, handle(), weights.data(),
                              betas.data(), weights.size());
    }

    // The next period's risk by filtered historical simulation on `returns`. It allocates.
    Result<Risk> historical_risk(const Matrix &returns, Values weights, Tail tail = {}) const noexcept {
        auto workspace = detail::allocate(vr_engine_historical_risk_size, handle(), returns.rows);
        if (!workspace) return workspace.error();
        return detail::answer(Risk{}, vr_engine_historical_risk, handle(), &returns, weights.data(),
                              weights.size(), tail.level, tail.side, workspace->data(), workspace->size);
    }

    // The risk over `horizon` periods, by simulation; with `revalue` in the options, also that of
    // holdings that are bought and kept. It allocates.
    Result<vr_simulated_risk> horizon_risk(Values weights, size_t horizon, Tail tail = {},
                                           const vr_simulation_options &options = simulation_options(),
                                           const vr_compute &resources = compute()) const noexcept {
        auto workspace = detail::allocate(vr_engine_horizon_risk_size, handle(), &options, &resources);
        if (!workspace) return workspace.error();
        return detail::answer(detail::sized<vr_simulated_risk>(), vr_engine_horizon_risk, handle(),
                              weights.data(), weights.size(), tail.level, tail.side, horizon, &options,
                              &resources, workspace->data(), workspace->size);
    }

    // Whether those paths cost assets^2 a day, and not assets^3.
    Result<bool> shares_roots(size_t horizon,
                              const vr_simulation_options &options = simulation_options()) const noexcept {
        auto shares = detail::answer(uint32_t{}, vr_engine_shares_roots, handle(), horizon, &options);
        if (!shares) return shares.error();
        return *shares != 0;
    }

    // These write the next period's figures.
    Result<> means(Span<double> values) const noexcept {
        return detail::call(vr_engine_means, handle(), values.data(), values.size());
    }
    Result<> volatilities(Span<double> values) const noexcept {
        return detail::call(vr_engine_volatilities, handle(), values.data(), values.size());
    }
    Result<> correlations(const vr_matrix_mut &matrix) const noexcept {
        return detail::call(vr_engine_correlations, handle(), &matrix);
    }
    Result<> covariance(const vr_matrix_mut &matrix) const noexcept {
        return detail::call(vr_engine_covariance, handle(), &matrix);
    }

    Result<double> correlation(size_t first, size_t second) const noexcept {
        return detail::answer(0.0, vr_engine_correlation, handle(), first, second);
    }

    // One asset's parameters by name, for any model with a likelihood. A factor model's market comes last.
    Result<vr_coefficients> coefficients(size_t series) const noexcept {
        return detail::answer(detail::sized<vr_coefficients>(), vr_engine_coefficients, handle(), series);
    }

    Result<vr_engine_info> describe() const noexcept {
        return detail::answer(detail::sized<vr_engine_info>(), vr_engine_describe, handle());
    }

    // 0 once the engine has been moved from.
    size_t assets() const noexcept {
        auto info = describe();
        return info ? info->assets : 0;
    }

    vr_engine *handle() noexcept { return handle_.get(); }
    const vr_engine *handle() const noexcept { return handle_.get(); }

private:
    Engine(detail::Memory memory, vr_engine *engine) noexcept : memory_(std::move(memory)), handle_(engine) {}

    // Calls a C function whose last arguments are the memory, its size, the handle and the error.
    template <class Function, class... Arguments>
    static Result<Engine> build(const Result<size_t> &size, Function function, Arguments... arguments) noexcept {
        auto memory = detail::Memory::of(size);
        if (!memory) return memory.error();
        auto engine = detail::answer<vr_engine *>(nullptr, function, arguments..., memory->data(), memory->size);
        if (!engine) return engine.error();
        return Engine(std::move(*memory), *engine);
    }

    static Error flag_mismatch() noexcept {
        return detail::refusal(VR_ERROR_SHAPE_MISMATCH, "there must be a missing flag for each asset");
    }

    detail::Memory memory_;
    detail::Handle<vr_engine> handle_;
};

}  // namespace volrisk

#endif
