//! Models of one asset.

pub(crate) mod quantile;
