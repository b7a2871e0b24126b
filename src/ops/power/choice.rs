//! The prices of the routes for a power. They were set on the powers of the algebra benchmark and of the sweep.

use super::multinomial;
use crate::dense::grid::Simplex;
use crate::modular::line::Line;
use crate::modular::primes::Primes;
use crate::ops::power_size::dimension;
use crate::poly::Poly;
use crate::ring::base::Base;
use crate::ring::coefficients::Coefficients::Exact;
use crate::select::route::Route;
use crate::select::settings::{Algorithm, Settings};
use crate::sys::context::Context;

/// Nanoseconds for a term of the result, and more for each of its limbs.
#[derive(Clone, Copy)]
struct TermCost {
    fixed: f64,
    limb: f64,
}

impl TermCost {
    fn of(self, limbs: f64) -> f64 {
        self.fixed + self.limb * limbs
    }
}

const PRODUCTS: TermCost = TermCost { fixed: 25.0, limb: 45.0 };
const LINE: TermCost = TermCost { fixed: 10.0, limb: 20.0 };
/// These count each limb once for each limb of the base.
const MULTINOMIAL: TermCost = TermCost { fixed: 20.0, limb: 2.5 };
const RECURRENCE: TermCost = TermCost { fixed: 20.0, limb: 3.0 };
/// The recurrence takes this for each term of the base.
const STEP: TermCost = TermCost { fixed: 8.0, limb: 0.7 };
/// Multinomials that come in no order are sorted and moved.
const SORTING: TermCost = TermCost { fixed: 20.0, limb: 2.0 };
/// Any route but products takes this long to start.
const SETUP_COST: f64 = 1500.0;
/// The share of each further thread that a route gains, if it uses threads.
const THREAD_GAIN: f64 = 0.6;

const MAX_MULTINOMIAL_TERMS: usize = 32;
/// Shorter lines do not repay the tables, and longer ones have no roots of unity.
const LINE_LENGTHS: std::ops::Range<f64> = 350.0..(1_u64 << 31) as f64;
/// In several variables, a base on a line fills this share of its box. Squares on a simplex are faster for the others.
const LEAST_FILL: f64 = 0.75;
/// With more primes, squares are faster than a line, since they cut the coefficients into digits.
const MAX_LINE_PRIMES: usize = 64;

/// With the nanoseconds for a term on one thread. The base has at least two terms, and no denominator.
pub fn choose(base: &Poly, exponent: u64, settings: &Settings, ctx: Context) -> (Route, f64) {
    let (ring, terms) = (&base.ring, base.len() as f64);
    let (Exact(values, None), true) =
        (&base.coefficients, ring.domain().is_integral() && settings.algorithm == Algorithm::Auto)
    else {
        return (Route::PowerByProducts, 0.0);
    };
    let (own_limbs, bits) = (values.mean_limbs(), exponent as f64 * values.norms(ctx).log_sum);
    let is_modular = ring.base().modulus().is_some();
    let limbs = if is_modular { own_limbs } else { 1.0 + bits / 128.0 };
    let is_short =
        base.len() <= MAX_MULTINOMIAL_TERMS && exponent <= u64::from(u32::MAX) && *ring.base() == Base::Integers;
    // Of the terms of the result, but for those that cancel.
    let least = if is_short { Simplex::size(dimension(base), exponent) } else { 1.0 };
    let size = Line::size(base, exponent).min(multinomial::ways(base.len(), exponent));
    let shared = |cost: f64| cost / (1.0 + THREAD_GAIN * (ctx.for_work(cost * size / 8.0).threads() - 1) as f64);

    let by_products = Some((Route::PowerByProducts, shared(PRODUCTS.of(limbs)), 0.0));
    let by_multinomials = is_short.then(|| {
        let each =
            MULTINOMIAL.of(limbs * own_limbs) + if multinomial::is_ordered(base) { 0.0 } else { SORTING.of(limbs) };
        (
            Route::PowerByMultinomials,
            (shared(each) * multinomial::ways(base.len(), exponent) + SETUP_COST) / least,
            each,
        )
    });
    let has_steps = (!is_modular || ring.reducer().word().is_some()) && exponent <= i64::MAX as u64;
    let by_recurrence = has_steps.then(|| {
        let each = terms * STEP.of(limbs * own_limbs) + RECURRENCE.of(limbs * own_limbs);
        // A low power has few terms for each pair that a product would visit.
        (Route::PowerByRecurrence, if (exponent as f64) < terms.max(4.0) { f64::INFINITY } else { each }, each)
    });
    let on_line = LINE_LENGTHS.contains(&Line::size(base, exponent)).then(|| Line::new(base, exponent, bits, ctx));
    // Modulo a prime without roots of unity, squares stay short by reducing as they go.
    let is_able = |line: &Line| {
        line.primes.count() <= MAX_LINE_PRIMES
            && (!is_modular || matches!(line.primes, Primes::Own(_)))
            && ctx.fits(line.bytes)
    };
    let on_line = on_line.filter(is_able).map(|_| {
        let is_dense = match base.layout().varying().count() {
            1 => {
                multinomial::ways(base.len(), exponent) >= 4.0 * Line::size(base, exponent)
                    && Line::size(base, 1) <= 16.0 * terms
            }
            _ => terms >= LEAST_FILL * Line::size(base, 1),
        };
        (Route::PowerOnLine, if is_dense && exponent > 2 { shared(LINE.of(limbs)) } else { f64::INFINITY }, 0.0)
    });
    let cheapest =
        settings.routing.cheapest([by_products, by_multinomials, by_recurrence, on_line].into_iter().flatten());
    cheapest.map_or((Route::PowerByProducts, 0.0), |(route, _, each)| (route, each))
}
