//! A `no_std` user of the packaged crate, which .ci/check-installation builds.

#![no_std]
#![allow(unexpected_cfgs)]

use volrisk::model::{Fit, ModelSpec};
use volrisk::{Compute, Matrix, Tail};

/// The VaR of an equal mix of two assets, in one buffer that the caller owns.
pub fn next_var(returns: &[f64], buffer: &mut [u8]) -> volrisk::Result<f64> {
    let (spec, compute, days) = (ModelSpec::default(), Compute::default(), returns.len() / 2);
    let (size, _) = Fit::size(&spec, days, 2, &compute)?;
    let (memory, workspace) = buffer.split_at_mut(size.min(buffer.len()));
    let fit = Fit::new(&spec, Matrix::row_major(returns, days, 2)?, &compute, memory, workspace)?;
    Ok(fit.engine().risk(&[0.5, 0.5], Tail::lower(0.025))?.var)
}

#[cfg(bare)]
#[panic_handler]
fn halt(_: &core::panic::PanicInfo) -> ! {
    loop {}
}

#[test]
fn independent_normal_returns_give_the_closed_form() {
    let mut returns = [0.0; 4000];
    volrisk::distribution::Shock::NORMAL.sample(1, &mut returns);
    let var = next_var(&returns, &mut [0; 400_000]).unwrap();
    assert!((var / (1.96 * 0.5_f64.sqrt()) - 1.0).abs() < 0.15, "{var}");
}
