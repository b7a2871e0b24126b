//! Moves the bit fields of a few words, and sums them on the way.

use super::simd::{Isa, Lanes, with_lanes};

/// One field: `word >> shift & mask`.
#[derive(Clone, Copy)]
pub struct Move {
    pub shift: u32,
    pub mask: u64,
    /// It counts `weight` times in the sum. That is 1 only if `factor` is.
    pub weight: u64,
    /// It is multiplied by `factor`, and then goes to the bit `place`.
    pub factor: u64,
    pub place: u32,
}

/// The length of a row that has a word for each of `len` keys.
#[inline(always)]
pub fn row_len(len: usize, isa: Isa) -> usize {
    (len + isa.lanes() - 1) & !(isa.lanes() - 1)
}

/// Adds the fields of each word to its sum, if all have a weight of 1. They start at the bits of `starts`, and their
/// values have at most `bits` bits.
#[inline(always)]
pub fn sum_in_place(words: &[u64], starts: u64, bits: u32, sums: &mut [u64]) {
    // The same bit of every field is counted at once.
    let mut plane = starts;
    for bit in 0..bits {
        sums.iter_mut().zip(words).for_each(|(sum, word)| *sum += u64::from((word & plane).count_ones()) << bit);
        plane = plane << 1 & !starts;
    }
}

/// Adds the fields of each word of a row to its place in `moved`, and to its sum modulo 2^64.
#[inline(always)]
pub fn repack(row: &[u64], moves: impl Iterator<Item = Move> + Clone, moved: &mut [u64], sums: &mut [u64], isa: Isa) {
    with_lanes!(isa, |lanes| {
        let [moved, sums] = [moved, sums].map(|row| lanes.vectors_mut(bytemuck::cast_slice_mut(row)));
        let row = lanes.vectors(bytemuck::cast_slice(row));
        let mut first = 0;
        while first < row.len() {
            let (row, out) = (&row[first..], [&mut moved[first..], &mut sums[first..]]);
            // The sums of five vectors stay in registers.
            first += match row.len() {
                1 => repack_group::<_, 1>(lanes, row, moves.clone(), out),
                2 => repack_group::<_, 2>(lanes, row, moves.clone(), out),
                3 => repack_group::<_, 3>(lanes, row, moves.clone(), out),
                4 => repack_group::<_, 4>(lanes, row, moves.clone(), out),
                _ => repack_group::<_, 5>(lanes, row, moves.clone(), out),
            };
        }
    });
}

/// The same for the first `U` vectors. It returns that number.
#[inline(always)]
fn repack_group<S: Lanes, const U: usize>(
    lanes: S,
    words: &[S::f64s],
    moves: impl Iterator<Item = Move>,
    out: [&mut [S::f64s]; 2],
) -> usize {
    let (words, [mut moved, mut sums]) = (&words[..U], [[lanes.splat_f64s(0.0); U]; 2]);
    // Without the fences, the compiler takes the vectors apart.
    macro_rules! zip {
        ($a:expr, $b:expr, $combine:expr) => {
            lanes.in_order(lanes.zip_words($a, $b, $combine))
        };
    }
    for Move { shift, mask, weight, factor, place } in moves {
        let places = lanes.in_order(lanes.splat_f64s(f64::from_bits(u64::from(place))));
        macro_rules! add {
            ($weight:expr, $factor:expr) => {
                for k in 0..U {
                    let field = zip!(words[k], words[k], |word, _| (word as u64 >> shift & mask) as i64);
                    sums[k] = zip!(sums[k], field, |sum, field| sum.wrapping_add(field.wrapping_mul($weight as i64)));
                    let field = zip!(field, places, |field, place| field.wrapping_mul($factor as i64) << (place & 63));
                    moved[k] = zip!(moved[k], field, |word, field| word | field);
                }
            };
        }
        if weight == 1 {
            add!(1, 1);
        } else {
            add!(weight, factor);
        }
    }
    let [all_moved, all_sums] = out;
    for k in 0..U {
        all_moved[k] = zip!(all_moved[k], moved[k], i64::wrapping_add);
        all_sums[k] = zip!(all_sums[k], sums[k], i64::wrapping_add);
    }
    U
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sys::random::Random;

    #[test]
    fn words_are_the_same_at_every_width_and_length() {
        let moves = [(0, 7, 1, 1, 5), (3, (1 << 40) - 1, 6, 3, 20), (63, 1, 1, 1, 63), (43, 3, u64::MAX - 4, 1, 1)]
            .map(|(shift, mask, weight, factor, place)| Move { shift, mask, weight, factor, place });
        let expected = |word: &u64| {
            moves.iter().fold((1, 1_u64), |(moved, sum), each| {
                let field = word >> each.shift & each.mask;
                (moved + ((field * each.factor) << each.place), sum.wrapping_add(field.wrapping_mul(each.weight)))
            })
        };
        let mut random = Random::seeded(8);
        for (isa, len) in Isa::available().into_iter().flat_map(|isa| (1..90).map(move |len| (isa, len))) {
            let words: Vec<u64> = (0..row_len(len, isa)).map(|_| random.word()).collect();
            let [mut moved, mut sums] = [(); 2].map(|()| vec![1; words.len()]);
            repack(&words, moves.into_iter(), &mut moved, &mut sums, isa);
            assert!(words.iter().map(expected).eq(moved.into_iter().zip(sums)), "{len} words on {}", isa.name());
        }
    }
}
