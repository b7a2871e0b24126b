//! The planner on seeded random shapes: the default against the best forced engine, and against FLINT.

use crate::inputs::{Input, Rng, cube, random_sum, simplex};
use crate::ours::{Options, Ring};
use crate::timing::{figure, seconds};
use crate::{Selection, Table, flint};

pub const SHAPES: u64 = 300;
const SHOWN: usize = 8;
const ENGINES: [&str; 6] = ["schoolbook", "blocked", "kronecker", "simplex", "vandermonde", "cyclic"];
const ROUNDS: usize = 3;
const PATIENCE: f64 = 0.005;
/// Bounds on the work, so that a shape takes FLINT a second or so: pairs × cost of one, and terms × limbs.
const MAX_PAIR_WORK: f64 = 1.5e7;
const MAX_DENSE_WORK: f64 = 4e5;

struct Outcome {
    name: String,
    engine: String,
    time: f64,
    forced: Vec<(&'static str, f64)>,
    flint: f64,
}

impl Outcome {
    fn best_forced(&self) -> (&'static str, f64) {
        self.forced.iter().copied().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or(("", self.time))
    }

    fn regret(&self) -> f64 {
        self.time / self.best_forced().1
    }

    fn ratio(&self) -> f64 {
        self.flint / self.time
    }

