//! Charts of series, drawn by plotters as SVG.

use super::axis::{Axis, tick};
use crate::output::format::significant;
use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use std::ops::Range;

pub const FULL_WIDTH: u32 = 1100;
const HEIGHT: u32 = 270;
/// Drawing is in whole units, so charts are drawn this much larger than they are shown.
pub const ZOOM: u32 = 4;

/// Mostly Okabe and Ito's colours, which stay apart for the colour-blind.
pub const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(100, 70, 165),
    RGBColor(86, 180, 233),
];
pub const INK: RGBColor = RGBColor(40, 50, 62);
pub const GREY: RGBColor = RGBColor(165, 175, 186);
pub const ALARM: RGBColor = RGBColor(200, 30, 30);
const GRID: RGBColor = RGBColor(232, 236, 240);

/// A drawing with the words around it.
pub struct Figure {
    pub title: String,
    pub width: u32,
    pub svg: String,
    pub legend: Vec<(String, RGBColor)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Line,
    Dashes,
    Dots,
    /// From zero.
    Bars,
    /// Down to zero, over the areas before it.
    Area,
}

pub struct Chart {
    title: String,
    width: u32,
    axis: Axis,
    x_label: String,
    /// Whether the vertical axis counts doublings of 100.
    logarithmic: bool,
    series: Vec<(Mark, RGBColor, Vec<Point>)>,
    legend: Vec<(String, RGBColor)>,
}

pub type Point = (f64, f64);
pub type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// The SVG of what `draw` puts on a canvas of this size on the page.
pub fn svg(width: u32, height: u32, draw: impl FnOnce(&Canvas) -> Result<()>) -> Result<String> {
    let mut text = String::new();
    {
        let canvas =
            SVGBackend::with_string(&mut text, (width * ZOOM, height * ZOOM)).into_drawing_area();
        draw(&canvas)?;
        canvas.present()?;
    }
    Ok(text)
}

pub fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size * ZOOM).into_font().color(&INK)
}

/// `values` on consecutive rows from `first`.
pub fn on_rows(first: usize, values: impl IntoIterator<Item = f64>) -> Vec<Point> {
    (first..).map(|row| row as f64).zip(values).collect()
}

impl Chart {
    pub fn new(title: impl Into<String>, width: u32, axis: Axis) -> Self {
        Self {
            title: title.into(),
            width,
            axis,
            x_label: String::new(),
            logarithmic: false,
            series: Vec::new(),
            legend: Vec::new(),
        }
    }

    pub fn with_x_label(self, x_label: impl Into<String>) -> Self {
        Self { x_label: x_label.into(), ..self }
    }

    /// For levels around 100 that grow or shrink many times over.
    pub fn logarithmic(mut self) -> Self {
        let points = self.series.iter_mut().flat_map(|(.., points)| points);
        points.for_each(|(_, y)| *y = (*y / 100.0).log2());
        Self { title: self.title + ", on a logarithmic scale", logarithmic: true, ..self }
    }

    fn y_label(&self, y: f64) -> String {
        if self.logarithmic { significant(100.0 * y.exp2(), 3) } else { tick(y) }
    }

    /// A series with a name is in the legend.
    pub fn add(&mut self, name: &str, mark: Mark, colour: RGBColor, mut points: Vec<Point>) {
        points.retain(|(_, y)| y.is_finite());
        if mark == Mark::Line {
            points = thin(points, self.width as usize);
        }
        self.legend.extend((!name.is_empty()).then(|| (name.to_owned(), colour)));
        self.series.push((mark, colour, points));
    }

    pub fn vertical_range(&self) -> Range<f64> {
        let values = self.series.iter().flat_map(|(.., points)| points).map(|(_, y)| *y);
        let (low, high) =
            values.fold((f64::MAX, f64::MIN), |(low, high), y| (low.min(y), high.max(y)));
        let has = |wanted: Mark| self.series.iter().any(|(mark, ..)| *mark == wanted);
        if low > high || has(Mark::Area) {
            return 0.0..high.max(1.0);
        }
        // A constant series still needs some height.
        let margin = (0.04 * (high - low)).max(0.01 * high.abs()).max(1e-100);
        low - margin..high + margin
    }

    pub fn draw(self) -> Result<Figure> {
        let svg = svg(self.width, HEIGHT, |canvas| {
            let mut chart = ChartBuilder::on(canvas)
                .margin_top(8 * ZOOM)
                .margin_right(26 * ZOOM)
                .x_label_area_size(if self.x_label.is_empty() { 26 } else { 42 } * ZOOM)
                .y_label_area_size(56 * ZOOM)
                .build_cartesian_2d(self.axis.clone(), self.vertical_range())?;
            chart
                .configure_mesh()
                .max_light_lines(0)
                .y_labels(8)
                .light_line_style(TRANSPARENT)
                .bold_line_style(GRID.stroke_width(ZOOM))
                .axis_style(GREY.stroke_width(ZOOM))
                .set_all_tick_mark_size(3 * ZOOM)
                .label_style(font(15))
                .x_desc(&self.x_label)
                .x_label_formatter(&|x| self.axis.label(*x))
                .y_label_formatter(&|y| self.y_label(*y))
                .draw()?;
            for (mark, colour, points) in &self.series {
                let stroke = colour.stroke_width(ZOOM + 1);
                let fill = colour.filled();
                let each = points.iter().copied();
                match mark {
                    Mark::Line => chart.draw_series([PathElement::new(points.clone(), stroke)]),
                    Mark::Dashes => {
                        chart.draw_series(DashedLineSeries::new(each, 5 * ZOOM, 3 * ZOOM, stroke))
                    }
                    Mark::Dots => {
                        chart.draw_series(each.map(|point| Circle::new(point, 2 * ZOOM + 1, fill)))
                    }
                    Mark::Bars => chart.draw_series(
                        each.map(|(x, y)| Rectangle::new([(x - 0.17, 0.0), (x + 0.17, y)], fill)),
                    ),
                    Mark::Area => {
                        let floor = [(self.axis.range.end, 0.0), (self.axis.range.start, 0.0)];
                        chart.draw_series([Polygon::new(
                            each.chain(floor).collect::<Vec<_>>(),
                            fill,
                        )])
                    }
                }?;
            }
            Ok(())
        })?;
        Ok(Figure { title: self.title, width: self.width, svg, legend: self.legend })
    }
}

/// Keeps the lowest and the highest point of each pixel, so that a long series stays small and no
/// spike is lost.
fn thin(points: Vec<Point>, pixels: usize) -> Vec<Point> {
    if points.len() <= 2 * pixels {
        return points;
    }
    let extremes = |points: &[Point]| {
        let low =
            points.iter().fold(points[0], |low, point| if point.1 < low.1 { *point } else { low });
        let high = points
            .iter()
            .fold(points[0], |high, point| if point.1 > high.1 { *point } else { high });
        if low.0 < high.0 { [low, high] } else { [high, low] }
    };
    points.chunks(points.len().div_ceil(pixels)).flat_map(extremes).collect()
}
