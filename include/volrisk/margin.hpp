// One asset's model, and its parameters by name. Include volrisk.hpp rather than this file.

#ifndef VOLRISK_MARGIN_HPP
#define VOLRISK_MARGIN_HPP

#include <string_view>

#include "data.hpp"

namespace volrisk {

// A VR_FAMILY_ at its usual order, with a constant mean and normal shocks.
inline Result<vr_asset_spec> asset_spec(uint32_t family) noexcept {
    return detail::answer(vr_asset_spec{}, vr_asset_spec_of_family, family);
}

namespace detail {

inline Result<uint32_t> code_named(std::string_view name, const char *(*name_of)(uint32_t), const char *unknown) noexcept {
    for (uint32_t code = 0; *name_of(code); code++) {
        if (name == name_of(code)) return code;
    }
    return refusal(VR_ERROR_INVALID_ARGUMENT, unknown);
}

}  // namespace detail

// The same by name, such as ("aparch", "skew-t"). vr_family_name and vr_distribution_name list them.
inline Result<vr_asset_spec> named_asset_spec(std::string_view family, std::string_view distribution = "normal") noexcept {
    auto kind = detail::code_named(family, vr_family_name, "there is no family of that name");
    if (!kind) return kind.error();
    auto shocks = detail::code_named(distribution, vr_distribution_name, "there is no distribution of that name");
    if (!shocks) return shocks.error();
    auto spec = asset_spec(*kind);
    if (spec) spec->distribution = *shocks;
    return spec;
}

// Checks values for a model, and gives what they imply. With none, it gives only the names and their order.
inline Result<vr_coefficients> coefficients(const vr_asset_spec &spec, Values values = {}) noexcept {
    return detail::answer(detail::sized<vr_coefficients>(), vr_asset_spec_coefficients, &spec, values.data(),
                          values.size());
}

// Where the first coefficient of this name lies in `values` and in the arrays of standard errors.
inline Result<size_t> coefficient_place(const vr_coefficients &all, std::string_view name) noexcept {
    for (size_t place = 0; place < all.count; place++) {
        if (name == all.names[place]) return place;
    }
    return detail::refusal(VR_ERROR_INVALID_ARGUMENT, "the model has no coefficient of that name");
}

}  // namespace volrisk

#endif
