//! The running volatility models of all assets.

use super::general::{General, Room, Running};
use super::step::{Forms, Group, Head, MeanLag, VarianceLag};
use super::{FittedTail, Lags, Member, Parameters, Pending, Recursion, SeriesModel};
use crate::access::Access;
use crate::distribution::{Distribution, Random, Shock, Side, Tail, TailFactors};
use crate::error::Result;
use crate::simd::{Block, Isa, LANES, Lanes, Mask, blocks_for, flat, isa};
use crate::workspace::Arena;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct BankShape {
    pub(crate) assets: usize,
    /// The most members that an asset has.
    pub(crate) layers: usize,
    /// The longest lag of any variance, and of any mean; each at least one.
    pub(crate) variance_lags: usize,
    pub(crate) mean_lags: usize,
    pub(crate) general: Room,
}

impl BankShape {
    /// Makes room for a member with these lags.
    pub(crate) fn include(&mut self, variance_lags: usize, mean_lags: usize) {
        self.variance_lags = self.variance_lags.max(variance_lags).max(1);
        self.mean_lags = self.mean_lags.max(mean_lags).max(1);
    }

    pub(crate) fn include_general(&mut self, spec: &super::AssetSpec) {
        self.include(1, 1);
        self.general.include(spec);
    }
}

/// What the step does not need to know about a member.
#[derive(Clone, Copy, Debug, Default)]
struct Record {
    recursion: Recursion,
    distribution: Distribution,
    /// Of the AR, α, γ and β lags.
    lengths: [u8; 4],
    nu: f64,
    reference_variance: f64,
    /// A fitted tail, in two parts: an `Option<Tail>` would cost firmware a word more of padding.
    fitted_side: Option<Side>,
    fitted_level: f64,
    /// Those of the fitted tail, or else the distribution's at the prepared level.
    factors: TailFactors,
}

impl Record {
    fn fitted(&self) -> Option<FittedTail> {
        let tail = Tail { level: self.fitted_level, side: self.fitted_side? };
        Some(FittedTail { tail, factors: self.factors })
    }
}

pub(crate) struct Bank<'a> {
    pub(crate) shape: BankShape,
    forms: Forms,
    prepared_level: f64,
    // By block of eight assets, then by layer.
    heads: &'a mut [Head],
    variances: &'a mut [VarianceLag],
    means: &'a mut [MeanLag],
    records: &'a mut [Record],
    /// For each block of assets: tomorrow's means, volatilities and their inverses.
    outputs: [&'a mut [Block]; 3],
    /// A series with a general model has no member, and its outputs are written over.
    #[cfg(not(volrisk_no_general))]
    general: General<'a>,
}

impl<'a> Bank<'a> {
    pub(crate) fn carve(arena: &mut Arena<'a>, shape: BankShape) -> Self {
        let blocks = blocks_for(shape.assets);
        let groups = blocks * shape.layers;
        let mut bank = Self {
            shape,
            forms: Forms::default(),
            prepared_level: f64::NAN,
            heads: arena.take(groups),
            variances: arena.take(groups * shape.variance_lags),
            means: arena.take(groups * shape.mean_lags),
            records: arena.take(shape.assets * shape.layers),
            outputs: [arena.take(blocks), arena.take(blocks), arena.take(blocks)],
            #[cfg(not(volrisk_no_general))]
            general: General::carve(arena, shape.assets, shape.general),
        };
        if !bank.outputs[2].is_empty() {
            bank.clear();
        }
        bank
    }

