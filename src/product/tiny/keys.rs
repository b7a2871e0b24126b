//! The keys of a tiny product's operands in the layout of the product, and their degrees.

use crate::kernel::bit_fields::{Part, linear_form};
use crate::kernel::simd::Isa;
use crate::poly::layout::{Field, Layout};
use crate::poly::monomials::Monomials;

/// The keys in the product's layout. They take the `room` if they must move.
#[inline(always)]
pub fn as_factor<'a>(own: &'a Monomials, layout: &Layout, room: &'a mut [u64], isa: Isa) -> &'a [u64] {
    let fields = own.layout.fields.iter().zip(&layout.fields).filter(|(field, _)| field.span > 0);
    if fields.clone().all(|(field, target)| field.shift == target.shift && field.step == target.step) {
        return &own.keys;
    }
    let parts = fields.map(|(&Field { shift, mask, step, .. }, target)| Part {
        shift,
        mask,
        factor: if step == target.step { 1 } else { step / target.step },
        place: target.shift,
    });
    linear_form(&own.keys, parts, room, isa);
    &room[..own.keys.len()]
}

/// The degrees above that of the least exponents, modulo 2^64.
#[inline(always)]
pub fn degrees<'a>(own: &Monomials, room: &'a mut [u64], isa: Isa) -> &'a mut [u64] {
    let fields = own.layout.fields.iter().filter(|field| field.span > 0);
    let parts = fields.map(|&Field { shift, mask, step, .. }| Part { shift, mask, factor: step, place: 0 });
    linear_form(&own.keys, parts, room, isa);
    &mut room[..own.keys.len()]
}

/// No key of a degree below `room` exceeds this, since its first variable alone stays below that.
#[inline(always)]
pub fn greatest_kept(layout: &Layout, room: u64) -> u64 {
    layout.varying().next().map_or(0, |(_, first)| {
        first.steps(room.saturating_sub(1)).min(first.span) << first.shift | ((1 << first.shift) - 1)
    })
}
