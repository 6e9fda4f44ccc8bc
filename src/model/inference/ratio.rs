//! The likelihood-ratio test of two-step estimates, whose null distribution is a weighted sum of χ²(1).

use crate::access::Access;
use crate::correlation::{CorrelationSpec, Dynamics, Layout, MAX_DYNAMIC};
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::linalg::{Dense, cholesky, dot, solve_lower, symmetric_eigen};
use crate::model::Fit;
use crate::model::fit::{Covariances, Triangle};
use crate::special::weighted_chi_squared_tail;

type Restriction = [f64; MAX_DYNAMIC];

/// The result of [`Fit::likelihood_ratio`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LikelihoodRatio {
    /// Twice the gain in log-likelihood.
    pub statistic: f64,
    /// Under the weighted χ². Where the restrictions put parameters on their bounds, as zero lags do,
    /// it errs on the high side.
    pub p_value: f64,
    weights: [f64; MAX_DYNAMIC],
    restrictions: usize,
}

impl LikelihoodRatio {
    /// The weight of each restriction's χ²(1). All would be one for a correctly specified one-step fit.
    pub fn weights(&self) -> &[f64] {
        self.weights.span(0..self.restrictions)
    }
}

/// The combinations of `general`'s parameters that `restricted` fixes.
fn restrictions(
    general: &Layout,
    restricted: &CorrelationSpec,
) -> Result<heapless::Vec<Restriction, MAX_DYNAMIC>> {
    use Dynamics::{Asymmetric, Constant, Dcc, Integrated};
    let message =
        c"b is not identified under constant correlation; use the test for constant correlation";
    ensure(restricted.dynamics != Constant, ErrorKind::Unsupported, message)?;
    let spec = general.spec;
    let simpler = matches!(
        (spec.dynamics, restricted.dynamics),
        (Asymmetric, Dcc | Integrated) | (Dcc, Integrated)
    );
    let shorter =
        restricted.shock_lags <= spec.shock_lags && restricted.memory_lags <= spec.memory_lags;
    let alike = (spec.joint, spec.estimator, spec.target)
        == (restricted.joint, restricted.estimator, restricted.target);
    let unit = |index: usize| -> Restriction { core::array::from_fn(|k| f64::from(k == index)) };
    let (shocks, memories) = (general.shocks(), general.memories());
    let dropped =
        (restricted.shock_lags..shocks).chain(shocks + restricted.memory_lags..shocks + memories);
    let dropped =
        dropped.chain(general.asymmetry().filter(|_| restricted.dynamics != Asymmetric)).map(unit);
    let integrated = (simpler && restricted.dynamics == Integrated)
        .then(|| core::array::from_fn(|k| f64::from(k == 0 || k == shocks)));
    let mut rows = heapless::Vec::new();
    let fits = dropped.chain(integrated).all(|row| rows.push(row).is_ok());
    let nested = (simpler || spec.dynamics == restricted.dynamics)
        && shorter
        && alike
        && fits
        && !rows.is_empty();
    ensure(
        nested,
        ErrorKind::InvalidArgument,
        c"the second correlation model is not a restriction of the first",
    )
    .map(|()| rows)
}

/// The eigenvalues of (R·A⁻¹·R′)⁻¹·(R·V·R′). Restrictions on parameters that were held have none.
fn weights(rows: &[Restriction], covariances: &Covariances) -> [f64; MAX_DYNAMIC] {
    let form = |matrix: &Triangle, left: &Restriction, right: &Restriction| -> f64 {
        left.iter().enumerate().map(|(i, weight)| weight * dot(&matrix.row(i), right)).sum()
    };
    let mut storage = [[0.0; MAX_DYNAMIC * MAX_DYNAMIC]; 2];
    let [mut bread, mut meat] =
        storage.each_mut().map(|values| Dense::new(values, rows.len(), rows.len()));
    for ((i, left), (j, right)) in rows
        .iter()
        .enumerate()
        .flat_map(|left| rows.iter().enumerate().map(move |right| (left, right)))
    {
        let held = f64::from(i == j && form(&covariances.bread, left, left) == 0.0);
        (bread[(i, j)], meat[(i, j)]) = (
            form(&covariances.bread, left, right) + held,
            form(&covariances.sandwich, left, right) + held,
        );
    }
    let mut values = [1.0; MAX_DYNAMIC];
    if cholesky(&mut bread, 0.0).is_ok() {
        for _ in 0..2 {
            (0..rows.len()).for_each(|row| solve_lower(&bread, meat.row_mut(row)));
            meat.transpose();
        }
        symmetric_eigen(&mut meat, &mut values, &mut [0.0; 2 * MAX_DYNAMIC]);
    }
    values
}

impl Fit<'_> {
    /// Tests a `restricted` correlation model against this one: fewer lags, no asymmetry, or integrated.
    ///
    /// Both must be fitted to the same returns with the same first stage, and this one must have its
    /// [standard errors](Self::estimate_standard_errors).
    pub fn likelihood_ratio(&self, restricted: &Fit) -> Result<LikelihoodRatio> {
        let no_likelihood = Error::new(
            ErrorKind::Unsupported,
            c"both fits need a correlation model fitted by likelihood",
        );
        let (own, other) = self.correlation().zip(restricted.correlation()).ok_or(no_likelihood)?;
        let (gained, given) = own.objective.zip(other.objective).ok_or(no_likelihood)?;
        let same_margins = self
            .assets
            .iter()
            .map(|asset| asset.parameters)
            .eq(restricted.assets.iter().map(|asset| asset.parameters));
        let same_sample =
            self.summary.fingerprint == restricted.summary.fingerprint && same_margins;
        ensure(
            same_sample,
            ErrorKind::InvalidArgument,
            c"the two fits differ in their returns or their first stage",
        )?;
        let rows =
            restrictions(&Layout { spec: own.spec, assets: self.assets.len() }, &other.spec)?;
        let missing =
            Error::new(ErrorKind::Unsupported, c"the larger model has no two-step standard errors");
        let weights = weights(&rows, self.summary.covariances.as_ref().ok_or(missing)?);
        let statistic = (2.0 * (gained - given)).max(0.0);
        let p_value = weighted_chi_squared_tail(statistic, weights.span(0..rows.len()));
        Ok(LikelihoodRatio { statistic, p_value, weights, restrictions: rows.len() })
    }
}
