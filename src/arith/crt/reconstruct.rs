//! From residues back to integers: Garner's mixed-radix digits, and from those limbs or one residue.

use super::{Basis, TILE};
use crate::arith::integers::Integers;
use crate::arith::integers::reducer::{Reducer, WordModulus};
use crate::arith::modular::{Prime, ROUNDER, split_products, times, to_word};
use crate::arith::places::{self, SPLITTER};
use crate::arith::primes::MAX_PRIMES;
use crate::error::Result;
use crate::sys::simd::{Isa, Lanes, unrolled, with_lanes};
use crate::sys::{memory, progress};
use std::ops::{Deref, Range};

/// With a second digit below this, and no third, an integer is below 2^63.
const WORD_DIGIT: f64 = (1 << 14) as f64;

/// Takes the first few of a tile of words, which have these positions.
trait TakeWords: FnMut(&mut [i64; TILE], Range<usize>) -> Result<()> {}
impl<F: FnMut(&mut [i64; TILE], Range<usize>) -> Result<()>> TakeWords for F {}

impl Basis {
    /// Appends to `out` the nonzero integers with the given reduced residues, for the positions in
    /// `range`, and to `zeros` the other positions.
    pub fn reconstruct(
        &self,
        residues: &[impl Deref<Target = [f64]>],
        range: Range<usize>,
        reducer: &Reducer,
        isa: Isa,
        (out, zeros): &mut (Integers, Vec<usize>),
    ) -> Result<()> {
        let modulus = match (reducer, self.primes.len()) {
            (Reducer::Exact, 1) => None,
            (Reducer::Word(modulus), _) => Some(*modulus),
            _ => return self.make_integers(residues, range, reducer, isa, (out, zeros)),
        };
        self.make_words(
            residues,
            range,
            modulus,
            isa,
            #[inline(always)]
            |words, positions| push_words(words, positions, (out, zeros)),
        )
    }

    /// The centred residues modulo a word of the integers at the positions in `range`, zeros included.
    pub fn reconstruct_words(
        &self,
        residues: &[impl Deref<Target = [f64]>],
        range: Range<usize>,
        modulus: WordModulus,
        isa: Isa,
    ) -> Result<Vec<i64>> {
        let mut all = memory::with_capacity(range.len())?;
        self.make_words(residues, range, Some(modulus), isa, |words, positions| {
            all.extend_from_slice(&words[..positions.len()]);
            progress::poll(all.len() / TILE)
        })?;
        Ok(all)
    }

    /// Without a modulus there is one prime.
    #[inline(always)]
    fn make_words(
        &self,
        residues: &[impl Deref<Target = [f64]>],
        range: Range<usize>,
        modulus: Option<WordModulus>,
        isa: Isa,
        mut take: impl TakeWords,
    ) -> Result<()> {
        if let Some(modulus) = modulus.filter(|_| self.primes.len() > 1) {
            return self.reduce_modulo(modulus, residues, range, isa, take);
        }
        let (p, modulus) =
            (self.primes[0].value(), modulus.and_then(WordModulus::word).filter(|&n| !self.native && n >> 50 == 0));
        isa.vectorize(
            #[inline(always)]
            || centre(&residues[0][range.clone()], range.start, p, modulus, &mut take),
        )
    }

    fn make_integers(
        &self,
        residues: &[impl Deref<Target = [f64]>],
        range: Range<usize>,
        reducer: &Reducer,
        isa: Isa,
        (out, zeros): (&mut Integers, &mut Vec<usize>),
    ) -> Result<()> {
        let (rows, mut scratch) = (places::rows_for(self.places.len()), Vec::new());
        let mut digits = memory::filled(self.primes.len() * TILE, 0.0)?;
        let (mut places, mut limbs) = (memory::filled(rows * TILE, 0)?, memory::filled(rows / 4, [[0; TILE]; 3])?);
        for start in range.clone().step_by(TILE) {
            let positions = start..range.end.min(start + TILE);
            self.mixed_radix(residues, start, &mut digits, isa);
            if let Reducer::Exact = reducer {
                with_lanes!(isa, |lanes| {
                    self.push_tile(lanes, &mut digits, &mut places, &mut limbs, positions, (out, zeros))
                })?;
                continue;
            }
            with_lanes!(isa, |lanes| self.change_radix(lanes, &digits, &mut places));
            for position in positions {
                if !places::push(&places, TILE, position - start, &mut scratch, reducer, out)? {
                    memory::push(zeros, position)?;
                }
            }
        }
        Ok(())
    }

