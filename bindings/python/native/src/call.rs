//! Options, the GIL, progress and Ctrl-C.

use crate::arguments::{count, list_of, signed, text, unsigned};
use crate::errors::{ArgumentError, CancelledError, guarded};
use crate::{Keywords, Object, helper, objects};
use library::{Options, Workers};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyWeakrefReference;
use pyo3::{PyTraverseError, PyVisit, intern};
use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// The most bytes of operands for a pass that keeps the GIL. It takes tens of microseconds, while getting the GIL back
/// from a busy thread takes 5 ms.
const BRIEF_PASS: usize = 1 << 16;
/// The same for a product, as the product of the operands' bytes.
const BRIEF_PRODUCT: usize = 1 << 20;
/// How often a call takes the GIL to look for Ctrl-C. With a busy thread beside it, that costs a tenth of its time.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

static DEFAULT: Options = Options::new();

/// Runs a call that takes no options, and makes a pass or so over `bytes`.
#[inline]
pub fn pass<T: Send>(py: Python, bytes: usize, work: impl FnOnce() -> library::Result<T> + Send) -> PyResult<T> {
    if bytes <= BRIEF_PASS { guarded(work) } else { py.detach(|| guarded(work)) }
}

/// Like [`pass`], for a call that uses threads if it is large.
#[inline]
pub fn shared_pass<T: Send>(
    py: Python,
    bytes: usize,
    work: impl FnOnce(&Options) -> library::Result<T> + Send,
) -> PyResult<T> {
    pass(py, bytes, || work(&DEFAULT))
}

/// Runs a call that costs about as much as a product of operands of `bytes`.
#[inline]
pub fn product<T: Send>(
    py: Python,
    keywords: Option<&Keywords>,
    bytes: [usize; 2],
    work: impl FnOnce(&Options) -> library::Result<T> + Send,
) -> PyResult<T> {
    if keywords.is_none_or(|keywords| keywords.is_empty()) && bytes[0].saturating_mul(bytes[1]) <= BRIEF_PRODUCT {
        return guarded(|| work(&DEFAULT));
    }
    long(py, keywords, work)
}

/// Runs a call without the GIL, and lets Ctrl-C stop it.
pub fn long<T: Send>(
    py: Python,
    keywords: Option<&Keywords>,
    work: impl FnOnce(&Options) -> library::Result<T> + Send,
) -> PyResult<T> {
    Call::new(keywords)?.run(py, work)
}

/// Nothing that these locks guard is ever half changed.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What the library's progress callback needs.
struct Watcher {
    /// The [`Call`]'s. The collector cannot see this reference, so it must not keep a cycle alive.
    reporter: Option<Py<PyWeakrefReference>>,
    last_look: Mutex<Instant>,
}

thread_local! {
    /// An exception from a callback, which waits here until the library has returned. Callbacks run on the calling thread,
    /// and threads may share the [`Call`] of a space of jets. It is always taken, so the slot needs no destructor.
    static RAISED: RefCell<Option<ManuallyDrop<PyErr>>> = const { RefCell::new(None) };
}

impl Watcher {
    fn cancels(&self, fraction: f64, workers: &Workers) -> bool {
        if RAISED.with_borrow(Option::is_some) {
            return true;
        }
        if self.reporter.is_none() && lock(&self.last_look).elapsed() < SIGNAL_INTERVAL {
            return false;
        }
        // The interpreter is gone only for a daemon thread at exit, whose result nobody wants.
        let answer = objects::with_gil(|py| {
            let ask = || self.ask(py, fraction);
            if self.may_switch_greenlets(py)? { workers.paused(ask) } else { ask() }
        });
        let answer = answer.unwrap_or(Ok(true));
        *lock(&self.last_look) = Instant::now();
        answer.unwrap_or_else(|error| {
            RAISED.set(Some(ManuallyDrop::new(error)));
            true
        })
    }

    fn ask(&self, py: Python, fraction: f64) -> PyResult<bool> {
        py.check_signals().inspect_err(|error| {
            error.set_cause(py, None);
            error.set_context(py, Some(CancelledError::new_err("a signal stopped the call")));
        })?;
        let reporter = self.reporter.as_ref().and_then(|reporter| reporter.bind(py).upgrade());
        reporter.map_or(Ok(false), |reporter| reporter.call1((fraction,))?.is_truthy())
    }

