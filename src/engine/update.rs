//! Taking in one period.

use super::{Engine, Structure};
use crate::access::Access;
use crate::error::{Error, ErrorKind, Result, is_usable};
use crate::limits::MAX_MAGNITUDE;
use crate::simd::{Isa, LANES, Lanes, dispatch, flat, flat_mut};

const RETURN_COUNT: &core::ffi::CStr = c"there must be a return for each asset";
pub(crate) const FLAG_COUNT: &core::ffi::CStr = c"there must be a flag for each asset";

pub(super) type Missing<'m> = &'m dyn Fn(usize) -> bool;

impl Engine<'_> {
    /// Takes in one period's returns. A refused call leaves the engine as it was.
    #[inline]
    pub fn update(&mut self, returns: &[f64]) -> Result<()> {
        self.ensure_assets(returns.len(), RETURN_COUNT)?;
        self.ensure_ready()?;
        // A microcontroller has no flash for a second copy of the step.
        if cfg!(target_os = "none")
            || !dispatch!(self.path, |S| self.check_and_advance::<S>(returns))
        {
            return self.update_unless(returns, &|_| false);
        }
        self.count_period();
        Ok(())
    }

    #[inline(always)]
    fn check_and_advance<S: Isa>(&mut self, returns: &[f64]) -> bool {
        let mut usable = Lanes::<S>::first(LANES);
        for (group, slot) in self.inputs[0].iter_mut().enumerate() {
            let values = Lanes::<S>::gather(returns, group * LANES);
            usable = usable & values.abs().le(Lanes::splat(MAX_MAGNITUDE));
            values.store(slot);
        }
        if usable.all() {
            self.process.advance::<S>(self.inputs[0]);
        }
        usable.all()
    }

    /// As [`update`](Self::update), where the assets flagged `missing` had no return, as in a halt.
    ///
    /// Their entries of `returns` are ignored. Their variances advance by their expectation, and their
    /// correlations by their expectation given the returns that were seen. That costs assets³.
    ///
    /// An asset's next return spans its whole halt. It is standardised by the sum of those periods'
    /// variances, so a reopening of one standard deviation acts as one period of that size.
    pub fn update_with_missing(&mut self, returns: &[f64], missing: &[bool]) -> Result<()> {
        self.ensure_assets(missing.len(), FLAG_COUNT)?;
        self.update_unless(returns, &|asset| missing.at(asset))
    }

    pub(crate) fn update_unless(&mut self, returns: &[f64], missing: Missing) -> Result<()> {
        self.load_returns(returns, missing)?;
        self.step_unless(missing);
        Ok(())
    }

    /// Checks the returns, and puts them in `inputs[0]`.
    #[inline]
    pub(super) fn load_returns(
        &mut self,
        returns: &[f64],
        missing: impl Fn(usize) -> bool,
    ) -> Result<()> {
        self.ensure_assets(returns.len(), RETURN_COUNT)?;
        self.ensure_ready()?;
        if let Some(asset) =
            (0..returns.len()).find(|&asset| !missing(asset) && !is_usable(returns.at(asset)))
        {
            return Err(Error::new(
                ErrorKind::NonFinite,
                c"a return is NaN, infinite or absurdly large",
            )
            .at_asset(asset));
        }
        flat_mut(self.inputs[0]).assign(returns);
        Ok(())
    }

    pub(super) fn step_unless(&mut self, missing: Missing) {
        let assets = self.assets();
        if !(0..assets).any(missing) {
            return self.step();
        }
        let ([values, flags], process) = (&mut self.inputs, &mut self.process);
        for (asset, (value, flag)) in
            flat_mut(values).iter_mut().zip(flat_mut(flags)).enumerate().take(assets)
        {
            (*value, *flag) = if missing(asset) { (0.0, 1.0) } else { (*value, 0.0) };
        }
        process.step_margins(self.path, values, Some(flags));
        self.finish_partial_step();
    }

    /// The rest of a day with missing assets, once the margins have taken it in.
    pub(super) fn finish_partial_step(&mut self) {
        let ([values, flags], process) = (&mut self.inputs, &mut self.process);
        dispatch!(self.path, |S| {
            if process.tracker.parameters.lags() > 0 {
                let absent = flat(process.structure.absent(flags));
                process.tracker.advance_partly::<S>(values, absent, self.scratch);
            }
            process.settle_structure::<S>();
        });
        self.count_period();
    }
}
