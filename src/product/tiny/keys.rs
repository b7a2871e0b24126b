//! The keys of a tiny product's operands, in the layout of the product.

use crate::poly::layout::Layout;
use crate::poly::monomials::Monomials;

/// Keys that are worked on together.
pub const GROUP: usize = 8;

/// Fills zeros with the keys in the product's layout, and with the degrees above that of the least exponents, which
/// are right if no field is 2^32 wide.
#[inline(always)]
pub fn as_factor(own: &Monomials, layout: &Layout, keys: &mut [u64], mut degrees: Option<&mut [u64]>) {
    for (index, keys) in keys.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
        let last = own.keys.len() - 1;
        let old: [u64; GROUP] = std::array::from_fn(|k| own.keys[last.min(index * GROUP + k)]);
        let (mut new, mut sums) = ([0; GROUP], [0_u64; GROUP]);
        for (field, target) in own.layout.fields.iter().zip(&layout.fields).filter(|(field, _)| field.span > 0) {
            let coordinates = old.map(|key| key >> field.shift & field.mask);
            if degrees.is_some() {
                for k in 0..GROUP {
                    sums[k] = sums[k].wrapping_add(u64::from(coordinates[k] as u32) * u64::from(field.step as u32));
                }
            }
            if field.step == target.step {
                (0..GROUP).for_each(|k| new[k] += coordinates[k] << target.shift);
            } else {
                (0..GROUP).for_each(|k| new[k] += coordinates[k] * (target.steps(field.step) << target.shift));
            }
        }
        *keys = new;
        if let Some(degrees) = &mut degrees {
            degrees.as_chunks_mut().0[index] = sums;
        }
    }
}

/// No key of a degree below `room` exceeds this, since its first variable alone stays below that.
#[inline(always)]
pub fn greatest_kept(layout: &Layout, room: u64) -> u64 {
    layout.varying().next().map_or(0, |(_, first)| {
        first.steps(room.saturating_sub(1)).min(first.span) << first.shift | ((1 << first.shift) - 1)
    })
}
