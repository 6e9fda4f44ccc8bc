//! Rolling runs in which assets enter, halt and leave.

use crate::support::models::*;
use crate::support::{Table, Threads, assert_close, assert_near, is_hole};
use volrisk::Compute;
use volrisk::allocation::Bounds;
use volrisk::correlation::{CorrelationParameters, Estimator};
use volrisk::evaluation::ReturnKind;
use volrisk::model::{ModelSpec, Preset};
use volrisk::rolling::{Portfolio, RollingSpec};

const PORTFOLIOS: [Portfolio; 4] = [
    Portfolio::Fixed,
    Portfolio::ValueWeighted(ReturnKind::LogPercent),
    Portfolio::MinimumVariance(Bounds::LONG_ONLY),
    Portfolio::MinimumShortfall(Bounds::LONG_ONLY),
];

fn simulated(assets: usize, days: usize) -> Table {
    simulate(&known_engine(assets, 0.5, CorrelationParameters::dcc(0.03, 0.94), &[]), 1, days)
}

fn spec(window: usize, refit: usize) -> RollingSpec<'static> {
    let mut spec = RollingSpec::new(keeping_gaps(ModelSpec::default()), window);
    spec.refit = refit;
    spec
}

fn run(spec: &RollingSpec, table: &Table) -> Run {
    roll_on(spec, table, &Compute::default())
}

/// Asset 1 lists on day 325 and asset 2 ends on day 350.
fn ragged() -> Table {
    simulated(4, 400).hiding(|day, asset| match asset {
        1 => day < 325,
        2 => day >= 350,
        _ => asset == 3 && is_hole(0.05, day, asset),
    })
}

#[test]
fn without_gaps_nothing_changes() {
    let table = simulated(3, 330);
    for portfolio in PORTFOLIOS {
        let mut kept = spec(300, 10);
        kept.portfolio = portfolio;
        let mut plain = kept;
        plain.model.keep_gaps = false;
        assert_eq!(run(&kept, &table).forecasts.values, run(&plain, &table).forecasts.values);
    }
}

#[test]
fn assets_enter_and_leave() {
    for portfolio in PORTFOLIOS {
        let mut spec = spec(300, 10);
        spec.portfolio = portfolio;
        let found = run(&spec, &ragged());
        assert!(found.refits.iter().all(|refit| refit.failure.is_none()));
        for (day, weights) in (300..).zip(found.weights.rows()) {
            assert_near(weights.iter().sum(), 1.0, 1e-12);
            let is_in = [true, day >= 350, day < 370, true];
            assert!(
                weights.iter().zip(is_in).all(|(weight, is_in)| is_in || *weight == 0.0),
                "{day}"
            );
            if matches!(portfolio, Portfolio::Fixed) {
                assert_eq!(weights.iter().map(|weight| *weight > 0.0).collect::<Vec<_>>(), is_in);
            }
        }
        let threaded = roll_on(&spec, &ragged(), &Compute::default().with_executor(&Threads(3)));
        assert_eq!(threaded.weights.values, found.weights.values);
    }
}

#[test]
fn no_forecast_sees_a_later_listing_or_a_later_return() {
    for name in ["dcc-n", "dcc-cl-fhs", "factor-dcc"] {
        let (mut spec, table) = (spec(300, 10), ragged());
        spec.model = keeping_gaps(Preset::named(name).unwrap().spec());
        let (all, without) = (run(&spec, &table), run(&spec, &table.select(&[0, 2, 3])));
        for (ours, theirs) in
            all.forecasts.window(0..50).values.iter().zip(&without.forecasts.values)
        {
            assert_close(*ours, *theirs, 1e-12);
        }
        let mut changed = table.clone();
        changed.values[4 * 365..].iter_mut().for_each(|value| *value *= -3.0);
        let changed = run(&spec, &changed).forecasts;
        assert_eq!(changed.column(3)[..66], all.forecasts.column(3)[..66]);
        assert_ne!(changed.column(3)[66], all.forecasts.column(3)[66]);
    }
}

