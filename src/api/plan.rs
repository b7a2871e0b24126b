//! Plans and the transformed model.

use super::poly::rows;
use super::{Number, Options, run};
use crate::error::Result;
use crate::mul::model::{Space, Transformed};
use crate::mul::plan::Prepared;
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::ring::Ring;
use crate::sys::memory;
use std::sync::Arc;

/// Many products on the same supports, on the caller's own arrays and in the caller's term order.
#[derive(Clone)]
pub struct Plan(pub(crate) Arc<Prepared>);

impl Plan {
    /// Each support is a number of terms and that many rows of exponents, in any order and with repeats.
    ///
    /// `product` fixes the order of the result, and must contain every sum of the two supports that
    /// `truncation` keeps. Without it, those sums come in descending order. The options' engine and
    /// discrepancy stay with the plan.
    pub fn new(
        ring: &Ring,
        a: (usize, &[i64]),
        b: (usize, &[i64]),
        product: Option<(usize, &[i64])>,
        truncation: Truncation,
        options: &Options,
    ) -> Result<Self> {
        let supports = [rows(ring, a.0, a.1)?, rows(ring, b.0, b.1)?];
        let product = product.map(|(len, exponents)| rows(ring, len, exponents)).transpose()?;
        options
            .run(|ctx| Prepared::new(ring, supports, product, truncation, &options.settings, ctx))
            .map(|plan| Self(Arc::new(plan)))
    }

    /// The number of rows of the product.
    pub fn len(&self) -> usize {
        self.0.product.len()
    }

    /// Whether the product has no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The rows of the product.
    pub fn exponents(&self) -> Result<Vec<i64>> {
        let mut out = memory::filled(self.len().saturating_mul(self.0.ring.nvars()), 0)?;
        self.0.product.unpack(0, &mut out);
        Ok(out)
    }

    /// The product's coefficient at each of its rows, zeros included. A repeated row holds its value
    /// the first time, and zero after that. Every coefficient is [`Ring::degree`] numbers.
    pub fn mul<N: Number>(&self, a: &[N], b: &[N], options: &Options) -> Result<Vec<N>> {
        options.run(|ctx| N::export(&self.0.ring, self.0.multiply([N::gather(a)?, N::gather(b)?], ctx)?, ctx))
    }
}

/// Which of a plan's two supports a polynomial lies in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// The first.
    First,
    /// The second.
    Second,
}

/// A plan's transform, in which sums and products are taken value by value.
#[derive(Clone)]
pub struct Model(Arc<Space>);

/// A polynomial in a [`Model`]: a first operand, a second operand, or a product.
pub struct Image(Transformed);

impl Model {
    /// `bits` bounds the integers behind the results: their coefficients over ZZ, the numerators over
    /// a common denominator for QQ, and for floats the span from the highest bit to the lowest. Over
    /// Z/n, 0 allows sums of 2^16 products. An operation that could pass the bound fails.
    pub fn new(plan: &Plan, bits: u64, options: &Options) -> Result<Self> {
        options.run(|ctx| Space::new(plan.0.clone(), bits, ctx)).map(|space| Self(Arc::new(space)))
    }

    /// Transforms a polynomial whose terms are all in that operand's support.
    pub fn transform(&self, operand: Operand, poly: &Poly, options: &Options) -> Result<Image> {
        options.run(|ctx| Transformed::new(&self.0, operand as usize, poly, ctx)).map(Image)
    }
}

impl Image {
    /// The sum of two images of the same kind.
    pub fn add(&self, other: &Self) -> Result<Self> {
        run(|ctx| self.0.add(&other.0, 1, ctx.serial())).map(Self)
    }

    /// The difference of two images of the same kind.
    pub fn sub(&self, other: &Self) -> Result<Self> {
        run(|ctx| self.0.add(&other.0, -1, ctx.serial())).map(Self)
    }

    /// The product of a first and a second operand.
    pub fn mul(&self, other: &Self, options: &Options) -> Result<Self> {
        options.run(|ctx| self.0.mul(&other.0, ctx)).map(Self)
    }

    /// Transforms a product, or a sum of products, back.
    pub fn to_poly(&self, options: &Options) -> Result<Poly> {
        options.run(|ctx| self.0.to_poly(ctx))
    }
}
