//! Products of digits in square tiles, and the carries that turn their columns into limbs. The vectors that hold
//! columns and limbs hold integers, not doubles.

use super::{DIGIT_BITS, TERMS};
use crate::arith::modular::{ROUNDER, split_step};
use crate::arith::places::SPLITTER;
use crate::sys::simd::Lanes;

/// The widest tile. Tiles are unrolled, since a loop's moves and counting cost as much as its products.
const MAX_WIDTH: usize = 12;
const _: () = assert!(MAX_WIDTH <= TERMS);
/// Columns that are summed together, to hide the latency of the sums. They make three limbs.
pub const GROUP: usize = 4;
const MASK: i64 = (1 << DIGIT_BITS) - 1;
/// Carries are kept this much too large, since AVX2 shifts only unsigned words. A column of at most 2^8 products
/// is below 2^56 in size, so it stays positive.
const EXCESS: i64 = 1 << 12;
/// A column that holds no products.
pub const EMPTY: f64 = f64::from_bits((EXCESS * MASK) as u64);

/// The width of tiles that takes the fewest instructions for factors of these many digits.
pub fn width([a, b]: [usize; 2]) -> usize {
    let instructions = |&width: &usize| a.div_ceil(width) * b.div_ceil(width) * (11 * width * width + 16 * width + 16);
    (2..=a.max(b).min(MAX_WIDTH)).min_by_key(instructions).unwrap_or(2)
}

/// Adds the products of `left` and `right`, which are whole tiles of `width` digits, to their `columns`.
#[inline(always)]
pub fn add_products<S: Lanes>(lanes: S, width: usize, left: &[S::f64s], right: &[S::f64s], columns: &mut [S::f64s]) {
    macro_rules! by_width {
        ($($width:literal)*) => {
            match width {
                $($width => add_tiles::<S, $width>(lanes, left, right, columns),)*
                _ => unreachable!("no such tile is chosen"),
            }
        };
    }
    by_width!(2 3 4 5 6 7 8 9 10 11 12);
}

/// Each width is a function, because a huge one is slow to compile.
#[inline(never)]
fn add_tiles<S: Lanes, const W: usize>(lanes: S, left: &[S::f64s], right: &[S::f64s], columns: &mut [S::f64s]) {
    lanes.enter(
        #[inline(always)]
        move || {
            for (i, left) in left.as_chunks::<W>().0.iter().enumerate() {
                for (j, right) in right.as_chunks().0.iter().enumerate() {
                    add_tile(lanes, left, right, &mut columns[(i + j) * W..]);
                }
            }
        },
    );
}

/// The compiler would not unroll loops this long.
macro_rules! unrolled {
    ($index:ident in [$($value:literal)*] $body:block) => {$({
        let $index: usize = $value;
        $body
    })*};
}

/// A column takes its products' low parts, and the high parts of the column below.
#[inline(always)]
fn add_tile<S: Lanes, const W: usize>(lanes: S, left: &[S::f64s; W], right: &[S::f64s; W], columns: &mut [S::f64s]) {
    const { assert!(W <= MAX_WIDTH) };
    const OFFSETS: i64 = ROUNDER.to_bits().wrapping_add(SPLITTER.to_bits()) as i64;
    let (columns, mut below) = (&mut columns[..2 * W], lanes.splat_f64s(SPLITTER));
    unrolled!(first in [0 4 8 12 16 20] {
        let [mut low, mut high] = [ROUNDER, SPLITTER].map(|offset| [[lanes.splat_f64s(offset)]; GROUP]);
        unrolled!(k in [0 1 2 3 4 5 6 7 8 9 10 11] {
            unrolled!(u in [0 1 2 3] {
                if let (Some(&a), Some(&b)) = (left.get(k), right.get((first + u).wrapping_sub(k))) {
                    split_step(lanes, &mut high[u], &mut low[u], [(a, b)]);
                    low[u][0] = lanes.in_order(low[u][0]);
                }
            });
        });
        unrolled!(u in [0 1 2 3] {
            if let Some(column) = columns.get_mut(first + u) {
                let parts = lanes.zip_words(low[u][0], std::mem::replace(&mut below, high[u][0]), i64::wrapping_add);
                *column = lanes.zip_words(*column, parts, |sum, parts| sum.wrapping_add(parts.wrapping_sub(OFFSETS)));
            }
        });
    });
}

/// Empties the first `columns` into `limbs`, in two's complement.
#[inline(always)]
pub fn carry<S: Lanes>(lanes: S, columns: &mut [S::f64s], limbs: &mut [S::f64s]) {
    let mut total = lanes.splat_f64s(f64::from_bits((EXCESS << DIGIT_BITS) as u64));
    for (columns, limbs) in columns.as_chunks_mut::<GROUP>().0.iter_mut().zip(limbs.as_chunks_mut::<3>().0) {
        let mut places = std::mem::replace(columns, [lanes.splat_f64s(EMPTY); GROUP]);
        for place in &mut places {
            total = lanes.zip_words(*place, total, |column, below| column + (below as u64 >> DIGIT_BITS) as i64);
            *place = total;
        }
        *limbs = [
            lanes.zip_words(places[0], places[1], |low, high| low & MASK | high << 48),
            lanes.zip_words(places[1], places[2], |low, high| (low & MASK) >> 16 | high << 32),
            lanes.zip_words(places[2], places[3], |low, high| (low & MASK) >> 32 | high << 16),
        ];
    }
}
