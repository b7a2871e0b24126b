//! Extensions base[a]/(m) (§3.1, §3.5). A coefficient is its k coordinates on 1, a, ..., a^(k−1).
//!
//! For a product, a is replaced by 2^bits, so engines see plain integers on the same support. Each
//! integer of the result holds 2k − 1 digits, which are reduced modulo m once.

use super::base::Base;
use super::limits::check_integer_memory;
use crate::arith::digits;
use crate::arith::integers::reducer::Reducer;
use crate::arith::integers::{Int, Integers};
use crate::error::{Result, error};
use crate::sys::context::Context;
use crate::sys::progress;
use rug::ops::Pow;
use rug::{Integer, Rational};

pub const MAX_DEGREE: usize = 1 << 12;
/// Coordinates reduced in one task.
const TASK_COORDINATES: usize = 1 << 15;

#[derive(Clone, Debug)]
pub struct Extension {
    pub generator: String,
    degree: usize,
    /// m is `lead`·a^k plus these integer multiples of lower powers. `lead` is 1 except over QQ.
    tail: Vec<(usize, Integer)>,
    lead: Integer,
    /// The tail again, if `lead` is 1 and the tail fits words.
    small_tail: Option<Vec<(usize, i64)>>,
    /// Reducing by the modulus adds at most this many bits to the digits.
    growth: usize,
}

/// The coefficients of `modulus`, constant first, divided by the last and reduced.
pub fn monic(base: &Base, modulus: &[Rational]) -> Result<Vec<Rational>> {
    let [_, .., lead] = modulus else {
        return Err(error!(Argument, "the modulus of an extension must not be constant"));
    };
    let no_unit = || error!(Argument, "the leading coefficient of the modulus has no inverse in {base}");
    match base {
        Base::Modular { n, .. } => {
            let inverse = lead.numer().clone().invert(n).map_err(|_| no_unit())?;
            Ok(modulus.iter().map(|c| Integer::from(c.numer() * &inverse).modulo(n).into()).collect())
        }
        Base::Integers if *lead.as_abs() != 1 => Err(no_unit()),
        _ => Ok(modulus.iter().map(|c| Rational::from(c / lead)).collect()),
    }
}

pub fn check_degree(degree: u64) -> Result<()> {
    if degree <= MAX_DEGREE as u64 {
        return Ok(());
    }
    Err(error!(Limit, "an extension of degree {degree} is past the limit of {MAX_DEGREE}"))
}

impl Extension {
    /// `modulus` comes from [`monic`].
    pub fn new(base: &Base, generator: &str, modulus: &[Rational]) -> Self {
        let degree = modulus.len() - 1;
        let lead = modulus.iter().fold(Integer::from(1), |lcm, c| lcm.lcm(c.denom()));
        let integer = |c: &Rational| match base.modulus() {
            Some(n) if Integer::from(c.numer() * 2) > *n => Integer::from(c.numer() - n),
            _ => Rational::from(c * &lead).into_numer_denom().0,
        };
        let tail: Vec<_> = modulus[..degree].iter().map(integer).enumerate().filter(|(_, c)| !c.is_zero()).collect();
        let small_tail = tail.iter().map(|(k, c)| Some((*k, c.to_i64().filter(|_| lead == 1)?))).collect();
        let growth = (degree - 1)
            * (tail.iter().map(|(_, c)| c.clone().abs()).sum::<Integer>() + 1_u32).significant_bits() as usize;
        Self { generator: generator.to_owned(), degree, tail, lead, small_tail, growth }
    }

    pub fn renamed(&self, generator: &str) -> Self {
        Self { generator: generator.to_owned(), ..self.clone() }
    }

    pub fn degree(&self) -> usize {
        self.degree
    }

    /// An integer multiple of the modulus, constant first.
    pub fn modulus(&self) -> Vec<Integer> {
        let mut modulus = vec![Integer::new(); self.degree];
        self.tail.iter().for_each(|(k, c)| modulus[*k].clone_from(c));
        modulus.push(self.lead.clone());
        modulus
    }

    /// The coordinates of the generator, and their denominator. In degree 1 it is a root in the base.
    pub fn generator_coordinates(&self, reducer: &Reducer) -> Result<(Integers, Option<Integer>)> {
        if self.degree > 1 {
            return Ok((
                Integers::from_words(&(0..self.degree).map(|k| i64::from(k == 1)).collect::<Vec<_>>())
                    .and_then(|unit| reducer.reduce_all(unit))?,
                None,
            ));
        }
        let mut root = Integers::default();
        reducer.store_integer(&-self.tail.first().map(|(_, c)| c.clone()).unwrap_or_default(), &mut root)?;
        Ok((root, Some(self.lead.clone()).filter(|lead| *lead != 1)))
    }

