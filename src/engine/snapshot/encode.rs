//! From an engine to bytes.

use super::bytes::Writer;
use super::*;
use crate::access::Access;
use crate::distribution::Tail;
use crate::volatility::{FittedTail, Member};

impl Engine<'_> {
    /// Everything but the checksum and the header's length.
    pub(super) fn encode(&self, writer: &mut Writer, metadata: &[u8]) {
        let bank = self.shape.bank;
        let process = &self.process;
        writer.bytes(&MAGIC);
        writer.bytes(&SNAPSHOT_VERSION.to_le_bytes());
        writer.bytes(&[0; 12]);
        writer.section(SHAPE, |writer| {
            [
                self.assets(),
                bank.layers,
                bank.variance_lags,
                bank.mean_lags,
                self.shape.tracker.lags,
            ]
            .into_iter()
            .for_each(|count| writer.count(count));
            writer.code(process.tracker.parameters.dynamics, &DYNAMICS);
            writer.code(process.tracker.parameters.joint, &JOINTS);
        });
        writer.section(FEED, |writer| {
            writer.bytes(&self.periods.to_le_bytes());
            write_tail(writer, self.tail);
            writer.floats(&[self.feed.scale]);
            writer.list(if self.feed.known { self.feed.last } else { &[] });
        });
        if self.feed.has_levels() {
            writer.section(LEVELS, |writer| {
                self.feed.levels.iter().for_each(|flag| writer.count(usize::from(*flag)))
            });
        }
        writer.section(MEMBERS, |writer| {
            for asset in 0..bank.assets {
                writer.count(process.bank.members(asset).count());
                process.bank.members(asset).for_each(|member| self.write_member(writer, &member));
            }
        });
        if let Some(own) = process.bank.general() {
            writer.section(GENERAL, |writer| general::write(writer, own, &bank));
        }
        if self.shape.tracker.assets > 0 {
            writer.section(CORRELATION, |writer| self.write_correlation(writer));
        }
        if self.shape.vector_mean {
            let mean = &process.vector_mean;
            writer.section(VECTOR_MEAN, |writer| {
                [&*mean.intercepts, mean.transition, mean.initial, mean.offsets]
                    .into_iter()
                    .for_each(|values| writer.floats(values))
            });
        }
        if let Some(own) = process.structure.factor() {
            writer.section(FACTOR, |writer| factor::write(writer, own));
        }
        if let Some(fitted) = &self.fitted_tail {
            writer.section(PORTFOLIO, |writer| {
                write_fitted_tail(writer, fitted);
                writer.floats(self.portfolio);
            });
        }
        let missed = process.halts.missed();
        if missed.iter().any(|missed| missed.variance > 0.0) {
            writer.section(HALTS, |writer| {
                missed.iter().for_each(|missed| writer.floats(&[missed.mean, missed.variance]))
            });
        }
        writer.section(METADATA, |writer| writer.bytes(metadata));
    }

    fn write_member(&self, writer: &mut Writer, member: &Member) {
        let parameters = &member.parameters;
        let bank = self.shape.bank;
        writer.code(parameters.recursion, &RECURSIONS);
        writer.code(parameters.distribution, DISTRIBUTIONS);
        writer.floats(&[
            member.weight,
            member.reference_variance,
            parameters.mu,
            parameters.omega,
            parameters.nu,
        ]);
        [&parameters.ar, &parameters.alpha, &parameters.gamma, &parameters.beta]
            .into_iter()
            .for_each(|lags| writer.list(lags));
        for pending in [&member.initial, &member.current] {
            writer.floats(pending.means.span(0..bank.mean_lags));
            writer.floats(pending.states.span(0..bank.variance_lags));
        }
        writer.count(usize::from(member.fitted_tail.is_some()));
        member.fitted_tail.iter().for_each(|fitted| write_fitted_tail(writer, fitted));
    }

    fn write_correlation(&self, writer: &mut Writer) {
        let tracker = &self.process.tracker;
        let parameters = self.correlation_parameters();
        writer.list(&parameters.a);
        writer.list(&parameters.b);
        writer.floats(&[parameters.g, parameters.nu]);
        writer.floats(self.skew);
        let pending =
            (0..self.shape.tracker.lags).map(|lag| tracker.pending.row(lag, tracker.target.len()));
        for matrix in [&*tracker.target, tracker.negative]
            .into_iter()
            .chain(pending)
            .filter(|matrix| !matrix.is_empty())
        {
            tracker
                .panels
                .lower()
                .for_each(|(i, j)| writer.floats(&[tracker.panels.get(matrix, i, j)]));
        }
    }
}

fn write_tail(writer: &mut Writer, tail: Tail) {
    writer.floats(&[tail.level]);
    writer.code(tail.side, &SIDES);
}

fn write_fitted_tail(writer: &mut Writer, fitted: &FittedTail) {
    write_tail(writer, fitted.tail);
    writer.floats(&[fitted.factors.var, fitted.factors.es]);
}
