//! The ways in which an operation other than a product can be done. Each operation has one `choose` that prices its own.

use std::sync::Arc;

/// Exact results are the same by all routes of an operation.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    PowerByMultinomials,
    PowerByRecurrence,
    PowerOnLine,
    PowerByProducts,

    DivisionOnLine,
    DivisionByBlocks,
    DivisionByTerms,

    SubstitutionByAxes,
    SubstitutionNested,
    SubstitutionByHorner,

    DeterminantByMinors,
    DeterminantByElimination,

    GcdByDivision,
    GcdByRemainders,
    /// No route: a gcd's primes or points were unlucky, and it takes others.
    GcdRetried,

    ResultantBySequence,
    ResultantByMinors,
    ResultantByDeterminant,

    SystemByDeterminants,

    /// A kernel at the points of [`crate::modular::Points`].
    OnGrid,
    OnProgression,
    BySearch,

    SeriesOnWords,
    SeriesByNewton,
    SeriesOnFloats,
    SeriesOnSimplex,
    SeriesByRecurrence,
    SeriesRelaxed,
}

/// Lets a test force a route, and see which ran.
#[derive(Clone, Default)]
pub struct Routing {
    pub forced: Option<Route>,
    pub observer: Option<Arc<dyn Fn(Route) + Send + Sync>>,
}

impl Routing {
    /// Of routes that are able, with their nanoseconds: the forced one, or else the cheapest.
    pub fn cheapest<T>(&self, priced: impl IntoIterator<Item = (Route, f64, T)>) -> Option<(Route, f64, T)> {
        let price = |own: &(Route, f64, T)| if self.forced == Some(own.0) { f64::NEG_INFINITY } else { own.1 };
        priced.into_iter().min_by(|a, b| price(a).total_cmp(&price(b)))
    }

    /// Tells the observer that a route has given a result.
    pub fn report(&self, route: Route) {
        self.observer.iter().for_each(|observer| observer(route));
    }
}
