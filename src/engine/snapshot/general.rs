//! The section of the general models.

use super::DISTRIBUTIONS;
use super::bytes::{CORRUPT, Reader, TOO_NEW, Writer};
use super::decode::check;
use crate::access::{Access, clamp};
use crate::error::Result;
use crate::limits::{MAX_LAGS, MAX_MAGNITUDE, MAX_PARAMETERS, MAX_REGRESSORS};
use crate::volatility::general::{General, Next, Running};
use crate::volatility::{
    AssetSpec, BankShape, Coefficients, Family, InMean, Mean, Member, Order, Room,
};

/// Beyond any state that an engine can reach.
const MAX_STATE: f64 = 1e260;

pub(super) fn write(writer: &mut Writer, general: &General, shape: &BankShape) {
    let next = general.next();
    writer.list(next.values.span(0..shape.general.regressors()));
    writer.count(usize::from(next.are_known));
    for series in 0..shape.assets {
        writer.count(usize::from(general.model(series).is_some()));
        let Some(model) = general.model(series) else { continue };
        write_spec(writer, &model.coefficients.spec());
        writer.list(model.coefficients.values());
        writer.floats(&[model.reference_variance]);
        writer.bytes(&model.periods.to_le_bytes());
        for state in general.states(series) {
            let state = state.span(0..Running::state_len(&model.coefficients));
            writer.count(state.len());
            state.iter().for_each(|value| writer.floats(&[clamp(*value, -MAX_STATE, MAX_STATE)]));
        }
    }
}

fn write_spec(writer: &mut Writer, spec: &AssetSpec) {
    let (Order { p, o, q }, mean) = (spec.order, spec.mean);
    writer.code(spec.family, Family::ALL);
    writer.code(spec.distribution, DISTRIBUTIONS);
    [p, o, q, mean.lags(), mean.shock_lags()].into_iter().for_each(|lags| writer.count(lags));
    writer.code(mean, &Mean::all(mean.lags(), mean.shock_lags()));
    writer.code(spec.in_mean, &InMean::CHOICES);
    writer.count(spec.mean_regressors.into());
    writer.count(spec.variance_regressors.into());
}

fn read_spec(reader: &mut Reader) -> Result<AssetSpec> {
    let family = reader.code(Family::ALL)?;
    let distribution = reader.code(DISTRIBUTIONS)?;
    let mut lags = [0; 5];
    lags.iter_mut().try_for_each(|slot| reader.count(0, MAX_LAGS).map(|count| *slot = count))?;
    let [p, o, q, ar, ma] = lags;
    let spec = AssetSpec {
        distribution,
        order: Order::new(p, o, q),
        mean: reader.code(&Mean::all(ar, ma))?,
        in_mean: reader.code(&InMean::CHOICES)?,
        mean_regressors: reader.count(0, u8::MAX.into())? as u8,
        variance_regressors: reader.count(0, u8::MAX.into())? as u8,
        ..AssetSpec::new(family)
    };
    Ok(spec)
}

/// The section, read one series at a time.
pub(super) struct Section<'s> {
    reader: Reader<'s>,
    next: Next,
    /// For the series so far.
    room: Room,
    regressors: usize,
}

impl<'s> Section<'s> {
    pub(super) fn open(mut reader: Reader<'s>) -> Result<Self> {
        let regressors = reader.count(0, MAX_REGRESSORS)?;
        let mut next = Next::default();
        reader.floats(regressors, MAX_MAGNITUDE, &mut next.values)?;
        next.are_known = reader.flag()?;
        let mut room = Room::default();
        room.include_regressors(regressors);
        Ok(Self { reader, next, room, regressors })
    }

    /// Checks the next series, and gives it to `target`; `false` if it has no general model.
    #[inline(never)]
    pub(super) fn read_series(
        &mut self,
        series: usize,
        target: Option<&mut General>,
    ) -> Result<bool> {
        let reader = &mut self.reader;
        if !reader.flag()? {
            return Ok(false);
        }
        let spec = read_spec(reader)?;
        let count = reader.count(0, MAX_PARAMETERS)?;
        let mut values = [0.0; MAX_PARAMETERS];
        reader.floats(count, f64::MAX, &mut values)?;
        let coefficients = Coefficients::new(&spec, values.span(0..count))?;
        let reference_variance = reader.float(f64::MAX)?;
        Member::ensure_reference(reference_variance)?;
        let periods = u64::from_le_bytes(reader.array()?);
        self.room.include(&spec);
        check(spec.regressors() <= self.regressors)?;
        let placed = target.and_then(|target| {
            target.set_next(self.next);
            target.place(series, &coefficients, reference_variance)
        });
        let states = placed.map_or_else(Default::default, |(model, states)| {
            model.periods = periods;
            states
        });
        let length = Running::state_len(&coefficients);
        for state in states {
            reader.count(length, length)?;
            reader.floats(length, MAX_STATE, state)?;
        }
        Ok(true)
    }
}

/// Checks the whole section, and gives the room that its models need.
#[inline(never)]
pub(super) fn read_room(reader: Reader, series: usize) -> Result<Room> {
    let mut section = Section::open(reader)?;
    for series in 0..series {
        section
            .read_series(series, None)
            .map_err(|error| if error == TOO_NEW { error } else { CORRUPT })?;
    }
    section.reader.finish()?;
    check(section.room.state() > 0).map(|()| section.room)
}
