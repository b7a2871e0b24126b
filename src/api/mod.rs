//! The safe Rust interface. Each call sets up its [`Context`] here, and the C interface wraps these.

mod division;
mod jet;
mod limbs;
mod number;
mod panics;
mod parts;
mod plan;
mod poly;
mod series;
mod sums;
mod values;

use crate::error::{Result, error};
use crate::mul;
use crate::ops::power;
use crate::poly::Poly;
use crate::poly::floats::keeping_range;
use crate::poly::truncation::Truncation;
use crate::ring::Ring;
use crate::ring::limits::{MAX_PRECISION, check_variable_count};
use crate::ring::ratio::Ratio;
use crate::select::route::{Route, Routing};
use crate::select::settings::{Algorithm, Settings};
use crate::sys::context::{Allowance, Call, Context};
use crate::sys::pages;
use crate::sys::simd::Isa;
use crate::sys::workers::Workers;
use crate::text::{self, Arithmetic};
pub use jet::{Jet, JetSpace};
pub use limbs::{Format, Limbs, Part};
pub use number::Number;
pub use panics::catch_panics;
pub use parts::{Partition, Stream};
pub use plan::{Image, Model, Operand, Plan};

pub(crate) use series::exact_exponent;
use std::cell::Cell;
pub(crate) use values::numbers_in_value;

/// How a call may run. The default uses all cores and the planner's engine.
#[derive(Clone, Default)]
pub struct Options {
    allowance: Allowance,
    pub(crate) settings: Settings,
}

impl Options {
    /// The default options.
    pub const fn new() -> Self {
        Self {
            allowance: Allowance { threads: 0, memory: 0, progress: None },
            settings: Settings {
                algorithm: Algorithm::Auto,
                discrepancy: None,
                scaling: Vec::new(),
                exact_sums: false,
                observer: None,
                routing: Routing { forced: None, observer: None },
            },
        }
    }

    /// The most threads to use; 0 means all cores.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.allowance.threads = threads;
        self
    }

    /// The most bytes that a call may allocate, its result included. With 0, the default, that is what
    /// physical memory, the cgroup and `ulimit` leave.
    #[must_use]
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.allowance.memory = bytes;
        self
    }

    /// `report` runs on the calling thread: at the start, about every 10 ms, and at the end. It gets the
    /// fraction that is done, which never falls, and returns `true` to cancel.
    #[must_use]
    pub fn progress(self, report: impl Fn(f64) -> bool + Send + Sync + 'static) -> Self {
        self.pausing_progress(move |fraction, _| report(fraction))
    }

    /// Like [`Options::progress`], for a callback that may have to hold the other threads. They read the stack of the
    /// calling thread, which some coroutines move away, as Python's greenlets do.
    #[must_use]
    pub fn pausing_progress(mut self, report: impl Fn(f64, &Workers) -> bool + Send + Sync + 'static) -> Self {
        self.allowance.progress = Some(std::sync::Arc::new(report));
        self
    }

    /// Undoes [`Options::progress`].
    #[must_use]
    pub fn without_progress(mut self) -> Self {
        self.allowance.progress = None;
        self
    }

    /// Forces an engine.
    #[must_use]
    pub fn algorithm(mut self, algorithm: Algorithm) -> Self {
        self.settings.algorithm = algorithm;
        self
    }

    /// For tests: forces a route wherever it is able, and tells `observer` of each route that gives a result.
    #[doc(hidden)]
    #[must_use]
    pub fn route(mut self, forced: Option<Route>, observer: impl Fn(Route) + Send + Sync + 'static) -> Self {
        self.settings.routing = Routing { forced, observer: Some(std::sync::Arc::new(observer)) };
        self
    }

    /// `observer` learns which engine made each product of a call, on the thread that made it. That differs from the
    /// chosen or forced one if it gave up, or did not fit the memory limit.
    #[must_use]
    pub fn observe(mut self, observer: impl Fn(Algorithm) + Send + Sync + 'static) -> Self {
        self.settings.observer = Some(std::sync::Arc::new(observer));
        self
    }

    /// With `Some(η)`, floats take the fixed-point route: each operand is rounded to its precision
    /// plus η bits below its largest coefficient. Exact rings ignore this.
    #[must_use]
    pub fn discrepancy(mut self, bits: Option<u32>) -> Self {
        self.settings.discrepancy = bits.map(|bits| bits.min(MAX_PRECISION));
        self
    }

    /// On the fixed-point route, variable j is multiplied by `factors[j]` before rounding, and
    /// divided by it afterwards. No factors mean no scaling.
    pub fn scaling(mut self, factors: &[f64]) -> Result<Self> {
        if let Some(index) = factors.iter().position(|factor| !(factor.is_finite() && *factor > 0.0)) {
            return Err(error!(Argument, "scaling factor {index} is not a positive finite number"));
        }
        self.settings.scaling = factors.to_vec();
        Ok(self)
    }

    /// For one step of a longer job, of which `fraction` is done.
    fn at_fraction(&self, fraction: f64) -> Self {
        match self.allowance.progress.clone() {
            Some(report) => self.clone().pausing_progress(move |_, workers| report(fraction, workers)),
            None => self.clone(),
        }
    }

    pub(crate) fn has_progress(&self) -> bool {
        self.allowance.progress.is_some()
    }

    #[inline]
    pub(crate) fn run<R>(&self, work: impl FnOnce(Context) -> Result<R>) -> Result<R> {
        Call::run(&self.allowance, work)
    }
}

