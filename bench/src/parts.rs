//! Products in parts, and a stream that is larger than memory.

use crate::inputs::{Input, Rng, simplex};
use crate::ours::{Options, Poly};
use crate::resources::peak_resident_bytes;
use crate::timing::{figure, seconds};
use crate::{Selection, Table};
use std::time::Instant;

const PARTS: [usize; 2] = [8, 64];
const ROUNDS: usize = 2;
const PRIME: u64 = (1 << 61) - 1;

type Named = (&'static str, fn() -> Input);

const SPLIT: [Named; 8] = [
    ("Pearce 16", || Input::pearce(16)),
    ("Fateman 30", || Input::fateman("ZZ", 4, "(1+x1+x2+x3+x4)^30")),
    ("random 5000²", || Input::random("ZZ", 5, 5000, 1000, 30)),
    ("series n=6 d=22", || Input::series(6, 22)),
    ("doubles n=6 d=22", || Input::on_rows("f64", 6, [&simplex(6, 22); 2], 60, Some(22))),
    ("doubles n=6 d=30", || Input::on_rows("f64", 6, [&simplex(6, 30); 2], 60, Some(30))),
    ("only the last variable varies", || {
        let rows: Vec<i64> = Rng(6).rows(1, 5000, 1 << 40).into_iter().flat_map(|e| [3, 5, e]).collect();
        Input::on_rows("ZZ", 3, [&rows, &rows[300..]], 30, None)
    }),
    ("a dense core in a sparse cloud", || {
        let rows = [simplex(3, 40), Rng(7).rows(3, 600, 100_000)].concat();
        Input::on_rows("ZZ", 3, [&rows, &rows[3..]], 30, None)
    }),
];

pub fn run(selection: &Selection) {
    let mut table = Table::new(
        "product | parts | blocked | all parts ÷ blocked | finding the cuts | most terms ÷ mean | longest ÷ mean",
    );
    for (name, input) in SPLIT.iter().filter(|(name, _)| selection.has("parts", name)) {
        let input = input();
        for n in PARTS {
            let (mut whole, mut cuts, mut parts) = (f64::INFINITY, f64::INFINITY, vec![(f64::INFINITY, 0); n]);
            for _ in 0..ROUNDS {
                let ((time, product), round) = (input.time("blocked", 1, 0.2), time_parts(&input, n));
                assert_eq!(round.1.iter().map(|part| part.1).sum::<usize>(), product.len());
                (whole, cuts) = (whole.min(time), cuts.min(round.0));
                parts.iter_mut().zip(round.1).for_each(|(least, part)| *least = (least.0.min(part.0), part.1));
            }
            let terms = parts.iter().map(|part| part.1 as f64);
            table.row(&[
                name.to_string(),
                n.to_string(),
                seconds(whole),
                figure((cuts + total(&parts)) / whole),
                seconds(cuts),
                figure(terms.clone().fold(0.0, f64::max) * n as f64 / terms.sum::<f64>()),
                figure(parts.iter().map(|part| part.0).fold(0.0, f64::max) * n as f64 / total(&parts)),
            ]);
        }
    }
    if selection.has("projection", "") {
        project();
    }
    if selection.has("stream", "") {
        stream();
    }
}

/// The seconds to find the cuts, and then the seconds and terms of each part.
fn time_parts(input: &Input, n: usize) -> (f64, Vec<(f64, usize)>) {
    let start = Instant::now();
    let part = input.a.partition(&input.b, input.bound, n, Options::new("auto", 1));
    let timed = |k| {
        let start = Instant::now();
        let part = part(k);
        (start.elapsed().as_secs_f64(), part.len())
    };
    (start.elapsed().as_secs_f64(), (0..n).map(timed).collect())
}

fn total(parts: &[(f64, usize)]) -> f64 {
    parts.iter().map(|part| part.0).sum()
}

/// One rank finds the cuts, and then each takes the next part as it comes free.
fn project() {
    let mut table = Table::new("Pearce 28, projected | parts | all parts | finding the cuts | time | efficiency");
    let (input, mut serial) = (Input::pearce(28), None);
    for ranks in [64, 1024] {
        let (cuts, parts) = time_parts(&input, 8 * ranks);
        let mut clocks = vec![cuts; ranks];
        parts.iter().for_each(|part| *clocks.iter_mut().min_by(|x, y| x.total_cmp(y)).unwrap() += part.0);
        let (time, serial) = (clocks.into_iter().fold(0.0, f64::max), *serial.get_or_insert(total(&parts)));
        table.row(&[
            format!("{ranks} ranks"),
            parts.len().to_string(),
            seconds(total(&parts)),
            seconds(cuts),
            seconds(time),
            figure(serial / ranks as f64 / time),
        ]);
    }
}

fn stream() {
    const NVARS: usize = 5;
    let mul = |x: u64, y: u64| {
        let product = u128::from(x) * u128::from(y);
        ((product >> 61) as u64 + (product as u64 & PRIME)) % PRIME
    };
    let mut rng = Rng(8);
    let powers = [(); NVARS].map(|()| {
        let x = rng.below(PRIME);
        std::iter::successors(Some(1), |&power| Some(mul(power, x))).take(2000).collect::<Vec<_>>()
    });
    let evaluate = |poly: &Poly| {
        let (mut values, mut rows, mut sum) = (vec![0; poly.len()], vec![0; NVARS << 10], 0);
        poly.get_words(&mut values);
        for (batch, values) in values.chunks(1 << 10).enumerate() {
            poly.get_exponents(batch << 10, values.len(), &mut rows);
            for (row, c) in rows.chunks(NVARS).zip(values) {
                let c = c.rem_euclid(PRIME as i64) as u64;
                sum = (sum + row.iter().zip(&powers).fold(c, |c, (&e, powers)| mul(c, powers[e as usize]))) % PRIME;
            }
        }
        sum
    };
    let mut table = Table::new("random, 5 variables, two threads | terms | time | a term | peak resident size");
    let mut row = |name: &str, terms: usize, time: f64| {
        let peak = format!("{:.0} MB", peak_resident_bytes() / 1e6);
        table.row(&[name.into(), terms.to_string(), seconds(time), seconds(time / terms as f64), peak]);
    };
    let (input, start) = (Input::random("ZZ", NVARS, 31_700, 1000, 30), Instant::now());
    let (mut terms, mut value, mut checking) = (0, 0, 0.0);
    for block in input.a.stream(&input.b, &Options::new("auto", 2).memory_limit(512 << 20)) {
        let start = Instant::now();
        (terms, value) = (terms + block.len(), (value + evaluate(&block)) % PRIME);
        checking += start.elapsed().as_secs_f64();
    }
    assert_eq!(value, mul(evaluate(&input.a), evaluate(&input.b)));
    row("streamed, with a limit of 512 MiB", terms, start.elapsed().as_secs_f64() - checking);
    // The whole would not fit, so this takes a quarter of it at a time, and frees it as the stream does.
    let start = Instant::now();
    let parts = (0..4).map(input.a.partition(&input.b, None, 4, Options::new("auto", 2))).map(|part| part.len());
    row("in memory, in four parts", parts.sum(), start.elapsed().as_secs_f64());
}
