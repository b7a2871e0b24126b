//! Exact division. A divisor of a few terms needs only a recurrence, which also shows that nothing is left. Otherwise
//! [`blocks`] finds the one quotient that there can be, and a product checks it. So both answers are certain.

mod blocks;
mod refusal;

use super::constant::{self, times};
use super::recurrence::{Outcome, Recurrence, Relation, Summand};
use crate::arith::integers::Integers;
use crate::error::{ErrorKind, Result, error};
use crate::mul::multiply;
use crate::poly::layout::Layout;
use crate::poly::truncation::Truncation;
use crate::poly::{Poly, exponent_overflow};
use crate::ring::Ring;
use crate::ring::arithmetic::{Arithmetic, OnIntegers, Stored};
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::Exact;
use crate::ring::limits::check_integer_memory;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::{memory, progress};
use rug::Integer;

/// The recurrence takes divisors of up to this many terms, and any for which it makes no more steps than the second.
const SHORT_TERMS: usize = 10;
const SHORT_STEPS: f64 = 40_000.0;

/// A sparse product seldom has more pairs than this for each term, and a pair takes about so many nanoseconds.
const USUAL_PAIRS: f64 = 16.0;
const PAIR_COST: f64 = 20.0;

/// The least and the greatest exponent of each variable.
type Ranges = Vec<(i64, i64)>;

/// The q with q·b = a, if there is one. It has a negative exponent only in a variable in which a or b has one.
pub fn divide(a: &Poly, b: &Poly, settings: &Settings, ctx: Context) -> Result<Option<Poly>> {
    let ring = &a.ring;
    ring.check_same(&b.ring)?;
    let unsupported =
        |reason: &str| Err(error!(Unsupported, "there is no exact division over {}: {reason}", ring.coefficients()));
    if b.is_empty() {
        return Err(error!(Domain, "division by zero"));
    } else if ring.precision().is_some() && b.is_constant() {
        return super::constant::over(a, b, "the divisor", ctx).map(Some);
    } else if ring.precision().is_some() {
        return unsupported("its products are rounded");
    } else if ring.degree() > 1 && !ring.domain().is_over_field() {
        return unsupported("it is an extension of a ring that is no field");
    } else if *ring.base() != Base::Integers && !has_unit_at(b, 0, ctx)? {
        return unsupported("the leading coefficient of the divisor is no unit");
    } else if a.is_empty() {
        return Poly::zero(ring).map(Some);
    }
    if let (Base::Rationals, 1, Exact(_, above), Exact(values, below)) =
        (ring.base(), ring.degree(), &a.coefficients, &b.coefficients)
    {
        // By Gauss's lemma, the quotient by a primitive divisor has no fractions.
        let content = values.iter().try_fold(Integer::new(), |gcd, int| {
            check_integer_memory(int.bits() as f64, ctx).and_then(|()| progress::checkpoint())?;
            Ok(if gcd == 1 { gcd } else { gcd.gcd(&int.as_integer()) })
        })?;
        let primitive = over_integer(&constant::numerators(b, ctx)?, &content, ctx)?.expect("the content divides");
        let Some(quotient) = divide(&constant::numerators(a, ctx)?, &primitive, settings, ctx)? else {
            return Ok(None);
        };
        let scale = (below.clone().unwrap_or(1.into()), above.iter().fold(content, |content, above| content * above));
        return constant::times_fraction(&Poly { ring: ring.clone(), ..quotient }, &scale.into(), "the quotient", ctx)
            .map(Some);
    }
    let Some(division) = Division::new(a, b, settings, ctx)? else { return Ok(None) };
    let outcome = match ctx.stage(0.9, |ctx| division.attempt(division.budget(), ctx))? {
        Outcome::OverBudget if refusal::refutes(a, b, settings, ctx)? => Outcome::Unsolvable,
        Outcome::OverBudget => division.attempt(f64::INFINITY, ctx)?,
        outcome => outcome,
    };
    Ok(if let Outcome::Solved(quotient) = outcome { Some(quotient) } else { None })
}

