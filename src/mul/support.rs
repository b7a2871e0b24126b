//! Supports: the product on a given one (§2), and the sum of two.

use super::job::multiply_shape;
use crate::arith::integers::Integers;
use crate::error::{Error, Result, error};
use crate::poly::Poly;
use crate::poly::layout::Layout;
use crate::poly::monomials::{Keys, Monomials, positions};
use crate::poly::truncation::Truncation;
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients;
use crate::select::purpose::Purpose;
use crate::select::settings::Settings;
use crate::shape::{Normalised, Shape};
use crate::sys::context::Context;
use crate::sys::{memory, progress};

/// Rows of exponents from the caller, in any order and with repeats.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub len: usize,
    pub exponents: &'a [i64],
}

impl Rows<'_> {
    /// The keys of the rows that `layout` covers, and their indices.
    pub fn covered(self, layout: &Layout, ctx: Context) -> Result<(Vec<u64>, Vec<usize>)> {
        ctx.check_memory(8.0 * self.len as f64 * (layout.words + 1) as f64)?;
        let (nvars, mut keys, mut indices) =
            (layout.fields.len(), memory::zeros(self.len * layout.words, ctx)?, memory::with_capacity(self.len)?);
        for index in 0..self.len {
            progress::poll(index)?;
            let row = &self.exponents[index * nvars..][..nvars];
            if layout.covers(row) {
                layout.pack(row, &mut keys[indices.len() * layout.words..][..layout.words]);
                indices.push(index);
            }
        }
        keys.truncate(indices.len() * layout.words);
        Ok((keys, indices))
    }

    fn distinct_keys(self, layout: &Layout, ctx: Context) -> Result<Vec<u64>> {
        let keys = self.covered(layout, ctx)?.0;
        let view = Keys { keys: &keys, words: layout.words };
        if view.is_strictly_descending() { Ok(keys) } else { view.distinct(ctx) }
    }
}

pub fn missing_term(exponents: impl Iterator<Item = i64>) -> Error {
    const SHOWN: usize = 24;
    let mut row: Vec<String> = exponents.take(SHOWN + 1).map(|e| e.to_string()).collect();
    row.iter_mut().skip(SHOWN).for_each(|last| *last = "...".into());
    error!(Support, "the given support misses the product's term with exponents ({})", row.join(", "))
}

/// The product, provided that `support` contains its terms.
pub fn multiply_on(a: &Poly, b: &Poly, support: Rows, settings: &Settings, ctx: Context) -> Result<Poly> {
    a.ring.check_same(&b.ring)?;
    let (product, given) = match Shape::normalise([&a.monomials, &b.monomials], Truncation::None, true, ctx)? {
        Normalised::Shape(shape) => {
            let keys = support.distinct_keys(shape.full_layout(), ctx)?;
            let product = multiply_shape([a, b], &shape, settings, Purpose::Support(&keys), ctx)?;
            let given = (product.layout() == shape.full_layout()).then_some(keys);
            (product, given)
        }
        _ => (super::multiply(a, b, Truncation::None, settings, ctx)?, None),
    };
    let given = given.map_or_else(|| support.distinct_keys(product.layout(), ctx), Ok)?;
    let keys = product.monomials.view();
    let missing = positions(keys, Keys { keys: &given, ..keys }).find_map(|position| position.err());
    match missing {
        Some(term) => Err(missing_term(product.monomials.exponents(term))),
        None => Ok(product),
    }
}

/// The sums of monomials that the truncation keeps, in descending order.
pub fn sum_of(
    ring: &Ring,
    supports: [&Monomials; 2],
    truncation: Truncation,
    settings: &Settings,
    ctx: Context,
) -> Result<Monomials> {
    let ring = ring.over_integers()?;
    let ones = |monomials: &Monomials| -> Result<Poly> {
        let coefficients = Coefficients::Exact(Integers::from_words(&memory::filled(monomials.len(), 1)?)?, None);
        Ok(Poly::new(&ring, monomials.select(0..monomials.len())?, coefficients))
    };
    Ok(super::multiply(&ones(supports[0])?, &ones(supports[1])?, truncation, settings, ctx)?.monomials)
}

/// The polynomial with coefficient 1 on each sum of a monomial of `a` and one of `b`.
pub fn sum(a: &Poly, b: &Poly, settings: &Settings, ctx: Context) -> Result<Poly> {
    a.ring.check_same(&b.ring)?;
    let (ring, monomials) = (&a.ring, sum_of(&a.ring, [&a.monomials, &b.monomials], Truncation::None, settings, ctx)?);
    let ones = Coefficients::Exact(Integers::from_words(&memory::filled(monomials.len(), 1)?)?, None);
    Poly::from_sorted(ring, monomials, ring.widen(ring.import(ones, ctx)?, ctx)?, ctx)
}
