//! Taylor shifts: t + c for one variable t, with a constant c.

use crate::arith::integers::Integers;
use crate::arith::integers::reducer::{Reducer, WordModulus};
use crate::arith::inverses::Inverses;
use crate::arith::limbs;
use crate::error::Result;
use crate::mul::multiply;
use crate::poly::Poly;
use crate::poly::layout::{BitField, Layout};
use crate::poly::monomials::Monomials;
use crate::poly::truncation::Truncation;
use crate::ring::coefficients::Coefficients::Exact;
use crate::ring::coefficients::NUMBER_OVERHEAD;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use rug::{Assign, Integer};

/// Synthetic division serves below these degrees: for c = ±1 over ZZ or QQ, where it only adds; for other c there; and
/// with a modulus.
const ADDED_DEGREE: i64 = 512;
const MULTIPLIED_DEGREE: i64 = 256;
const MODULAR_DEGREE: i64 = 32;
/// Both methods fill the lines along t, which must have a term in this many places.
const DENSITY: f64 = 8.0;

/// `None` if neither method suits. `poly` has no negative exponent of `t`.
pub fn shift(poly: &Poly, t: usize, c: &Poly, settings: &Settings, ctx: Context) -> Result<Option<Poly>> {
    let (ring, top) = (&poly.ring, poly.layout().fields[t].top());
    let (Exact(..), Exact(step, None)) = (&poly.coefficients, &c.coefficients) else { return Ok(None) };
    if (1..ring.degree()).any(|k| !step.is_zero(k)) {
        return Ok(None);
    }
    let step = step.get(0).to_integer();
    let limit = match ring.reducer() {
        Reducer::Word(modulus)
            if top >= MODULAR_DEGREE && ring.domain().lifted_prime().is_some_and(|p| p > top as u64) =>
        {
            let is_dense = top as f64 <= DENSITY * poly.len() as f64;
            return is_dense
                .then(|| by_factorials(poly, t, (step.to_i64_wrapping(), *modulus), settings, ctx))
                .transpose();
        }
        Reducer::Exact if step.as_limbs() == [1] => ADDED_DEGREE,
        Reducer::Exact => MULTIPLIED_DEGREE,
        _ => MODULAR_DEGREE,
    };
    if top < limit { by_synthetic_division(poly, t, &step, ctx) } else { Ok(None) }
}

/// With f = Σ f_i t^i, the coefficient of t^k times k! is Σ (i!·f_i)·c^(i−k)/(i − k)!, which is one product.
fn by_factorials(poly: &Poly, t: usize, (c, n): (i64, WordModulus), settings: &Settings, ctx: Context) -> Result<Poly> {
    let (ring, top) = (&poly.ring, poly.layout().fields[t].top());
    let mul = |a: i64, b: i64| n.centred_product(a, b);
    let _held = ctx.reserve(40.0 * top as f64 + 2.0 * poly.bytes())?;
    let (mut factorials, mut inverses) = (vec![1], vec![1]);
    let mut reciprocals = Inverses::new(ring.reducer().word().expect("the modulus is a prime"));
    for k in 1..=top as usize {
        let next = [mul(factorials[k - 1], k as i64), mul(inverses[k - 1], reciprocals.of(k as u64)?.expect("k < p"))];
        memory::push(&mut factorials, next[0]).and_then(|()| memory::push(&mut inverses, next[1]))?;
    }
    let weighted = |poly: &Poly, weights: &[i64]| {
        let (exponent, values) = (poly.exponent_of(t)?, poly.coefficients.words()?);
        let products =
            memory::collect(values.iter().enumerate().map(|(term, &x)| mul(x, weights[exponent(term) as usize])))?;
        Ok(Poly::new(ring, poly.monomials.duplicate()?, Exact(Integers::from_words(&products)?, None)))
    };
    // The series of exp(c/t).
    let mut fields = memory::filled(ring.nvars(), BitField::default())?;
    fields[t] = BitField::covering(-top, 0, 1);
    let (layout, mut power) = (Layout::new(fields), 1);
    let keys =
        memory::collect((0..top as usize + 1).rev().map(|coordinate| (coordinate as u64) << layout.fields[t].shift))?;
    let values = memory::collect(inverses.iter().map(|&inverse| {
        let next = mul(power, c);
        mul(std::mem::replace(&mut power, next), inverse)
    }))?;
    let kernel = Poly::new(ring, Monomials { layout, keys }, Exact(Integers::from_words(&values)?, None));
    let product = multiply(&weighted(poly, &factorials)?, &kernel, Truncation::None, settings, ctx)?;
    let ranges = memory::collect((0..ring.nvars()).map(|v| (if v == t { 0 } else { i64::MIN }, i64::MAX)))?;
    weighted(&*product.within(&ranges, ctx)?, &inverses)
}

