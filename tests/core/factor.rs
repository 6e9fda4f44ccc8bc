//! The factor model.

use crate::support::models::*;
use crate::support::{Table, assert_close, assert_near, draws, memory, normals, with_memory};
use volrisk::correlation::{Dynamics, Joint};
use volrisk::distribution::{Distribution, Shock};
use volrisk::engine::{Book, Direction, Engine, SimulationOptions};
use volrisk::model::{Fit, ModelSpec, Preset};
use volrisk::risk::Measure;
use volrisk::volatility::Mean;
use volrisk::{Compute, ErrorKind, Tail};

fn spec() -> ModelSpec<'static> {
    Preset::named("factor-dcc").unwrap().spec()
}

/// rᵢ = βᵢ·f + uᵢ with constant variances: one for f, and a half for each u.
fn one_factor(betas: &[f64], market: &[f64], shock: Shock) -> Table {
    let noise = draws(shock, 7, betas.len() * market.len());
    let value = |(k, u): (usize, &f64)| {
        betas[k % betas.len()] * market[k / betas.len()] + 0.5_f64.sqrt() * u
    };
    Table::new(betas.len(), noise.iter().enumerate().map(value).collect())
}

fn spread_betas(assets: usize) -> Vec<f64> {
    (0..assets).map(|asset| 0.5 + asset as f64 / assets as f64).collect()
}

/// Falls are exponential and rises are bounded, with mean zero and variance one.
fn skewed(days: usize) -> Vec<f64> {
    normals(3, days).into_iter().map(|z| 1.0 + Shock::NORMAL.cdf(z).ln()).collect()
}

fn currencies() -> (Table, Fit<'static>) {
    let table = Table::sample().window(1500..3000);
    let fit = fit(&spec(), &table);
    (table, fit)
}

#[test]
fn a_normal_market_gets_the_normal_risk() {
    let betas = spread_betas(20);
    let engine =
        fit(&spec(), &one_factor(&betas, &normals(1, 20_000), Shock::NORMAL)).into_engine();
    for weights in [vec![0.05; 20], normals(5, 20), normals(6, 20)] {
        let risk = engine.risk(&weights, Tail::default()).unwrap();
        let exposure: f64 = weights.iter().zip(&betas).map(|(weight, beta)| weight * beta).sum();
        let own: f64 = weights.iter().map(|weight| 0.5 * weight * weight).sum();
        assert_close(risk.volatility, (exposure * exposure + own).sqrt(), 0.1);
        for (level, var, es) in [
            (0.1, 1.281_552, 1.754_983),
            (0.025, 1.959_964, 2.337_803),
            (0.01, 2.326_348, 2.665_214),
        ] {
            let risk = engine.risk(&weights, Tail::upper(level)).unwrap();
            assert_close(risk.var / risk.volatility, var, 0.025);
            assert_close(risk.es / risk.volatility, es, 0.025);
        }
    }
    let market = engine.market_factor().unwrap();
    assert_close(market.weights.iter().map(|weight| weight.abs()).sum(), 1.0, 1e-12);
    assert_close(
        market.weights.iter().zip(market.betas).map(|(w, beta)| w * beta).sum(),
        1.0,
        1e-10,
    );
    // An asset's covariance with the factor includes its own residual's part in that.
    let exposure: f64 = market.weights.iter().zip(&betas).map(|(weight, beta)| weight * beta).sum();
    let covariance = |asset: usize| betas[asset] * exposure + 0.5 * market.weights[asset];
    assert_close(market.betas[19] / market.betas[0], covariance(19) / covariance(0), 0.04);
    assert!(engine.market_share(&[0.05; 20]).unwrap() > 0.98);
}

#[test]
fn a_skewed_market_gives_longs_and_shorts_their_own_tails() {
    let table = one_factor(&[3.0; 12], &skewed(20_000), Shock::NORMAL);
    let mut engine = fit(&spec(), &table).into_engine();
    let (weights, deviation) = (table.equal_weights(), (9.0 + 0.5 / 12.0_f64).sqrt());
    // An exponential's quantile is −ln(level) − 1, and its ES one more, far past the sample too.
    for (level, tolerance) in [(0.05, 0.04), (0.01, 0.04), (1e-3, 0.08), (1e-5, 0.25)] {
        let (mut var, mut es) = (0.0, 0.0);
        for row in table.rows() {
            let risk = engine.risk(&weights, Tail::lower(level)).unwrap();
            (var, es) = (var + risk.var / 20_000.0, es + risk.es / 20_000.0);
            engine.update(row).unwrap();
        }
        assert_close(var / deviation, -level.ln() - 1.0, tolerance);
        assert_close(es / deviation, -level.ln(), tolerance);
    }
    let short: Vec<f64> = weights.iter().map(|weight| -weight).collect();
    let upper = engine.risk(&weights, Tail::upper(0.01)).unwrap();
    // The true VaR is not convex in the weights here, so the thin side errs towards caution.
    assert!((1.06..1.25).contains(&(upper.var / upper.volatility)), "{upper:?}");
    assert_eq!(engine.risk(&short, Tail::lower(0.01)).unwrap().es, upper.es);
}

