//! A list of elements of a base ring. A polynomial over an extension of degree k has k a term.

use super::Ring;
use super::limits::{check_coefficient_bits, check_integer_memory};
use crate::arith::digits::SignedSum;
use crate::arith::integers::Integers;
use crate::arith::integers::reducer::Reducer;
use crate::arith::limbs;
use crate::error::{ErrorKind, Result, error};
use crate::sys::context::Context;
use crate::sys::float_env::DefaultFloatEnv;
use crate::sys::floats;
use crate::sys::memory::{self, Column, Meter};
use crate::sys::progress;
use crate::sys::sort::Entry;
use rug::{Float, Integer, Rational};
use std::borrow::Cow;
use std::hash::{Hash, Hasher};
use std::ops::Range;

/// A common denominator is kept if it has at most this many bits more than...
const DENOMINATOR_SLACK: f64 = 256.0;
/// ... this many times the bits of a mean fraction.
const DENOMINATOR_GROWTH: f64 = 4.0;
/// The terms of a list that show how large its fractions are.
const SAMPLED_FRACTIONS: usize = 3;
/// Bytes that a GMP or MPFR number takes beyond its limbs, with the allocator's share.
pub const NUMBER_OVERHEAD: f64 = 64.0;

#[derive(Clone, Debug)]
pub enum Coefficients {
    /// Integers or centred residues; or rationals over a common denominator, which is positive.
    Exact(Integers, Option<Integer>),
    /// Rationals whose common denominator would be too large.
    Fractions(Vec<Rational>),
    Doubles(Vec<f64>),
    Floats(Vec<Float>),
}

use Coefficients::{Doubles, Exact, Floats, Fractions};

/// These hold any sum of doubles.
const EXACT_SUM_BITS: u32 = 2200;

/// Equal lists may hold their fractions in different ways, so each is reduced first. All NaNs are alike,
/// and so are both zeros.
impl Hash for Coefficients {
    fn hash<H: Hasher>(&self, state: &mut H) {
        const PRIME: u32 = 4_294_967_291;
        let reduced = |fraction: &Rational| (fraction.numer().mod_u(PRIME), fraction.denom().mod_u(PRIME));
        let bits = |x: f64| if x.is_nan() { 1 } else { (x + 0.0).to_bits() };
        for index in 0..self.len() {
            match self {
                Exact(values, None) => (values.get(index).as_integer().mod_u(PRIME), 1_u32).hash(state),
                Exact(..) => reduced(&self.fraction(index)).hash(state),
                Fractions(values) => reduced(&values[index]).hash(state),
                Doubles(values) => bits(values[index]).hash(state),
                Floats(values) if values[index].is_normal() => values[index].as_ord().hash(state),
                Floats(values) => bits(values[index].to_f64()).hash(state),
            }
        }
    }
}

