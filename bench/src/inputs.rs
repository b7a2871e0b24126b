//! Seeded operands.

use crate::ours::{Integer, Options, Poly, Ring};
use crate::timing::best;

pub const PAPER_FIELD: &str = "GF(3221225473)";

pub struct Input {
    pub ring: Ring,
    pub a: Poly,
    pub b: Poly,
    /// Terms of total degree below this are kept.
    pub bound: Option<i64>,
}

pub struct Rng(pub u64);

impl Rng {
    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0xa076_1d64_78bd_642f);
        let product = u128::from(self.0) * u128::from(self.0 ^ 0xe703_7ed1_a0b4_28db);
        (product >> 64) as u64 ^ product as u64
    }

    pub fn below(&mut self, bound: u64) -> u64 {
        self.word() % bound
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len() as u64) as usize]
    }

    /// Uniform on a logarithmic scale.
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low * (high / low).powf(self.word() as f64 / u64::MAX as f64)
    }

    /// Nonzero, of either sign and at most `bits` bits.
    pub fn integer(&mut self, bits: usize) -> Integer {
        let mut limbs: Vec<u64> = (0..bits.div_ceil(64)).map(|_| self.word()).collect();
        let top = limbs.len() - 1;
        limbs[top] = (limbs[top] >> (64 * limbs.len() - bits)).max(1);
        (self.below(2) == 0, limbs)
    }

    pub fn rows(&mut self, nvars: usize, len: usize, bound: u64) -> Vec<i64> {
        (0..len * nvars).map(|_| self.below(bound) as i64).collect()
    }

    pub fn poly(&mut self, ring: &Ring, rows: &[i64], bits: usize) -> Poly {
        ring.poly(rows, &(0..rows.len() / ring.nvars * ring.width()).map(|_| self.integer(bits)).collect::<Vec<_>>())
    }
}

/// The rows of total degree below `bound`.
pub fn simplex(nvars: usize, bound: i64) -> Vec<i64> {
    region(nvars, bound, |row| row.iter().sum::<i64>() < bound)
}

/// The rows with every exponent below `side`.
pub fn cube(nvars: usize, side: i64) -> Vec<i64> {
    region(nvars, side, |_| true)
}

fn region(nvars: usize, side: i64, inside: impl Fn(&[i64]) -> bool) -> Vec<i64> {
    let (mut rows, mut row) = (Vec::new(), vec![0; nvars]);
    loop {
        rows.extend_from_slice(&row);
        let advanced = (0..nvars).rev().any(|v| {
            row[v] += 1;
            let fits = row[v] < side && inside(&row);
            row[v] *= i64::from(fits);
            fits
        });
        if !advanced {
            return rows;
        }
    }
}

impl Input {
    pub fn on_rows(ring: &str, nvars: usize, rows: [&[i64]; 2], bits: usize, bound: Option<i64>) -> Self {
        let (ring, mut rng) = (Ring::new(ring, nvars), Rng(1));
        Self { a: rng.poly(&ring, rows[0], bits), b: rng.poly(&ring, rows[1], bits), ring, bound }
    }

    pub fn series(nvars: usize, bound: i64) -> Self {
        Self::on_rows(PAPER_FIELD, nvars, [&simplex(nvars, bound); 2], 60, Some(bound))
    }

    pub fn cube(nvars: usize, side: i64, bits: usize) -> Self {
        Self::on_rows("ZZ", nvars, [&cube(nvars, side); 2], bits, None)
    }

    pub fn random(ring: &str, nvars: usize, len: usize, bound: u64, bits: usize) -> Self {
        let mut rng = Rng(2);
        Self::on_rows(ring, nvars, [&rng.rows(nvars, len, bound), &rng.rows(nvars, len, bound)], bits, None)
    }

    pub fn parsed(ring: &str, nvars: usize, a: &str, b: &str) -> Self {
        let ring = Ring::new(ring, nvars);
        Self { a: ring.parse(a), b: ring.parse(b), ring, bound: None }
    }

    /// f(f + 1).
    pub fn fateman(ring: &str, nvars: usize, f: &str) -> Self {
        Self::parsed(ring, nvars, f, &format!("{f} + 1"))
    }

    pub fn pearce(k: u32) -> Self {
        Self::parsed(
            "ZZ",
            5,
            &format!("(1+x1+x2+2*x3^2+3*x4^3+5*x5^5)^{k}"),
            &format!("(1+x5+x4+2*x3^2+3*x2^3+5*x1^5)^{k}"),
        )
    }

    /// f(f + 1) for a power f of 1 plus random monomials.
    pub fn colliding(nvars: usize, monomials: usize, bound: u64, power: u32, seed: u64) -> Self {
        Self::fateman("ZZ", nvars, &format!("({})^{power}", random_sum(&mut Rng(seed), nvars, monomials, bound)))
    }

    pub fn time(&self, engine: &str, threads: usize, patience: f64) -> (f64, Poly) {
        let options = Options::new(engine, threads);
        best(patience, || self.a.mul(&self.b, self.bound, &options))
    }

    pub fn engine(&self, engine: &str, threads: usize) -> Option<String> {
        self.a.engine(&self.b, self.bound, &Options::new(engine, threads))
    }
}

/// The text of 1 plus random monomials.
pub fn random_sum(rng: &mut Rng, nvars: usize, monomials: usize, bound: u64) -> String {
    let mut monomial = || (1..=nvars).map(|v| format!("x{v}^{}", rng.below(bound))).collect::<Vec<_>>().join("*");
    (0..monomials).fold("1".into(), |sum, _| format!("{sum} + {}", monomial()))
}
