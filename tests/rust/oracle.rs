//! Polynomials as maps, multiplied pair by pair, and seeded inputs.

use num_bigint::{BigInt, Sign};
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use polymix::{Algorithm, ErrorKind, Options, Poly, Ring, Truncation};
use std::collections::BTreeMap;
use std::ops::{AddAssign, Mul};
use std::sync::{Arc, Mutex};

pub const ENGINES: [Algorithm; 7] = [
    Algorithm::Auto,
    Algorithm::Schoolbook,
    Algorithm::Blocked,
    Algorithm::Kronecker,
    Algorithm::Simplex,
    Algorithm::Vandermonde,
    Algorithm::Cyclic,
];

pub type Terms<C> = BTreeMap<Vec<i64>, C>;

pub struct Rng(u64);

impl Rng {
    /// `POLYMIX_SEED` gives every test other inputs.
    pub fn new(test: u64) -> Self {
        Self(test + 1000 * std::env::var("POLYMIX_SEED").map_or(0, |seed| seed.parse::<u64>().unwrap()))
    }

    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 ^ (self.0 >> 29)).wrapping_mul(0xd6e8_feb8_6659_fd93).rotate_left(32)
    }

    pub fn below(&mut self, bound: u64) -> u64 {
        self.word() % bound
    }

    pub fn range(&mut self, low: i64, high: i64) -> i64 {
        low + self.below((high - low + 1) as u64) as i64
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len() as u64) as usize].clone()
    }

    /// Nonzero, of either sign and at most `bits` bits.
    pub fn integer(&mut self, bits: u64) -> BigInt {
        let bytes: Vec<u8> = (0..bits.div_ceil(8)).map(|_| self.word() as u8).collect();
        let value = (BigInt::from_bytes_le(Sign::Plus, &bytes) >> (8 * bytes.len() as u64 - bits)).max(BigInt::one());
        if self.below(2) == 0 { value } else { -value }
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).for_each(|i| items.swap(i, self.below(i as u64 + 1) as usize));
    }

    /// At most `len` distinct rows with exponents below `bound`.
    pub fn sparse(&mut self, nvars: usize, len: usize, bound: u64) -> Vec<Vec<i64>> {
        let rows: Terms<()> = (0..len).map(|_| ((0..nvars).map(|_| self.below(bound) as i64).collect(), ())).collect();
        rows.into_keys().collect()
    }

    /// A small support of one of the kinds that engines treat differently.
    pub fn support(&mut self, nvars: usize, size: usize) -> Vec<Vec<i64>> {
        let degree = (0..).take_while(|&d| d < size as i64 && simplex(nvars, d).len() <= size).last().unwrap_or(0);
        let len = 1 + self.below(size as u64) as usize;
        let mut rows = match self.below(6) {
            0 => simplex(nvars, degree),
            1 => simplex(nvars, degree).into_iter().filter(|_| self.below(3) > 0).collect(),
            2 => simplex(nvars, degree + 1).into_iter().filter(|row| row.iter().sum::<i64>() == degree + 1).collect(),
            3 => self.sparse(nvars, len, 2),
            _ => self.sparse(nvars, len, 2 + (40.0_f64.powf(1.0 / nvars.max(1) as f64)) as u64),
        };
        let (step, shift) = (self.pick(&[1, 1, 1, 2, 3]), self.pick(&[0, 0, 0, 2, -3]));
        rows.iter_mut().flatten().for_each(|e| *e = *e * step + shift);
        rows
    }
}

/// The rows of total degree at most `degree`.
pub fn simplex(nvars: usize, degree: i64) -> Vec<Vec<i64>> {
    if nvars == 0 {
        return vec![vec![]];
    }
    (0..=degree)
        .flat_map(|e| simplex(nvars - 1, degree - e).into_iter().map(move |rest| [vec![e], rest].concat()))
        .collect()
}

/// An owned [`Truncation`].
#[derive(Clone, Debug)]
pub enum Limit {
    None,
    Degree(i64),
    Weighted(i64, Vec<u64>),
    Each(Vec<i64>),
}

impl Limit {
    pub fn random(rng: &mut Rng, nvars: usize, scale: i64) -> Self {
        match rng.below(5) {
            0 | 1 => Self::None,
            2 => Self::Degree(rng.range(-2, scale)),
            3 => Self::Weighted(rng.range(0, 2 * scale), (0..nvars).map(|_| rng.pick(&[0, 1, 1, 2, 3, 7])).collect()),
            _ => Self::Each((0..nvars).map(|_| rng.range(1, scale)).collect()),
        }
    }

    pub fn get(&self) -> Truncation<'_> {
        match self {
            Self::None => Truncation::None,
            Self::Degree(bound) => Truncation::Degree(*bound),
            Self::Weighted(bound, weights) => Truncation::Weighted(*bound, weights),
            Self::Each(bounds) => Truncation::PerVariable(bounds),
        }
    }

    pub fn keeps(&self, row: &[i128]) -> bool {
        match self {
            Self::None => true,
            Self::Degree(bound) => row.iter().sum::<i128>() < i128::from(*bound),
            Self::Weighted(bound, weights) => {
                row.iter().zip(weights).map(|(&e, &w)| BigInt::from(e) * w).sum::<BigInt>() < BigInt::from(*bound)
            }
            Self::Each(bounds) => row.iter().zip(bounds).all(|(&e, &bound)| e < i128::from(bound)),
        }
    }
}