/// For a divisor that is known to divide. The quotient may have a negative exponent where neither operand has one.
pub fn divide_known(a: Poly, b: &Poly, settings: &Settings, ctx: Context) -> Result<Poly> {
    let fields = a.layout().fields.iter().zip(&b.layout().fields);
    let lift = memory::collect(fields.map(|(a, b)| b.base.saturating_sub(a.base).max(0)))?;
    let quotient = divide(&a.stretched(1, |v| lift[v])?, b, settings, ctx)?;
    quotient.ok_or_else(|| error!(Internal, "a known divisor did not divide"))?.stretched(1, |v| -lift[v])
}

fn has_unit_at(poly: &Poly, term: usize, ctx: Context) -> Result<bool> {
    if poly.ring.domain().is_integral() && *poly.ring.base() != Base::Integers {
        return Ok(true);
    }
    match constant::inverse(&poly.coefficient_at(term, &poly.ring, ctx)?, "", ctx) {
        Err(error) if error.kind() == ErrorKind::Domain => Ok(false),
        outcome => outcome.map(|_| true),
    }
}

/// Every nilpotent coefficient vanishes in this power.
fn nilpotent_depth(ring: &Ring) -> i64 {
    i64::from(ring.base().modulus().map_or(1, Integer::significant_bits)) * ring.degree() as i64
}

/// Over ZZ. `None` unless it divides each coefficient.
fn over_integer(poly: &Poly, divisor: &Integer, ctx: Context) -> Result<Option<Poly>> {
    let _held = ctx.reserve(poly.bytes())?;
    let (mut arithmetic, one, mut out) =
        (OnIntegers::new(&poly.ring, divisor, ctx), Integers::from_words(&[1])?, Integers::default());
    let values = arithmetic.list(&poly.coefficients)?;
    for term in 0..poly.len() {
        progress::poll(term).and_then(|()| arithmetic.add(1, (&one, 0), (&values, term)))?;
        if arithmetic.store(1, &mut out)? == Stored::Inexact {
            return Ok(None);
        }
    }
    Ok(Some(Poly::new(&poly.ring, poly.monomials.duplicate()?, Exact(out, None))))
}

/// The coefficient of the divisor's first term in some order.
enum Pivot {
    Integer(Integer),
    /// The inverse of a unit.
    Inverse(Poly),
}

impl Pivot {
    fn new(b: &Poly, term: usize, ctx: Context) -> Result<Self> {
        Ok(match b.ring.base() {
            Base::Integers => Self::Integer(b.coefficients.fraction(term).into_numer_denom().0),
            _ => Self::Inverse(constant::inverse(
                &b.coefficient_at(term, &b.ring, ctx)?,
                "the divisor's coefficient",
                ctx,
            )?),
        })
    }

    fn divide(&self, poly: &Poly, ctx: Context) -> Result<Option<Poly>> {
        match self {
            Self::Integer(divisor) => over_integer(poly, divisor, ctx),
            Self::Inverse(inverse) => times(poly, inverse, ctx).map(Some),
        }
    }

    /// Solves pivot·u = `source` − (the other terms of `divisor`)·u. `frame` has all but that equation.
    fn solve(&self, source: &Poly, divisor: &Poly, frame: Recurrence, ctx: Context) -> Result<Outcome> {
        let (lead, scale, factor) = match self {
            Self::Integer(lead) => (lead, &Poly::one(&source.ring, ctx)?, divisor),
            Self::Inverse(inverse) => (Integer::ONE, inverse, &times(divisor, inverse, ctx)?),
        };
        let relations =
            &[Relation { source, scale, summands: vec![Summand { factor, unknown: 0, multiple: [-1, 0, 0] }] }];
        Recurrence { relations, lead, ..frame }.solve(ctx)
    }
}

