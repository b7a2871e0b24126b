//! What a product is for, as far as that changes the choice of its engine.

use super::settings::Algorithm;
use crate::engine::pairs::series;
use crate::engine::pairs::table::PairTable;
use crate::engine::transform::scheme::Transform;
use crate::sys::sync::Slot;

#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    OneProduct,
    /// One product, with descending keys that the caller says contain its own.
    Support(&'a [u64]),
    /// The engine is for a plan, so its set-up does not count.
    Reused,
    /// The values of several products are added before they are interpolated.
    Summed,
    /// One of several parts. A dense series of doubles keeps its operands here for the others.
    Part(&'a Slot<series::Operands>),
    /// A product by a plan, which has made these.
    Prepared {
        table: Option<&'a PairTable>,
        transform: Option<&'a (Algorithm, Transform)>,
    },
}