/// Line by line, with a product and a sum for each pair of places.
fn by_synthetic_division(poly: &Poly, t: usize, c: &Integer, ctx: Context) -> Result<Option<Poly>> {
    let (ring, width, exponent) = (&poly.ring, poly.ring.degree(), poly.exponent_of(t)?);
    let Exact(values, denominator) = &poly.coefficients else { unreachable!("the caller checks that") };
    let mut fields = poly.layout().fields.to_vec();
    fields[t] = BitField::covering(0, fields[t].top(), 1);
    let (layout, _held) = (Layout::roomy(fields), ctx.reserve(3.0 * poly.bytes())?);
    let (field, mut starts) = (layout.fields[t], memory::copy(&poly.monomials.keys_in(&layout, ctx)?)?);
    starts
        .iter_mut()
        .skip(field.word as usize)
        .step_by(layout.words)
        .for_each(|word| *word &= !(field.mask << field.shift));
    let starts = Monomials { layout, keys: starts };
    let order = starts.view().sorted(ctx)?;
    let lines = order.chunk_by(|a, b| a.key == b.key);
    let len = |line: &[crate::sys::sort::Entry]| {
        line.iter().fold(0, |top, entry| top.max(exponent(entry.index()))) as usize + 1
    };
    let terms = lines.clone().map(len).sum::<usize>();
    if terms as f64 > DENSITY * poly.len() as f64 {
        return Ok(None);
    }
    let bytes = (values.bits() + field.span * (limbs::bits_of(c) + 1)) as f64 / 8.0;
    ctx.check_number_memory((field.span + 1) as f64 * (2.0 * bytes + NUMBER_OVERHEAD) * width as f64)?;
    let (mut keys, mut out) =
        (memory::with_capacity(terms * starts.layout.words)?, Integers::with_capacity(terms * width)?);
    let (mut sums, word) = (memory::filled((field.span as usize + 1) * width, Integer::new())?, c.to_i64());
    for line in lines {
        let sums = &mut sums[..len(line) * width];
        sums.iter_mut().for_each(|sum| sum.assign(0));
        for (term, k) in line.iter().flat_map(|entry| (0..width).map(|k| (entry.index(), k))) {
            sums[exponent(term) as usize * width + k].assign(&*values.get(term * width + k).as_integer());
        }
        for first in (0..sums.len() - width).step_by(width).rev() {
            progress::checkpoint()?;
            for place in first..sums.len() - width {
                let (low, high) = sums[place..].split_at_mut(width);
                match word {
                    Some(1) => low[0] += &high[0],
                    Some(-1) => low[0] -= &high[0],
                    _ => low[0] += &high[0] * c,
                }
            }
        }
        for (power, coordinates) in sums.chunks(width).enumerate().rev() {
            keys.extend_from_slice(starts.view().get(line[0].index()));
            let word = keys.len() - starts.layout.words + field.word as usize;
            keys[word] |= (power as u64) << field.shift;
            coordinates.iter().try_for_each(|sum| ring.reducer().store_integer(sum, &mut out))?;
        }
        ctx.check_memory(crate::sys::memory::Column::footprint(&out) as f64)?;
    }
    let coefficients = Exact(out, denominator.clone()).compact(ctx)?;
    Poly::from_unsorted(ring, Monomials { layout: starts.layout, keys }, coefficients, ctx).map(Some)
}
