//! The risk figures, and where they come from.

use super::html::Section;
use super::{Subject, grid};
use crate::analysis::risk::RiskFigures;
use crate::output::document::Document;
use crate::output::format::level;
use anyhow::Result;

const MOST_BARS: usize = 12;

pub fn section(subject: &Subject) -> Result<Section> {
    let (session, profile) = (subject.session, &subject.session.profile);
    let figures = RiskFigures::new(session, &subject.args.query.horizon)?;
    let mut section = Section::new("Risk");
    if let Some(risk) = figures.portfolio {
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
    let next_day = &subject.next_day;
    if let Some(([.., es], risk)) =
        next_day.contributions.as_ref().zip(next_day.portfolio.filter(|risk| risk.es != 0.0))
    {
        let share = |asset: &usize| es.component[*asset] / risk.es;
        let (shown, rest) =
            subject.by_importance.split_at(subject.by_importance.len().min(MOST_BARS));
        let shares: Vec<_> =
            shown.iter().map(|asset| (session.names()[*asset].as_str(), share(asset))).collect();
        let mut bars = grid::bars(&format!("Share of the ES over {}", next_day.span()), &shares)?;
        if !rest.is_empty() {
            bars.title += &format!(": the largest {MOST_BARS} of {}", session.names().len());
        }
        section =
            section.with_figures([bars].into_iter().chain(super::history::recent_risk(subject)?));
    }
    let mut assets = Document::default();
    next_day.describe_assets(&mut assets);
    Ok(section.with_document(&assets))
}
