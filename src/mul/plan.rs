//! Plans (Remark 2): all the work that depends on the supports alone, done once for many products.

use super::integers;
use super::support::{Rows, missing_term};
use crate::arith::integers::Norms;
use crate::arith::numeric::are_finite;
use crate::dense::pairs::PairSums;
use crate::engine::pairs::table::PairTable;
use crate::engine::transform::scheme::Transform;
use crate::error::{Result, error};
use crate::poly::monomials::{Keys, Monomials, positions};
use crate::poly::truncation::Truncation;
use crate::ring::Ring;
use crate::ring::base::Kind;
use crate::ring::coefficients::Coefficients;
use crate::select::job::{Job, choosing};
use crate::select::method::Method;
use crate::select::planner::Planner;
use crate::select::purpose::Purpose;
use crate::select::settings::{Algorithm, Settings};
use crate::shape::bounds::CoefficientBounds;
use crate::shape::census::visited_pairs;
use crate::shape::{Normalised, Shape};
use crate::sys::context::Context;
use crate::sys::float_env::DefaultFloatEnv;
use crate::sys::memory::Short;
use crate::sys::simd::Isa;
use crate::sys::sort::Entry;
use crate::sys::{memory, progress};
use std::borrow::Cow;

/// A table of pairs is kept if it has at most this many for each term of the product, or in all:
/// past that it leaves the cache, and summing in arrays is as fast.
const TABLE_PAIRS_PER_TERM: f64 = 8.0;
const TABLE_PAIRS: f64 = 400_000.0;
/// A transform is kept if it could beat pairs that cost this many nanoseconds each.
const DEAR_PAIR: f64 = 10.0;

/// One operand's support, in the caller's order and sorted.
pub struct Side {
    /// The caller's terms.
    pub len: usize,
    /// The distinct monomials.
    pub monomials: Monomials,
    /// The caller's terms for the shape's, as runs of equal `key`; `None` if they are the same.
    order: Option<Vec<Entry>>,
}

pub struct Core {
    pub shape: Shape<'static>,
    table: Option<PairTable>,
    pub transform: Option<(Algorithm, Transform)>,
    /// The sums of the supports, descending.
    support: Vec<u64>,
    /// For each of the caller's rows of the product, its index in `support`, or past it for a zero.
    /// `None` if they are the same.
    rows: Option<Vec<usize>>,
}

/// The work on two supports that every product on them shares.
pub struct Prepared {
    pub ring: Ring,
    pub sides: [Side; 2],
    /// The product's rows, in the caller's order.
    pub product: Monomials,
    /// `None` if no term survives.
    pub core: Option<Core>,
    /// For doubles with few pairs: those of each row, by the caller's own terms counted from 1.
    doubles: Option<PairSums>,
    isa: Isa,
    settings: Settings,
}

impl Side {
    /// The caller's term for each of the shape's, if that is just one.
    fn own_terms(&self) -> Result<Option<Vec<u32>>> {
        match &self.order {
            None => memory::collect(0..self.len as u32).map(Some),
            Some(order) if order.windows(2).any(|pair| pair[0].key == pair[1].key) => Ok(None),
            Some(order) => memory::collect(order.iter().map(|entry| entry.index() as u32)).map(Some),
        }
    }

    fn new(nvars: usize, rows: Rows, ctx: Context) -> Result<Self> {
        let all = Monomials::pack(nvars, rows.len, rows.exponents, ctx)?;
        if all.view().is_strictly_descending() {
            return Ok(Self { len: rows.len, monomials: all, order: None });
        }
        let order = all.view().sorted(ctx)?;
        let monomials = all.select(order.chunk_by(|a, b| a.key == b.key).map(|run| run[0].index()))?;
        Ok(Self { len: rows.len, monomials, order: Some(order) })
    }

    /// Leaves only the monomials at `kept` in the order.
    fn restrict(&mut self, kept: &[usize]) -> Result<()> {
        let entries = self
            .order
            .take()
            .map_or_else(|| memory::collect((0..self.len).map(|term| Entry::indexed(term as u64, term))), Ok)?;
        let runs =
            entries.chunk_by(|a, b| a.key == b.key).enumerate().filter(|(index, _)| kept.binary_search(index).is_ok());
        self.order = Some(memory::try_collect(
            runs.flat_map(|(index, run)| run.iter().map(move |entry| Ok(Entry { key: index as u64, ..*entry }))),
        )?);
        Ok(())
    }

    fn sorted(&self, ring: &Ring, terms: usize, values: Coefficients, ctx: Context) -> Result<Coefficients> {
        match &self.order {
            None => Ok(values),
            Some(order) if order.len() == terms => {
                values.select_terms(order.iter().map(|entry| entry.index()), ring.degree())
            }
            Some(order) => values.sum_runs(ring, order.chunk_by(|a, b| a.key == b.key), ctx),
        }
    }
}

