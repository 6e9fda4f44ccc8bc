//! Models of the correlations between assets.

pub(crate) mod shrinkage;
