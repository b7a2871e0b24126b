//! From integers to residues modulo word primes, and back by Chinese remaindering (§3.2.2).
//! Both directions are matrix products over tiles of terms, and cost k² for k primes.

use super::context::Context;
use super::digits;
use super::integers::{Int, Integers};
use super::memory;
use super::modular::{Prime, ROUNDER, ROW_BLOCK, split_products, times, to_double, to_word};
use super::places::{self, PLACE_BITS, SPLITTER};
use super::primes::{MAX_PRIMES, ntt_prime};
use super::progress;
use super::reducer::{Reducer, WordModulus};
use super::simd::{Isa, Lanes, with_lanes};
use crate::error::Result;
use rug::Integer;
use std::ops::{Deref, Range};

/// Terms converted at once. With more, the rows of many primes would crowd into a few sets of the L1 cache.
const TILE: usize = ROW_BLOCK;
/// Digits of this many bits are no larger than reduced residues.
const DIGIT_BITS: usize = PLACE_BITS;
/// The most bits that a [`Basis`] can hold.
pub const MAX_BITS: u64 = 48 * MAX_PRIMES as u64;

/// Primes, with the tables of Garner's algorithm.
pub struct Basis {
    pub primes: Vec<Prime>,
    /// Row i gives the mixed-radix digit i from the digits before it and the residue i.
    garner: Vec<Vec<f64>>,
    /// For each place of radix 2^48: the first mixed-radix digit that reaches it, and from there on the
    /// balanced digit of each one's weight.
    places: Vec<(usize, Vec<f64>)>,
    /// The only prime is the ring's modulus, and the integers are already reduced.
    native: bool,
}

/// Integers modulo one prime. Words are reduced only when they are needed, to save memory.
pub enum Residues<'a> {
    Ready(Vec<f64>),
    /// Words of at most this many bits.
    Pending(&'a [i64], u64, Prime),
}

impl Residues<'_> {
    /// The reduced residues.
    pub fn take(self, ctx: Context) -> Result<Vec<f64>> {
        let (words, bits, prime) = match self {
            Self::Ready(residues) => return Ok(residues),
            Self::Pending(words, bits, prime) => (words, bits, prime),
        };
        let (radix, field) = (prime.residue(1 << 32), prime.on(pulp::Scalar));
        if bits <= 50 {
            return memory::map(
                words,
                0.4,
                ctx,
                #[inline(always)]
                move |word| prime.reduce(to_double(word)),
            );
        }
        memory::map(
            words,
            0.8,
            ctx,
            #[inline(always)]
            move |word| prime.reduce(field.mul(to_double(word >> 32), radix) + to_double(word & 0xffff_ffff)),
        )
    }
}

impl Basis {
    /// The number of primes whose product exceeds 2^(bits + 1.01). A number below 2^bits is then determined by
    /// digits that are only nearly centred: being at most p/2 + 1, they make less than 0.501 of that product.
    pub fn primes_for(bits: f64) -> usize {
        // The geometric mean of up to 64 primes exceeds 2^48.99, and all exceed 2^48.5.
        ((bits + 1.01) / if bits < 3000.0 { 48.99 } else { 48.5 }).ceil() as usize
    }

    /// For integers below 2^`bits`, where `bits` is at most [`MAX_BITS`].
    pub fn holding(bits: f64, ctx: Context) -> Result<Self> {
        let primes: Vec<Prime> = (0..Self::primes_for(bits)).map(ntt_prime).collect();
        let garner = memory::try_collect(primes.iter().enumerate().map(|(i, &prime)| {
            progress::checkpoint()?;
            let mut row = memory::filled(i + 1, 1.0)?;
            ctx.isa.vectorize(
                #[inline(always)]
                || {
                    for j in 0..i {
                        row[j + 1] = prime.mul(row[j], prime.reduce(primes[j].value() as f64));
                    }
                },
            );
            let inverse = prime.invert(row[i]);
            prime.scale(&mut row, -inverse, ctx.isa);
            row[i] = inverse;
            Ok(row)
        }))?;
        // The greatest weight lacks the last prime. Its balanced digits need two bits more.
        let len = if primes.len() > 2 { (49 * (primes.len() - 1) + 2).div_ceil(DIGIT_BITS) } else { 0 };
        let mut places = vec![(0, Vec::new()); len];
        let (mut weight, mut words) = (Integer::from(1), vec![0; places.len()]);
        for prime in &primes {
            progress::checkpoint()?;
            digits::split_words(Int::of(&weight), DIGIT_BITS, &mut words);
            for ((first, column), &word) in places.iter_mut().zip(&words) {
                if word == 0 && column.is_empty() { *first += 1 } else { memory::push(column, word as f64)? }
            }
            weight *= prime.value();
        }
        Ok(Self { primes, garner, places, native: false })
    }

