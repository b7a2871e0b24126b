//! Whether a call on FLINT's polynomials repays its conversion. FLINT's prices, in nanoseconds, are on the low side of
//! what `make bench-run` measures, so that a doubtful call stays with FLINT.

use super::forecast;
use super::settings::Settings;
use crate::dense::grid::Simplex;
use crate::error::Result;
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::shape::{Normalised, Shape, sample};
use crate::sys::context::Context;

/// To write a term back, and more if it must be sorted by degree.
const EXPORT_COST: f64 = 7.0;
const SORT_COST: f64 = 9.0;
/// FLINT's arrays take a pair of words, its heap a pair, and its heap a term of the result.
const ARRAY_PAIR_COST: f64 = 0.9;
const HEAP_PAIR_COST: f64 = 4.0;
const HEAP_TERM_COST: f64 = 30.0;
/// Its dense product takes a word of the box.
const DENSE_WORD_COST: f64 = 22.0;

fn limbs(poly: &Poly) -> f64 {
    (poly.coefficients.bytes() / (8.0 * poly.len() as f64) - 1.0).max(1.0)
}

/// The monomials with exponents up to `top(variable)`.
fn box_size(poly: &Poly, top: impl Fn(usize) -> f64) -> f64 {
    (0..poly.ring.nvars()).map(|variable| top(variable).max(0.0) + 1.0).product()
}

fn top(poly: &Poly, variable: usize) -> f64 {
    poly.layout().fields[variable].top() as f64
}

pub fn gains_product([a, b]: [&Poly; 2], is_graded: bool, ctx: Context) -> Result<bool> {
    let (pairs, size) = (a.len() as f64 * b.len() as f64, box_size(a, |v| top(a, v) + top(b, v)));
    let terms = match Shape::normalise([&a.monomials, &b.monomials], Truncation::None, false, ctx)? {
        Normalised::Shape(shape) => sample::output_terms(&shape, pairs / 20.0, ctx)?,
        _ => return Ok(false),
    };
    let bits = |poly: &Poly| match &poly.coefficients {
        crate::ring::coefficients::Coefficients::Exact(values, _) => values.bits() as f64,
        _ => 64.0,
    };
    let (word_pairs, words) = (limbs(a) * limbs(b), (bits(a) + bits(b) + (a.len().min(b.len()) as f64).log2()) / 64.0);
    let arithmetic = if word_pairs > 1.0 { 8.0 + 0.6 * word_pairs.powf(0.9) } else { 0.0 };
    let by_heap = pairs * (HEAP_PAIR_COST + arithmetic) + HEAP_TERM_COST * terms;
    // It takes arrays only in a few variables, and where the box is not much larger than the pairs.
    let by_arrays = if size < 30.0 * pairs && a.ring.nvars() < 8 {
        pairs * (ARRAY_PAIR_COST + arithmetic) + 10.0 * terms
    } else {
        f64::INFINITY
    };
    let theirs = by_heap.min(by_arrays).min(DENSE_WORD_COST * size * (words + 0.5));
    let ours = forecast([a, b], Truncation::None, &Settings::default(), ctx)?.cost;
    Ok(ours + terms * (EXPORT_COST + if is_graded { SORT_COST } else { 0.0 } + words) < theirs)
}

pub fn gains_quotient([a, b]: [&Poly; 2]) -> bool {
    let (len, size) = (a.len() as f64, box_size(a, |v| top(a, v)));
    let terms = (len * box_size(a, |v| top(a, v) - top(b, v)) / size).max(len / b.len() as f64);
    let by_heap = terms * b.len() as f64 * (HEAP_PAIR_COST + 0.5 * limbs(a)) + 2.0 * HEAP_TERM_COST * len;
    // Modulo a prime it has a dense division too.
    let theirs = if a.ring.base().modulus().is_some() { by_heap.min(8.0 * DENSE_WORD_COST * size) } else { by_heap };
    // Each halving of the degrees costs a product, and in more variables those shrink quickly.
    let halvings = if a.variables().count() == 1 { (b.len() as f64).log2() } else { 1.5 };
    6e5 + len * halvings * (20.0 + 30.0 * limbs(a)) < theirs
}

/// FLINT has the same recurrence over ZZ, and with two or three terms it leaves nothing to gain.
pub fn gains_power(a: &Poly, exponent: u64) -> bool {
    let terms = Simplex::size(a.len() - 1, exponent).min(box_size(a, |v| exponent as f64 * top(a, v)));
    let is_modular = a.ring.base().modulus().is_some();
    (is_modular || a.len() > 3) && terms * a.len() as f64 > 10_000.0
}
