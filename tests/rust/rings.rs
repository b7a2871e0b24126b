//! Ring texts, rationals and extensions.

use crate::oracle::*;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};
use polymix::rug::{Integer, Rational};
use polymix::{Algorithm, ErrorKind, Options, Poly, Ring, Truncation};

/// A ring whose oracle keeps the generator as a last variable.
pub struct Case {
    pub ring: Ring,
    /// The monic modulus without its leading term, constant first; `[0]` for no extension.
    tail: Vec<BigRational>,
    fractions: bool,
}

pub const CASES: [(&str, &[&str]); 15] = [
    ("QQ", &["0"]),
    ("ZZ", &["0"]),
    ("GF(3221225473)", &["0"]),
    ("Z/2^64", &["0"]),
    ("GF(4)", &["1", "1"]),
    ("GF(2^8)", &["1", "1", "0", "1", "1", "0", "0", "0"]),
    ("GF(3)[t]/(2*t^3+t+1)", &["2", "2", "0"]),
    ("GF(3221225473)[t]/(t^3-5)", &["-5", "0", "0"]),
    ("GF(2^61-1)[t]/(t^2+1)", &["1", "0"]),
    ("GF(2^127-1)[t]/(t^2+2^100*t+1)", &["1", "1267650600228229401496703205376"]),
    ("Z/12[e]/(e^2)", &["0", "0"]),
    ("ZZ[w]/(w^2+w+1)", &["1", "1"]),
    ("QQ[i]/(i^2+1)", &["1", "0"]),
    ("QQ[r]/(3*r^3-r/2+5)", &["5/3", "-1/6", "0"]),
    ("QQ[r]/(2*r-3)", &["-3/2"]),
];

impl Case {
    pub fn new((text, tail): (&str, &[&str]), nvars: usize) -> Self {
        Self {
            ring: Ring::with_nvars(text, nvars).unwrap(),
            tail: tail.iter().map(|c| c.parse().unwrap()).collect(),
            fractions: text.starts_with("QQ"),
        }
    }

    pub fn random(&self, rng: &mut Rng, rows: &[Vec<i64>]) -> Terms<BigRational> {
        let (bits, denominator_bits) = (rng.pick(&[2, 30, 70]), if self.fractions { rng.pick(&[1, 3, 40]) } else { 1 });
        let rows = rows.iter().flat_map(|row| (0..self.tail.len() as i64).map(move |k| [&row[..], &[k]].concat()));
        self.reduce(
            rows.map(|row| (row, BigRational::new(rng.integer(bits) * rng.range(0, 3), rng.integer(denominator_bits))))
                .collect(),
        )
    }

    pub fn reduce(&self, mut terms: Terms<BigRational>) -> Terms<BigRational> {
        let (mut out, degree, n) = (Terms::new(), self.tail.len() as i64, modulus(&self.ring));
        while let Some((row, c)) = terms.pop_last() {
            let (power, monomial) = row.split_last().unwrap();
            if *power < degree {
                out.insert(row, if n.is_some() { residue(c.to_integer(), &n).into() } else { c });
                continue;
            }
            for (k, m) in (0..).zip(&self.tail) {
                *terms.entry([monomial, &[power - degree + k]].concat()).or_insert_with(BigRational::zero) -= &c * m;
            }
        }
        out.retain(|_, c| !c.is_zero());
        out
    }

    pub fn product(&self, a: &Terms<BigRational>, b: &Terms<BigRational>, limit: &Limit) -> Terms<BigRational> {
        let mut all = self.reduce(product(a, b, &Limit::None));
        all.retain(|row, _| limit.keeps(&row[..row.len() - 1].iter().map(|&e| e.into()).collect::<Vec<_>>()));
        all
    }

    pub fn coordinates(&self, terms: &Terms<BigRational>, rows: &[Vec<i64>]) -> Vec<Rational> {
        let rows = rows.iter().flat_map(|row| (0..self.tail.len() as i64).map(move |k| [&row[..], &[k]].concat()));
        rows.map(|row| terms.get(&row).map(to_rug).unwrap_or_default()).collect()
    }

    pub fn poly(&self, terms: &Terms<BigRational>) -> Poly {
        let mut rows: Vec<Vec<i64>> = terms.keys().map(|row| row[..row.len() - 1].to_vec()).collect();
        rows.dedup();
        let values = self.coordinates(terms, &rows);
        if self.fractions {
            Poly::from_coordinates(&self.ring, &flat(&rows), &values)
        } else {
            Poly::from_coordinates(&self.ring, &flat(&rows), &numerators(&values))
        }
        .unwrap()
    }

