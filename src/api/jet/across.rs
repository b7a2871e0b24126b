//! Spaces that are made from others, and the ways between them.

use super::{Jet, JetSpace};
use crate::api::run;
use crate::error::{Error, Result, error};
use crate::jet::algebra::Operation;
use crate::jet::region::Region;
use crate::jet::space::Value;
use crate::ring::Ring;
use crate::ring::base::Kind;
use crate::sys::memory;
use crate::sys::sync::Slot;
use std::borrow::Cow;
use std::sync::atomic::Ordering::Relaxed;

impl JetSpace {
    /// It has the same options. The last few are kept, since a loop asks for the same again.
    pub(super) fn derived(&self, ring: &Ring, region: Region) -> Result<Self> {
        let (slots, count) = &self.0.derived;
        let mut known = slots.iter().filter_map(Slot::get).map(Self).chain([self.clone()]);
        if let Some(known) = known.find(|own| own.inner().region == region && own.ring() == ring) {
            return Ok(known);
        }
        let space = self.options().run(|ctx| Self::of_region(ring, region, self.options(), ctx))?;
        slots[count.fetch_add(1, Relaxed) % slots.len()].set(space.0.clone());
        Ok(space)
    }

    /// The monomials of this space whose degree by `weights` is below `bound`. Without weights all are 1.
    pub fn restrict(&self, bound: i64, weights: Option<&[u64]>) -> Result<Self> {
        self.derived(self.ring(), run(|_| self.inner().region.restricted(self.ring(), bound, weights))?)
    }

    /// The same monomials over `complex`, for a space over that or `f64`.
    pub fn complex(&self) -> Result<Self> {
        match self.ring().kind() {
            Kind::Complex => Ok(self.clone()),
            Kind::Doubles => {
                self.derived(&run(|_| Ring::complex(self.ring().names().to_vec()))?, self.inner().region.clone())
            }
            _ => Err(error!(Ring, "a complex number does not go with a jet over {}", self.ring().coefficients())),
        }
    }

    pub(super) fn is_within(&self, other: &Self) -> bool {
        self.inner().region.is_within(&other.inner().region)
    }

    /// Whether the jets of `other` are in our ring, or in its real part.
    pub(super) fn takes_ring_of(&self, other: &Self) -> bool {
        let (own, other) = (self.ring(), other.ring());
        own == other || ((own.kind(), other.kind()) == (Kind::Complex, Kind::Doubles) && own.names() == other.names())
    }

    pub(super) fn apart_from(&self, other: &Self) -> Error {
        error!(Ring, "the jets are in different spaces: {self} and {other}")
    }

    /// Where an operation on jets of both spaces lies: the smaller, and over `complex` if one is. It is
    /// [`crate::ErrorKind::Ring`] unless one holds the other.
    pub fn common(&self, other: &Self) -> Result<Self> {
        let is_nested = self.takes_ring_of(other) || other.takes_ring_of(self);
        let smaller = [(self, other), (other, self)].into_iter().find(|(own, other)| is_nested && own.is_within(other));
        match smaller.ok_or_else(|| self.apart_from(other))? {
            (smaller, larger) if smaller.takes_ring_of(larger) => Ok(smaller.clone()),
            (smaller, _) => smaller.complex(),
        }
    }

    /// The same for any number of jets. `None` for none.
    pub fn of_all(jets: &[&Jet]) -> Result<Option<Self>> {
        let Some(first) = jets.first() else { return Ok(None) };
        // The smallest comes first, since two larger ones need not hold each other.
        let smaller = |own: &Self, other: &Self| {
            !own.is_same(other) && other.ring().nvars() == own.ring().nvars() && other.is_within(own)
        };
        let least =
            jets.iter().fold(&first.space, |least, jet| if smaller(least, &jet.space) { &jet.space } else { least });
        let common =
            |space: Self, jet: &&Jet| if space.is_same(&jet.space) { Ok(space) } else { space.common(&jet.space) };
        jets.iter().try_fold(least.clone(), common).map(Some)
    }

    /// Fails unless a jet that is known on `known` fixes one of ours. `what` names that jet.
    pub(super) fn check_fixed_by(&self, known: &Self, what: &str) -> Result<()> {
        if !self.takes_ring_of(known) {
            Err(self.apart_from(known))
        } else if self.is_same(known) || self.is_within(known) {
            Ok(())
        } else {
            Err(error!(Domain, "{what} in {known} does not fix all terms of {self}"))
        }
    }

    /// A value of `source`, with the terms that we keep.
    pub(super) fn transfer(&self, value: &Value, source: &Self) -> Result<Value> {
        run(|ctx| self.inner().transfer(value, source.inner(), &self.options().settings, ctx))
    }

