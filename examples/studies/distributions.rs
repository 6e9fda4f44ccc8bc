//! Orskaug's chapter 8: normal, t and skew-t shocks, under DCC and CCC, with a VAR(1) mean.

use crate::shared::*;
use crate::support::models::*;
use crate::support::{Table, with_memory};
use volrisk::evaluation::{TwoSampleOptions, baringhaus_franz, baringhaus_franz_size};
use volrisk::model::VectorMean;
use volrisk::rolling::RollingSpec;
use volrisk::{Compute, Tail};

const MODELS: [&str; 6] = ["ccc-n", "dcc-n", "ccc-t", "dcc-t", "ccc-skew-t", "dcc-skew-t"];
const TAILS: [Tail; 6] = [
    Tail::lower(0.005),
    Tail::lower(0.01),
    Tail::lower(0.05),
    Tail::upper(0.05),
    Tail::upper(0.01),
    Tail::upper(0.005),
];

/// Fits on 1000 days, and forecasts the next 500.
fn spec_of(name: &str) -> RollingSpec<'static> {
    let mut spec = preset_spec(name, 1000);
    (spec.refit, spec.tails, spec.model.vector_mean) = (500, &TAILS, VectorMean::Full);
    spec
}

pub fn run(table: &Table) {
    heading(
        "Fits to the whole sample",
        &["model", "log-likelihood", "ν", "Baringhaus-Franz p-value"],
    );
    for name in MODELS.iter().skip(1).step_by(2) {
        let (fit, options, compute) =
            (fit(&spec_of(name).model, table), TwoSampleOptions::default(), Compute::default());
        let mut start = copy(fit.engine());
        start.rewind();
        let [seen, expected] = [table, &simulate(&start, 1, table.days())]
            .map(|returns| residuals(&start, returns, true));
        let size =
            baringhaus_franz_size((table.days(), table.days()), table.assets(), &options, &compute);
        let test = with_memory(size, |workspace| {
            baringhaus_franz(seen.matrix(), expected.matrix(), &options, &compute, workspace)
        })
        .expect("finite residuals");
        let nu = Some(start.correlation_parameters().nu)
            .filter(|nu| *nu > 0.0)
            .map_or("–".to_owned(), |nu| format!("{nu:.2}"));
        row(
            name,
            [
                format!("{:.1}", fit.log_likelihood().unwrap_or(f64::NAN)),
                nu,
                p_value(test.map(|found| found.test)),
            ],
        );
    }
    heading(
        "Out-of-sample violations, with Kupiec's p-value",
        &["model", "0.5%", "1%", "5%", "95%", "99%", "99.5%"],
    );
    row("expected", TAILS.map(|tail| format!("{:.0}", tail.level * (table.days() - 1000) as f64)));
    for name in MODELS {
        let run = roll(&spec_of(name), table);
        row(
            name,
            TAILS.into_iter().enumerate().map(|tail| {
                with_forecasts(&run, tail, |forecasts| {
                    format!("{} ({})", forecasts.violations(), p_value(forecasts.kupiec()))
                })
            }),
        );
    }
}
