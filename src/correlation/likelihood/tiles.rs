//! Eight symmetric matrices at once, one in each lane, in square tiles that fit the registers. In single
//! precision there are sixteen.
//!
//! The tiles of the lower triangle follow each other row by row. The size is padded with an identity
//! to whole tiles.

use crate::access::Access;
use crate::simd::{Block, Vector, for_each_index};

type Tile<const R: usize> = [[Block; R]; R];
type Sums<V, const R: usize> = [[V; R]; R];

/// The side of a tile for a path with so many vector registers.
pub(super) fn tile_side(assets: usize, registers: usize) -> usize {
    match assets {
        _ if registers < 32 || assets <= 2 => 2,
        _ if assets.next_multiple_of(4) < assets.next_multiple_of(5) && assets < 50 => 4,
        _ => 5,
    }
}

/// Calls `$function::<V, R>` with the side `$side`.
macro_rules! with_side {
    ($isa:ty, $side:expr, $function:ident::<$vector:ty>($($argument:expr),*)) => {
        if const { <$isa>::REGISTERS >= 32 } && $side == 5 {
            $crate::simd::outline!($isa, $function::<$vector, 5>($($argument),*))
        } else if const { <$isa>::REGISTERS >= 32 } && $side == 4 {
            $crate::simd::outline!($isa, $function::<$vector, 4>($($argument),*))
        } else {
            $crate::simd::outline!($isa, $function::<$vector, 2>($($argument),*))
        }
    };
}
pub(super) use with_side;

#[inline(always)]
fn tiles_of<const R: usize>(blocks: &mut [Block]) -> &mut [Tile<R>] {
    blocks.as_chunks_mut::<R>().0.as_chunks_mut::<R>().0
}

#[inline(always)]
const fn row_start(row: usize) -> usize {
    row * (row + 1) / 2
}

#[inline(always)]
fn entry<V: Vector, const R: usize>(tile: &Tile<R>, i: usize, j: usize) -> V {
    V::at(tile.as_flattened(), i * R + j)
}

#[inline(always)]
fn zeros<V: Vector, const R: usize>() -> Sums<V, R> {
    [[V::default(); R]; R]
}

/// `sums[i][j] += Σₖ left(i, k)·right(k, j)`, over the (i, j, k) that `needed` admits.
#[inline(always)]
fn accumulate<V: Vector, const R: usize>(
    sums: &mut Sums<V, R>,
    left: impl Fn(usize, usize) -> V,
    right: impl Fn(usize, usize) -> V,
    needed: impl Fn(usize, usize, usize) -> bool,
) {
    for_each_index!(k in 0..R, R, {
        let mut factors = [V::default(); R];
        for (j, factor) in factors.iter_mut().enumerate() {
            *factor = right(k, j);
        }
        for_each_index!(i in 0..R, R, {
            let (Some(row), left) = (sums.get_mut(i), left(i, k)) else { break };
            for (j, (sum, factor)) in row.iter_mut().zip(&factors).enumerate() {
                if needed(i, j, k) {
                    *sum = left.mul_add(*factor, *sum);
                }
            }
        });
    });
}