    /// For residues modulo `prime` itself.
    pub fn native(prime: Prime) -> Self {
        Self { primes: vec![prime], garner: vec![vec![1.0]], places: Vec::new(), native: true }
    }

    /// Nanoseconds to make the tables, and each prime's roots of unity.
    pub fn setup_cost(primes: usize) -> f64 {
        primes as f64 * (3000.0 + 12.0 * primes as f64)
    }

    /// Nanoseconds to reduce one integer of `bits` bits modulo `primes` primes.
    pub fn reduction_cost(bits: u64, primes: usize) -> f64 {
        let digits = bits.div_ceil(DIGIT_BITS as u64) as f64;
        if bits < 64 { 0.8 * primes as f64 } else { 2.0 * digits + primes as f64 * (0.7 + 0.1 * digits) }
    }

    /// Nanoseconds to reconstruct one integer from `primes` residues.
    pub fn reconstruction_cost(primes: usize) -> f64 {
        let k = primes as f64;
        if primes <= 2 { 3.0 * k } else { 3.0 * k + 0.165 * k * k }
    }

    /// Prepares the residues of `values`, which have at most `bits` bits.
    pub fn residues<'a>(&self, values: &'a Integers, bits: u64, ctx: Context) -> Result<Vec<Residues<'a>>> {
        if let Some(words) = values.all_inline() {
            return Ok(self.primes.iter().map(|&prime| Residues::Pending(words, bits, prime)).collect());
        }
        let ctx = ctx.for_work(values.len() as f64 * Self::reduction_cost(bits, self.primes.len()));
        let mut rows = memory::try_collect(self.primes.iter().map(|_| memory::zeros::<f64>(values.len(), ctx)))?;
        let digits = (bits as usize).div_ceil(DIGIT_BITS).max(1);
        let powers = memory::try_collect(self.primes.iter().map(|&prime| {
            let radix = prime.residue(1 << DIGIT_BITS);
            let mut power = 1.0;
            memory::collect((0..digits).map(|_| {
                let this = power;
                power = prime.mul(power, radix);
                this
            }))
        }))?;
        let stretch = TILE * (1024 / (digits * self.primes.len())).max(1);
        let mut columns: Vec<_> = rows.iter_mut().map(|row| row.chunks_mut(stretch)).collect();
        let tasks = (0..values.len())
            .step_by(stretch)
            .map(|first| (first, columns.iter_mut().filter_map(Iterator::next).collect::<Vec<&mut [f64]>>()));
        ctx.each(tasks, |(first, mut rows)| self.reduce_digits(values, first, &powers, &mut rows, ctx.isa))?;
        Ok(rows.into_iter().map(Residues::Ready).collect())
    }

    fn reduce_digits(
        &self,
        values: &Integers,
        first: usize,
        powers: &[Vec<f64>],
        rows: &mut [&mut [f64]],
        isa: Isa,
    ) -> Result<()> {
        let mut tile = memory::filled(powers[0].len().next_multiple_of(4) * TILE, 0.0)?;
        let (len, mut sums) = (rows[0].len(), [0.0; TILE]);
        for start in (0..len).step_by(TILE) {
            let count = TILE.min(len - start);
            for term in 0..count {
                let int = values.get(first + start + term);
                let (sign, magnitude) = (1 - 2 * i64::from(int.negative), int.limbs());
                let limb = |index: usize| magnitude.get(index).copied().unwrap_or(0);
                // Three limbs make four digits.
                for (group, rows) in tile.as_chunks_mut::<{ 4 * TILE }>().0.iter_mut().enumerate() {
                    let (a, b, c) = (limb(3 * group), limb(3 * group + 1), limb(3 * group + 2));
                    for (k, digit) in [a, a >> 48 | b << 16, b >> 32 | c << 32, c >> 16].into_iter().enumerate() {
                        rows[k * TILE + term % TILE] = (sign * (digit % (1 << DIGIT_BITS)) as i64) as f64;
                    }
                }
            }
            for ((row, prime), powers) in rows.iter_mut().zip(&self.primes).zip(powers) {
                prime.weighted_rows(&mut sums, powers, &tile, isa);
                row[start..start + count].copy_from_slice(&sums[..count]);
            }
        }
        Ok(())
    }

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
        let k = self.primes.len();
        match reducer {
            Reducer::Large(_) => {}
            Reducer::Word(modulus) if k > 1 => return self.reduce_modulo(*modulus, residues, range, isa, (out, zeros)),
            _ if k > 1 => {}
            _ => {
                let (p, modulus) = (self.primes[0].value(), reducer.word().filter(|&n| !self.native && n >> 50 == 0));
                return isa.vectorize(
                    #[inline(always)]
                    || push_centred(&residues[0][range.clone()], range.start, p, modulus, (out, zeros)),
                );
            }
        }
        let mut digits = memory::filled(k * TILE, 0.0)?;
        let mut places = memory::filled(if k > 2 { places::rows_for(self.places.len()) * TILE } else { 0 }, 0)?;
        let mut scratch = Vec::new();
        for start in range.clone().step_by(TILE) {
            let count = TILE.min(range.end - start);
            self.mixed_radix(residues, start, &mut digits, isa);
            if k > 2 {
                with_lanes!(isa, |lanes| self.change_radix(lanes, &digits, &mut places));
            }
            for term in 0..count {
                let stored = if k <= 2 {
                    let high = if k == 2 { to_word(digits[TILE + term]) } else { 0 };
                    reducer.push_i128(
                        i128::from(high) * i128::from(self.primes[0].value() as i64)
                            + i128::from(to_word(digits[term])),
                        out,
                    )?
                } else {
                    places::push(&places, TILE, term, &mut scratch, reducer, out)?
                };
                if !stored {
                    memory::push(zeros, start + term)?;
                }
            }
        }
        Ok(())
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
        (out, zeros): (&mut Integers, &mut Vec<usize>),
    ) -> Result<()> {
        let mut weight = 1;
        let weights = memory::collect(self.primes.iter().map(|prime| {
            let next = modulus.centred_i128(i128::from(weight) * i128::from(prime.value()));
            std::mem::replace(&mut weight, next)
        }))?;
        // The arithmetic of a `Prime` holds for any modulus of its size.
        let narrow = Reducer::Word(modulus).word().and_then(Prime::checked);
        let mut digits = memory::filled(weights.len() * TILE, 0.0)?;
        for start in range.clone().step_by(TILE) {
            let count = TILE.min(range.end - start);
            self.mixed_radix(residues, start, &mut digits, isa);
            let rows = digits.as_chunks::<TILE>().0.iter().zip(&weights);
            if let Some(n) = narrow {
                let mut sums = [0.0; TILE];
                rows.for_each(|(row, &weight)| n.mul_add_assign(&mut sums, row, &[weight as f64; TILE], isa));
                isa.vectorize(
                    #[inline(always)]
                    || push_centred(&sums[..count], start, n.value(), None, (out, zeros)),
                )?;
                continue;
            }
            // A product is at most 2^48 · 2^63, and there are fewer than 2^16.
            const { assert!(MAX_PRIMES < 1 << 16) };
            let mut sums = [0_i128; TILE];
            for (row, &weight) in rows {
                sums.iter_mut()
                    .zip(row)
                    .for_each(|(sum, &digit)| *sum += i128::from(digit as i64) * i128::from(weight));
            }
            for (position, &sum) in (start..).zip(&sums[..count]) {
                match modulus.centred_i128(sum) {
                    0 => memory::push(zeros, position)?,
                    word => out.push_i64(word)?,
                }
            }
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
fn push_centred(
    residues: &[f64],
    first: usize,
    p: u64,
    modulus: Option<u64>,
    (out, zeros): (&mut Integers, &mut Vec<usize>),
) -> Result<()> {
    // From within n of the range [−n/2, n/2). All values are integers below 2^52, and so exact.
    let centred = |x: f64, n: f64| x - if x + x >= n { n } else { 0.0 } + if x + x < -n { n } else { 0.0 };
    let (mut words, mut positions) = ([0; TILE], [0; TILE]);
    for (start, residues) in (first..).step_by(TILE).zip(residues.chunks(TILE)) {
        let (words, integers) = (&mut words[..residues.len()], residues.iter().map(|&x| centred(x, p as f64)));
        match modulus.map(|n| (n as f64, 1.0 / n as f64)) {
            None => words.iter_mut().zip(integers).for_each(|(word, x)| *word = to_word(x)),
            Some((n, inverse)) => words
                .iter_mut()
                .zip(integers)
                .for_each(|(word, x)| *word = to_word(centred(x - (x * inverse + ROUNDER - ROUNDER) * n, n))),
        }
        let mut kept = words.len();
        if words.iter().fold(false, |any, &word| any | (word == 0)) {
            kept = 0;
            for index in 0..words.len() {
                (words[kept], positions[index - kept]) = (words[index], start + index);
                kept += usize::from(words[index] != 0);
            }
            memory::extend(zeros, &positions[..words.len() - kept])?;
        }
        out.extend_words(words[..kept].iter().copied())?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::context::Call;

    #[test]
    fn integers_at_the_bound_come_back() {
        Call::on_every_back_end(|ctx| {
            let fullest = [1.0, 2.0, 3.0, 4.0, 17.0, 61.0].map(|primes| 48.99 * primes - 1.010_001);
            for log in (1..260).chain([2998, 2999, 3000, 9000]).map(f64::from).chain(fullest) {
                let (bits, leading) = (log.ceil() as u32, (40.0 + log.fract()).exp2() as u64);
                let limit: Integer = ((Integer::from(leading) << log as u32) >> 40) - 1;
                let mut values = Integers::default();
                for value in [limit.clone(), -limit.clone(), Integer::new(), limit.clone() / 3, Integer::from(-1)] {
                    (0..15).for_each(|_| values.push_integer(&value).unwrap());
                }
                let basis = Basis::holding(log, ctx).unwrap();
                let residues: Vec<_> = basis
                    .residues(&values, bits.into(), ctx)
                    .unwrap()
                    .into_iter()
                    .map(|row| row.take(ctx).unwrap())
                    .collect();
                let mut found = Default::default();
                basis.reconstruct(&residues, 0..values.len(), &Reducer::Exact, ctx.isa, &mut found).unwrap();
                let (back, positions) =
                    (found.0, (0..values.len()).filter(|i| !found.1.contains(i)).collect::<Vec<_>>());
                assert!(found.1.iter().copied().eq((0..values.len()).filter(|&i| values.is_zero(i))));
                assert!(positions.iter().map(|&i| values.get(i)).eq(back.iter()), "{bits} bits");
                for n in [1, 2, 16385, 1 << 20, (1 << 31) - 1, (1 << 49) - 2, 1 << 49, (1 << 64) - 1, 1_u128 << 64] {
                    let (reducer, mut found) = (Reducer::modulo(&n.into()), Default::default());
                    basis.reconstruct(&residues, 0..values.len(), &reducer, ctx.isa, &mut found).unwrap();
                    let expected = reducer.reduce_all(values.clone()).unwrap();
                    assert!(found.1.iter().copied().eq((0..values.len()).filter(|&i| expected.is_zero(i))));
                    assert!(expected.iter().filter(|int| int.bits() > 0).eq(found.0.iter()), "{bits} bits, n = {n}");
                }
            }
        });
    }

    #[test]
    fn the_primes_hold_what_is_promised() {
        let logs: Vec<f64> = (0..MAX_PRIMES).map(|index| (ntt_prime(index).value() as f64).log2()).collect();
        for bits in (0..400_000).map(|step| f64::from(step) / 100.0).chain([MAX_BITS as f64]) {
            assert!(logs[..Basis::primes_for(bits)].iter().sum::<f64>() > bits + 1.01, "{bits} bits");
        }
    }
}