#[test]
fn a_refit_that_fails_names_the_tables_asset_and_keeps_the_last_assets() {
    let table = ragged().select(&[2, 0, 1, 1]).hiding(|day, asset| asset == 0 && day < 390);
    let found = run(&spec(300, 10), &table.window(0..380));
    let failures: Vec<_> = found.refits.iter().map(|refit| refit.failure?.asset()).collect();
    assert_eq!(failures, [None, None, None, None, None, Some(3), Some(3), Some(3)]);
    assert!(found.weights.rows().all(|weights| weights == [0.0, 1.0, 0.0, 0.0]));
}

/// Three assets rest two days in seven, and all four on one day.
#[test]
fn each_day_is_forecast_as_it_is_realised() {
    let table = simulated(4, 7700).hiding(|day, asset| (asset > 0 && day % 7 >= 5) || day == 1403);
    let found = run(&spec(1400, 700), &table).forecasts;
    assert!(found.rows().nth(3).unwrap().iter().all(|value| value.is_nan()));
    for weekday in 0..7 {
        let rows = found.rows().skip(7 + weekday).step_by(7);
        let squares: Vec<f64> = rows.map(|row| ((row[0] - row[1]) / row[2]).powi(2)).collect();
        assert_near(squares.iter().sum::<f64>() / squares.len() as f64, 1.0, 0.15);
    }
}

/// The days on which every asset has a return, and those returns back to the last such day.
fn drop_dates(table: &Table) -> (Vec<usize>, Table) {
    let is_whole = |(_, row): &(usize, &[f64])| row.iter().all(|value| !value.is_nan());
    let days: Vec<usize> = table.rows().enumerate().filter(is_whole).map(|(day, _)| day).collect();
    let spans = days.windows(2).flat_map(|pair| {
        let rows = table.window(pair[0] + 1..pair[1] + 1);
        (0..table.assets()).map(move |i| rows.column(i).into_iter().filter(|r| !r.is_nan()).sum())
    });
    let dropped = Table::new(table.assets(), spans.collect());
    (days, dropped)
}

/// By the quantile loss of the days that both forecast as one period. Windows hold 1000 rows, but
/// dropping starts as soon as it has 250. The verdict is Diebold and Mariano's, at 2.5%.
#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn keeping_is_no_worse_than_dropping() {
    for file in ["world12_prices.csv", "dow30_listings_prices.csv"] {
        let table = Table::reference_with_gaps(file);
        let (days, dropped) = drop_dates(&table);
        let (mut moving, mut growing) = (spec(1000, 50), spec(250, 50));
        moving.model.correlation = moving.model.correlation.with_estimator(Estimator::Composite);
        (growing.model, growing.expanding) = (moving.model, true);
        let kept = run(&moving, &table).forecasts;
        let (early, late) = (run(&growing, &dropped.window(0..1000)), run(&moving, &dropped));
        let theirs = early.forecasts.rows().chain(late.forecasts.rows());
        let loss = |row: &[f64]| (0.025 - f64::from(row[0] < -row[3])) * (row[0] + row[3]);
        let mut losses = vec![];
        for (pair, theirs) in days.windows(2).skip(250).zip(theirs) {
            if pair[1] == pair[0] + 1 {
                let ours = kept.window(pair[1] - 1000..pair[1] - 999).values;
                assert_near(ours[0], theirs[0], 1e-12);
                losses.push([loss(&ours), loss(theirs)]);
            }
        }
        let count = losses.len() as f64;
        let mean = |term: fn(&[f64; 2]) -> f64| losses.iter().map(term).sum::<f64>() / count;
        let (excess, square) = (mean(|[a, b]| a - b), mean(|[a, b]| (a - b) * (a - b)));
        let statistic = excess * (count / (square - excess * excess)).sqrt();
        let ratio = 1.0 + excess / mean(|[_, dropped]| *dropped);
        println!("{file}: {ratio:.4} of the loss on {count} days, t = {statistic:.2}");
        assert!(statistic < 1.96);
    }
}
