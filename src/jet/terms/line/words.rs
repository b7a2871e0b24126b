//! Dense series in one variable modulo a word, as plain arrays.

use super::{Grid, Line};
use crate::arith::field::WordField;
use crate::arith::integers::Integers;
use crate::arith::integers::reducer::Reducer;
use crate::arith::inverses::Inverses;
use crate::arith::primes::TWO_ADICITY;
use crate::arith::univariate::newton::{RangedProducts, Stretch, Stretches};
use crate::error::Result;
use crate::poly::Poly;
use crate::poly::layout::{BitField, Layout};
use crate::poly::monomials::Monomials;
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients::Exact;
use crate::sys::context::{Context, Reservation};
use crate::sys::{memory, progress};
use std::cell::RefCell;
use std::ops::Range;

/// With up to this many coefficients in the input or the result, a recurrence is faster than Newton's iteration. That of
/// a square root has half the pairs, and serves for a result twice as long.
const SHORT_LEN: i64 = 64;
/// The arrays of a few steps, in words for each coefficient.
const HELD_WORDS: f64 = 8.0;

type Array = Stretch<i64>;

/// The coefficients in a range of degrees, with the degree of the first.
fn within(a: &Array, degrees: Range<i64>) -> (i64, &[i64]) {
    let [start, end] = [degrees.start, degrees.end].map(|degree| degree.clamp(a.start, a.end()) - a.start);
    (a.start + start, &a.values[start as usize..end.max(start) as usize])
}

#[inline]
fn at(a: &Array, degree: i64) -> i64 {
    a.values.get((degree - a.start) as usize).copied().unwrap_or(0)
}

pub struct WordLine<'a> {
    ring: &'a Ring,
    variable: usize,
    field: WordField,
    inverses: RefCell<Inverses>,
    ctx: Context<'a>,
    _held: Reservation<'a>,
}

impl<'a> WordLine<'a> {
    /// For products of up to `longest` coefficients. `None` for another ring, or if the arrays do not fit.
    pub fn new(ring: &'a Ring, variable: usize, longest: f64, ctx: Context<'a>) -> Result<Option<Self>> {
        let bytes = WordField::product_bytes(longest) + 8.0 * HELD_WORDS * longest;
        let suits = ring.degree() == 1 && longest <= f64::from(TWO_ADICITY).exp2() && ctx.fits(bytes);
        let Some(n) = ring.reducer().word().filter(|&n| suits && n > 1) else { return Ok(None) };
        Ok(Some(Self {
            ring,
            variable,
            field: WordField::new(n, ring.domain().prime().is_some(), ctx.isa),
            inverses: Inverses::new(n).into(),
            _held: ctx.reserve(bytes)?,
            ctx,
        }))
    }

    fn arrays(&self) -> Stretches<'_, WordField> {
        Stretches { field: &self.field, ctx: self.ctx.already_counted() }
    }

    fn word_of(constant: &Poly) -> Result<i64> {
        Ok(constant.coefficients.words()?.first().copied().unwrap_or(0))
    }

    fn changed(&self, mut a: Array, mut factor: impl FnMut(i64) -> Result<i64>) -> Result<Array> {
        for (degree, value) in (a.start..).zip(&mut a.values) {
            progress::poll(degree as usize)?;
            *value = self.field.modulus.centred_product(*value, factor(degree)?);
        }
        Ok(a)
    }

    fn inverse_of(&self, degree: i64) -> Result<i64> {
        Ok(self.inverses.borrow_mut().of(degree.max(1) as u64)?.expect("the degrees are units"))
    }

    /// The u whose coefficient k is `finish(k, source[k] + Σ factors[j]·u[k − 1 − j])`.
    #[inline(always)]
    fn recur(
        &self,
        source: &Array,
        factors: &[i64],
        bound: i64,
        finish: impl Fn(i64, i64) -> Result<i64>,
    ) -> Result<Array> {
        let (mut values, mut last_term) = (memory::with_capacity(bound as usize)?, 0);
        for k in 0..bound as usize {
            let known = k.min(factors.len());
            let sum = self.field.modulus.crossed_sum(at(source, k as i64), &factors[..known], &values[k - known..]);
            values.push(progress::poll(k).and_then(|()| finish(k as i64, sum))?);
            if values[k] != 0 {
                last_term = k;
            } else if k >= last_term + factors.len() && k as i64 >= source.end() {
                break;
            }
        }
        Ok(Array { start: 0, values })
    }

    /// The coefficients from the degree 1 on, if a recurrence should take them.
    fn short_tail(a: &Array, bound: i64) -> Result<Option<Array>> {
        let end = a.end().min(bound).max(1);
        let tail = || Ok(Array { start: 1, values: memory::collect((1..end as usize).map(|k| at(a, k as i64)))? });
        (end <= SHORT_LEN).then(tail).transpose()
    }
}

impl RangedProducts for WordLine<'_> {
    type Series = Array;

    fn product(&self, a: &Array, b: &Array, degrees: Range<i64>, share: f64) -> Result<Array> {
        self.arrays().product(a, b, degrees, share)
    }

    fn sub(&self, a: &Array, b: &Array) -> Result<Array> {
        self.arrays().sub(a, b)
    }
}

