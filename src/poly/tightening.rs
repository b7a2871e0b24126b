//! Narrows a layout to the exponents that occur, as polynomials require.

use super::layout::{BitField, Layout};
use super::monomials::Monomials;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory;
use crate::sys::sync::lock;
use std::sync::Mutex;

/// Keys that are looked at together, while they are in the L1 cache.
const TILE: usize = 1024;
const TILES_PER_TASK: usize = 32;
/// Keys side by side in a search for the fields' ends, which fill whole vectors.
const GROUP: usize = 8;
/// Nanoseconds for one word of a key.
const WORD_COST: f64 = 0.3;

impl Monomials {
    pub fn tighten(&mut self, ctx: Context) -> Result<()> {
        let (words, fields) = (self.layout.words, &mut self.layout.fields);
        if self.keys.is_empty() {
            fields.fill(BitField::default());
            self.layout.words = 1;
            return Ok(());
        }
        if words == 1 && self.keys.len() <= TILE {
            let keys = &mut self.keys;
            ctx.isa.vectorize(
                #[inline(always)]
                || {
                    let (first, mut corner) = (keys[0], 0);
                    let differing = keys.iter().fold(0, |bits, key| bits | key ^ first);
                    for field in fields.iter_mut().filter(|field| field.span > 0) {
                        let (low, high) =
                            match (first >> field.shift & field.mask, differing >> field.shift & field.mask) {
                                // With at most one bit that differs, there are no other values.
                                (own, bits) if bits & bits.wrapping_sub(1) == 0 => (own & !bits, own | bits),
                                _ => coordinate_range(keys, 1, field),
                            };
                        (field.base, field.span, corner) =
                            (field.exponent(low), high - low, corner | low << field.shift);
                    }
                    if corner > 0 {
                        keys.iter_mut().for_each(|key| *key -= corner);
                    }
                },
            );
            return Ok(());
        }
        let loose = loose_fields(&self.layout, &self.keys, ctx)?;
        if loose.is_empty() {
            return Ok(());
        }
        let (fields, ranges) = (&mut self.layout.fields, Mutex::new(memory::filled(loose.len(), (u64::MAX, 0))?));
        let ctx = ctx.for_work(WORD_COST * (self.keys.len() / words * loose.len()) as f64);
        ctx.each(self.keys.chunks(TILE * TILES_PER_TASK * words), |keys| {
            let mut found = lock(&ranges).clone();
            ctx.isa.vectorize(
                #[inline(always)]
                || {
                    for keys in keys.chunks(TILE.div_ceil(words).max(GROUP) * words) {
                        for (range, &variable) in found.iter_mut().zip(&loose) {
                            *range = hull(*range, coordinate_range(keys, words, &fields[variable]));
                        }
                    }
                },
            );
            lock(&ranges).iter_mut().zip(found).for_each(|(range, own)| *range = hull(*range, own));
            Ok(())
        })?;
        let mut corner = vec![0; words];
        for (&variable, &(low, high)) in loose.iter().zip(lock(&ranges).iter()) {
            let field = &mut fields[variable];
            corner[field.word as usize] |= low << field.shift;
            (field.base, field.span) = (field.exponent(low), high - low);
        }
        if corner.iter().all(|&word| word == 0) {
            return Ok(());
        }
        let corners = corner.repeat(GROUP);
        ctx.each(self.keys.chunks_mut(TILE * TILES_PER_TASK * words), |keys| {
            for keys in keys.chunks_mut(corners.len()) {
                keys.iter_mut().zip(&corners).for_each(|(word, low)| *word -= low);
            }
            Ok(())
        })
    }
}

fn hull(a: (u64, u64), b: (u64, u64)) -> (u64, u64) {
    (a.0.min(b.0), a.1.max(b.1))
}

/// The variables whose least or greatest coordinate does not occur. All fields of a word are tested at once: adding the
/// low bits of a field to those of a coordinate carries into its top bit unless they are 0.
fn loose_fields(layout: &Layout, keys: &[u64], ctx: Context) -> Result<Vec<usize>> {
    let words = layout.words;
    let top_bit = |field: &BitField| 1_u64 << (field.shift + field.bits() - 1);
    let pattern = |part: &dyn Fn(&BitField) -> u64| {
        let mut key = vec![0; words];
        layout.varying().for_each(|(_, field)| key[field.word as usize] |= part(field));
        key.repeat(GROUP)
    };
    let (lows, spans) =
        (pattern(&|field| top_bit(field) - (1 << field.shift)), pattern(&|field| field.span << field.shift));
    // The top bits of the fields in which no key is at the least coordinate so far, and at the greatest.
    let missing = Mutex::new([(); 2].map(|()| pattern(&top_bit)[..words].to_vec()));
    let is_done = |missing: &[Vec<u64>; 2]| missing.iter().flatten().all(|&bits| bits == 0);
    // The last terms are the likeliest to reach the ends of a field, and the first of all reaches one.
    let tasks = std::iter::once(&keys[..words]).chain(keys.rchunks(TILE * words));
    ctx.for_work(WORD_COST * keys.len() as f64).each(tasks.take_while(|_| !is_done(&lock(&missing))), |keys| {
        let [mut no_least, mut no_greatest] = [(); 2].map(|()| vec![u64::MAX; lows.len()]);
        ctx.isa.vectorize(
            #[inline(always)]
            || {
                for keys in keys.chunks(lows.len()) {
                    let (len, nonzero) = (keys.len(), |word: u64, low: u64| ((word & low) + low) | word);
                    let (no_least, no_greatest, lows, spans) =
                        (&mut no_least[..len], &mut no_greatest[..len], &lows[..len], &spans[..len]);
                    for k in 0..len {
                        no_least[k] &= nonzero(keys[k], lows[k]);
                        no_greatest[k] &= nonzero(keys[k] ^ spans[k], lows[k]);
                    }
                }
            },
        );
        for (all, own) in lock(&missing).iter_mut().zip([no_least, no_greatest]) {
            own.chunks(words).for_each(|own| all.iter_mut().zip(own).for_each(|(all, own)| *all &= own));
        }
        Ok(())
    })?;
    let missing = lock(&missing);
    let is_loose = |field: &BitField| missing.iter().any(|bits| bits[field.word as usize] & top_bit(field) != 0);
    Ok(layout.varying().filter(|(_, field)| is_loose(field)).map(|(variable, _)| variable).collect())
}

#[inline(always)]
fn coordinate_range(keys: &[u64], words: usize, field: &BitField) -> (u64, u64) {
    if words == 1 && field.mask <= u64::from(u32::MAX) {
        // AVX2 has minima of 32-bit lanes only.
        let coordinates = keys.iter().map(|key| (key >> field.shift & field.mask) as u32);
        let (low, high) = coordinates.fold((u32::MAX, 0), |(low, high), c| (low.min(c), high.max(c)));
        return (low.into(), high.into());
    }
    keys.chunks_exact(words)
        .map(|key| field.coordinate(key))
        .fold((u64::MAX, 0), |(low, high), c| (low.min(c), high.max(c)))
}
