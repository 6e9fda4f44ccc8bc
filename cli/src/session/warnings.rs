//! What a fit's estimates say about how far to trust it.

use super::Fitted;
use crate::explain::Labels;
use crate::input::{Note, count, list};
use crate::output::{Notes, format};
use volrisk::correlation::Dynamics;
use volrisk::distribution::Distribution;
use volrisk::model::AssetFit;
use volrisk::volatility::{Parameters, Recursion};
use volrisk::{Boundaries, Status};

/// A return is a jump if its square is this share of the sum of all squares, and
const JUMP_SHARE: f64 = 0.05;
/// this many times their mean.
const JUMP_SQUARES: f64 = 25.0;
/// A smaller α is zero to all purposes.
const DEAF_ALPHA: f64 = 1e-6;

impl Fitted {
    /// Says which searches did not end at an interior optimum, and what follows from that.
    pub(super) fn warn(&self, names: &[String], notes: &Notes) {
        let assets = self.fit().assets().iter().map(|asset: &AssetFit| asset.outcome);
        let mut outcomes: Vec<_> = names.iter().map(String::as_str).zip(assets).collect();
        let market = self.fit().market_factor().map(|fit| ("the market factor", fit.outcome));
        if market.is_some() {
            // Each residual is a small part of the risk, and no tail comes from its t.
            outcomes.retain(|(_, outcome)| !outcome.status.is_optimum());
        }
        outcomes.extend(market);
        outcomes.extend(self.fit().correlation().map(|fit| ("the correlations", fit.outcome)));
        let warn = |code, test: &dyn Fn(volrisk::Outcome) -> bool, words: &str| {
            let names = list(
                outcomes.iter().filter(|(_, outcome)| test(*outcome)).map(|(name, _)| name),
                5,
            );
            if !names.is_empty() {
                notes.add(Note::warning(code, format!("{names}: {words}")));
            }
        };
        warn(
            "iteration_limit",
            &|outcome| outcome.status == Status::IterationLimit,
            "the search ran out of iterations short of the optimum; raise --max-iterations",
        );
        warn(
            "no_progress",
            &|outcome| outcome.status == Status::NoProgress,
            "the search stalled short of an optimum; try a simpler model",
        );
        warn(
            "unidentified",
            &|outcome| outcome.boundaries.contains(Boundaries::UNIDENTIFIED),
            if market.is_some() {
                "a is zero, so they are constant and b is not identified"
            } else {
                "a is zero, so they are constant and b is not identified; --corr ccc is the same model"
            },
        );
        if self.model.base.correlation.dynamics != Dynamics::Ewma {
            warn(
                "persistence",
                &|outcome| outcome.boundaries.contains(Boundaries::PERSISTENCE),
                "the persistence is at its cap, so long-run levels and standard errors are unreliable",
            );
        }
        self.warn_of_deaf_variances(names, notes);
        if market.is_none() {
            self.warn_of_shapes(names, notes);
            self.warn_of_other_shapes(names, notes);
        }
        self.warn_of_borrowing(names, notes);
    }

    /// For the models whose shapes [`warn_of_shapes`](Self::warn_of_shapes) does not know.
    fn warn_of_other_shapes(&self, names: &[String], notes: &Notes) {
        let describe = |(asset, fit): (usize, &AssetFit)| {
            let is_bound =
                fit.parameters.is_none() && fit.outcome.boundaries.contains(Boundaries::SHAPE);
            let coefficients = self.fit().coefficients(asset).filter(|_| is_bound)?;
            let shape = |name| Some(format!("{name} {}", format::number(coefficients.get(name)?)));
            Some(format!(
                "{} ({})",
                names[asset],
                list(["delta", "nu", "skew"].into_iter().filter_map(shape), 3)
            ))
        };
        let cases = list(self.fit().assets().iter().enumerate().filter_map(describe), 5);
        if !cases.is_empty() {
            let message = format!(
                "{cases}: a shape parameter is at an end of its range, so the sample does not determine it; compare a simpler --vol or --dist"
            );
            notes.add(Note::warning("shape_bound", message));
        }
    }

    fn warn_of_borrowing(&self, names: &[String], notes: &Notes) {
        let borrowers = names.iter().zip(self.fit().assets()).filter(|(_, fit)| fit.borrowed);
        let borrowers = list(
            borrowers.map(|(name, fit)| format!("{name} ({})", count(fit.observations, "return"))),
            20,
        );
        if !borrowers.is_empty() {
            let message = format!(
                "{borrowers}: the history is too short for a fit of its own, so it borrows the others' typical dynamics and a shrunk correlation"
            );
            notes.add(Note::warning("borrowed", message));
        }
    }

