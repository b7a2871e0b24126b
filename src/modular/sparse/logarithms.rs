//! Logarithms below a bound, by baby steps and giant steps.

use crate::arith::field::FiniteField;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::progress;
use crate::sys::random::Random;
use rustc_hash::FxHashMap;

const MAX_BABY_STEPS: f64 = (1 << 22) as f64;
/// Nanoseconds for a step, apart from its product, which takes as long as this many in a row.
const STEP_COST: f64 = 8.0;
const STEP_PRODUCTS: f64 = 4.0;

pub struct Logarithms<'a, F: FiniteField> {
    field: &'a F,
    pub base: F::Element,
    /// By their fingerprints.
    babies: FxHashMap<u64, u32>,
    /// The inverse of the first power past the table.
    giant: F::Element,
    range: u64,
}

fn baby_steps(range: f64, count: f64) -> f64 {
    (range * count / 2.0).sqrt().min(MAX_BABY_STEPS).clamp(1.0, range)
}

/// Nanoseconds for `count` logarithms below `range`.
pub fn cost(range: f64, count: f64, product_cost: f64) -> f64 {
    let babies = baby_steps(range, count);
    (babies + (count + 1.0) * range / babies / 2.0) * (STEP_COST + STEP_PRODUCTS * product_cost)
}

impl<'a, F: FiniteField> Logarithms<'a, F> {
    /// For about `count` logarithms below `range`, which is at most a quarter of the field's order.
    pub fn new(field: &'a F, range: u64, count: usize, random: &mut Random, ctx: Context) -> Result<Self> {
        let mut steps = baby_steps(range as f64, count as f64 + 1.0) as usize;
        while steps > 1 && !ctx.fits(128.0 * steps as f64) {
            steps /= 2;
        }
        let mut babies = FxHashMap::default();
        babies.try_reserve(steps).map_err(|_| ctx.past_limit(34.0 * steps as f64))?;
        loop {
            let (base, mut next) = (field.random(random), field.element(1));
            babies.clear();
            progress::for_each(0..steps as u32, |step| {
                babies.insert(field.fingerprint(&next), step);
                next = field.mul(&next, &base);
            })?;
            let table = Self { field, giant: field.inverse(&next), base, babies, range };
            // The powers in the range are distinct just if none from 1 on is 1.
            if table.babies.len() == steps && table.of(field.inverse(&table.base))?.is_none_or(|log| log + 1 >= range) {
                return Ok(table);
            }
            babies = table.babies;
        }
    }

    pub fn of(&self, mut value: F::Element) -> Result<Option<u64>> {
        for (index, start) in (0..self.range).step_by(self.babies.len()).enumerate() {
            progress::poll(index)?;
            if let Some(&step) = self.babies.get(&self.field.fingerprint(&value)) {
                return Ok(Some(start + u64::from(step)));
            }
            value = self.field.mul(&value, &self.giant);
        }
        Ok(None)
    }
}
