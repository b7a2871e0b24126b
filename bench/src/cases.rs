//! The main table: FLINT's time over ours, at one thread and at two.

use crate::inputs::{Input, Rng, cube, simplex};
use crate::ours::Options;
use crate::timing::{best, figure, seconds};
use crate::{Selection, Table, flint};

const AES_FIELD: &str = "GF(2)[a]/(a^8+a^4+a^3+a+1)";
const CUBIC_FIELD: &str = "GF(3221225473)[a]/(a^3-5)";

const ROUNDS: usize = 3;
const THREAD_ROUNDS: usize = 8;
/// In fewer seconds than this, starting a thread would count.
const LEAST_SIDE_BY_SIDE: f64 = 0.02;
const PATIENCE: f64 = 0.4;
/// A peer that takes more seconds than this gets one round.
const LONG: f64 = 1.0;

/// The ratio that a release must have, and the one that we aim at.
pub type Targets = (f64, f64);

/// The cells for the floor, the goal, and which of them `ratio` meets.
pub fn verdict(ratio: Option<f64>, (floor, goal): Targets) -> [String; 3] {
    let met = match ratio {
        Some(ratio) if ratio >= goal => "goal",
        Some(ratio) if ratio >= floor => "floor",
        Some(_) => "NEITHER",
        None => "",
    };
    [floor.to_string(), goal.to_string(), met.into()]
}

pub struct Case {
    pub section: &'static str,
    pub name: &'static str,
    pub targets: Targets,
    pub input: fn() -> Input,
}

const fn case(section: &'static str, name: &'static str, targets: Targets, input: fn() -> Input) -> Case {
    Case { section, name, targets, input }
}

pub const CASES: [Case; 43] = [
    case("cases", "series n=6 d=27", (200.0, 600.0), || Input::series(6, 27)),
    case("cases", "series n=6 d=12", (6.0, 15.0), || Input::series(6, 12)),
    case("cases", "series n=4 d=42", (11.0, 25.0), || Input::series(4, 42)),
    case("cases", "series n=2 d=162", (1.1, 2.0), || Input::series(2, 162)),
    case("cases", "Fateman 30", (11.0, 30.0), || Input::fateman("ZZ", 4, "(1+x1+x2+x3+x4)^30")),
    case("cases", "Pearce 12", (5.0, 12.0), || Input::pearce(12)),
    case("cases", "Pearce 16", (2.5, 12.0), || Input::pearce(16)),
    case("cases", "colliding, 3 variables", (100.0, 300.0), || Input::colliding(3, 5, 60, 14, 1)),
    case("cases", "colliding, 8 variables", (100.0, 300.0), || Input::colliding(8, 4, 1000, 22, 1)),
    case("cases", "random 2000², 30 bits", (4.0, 8.0), || Input::random("ZZ", 5, 2000, 1000, 30)),
    case("cases", "random 2000², 500 bits", (1.7, 3.0), || Input::random("ZZ", 5, 2000, 1000, 500)),
    case("cases", "random 2000², 20 variables", (2.0, 4.0), || Input::random("ZZ", 20, 2000, 10_000, 30)),
    case("cases", "random 5²", (1.0, 2.0), || Input::random("ZZ", 3, 5, 10, 20)),
    case("cases", "random 30²", (2.0, 4.0), || Input::random("ZZ", 3, 30, 10, 20)),
    case("cases", "box 200², 20 bits", (1.4, 2.5), || Input::cube(2, 200, 20)),
    case("cases", "box 20³, 1000 bits", (1.3, 2.5), || Input::cube(3, 20, 1000)),
    case("cases", "one variable, 10⁶ terms", (1.1, 2.0), || Input::cube(1, 1_000_000, 60)),
    case("rings", "QQ, Fateman 20", (1.0, 1.0), || Input::fateman("QQ", 4, "(1/2+x1/3+2*x2/5+x3/7+3*x4)^20")),
    case("rings", "QQ, random 1000²", (1.0, 1.0), || Input::random("QQ", 5, 1000, 1000, 5)),
    case("rings", "GF(2^8), dense", (1.0, 1.0), || Input::on_rows(AES_FIELD, 3, [&simplex(3, 25); 2], 9, None)),
    case("rings", "GF(2^8), random 1000²", (1.0, 1.0), || Input::random(AES_FIELD, 5, 1000, 1000, 9)),
    case("rings", "GF(p^3), dense", (1.0, 1.0), || Input::on_rows(CUBIC_FIELD, 2, [&cube(2, 60); 2], 60, None)),
    case("rings", "GF(p^3), random 1000²", (1.0, 1.0), || Input::random(CUBIC_FIELD, 5, 1000, 1000, 60)),
    case("neighbours", "series n=6 d=13", (6.0, 15.0), || Input::series(6, 13)),
    case("neighbours", "series n=4 d=37, 31-bit p", (11.0, 25.0), || {
        Input::on_rows("GF(2147483647)", 4, [&simplex(4, 37); 2], 60, Some(37))
    }),
    case("neighbours", "series n=4 d=42, 61-bit p", (11.0, 25.0), || {
        Input::on_rows("GF(2305843009213693951)", 4, [&simplex(4, 42); 2], 62, Some(42))
    }),
    case("neighbours", "series n=2 d=185", (1.1, 2.0), || Input::series(2, 185)),
    case("neighbours", "series n=2 d=150, 31-bit p", (1.1, 2.0), || {
        Input::on_rows("GF(2147483647)", 2, [&simplex(2, 150); 2], 60, Some(150))
    }),
    case("neighbours", "Fateman 26, signs", (11.0, 30.0), || Input::fateman("ZZ", 4, "(1-x1+2*x2-x3+x4)^26")),
    case("neighbours", "Pearce 13", (5.0, 12.0), || Input::pearce(13)),
    case("neighbours", "colliding, other monomials", (100.0, 300.0), || Input::colliding(3, 5, 60, 14, 2)),
    case("neighbours", "colliding, 6 variables", (100.0, 300.0), || Input::colliding(6, 4, 5000, 21, 3)),
    case("neighbours", "random 1500², 8 variables", (4.0, 8.0), || Input::random("ZZ", 8, 1500, 1000, 62)),
    case("neighbours", "random 1500², 20 variables, 100 bits", (2.0, 4.0), || {
        Input::random("ZZ", 20, 1500, 10_000, 100)
    }),
    case("neighbours", "random 1000², 50 variables", (2.0, 4.0), || Input::random("ZZ", 50, 1000, 500, 30)),
    case("neighbours", "5000 × 2, 1000 variables", (0.67, 1.0), || {
        let mut rng = Rng(3);
        Input::on_rows("ZZ", 1000, [&rng.rows(1000, 5000, 4), &rng.rows(1000, 2, 4)], 30, None)
    }),
    case("neighbours", "random 7²", (1.0, 2.0), || Input::random("ZZ", 4, 7, 10, 30)),
    case("neighbours", "random 17²", (2.0, 4.0), || Input::random("ZZ", 3, 17, 10, 20)),
    case("neighbours", "box 130², 25 bits", (1.4, 2.5), || Input::cube(2, 130, 25)),
    case("neighbours", "box 17³, 2000 bits", (1.3, 2.5), || Input::cube(3, 17, 2000)),
    case("neighbours", "one variable, 600000 terms", (1.1, 2.0), || Input::cube(1, 600_000, 64)),
    case("neighbours", "one variable, 300000 × 1000", (1.1, 2.0), || {
        Input::on_rows("ZZ", 1, [&cube(1, 300_000), &cube(1, 1000)], 60, None)
    }),
    case("neighbours", "one variable, GF(2), degree 50000", (1.1, 2.0), || {
        Input::on_rows("GF(2)", 1, [&cube(1, 50_001); 2], 62, None)
    }),
];