    /// Appends the integers with a tile of mixed-radix digits. `places` and `limbs` are scratch space.
    #[inline(always)]
    fn push_tile<S: Lanes>(
        &self,
        lanes: S,
        digits: &mut [f64],
        places: &mut [i64],
        limbs: &mut [[[u64; TILE]; 3]],
        positions: Range<usize>,
        (out, zeros): (&mut Integers, &mut Vec<usize>),
    ) -> Result<()> {
        if let [low, high] = digits.as_chunks::<TILE>().0
            && high.iter().fold(true, |all, digit| all & (digit.abs() < WORD_DIGIT))
        {
            let (mut words, radix) = ([0; TILE], self.primes[0].value() as i64);
            for (word, (&low, &high)) in words.iter_mut().zip(low.iter().zip(high)) {
                *word = to_word(high) * radix + to_word(low);
            }
            return push_words(&mut words, positions, (out, zeros));
        }
        let signs = take_signs(digits.as_chunks_mut().0);
        self.change_radix(lanes, digits, places);
        for ([a, b, c], group) in limbs.iter_mut().zip(places.as_chunks::<{ 4 * TILE }>().0) {
            for column in 0..TILE {
                [a[column], b[column], c[column]] = places::limbs_of(group, TILE, column);
            }
        }
        push_positions(out.extend_columns(limbs, &signs[..positions.len()])?, positions.start, zeros)
    }

    /// Garner's digits for a tile of positions from `start` on, a row for each prime.
    #[inline(always)]
    fn mixed_radix(&self, residues: &[impl Deref<Target = [f64]>], start: usize, digits: &mut [f64], isa: Isa) {
        let mut sums = [0.0; TILE];
        for (i, prime) in self.primes.iter().enumerate() {
            let (row, source) = (&mut digits[i * TILE..][..TILE], &residues[i][start..]);
            match source.first_chunk::<TILE>() {
                Some(whole) => row.copy_from_slice(whole),
                None => row[..source.len()].copy_from_slice(source),
            }
            // The processor does not follow this many streams by itself.
            (0..TILE).step_by(8).for_each(|offset| memory::prefetch(source, 2 * TILE + offset));
            if i > 0 {
                // A digit modulo a larger prime is below 2^48 too, which is what the sum needs.
                prime.weighted_rows(&mut sums, &self.garner[i], digits, isa);
                digits[i * TILE..][..TILE].copy_from_slice(&sums);
            }
        }
    }

    /// [`Self::reconstruct`] modulo a word. The digits' weights are reduced first, so the integers are never made.
    fn reduce_modulo(
        &self,
        modulus: WordModulus,
        residues: &[impl Deref<Target = [f64]>],
        range: Range<usize>,
        isa: Isa,
        mut take: impl TakeWords,
    ) -> Result<()> {
        let mut weight = 1;
        let weights = memory::collect(self.primes.iter().map(|prime| {
            let next = modulus.centred_i128(i128::from(weight) * i128::from(prime.value()));
            std::mem::replace(&mut weight, next)
        }))?;
        let mut digits = memory::filled(weights.len() * TILE, 0.0)?;
        // The arithmetic of a `Prime` holds for any modulus of its size.
        if let Some(n) = modulus.word().and_then(Prime::checked) {
            return range.clone().step_by(TILE).try_for_each(|start| {
                self.mixed_radix(residues, start, &mut digits, isa);
                let (terms, mut sums) = (digits.as_chunks::<TILE>().0.iter().zip(&weights), [0.0; TILE]);
                terms.for_each(|(row, &weight)| n.mul_add_assign(&mut sums, row, &[weight as f64; TILE], isa));
                isa.vectorize(
                    #[inline(always)]
                    || centre(&sums[..TILE.min(range.end - start)], start, n.value(), None, &mut take),
                )
            });
        }
        let mut rows = memory::filled(weights.len(), [0; TILE])?;
        for start in range.clone().step_by(TILE) {
            let count = TILE.min(range.end - start);
            self.mixed_radix(residues, start, &mut digits, isa);
            // A product is at most 2^48 · 2^63, and there are fewer than 2^16.
            const { assert!(MAX_PRIMES < 1 << 16) };
            isa.vectorize(
                #[inline(always)]
                || {
                    rows.as_flattened_mut().iter_mut().zip(&digits).for_each(|(word, &digit)| *word = to_word(digit));
                    let mut words = [0; TILE];
                    unrolled(
                        weights.len(),
                        #[inline(always)]
                        |primes| {
                            for (term, word) in words[..count].iter_mut().enumerate() {
                                let factors = rows[..primes].iter().zip(&weights[..primes]);
                                let products = factors.map(|(row, &weight)| i128::from(row[term]) * i128::from(weight));
                                *word = modulus.centred_i128(products.sum());
                            }
                        },
                    );
                    take(&mut words, start..start + count)
                },
            )?;
        }
        Ok(())
    }