    pub fn terms(&self, poly: &Poly) -> Terms<BigRational> {
        let values: Vec<Rational> = if self.fractions {
            poly.coordinates(..).unwrap()
        } else {
            poly.coordinates::<Integer>(..).unwrap().into_iter().map(Rational::from).collect()
        };
        assert!(values.chunks(self.tail.len()).all(|term| term.iter().any(|c| !c.is_zero())), "a term is zero");
        let rows =
            rows(poly).into_iter().flat_map(|row| (0..self.tail.len() as i64).map(move |k| [&row[..], &[k]].concat()));
        rows.zip(values.iter().map(from_rug)).filter(|(_, c)| !c.is_zero()).collect()
    }

    pub fn has_fractions(&self) -> bool {
        self.fractions
    }
}

pub fn numerators(values: &[Rational]) -> Vec<Integer> {
    values.iter().map(|q| q.numer().clone()).collect()
}

pub fn added(a: &Terms<BigRational>, b: &Terms<BigRational>, sign: i32) -> Terms<BigRational> {
    let mut sum = a.clone();
    b.iter().for_each(|(row, c)| *sum.entry(row.clone()).or_insert_with(BigRational::zero) += c * BigInt::from(sign));
    sum
}

#[test]
fn every_exact_ring_with_every_engine_and_operation() {
    let mut rng = Rng::new(30);
    for round in 0..180 {
        let nvars = rng.pick(&[0, 1, 2, 3]);
        let case = Case::new(CASES[round % CASES.len()], nvars);
        let [a, b] = [(); 2].map(|()| {
            let rows = rng.support(nvars, 40 / (1 + case.tail.len()));
            case.random(&mut rng, &rows)
        });
        let (x, y, limit) = (case.poly(&a), case.poly(&b), Limit::random(&mut rng, nvars, 10));
        let (expected, ring) = (case.product(&a, &b, &limit), &case.ring);
        for engine in ENGINES {
            assert!(
                case.terms(&x.mul_trunc(&y, limit.get(), &options(engine, 1)).unwrap()) == expected,
                "{engine} in {ring}"
            );
        }
        assert!(case.terms(&x.add(&y).unwrap()) == case.reduce(added(&a, &b, 1)), "{ring}");
        assert!(case.terms(&x.sub(&y).unwrap()) == case.reduce(added(&a, &b, -1)), "{ring}");
        assert!(case.terms(&x.scale(&-6_i64).unwrap()) == case.reduce(added(&Terms::new(), &a, -6)), "{ring}");
        let square = x.pow(2, &Options::new()).unwrap();
        assert!(case.terms(&square) == case.product(&a, &a, &Limit::None), "{ring}");
        let support = square.exponents(..).unwrap();
        assert_eq!(x.mul_on_support(&x, square.len(), &support, &options(rng.pick(&ENGINES), 1)).unwrap(), square);
        assert_eq!(ring.parse(&square.to_string()).unwrap(), square);
        assert_eq!(&Ring::new(ring.coefficients(), ring.names()).unwrap(), ring);
    }
}

#[test]
fn distinct_prime_denominators_go_term_by_term() {
    let ring = Ring::with_nvars("QQ", 1).unwrap();
    let primes = std::iter::successors(Some(Integer::from(1_u64 << 59).next_prime()), |p| Some(p.clone().next_prime()));
    let fractions: Vec<Rational> = primes.take(10_000).map(|p| (Integer::from(1), p).into()).collect();
    let long = Poly::from_terms(&ring, &(0..10_000).collect::<Vec<_>>(), &fractions).unwrap();
    let short = ring.parse("x1^2 - 2/3*x1 + 5").unwrap();
    assert_eq!(long.mul_algorithm(&short, Truncation::None, &Options::new()).unwrap(), Algorithm::Blocked);
    let found: Vec<Rational> = long.mul(&short, &Options::new()).unwrap().coefficients(..).unwrap();
    let at = |i: usize| fractions.get(i).map(from_rug).unwrap_or_else(BigRational::zero);
    assert_eq!(found.len(), 10_002);
    for (i, c) in found.iter().rev().enumerate() {
        let expected = at(i.wrapping_sub(2)) - at(i.wrapping_sub(1)) * BigRational::new(2.into(), 3.into())
            + at(i) * BigInt::from(5);
        assert_eq!(from_rug(c), expected);
    }
}

#[test]
fn exponential_series_multiply_with_a_transform() {
    let ring = Ring::new("QQ", &["x", "y", "z"]).unwrap();
    let series = |base: i64| {
        let rows = simplex(3, 29);
        let term = |row: &Vec<i64>| {
            row.iter().flat_map(|&e| 1..=e).fold(BigRational::one(), |c, k| c * BigRational::new(base.into(), k.into()))
        };
        Poly::from_terms(&ring, &flat(&rows), &rows.iter().map(|row| to_rug(&term(row))).collect::<Vec<_>>()).unwrap()
    };
    assert_eq!(
        series(1).mul_algorithm(&series(2), Truncation::Degree(30), &Options::new()).unwrap(),
        Algorithm::Simplex
    );
    assert!(series(1).mul_trunc(&series(2), Truncation::Degree(30), &Options::new()).unwrap() == series(3));
    assert_eq!(series(1).mul_trunc(&series(-1), Truncation::Degree(30), &Options::new()).unwrap().to_string(), "1");
}

