//! The matrices between monomials, a Newton basis and values.
//!
//! The nodes are 0, 1, −1, 2, −2, ... Gauss's forward formula then gives a Newton basis: 1, and for each m the odd
//! O_m = C(x + m, 2m + 1) and E_m − O_m, where E_m = x·O_m/(m + 1) is even. So the places of a line after its first
//! go in pairs, and a triangle falls into two of half the size, one for each parity.

use crate::arith::modular::Prime;
use pulp::Scalar;

/// The changes of basis. They are numbers, so that each gets its own code.
pub const TO_NEWTON: u8 = 0;
pub const TO_VALUES: u8 = 1;
/// Gives twice each coefficient but the first, which spares it a division.
pub const FROM_VALUES: u8 = 2;
pub const FROM_NEWTON: u8 = 3;

/// The rows of a lower triangle, or the columns of an upper one, one after the other.
pub struct Rows<'a> {
    prime: Prime,
    inverses: &'a [f64],
    /// The odd entry k is at k + 1, after a zero.
    previous: Vec<f64>,
    odd: Vec<f64>,
    even: Vec<f64>,
}

impl<'a> Rows<'a> {
    /// `inverses` has those of the numbers up to twice `pairs`.
    pub fn new(prime: Prime, pairs: usize, inverses: &'a [f64]) -> Self {
        Self { prime, inverses, previous: vec![0.0; pairs + 1], odd: vec![0.0; pairs + 1], even: vec![0.0; pairs] }
    }

    /// The reduced odd and even entries of row `n`, which follows row n − 1. Factors that are not residues are below
    /// 2^25, so every product is below 2^51 p.
    #[inline(always)]
    pub fn next<const CHANGE: u8>(&mut self, n: usize) -> impl Iterator<Item = (&f64, &f64)> {
        std::mem::swap(&mut self.previous, &mut self.odd);
        let (p, f, inverses, row) = (self.prime, self.prime.on(Scalar), self.inverses, n as f64);
        let (odd, even) = (&mut self.odd[1..n + 2], &mut self.even[..n + 1]);
        let (diagonal, above) = (&self.previous[..n + 1], &self.previous[1..n + 2]);
        // The inverses of k + 1, of n + k + 2, and of n − k.
        let (next, far, gaps) = (&inverses[1..n + 2], &inverses[n + 2..2 * n + 3], &inverses[..n + 1]);
        let (step, last) = (p.mul(inverses[2 * n], inverses[2 * n + 1]), inverses[n + 1]);
        for k in 0..n + 1 {
            let column = f64::from(k as i32);
            odd[k] = match CHANGE {
                // O_k(n + 1), and the inverse of that: Catalan's triangle with signs.
                TO_VALUES => p.mul(f.mul(above[k], row + column + 1.0), gaps[n - k]),
                FROM_VALUES => p.mul(f.mul(f.mul(above[k], -2.0 * row * (2.0 * row + 1.0)), gaps[n - k]), far[k]),
                // x²·O_k = (k + 1)²·O_k + (2k + 2)(2k + 3)·O_(k+1)
                TO_NEWTON => p.reduce(
                    f.mul(above[k], (column + 1.0) * (column + 1.0))
                        + f.mul(diagonal[k], 2.0 * column * (2.0 * column + 1.0)),
                ),
                _ => p.mul(diagonal[k] - f.mul(above[k], row * row), step),
            };
        }
        match CHANGE {
            TO_VALUES | FROM_VALUES => odd[n] = 1.0,
            _ if n > 0 => {}
            TO_NEWTON => odd[0] = 1.0,
            _ => odd[0] = inverses[2],
        }
        for k in 0..n + 1 {
            even[k] = match CHANGE {
                TO_VALUES | FROM_VALUES => p.mul(f.mul(odd[k], row + 1.0), next[k]),
                TO_NEWTON => p.mul(odd[k], f64::from(k as i32) + 1.0),
                _ => p.mul(odd[k], last),
            };
        }
        odd.iter().zip(&*even)
    }
}
