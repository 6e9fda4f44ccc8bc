//! The HTML report: one page without scripts or outside resources.

mod axis;
mod backtest;
mod chart;
mod grid;
mod headline;
mod history;
mod html;
mod residuals;

pub use html::fragment;

use crate::analysis::estimates::Estimates;
use crate::analysis::risk::RiskFigures;
use crate::input::list;
use crate::options::{Common, RollingArgs};
use crate::output::document::Document;
use crate::session::{Fitted, Session};
use anyhow::Result;
use html::Section;

/// What the sections draw on.
struct Subject<'a> {
    session: &'a Session,
    fitted: &'a Fitted,
    args: &'a Common,
    next_day: RiskFigures<'a>,
    /// The engine's series, from the largest part in the risk down.
    by_importance: Vec<usize>,
}

impl Subject<'_> {
    /// The `count` series that matter most, in column order.
    fn featured(&self, count: usize) -> Vec<usize> {
        let mut featured: Vec<usize> = self.by_importance.iter().copied().take(count).collect();
        featured.sort_unstable();
        featured
    }

    /// Says so where a chart leaves assets out.
    fn selection(&self, count: usize) -> String {
        match self.by_importance.len() {
            all if all > count => {
                format!("Shown are the {count} of {all} assets with the most risk.")
            }
            _ => String::new(),
        }
    }
}

pub fn page(session: &Session, args: &Common, rolling: Option<&RollingArgs>) -> Result<String> {
    let next_day = RiskFigures::next_day(session)?;
    let parts = next_day.contributions.as_ref().map(|[.., es]| &es.component[..]);
    let by_importance = largest_first(parts.unwrap_or(session.engine().volatilities()));
    let subject =
        Subject { session, fitted: session.history("report")?, args, next_day, by_importance };
    let mut sections = vec![
        headline::section(&subject)?,
        history::prices(&subject)?,
        history::volatilities(&subject)?,
        history::correlations(&subject)?,
        backtest::section(&subject, rolling)?,
        residuals::section(&subject)?,
        history::weights(&subject)?,
    ];
    let estimates = Estimates::new(session, args)?;
    let mut parameters = Document::default();
    estimates.describe(&mut parameters);
    sections.push(Section::new("Parameters").with_document(&parameters));
    let title = format!("Risk report: {}", list(&session.profile.names, 6));
    let mut facts = estimates.facts();
    facts.extend(
        subject.next_day.portfolio.map(|_| ("Portfolio", session.profile.describe_portfolio())),
    );
    Ok(html::page(&title, &facts, &session.notes, &sections))
}

/// The positions of `values`, by their size.
fn largest_first(values: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|a, b| values[*b].abs().total_cmp(&values[*a].abs()));
    order
}
