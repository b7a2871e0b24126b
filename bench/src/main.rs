//! polymix against FLINT and DACE, through its C interface. docs/performance.md has the method.
//!
//! The arguments are filters: a row runs if `section/name` contains one of them. With none, the
//! sections `cases`, `sums` and `memory` run. `--alone` leaves out the peers, for profiling, and
//! `--threads=N` and `--engine=NAME` fix those for the section `cases`. `--unforced` leaves the forced engines
//! out of the sweep, and `--shapes=N` sets its length. `--seed=N` gives the sweep and the sums other inputs.

mod cases;
mod crossover;
mod dace;
mod doubles;
mod flint;
mod guest;
mod inputs;
mod ours;
mod paper;
mod parts;
mod plans;
mod resources;
mod series;
mod sums;
mod sweep;
mod timing;

pub struct Selection {
    filters: Vec<String>,
    matched: std::cell::Cell<bool>,
    pub alone: bool,
    pub unforced: bool,
    pub shapes: u64,
    pub seed: u64,
    pub threads: Vec<usize>,
    pub engine: String,
}

impl Selection {
    pub fn has(&self, section: &str, name: &str) -> bool {
        let row = format!("{section}/{name}").to_lowercase();
        let found = self.filters.iter().any(|filter| row.contains(&filter.to_lowercase()));
        self.matched.set(self.matched.get() || found);
        found
    }
}

/// A Markdown table whose heading appears with its first row.
pub struct Table(Option<&'static str>);

impl Table {
    pub fn new(columns: &'static str) -> Self {
        Self(Some(columns))
    }

    pub fn row(&mut self, cells: &[String]) {
        if let Some(columns) = self.0.take() {
            println!("\n| {columns} |\n| --- |{}", " ---: |".repeat(columns.matches('|').count()));
        }
        println!("| {} |", cells.join(" | "));
    }
}

fn main() {
    let (flags, mut filters): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|arg| arg.starts_with("--"));
    let flag = |name: &str| flags.iter().find_map(|flag| flag.strip_prefix(name));
    if let Some(job) = flag("--peak=") {
        return resources::measure_peak(job);
    }
    if filters.is_empty() {
        filters = vec!["cases/".into(), "sums/".into(), "memory/".into()];
    }
    let selection = Selection {
        filters,
        matched: false.into(),
        alone: flag("--alone").is_some(),
        unforced: flag("--unforced").is_some(),
        shapes: flag("--shapes=").map_or(sweep::SHAPES, |shapes| shapes.parse().expect("a number of shapes")),
        seed: flag("--seed=").map_or(0, |seed| seed.parse().expect("a seed")),
        threads: flag("--threads=").map_or(vec![1, 2], |threads| vec![threads.parse().expect("a number of threads")]),
        engine: flag("--engine=").unwrap_or("auto").into(),
    };
    println!("polymix on {}", ours::instruction_set());
    cases::run(&selection);
    sums::run(&selection);
    resources::run(&selection);
    doubles::run(&selection);
    paper::run(&selection);
    plans::run(&selection);
    crossover::run(&selection);
    guest::run(&selection);
    series::run(&selection);
    parts::run(&selection);
    sweep::run(&selection);
    if !selection.matched.get() {
        eprintln!("no row matches {:?}; docs/performance.md lists the sections", selection.filters);
        std::process::exit(2);
    }
}
