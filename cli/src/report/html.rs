//! The page's markup. Text enters it only through [`escape`].

use super::chart::Figure;
use crate::input::{Severity, printable};
use crate::output::Notes;
use crate::output::document::{Block, Cell, Document, Table, Tone};

/// Longer tables scroll in a box of their own.
const MOST_ROWS_IN_FLOW: usize = 24;

fn escape(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities.iter().fold(printable(text), |text, (mark, entity)| text.replace(*mark, entity))
}

/// A part of the page. One without content is left out.
pub struct Section {
    title: &'static str,
    body: String,
}

impl Section {
    pub fn new(title: &'static str) -> Self {
        Self { title, body: String::new() }
    }

    pub fn with_text(mut self, text: &str) -> Self {
        if !text.is_empty() {
            self.body += &format!("<p>{}</p>\n", escape(text));
        }
        self
    }

    pub fn with_document(self, document: &Document) -> Self {
        document.0.iter().fold(self, |mut section, block| {
            match block {
                Block::Heading(text) => section.body += &format!("<h3>{}</h3>\n", escape(text)),
                Block::Text(text) => return section.with_text(text),
                Block::Facts(list) => section.body += &facts(list),
                Block::Table(content) => section.body += &table(content),
            }
            section
        })
    }

    /// Large figures, each with a label above and a remark below.
    pub fn with_cards(mut self, cards: &[[String; 3]]) -> Self {
        let card = |card: &[String; 3]| {
            let [label, value, remark] = card.each_ref().map(|text| escape(text));
            format!(
                "<div class=\"card\"><span>{label}</span><b>{value}</b><span>{remark}</span></div>"
            )
        };
        self.body +=
            &format!("<div class=\"cards\">{}</div>\n", cards.iter().map(card).collect::<String>());
        self
    }

    /// Figures side by side, in proportion to their widths.
    pub fn with_figures(mut self, figures: impl IntoIterator<Item = Figure>) -> Self {
        let figures: String = figures.into_iter().map(|content| figure(&content)).collect();
        self.body += &format!("<div class=\"figures\">{figures}</div>\n");
        self
    }
}

/// The tables alone, for a page that has its own style.
pub fn fragment(document: &Document) -> String {
    Section::new("").with_document(document).body
}

fn figure(figure: &Figure) -> String {
    let key = |(name, colour): &(String, plotters::style::RGBColor)| {
        format!(
            "<span><i style=\"background:rgb({},{},{})\"></i>{}</span>",
            colour.0,
            colour.1,
            colour.2,
            escape(name)
        )
    };
    let title = escape(&figure.title);
    let legend = figure.legend.iter().map(key).collect::<String>();
    format!(
        "<figure style=\"flex:{0} 1 {1}px;max-width:{2}px\"><figcaption>{title}</figcaption><div role=\"img\" aria-label=\"{title}\">{3}</div><div class=\"legend\">{legend}</div></figure>\n",
        figure.width,
        figure.width * 3 / 4,
        figure.width * 5 / 4,
        figure.svg
    )
}

fn facts(facts: &[(&'static str, String)]) -> String {
    let items =
        facts.iter().map(|(label, value)| format!("<dt>{label}</dt><dd>{}</dd>", escape(value)));
    format!("<dl>{}</dl>\n", items.collect::<String>())
}

fn table(table: &Table) -> String {
    let row = |cells: &[Cell], tag: &str| {
        let cell = |cell: &Cell| {
            let class = match cell.tone {
                Tone::Plain => "",
                Tone::Good => " class=\"good\"",
                Tone::Doubtful => " class=\"doubtful\"",
                Tone::Bad => " class=\"bad\"",
            };
            format!("<{tag}{class}>{}</{tag}>", escape(&cell.text))
        };
        format!("<tr>{}</tr>\n", cells.iter().map(cell).collect::<String>())
    };
    let body: String = table.rows.iter().map(|cells| row(cells, "td")).collect();
    let content =
        format!("<table><thead>{}</thead><tbody>{body}</tbody></table>", row(&table.header, "th"));
    match table.rows.len() {
        ..=MOST_ROWS_IN_FLOW => format!("<div class=\"table\">{content}</div>\n"),
        rows => format!(
            "<div class=\"table long\" tabindex=\"0\">{content}</div><small>Scroll for all {rows} rows.</small>\n"
        ),
    }
}

fn items(class: &str, texts: &[String]) -> String {
    let items: String = texts.iter().map(|text| format!("<li>{}</li>", escape(text))).collect();
    if texts.is_empty() { items } else { format!("<ul class=\"{class}\">{items}</ul>\n") }
}

pub fn page(
    title: &str,
    summary: &[(&'static str, String)],
    notes: &Notes,
    sections: &[Section],
) -> String {
    let mut links = String::new();
    let mut body = String::new();
    for Section { title, body: content } in
        sections.iter().filter(|section| !section.body.is_empty())
    {
        let id = title.to_lowercase().replace(' ', "-");
        links += &format!("<a href=\"#{id}\">{title}</a>");
        body += &format!("<section id=\"{id}\"><h2>{title}</h2>\n{content}</section>\n");
    }
    format!(
        include_str!("page.html"),
        title = escape(title),
        style = include_str!("style.css"),
        facts = facts(summary),
        warnings = items("warnings", &notes.messages(Severity::Warning)),
        links = links,
        body = body,
        notes = items("notes", &notes.messages(Severity::Info)),
        version = env!("CARGO_PKG_VERSION"),
    )
}
