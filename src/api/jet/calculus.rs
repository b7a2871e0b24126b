//! Derivatives and brackets, and the spaces in which jets fix them.

use super::{Jet, JetSpace};
use crate::api::run;
use crate::error::{Result, error};
use crate::jet::algebra::Operation;
use crate::jet::region::cuts::{Cut, Pair};
use crate::poly::Poly;
use crate::sys::memory;
use crate::sys::sync::Slot;
use std::borrow::Cow;

impl JetSpace {
    fn check_variables(&self, variables: &[usize]) -> Result<()> {
        let zero = Poly::zero(self.ring())?;
        variables.iter().try_for_each(|&variable| zero.exponent_of(variable).map(drop))
    }

    /// The space on which a jet of this one fixes its derivative in a variable: each bound is lower by what that variable
    /// counts for in it. It has the same options.
    pub fn for_derivative(&self, variable: usize) -> Result<Self> {
        if let Some(known) = self.0.lower.get(variable).and_then(Slot::get) {
            return Ok(Self(known));
        }
        let lower = self.for_derivatives(&[variable])?;
        // A space that held itself would never be freed.
        if !lower.is_same(self) {
            self.0.lower[variable].set(lower.0.clone());
        }
        Ok(lower)
    }

    /// The space on which it fixes its derivatives in all these variables.
    pub fn for_derivatives(&self, variables: &[usize]) -> Result<Self> {
        self.check_variables(variables)?;
        self.derived(self.ring(), run(|_| self.inner().region.for_derivatives(self.ring(), variables))?)
    }

    /// The derivative of a jet, if this space lies within [`JetSpace::for_derivative`] of its own.
    pub fn derivative_of(&self, jet: &Jet, variable: usize) -> Result<Jet> {
        let (source, options, known) = (jet.space.inner(), self.options(), jet.space.for_derivative(variable)?);
        if !self.takes_ring_of(&known) {
            return Err(self.apart_from(&jet.space));
        } else if !self.is_same(&known) && !self.is_within(&known) {
            let cause =
                format!("a jet in {} fixes its derivative in {} only", jet.space, source.ring.names()[variable]);
            return Err(error!(Domain, "{cause} in {known}, and not in {self}"));
        }
        self.settle(options.run(|ctx| source.derivative(&jet.value, variable, &options.settings, ctx))?, &jet.space)
    }

    /// Without any, they are the first and the second variable, the third and the fourth, and so on.
    fn pairs<'a>(&self, given: Option<&'a [Pair]>) -> Result<Cow<'a, [Pair]>> {
        match (given, self.ring().nvars()) {
            (Some(pairs), _) => self.check_variables(pairs.as_flattened()).map(|()| Cow::Borrowed(pairs)),
            (None, nvars) if nvars % 2 == 0 => {
                memory::collect((0..nvars / 2).map(|k| [2 * k, 2 * k + 1])).map(Cow::Owned)
            }
            (None, nvars) => {
                Err(error!(Argument, "{nvars} variables do not make pairs, so a bracket must be given them"))
            }
        }
    }

    /// The largest space on which two jets fix their [`Jet::poisson_bracket`]. It is their own if neither has a linear term.
    pub fn for_bracket(f: &Jet, g: &Jet, pairs: Option<&[[usize; 2]]>) -> Result<Self> {
        let common = f.space.common(&g.space)?;
        let (space, pairs) = (common.inner(), common.pairs(pairs)?);
        let region = common.with_values(&[f, g], |values| {
            run(|ctx| {
                let valuation = |cut: Cut, variable: usize| {
                    let limit = pairs.as_flattened().iter().map(|&v| cut.weight(v)).max().unwrap_or(0);
                    let [f, g] = [0, 1].map(|k| space.valuation_of_derivative(values[k], variable, cut, limit, ctx));
                    Ok(f?.into_iter().chain(g?).min())
                };
                space.region.for_bracket(&space.ring, &pairs, valuation)
            })
        })?;
        common.derived(common.ring(), region)
    }

    /// The bracket, if this space lies within [`JetSpace::for_bracket`].
    pub fn bracket_of(&self, f: &Jet, g: &Jet, pairs: Option<&[[usize; 2]]>) -> Result<Jet> {
        self.check_fixed_by(&Self::for_bracket(f, g, pairs)?, "the bracket")?;
        self.fixed_bracket(f, g, pairs)
    }

    fn fixed_bracket(&self, f: &Jet, g: &Jet, pairs: Option<&[Pair]>) -> Result<Jet> {
        let (common, options) = (f.space.common(&g.space)?, self.options());
        let pairs = common.pairs(pairs)?;
        if pairs.is_empty() {
            return self.zero();
        }
        let whole = common.with_values(&[f, g], |values| {
            options.run(|ctx| common.inner().bracket([values[0], values[1]], &pairs, &options.settings, ctx))
        })?;
        self.settle(whole, &common)
    }
}

impl Jet {
    /// The derivative in the variable of this index, which is in [`JetSpace::for_derivative`].
    pub fn derivative(&self, variable: usize) -> Result<Self> {
        self.space.for_derivative(variable)?.derivative_of(self, variable)
    }

    /// A row of derivatives in the `variables` for each jet of a `map`, all in [`JetSpace::for_derivatives`].
    pub fn jacobian(map: &[&Self], variables: &[usize]) -> Result<Vec<Self>> {
        let Some(common) = JetSpace::of_all(map)? else { return Ok(Vec::new()) };
        let space = common.for_derivatives(variables)?;
        let entry =
            |index: usize| space.derivative_of(map[index / variables.len()], variables[index % variables.len()]);
        memory::try_collect((0..map.len().saturating_mul(variables.len())).map(entry))
    }

    /// Σ ∂f/∂q·∂g/∂p − ∂f/∂p·∂g/∂q over the `pairs` of q and p, in [`JetSpace::for_bracket`]. Without them, the variables
    /// are q1, p1, q2, p2, and so on.
    pub fn poisson_bracket(&self, g: &Self, pairs: Option<&[[usize; 2]]>) -> Result<Self> {
        JetSpace::for_bracket(self, g, pairs)?.fixed_bracket(self, g, pairs)
    }

    /// See [`Operation::Integral`].
    pub fn integral(&self, variable: usize) -> Result<Self> {
        Self::compute(Operation::Integral(variable), &[self])
    }

    /// The terms of one total degree, in the same space.
    pub fn homogeneous_part(&self, degree: i64) -> Result<Self> {
        Self::compute(Operation::HomogeneousPart(degree), &[self])
    }
}
