//! Terms and sums while they are being read. Plain terms go straight into rows, so a long sum costs
//! linear time.

use super::Arithmetic;
use crate::error::{Result, error};
use crate::poly::monomials::Monomials;
use crate::poly::{Poly, exponent_overflow};
use crate::ring::Ring;
use crate::ring::coefficients::Coefficients;
use crate::ring::scalar::Scalar;
use crate::sys::context::Context;
use crate::sys::{memory, progress};

/// The numbers in a term of floats are multiplied with this many more bits, and rounded at the end.
const GUARD_BITS: u32 = 128;
/// Rows are packed into a polynomial once they hold this many numbers.
const BATCH_NUMBERS: usize = 1 << 18;
/// Small polynomials are summed once there are this many.
const BATCH_POLYS: usize = 1 << 10;

#[derive(Clone, Copy)]
pub struct Algebra<'a> {
    pub ring: &'a Ring,
    pub arithmetic: &'a dyn Arithmetic,
    pub ctx: Context<'a>,
}

pub enum Factor {
    Number(Scalar),
    /// A variable, or the generator, to a power.
    Power(usize, i64),
    Poly(Poly),
    /// A term of floats that is not rounded yet. It has no polynomial.
    Term(Box<Term>),
}

impl Factor {
    pub fn into_poly(self, algebra: Algebra) -> Result<Poly> {
        match self {
            Self::Poly(poly) => Ok(poly),
            other => Term::of(other, algebra)?.into_poly(algebra),
        }
    }
}

#[derive(Default)]
pub struct Term {
    pub negative: bool,
    /// `None` for 1.
    scalar: Option<Scalar>,
    powers: Vec<(usize, i128)>,
    poly: Option<Poly>,
}

impl Term {
    pub fn of(factor: Factor, algebra: Algebra) -> Result<Self> {
        let mut term = Self::default();
        term.include(factor, 1, algebra).map(|()| term)
    }

    pub fn into_factor(self, algebra: Algebra) -> Result<Factor> {
        if self.poly.is_none() && algebra.ring.precision().is_some() {
            return Ok(Factor::Term(Box::new(self)));
        }
        self.into_poly(algebra).map(Factor::Poly)
    }

    fn into_poly(self, algebra: Algebra) -> Result<Poly> {
        let mut sum = Sum::default();
        sum.add(self, algebra).and_then(|()| sum.finish(algebra))
    }

    /// Whether the term holds numbers only.
    pub fn is_number(&self) -> bool {
        self.powers.is_empty() && self.poly.is_none()
    }

    /// Multiplies by `factor` to the power `exponent`.
    pub fn include(&mut self, factor: Factor, exponent: i128, algebra: Algebra) -> Result<()> {
        let (Algebra { ring, ctx, .. }, base, magnitude) =
            (algebra, algebra.ring.base(), exponent.unsigned_abs() as u64);
        if matches!(factor, Factor::Power(_, ..0)) || (exponent < 0 && !matches!(factor, Factor::Number(_))) {
            algebra.arithmetic.note_negative_power();
        }
        match factor {
            Factor::Number(number) if self.scalar.is_none() && exponent == 1 => self.scalar = Some(number),
            Factor::Number(number) => {
                let wide = |number: Scalar| number.widened(base.precision().unwrap_or(0) + GUARD_BITS);
                let number = if magnitude == 1 { wide(number) } else { wide(number).pow(magnitude, base, ctx)? };
                self.scalar = Some(match self.scalar.take().map(wide) {
                    None if exponent >= 0 => number,
                    Some(scalar) if exponent >= 0 => scalar.times(number, base, ctx)?,
                    Some(scalar) => scalar.over(number, base, ctx)?,
                    None => wide(Scalar::from_integer(base, 1.into())).over(number, base, ctx)?,
                });
            }
            Factor::Term(term) => {
                self.negative ^= term.negative && exponent % 2 != 0;
                term.scalar.map_or(Ok(()), |number| self.include(Factor::Number(number), exponent, algebra))?;
                for (variable, power) in term.powers {
                    let power = power.try_into().map_err(|_| exponent_overflow(ring, variable))?;
                    self.include(Factor::Power(variable, power), exponent, algebra)?;
                }
            }
            Factor::Power(variable, _) if variable == ring.nvars() && exponent < 0 => return Err(no_divisor()),
            Factor::Power(variable, power) => memory::push(&mut self.powers, (variable, i128::from(power) * exponent))?,
            Factor::Poly(poly) if poly.is_empty() => {
                self.include(Factor::Number(Scalar::from_integer(base, 0.into())), exponent, algebra)?
            }
            Factor::Poly(poly) if poly.len() == 1 && (1..ring.degree()).all(|k| poly.coefficients.is_zero(k)) => {
                self.include(Factor::Number(Scalar::at(ring, &poly.coefficients, 0)), exponent, algebra)?;
                for (variable, power) in poly.monomials.exponents(0).enumerate().filter(|(_, power)| *power != 0) {
                    self.include(Factor::Power(variable, power), exponent, algebra)?;
                }
            }
            Factor::Poly(_) if exponent < 0 => return Err(no_divisor()),
            Factor::Poly(poly) => {
                let power = if exponent == 1 { poly } else { algebra.arithmetic.pow(&poly, magnitude)? };
                self.poly = Some(match self.poly.take() {
                    Some(poly) => algebra.arithmetic.mul(&poly, &power)?,
                    None => power,
                });
            }
        }
        Ok(())
    }
}

