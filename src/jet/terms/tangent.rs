//! The circular and hyperbolic functions of a long series modulo a word, from Newton's iteration for a tangent.

use super::Terms;
use super::line::newton;
use crate::arith::function::Function::{self, Atan, Atanh, Cos, Cosh, Sin, Sinh, Tan, Tanh};
use crate::error::Result;
use crate::jet::algebra::{Algebra, Numbers, formulas};
use crate::poly::Poly;

/// With fewer terms in the input, the recurrence of a pair is faster.
const LEAST_TERMS: usize = 200;

/// The degrees are units. `None` for other functions and series.
pub fn apply(terms: &Terms, function: Function, a: &Poly) -> Result<Option<Poly>> {
    let (inverse, sign) = match function {
        Sin | Cos | Tan => (Atan, 1),
        Sinh | Cosh | Tanh => (Atanh, -1),
        _ => return Ok(None),
    };
    if a.len() < LEAST_TERMS || !newton::is_on_words(terms, &[a]) || !terms.coefficient(a, None)?.is_empty() {
        return Ok(None);
    }
    let (one, two, sign) = (terms.integer(1)?, terms.integer(2)?, terms.integer(sign)?);
    let slope = |terms: &Terms, t: &Poly| terms.affine(&sign, &terms.mul(t, t)?, &one);
    let is_whole = matches!(function, Tan | Tanh);
    let angle = terms.over(a, if is_whole { &one } else { &two }, "2")?;
    let bounds = std::iter::successors(Some(terms.quotient.bound), |bound| Some(bound - bound / 2));
    let mut t = Poly::zero(terms.ring)?;
    for bound in bounds.take_while(|&bound| bound > 1).collect::<Vec<_>>().into_iter().rev() {
        let lower = terms.below(bound);
        let error = Poly::difference(&*lower.series(&angle)?, &formulas::apply(&lower, inverse, &t)?, terms.ctx)?;
        let step = lower.mul(&slope(&terms.below(bound - bound / 2), &t)?, &error)?;
        t = terms.combine(&one, &t, &one, &step)?;
    }
    Ok(Some(match function {
        Tan | Tanh => t,
        Sin | Sinh => formulas::divide(terms, &terms.combine(&one, &t, &one, &t)?, &slope(terms, &t)?)?,
        _ => terms.affine(&one, &formulas::number_over(terms, &two, &slope(terms, &t)?)?, &terms.integer(-1)?)?,
    }))
}
