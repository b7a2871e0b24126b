//! Multiples and exact quotients of all integers of a list.

use super::{Int, Integers, LEAST_INLINE};
use crate::arith::limbs::{self, ExactDivisor};
use crate::arith::reducer::Reducer;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use rug::{Assign, Integer};

/// Integers that are worked on at once, in the L1 cache.
pub const TILE: usize = 1 << 9;
/// From this many limbs on, a number checks its memory before GMP gets it.
const WATCHED_LIMBS: usize = 1 << 10;

fn bits_of_words(words: &[i64]) -> u32 {
    u64::BITS - words.iter().fold(0, |all, word| all | word.unsigned_abs()).leading_zeros()
}

fn admit(limbs: usize, ctx: Context) -> Result<()> {
    // GMP's largest products and quotients take eight times their operands.
    if limbs < WATCHED_LIMBS {
        Ok(())
    } else {
        ctx.check_number_memory(64.0 * limbs as f64).and_then(|()| progress::checkpoint())
    }
}

impl Integers {
    /// The limbs of the large integers.
    pub fn limbs(&self) -> usize {
        self.arena.len()
    }

    /// Appends up to a [`TILE`] of integers of `from`, each times its factor and reduced. There is a factor for each, or
    /// one for all.
    #[inline(always)]
    pub fn extend_scaled(
        &mut self,
        from: &Self,
        indices: impl ExactSizeIterator<Item = usize> + Clone,
        factors: &[i64],
        reducer: &Reducer,
        ctx: Context,
    ) -> Result<()> {
        let mut room = memory::Short::<i64, TILE>::new();
        let words = room.collect(indices.clone().map(|index| from.words[index]))?;
        let is_short = bits_of_words(words) + bits_of_words(factors) < 63;
        match (reducer, factors) {
            (_, &[factor]) if is_short => words.iter_mut().for_each(|word| *word *= factor),
            _ if is_short => words.iter_mut().zip(factors).for_each(|(word, factor)| *word *= factor),
            (Reducer::Word(modulus), _) if words.iter().all(|&word| word >= LEAST_INLINE) => {
                match *factors {
                    [factor] => modulus.scale_all(words, modulus.centred_i64(factor)),
                    _ => {
                        words.iter_mut().zip(factors).for_each(|(x, &factor)| *x = modulus.centred_product(*x, factor))
                    }
                }
                return self.extend_words(words.iter().copied());
            }
            _ => return self.extend_long(from, indices.zip(factors.iter().cycle()), reducer, ctx),
        }
        reducer.reduce_words(words);
        self.extend_words(words.iter().copied())
    }

    #[inline(always)]
    fn extend_long<'a>(
        &mut self,
        from: &Self,
        mut terms: impl Iterator<Item = (usize, &'a i64)>,
        reducer: &Reducer,
        ctx: Context,
    ) -> Result<()> {
        let mut scratch = Vec::new();
        terms.try_for_each(|(index, &factor)| match (from.inline(index), reducer) {
            (Some(word), Reducer::Exact) => self.push_i128(i128::from(word) * i128::from(factor)),
            _ => {
                let factor = Int { negative: factor < 0, small: factor.unsigned_abs(), large: &[] };
                self.push_reduced_product(from.get(index), factor, reducer, &mut scratch, ctx)
            }
        })
    }

    #[inline(always)]
    fn push_reduced_product(
        &mut self,
        a: Int,
        b: Int,
        reducer: &Reducer,
        scratch: &mut Vec<u64>,
        ctx: Context,
    ) -> Result<()> {
        let (negative, a, b) = (a.negative != b.negative, a.limbs(), b.limbs());
        admit(a.len() + b.len(), ctx)?;
        if a.is_empty() || b.is_empty() {
            return self.push_i64(0);
        } else if matches!(reducer, Reducer::Exact) && Self::PRODUCT_LIMBS.contains(&(a.len() + b.len())) {
            return self.push_product(negative, a, b);
        }
        scratch.clear();
        memory::grow(scratch, a.len() + b.len())?;
        limbs::push_product(scratch, a, b);
        reducer.store(negative, scratch, self)
    }

