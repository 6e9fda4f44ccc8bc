//! Recognises open, high, low and close by how they behave, whatever they are called.
//!
//! Assets at different prices also lie in order on every row. So a bar must be narrow as well, a few
//! moves wide, and its open must follow the last close.

use super::shape::{median, share, typical_size};

/// The most pairs of consecutive rows that are looked at.
const SAMPLE: usize = 250;
/// The furthest that a bar's columns lie from one another.
const REACH: usize = 8;
/// A bar's usual width is a little over two usual moves.
const WIDEST: f64 = 10.0;
/// Vendors' bars have slips, and a future's settlement may lie outside.
const MOSTLY: f64 = 0.9;
const ALWAYS: f64 = 0.99;
/// A bar rises or falls whatever the last one did, while two assets keep their order for long.
const FEWEST_TURNS: f64 = 0.25;
/// Without an open that follows the close, it takes this many rows to tell.
const FEWEST_FOR_SHAPE: usize = 20;

/// Columns are counted among those of the [`Sample`].
#[derive(Clone, Debug)]
pub(super) struct Bar {
    pub high: usize,
    pub low: usize,
    /// All that lie between those two.
    pub inside: Vec<usize>,
    pub close: usize,
    pub evidence: Evidence,
    /// A multiple of the close that changes only now and then, and ends at or below it.
    pub adjusted: Option<usize>,
}

/// What says which column is the close, best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Evidence {
    /// The next row's value in this column follows it.
    Open(usize),
    /// It is alone between high and low.
    Alone,
    /// Only the order in which vendors put their columns.
    Position,
}

impl Bar {
    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.inside.iter().copied().chain([self.high, self.low])
    }
}

/// A column's values on two consecutive rows; NaN where there is none.
#[derive(Clone, Copy)]
struct Step {
    before: f64,
    after: f64,
}

/// Steps from all over the table, for each column.
pub(super) struct Sample(Vec<Vec<Step>>);

impl Sample {
    /// `rows` are oldest first.
    pub fn new(columns: &[usize], rows: &[usize], value: impl Fn(usize, usize) -> f64) -> Self {
        let pairs = rows.windows(2).rev().step_by(rows.len().div_ceil(SAMPLE).max(1));
        let steps = |&column: &usize| {
            let step = |pair: &[usize]| Step {
                before: value(pair[0], column),
                after: value(pair[1], column),
            };
            pairs.clone().map(step).collect()
        };
        Self(columns.iter().map(steps).collect())
    }

    /// The bars, from left to right.
    pub fn bars(&self) -> Vec<Bar> {
        let mut candidates: Vec<(f64, Bar)> = Vec::new();
        for high in 0..self.0.len() {
            let Some(usual_move) = self.usual_move(high) else { continue };
            for low in self.near(high) {
                let widths = self.steps([high, low]).map(|[high, low]| high.after - low.after);
                let is_narrow = |width: &f64| (0.0..=WIDEST * usual_move).contains(width);
                // Most pairs of a wide table are ruled out by their first rows.
                let may_be = widths.clone().take(FEWEST_FOR_SHAPE).any(|width| is_narrow(&width));
                if may_be && share(widths.clone().map(|width| is_narrow(&width))) > 0.5 {
                    candidates.extend(median(widths).zip(self.bar(high, low, usual_move)));
                }
            }
        }
        let is_weak = |bar: &Bar| !matches!(bar.evidence, Evidence::Open(_));
        candidates.sort_by(|a, b| is_weak(&a.1).cmp(&is_weak(&b.1)).then(a.0.total_cmp(&b.0)));
        let mut bars: Vec<Bar> = Vec::new();
        for (_, bar) in candidates {
            let overlaps = |known: &Bar| known.columns().any(|a| bar.columns().any(|b| a == b));
            if !bars.iter().any(overlaps) {
                bars.push(bar);
            }
        }
        // Some vendors give each bar twice, as traded and adjusted.
        let adjusted: Vec<usize> = bars.iter().filter_map(|bar| bar.adjusted).collect();
        bars.retain(|bar| !adjusted.contains(&bar.close));
        bars.sort_by_key(|bar| bar.high);
        bars
    }

    /// The ratio of two columns on the newest row that has both.
    pub fn last_ratio(&self, column: usize, base: usize) -> Option<f64> {
        self.steps([column, base]).next().map(|[column, base]| column.after / base.after)
    }

    /// Whether the two columns mostly rise and fall together.
    pub fn moves_like(&self, one: usize, other: usize) -> bool {
        let products =
            self.steps([one, other]).map(|[a, b]| (a.after - a.before) * (b.after - b.before));
        share(products.map(|product| product >= 0.0)) >= MOSTLY
    }

    fn near(&self, column: usize) -> impl Iterator<Item = usize> + use<> {
        let all = column.saturating_sub(REACH)..self.0.len().min(column + REACH + 1);
        all.filter(move |&other| other != column)
    }

    /// The steps on which all the columns have values, newest first.
    fn steps<const N: usize>(
        &self,
        columns: [usize; N],
    ) -> impl Iterator<Item = [Step; N]> + Clone {
        let all = (0..self.0[0].len()).map(move |at| columns.map(|column| self.0[column][at]));
        all.filter(|steps| steps.iter().all(|step| (step.after - step.before).is_finite()))
    }

    fn usual_move(&self, column: usize) -> Option<f64> {
        typical_size(self.steps([column]).map(|[step]| step.after - step.before))
    }

