//! A quotient of series by a few terms, while each monomial and each coefficient is one word.
//!
//! Generating functions are often long chains of such quotients. This is the method of [`crate::ops::recurrence`], but it
//! reads the numerator in place and keeps a term's degree in its key.

use crate::arith::integers::Integers;
use crate::error::Result;
use crate::jet::quotient::Quotient;
use crate::poly::Poly;
use crate::poly::layout::{BitField, Layout};
use crate::poly::monomials::Monomials;
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::Exact;
use crate::sys::context::Context;
use crate::sys::{memory, progress};

/// With more terms in the divisor, the passes that this route saves are a small part of the time.
pub const MAX_TERMS: usize = 8;
/// No key is as large, since keys have at most 63 bits.
const NONE: u64 = u64::MAX;
/// Terms between two looks at the memory.
const STRETCH: usize = 1 << 12;

/// A term of the divisor other than its constant, and the next term of the quotient that it meets.
struct Finger {
    shift: u64,
    /// Its products with terms of this degree and more are cut.
    room: u64,
    factor: i64,
    term: usize,
    head: u64,
}

fn words(poly: &Poly) -> Option<&[i64]> {
    let Exact(integers, None) = &poly.coefficients else { return None };
    let is_natural = poly.layout().fields.iter().all(|field| field.base >= 0);
    integers.all_inline().filter(|_| is_natural)
}

/// A layout for the quotient, if it leaves `spare` bits of a word. `degrees` are those of the divisor's terms but the last.
fn layout_of_quotient(numerator: &Poly, divisor: &Poly, degrees: &[i64], bound: i64, spare: u32) -> Option<Layout> {
    let mut reach = vec![0; divisor.ring.nvars()];
    for (term, degree) in degrees.iter().enumerate() {
        let steps = (bound - 1).checked_div(*degree)?;
        for (reach, exponent) in reach.iter_mut().zip(divisor.monomials.exponents(term)) {
            *reach = exponent.checked_mul(steps)?.max(*reach);
        }
    }
    let fields = numerator.layout().fields.iter().zip(reach);
    let fields = fields.map(|(field, reach)| Some(BitField::covering(0, field.top().checked_add(reach)?, 1)));
    let layout = Layout::new(fields.collect::<Option<_>>()?);
    (layout.words == 1 && layout.fields.iter().all(|field| field.shift + field.bits() + spare < 64)).then_some(layout)
}

/// `None` if anything outgrows a word, or unless the ring is ZZ and one degree is all that cuts.
pub fn solve(quotient: Quotient, divisor: &Poly, numerator: &Poly, ctx: Context) -> Result<Option<Poly>> {
    let (ring, bound) = (&divisor.ring, quotient.bound);
    if *ring.base() != Base::Integers || ring.degree() > 1 || !quotient.region.is_graded() || numerator.is_empty() {
        return Ok(None);
    }
    let (Some([factors @ .., unit @ (1 | -1)]), Some(sources)) = (words(divisor), words(numerator)) else {
        return Ok(None);
    };
    let degrees = quotient.degrees(divisor, ctx)?;
    let (fields, weights) = (&numerator.layout().fields, quotient.weights());
    let top_degree = fields
        .iter()
        .zip(weights)
        .fold(bound as u64, |sum, (field, &weight)| sum.saturating_add(weight.saturating_mul(field.top() as u64)));
    let degree_bits = u64::BITS - top_degree.leading_zeros();
    let Some(layout) = layout_of_quotient(numerator, divisor, &degrees[..factors.len()], bound, degree_bits) else {
        return Ok(None);
    };

    // A key has the exponents above the degree, so it is linear in the exponents.
    let place = |v: usize| (1_u64 << (layout.fields[v].shift + degree_bits)).wrapping_add(weights[v]);
    let key_of = |exponents: &mut dyn Iterator<Item = i64>| -> u64 {
        exponents.enumerate().map(|(v, exponent)| exponent as u64 * place(v)).sum()
    };
    let kept = factors.iter().zip(&degrees).enumerate().filter(|(_, (_, degree))| **degree < bound);
    let fingers = kept.map(|(term, (factor, degree))| Finger {
        shift: key_of(&mut divisor.monomials.exponents(term)),
        room: (bound - degree) as u64,
        factor: -factor,
        term: 0,
        head: NONE,
    });
    let mut fingers: Vec<Finger> = fingers.collect();
    let strides = memory::collect(fields.iter().enumerate().map(|(v, field)| field.stride() * place(v)))?;
    let corner = key_of(&mut fields.iter().map(|field| field.base));
    let _held = ctx.reserve(8.0 * sources.len() as f64)?;
    let offsets = numerator.monomials.view().linear_form(numerator.layout(), &strides, ctx)?;
    let degree_mask = (1 << degree_bits) - 1;
    let terms = offsets.iter().map(|offset| offset + corner).zip(sources).rev();
    let mut terms = terms.filter(|(key, _)| key & degree_mask < bound as u64);

    let (mut keys, mut values): (Vec<u64>, Vec<i64>) = (Vec::new(), Vec::new());
    let mut source = terms.next().unwrap_or((NONE, &0));
    for count in 0_usize.. {
        if count % STRETCH == 0 {
            ctx.check_memory(32.0 * keys.len() as f64)?;
            progress::checkpoint()?;
            memory::grow(&mut keys, STRETCH)?;
            memory::grow(&mut values, STRETCH)?;
        }
        let mut key = source.0;
        for finger in &mut fingers {
            while keys.get(finger.term).is_some_and(|key| key & degree_mask >= finger.room) {
                finger.term += 1;
            }
            finger.head = keys.get(finger.term).map_or(NONE, |key| key + finger.shift);
            key = key.min(finger.head);
        }
        if key == NONE {
            break;
        }
        let mut sum = Some(0);
        if source.0 == key {
            sum = Some(*source.1);
            source = terms.next().unwrap_or((NONE, &0));
        }
        for finger in fingers.iter_mut().filter(|finger| finger.head == key) {
            sum = sum.and_then(|sum| sum.checked_add(finger.factor.checked_mul(values[finger.term])?));
            finger.term += 1;
        }
        let Some(value) = sum.and_then(|sum| sum.checked_mul(*unit)) else { return Ok(None) };
        if value != 0 {
            keys.push(key);
            values.push(value);
        }
    }
    drop(offsets);
    keys.reverse();
    keys.iter_mut().for_each(|key| *key >>= degree_bits);
    let mut integers = Integers::with_capacity(values.len())?;
    integers.extend_words(values.iter().rev().copied())?;
    Poly::from_sorted(ring, Monomials { layout, keys }.with_widest_strides(), Exact(integers, None), ctx).map(Some)
}
