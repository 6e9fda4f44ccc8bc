// Portfolio weights, which always sum to one. Include volrisk.hpp rather than this file.

#ifndef VOLRISK_ALLOCATION_HPP
#define VOLRISK_ALLOCATION_HPP

#include "engine.hpp"

namespace volrisk {

// No bounds. Set `lower` to 0 for a long-only portfolio.
inline vr_allocation_options allocation_options() noexcept {
    return detail::defaults(vr_allocation_options_defaults);
}

// Writes the weights of least variance.
inline Result<vr_minimum_variance> minimum_variance(
    const Matrix &covariance, Span<double> weights,
    const vr_allocation_options &options = allocation_options()) noexcept {
    auto workspace = detail::allocate(vr_allocation_minimum_variance_size, weights.size());
    if (!workspace) return workspace.error();
    return detail::answer(detail::sized<vr_minimum_variance>(), vr_allocation_minimum_variance, &covariance,
                          &options, weights.data(), weights.size(), workspace->data(), workspace->size);
}

// The same for an engine's next period.
inline Result<vr_minimum_variance> minimum_variance(const Engine &engine, Span<double> weights,
                                                    const vr_allocation_options &options = allocation_options()) {
    Table covariance(engine.assets(), engine.assets());
    if (auto done = engine.covariance(covariance.output()); !done) return done.error();
    return minimum_variance(covariance, weights, options);
}

// Writes the weights with the least ES for the next period, by filtered historical simulation.
inline Result<vr_minimum_shortfall> minimum_shortfall(
    const Engine &engine, const Matrix &returns, Span<double> weights, Tail tail = {},
    const vr_allocation_options &options = allocation_options()) noexcept {
    auto workspace = detail::allocate(vr_engine_minimum_shortfall_size, engine.handle(), returns.rows);
    if (!workspace) return workspace.error();
    return detail::answer(detail::sized<vr_minimum_shortfall>(), vr_engine_minimum_shortfall, engine.handle(),
                          &returns, tail.level, tail.side, &options, weights.data(), weights.size(),
                          workspace->data(), workspace->size);
}

}  // namespace volrisk

#endif