    fn cells(&self) -> [String; 6] {
        let (engine, time) = self.best_forced();
        [
            self.name.clone(),
            self.engine.clone(),
            seconds(self.time),
            format!("{engine}, {}", seconds(time)),
            figure(self.regret()),
            figure(self.ratio()),
        ]
    }
}

/// About `len` rows of one kind.
fn support(rng: &mut Rng, kind: &str, nvars: usize, len: f64, spread: f64, generators: &str) -> Vec<i64> {
    let binomial = |n: usize, d: i64| (1..=n).fold(1.0, |count, k| count * (d as f64 + k as f64) / k as f64);
    let degree = |n: usize, len: f64| (1..).find(|&d| binomial(n, d + 1) > len).unwrap();
    match kind {
        "simplex" => simplex(nvars, degree(nvars, len) + 1),
        "box" => cube(nvars, (len.powf(1.0 / nvars as f64) as i64).max(2)),
        "thinned" => {
            let rows = simplex(nvars, degree(nvars, 5.0 * len) + 1);
            let share = (1024.0 * len * nvars as f64 / rows.len() as f64) as u64;
            rows.chunks(nvars)
                .enumerate()
                .filter(|(index, _)| *index == 0 || rng.below(1024) < share)
                .flat_map(|(_, row)| row)
                .copied()
                .collect()
        }
        "power" => {
            let power = Ring::new("ZZ", nvars)
                .parse(generators)
                .pow(degree(generators.matches('+').count(), len) as u64, &Options::new("auto", 0));
            let mut rows = vec![0; power.len() * nvars];
            power.get_exponents(0, power.len(), &mut rows);
            rows
        }
        _ => rng.rows(nvars, len as usize, (spread.powf(1.0 / nvars as f64) as u64).max(2)),
    }
}

/// A name and the operands.
fn shape(seed: u64) -> (String, Input) {
    let mut rng = Rng(1000 + seed);
    loop {
        let (kind, nvars) =
            (rng.pick(&["simplex", "box", "thinned", "power", "random", "random"]), rng.between(1.0, 21.0) as usize);
        let bits = if rng.below(2) == 0 { rng.between(1.0, 64.0) } else { rng.between(30.0, 5000.0) } as usize;
        let long = rng.between(10.0, 1e5);
        let short = if rng.below(3) == 0 { rng.between(10.0, long) } else { long };
        let (truncated, modular, outlier) = (rng.below(4) == 0, rng.below(5) == 0, rng.below(8) == 0);
        let (spread, count, bound) =
            (long * rng.between(1.0, 1e8), 2 + rng.below(4) as usize, rng.between(3.0, 300.0) as u64);
        let limbs = if modular { 1.0 } else { 1.0 + bits as f64 / 64.0 };
        let dense = nvars <= 3 && ["simplex", "box", "thinned"].contains(&kind) && !truncated && !outlier;
        let fits = if dense {
            long * limbs * 2_f64.powi(nvars as i32) <= 4.0 * MAX_DENSE_WORK
        } else {
            long * short * limbs.powf(1.3) <= MAX_PAIR_WORK
        };
        if !fits || (kind == "box" && 2_f64.powi(nvars as i32) > short) {
            continue;
        }
        let generators = random_sum(&mut rng, nvars, count, bound);
        let rows = [long, short].map(|len| support(&mut rng, kind, nvars, len, spread, &generators));
        let top = rows[0].chunks(nvars).map(|row| row.iter().sum::<i64>()).max().unwrap() + 1;
        // FLINT's truncated product takes a call for each pair of degrees.
        if truncated && top > 400 {
            continue;
        }
        let ring =
            if modular { rng.pick(&["GF(2)", "GF(65521)", "GF(2147483647)", "GF(2305843009213693951)"]) } else { "ZZ" };
        let mut input = Input::on_rows(
            ring,
            nvars,
            [&rows[0], &rows[1]],
            if modular { 62 } else { bits },
            truncated.then_some(top),
        );
        if outlier && !modular {
            let term = rng.below((rows[0].len() / nvars) as u64) as usize;
            input.a =
                input.a.add(&input.ring.poly(&rows[0][term * nvars..][..nvars], &[rng.integer(5000 + 10 * bits)]));
        }
        let coefficients =
            if modular { ring.into() } else { format!("{bits} bits{}", if outlier { " and one huge" } else { "" }) };
        let name = format!(
            "#{seed} {kind}, n={nvars}, {} × {}, {coefficients}{}",
            input.a.len(),
            input.b.len(),
            if truncated { ", truncated" } else { "" }
        );
        return (name, input);
    }
}

/// Whether an engine comes within a few times `default`. A child process tries it, because a forced engine
/// can take hours.
fn is_contender(input: &Input, engine: &str, default: f64) -> bool {
    if input.engine(engine, 1).is_none() {
        return false;
    }
    let limit = 4.0 * default + 0.01;
    let timer = libc::itimerval {
        it_interval: libc::timeval { tv_sec: 0, tv_usec: 0 },
        it_value: libc::timeval { tv_sec: limit as i64, tv_usec: (limit.fract() * 1e6) as i64 },
    };
    let mut status = 0;
    // The child only multiplies and exits, and the timer's signal ends it otherwise.
    unsafe {
        let child = libc::fork();
        if child == 0 {
            libc::setitimer(libc::ITIMER_REAL, &timer, std::ptr::null_mut());
            input.a.mul(&input.b, input.bound, &Options::new(engine, 1));
            libc::_exit(0);
        }
        libc::waitpid(child, &mut status, 0);
    }
    assert!(status == 0 || libc::WTERMSIG(status) == libc::SIGALRM, "{engine} failed");
    status == 0
}

pub fn run(selection: &Selection) {
    const COLUMNS: &str = "shape | engine | default | best forced | default / best | FLINT / default";
    flint::set_threads(1);
    let (mut outcomes, mut table) = (Vec::new(), Table::new(COLUMNS));
    for seed in
        (selection.seed..selection.seed + selection.shapes).filter(|seed| selection.has("sweep", &format!("#{seed}.")))
    {
        let (name, input) = shape(seed);
        let (first, product) = input.time(&selection.engine, 1, if selection.alone { 1.0 } else { PATIENCE });
        let unforced = selection.alone || selection.unforced;
        let engines = ENGINES.into_iter().filter(|engine| !unforced && is_contender(&input, engine, first));
        let mut forced: Vec<_> = engines.map(|engine| (engine, f64::INFINITY)).collect();
        let (mut time, mut flint) = (f64::INFINITY, f64::NAN);
        // All take turns, so that a slow spell of the machine does not fall on one of them.
        for _ in 0..ROUNDS {
            for (engine, least) in &mut forced {
                let (time, other) = input.time(engine, 1, PATIENCE);
                assert!(other == product, "{engine} differs");
                *least = least.min(time);
            }
            time = time.min(input.time(&selection.engine, 1, PATIENCE).0);
            forced.retain(|(_, least)| *least < 3.0 * time);
            flint = if selection.alone { flint } else { flint.min(flint::time(&input, &product, PATIENCE)) };
        }
        outcomes.push(Outcome {
            name,
            engine: input.engine(&selection.engine, 1).unwrap_or_default(),
            time,
            forced,
            flint,
        });
        table.row(&outcomes[outcomes.len() - 1].cells());
    }
    if outcomes.len() > SHOWN {
        let count = |failing: fn(&Outcome) -> bool| outcomes.iter().filter(|outcome| failing(outcome)).count();
        println!(
            "\n{} shapes: {} over 1.5 times the best forced engine, {} below 0.8 of FLINT",
            outcomes.len(),
            count(|o| o.regret() > 1.5),
            count(|o| o.ratio() < 0.8)
        );
        for (title, badness) in [
            ("against the best forced engine", (|o| o.regret()) as fn(&Outcome) -> f64),
            ("against FLINT", |o| -o.ratio()),
        ] {
            outcomes.sort_by(|a, b| badness(b).total_cmp(&badness(a)));
            println!("\nThe worst {title}:");
            let mut table = Table::new(COLUMNS);
            outcomes[..SHOWN].iter().for_each(|outcome| table.row(&outcome.cells()));
        }
        let [twentieth, median] = [20, 2].map(|share| figure(outcomes[outcomes.len() / share].ratio()));
        println!("\nThe median ratio to FLINT is {median}, and one shape in twenty is below {twentieth}.");
    }
}
