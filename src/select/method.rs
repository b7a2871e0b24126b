//! An engine with its parameters, and its price.

use super::settings::Algorithm;
use crate::engine::pairs::blocked::Grouping;
use crate::engine::pairs::table::PairTable;
use crate::engine::transform::cyclic;
use crate::engine::transform::kronecker::LineLayout;
use crate::engine::transform::scheme::{Estimate, Transform};
use crate::engine::transform::simplex::Slicing;
use crate::engine::transform::simplex::lanes::InLanes;
use crate::engine::transform::slabs::Slabs;
use crate::shape::Shape;

pub enum Method<'a> {
    /// Sorted pairs on one thread.
    Schoolbook,
    Blocked(Grouping),
    /// Finite doubles in the layout of a dense series, up to this degree.
    Series(usize),
    Kronecker(LineLayout),
    Simplex(Box<Slicing>),
    InLanes(InLanes),
    /// For a product of about this many terms.
    Cyclic(f64),
    Vandermonde(Algorithm),
    /// The same engine on coefficients cut into digits of this many bits.
    Digits(Algorithm, usize),
    /// A range of keys, by one transform for all its slabs.
    Slabs(Box<(Slabs, Method<'a>)>),
    Table(&'a PairTable),
    Prepared(&'a (Algorithm, Transform)),
}

impl Method<'_> {
    pub fn algorithm(&self) -> Algorithm {
        match self {
            Self::Schoolbook | Self::Table(_) => Algorithm::Schoolbook,
            Self::Blocked(_) | Self::Series(_) => Algorithm::Blocked,
            Self::Kronecker(_) => Algorithm::Kronecker,
            Self::Simplex(_) | Self::InLanes(_) => Algorithm::Simplex,
            Self::Cyclic(_) => Algorithm::Cyclic,
            Self::Slabs(slabs) => slabs.1.algorithm(),
            &Self::Vandermonde(algorithm) | &Self::Digits(algorithm, _) | &Self::Prepared(&(algorithm, _)) => algorithm,
        }
    }

    /// For the transforms that are built from the shape alone.
    pub fn estimate(&self, shape: &Shape) -> Option<Estimate> {
        match self {
            Self::Kronecker(line) => Some(line.estimate),
            Self::Simplex(slicing) => Some(slicing.estimate),
            Self::InLanes(simplex) => Some(simplex.estimate),
            Self::Cyclic(terms) => Some(cyclic::estimate(shape, *terms)),
            _ => None,
        }
    }
}

pub struct Choice<'a> {
    pub method: Method<'a>,
    /// Nanoseconds on one thread.
    pub cost: f64,
}

impl Choice<'_> {
    pub fn pairs(grouping: Grouping, cost: f64) -> Self {
        Self { method: Method::Blocked(grouping), cost }
    }

    /// The cheaper of the two.
    pub fn or(self, other: Option<Self>) -> Self {
        other.filter(|other| other.cost < self.cost).unwrap_or(self)
    }
}
