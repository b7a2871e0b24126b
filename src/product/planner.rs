//! The cost model. Each engine prices a [`Shape`] with its coefficient sizes, in nanoseconds, and the
//! cheapest that fits the memory wins. Engines are priced in the order of what pricing them costs,
//! and only while they can still win.

use super::blocked::census::visited_pairs;
use super::blocked::table::PairTable;
use super::blocked::window::Window;
use super::blocked::{Meeting, dense};
use super::kronecker::Line;
use super::settings::Algorithm;
use super::shape::{Cut, Shape};
use super::simplex::Slicing;
use super::sums::{self, PairEngine, Width, hashed};
use super::transform::{Estimate, Load, Transform};
use super::{blocked, check, cyclic, digits, sample};
use crate::error::{Error, Result, error};
use crate::kernel::context::Context;
use crate::kernel::crt::{self, Basis};
use crate::kernel::integers::Norms;
use crate::kernel::simd::Isa;
use crate::kernel::slot::Slot;
use crate::kernel::system;
use std::cell::OnceCell;

/// Below this many nanoseconds, planning cannot win back its own cost.
const UNPLANNED: f64 = 6_000.0;
/// Nanoseconds to list and sort a pair, for each word of its key past the first, and to store a term.
const SORT_COST: f64 = 8.0;
const SORT_WORD_COST: f64 = 7.0;
const STORE_COST: f64 = 3.0;
/// Nanoseconds for each term of the operands, to set up an array; and to set up a hash table.
const ARRAY_SETUP_COST: f64 = 14.0;
const HASH_SETUP_COST: f64 = 1_000.0;
/// Prices are for vectors of four doubles. With more, the engines that rest on the NTT take this share of them.
const PRICED_LANES: usize = 4;
const WIDE_NTT_SHARE: f64 = 0.8;
/// The share of the best cost so far that sampling may take.
const SAMPLING_SHARE: f64 = 0.02;
/// Nanoseconds that the cyclic engine takes at the least, and for each term of the operands.
const CYCLIC_LEAST: f64 = 100_000.0;
const CYCLIC_LEAST_PER_TERM: f64 = 100.0;
/// The share of the cyclic engine that runs on one thread.
const CYCLIC_SERIAL_SHARE: f64 = 0.15;
/// Coefficients too large for Chinese remaindering are cut into digits of this many bits.
pub const DIGIT_BITS: usize = 440;
/// Or of this many, if fewer digits make up for more primes.
const LONG_DIGIT_BITS: usize = 645;

/// What is known beyond the shape.
#[derive(Clone, Copy, Default)]
pub enum Known<'a> {
    #[default]
    Nothing,
    /// Descending keys that the caller says contain the product's.
    Support(&'a [u64]),
    /// The engine is for a plan, so its set-up does not count.
    Reused,
    /// The values of several products are added before they are interpolated.
    Summed,
    /// Where the parts of a dense series of doubles keep their operands.
    Part(&'a Slot<dense::Operands>),
    /// A plan's work.
    Prepared { table: Option<&'a PairTable>, transform: Option<&'a (Algorithm, Transform)> },
}

pub enum Method<'a> {
    Schoolbook,
    Blocked(Meeting),
    /// Finite doubles in the layout of a dense series, up to this degree.
    Series(usize),
    Kronecker(Line),
    Simplex(Box<Slicing>),
    /// For a product of about this many terms.
    Cyclic(f64),
    Vandermonde(Algorithm),
    /// The same engine on coefficients cut into digits of this many bits.
    Digits(Algorithm, usize),
    Table(&'a PairTable),
    Prepared(&'a (Algorithm, Transform)),
}

impl Method<'_> {
    /// For the engines that [`super::integers::build`] makes from the shape alone.
    pub fn estimate(&self, shape: &Shape) -> Option<Estimate> {
        match self {
            Self::Kronecker(line) => Some(line.estimate),
            Self::Simplex(slicing) => Some(slicing.estimate),
            Self::Cyclic(terms) => Some(cyclic::estimate(shape, *terms)),
            _ => None,
        }
    }
}

pub struct Choice<'a> {
    pub method: Method<'a>,
    /// Nanoseconds on one thread.
    pub cost: f64,
}

