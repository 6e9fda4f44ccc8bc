//! Engle and Sheppard's section 6: DCC against RiskMetrics, in sample, on growing sets of assets.

use crate::shared::*;
use crate::support::models::*;
use crate::support::{Table, with_memory};
use volrisk::allocation::AllocationOptions;
use volrisk::correlation::{CorrelationSpec, Dynamics};
use volrisk::engine::Engine;
use volrisk::evaluation::{
    Forecasts, Rejections, ReturnKind, Testable, ljung_box_products, ljung_box_products_size,
    unit_variance, unit_variance_columns, value_weights,
};
use volrisk::model::ModelSpec;
use volrisk::volatility::{AssetSpec, Criterion};
use volrisk::{MatrixMut, Tail};

const TAIL: Tail = Tail::lower(0.05);

/// Equal, value and minimum-variance weights for each day.
fn weights(engine: &Engine, table: &Table) -> [Table; 3] {
    let (days, assets) = (table.days(), table.assets());
    let mut tables = [(); 3].map(|()| Table::new(assets, table.equal_weights().repeat(days)));
    let [_, mut value, mut calmest] = tables
        .each_mut()
        .map(|table| MatrixMut::row_major(&mut table.values, days, assets).expect("a full table"));
    value_weights(table.matrix(), ReturnKind::LogPercent, None, &mut value)
        .expect("finite returns");
    let options = AllocationOptions::default()
        .with_bounds(volrisk::allocation::Bounds::uniform(f64::NEG_INFINITY, f64::INFINITY));
    with_memory(engine.minimum_variance_path_size(days), |workspace| {
        engine.minimum_variance_path(table.matrix(), &options, &mut calmest, workspace)
    })
    .expect("weights");
    tables
}

/// Each day's return, VaR and standardised return.
fn track(engine: &Engine, table: &Table, weights: &Table) -> Table {
    let mut engine = copy(engine);
    engine.rewind();
    let day = |(returns, weights): (&[f64], &[f64])| {
        let (risk, realised) = (
            engine.risk(weights, TAIL).expect("finite weights"),
            returns.iter().zip(weights).map(|(value, weight)| value * weight).sum::<f64>(),
        );
        engine.update(returns).expect("finite returns");
        [realised, risk.var, (realised - risk.mean) / risk.volatility]
    };
    Table::new(3, table.rows().zip(weights.rows()).flat_map(day).collect())
}

fn cells(engine: &Engine, table: &Table) -> Vec<String> {
    let tracks = weights(engine, table).map(|weights| track(engine, table, &weights));
    let deviations = tracks.iter().map(|track| {
        let test = unit_variance(&track.column(2)).expect("finite returns");
        format!(
            "{:.2}{}",
            test.deviation,
            if test.normal.is_ok_and(|test| test.p_value < 0.05) { " †" } else { "" }
        )
    });
    let (returns, var, whitened) =
        (tracks[0].column(0), tracks[0].column(1), residuals(engine, table, true));
    let forecasts = Forecasts::new(&returns, &var, TAIL).expect("finite forecasts");
    let rejected = |found: volrisk::Result<Testable<Rejections>>| {
        found
            .ok()
            .and_then(Result::ok)
            .map_or("–".to_owned(), |found| format!("{:.0}%", 100.0 * found.share))
    };
    let tests = [
        share(returns.iter().zip(&var).map(|(value, var)| -value > *var)),
        p_value(forecasts.hit(5).expect("five lags")),
        rejected(unit_variance_columns(whitened.matrix(), 0.05, false)),
        rejected(with_memory(ljung_box_products_size(table.days(), table.assets()), |workspace| {
            ljung_box_products(whitened.matrix(), 15, 0.05, workspace)
        })),
    ];
    deviations.chain(tests).collect()
}

pub fn run(table: &Table) {
    let columns = [
        "assets",
        "model",
        "equal",
        "value",
        "minimum variance",
        "5% hits",
        "HIT p-value",
        "variances rejected",
        "Ljung-Box rejected",
    ];
    heading(
        "Standard deviations of standardised portfolio returns († differs from one at 5%), and tests",
        &columns,
    );
    let margins = ModelSpec::new(AssetSpec::garch(4, 3).with_selection(Criterion::Aic));
    for assets in [2, 5, 10, 25, 50, 100].into_iter().filter(|&assets| assets <= table.assets()) {
        let table = table.select(&(0..assets).collect::<Vec<_>>());
        for (name, dynamics) in [("DCC", Dynamics::Dcc), ("RiskMetrics", Dynamics::Ewma)] {
            row(
                &format!("{assets} | {name}"),
                cells(
                    fit(&margins.with_correlation(CorrelationSpec::new(dynamics)), &table).engine(),
                    &table,
                ),
            );
        }
    }
}
