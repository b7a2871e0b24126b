//! A bitonic sorting network on vectors, for a few thousand words at most.
//!
//! The words are taken as positive doubles, which compare alike and have a minimum on every instruction set. Each
//! lane holds one stretch of the list, so only the last few merges cross lanes. Runs that must ascend are negated.

use super::simd::{Isa, Lanes, MAX_LANES, with_lanes};

/// Words have this many bits, below the [`TAG`].
pub const BITS: u32 = 61;
/// Set in every word, so that none is a subnormal double.
pub const TAG: u64 = 1 << BITS;
/// Vectors that are sorted in registers.
const BLOCK: usize = 8;

/// The words that [`sort`] needs for `len`.
#[inline(always)]
pub fn room_for(len: usize, isa: Isa) -> usize {
    2 * len.next_power_of_two().max(BLOCK * isa.lanes())
}

/// The first `len` of `words`, from the greatest down. Zeros follow them, up to their [`room_for`].
#[inline(never)]
pub fn sort(words: &mut [u64], len: usize, isa: Isa) -> &[u64] {
    assert!(words.len() == room_for(len, isa));
    let (rows, sorted) = words.split_at_mut(words.len() / 2);
    with_lanes!(isa, |lanes| {
        let rows = lanes.vectors_mut(bytemuck::cast_slice_mut(rows));
        sort_rows(lanes, rows, len.div_ceil(lanes.count()));
        join_lanes(lanes, rows, lanes.vectors_mut(bytemuck::cast_slice_mut(sorted)));
    });
    &sorted[..len]
}

/// Runs past the `used` rows hold zeros only, which are in order with either sign.
#[inline(always)]
fn sort_rows<S: Lanes>(lanes: S, rows: &mut [S::f64s], used: usize) {
    let (len, mut size) = (rows.len(), BLOCK);
    let ranks = lanes.in_order(lanes.load(&std::array::from_fn::<_, MAX_LANES, _>(|lane| word(lane * len)), 0));
    finish_blocks::<S, true>(lanes, &mut rows[..used.next_multiple_of(BLOCK)], ranks, size);
    while size < len * S::N {
        size *= 2;
        if size > len {
            across_lanes(lanes, rows, size / len);
        }
        let mut run = size.min(len);
        let rows = &mut rows[..(used + run - 1) & !(run - 1)];
        while run > BLOCK {
            run = match run / BLOCK {
                2 => across_blocks::<S, 2>(lanes, rows, run),
                4 | 16 => across_blocks::<S, 4>(lanes, rows, run),
                _ => across_blocks::<S, 8>(lanes, rows, run),
            };
        }
        finish_blocks::<S, false>(lanes, rows, ranks, size);
    }
}

/// Writes the stretches of all lanes one after the other.
#[inline(always)]
fn join_lanes<S: Lanes>(lanes: S, rows: &[S::f64s], out: &mut [S::f64s]) {
    for (index, square) in rows.chunks_exact(S::N).enumerate() {
        let mut x = [square[0]; BLOCK];
        x[..S::N].copy_from_slice(square);
        lanes.transpose(&mut x[..S::N]);
        for lane in 0..S::N {
            out[lane * (rows.len() / S::N) + index] = x[lane];
        }
    }
}

#[inline(always)]
fn word(value: usize) -> f64 {
    f64::from_bits(value as u64)
}

/// Puts the greater first.
macro_rules! exchange {
    ($lanes:expr, $x:ident: $($i:literal $j:literal),*) => {{
        $(($x[$i], $x[$j]) = ($lanes.max_f64s($x[$i], $x[$j]), $lanes.min_f64s($x[$i], $x[$j]));)*
    }};
}

/// Sorts the first `len` vectors, which are bitonic in each lane.
#[inline(always)]
fn merge<S: Lanes>(lanes: S, x: &mut [S::f64s; BLOCK], len: usize) {
    match len {
        2 => exchange!(lanes, x: 0 1),
        4 => exchange!(lanes, x: 0 2, 1 3, 0 1, 2 3),
        _ => exchange!(lanes, x: 0 4, 1 5, 2 6, 3 7, 0 2, 1 3, 4 6, 5 7, 0 1, 2 3, 4 5, 6 7),
    }
}

