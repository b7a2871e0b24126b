//! From power sums Σ aᵢ·ωᵢᵏ back to their weights aᵢ. That is a transposed Vandermonde system.

use super::arithmetic::Arithmetic;
use super::euclid::Dense;
use super::tree::Tree;
use crate::arith::field::FiniteField;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::memory;

/// Up to this many nodes, the inverse matrix is quicker to make than a tree.
const FEW_NODES: usize = 100;

enum Solver<F: FiniteField> {
    /// Row k has coefficient k of Π (x − ωⱼ) over j ≠ i, for each node i.
    Matrix(Dense<F>),
    Tree(Tree<F>),
}

pub struct Weights<F: FiniteField> {
    solver: Solver<F>,
    /// Of Π (ωᵢ − ωⱼ) over j ≠ i.
    inverses: Dense<F>,
}

impl<F: FiniteField> Weights<F> {
    /// `None` if two nodes are equal.
    pub fn new(field: &F, nodes: &[F::Element], ctx: Context) -> Result<Option<Self>> {
        let (arithmetic, count) = (Arithmetic { field, ctx }, nodes.len());
        if count > FEW_NODES {
            let tree = Tree::new(field, arithmetic.copy(nodes)?, count, ctx)?;
            return Ok(tree.inverse_scales(field, ctx)?.map(|inverses| Self { solver: Solver::Tree(tree), inverses }));
        }
        let (whole, mut rows) = (arithmetic.with_roots(nodes)?, arithmetic.zeros((count + 1) * count)?);
        let mut inverses = arithmetic.zeros(count)?;
        // Horner's rule divides by each x − ωᵢ, and evaluates the quotient at ωᵢ.
        for k in (0..count).rev() {
            let (row, above) = rows[k * count..].split_at_mut(count);
            row.fill(whole[k + 1].clone());
            field.mul_add(row, nodes, above);
            field.scale(&mut inverses, nodes);
            field.add_all(&mut inverses, false, row);
        }
        let are_distinct = !inverses.iter().any(|x| field.is_zero(x));
        Ok(are_distinct.then(|| {
            field.invert_all(&mut inverses);
            Self { solver: Solver::Matrix(rows), inverses }
        }))
    }

    /// There are at least as many `sums` as nodes.
    pub fn of(&self, field: &F, sums: &[F::Element], ctx: Context) -> Result<Dense<F>> {
        let count = self.inverses.len();
        let mut weights = match &self.solver {
            Solver::Tree(tree) => tree.scaled_weights(field, sums, count, ctx)?,
            Solver::Matrix(rows) => {
                let mut weights = memory::filled(count, F::Element::default())?;
                let products: Vec<_> = (0..count).map(|k| [&sums[k..=k], &rows[k * count..]]).collect();
                field.add_products(&mut weights, &products);
                weights
            }
        };
        field.scale(&mut weights, &self.inverses);
        Ok(weights)
    }
}
