//! From bytes to an engine. Nothing in them is trusted, checksum or not.

use super::bytes::{CORRUPT, Reader, TOO_NEW};
use super::*;
use crate::access::Access;
use crate::correlation::{CorrelationParameters, Panels, TrackerShape};
use crate::distribution::{Tail, TailFactors};
use crate::engine::feed::ensure_value;
use crate::engine::vector_mean::MAX_OFFSET;
use crate::engine::{Missed, Shape, ensure_factor_is_built};
use crate::error::{Error, ErrorKind, ensure};
use crate::limits::{MAX_ASSETS, MAX_CORRELATION_LAGS, MAX_LAGS, MAX_MAGNITUDE, MAX_SKEW_ASSETS};
use crate::simd::Block;
use crate::volatility::general::ensure_general_is_built;
use crate::volatility::{BankShape, FittedTail, Lags, Member, Parameters, Room};

/// More than any ensemble has.
const MAX_LAYERS: usize = 256;
const KNOWN: [Tag; 9] =
    [SHAPE, FEED, MEMBERS, CORRELATION, VECTOR_MEAN, PORTFOLIO, LEVELS, FACTOR, GENERAL];
/// Beyond any element of Q that an engine can reach.
const MAX_ELEMENT: f64 = 1e140;

/// A snapshot whose frame and checksum are sound.
pub(super) struct Sections<'s> {
    pub(super) version: u32,
    pub(super) length: usize,
    pub(super) shape: Shape,
    dynamics: Dynamics,
    joint: Joint,
    body: Reader<'s>,
}

pub(super) fn check(condition: bool) -> Result<()> {
    if condition { Ok(()) } else { Err(CORRUPT) }
}

impl<'s> Sections<'s> {
    pub(super) fn open(snapshot: &'s [u8]) -> Result<Self> {
        let is_ours = snapshot.iter().zip(MAGIC).all(|(byte, expected)| *byte == expected);
        ensure(is_ours, ErrorKind::NotASnapshot, c"this is not a volrisk snapshot")?;
        let truncated = Error::new(ErrorKind::SnapshotTruncated, c"the snapshot is truncated");
        let mut header = Reader(snapshot.get(MAGIC.len()..HEADER_BYTES).ok_or(truncated)?);
        let version = u32::from_le_bytes(header.array()?);
        let _reserved = header.array::<4>()?;
        if version > SNAPSHOT_VERSION {
            return Err(TOO_NEW);
        }
        let length = usize::try_from(u64::from_le_bytes(header.array()?)).unwrap_or(usize::MAX);
        let (content, checksum) = snapshot
            .get(..length)
            .ok_or(truncated.needing(length))?
            .split_last_chunk()
            .ok_or(CORRUPT)?;
        let intact = CHECKSUM.checksum(content) == u32::from_le_bytes(*checksum);
        ensure(
            intact,
            ErrorKind::SnapshotCorrupt,
            c"the snapshot is corrupt: it fails its checksum",
        )?;
        let body = Reader(content.get(HEADER_BYTES..).filter(|_| version > 0).ok_or(CORRUPT)?);
        let mut rest = body;
        while !rest.rest().is_empty() {
            let (tag, _) = rest.section()?;
            if !KNOWN.contains(&tag) && !tag[0].is_ascii_lowercase() {
                return Err(TOO_NEW);
            }
        }
        let mut sections = Self {
            version,
            length,
            shape: Shape::default(),
            dynamics: Dynamics::None,
            joint: Joint::Normal,
            body,
        };
        sections.read_shape().map(|()| sections)
    }

