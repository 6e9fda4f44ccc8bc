//! Storti and Wang's Table 1: DCC-AL on simulated DCC data.

use crate::shared::{heading, mean, row};
use crate::support::models::*;
use crate::support::{Table, normals, with_memory};
use nalgebra::{SMatrix, SVector};
use rayon::prelude::*;
use volrisk::Tail;
use volrisk::correlation::CorrelationParameters;
use volrisk::distribution::{Distribution, Shock};
use volrisk::engine::{
    AssetModel, Engine, FirstVariance, ModelParameters, Shocks, SimulationOptions,
};
use volrisk::model::Preset;
use volrisk::volatility::Parameters;

const ASSETS: usize = 28;
const WEIGHTS: [f64; ASSETS] = [1.0 / ASSETS as f64; ASSETS];

/// a, b, γ₀, q², VaR and ES.
type Figures = [f64; 6];

/// The paper's means and RMSEs, by shocks and then by sample size.
#[rustfmt::skip]
const PUBLISHED: [[Figures; 2]; 9] = [
    [[0.1360, 0.7150, -0.9131, 3.9308, 1.3849, 1.6420], [0.0751, 0.1995, 0.1639, 0.2057, 0.0606, 0.0762]],
    [[0.1310, 0.7319, -0.8919, 3.9079, 1.3669, 1.6244], [0.0615, 0.1736, 0.1200, 0.1613, 0.0521, 0.0611]],
    [[0.1265, 0.7528, -0.8830, 3.9018, 1.3760, 1.6367], [0.0466, 0.1118, 0.1029, 0.1363, 0.0392, 0.0454]],
    [[0.1591, 0.6719, -0.5844, 4.1136, 1.4479, 1.8108], [0.1023, 0.2419, 0.1894, 0.2967, 0.0811, 0.1034]],
    [[0.1497, 0.6894, -0.5658, 4.0686, 1.3990, 1.7543], [0.0884, 0.2248, 0.1527, 0.2167, 0.0692, 0.0850]],
    [[0.1303, 0.7395, -0.5459, 4.0619, 1.4304, 1.7995], [0.0617, 0.1564, 0.1172, 0.1613, 0.0534, 0.0703]],
    [[0.1440, 0.7030, -0.8893, 3.9012, 1.3538, 1.6096], [0.0894, 0.2245, 0.1656, 0.1849, 0.0639, 0.0762]],
    [[0.1356, 0.7223, -0.8657, 3.8978, 1.3799, 1.6461], [0.0729, 0.1926, 0.1246, 0.1539, 0.0576, 0.0706]],
    [[0.1277, 0.7486, -0.8569, 3.9091, 1.4057, 1.6788], [0.0496, 0.1195, 0.1029, 0.1251, 0.0383, 0.0465]],
];

fn process() -> Engine<'static> {
    let (margins, target) = (
        [AssetModel::new(Parameters::garch(0.0, 0.1, 0.1, 0.8), FirstVariance::LongRun); ASSETS],
        equicorrelation(ASSETS, 0.5),
    );
    let target = volrisk::Matrix::row_major(&target, ASSETS, ASSETS).expect("a square matrix");
    try_build(
        &ModelParameters::new(&margins)
            .with_correlation(CorrelationParameters::dcc(0.12, 0.78), target),
    )
    .expect("valid parameters")
}

/// A pool of independent t shocks, with 5 to 15 degrees of freedom, to draw rows from.
///
/// The paper does not say which root of H it takes. Its portfolio is nearly normal, as under the
/// symmetric root; under the simulator's Cholesky root the first shock would dominate. So the rows
/// are rotated by what turns the target's Cholesky root into its symmetric one.
fn non_spherical_shocks() -> Table {
    const ROWS: usize = 1_000_000;
    let target = SMatrix::<f64, ASSETS, ASSETS>::from_row_slice(&equicorrelation(ASSETS, 0.5));
    let mut eigen = target.symmetric_eigen();
    eigen.eigenvalues.apply(|value| *value = value.sqrt());
    let rotation = target
        .cholesky()
        .and_then(|root| root.l().solve_lower_triangular(&eigen.recompose()))
        .expect("a definite target");
    let columns: Vec<Vec<f64>> = (2..)
        .zip(normals(1, ASSETS))
        .map(|(seed, z)| {
            let (nu, mut column) = (5.0 + 10.0 * Shock::NORMAL.cdf(z), vec![0.0; ROWS]);
            Shock::new(Distribution::StudentT, nu).expect("a valid ν").sample(seed, &mut column);
            column
        })
        .collect();
    let rows = (0..ROWS).flat_map(|row| {
        <[f64; ASSETS]>::from(rotation * SVector::from_fn(|asset, _| columns[asset][row]))
    });
    Table::new(ASSETS, rows.collect())
}

