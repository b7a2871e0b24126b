//! A space of jets, which holds each as an array or as terms, and tries arrays first.

/// Runs `$body` with `$arrays` bound to the algebra of the space's numbers.
macro_rules! with_arrays {
    ($space:expr, $arguments:tt, |$arrays:ident| $body:expr) => {
        if $space.is_complex {
            let $arrays = &crate::jet::arrays::Arrays::<crate::arith::numeric::Complex>::new$arguments;
            $body
        } else {
            let $arrays = &crate::jet::arrays::Arrays::<f64>::new$arguments;
            $body
        }
    };
}

mod calculus;
mod edits;
mod maps;
mod matrices;

use super::algebra::Constant::{Double, Integer};
use super::algebra::Operation;
use super::algebra::formulas;
use super::arrays::tables::{self, Tables};
use super::quotient::Quotient;
use super::region::Region;
use super::region::numbering::Numbering;
use super::terms::Terms;
use crate::arith::function::Function;
use crate::arith::numeric::are_finite;
use crate::dense::direct;
use crate::dense::grid::Simplex;
use crate::dense::moderation::Moderation;
use crate::error::{ErrorKind, Result, error};
use crate::ops::conversion::convert;
use crate::poly::Poly;
use crate::poly::floats::keeping_range;
use crate::ring::Ring;
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::Doubles;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::float_env::watching_range;
use crate::sys::memory;
use crate::sys::sync::Slot;
use std::borrow::Cow;
use std::sync::Arc;

/// With fewer pairs than this, even a product of two terms takes longer than one of arrays.
const SMALL_PAIRS: f64 = 50_000.0;
/// In larger spaces, a jet is an array once it has one term in this many.
const DENSITY: usize = 64;
/// Beside an operation on a longer array, the usual checks of a call cost next to nothing.
const DIRECT_LEN: usize = 1024;

#[derive(Clone)]
pub enum Value {
    /// All are finite, so that a zero is the same as an absent term.
    Array(Vec<f64>),
    Terms(Arc<Poly>),
    Edited(Box<edits::Edited>),
}

pub struct Space {
    pub ring: Ring,
    pub region: Region,
    tables: Option<Tables>,
    is_complex: bool,
    /// For a space without tables, once it is asked for.
    numbering: Slot<Numbering>,
}

/// Whether each coefficient is one sum of products of the operands'. What underflows there is too small to show, and
/// what overflows leaves its mark.
#[inline(always)]
fn is_one_step(operation: Operation) -> bool {
    matches!(
        operation,
        Operation::Combine(..)
            | Operation::Affine(..)
            | Operation::Mul
            | Operation::Integral(_)
            | Operation::HomogeneousPart(_)
    )
}

/// What `work` makes on arrays, unless a double left its range on the way.
fn within_range<T>(work: impl FnOnce() -> Result<Option<T>>) -> Result<Option<T>> {
    let (outcome, has_left_range) = watching_range(work);
    Ok(outcome?.filter(|_| !has_left_range))
}

impl Space {
    /// `memory_limit` is the one that the options name, or 0.
    pub fn new(ring: &Ring, region: Region, memory_limit: u64, ctx: Context) -> Result<Self> {
        let budget =
            if memory_limit > 0 { tables::MAX_BYTES.min(memory_limit as f64 / 8.0) } else { tables::MAX_BYTES };
        let is_complex = ring.domain().is_complex();
        let tables = if *ring.base() == Base::Doubles { Tables::new(&region, !is_complex, budget, ctx)? } else { None };
        Ok(Self { ring: ring.clone(), region, tables, is_complex, numbering: Slot::new() })
    }

    pub fn terms<'a>(&'a self, ring: &'a Ring, settings: &'a Settings, ctx: Context<'a>) -> Terms<'a> {
        Terms { ring, quotient: Quotient::new(&self.region, settings), ctx }
    }

    pub fn with_numbering<R>(&self, ctx: Context, work: impl FnOnce(&Numbering) -> Result<R>) -> Result<R> {
        if let Some(tables) = &self.tables {
            return work(&tables.numbering);
        } else if let Some(numbering) = self.numbering.get() {
            return work(&numbering);
        } else if let Some(free) = (0..self.ring.nvars()).find(|&variable| self.region.top(variable).is_none()) {
            return Err(error!(Domain, "nothing cuts {}, so no array holds the space", self.ring.names()[free]));
        }
        let most = (ctx.room() / 128.0).min(u32::MAX.into());
        let [len, _] = self
            .region
            .census(most)?
            .ok_or_else(|| error!(Limit, "the space has over {most:.3e} monomials, too many for an array"))?;
        let numbering = Arc::new(Numbering::new(&self.region, len as usize, ctx)?);
        self.numbering.set(numbering.clone());
        work(&numbering)
    }