impl Choice<'_> {
    pub fn algorithm(&self) -> Algorithm {
        match self.method {
            Method::Schoolbook | Method::Table(_) => Algorithm::Schoolbook,
            Method::Blocked(_) | Method::Series(_) => Algorithm::Blocked,
            Method::Kronecker(_) => Algorithm::Kronecker,
            Method::Simplex(_) => Algorithm::Simplex,
            Method::Cyclic(_) => Algorithm::Cyclic,
            Method::Vandermonde(algorithm) | Method::Digits(algorithm, _) | Method::Prepared(&(algorithm, _)) => {
                algorithm
            }
        }
    }

    fn or(self, other: Option<Self>) -> Self {
        other.filter(|other| other.cost < self.cost).unwrap_or(self)
    }
}

/// What one pair's product costs.
#[derive(Clone, Copy)]
pub struct PairCost {
    /// Nanoseconds after sorting.
    pub sorted: f64,
    /// The bytes of a cell and the nanoseconds in an array, if sums have a fixed size.
    pub in_array: Option<(usize, f64)>,
    /// What sorting saves on a pair that meets no other.
    pub lone_gain: f64,
    /// The share of the pairs that is visited.
    pub share: f64,
}

impl PairCost {
    pub const DOUBLES: Self = Self { sorted: 1.0, in_array: Some((8, 0.6)), lone_gain: 0.0, share: 1.0 };

    /// For numbers of these many limbs, with a fixed overhead.
    pub fn of_numbers(overhead: f64, a: f64, b: f64) -> Self {
        let (short, long) = (a.min(b).max(1.0), a.max(b).max(1.0));
        // GMP's products are quadratic, then Toom's, and then nearly linear.
        let per_limb = (0.42 * short).min(2.6 * short.powf(0.47)).min(150.0);
        Self { sorted: overhead + long * (per_limb + 0.7), in_array: None, lone_gain: 0.0, share: 1.0 }
    }

    /// [`Self::sorted`] for integers with these mean numbers of limbs.
    #[inline]
    pub fn of_sorted(width: Width, limbs @ [a, b]: [f64; 2], isa: Isa) -> f64 {
        match width {
            Width::Words(_) => 1.0,
            Width::Digits { count, .. } if width.suits(limbs) => count as f64 * (1.5 + 0.65 * count as f64),
            _ => {
                let batched =
                    sums::batched_cost(limbs.map(|limbs| (64.0 * limbs) as u64), isa.lanes().max(PRICED_LANES));
                batched.map_or_else(|| Self::of_numbers(12.0, a, b).sorted, |cost| cost + 0.5 * (a + b))
            }
        }
    }

    pub fn of_integers(load: &Load, width: Width, halved: bool, isa: Isa) -> Self {
        let sorted = Self::of_sorted(width, load.norms.map(|norms| norms.mean_limbs), isa);
        let lone_gain = match width {
            Width::Digits { count, .. } if count >= sums::LONE_DIGITS => (count * count) as f64,
            _ => 0.0,
        };
        Self { sorted, in_array: width.in_array(), lone_gain, share: if halved { 0.5 } else { 1.0 } }
    }

    /// Nanoseconds for a pair.
    pub fn total(self, shape: &Shape, meeting: &Meeting) -> f64 {
        match (meeting, self.in_array) {
            (Meeting::InArray(_), Some((_, cost))) => cost,
            (Meeting::Hashed(distinct), Some((_, cost))) => cost + hashed::cost(*distinct, shape.layout.words),
            _ => self.sorted + SORT_COST + SORT_WORD_COST * (shape.layout.words - 1) as f64,
        }
    }
}

pub fn too_large(algorithm: Algorithm) -> Error {
    error!(
        Unsupported,
        "this product's exponents are too spread out, or its terms too many, for the {algorithm} engine"
    )
}

