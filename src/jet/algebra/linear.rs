//! Determinants and linear systems of series.
//!
//! Gauss's elimination goes as far as it finds units for pivots, which it chooses by their constant terms. What is left goes
//! by the characteristic polynomial, which Berkowitz's algorithm finds without a division.

use super::Algebra;
use super::formulas::divide;
use super::inversion::Matrix;
use crate::error::{Result, error};
use crate::sys::{memory, progress};

/// A determinant has no poles, so those of the multipliers must cancel. With a larger norm, that would cost too many digits.
const MAX_MULTIPLIER: f64 = 256.0;

/// Rows whose first `size` entries are a square matrix, of which the first `done` columns are cleared below the diagonal.
struct Elimination<'a, A: Algebra> {
    algebra: &'a A,
    rows: Matrix<A::Series>,
    done: usize,
    is_odd: bool,
    largest_multiplier: f64,
}

fn copy<A: Algebra>(algebra: &A, a: &A::Series) -> Result<A::Series> {
    algebra.affine(&algebra.integer(1)?, a, &algebra.integer(0)?)
}

/// `start` + `sign` · Σ a·b.
fn add_products<'s, A: Algebra<Series: 's>>(
    algebra: &A,
    start: A::Series,
    sign: i64,
    pairs: impl IntoIterator<Item = (&'s A::Series, &'s A::Series)>,
) -> Result<A::Series> {
    let (one, sign) = (algebra.integer(1)?, algebra.integer(sign)?);
    pairs.into_iter().try_fold(start, |sum, (a, b)| {
        progress::checkpoint()?;
        algebra.combine(&one, &sum, &sign, &algebra.mul(a, b)?)
    })
}

impl<'a, A: Algebra> Elimination<'a, A> {
    /// `a` has `size` rows, and so has `b`.
    fn new(algebra: &'a A, size: usize, a: &[&A::Series], b: &[&A::Series]) -> Result<Self> {
        let columns = b.len() / size;
        let entries = |row: usize| a[row * size..][..size].iter().chain(&b[row * columns..][..columns]);
        let rows = (0..size).map(|row| memory::try_collect(entries(row).map(|entry| copy(algebra, entry))));
        Ok(Self { algebra, rows: memory::try_collect(rows)?, done: 0, is_odd: false, largest_multiplier: 0.0 })
    }

    /// The row whose entry in the next column is the largest unit.
    fn pivot(&self) -> Result<Option<usize>> {
        let mut best = None;
        for row in self.done..self.rows.len() {
            let entry = &self.rows[row][self.done];
            let size = self.algebra.log_size(&self.algebra.coefficient(entry, None)?);
            if best.is_none_or(|(_, largest)| size > largest) && self.algebra.is_unit(entry)? {
                best = Some((row, size));
            }
        }
        Ok(best.map(|(row, _)| row))
    }

    /// Leaves at least the last row.
    fn run(mut self) -> Result<Self> {
        while self.done + 1 < self.rows.len()
            && let Some(pivot) = self.pivot()?
        {
            let column = self.done;
            self.rows.swap(pivot, column);
            self.is_odd ^= pivot != column;
            let (above, below) = self.rows.split_at_mut(column + 1);
            for row in below {
                let multiplier = divide(self.algebra, &row[column], &above[column][column])?;
                self.largest_multiplier = self.largest_multiplier.max(self.algebra.norm(&multiplier));
                for (entry, upper) in row.iter_mut().zip(&above[column]).skip(column + 1) {
                    *entry = add_products(self.algebra, copy(self.algebra, entry)?, -1, [(&multiplier, upper)])?;
                }
            }
            self.done += 1;
        }
        Ok(self)
    }

