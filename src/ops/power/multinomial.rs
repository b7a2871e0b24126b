//! A power over ZZ by the multinomial theorem, for a base so short that few of the terms meet.
//!
//! Each way to share the exponent among the base's terms gives one term. The next way moves a unit from one term to the
//! next, which multiplies the coefficient by a short fraction.

use crate::arith::integers::Integers;
use crate::dense::grid::Simplex;
use crate::error::Result;
use crate::poly::Poly;
use crate::poly::layout::{BitField, Layout};
use crate::poly::monomials::{Monomials, partition_point};
use crate::ring::coefficients::Coefficients::Exact;
use crate::ring::limits::check_integer_memory;
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use rug::ops::Pow;
use rug::{Assign, Integer};

/// Nanoseconds in one task, and the least terms that repay finding its start.
const TASK_WORK: f64 = 200_000.0;
const LEAST_TERMS: f64 = 200.0;

/// The ways to share `exponent` among so many terms.
pub fn ways(terms: usize, exponent: u64) -> f64 {
    Simplex::size(terms - 1, exponent).round()
}

/// Whether the ways give descending monomials. They do if each term passes the later ones in a variable in which those
/// all agree.
pub fn is_ordered(base: &Poly) -> bool {
    let last = base.len() - 1;
    let first_difference =
        |term: usize| base.monomials.exponents(term).zip(base.monomials.exponents(last)).position(|(a, b)| a != b);
    (0..last).map(first_difference).is_sorted_by(|a, b| a < b)
}

/// The first few shares of a way, with all the rest on the next term.
#[derive(Clone, Default)]
struct Level {
    coefficient: Integer,
    key: Vec<u64>,
}

struct Expansion<'a> {
    exponent: u32,
    coefficients: &'a [Integer],
    /// The base's monomials, in the layout of the power.
    keys: &'a [u64],
    words: usize,
}

/// The base has at least two terms, and the power's exponents fit a word. A term takes about `nanoseconds`.
pub fn expand(base: &Poly, exponent: u32, nanoseconds: f64, ctx: Context) -> Result<Poly> {
    let Exact(values, None) = &base.coefficients else { unreachable!("the ring is ZZ") };
    check_integer_memory(f64::from(exponent) * values.norms(ctx).log_sum * (base.len() * ctx.threads()) as f64, ctx)?;
    let raised = |field: &BitField| {
        BitField::covering(field.base * i64::from(exponent), field.top() * i64::from(exponent), field.stride())
    };
    let layout = Layout::roomy(memory::collect(base.layout().fields.iter().map(raised))?);
    let coefficients: Vec<Integer> = values.iter().map(|value| value.to_integer()).collect();
    let expansion = Expansion {
        exponent,
        coefficients: &coefficients,
        keys: &base.monomials.keys_as_factor(&layout, ctx)?,
        words: layout.words,
    };
    let count = ways(base.len(), exponent.into()) as usize;
    let stretch = (TASK_WORK / nanoseconds).max(LEAST_TERMS) as usize;
    let mut terms = (memory::with_capacity(count * layout.words)?, Integers::with_capacity(count)?);
    ctx.for_work(count as f64 * nanoseconds).measured(0.9).collect(
        &mut terms,
        count.div_ceil(stretch),
        |(): &mut (), task, out| expansion.append(task * stretch, stretch.min(count - task * stretch), out),
    )?;
    terms.1.shrink();
    let (monomials, coefficients) = (Monomials { layout, keys: terms.0 }, Exact(terms.1, None));
    if is_ordered(base) {
        return Ok(Poly::new(&base.ring, monomials, coefficients));
    }
    Poly::from_unsorted(&base.ring, monomials, coefficients, ctx)
}

impl Expansion<'_> {
    fn key(&self, term: usize) -> &[u64] {
        &self.keys[term * self.words..][..self.words]
    }

    /// The shares of the way with this index, and its levels.
    fn start(&self, mut index: usize) -> (Vec<u32>, Vec<Level>) {
        let terms = self.coefficients.len();
        let (mut shares, mut levels, mut rest) = (Vec::new(), Vec::new(), self.exponent);
        let mut fixed = Level { coefficient: 1.into(), key: vec![0; self.words] };
        for term in 0..terms - 1 {
            // The ways that leave at most so much to the later terms come first.
            let up_to = |left: usize| ways(terms - term, left as u64) as usize;
            let left = partition_point(0, rest as usize, |left| up_to(left) <= index);
            index -= left.checked_sub(1).map_or(0, up_to);
            let share = rest - left as u32;
            fixed.coefficient *= Integer::from(Integer::binomial_u(rest, share));
            self.give(&mut fixed, term, share);
            rest -= share;
            levels.push(fixed.clone());
            self.give(&mut levels[term], term + 1, rest);
            shares.push(share);
        }
        shares.push(rest);
        (shares, levels)
    }

    fn give(&self, level: &mut Level, term: usize, share: u32) {
        level.coefficient *= Integer::from((&self.coefficients[term]).pow(share));
        level.key.iter_mut().zip(self.key(term)).for_each(|(word, unit)| *word += unit * u64::from(share));
    }

    fn append(&self, first: usize, count: usize, (keys, values): &mut (Vec<u64>, Integers)) -> Result<()> {
        let ((mut shares, mut levels), mut scratch) = (self.start(first), Integer::new());
        let last = shares.len() - 1;
        let mut term = last - 1;
        for step in 0..count {
            progress::poll(step << 8)?;
            if step > 0 {
                term = shares[..last].iter().rposition(|&share| share > 0).expect("there are more ways");
                let rest = std::mem::take(&mut shares[last]) + 1;
                let (Level { coefficient, key }, deeper) = levels[term..].split_first_mut().expect("it has a level");
                let [from, to] = [term, term + 1].map(|own| &self.coefficients[own]);
                let short = |c: &Integer, times: u32| c.to_i32()?.checked_mul(times.try_into().ok()?);
                if let (Some(above), Some(below)) = (short(to, shares[term]), short(from, rest)) {
                    *coefficient *= i64::from(above) * i64::from(below.signum());
                    coefficient.div_exact_u_mut(below.unsigned_abs());
                } else {
                    scratch.assign(to * shares[term]);
                    *coefficient *= &scratch;
                    scratch.assign(from * rest);
                    coefficient.div_exact_mut(&scratch);
                }
                for (word, (from, to)) in key.iter_mut().zip(self.key(term).iter().zip(self.key(term + 1))) {
                    *word = *word - from + to;
                }
                shares[term] -= 1;
                shares[term + 1] = rest;
                if let Some(next) = deeper.first_mut() {
                    next.coefficient.assign(&*coefficient);
                    next.key.copy_from_slice(key);
                }
            }
            memory::extend(keys, &levels[term].key)?;
            values.push_integer(&levels[term].coefficient)?;
        }
        Ok(())
    }
}
