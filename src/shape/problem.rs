//! What is to be computed.

use crate::error::Result;
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::ring::Ring;

/// The terms of Σ left\[k\]·right\[k\] that the truncation keeps. A product has one summand.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub ring: &'a Ring,
    pub left: &'a [&'a Poly],
    pub right: &'a [&'a Poly],
    pub truncation: Truncation<'a>,
    /// With a bound on the degree, terms below this one are dropped too.
    pub least_degree: Option<i64>,
}

impl<'a> Problem<'a> {
    /// Fails unless the operands and the truncation go together.
    #[inline(always)]
    pub fn product(operands: &'a [&'a Poly; 2], truncation: Truncation<'a>) -> Result<Self> {
        let ring = &operands[0].ring;
        ring.check_same(&operands[1].ring)?;
        truncation.check(ring.nvars())?;
        Ok(Self { ring, left: &operands[..1], right: &operands[1..], truncation, least_degree: None })
    }

    /// The whole sum.
    pub fn sum(ring: &'a Ring, left: &'a [&'a Poly], right: &'a [&'a Poly]) -> Self {
        Self { ring, left, right, truncation: Truncation::None, least_degree: None }
    }

    /// The summands in which neither factor is zero.
    pub fn summands(self) -> impl Iterator<Item = [&'a Poly; 2]> + Clone {
        self.left.iter().zip(self.right).map(|(&a, &b)| [a, b]).filter(|[a, b]| !a.is_empty() && !b.is_empty())
    }

    /// The same sum as a row times a column.
    pub fn as_matrices(self) -> Matrices<'a> {
        let sizes = Sizes { rows: 1, inner: self.left.len(), columns: 1 };
        Matrices { ring: self.ring, sizes, entries: [self.left, self.right] }
    }
}

/// Of a product of a `rows` × `inner` matrix and an `inner` × `columns` one. Entries go by rows.
#[derive(Clone, Copy)]
pub struct Sizes {
    pub rows: usize,
    pub inner: usize,
    pub columns: usize,
}

impl Sizes {
    /// The entries of the result.
    pub fn outputs(self) -> usize {
        self.rows * self.columns
    }

    /// The left and the right entry of summand `k` of an entry of the result.
    #[inline]
    pub fn factors(self, output: usize, k: usize) -> [usize; 2] {
        [output / self.columns * self.inner + k, k * self.columns + output % self.columns]
    }

    /// The entries of one side that meet at the inner index `k`: a column on the left, and a row on the right.
    pub fn meeting_at(self, side: usize, k: usize) -> impl Iterator<Item = usize> + Clone {
        let (first, step, len) = [(k, self.inner, self.rows), (k * self.columns, 1, self.columns)][side];
        (0..len).map(move |index| first + index * step)
    }
}

/// Several [`Problem`]s that share their operands: the entries of a product of two matrices.
#[derive(Clone, Copy)]
pub struct Matrices<'a> {
    pub ring: &'a Ring,
    pub sizes: Sizes,
    pub entries: [&'a [&'a Poly]; 2],
}

impl<'a> Matrices<'a> {
    /// The factors of each summand of one entry of the result.
    pub fn summands(self, output: usize) -> impl ExactSizeIterator<Item = [&'a Poly; 2]> {
        (0..self.sizes.inner).map(move |k| {
            let [left, right] = self.sizes.factors(output, k);
            [self.entries[0][left], self.entries[1][right]]
        })
    }

    /// Σ weight(a)·weight(b) over all products a·b of two entries.
    pub fn weighted_products(self, weight: impl Fn(&Poly) -> f64) -> f64 {
        let total = |side: usize, k: usize| -> f64 {
            self.sizes.meeting_at(side, k).map(|entry| weight(self.entries[side][entry])).sum()
        };
        (0..self.sizes.inner).map(|k| total(0, k) * total(1, k)).sum()
    }
}
