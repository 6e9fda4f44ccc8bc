//! Forecasts as CSV: a row for each model, tail and day, labelled by the day that it is for.

use super::Runs;
use crate::options::side_name;
use crate::output::csv::CsvWriter;
use anyhow::Result;
use std::io::Write;

impl Runs {
    pub fn export(&self, sink: &mut dyn Write) -> Result<()> {
        let mut csv = CsvWriter::new(sink);
        let first = &self.runs[0];
        let has_es = self.runs.iter().all(|run| run.risks[0].es.is_some());
        let fixed =
            [self.labels().day_heading(), "model", "tail", "level", "return", "var"].into_iter();
        let fixed = fixed
            .chain(has_es.then_some("es"))
            .chain(first.moments.iter().flat_map(|_| ["mean", "volatility"]));
        let weights =
            first.weights.iter().flat_map(|_| &self.names).map(|name| format!("weight {name}"));
        csv.row(fixed.map(String::from).chain(weights), [])?;
        for run in &self.runs {
            for (tail, risk) in self.tails.iter().zip(&run.risks) {
                let series =
                    [&run.returns, &risk.var].into_iter().chain(risk.es.iter().filter(|_| has_es));
                let series: Vec<_> = series.chain(run.moments.iter().flatten()).collect();
                for day in 0..self.days() {
                    let weights = run.weights.iter().flat_map(|weights| weights.row(day));
                    let numbers =
                        [tail.level].into_iter().chain(series.iter().map(|series| series[day]));
                    csv.row([&self.day(day), &run.name, side_name(*tail)], numbers.chain(weights))?;
                }
            }
        }
        Ok(csv.finish()?)
    }
}