    pub(super) fn find(&self, wanted: Tag) -> Option<Reader<'s>> {
        let mut rest = self.body;
        core::iter::from_fn(|| rest.section().ok())
            .find(|(tag, _)| *tag == wanted)
            .map(|(_, section)| section)
    }

    fn read_shape(&mut self) -> Result<()> {
        let mut reader = self.find(SHAPE).ok_or(CORRUPT)?;
        let (assets, layers) = (reader.count(1, MAX_ASSETS)?, reader.count(1, MAX_LAYERS)?);
        let factor = self.find(FACTOR).is_some();
        if factor {
            ensure_factor_is_built()?;
        }
        let mut bank = BankShape {
            general: Room::default(),
            assets: assets + usize::from(factor),
            layers,
            variance_lags: reader.count(1, MAX_LAGS)?,
            mean_lags: reader.count(1, MAX_LAGS)?,
        };
        if let Some(section) = self.find(GENERAL) {
            ensure_general_is_built()?;
            if cfg!(not(volrisk_no_general)) {
                bank.general = general::read_room(section, bank.assets)?;
            }
        }
        let lags = reader.count(1, MAX_CORRELATION_LAGS)?;
        (self.dynamics, self.joint) = (reader.code(&DYNAMICS)?, reader.code(&JOINTS)?);
        let tracker = TrackerShape::new(bank.assets, self.dynamics, lags);
        let skewed = self.joint == Joint::SkewT;
        check(
            (tracker.assets > 0 || self.joint == Joint::Normal)
                && (!skewed || assets <= MAX_SKEW_ASSETS),
        )?;
        let vector_mean = self.find(VECTOR_MEAN).is_some();
        let is_plain_dcc = (self.dynamics, self.joint) == (Dynamics::Dcc, Joint::Normal);
        check(!factor || (is_plain_dcc && !vector_mean))?;
        self.shape = Shape { bank, tracker, skewed, vector_mean, factor };
        reader.finish()
    }

    /// Checks every section and, given an engine of the right shape, fills it.
    pub(super) fn decode(&self, mut engine: Option<&mut Engine>) -> Result<()> {
        type Part<'s> = fn(&Sections<'s>, &mut Reader, Option<&mut Engine>) -> Result<()>;
        let parts: [(Tag, bool, Part<'s>); 7] = [
            (FEED, true, Self::read_feed),
            (MEMBERS, true, Self::read_members),
            (CORRELATION, self.shape.tracker.assets > 0, Self::read_correlation),
            (VECTOR_MEAN, false, Self::read_vector_mean),
            (PORTFOLIO, false, Self::read_portfolio),
            (FACTOR, false, Self::read_factor),
            (HALTS, false, Self::read_halts),
        ];
        for (tag, required, read) in parts {
            let Some(mut reader) = self.find(tag) else {
                check(!required)?;
                continue;
            };
            read(self, &mut reader, engine.as_deref_mut())
                .map_err(|error| if error == TOO_NEW { error } else { CORRUPT })?;
            reader.finish()?;
        }
        Ok(())
    }

    fn read_feed(&self, reader: &mut Reader, mut engine: Option<&mut Engine>) -> Result<()> {
        let periods = u64::from_le_bytes(reader.array()?);
        let tail = read_tail(reader)?;
        let scale = reader.float(1e12)?;
        let count = reader.count(0, self.shape.assets())?;
        check(scale > 0.0 && (count == 0 || count == self.shape.assets()))?;
        let mut levels = self.find(LEVELS);
        for asset in 0..self.shape.assets() {
            let is_level = levels.as_mut().map_or(Ok(false), Reader::flag)?;
            let value = if count > 0 { reader.float(MAX_MAGNITUDE)? } else { 1.0 };
            ensure_value(value, is_level)?;
            if let Some(engine) = &mut engine {
                engine.feed.levels.set(asset, is_level);
                engine.feed.last.set(asset, value);
            }
        }
        if let Some(engine) = engine {
            (engine.periods, engine.tail) = (periods, tail);
            (engine.feed.known, engine.feed.scale) = (count > 0, scale);
        }
        levels.map_or(Ok(()), Reader::finish)
    }

    fn read_factor(&self, reader: &mut Reader, engine: Option<&mut Engine>) -> Result<()> {
        ensure_factor_is_built()?;
        let own = engine.and_then(|engine| engine.process.structure.factor_mut());
        factor::read(reader, self.shape.assets(), own)
    }

    fn read_halts(&self, reader: &mut Reader, mut engine: Option<&mut Engine>) -> Result<()> {
        for asset in 0..self.shape.assets() {
            let missed = Missed { mean: reader.float(1e100)?, variance: reader.float(1e200)? };
            check(missed.variance >= 0.0)?;
            engine.iter_mut().for_each(|engine| engine.process.halts.set(asset, missed));
        }
        Ok(())
    }

    fn read_members(&self, reader: &mut Reader, mut engine: Option<&mut Engine>) -> Result<()> {
        let has_general = self.shape.bank.general.state() > 0;
        let mut general = None;
        if has_general && let Some(section) = self.find(GENERAL) {
            general = Some(general::Section::open(section)?);
        }
        for asset in 0..self.shape.bank.assets {
            // The first test is a constant in a build without these models, which then drops their code.
            if has_general && let Some(section) = &mut general {
                let target =
                    engine.as_deref_mut().and_then(|engine| engine.process.bank.general_mut());
                if section.read_series(asset, target)? {
                    reader.count(0, 0)?;
                    continue;
                }
            }
            let mut total_weight = 0.0;
            for layer in 0..reader.count(1, self.shape.bank.layers)? {
                let mut member = Member::default();
                self.read_member(reader, &mut member)?;
                total_weight += member.weight;
                engine.iter_mut().for_each(|engine| engine.process.bank.set(asset, layer, &member));
            }
            check(
                (total_weight - 1.0).abs() <= if self.shape.bank.layers > 1 { 1e-9 } else { 0.0 },
            )?;
        }
        Ok(())
    }

    fn read_member(&self, reader: &mut Reader, member: &mut Member) -> Result<()> {
        let bank = self.shape.bank;
        let parameters = &mut member.parameters;
        (parameters.recursion, parameters.distribution) =
            (reader.code(&RECURSIONS)?, reader.code(DISTRIBUTIONS)?);
        let Parameters { mu, omega, nu, ar, alpha, gamma, beta, .. } = parameters;
        for slot in [&mut member.weight, &mut member.reference_variance, mu, omega, nu] {
            *slot = reader.float(f64::MAX)?;
        }
        *ar = read_lags(reader, bank.mean_lags)?;
        for lags in [alpha, gamma, beta] {
            *lags = read_lags(reader, bank.variance_lags)?;
        }
        for pending in [&mut member.initial, &mut member.current] {
            reader.floats(bank.mean_lags, f64::MAX, &mut pending.means)?;
            reader.floats(bank.variance_lags, f64::MAX, &mut pending.states)?;
        }
        member.fitted_tail = if reader.flag()? { Some(read_fitted_tail(reader)?) } else { None };
        member.validate()
    }

    fn read_correlation(&self, reader: &mut Reader, engine: Option<&mut Engine>) -> Result<()> {
        let TrackerShape { assets, lags, asymmetric } = self.shape.tracker;
        let (a, b) = (read_lags(reader, lags)?, read_lags(reader, lags)?);
        let parameters = CorrelationParameters {
            dynamics: self.dynamics,
            joint: self.joint,
            a,
            b,
            g: reader.float(1.0)?,
            nu: reader.float(f64::MAX)?,
        };
        parameters.validate()?;
        check(assets > 0)?;
        let (skew, mut tracker) = engine.map_or((&mut [][..], None), |engine| {
            (&mut *engine.skew, Some(&mut engine.process.tracker))
        });
        reader.floats(if self.shape.skewed { assets } else { 0 }, 1e3, skew)?;
        let panels = Panels { assets };
        read_matrix(reader, panels, 1e-60, tracker.as_mut().map(|tracker| &mut *tracker.target))?;
        if asymmetric {
            read_matrix(
                reader,
                panels,
                0.0,
                tracker.as_mut().map(|tracker| &mut *tracker.negative),
            )?;
        }
        for lag in 0..lags {
            let floor = if lag == 0 { 1e-101 } else { 0.0 };
            read_matrix(
                reader,
                panels,
                floor,
                tracker.as_mut().map(|tracker| tracker.pending.row_mut(lag, panels.len())),
            )?;
        }
        tracker.into_iter().for_each(|tracker| tracker.configure(&parameters));
        Ok(())
    }

    fn read_vector_mean(&self, reader: &mut Reader, engine: Option<&mut Engine>) -> Result<()> {
        let assets = self.shape.bank.assets;
        let targets = engine.map_or_else(Default::default, |engine| {
            let mean = &mut engine.process.vector_mean;
            [&mut *mean.intercepts, mean.transition, mean.initial, mean.offsets]
        });
        let parts = [
            (assets, MAX_MAGNITUDE),
            (assets * assets, MAX_MAGNITUDE),
            (assets, MAX_OFFSET),
            (assets, MAX_OFFSET),
        ];
        targets
            .into_iter()
            .zip(parts)
            .try_for_each(|(target, (count, bound))| reader.floats(count, bound, target))
    }

    fn read_portfolio(&self, reader: &mut Reader, engine: Option<&mut Engine>) -> Result<()> {
        let fitted = read_fitted_tail(reader)?;
        let weights = engine.map_or(&mut [][..], |engine| {
            engine.fitted_tail = Some(fitted);
            engine.portfolio
        });
        reader.floats(self.shape.assets(), MAX_MAGNITUDE, weights)
    }
}

