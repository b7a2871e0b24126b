//! Sums of terms at a point of integers or fractions, by binary splitting. Horner's rule alone would take quadratic time,
//! since its sum grows with each step.
//!
//! At p/q, a coordinate c of a variable whose greatest is s stands for p^c·q^(s − c), so all work is on integers.

use crate::arith::integers::Integers;
use crate::arith::{huge, limbs};
use crate::error::Result;
use crate::poly::Poly;
use crate::poly::layout::BitField;
use crate::poly::monomials::{Keys, Monomials};
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients::Exact;
use crate::ring::limits::check_integer_memory;
use crate::ring::scalar::Scalar;
use crate::sys::context::Context;
use crate::sys::memory::{self, Column};
use crate::sys::progress;
use crate::sys::sort::Entry;
use rug::{Assign, Integer, Rational};
use std::collections::HashMap;

/// Up to this many terms go by Horner's rule.
const HORNER_TERMS: usize = 48;
/// Past this many variables the sum goes term by term, which bounds the stack.
const MAX_DEPTH: usize = 100;
/// Powers below this exponent are in a list, and larger ones are kept while they take fewer bytes than this.
const LISTED_POWERS: u64 = 256;
const KEPT_BYTES: u64 = 1 << 22;

/// The powers of one integer.
struct Powers {
    base: Integer,
    listed: Vec<Option<Integer>>,
    kept: HashMap<u64, Integer>,
}

struct Evaluator<'a> {
    ring: &'a Ring,
    keys: Keys<'a>,
    coefficients: &'a Integers,
    /// The same, if they are all words.
    words: Option<&'a [i64]>,
    fields: Vec<BitField>,
    /// For each field, those of p and of q. `None` for 1.
    powers: Vec<[Option<Powers>; 2]>,
    kept_bytes: u64,
    spares: Vec<Integer>,
    ctx: Context<'a>,
}

/// The terms that have the same one of `monomials` are summed. Without an `order`, those descend or are all 1. A variable without a step has the value 1.
pub fn substitute(
    poly: &Poly,
    ring: &Ring,
    monomials: Monomials,
    order: Option<Vec<Entry>>,
    steps: &[Option<Rational>],
    ctx: Context,
) -> Result<Poly> {
    let Exact(coefficients, denominator) = &poly.coefficients else { unreachable!("callers check the coefficients") };
    let powers =
        |base: &Integer| (*base != 1).then(|| Powers { base: base.clone(), listed: Vec::new(), kept: HashMap::new() });
    let both =
        |step: &Option<Rational>| step.as_ref().map_or([None, None], |step| [step.numer(), step.denom()].map(powers));
    let (fields, powers) = poly.layout().varying().map(|(variable, field)| (*field, both(&steps[variable]))).unzip();
    let keys = poly.monomials.view();
    let mut evaluator = Evaluator {
        ring,
        keys,
        coefficients,
        words: coefficients.all_inline(),
        fields,
        powers,
        kept_bytes: 0,
        spares: Vec::new(),
        ctx,
    };

    let (mut firsts, mut sums, mut sum) = (Vec::new(), Integers::default(), Integer::new());
    let mut add = |terms: &[u32]| {
        evaluator.sum(terms, 0, &mut sum)?;
        ring.reducer().store_integer(&sum, &mut sums)?;
        ctx.check_memory(sums.footprint() as f64).and_then(|()| memory::push(&mut firsts, terms[0] as usize))
    };
    if monomials.layout.varying().next().is_none() {
        add(&memory::collect(0..poly.len() as u32)?)?;
    } else if let Some(order) = order {
        let mut terms = Vec::new();
        for run in order.chunk_by(|a, b| a.key == b.key) {
            terms.clear();
            memory::grow(&mut terms, run.len())?;
            terms.extend(run.iter().map(|entry| entry.index() as u32));
            terms.sort_unstable();
            add(&terms)?;
        }
    } else {
        (0..poly.len() as u32).try_for_each(|term| add(&[term]))?;
    }
    let mut denominator = denominator.clone().unwrap_or(1.into());
    for level in 0..evaluator.fields.len() {
        evaluator.times_power(&mut denominator, level, 1, evaluator.fields[level].span)?;
    }
    let coefficients = Exact(sums, Some(denominator).filter(|denominator| *denominator != 1)).compact(ctx)?;
    Poly::from_sorted(ring, monomials.select(firsts.into_iter())?, coefficients, ctx)
}

