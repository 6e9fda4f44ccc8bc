use crate::support::{assert_near, memory};
use std::mem::zeroed;
use std::ptr::{null, null_mut};
use volrisk::ffi::*;

const COVARIANCE: [f64; 9] = [1.0, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 2.0];

fn solve(
    options: *const vr_allocation_options,
    weights: &mut [f64],
) -> Result<vr_minimum_variance, vr_error> {
    let covariance = vr_matrix {
        data: COVARIANCE.as_ptr(),
        rows: 3,
        columns: 3,
        row_stride: 3,
        column_stride: 1,
    };
    let mut result =
        vr_minimum_variance { size: size_of::<vr_minimum_variance>(), ..Default::default() };
    unsafe {
        let (mut bytes, mut error) = (0, zeroed());
        assert_eq!(vr_allocation_minimum_variance_size(3, &mut bytes, null_mut()), VR_OK);
        let workspace = memory(Ok(bytes)).as_mut_ptr().cast();
        let (assets, weights) = (weights.len(), weights.as_mut_ptr());
        let status = vr_allocation_minimum_variance(
            &covariance,
            options,
            weights,
            assets,
            workspace,
            bytes,
            &mut result,
            &mut error,
        );
        if status == VR_OK { Ok(result) } else { Err(error) }
    }
}

fn defaults() -> vr_allocation_options {
    unsafe {
        let mut options = zeroed();
        assert_eq!(vr_allocation_options_defaults(&mut options, size_of_val(&options)), VR_OK);
        options
    }
}

#[test]
fn each_option_reaches_the_search() {
    let (floors, caps, mut weights) = ([0.0, 0.4, 0.0], [1.0, 1.0, 0.1], [0.0; 3]);
    let each = vr_allocation_options {
        lower_bounds: floors.as_ptr(),
        upper_bounds: caps.as_ptr(),
        ..defaults()
    };
    let capped = vr_allocation_options { lower: 0.0, upper: 0.4, ..defaults() };
    for (options, expected, at_bounds) in [
        (null(), [0.5, 0.25, 0.25], 0),
        (&raw const each, [0.5, 0.4, 0.1], 2),
        (&raw const capped, [0.4, 0.3, 0.3], 1),
    ] {
        let result = solve(options, &mut weights).unwrap();
        weights
            .iter()
            .zip(expected)
            .for_each(|(weight, expected)| assert_near(*weight, expected, 1e-14));
        assert_near(
            result.variance,
            (0..3).map(|i| COVARIANCE[4 * i] * expected[i].powi(2)).sum(),
            1e-14,
        );
        assert_eq!((result.singular, result.assets_at_bounds), (0, at_bounds));
        assert!(result.outcome.status <= VR_OUTCOME_BOUNDARY);
    }
    let hurried = vr_allocation_options { max_iterations: 1, ..capped };
    let warm = vr_allocation_options { warm_start: 1, ..hurried };
    assert!(solve(&warm, &mut weights).unwrap().outcome.status <= VR_OUTCOME_BOUNDARY);
    assert_eq!(solve(&hurried, &mut weights).unwrap().outcome.status, VR_OUTCOME_ITERATION_LIMIT);
}

#[test]
fn refusals_leave_the_weights_alone() {
    let mut weights = [7.0; 3];
    let tight = vr_allocation_options { upper: 0.3, ..defaults() };
    assert_eq!(solve(&tight, &mut weights).unwrap_err().status, VR_ERROR_INFEASIBLE);
    let error = solve(null(), &mut weights[..2]).unwrap_err();
    assert_eq!((error.status, error.needed, weights), (VR_ERROR_SHAPE_MISMATCH, 3, [7.0; 3]));
    let status = unsafe {
        vr_allocation_minimum_variance(
            null(),
            null(),
            null_mut(),
            3,
            null_mut(),
            0,
            null_mut(),
            null_mut(),
        )
    };
    assert_eq!(status, VR_ERROR_NULL_POINTER);
}