    /// A result that was found in `source`, as one of ours.
    pub(super) fn settle(&self, value: Value, source: &Self) -> Result<Jet> {
        Ok(self.jet(if self.is_same(source) { value } else { self.transfer(&value, source)? }))
    }

    fn operand<'a>(&self, jet: &'a Jet) -> Result<Cow<'a, Value>> {
        if self.is_same(&jet.space) {
            return Ok(Cow::Borrowed(&jet.value));
        }
        self.check_fixed_by(&jet.space, "a jet").and_then(|()| self.transfer(&jet.value, &jet.space)).map(Cow::Owned)
    }

    /// Runs `work` on the jets as values of this space, which they must fix.
    pub(super) fn with_values<T>(&self, jets: &[&Jet], work: impl FnOnce(&[&Value]) -> Result<T>) -> Result<T> {
        let values = memory::try_collect(jets.iter().map(|jet| self.operand(jet)))?;
        work(&memory::collect(values.iter().map(|value| &**value))?)
    }

    /// The terms that this space keeps of a jet of one that contains it.
    pub fn from_jet(&self, jet: &Jet) -> Result<Jet> {
        self.check_fixed_by(&jet.space, "a jet")?;
        self.transfer(&jet.value, &jet.space).map(|value| self.jet(value))
    }

    /// The same for a jet that is not needed again.
    pub(crate) fn adopt(&self, jet: Jet) -> Result<Jet> {
        if self.is_same(&jet.space) { Ok(jet) } else { self.from_jet(&jet) }
    }

    /// A jet of a space that this one contains, with zeros for the terms that it does not fix.
    pub fn extend(&self, jet: &Jet) -> Result<Jet> {
        if !self.takes_ring_of(&jet.space) {
            return Err(self.apart_from(&jet.space));
        } else if !jet.space.is_within(self) {
            return Err(error!(
                Domain,
                "a jet in {} cannot be extended to {self}, which lacks some of its terms", jet.space
            ));
        }
        self.transfer(&jet.value, &jet.space).map(|value| self.jet(value))
    }

    /// For operands of other spaces.
    #[inline(never)]
    pub(super) fn compute_across(&self, operation: Operation, a: &Jet, b: &Jet) -> Result<Value> {
        if let Some(quotient) = self.divide_by_multiple(operation, a, b)? {
            return Ok(quotient);
        }
        let options = self.options();
        self.with_values(&[a, b][..operation.operands()], |values| {
            options.run(|ctx| self.inner().compute(operation, values, Vec::new(), &options.settings, ctx))
        })
    }

    /// Where a/b lies: in [`JetSpace::common`], over the monomial that divides b. Their unknown terms are taken to be
    /// multiples of it too.
    pub fn for_quotient(a: &Jet, b: &Jet) -> Result<Self> {
        let common = a.space.common(&b.space)?;
        match b.monomial_factor()? {
            Some(factor) => {
                common.derived(common.ring(), run(|_| common.inner().region.over_monomial(common.ring(), &factor))?)
            }
            None => Ok(common),
        }
    }

    /// `None` unless it is a division by a multiple of a monomial.
    pub(super) fn divide_by_multiple(&self, operation: Operation, a: &Jet, b: &Jet) -> Result<Option<Value>> {
        let factor = matches!(operation, Operation::Div).then(|| b.monomial_factor()).transpose()?;
        let Some(factor) = factor.flatten() else { return Ok(None) };
        self.check_fixed_by(&Self::for_quotient(a, b)?, "the divisor has no constant term, and the quotient")?;
        let cancelled = |jet: &Jet| {
            let poly = jet.to_poly()?;
            let lacking = poly.layout().fields.iter().zip(&factor).position(|(field, &e)| field.base < e);
            if let Some(variable) = lacking.filter(|_| !poly.is_empty()) {
                let name = &poly.ring.names()[variable];
                return Err(error!(
                    Domain,
                    "the divisor has no constant term, and a higher power of {name} divides it than the numerator"
                ));
            }
            let lowered = run(|ctx| poly.shifted(|v| -factor[v], ctx))?;
            self.from_poly(&if lowered.ring == *self.ring() {
                lowered
            } else {
                lowered.convert(self.ring(), self.options())?
            })
        };
        self.compute(operation, &cancelled(a)?, &cancelled(b)?, Vec::new()).map(Some)
    }
}

impl Jet {
    /// The exponents of the greatest monomial that divides all terms, unless that is 1 or the jet is 0.
    fn monomial_factor(&self) -> Result<Option<Vec<i64>>> {
        if !self.has_no_constant_term()? {
            return Ok(None);
        }
        let poly = self.to_poly()?;
        let factor = memory::collect(poly.layout().fields.iter().map(|field| field.base))?;
        Ok((!poly.is_empty() && factor.iter().any(|&exponent| exponent > 0)).then_some(factor))
    }
}
