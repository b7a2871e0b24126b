//! Runs a choice of engine on integer coefficients.

use crate::arith::integers::Integers;
use crate::arith::integers::reducer::Reducer;
use crate::engine::pairs::blocked::{Blocked, Grouping};
use crate::engine::pairs::sums;
use crate::engine::terms::{self, Terms};
use crate::engine::transform::check::is_product;
use crate::engine::transform::scheme::Transform;
use crate::engine::transform::vandermonde::{self, Vandermonde};
use crate::engine::transform::{cyclic, digits};
use crate::error::{ErrorKind, Result, error};
use crate::ring::limits::check_integer_memory;
use crate::select::integers::{Failure, IntegerProblem};
use crate::select::method::Method;
use crate::select::planner::Planner;
use crate::select::purpose::Purpose;
use crate::select::settings::Algorithm;
use crate::shape::Shape;
use crate::sys::context::Context;
use crate::sys::memory;

/// The terms, and the engine that made them. That is `method`, or the next best if it gives up or does not fit.
pub fn solve<'k>(
    problem: IntegerProblem,
    reducer: &Reducer,
    mut method: Method<'k>,
    mut planner: Planner<'_, 'k>,
) -> Result<(Terms<Integers>, Algorithm)> {
    loop {
        let is_sorted = matches!(method, Method::Schoolbook | Method::Table(_) | Method::Blocked(Grouping::Sorted));
        let algorithm = method.algorithm();
        assert!(!(algorithm.transforms() && problem.shape.is_sum()), "a transform was chosen for the pairs of a sum");
        let (failure, error) = match (Run { problem, reducer }).by(method, planner.purpose, planner.ctx) {
            Ok(Some(terms)) => return Ok((terms, algorithm)),
            Ok(None) => (Failure::GaveUp, error!(Internal, "the {algorithm} engine gave up")),
            Err(error) if error.kind() == ErrorKind::Limit => (Failure::OutOfMemory, error),
            Err(error) => return Err(error),
        };
        method = problem.choose_again(&mut planner, (algorithm, is_sorted), failure)?.ok_or(error)?.method;
    }
}

/// A product over the integers that another is made from.
fn solve_exactly(shape: &Shape, operands: [&Integers; 2], forced: Algorithm, ctx: Context) -> Result<Terms<Integers>> {
    let problem = IntegerProblem::new(shape, operands, None, ctx)?;
    let planner = Planner::new(shape, forced, Purpose::OneProduct, ctx);
    solve(problem, &Reducer::Exact, problem.choose(&planner)?.method, planner).map(|(terms, _)| terms)
}

#[derive(Clone, Copy)]
struct Run<'a> {
    problem: IntegerProblem<'a>,
    reducer: &'a Reducer,
}

