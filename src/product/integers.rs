//! Runs the planner's choice on integer coefficients.

use super::blocked::{Blocked, Meeting};
use super::check::is_product;
use super::planner::{Choice, Known, Method, PairCost, Planner};
use super::settings::Algorithm;
use super::shape::{Shape, Span};
use super::slabs::Slabs;
use super::sums::{self, Terms, Width};
use super::transform::{Load, Transform};
use super::vandermonde::{self, Vandermonde};
use super::{cyclic, digits};
use crate::error::{Result, error};
use crate::kernel::context::Context;
use crate::kernel::integers::Integers;
use crate::kernel::reducer::Reducer;
use crate::kernel::{memory, system};
use crate::ring::scalar::afford_integer;

/// A square of fewer terms does not pay for doubling its coefficients.
const HALVED_TERMS: usize = 24;
/// Nanoseconds that the pair engines add under a span, for a pair in an array and for a term of the operands.
const SPAN_PAIR_COST: f64 = 1.0;
const SPAN_TERM_COST: f64 = 50.0;
/// GMP's scratch space for products of this size fits the headroom.
const SHARED_BITS: u64 = 1 << 18;

/// A product of polynomials with integer coefficients.
#[derive(Clone, Copy)]
pub struct IntegerProduct<'a> {
    pub shape: &'a Shape<'a>,
    operands: [&'a Integers; 2],
    pub load: Load,
    reducer: &'a Reducer,
}

