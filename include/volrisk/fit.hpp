// Estimation. Include volrisk.hpp rather than this file.

#ifndef VOLRISK_FIT_HPP
#define VOLRISK_FIT_HPP

#include "engine.hpp"
#include "margin.hpp"

namespace volrisk {

// A normal DCC(1,1) on GARCH(1,1) margins. Change its fields for other models.
inline vr_model_spec model_spec() noexcept { return detail::defaults(vr_model_spec_defaults); }

// A named model, such as "dcc-t". vr_preset_name lists them.
inline Result<vr_model_spec> preset(const char *name) noexcept {
    vr_model_spec spec;
    if (auto done = detail::call(vr_preset_spec, name, &spec, sizeof spec); !done) return done.error();
    return spec;
}

// A fitted model. Calls that take returns allocate a workspace, and free it again.
class Fit {
public:
    // A search that stops short of an optimum is no error: look at `describe()->status`.
    static Result<Fit> create(const Matrix &returns, const vr_model_spec &spec = model_spec(),
                              const vr_compute &resources = compute()) noexcept {
        size_t size = 0;
        auto workspace = detail::allocate(vr_fit_size, &spec, returns.rows, returns.columns, &resources, &size);
        if (!workspace) return workspace.error();
        auto memory = detail::Memory::of(size);
        if (!memory) return memory.error();
        auto fit = detail::answer<vr_fit *>(nullptr, vr_fit_create, &spec, &returns, &resources, memory->data(),
                                            memory->size, workspace->data(), workspace->size);
        if (!fit) return fit.error();
        return Fit(std::move(*memory), *fit);
    }

    // Fits the same kind of model to new returns, starting from the present estimates.
    Result<> refit(const Matrix &returns, const vr_model_spec &spec,
                   const vr_compute &resources = compute()) noexcept {
        size_t size = 0;
        auto workspace = detail::allocate(vr_fit_size, &spec, returns.rows, returns.columns, &resources, &size);
        if (!workspace) return workspace.error();
        return detail::call(vr_fit_refit, handle(), &spec, &returns, &resources, workspace->data(),
                            workspace->size);
    }

    // Fills in the standard errors of `asset` and `correlation`, from the returns that were fitted.
    Result<> estimate_standard_errors(const Matrix &returns, const vr_compute &resources = compute()) noexcept {
        auto workspace = detail::allocate(vr_fit_estimate_standard_errors_size, handle(), &resources);
        if (!workspace) return workspace.error();
        return detail::call(vr_fit_estimate_standard_errors, handle(), &returns, &resources, workspace->data(),
                            workspace->size);
    }

    // A new engine that stands at the end of the sample, and does not depend on this fit.
    Result<Engine> engine() const noexcept {
        auto own = detail::answer<vr_engine *>(nullptr, vr_fit_engine, handle());
        if (!own) return own.error();
        return Engine::copy_of(*own);
    }

    Result<vr_fit_info> describe() const noexcept {
        return detail::answer(detail::sized<vr_fit_info>(), vr_fit_describe, handle());
    }

    Result<vr_asset_fit> asset(size_t index) const noexcept {
        return detail::answer(detail::sized<vr_asset_fit>(), vr_fit_asset, handle(), index);
    }

    // One asset's parameters by name, for any model with a likelihood. A factor model's market comes last.
    Result<vr_coefficients> coefficients(size_t series) const noexcept {
        return detail::answer(detail::sized<vr_coefficients>(), vr_fit_coefficients, handle(), series);
    }

    Result<vr_correlation_fit> correlation() const noexcept {
        return detail::answer(detail::sized<vr_correlation_fit>(), vr_fit_correlation, handle());
    }

    vr_fit *handle() noexcept { return handle_.get(); }
    const vr_fit *handle() const noexcept { return handle_.get(); }

private:
    Fit(detail::Memory memory, vr_fit *fit) noexcept : memory_(std::move(memory)), handle_(fit) {}

    detail::Memory memory_;
    detail::Handle<vr_fit> handle_;
};

}  // namespace volrisk

#endif
