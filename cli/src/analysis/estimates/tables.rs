//! A fit as tables.

use super::json::signed_factors;
use super::{Estimates, Named};
use crate::options::describe_asset;
use crate::output::document::{Cell, Document, Tone, cells};
use crate::output::format::{number, optional, share, significant, total};
use volrisk::correlation::{CorrelationParameters, Dynamics, Joint};
use volrisk::model::{AssetFit, CorrelationFit};
use volrisk::volatility::Criterion;
use volrisk::{Outcome, Status};

/// Parameters by name, in the order of a table's columns.
type Row = Vec<(String, f64)>;

impl Estimates<'_> {
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let mut facts = self.session.profile.facts();
        facts.extend(self.log_likelihood.map(|value| ("Log-likelihood", total(value))));
        facts.extend(
            self.fitted.seconds.map(|seconds| ("Fit time", format!("{} s", number(seconds)))),
        );
        facts
    }

    pub fn document(&self) -> Document {
        let mut document = Document::default();
        document.facts(self.facts());
        self.describe(&mut document);
        document
    }

    pub fn describe(&self, document: &mut Document) {
        self.market(document);
        self.parameters(document);
        self.properties(document);
        (0..self.session.names().len()).for_each(|asset| self.candidates(asset, document));
        if let Some(correlation) = self.fitted.fit().correlation() {
            self.correlations(correlation, document);
        }
        if let Some(tail) = self.fitted.fit().portfolio_tail() {
            let (q, c) = signed_factors(tail);
            document.heading("The portfolio's tail, in volatilities");
            let loss = tail.loss.map(total).unwrap_or_default();
            document.table(
                cells!["Quantile q", "Tail mean c", "Loss"],
                [cells![number(q), number(c), loss]],
            );
        }
        self.vector_mean(document);
    }

    /// The assets, and then the market factor if there is one.
    fn assets(&self) -> impl Iterator<Item = (&str, &AssetFit)> {
        let names = self.session.names().iter().map(String::as_str);
        let fit = self.fitted.fit();
        names.zip(fit.assets()).chain(fit.market_factor().map(|factor| ("the market", factor)))
    }

    fn market(&self, document: &mut Document) {
        let Some(market) = self.session.engine().market_factor() else { return };
        document.heading("The market factor");
        let assets = self.session.names().iter().zip(market.weights).zip(market.betas);
        document.table(
            cells!["Asset", "Weight", "Beta"],
            assets.map(|((name, weight), beta)| cells![name, share(*weight), number(*beta)]),
        );
        document.text("Below, an asset's parameters and long-run volatility are those of what the market leaves of its return.");
    }

    fn parameters(&self, document: &mut Document) {
        let columns = headings(self.series.iter().filter_map(|own| own.values.as_ref()));
        if columns.is_empty() {
            return;
        }
        let has_errors =
            (0..self.series.len()).any(|series| self.headline_errors(series).is_some());
        document.heading(if has_errors { "Parameters (standard errors)" } else { "Parameters" });
        let rows = self.assets().enumerate().filter_map(|(series, (name, _))| {
            let values: Row = self.series[series].values.as_ref()?.columns().collect();
            let errors: Row =
                self.headline_errors(series).into_iter().flat_map(Named::columns).collect();
            let cell = |column: &String| {
                let at = values.iter().position(|(name, _)| name == column)?;
                Some(estimate(values[at].1, errors.get(at).map(|(_, error)| *error)))
            };
            Some(
                cells![name]
                    .into_iter()
                    .chain(columns.iter().map(|column| cell(column).unwrap_or_default()))
                    .collect(),
            )
        });
        document.table(
            cells!["Asset"].into_iter().chain(columns.iter().map(Cell::from)).collect(),
            rows,
        );
    }

    fn properties(&self, document: &mut Document) {
        let profile = &self.session.profile;
        let volatility = |variance: Option<f64>| {
            variance.map(|variance| profile.amount(variance.sqrt())).unwrap_or_default()
        };
        let specs = &self.fitted.model.assets;
        let differ = specs.iter().any(|spec| *spec != specs[0] || spec.selection.is_some());
        let rows = self.assets().enumerate().map(|(index, (name, asset))| {
            let mut spec = asset.spec;
            spec.selection = None;
            let own = &self.series[index];
            let factors = asset.tail.as_ref().map(signed_factors);
            let last = self
                .variances
                .as_ref()
                .filter(|variances| index < variances.count())
                .and_then(|variances| variances.column(index).last().copied());
            let sum = |value: Option<f64>| value.map(total).unwrap_or_default();
            cells![
                name,
                if differ { describe_asset(&spec) } else { String::new() },
                volatility(self.next_period(index, asset).map(|(_, variance)| variance)),
                volatility(last),
                volatility(own.long_run_variance),
                optional(own.persistence),
                own.half_life.map(|days| format!("{days:.1}")).unwrap_or_default(),
                optional(factors.map(|(q, _)| q)),
                optional(factors.map(|(_, c)| c)),
                sum(asset.tail.and_then(|tail| tail.loss)),
                sum(asset.log_likelihood),
                sum(self.criterion(asset, Criterion::Aic)),
                status(asset.outcome),
            ]
        });
        document.heading(format!("Volatility per {}", profile.period()));
        let last =
            format!("In {}", self.variances.as_ref().map_or(1, |variances| variances.rows()));
        document.table(
            cells![
                "Asset",
                "Model",
                "Next",
                last,
                "Long run",
                "Persistence",
                "Half-life",
                "q",
                "c",
                "Loss",
                "Log-lik.",
                "AIC",
                "Search"
            ],
            rows,
        );
    }

    fn candidates(&self, asset: usize, document: &mut Document) {
        let mut candidates = self.fitted.fit().ensemble(asset).to_vec();
        let Some(first) = candidates.first() else { return };
        document.heading(format!(
            "The ensemble of {}, scored on {} forecasts",
            self.session.names()[asset],
            first.forecasts
        ));
        candidates.sort_by(|a, b| b.weight.total_cmp(&a.weight).then(b.score.total_cmp(&a.score)));
        let rows = candidates.iter().map(|candidate| {
            cells![
                describe_asset(&candidate.spec),
                share(candidate.weight),
                number(candidate.score),
                candidate.violations.to_string(),
                format!("{:.3}", candidate.unconditional_p_value),
                format!("{:.3}", candidate.conditional_p_value),
                number(candidate.regulatory_loss),
                number(candidate.quantile_loss),
                if candidate.passed {
                    Cell::new("passed", Tone::Good)
                } else {
                    Cell::new("failed", Tone::Doubtful)
                },
                Some(candidate.failed_windows)
                    .filter(|failed| *failed > 0)
                    .map(|failed| failed.to_string())
                    .unwrap_or_default(),
            ]
        });
        document.table(
            cells![
                "Model",
                "Weight",
                "Score",
                "Violations",
                "UC p",
                "CC p",
                "Regulatory",
                "Quantile",
                "Coverage",
                "Failed fits"
            ],
            rows,
        );
    }

    fn correlations(&self, correlation: &CorrelationFit, document: &mut Document) {
        let fit = self.fitted.fit();
        let names = self.session.names();
        let values = named_correlation(&correlation.parameters, fit.engine().skew(), names);
        let errors = correlation
            .standard_errors
            .map(|errors| named_correlation(&errors, fit.skew_standard_errors(), names));
        if !values.is_empty() {
            document.heading("Correlation model");
            let rows = values.iter().enumerate().map(|(at, (name, value))| {
                let error = errors
                    .as_ref()
                    .and_then(|errors| errors.get(at))
                    .map(|(_, error)| significant(*error, 2));
                let search = if at == 0 { status(correlation.outcome) } else { Cell::default() };
                cells![name, number(*value), error.unwrap_or_default(), search]
            });
            document.table(cells!["Parameter", "Estimate", "Std. error", "Search"], rows);
        }
        if let Some(ratio) = self.ratio {
            let verdict = if ratio.p_value < 0.05 { "rejected" } else { "not rejected" };
            document.text(format!("The restricted model is {verdict} at 5%: the likelihood ratio is {}, with p-value {}.", number(ratio.statistic), significant(ratio.p_value, 3)));
        }
    }

    fn vector_mean(&self, document: &mut Document) {
        let Some((intercepts, matrix)) = self.session.engine().vector_mean() else { return };
        let names = self.session.names();
        let rows = names.iter().zip(intercepts).enumerate().map(|(row, (name, intercept))| {
            let lagged = (0..names.len()).map(|column| optional(matrix.get(row, column)).into());
            cells![name, number(*intercept)].into_iter().chain(lagged).collect()
        });
        document.heading(format!(
            "Mean: each asset on the returns of the {} before",
            self.session.profile.period()
        ));
        document.table(
            cells!["Asset", "Constant"].into_iter().chain(names.iter().map(Cell::from)).collect(),
            rows,
        );
    }
}