/// The seconds of two whole products side by side, on a thread each.
fn side_by_side(input: &Input, engine: &str) -> f64 {
    let product = || input.a.mul(&input.b, input.bound, &Options::new(engine, 1));
    let both = || {
        std::thread::scope(|scope| {
            let other = scope.spawn(product);
            (product(), other.join().expect("the product succeeds"))
        })
    };
    best(PATIENCE / 4.0, both).0
}

/// Our time on two threads against one. They take turns, and no peer comes between them. The ceiling is what the
/// machine gains on two products that share nothing.
fn speed_ups(selection: &Selection) {
    let mut table = Table::new("case | one thread | two | speed-up | serial share | ceiling");
    for case in CASES.iter().filter(|case| case.section == "cases" && selection.has("threads", case.name)) {
        let (input, mut least, mut pair) = ((case.input)(), [f64::INFINITY; 2], f64::INFINITY);
        for turn in 0..2 * THREAD_ROUNDS {
            least[turn % 2] = input.time(&selection.engine, 1 + turn % 2, PATIENCE / 4.0).0.min(least[turn % 2]);
            if turn % 2 == 1 && least[0] > LEAST_SIDE_BY_SIDE {
                pair = pair.min(side_by_side(&input, &selection.engine));
            }
        }
        let speed_up = least[0] / least[1];
        let share = format!("{:.0}%", 100.0 * (2.0 / speed_up - 1.0).clamp(0.0, 1.0));
        let ceiling = if pair.is_finite() { figure(2.0 * least[0] / pair) } else { String::new() };
        table.row(&[case.name.into(), seconds(least[0]), seconds(least[1]), figure(speed_up), share, ceiling]);
    }
}

pub fn run(selection: &Selection) {
    speed_ups(selection);
    let mut table =
        Table::new("case | terms | engine | threads | foretold | polymix | FLINT | ratio | floor | goal | meets");
    for case in CASES.iter().filter(|case| selection.has(case.section, case.name)) {
        let input = (case.input)();
        for &threads in &selection.threads {
            flint::set_threads(threads);
            // The two take turns, so that a slow spell of the machine does not fall on one of them.
            let (mut ours, mut theirs, mut terms) = (f64::INFINITY, None, 0);
            for _ in 0..ROUNDS {
                let (time, product) = input.time(&selection.engine, threads, PATIENCE);
                (ours, terms) = (ours.min(time), product.len());
                theirs = (!selection.alone)
                    .then(|| flint::time(&input, &product, PATIENCE).min(theirs.unwrap_or(f64::INFINITY)));
                if theirs.is_some_and(|theirs| theirs > LONG) {
                    break;
                }
            }
            let ratio = theirs.map(|theirs| theirs / ours);
            let cells = [
                case.name.into(),
                terms.to_string(),
                input.engine(&selection.engine, threads).unwrap_or_default(),
                threads.to_string(),
                seconds(input.a.estimate(&input.b, input.bound, &Options::new(&selection.engine, 1))),
                seconds(ours),
                theirs.map(seconds).unwrap_or_default(),
                ratio.map(figure).unwrap_or_default(),
            ];
            table.row(&[&cells[..], &verdict(ratio, case.targets)].concat());
        }
    }
}