impl Coefficients {
    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Exact(values, _) => values.len(),
            Fractions(values) => values.len(),
            Doubles(values) => values.len(),
            Floats(values) => values.len(),
        }
    }

    /// The memory that the list takes, and so that a copy would.
    pub fn bytes(&self) -> f64 {
        match self {
            Exact(values, _) => values.bytes() as f64,
            Fractions(values) => values.iter().map(fraction_bytes).sum(),
            Doubles(values) => values.bytes() as f64,
            Floats(values) => values.iter().map(float_bytes).sum(),
        }
    }

    /// At least the memory of the largest element, and quickly found.
    pub fn widest_bytes(&self) -> f64 {
        match self {
            Exact(values, None) => values.rough_bits() as f64 / 8.0,
            Exact(values, Some(denominator)) => (values.rough_bits() + limbs::bits_of(denominator)) as f64 / 8.0,
            Fractions(values) => values.iter().map(fraction_bytes).fold(0.0, f64::max),
            Doubles(_) | Floats(_) => (0..self.len().min(1)).map(|index| self.bytes_at(index)).sum(),
        }
    }

    /// The memory that one element takes as a number of its own.
    pub fn bytes_at(&self, index: usize) -> f64 {
        match self {
            Exact(values, denominator) => {
                (values.get(index).bits() + denominator.as_ref().map_or(0, limbs::bits_of)) as f64 / 8.0 + 8.0
            }
            Fractions(values) => fraction_bytes(&values[index]),
            Doubles(_) => 8.0,
            Floats(values) => float_bytes(&values[index]),
        }
    }

    #[inline]
    pub fn is_zero(&self, index: usize) -> bool {
        match self {
            Exact(values, _) => values.is_zero(index),
            Fractions(values) => values[index].is_zero(),
            Doubles(values) => values[index] == 0.0,
            Floats(values) => values[index].is_zero(),
        }
    }

    pub fn has_zero(&self) -> bool {
        match self {
            Exact(values, _) => values.has_zero_from(0),
            Doubles(values) => values.contains(&0.0),
            Fractions(_) | Floats(_) => (0..self.len()).any(|index| self.is_zero(index)),
        }
    }

    /// The elements at `indices`, in that order.
    pub fn select(&self, indices: impl Iterator<Item = usize>) -> Result<Self> {
        Ok(match self {
            Exact(values, denominator) => Exact(values.select(indices)?, denominator.clone()),
            Fractions(values) => Fractions(copies(indices.map(|i| &values[i]), fraction_bytes, Clone::clone)?),
            Doubles(values) => Doubles(memory::try_collect(indices.map(|i| Ok(values[i])))?),
            Floats(values) => Floats(copies(indices.map(|i| &values[i]), float_bytes, Clone::clone)?),
        })
    }

    /// A copy of the elements in `range`, in time that does not depend on the others.
    pub fn slice(&self, range: Range<usize>, ctx: Context) -> Result<Self> {
        ctx.check_memory(match self {
            Exact(values, _) if range.len() == values.len() => values.bytes() as f64,
            Exact(values, _) if values.all_inline().is_none() => {
                range.clone().map(|i| 8.0 + values.get(i).bits() as f64 / 8.0).sum()
            }
            Exact(..) | Doubles(_) => 8.0 * range.len() as f64,
            Fractions(values) => values[range.clone()].iter().map(fraction_bytes).sum(),
            Floats(values) => values[range.clone()].iter().map(float_bytes).sum(),
        })?;
        match self {
            Exact(values, denominator) => Ok(Exact(values.slice(range)?, denominator.clone())),
            _ => self.select(range),
        }
    }

    /// The `width` elements of each of `terms`.
    pub fn select_terms(&self, terms: impl Iterator<Item = usize>, width: usize) -> Result<Self> {
        if width == 1 {
            self.select(terms)
        } else {
            self.select(terms.flat_map(|term| term * width..(term + 1) * width))
        }
    }

    /// Like [`Self::select_terms`], on all threads where that gains.
    pub fn gather(&self, terms: &[usize], width: usize, ctx: Context) -> Result<Self> {
        match self {
            Exact(values, denominator) if width == 1 => Ok(Exact(values.gather(terms, ctx)?, denominator.clone())),
            Doubles(values) if width == 1 => memory::map(terms, 1.0, ctx, |term| values[term]).map(Doubles),
            _ => self.select_terms(terms.iter().copied(), width),
        }
    }

    /// The elements of a list of residues modulo a word.
    pub fn words(&self) -> Result<Cow<'_, [i64]>> {
        let Exact(values, None) = self else { unreachable!("residues are integers") };
        Ok(values.to_words()?.expect("centred residues fit words"))
    }

    /// Reverses the order of the terms, each of which is `width` elements.
    pub fn reverse(&mut self, width: usize) {
        fn reverse<T>(elements: &mut [T], width: usize) {
            elements.reverse();
            if width > 1 {
                elements.chunks_exact_mut(width).for_each(<[T]>::reverse);
            }
        }
        match self {
            Exact(values, _) => values.permute(|words| reverse(words, width)),
            Fractions(values) => reverse(values, width),
            Doubles(values) => reverse(values, width),
            Floats(values) => reverse(values, width),
        }
    }

    pub fn negated(&self, ring: &Ring, ctx: Context) -> Result<Self> {
        Ok(match self {
            Exact(values, denominator) => {
                Exact(values.times(Integer::NEG_ONE, ring.reducer(), ctx)?, denominator.clone())
            }
            Fractions(values) => Fractions(copies(values.iter(), fraction_bytes, |q| -q.clone())?),
            Doubles(values) => Doubles(memory::collect(values.iter().map(|x| -x))?),
            Floats(values) => Floats(copies(values.iter(), float_bytes, |x| -x.clone())?),
        })
    }

    /// For each run of terms, their sum, coordinate by coordinate.
    pub fn sum_runs<'a>(&self, ring: &Ring, runs: impl Iterator<Item = &'a [Entry]>, ctx: Context) -> Result<Self> {
        let (width, mut meter) = (ring.degree(), Meter::default());
        let sums = runs.flat_map(|run| (0..width).map(move |k| run.iter().map(move |entry| entry.index() * width + k)));
        Ok(match self {
            Exact(values, denominator) if width == 1 && values.all_inline().is_some() => {
                let (words, mut out) =
                    (values.all_inline().unwrap_or_default(), Integers::with_capacity(values.len())?);
                for indices in sums {
                    progress::poll(out.len())?;
                    if !ring.reducer().push_i128(indices.map(|index| i128::from(words[index])).sum(), &mut out)? {
                        out.push_i64(0)?;
                    }
                }
                out.shrink();
                Exact(out, denominator.clone())
            }
            Exact(values, denominator) => {
                let (mut out, mut sum) = (Integers::with_capacity(values.len())?, SignedSum::default());
                for mut indices in sums {
                    progress::poll(out.len())?;
                    if let (1, Some(only)) = (indices.len(), indices.clone().next()) {
                        out.push(values.get(only))?;
                        continue;
                    }
                    sum.reset(indices.clone().map(|i| values.get(i).limbs().len()).max().unwrap_or(0))?;
                    indices.by_ref().map(|i| values.get(i)).for_each(|int| sum.add(int.negative, int.limbs()));
                    let (negative, magnitude) = sum.total();
                    ring.reducer().store(negative, magnitude, &mut out)?;
                }
                out.shrink();
                Exact(out, denominator.clone())
            }
            Fractions(values) => Fractions(memory::try_collect(sums.map(|run| {
                meter.admit(2.0 * run.clone().map(|i| fraction_bytes(&values[i])).sum::<f64>())?;
                Ok(run.map(|i| &values[i]).sum())
            }))?),
            Doubles(values) => Doubles(memory::try_collect(sums.map(|run| {
                let sum: f64 = run.clone().map(|i| values[i]).sum();
                if sum.is_finite() {
                    return Ok(sum);
                }
                // Perhaps only a partial sum overflowed.
                let terms = memory::try_collect(
                    run.map(|i| meter.admit(NUMBER_OVERHEAD).map(|()| Float::with_val(53, values[i]))),
                )?;
                Ok(ctx.floats().nearest_double(&floats::sum(EXACT_SUM_BITS, terms.iter())))
            }))?),
            Floats(values) => {
                let sum = |run| {
                    meter.admit(float_bytes(&values[0]))?;
                    ctx.floats().checked(|| floats::sum(values[0].prec(), Iterator::map(run, |i: usize| &values[i])))
                };
                Floats(memory::try_collect(sums.map(sum))?)
            }
        })
    }

    /// Lists of one ring, one after the other. There is at least one.
    pub fn concatenate(lists: &[&Self], ctx: Context) -> Result<Self> {
        if let Some(denominator) = Self::shared_denominator(lists)? {
            let mut all = Integers::with_capacity(lists.iter().map(|list| list.len()).sum())?;
            lists.iter().try_for_each(|list| all.append(&*list.numerators_over(&denominator, ctx)?))?;
            return Ok(Exact(all, denominator));
        }
        let mut all = if let Exact(..) = lists[0] { Fractions(Vec::new()) } else { lists[0].select(0..0)? };
        for list in lists {
            match (&mut all, list) {
                (Fractions(all), _) => memory::append(all, &mut list.owned_fractions(ctx)?)?,
                (Doubles(all), Doubles(values)) => memory::extend(all, values)?,
                (Floats(all), Floats(values)) => {
                    memory::append(all, &mut copies(values.iter(), float_bytes, Clone::clone)?)?
                }
                _ => unreachable!("the lists are of one ring"),
            }
        }
        Ok(all)
    }

    /// The least common multiple of the lists' denominators, as [`Exact`] holds it. `None` if a list is not
    /// [`Exact`], or if that multiple would swell them.
    pub fn shared_denominator(lists: &[&Self]) -> Result<Option<Option<Integer>>> {
        let Exact(_, first) = lists[0] else { return Ok(None) };
        if lists.iter().all(|list| matches!(list, Exact(_, own) if own == first)) {
            return Ok(Some(first.clone()));
        }
        let (mut denominators, mut bits, mut terms) = (Vec::new(), 0.0, 0);
        for list in lists {
            let Exact(values, denominator) = list else { return Ok(None) };
            // Numerators over a long denominator may be long for that reason alone, so a few are put in lowest terms.
            bits += if denominator.as_ref().is_some_and(|d| limbs::bits_of(d) as f64 > DENOMINATOR_SLACK) {
                progress::checkpoint()?;
                let sample = (0..values.len()).step_by(values.len() / SAMPLED_FRACTIONS + 1);
                let sample: Vec<Rational> = sample.map(|index| list.fraction(index)).collect();
                values.len() as f64 * Self::mean_fraction_bits(&sample)
            } else {
                (8 * values.bytes()) as f64
            };
            terms += values.len();
            denominator.iter().try_for_each(|denominator| memory::push(&mut denominators, denominator))?;
        }
        let limit = DENOMINATOR_SLACK + DENOMINATOR_GROWTH * bits / terms.max(1) as f64;
        Ok(lcm_within(denominators.into_iter(), limit)?.map(|lcm| Some(lcm).filter(|lcm| *lcm != 1)))
    }

    /// Exact lists as integers over their least common denominator, however large that is.
    pub fn over_one_denominator<'a>(lists: &[&'a Self], ctx: Context) -> Result<(Vec<Cow<'a, Integers>>, Integer)> {
        let too_large = || error!(Limit, "the common denominator of the coefficients is too large");
        let exact = memory::try_collect(lists.iter().map(|&list| match list {
            Fractions(values) => Self::cleared(values, f64::INFINITY, ctx)?.map(Cow::Owned).ok_or_else(too_large),
            _ => Ok(Cow::Borrowed(list)),
        }))?;
        let denominators =
            exact.iter().filter_map(|list| if let Exact(_, own) = &**list { own.as_ref() } else { None });
        let common = lcm_within(denominators, f64::INFINITY)?.ok_or_else(too_large)?;
        let target = Some(common.clone()).filter(|common| *common != 1);
        let numerators = exact.into_iter().map(|list| match list {
            Cow::Borrowed(list) => list.numerators_over(&target, ctx),
            Cow::Owned(list) => Ok(Cow::Owned(list.numerators_over(&target, ctx)?.into_owned())),
        });
        Ok((memory::try_collect(numerators)?, common))
    }

    /// The numerators of an [`Exact`] list over a multiple of its denominator.
    #[inline]
    pub fn numerators_over(&self, denominator: &Option<Integer>, ctx: Context) -> Result<Cow<'_, Integers>> {
        let Exact(values, own) = self else { unreachable!("only such lists share a denominator") };
        let Some(target) = denominator.as_ref().filter(|_| denominator != own) else {
            return Ok(Cow::Borrowed(values));
        };
        let factor = own.as_ref().map_or(target.clone(), |own| target.clone().div_exact(own));
        check_coefficient_bits((values.rough_bits() + limbs::bits_of(&factor)) as f64)?;
        values.times(&factor, &Reducer::Exact, ctx).map(Cow::Owned)
    }

    /// Exact elements as fractions in lowest terms.
    pub fn fractions(&self, ctx: Context) -> Result<Cow<'_, [Rational]>> {
        match self {
            Fractions(values) => Ok(Cow::Borrowed(values)),
            Exact(values, denominator) => {
                let each = denominator.as_ref().map_or(0, limbs::bits_of) as f64 / 8.0 + 2.0 * NUMBER_OVERHEAD;
                ctx.check_memory(self.bytes() + each * values.len() as f64)?;
                let mut meter = Meter::default();
                let fraction =
                    |i: usize| meter.admit(2.0 * each + values.get(i).bits() as f64 / 4.0).map(|()| self.fraction(i));
                Ok(Cow::Owned(memory::try_collect((0..values.len()).map(fraction))?))
            }
            Doubles(_) | Floats(_) => unreachable!("callers check that the ring is exact"),
        }
    }

    fn owned_fractions(&self, ctx: Context) -> Result<Vec<Rational>> {
        match self.fractions(ctx)? {
            Cow::Borrowed(values) => copies(values.iter(), fraction_bytes, Clone::clone),
            Cow::Owned(values) => Ok(values),
        }
    }

    /// An exact element in lowest terms.
    pub fn fraction(&self, index: usize) -> Rational {
        match self {
            Exact(values, None) => values.get(index).to_integer().into(),
            Exact(values, Some(denominator)) => (values.get(index).to_integer(), denominator.clone()).into(),
            Fractions(values) => values[index].clone(),
            Doubles(_) | Floats(_) => unreachable!("callers check that the ring is exact"),
        }
    }

    /// The mean bits of a numerator and its denominator.
    pub fn mean_fraction_bits(values: &[Rational]) -> f64 {
        values.iter().map(fraction_bits).sum::<f64>() / values.len().max(1) as f64
    }

    /// Fractions over their common denominator, if that has at most `growth` times their mean bits
    /// and a little more (§3.4).
    pub fn cleared(values: &[Rational], growth: f64, ctx: Context) -> Result<Option<Self>> {
        let limit = DENOMINATOR_SLACK + DENOMINATOR_GROWTH * growth * Self::mean_fraction_bits(values);
        let Some(denominator) = lcm_within(values.iter().map(Rational::denom), limit)? else { return Ok(None) };
        let _held = ctx.reserve(values.len() as f64 * limbs::bits_of(&denominator) as f64 / 8.0)?;
        let mut numerators = Integers::with_capacity(values.len())?;
        for (index, q) in values.iter().enumerate() {
            progress::poll(index)?;
            check_integer_memory(limbs::bits_of(&denominator) as f64 + fraction_bits(q), ctx)?;
            numerators.push_integer(&(Integer::from(denominator.div_exact_ref(q.denom())) * q.numer()))?;
        }
        Ok(Some(Exact(numerators, Some(denominator).filter(|d| *d != 1))))
    }

    /// The leanest form of rationals: a common denominator where it is small, and then the least.
    pub fn compact(self, ctx: Context) -> Result<Self> {
        match self {
            Fractions(values) => Ok(Self::cleared(&values, 1.0, ctx)?.unwrap_or(Fractions(values))),
            Exact(values, Some(denominator)) => {
                check_integer_memory(limbs::bits_of(&denominator) as f64, ctx)?;
                let common = values.content(denominator.clone(), ctx)?;
                let denominator = Some(denominator.div_exact(&common)).filter(|d| *d != 1);
                if common == 1 {
                    return Ok(Exact(values, denominator));
                }
                let _held = ctx.reserve(values.bytes() as f64)?;
                Ok(Exact(values.over(&common, ctx)?.expect("it divides each"), denominator))
            }
            other => Ok(other),
        }
    }
}

