//! The monomials of a recurrence, as numbers of 128 bits.

use super::Recurrence;
use crate::poly::layout::{BitField, Layout};

/// Keys as numbers that ascend in the order of the solution.
pub struct LongKeys {
    pub layout: Layout,
    /// The bits that are flipped for a descending order.
    pub flipped: u128,
    /// The spare top bit of each field, which a comparison of all fields at once borrows from.
    guards: u128,
    low: u128,
    high: u128,
}

impl LongKeys {
    pub fn new(recurrence: &Recurrence) -> Option<Self> {
        let relations = recurrence.relations;
        let field = |v: usize| {
            let (range, corner) = (recurrence.ranges[v], recurrence.corner[v]);
            let (mut low, mut high) = range;
            for relation in relations {
                for own in relation.summands.iter().map(|summand| summand.factor.layout().fields[v]) {
                    low = low.min(range.0.checked_add(own.base.checked_sub(corner)?)?);
                    high = high.max(range.1.checked_add(own.top().checked_sub(corner)?)?);
                }
                if let Some(own) = relation.source.layout().fields.get(v).filter(|_| !relation.source.is_empty()) {
                    (low, high) = (low.min(own.base), high.max(own.top()));
                }
            }
            let span = high.abs_diff(low);
            (span < 1 << 62).then_some(BitField { base: low, step: 1, span: 2 * span, ..BitField::default() })
        };
        let mut layout = Layout::new((0..recurrence.ranges.len()).map(field).collect::<Option<_>>()?);
        layout.fields.iter_mut().for_each(|field| field.span /= 2);
        let mut keys = (layout.words <= 2).then_some(Self { layout, flipped: 0, guards: 0, low: 0, high: 0 })?;
        for (field, &(low, high)) in keys.layout.fields.iter().zip(recurrence.ranges).filter(|pair| pair.0.span > 0) {
            let (place, largest) = (keys.place(field), field.mask / 2);
            let [low, high] = [low, high].map(|end| field.coordinate_of(end));
            let [low, high] = if recurrence.descends { [largest - high, largest - low] } else { [low, high] };
            keys.flipped |= u128::from(if recurrence.descends { largest } else { 0 }) << place;
            keys.guards |= u128::from(largest + 1) << place;
            keys.low |= u128::from(low) << place;
            keys.high |= u128::from(high) << place;
        }
        Some(keys)
    }

    fn place(&self, field: &BitField) -> u32 {
        field.shift + 64 * (self.layout.words as u32 - 1 - field.word)
    }

    #[inline(always)]
    pub fn is_in_range(&self, key: u128) -> bool {
        ((key | self.guards) - self.low) & ((self.high | self.guards) - key) & self.guards == self.guards
    }

    /// What adding these exponents adds to a key.
    pub fn shift(&self, exponents: impl Iterator<Item = i64>) -> u128 {
        let parts = self.layout.fields.iter().zip(exponents).map(|(field, e)| (e as u128) << self.place(field));
        let sum = parts.fold(0, u128::wrapping_add);
        if self.flipped == 0 { sum } else { sum.wrapping_neg() }
    }
}
