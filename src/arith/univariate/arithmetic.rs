//! Dense polynomials in one variable, constant first and with no leading zero: their fast arithmetic, and
//! the recurrence of a sequence by the half-gcd.

use super::euclid::{self, Dense, Euclid, ExtendedEuclid, negated_inverses};
use super::newton::Stretches;
use crate::arith::field::Field;
use crate::arith::ntt::values_for;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::{memory, progress};

/// A division by Newton's inverse takes about this many spectra of the dividend's size, and a half-gcd this many.
const DIVISION_SPECTRA: f64 = 12.0;
const HALF_GCD_SPECTRA: f64 = 150.0;
/// Up to this length, a half-gcd takes Euclid's steps one by one.
const PLAIN_EUCLID: usize = 128;

/// By rows.
type Matrix<F> = [[Dense<F>; 2]; 2];

pub struct Arithmetic<'a, F> {
    pub field: &'a F,
    pub ctx: Context<'a>,
}

impl<F: Field> Arithmetic<'_, F> {
    pub fn zeros(&self, len: usize) -> Result<Dense<F>> {
        memory::filled(len, Default::default())
    }

    pub fn copy(&self, a: &[F::Element]) -> Result<Dense<F>> {
        memory::collect(a.iter().cloned())
    }

    pub fn trimmed(&self, a: Dense<F>) -> Dense<F> {
        euclid::trimmed(self.field, a)
    }

    pub fn mul(&self, a: &[F::Element], b: &[F::Element]) -> Result<Dense<F>> {
        self.field.product(a, b, 0..usize::MAX, self.ctx)
    }

    /// `sum ± terms`.
    pub fn add(&self, sum: &mut Dense<F>, is_negative: bool, terms: &[F::Element]) -> Result<()> {
        memory::resize(sum, sum.len().max(terms.len()), Default::default())?;
        self.field.add_all(sum, is_negative, terms);
        *sum = self.trimmed(std::mem::take(sum));
        Ok(())
    }

    /// The first `len` terms of the inverse of a polynomial written backwards.
    pub fn reversed_inverse(&self, b: &[F::Element], len: usize) -> Result<Dense<F>> {
        let reversed = memory::collect(b.iter().rev().take(len).cloned())?;
        Stretches { field: self.field, ctx: self.ctx }.inverse(&reversed, len)
    }

    /// Whether so many `pairs` of coefficients take less time than so many `spectra` of a polynomial.
    pub fn is_plain_faster(&self, pairs: usize, spectra: f64, len: usize) -> bool {
        len <= PLAIN_EUCLID
            || self.field.product_cost() * pairs as f64 <= spectra * self.field.spectrum_cost(values_for(len))
    }

    /// The quotient. `a` becomes the remainder.
    pub fn divide(&self, a: &mut Dense<F>, b: &[F::Element]) -> Result<Dense<F>> {
        let (field, degree) = (self.field, b.len() - 1);
        let len = a.len().saturating_sub(degree);
        let quotient = if self.is_plain_faster(len * degree, DIVISION_SPECTRA, a.len()) {
            let mut inverses = Vec::new();
            negated_inverses(field, &b[degree..], &mut inverses);
            euclid::divide(field, a, b, &inverses);
            memory::collect(a.iter().skip(degree).map(|x| field.negative(x)))?
        } else {
            let top = memory::collect(a[degree..].iter().rev().cloned())?;
            let mut quotient = field.product(&top, &self.reversed_inverse(b, len)?, 0..len, self.ctx)?;
            quotient.reverse();
            field.add_all(a, true, &field.product(&quotient, b, 0..degree, self.ctx)?);
            quotient
        };
        a.truncate(degree);
        *a = self.trimmed(std::mem::take(a));
        Ok(quotient)
    }

    /// `None` if the element has a factor in common with the modulus.
    pub fn inverse_modulo(&self, element: &[F::Element], modulus: &[F::Element]) -> Result<Option<Dense<F>>> {
        let mut state = ExtendedEuclid::new(self.field, element, modulus);
        loop {
            // Fractions grow, and GMP cannot fail cleanly. A step's products are a few times their operands.
            let held = state.euclid.pair.iter().chain(&state.multiples).flatten().map(|x| self.field.bytes(x));
            self.ctx.check_number_memory(16.0 * held.sum::<f64>()).and_then(|()| progress::checkpoint())?;
            if !state.step() {
                return Ok(state.inverse());
            }
        }
    }

    /// Multiplies each column by a matrix.
    fn transform<const N: usize>(
        &self,
        matrix: &Matrix<F>,
        columns: [[&[F::Element]; 2]; N],
    ) -> Result<[[Dense<F>; N]; 2]> {
        let longest = matrix.iter().flatten().map(Vec::len).max().unwrap_or(0);
        let len = longest + columns.iter().flatten().map(|entry| entry.len()).max().unwrap_or(0);
        let (size, mut out) = (values_for(len), [(); 2].map(|()| [(); N].map(|()| Vec::new())));
        let entries = matrix.iter().flatten().map(Vec::as_slice).chain(columns.into_iter().flatten());
        let spectra = self.ctx.map(self.field.spectrum_cost(size), entries.collect::<Vec<_>>(), |entry, ctx| {
            self.field.spectrum(entry, size, ctx)
        })?;
        self.ctx.spread(
            self.field.spectrum_cost(size),
            out.as_flattened_mut().iter_mut().enumerate(),
            |(index, out), ctx| {
                let (row, column, mut sum) =
                    (&spectra[index / N * 2..], &spectra[4 + index % N * 2..], self.zeros(len)?);
                self.field.products(&[[&row[0], &column[0]], [&row[1], &column[1]]], size, 0..len, &mut sum, ctx)?;
                *out = self.trimmed(sum);
                Ok(())
            },
        )?;
        Ok(out)
    }

    /// One step of Euclid's algorithm on a pair, and on the matrix that led to it.
    fn step(&self, [a, b]: &mut [Dense<F>; 2], [upper, lower]: &mut Matrix<F>) -> Result<()> {
        let quotient = self.divide(a, b)?;
        upper
            .iter_mut()
            .zip(&*lower)
            .try_for_each(|(upper, lower)| self.add(upper, true, &self.mul(&quotient, lower)?))?;
        std::mem::swap(a, b);
        std::mem::swap(upper, lower);
        Ok(())
    }

    /// For deg a = n > deg b, the matrix that gives the two remainders on either side of degree ⌈n/2⌉. The
    /// first quotients depend on the leading halves only, which makes two problems of half the size.
    fn half_gcd(&self, a: &[F::Element], b: &[F::Element]) -> Result<Matrix<F>> {
        progress::checkpoint()?;
        let (half, one) = (a.len() / 2, || vec![self.field.element(1)]);
        let mut matrix = [[one(), Vec::new()], [Vec::new(), one()]];
        if b.len() <= half {
            return Ok(matrix);
        } else if a.len() <= PLAIN_EUCLID {
            let mut pair = [a.to_vec(), b.to_vec()];
            while pair[1].len() > half {
                self.step(&mut pair, &mut matrix)?;
            }
            return Ok(matrix);
        }
        matrix = self.half_gcd(&a[half..], &b[half..])?;
        let mut pair = self.transform(&matrix, [[a, b]])?.map(|[entry]| entry);
        if pair[1].len() > half {
            self.step(&mut pair, &mut matrix)?;
        }
        if pair[1].len() <= half {
            return Ok(matrix);
        }
        let shift = 2 * half + 1 - pair[0].len();
        self.transform(
            &self.half_gcd(&pair[0][shift..], &pair[1][shift..])?,
            [0, 1].map(|k| [&matrix[0][k][..], &matrix[1][k]]),
        )
    }

    /// It is monic, or 0 if both are.
    pub fn gcd(&self, pair: [Dense<F>; 2]) -> Result<Dense<F>> {
        let mut pair = pair.map(|own| self.trimmed(own));
        pair.sort_by_key(|own| std::cmp::Reverse(own.len()));
        let is_short = |len: usize| self.is_plain_faster(len * len, HALF_GCD_SPECTRA, len);
        while !pair[1].is_empty() && !is_short(pair[0].len()) {
            let [a, b] = &mut pair;
            self.divide(a, b)?;
            pair.swap(0, 1);
            if !is_short(pair[1].len()) {
                pair =
                    self.transform(&self.half_gcd(&pair[0], &pair[1])?, [[&pair[0], &pair[1]]])?.map(|[entry]| entry);
            }
        }
        let mut euclid = Euclid::new(self.field, 1, pair);
        while euclid.step(|_| {}) {
            progress::checkpoint()?;
        }
        let [gcd, _] = euclid.pair;
        Ok(euclid::monic(self.field, gcd))
    }

    /// The monic polynomial of least degree that annihilates a sequence, if the sequence has `spare` terms more than
    /// twice that degree.
    pub fn recurrence(&self, sequence: &[F::Element], spare: usize) -> Result<Option<Dense<F>>> {
        let len = sequence.len();
        let mut power = self.zeros(len + 1)?;
        power[len] = self.field.element(1);
        let reversed = self.trimmed(memory::collect(sequence.iter().rev().cloned())?);
        let (remainder, candidate) = if self.is_plain_faster(len * len, HALF_GCD_SPECTRA, len) {
            let mut state = ExtendedEuclid::new(self.field, &reversed, &power);
            while state.euclid.pair[1].len() > len.div_ceil(2) && state.step() {
                progress::checkpoint()?;
            }
            (std::mem::take(&mut state.euclid.pair[1]), std::mem::take(&mut state.multiples[1]))
        } else {
            let matrix = self.half_gcd(&power, &reversed)?;
            let [_, [remainder]] = self.transform(&matrix, [[&power, &reversed]])?;
            let [_, [_, candidate]] = matrix;
            (remainder, candidate)
        };
        let found = remainder.len() < candidate.len() && 2 * (candidate.len() - 1) + spare <= len;
        Ok(found.then(|| euclid::monic(self.field, candidate)))
    }
}
