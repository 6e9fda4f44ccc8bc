//! Fitting a whole portfolio model: each asset's volatility first, then their correlations.
//!
//! ```
//! use volrisk::model::{Fit, ModelSpec};
//! use volrisk::{Compute, Matrix, Tail};
//! # let mut data = vec![0.0; 500 * 3];
//! # volrisk::distribution::Shock::NORMAL.sample(1, &mut data);
//!
//! let returns = Matrix::row_major(&data, 500, 3)?;
//! let (spec, compute) = (ModelSpec::default(), Compute::default());
//! let (size, workspace_size) = Fit::size(&spec, 500, 3, &compute)?;
//! let (mut memory, mut workspace) = (vec![0; size], vec![0; workspace_size]);
//!
//! let fit = Fit::new(&spec, returns, &compute, &mut memory, &mut workspace)?;
//! let risk = fit.engine().risk(&[0.5, 0.3, 0.2], Tail::lower(0.025))?;
//! assert!(risk.es > risk.var);
//! # Ok::<(), volrisk::Error>(())
//! ```

mod factor;
mod fit;
mod inference;
mod margins;
mod preset;
mod ragged;
mod report;
mod second_stage;
mod spec;
mod vector_mean;

pub use fit::Fit;
pub use inference::LikelihoodRatio;
pub use preset::Preset;
pub use report::{AssetFit, CorrelationFit, TailFit};
pub use spec::{ModelSpec, VectorMean};
