//! Whether a call on FLINT's polynomials repays its conversion. FLINT's prices, in nanoseconds, are on the low side of
//! what `make bench-run` measures, so that a doubtful call stays with FLINT.

use super::forecast;
use super::settings::Settings;
use crate::dense::grid::Simplex;
use crate::error::Result;
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::ring::coefficients::Coefficients::Exact;
use crate::shape::{Normalised, Shape, sample};
use crate::sys::context::Context;

/// To write a term back, and more if it must be sorted by degree, or becomes an integer of GMP's.
const EXPORT_COST: f64 = 7.0;
const SORT_COST: f64 = 9.0;
const LARGE_COST: f64 = 30.0;
/// A pair of words and a term of the result, in FLINT's arrays and in its heap.
const ARRAY_COSTS: [f64; 2] = [0.6, 5.0];
const HEAP_COSTS: [f64; 2] = [6.0, 40.0];
/// Its dense product takes a word of the box.
const DENSE_WORD_COST: f64 = 22.0;
/// Converting the operands and planning take about a tenth of this.
const LEAST_COST: f64 = 7e5;
/// Counting the terms of a product takes this share of its time, or of a nanosecond for each pair.
const SAMPLING_SHARE: f64 = 0.05;

/// What one quick pass tells of an operand, before it is converted.
pub struct Outline<'a> {
    pub len: f64,
    /// The greatest exponent of each variable.
    pub tops: &'a [f64],
    /// The least and the greatest total degree in a sample of the terms, which has the first.
    pub degrees: [f64; 2],
    /// Whether its ordering goes by degree.
    pub is_graded: bool,
    /// Of the coefficient in the middle.
    pub limbs: f64,
}

fn box_size(tops: impl Iterator<Item = f64>) -> f64 {
    tops.map(|top| top + 1.0).product()
}

/// FLINT's time for a product with so many terms, by the method that it would choose.
fn their_product([a, b]: [&Outline; 2], terms: f64, words: f64) -> f64 {
    let (pairs, nvars) = (a.len * b.len, a.tops.len());
    let tops = || a.tops.iter().zip(b.tops).map(|(a, b)| a + b);
    let size = box_size(tops());
    // It has an array for each exponent of the first variable, or for each degree.
    let has_arrays = (2..8).contains(&nvars)
        && match a.is_graded.then(|| a.degrees[1] + b.degrees[1] + 1.0) {
            Some(degree) => {
                let cells = (1..=nvars).map(|k| degree / k as f64).product::<f64>();
                cells < (10.0 * pairs).min(5e6) && degree.powi(nvars as i32 - 1) <= 3e5
            }
            None => size < 10.0 * pairs && box_size(tops().take(1)) <= 300.0 && box_size(tops().skip(1)) <= 3e5,
        };
    let arithmetic = if a.limbs * b.limbs > 1.0 { 8.0 + 0.6 * (a.limbs * b.limbs).powf(0.9) } else { 0.0 };
    let [pair, term] = if has_arrays { ARRAY_COSTS } else { HEAP_COSTS };
    let is_dense = size < pairs / if has_arrays { 128.0 } else { 32.0 } && (size <= 5e6 || nvars == 1);
    if is_dense { DENSE_WORD_COST * size * (words + 0.5) } else { pairs * (pair + arithmetic) + term * terms }
}

/// Whether FLINT could take long enough for a closer look.
pub fn may_gain_product([a, b]: [&Outline; 2]) -> bool {
    let most = (a.len * b.len).min(box_size(a.tops.iter().zip(b.tops).map(|(a, b)| a + b)));
    their_product([a, b], most, a.limbs + b.limbs - 1.0) > LEAST_COST
}

pub fn gains_product([a, b]: [&Poly; 2], outlines: [&Outline; 2], ctx: Context) -> Result<bool> {
    let (cost, pairs) =
        (forecast([a, b], Truncation::None, &Settings::default(), ctx)?.cost, a.len() as f64 * b.len() as f64);
    let terms = match Shape::normalise([&a.monomials, &b.monomials], Truncation::None, false, ctx)? {
        Normalised::Shape(shape) => sample::output_terms(&shape, SAMPLING_SHARE * pairs.min(cost), ctx)?,
        _ => return Ok(false),
    };
    let bits = |poly: &Poly| if let Exact(values, _) = &poly.coefficients { values.bits() as f64 } else { 64.0 };
    let words = (bits(a) + bits(b) + (a.len().min(b.len()) as f64).log2()) / 64.0;
    let export = EXPORT_COST + if outlines[0].is_graded { SORT_COST } else { 0.0 } + words;
    let export = export + if words > 1.0 && a.ring.base().modulus().is_none() { LARGE_COST } else { 0.0 };
    let ours = cost + terms * export;
    // The look is paid for by now, so only the doubt in the prices counts against us.
    Ok(1.1 * ours < their_product(outlines, terms, words))
}

/// FLINT's heap is as fast as we are unless both the divisor and the quotient are long. The length of the quotient is not
/// known, but it is long if the dividend fills much of its box or simplex. Sparse ones must be longer still.
pub fn gains_quotient([a, b]: [&Outline; 2], is_modular: bool) -> bool {
    let (size, [least, degree]) = (box_size(a.tops.iter().copied()), a.degrees);
    let axes = a.tops.iter().filter(|&&top| top > 0.0).count().saturating_sub((least == degree).into());
    let is_dense = 5.0 * a.len >= size.min(Simplex::size(axes, degree as u64));
    // Modulo a prime it divides such a box densely, at over 100 ns a cell.
    let is_their_box = is_modular && (1e4..4e6).contains(&size) && a.len * b.len > 5.0 * size;
    is_their_box || (is_dense && b.len >= 128.0 && a.len >= 4000.0) || (b.len >= 2000.0 && a.len >= 300.0 * b.len)
}

/// FLINT has the same recurrence over ZZ, and with two or three terms it leaves nothing to gain.
pub fn gains_power(a: &Outline, exponent: u64, is_modular: bool) -> bool {
    let in_box = box_size(a.tops.iter().map(|top| exponent as f64 * top));
    let terms = Simplex::size((a.len as usize).saturating_sub(1), exponent).min(in_box);
    (is_modular || a.len > 3.0) && terms * a.len > 10_000.0
}

/// FLINT's gcd is quick on short operands, and in a small field it needs no extension where we would.
pub fn gains_gcd([a, b]: [&Outline; 2], modulus: Option<u64>) -> bool {
    const LEAST_TERMS: f64 = 400.0;
    const LARGE_FIELD: u64 = 1 << 28;
    let axes = a.tops.iter().filter(|&&top| top > 0.0).count();
    a.len.min(b.len) >= LEAST_TERMS && axes > 1 && modulus.is_none_or(|p| p >= LARGE_FIELD)
}

/// FLINT takes a chain of products for each degree in the variable.
pub fn gains_resultant([a, b]: [&Outline; 2], variable: usize) -> bool {
    const LEAST_WORK: f64 = 5000.0;
    let degree = a.tops[variable].min(b.tops[variable]);
    degree >= 2.0 && a.len * b.len * degree * degree >= LEAST_WORK
}
