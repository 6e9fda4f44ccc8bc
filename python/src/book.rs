//! A portfolio prepared for pre-trade checks.

use crate::call::{Call, GivenAmounts, refuse};
use crate::model::Model;
use anyhow::{Context, Result, bail, ensure};
use pyo3::prelude::*;
use self_cell::{MutBorrow, self_cell};
use std::collections::HashMap;
use volrisk::ErrorKind;
use volrisk::engine::{Book as CoreBook, Engine};
use volrisk::risk::{Measure, Risk};
use volrisk_cli::explain::Explain;
use volrisk_cli::input::{InputKind, NameIndex};
use volrisk_cli::memory::workspace;
use volrisk_cli::options::TailArgs;
use volrisk_cli::session::Session;

self_cell!(
    struct OwnedBook {
        owner: MutBorrow<Vec<u8>>,
        #[covariant]
        dependent: CoreBook,
    }
);

/// Each call takes the model as it now stands, and follows it if it has advanced.
#[pyclass(module = "volrisk._native")]
pub struct Book {
    book: OwnedBook,
    /// A position is so many times its weight, which gives risk in money.
    scales: Vec<f64>,
    places: HashMap<String, usize>,
}

/// The legs of an order, as the core takes them.
#[derive(Default)]
struct Legs {
    assets: Vec<usize>,
    changes: Vec<f64>,
}

/// The mean, volatility, VaR and ES.
fn figures(risk: Risk) -> [f64; 4] {
    [risk.mean, risk.volatility, risk.var, risk.es]
}

/// For each asset, the return that stands for a position's whole value.
fn money_scales(session: &Session) -> Result<Vec<f64>> {
    let scale = |kind: InputKind| match kind {
        InputKind::Levels => Ok(1.0),
        _ => session
            .profile
            .units
            .map(|units| units.scale())
            .context("--holdings needs the --units of the returns that were fitted"),
    };
    session.profile.kinds().into_iter().map(scale).collect()
}

impl Book {
    fn open(
        session: &Session,
        positions: GivenAmounts,
        in_money: bool,
        tail: &TailArgs,
    ) -> Result<Self> {
        let names = session.names();
        session.ensure_in_sight(1)?;
        ensure!(
            !session.profile.portfolio_series,
            "this model is of one portfolio's own returns, so it cannot check an order"
        );
        let scales = if in_money { money_scales(session)? } else { vec![1.0; names.len()] };
        let places = names.iter().cloned().zip(0..).collect();
        let legs = legs(session, &places, &scales, positions)?;
        let mut weights = vec![0.0; names.len()];
        legs.assets.iter().zip(legs.changes).for_each(|(asset, change)| weights[*asset] += change);
        let tail = tail.one(session.tail)?;
        let memory = MutBorrow::new(workspace(CoreBook::size(names.len()))?);
        let book = OwnedBook::try_new(memory, |memory| {
            CoreBook::new(session.engine(), &weights, tail, memory.borrow_mut())
        });
        Ok(Self { book: book.explain(session.labels())?, scales, places })
    }

    fn answer<T>(
        &mut self,
        model: &Bound<Model>,
        order: GivenAmounts,
        ask: impl Fn(&mut CoreBook, &Engine, &Legs) -> volrisk::Result<T>,
    ) -> PyResult<T> {
        let session = &model.get().session;
        let engine = session.engine();
        let answer = legs(session, &self.places, &self.scales, order).and_then(|legs| {
            session.ensure_in_sight(1)?;
            let answer = self.book.with_dependent_mut(|_, book| match ask(book, engine, &legs) {
                Err(error) if error.kind() == ErrorKind::StaleBook => {
                    book.refresh(engine).and_then(|()| ask(book, engine, &legs))
                }
                answer => answer,
            });
            answer.explain(session.labels())
        });
        answer.map_err(|error| refuse(model.py(), error))
    }
}

fn legs(
    session: &Session,
    places: &HashMap<String, usize>,
    scales: &[f64],
    order: GivenAmounts,
) -> Result<Legs> {
    let mut legs = Legs::default();
    match order {
        GivenAmounts::InOrder(amounts) => {
            let assets = scales.len();
            ensure!(amounts.len() == assets, "{} values for {assets} assets", amounts.len());
            let held = amounts.into_iter().enumerate().filter(|(_, amount)| *amount != 0.0);
            (legs.assets, legs.changes) = held.unzip();
        }
        GivenAmounts::Named(entries) => {
            for (name, amount) in entries {
                let place = places.get(&name).copied();
                legs.assets
                    .push(place.map_or_else(|| NameIndex::new(session.names()).find(&name), Ok)?);
                legs.changes.push(amount);
            }
        }
    }
    legs.changes.iter_mut().zip(&legs.assets).for_each(|(change, asset)| *change /= scales[*asset]);
    Ok(legs)
}

#[pymethods]
impl Book {
    #[new]
    fn new(
        model: &Bound<Model>,
        call: Call,
        positions: GivenAmounts,
        in_money: bool,
    ) -> PyResult<Self> {
        let tail: TailArgs = call.parse(model.py(), &[])?;
        let session = model.get().session.clone();
        call.run(model.py(), move || Self::open(&session, positions, in_money, &tail))
    }

    fn positions(&self) -> Vec<f64> {
        let weights = self.book.borrow_dependent().weights();
        weights.iter().zip(&self.scales).map(|(weight, scale)| weight * scale).collect()
    }

    fn risk_after(&mut self, model: &Bound<Model>, order: GivenAmounts) -> PyResult<[f64; 4]> {
        let risk = self.answer(model, order, |book, engine, legs| match legs.assets[..] {
            [] => book.risk(engine),
            [asset] => book.risk_after(engine, asset, legs.changes[0]),
            _ => book.risk_after_basket(engine, &legs.assets, &legs.changes),
        });
        risk.map(figures)
    }

    fn largest(
        &mut self,
        model: &Bound<Model>,
        order: GivenAmounts,
        limit: f64,
        measure: &str,
    ) -> PyResult<f64> {
        let measure = parse_measure(measure).map_err(|error| refuse(model.py(), error))?;
        self.answer(model, order, |book, engine, legs| {
            book.largest_basket(engine, &legs.assets, &legs.changes, measure, limit)
        })
    }

    fn fill(&mut self, model: &Bound<Model>, order: GivenAmounts) -> PyResult<()> {
        self.answer(model, order, |book, engine, legs| {
            // So that no leg is filled if a later one is refused.
            book.risk_after_basket(engine, &legs.assets, &legs.changes)?;
            let mut legs = legs.assets.iter().zip(&legs.changes);
            legs.try_for_each(|(asset, change)| book.fill(engine, *asset, *change))
        })
    }
}

fn parse_measure(name: &str) -> Result<Measure> {
    Ok(match name {
        "var" => Measure::Var,
        "es" => Measure::Es,
        "volatility" => Measure::Volatility,
        _ => bail!("the measure is var, es or volatility, not {name}"),
    })
}