    /// The general models, if there are any.
    #[inline(always)]
    pub(crate) fn general(&self) -> Option<&General<'a>> {
        #[cfg(not(volrisk_no_general))]
        return (!self.general.is_empty()).then_some(&self.general);
        #[cfg(volrisk_no_general)]
        None
    }

    #[inline(always)]
    pub(crate) fn general_mut(&mut self) -> Option<&mut General<'a>> {
        #[cfg(not(volrisk_no_general))]
        return (!self.general.is_empty()).then_some(&mut self.general);
        #[cfg(volrisk_no_general)]
        None
    }

    #[inline(always)]
    pub(crate) fn general_model(&self, series: usize) -> Option<&Running> {
        self.general()?.model(series)
    }

    /// Whether the outputs lack the next period's regressors.
    #[inline(always)]
    pub(crate) fn awaits_regressors(&self) -> bool {
        self.shape.general.regressors() > 0
            && self.general().is_some_and(|own| !own.next().are_known)
    }

    /// Removes every member.
    fn clear(&mut self) {
        (self.forms, self.prepared_level) = (Forms::default(), f64::NAN);
        for index in 0..self.heads.len() {
            let weight = f64::from(index % self.shape.layers.max(1) == 0);
            self.group(index).iter_mut().for_each(|group| group.clear(weight));
        }
    }

    /// Becomes a copy of a bank of the same shape.
    pub(crate) fn copy_from(&mut self, other: &Bank) {
        (self.forms, self.prepared_level) = (other.forms, other.prepared_level);
        self.heads.assign(other.heads);
        self.variances.assign(other.variances);
        self.means.assign(other.means);
        self.records.assign(other.records);
        self.outputs.iter_mut().zip(&other.outputs).for_each(|(own, other)| own.assign(other));
        if let Some((own, other)) = self.general_mut().zip(other.general()) {
            own.copy_from(other);
        }
    }

    #[inline(always)]
    fn group(&mut self, index: usize) -> Option<Group<'_>> {
        Some(Group {
            head: self.heads.get_mut(index)?,
            variances: self.variances.row_mut(index, self.shape.variance_lags),
            means: self.means.row_mut(index, self.shape.mean_lags),
        })
    }

    /// The group and lane of a member.
    fn place(&self, asset: usize, layer: usize) -> (usize, usize) {
        (asset / LANES * self.shape.layers + layer, asset % LANES)
    }

    /// [`settle`](Self::settle) must follow before the outputs are read.
    pub(crate) fn set(&mut self, asset: usize, layer: usize, member: &Member) {
        let parameters = &member.parameters;
        let (index, lane) = self.place(asset, layer);
        let lags = [&parameters.ar, &parameters.alpha, &parameters.gamma, &parameters.beta];
        let record = Record {
            recursion: parameters.recursion,
            distribution: parameters.distribution,
            lengths: lags.map(|lags| lags.len() as u8),
            nu: parameters.nu,
            reference_variance: member.reference_variance,
            fitted_side: member.fitted_tail.map(|fitted| fitted.tail.side),
            fitted_level: member.fitted_tail.unwrap_or_default().tail.level,
            factors: member.fitted_tail.unwrap_or_default().factors,
        };
        self.records.set(asset * self.shape.layers + layer, record);
        self.forms.include(parameters.recursion);
        self.prepared_level = f64::NAN;
        self.group(index).iter_mut().for_each(|group| group.set(lane, member));
    }

    /// As [`set`](Self::set), for a series' only model.
    pub(crate) fn set_model(&mut self, series: usize, model: &SeriesModel) {
        match model {
            SeriesModel::Tuned(member) => self.set(series, 0, member),
            SeriesModel::General(seed) => {
                self.general_mut().into_iter().for_each(|own| own.set(series, seed));
            }
        }
    }

    /// The same, from a series of a bank with the same kind of model. Returns its typical variance.
    pub(crate) fn copy_series(&mut self, series: usize, other: &Bank, source: usize) -> f64 {
        if let Some((own, other)) = self.general_mut().zip(other.general()) {
            own.copy_series(series, other, source);
        }
        let Some(member) = other.member(source, 0) else {
            return other.general_model(source).map_or(0.0, |model| model.reference_variance);
        };
        self.set(series, 0, &member);
        member.reference_variance
    }

    /// The shock of a series that has one model with a likelihood.
    pub(crate) fn shock(&self, series: usize) -> Option<Shock> {
        let general = self.general_model(series).map(|model| model.coefficients.shock());
        general.or_else(|| Some(self.member(series, 0)?.parameters.shock()))
    }

    /// The member in a layer, unless that is empty.
    pub(crate) fn member(&self, asset: usize, layer: usize) -> Option<Member> {
        let (index, lane) = self.place(asset, layer);
        let head = self.heads.get(index)?;
        let record = self.records.get(asset * self.shape.layers + layer)?;
        let variances = self.variances.row(index, self.shape.variance_lags);
        let means = self.means.row(index, self.shape.mean_lags);
        let of_variance = |part: fn(&VarianceLag) -> &Block, lag: usize| {
            variances.get(lag).map_or(0.0, |lag| part(lag).0.at(lane))
        };
        let of_mean = |part: fn(&MeanLag) -> &Block, lag: usize| {
            means.get(lag).map_or(0.0, |lag| part(lag).0.at(lane))
        };
        let [ar, alpha, gamma, beta] = record.lengths.map(usize::from);
        let pending = |mean, state| Pending {
            means: core::array::from_fn(|lag| of_mean(mean, lag)),
            states: core::array::from_fn(|lag| of_variance(state, lag)),
        };
        (record.reference_variance > 0.0).then(|| Member {
            parameters: Parameters {
                recursion: record.recursion,
                distribution: record.distribution,
                mu: head.mu.0.at(lane),
                ar: Lags::from_fn(ar, |lag| of_mean(|lag| &lag.ar, lag)),
                omega: head.omega.0.at(lane),
                alpha: Lags::from_fn(alpha, |lag| of_variance(|lag| &lag.alpha, lag)),
                gamma: Lags::from_fn(gamma, |lag| of_variance(|lag| &lag.gamma, lag)),
                beta: Lags::from_fn(beta, |lag| of_variance(|lag| &lag.beta, lag)),
                nu: record.nu,
            },
            weight: head.weight.0.at(lane),
            reference_variance: record.reference_variance,
            fitted_tail: record.fitted(),
            initial: pending(|lag| &lag.initial, |lag| &lag.initial),
            current: pending(|lag| &lag.pending, |lag| &lag.pending),
        })
    }

    pub(crate) fn members(&self, asset: usize) -> impl Iterator<Item = Member> {
        (0..self.shape.layers).map_while(move |layer| self.member(asset, layer))
    }

    /// The shock of one of an asset's members, chosen by weight.
    pub(crate) fn pick_shock(&self, asset: usize, random: &mut Random) -> Shock {
        if let Some(model) = self.general_model(asset) {
            return model.coefficients.shock();
        }
        let mut rest = if self.shape.layers > 1 { random.uniform() } else { 0.0 };
        let mut shock = Shock::NORMAL;
        for (layer, record) in self.records.row(asset, self.shape.layers).iter().enumerate() {
            let (index, lane) = self.place(asset, layer);
            if rest >= 0.0 && record.reference_variance > 0.0 {
                shock = Shock::nearest(record.distribution, record.nu);
            }
            rest -= self.heads.get(index).map_or(0.0, |head| head.weight.0.at(lane));
        }
        shock
    }

    /// Whether any member has fitted tail factors in place of a distribution.
    pub(crate) fn is_semi_parametric(&self) -> bool {
        self.records.iter().any(|record| record.fitted_side.is_some())
    }

    #[inline(always)]
    pub(crate) fn means(&self) -> &[Block] {
        self.outputs[0]
    }

    #[inline(always)]
    pub(crate) fn volatilities(&self) -> &[Block] {
        self.outputs[1]
    }

    /// Goes back to before the first day. [`settle`](Self::settle) must follow.
    pub(crate) fn rewind(&mut self) {
        self.variances.iter_mut().for_each(|lag| lag.pending = lag.initial);
        self.means.iter_mut().for_each(|lag| lag.pending = lag.initial);
        self.general_mut().into_iter().for_each(General::rewind);
    }

    /// The same for one asset.
    pub(crate) fn rewind_asset(&mut self, asset: usize) {
        self.general_mut().into_iter().for_each(|own| own.rewind_series(asset));
        for layer in 0..self.shape.layers {
            let (index, lane) = self.place(asset, layer);
            let Some(group) = self.group(index) else { continue };
            group
                .variances
                .iter_mut()
                .for_each(|lag| lag.pending.0.set(lane, lag.initial.0.at(lane)));
            group.means.iter_mut().for_each(|lag| lag.pending.0.set(lane, lag.initial.0.at(lane)));
        }
    }

    /// Derives the outputs from the state.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn settle<S: Isa>(&mut self) {
        for index in 0..self.heads.len() {
            let forms = self.forms;
            let Some(mut group) = self.group(index) else { continue };
            group.settle::<S>(forms);
        }
        for block in 0..self.means().len() {
            self.combine::<S>(block, self.shape.layers);
        }
        self.settle_general();
    }

    #[inline(always)]
    fn settle_general(&mut self) {
        #[cfg(not(volrisk_no_general))]
        if !self.general.is_empty() {
            self.general.settle(&mut self.outputs);
        }
    }

    /// Takes in a day's returns, and replaces them by their standardised residuals. Where `missing`
    /// is positive the asset advances by its expectation, and its residual is zero.
    #[inline(always)]
    pub(crate) fn advance<S: Isa>(&mut self, returns: &mut [Block], missing: Option<&[Block]>) {
        if self.general().is_some() {
            return self.advance_both(returns, missing);
        }
        self.advance_members::<S>(returns, missing);
    }

    /// The general models take most of the time here, so one instruction set will do.
    #[inline(never)]
    fn advance_both(&mut self, returns: &mut [Block], missing: Option<&[Block]>) {
        self.general_mut().into_iter().for_each(|own| own.advance(returns, missing));
        self.advance_members::<isa::Portable>(returns, missing);
        self.settle_general();
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    fn advance_members<S: Isa>(&mut self, returns: &mut [Block], missing: Option<&[Block]>) {
        let BankShape { layers, variance_lags, mean_lags, .. } = self.shape;
        let plain = (layers, variance_lags, mean_lags) == (1, 1, 1)
            && !self.forms.log
            && !self.forms.absolute;
        if plain && missing.is_none() && cfg!(not(target_os = "none")) {
            return self.advance_plain::<S>(returns);
        }
        for (block, slot) in returns.iter_mut().enumerate() {
            let value = Lanes::<S>::load(slot);
            let forms = self.forms;
            let absent = self.standardise::<S>(block, slot, missing);
            for layer in 0..layers {
                let Some(mut group) = self.group(block * layers + layer) else { continue };
                group.advance(forms, value, absent);
            }
            self.combine::<S>(block, layers);
        }
    }

    /// Replaces a block of returns by their residuals, and says which of them are missing.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    fn standardise<S: Isa>(
        &self,
        block: usize,
        slot: &mut Block,
        missing: Option<&[Block]>,
    ) -> Option<Mask<S>> {
        let residual = (Lanes::<S>::load(slot) - Lanes::at(self.outputs[0], block))
            * Lanes::at(self.outputs[2], block);
        let Some(missing) = missing else {
            residual.store(slot);
            return None;
        };
        let absent = Lanes::zero().lt(Lanes::at(missing, block));
        absent.select(Lanes::zero(), residual).store(slot);
        Some(absent)
    }

    /// The same step for first-order GARCH and GJR, with its loops and branches compiled away.
    #[inline(always)]
    fn advance_plain<S: Isa>(&mut self, returns: &mut [Block]) {
        let [means, volatilities, inverses] = &mut self.outputs;
        let groups = self.heads.iter_mut().zip(&mut *self.variances).zip(&mut *self.means);
        let outputs = means.iter_mut().zip(&mut **volatilities).zip(&mut **inverses);
        for ((slot, ((head, variance), mean)), ((mean_out, volatility), inverse)) in
            returns.iter_mut().zip(groups).zip(outputs)
        {
            let value = Lanes::<S>::load(slot);
            ((value - Lanes::load(mean_out)) * Lanes::load(inverse)).store(slot);
            let mut group = Group {
                head,
                variances: core::slice::from_mut(variance),
                means: core::slice::from_mut(mean),
            };
            group.advance(Forms::default(), value, None);
            group.mean::<S>().store(mean_out);
            Lanes::<S>::load(&group.head.volatility).store(volatility);
            Lanes::<S>::load(&group.head.inverse_volatility).store(inverse);
        }
    }

    /// Averages the members' means and volatilities.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    fn combine<S: Isa>(&mut self, block: usize, layers: usize) {
        let mut mean = Lanes::<S>::zero();
        let mut volatility = Lanes::zero();
        let mut inverse = Lanes::zero();
        for layer in 0..layers {
            let Some(group) = self.group(block * layers + layer) else { continue };
            let weight = Lanes::load(&group.head.weight);
            mean += weight * group.mean();
            volatility += weight * Lanes::load(&group.head.volatility);
            inverse = Lanes::load(&group.head.inverse_volatility);
        }
        if layers > 1 {
            inverse = volatility.recip();
        }
        for (output, value) in self.outputs.iter_mut().zip([mean, volatility, inverse]) {
            value.put(output, block);
        }
    }

    /// Stores each member's factors at `level`, so that queries there need no quantile.
    pub(crate) fn prepare(&mut self, level: f64) {
        self.prepared_level = level;
        if let Some(general) = self.general_mut() {
            general.prepare(level);
        }
        for record in self.records.iter_mut() {
            if record.reference_variance > 0.0 && record.fitted_side.is_none() {
                record.factors = Shock::nearest(record.distribution, record.nu).tail_factors(level);
            }
        }
    }

    /// An asset's VaR and ES in volatilities, under its own model: its members' VaRs are averaged.
    pub(crate) fn tail_factors(&self, asset: usize, tail: Tail) -> Result<TailFactors> {
        if let Some(model) = self.general_model(asset) {
            return Ok(model.tail_factors(tail));
        }
        let mut total = TailFactors::default();
        let volatility = flat(self.volatilities()).at(asset);
        let records = self.records.row(asset, self.shape.layers).iter().enumerate();
        for (layer, record) in records.filter(|(_, record)| record.reference_variance > 0.0) {
            let factors = match record.fitted() {
                Some(fitted) => fitted.factors_for(tail).map_err(|error| error.at_asset(asset))?,
                None if tail.level == self.prepared_level => record.factors,
                None => Shock::nearest(record.distribution, record.nu).tail_factors(tail.level),
            };
            let (index, lane) = self.place(asset, layer);
            let share = self.heads.get(index).map_or(0.0, |head| {
                head.weight.0.at(lane) * head.volatility.0.at(lane) / volatility
            });
            total.var += share * factors.var;
            total.es += share * factors.es;
        }
        Ok(total)
    }
}
