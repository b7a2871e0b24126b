//! Dense polynomials in one variable, constant first and with no leading zero: their arithmetic, and
//! the recurrence of a sequence by the half-gcd.

use super::field::Field;
use super::prime_field::PrimeField;
use super::tree::reciprocal;
use crate::arith::ntt::values_for;
use crate::error::Result;
use crate::sys::context::Context;
use crate::sys::{memory, progress};

/// Up to these lengths, a factor or a quotient is taken term by term, and Euclid's steps one by one.
const SHORT: usize = 12;
const PLAIN_EUCLID: usize = 128;

pub type Dense<F> = Vec<<F as Field>::Element>;
/// By rows.
type Matrix<F> = [[Dense<F>; 2]; 2];

pub struct Arithmetic<'a, F> {
    pub field: &'a F,
    pub ctx: Context<'a>,
}

impl<F: PrimeField> Arithmetic<'_, F> {
    pub fn zeros(&self, len: usize) -> Result<Dense<F>> {
        memory::filled(len, Default::default())
    }

    pub fn trimmed(&self, mut a: Dense<F>) -> Dense<F> {
        a.truncate(a.iter().rposition(|x| !self.field.is_zero(x)).map_or(0, |top| top + 1));
        a
    }

    fn scaled(&self, a: &[F::Element], factor: F::Element) -> Result<Dense<F>> {
        let mut out = self.zeros(a.len())?;
        self.field.add_multiple(&mut out, factor, a);
        Ok(out)
    }

    fn monic(&self, a: &[F::Element]) -> Result<Dense<F>> {
        self.scaled(a, self.field.inverse(a[a.len() - 1]))
    }

    /// `sum += sign · a · b`.
    pub fn add_product(&self, sum: &mut Dense<F>, sign: i64, a: &[F::Element], b: &[F::Element]) -> Result<()> {
        let (field, (short, long)) = (self.field, if a.len() <= b.len() { (a, b) } else { (b, a) });
        let (len, sign) = ((a.len() + b.len()).saturating_sub(1), field.element(sign));
        memory::resize(sum, sum.len().max(len), Default::default())?;
        if short.len() <= SHORT {
            short
                .iter()
                .enumerate()
                .for_each(|(k, x)| field.add_multiple(&mut sum[k..k + long.len()], field.mul(x, &sign), long));
        } else {
            let (size, mut product) = (values_for(len), self.zeros(len)?);
            field.products(
                &[[&field.spectrum(a, size, self.ctx)?, &field.spectrum(b, size, self.ctx)?]],
                size,
                0..len,
                &mut product,
                self.ctx,
            )?;
            field.add_multiple(&mut sum[..len], sign, &product);
        }
        *sum = self.trimmed(std::mem::take(sum));
        Ok(())
    }

    /// The first `len` terms of the inverse of a polynomial written backwards.
    pub fn reversed_inverse(&self, b: &[F::Element], len: usize) -> Result<Dense<F>> {
        let lead = self.field.inverse(b[b.len() - 1]);
        let reversed = memory::collect(b.iter().rev().take(len).map(|x| self.field.mul(x, &lead)))?;
        self.scaled(&reciprocal(self.field, &reversed, len, self.ctx)?, lead)
    }

    /// The quotient. `a` becomes the remainder.
    pub fn divide(&self, a: &mut Dense<F>, b: &[F::Element]) -> Result<Dense<F>> {
        let (field, len) = (self.field, (a.len() + 1).saturating_sub(b.len()));
        let mut quotient = self.zeros(len)?;
        if len.min(b.len()) <= SHORT {
            let lead = if field.word(b[b.len() - 1]) == 1 { field.element(1) } else { field.inverse(b[b.len() - 1]) };
            for (k, term) in quotient.iter_mut().enumerate().rev() {
                *term = field.mul(&a[k + b.len() - 1], &lead);
                field.add_multiple(&mut a[k..k + b.len()], field.negative(*term), b);
            }
            *a = self.trimmed(std::mem::take(a));
            return Ok(quotient);
        }
        self.add_product(
            &mut quotient,
            1,
            &memory::collect(a.iter().rev().take(len).copied())?,
            &self.reversed_inverse(b, len)?,
        )?;
        memory::resize(&mut quotient, len, Default::default())?;
        quotient.reverse();
        self.add_product(a, -1, &quotient, b).map(|()| quotient)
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
        let spectra = self.ctx.map(self.field.cost(size), entries.collect::<Vec<_>>(), |entry, ctx| {
            self.field.spectrum(entry, size, ctx)
        })?;
        self.ctx.spread(
            self.field.cost(size),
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
        upper.iter_mut().zip(&*lower).try_for_each(|(upper, lower)| self.add_product(upper, -1, &quotient, lower))?;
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

    /// Monic, for deg a > deg b.
    pub fn gcd(&self, mut pair: [Dense<F>; 2]) -> Result<Dense<F>> {
        while !pair[1].is_empty() {
            let [a, b] = &mut pair;
            self.divide(a, b)?;
            pair.swap(0, 1);
            if pair[1].len() > PLAIN_EUCLID {
                pair =
                    self.transform(&self.half_gcd(&pair[0], &pair[1])?, [[&pair[0], &pair[1]]])?.map(|[entry]| entry);
            }
        }
        self.monic(&pair[0])
    }

    /// The monic polynomial of least degree that annihilates a sequence, if that degree is at least `spare`
    /// below half of its length.
    pub fn recurrence(&self, sequence: &[F::Element], spare: usize) -> Result<Option<Dense<F>>> {
        let mut power = self.zeros(sequence.len() + 1)?;
        power[sequence.len()] = self.field.element(1);
        let reversed = self.trimmed(memory::collect(sequence.iter().rev().copied())?);
        let matrix = self.half_gcd(&power, &reversed)?;
        let ([_, [remainder]], candidate) = (self.transform(&matrix, [[&power, &reversed]])?, &matrix[1][1]);
        let found = remainder.len() < candidate.len() && 2 * (candidate.len() - 1 + spare) <= sequence.len();
        found.then(|| self.monic(candidate)).transpose()
    }
}
