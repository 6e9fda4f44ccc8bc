//! A document as aligned text. The stream drops the colours where they do not belong.

use super::document::{Block, Cell, Document, Table, Tone};
use crate::input::printable;
use anstyle::{AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

const LINE_WIDTH: usize = 96;
const BOLD: Style = Style::new().bold();

pub fn render(document: &Document) -> String {
    let mut lines = Vec::new();
    let mut follows_heading = true;
    for block in &document.0 {
        if !follows_heading {
            lines.push(String::new());
        }
        follows_heading = matches!(block, Block::Heading(_));
        match block {
            Block::Heading(text) => lines.push(format!("{BOLD}{}{BOLD:#}", printable(text))),
            Block::Text(text) => lines.extend(wrap(&printable(text))),
            Block::Facts(facts) => {
                let width = facts.iter().map(|(label, _)| label.len()).max().unwrap_or(0);
                lines.extend(
                    facts
                        .iter()
                        .map(|(label, value)| format!("  {label:width$}  {}", printable(value))),
                );
            }
            Block::Table(table) => lines.extend(table_lines(table)),
        }
    }
    lines.join("\n") + "\n"
}

fn wrap(text: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.width() + word.width() < LINE_WIDTH => *line += &format!(" {word}"),
            _ => lines.push(format!("  {word}")),
        }
    }
    lines
}

fn table_lines(table: &Table) -> Vec<String> {
    let mut widths = vec![0; table.header.len()];
    for row in table.rows.iter().chain([&table.header]) {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = printable(&cell.text).width().max(*width);
        }
    }
    let line = |row: &[Cell], base: Style| {
        let mut line = String::new();
        for (column, (cell, width)) in row.iter().zip(&widths).enumerate() {
            let text = printable(&cell.text);
            let style = style(cell.tone, base);
            let padding = " ".repeat(width - text.width());
            let (before, after) = if column == 0 { ("", &*padding) } else { (&*padding, "") };
            line += &format!("  {before}{style}{text}{style:#}{after}");
        }
        line.trim_end().to_owned()
    };
    let body = table.rows.iter().map(|row| line(row, Style::new()));
    [line(&table.header, Style::new().underline())].into_iter().chain(body).collect()
}

fn style(tone: Tone, base: Style) -> Style {
    match tone {
        Tone::Plain => base,
        Tone::Good => AnsiColor::Green.on_default(),
        Tone::Doubtful => AnsiColor::Yellow.on_default(),
        Tone::Bad => AnsiColor::Red.on_default(),
    }
}