    /// A switch moves this thread's stack away. A signal's handler can make one too, and a callback may import the module.
    fn may_switch_greenlets(&self, py: Python) -> PyResult<bool> {
        Ok(self.reporter.is_some()
            || helper!(py, "_call", "sys").getattr(intern!(py, "modules"))?.contains("greenlet")?)
    }
}

/// The options of a long call.
pub struct Call {
    options: Options,
    /// A `polymix._call.Reporter`.
    reporter: Option<Py<PyAny>>,
}

fn with_option(options: Options, name: &str, value: &Object) -> PyResult<Options> {
    match name {
        "threads" => Ok(options.threads(count(value)?)),
        "memory_limit" => Ok(options.memory_limit(unsigned(value)?)),
        "algorithm" => text(value).and_then(|name| guarded(|| Ok(options.algorithm(name.parse()?)))),
        "discrepancy" => match signed(value)? {
            bits @ ..-1 => Err(ArgumentError::new_err(format!("a discrepancy is -1 or more, and not {bits}"))),
            -1 => Ok(options.discrepancy(None)),
            bits => Ok(options.discrepancy(Some(bits.try_into().unwrap_or(u32::MAX)))),
        },
        "scaling" => {
            let factors = list_of(value, "factors", |factor| factor.extract::<f64>())?;
            guarded(|| options.scaling(&factors))
        }
        _ => Err(PyTypeError::new_err(format!(
            "unknown option {name:?}; the options are threads, memory_limit, algorithm, discrepancy, scaling and progress"
        ))),
    }
}

impl Call {
    pub fn new(keywords: Option<&Keywords>) -> PyResult<Self> {
        let (mut options, mut reporter) = (Options::new(), None);
        for (name, value) in keywords.into_iter().flatten() {
            match &*text(&name)? {
                "progress" if !value.is_truthy()? => {}
                "progress" => reporter = Some(helper!(value.py(), "_call", "Reporter").call1((value,))?),
                name => options = with_option(options, name, &value)?,
            }
        }
        let weak = reporter.as_ref().map(PyWeakrefReference::new).transpose()?.map(Bound::unbind);
        let watcher = Watcher { reporter: weak, last_look: Mutex::new(Instant::now()) };
        let options = options.pausing_progress(move |fraction, workers| watcher.cancels(fraction, workers));
        Ok(Self { options, reporter: reporter.map(Bound::unbind) })
    }

    pub fn clone_ref(&self, py: Python) -> Self {
        Self { options: self.options.clone(), reporter: self.reporter.as_ref().map(|reporter| reporter.clone_ref(py)) }
    }

    /// For the `__traverse__` of its owner.
    pub fn traverse(&self, visit: &PyVisit) -> Result<(), PyTraverseError> {
        visit.call(&self.reporter)
    }

    /// Makes `error` the outcome of [`Call::run`].
    pub fn raise(&self, error: PyErr) {
        RAISED.set(Some(ManuallyDrop::new(error)));
    }

    pub fn run<T: Send>(&self, py: Python, work: impl FnOnce(&Options) -> library::Result<T> + Send) -> PyResult<T> {
        self.finish(py, py.detach(|| guarded(|| work(&self.options))))
    }

    /// Whether a call runs the user's code. It must then release the GIL, for the sake of [`objects::with_gil`].
    #[inline]
    pub fn has_progress(&self) -> bool {
        self.reporter.is_some()
    }

    #[inline]
    pub fn run_with_gil<T>(&self, py: Python, work: impl FnOnce() -> library::Result<T>) -> PyResult<T> {
        self.finish(py, guarded(work))
    }

    #[inline]
    fn finish<T>(&self, py: Python, outcome: PyResult<T>) -> PyResult<T> {
        let raised = RAISED.take().map(ManuallyDrop::into_inner);
        if let Some(reporter) = &self.reporter {
            reporter.call_method0(py, "finish")?;
        }
        raised.map_or(outcome, Err)
    }
}
