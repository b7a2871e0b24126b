//! Linear forms in the bit fields of a few words.

use super::simd::{Isa, Lanes, with_lanes};

/// One term of a form: `(word >> shift & mask) · factor << place`.
#[derive(Clone, Copy)]
pub struct Part {
    pub shift: u32,
    pub mask: u64,
    pub factor: u64,
    pub place: u32,
}

/// The room that [`linear_form`] needs for `len` words.
#[inline(always)]
pub fn room_for(len: usize, isa: Isa) -> usize {
    (len + 2 * isa.lanes() - 1) & !(2 * isa.lanes() - 1)
}

/// Fills the start of `room` with the sum of the `parts` of each word, modulo 2^64.
#[inline(always)]
pub fn linear_form(words: &[u64], parts: impl Iterator<Item = Part> + Clone, room: &mut [u64], isa: Isa) {
    room[..words.len()].copy_from_slice(words);
    with_lanes!(isa, |lanes| {
        for pair in lanes.vectors_mut(bytemuck::cast_slice_mut(room)).as_chunks_mut().0 {
            *pair = of_pair(lanes, *pair, parts.clone());
        }
    });
}

#[inline(always)]
fn of_pair<S: Lanes>(lanes: S, words: [S::f64s; 2], parts: impl Iterator<Item = Part>) -> [S::f64s; 2] {
    let mut sums = [lanes.splat_f64s(0.0); 2];
    for Part { shift, mask, factor, place } in parts {
        for (sum, &words) in sums.iter_mut().zip(&words) {
            // Without these fences, the compiler takes the vectors apart.
            let mut terms =
                lanes.in_order(lanes.zip_words(words, words, |word, _| (word as u64 >> shift & mask) as i64));
            if factor != 1 {
                terms = lanes.in_order(lanes.zip_words(terms, terms, |term, _| term.wrapping_mul(factor as i64)));
            }
            *sum = lanes.in_order(lanes.zip_words(*sum, terms, |sum, term| sum.wrapping_add(term << place)));
        }
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::random::Random;

    #[test]
    fn forms_are_the_same_at_every_width_and_length() {
        let parts = [(0, 7, 1, 5), (3, (1 << 40) - 1, 3, 20), (63, 1, 1, 63), (0, u64::MAX, u64::MAX - 4, 0)]
            .map(|(shift, mask, factor, place)| Part { shift, mask, factor, place });
        let form = |word: &u64| {
            let terms =
                parts.iter().map(|part| (word >> part.shift & part.mask).wrapping_mul(part.factor) << part.place);
            terms.fold(0, u64::wrapping_add)
        };
        let mut random = Random::seeded(8);
        for (isa, len) in Isa::available().into_iter().flat_map(|isa| (1..35).map(move |len| (isa, len))) {
            let (words, mut room): (Vec<u64>, _) =
                ((0..len).map(|_| random.word()).collect(), vec![0; room_for(len, isa)]);
            linear_form(&words, parts.into_iter(), &mut room, isa);
            assert!(words.iter().map(form).eq(room[..len].iter().copied()), "{len} words on {}", isa.name());
        }
    }
}