    fn parameters(&self) -> impl Iterator<Item = (usize, Parameters)> {
        let assets = self.fit().assets();
        // A factor model's risk follows the news if its market does, and a lone asset is that market.
        let own = match self.fit().market_factor() {
            Some(market) if assets.len() == 1 => std::slice::from_ref(market),
            Some(_) => &[],
            None => assets,
        };
        let fitted = own.iter().enumerate().filter(|(_, fit)| !fit.borrowed);
        fitted.filter_map(|(asset, fit)| Some((asset, fit.parameters?)))
    }

    /// One jump with calm days after it tells a normal likelihood that shocks do not matter.
    fn warn_of_deaf_variances(&self, names: &[String], notes: &Notes) {
        let labels = Labels { names, dates: self.data.dates.as_deref(), ..Labels::default() };
        let is_deaf = |own: &Parameters| {
            own.recursion == Recursion::Garch
                && !own.alpha.is_empty()
                && own.alpha.iter().chain(own.gamma.iter()).all(|weight| weight.abs() < DEAF_ALPHA)
        };
        let mut after_jumps = Vec::new();
        let mut others = Vec::new();
        for (asset, _) in self.parameters().filter(|(_, own)| is_deaf(own)) {
            match jump(self.sample.column(asset)) {
                Some(row) => after_jumps.push(
                    format!(
                        "{} (the jump on {} {})",
                        names[asset],
                        labels.day_heading(),
                        labels.day(row)
                    )
                    .replace("on date", "on"),
                ),
                None => others.push(&names[asset]),
            }
        }
        if !after_jumps.is_empty() {
            let message = format!(
                "{}: alpha is zero, so the volatility ignores news; --model ewma always follows it, and --dist t gives one jump less weight",
                list(after_jumps, 5)
            );
            notes.add(Note::warning("alpha_zero", message));
        }
        if !others.is_empty() {
            let message = format!(
                "{}: alpha is zero, so the volatility ignores news; --model ewma always follows it",
                list(others, 5)
            );
            notes.add(Note::info("alpha_zero", message));
        }
    }

    fn warn_of_shapes(&self, names: &[String], notes: &Notes) {
        let is_bound = |outcome: volrisk::Outcome| outcome.boundaries.contains(Boundaries::SHAPE);
        let mut heavy = Vec::new();
        let mut light = Vec::new();
        for (asset, own) in
            self.parameters().filter(|(asset, _)| is_bound(self.fit().assets()[*asset].outcome))
        {
            let normal_side = if own.distribution == Distribution::Ged { 2.0 } else { 10.0 };
            let returns = self.sample.column(asset).filter(|value| !value.is_nan());
            let zeros = returns.clone().filter(|value| *value == 0.0).count() as f64
                / returns.count() as f64;
            match own.distribution {
                Distribution::Normal => {}
                _ if own.nu > normal_side => light.push(&names[asset]),
                _ => heavy.push(format!(
                    "{} (nu {}, {} zero returns)",
                    names[asset],
                    format::number(own.nu),
                    format::share(zeros)
                )),
            }
        }
        let joint =
            self.fit().correlation().filter(|fit| is_bound(fit.outcome)).map(|fit| fit.parameters);
        if joint.is_some_and(|joint| {
            joint.joint != volrisk::correlation::Joint::Normal && joint.nu < 2.1
        }) {
            heavy.push("the joint distribution".into());
        }
        if !heavy.is_empty() {
            let message = format!(
                "{}: nu is at its lower bound, so VaR may be far too low; --fhs with normal shocks takes the tail from the sample",
                list(heavy, 5)
            );
            notes.add(Note::warning("nu_bound", message));
        }
        if !light.is_empty() {
            let message = format!(
                "{}: nu is at its upper bound, so the tails are no heavier than with --dist normal",
                list(light, 5)
            );
            notes.add(Note::info("nu_bound", message));
        }
    }
}

/// The row of a return that dwarfs the rest.
fn jump(returns: impl Iterator<Item = f64> + Clone) -> Option<usize> {
    let squares =
        returns.map(|value| value * value).enumerate().filter(|(_, square)| !square.is_nan());
    let total: f64 = squares.clone().map(|(_, square)| square).sum();
    let least = total * JUMP_SHARE.max(JUMP_SQUARES / squares.clone().count() as f64);
    squares
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .filter(|(_, square)| *square > least)
        .map(|(row, _)| row)
}
