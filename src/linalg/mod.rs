//! Run-time-sized matrices in borrowed memory, and order statistics.

mod dense;
mod eigen;
mod order;
mod vector;
mod view;

pub(crate) use dense::{
    Dense, cholesky, invert_positive, semidefinite_root, solve_cholesky, solve_lower,
};
pub(crate) use eigen::symmetric_eigen;
pub(crate) use order::{select, sort};
pub(crate) use vector::{add_scaled, dot, mean};
pub use view::{Matrix, MatrixMut};
