//! One member's mean and variance, days ahead.

use super::step::{Forms, Group, Head, MeanLag, VarianceLag};
use super::{Lags, Member, Recursion};
use crate::access::Access;
use crate::distribution::Random;
use crate::limits::MAX_LAGS;
use crate::linalg::Matrix;
use crate::simd::{Block, Isa, LANES, Lanes, Path, blocks_for, dispatch};

/// A forecast of one series: what it is given, and what it writes.
pub(crate) struct Horizon<'h> {
    pub(crate) means: &'h mut [f64],
    pub(crate) variances: &'h mut [f64],
    /// The regressors of each period after the next.
    pub(crate) later: Matrix<'h>,
    /// The share of a shock's variance that its falls make up, if that is not its distribution's.
    pub(crate) downside: Option<f64>,
    pub(crate) seed: u64,
    pub(crate) paths: usize,
}

impl Member {
    /// Writes the expected return and variance of each coming day.
    ///
    /// GARCH's are exact: they follow from days on which everything is missing. EGARCH's variance is
    /// the mean over seeded paths, since the expectation of its log would understate it.
    pub(crate) fn forecast(mut self, series: usize, horizon: &mut Horizon) {
        let Horizon { means, variances, downside, seed, paths, .. } = horizon;
        let path = Path::fastest();
        if let Some(share) = downside.filter(|_| self.parameters.recursion == Recursion::Garch) {
            // The step expects half of a shock's square to lie on the downside.
            let gamma = self.parameters.gamma;
            self.parameters.gamma =
                Lags::from_fn(gamma.len(), |lag| 2.0 * share * gamma.or_zero(lag));
        }
        variances.fill(0.0);
        dispatch!(path, |S| self.run::<S>(None, Some(&mut **means), variances));
        if self.parameters.recursion == Recursion::Egarch && variances.len() > 1 {
            let first = variances.at(0);
            let batches = blocks_for(*paths);
            let mut random = Random::new(*seed, series as u64);
            variances.fill(0.0);
            for _ in 0..batches {
                dispatch!(path, |S| self.run::<S>(Some(&mut random), None, variances));
            }
            variances.iter_mut().for_each(|variance| *variance /= batches as f64);
            variances.set(0, first);
        }
    }

    /// Runs eight copies on, with random shocks or by expectation, and adds their mean variance.
    #[inline(always)]
    fn run<S: Isa>(
        &self,
        mut random: Option<&mut Random>,
        mut means: Option<&mut [f64]>,
        variances: &mut [f64],
    ) {
        let mut head = Head::default();
        let mut forms = Forms::default();
        let shock = self.parameters.shock();
        let mut variance_lags = [VarianceLag::default(); MAX_LAGS];
        let mut mean_lags = [MeanLag::default(); MAX_LAGS];
        let mut group = Group {
            head: &mut head,
            variances: variance_lags.span_mut(0..self.parameters.order().longest().max(1)),
            means: mean_lags.span_mut(0..self.parameters.ar.len().max(1)),
        };
        (0..LANES).for_each(|lane| group.set(lane, self));
        forms.include(self.parameters.recursion);
        group.settle::<S>(forms);
        let missing = random.is_none().then_some(Lanes::<S>::first(LANES));
        for (day, variance) in variances.iter_mut().enumerate() {
            let mean = group.mean::<S>();
            let volatility = Lanes::<S>::load(&group.head.volatility);
            *variance += (volatility * volatility).sum() / LANES as f64;
            if let Some(means) = &mut means {
                means.set(day, mean.block().0[0]);
            }
            let mut shocks = Block::default();
            if let Some(random) = &mut random {
                // The shocks are symmetric, so mirrored pairs cancel the noise of the asymmetry term.
                for [draw, mirrored] in shocks.0.as_chunks_mut::<2>().0 {
                    *draw = shock.draw(random);
                    *mirrored = -*draw;
                }
            }
            group.advance(forms, mean + volatility * Lanes::load(&shocks), missing);
        }
    }
}