struct Division<'a> {
    a: &'a Poly,
    b: &'a Poly,
    /// Those of any quotient.
    ranges: Ranges,
    settings: &'a Settings,
}

/// Whether the terms with the extreme value have a unit among their first few coefficients. They are then no zero
/// divisor, so that the extremes of a product are the sums of its factors'.
fn is_regular_at(b: &Poly, is_extreme: impl Fn(usize) -> bool, ctx: Context) -> Result<bool> {
    const TRIED: usize = 4;
    let mut terms = (0..b.len()).filter(|&term| is_extreme(term)).take(TRIED);
    terms.try_fold(b.ring.domain().is_integral(), |found, term| Ok(found || has_unit_at(b, term, ctx)?))
}

impl<'a> Division<'a> {
    /// `None` if the exponents alone leave no quotient.
    fn new(a: &'a Poly, b: &'a Poly, settings: &'a Settings, ctx: Context) -> Result<Option<Self>> {
        let (ring, mut ranges) = (&a.ring, Vec::new());
        // Each power of a nilpotent element can take the quotient further by the divisor's width.
        let depth = i128::from(nilpotent_depth(ring));
        for (variable, (above, below)) in a.layout().fields.iter().zip(&b.layout().fields).enumerate() {
            let (exponent, width) = (b.exponent_of(variable)?, i128::from(below.top()) - i128::from(below.base));
            let end = |of_a: i64, of_b: i64, sign: i128| {
                let is_exact =
                    width == 0 || ring.domain().is_integral() || is_regular_at(b, |term| exponent(term) == of_b, ctx)?;
                Ok((i128::from(of_a) - i128::from(of_b) + if is_exact { 0 } else { sign * depth * width }, is_exact))
            };
            let ((low, is_low_exact), (high, is_high_exact)) =
                (end(above.base, below.base, -1)?, end(above.top(), below.top(), 1)?);
            let least = if above.base.min(below.base) < 0 { i128::MIN } else { 0 };
            if low.max(least) > high || (is_low_exact && low < least) {
                return Ok(None);
            }
            let fitted = |end: i128, is_exact: bool| match i64::try_from(end) {
                Err(_) if is_exact => Err(exponent_overflow(ring, variable)),
                _ => Ok(end.clamp(i64::MIN.into(), i64::MAX.into()) as i64),
            };
            memory::push(&mut ranges, (fitted(low.max(least), is_low_exact)?, fitted(high, is_high_exact)?))?;
        }
        let division = Self { a, b, ranges, settings };
        let has_last = !ring.domain().is_integral() || division.term(a, [a.len() - 1, b.len() - 1], ctx)?.is_some();
        Ok((has_last && division.term(a, [0, 0], ctx)?.is_some()).then_some(division))
    }

    /// The quotient of a term of `rest` by one of the divisor, if it is within the ranges.
    fn term(&self, rest: &Poly, [above, below]: [usize; 2], ctx: Context) -> Result<Option<Poly>> {
        let exponents = rest.monomials.exponents(above).zip(self.b.monomials.exponents(below)).zip(&self.ranges);
        let exponents = exponents
            .map(|((above, below), &(low, high))| above.checked_sub(below).filter(|e| (low..=high).contains(e)));
        let Some(exponents) = exponents.collect::<Option<Vec<i64>>>() else { return Ok(None) };
        let coefficient = Pivot::new(self.b, below, ctx)?.divide(&rest.coefficient_at(above, &rest.ring, ctx)?, ctx)?;
        coefficient.map(|coefficient| coefficient.stretched(1, |v| exponents[v])).transpose()
    }

    /// The ranges of the quotient's products with a monomial.
    fn ranges_at(&self, corner: &[i64]) -> Result<Ranges> {
        memory::collect(
            self.ranges.iter().zip(corner).map(|(range, &e)| (range.0.saturating_add(e), range.1.saturating_add(e))),
        )
    }