/// Sorts each block, which is bitonic unless this is the `FIRST` time. That finishes the runs of `size` words, so
/// they then get the signs for twice that. `ranks` are those of the first row.
#[inline(always)]
fn finish_blocks<S: Lanes, const FIRST: bool>(lanes: S, rows: &mut [S::f64s], mut ranks: S::f64s, size: usize) {
    let shift = 62 - size.ilog2();
    for block in rows.as_chunks_mut::<BLOCK>().0 {
        // The top two bits tell whether these words are negated in the next runs, and in these.
        let (mut x, bits) = (*block, lanes.in_order(lanes.zip_words(ranks, ranks, |rank, _| rank << shift)));
        if FIRST {
            flip(lanes, &mut x, lanes.zip_words(bits, bits, |bits, _| bits << 1 & i64::MIN));
            exchange!(lanes, x: 0 2, 1 3, 4 6, 5 7, 0 4, 1 5, 2 6, 3 7, 0 1, 2 3, 4 5, 6 7);
            exchange!(lanes, x: 2 4, 3 5, 1 4, 3 6, 1 2, 3 4, 5 6);
        } else {
            merge(lanes, &mut x, BLOCK);
        }
        flip(lanes, &mut x, lanes.zip_words(bits, bits, |bits, _| (bits ^ bits << 1) & i64::MIN));
        *block = x;
        ranks = lanes.in_order(lanes.zip_words(ranks, ranks, |rank, _| rank + BLOCK as i64));
    }
}

#[inline(always)]
fn flip<S: Lanes>(lanes: S, block: &mut [S::f64s; BLOCK], signs: S::f64s) {
    let signs = lanes.in_order(signs);
    for vector in block {
        *vector = lanes.xor_f64s(*vector, signs);
    }
}

/// Cuts each bitonic run of `run` rows into `PARTS` that are in order, and returns their length.
#[inline(always)]
fn across_blocks<S: Lanes, const PARTS: usize>(lanes: S, rows: &mut [S::f64s], run: usize) -> usize {
    let stride = run / PARTS;
    for run in rows.chunks_exact_mut(run) {
        let mut rest = run;
        let mut parts: [_; PARTS] = std::array::from_fn(|_| rest.split_off_mut(..stride).expect("the parts are equal"));
        for row in 0..stride {
            let mut x = [lanes.splat_f64s(0.0); BLOCK];
            x.iter_mut().zip(&parts).for_each(|(vector, part)| *vector = part[row]);
            merge(lanes, &mut x, PARTS);
            parts.iter_mut().zip(&x).for_each(|(part, vector)| part[row] = *vector);
        }
    }
    stride
}

/// The same for runs that cover `width` lanes, which are cut into single ones.
#[inline(always)]
fn across_lanes<S: Lanes>(lanes: S, rows: &mut [S::f64s], width: usize) {
    for square in rows.chunks_exact_mut(S::N) {
        let mut x = [square[0]; BLOCK];
        x[..S::N].copy_from_slice(square);
        lanes.transpose(&mut x[..S::N]);
        if width == 8 && S::N == 8 {
            exchange!(lanes, x: 0 4, 1 5, 2 6, 3 7);
        }
        if width >= 4 {
            exchange!(lanes, x: 0 2, 1 3, 4 6, 5 7);
        }
        exchange!(lanes, x: 0 1, 2 3, 4 5, 6 7);
        lanes.transpose(&mut x[..S::N]);
        square.copy_from_slice(&x[..S::N]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sys::random::Random;

    #[test]
    fn words_are_sorted_at_every_width_and_length() {
        let mut random = Random::seeded(9);
        for isa in Isa::available() {
            for (len, spread) in (1..140).chain([255, 513, 1024, 2047, 4096]).zip([TAG, 2, 100].into_iter().cycle()) {
                let mut words: Vec<u64> = (0..len).map(|_| TAG | (TAG - 1 - random.below(spread))).collect();
                words.resize(room_for(len, isa), 0);
                let mut expected = words[..len].to_vec();
                expected.sort_by_key(|word| !word);
                assert!(sort(&mut words, len, isa) == expected, "{len} words on {}", isa.name());
            }
        }
    }
}
