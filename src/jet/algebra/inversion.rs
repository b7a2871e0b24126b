//! The inverse of a map of series, by Newton's iteration.
//!
//! Call a term's *excess* its degree less the weight of the variable that its series stands for. If G inverts F below
//! the excess e, then G′ inverts F′(G) as far. So G − G′·(F(G) − x) inverts F below 2e, and only the linear part needs a
//! matrix inverted.

use super::{Algebra, Numbers};
use crate::error::{Error, ErrorKind, Result, error};
use crate::sys::{memory, progress};

pub fn singular() -> Error {
    error!(Domain, "the linear part of the map has no inverse in this ring")
}

/// A series without a constant term for each of some variables. No term has a negative excess.
pub struct Map<'a, A: Algebra> {
    pub algebra: &'a A,
    pub series: Vec<&'a A::Series>,
    pub variables: &'a [usize],
    /// Of all variables. The others are parameters.
    pub weights: &'a [u64],
    pub bound: i64,
}

pub type Matrix<N> = Vec<Vec<N>>;

impl<A: Algebra> Map<'_, A> {
    pub fn linear_part(&self) -> Result<Matrix<A::Number>> {
        let row =
            |series| memory::try_collect(self.variables.iter().map(|&v| self.algebra.coefficient(series, Some(v))));
        memory::try_collect(self.series.iter().map(|series| row(series)))
    }

    /// `linear` inverts the linear part. `extra_steps` more are taken at the excess 0.
    pub fn invert(&self, linear: &Matrix<A::Number>, extra_steps: u32) -> Result<Vec<A::Series>> {
        let (algebra, [zero, one]) = (self.algebra, [self.algebra.integer(0)?, self.algebra.integer(1)?]);
        let identity = memory::try_collect((0..self.weights.len()).map(|v| algebra.variable(v)))?;
        let nothing = || algebra.constant(&zero);
        // Adds the inverse of the linear part times the errors.
        let correct = |inverse: &mut [A::Series], errors: &[&A::Series]| {
            inverse.iter_mut().zip(linear).try_for_each(|(series, row)| {
                let mut entries = row.iter().zip(errors).filter(|(entry, _)| !algebra.is_zero(entry));
                entries
                    .try_for_each(|(entry, error)| algebra.combine(&one, series, entry, error).map(|sum| *series = sum))
            })
        };
        let mut inverse = memory::try_collect(self.series.iter().map(|_| nothing()))?;
        // F(0) has the terms in the parameters alone.
        let errors =
            (self.variables.len() < identity.len()).then(|| self.errors(algebra, &inverse, &identity)).transpose()?;
        let errors =
            (0..inverse.len()).map(|k| errors.as_ref().map_or(&identity[self.variables[k]], |errors| &errors[k]));
        correct(&mut inverse, &memory::collect(errors)?)?;

        let weights = || self.variables.iter().map(|&v| self.weights[v].min(self.bound as u64) as i64);
        let (least, greatest) = (weights().min().unwrap_or(1), weights().max().unwrap_or(1));
        let halves = std::iter::successors(Some(self.bound - least), |excess| Some(excess - excess / 2));
        let mut excesses: Vec<i64> = halves.take_while(|&excess| excess > 1).collect();
        // With unequal weights, terms of the excess 0 need not be linear. Each step doubles their total degree.
        let uneven = if least < greatest { (greatest / least).ilog2() + 1 } else { 0 };
        excesses.extend((0..uneven + extra_steps).map(|_| 1));
        for excess in excesses.into_iter().rev() {
            let lower = algebra.below(self.bound.min(greatest.saturating_add(excess)));
            let errors = self.errors(&lower, &inverse, &identity)?;
            // To gain one degree, the constant terms of G′ will do.
            if excess <= 3 && uneven + extra_steps == 0 && !self.weights.contains(&0) {
                correct(&mut inverse, &memory::collect(errors.iter())?)?;
                continue;
            }
            for series in &mut inverse {
                let slopes = memory::try_collect(self.variables.iter().map(|&v| algebra.derivative(series, v)))?;
                for (slope, error) in slopes.iter().zip(&errors) {
                    *series = algebra.combine(&one, series, &one, &lower.mul(slope, error)?)?;
                }
            }
        }
        Ok(inverse)
    }

    /// x − F(G).
    pub fn errors(&self, algebra: &A, inverse: &[A::Series], identity: &[A::Series]) -> Result<Vec<A::Series>> {
        let (mut inner, one, minus_one) =
            (memory::collect(identity.iter())?, algebra.integer(1)?, algebra.integer(-1)?);
        self.variables.iter().zip(inverse).for_each(|(&v, series)| inner[v] = series);
        let images = algebra.compose(&self.series, &inner)?;
        memory::try_collect(
            self.variables
                .iter()
                .zip(images)
                .map(|(&v, image)| algebra.combine(&one, &identity[v], &minus_one, &image)),
        )
    }
}

/// Gauss–Jordan elimination over a field.
pub fn invert_matrix<N: Numbers>(numbers: &N, mut rows: Matrix<N::Number>) -> Result<Matrix<N::Number>> {
    let (n, one) = (rows.len(), numbers.integer(1)?);
    for (index, row) in rows.iter_mut().enumerate() {
        memory::resize(row, 2 * n, numbers.integer(0)?)?;
        row[n + index] = one.clone();
    }
    for column in 0..n {
        // The largest pivot keeps floats accurate.
        let mut candidates: Vec<usize> = (column..n).filter(|&row| !numbers.is_zero(&rows[row][column])).collect();
        candidates.sort_by(|&a, &b| numbers.log_size(&rows[b][column]).total_cmp(&numbers.log_size(&rows[a][column])));
        let mut pivots = candidates.into_iter().map(|row| Ok((row, numbers.over(&one, &rows[row][column], "")?)));
        let (pivot, factor) = pivots
            .find(|pivot: &Result<_>| !pivot.as_ref().is_err_and(|error| error.kind() == ErrorKind::Domain))
            .ok_or_else(singular)??;
        rows.swap(pivot, column);
        let pivot = memory::try_collect(rows[column].iter().map(|entry| numbers.times(entry, &factor)))?;
        for row in rows.iter_mut().filter(|row| !numbers.is_zero(&row[column])) {
            let factor = progress::checkpoint().and_then(|()| numbers.negative(&row[column]))?;
            for (entry, above) in row.iter_mut().zip(&pivot).skip(column).filter(|(_, above)| !numbers.is_zero(above)) {
                *entry = numbers.plus(entry, &numbers.times(&factor, above)?)?;
            }
        }
        rows[column] = pivot;
    }
    Ok(rows.into_iter().map(|mut row| row.split_off(n)).collect())
}
