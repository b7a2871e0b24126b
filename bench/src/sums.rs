//! Sums of products against FLINT's products added in a geobucket, plain sums, and bounds on each variable.

use crate::cases::{Targets, verdict};
use crate::flint::{self, Kind, Rationals};
use crate::inputs::{Rng, simplex};
use crate::ours::{Options, Poly, Ring};
use crate::timing::{best, figure, seconds};
use crate::{Selection, Table};

const ROUNDS: usize = 3;
const PATIENCE: f64 = 0.3;

/// The support of each entry.
#[derive(Clone, Copy)]
enum Support {
    /// This many terms, with exponents below the second number.
    Random(usize, u64),
    /// All terms up to this degree.
    Dense(i64),
}

/// A name, the rows, inner size and columns, the variables, the supports, the bits, and the floor and goal.
type Case = (&'static str, [usize; 3], usize, Support, usize, Targets);

const CASES: [Case; 9] = [
    ("10⁴ products of 5²", [1, 10_000, 1], 3, Support::Random(5, 10), 20, (5.0, 12.0)),
    ("200 products of 100²", [1, 200, 1], 6, Support::Random(100, 6), 30, (4.0, 10.0)),
    ("8 × 8 matrices, degree 10", [8; 3], 3, Support::Dense(10), 20, (5.0, 12.0)),
    ("16 × 16 matrices, degree 5", [16; 3], 4, Support::Dense(5), 40, (10.0, 25.0)),
    ("nearby: 3000 products of 7²", [1, 3000, 1], 4, Support::Random(7, 7), 33, (5.0, 12.0)),
    ("nearby: 150 products of 130²", [1, 150, 1], 5, Support::Random(130, 9), 45, (4.0, 10.0)),
    ("nearby: 7 × 9 × 6, degree 11", [7, 9, 6], 3, Support::Dense(11), 28, (5.0, 12.0)),
    ("nearby: 14 × 14, degree 4", [14; 3], 5, Support::Dense(4), 55, (10.0, 25.0)),
    ("nearby: 10 × 10, 20 random terms", [10; 3], 6, Support::Random(20, 1000), 30, (1.0, 2.0)),
];

/// The least seconds of two calls that take turns.
fn in_turns(mut ours: impl FnMut() -> f64, mut theirs: impl FnMut() -> f64) -> (f64, f64) {
    (0..ROUNDS).fold((f64::INFINITY, f64::INFINITY), |least, _| (least.0.min(ours()), least.1.min(theirs())))
}

pub fn run(selection: &Selection) {
    let mut table = Table::new("sum of products | threads | polymix | FLINT | ratio | floor | goal | meets");
    for &(name, sizes, nvars, support, bits, targets) in CASES.iter().filter(|case| selection.has("sums", case.0)) {
        let (ring, mut rng) = (Ring::new("ZZ", nvars), Rng(selection.seed + 9));
        let mut entry = |_| {
            let rows = match support {
                Support::Random(len, bound) => rng.rows(nvars, len, bound),
                Support::Dense(degree) => simplex(nvars, degree + 1),
            };
            rng.poly(&ring, &rows, bits)
        };
        let [a, b] = [sizes[0] * sizes[1], sizes[1] * sizes[2]].map(|len| (0..len).map(&mut entry).collect::<Vec<_>>());
        for &threads in &selection.threads {
            flint::set_threads(threads);
            let options = Options::new(&selection.engine, threads);
            let product = || ring.matrix_mul(sizes, &a, &b, &options);
            let (ours, theirs) = in_turns(
                || best(PATIENCE, product).0,
                || {
                    if selection.alone {
                        f64::NAN
                    } else {
                        flint::time_matrices(&ring, sizes, [&a, &b], &product(), PATIENCE)
                    }
                },
            );
            let cells = [name.into(), threads.to_string(), seconds(ours), seconds(theirs), figure(theirs / ours)];
            table.row(&[&cells[..], &verdict(Some(theirs / ours), targets)].concat());
        }
    }

    let mut table = Table::new("job | polymix | compared with | its time | ratio");
    let mut row = |name: &str, other: &str, (ours, theirs): (f64, f64)| {
        table.row(&[name.into(), seconds(ours), other.into(), seconds(theirs), figure(theirs / ours)]);
    };
    let mut rng = Rng(selection.seed + 10);
    for (count, len, bound) in
        [(8, 4000, 1000), (8, 4000, 8), (2, 4000, 1000), (3, 20, 10), (12, 4, 10), (300, 100, 1000)]
    {
        let name = format!("{count} × {len} terms, exponents < {bound}");
        if selection.has("adding", &name) {
            row(&name, "a chain of pmx_add", sum_and_chain(&mut rng, count, len, bound));
        }
    }
    if selection.has("adding", "fractions") {
        row("2000 fractions, one at a time", "FLINT", fractions_one_at_a_time(&mut rng));
    }
    if selection.has("bounds", "") {
        row("10⁴ × 10⁴ rows of 0 and 1, all 30 bounds 2", "a scan of bit masks", square_free_product(&mut rng));
    }
}

fn sum_and_chain(rng: &mut Rng, count: usize, len: usize, bound: u64) -> (f64, f64) {
    let ring = Ring::new("ZZ", 4);
    let summand = |_| {
        let rows = rng.rows(ring.nvars, len, bound);
        rng.poly(&ring, &rows, 30)
    };
    let polys: Vec<Poly> = (0..count).map(summand).collect();
    let chain = || polys[2..].iter().fold(polys[0].add(&polys[1]), |sum, poly| sum.add(poly));
    assert!(ring.sum(&polys) == chain(), "the sums differ");
    in_turns(|| best(PATIENCE, || ring.sum(&polys)).0, || best(PATIENCE, chain).0)
}

fn fractions_one_at_a_time(rng: &mut Rng) -> (f64, f64) {
    let ring = Ring::new("QQ", 3);
    let term = |_| ring.poly(&rng.rows(3, 1, 1000), &[rng.integer(30), (false, rng.integer(30).1)]);
    let terms: Vec<Poly> = (0..2000).map(term).collect();
    let ours = || terms.iter().fold(ring.parse("0"), |sum, term| sum.add(term));
    let kind = Rationals::new(&ring);
    let converted: Vec<_> = terms.iter().map(|term| kind.convert(&ring, term)).collect();
    let theirs = || {
        let mut sum = kind.zero();
        converted.iter().for_each(|term| sum.add(term));
        sum
    };
    theirs().assert_equals(&ring, &ours());
    in_turns(|| best(PATIENCE, ours).0, || best(PATIENCE, theirs).0)
}

/// The scan only counts the pairs that share no variable.
fn square_free_product(rng: &mut Rng) -> (f64, f64) {
    const NVARS: usize = 30;
    let (ring, options) = (Ring::new("ZZ", NVARS), Options::new("auto", 1));
    let rows = [(); 2].map(|()| rng.rows(NVARS, 10_000, 2));
    let [a, b] = rows.each_ref().map(|rows| ring.words(rows, &vec![1; rows.len() / NVARS]));
    let mask = |row: &[i64]| row.iter().fold(0, |mask, &e| 2 * mask + e as u32);
    let masks = rows.each_ref().map(|rows| rows.chunks(NVARS).map(mask).collect::<Vec<_>>());
    let scan = || {
        let [left, right] = std::hint::black_box(&masks);
        left.iter().map(|x| right.iter().filter(|&y| x & y == 0).count()).sum::<usize>()
    };
    let ours = || a.mul_bounded(&b, &[2; NVARS], &options);
    let mut counts = vec![0; ours().len()];
    ours().get_words(&mut counts);
    assert_eq!(counts.iter().sum::<i64>() as usize, scan());
    in_turns(|| best(PATIENCE, ours).0, || best(PATIENCE, scan).0)
}