/// Coefficients of the size that the ring's elements have, or of a word.
pub fn typical_bounds(ring: &Ring, shape: &Shape) -> CoefficientBounds {
    let bits = ring.base().modulus().map_or(60, |n| u64::from(n.significant_bits())) * (2 * ring.degree() as u64 - 1);
    let prime = ring.domain().prime().and_then(|p| p.to_u64()).filter(|_| ring.degree() == 1);
    CoefficientBounds::new([0, 1].map(|side| Norms::uniform(bits.min(4096), shape.len(side))), prime, false)
}

/// The best transform for many products, if one costs less than `budget`.
pub fn lasting_transform(
    ring: &Ring,
    shape: &Shape,
    forced: Algorithm,
    budget: f64,
    ctx: Context,
) -> Result<Option<(Algorithm, Transform)>> {
    let planner = Planner::new(shape, forced, Purpose::Reused, choosing(ring, ctx));
    let Some(choice) = planner.transform(&typical_bounds(ring, shape), budget)? else { return Ok(None) };
    let algorithm = if matches!(choice.method, Method::Vandermonde(_)) {
        Algorithm::Vandermonde
    } else {
        choice.method.algorithm()
    };
    Ok(integers::build(shape, choice.method, ctx)?.map(|transform| (algorithm, transform.keeping_tables())))
}

impl Core {
    fn own_pairs(&self, sides: &[Side; 2]) -> Result<Option<PairSums>> {
        let (Some(table), Some(left), Some(right)) = (&self.table, sides[0].own_terms()?, sides[1].own_terms()?) else {
            return Ok(None);
        };
        let own = |pair: &Entry| [left[pair.left as usize] + 1, right[pair.right as usize] + 1];
        let runs = memory::try_collect(table.runs().map(|run| memory::collect(run.iter().map(own))))?;
        let rows = self.rows.as_ref().map_or_else(|| memory::collect(0..runs.len()), |rows| memory::copy(rows))?;
        let mut sums = PairSums::default();
        sums.extend((0..).zip(rows).filter_map(|(row, term)| Some((row, &runs.get(term)?[..]))).collect())?;
        Ok(Some(sums))
    }
}

impl Prepared {
    /// `product`, if given, must contain the sums of the supports that the truncation keeps.
    pub fn new(
        ring: &Ring,
        supports: [Rows; 2],
        product: Option<Rows>,
        truncation: Truncation,
        settings: &Settings,
        ctx: Context,
    ) -> Result<Self> {
        truncation.check(ring.nvars())?;
        if !settings.scaling.is_empty() {
            return Err(error!(Argument, "a plan takes no scaling factors: scale the coefficients that it is given"));
        }
        let mut sides = [Side::new(ring.nvars(), supports[0], ctx)?, Side::new(ring.nvars(), supports[1], ctx)?];
        let given = product.map(|rows| Monomials::pack(ring.nvars(), rows.len, rows.exponents, ctx)).transpose()?;
        let shape = match Shape::normalise([&sides[0].monomials, &sides[1].monomials], truncation, false, ctx)? {
            Normalised::Shape(shape) => shape.into_owned()?,
            Normalised::Extreme => {
                return Err(error!(
                    Overflow,
                    "a plan needs sums of exponents that fit 64 bits, and weighted degrees that fit 61"
                ));
            }
            Normalised::Zero => {
                let product = given.map_or_else(|| Monomials::none(ring.nvars()), Ok)?;
                return Ok(Self {
                    ring: ring.clone(),
                    sides,
                    product,
                    core: None,
                    doubles: None,
                    isa: ctx.isa,
                    settings: settings.clone(),
                });
            }
        };
        for (side, factor) in sides.iter_mut().zip(&shape.factors) {
            factor.kept.as_ref().map_or(Ok(()), |kept| side.restrict(kept))?;
        }
        let support = integers::support(&shape, ctx)?;
        let sums = shape.monomials(memory::collect(support.iter().copied())?, ctx)?;
        let rows = product.map(|rows| Self::place_rows(rows, &sums, ctx)).transpose()?;
        let (pairs, forced) = (visited_pairs(&shape), settings.algorithm);
        let tabled = matches!(forced, Algorithm::Auto | Algorithm::Schoolbook)
            && pairs <= TABLE_PAIRS.max(TABLE_PAIRS_PER_TERM * sums.len() as f64)
            && choosing(ring, ctx).fits(48.0 * pairs);
        let table =
            tabled.then(|| ctx.check_memory(48.0 * pairs).and_then(|()| PairTable::new(&shape, ctx))).transpose()?;
        let transform = lasting_transform(
            ring,
            &shape,
            forced,
            if forced.transforms() { f64::INFINITY } else { DEAR_PAIR * pairs },
            ctx,
        )?;
        if forced.transforms() && transform.is_none() && !support.is_empty() {
            return Err(crate::select::planner::too_large(forced));
        }
        let core = (!support.is_empty()).then_some(Core { shape, table, transform, support, rows });
        let is_short = ring.kind() == Kind::Doubles && settings.discrepancy.is_none() && pairs <= TABLE_PAIRS;
        let doubles = core.as_ref().filter(|_| is_short).map(|core| core.own_pairs(&sides)).transpose()?.flatten();
        let product = given.unwrap_or(sums);
        Ok(Self { ring: ring.clone(), sides, product, core, doubles, isa: ctx.isa, settings: settings.clone() })
    }

