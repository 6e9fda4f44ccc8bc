// An engine of known parameters, for the tests and the benchmark.
#ifndef GIVEN_HPP
#define GIVEN_HPP

#include <volrisk.hpp>

// A normal DCC(0.02, 0.96) on GARCH(0.02, 0.07, 0.91) margins without means. Its next period has
// variances of 1 and correlations of 0.3.
inline volrisk::Engine given_engine(size_t assets) {
    vr_asset_model asset{};
    asset.size = sizeof asset;
    asset.parameters.p = asset.parameters.q = 1;
    asset.parameters.omega = 0.02;
    asset.parameters.alpha[0] = 0.07;
    asset.parameters.beta[0] = 0.91;
    asset.first_variance = VR_VARIANCE_NEXT;
    asset.variance = 1;
    std::vector<vr_asset_model> models(assets, asset);

    volrisk::Table target(assets, assets);
    for (size_t i = 0; i < assets; i++) {
        for (size_t j = 0; j < assets; j++) target(i, j) = i == j ? 1 : 0.3;
    }
    vr_model_parameters model = volrisk::model_parameters();
    model.assets = models.data();
    model.asset_count = assets;
    model.target = target;
    model.correlation.dynamics = VR_DYNAMICS_DCC;
    model.correlation.shock_lags = model.correlation.memory_lags = 1;
    model.correlation.a[0] = 0.02;
    model.correlation.b[0] = 0.96;
    return volrisk::Engine::create(model).value();
}

#endif