impl Line for WordLine<'_> {
    fn read(&self, poly: &Poly) -> Result<Array> {
        let (field, words) = (poly.layout().fields[self.variable], poly.coefficients.words()?);
        let mut values = memory::filled(if poly.is_empty() { 0 } else { (field.top() - field.base + 1) as usize }, 0)?;
        for (key, &word) in poly.monomials.view().iter().zip(&*words) {
            values[(field.coordinate(key) * field.stride()) as usize] = word;
        }
        Ok(Array { start: field.base, values })
    }

    fn write(&self, Array { start, mut values }: Array) -> Result<Poly> {
        let is_term = |value: &i64| *value != 0;
        let Some((first, last)) = values.iter().position(is_term).zip(values.iter().rposition(is_term)) else {
            return Poly::zero(self.ring);
        };
        let mut fields = memory::filled(self.ring.nvars(), BitField::default())?;
        fields[self.variable] = BitField::covering(start + first as i64, start + last as i64, 1);
        let layout = Layout::roomy(fields);
        let (shift, len) = (layout.fields[self.variable].shift, last + 1 - first);
        let (mut keys, mut words) =
            (memory::collect((0..len).rev().map(|k| (k as u64) << shift))?, Integers::default());
        values[first..=last].reverse();
        let kept = Reducer::Exact.push_words(&mut keys, &mut values[first..=last], &mut words)?;
        keys.truncate(kept);
        memory::shrink(&mut keys);
        Ok(Poly::new(self.ring, Monomials { layout, keys }.with_widest_strides(), Exact(words, None)))
    }

    fn part(&self, a: &Array, degrees: Range<i64>) -> Result<Array> {
        let (start, values) = within(a, degrees);
        Ok(Array { start, values: memory::copy(values)? })
    }

    fn product_after(&self, whole: &Array, [a, b]: [&Array; 2], degrees: Range<i64>, share: f64) -> Result<Array> {
        let (_, known) = within(whole, 0..degrees.start);
        if [whole.start, a.start, b.start] != [0; 3] || (known.len() as i64) < degrees.start {
            return self.product(a, b, degrees, share);
        }
        let mut values =
            self.ctx.stage(share, |ctx| self.field.after_known(&a.values, &b.values, known, ctx.already_counted()))?;
        values.truncate((degrees.end - degrees.start) as usize);
        Ok(Array { start: degrees.start, values })
    }

    fn add(&self, a: &Array, b: &Array) -> Result<Array> {
        self.arrays().combined(a, false, b)
    }

    fn scaled(&self, a: Array, constant: &Poly) -> Result<Array> {
        match Self::word_of(constant)? {
            1 => Ok(a),
            factor => self.changed(a, |_| Ok(factor)),
        }
    }

    fn euler(&self, a: &Array) -> Result<Array> {
        self.changed(self.part(a, 1..i64::MAX)?, Ok)
    }

    fn undo_euler(&self, a: Array) -> Result<Array> {
        self.inverses.borrow_mut().expect(a.end() as usize);
        self.changed(a, |degree| self.inverse_of(degree))
    }

    fn short_quotient(&self, b: &Array, a: &Array, first: &Poly, bound: i64) -> Result<Option<Array>> {
        let Some(tail) = Self::short_tail(a, bound)? else { return Ok(None) };
        let negative = self.field.modulus.centred_product(Self::word_of(first)?, -1);
        let (source, factors) = (self.scaled(self.part(b, 0..bound)?, first)?, self.changed(tail, |_| Ok(negative))?);
        self.recur(&source, &factors.values, bound, |_, sum| Ok(sum)).map(Some)
    }

    fn short_exp(&self, a: &Array, bound: i64) -> Result<Option<Array>> {
        let Some(tail) = Self::short_tail(a, bound)? else { return Ok(None) };
        let (one, finish) = (Array { start: 0, values: vec![1] }, |k, sum| {
            Ok(self.field.modulus.centred_product(sum, self.inverse_of(k)?))
        });
        self.recur(&one, &self.changed(tail, Ok)?.values, bound, finish).map(Some)
    }

    /// 2·u_k is a_k less the other products u_j·u_(k−j), which come in pairs but for one square.
    fn short_root(&self, a: &Array, halving: &Poly, bound: i64) -> Result<Option<Array>> {
        if bound > 2 * SHORT_LEN {
            return Ok(None);
        }
        let (n, half, mut values) = (self.field.modulus, Self::word_of(halving)?, vec![1]);
        for k in 1..bound as usize {
            let square = if k % 2 == 0 { i128::from(values[k / 2]).pow(2) } else { 0 };
            let pairs = n.crossed_sum(0, &values[1..k.div_ceil(2)], &values[k / 2 + 1..]);
            values.push(
                n.centred_product(n.centred_i128(i128::from(at(a, k as i64)) - square - 2 * i128::from(pairs)), half),
            );
        }
        Ok(Some(Array { start: 0, values }))
    }

    fn regrid(&self, a: &Array, [rows, columns]: [i64; 2], from: Grid, to: Grid) -> Result<Array> {
        if rows == 0 || columns == 0 {
            return Ok(Array::default());
        }
        let mut values = memory::filled((to.place(rows - 1, columns - 1) + 1 - to.start) as usize, 0)?;
        for row in 0..rows {
            let targets = values[(row * to.stride) as usize..].iter_mut().step_by(to.step as usize);
            targets.zip(0..columns).for_each(|(value, column)| *value = at(a, from.place(row, column)));
        }
        Ok(Array { start: to.start, values })
    }
}