impl Run<'_> {
    /// `None` if the engine gives up.
    fn by(&self, method: Method, purpose: Purpose, ctx: Context) -> Result<Option<Terms<Integers>>> {
        let (IntegerProblem { shape, operands, ref bounds }, reducer) = (self.problem, self.reducer);
        Ok(Some(match (method, purpose) {
            (Method::Schoolbook, _) => self.by_pairs(&Grouping::Sorted, ctx.serial())?,
            (Method::Blocked(grouping), _) => self.by_pairs(&grouping, ctx)?,
            (Method::Table(table), _) => {
                terms::collect(|out| sums::integers(table, operands, self.problem.width(false), reducer, out, ctx))?
            }
            (Method::Prepared((_, transform)), _) => {
                transform.terms(transform.multiply(operands, bounds, reducer, ctx)?, ctx)?
            }
            (Method::Digits(algorithm, bits), _) => {
                let expanded = digits::Expanded::new(shape, operands, bits, ctx)?;
                let _held = ctx.reserve(expanded.bytes())?;
                let terms = solve_exactly(&expanded.shape, expanded.operands.each_ref(), algorithm, ctx)?;
                expanded.join(shape, terms, reducer, ctx)?
            }
            (Method::Slabs(slabs), _) => {
                let ((slabs, method), span) = (*slabs, shape.span.as_ref().expect("slabs are for a range of keys"));
                let Some(transform) = ctx.stage(0.1, |ctx| build(&slabs.inner, method, ctx))? else { return Ok(None) };
                slabs.multiply((shape, span), &transform, operands, bounds, reducer, ctx)?
            }
            (method @ (Method::Cyclic(_) | Method::Vandermonde(_)), Purpose::Support(support)) => {
                return self.on_given_support(method.algorithm(), support, ctx);
            }
            (Method::Vandermonde(algorithm), _) => {
                let support = ctx.stage(0.1, |ctx| vandermonde_support(shape, ctx))?;
                let _held = ctx.reserve(48.0 * support.len() as f64)?;
                if support.is_empty() {
                    return Ok(Some(Terms::default()));
                }
                ctx.stage(0.9, |ctx| self.by_vandermonde(algorithm, &support, ctx))?
            }
            (method, _) => {
                let setup = if let Method::Cyclic(_) = method { 0.7 } else { 0.1 };
                let Some(transform) = ctx.stage(setup, |ctx| build(shape, method, ctx))? else { return Ok(None) };
                ctx.stage(1.0 - setup, |ctx| self.by_transform(transform, ctx))?
            }
        }))
    }

    fn by_pairs(&self, grouping: &Grouping, ctx: Context) -> Result<Terms<Integers>> {
        let (left, square) = (self.problem.shape.shorter_side(), self.problem.is_halved());
        let ctx = ctx.for_numbers(self.problem.bounds.bits() as f64 / 8.0);
        let engine = Blocked {
            shape: self.problem.shape,
            left,
            square,
            grouping,
            pair_cost: self.problem.pair_cost(ctx).total(self.problem.shape, grouping),
        };
        let mut operands = [self.problem.operands[left], self.problem.operands[1 - left]];
        let mut doubled = Integers::default();
        if square {
            for (index, int) in operands[0].iter().enumerate() {
                match operands[0].inline(index) {
                    Some(word) => doubled.push_i128(2 * i128::from(word))?,
                    None => check_integer_memory(int.bits() as f64, ctx)
                        .and_then(|()| doubled.push_integer(&(int.to_integer() << 1)))?,
                }
            }
            doubled.append(operands[0])?;
            operands[0] = &doubled;
        }
        terms::collect(|out| sums::integers(&engine, operands, self.problem.width(square), self.reducer, out, ctx))
    }

    fn by_transform(&self, transform: Transform, ctx: Context) -> Result<Terms<Integers>> {
        transform
            .multiply(self.problem.operands, &self.problem.bounds, self.reducer, ctx)
            .map(|product| transform.into_terms(product))
    }

    fn by_vandermonde(&self, algorithm: Algorithm, support: &[u64], ctx: Context) -> Result<Terms<Integers>> {
        let scheme = Vandermonde::new(self.problem.shape, support, ctx)?;
        let big_prime = match algorithm {
            _ if !scheme.suits_word_primes() => true,
            Algorithm::Vandermonde => scheme.prefers_big_prime(&self.problem.bounds, self.problem.shape.terms_in()),
            _ => algorithm == Algorithm::VandermondePrime,
        };
        if big_prime {
            scheme.multiply_by_big_prime(self.problem.operands, &self.problem.bounds, self.reducer, ctx)
        } else {
            self.by_transform(scheme.into_transform(), ctx)
        }
    }

    /// The product, if `support` contains that of the product over the integers. It is computed and
    /// checked there, so that the check is as strong over GF(2) as anywhere.
    fn on_given_support(&self, algorithm: Algorithm, support: &[u64], ctx: Context) -> Result<Option<Terms<Integers>>> {
        let (shape, mut exact) = (self.problem.shape, Self { reducer: &Reducer::Exact, ..*self });
        exact.problem.bounds.prime = None;
        if support.is_empty() {
            return Ok(None);
        }
        let (keys, values) = if algorithm == Algorithm::Cyclic {
            let Some(transform) = cyclic::on_support(shape, support, ctx)? else {
                return Ok(None);
            };
            exact.by_transform(transform, ctx)?
        } else {
            exact.by_vandermonde(algorithm, support, ctx)?
        };
        let polys = [
            (shape.keys(0), self.problem.operands[0]),
            (shape.keys(1), self.problem.operands[1]),
            (shape.view(&keys), &values),
        ];
        if !is_product(&shape.layout, polys, ctx)? {
            return Ok(None);
        }
        if matches!(self.reducer, Reducer::Exact) {
            return Ok(Some((keys, values)));
        }
        let mut terms = Terms::<Integers>::default();
        for (key, int) in shape.view(&keys).iter().zip(values.iter()) {
            if self.reducer.push_limbs(int.negative, int.limbs(), &mut terms.1)? {
                memory::extend(&mut terms.0, key)?;
            }
        }
        Ok(Some(terms))
    }
}

/// The scheme of a transform engine. `None` if the cyclic engine's search fails, which is rare.
pub fn build(shape: &Shape, method: Method, ctx: Context) -> Result<Option<Transform>> {
    match method {
        Method::Kronecker(line) => {
            ctx.check_memory(line.estimate.bytes)?;
            line.build(shape, ctx).map(Some)
        }
        Method::Simplex(slicing) => {
            ctx.check_memory(slicing.estimate.bytes)?;
            slicing.build(shape, ctx).map(Some)
        }
        Method::InLanes(simplex) => simplex.build(shape, ctx).map(Some),
        Method::Cyclic(terms) => cyclic::discover::build(shape, terms, ctx),
        Method::Vandermonde(_) => {
            let support = vandermonde_support(shape, ctx)?;
            let scheme = (!support.is_empty()).then(|| Vandermonde::new(shape, &support, ctx)).transpose()?;
            if scheme.as_ref().is_some_and(|scheme| !scheme.suits_word_primes()) {
                return Err(error!(Unsupported, "these exponents are too large for vandermonde's word primes"));
            }
            Ok(scheme.map(Vandermonde::into_transform))
        }
        _ => Ok(None),
    }
}

/// The sums of the supports that the truncation keeps: the product with all coefficients 1.
pub fn support(shape: &Shape, ctx: Context) -> Result<Vec<u64>> {
    let ones = |side: usize| Integers::from_words(&memory::filled(shape.len(side), 1)?);
    solve_exactly(shape, [&ones(0)?, &ones(1)?], Algorithm::Auto, ctx).map(|(keys, _)| keys)
}

fn vandermonde_support(shape: &Shape, ctx: Context) -> Result<Vec<u64>> {
    if vandermonde::is_projective(shape) { support(shape, ctx) } else { support(&shape.uncut(), ctx) }
}
