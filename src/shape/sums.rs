//! The supports of sums of products: side by side for the pair engines, and merged for a transform.

use super::census::DEGREE_BUCKETS;
use super::{Cutoff, Factor, MAX_TERMS, Shape};
use crate::error::Result;
use crate::poly::Poly;
use crate::poly::layout::{BitField, Layout};
use crate::poly::monomials::{Keys, Monomials, positions};
use crate::poly::truncation::Truncation;
use crate::sys::context::Context;
use crate::sys::{memory, progress};

impl Shape<'static> {
    /// Each factor holds its side of all `summands`, one after the other. No operand is zero, and each term meets
    /// another within the truncation. `None` if an exponent overflows, or the terms are too many.
    pub fn of_sum(summands: &[[&Poly; 2]], truncation: Truncation, ctx: Context) -> Result<Option<Self>> {
        let (mut fields, mut lens) = (Vec::<BitField>::new(), [0, 0]);
        let mut ends = memory::with_capacity(summands.len())?;
        for [a, b] in summands {
            progress::poll(ends.len())?;
            for (variable, (left, right)) in a.layout().fields.iter().zip(&b.layout().fields).enumerate() {
                let Some(field) = BitField::of_product(left, right) else { return Ok(None) };
                match fields.get_mut(variable) {
                    Some(all) => *all = all.union(&field),
                    None => memory::push(&mut fields, field)?,
                }
            }
            lens = [lens[0] + a.len(), lens[1] + b.len()];
            ends.push(lens);
        }
        if lens[0].max(lens[1]) >= MAX_TERMS {
            return Ok(None);
        }
        let full = Layout::new(fields);
        let Ok(cutoff) = Cutoff::new(&full, truncation) else { return Ok(None) };
        // Each summand counts its terms of each degree.
        if matches!(cutoff, Cutoff::Degree { bound, .. } if bound.min(DEGREE_BUCKETS) as usize * summands.len() > 16 * (lens[0] + lens[1]))
        {
            return Ok(None);
        }
        ctx.check_memory(8.0 * ((lens[0] + lens[1]) * (full.words + 1)) as f64)?;
        let mut keys = [memory::with_capacity(lens[0] * full.words)?, memory::with_capacity(lens[1] * full.words)?];
        let (mut least, mut corner, origin) = (vec![0; full.fields.len()], vec![0; full.words], vec![0; full.words]);
        for (index, [a, b]) in summands.iter().enumerate() {
            progress::poll(index)?;
            // The left keys carry the place of the summand's least exponents.
            let bases = a.layout().fields.iter().zip(&b.layout().fields);
            least.iter_mut().zip(bases).for_each(|(least, (left, right))| *least = left.base + right.base);
            full.pack(&least, &mut corner);
            a.monomials.append_moved(&full, &corner, &mut keys[0], ctx)?;
            b.monomials.append_moved(&full, &origin, &mut keys[1], ctx)?;
        }
        let layout = Layout { fields: full.varying().map(|(_, field)| *field).collect(), words: full.words };
        let spans = || layout.fields.iter().map(|field| field.span).collect();
        let [a, b] = keys.map(|keys| Factor::new(&layout, spans(), keys.into(), &cutoff, ctx));
        Ok(Some(Self { full, ends, ..Self::derived(layout, [a?, b?], cutoff) }))
    }
}

/// All monomials of some polynomials.
pub struct Union {
    pub monomials: Monomials,
    /// For each polynomial, where its terms are among those. Empty if it has all of them, or none.
    pub places: Vec<Vec<u32>>,
}

impl Union {
    /// `None` if all are zero, or if they have too many terms.
    pub fn new(polys: &[&Poly], ctx: Context) -> Result<Option<Self>> {
        let layouts = memory::try_collect(polys.iter().filter(|poly| !poly.is_empty()).map(|poly| Ok(poly.layout())))?;
        let terms: usize = polys.iter().map(|poly| poly.len()).sum();
        if !(1..MAX_TERMS).contains(&terms) {
            return Ok(None);
        }
        let layout = Layout::of_union(&layouts)?;
        let _held = ctx.reserve((terms * (16 * layout.words + 4)) as f64)?;
        // Neighbours often have the same monomials, which are then read once.
        let alike = || polys.chunk_by(|a, b| a.layout() == b.layout() && a.monomials.keys == b.monomials.keys);
        let mut all = Vec::new();
        for run in alike().filter(|run| !run[0].is_empty()) {
            memory::extend(&mut all, &run[0].monomials.keys_in(&layout, ctx)?)?;
        }
        let view = |keys| Keys { keys, words: layout.words };
        let keys = view(&all).distinct(ctx)?;
        let (mut places, mut rest) = (memory::with_capacity(polys.len())?, &all[..]);
        for run in alike() {
            progress::checkpoint()?;
            let own = rest.split_off(..run[0].len() * layout.words).unwrap_or_default();
            let found = positions(view(if own.len() == keys.len() { &[] } else { own }), view(&keys));
            let found = memory::collect(found.map(|place| place.expect("the union has every term") as u32))?;
            run.iter().try_for_each(|_| memory::copy(&found).map(|copy| places.push(copy)))?;
        }
        Ok(Some(Self { monomials: Monomials { layout, keys }, places }))
    }
}
