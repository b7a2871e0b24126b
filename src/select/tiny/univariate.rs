//! When a tiny product in one variable is made in an array of words.

use crate::arith::convolution::whole;
use crate::engine::pairs::tiny::univariate::{Method, Univariate};
use crate::engine::pairs::tiny::{Product, sum_bits};
use crate::poly::layout::BitField;

/// The most coordinates of both operands together.
const MAX_LEN: u64 = 256;
/// Up to this many pairs, each is added to its cell. More pay for setting up dot products.
const MAX_ADDED_PAIRS: usize = 200;
/// Past this many products, gaps included, the vectors of a line win; or this many, if they need two digits and our
/// sums two words, or three.
const MAX_NARROW_PRODUCTS: usize = 1000;
const MAX_WIDE_PRODUCTS: [usize; 2] = [1 << 13, 1 << 11];
const NARROW_BITS: u64 = 46;
/// Products for each true pair, past which other routes win. A cell counts as a few, and so does their set-up.
const MAX_WASTE: usize = 4;
const CELL_PRODUCTS: usize = 2;
const SETUP_PRODUCTS: usize = 64;
/// Products in vectors that take as long as one of words.
const VECTOR_PRODUCTS: usize = 8;

/// The engine and its nanoseconds, if it is the best.
#[inline(always)]
pub fn if_best(Product { polys: [a, b], values: [left, right], bound }: Product<'_>) -> Option<(Univariate<'_>, f64)> {
    let ([first], [second]) = (&a.layout().fields[..], &b.layout().fields[..]) else { return None };
    let lines = [(&a.monomials.keys[..], left.all_inline()?), (&b.monomials.keys[..], right.all_inline()?)];
    let field = BitField::of_product(first, second)?;
    (field.span < MAX_LEN && lines[0].0[0].checked_add(lines[1].0[0]) == Some(field.span)).then_some(())?;
    let len = 1 + match bound {
        None => field.span,
        Some(bound) if bound > field.base => field.steps(bound.abs_diff(field.base) - 1).min(field.span),
        _ => return None,
    } as usize;
    let (reducer, pairs) = (a.ring.reducer(), left.len() * right.len());
    let lens = [len.min(first.span as usize + 1), len.min(second.span as usize + 1)];
    let (dropped, bits) = (lens[0] + lens[1] - 1 - len, [reducer.bits_of(left), reducer.bits_of(right)]);
    let (with_gaps, sum_bits) = (lens[0] * lens[1] - dropped * (dropped + 1) / 2, sum_bits(bits, left.len()));
    let (method, products) = match whole::terms(bits, sum_bits) {
        Some(terms) => (Method::Vectors(terms), left.len() * lens[1] / VECTOR_PRODUCTS),
        None if pairs.min(with_gaps) <= MAX_ADDED_PAIRS => (Method::Pairs, pairs.min(with_gaps)),
        None => (Method::Dots, with_gaps),
    };
    let most = match method {
        Method::Vectors(_) => usize::MAX,
        _ if bits[0].min(bits[1]) > NARROW_BITS => MAX_WIDE_PRODUCTS[usize::from(sum_bits >= 128)],
        _ => MAX_NARROW_PRODUCTS,
    };
    let is_best = products <= most && products + CELL_PRODUCTS * len <= MAX_WASTE * pairs + SETUP_PRODUCTS;
    is_best.then_some((Univariate { reducer, lines, field, len, sum_bits, method }, products as f64))
}