    /// The c_k with det(t − M) = Σ c_k t^(n − k), for the square M that is left.
    fn characteristic(&self) -> Result<Vec<A::Series>> {
        let (algebra, first) = (self.algebra, self.done);
        let constant = |value: i64| algebra.constant(&algebra.integer(value)?);
        let mut polynomial = vec![constant(1)?];
        for last in first..self.rows.len() {
            // With R, C and a for the new row, column and corner, the factor is 1, −a, −R·C, −R·M·C, ...
            let corner = algebra.affine(&algebra.integer(-1)?, &self.rows[last][last], &algebra.integer(0)?)?;
            let mut factor = vec![constant(1)?, corner];
            let mut column = memory::try_collect(self.rows[first..last].iter().map(|row| copy(algebra, &row[last])))?;
            for _ in first..last {
                let times = |row: &Vec<A::Series>, sign| {
                    add_products(algebra, constant(0)?, sign, row[first..].iter().zip(&column))
                };
                factor.push(times(&self.rows[last], -1)?);
                column = memory::try_collect(self.rows[first..last].iter().map(|row| times(row, 1)))?;
            }
            let term = |k: usize| add_products(algebra, constant(0)?, 1, factor[..=k].iter().rev().zip(&polynomial));
            polynomial = memory::try_collect((0..factor.len()).map(term))?;
        }
        Ok(polynomial)
    }

    fn determinant(&self) -> Result<A::Series> {
        let (algebra, left) = (self.algebra, self.rows.len() - self.done);
        let sign = algebra.integer(if self.is_odd == (left % 2 == 1) { 1 } else { -1 })?;
        let rest = algebra.affine(&sign, &self.characteristic()?[left], &algebra.integer(0)?)?;
        (0..self.done).try_fold(rest, |product, k| algebra.mul(&product, &self.rows[k][k]))
    }

    /// The unknowns for the right side in this column.
    fn unknowns(&self, polynomial: &[A::Series], column: usize) -> Result<Vec<A::Series>> {
        let (algebra, first, rest) = (self.algebra, self.done, &self.rows[self.done..]);
        // By Cayley and Hamilton, M⁻¹·b = −(M^(n−1) + c_1·M^(n−2) + ... + c_(n−1))·b / c_n.
        let mut x = memory::try_collect(rest.iter().map(|row| copy(algebra, &row[column])))?;
        for c in &polynomial[1..rest.len()] {
            let entry = |row: &Vec<A::Series>| {
                add_products(algebra, algebra.mul(c, &row[column])?, 1, row[first..].iter().zip(&x))
            };
            x = memory::try_collect(rest.iter().map(entry))?;
        }
        let divisor = algebra.affine(&algebra.integer(-1)?, &polynomial[rest.len()], &algebra.integer(0)?)?;
        let mut x = memory::try_collect(x.iter().map(|entry| divide(algebra, entry, &divisor)))?;
        for (k, row) in self.rows[..first].iter().enumerate().rev() {
            let sum = add_products(algebra, copy(algebra, &row[column])?, -1, row[k + 1..].iter().zip(&x))?;
            x.insert(0, divide(algebra, &sum, &row[k])?);
        }
        Ok(x)
    }
}

/// Of at least one row. `None` if floats would lose their digits in the elimination.
pub fn determinant<A: Algebra>(algebra: &A, size: usize, entries: &[&A::Series]) -> Result<Option<A::Series>> {
    let elimination = Elimination::new(algebra, size, entries, &[])?.run()?;
    let is_accurate = elimination.largest_multiplier <= MAX_MULTIPLIER && elimination.done + 2 >= size;
    (is_accurate || algebra.precision() == 0).then(|| elimination.determinant()).transpose()
}

/// The same with no division, so that it is exact in floats with enough digits.
pub fn determinant_by_products<A: Algebra>(algebra: &A, size: usize, entries: &[&A::Series]) -> Result<A::Series> {
    Elimination::new(algebra, size, entries, &[])?.determinant()
}

/// The x with a·x = b, for at least one row. All three go by rows.
pub fn solve<A: Algebra>(algebra: &A, size: usize, a: &[&A::Series], b: &[&A::Series]) -> Result<Vec<A::Series>> {
    let elimination = Elimination::new(algebra, size, a, b)?.run()?;
    let polynomial = elimination.characteristic()?;
    if !algebra.is_unit(&polynomial[polynomial.len() - 1])? {
        return Err(error!(Domain, "the matrix has no inverse: the constant term of its determinant is no unit"));
    }
    let columns =
        (size..size + b.len() / size).map(|column| elimination.unknowns(&polynomial, column).map(Vec::into_iter));
    let mut columns = memory::try_collect(columns)?;
    let width = columns.len();
    memory::collect((0..b.len()).map(|index| columns[index % width].next().expect("each row has an unknown")))
}