pub struct Planner<'a, 'k> {
    pub shape: &'a Shape<'a>,
    pub forced: Algorithm,
    pub known: Known<'k>,
    /// Threads narrow the choice only where the result does not depend on it.
    pub ctx: Context<'a>,
}

impl<'k> Planner<'_, 'k> {
    /// The side whose terms are the rows of the pair engines.
    pub fn left(shape: &Shape) -> usize {
        usize::from(shape.len(0) > shape.len(1))
    }

    /// The best way to visit the pairs.
    pub fn pairs(&self, cost: PairCost) -> Choice<'k> {
        self.visiting(visited_pairs(self.shape), cost)
    }

    /// The same for doubles. Only `finite` ones can be a dense series.
    pub fn doubles(&self, finite: bool) -> Choice<'k> {
        let allowed = matches!(self.forced, Algorithm::Auto | Algorithm::Blocked);
        let series = dense::price(self.shape).filter(|_| allowed && finite);
        let pairs = visited_pairs(self.shape);
        match series.map(|(degree, cost)| Choice { method: Method::Series(degree), cost }) {
            // No other route is below an addition to memory for each pair.
            Some(choice) if choice.cost < pairs => choice,
            series => self.visiting(pairs, PairCost::DOUBLES).or(series),
        }
    }

    fn visiting(&self, pairs: f64, cost: PairCost) -> Choice<'k> {
        let shape = self.shape;
        if let Known::Prepared { table: Some(table), .. } = self.known {
            return Choice { method: Method::Table(table), cost: table.pairs() * cost.sorted };
        }
        let sorting = pairs * cost.share * cost.total(shape, &Meeting::Sorted);
        if self.forced == Algorithm::Schoolbook || (self.forced == Algorithm::Auto && sorting < UNPLANNED) {
            return Choice { method: Method::Schoolbook, cost: sorting };
        }
        let setup = ARRAY_SETUP_COST * shape.terms_in();
        let array = cost.in_array.filter(|_| 2.0 * setup < sorting).and_then(|(bytes, each)| {
            let (window, overhead) = Window::choose(shape, Self::left(shape), pairs, bytes)?;
            Some(Choice {
                method: Method::Blocked(Meeting::InArray(window)),
                cost: setup + cost.share * (overhead + pairs * each),
            })
        });
        let best = Choice { method: Method::Blocked(Meeting::Sorted), cost: sorting }.or(array);
        let hashing = |distinct: f64| {
            let meeting = Meeting::Hashed((distinct / cost.share).min(1.0));
            Choice {
                cost: HASH_SETUP_COST + pairs * cost.share * cost.total(shape, &meeting),
                method: Method::Blocked(meeting),
            }
        };
        let may_win = hashing(shape.terms_in() / shape.all_pairs()).cost < best.cost;
        let gains_alone = cost.lone_gain > 0.0;
        if !(blocked::hashed::is_possible(shape) && (may_win || gains_alone)) {
            return best;
        }
        let distinct = sample::distinct_share(shape, pairs);
        // If pairs met at random, about this share of them would be alone.
        let alone = (distinct * distinct * cost.lone_gain * pairs * cost.share).min(sorting / 2.0);
        best.or(Some(hashing(distinct)))
            .or(Some(Choice { method: Method::Blocked(Meeting::Sorted), cost: sorting - alone }))
    }

    /// The best engine for integers.
    pub fn integers(&self, load: &Load, pairs: PairCost) -> Result<Choice<'k>> {
        if self.forced.transforms() {
            return self.transform(load, f64::INFINITY)?.ok_or_else(|| too_large(self.forced));
        }
        if self.forced != Algorithm::Auto || matches!(self.known, Known::Prepared { .. }) {
            let choice = self.pairs(pairs);
            return Ok(self.transform(load, choice.cost)?.unwrap_or(choice));
        }
        // Choosing a window reads the operands again, which a clear winner makes needless.
        let all = visited_pairs(self.shape);
        let visited = all * pairs.share;
        let sorting = pairs.total(self.shape, &Meeting::Sorted);
        let dense = self.dense_transform(load, visited * sorting)?;
        let floor =
            visited * pairs.in_array.map_or(sorting, |(_, each)| each) + ARRAY_SETUP_COST * self.shape.terms_in();
        let terms = OnceCell::new();
        let best = match dense {
            Some(choice) if choice.cost < floor => choice,
            dense => match self.cyclic(load, floor, &terms)? {
                Some(choice) if choice.cost < floor => return Ok(choice),
                _ => self.visiting(all, pairs).or(dense),
            },
        };
        let cyclic = self.cyclic(load, best.cost, &terms)?;
        Ok(best.or(cyclic))
    }

    /// The best transform engine that may be used, if one costs less than `budget`.
    pub fn transform(&self, load: &Load, budget: f64) -> Result<Option<Choice<'k>>> {
        let dense = self.dense_transform(load, budget)?;
        let budget = dense.as_ref().map_or(budget, |choice| choice.cost);
        Ok(self.cyclic(load, budget, &OnceCell::new())?.filter(|choice| choice.cost < budget).or(dense))
    }

    /// The same, apart from the cyclic engine, whose price takes sampling.
    fn dense_transform(&self, load: &Load, budget: f64) -> Result<Option<Choice<'k>>> {
        let (shape, terms_in) = (self.shape, self.shape.terms_in());
        // No transform is cheaper than reading its operands and writing as many terms.
        let primes = if load.prime.is_some() { 1 } else { Basis::primes_for(load.log_bound()) };
        let least = UNPLANNED + terms_in * (6.0 + 6.0 * primes as f64);
        if matches!(self.forced, Algorithm::Schoolbook | Algorithm::Blocked) || budget < least {
            return Ok(None);
        }
        let allows = |algorithm: Algorithm| self.forced == algorithm || self.forced == Algorithm::Auto;
        let huge = load.bits() > crt::MAX_BITS;
        if self.forced.transforms() && self.forced != Algorithm::Kronecker && huge {
            return Ok(Some(Choice { method: Method::Digits(self.forced, DIGIT_BITS), cost: 0.0 }));
        }
        if let (Known::Prepared { transform, .. }, false) = (self.known, huge) {
            return Ok(transform.and_then(|prepared| {
                self.priced(Method::Prepared(prepared), &prepared.1.estimate, load, 0.0, budget)
            }));
        }
        if matches!(self.forced, Algorithm::Vandermonde | Algorithm::VandermondeCrt | Algorithm::VandermondePrime) {
            return Ok(Some(Choice { method: Method::Vandermonde(self.forced), cost: 0.0 }));
        }
        let mut best = Choice { method: Method::Schoolbook, cost: budget };
        if let Some(line) = Line::choose(shape).filter(|_| allows(Algorithm::Kronecker)) {
            for bits in [DIGIT_BITS, LONG_DIGIT_BITS].into_iter().filter(|&bits| load.bits() > 4 * bits as u64) {
                best = best.or(self.in_digits(&line.estimate, load, bits, budget));
            }
            let line = if matches!(self.known, Known::Reused | Known::Summed) { line } else { line.only_for(load) };
            let estimate = line.estimate;
            best = best.or(self.priced(Method::Kronecker(line), &estimate, load, 0.0, budget).filter(|_| !huge));
        }
        if allows(Algorithm::Simplex)
            && !huge
            && let Some(slicing) = Slicing::choose(shape, load.prime, best.cost / primes as f64, self.ctx)?
        {
            let estimate = slicing.estimate;
            best = best.or(self.priced(Method::Simplex(Box::new(slicing)), &estimate, load, 0.0, budget));
        }
        Ok((best.cost < budget).then_some(best))
    }

    /// `None` if the engine is over `budget`, or does not fit the memory; or, when it is forced, this machine.
    fn priced(
        &self,
        method: Method<'k>,
        estimate: &Estimate,
        load: &Load,
        extra: f64,
        budget: f64,
    ) -> Option<Choice<'k>> {
        let bytes = estimate.peak_bytes(load, self.shape.terms_in(), self.shape.layout.words, self.ctx);
        let once = if matches!(self.known, Known::Reused) { -estimate.setup } else { extra };
        // The pair engines' costs leave out storing the result, which all engines do.
        // The simplex engine's estimate knows the lanes.
        let share = if matches!(method, Method::Simplex(_)) { 1.0 } else { self.ntt_share() };
        let cost = share * (once + estimate.cost(load, self.shape.terms_in()))
            - STORE_COST * estimate.support.min(self.shape.all_pairs());
        // Asking the system for its memory takes longer than a small product.
        (cost < budget && self.fits(bytes)).then_some(Choice { method, cost })
    }

    fn ntt_share(&self) -> f64 {
        if self.ctx.isa.lanes() > PRICED_LANES { WIDE_NTT_SHARE } else { 1.0 }
    }

    fn fits(&self, bytes: f64) -> bool {
        if self.forced == Algorithm::Auto { self.ctx.fits(bytes) } else { bytes <= system::physical() as f64 }
    }

    /// Kronecker's line with the digits of the coefficients innermost.
    fn in_digits(&self, line: &Estimate, load: &Load, bits: usize, budget: f64) -> Option<Choice<'k>> {
        let counts = load.norms.map(|norms| digits::count(norms.bits, bits) as f64);
        let (places, terms_in) = (counts[0] + counts[1] - 1.0, self.shape.terms_in() * counts[0].max(counts[1]));
        let digits = Load::new(
            [0, 1].map(|side| Norms::uniform(bits as u64, self.shape.len(side) * counts[side] as usize)),
            None,
            false,
        );
        let estimate = Estimate {
            setup: line.setup * places + 60.0 * (terms_in + line.support * places),
            per_prime: line.per_prime * places * (1.0 + places.log2() / 20.0),
            support: line.support * places,
            bytes: line.bytes * places,
            ..*line
        };
        let cost = self.ntt_share() * estimate.cost(&digits, terms_in);
        let fits = places > 8.0
            && cost < budget
            && !matches!(self.known, Known::Reused)
            && self.fits(estimate.peak_bytes(&digits, terms_in, self.shape.layout.words, self.ctx));
        fits.then_some(Choice { method: Method::Digits(Algorithm::Kronecker, bits), cost })
    }

    /// `terms` keeps the sampled size of the product for a second pricing.
    fn cyclic(&self, load: &Load, budget: f64, terms: &OnceCell<f64>) -> Result<Option<Choice<'k>>> {
        let (shape, threads) = (self.shape, self.ctx.threads() as f64);
        let allowed =
            matches!(self.forced, Algorithm::Auto | Algorithm::Cyclic) && !matches!(self.known, Known::Prepared { .. });
        if !allowed || load.bits() > crt::MAX_BITS || budget < CYCLIC_LEAST + CYCLIC_LEAST_PER_TERM * shape.terms_in() {
            return Ok(None);
        }
        let price = |terms: f64, given: bool| {
            let (estimate, load) =
                (cyclic::estimate(shape, terms), Load { prime: load.prime.filter(|_| !given), ..*load });
            let searched = if given { terms } else { cyclic::discover::searched_terms(shape, terms) };
            let search = if given {
                check::cost(shape, terms + shape.terms_in(), load.bits())
            } else {
                cyclic::discover::cost(shape, searched)
            };
            let feasible = || terms <= cyclic::MAX_TERMS && (given || self.fits(cyclic::discover::bytes(shape, terms)));
            let choice = self.priced(Method::Cyclic(terms), &estimate, &load, search, budget).filter(|_| feasible())?;
            Some(Choice { cost: choice.cost * (1.0 + CYCLIC_SERIAL_SHARE * (threads - 1.0)), ..choice })
        };
        if let (Known::Support(support), Cut::None) = (self.known, &shape.cut) {
            return Ok(price(shape.view(support).len() as f64, true));
        }
        if price(shape.terms_in(), false).is_none_or(|choice| choice.cost > budget) {
            return Ok(None);
        }
        let sampled = match terms.get() {
            Some(&known) => known,
            None => sample::output_terms(shape, SAMPLING_SHARE * budget, self.ctx)?,
        };
        Ok(price(*terms.get_or_init(|| sampled), false))
    }
}