fn read_lags(reader: &mut Reader, most: usize) -> Result<Lags> {
    let count = reader.count(0, most)?;
    let mut values = [0.0; MAX_LAGS];
    reader.floats(count, f64::MAX, &mut values)?;
    Lags::new(values.span(0..count))
}

fn read_tail(reader: &mut Reader) -> Result<Tail> {
    let tail = Tail { level: reader.float(1.0)?, side: reader.code(&SIDES)? };
    tail.validate().map(|()| tail)
}

fn read_fitted_tail(reader: &mut Reader) -> Result<FittedTail> {
    let fitted = FittedTail {
        tail: read_tail(reader)?,
        factors: TailFactors { var: reader.float(f64::MAX)?, es: reader.float(f64::MAX)? },
    };
    fitted.validate().map(|()| fitted)
}

/// A lower triangle whose diagonal is at least `floor`, and whose correlations are within ±1.
fn read_matrix(
    reader: &mut Reader,
    panels: Panels,
    floor: f64,
    mut matrix: Option<&mut [Block]>,
) -> Result<()> {
    let start = reader.rest();
    let diagonal = |i: usize| {
        Reader(start.get(8 * (i * (i + 3) / 2)..).unwrap_or_default()).float(MAX_ELEMENT)
    };
    for i in 0..panels.assets {
        let own = diagonal(i)?;
        check(own >= floor)?;
        for j in 0..=i {
            let value = reader.float(MAX_ELEMENT)?;
            check(value * value <= 1.001 * own * diagonal(j)? + 1e-180)?;
            matrix.iter_mut().for_each(|matrix| panels.set(matrix, i, j, value));
        }
    }
    Ok(())
}