#[test]
fn es_is_the_mean_of_a_var_that_rises_through_the_fitted_tail() {
    let (_, fit) = currencies();
    assert_eq!(fit.engine().market_factor().unwrap().sampled_level, 20.0 / 1500.0);
    for weights in (0..5).map(|seed| normals(seed, 6)) {
        let risk = |level: f64| fit.engine().risk(&weights, Tail::lower(level)).unwrap();
        for level in [0.4, 0.05, 0.0134, 1e-3] {
            let depths = (0..20_000).map(|step| (f64::from(step) + 0.5) / 500.0);
            let mean: f64 =
                depths.map(|depth| risk(level * (-depth).exp()).var * (-depth).exp() / 500.0).sum();
            assert_close(risk(level).es, mean, 1e-5);
        }
        let vars: Vec<f64> = (0..400).map(|step| risk(0.499 * 0.97_f64.powi(step)).var).collect();
        assert!(
            vars.windows(2)
                .all(|pair| pair[1] > pair[0] && pair[1] - pair[0] < 0.05 * (1.0 + pair[0]))
        );
        assert!(risk(1e-300).es.is_finite());
    }
}

#[test]
fn every_query_agrees_with_one_covariance_matrix() {
    for assets in [1, 2, 3, 7, 8, 9, 16, 17] {
        let mut betas = spread_betas(assets);
        betas[0] = -1.0;
        let table =
            one_factor(&betas, &skewed(400), Shock::new(Distribution::StudentT, 5.0).unwrap());
        let mut engine = fit(&spec(), &table).into_engine();
        engine.update(&normals(9, assets)).unwrap();
        let (covariance, weights) =
            (square(assets, |matrix| engine.covariance(matrix)), normals(2, assets));
        assert!(is_positive_definite(&covariance, assets));
        let risk = engine.risk(&weights, Tail::default()).unwrap();
        assert_close(risk.volatility, quadratic(&covariance, &weights).sqrt(), 1e-11);
        assert_close(
            quadratic(&total_covariance(&engine, 1), &weights).sqrt(),
            risk.volatility,
            1e-11,
        );
        let unit: Vec<f64> = (0..assets).map(|asset| f64::from(asset == 0)).collect();
        let alone = engine.asset_risk(0, Tail::upper(0.01)).unwrap();
        assert_close(alone.es, engine.risk(&unit, Tail::upper(0.01)).unwrap().es, 1e-11);

        let (mut marginal, mut component) = (vec![0.0; assets], vec![0.0; assets]);
        engine
            .contributions(&weights, Tail::default(), Measure::Es, &mut marginal, &mut component)
            .unwrap();
        assert_close(component.iter().sum(), risk.es, 1e-10);
        let book =
            Book::new(&engine, &weights, Tail::default(), memory(Book::size(assets))).unwrap();
        for (asset, slope) in marginal.iter().enumerate() {
            let after = |change: f64| book.risk_after(&engine, asset, change).unwrap().es;
            assert_near((after(1e-5) - after(-1e-5)) / 2e-5, *slope, 1e-6);
            let mut moved = weights.clone();
            moved[asset] += 0.7;
            assert_close(after(0.7), engine.risk(&moved, Tail::default()).unwrap().es, 1e-10);
        }
    }
}

#[test]
fn risk_is_convex_along_any_order_and_the_largest_reaches_the_limit() {
    let market = one_factor(&spread_betas(6), &skewed(500), Shock::NORMAL);
    for engine in [currencies().1.into_engine(), fit(&spec(), &market).into_engine()] {
        for (seed, level) in (0..60).zip([0.1, 0.025, 0.01, 1e-4].into_iter().cycle()) {
            let book =
                Book::new(&engine, &normals(seed, 6), Tail::lower(level), memory(Book::size(6)))
                    .unwrap();
            let asset = seed as usize % 6;
            for measure in [Measure::Var, Measure::Es] {
                let after = |size: f64| book.risk_after(&engine, asset, size).unwrap().get(measure);
                for size in (-40..40).map(|step| 0.2 * f64::from(step)) {
                    assert!(after(size - 0.2) + after(size + 0.2) >= 2.0 * after(size) - 1e-6);
                }
                for limit in [1.0001, 1.2, 30.0].map(|times| times * after(0.0)) {
                    let size =
                        book.largest_order(&engine, asset, Direction::Buy, measure, limit).unwrap();
                    assert!(after(size) <= limit && after(size * (1.0 + 1e-7)) > limit);
                }
            }
        }
    }
}

