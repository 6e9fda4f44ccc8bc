//! Charts with a row for each asset: bars and the heat map.

use super::chart::{COLOURS, Canvas, Figure, GREY, ZOOM, font, svg};
use crate::input::printable;
use crate::output::format::share;
use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

const LONGEST_LABEL: usize = 14;
const UNIT: i32 = ZOOM as i32;

/// Plotters escapes the text.
fn write(canvas: &Canvas, text: &str, at: (i32, i32), style: TextStyle, side: HPos) -> Result<()> {
    let text = printable(text);
    let short: String = text.chars().take(LONGEST_LABEL).collect();
    let label = if short.len() < text.len() { short + "…" } else { short };
    Ok(canvas.draw(&Text::new(label, at, style.pos(Pos::new(side, VPos::Center))))?)
}

/// The room that the longest of `names` needs, on the page.
fn label_width<'a>(names: impl Iterator<Item = &'a str>, size: u32) -> i32 {
    let longest = names.map(|name| name.chars().count()).max().unwrap_or(0).min(LONGEST_LABEL + 1);
    (longest as u32 * size * 2 / 3 + 14) as i32
}

/// A bar for each name, with its share written beside it.
pub fn bars(title: &str, shares: &[(&str, f64)]) -> Result<Figure> {
    const WIDTH: i32 = 440;
    let pitch = (280 / shares.len().max(1) as i32).min(42);
    let (low, high) = shares
        .iter()
        .fold((0.0, 1e-9), |(low, high), (_, share)| (share.min(low), share.max(high)));
    let left = label_width(shares.iter().map(|(name, _)| *name), 16);
    let x = |share: f64| {
        UNIT * left + (f64::from(UNIT * (WIDTH - left - 66)) * (share - low) / (high - low)) as i32
    };
    let height = pitch * shares.len() as i32;
    let svg = svg(WIDTH as u32, height as u32, |canvas| {
        for (row, (name, value)) in (0..).zip(shares) {
            let middle = UNIT * (pitch * row + pitch / 2);
            let colour = COLOURS[if *value < 0.0 { 2 } else { 0 }];
            let corners = [
                (x(value.min(0.0)), middle - pitch * UNIT / 3),
                (x(value.max(0.0)), middle + pitch * UNIT / 3),
            ];
            canvas.draw(&Rectangle::new(corners, colour.filled()))?;
            write(canvas, name, (UNIT * (left - 8), middle), font(16), HPos::Right)?;
            write(canvas, &share(*value), (corners[1].0 + 6 * UNIT, middle), font(16), HPos::Left)?;
        }
        Ok(canvas.draw(&PathElement::new(
            [(x(0.0), 0), (x(0.0), UNIT * height)],
            GREY.stroke_width(ZOOM),
        ))?)
    })?;
    Ok(Figure { title: title.into(), width: WIDTH as u32, svg, legend: Vec::new() })
}

/// White at zero, towards blue for positive and orange for negative correlations.
fn shade(correlation: f64) -> RGBColor {
    let full = if correlation < 0.0 { RGBColor(213, 94, 0) } else { RGBColor(8, 81, 156) };
    let mix = |channel: u8| (250.0 + (f64::from(channel) - 250.0) * correlation.abs()) as u8;
    RGBColor(mix(full.0), mix(full.1), mix(full.2))
}

pub fn heat_map(
    title: &str,
    names: &[&str],
    correlation: impl Fn(usize, usize) -> f64,
) -> Result<Figure> {
    let count = names.len() as i32;
    let cell = (1000 / count).min(46);
    let size = (cell as u32 + 1).min(15);
    let margin = label_width(names.iter().copied(), size);
    let side = (margin + cell * count) as u32;
    let at = |index: usize| UNIT * (margin + cell * index as i32);
    let edge = UNIT * (margin - 6);
    let half = UNIT * cell / 2;
    let svg = svg(side, side, |canvas| {
        for (row, name) in names.iter().enumerate() {
            write(canvas, name, (edge, at(row) + half), font(size), HPos::Right)?;
            write(
                canvas,
                name,
                (at(row) + half, edge),
                font(size).transform(FontTransform::Rotate270),
                HPos::Left,
            )?;
            for column in 0..names.len() {
                let value = correlation(row, column);
                let corners = [(at(column), at(row)), (at(column + 1) - 2, at(row + 1) - 2)];
                canvas.draw(&Rectangle::new(corners, shade(value).filled()))?;
                if cell >= 40 {
                    let style = if value.abs() > 0.65 { font(14).color(&WHITE) } else { font(14) };
                    write(
                        canvas,
                        &format!("{value:.2}"),
                        (at(column) + half, at(row) + half),
                        style,
                        HPos::Center,
                    )?;
                }
            }
        }
        Ok(())
    })?;
    let legend =
        [-1.0, -0.5, 0.0, 0.5, 1.0].map(|value: f64| (value.to_string(), shade(value))).into();
    Ok(Figure { title: title.into(), width: side.max(200), svg, legend })
}