/// With exponents of 128 bits, and with the zero terms.
pub fn wide_product<C: Zero + AddAssign>(a: &Terms<C>, b: &Terms<C>, limit: &Limit) -> BTreeMap<Vec<i128>, C>
where
    for<'a> &'a C: Mul<Output = C>,
{
    let mut product = BTreeMap::new();
    for ((x, c), (y, d)) in a.iter().flat_map(|left| b.iter().map(move |right| (left, right))) {
        *product
            .entry(x.iter().zip(y).map(|(&x, &y)| i128::from(x) + i128::from(y)).collect())
            .or_insert_with(C::zero) += c * d;
    }
    product.retain(|row: &Vec<i128>, _| limit.keeps(row));
    product
}

pub fn product<C: Zero + AddAssign>(a: &Terms<C>, b: &Terms<C>, limit: &Limit) -> Terms<C>
where
    for<'a> &'a C: Mul<Output = C>,
{
    let terms = wide_product(a, b, limit).into_iter().filter(|(_, c)| !c.is_zero());
    terms.map(|(row, c)| (row.into_iter().map(|e| e.try_into().unwrap()).collect(), c)).collect()
}

/// The n of a ring's text, which is written in plain digits.
pub fn modulus(ring: &Ring) -> Option<BigInt> {
    let text = ring.coefficients().strip_prefix("Z/").or_else(|| ring.coefficients().strip_prefix("GF("))?;
    text.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}

pub fn residue(value: BigInt, modulus: &Option<BigInt>) -> BigInt {
    let Some(n) = modulus else { return value };
    let rest = value % n;
    if rest.is_negative() { rest + n } else { rest }
}

pub fn reduced(ring: &Ring, terms: Terms<BigInt>) -> Terms<BigInt> {
    let n = modulus(ring);
    terms.into_iter().map(|(row, c)| (row, residue(c, &n))).filter(|(_, c)| !c.is_zero()).collect()
}

pub fn flat<'a>(rows: impl IntoIterator<Item = &'a Vec<i64>>) -> Vec<i64> {
    rows.into_iter().flatten().copied().collect()
}

pub fn poly(ring: &Ring, terms: &Terms<BigInt>) -> Poly {
    Poly::from_terms(ring, &flat(terms.keys()), &terms.values().cloned().collect::<Vec<_>>()).unwrap()
}

/// The rows, once it is checked that they descend and that the degrees are right.
pub fn rows(poly: &Poly) -> Vec<Vec<i64>> {
    let (nvars, exponents) = (poly.ring().nvars(), poly.exponents(..).unwrap());
    let rows: Vec<Vec<i64>> = (0..poly.len()).map(|term| exponents[term * nvars..][..nvars].to_vec()).collect();
    assert!(rows.is_sorted_by(|a, b| a > b), "the terms are out of order");
    if !rows.is_empty() {
        let range =
            |v: usize| (rows.iter().map(|row| row[v]).min().unwrap(), rows.iter().map(|row| row[v]).max().unwrap());
        assert_eq!(poly.degrees().unwrap(), (0..nvars).map(range).collect::<Vec<_>>());
    }
    rows
}

pub fn terms(poly: &Poly) -> Terms<BigInt> {
    rows(poly).into_iter().zip(poly.coefficients(..).unwrap()).collect()
}

pub fn to_rug(q: &BigRational) -> polymix::rug::Rational {
    q.to_string().parse().unwrap()
}

pub fn from_rug(q: &polymix::rug::Rational) -> BigRational {
    q.to_string().parse().unwrap()
}

/// Counts of threads that tests go round. The machine need not have as many cores.
pub const THREADS: [usize; 5] = [1, 2, 16, 3, 64];

pub fn options(engine: Algorithm, threads: usize) -> Options {
    Options::new().algorithm(engine).threads(threads)
}

/// What `call` gives, and the engine that really made each of its products.
pub fn observed<T>(options: &Options, call: impl FnOnce(&Options) -> T) -> (T, Vec<Algorithm>) {
    let ran = Arc::new(Mutex::new(Vec::new()));
    let record = Arc::clone(&ran);
    let outcome = call(&options.clone().observe(move |engine| record.lock().unwrap().push(engine)));
    (outcome, ran.lock().unwrap().clone())
}

/// Compares `engines` with the oracle. None may decline, or leave the work to another.
pub fn check(
    ring: &Ring,
    a: &Terms<BigInt>,
    b: &Terms<BigInt>,
    limit: &Limit,
    engines: &[Algorithm],
    threads: &[usize],
) {
    let (expected, x, y) = (reduced(ring, product(a, b, limit)), poly(ring, a), poly(ring, b));
    for (&engine, &threads) in engines.iter().flat_map(|engine| threads.iter().map(move |threads| (engine, threads))) {
        let case = || format!("{engine} on {threads} threads in {ring}, {limit:?}, {} x {} terms", a.len(), b.len());
        let (found, ran) = observed(&options(engine, threads), |options| x.mul_trunc(&y, limit.get(), options));
        let found = found.unwrap_or_else(|error| panic!("{}: {error}", case()));
        assert!(engine == Algorithm::Auto || ran.iter().all(|&other| other == engine), "{}: {ran:?} ran", case());
        assert!(found.is_empty() || !ran.is_empty(), "{}: no engine ran", case());
        assert!(
            terms(&found) == expected,
            "{}{}",
            case(),
            if a.len() * b.len() < 200 { format!("\n{x}\n{y}\n{found}") } else { String::new() }
        );
    }
}

pub fn kind<T>(result: polymix::Result<T>) -> Option<ErrorKind> {
    result.err().map(|error| error.kind())
}