    /// The bytes of the quotient from which on it may never end, and is worth a [`refusal`]'s test. It outgrows the dividend
    /// by then. In a box that is far from full, it is enough that its products with the divisor do.
    fn budget(&self) -> f64 {
        let (a, b, test) = (self.a, self.b, refusal::cost(self.a, self.b));
        let (len, by_size) = (a.len() as f64, 4.0 * a.bytes() + test / 4.0);
        let room: f64 = self.ranges.iter().map(|&(low, high)| high as f64 - low as f64 + 1.0).product();
        let terms = (USUAL_PAIRS * len + test / PAIR_COST) / b.len() as f64;
        if room > USUAL_PAIRS * len { by_size.min(terms * a.bytes() / len) } else { by_size }
    }

    fn attempt(&self, budget: f64, ctx: Context) -> Result<Outcome> {
        let (a, b, corner) = (self.a, self.b, memory::collect(self.b.monomials.exponents(0))?);
        // The ranges fit a word, though the negative of the corner may not.
        let lowered = |mut poly: Poly| {
            poly.monomials
                .layout
                .fields
                .iter_mut()
                .zip(&corner)
                .for_each(|(field, &e)| field.base = field.base.wrapping_sub(e));
            Outcome::Solved(poly)
        };
        if b.len() == 1 {
            return Ok(Pivot::new(b, 0, ctx)?.divide(a, ctx)?.map_or(Outcome::Unsolvable, lowered));
        } else if b.len() <= SHORT_TERMS || a.len() as f64 * b.len() as f64 <= SHORT_STEPS {
            let (ranges, corner) = (&self.ranges_at(&corner)?, &corner);
            let frame = Recurrence { is_closed: true, descends: true, budget, ..Recurrence::on(ranges, corner) };
            match Pivot::new(b, 0, ctx)?.solve(a, b, frame, ctx)? {
                Outcome::TooWide => {}
                Outcome::Solved(product) => return Ok(lowered(product)),
                outcome => return Ok(outcome),
            }
        }
        match ctx.stage(0.6, |ctx| blocks::find(self, budget, ctx))? {
            Outcome::Solved(quotient) => {
                let _held = ctx.reserve(quotient.bytes())?;
                let is_right = ctx.stage(0.4, |ctx| self.is_quotient(&quotient, ctx))?;
                Ok(if is_right { Outcome::Solved(quotient) } else { Outcome::Unsolvable })
            }
            Outcome::TooWide => self.term_by_term(budget, ctx),
            outcome => Ok(outcome),
        }
    }

    fn is_quotient(&self, quotient: &Poly, ctx: Context) -> Result<bool> {
        let product = multiply(quotient, self.b, Truncation::None, self.settings, ctx)?;
        let layout = Layout::of_union(&[product.layout(), self.a.layout()])?.widened_to(self.a.layout());
        Ok(product.coefficients == self.a.coefficients
            && product.monomials.keys_in(&layout, ctx)? == self.a.monomials.keys_in(&layout, ctx)?)
    }

    /// For exponents so large that no degree fits a word.
    fn term_by_term(&self, budget: f64, ctx: Context) -> Result<Outcome> {
        let (mut rest, mut terms) = (self.a.duplicate(ctx)?, Vec::new());
        while !rest.is_empty() {
            progress::checkpoint()?;
            let Some(term) = self.term(&rest, [0, 0], ctx)? else { return Ok(Outcome::Unsolvable) };
            rest = Poly::difference(&rest, &times(&term, self.b, ctx)?, ctx)?;
            ctx.hold(term.bytes() + 2.0 * size_of::<Poly>() as f64).and_then(|()| memory::push(&mut terms, term))?;
            if (terms.len() * size_of::<Poly>()) as f64 > budget {
                return Ok(Outcome::OverBudget);
            }
        }
        Poly::sum(&rest.ring, &memory::collect(terms.iter())?, ctx).map(Outcome::Solved)
    }
}
