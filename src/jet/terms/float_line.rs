//! Solves a system of short series in one variable over `RR(bits)`, on plain arrays of floats.

use super::line::newton::only_variable;
use crate::dense::recurrence::{Equation, Series};
use crate::error::Result;
use crate::jet::quotient::Quotient;
use crate::poly::Poly;
use crate::poly::monomials::Monomials;
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::Floats;
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use rug::{Assign, Float};

/// Past these, the relaxed route's products are faster than a step for each pair.
const MAX_LEN: i64 = 400;
const MAX_BITS: u32 = 4096;

fn floats(poly: &Poly) -> &[Float] {
    let Floats(values) = &poly.coefficients else { unreachable!("the ring is RR") };
    values
}

/// The variable, the number of its powers and the precision, if the route suits the inputs.
pub fn extent(quotient: Quotient, inputs: &[&Poly]) -> Option<(usize, usize, u32)> {
    let (&Base::Floats(bits @ ..=MAX_BITS), 1) = (inputs[0].ring.base(), inputs[0].ring.degree()) else { return None };
    let variable = only_variable(inputs).filter(|&variable| quotient.weights()[variable] == 1)?;
    let len = quotient.len_along(variable).filter(|&len| len <= MAX_LEN)?;
    inputs.iter().flat_map(|input| floats(input)).all(Float::is_finite).then_some((variable, len as usize, bits))
}

/// The first unknown.
pub fn solve(quotient: Quotient, inputs: &[&Poly], system: &[Equation<Poly>], ctx: Context) -> Result<Option<Poly>> {
    let Some((variable, len, bits)) = extent(quotient, inputs) else { return Ok(None) };
    let (ring, zero) = (&inputs[0].ring, Float::new(bits));
    ctx.check_number_memory((8 * len * (bits as usize / 8 + 64)) as f64)?;
    let system: Vec<_> = system.iter().map(|own| own.map(|c| floats(c).first().unwrap_or(&zero).clone())).collect();
    // Each series goes with θ of it.
    let with_euler = |value: Float, power: usize| {
        let euler = ctx.floats().checked(|| Float::with_val(bits, &value * power as u32))?;
        Ok([value, euler])
    };
    let known = memory::try_collect(inputs.iter().map(|input| {
        let (exponent, mut line) = (input.exponent_of(variable)?, vec![[zero.clone(), zero.clone()]; len]);
        for (term, value) in floats(input).iter().enumerate().filter(|(term, _)| exponent(*term) < len as i64) {
            line[exponent(term) as usize] = with_euler(value.clone(), exponent(term) as usize)?;
        }
        Ok(line)
    }))?;
    let mut unknowns = memory::try_collect(system.iter().map(|own| Ok(vec![with_euler(own.start.clone(), 0)?])))?;
    fn at(all: &[Vec<[Float; 2]>], series: Series, power: usize) -> &Float {
        &all[series.index][power][usize::from(series.euler)]
    }
    let (mut product, mut sum) = (zero.clone(), zero.clone());
    for power in 1..len {
        progress::poll(16 * power + 15)?;
        for (index, equation) in system.iter().enumerate() {
            let value = ctx.floats().checked(|| {
                let mut value = zero.clone();
                if let Some((scale, source)) = &equation.source {
                    value.assign(scale * at(&known, *source, power));
                }
                for ((scale, input), unknown) in &equation.terms {
                    sum.assign(0);
                    for own in (1..=power).filter(|&own| !at(&known, *input, own).is_zero()) {
                        product.assign(at(&known, *input, own) * at(&unknowns, *unknown, power - own));
                        sum += &product;
                    }
                    value += scale * &sum;
                }
                if equation.euler { value / power as u32 } else { value }
            })?;
            unknowns[index].push(with_euler(value, power)?);
        }
    }
    let mut exponents = memory::filled(len * ring.nvars(), 0)?;
    (0..len).for_each(|term| exponents[term * ring.nvars() + variable] = (len - 1 - term) as i64);
    let values = memory::collect(unknowns.swap_remove(0).into_iter().rev().map(|[value, _]| value))?;
    Poly::from_sorted(ring, Monomials::pack(ring.nvars(), len, &exponents, ctx)?, Floats(values), ctx).map(Some)
}
