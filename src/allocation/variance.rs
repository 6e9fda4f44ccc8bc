//! The minimum-variance portfolio of a given covariance matrix.

use super::AllocationOptions;
use super::programme::Programme;
use crate::access::Access;
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::limits::MAX_ASSETS;
use crate::linalg::{Dense, Matrix, cholesky, dot};
use crate::optimize::{Boundaries, Outcome};
use crate::workspace::{Arena, quote};
use libm::sqrt;

/// Asymmetry and negative eigenvalues up to this size, on the scale of correlations, are rounding.
const ROUNDING: f64 = 1e-8;
/// The share of an asset's variance that the others must leave unexplained.
const SINGULAR: f64 = 1e-10;

/// What [`minimum_variance`] found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MinimumVariance {
    /// w′Hw.
    pub variance: f64,
    /// How many weights sit on a bound.
    pub assets_at_bounds: usize,
    /// Whether some combination of the assets has no variance. Other weights may then be as good,
    /// and a variance of zero may only mean that there were fewer days than assets.
    pub singular: bool,
    /// `Converged` at the minimum, on bounds or not. Its evaluations are the steps taken.
    pub outcome: Outcome,
}

pub(super) fn ensure_assets(assets: usize) -> Result<()> {
    ensure(assets > 0, ErrorKind::ShapeMismatch, c"there must be at least one asset")?;
    ensure(assets <= MAX_ASSETS, ErrorKind::LimitExceeded, c"there are more assets than the limit")
}

/// The workspace of [`minimum_variance`], in bytes: about 16·assets².
pub fn minimum_variance_size(assets: usize) -> Result<usize> {
    ensure_assets(assets)?;
    quote(Arena::measure(|arena| Programme::carve(arena, assets)))
}

/// Writes the `weights` with the least w′Hw that sum to one and lie within the bounds. The
/// `covariance` H must be symmetric and positive semi-definite.
pub fn minimum_variance(
    covariance: Matrix,
    options: &AllocationOptions,
    weights: &mut [f64],
    workspace: &mut [u8],
) -> Result<MinimumVariance> {
    let assets = covariance.rows();
    ensure_assets(assets)?;
    options.validate(weights, assets)?;
    let mut programme = Arena::carve(workspace, |arena| Programme::carve(arena, assets))?;
    let (unit, singular) = load_covariance(covariance, &mut programme)?;
    if !options.warm_start {
        weights.fill(0.0);
    }
    let (status, steps) = programme.solve(&options.bounds, weights, options.max_iterations);
    let terms = (0..assets).map(|i| weights.at(i) * dot(programme.hessian.row(i), weights));
    Ok(MinimumVariance {
        variance: unit * terms.sum::<f64>().max(0.0),
        assets_at_bounds: options.bounds.count_reached(weights),
        singular,
        outcome: Outcome::new(status, Boundaries::NONE, steps),
    })
}

/// Checks the covariance and makes it the Hessian, in units of its largest variance. Returns that
/// unit, and whether the matrix is singular.
pub(super) fn load_covariance(
    covariance: Matrix,
    programme: &mut Programme,
) -> Result<(f64, bool)> {
    let assets = covariance.rows();
    let hessian = &mut programme.hessian;
    let message = c"the covariance matrix must be square";
    ensure(covariance.columns() == assets, ErrorKind::ShapeMismatch, message)?;
    covariance.ensure_finite(c"a covariance is not finite")?;
    let largest = (0..assets).fold(0.0_f64, |most, i| most.max(covariance.at(i, i)));
    let unit = if largest > 0.0 { largest } else { 1.0 };
    for i in 0..assets {
        for j in 0..=i {
            let entry = covariance.at(i, j) / unit;
            let mirror = covariance.at(j, i) / unit;
            let scale = (covariance.at(i, i) / unit) * (covariance.at(j, j) / unit);
            if (entry - mirror).abs() > ROUNDING * sqrt(scale.abs()) {
                let message = c"the covariance matrix is not symmetric";
                return Err(Error::new(ErrorKind::InvalidArgument, message).at_asset(j).at_row(i));
            }
            hessian[(i, j)] = 0.5 * (entry + mirror);
        }
    }
    hessian.mirror_lower();
    Ok((unit, is_singular(hessian, programme.factor.clear())?))
}

fn is_singular(matrix: &Dense, scratch: &mut Dense) -> Result<bool> {
    scratch.values_mut().assign(matrix.values());
    if cholesky(scratch, SINGULAR).is_ok() {
        return Ok(false);
    }
    scratch.values_mut().assign(matrix.values());
    for i in 0..matrix.rows() {
        scratch[(i, i)] = matrix[(i, i)] * (1.0 + ROUNDING) + f64::MIN_POSITIVE;
    }
    cholesky(scratch, 0.0).map(|()| true).map_err(|asset| {
        let message = c"the covariance matrix gives some portfolio a negative variance";
        Error::new(ErrorKind::NotPositiveDefinite, message).at_asset(asset)
    })
}
