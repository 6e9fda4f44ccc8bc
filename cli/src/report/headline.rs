//! The risk figures, and where they come from.

use super::backtest::in_sample;
use super::chart::{FULL_WIDTH, Figure};
use super::html::Section;
use super::{Subject, grid};
use crate::analysis::risk::RiskFigures;
use crate::output::document::Document;
use crate::output::format::level;
use anyhow::Result;

const MOST_BARS: usize = 12;
const RECENT_DAYS: usize = 250;

pub fn section(subject: &Subject) -> Result<Section> {
    let session = subject.session;
    let profile = &subject.session.profile;
    let figures = RiskFigures::new(session, &subject.args.query.horizon)?;
    let mut section = Section::new("Risk");
    if let Some(risk) = figures.worth() {
        let card = |label: String, value: f64| match profile.holdings {
            Some(_) => [
                label,
                profile.money(value),
                format!("{} over {}", profile.amount(value), figures.span()),
            ],
            None => [label, profile.amount(value), format!("over {}", figures.span())],
        };
        let level = level(session.tail.level);
        section = section.with_cards(&[
            card(format!("Value at risk (VaR), {level}"), risk.var),
            card(format!("Expected shortfall (ES), {level}"), risk.es),
            card("Volatility".into(), risk.volatility),
        ]);
    }
    section = section.with_text(&figures.meaning());
    let shares = shares(subject)?;
    let width = if shares.is_some() { 640 } else { FULL_WIDTH };
    let first = subject.fitted.sample.rows().saturating_sub(RECENT_DAYS);
    let recent = in_sample(subject, "Recent returns against the fitted VaR and ES", width, first)?;
    let mut assets = Document::default();
    subject.next_day.describe_assets(&mut assets);
    Ok(section.with_figures(shares.into_iter().chain(recent)).with_document(&assets))
}

/// The largest parts of the next day's ES, where it has parts.
fn shares(subject: &Subject) -> Result<Option<Figure>> {
    let next_day = &subject.next_day;
    let names = subject.session.names();
    let whole = next_day.portfolio.filter(|risk| risk.es != 0.0);
    let Some(([.., es], whole)) = next_day.contributions.as_ref().zip(whole) else {
        return Ok(None);
    };
    let shown = subject.by_importance.iter().take(MOST_BARS);
    let shares: Vec<_> =
        shown.map(|&asset| (names[asset].as_str(), es.component[asset] / whole.es)).collect();
    let mut title = format!("Share of the ES over {}", next_day.span());
    if shares.len() < names.len() {
        title += &format!(", top {MOST_BARS}");
    }
    grid::bars(&title, &shares).map(Some)
}
