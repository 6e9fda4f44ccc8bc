//! A backtest as tables.

use super::score::{Ranking, Score, Scores};
use crate::analysis::verdict::{LEGEND, p_cell};
use crate::input::{count, list};
use crate::options::{Holding, side_name, spelling};
use crate::output::document::{Cell, Document, Tone, cells};
use crate::output::format::{amount, level, optional, total};
use volrisk::evaluation::Zone;

/// Models with a lower p-value are outside the 90% confidence set.
const CONFIDENCE_SET_SIZE: f64 = 0.1;

impl Scores<'_> {
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let runs = self.runs;
        let period = runs.period().name();
        let span = format!(
            "{}, each one {period} ahead, for {} {} to {}",
            runs.days(),
            runs.labels().day_heading(),
            runs.day(0),
            runs.day(runs.days() - 1)
        );
        let mut facts = vec![("Forecasts", span.replace("for date", "for"))];
        if let [run] = &runs.runs[..] {
            facts.insert(0, ("Model", run.description.clone()));
        }
        if let Some(schedule) = runs.schedule {
            let kind = if schedule.expanding { "expanding from" } else { "moving," };
            let portfolio = match schedule.holding {
                Holding::Given => "fixed weights in".into(),
                Holding::Equal => "equal weights in".into(),
                Holding::ValueWeighted => "bought and held, in".into(),
                Holding::MinVariance => format!("each {period}'s least variance in"),
                Holding::MinEs => format!("each {period}'s least ES in"),
            };
            facts.push((
                "Window",
                format!(
                    "{kind} {} {period}s, refitted every {}",
                    schedule.window,
                    count(schedule.refit, period)
                ),
            ));
            facts.push(("Portfolio", format!("{portfolio} {}", list(&runs.names, 8))));
        }
        facts
    }

    pub fn describe(&self, document: &mut Document) {
        for ranking in &self.rankings {
            let mut ranked: Vec<&Score> = ranking.scores.iter().collect();
            ranked.sort_by_key(|score| score.rank);
            self.ranking(ranking, &ranked, document);
            tests(&ranked, document);
            self.realised(&ranked, document);
        }
        let rows = self.runs.runs.iter().filter(|run| !run.refits.is_empty()).map(|run| {
            let failed = run.refits.iter().filter(|refit| refit.failure.is_some()).count();
            let counts = cells![&run.name, run.refits.len().to_string(), failed.to_string()];
            counts
                .into_iter()
                .chain(run.mean_estimates().map(|mean| optional(mean).into()))
                .collect()
        });
        if self.runs.schedule.is_some() {
            document.heading("Refits, and their mean estimates");
            document.table(cells!["Model", "Refits", "Failed", "a", "b", "alpha", "beta"], rows);
        }
    }

    fn ranking(&self, ranking: &Ranking, ranked: &[&Score], document: &mut Document) {
        let is_contest = ranked.len() > 1;
        let title = if is_contest { "Ranking" } else { "Violations and losses" };
        document.heading(format!(
            "{title}: the {} {} tail",
            side_name(ranking.tail),
            level(ranking.tail.level)
        ));
        let rows = ranked.iter().map(|score| {
            let tone = match score.backtest.traffic_light.zone {
                Zone::Green => Tone::Good,
                Zone::Amber => Tone::Doubtful,
                Zone::Red => Tone::Bad,
            };
            let start = cells![
                &score.run.name,
                if is_contest { score.rank.to_string() } else { String::new() },
                score.backtest.violations.to_string(),
                format!(
                    "{:.2}%",
                    100.0 * score.backtest.violations as f64 / score.backtest.days as f64
                ),
                Cell::new(score.zone(), tone),
            ];
            let losses = score.losses().map(|(_, loss)| loss.map_or("n/a".into(), total).into());
            let member = score.confidence_p_value.map(|p| match p >= CONFIDENCE_SET_SIZE {
                true => Cell::new(format!("in ({p:.3})"), Tone::Good),
                false => format!("out ({p:.3})").into(),
            });
            start.into_iter().chain(losses).chain(member).collect()
        });
        document.table(
            cells![
                "Model",
                "Rank",
                "Violations",
                "Rate",
                "Basel zone",
                "Quantile",
                "Joint",
                "FZ0",
                "Regulatory",
                "90% set (p)"
            ],
            rows,
        );
        let mut text = format!(
            "A violation is a {} whose loss exceeds its VaR; a correct model has about {:.1}. The four losses are summed, and lower is better.",
            self.runs.period().name(),
            ranked[0].backtest.expected_violations
        );
        if is_contest {
            text += &format!(" The rank is by the {} loss.", spelling(&ranking.ranked_by));
        }
        if is_contest && !self.runs.are_comparable() {
            text +=
                " Each model holds a portfolio of its own, so compare the realised returns too.";
        } else if ranked[0].confidence_p_value.is_some() {
            text += " Models in the 90% confidence set cannot be told from the best.";
        }
        document.text(text);
    }

    fn realised(&self, ranked: &[&Score], document: &mut Document) {
        let is_shared = self.runs.are_comparable();
        let units = self.runs.units;
        let rows = ranked.iter().take(if is_shared { 1 } else { ranked.len() }).map(|score| {
            let realised = &score.realised;
            let name = cells![if is_shared { "portfolio" } else { &score.run.name }].into_iter();
            let amounts = [realised.mean, realised.volatility, realised.var, realised.es]
                .map(|value| amount(value, units).into());
            let rest = cells![
                optional(realised.skewness.ok()),
                optional(realised.kurtosis.ok()),
                amount(realised.worst_loss, units),
                self.runs.day(realised.worst_day)
            ];
            name.chain(amounts).chain(rest).collect()
        });
        document.heading("Realised returns");
        document.table(
            cells![
                "",
                "Mean",
                "Volatility",
                "VaR",
                "ES",
                "Skewness",
                "Kurtosis",
                "Worst loss",
                "On"
            ],
            rows,
        );
    }
}

fn tests(ranked: &[&Score], document: &mut Document) {
    document.heading("Tests (p-values)");
    let header =
        cells!["Model"].into_iter().chain(ranked[0].tests().map(|(_, title, _)| title.into()));
    let rows = ranked.iter().map(|score| {
        cells![&score.run.name]
            .into_iter()
            .chain(score.tests().map(|(.., test)| p_cell(&test)))
            .collect()
    });
    document.table(header.collect(), rows);
    document.text(format!("UC tests the number of violations; Ind. and HIT, whether they cluster; CC, DQ and VQR, both. ESR (strict, auxiliary, intercept) and Z2 test the ES. {LEGEND}"));
    let mut reasons = Vec::new();
    for (_, title, test) in ranked.iter().flat_map(|score| score.tests()) {
        let reason = test.err().map(|reason| format!("{title}: {}", reason.message()));
        reasons.extend(reason.filter(|reason| !reasons.contains(reason)));
    }
    if !reasons.is_empty() {
        document.text(format!("Not testable. {}.", reasons.join("; ")));
    }
}
