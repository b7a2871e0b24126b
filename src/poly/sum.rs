//! Sums of polynomials: by merging for two with integers, and else by sorting all their terms.

use super::Poly;
use super::layout::Layout;
use super::monomials::Monomials;
use crate::error::Result;
use crate::kernel::context::Context;
use crate::kernel::digits::SignedSum;
use crate::kernel::integers::Integers;
use crate::kernel::memory::{self, Column};
use crate::kernel::progress;
use crate::kernel::reducer::Reducer;
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients::{self, Exact};

impl Poly {
    /// The sum of polynomials of `ring`.
    pub(crate) fn sum(ring: &Ring, summands: &[&Self], ctx: Context) -> Result<Self> {
        let summands = memory::try_collect(summands.iter().copied().filter(|poly| !poly.is_empty()).map(Ok))?;
        match summands[..] {
            [] => return Self::zero(ring),
            [only] => return only.duplicate(ctx),
            _ => {}
        }
        let layout = Layout::of_union(&summands.iter().map(|poly| poly.layout()).collect::<Vec<_>>())?;
        let words = summands.iter().map(|poly| poly.len()).sum::<usize>() * layout.words;
        let _held =
            ctx.reserve(8.0 * words as f64 + summands.iter().map(|poly| poly.coefficients.bytes()).sum::<f64>())?;
        if let ([a, b], 1, 1) = (&summands[..], layout.words, ring.degree())
            && let (Exact(left, None), Exact(right, None)) = (&a.coefficients, &b.coefficients)
        {
            let _keys = ctx.reserve(8.0 * words as f64)?;
            let keys = [a.monomials.keys_in(&layout, ctx)?, b.monomials.keys_in(&layout, ctx)?];
            let (keys, values) = merge([&keys[0], &keys[1]], [left, right], ring.reducer())?;
            let mut monomials = Monomials { layout, keys };
            monomials.tighten(ctx)?;
            return Ok(Self::new(ring, monomials, Exact(values, None)));
        }
        let mut keys = memory::with_capacity(words)?;
        for poly in &summands {
            memory::extend(&mut keys, &poly.monomials.keys_in(&layout, ctx)?)?;
        }
        let lists: Vec<&Coefficients> = summands.iter().map(|poly| &poly.coefficients).collect();
        Self::from_unsorted(ring, Monomials { layout, keys }, Coefficients::concatenate(&lists, ctx)?, ctx)
    }
}

/// The nonzero terms of the sum, for descending keys of one word.
fn merge([a, b]: [&[u64]; 2], [left, right]: [&Integers; 2], reducer: &Reducer) -> Result<(Vec<u64>, Integers)> {
    let (mut keys, mut out) = (memory::with_capacity(a.len() + b.len())?, Integers::default());
    out.reserve(a.len() + b.len(), (left.bytes() + right.bytes()) / 8 - a.len() - b.len())?;
    let (mut i, mut j, mut sum) = (0, 0, SignedSum::default());
    for step in 0.. {
        progress::poll(step)?;
        // `None` is below every key.
        let (x, y) = (a.get(i), b.get(j));
        let Some(&key) = x.max(y) else { break };
        let stored = if x != y {
            let (values, term) = if x > y { (left, i) } else { (right, j) };
            out.push_from(values, term).map(|()| true)?
        } else if let (Some(x), Some(y)) = (left.inline(i), right.inline(j)) {
            reducer.push_i128(i128::from(x) + i128::from(y), &mut out)?
        } else {
            let terms = [left.get(i), right.get(j)];
            sum.reset(terms[0].limbs().len().max(terms[1].limbs().len()))?;
            terms.iter().for_each(|int| sum.add(int.negative, int.limbs()));
            let (negative, magnitude) = sum.total();
            reducer.push_limbs(negative, magnitude, &mut out)?
        };
        if stored {
            keys.push(key);
        }
        (i, j) = (i + usize::from(x >= y), j + usize::from(x <= y));
    }
    memory::shrink(&mut keys);
    out.shrink();
    Ok((keys, out))
}