impl Evaluator<'_> {
    #[inline(always)]
    fn coordinate(&self, term: u32, level: usize) -> u64 {
        self.fields[level].coordinate(self.keys.get(term as usize))
    }

    /// Multiplies by a power of the p (`side` 0) or the q of a level.
    #[inline(always)]
    fn times_power(&mut self, value: &mut Integer, level: usize, side: usize, exponent: u64) -> Result<()> {
        let Some(powers) = self.powers[level][side].as_mut().filter(|_| exponent > 0) else { return Ok(()) };
        let (base, ctx) = (self.ring.base(), self.ctx);
        let make = |value: &Integer, exponent: u64| match Scalar::Integer(value.clone()).pow(exponent, base, ctx)? {
            Scalar::Integer(power) => Ok(power),
            _ => unreachable!("a power of an integer is one"),
        };
        let made;
        let power = match powers.listed.get(exponent as usize) {
            Some(Some(power)) => power,
            _ if powers.kept.contains_key(&exponent) => &powers.kept[&exponent],
            _ => {
                made = match powers.kept.get(&(exponent / 2)).filter(|_| exponent.is_multiple_of(2)) {
                    Some(root) => make(root, 2)?,
                    None => make(&powers.base, exponent)?,
                };
                self.kept_bytes += 64 + limbs::bits_of(&made) / 8;
                if self.kept_bytes < KEPT_BYTES && exponent < LISTED_POWERS {
                    powers.listed.resize(powers.listed.len().max(exponent as usize + 1), None);
                    powers.listed[exponent as usize] = Some(made.clone());
                } else if self.kept_bytes < KEPT_BYTES {
                    powers.kept.insert(exponent, made.clone());
                }
                &made
            }
        };
        if value.as_limbs().len() + power.as_limbs().len() > 1 << 10 {
            check_integer_memory((limbs::bits_of(value) + limbs::bits_of(power)) as f64, ctx)?;
            progress::checkpoint()?;
            *value = huge::mul(value, power, ctx)?;
        } else if let Some(word) = power.to_i64() {
            *value *= word;
        } else {
            *value *= power;
        }
        self.ring.reducer().shrink(value);
        Ok(())
    }

    /// The sum of increasing `terms`, which agree before `level`, with the variables from there on.
    fn sum(&mut self, terms: &[u32], level: usize, out: &mut Integer) -> Result<()> {
        if let [term] = *terms {
            progress::poll(term as usize)?;
            match self.coefficients.inline(term as usize) {
                Some(word) => out.assign(word),
                None => out.assign(&*self.coefficients.get(term as usize).as_integer()),
            }
            return (level..self.fields.len()).try_for_each(|level| self.finish(terms, level, out));
        } else if level >= MAX_DEPTH {
            out.assign(0);
            let mut value = Integer::new();
            return terms.chunks(1).try_for_each(|term| self.sum(term, level, &mut value).map(|()| *out += &value));
        }
        self.between_ends(terms, level, out).and_then(|()| self.finish(terms, level, out))
    }

    /// From coordinates counted between the ends of `terms` to those of the whole field.
    #[inline(always)]
    fn finish(&mut self, terms: &[u32], level: usize, value: &mut Integer) -> Result<()> {
        self.times_power(value, level, 0, self.coordinate(terms[terms.len() - 1], level))?;
        self.times_power(value, level, 1, self.fields[level].span - self.coordinate(terms[0], level))
    }

    /// Horner's rule in the last variable, with as many steps in words as fit before each step on `out`. It declines
    /// unless the value and the coefficients are words.
    fn in_words(&mut self, terms: &[u32], level: usize, out: &mut Integer) -> Result<bool> {
        let [Some(Powers { base, .. }), None] = &self.powers[level] else { return Ok(false) };
        let (Some(base), Some(words), field) = (base.to_i64(), self.words, self.fields[level]) else {
            return Ok(false);
        };
        // The sum so far is out·base^pending + short.
        let (mut short, mut above, keys) = (0_i128, self.coordinate(terms[0], level), self.keys);
        let mut flushed = above;
        out.assign(0);
        for &term in terms {
            let (coordinate, word) = (field.coordinate(keys.get(term as usize)), words[term as usize]);
            let factor = match above - coordinate {
                1 => Some(base),
                gap => u32::try_from(gap).ok().and_then(|gap| base.checked_pow(gap)),
            };
            // The product is then below 2^126, which leaves room for a word.
            let fits =
                |factor: &i64| short.unsigned_abs().leading_zeros() + factor.unsigned_abs().leading_zeros() >= 66;
            if let Some(factor) = factor.filter(fits) {
                short = short * i128::from(factor) + i128::from(word);
            } else {
                self.times_power(out, level, 0, flushed - above)?;
                *out += short;
                self.times_power(out, level, 0, above - coordinate)?;
                (short, flushed) = (word.into(), coordinate);
            }
            above = coordinate;
        }
        let pending = flushed - above;
        if !out.is_zero() {
            self.times_power(out, level, 0, pending)?;
        }
        *out += short;
        progress::poll(terms[0] as usize / HORNER_TERMS).map(|()| true)
    }

    /// Like [`Self::sum`], as if the coordinates at `level` only went from that of the last term to that of the first.
    fn between_ends(&mut self, terms: &[u32], level: usize, out: &mut Integer) -> Result<()> {
        let (top, mut bottom) = (self.coordinate(terms[0], level), 0);
        let halves = terms.len() > HORNER_TERMS && self.coordinate(terms[terms.len() - 1], level) < top;
        if !halves && level + 1 == self.fields.len() && self.in_words(terms, level, out)? {
            return Ok(());
        }
        let (mut next, mut rest) = (self.spares.pop().unwrap_or_default(), terms);
        while let Some(&first) = rest.first() {
            let (is_first, high) = (rest.len() == terms.len(), self.coordinate(first, level));
            let len = match (halves, is_first) {
                (true, true) => {
                    // Lower parts of such lengths need few powers, each of which is the square of the one before.
                    let low = self.coordinate(terms[terms.len() - 1], level);
                    let unit = if top - low >= HORNER_TERMS as u64 { HORNER_TERMS as u64 } else { 1 };
                    let middle = low + (unit << ((top - low) / unit).ilog2());
                    terms.partition_point(|&term| self.coordinate(term, level) >= middle)
                }
                (true, false) => rest.len(),
                _ => 1 + rest[1..].iter().take_while(|&&term| self.coordinate(term, level) == high).count(),
            };
            let (part, target) = (&rest[..len], if is_first { &mut *out } else { &mut next });
            if halves {
                self.between_ends(part, level, target)?
            } else {
                self.sum(part, level + 1, target)?
            }
            let low = self.coordinate(part[len - 1], level);
            if !is_first {
                self.times_power(out, level, 0, bottom - low)?;
                self.times_power(&mut next, level, 1, top - high)?;
                *out += &next;
            }
            (rest, bottom) = (&rest[len..], low);
        }
        self.spares.push(next);
        Ok(())
    }
}