    /// All integers times one, reduced. Some may become 0.
    pub fn times(&self, factor: &Integer, reducer: &Reducer, ctx: Context) -> Result<Self> {
        let word = factor.to_i64();
        let limbs = match reducer {
            Reducer::Word(_) => 0,
            Reducer::Exact if self.limbs() == 0 && self.bits() + limbs::bits_of(factor) < 63 => 0,
            Reducer::Exact => self.limbs().max(self.len()) + self.len() * factor.as_limbs().len(),
            Reducer::Large(n) => self.len() * n.as_limbs().len(),
        };
        ctx.check_memory(8.0 * (self.len() + limbs) as f64)?;
        let mut out = Self::default();
        out.reserve(self.len(), limbs)?;
        let shared = ctx
            .already_counted()
            .for_work((self.len() + 2 * limbs) as f64)
            .for_numbers((8 * limbs / self.len().max(1)) as f64);
        let stretch = 16 * TILE;
        shared.collect(&mut out, self.len().div_ceil(stretch), |scratch: &mut Vec<u64>, task, out| {
            let end = self.len().min((task + 1) * stretch);
            ctx.isa.vectorize(
                #[inline(always)]
                || match word {
                    Some(word) => (task * stretch..end).step_by(TILE).try_for_each(
                        #[inline(always)]
                        |first| out.extend_scaled(self, first..end.min(first + TILE), &[word], reducer, ctx),
                    ),
                    None => (task * stretch..end).try_for_each(|index| {
                        out.push_reduced_product(self.get(index), Int::of(factor), reducer, scratch, ctx)
                    }),
                },
            )
        })?;
        out.shrink();
        Ok(out)
    }

    /// All integers over one that is not 0. `None` unless it divides each.
    pub fn over(&self, divisor: &Integer, ctx: Context) -> Result<Option<Self>> {
        ctx.check_memory(8.0 * (self.len() + self.limbs()) as f64)?;
        let (mut out, mut scratch) = (Self::default(), Vec::new());
        out.reserve(self.len(), self.limbs())?;
        let short = if let [word] = *divisor.as_limbs() { Some(ExactDivisor::new(word)) } else { None };
        let (mut quotient, mut rest) = (Integer::new(), Integer::new());
        for (index, int) in self.iter().enumerate() {
            progress::poll(index << 4)?;
            if let Some(short) = short.filter(|_| !int.limbs().is_empty()) {
                scratch.clear();
                memory::extend(&mut scratch, int.limbs())?;
                if !short.divide(&mut scratch) {
                    return Ok(None);
                }
                out.push_limbs(int.negative != divisor.is_negative(), &scratch)?;
                continue;
            }
            admit(int.limbs().len(), ctx)?;
            (&mut quotient, &mut rest).assign(int.as_integer().div_rem_ref(divisor));
            if !rest.is_zero() {
                return Ok(None);
            }
            out.push_integer(&quotient)?;
        }
        out.shrink();
        Ok(Some(out))
    }

    /// The greatest common divisor of all integers and of `start`.
    pub fn content(&self, mut start: Integer, ctx: Context) -> Result<Integer> {
        for (index, int) in self.iter().enumerate() {
            if start == 1 {
                break;
            }
            progress::poll(index << 4).and_then(|()| admit(int.limbs().len() + start.as_limbs().len(), ctx))?;
            let divides = match (int.limbs(), start.as_limbs()) {
                (&[own], &[common]) => own % common == 0,
                _ => int.as_integer().is_divisible(&start),
            };
            if !divides {
                start.gcd_mut(&int.as_integer());
            }
        }
        Ok(start)
    }
}