    /// Where a monomial's coefficient starts in an array.
    pub fn place_of(&self, exponents: &[i64]) -> Option<usize> {
        Some(self.tables.as_ref()?.numbering.place_of(exponents)? * self.ring.degree())
    }

    /// The doubles of an array that stand for monomials, if the space has arrays.
    pub fn array_len(&self) -> Option<usize> {
        self.tables.as_ref().map(|tables| tables.numbering.len() * self.ring.degree())
    }

    /// From [`Self::array_len`] doubles. `None` unless the space has arrays and these are finite.
    pub fn array(&self, values: &[f64]) -> Result<Option<Value>> {
        let Some(tables) = self.tables.as_ref().filter(|_| are_finite(values)) else { return Ok(None) };
        let mut array = memory::filled(tables.len * self.ring.degree(), 0.0)?;
        array[..values.len()].copy_from_slice(values);
        Ok(Some(Value::Array(array)))
    }

    pub fn to_poly<'a>(&self, value: &'a Value, ctx: Context) -> Result<Cow<'a, Poly>> {
        match value {
            Value::Terms(poly) => Ok(Cow::Borrowed(poly)),
            Value::Edited(edited) => edited.poly(ctx),
            Value::Array(values) => {
                self.with_numbering(ctx, |numbering| numbering.doubles_to_poly(&self.ring, values, ctx)).map(Cow::Owned)
            }
        }
    }

    /// `None` if a coefficient is not finite.
    #[expect(clippy::owned_cow, reason = "the algebra's series is the vector")]
    fn to_array<'a>(&self, tables: &Tables, value: &'a Value, ctx: Context) -> Result<Option<Cow<'a, Vec<f64>>>> {
        let poly = match value {
            Value::Array(values) => return Ok(Some(Cow::Borrowed(values))),
            _ => &*self.to_poly(value, ctx)?,
        };
        let (Doubles(values), width) = (&poly.coefficients, self.ring.degree()) else {
            unreachable!("only doubles have tables")
        };
        let mut array = memory::filled(tables.len * width, 0.0)?;
        for (place, value) in tables.numbering.places_of(poly, ctx)?.into_iter().zip(values.chunks(width)) {
            array[place as usize * width..][..width].copy_from_slice(value);
        }
        Ok(are_finite(values).then_some(Cow::Owned(array)))
    }

    /// The better form for a polynomial in the region.
    pub fn hold(&self, poly: Poly, ctx: Context) -> Result<Value> {
        let tables =
            self.tables.as_ref().filter(|tables| tables.pairs < SMALL_PAIRS || DENSITY * poly.len() >= tables.len);
        let terms = Value::Terms(Arc::new(poly));
        let array = tables.map(|tables| self.to_array(tables, &terms, ctx)).transpose()?.flatten().map(Cow::into_owned);
        Ok(array.map_or(terms, Value::Array))
    }

    /// A sum or a product by [`direct`], into another array. `None` if the usual way must do it.
    #[inline(always)]
    pub fn compute_directly(&self, operation: Operation, a: &Value, b: &Value, out: &mut [f64]) -> Option<bool> {
        let (Some(tables), Value::Array(a), Value::Array(b)) = (&self.tables, a, b) else { return None };
        (out.len() == a.len()).then_some(())?;
        match operation {
            Operation::Combine(Double(s), Double(t)) => direct::combine([s, t], a, b, out, tables.isa),
            Operation::Combine(Integer(s), Integer(t)) if s.abs() == 1 && t.abs() == 1 => {
                direct::combine([s as f64, t as f64], a, b, out, tables.isa)
            }
            Operation::Mul if tables.rows.is_none() => direct::mul(&tables.graded, a, b, out, tables.isa),
            _ => None,
        }
    }

    /// Whether [`Self::compute_directly`] may take this operand.
    #[inline(always)]
    pub fn is_direct(&self, value: &Value) -> bool {
        let (Some(tables @ Tables { is_brief: true, .. }), Value::Array(values)) = (&self.tables, value) else {
            return false;
        };
        !self.is_complex
            && values.len() <= DIRECT_LEN
            && tables.isa.vectorize(
                #[inline(always)]
                || Moderation::holds_for(values),
            )
    }

    /// An operation on short arrays, which needs no context. `None` if [`Self::compute`] must do it.
    #[inline(always)]
    pub fn compute_briefly(&self, operation: Operation, a: &Value, b: &Value, spare: Vec<f64>) -> Option<Vec<f64>> {
        let (Some(tables @ Tables { is_brief: true, .. }), Value::Array(a), Value::Array(b)) = (&self.tables, a, b)
        else {
            return None;
        };
        let (result, has_left_range) = watching_range(
            #[inline(always)]
            || {
                tables.isa.vectorize(
                    #[inline(always)]
                    || {
                        with_arrays!(self, (tables, spare, None), |arrays| arrays.compute(operation, a, b))
                            .ok()?
                            .filter(|values| are_finite(values))
                    },
                )
            },
        );
        result.filter(|_| !has_left_range || is_one_step(operation))
    }

    /// Whether [`Self::compute_briefly`] is likely to do for this operand.
    pub fn is_brief(&self, value: &Value) -> bool {
        matches!((&self.tables, value), (Some(Tables { is_brief: true, .. }), Value::Array(_)))
    }

    /// `on_arrays` if an operand is one, and if that gives no finite results, `on_terms` as in [`Self::on_terms`].
    fn either(
        &self,
        operands: &[&Value],
        growth: f64,
        settings: &Settings,
        ctx: Context,
        on_arrays: impl FnOnce(&Tables, &[&Vec<f64>]) -> Result<Option<Vec<Vec<f64>>>>,
        on_terms: impl Fn(&Terms, &[&Poly]) -> Result<Vec<Poly>>,
    ) -> Result<Vec<Value>> {
        if let Some(tables) =
            self.tables.as_ref().filter(|_| operands.iter().any(|value| matches!(value, Value::Array(_))))
        {
            let arrays = memory::try_collect(operands.iter().map(|value| self.to_array(tables, value, ctx)))?;
            let arrays: Option<Vec<&Vec<f64>>> = arrays.iter().map(Option::as_deref).collect();
            let results = match arrays.map(|arrays| on_arrays(tables, &arrays)) {
                Some(Err(error)) if error.kind() == ErrorKind::Domain => None,
                outcome => outcome.transpose()?.flatten(),
            };
            let are_all_finite = |results: &Vec<Vec<f64>>| {
                ctx.isa.vectorize(
                    #[inline(always)]
                    || results.iter().all(|values| are_finite(values)),
                )
            };
            if let Some(results) = results.filter(are_all_finite) {
                return Ok(results.into_iter().map(Value::Array).collect());
            }
        }
        self.on_terms(operands, growth, settings, ctx, on_terms)
    }

    /// `growth` is for [`keeping_range`], beyond what one product with each operand gives.
    fn on_terms(
        &self,
        operands: &[&Value],
        growth: f64,
        settings: &Settings,
        ctx: Context,
        work: impl Fn(&Terms, &[&Poly]) -> Result<Vec<Poly>>,
    ) -> Result<Vec<Value>> {
        let polys = memory::try_collect(operands.iter().map(|value| self.to_poly(value, ctx)))?;
        let polys: Vec<&Poly> = polys.iter().map(|poly| &**poly).collect();
        let growth = || growth + polys.iter().map(|poly| poly.error_growth()).sum::<f64>();
        let results = keeping_range(&self.ring, &polys, growth, ctx, |ring, polys| {
            work(&self.terms(ring, settings, ctx), polys)
        })?;
        memory::try_collect(results.into_iter().map(|poly| self.hold(poly, ctx)))
    }

    /// The last operand as an array, if all hold terms and the result is likely to be an array.
    fn array_for(&self, operation: Operation, operands: &[&Value], ctx: Context) -> Result<Option<Value>> {
        let last = operands[operands.len() - 1];
        let (Some(tables), Value::Terms(a), Value::Terms(b)) = (&self.tables, operands[0], last) else {
            return Ok(None);
        };
        let terms = match operation {
            Operation::Mul => (a.len() * b.len()) as f64 / 4.0,
            _ if is_one_step(operation) || b.is_constant() => return Ok(None),
            Operation::Pow(exponent) if exponent >= 0.0 && exponent.fract() == 0.0 => {
                Simplex::size(b.len() - 1, exponent as u64)
            }
            _ => {
                a.len().max(b.len()) as f64
                    * Simplex::size(b.variables().count().min(b.len()), tables.graded.layers.len() as u64 - 1)
            }
        };
        let array = (DENSITY as f64 * terms >= tables.len as f64).then(|| self.to_array(tables, last, ctx));
        Ok(array.transpose()?.flatten().map(|array| Value::Array(array.into_owned())))
    }

    pub fn compute(
        &self,
        operation: Operation,
        operands: &[&Value],
        spare: Vec<f64>,
        settings: &Settings,
        ctx: Context,
    ) -> Result<Value> {
        let last = operands.len() - 1;
        if let Some(array) = self.array_for(operation, operands, ctx)? {
            return self.compute(operation, &[&operands[..last], &[&array]].concat(), spare, settings, ctx);
        }
        // These feed one recurrence into another, which can magnify a dropped tail without bound.
        let is_chained = matches!(operation, Operation::Raise | Operation::Apply(Function::Tan | Function::Tanh));
        let growth = if is_chained { f64::INFINITY } else { 0.0 };
        let on_arrays = |tables: &Tables, operands: &[&Vec<f64>]| {
            let (a, b) = (operands[0], operands[last]);
            let work = || {
                ctx.isa.vectorize(
                    #[inline(always)]
                    || with_arrays!(self, (tables, spare, Some(ctx)), |arrays| arrays.compute(operation, a, b)),
                )
            };
            let result = if is_one_step(operation) { work() } else { within_range(work) };
            Ok(result?.map(|values| vec![values]))
        };
        let on_terms = |terms: &Terms, polys: &[&Poly]| Ok(vec![terms.compute(operation, polys[0], polys[last])?]);
        Ok(self.either(operands, growth, settings, ctx, on_arrays, on_terms)?.swap_remove(0))
    }

    /// √(Σ |a|²), for at least one operand.
    pub fn hypot(&self, operands: &[&Value], settings: &Settings, ctx: Context) -> Result<Value> {
        let parts = [Operation::Real, Operation::Imag].into_iter().filter(|_| self.is_complex);
        let parts =
            parts.flat_map(|part| operands.iter().map(move |a| self.compute(part, &[a], Vec::new(), settings, ctx)));
        let parts = memory::try_collect(parts)?;
        let operands = if self.is_complex { &memory::collect(parts.iter())? } else { operands };
        let on_arrays = |tables: &Tables, operands: &[&Vec<f64>]| {
            let hypot =
                || with_arrays!(self, (tables, Vec::new(), Some(ctx)), |arrays| formulas::hypot(arrays, operands));
            within_range(|| Ok(Some(vec![hypot()?])))
        };
        let on_terms = |terms: &Terms, polys: &[&Poly]| Ok(vec![terms.hypot(polys)?]);
        Ok(self.either(operands, f64::INFINITY, settings, ctx, on_arrays, on_terms)?.swap_remove(0))
    }

    /// See [`Terms::substitute`].
    pub fn substitute(&self, poly: &Poly, values: &[&Value], settings: &Settings, ctx: Context) -> Result<Value> {
        let on_terms = |terms: &Terms, values: &[&Poly]| Ok(vec![terms.substitute(poly, values)?]);
        Ok(self.on_terms(values, f64::INFINITY, settings, ctx, on_terms)?.swap_remove(0))
    }

    /// The terms of a value of `source` that this space keeps. Its ring is ours, or the real part of ours.
    pub fn transfer(&self, value: &Value, source: &Self, settings: &Settings, ctx: Context) -> Result<Value> {
        let shares_places = self.region == source.region || self.region.shares_numbering(&source.region);
        if let (Value::Array(values), Some(tables), Some(given), true) =
            (value, &self.tables, source.array_len(), shares_places)
        {
            let mut array = memory::filled(tables.len * self.ring.degree(), 0.0)?;
            let stride = self.ring.degree() / source.ring.degree();
            let own = array[..tables.numbering.len() * self.ring.degree()].iter_mut().step_by(stride);
            own.zip(&values[..given]).for_each(|(own, &value)| *own = value);
            return Ok(Value::Array(array));
        }
        let kept = Quotient::new(&self.region, settings).truncate(source.to_poly(value, ctx)?, ctx)?;
        let kept = if self.is_complex == source.is_complex {
            Poly::owned(kept, ctx)?
        } else {
            convert(&self.ring, &kept, ctx)?
        };
        self.hold(kept, ctx)
    }
}
