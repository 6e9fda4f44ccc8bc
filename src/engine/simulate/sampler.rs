//! Each day's shocks.

use super::{Shocks, SimulationOptions};
use crate::correlation::Joint;
use crate::distribution::{Distribution, Random, Shock, SkewShape, TailTable};
use crate::engine::Engine;
use crate::error::{ErrorKind, Result, ensure};
use crate::linalg::{Matrix, dot};

/// Normal or t shocks, whose distribution does not depend on which root of the covariance they meet.
#[derive(Clone, Copy)]
pub(super) struct Elliptical<'s> {
    nu: Option<f64>,
    /// Gives the market factor's shock its own shape.
    pub(super) market: Option<&'s TailTable>,
}

impl Elliptical<'_> {
    /// What makes a day's normals a t.
    pub(super) fn radius(&self, random: &mut Random) -> f64 {
        self.nu.map_or(1.0, |nu| t_radius(nu, random))
    }
}

fn t_radius(nu: f64, random: &mut Random) -> f64 {
    libm::sqrt((0.5 * nu - 1.0) / random.gamma(0.5 * nu))
}

/// Checked shocks. Only a model without correlations is left as `Model`.
pub(super) struct Sampler<'s> {
    shocks: Shocks<'s>,
    skew_shape: SkewShape,
    pub(super) market: Option<&'s TailTable>,
    pub(super) engine: &'s Engine<'s>,
    /// The regressors of each period after the next.
    pub(super) later: Matrix<'s>,
}

impl<'s> Sampler<'s> {
    pub(super) fn for_paths(
        engine: &'s Engine<'s>,
        options: &SimulationOptions<'s>,
        days: usize,
    ) -> Result<Self> {
        let later = engine.later_regressors(options.regressors, days)?;
        Ok(Self { later, ..Self::new(engine, options.shocks)? })
    }

    pub(super) fn new(engine: &'s Engine<'s>, shocks: Shocks<'s>) -> Result<Self> {
        let parameters = engine.correlation_parameters();
        let is_own = matches!(shocks, Shocks::Model);
        let message =
            c"this model has no distribution to simulate; choose shocks, such as bootstrapped ones";
        ensure(!is_own || engine.has_distribution(), ErrorKind::Unsupported, message)?;
        let market =
            engine.process.structure.factor().filter(|_| is_own).and_then(|own| own.table());
        let shocks =
            match (market.map_or(shocks, |table| Shocks::StudentT(table.nu)), parameters.joint) {
                (Shocks::Model, Joint::Normal) if engine.shape.tracker.assets > 0 => Shocks::Normal,
                (Shocks::Model, Joint::StudentT) => Shocks::StudentT(parameters.nu),
                (Shocks::Model, Joint::SkewT) => Shocks::SkewT(parameters.nu, engine.skew),
                (shocks, _) => shocks,
            };
        let ensure_nu = |nu: f64| Shock::new(Distribution::StudentT, nu).map(|_| ());
        let mut skew_shape = SkewShape::default();
        match shocks {
            Shocks::Model | Shocks::Normal => {}
            Shocks::StudentT(nu) => ensure_nu(nu)?,
            Shocks::SkewT(nu, skew) => {
                ensure_nu(nu)?;
                engine.ensure_assets(skew.len(), c"there must be a skew for each asset")?;
                ensure(
                    skew.iter().all(|skew| skew.abs() <= 1e3),
                    ErrorKind::InvalidParameters,
                    c"a skew must lie within 1000 of zero",
                )?;
                skew_shape = SkewShape::new(nu, dot(skew, skew));
            }
            Shocks::IndependentT(degrees) => {
                engine.ensure_assets(
                    degrees.len(),
                    c"there must be degrees of freedom for each asset",
                )?;
                degrees.iter().enumerate().try_for_each(|(asset, nu)| {
                    ensure_nu(*nu).map_err(|error| error.at_asset(asset))
                })?;
            }
            Shocks::Bootstrap(rows) => {
                engine.ensure_returns(&rows)?;
                ensure(
                    rows.rows() > 0,
                    ErrorKind::TooFewObservations,
                    c"there are no shocks to draw from",
                )?;
            }
        }
        Ok(Self { shocks, skew_shape, market, engine, later: Matrix::from_column(&[]) })
    }

    pub(super) fn elliptical(&self) -> Option<Elliptical<'s>> {
        let nu = match self.shocks {
            Shocks::Normal => None,
            Shocks::StudentT(nu) => Some(nu),
            _ => return None,
        };
        Some(Elliptical { nu, market: self.market })
    }

    pub(super) fn draw(&self, random: &mut Random, shocks: &mut [f64]) {
        match self.shocks {
            Shocks::Normal => shocks.fill_with(|| random.normal()),
            Shocks::StudentT(nu) => {
                let scale = t_radius(nu, random);
                shocks.fill_with(|| scale * random.normal());
            }
            Shocks::SkewT(_, skew) => self.skew_shape.draw(skew, random, shocks),
            Shocks::IndependentT(degrees) => {
                shocks.iter_mut().zip(degrees).for_each(|(slot, nu)| {
                    *slot = Shock::nearest(Distribution::StudentT, *nu).draw(random)
                });
            }
            Shocks::Bootstrap(rows) => rows.copy_row(random.index(rows.rows()), shocks),
            Shocks::Model => {
                let bank = &self.engine.process.bank;
                shocks
                    .iter_mut()
                    .enumerate()
                    .for_each(|(asset, slot)| *slot = bank.pick_shock(asset, random).draw(random));
            }
        }
    }
}