/// What `make` gives for each number: one of about the same `bytes`.
pub fn copies<'a, T: 'a>(
    numbers: impl Iterator<Item = &'a T>,
    bytes: fn(&T) -> f64,
    make: impl Fn(&T) -> T,
) -> Result<Vec<T>> {
    let mut meter = Meter::default();
    memory::try_collect(numbers.map(|number| meter.admit(bytes(number)).map(|()| make(number))))
}

fn fraction_bits(q: &Rational) -> f64 {
    (limbs::bits_of(q.numer()) + limbs::bits_of(q.denom())) as f64
}

pub fn fraction_bytes(q: &Rational) -> f64 {
    fraction_bits(q) / 8.0 + 2.0 * NUMBER_OVERHEAD
}

pub fn float_bytes(x: &Float) -> f64 {
    f64::from(x.prec()) / 8.0 + NUMBER_OVERHEAD
}

fn lcm_within<'a>(values: impl Iterator<Item = &'a Integer>, bits: f64) -> Result<Option<Integer>> {
    let (mut lcm, mut meter) = (Integer::from(1), Meter::default());
    for value in values {
        progress::checkpoint()?;
        match meter.admit((limbs::bits_of(&lcm) + limbs::bits_of(value)) as f64 / 4.0) {
            // Separate fractions do without the memory that the common denominator would take.
            Err(error) if error.kind() == ErrorKind::Limit => return Ok(None),
            outcome => outcome?,
        }
        if !lcm.is_divisible(value) {
            lcm.lcm_mut(value);
            if limbs::bits_of(&lcm) as f64 > bits.min(super::limits::MAX_COEFFICIENT_BITS as f64) {
                return Ok(None);
            }
        }
    }
    Ok(Some(lcm))
}

/// Equal values. A NaN equals a NaN, so that every polynomial equals itself.
impl PartialEq for Coefficients {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len()
            && match (self, other) {
                (Exact(a, d), Exact(b, e)) if d == e => {
                    a.all_inline().zip(b.all_inline()).map_or_else(|| a.iter().eq(b.iter()), |(a, b)| a == b)
                }
                (Exact(..) | Fractions(_), Exact(..) | Fractions(_)) => {
                    (0..self.len()).all(|i| self.fraction(i) == other.fraction(i))
                }
                (Doubles(a), Doubles(b)) => {
                    // In the host's own mode, subnormal numbers may all count as zero.
                    let _default = DefaultFloatEnv::enter();
                    a.iter().zip(b).all(|(x, y)| x == y || (x.is_nan() && y.is_nan()))
                }
                (Floats(a), Floats(b)) => a.iter().zip(b).all(|(x, y)| x == y || (x.is_nan() && y.is_nan())),
                _ => false,
            }
    }
}
