//! Dense polynomials in one variable, constant first and with no leading zero: their fast arithmetic, and
//! the recurrence of a sequence by the half-gcd.

use super::euclid::{self, Dense, Euclid, ExtendedEuclid, negated_inverses};
use super::newton::Stretches;
use crate::arith::field::Field;
use crate::arith::ntt::values_for;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::{memory, progress};

/// A product takes this many spectra of its size, and a half-gcd this many.
const PRODUCT_SPECTRA: f64 = 3.0;
const HALF_GCD_SPECTRA: f64 = 150.0;
/// Nanoseconds for a term of a quotient pair by pair, apart from its pairs, and the terms between two checkpoints.
const QUOTIENT_TERM_COST: f64 = 25.0;
const WATCHED_TERMS: usize = 1 << 10;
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

    /// Nanoseconds for a quotient of `len` terms by a polynomial of this degree: pair by pair, and by Newton's inverse.
    fn division_costs(&self, len: usize, degree: usize) -> [f64; 2] {
        let (field, block) = (self.field, Self::block_len(len, degree));
        let each = field.spectrum_cost(values_for(2 * block)) + field.spectrum_cost(values_for(degree + block));
        let by_blocks = PRODUCT_SPECTRA * each * (len.div_ceil(block) + 1) as f64;
        let by_pairs = field.product_cost() * len as f64 * (degree + 1) as f64 + QUOTIENT_TERM_COST * len as f64;
        [by_pairs, if len + degree <= PLAIN_EUCLID { f64::INFINITY } else { by_blocks }]
    }

    pub fn division_cost(&self, len: usize, degree: usize) -> f64 {
        self.division_costs(len, degree).into_iter().fold(f64::INFINITY, f64::min)
    }

    /// The terms of a quotient that come from one product with the inverse.
    fn block_len(len: usize, degree: usize) -> usize {
        len.div_ceil(len.div_ceil(degree.max(PLAIN_EUCLID)).max(2)).max(1)
    }

    /// The quotient. `a` becomes the remainder.
    pub fn divide(&self, a: &mut Dense<F>, b: &[F::Element]) -> Result<Dense<F>> {
        let (field, degree) = (self.field, b.len() - 1);
        let len = a.len().saturating_sub(degree);
        let [by_pairs, by_blocks] = self.division_costs(len, degree);
        let quotient = if by_pairs <= by_blocks {
            let mut inverses = Vec::new();
            negated_inverses(field, &b[degree..], &mut inverses);
            for start in (0..len).step_by(WATCHED_TERMS).rev() {
                progress::checkpoint()?;
                euclid::divide(field, &mut a[start..degree + len.min(start + WATCHED_TERMS)], b, &inverses);
            }
            memory::collect(a.iter().skip(degree).map(|x| field.negative(x)))?
        } else {
            let block = Self::block_len(len, degree);
            let (inverse, mut quotient) = (self.reversed_inverse(b, block)?, self.zeros(len)?);
            for (index, own) in quotient.chunks_mut(block).enumerate().rev() {
                let (rest, top) = a[index * block..][..degree + own.len()].split_at_mut(degree);
                top.reverse();
                let found = field.product(top, &inverse, 0..own.len(), self.ctx)?;
                own.iter_mut().rev().zip(found).for_each(|(term, value)| *term = value);
                field.add_all(rest, true, &field.product(own, b, 0..degree, self.ctx)?);
            }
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