#[test]
fn a_fit_stands_where_a_filter_of_its_sample_ends() {
    let (table, fit) = currencies();
    let (mut again, weights) = (copy(fit.engine()), normals(1, 6));
    again.rewind();
    table.rows().for_each(|row| again.update(row).unwrap());
    let [fitted, filtered] =
        [fit.engine(), &again].map(|own| own.risk(&weights, Tail::default()).unwrap());
    assert_close(fitted.es, filtered.es, 1e-10);
    let historical = with_memory(again.historical_risk_size(1500), |workspace| {
        again.historical_risk(table.matrix(), &weights, Tail::default(), workspace)
    });
    again.rewind();
    let mut shocks: Vec<f64> = (table.rows())
        .map(|row| {
            let risk = again.risk(&weights, Tail::default()).unwrap();
            again.update(row).unwrap();
            (row.iter().zip(&weights).map(|(value, w)| value * w).sum::<f64>() - risk.mean)
                / risk.volatility
        })
        .collect();
    shocks.sort_by(f64::total_cmp);
    assert_close(historical.unwrap().var, -shocks[37] * fitted.volatility - fitted.mean, 1e-9);
}

#[test]
fn units_and_signs_do_not_change_the_risk() {
    let (table, plain) = currencies();
    let (scales, weights) = ([0.01, 100.0, -1.0, 1.0, -3.0, 1.0], normals(1, 6));
    let values = table.values.iter().zip(scales.iter().cycle()).map(|(value, scale)| value * scale);
    let rescaled = fit(&spec(), &Table::new(6, values.collect()));
    let same: Vec<f64> = weights.iter().zip(scales).map(|(weight, scale)| weight / scale).collect();
    let expected = plain.engine().risk(&weights, Tail::default()).unwrap();
    let found = rescaled.engine().risk(&same, Tail::default()).unwrap();
    assert_close(found.volatility, expected.volatility, 1e-4);
    // The probes of the tail are other portfolios once signs are flipped.
    assert_close(found.es, expected.es, 0.02);
    let in_fractions = fit(&spec(), &table.scaled(0.01));
    assert_close(
        100.0 * in_fractions.engine().risk(&weights, Tail::default()).unwrap().es,
        expected.es,
        1e-6,
    );
}

#[test]
fn it_fits_more_assets_than_days_and_two_that_move_against_each_other() {
    let wide = one_factor(&spread_betas(150), &normals(1, 100), Shock::NORMAL);
    let engine = fit(&spec(), &wide).into_engine();
    assert!(is_positive_definite(&square(150, |matrix| engine.covariance(matrix)), 150));
    let hedged: Vec<f64> = (0..150).map(|asset| [0.1, -0.1][asset % 2]).collect();
    assert_close(engine.risk(&hedged, Tail::default()).unwrap().volatility, 0.75_f64.sqrt(), 0.2);

    let pair = fit(&spec(), &one_factor(&[2.0, -2.0], &normals(1, 5000), Shock::NORMAL));
    assert_near(pair.engine().correlation(0, 1).unwrap(), -4.0 / 4.5, 0.04);
    assert_close(pair.engine().risk(&[1.0, 1.0], Tail::default()).unwrap().var, 1.96, 0.12);
}

#[test]
fn a_lasting_change_of_volatility_is_followed() {
    let (table, weights) = (Table::sample().window(0..1500), normals(1, 6));
    let mut engine = fit(&spec(), &table).into_engine();
    // The same days again, at half the size, until the model has forgotten the first.
    let calm = table.scaled(0.5);
    let squares = |engine: &mut Engine| -> f64 {
        let square = |row: &[f64]| {
            let risk = engine.risk(&weights, Tail::default()).unwrap();
            engine.update(row).unwrap();
            (row.iter().zip(&weights).map(|(value, w)| value * w).sum::<f64>() / risk.volatility)
                .powi(2)
        };
        calm.rows().map(square).sum::<f64>() / 1500.0
    };
    let mut plain = fit(&ModelSpec::default(), &table).into_engine();
    let [followed, lagging] =
        [&mut engine, &mut plain].map(|engine| (squares(engine), squares(engine)).1);
    assert!(followed > 0.8 && followed < 1.1 && lagging < followed - 0.1, "{followed} {lagging}");
}