    /// The factor by which [`Self::reduce`] scales its results, to keep them integers.
    pub fn scale(&self) -> Integer {
        self.lead.clone().pow(self.degree as u32 - 1)
    }

    /// The coordinates of products whose digits have `bits` bits, sign included.
    pub fn reduce(&self, products: &Integers, bits: usize, reducer: &Reducer, ctx: Context) -> Result<Integers> {
        let coordinates = products.len() * self.degree;
        ctx.check_memory(coordinates as f64 * 8.0 * reducer.limbs(bits as u64) as f64)?;
        let mut out = Integers::with_capacity(coordinates)?;
        let (stretch, scale) = (TASK_COORDINATES / self.degree, self.scale());
        let ctx = ctx.for_work(10.0 * coordinates as f64);
        ctx.collect(&mut out, products.len().div_ceil(stretch), |scratch: &mut Scratch, task, out| {
            for index in task * stretch..products.len().min((task + 1) * stretch) {
                let product = products.get(index);
                if self.reduce_words(product, bits, reducer, scratch).is_some() {
                    scratch.words.iter().try_for_each(|&word| out.push_i64(word))?;
                } else {
                    progress::checkpoint()?;
                    check_integer_memory(product.bits() as f64, ctx)?;
                    self.reduce_large(product, bits, reducer, &scale, scratch, out)?;
                }
            }
            Ok(())
        })?;
        Ok(out)
    }

    /// Leaves the coordinates in `scratch.words`, unless something outgrows a word.
    #[inline(always)]
    fn reduce_words(&self, product: Int, bits: usize, reducer: &Reducer, scratch: &mut Scratch) -> Option<()> {
        let tail = self.small_tail.as_ref().filter(|_| bits < 127)?;
        let count = 2 * self.degree - 1;
        scratch.words.resize(self.degree, 0);
        scratch.sums.resize(count, 0);
        digits::split_short(product, bits, &mut scratch.sums, |digit| digit);
        let word = |sum: i128| match reducer {
            Reducer::Exact => i64::try_from(sum).ok(),
            Reducer::Word(modulus) => Some(modulus.centred_i128(sum)),
            Reducer::Large(_) => None,
        };
        let (sums, words) = (&mut scratch.sums, &mut scratch.words);
        for top in (self.degree..count).rev() {
            let (quotient, lower) = (sums[top], &mut sums[top - self.degree..]);
            if bits + self.growth < 127 {
                tail.iter().for_each(|&(k, c)| lower[k] -= quotient * i128::from(c));
                continue;
            }
            let quotient = i128::from(word(quotient)?);
            for &(k, c) in tail {
                lower[k] = lower[k].checked_sub(quotient * i128::from(c))?;
            }
        }
        for (coordinate, &sum) in words.iter_mut().zip(&*sums) {
            *coordinate = word(sum)?;
        }
        Some(())
    }

    fn reduce_large(
        &self,
        product: Int,
        bits: usize,
        reducer: &Reducer,
        scale: &Integer,
        scratch: &mut Scratch,
        out: &mut Integers,
    ) -> Result<()> {
        let count = 2 * self.degree - 1;
        scratch.digits.clear();
        digits::split(product, bits, count, &mut scratch.limbs, &mut scratch.digits)?;
        scratch.large.resize(count, Integer::new());
        for (sum, digit) in scratch.large.iter_mut().zip(scratch.digits.iter()) {
            rug::Assign::assign(sum, &*digit.as_integer() * scale);
        }
        for top in (self.degree..count).rev() {
            let (lower, quotient) = scratch.large.split_at_mut(top);
            quotient[0].div_exact_mut(&self.lead);
            reducer.shrink(&mut quotient[0]);
            self.tail.iter().for_each(|(k, c)| lower[top - self.degree + k] -= &quotient[0] * c);
        }
        scratch.large[..self.degree].iter().try_for_each(|sum| reducer.store_integer(sum, out))
    }

    /// Reduces the 2k − 1 coordinates of a product over QQ to its first k.
    pub fn reduce_fractions(&self, sums: &mut [Rational]) {
        for top in (self.degree..sums.len()).rev() {
            let quotient = Rational::from(&sums[top] / &self.lead);
            self.tail.iter().for_each(|(k, c)| sums[top - self.degree + k] -= Rational::from(&quotient * c));
        }
    }
}

#[derive(Default)]
struct Scratch {
    words: Vec<i64>,
    sums: Vec<i128>,
    large: Vec<Integer>,
    digits: Integers,
    limbs: Vec<u64>,
}
