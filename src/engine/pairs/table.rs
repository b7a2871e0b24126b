//! The pairs of each term of a product, sorted once and kept by a plan.

use super::blocked::{Blocked, Grouping};
use super::sums::{PairEngine, Summation};
use crate::engine::terms::collect;
use crate::engine::terms::{Sink, Terms};
use crate::error::Result;
use crate::shape::Shape;
use crate::sys::context::Context;
use crate::sys::memory;
use crate::sys::sort::Entry;

/// Pairs in one task.
const TASK_PAIRS: usize = 1 << 15;

pub struct PairTable {
    words: usize,
    keys: Vec<u64>,
    /// The pairs, with side 0 on the left. Their `key` is the index of their term.
    pairs: Vec<Entry>,
    /// The first term and the first pair of each task.
    tasks: Vec<(usize, usize)>,
}

/// Keeps the pairs, with the number of those of their term as their `key`.
struct Recorder;

impl Summation for Recorder {
    type Out = Vec<Entry>;
    type Scratch = ();

    fn sum(&self, pairs: &[Entry], (): &mut (), out: &mut Vec<Entry>, _: Context) -> Result<bool> {
        pairs.iter().try_for_each(|&pair| memory::push(out, Entry { key: pairs.len() as u64, ..pair })).map(|()| true)
    }
}

impl PairTable {
    /// The pairs of each term, in order.
    pub fn runs(&self) -> impl Iterator<Item = &[Entry]> {
        self.pairs.chunk_by(|a, b| a.key == b.key)
    }

    pub fn new(shape: &Shape, ctx: Context) -> Result<Self> {
        let engine = Blocked { shape, left: 0, square: false, grouping: &Grouping::Sorted, pair_cost: 10.0 };
        let (keys, mut pairs) = collect(|out| engine.run(&Recorder, out, ctx))?;
        let (mut tasks, mut next) = (vec![(0, 0)], (0, 0));
        while next.1 < pairs.len() {
            let end = next.1 + pairs[next.1].key as usize;
            pairs[next.1..end].iter_mut().for_each(|pair| pair.key = next.0 as u64);
            next = (next.0 + 1, end);
            if next.1 >= tasks[tasks.len() - 1].1 + TASK_PAIRS || next.1 == pairs.len() {
                tasks.push(next);
            }
        }
        Ok(Self { words: shape.layout.words, keys, pairs, tasks })
    }
}

impl PairEngine for PairTable {
    fn pairs(&self) -> f64 {
        self.pairs.len() as f64
    }

    fn run<S: Summation>(&self, summation: &S, out: Sink<S::Out>, ctx: Context) -> Result<()> {
        let mut terms = Terms::<S::Out>::default();
        ctx.for_work(self.pairs.len() as f64).measured(1.0).collect(
            &mut terms,
            self.tasks.len() - 1,
            |scratch, task, (keys, out)| {
                let ((first, start), (last, end)) = (self.tasks[task], self.tasks[task + 1]);
                memory::grow(keys, (last - first) * self.words)?;
                summation.sum_runs(&self.pairs[start..end], scratch, out, ctx, |terms| {
                    let key = |term: u64| &self.keys[term as usize * self.words..][..self.words];
                    terms.iter().try_for_each(|&term| memory::extend(keys, key(term)))
                })
            },
        )?;
        (*out.0, *out.1) = terms;
        Ok(())
    }
}
