//! Changes of single coefficients. Those of a jet that holds terms wait in a map, so that a run of them is not quadratic.

use super::{Space, Value};
use crate::arith::numeric::are_finite;
use crate::error::Result;
use crate::poly::Poly;
use crate::ring::coefficients::Coefficients::Doubles;
use crate::sys::context::Context;
use crate::sys::memory;
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The changes are merged once there is one for this many terms.
const TERMS_PER_CHANGE: usize = 8;

pub struct Edited {
    base: Arc<Poly>,
    /// A constant for each monomial.
    changes: BTreeMap<Vec<i64>, Poly>,
    /// Only the thread that raises the flag sets it, so no thread ever waits.
    merged: (AtomicBool, OnceLock<Poly>),
}

impl Clone for Edited {
    fn clone(&self) -> Self {
        Self { base: self.base.clone(), changes: self.changes.clone(), merged: Default::default() }
    }
}

impl Edited {
    pub fn poly(&self, ctx: Context) -> Result<Cow<'_, Poly>> {
        if let Some(merged) = self.merged.1.get() {
            return Ok(Cow::Borrowed(merged));
        }
        let mut is_kept = memory::filled(self.base.len(), true)?;
        self.changes.keys().filter_map(|row| self.base.monomials.find(row)).for_each(|term| is_kept[term] = false);
        let kept = self.base.filter(|term| is_kept[term], ctx)?;
        let terms = memory::try_collect(self.changes.iter().map(|(row, constant)| constant.shifted(|v| row[v], ctx)))?;
        let merged = Poly::sum(&self.base.ring, &terms.iter().chain([&*kept]).collect::<Vec<_>>(), ctx)?;
        Ok(if self.merged.0.swap(true, Relaxed) {
            Cow::Owned(merged)
        } else {
            Cow::Borrowed(self.merged.1.get_or_init(|| merged))
        })
    }

    pub fn memory(&self) -> usize {
        self.base.memory() + self.merged.1.get().map_or(0, Poly::memory) + self.changes.len() * size_of::<Poly>()
    }
}

impl Space {
    /// Of a monomial of the region, as a constant.
    pub fn coefficient(&self, value: &Value, exponents: &[i64], ctx: Context) -> Result<Poly> {
        match value {
            Value::Edited(edited) => match edited.changes.get(exponents) {
                Some(constant) => constant.duplicate(ctx),
                None => edited.base.coefficient_of(exponents, ctx),
            },
            _ => self.to_poly(value, ctx)?.coefficient_of(exponents, ctx),
        }
    }

    /// For a monomial of the region. On failure the value stays as it was.
    pub fn set_coefficient(&self, value: &mut Value, exponents: &[i64], constant: &Poly, ctx: Context) -> Result<()> {
        if let (Value::Array(values), Some(place), Doubles(given)) =
            (&mut *value, self.place_of(exponents), &constant.coefficients)
            && are_finite(given)
        {
            (0..self.ring.degree()).for_each(|k| values[place + k] = given.get(k).copied().unwrap_or(0.0));
            return Ok(());
        }
        let (row, constant) = (memory::copy(exponents)?, constant.duplicate(ctx)?);
        let base = match value {
            Value::Edited(edited)
                if edited.merged.1.get().is_none() && TERMS_PER_CHANGE * edited.changes.len() < edited.base.len() =>
            {
                edited.changes.insert(row, constant);
                return Ok(());
            }
            Value::Terms(poly) => poly.clone(),
            _ => Arc::new(Poly::owned(self.to_poly(value, ctx)?, ctx)?),
        };
        let edited = Edited { base, changes: [(row, constant)].into(), merged: Default::default() };
        // A space with arrays has to see each result, which may have become one.
        *value = if self.tables.is_some() {
            self.hold(Poly::owned(edited.poly(ctx)?, ctx)?, ctx)?
        } else {
            Value::Edited(Box::new(edited))
        };
        Ok(())
    }
}
