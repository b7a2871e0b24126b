//! The degrees of a gcd, from the images of the operands on lines through one random point.
//!
//! Where an operand keeps its leading coefficient, so does the gcd, and its image divides those of the operands. So the
//! degree in the main variable is a proved bound. The others are estimates, which only choose the points.

use crate::arith::field::FiniteField;
use crate::arith::univariate::arithmetic::Arithmetic;
use crate::arith::univariate::euclid::Dense;
use crate::error::Result;
use crate::modular::fields::InAnyField;
use crate::modular::inputs::Inputs;
use crate::modular::primes::Image;
use crate::modular::sparse::sums::times_monomials;
use crate::modular::stack::Stack;
use crate::sys::context::Context;
use crate::sys::memory;
use crate::sys::random::Random;
use crate::sys::sync::lock;
use std::sync::Mutex;

pub struct Degrees {
    pub main: u64,
    /// The differences between the greatest and the least coordinate on each axis, and then between their sums.
    pub widths: Option<Vec<u64>>,
}

pub struct Probe<'a> {
    /// The coefficients of both operands in the main variable.
    pub inputs: &'a Inputs,
    pub degrees: [u64; 2],
    pub wants_widths: bool,
    pub found: Mutex<Option<Degrees>>,
}

impl InAnyField for Probe<'_> {
    fn image<F: FiniteField>(
        &self,
        field: &F,
        coefficients: &[F::Element],
        _: &Stack,
        ctx: Context,
    ) -> Result<Option<Image<Dense<F>>>> {
        let (stack, arithmetic, mut random) = (&self.inputs.stack, Arithmetic { field, ctx }, Random::unpredictable());
        let point: Dense<F> = stack.layout.fields.iter().map(|_| field.random(&mut random)).collect();
        let mut terms = arithmetic.copy(coefficients)?;
        if !self.inputs.axes.is_empty() {
            times_monomials(field, &stack.layout, &stack.keys, &point, &mut terms, ctx)?;
        }
        let middle = self.degrees[0] as usize + 1;
        let members = [0..middle, middle..stack.members()];
        let mut summed = if self.wants_widths { arithmetic.copy(&terms)? } else { std::mem::take(&mut terms) };
        let [a, b] =
            members.clone().map(|own| memory::collect(own.map(|member| field.sum(&mut summed[stack.terms(member)]))));
        let pair = [a?, b?];
        if pair.iter().all(|own| own.last().is_none_or(|lead| field.is_zero(lead))) {
            return Ok(None);
        }
        let main = arithmetic.gcd(pair)?.len() as u64 - 1;
        let mut widths = None;
        if self.wants_widths && main > 0 {
            // The main variable gets a value too.
            let value = field.random(&mut random);
            for own in members.clone() {
                own.fold(field.element(1), |power, member| {
                    field.scale(&mut terms[stack.terms(member)], std::slice::from_ref(&power));
                    field.mul(&power, &value)
                });
            }
            let width = |degrees: &[u64], top: u64| {
                let image = |side: usize| {
                    let mut line = arithmetic.zeros(top as usize + 1)?;
                    for term in stack.starts[members[side].start]..stack.starts[members[side].end] {
                        let sum = &mut line[degrees[term] as usize];
                        *sum = field.add(sum, &terms[term]);
                    }
                    Ok::<_, crate::error::Error>(line)
                };
                let gcd = arithmetic.gcd([image(0)?, image(1)?])?;
                Ok(gcd.iter().skip_while(|x| field.is_zero(x)).count().saturating_sub(1) as u64)
            };
            let (mut all, mut sums) = (Vec::new(), memory::filled(stack.len(), 0)?);
            for own in &stack.layout.fields {
                let degrees = memory::collect(stack.view().iter().map(|key| own.coordinate(key)))?;
                sums.iter_mut().zip(&degrees).for_each(|(sum, degree)| *sum += degree);
                all.push(width(&degrees, own.span)?);
            }
            all.push(if let [only] = all[..] { only } else { width(&sums, sums.iter().copied().max().unwrap_or(0))? });
            widths = Some(all);
        }
        // A number field has an image for each factor of its modulus.
        let mut found = lock(&self.found);
        if found.as_ref().is_none_or(|other| main < other.main) {
            *found = Some(Degrees { main, widths });
        }
        Ok(Some(Image { support: None, values: Vec::new() }))
    }
}