/// `alpha`, `alpha2`, ...
fn lagged(name: &'static str, values: &[f64]) -> Row {
    let label = |lag: usize| if lag == 1 { name.into() } else { format!("{name}{lag}") };
    (1..).map(label).zip(values.iter().copied()).collect()
}

/// Every heading of any series. A new one goes before the next that is known, which keeps each
/// series' order.
fn headings<'a>(series: impl Iterator<Item = &'a Named>) -> Vec<String> {
    let mut all: Vec<String> = Vec::new();
    for own in series {
        let mut place = all.len();
        for (heading, _) in own.columns().collect::<Row>().into_iter().rev() {
            match all.iter().position(|known| *known == heading) {
                Some(known) => place = known,
                None => all.insert(place, heading),
            }
        }
    }
    all
}

fn named_correlation(parameters: &CorrelationParameters, skews: &[f64], names: &[String]) -> Row {
    let g = (parameters.dynamics == Dynamics::Asymmetric).then_some(parameters.g);
    let nu = (parameters.joint != Joint::Normal).then_some(parameters.nu);
    let skews =
        names.iter().zip(skews).map(|(name, skew)| (format!("skew {name}"), *skew)).collect();
    [
        lagged("a", &parameters.a),
        lagged("b", &parameters.b),
        lagged("g", g.as_slice()),
        lagged("nu", nu.as_slice()),
        skews,
    ]
    .concat()
}

/// A parameter that is held fixed has an error of zero, which is not shown.
fn estimate(value: f64, error: Option<f64>) -> Cell {
    match error.filter(|error| *error > 0.0) {
        Some(error) => format!("{} ({})", number(value), significant(error, 2)).into(),
        None => number(value).into(),
    }
}

fn status(outcome: Outcome) -> Cell {
    match outcome.status {
        Status::Converged => Cell::new("converged", Tone::Good),
        Status::Boundary => Cell::new(
            format!("boundary: {}", outcome.boundaries.names().collect::<Vec<_>>().join(", ")),
            Tone::Doubtful,
        ),
        status => Cell::new(status.name().replace('_', " "), Tone::Bad),
    }
}
