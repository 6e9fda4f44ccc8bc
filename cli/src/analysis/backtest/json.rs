//! A backtest as JSON.

use super::score::{Ranking, Score, Scores};
use crate::analysis::mean;
use crate::analysis::verdict::tests_json;
use crate::options::{side_name, spelling};
use crate::output::merge;
use serde_json::{Value, json};

impl Scores<'_> {
    /// `models` has an entry for each model, in the order given, and again for each further tail.
    pub fn json(&self) -> Value {
        let runs = self.runs;
        let mut value = json!({"first_forecast": runs.day(0), "last_forecast": runs.day(runs.days() - 1), "units": runs.units, "period": runs.period()});
        if let Some(schedule) = runs.schedule {
            merge(
                &mut value,
                json!({
                    "names": runs.names,
                    "observations": runs.observations,
                    "window": schedule.window,
                    "refit": schedule.refit,
                    "expanding": schedule.expanding,
                    "portfolio": spelling(&schedule.holding),
                }),
            );
        }
        let entries = self
            .rankings
            .iter()
            .flat_map(|ranking| ranking.scores.iter().map(move |score| (ranking, score)));
        value["models"] = entries.map(|(ranking, score)| self.model(ranking, score)).collect();
        value
    }

    fn model(&self, ranking: &Ranking, score: &Score) -> Value {
        let run = score.run;
        let backtest = &score.backtest;
        let realised = &score.realised;
        let mut value = json!({
            "name": run.name,
            "model": run.description,
            "level": ranking.tail.level,
            "tail": side_name(ranking.tail),
            "forecasts": backtest.days,
            "violations": backtest.violations,
            "expected_violations": backtest.expected_violations,
            "zone": score.zone(),
            "rank": score.rank,
            "ranked_by": spelling(&ranking.ranked_by),
            "mcs_p_value": score.confidence_p_value,
        });
        score.losses().into_iter().for_each(|(key, loss)| value[key] = loss.ok().into());
        merge(&mut value, tests_json(score.tests().map(|(key, _, test)| (key, test))));
        for (key, reason) in
            score.losses().into_iter().filter_map(|(key, loss)| Some((key, loss.err()?)))
        {
            value["not_testable"][key] = reason.message().into();
        }
        value["realised"] = json!({
            "mean": realised.mean,
            "volatility": realised.volatility,
            "var": realised.var,
            "es": realised.es,
            "skewness": realised.skewness.ok(),
            "kurtosis": realised.kurtosis.ok(),
            "worst_loss": realised.worst_loss,
            "worst_day": self.runs.day(realised.worst_day),
        });
        if !run.refits.is_empty() {
            let [a, b, alpha, beta] = run.mean_estimates();
            let failures = run
                .failures(self.runs.labels())
                .into_iter()
                .map(|(day, cause)| json!({"day": day, "cause": cause}));
            merge(
                &mut value,
                json!({
                    "refits": run.refits.len(),
                    "failed_refits": failures.collect::<Value>(),
                    "unconverged_refits": run.unconverged_refits(),
                    "mean_a": a, "mean_b": b, "mean_alpha": alpha, "mean_beta": beta,
                }),
            );
        }
        if let Some(weights) = &run.weights {
            value["mean_weights"] =
                weights.columns().map(|weights| mean(weights.iter().copied())).collect();
        }
        value
    }
}