    fn usual_return(&self, column: usize) -> Option<f64> {
        typical_size(self.steps([column]).map(|[step]| (step.after / step.before).ln()))
    }

    fn share_inside(&self, column: usize, high: usize, low: usize) -> f64 {
        let steps = self.steps([low, column, high]);
        share(steps.map(|[low, own, high]| (low.after..=high.after).contains(&own.after)))
    }

    /// How often the two columns change places.
    fn share_of_turns(&self, one: usize, other: usize) -> f64 {
        let turns =
            self.steps([one, other]).map(|[a, b]| (a.before - b.before) * (a.after - b.after));
        share(turns.filter(|product| *product != 0.0).map(|product| product < 0.0))
    }

    fn bar(&self, high: usize, low: usize, usual_move: f64) -> Option<Bar> {
        let is_inside =
            |&column: &usize| column != low && self.share_inside(column, high, low) >= MOSTLY;
        let inside: Vec<usize> = self.near(high).filter(is_inside).collect();
        let (close, evidence) = match (self.open_and_close(&inside, usual_move), &inside[..]) {
            (Some((open, close)), _) => (close, Evidence::Open(open)),
            (None, &[only]) if self.roams(only, high, low) => (only, Evidence::Alone),
            (None, &[first, .., last]) if self.usual_gap(first, last)? < usual_move => {
                (if last < high.min(low) { first } else { last }, Evidence::Position)
            }
            _ => return None,
        };
        let mut bar = Bar { high, low, inside, close, evidence, adjusted: None };
        let is_open = |column| match evidence {
            Evidence::Open(open) => column == open,
            _ => bar.inside.contains(&column),
        };
        bar.adjusted = self.near(close).find(|&column| {
            column != high && column != low && !is_open(column) && self.is_adjusted(column, close)
        });
        (matches!(evidence, Evidence::Open(_)) || self.is_all_there_is(&bar)).then_some(bar)
    }

    fn usual_gap(&self, one: usize, other: usize) -> Option<f64> {
        median(self.steps([one, other]).map(|[a, b]| (a.after - b.after).abs()))
    }

    /// Of the pairs in which one column follows the other, the one with the smallest gaps overnight.
    fn open_and_close(&self, inside: &[usize], usual_move: f64) -> Option<(usize, usize)> {
        let overnight = |(open, close)| {
            let gaps =
                self.steps([open, close]).map(|[open, close]| (open.after - close.before).abs());
            gaps.clone().map(|gap| gap / (gap + usual_move)).sum::<f64>() / gaps.count() as f64
        };
        let pairs = inside.iter().flat_map(|&open| inside.iter().map(move |&close| (open, close)));
        pairs
            .filter(|&(open, close)| self.follows(open, close))
            .min_by(|&a, &b| overnight(a).total_cmp(&overnight(b)))
    }

    /// A sign test: the last close is nearer to the open than the last open is to the close.
    fn follows(&self, open: usize, close: usize) -> bool {
        let margins = self.steps([open, close]).map(|[open, close]| {
            (close.after - open.before).abs() - (open.after - close.before).abs()
        });
        let wins = margins.clone().filter(|margin| *margin > 0.0).count() as f64;
        let losses = margins.filter(|margin| *margin < 0.0).count() as f64;
        wins - losses > 3.0 * (wins + losses).sqrt()
            && self.share_of_turns(open, close) >= FEWEST_TURNS
    }

    /// Whether the column is now near the high and now near the low, whatever it was before.
    fn roams(&self, column: usize, high: usize, low: usize) -> bool {
        let places = self.steps([low, column, high]).map(|[low, own, high]| Step {
            before: (own.before - low.before) / (high.before - low.before) - 0.5,
            after: (own.after - low.after) / (high.after - low.after) - 0.5,
        });
        share(places.clone().map(|place| place.before * place.after < 0.0)) >= FEWEST_TURNS
            && share(places.map(|place| place.after.abs() > 0.2)) >= 0.25
    }

    fn is_adjusted(&self, column: usize, close: usize) -> bool {
        let Some(usual_return) = self.usual_return(close) else { return false };
        let ratios = self.steps([column, close]).map(|[own, close]| Step {
            before: own.before / close.before,
            after: own.after / close.after,
        });
        // Both columns are rounded.
        let holds = |ratio: Step| (ratio.after / ratio.before).ln().abs() < 0.1 * usual_return;
        self.last_ratio(column, close).is_some_and(|ratio| ratio > 0.0 && ratio <= 1.0)
            && ratios.clone().any(|ratio| ratio.after != 1.0)
            && share(ratios.map(holds)) >= 0.6
            && self.share_of_turns(column, close) < 0.05
    }

    /// Shape alone is weak evidence: some yields of a curve have it too, but among other yields.
    fn is_all_there_is(&self, bar: &Bar) -> bool {
        let Some(usual_return) = self.usual_return(bar.close) else { return false };
        let is_last_close = |column| {
            share(self.steps([column, bar.close]).map(|[own, close]| own.after == close.before))
                >= MOSTLY
        };
        let is_another_price = |column: usize| {
            !bar.columns().chain(bar.adjusted).any(|own| own == column)
                && self.usual_return(column).is_some_and(|own| own < 3.0 * usual_return)
                && !is_last_close(column)
        };
        self.steps([bar.high, bar.low, bar.close]).count() >= FEWEST_FOR_SHAPE
            && self.share_inside(bar.close, bar.high, bar.low) >= ALWAYS
            && !(0..self.0.len()).any(is_another_price)
    }
}
