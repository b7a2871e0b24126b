//! Division. [`long`] division takes one term at a time, and can show by itself that nothing is left. The other routes
//! find the one quotient that there can be, which is then checked. A [`refusal`] is always right.

mod blocks;
mod cells;
mod choice;
mod line;
mod long;
pub mod refusal;
pub mod remainder;

use super::constant::{self, times};
use super::outcome::Outcome;
use crate::error::{ErrorKind, Result, error};
use crate::poly::layout::{BitField, Layout, gcd};
use crate::poly::{Poly, exponent_overflow};
use crate::ring::Ring;
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::Exact;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::memory;
use rug::Integer;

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
    } else if ring.degree() > 1 && *ring.base() == Base::Integers {
        // The quotient over the rationals is the only one that there can be.
        let quotient = divide(&constant::ascend(a, ctx)?, &constant::ascend(b, ctx)?, settings, ctx)?;
        return Ok(quotient
            .filter(|own| matches!(own.coefficients, Exact(_, None)))
            .map(|own| Poly { ring: ring.clone(), ..own }));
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
        let content = values.content(Integer::new(), ctx)?;
        let primitive = over_integer(&constant::numerators(b, ctx)?, &content, ctx)?.expect("the content divides");
        let Some(quotient) = divide(&constant::numerators(a, ctx)?, &primitive, settings, ctx)? else {
            return Ok(None);
        };
        let scale = (below.clone().unwrap_or(1.into()), above.iter().fold(content, |content, above| content * above));
        return constant::times_fraction(&Poly { ring: ring.clone(), ..quotient }, &scale.into(), "the quotient", ctx)
            .map(Some);
    }
    let Some(division) = Division::new(a, b, settings, ctx)? else { return Ok(None) };
    let outcome = match ctx.stage(0.9, |ctx| choice::attempt(&division, division.budget(), ctx))? {
        Outcome::OverBudget if refusal::refutes(a, b, settings, ctx)? => Outcome::Unsolvable,
        Outcome::OverBudget => choice::attempt(&division, f64::INFINITY, ctx)?,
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

pub fn has_unit_at(poly: &Poly, term: usize, ctx: Context) -> Result<bool> {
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
pub fn over_integer(poly: &Poly, divisor: &Integer, ctx: Context) -> Result<Option<Poly>> {
    let Exact(values, None) = &poly.coefficients else { unreachable!("the ring is ZZ") };
    let _held = ctx.reserve(8.0 * poly.monomials.keys.len() as f64)?;
    let quotients = values.over(divisor, ctx)?;
    quotients.map(|values| Ok(Poly::new(&poly.ring, poly.monomials.duplicate()?, Exact(values, None)))).transpose()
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
            Base::Integers if b.ring.degree() == 1 => Self::Integer(b.coefficients.fraction(term).into_numer_denom().0),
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
}

struct Division<'a> {
    a: &'a Poly,
    b: &'a Poly,
    /// Those of any quotient.
    ranges: Ranges,
    /// No remainder is allowed. Otherwise it takes the terms that are below the ranges.
    is_exact: bool,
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
        let division = Self { a, b, ranges, is_exact: true, settings };
        let has_last = !ring.domain().is_integral() || division.has_term([a.len() - 1, b.len() - 1]);
        Ok((has_last && division.has_term([0, 0])).then_some(division))
    }

    /// Whether a term of the dividend over one of the divisor can be one of the quotient.
    fn has_term(&self, [above, below]: [usize; 2]) -> bool {
        let mut exponents = self.a.monomials.exponents(above).zip(self.b.monomials.exponents(below)).zip(&self.ranges);
        let is_within = exponents
            .all(|((above, below), (low, high))| above.checked_sub(below).is_some_and(|e| (low..=high).contains(&&e)));
        is_within
            && match (&self.a.coefficients, &self.b.coefficients, self.a.ring.base()) {
                (Exact(a, _), Exact(b, _), Base::Integers) => {
                    a.get(above).as_integer().is_divisible(&b.get(below).as_integer())
                }
                _ => true,
            }
    }

    /// It covers the dividend, and the divisor times any quotient.
    fn layout(&self) -> Result<Layout> {
        let (above, below) = (self.a.layout(), self.b.layout());
        let fields = above.fields.iter().zip(&below.fields).zip(&self.ranges).map(|((own, other), &(low, high))| {
            let step = gcd(own.stride(), other.stride());
            // The ends move out from the dividend's by whole steps.
            let beyond = |distance: i128| (distance.max(0) as u128).next_multiple_of(step.max(1).into()) as i128;
            let [base, top] = [own.base, own.top()].map(i128::from);
            let base = base - beyond(base - i128::from(low) - i128::from(other.base));
            let top = top + beyond(i128::from(high) + i128::from(other.top()) - top);
            let [base, top] = [base, top].map(|end| i64::try_from(end).ok());
            base.zip(top).map(|(base, top)| BitField::covering(base, top, step))
        });
        let fields = fields.enumerate().map(|(v, field)| field.ok_or_else(|| exponent_overflow(&self.a.ring, v)));
        let tight = Layout::new(memory::try_collect(fields)?);
        let wide = tight.widened_to(above);
        Ok(if wide.words <= tight.words.max(above.words) { wide } else { tight })
    }

    /// The ranges fit a word, though the negatives of those exponents may not.
    fn over_first_monomial(&self, mut poly: Poly) -> Poly {
        if !poly.is_empty() {
            let fields = poly.monomials.layout.fields.iter_mut().zip(self.b.monomials.exponents(0));
            fields.for_each(|(field, exponent)| field.base = field.base.wrapping_sub(exponent));
        }
        poly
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
}