    /// From a tile of mixed-radix digits to two's complement in places of 48 bits.
    ///
    /// A product is at most 2^48 · 2^47, so 14 of them keep the splitter's binade, and their low parts
    /// stay below 2^51. A place then sums fewer than 2^12 parts of 2^48.
    #[inline(always)]
    fn change_radix<S: Lanes>(&self, lanes: S, digits: &[f64], places: &mut [i64]) {
        const TERMS: usize = 14;
        places.fill(0);
        for (place, (first, weights)) in self.places.iter().enumerate() {
            let digits = &digits.as_chunks::<TILE>().0[*first..][..weights.len()];
            let (here, above) = places[place * TILE..][..2 * TILE].split_at_mut(TILE);
            for (column, (here, above)) in
                here.chunks_exact_mut(4 * S::N).zip(above.chunks_exact_mut(4 * S::N)).enumerate()
            {
                for start in (0..weights.len()).step_by(TERMS) {
                    let mut low = [lanes.splat_f64s(0.0); 4];
                    let factors = |k: usize| times(lanes, weights[k], &lanes.vectors(&digits[k])[4 * column..]);
                    let high = split_products(
                        lanes,
                        lanes.splat_f64s(SPLITTER),
                        &mut low,
                        start..weights.len().min(start + TERMS),
                        &factors,
                    );
                    let (low, high): (&[f64], &[f64]) = (bytemuck::cast_slice(&low), bytemuck::cast_slice(&high));
                    for lane in 0..4 * S::N {
                        here[lane] += to_word(low[lane]);
                        above[lane] += high[lane].to_bits().wrapping_sub(SPLITTER.to_bits()) as i64;
                    }
                }
            }
        }
        places::carry(places, TILE);
    }
}

/// [`Basis::reconstruct`] for one prime p, from the position `first` on. A `modulus` is below 2^50; one
/// above that leaves the integers as they are.
#[inline(always)]
fn centre(residues: &[f64], first: usize, p: u64, modulus: Option<u64>, take: &mut impl TakeWords) -> Result<()> {
    // From within n of the range [−n/2, n/2). All values are integers below 2^52, and so exact.
    let centred = |x: f64, n: f64| x - if x + x >= n { n } else { 0.0 } + if x + x < -n { n } else { 0.0 };
    let mut words = [0; TILE];
    for (start, residues) in (first..).step_by(TILE).zip(residues.chunks(TILE)) {
        let pairs = words.iter_mut().zip(residues.iter().map(|&x| centred(x, p as f64)));
        match modulus.map(|n| (n as f64, 1.0 / n as f64)) {
            None => pairs.for_each(|(word, x)| *word = to_word(x)),
            Some((n, inverse)) => {
                pairs.for_each(|(word, x)| *word = to_word(centred(x - (x * inverse + ROUNDER - ROUNDER) * n, n)));
            }
        }
        take(&mut words, start..start + residues.len())?;
    }
    Ok(())
}

/// Appends the first few of a tile of words, which have these `positions`.
#[inline(always)]
fn push_words(
    words: &mut [i64; TILE],
    positions: Range<usize>,
    (out, zeros): (&mut Integers, &mut Vec<usize>),
) -> Result<()> {
    let all = u64::MAX >> (64 - positions.len());
    let empty = words.iter().enumerate().fold(0, |bits, (index, &word)| bits | u64::from(word == 0) << index) & all;
    let mut kept = positions.len();
    if empty != 0 {
        // Zeros may be every other word, so nothing branches on each.
        push_positions(empty, positions.start, zeros)?;
        kept = 0;
        for index in set_bits(all & !empty) {
            (words[kept % TILE], kept) = (words[index % TILE], kept + 1);
        }
    }
    out.extend_words(words[..kept].iter().copied())
}

/// From the lowest up.
#[inline(always)]
fn set_bits(mut bits: u64) -> impl ExactSizeIterator<Item = usize> {
    (0..bits.count_ones()).map(move |_| {
        let rest = bits & (bits - 1);
        std::mem::replace(&mut bits, rest).trailing_zeros() as usize
    })
}

#[inline(always)]
fn push_positions(bits: u64, first: usize, positions: &mut Vec<usize>) -> Result<()> {
    memory::grow(positions, bits.count_ones() as usize)?;
    positions.extend(set_bits(bits).map(move |index| first + index));
    Ok(())
}

/// Makes the integers with these mixed-radix digits positive, and returns 1 for each that was not. The top nonzero
/// digit has the sign, since those below it make little more than half of its weight.
#[inline(always)]
fn take_signs(digits: &mut [[f64; TILE]]) -> [u64; TILE] {
    let mut tops = digits[0];
    for row in &digits[1..] {
        tops.iter_mut().zip(row).for_each(|(top, &digit)| *top = if digit == 0.0 { *top } else { digit });
    }
    let mut signs = [0; TILE];
    signs.iter_mut().zip(&tops).for_each(|(sign, &top)| *sign = u64::from(top < 0.0));
    for row in digits {
        row.iter_mut().zip(&signs).for_each(|(digit, sign)| *digit = f64::from_bits(digit.to_bits() ^ sign << 63));
    }
    signs
}
