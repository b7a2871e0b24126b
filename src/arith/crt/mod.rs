//! From integers to residues modulo word primes, and back by Chinese remaindering (§3.2.2).
//! Both directions are matrix products over tiles of terms, and cost k² for k primes.

mod reconstruct;

use super::digits;
use super::integers::{Int, Integers};
use super::modular::{Prime, ROW_BLOCK, to_double};
use super::places::PLACE_BITS;
use super::primes::{MAX_PRIMES, ntt_prime};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::simd::Isa;
use crate::sys::sync::Slot;
use crate::sys::{memory, progress};
use rug::Integer;
use std::sync::Arc;

/// Terms converted at once. With more, the rows of many primes would crowd into a few sets of the L1 cache.
const TILE: usize = ROW_BLOCK;
/// Digits of this many bits are no larger than reduced residues.
const DIGIT_BITS: usize = PLACE_BITS;
/// Bases of fewer primes outlive a call: 0.3 MiB, if all are used.
const KEPT_PRIMES: usize = 40;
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
    /// Like [`Self::take`], for residues that are needed again.
    pub fn copied(&self, ctx: Context) -> Result<Vec<f64>> {
        match *self {
            Self::Ready(ref residues) => memory::copy(residues),
            Self::Pending(words, bits, prime) => Self::Pending(words, bits, prime).take(ctx),
        }
    }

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
    pub fn holding(bits: f64, ctx: Context) -> Result<Arc<Self>> {
        Self::first(Self::primes_for(bits), ctx)
    }

    /// Of the [`ntt_prime`]s at these ascending indices.
    pub fn of(indices: &[usize], ctx: Context) -> Result<Arc<Self>> {
        if indices.last() == Some(&(indices.len() - 1)) {
            return Self::first(indices.len(), ctx);
        }
        Self::of_primes(indices.iter().map(|&index| ntt_prime(index)).collect(), ctx).map(Arc::new)
    }

    /// The tables of a few primes take as long as a short product, and are kept.
    fn first(count: usize, ctx: Context) -> Result<Arc<Self>> {
        static KEPT: [Slot<Basis>; KEPT_PRIMES] = [const { Slot::new() }; KEPT_PRIMES];
        if let Some(basis) = KEPT.get(count).and_then(Slot::get) {
            return Ok(basis);
        }
        let basis = Arc::new(Self::of_primes((0..count).map(ntt_prime).collect(), ctx)?);
        KEPT.get(count).inspect(|slot| slot.set(basis.clone()));
        Ok(basis)
    }

    fn of_primes(primes: Vec<Prime>, ctx: Context) -> Result<Self> {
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
        let len = (49 * (primes.len() - 1) + 2).div_ceil(DIGIT_BITS);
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
            let mut row = memory::filled(digits, 0.0)?;
            ctx.isa.vectorize(
                #[inline(always)]
                || {
                    for slot in &mut row {
                        (*slot, power) = (power, prime.mul(power, radix));
                    }
                },
            );
            Ok(row)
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
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::integers::reducer::Reducer;
    use crate::sys::context::Call;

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

    /// Whole tiles of one size, and then mixed ones, around each limb's end and the least integer that a word holds.
    #[test]
    fn integers_of_every_length_come_back() {
        Call::on_every_back_end(|ctx| {
            for bits in [90_u32, 140, 190, 400] {
                let edges = (0..bits).map(|k| Integer::from(1) << k).chain([Integer::from(31_u64 << 58)]);
                let all: Vec<Integer> = edges.flat_map(|x| [-1, 0, 1].map(|d| x.clone() + d)).collect();
                let (mut values, basis) = (Integers::default(), Basis::holding(bits.into(), ctx).unwrap());
                let uniform = all[160..200].iter().flat_map(|x| std::iter::repeat_n(x, TILE));
                for value in uniform.chain((0..all.len()).map(|k| &all[k * 101 % all.len()])) {
                    [value, &-value.clone()].into_iter().for_each(|value| values.push_integer(value).unwrap());
                }
                let rows = basis.residues(&values, bits.into(), ctx).unwrap().into_iter();
                let (rows, mut found) =
                    (rows.map(|row| row.take(ctx).unwrap()).collect::<Vec<_>>(), Default::default());
                basis.reconstruct(&rows, 0..values.len(), &Reducer::Exact, ctx.isa, &mut found).unwrap();
                assert!(found.1.iter().copied().eq((0..values.len()).filter(|&i| values.is_zero(i))));
                let expected = values.select((0..values.len()).filter(|&i| !values.is_zero(i))).unwrap();
                assert!(expected.iter().eq(found.0.iter()), "{bits} bits");
                assert!((0..expected.len()).all(|i| expected.inline(i) == found.0.inline(i)), "{bits} bits");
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
