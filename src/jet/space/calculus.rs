//! Derivatives, brackets and valuations.

use super::{Space, Value};
use crate::error::Result;
use crate::jet::algebra::Algebra;
use crate::jet::arrays::tables::Tables;
use crate::jet::region::cuts::{Cut, Pair};
use crate::jet::terms::Terms;
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::memory;

/// Σ ∂f/∂q·∂g/∂p − ∂f/∂p·∂g/∂q, for at least one pair.
fn bracket<A: Algebra>(algebra: &A, [f, g]: [&A::Series; 2], pairs: &[Pair]) -> Result<A::Series> {
    let negated = algebra.affine(&algebra.integer(-1)?, f, &algebra.integer(0)?)?;
    let (mut left, mut right) = (Vec::new(), Vec::new());
    for &[q, p] in pairs {
        left.extend([algebra.derivative(f, q)?, algebra.derivative(&negated, p)?]);
        right.extend([algebra.derivative(g, p)?, algebra.derivative(g, q)?]);
    }
    algebra.dot(&memory::collect(left.iter())?, &memory::collect(right.iter())?)
}

impl Space {
    /// The derivative of the terms that a value has. It is right on the region that is lower by the variable.
    pub fn derivative(&self, value: &Value, variable: usize, settings: &Settings, ctx: Context) -> Result<Value> {
        let on_arrays = |tables: &Tables, operands: &[&Vec<f64>]| {
            with_arrays!(self, (tables, Vec::new(), Some(ctx)), |arrays| arrays.derivative(operands[0], variable))
                .map(|values| Some(vec![values]))
        };
        let on_terms = |terms: &Terms, polys: &[&Poly]| Ok(vec![terms.derivative(polys[0], variable)?]);
        Ok(self.either(&[value], 0.0, settings, ctx, on_arrays, on_terms)?.swap_remove(0))
    }

    /// The Poisson bracket of the terms that two values have.
    pub fn bracket(&self, operands: [&Value; 2], pairs: &[Pair], settings: &Settings, ctx: Context) -> Result<Value> {
        let on_arrays = |tables: &Tables, own: &[&Vec<f64>]| {
            ctx.check_memory((32 * pairs.len() * own[0].len()) as f64)?;
            with_arrays!(self, (tables, Vec::new(), Some(ctx)), |arrays| bracket(arrays, [own[0], own[1]], pairs))
                .map(|values| Some(vec![values]))
        };
        let on_terms = |terms: &Terms, own: &[&Poly]| Ok(vec![bracket(terms, [own[0], own[1]], pairs)?]);
        Ok(self.either(&operands, 0.0, settings, ctx, on_arrays, on_terms)?.swap_remove(0))
    }

    /// The least degree of a term, by a cut of the region. `None` for 0.
    pub fn valuation(&self, value: &Value, cut: Cut, ctx: Context) -> Result<Option<i128>> {
        let poly = self.to_poly(value, ctx)?;
        Ok(match cut {
            Cut::Degree(degree) => poly.degree_ends(degree.truncation(), ctx)?.map(|(least, _)| least.into()),
            Cut::Variable(variable, _) => (!poly.is_empty()).then(|| poly.layout().fields[variable].base.into()),
        })
    }

    /// The same for its derivative in a variable, if that is below `limit`.
    pub fn valuation_of_derivative(
        &self,
        value: &Value,
        variable: usize,
        cut: Cut,
        limit: i128,
        ctx: Context,
    ) -> Result<Option<i128>> {
        let is_grading = matches!(cut, Cut::Degree(degree) if *degree == self.region.grading);
        if let (Some(Tables { graded, steps, .. }), Value::Array(values), true) = (&self.tables, value, is_grading) {
            let width = self.ring.degree();
            let has = |place: usize| {
                steps
                    .along(variable, place)
                    .is_some_and(|next| values[next * width..][..width].iter().any(|&x| x != 0.0))
            };
            let mut lower = graded.layers.iter().take_while(|layer| i128::from(layer.degree) < limit);
            return Ok(lower.find(|layer| layer.monomials.clone().any(has)).map(|layer| layer.degree.into()));
        }
        let poly = self.to_poly(value, ctx)?;
        let end = (limit + cut.weight(variable)).min(i64::MAX.into()) as i64;
        let head = match cut {
            Cut::Degree(degree) => poly.truncated(Truncation::Weighted(end, &degree.weights), ctx)?,
            Cut::Variable(..) => std::borrow::Cow::Borrowed(&*poly),
        };
        let derivative = crate::jet::calculus::derivative(&head, variable, ctx)?;
        self.valuation(&Value::Terms(derivative.into()), cut, ctx)
    }
}