/// The true VaR and ES of the portfolio, in volatilities.
fn true_factors(process: &Engine, shocks: Shocks) -> (f64, f64) {
    let exact = |shock: Shock| {
        (
            -shock.quantile(0.025).expect("a probability"),
            -shock.tail_mean(0.025).expect("a probability"),
        )
    };
    match shocks {
        Shocks::Normal => exact(Shock::NORMAL),
        Shocks::StudentT(nu) => exact(Shock::new(Distribution::StudentT, nu).expect("a valid nu")),
        _ => {
            let long = simulate_with(
                process,
                &SimulationOptions::default().with_shocks(shocks),
                u64::MAX,
                400_000,
            );
            let risk = with_memory(process.historical_risk_size(long.days()), |workspace| {
                process.historical_risk(long.matrix(), &WEIGHTS, Tail::default(), workspace)
            });
            risk.map(|risk| (risk.var / risk.volatility, risk.es / risk.volatility))
                .expect("a long sample")
        }
    }
}

/// The true and the estimated figures of one run.
fn one_run(
    process: &Engine,
    (shocks, (q, c)): (Shocks, (f64, f64)),
    days: usize,
    number: u64,
) -> [Figures; 2] {
    let figures = |a: f64, b: f64, (q, c): (f64, f64), var: f64, es: f64| {
        [a, b, (c * c / (q * q) - 1.0).ln(), q * q, var, es]
    };
    let (table, mut truth) = (
        simulate_with(
            process,
            &SimulationOptions::default().with_shocks(shocks).with_seed(days as u64),
            number,
            days,
        ),
        copy(process),
    );
    truth.filter(table.matrix(), &mut Default::default()).expect("finite returns");
    let volatility = truth.risk(&WEIGHTS, Tail::default()).expect("equal weights").volatility;
    let fit = fit(&Preset::named("dcc-al").expect("a preset").spec(), &table);
    let (found, tail) =
        (fit.engine().correlation_parameters(), fit.portfolio_tail().expect("a tail fit"));
    let risk = fit.engine().risk(&WEIGHTS, Tail::default()).expect("the fitted weights");
    [
        figures(0.12, 0.78, (q, c), q * volatility, c * volatility),
        figures(found.a[0], found.b[0], (tail.var_factor, tail.es_factor), risk.var, risk.es),
    ]
}

/// The mean true figures, the mean estimates, and their RMSEs.
fn setting(process: &Engine, shocks: (Shocks, (f64, f64)), days: usize, runs: u64) -> [Figures; 3] {
    let runs: Vec<_> =
        (0..runs).into_par_iter().map(|number| one_run(process, shocks, days, number)).collect();
    let average = |value: &dyn Fn(f64, f64) -> f64| {
        std::array::from_fn(|index| {
            mean(runs.iter().map(|[truth, estimate]| value(truth[index], estimate[index])))
        })
    };
    [
        average(&|truth, _| truth),
        average(&|_, estimate| estimate),
        average(&|truth, estimate| (estimate - truth).powi(2)).map(f64::sqrt),
    ]
}

pub fn run() {
    heading(
        "250 runs each; the paper's figures in brackets",
        &["shocks, days", "", "a", "b", "γ₀", "q²", "VaR", "ES"],
    );
    let pool = non_spherical_shocks();
    let (process, mut published) = (process(), PUBLISHED.iter());
    for (name, shocks) in [
        ("normal", Shocks::Normal),
        ("t", Shocks::StudentT(10.0)),
        ("non-spherical", Shocks::Bootstrap(pool.matrix())),
    ] {
        let factors = true_factors(&process, shocks);
        for (days, paper) in [2000, 3000, 5000].into_iter().zip(published.by_ref()) {
            let [truth, means, errors] = setting(&process, (shocks, factors), days, 250);
            row(&format!("{name}, {days} | true"), truth.map(|value| format!("{value:.3}")));
            for (label, ours, paper) in [("| mean", means, paper[0]), ("| RMSE", errors, paper[1])]
            {
                row(
                    label,
                    ours.iter().zip(paper).map(|(ours, paper)| format!("{ours:.3} ({paper:.3})")),
                );
            }
        }
    }
}

#[test]
fn a_slice_of_the_table_agrees_with_the_paper() {
    const RUNS: u64 = 24;
    let process = process();
    let [truth, means, errors] =
        setting(&process, (Shocks::Normal, true_factors(&process, Shocks::Normal)), 2000, RUNS);
    let [paper_means, paper_errors] = PUBLISHED[0];
    for index in 0..6 {
        // The level of VaR and ES depends on the runs' last days, so those two are set against the truth.
        let expected = if index < 4 { paper_means[index] } else { truth[index] };
        assert!(
            (means[index] - expected).abs() < 3.5 * paper_errors[index] / (RUNS as f64).sqrt(),
            "{means:?}"
        );
        assert!(errors[index] < 1.6 * paper_errors[index], "{errors:?}");
    }
}