/// Stored data depend on these.
#[test]
fn chosen_moduli_never_change() {
    for (text, spelt_out) in [
        ("GF(2^2)", "GF(2)[a]/(a^2+a+1)"),
        ("GF(256)", "GF(2)[a]/(a^8+a^4+a^3+a+1)"),
        ("GF(2^64)", "GF(2)[a]/(a^64+a^4+a^3+a+1)"),
        ("GF(2^128)", "GF(2)[a]/(a^128+a^7+a^2+a+1)"),
        ("GF(9)", "GF(3)[a]/(a^2+1)"),
        ("GF(27)", "GF(3)[a]/(a^3+2*a+1)"),
        ("GF(25)", "GF(5)[a]/(a^2+a+1)"),
        ("GF(7^1)", "GF(7)"),
        ("GF((2^61-1)^2)", "GF(2305843009213693951)[a]/(a^2+1)"),
    ] {
        assert_eq!(Ring::with_nvars(text, 0).unwrap().coefficients(), spelt_out);
    }
}

/// In a field of p^k elements, a^(p^k) = a, and no smaller power of p does that.
#[test]
fn chosen_moduli_make_fields() {
    for (p, k) in [(2, 5), (2, 13), (2, 31), (3, 7), (5, 3), (7, 5), (13, 2), (65_537, 3), (3_221_225_473, 2)] {
        let generator = Ring::with_nvars(&format!("GF({p}^{k})"), 0).unwrap().parse("a").unwrap();
        let orbit = std::iter::successors(Some(generator.clone()), |x| x.pow(p, &Options::new()).ok());
        assert_eq!(orbit.skip(1).take(k).position(|x| x == generator), Some(k - 1), "GF({p}^{k})");
    }
}

#[test]
fn senseless_rings_say_why() {
    for (text, names, kind, cause) in [
        ("GF(15)", &["x"][..], ErrorKind::Argument, "no power of a prime"),
        ("GF(1)", &["x"], ErrorKind::Argument, "no power of a prime"),
        ("GF(6^2)", &["x"], ErrorKind::Argument, "no power of a prime"),
        ("GF(2^5000)", &["x"], ErrorKind::Limit, "degree 5000"),
        ("Z/0", &["x"], ErrorKind::Argument, "at least 1"),
        ("RR(0)", &["x"], ErrorKind::Argument, "RR takes"),
        ("QQ[a]/(5)", &["x"], ErrorKind::Argument, "must not be constant"),
        ("GF(2)[a]/(2*a^2+1)", &["x"], ErrorKind::Argument, "must not be constant"),
        ("ZZ[a]/(2*a^2+1)", &["x"], ErrorKind::Argument, "no inverse in ZZ"),
        ("QQ[a]/(a+a^-1)", &["x"], ErrorKind::Argument, "negative exponent"),
        ("QQ[a]/(b^2+1)", &["x"], ErrorKind::Parse, "\"b\" is not a variable"),
        ("QQ[x]/(x^2+1)", &["x"], ErrorKind::Argument, "named like a variable"),
        ("GF(4)", &["a"], ErrorKind::Argument, "named like a variable"),
        ("f64[i]/(i^2+1)", &["x"], ErrorKind::Argument, "can be extended"),
        ("ZZ", &["x", "x"], ErrorKind::Argument, "two variables"),
        ("ZZ", &["x+y"], ErrorKind::Argument, "is no name"),
        ("ZZ", &[""], ErrorKind::Argument, "is no name"),
        ("f64", &["nan"], ErrorKind::Argument, "is a number"),
        ("CC", &["x"], ErrorKind::Parse, "expected a ring"),
        ("ZZZ", &["x"], ErrorKind::Parse, "column 3"),
        ("GF(7", &["x"], ErrorKind::Parse, "expected \")\""),
    ] {
        let error = Ring::new(text, names).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(cause), "{text}: {error:?}");
    }
}

#[test]
fn plain_arrays_hold_the_base_of_an_extension() {
    let ring = Ring::new("ZZ[w]/(w^2+w+1)", &["x"]).unwrap();
    let f = Poly::from_terms(&ring, &[1, 0], &[2_i64, -3]).unwrap();
    assert_eq!(f.coordinates::<i64>(..).unwrap(), [2, 0, -3, 0]);
    assert_eq!(f.coefficients::<i64>(..).unwrap(), [2, -3]);
    assert_eq!(kind(ring.parse("w*x").unwrap().coefficients::<i64>(..)), Some(ErrorKind::Ring));
    assert_eq!(kind(Poly::from_coordinates(&ring, &[1], &[1_i64, 2, 3])), Some(ErrorKind::Argument));
    assert_eq!(ring.parse("w^100*x + w^2").unwrap().to_string(), "w*x + (-w - 1)");
}
