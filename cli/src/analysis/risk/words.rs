//! The risk figures as sentences and tables.

use super::{RiskFigures, Simulation, log_scale};
use crate::input::{InputKind, count};
use crate::output::document::{Document, cells};
use crate::output::format;
use volrisk::Side;
use volrisk::risk::{Measure, SimulatedRisk};

/// From this size on, a log return and the change in value differ by more than a hundredth.
const VISIBLE: f64 = 0.02;

impl RiskFigures<'_> {
    /// `the next day`, or `the next 10 days`.
    pub fn span(&self) -> String {
        let period = self.session.profile.period();
        format!(
            "the next {}",
            if self.horizon == 1 { period.into() } else { count(self.horizon, period) }
        )
    }

    /// The figures below what they are of.
    pub fn document(&self) -> Document {
        let profile = &self.session.profile;
        let mut facts = profile.facts();
        facts.extend(self.portfolio.map(|_| ("Portfolio", profile.describe_portfolio())));
        let seconds = self.session.fitted().and_then(|fitted| fitted.seconds);
        facts.extend(seconds.map(|seconds| ("Fit time", format!("{} s", format::number(seconds)))));
        let mut document = Document::default();
        document.facts(facts);
        self.describe(&mut document);
        document
    }

    pub fn describe(&self, document: &mut Document) {
        let profile = &self.session.profile;
        document.heading(format!(
            "Risk over {}, at the {} level",
            self.span(),
            format::level(self.session.tail.level)
        ));
        if let (Some(risk), Some(worth)) = (self.portfolio, self.worth()) {
            let errors = self.simulation.as_ref().map(|simulation| match simulation.results[0] {
                SimulatedRisk { revalued: Some(own), .. } => [own.var_error, own.es_error],
                own => [own.var_error, own.es_error],
            });
            let row = |label: &str, measure: Measure, error: Option<f64>| {
                cells![
                    label,
                    profile.amount(risk.get(measure)),
                    self.revalued()
                        .map(|own| profile.amount(own.risk.get(measure)))
                        .unwrap_or_default(),
                    profile.money(worth.get(measure)),
                    error.map(|error| format::significant(error, 2)).unwrap_or_default()
                ]
            };
            let kind = match profile.input {
                _ if profile.is_in_money() => "Amount",
                InputKind::Prices => "Log return",
                _ => "Return",
            };
            document.table(
                cells!["Portfolio", kind, "Of its value", "In money", "Monte Carlo error"],
                [
                    row("Value at risk (VaR)", Measure::Var, errors.map(|[var, _]| var)),
                    row("Expected shortfall (ES)", Measure::Es, errors.map(|[_, es]| es)),
                    row("Volatility", Measure::Volatility, None),
                ],
            );
        }
        document.text(self.meaning());
        self.describe_assets(document);
    }

    /// Whether the figures that the sentence gives are log returns of a size where that matters.
    fn is_visibly_logarithmic(&self) -> bool {
        let is_logarithmic =
            self.revalued().is_none() && self.session.profile.input == InputKind::Prices;
        let mut risks = self
            .portfolio
            .iter()
            .chain(self.alone.iter().flatten().filter(|_| self.portfolio.is_none()));
        log_scale(self.session)
            .is_some_and(|scale| is_logarithmic && risks.any(|risk| risk.es > VISIBLE * scale))
    }

    /// The figures in a sentence.
    pub fn meaning(&self) -> String {
        let profile = &self.session.profile;
        let tail = self.session.tail;
        let level = format::level(tail.level);
        let span = self.span();
        let (verb, noun) =
            if tail.side == Side::Lower { ("lose", "loss") } else { ("gain", "gain") };
        let amount = |value| match profile.holdings {
            Some(_) if profile.is_in_money() => profile.money(value),
            Some(_) => format!("{} ({})", profile.money(value), profile.amount(value)),
            None => profile.amount(value),
        };
        let mut text = match self.worth() {
            Some(risk) => format!(
                "There is a {level} chance that the portfolio will {verb} more than {} over {span}. If it does, the expected {noun} is {}.",
                amount(risk.var),
                amount(risk.es)
            ),
            None => format!(
                "There is a {level} chance that an asset will {verb} more than its value at risk (VaR) over {span}. If it does, the expected {noun} is its expected shortfall (ES)."
            ),
        };
        if self.is_visibly_logarithmic() {
            text += " The percentages are log returns, not shares of the value.";
        }
        if let Some(share) = self.market_share {
            text += &format!(
                " The market accounts for {} of the portfolio's variance over the next {}.",
                format::share(share),
                profile.period()
            );
        }
        if let Some(Simulation { paths, seed, shocks, .. }) = &self.simulation {
            text += &format!(
                " These figures come from {paths} simulated paths, with {shocks} shocks and seed {seed}."
            );
        }
        text
    }

    pub fn describe_assets(&self, document: &mut Document) {
        let session = self.session;
        let profile = &self.session.profile;
        if self.contributions.is_none() && self.portfolio.is_some() {
            return;
        }
        let amount =
            |value: Option<f64>| value.map(|value| profile.amount(value)).unwrap_or_default();
        let rows =
            session.names().iter().zip(&self.alone).enumerate().map(|(asset, (name, alone))| {
                let parts = self
                    .contributions
                    .as_ref()
                    .map(|[_, var, es]| (var.component[asset], es.component[asset]));
                let own = |measure| {
                    alone
                        .map(|risk| profile.series_amount(asset, risk.get(measure)))
                        .unwrap_or_default()
                };
                let whole = self.portfolio.filter(|risk| risk.es != 0.0);
                cells![
                    name,
                    parts.map(|_| profile.weight(asset)).unwrap_or_default(),
                    own(Measure::Volatility),
                    own(Measure::Var),
                    own(Measure::Es),
                    amount(parts.map(|(var, _)| var)),
                    amount(parts.map(|(_, es)| es)),
                    parts.map(|(_, es)| profile.money(es)).unwrap_or_default(),
                    parts
                        .zip(whole)
                        .map(|((_, es), risk)| format::share(es / risk.es))
                        .unwrap_or_default(),
                ]
            });
        document.heading(if self.portfolio.is_some() {
            "Each asset alone, and its part of the portfolio's risk"
        } else {
            "Each asset alone"
        });
        document.table(
            cells![
                "Asset",
                "Weight",
                "Volatility",
                "VaR",
                "ES",
                "Part of VaR",
                "Part of ES",
                "In money",
                "Share of ES"
            ],
            rows,
        );
    }
}