impl std::fmt::Debug for Options {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Options")
            .field("threads", &self.allowance.threads)
            .field("memory_limit", &self.allowance.memory)
            .field("algorithm", &self.settings.algorithm)
            .field("discrepancy", &self.settings.discrepancy)
            .field("scaling", &self.settings.scaling)
            .finish_non_exhaustive()
    }
}

/// The options of a call that takes none. It starts no thread, since its caller has no way to forbid that.
pub(crate) static SERIAL: Options = {
    let mut options = Options::new();
    options.allowance.threads = 1;
    options
};

/// Runs a call that takes no options.
pub(crate) fn run<R>(work: impl FnOnce(Context) -> Result<R>) -> Result<R> {
    SERIAL.run(work)
}

/// Gives back to the system the freed memory that [`crate::Allocator`] keeps for later calls.
pub fn release_memory() {
    pages::release();
}

/// The vector instructions in use: `scalar`, `neon`, `avx2` or `avx512`. The environment variable
/// `POLYMIX_SIMD`, read once, lowers them.
pub fn instruction_set() -> Result<&'static str> {
    Isa::current().map(Isa::name)
}

/// The arithmetic of a text that is being read.
struct Products<'a> {
    ctx: Context<'a>,
    /// Over doubles, log2 of how many times larger all its products together can make an error.
    error_growth: Cell<f64>,
}

impl<'a> Products<'a> {
    fn new(ctx: Context<'a>) -> Self {
        Self { ctx, error_growth: Cell::new(0.0) }
    }
}

impl Arithmetic for Products<'_> {
    fn mul(&self, a: &Poly, b: &Poly) -> Result<Poly> {
        self.error_growth.update(|sum| sum + a.error_growth() + b.error_growth());
        mul::multiply(a, b, Truncation::None, &Settings::default(), self.ctx)
    }

    fn pow(&self, base: &Poly, exponent: u64) -> Result<Poly> {
        self.error_growth.update(|sum| sum + exponent as f64 * base.error_growth());
        power::power(base, exponent, &Settings::default(), self.ctx)
    }

    fn scale(&self, poly: &Poly, factor: &Ratio) -> Result<Poly> {
        self.error_growth.update(|sum| sum + factor.log_size().max(0.0));
        poly.times_ratio(factor, self.ctx)
    }
}

impl Ring {
    /// Polynomials in the variables `names` over `coefficients`: `ZZ`, `QQ`, `GF(q)`, `Z/n`, `f64`,
    /// `complex`, `RR(bits)`, or an extension such as `QQ[i]/(i^2+1)`.
    pub fn new(coefficients: &str, names: &[impl AsRef<str>]) -> Result<Self> {
        Self::new_with(coefficients, names, &SERIAL)
    }

    /// Like [`Ring::new`], with `options`: finding the modulus of a large field can take seconds.
    pub fn new_with(coefficients: &str, names: &[impl AsRef<str>], options: &Options) -> Result<Self> {
        check_variable_count(names.len())?;
        Self::named(coefficients, names.iter().map(|name| name.as_ref().to_owned()).collect(), options)
    }

    /// Like [`Ring::new`], with the variables x1, x2, ...
    pub fn with_nvars(coefficients: &str, nvars: usize) -> Result<Self> {
        Self::named(coefficients, Self::default_names(nvars)?, &SERIAL)
    }

    pub(crate) fn named(coefficients: &str, names: Vec<String>, options: &Options) -> Result<Self> {
        options.run(|ctx| text::ring::parse_ring(coefficients, names, &Products::new(ctx), ctx))
    }

    /// One of the variables, as a polynomial.
    pub fn variable(&self, index: usize) -> Result<Poly> {
        if index >= self.nvars() {
            return Err(error!(Argument, "variable {index} was asked of a ring with {}", self.nvars()));
        }
        run(|ctx| Poly::variable(self, index, ctx))
    }

    /// Reads a polynomial, such as `(1 + x + y)^20 - 3*x^-1`, on one thread.
    pub fn parse(&self, text: &str) -> Result<Poly> {
        self.parse_with(text, &SERIAL)
    }

    /// Like [`Ring::parse`], with the threads, memory limit and progress callback of `options`.
    pub fn parse_with(&self, text: &str, options: &Options) -> Result<Poly> {
        options.run(|ctx| {
            let products = Products::new(ctx);
            let read = |ring: &Self, _: &[&Poly]| text::parse(ring, text, &products, ctx).map(|poly| [poly]);
            keeping_range(self, &[], || products.error_growth.get(), ctx, read).map(|[poly]| poly)
        })
    }
}