fn no_divisor() -> crate::error::Error {
    error!(Parse, "only a number or a single term in the variables can divide, or have a negative exponent")
}

#[derive(Default)]
pub struct Sum {
    exponents: Vec<i64>,
    coordinates: Option<Coefficients>,
    /// Finished parts; those from `fresh` on may be small.
    polys: Vec<Poly>,
    fresh: usize,
    /// The memory of the parts that came from rows.
    bytes: f64,
    meter: memory::Meter,
}

impl Sum {
    pub fn add(&mut self, mut term: Term, algebra: Algebra) -> Result<()> {
        let (ring, nvars) = (algebra.ring, algebra.ring.nvars());
        let (mut row, mut generator) = (memory::filled(nvars, 0_i64)?, 0);
        term.powers.sort_unstable_by_key(|(variable, _)| *variable);
        for run in term.powers.chunk_by(|a, b| a.0 == b.0) {
            let (variable, exponent) =
                (run[0].0, run.iter().fold(0_i128, |sum, (_, power)| sum.saturating_add(*power)));
            match row.get_mut(variable) {
                Some(slot) => *slot = exponent.try_into().map_err(|_| exponent_overflow(ring, variable))?,
                None => {
                    generator = u64::try_from(exponent)
                        .map_err(|_| error!(Overflow, "the generator's exponent does not fit 64 bits"))?
                }
            }
        }
        if generator >= ring.degree() as u64 {
            term.include(
                Factor::Poly(Poly::generator(ring, algebra.ctx)?),
                std::mem::take(&mut generator).into(),
                algebra,
            )?;
        }
        let plain = term.scalar.is_none() && generator == 0;
        let scalar = term.scalar.unwrap_or_else(|| Scalar::from_integer(ring.base(), 1.into()));
        let scalar = if term.negative { scalar.negated() } else { scalar };
        let Some(poly) = term.poly else {
            return self.push_row(&row, scalar.rounded(ring.base(), algebra.ctx)?, generator as usize, algebra);
        };
        let poly = if plain {
            if term.negative { poly.negated(algebra.ctx)? } else { poly }.stretched(1, |variable| row[variable])?
        } else if let Some(factor) = scalar.to_ratio().filter(|_| generator == 0) {
            algebra.arithmetic.scale(&poly, &factor)?.stretched(1, |variable| row[variable])?
        } else {
            let mut single = Self::default();
            single.push_row(&row, scalar.rounded(ring.base(), algebra.ctx)?, generator as usize, algebra)?;
            algebra.arithmetic.mul(&poly, &single.finish(algebra)?)?
        };
        memory::push(&mut self.polys, poly)?;
        if self.polys.len() - self.fresh >= BATCH_POLYS {
            let batch = Poly::sum(ring, &self.polys[self.fresh..].iter().collect::<Vec<_>>(), algebra.ctx)?;
            self.polys.truncate(self.fresh);
            self.polys.push(batch);
            self.fresh += 1;
        }
        Ok(())
    }

    fn push_row(&mut self, row: &[i64], scalar: Scalar, generator: usize, algebra: Algebra) -> Result<()> {
        let ring = algebra.ring;
        memory::extend(&mut self.exponents, row)?;
        let list = self.coordinates.get_or_insert_with(|| Scalar::empty_list(ring));
        let zeros = |count: usize, list: &mut Coefficients| {
            (0..count).try_for_each(|_| Scalar::from_integer(ring.base(), rug::Integer::new()).push_to(list))
        };
        zeros(generator, list)?;
        self.meter.admit(scalar.bytes())?;
        scalar.push_to(list)?;
        zeros(ring.degree() - 1 - generator, list)?;
        progress::poll(list.len() / ring.degree())?;
        if self.exponents.len() + list.len() >= BATCH_NUMBERS {
            self.flush(algebra)?;
            self.fresh = self.polys.len();
        }
        Ok(())
    }

    fn flush(&mut self, Algebra { ring, ctx, .. }: Algebra) -> Result<()> {
        let Some(coordinates) = self.coordinates.take() else { return Ok(()) };
        let monomials = Monomials::pack(ring.nvars(), coordinates.len() / ring.degree(), &self.exponents, ctx)?;
        self.exponents.clear();
        memory::push(&mut self.polys, Poly::from_unsorted(ring, monomials, ring.import(coordinates, ctx)?, ctx)?)?;
        self.bytes += self.polys[self.polys.len() - 1].bytes();
        ctx.check_memory(self.bytes)
    }

    /// The sum with one last term.
    pub fn end_with(mut self, term: Term, algebra: Algebra) -> Result<Factor> {
        if self.coordinates.is_none() && self.polys.is_empty() {
            return term.into_factor(algebra);
        }
        self.add(term, algebra).and_then(|()| self.finish(algebra)).map(Factor::Poly)
    }

    fn finish(mut self, algebra: Algebra) -> Result<Poly> {
        self.flush(algebra)?;
        match self.polys.len() {
            1 => Ok(self.polys.remove(0)),
            _ => Poly::sum(algebra.ring, &self.polys.iter().collect::<Vec<_>>(), algebra.ctx),
        }
    }
}