impl<'a> IntegerProduct<'a> {
    /// `prime` is the reducer's modulus, if that is a prime.
    pub fn new(
        shape: &'a Shape<'a>,
        operands: [&'a Integers; 2],
        reducer: &'a Reducer,
        prime: Option<u64>,
        ctx: Context,
    ) -> Result<Self> {
        // Supports are often the same, and coefficients differ at once.
        let square = (std::ptr::eq(operands[0], operands[1]) || operands[0].iter().eq(operands[1].iter()))
            && shape.factors[0].keys == shape.factors[1].keys;
        let norms =
            ctx.map(operands[0].len().min(operands[1].len()) as f64, 0..2 - usize::from(square), |side, ctx| {
                Ok(operands[side].norms(ctx))
            })?;
        let load = Load::new([norms[0], norms[norms.len() - 1]], prime, square);
        afford_integer(load.bits() as f64, ctx)?;
        Ok(Self { shape, operands, load, reducer })
    }

    /// Whether the pair engines visit half of the pairs, unless doubling would need a wider kernel.
    fn halved(&self) -> bool {
        self.load.square && self.shape.len(0) >= HALVED_TERMS && self.load.norms[0].bits != 63
    }

    fn width(&self, halved: bool) -> Width {
        let [a, b] = self.load.norms;
        Width::of(b.bits.max(a.bits + u64::from(halved)), self.load.bits(), self.shape.len(0).min(self.shape.len(1)))
    }

    pub fn pair_cost(&self, ctx: Context) -> PairCost {
        PairCost::of_integers(&self.load, self.width(self.halved()), self.halved(), ctx.isa)
    }

    pub fn choose<'k>(&self, forced: Algorithm, known: Known<'k>, ctx: Context) -> Result<Choice<'k>> {
        Planner { shape: self.shape, forced, known, ctx }.integers(&self.load, self.pair_cost(ctx))
    }

    pub fn run(&self, choice: Choice, known: Known, ctx: Context) -> Result<Terms<Integers>> {
        let (shape, algorithm) = (self.shape, choice.algorithm());
        match choice.method {
            Method::Schoolbook => self.by_pairs(&Meeting::Sorted, ctx.serial()),
            Method::Blocked(meeting) => self.by_pairs(&meeting, ctx),
            Method::Table(table) => {
                sums::collect(|out| sums::integers(table, self.operands, self.width(false), self.reducer, out, ctx))
            }
            Method::Prepared((_, transform)) => {
                transform.terms(transform.multiply(self.operands, &self.load, self.reducer, ctx)?, ctx)
            }
            Method::Digits(algorithm, bits) => {
                let expanded = digits::Expanded::new(shape, self.operands, bits, ctx)?;
                let product =
                    IntegerProduct::new(&expanded.shape, expanded.operands.each_ref(), &Reducer::Exact, None, ctx)?;
                let _held = ctx.reserve(expanded.bytes())?;
                let terms = product.run(product.choose(algorithm, Known::Nothing, ctx)?, Known::Nothing, ctx)?;
                expanded.join(shape, terms, self.reducer, ctx)
            }
            Method::Cyclic(_) | Method::Vandermonde(_) if matches!(known, Known::Support(_)) => {
                let Known::Support(support) = known else { unreachable!("just matched") };
                match self.on_given_support(algorithm, support, ctx)? {
                    Some(terms) => Ok(terms),
                    // A term is missing, or only cancels in the ring. The plain product tells which.
                    None => self.run(self.choose(Algorithm::Auto, Known::Nothing, ctx)?, Known::Nothing, ctx),
                }
            }
            Method::Vandermonde(algorithm) => {
                let support = ctx.stage(0.1, |ctx| vandermonde_support(shape, ctx))?;
                let _held = ctx.reserve(48.0 * support.len() as f64)?;
                if support.is_empty() {
                    Ok(Terms::default())
                } else {
                    ctx.stage(0.9, |ctx| self.by_vandermonde(algorithm, &support, ctx))
                }
            }
            method => {
                let setup = if algorithm == Algorithm::Cyclic { 0.7 } else { 0.1 };
                match ctx.stage(setup, |ctx| build(shape, method, ctx))? {
                    Some(transform) => ctx.stage(1.0 - setup, |ctx| self.by_transform(transform, ctx)),
                    None => self.run(self.choose(Algorithm::Blocked, Known::Nothing, ctx)?, Known::Nothing, ctx),
                }
            }
        }
    }

    /// The terms of a span, by [`Slabs`] or by their pairs.
    pub fn in_span(&self, span: &Span, ctx: Context) -> Result<Terms<Integers>> {
        let cost = self.pair_cost(ctx);
        let each =
            cost.in_array.map_or_else(|| cost.total(self.shape, &Meeting::Sorted), |(_, each)| each + SPAN_PAIR_COST);
        let budget = span.pairs * cost.share * each + SPAN_TERM_COST * self.shape.terms_in();
        if let Some((slabs, method)) = Slabs::choose(self.shape, span, &self.load, budget, ctx)?
            && let Some(terms) = slabs.multiply(method, self.operands, &self.load, self.reducer, ctx)?
        {
            return Ok(terms);
        }
        self.run(self.choose(Algorithm::Blocked, Known::Nothing, ctx)?, Known::Nothing, ctx)
    }

    fn by_pairs(&self, meeting: &Meeting, ctx: Context) -> Result<Terms<Integers>> {
        let (left, square) = (Planner::left(self.shape), self.halved());
        // One thread must not take the address space that another has just made sure of for GMP.
        let ctx = if self.load.bits() > SHARED_BITS && system::is_confined() { ctx.serial() } else { ctx };
        let engine = Blocked {
            shape: self.shape,
            left,
            square,
            meeting,
            pair_cost: self.pair_cost(ctx).total(self.shape, meeting),
        };
        let mut operands = [self.operands[left], self.operands[1 - left]];
        let mut doubled = Integers::default();
        if square {
            for (index, int) in operands[0].iter().enumerate() {
                match operands[0].inline(index) {
                    Some(word) => doubled.push_i128(2 * i128::from(word))?,
                    None => afford_integer(int.bits() as f64, ctx)
                        .and_then(|()| doubled.push_integer(&(int.to_integer() << 1)))?,
                }
            }
            doubled.append(operands[0])?;
            operands[0] = &doubled;
        }
        sums::collect(|out| sums::integers(&engine, operands, self.width(square), self.reducer, out, ctx))
    }

    fn by_transform(&self, transform: Transform, ctx: Context) -> Result<Terms<Integers>> {
        transform.multiply(self.operands, &self.load, self.reducer, ctx).map(|product| transform.into_terms(product))
    }

    fn by_vandermonde(&self, algorithm: Algorithm, support: &[u64], ctx: Context) -> Result<Terms<Integers>> {
        let scheme = Vandermonde::new(self.shape, support, ctx)?;
        let big_prime = match algorithm {
            _ if !scheme.suits_word_primes() => true,
            Algorithm::Vandermonde => scheme.prefers_big_prime(&self.load, self.shape.terms_in()),
            _ => algorithm == Algorithm::VandermondePrime,
        };
        if big_prime {
            scheme.multiply_by_big_prime(self.operands, &self.load, self.reducer, ctx)
        } else {
            self.by_transform(scheme.into_transform(), ctx)
        }
    }

    /// The product, if `support` contains that of the product over the integers. It is computed and
    /// checked there, so that the check is as strong over GF(2) as anywhere.
    fn on_given_support(&self, algorithm: Algorithm, support: &[u64], ctx: Context) -> Result<Option<Terms<Integers>>> {
        let (shape, exact) =
            (self.shape, Self { load: Load { prime: None, ..self.load }, reducer: &Reducer::Exact, ..*self });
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
        let polys =
            [(shape.keys(0), self.operands[0]), (shape.keys(1), self.operands[1]), (shape.view(&keys), &values)];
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
            ctx.afford(line.estimate.bytes)?;
            line.build(shape, ctx).map(Some)
        }
        Method::Simplex(slicing) => {
            ctx.afford(slicing.estimate.bytes)?;
            slicing.build(shape, ctx).map(Some)
        }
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
    let (a, b) = (ones(0)?, ones(1)?);
    let product = IntegerProduct::new(shape, [&a, &b], &Reducer::Exact, None, ctx)?;
    Ok(product.run(product.choose(Algorithm::Auto, Known::Nothing, ctx)?, Known::Nothing, ctx)?.0)
}

fn vandermonde_support(shape: &Shape, ctx: Context) -> Result<Vec<u64>> {
    if vandermonde::is_projective(shape) { support(shape, ctx) } else { support(&shape.uncut(), ctx) }
}