    /// Gives `finish` the product of two arrays of the right lengths, straight from the table. `None` if there is none, or
    /// if a result is not finite.
    #[inline]
    pub fn with_doubles<R>(&self, [a, b]: [&[f64]; 2], finish: impl FnOnce(&[f64]) -> R) -> Option<R> {
        let (table, _default) = (self.doubles.as_ref()?, DefaultFloatEnv::enter());
        let mut room = Short::<f64, 400>::new();
        let (left, rest) = room.zeros(a.len() + b.len() + 2 + self.product.len()).ok()?.split_at_mut(a.len() + 1);
        let (right, out) = rest.split_at_mut(b.len() + 1);
        left[1..].copy_from_slice(a);
        right[1..].copy_from_slice(b);
        // Outside the instruction set's own code, the compiler keeps the sums scalar, which is faster than gathering.
        table.run(0..table.groups(), (left, right), 0.0, |sum, a, b| sum + a * b, |row, sum| out[row] += sum);
        self.isa.vectorize(|| are_finite(out)).then(|| finish(out))
    }

    /// For each row, its index among `sums`. A repeated row and one that is no sum get their number.
    fn place_rows(rows: Rows, sums: &Monomials, ctx: Context) -> Result<Vec<usize>> {
        let (keys, indices) = rows.covered(&sums.layout, ctx)?;
        let (mut places, mut found) = (memory::filled(rows.len, sums.len())?, memory::filled(sums.len(), false)?);
        for (key, row) in (Keys { keys: &keys, ..sums.view() }).iter().zip(indices) {
            progress::poll(row)?;
            if let Some(term) = sums.view().find(key).filter(|&term| !found[term]) {
                (places[row], found[term]) = (term, true);
            }
        }
        found.iter().position(|found| !found).map_or(Ok(places), |term| Err(missing_term(sums.exponents(term))))
    }

    /// The product's coordinates for each of its rows, from the operands' in the caller's order.
    pub fn multiply(&self, operands: [Coefficients; 2], ctx: Context) -> Result<Coefficients> {
        let (ring, width) = (&self.ring, self.ring.degree());
        for (side, values) in self.sides.iter().zip(&operands) {
            if values.len() != side.len * width {
                return Err(error!(
                    Argument,
                    "{} values were given for a support that needs {}",
                    values.len(),
                    side.len * width
                ));
            }
        }
        let [a, b] = operands;
        let (a, b) = (ring.import(a, ctx)?, ring.import(b, ctx)?);
        if let (Coefficients::Doubles(a), Coefficients::Doubles(b)) = (&a, &b)
            && let Some(product) = self.with_doubles([a, b], memory::copy)
        {
            self.settings.report(Algorithm::Schoolbook);
            return product.map(Coefficients::Doubles);
        }
        let Some(core) = &self.core else {
            return ring.with_zero(ring.no_coefficients())?.select(std::iter::repeat_n(0, self.product.len() * width));
        };
        let (a, b) = (
            self.sides[0].sorted(ring, core.shape.len(0), a, ctx)?,
            self.sides[1].sorted(ring, core.shape.len(1), b, ctx)?,
        );
        let purpose = Purpose::Prepared { table: core.table.as_ref(), transform: core.transform.as_ref() };
        let job = Job::new(ring, &core.shape, [a, b].map(Cow::Owned), &self.settings, purpose, ctx)?;
        let (keys, values) = super::job::terms(ring, &core.shape, job, &self.settings, ctx)?;
        let (keys, support) = (core.shape.view(&keys), core.shape.view(&core.support));
        if keys.len() == support.len() && core.rows.is_none() {
            return Ok(values);
        }
        // Where each term of the support is among those that came out; the zero comes after them.
        let mut terms = None;
        if keys.len() < support.len() {
            let places = terms.insert(memory::filled(support.len(), keys.len())?);
            positions(keys, support).flatten().enumerate().for_each(|(term, position)| places[position] = term);
        }
        let term = |row: usize| {
            let position = core.rows.as_ref().map_or(row, |rows| rows[row]);
            terms.as_ref().map_or(position, |terms| terms.get(position).copied().unwrap_or(keys.len()))
        };
        let zero = values.len();
        let values = ring.with_zero(values)?;
        if width == 1 {
            values.select((0..self.product.len()).map(term))
        } else {
            values.select((0..self.product.len() * width).map(|i| zero.min(term(i / width) * width + i % width)))
        }
    }

    pub fn algorithm(&self) -> Algorithm {
        self.settings.algorithm
    }
}
