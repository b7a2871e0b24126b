//! Multiples and exact quotients of all integers of a list.

use super::{Int, Integers, LEAST_INLINE};
use crate::arith::integers::reducer::Reducer;
use crate::arith::limbs::{self, ExactDivisor};
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use rug::{Assign, Integer};

/// Integers that are worked on at once, in the L1 cache.
pub const TILE: usize = 1 << 9;
/// From this many limbs on, a number checks its memory before GMP gets it.
const WATCHED_LIMBS: usize = 1 << 10;
/// The limbs of a number whose multiples are faster without a call of GMP's.
const INLINED_LIMBS: std::ops::Range<usize> = 2..12;

#[inline(always)]
fn bits_of_words(words: &[i64]) -> u32 {
    u64::BITS - words.iter().fold(0, |all, word| all | word.unsigned_abs()).leading_zeros()
}

#[inline(always)]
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

    /// The words that stand for the integers, for [`Self::extend_scaled`].
    pub fn handles(&self) -> &[i64] {
        &self.words
    }

    /// Appends up to a [`TILE`] of integers of `from`, given by their [`Self::handles`], each times its factor and
    /// reduced. There is a factor for each, or one for all.
    #[inline(always)]
    pub fn extend_scaled(
        &mut self,
        from: &Self,
        handles: &[i64],
        factors: &[i64],
        reducer: &Reducer,
        ctx: Context,
    ) -> Result<()> {
        let (start, is_short) = (self.len(), bits_of_words(handles) + bits_of_words(factors) < 63);
        memory::grow(&mut self.words, handles.len())?;
        match (reducer, factors) {
            (_, &[factor]) if is_short => self.words.extend(handles.iter().map(|word| word * factor)),
            _ if is_short => self.words.extend(handles.iter().zip(factors).map(|(word, factor)| word * factor)),
            // Residues modulo less than 2^63 are all held in words.
            (Reducer::Word(modulus), _) if modulus.word().is_some_and(|n| n >> 63 == 0) => {
                self.words.extend_from_slice(handles);
                modulus.scale_each(&mut self.words[start..], factors, bits_of_words(factors));
                return Ok(());
            }
            (_, &[factor]) => return self.extend_long(from, handles.iter().map(|&own| (own, factor)), reducer, ctx),
            _ => return self.extend_long(from, handles.iter().copied().zip(factors.iter().copied()), reducer, ctx),
        }
        reducer.reduce_words(&mut self.words[start..]);
        Ok(())
    }

    #[inline(always)]
    fn extend_long(
        &mut self,
        from: &Self,
        terms: impl Iterator<Item = (i64, i64)>,
        reducer: &Reducer,
        ctx: Context,
    ) -> Result<()> {
        let (mut scratch, is_exact) = (Vec::new(), matches!(reducer, Reducer::Exact));
        for (handle, factor) in terms {
            let int = from.of_handle(handle);
            if is_exact && handle >= LEAST_INLINE {
                self.push_i128(i128::from(handle) * i128::from(factor))?;
            } else if is_exact && factor != 0 && INLINED_LIMBS.contains(&int.large.len()) {
                self.push_short_multiple(int.negative != (factor < 0), int.large, factor.unsigned_abs())?;
            } else {
                let factor = Int { negative: factor < 0, small: factor.unsigned_abs(), large: &[] };
                self.push_reduced_product(int, factor, reducer, &mut scratch, ctx)?;
            }
        }
        Ok(())
    }

    /// For a factor that is not 0.
    #[inline(always)]
    fn push_short_multiple(&mut self, negative: bool, magnitude: &[u64], factor: u64) -> Result<()> {
        let (offset, mut carry) = (self.arena.len(), 0);
        memory::grow(&mut self.arena, magnitude.len() + 1)?;
        let room = &mut self.arena.spare_capacity_mut()[..=magnitude.len()];
        for (slot, &limb) in room.iter_mut().zip(magnitude) {
            let product = u128::from(limb) * u128::from(factor) + u128::from(carry);
            slot.write(product as u64);
            carry = (product >> 64) as u64;
        }
        room[magnitude.len()].write(carry);
        let size = magnitude.len() + usize::from(carry != 0);
        // SAFETY: that many limbs have just been written.
        unsafe { self.arena.set_len(offset + size) };
        self.push_reference(negative, offset, size)
    }

    /// Each integer times the entry of a table at its place, reduced.
    pub fn times_entries(&self, table: &Self, places: &[u32], reducer: &Reducer, ctx: Context) -> Result<Self> {
        let limbs = self.len() as f64 * (self.mean_limbs() + table.mean_limbs());
        ctx.check_memory(8.0 * limbs)?;
        let (mut out, shared) =
            (Self::default(), ctx.already_counted().for_work(4.0 * limbs).for_numbers(8.0 * table.mean_limbs()));
        out.reserve(self.len(), 0)?;
        shared.collect(&mut out, self.len().div_ceil(TILE), |scratch: &mut Vec<u64>, tile, out| {
            let terms = tile * TILE..self.len().min((tile + 1) * TILE);
            let (handles, places) = (&self.words[terms.clone()], &places[terms]);
            let Some(words) = table.all_inline() else {
                return handles.iter().zip(places).try_for_each(|(&own, &place)| {
                    out.push_reduced_product(self.of_handle(own), table.get(place as usize), reducer, scratch, ctx)
                });
            };
            let mut room = memory::Short::<i64, TILE>::new();
            out.extend_scaled(
                self,
                handles,
                room.collect(places.iter().map(|&place| words[place as usize]))?,
                reducer,
                ctx,
            )
        })?;
        out.shrink();
        Ok(out)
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
        let word = factor.to_i64().map(|word| if let Reducer::Word(n) = reducer { n.centred_i64(word) } else { word });
        // Centred, the 1 of Z/2 is −1.
        if word == Some(1) || (word == Some(-1) && reducer.word() == Some(2)) {
            return ctx.check_memory(8.0 * (self.len() + self.limbs()) as f64).and_then(|()| self.slice(0..self.len()));
        }
        let limbs = match reducer {
            Reducer::Word(_) => 0,
            Reducer::Exact
                if self.limbs() == 0
                    && ctx.isa.vectorize(
                        #[inline(always)]
                        || self.bits(),
                    ) + limbs::bits_of(factor)
                        < 63 =>
            {
                0
            }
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
                || {
                    let Some(word) = word else {
                        return (task * stretch..end).try_for_each(|index| {
                            out.push_reduced_product(self.get(index), Int::of(factor), reducer, scratch, ctx)
                        });
                    };
                    for handles in self.words[task * stretch..end].chunks(TILE) {
                        out.extend_scaled(self, handles, &[word], reducer, ctx)?;
                    }
                    Ok(())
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
