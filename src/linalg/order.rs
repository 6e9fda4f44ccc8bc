//! Sorting and selection. Those of `core` keep a path to a panic, so the link proof rejects them.

use crate::access::Access;

#[inline(always)]
fn swap(values: &mut [f64], i: usize, j: usize) {
    let (first, second) = (values.at(i), values.at(j));
    values.set(i, second);
    values.set(j, first);
}

fn sift_down(heap: &mut [f64], mut parent: usize) {
    while 2 * parent + 1 < heap.len() {
        let left = 2 * parent + 1;
        let child =
            left + usize::from(heap.get(left + 1).is_some_and(|right| *right > heap.at(left)));
        if heap.at(child) <= heap.at(parent) {
            break;
        }
        swap(heap, parent, child);
        parent = child;
    }
}

fn build_heap(heap: &mut [f64]) {
    for parent in (0..heap.len() / 2).rev() {
        sift_down(heap, parent);
    }
}

/// Ascending heapsort.
pub(crate) fn sort(values: &mut [f64]) {
    build_heap(values);
    for end in (1..values.len()).rev() {
        swap(values, 0, end);
        sift_down(values.span_mut(0..end), 0);
    }
}

/// Moves the `count` smallest values to the front and returns the largest of them. A heap suits
/// tails: most values fail one well-predicted comparison.
pub(crate) fn select(values: &mut [f64], count: usize) -> f64 {
    let (heap, rest) = values.cut_mut(count.max(1).min(values.len()));
    build_heap(heap);
    let Some(mut largest) = heap.first().copied() else { return f64::NAN };
    for value in rest {
        if *value < largest {
            heap.set(0, *value);
            *value = largest;
            sift_down(heap, 0);
            largest = heap.at(0);
        }
    }
    largest
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::vec::Vec;

    #[test]
    fn agrees_with_the_standard_sort() {
        for length in 1..40 {
            let values: Vec<f64> = (0..length).map(|i| ((i * 7919) % 23) as f64).collect();
            let mut ours = values.clone();
            let mut expected = values.clone();
            sort(&mut ours);
            expected.sort_by(f64::total_cmp);
            assert_eq!(ours, expected);
            for count in 1..=length {
                assert_eq!(select(&mut values.clone(), count), expected[count - 1]);
            }
        }
    }
}