#[test]
fn a_shock_to_many_residuals_raises_the_others_too() {
    let table = one_factor(&[1.0; 30], &normals(1, 3000), Shock::NORMAL);
    let mut engine = fit(&spec(), &table).into_engine();
    let mut spread = [0.0; 30];
    (spread[0], spread[1]) = (1.0, -1.0);
    let volatility = |engine: &Engine| engine.risk(&spread, Tail::default()).unwrap().volatility;
    let (before, mut lone) = (volatility(&engine), copy(&engine));
    let mut row: Vec<f64> = (0..30).map(|asset| [0.7, -0.7][asset % 2]).collect();
    row[29] = -10.0;
    lone.update(&row).unwrap();
    row.iter_mut().enumerate().skip(2).for_each(|(asset, value)| *value = [2.0, -2.0][asset % 2]);
    engine.update(&row).unwrap();
    assert!(volatility(&engine) > 1.35 * before && volatility(&lone) < 1.1 * before);
}

#[test]
fn several_days_keep_the_markets_skew_and_the_forecast_variance() {
    let table = one_factor(&spread_betas(6), &skewed(4000), Shock::NORMAL);
    let (engine, compute) = (fit(&spec(), &table).into_engine(), Compute::default());
    let options = SimulationOptions::default().with_paths(40_000);
    let risk = |weights: &[f64], tail: Tail, horizon: usize| {
        with_memory(engine.horizon_risk_size(&options, &compute), |workspace| {
            engine.horizon_risk(weights, tail, horizon, &options, &compute, workspace).unwrap().risk
        })
    };
    let long = table.equal_weights();
    for tail in [Tail::lower(0.01), Tail::upper(0.025)] {
        assert_close(risk(&long, tail, 1).es, engine.risk(&long, tail).unwrap().es, 0.08);
    }
    // Past 44 days the paths factorise their own correlations.
    for horizon in [5, 45] {
        let (lower, upper) =
            (risk(&long, Tail::lower(0.01), horizon), risk(&long, Tail::upper(0.01), horizon));
        assert!(lower.es > (1.0 + 0.6 / (horizon as f64).sqrt()) * upper.es);
        let mean = engine.risk(&long, Tail::default()).unwrap().mean;
        assert_near(lower.mean, horizon as f64 * mean, 0.02 * lower.volatility);
        let total = total_covariance(&engine, horizon);
        assert_close(lower.volatility, quadratic(&total, &long).sqrt(), 0.03);
        let hedged = [1.0, -1.0, 0.5, 0.0, -0.5, 0.1];
        assert_close(
            risk(&hedged, Tail::default(), horizon).volatility,
            quadratic(&total, &hedged).sqrt(),
            0.04,
        );
    }
}

#[test]
fn a_warm_refit_ends_where_a_cold_fit_does() {
    let (table, mut warm) = currencies();
    let (later, compute) = (Table::sample().window(1510..3010), Compute::default());
    let workspace = Fit::size(&spec(), 1500, 6, &compute).unwrap().1;
    warm.refit(&spec(), later.matrix(), &compute, memory(Ok(workspace))).unwrap();
    let cold = fit(&spec(), &later);
    let [first, second] = [&warm, &cold]
        .map(|fit| fit.engine().risk(&table.equal_weights(), Tail::default()).unwrap().es);
    assert_close(first, second, 2e-3);
    let evaluations =
        |fit: &Fit| fit.assets().iter().map(|asset| asset.outcome.evaluations).sum::<usize>();
    assert!(2 * evaluations(&warm) < evaluations(&cold));
    assert_eq!(cold.correlation().unwrap().spec.dynamics, Dynamics::Factor);
}

#[test]
fn one_asset_has_the_parameters_and_errors_of_its_own_model() {
    let table = Table::sample().select(&[0]).window(0..2000);
    let asset = spec().asset(0).unwrap().with_mean(Mean::Zero);
    let own = with_errors(fit_series(asset, &table.values), table.matrix());
    let factor = with_errors(fit(&spec().with_asset(asset), &table), table.matrix());
    assert_eq!(factor.market_factor().unwrap().parameters, own.assets()[0].parameters);
    assert_eq!(factor.market_factor().unwrap().standard_errors, own.assets()[0].standard_errors);
    assert_close(factor.engine().market_share(&[-2.0]).unwrap(), 1.0, 1e-12);
}

#[test]
fn what_it_cannot_do_is_refused() {
    let kind = |spec: ModelSpec| Fit::size(&spec, 500, 2, &Compute::default()).unwrap_err().kind();
    let asset = spec().asset(0).unwrap();
    assert_eq!(
        kind(spec().with_asset(asset.with_mean(Mean::Autoregressive(1)))),
        ErrorKind::Unsupported
    );
    assert_eq!(kind(spec().with_assets(&[asset, Default::default()])), ErrorKind::Unsupported);
    assert_eq!(
        kind(spec().with_correlation(spec().correlation.with_joint(Joint::StudentT))),
        ErrorKind::Unsupported
    );
    let [plain, ..] = engines(2);
    assert!(plain.market_factor().is_none());
    assert_eq!(plain.market_share(&[1.0, 1.0]).unwrap_err().kind(), ErrorKind::Unsupported);
}
