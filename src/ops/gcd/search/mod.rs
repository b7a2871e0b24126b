//! The common factor of [`Primitive`] polynomials.
//!
//! The *face* of a polynomial in a variable is the coefficient of its highest or lowest power. A factor that lacks the
//! variable divides each such coefficient, and the faces are usually the shortest of them.

mod images;
mod kernel;
mod main_variable;
mod probe;
mod remainders;

use super::primitive::Primitive;
use crate::error::{Result, error};
use crate::modular::inputs::{dehomogenised, homogeneous_degree, homogenised};
use crate::ops::constant::times;
use crate::ops::division::divide;
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::select::route::Route;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::memory;
use images::Finding;
use main_variable::Main;
use std::borrow::Cow;

/// Tries by images, each with other primes and points, before remainders take over.
const ATTEMPTS: usize = 6;
/// Nanoseconds for remainders where images are out of the question.
const LAST_RESORT: f64 = 5e8;

/// A primitive factor of some polynomials, and each of them over it.
pub struct Split {
    pub factor: Poly,
    pub cofactors: Vec<Poly>,
}

#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub settings: &'a Settings,
}

impl Search<'_> {
    /// The greatest common factor, up to a unit. `None` for 1.
    pub fn common(self, a: &Poly, b: &Poly, ctx: Context) -> Result<Option<Split>> {
        let occurs = |v: usize| [a, b].map(|own| own.layout().fields[v].span > 0);
        if !a.variables().any(|v| occurs(v)[1]) {
            return Ok(None);
        }
        let unshared: Vec<usize> = (0..a.ring.nvars()).filter(|&v| occurs(v)[0] != occurs(v)[1]).collect();
        if !unshared.is_empty() {
            return self.content(&[a, b], &unshared, ctx);
        } else if let Some(first) = homogeneous_degree(a, ctx)?
            && let Some(second) = homogeneous_degree(b, ctx)?
        {
            return self.of_homogeneous([a, b], [first, second], ctx);
        }
        let main = Main::choose([a, b]);
        let found = ctx.stage(0.9, |ctx| self.in_main_variable([a, b], &main, ctx))?;
        if main.has_single_face {
            return Ok(found);
        }
        // What is left lacks the main variable.
        let rest = found.as_ref().map_or(vec![a, b], |split| split.cofactors.iter().collect());
        let _held = ctx.reserve(found.iter().flat_map(|split| &split.cofactors).map(Poly::bytes).sum())?;
        Ok(match (ctx.stage(0.1, |ctx| self.content(&rest, &[main.axis.variable], ctx))?, found) {
            (Some(Split { factor, cofactors }), Some(first)) => {
                Some(Split { factor: times(&factor, &first.factor, ctx)?, cofactors })
            }
            (content, found) => content.or(found),
        })
    }

    /// The same factor alone, for any two polynomials that are not 0.
    pub fn factor(self, a: &Poly, b: &Poly, ctx: Context) -> Result<Option<Poly>> {
        if a.len() == 1 || b.len() == 1 {
            return Ok(None);
        }
        let (a, b) = (Primitive::of(a, ctx)?, Primitive::of(b, ctx)?);
        Ok(self.common(&a.poly, &b.poly, ctx)?.map(|split| split.factor))
    }

    /// `None` unless the factor divides them all.
    pub fn split(self, polys: &[&Poly], factor: Poly, ctx: Context) -> Result<Option<Split>> {
        let (mut cofactors, mut held) = (Vec::new(), vec![ctx.reserve(factor.bytes())?]);
        for poly in polys {
            let quotient = match poly.len() == factor.len() && **poly == factor {
                true => Some(Poly::one(&poly.ring, ctx)?),
                false => ctx.stage(1.0 / polys.len() as f64, |ctx| divide(poly, &factor, self.settings, ctx))?,
            };
            let Some(quotient) = quotient else { return Ok(None) };
            held.push(ctx.reserve(quotient.bytes())?);
            cofactors.push(quotient);
        }
        Ok(Some(Split { factor, cofactors }))
    }

    /// The greatest common factor that lacks some `variables`. `None` for 1.
    pub fn content(self, polys: &[&Poly], variables: &[usize], ctx: Context) -> Result<Option<Split>> {
        let mut faces = Vec::new();
        for (poly, is_lowest) in polys.iter().flat_map(|poly| [(poly, false), (poly, true)]) {
            let mut own = None::<Poly>;
            for &variable in variables {
                let current = own.as_ref().unwrap_or(poly);
                if current.len() > 1 && current.layout().fields[variable].span > 0 {
                    own = Some(current.face(variable, is_lowest, ctx)?);
                }
            }
            if own.as_ref().unwrap_or(poly).len() == 1 {
                return Ok(None);
            } else if own.is_some() || !is_lowest {
                faces.push(own.map_or(Cow::Borrowed(*poly), Cow::Owned));
            }
        }
        faces.sort_by_key(|own| own.len());
        let _held = ctx.reserve(faces.iter().map(|own| own.bytes()).sum())?;
        let mut factor = Poly::owned(Primitive::of(&faces[0], ctx)?.poly, ctx)?;
        for other in &faces[1..] {
            let Some(common) = ctx.stage(0.1, |ctx| self.factor(&factor, other, ctx))? else { return Ok(None) };
            factor = common;
        }
        if let Some(split) = ctx.stage(0.4, |ctx| self.split(polys, factor.duplicate(ctx)?, ctx))? {
            return Ok(Some(split));
        }
        for poly in polys {
            let is_main = |v: usize| variables.binary_search(&v).is_ok();
            let images =
                memory::collect((0..poly.ring.nvars()).map(|v| Vec::from_iter((!is_main(v)).then_some((v, 1)))))?;
            let (_, mut parts) = poly.collected(is_main, &poly.ring, &images, ctx)?;
            parts.sort_by_key(Poly::len);
            for part in parts {
                let Some(common) = ctx.stage(0.0, |ctx| self.factor(&factor, &part, ctx))? else { return Ok(None) };
                factor = common;
            }
        }
        self.known_split(polys, factor, ctx).map(Some)
    }

    fn known_split(self, polys: &[&Poly], factor: Poly, ctx: Context) -> Result<Split> {
        self.split(polys, factor, ctx)?.ok_or_else(|| error!(Internal, "a common factor did not divide"))
    }

    /// The factors of a homogeneous polynomial are homogeneous, so one variable can be 1.
    fn of_homogeneous(self, operands: [&Poly; 2], degrees: [i64; 2], ctx: Context) -> Result<Option<Split>> {
        let last = operands[0].variables().last().expect("it has several terms");
        let [a, b] = [dehomogenised(operands[0], last, ctx)?, dehomogenised(operands[1], last, ctx)?];
        let _held = ctx.reserve(a.bytes() + b.bytes())?;
        let Some(Split { factor, cofactors }) = self.common(&a, &b, ctx)? else { return Ok(None) };
        let own = factor.degree_ends(Truncation::Degree(0), ctx)?.map_or(0, |ends| ends.1);
        let cofactors =
            cofactors.iter().zip(degrees).map(|(cofactor, degree)| homogenised(cofactor, last, degree - own, ctx));
        Ok(Some(Split { factor: homogenised(&factor, last, own, ctx)?, cofactors: memory::try_collect(cofactors)? }))
    }

    /// A common factor of the greatest degree in the main variable. `None` if that degree is 0.
    fn in_main_variable(self, operands: [&Poly; 2], main: &Main, ctx: Context) -> Result<Option<Split>> {
        let by_remainders = |budget: f64| {
            let Some(factor) = remainders::factor(self, operands, main.axis.variable, budget, ctx)? else {
                return Ok(None);
            };
            self.settings.routing.report(Route::GcdByRemainders);
            factor.map(|factor| self.known_split(&operands, factor, ctx)).transpose().map(Some)
        };
        let is_forced = self.settings.routing.forced == Some(Route::GcdByRemainders);
        if let Some(found) = by_remainders(if is_forced { f64::INFINITY } else { main.trial_budget(operands) })? {
            return Ok(found);
        }
        let mut budget = f64::INFINITY;
        for attempt in 0..ATTEMPTS {
            match ctx
                .stage(0.9 / (1 << (3 * attempt)) as f64, |ctx| images::find(self, operands, main, attempt, ctx))?
            {
                Finding::Coprime => return Ok(None),
                Finding::Factor(split) => return Ok(Some(split)),
                Finding::Unlucky => self.settings.routing.report(Route::GcdRetried),
                Finding::TooWide => {
                    budget = LAST_RESORT;
                    break;
                }
            }
        }
        by_remainders(budget)?.ok_or_else(|| {
            error!(
                Limit,
                "the degrees are too high for a gcd: its images would not fit the memory, and its remainders swell"
            )
        })
    }
}