/// `product!(sums, |i, k| left, |k, j| right, |i, j, k| needed)`, with every closure inlined.
macro_rules! product {
    ($sums:expr, |$($a:tt),*| $left:expr, |$($b:tt),*| $right:expr, |$($c:tt),*| $needed:expr) => {
        accumulate(&mut $sums, #[inline(always)] |$($a),*| $left, #[inline(always)] |$($b),*| $right, #[inline(always)] |$($c),*| $needed)
    };
}

/// Replaces `sums` by `tile − sums`.
#[inline(always)]
fn subtract_from<V: Vector, const R: usize>(tile: &Tile<R>, sums: &mut Sums<V, R>) {
    for (sum, block) in sums.as_flattened_mut().iter_mut().zip(tile.as_flattened()) {
        *sum = V::load(block) - *sum;
    }
}

#[inline(always)]
fn store<V: Vector, const R: usize>(sums: &Sums<V, R>, tile: &mut Tile<R>) {
    for (sum, block) in sums.as_flattened().iter().zip(tile.as_flattened_mut()) {
        sum.store(block);
    }
}

#[inline(always)]
fn get<V: Vector, const R: usize>(sums: &Sums<V, R>, i: usize, j: usize) -> V {
    sums.as_flattened().at(i * R + j)
}

/// Writes the inverse of the Cholesky factor of one tile. It goes by way of L·D·L′ with a unit L, which
/// keeps the square roots off the chain from pivot to pivot. Returns the tile's determinant.
#[inline(always)]
fn invert_diagonal<V: Vector, const R: usize>(mut work: Sums<V, R>, tile: &mut Tile<R>) -> V {
    let mut product = V::splat(1.0);
    let work = work.as_flattened_mut();
    // Left of the pivot `work` turns into L⁻¹, and from there on it holds what is still to factorise.
    for_each_index!(j in 0..R, R, {
        let reciprocal = work.at(j * R + j).recip();
        product = product * work.at(j * R + j);
        // From the bottom up, so that a row's own entry in the pivot's column is replaced last.
        for_each_index!(back in 0..R - 1 - j, R, {
            let i = R - 1 - back;
            let ratio = -(work.at((R - 1 - back) * R + j) * reciprocal);
            for_each_index!(k in 0..i + 1, R, {
                let source = work.at(if k > j { k * R + j } else { j * R + k });
                work.set(i * R + k, if k == j { work.at(i * R + j) } else { ratio.mul_add(source, work.at(i * R + k)) });
            });
            work.set(i * R + j, ratio);
        });
        let scale = reciprocal.sqrt();
        for_each_index!(k in 0..R, R, {
            let value = if k < j { work.at(j * R + k) * scale } else if k == j { scale } else { V::default() };
            value.put(tile.as_flattened_mut(), j * R + k);
        });
    });
    product
}

/// Replaces the matrices by their Cholesky factors L, with each diagonal tile inverted. The product of
/// what `pivots` receives is the determinant. A matrix that is not positive definite turns to NaN.
#[inline(always)]
pub(super) fn factorise<V: Vector, const R: usize>(
    blocks: &mut [Block],
    rows: usize,
    mut pivots: impl FnMut(V),
) {
    let tiles = tiles_of::<R>(blocks);
    for column in 0..rows {
        let (head, mut below) = tiles.cut_mut(row_start(column + 1));
        let Some((diagonal, own)) =
            head.span_mut(row_start(column)..row_start(column + 1)).split_last_mut()
        else {
            break;
        };
        let mut sums = zeros::<V, R>();
        for tile in &*own {
            product!(sums, |i, k| entry(tile, i, k), |k, j| entry(tile, j, k), |i, j, _| j <= i);
        }
        subtract_from(diagonal, &mut sums);
        pivots(invert_diagonal(sums, diagonal));
        for row in column + 1..rows {
            let tiles_of_row;
            (tiles_of_row, below) = below.cut_mut(row + 1);
            let mut sums = zeros::<V, R>();
            for (left, right) in tiles_of_row.iter().zip(&*own) {
                product!(sums, |i, k| entry(left, i, k), |k, j| entry(right, j, k), |_, _, _| true);
            }
            let Some(tile) = tiles_of_row.get_mut(column) else { break };
            subtract_from(tile, &mut sums);
            for_each_index!(i in 0..R, R, {
                for_each_index!(j in 0..R, R, {
                    let mut value = get(&sums, i, 0) * entry(diagonal, j, 0);
                    for k in 1..j + 1 {
                        value = get(&sums, i, k).mul_add(entry(diagonal, j, k), value);
                    }
                    value.put(tile.as_flattened_mut(), i * R + j);
                });
            });
        }
    }
}

/// `sums += tile · vector`, or with the tile transposed.
#[inline(always)]
fn apply<V: Vector, const R: usize>(
    sums: &mut [V; R],
    tile: &Tile<R>,
    vector: &[Block; R],
    transposed: bool,
) {
    for (k, value) in vector.iter().enumerate() {
        for (i, sum) in sums.iter_mut().enumerate() {
            let coefficient = if transposed { entry(tile, k, i) } else { entry(tile, i, k) };
            *sum = V::load(value).mul_add(coefficient, *sum);
        }
    }
}

/// After [`factorise`]: replaces `vector` by L⁻¹·`vector`, and returns its squared length.
#[inline(always)]
pub(super) fn solve<V: Vector, const R: usize>(
    blocks: &mut [Block],
    vector: &mut [Block],
) -> Block {
    let tiles = tiles_of::<R>(blocks);
    let parts = vector.as_chunks_mut::<R>().0;
    let mut length = V::default();
    for row in 0..parts.len() {
        let Some((diagonal, left)) = tiles.span(row_start(row)..row_start(row + 1)).split_last()
        else {
            break;
        };
        let mut known = [V::default(); R];
        let mut solved = [V::default(); R];
        for (tile, part) in left.iter().zip(&*parts) {
            apply(&mut known, tile, part, false);
        }
        let Some(part) = parts.get_mut(row) else { break };
        for (slot, known) in part.iter_mut().zip(known) {
            (V::load(slot) - known).store(slot);
        }
        apply(&mut solved, diagonal, part, false);
        for (slot, value) in part.iter_mut().zip(solved) {
            value.store(slot);
            length = value.mul_add(value, length);
        }
    }
    let mut block = Block::default();
    length.store(&mut block);
    block
}

/// After [`factorise`]: replaces `vector` by L·`vector`.
#[inline(always)]
pub(super) fn multiply<V: Vector + core::ops::Div<Output = V>, const R: usize>(
    blocks: &mut [Block],
    vector: &mut [Block],
) {
    let tiles = tiles_of::<R>(blocks);
    let parts = vector.as_chunks_mut::<R>().0;
    for row in (0..parts.len()).rev() {
        let Some((diagonal, left)) = tiles.span(row_start(row)..row_start(row + 1)).split_last()
        else {
            break;
        };
        let (Some(own), mut sums) = (parts.get(row), [V::default(); R]) else { break };
        for (i, value) in own.iter().enumerate() {
            let mut rest = V::load(value);
            for k in 0..i {
                rest = rest - entry::<V, R>(diagonal, i, k) * sums.at(k);
            }
            sums.set(i, rest / entry(diagonal, i, i));
        }
        for (tile, part) in left.iter().zip(&*parts) {
            apply(&mut sums, tile, part, false);
        }
        for (slot, value) in parts.span_mut(row..row + 1).as_flattened_mut().iter_mut().zip(sums) {
            value.store(slot);
        }
    }
}

/// After [`factorise`]: replaces L by W = L⁻¹, and `vector` by W′·`vector`.
#[inline(always)]
pub(super) fn invert_factor<V: Vector, const R: usize>(blocks: &mut [Block], vector: &mut [Block]) {
    let tiles = tiles_of::<R>(blocks);
    let parts = vector.as_chunks_mut::<R>().0;
    for row in 1..parts.len() {
        let (above, rest) = tiles.cut_mut(row_start(row));
        let Some((diagonal, left)) = rest.span_mut(0..row + 1).split_last_mut() else { break };
        for column in 0..row {
            let mut sums = zeros::<V, R>();
            for (middle, tile) in left.iter().enumerate().skip(column + 1) {
                let Some(inverse) = above.get(row_start(middle) + column) else { break };
                product!(sums, |i, k| entry(tile, i, k), |k, j| entry(inverse, k, j), |_, _, _| {
                    true
                });
            }
            let (Some(tile), Some(inverse)) =
                (left.get_mut(column), above.get(row_start(column) + column))
            else {
                break;
            };
            product!(sums, |i, k| entry(tile, i, k), |k, j| entry(inverse, k, j), |_, j, k| j <= k);
            for_each_index!(j in 0..R, R, {
                for_each_index!(i in 0..R, R, {
                    let mut value = entry::<V, R>(diagonal, i, 0) * get(&sums, 0, j);
                    for k in 1..i + 1 {
                        value = entry::<V, R>(diagonal, i, k).mul_add(get(&sums, k, j), value);
                    }
                    (-value).put(tile.as_flattened_mut(), i * R + j);
                });
            });
        }
    }
    for column in 0..parts.len() {
        let mut sums = [V::default(); R];
        for (row, part) in parts.iter().enumerate().skip(column) {
            let Some(tile) = tiles.get(row_start(row) + column) else { break };
            apply(&mut sums, tile, part, true);
        }
        for (slot, value) in
            parts.span_mut(column..column + 1).as_flattened_mut().iter_mut().zip(sums)
        {
            value.store(slot);
        }
    }
}

/// After [`invert_factor`]: replaces W by the lower triangle of W′W − weight·vv′.
#[inline(always)]
pub(super) fn square_inverse<V: Vector, const R: usize>(
    blocks: &mut [Block],
    v: &[Block],
    weight: &Block,
) {
    let tiles = tiles_of::<R>(blocks);
    let parts = v.as_chunks::<R>().0;
    let weight = -V::load(weight);
    for (row, row_part) in parts.iter().enumerate() {
        for (column, column_part) in parts.iter().enumerate().take(row + 1) {
            let mut sums = zeros::<V, R>();
            for (sums, left) in sums.iter_mut().zip(row_part) {
                for (sum, right) in sums.iter_mut().zip(column_part) {
                    *sum = (weight * V::load(left)) * V::load(right);
                }
            }
            for lower in row..parts.len() {
                let (Some(left), Some(right)) =
                    (tiles.get(row_start(lower) + row), tiles.get(row_start(lower) + column))
                else {
                    break;
                };
                if column == row {
                    product!(
                        sums,
                        |i, k| entry(left, k, i),
                        |k, j| entry(left, k, j),
                        |i, j, _| j <= i
                    );
                } else if lower == row {
                    product!(
                        sums,
                        |i, k| entry(left, k, i),
                        |k, j| entry(right, k, j),
                        |i, _, k| i <= k
                    );
                } else {
                    product!(
                        sums,
                        |i, k| entry(left, k, i),
                        |k, j| entry(right, k, j),
                        |_, _, _| true
                    );
                }
            }
            let Some(tile) = tiles.get_mut(row_start(row) + column) else { break };
            store(&sums, tile);
        }
    }
}
