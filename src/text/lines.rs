//! Layouts of several lines that would read as another polynomial if their line breaks were taken as blanks.

use super::scanner::Scanner;
use crate::error::Result;
use crate::ring::names::continues_name;

const TAB_WIDTH: usize = 8;
const BARS: [char; 3] = ['-', '─', '—'];

/// Fails on output in two dimensions, and on Fortran's continuation lines. `scanner` is at the start.
pub fn check(scanner: Scanner) -> Result<()> {
    let text = scanner.rest();
    let line_end = if text.contains('\n') { '\n' } else { '\r' };
    if !text.trim_end().contains(line_end) {
        return Ok(());
    }
    let may_raise = !text.contains('^') && !text.contains("**");
    let (mut lines, mut above, mut start) = (text.split(line_end).peekable(), "", 0);
    while let Some(line) = lines.next() {
        let (below, at) = (lines.peek().copied().unwrap_or(""), start + line.len() - line.trim_start().len());
        let [trimmed, under] = [line, below].map(|line| line.trim_start_matches('\u{feff}').trim_end());
        if (may_raise && holds_exponents(trimmed, under)) || holds_a_bar(above, trimmed, under) {
            return Err(scanner.fail(
                at,
                "this is two-dimensional output, with exponents or fractions on lines of their own; print it on one line",
            ));
        }
        if line.starts_with("     -  ") && (above.starts_with("        ") || above.ends_with(['+', '-', '*'])) {
            return Err(scanner.fail(at, "this \"-\" could be Fortran's mark of a continued line; join the lines"));
        }
        (above, start) = (trimmed, start + line.len() + 1);
    }
    Ok(())
}

/// The characters of a line by column.
struct Columns(Vec<char>);

impl Columns {
    fn of(line: &str) -> Self {
        let mut columns = Vec::new();
        for c in line.chars() {
            let width = if c == '\t' { TAB_WIDTH - columns.len() % TAB_WIDTH } else { 1 };
            columns.extend(std::iter::repeat_n(if c.is_whitespace() { ' ' } else { c }, width));
        }
        Self(columns)
    }

    /// Blank outside the line, on either side.
    fn at(&self, column: usize) -> char {
        self.0.get(column).copied().unwrap_or(' ')
    }

    /// The first and last columns of each run of characters that pass `accept`.
    fn runs(&self, accept: impl Fn(char) -> bool + Copy) -> impl Iterator<Item = (usize, usize)> {
        let firsts = (0..self.0.len()).filter(move |&k| accept(self.0[k]) && !accept(self.at(k.wrapping_sub(1))));
        firsts.map(move |first| (first, first + self.0[first + 1..].iter().take_while(|&&c| accept(c)).count()))
    }
}

/// Whether `line` has only numbers, each of which could stand over the blank after a base.
fn holds_exponents(line: &str, below: &str) -> bool {
    let is_exponent = |c: char| c.is_ascii_digit() || c == '-';
    if !line.ends_with(|c: char| c.is_ascii_digit()) || !line.chars().all(|c| is_exponent(c) || c.is_whitespace()) {
        return false;
    }
    let (row, below) = (Columns::of(line), Columns::of(below));
    let is_base = |c: char| continues_name(c) || c == ')';
    let is_raised = |(first, last): (usize, usize)| {
        is_base(below.at(first.wrapping_sub(1))) && (first..=last).all(|column| below.at(column) == ' ')
    };
    // If the first line has lost its indentation, the gap that an exponent leaves still shows.
    let has_gap = |k: usize| {
        is_base(below.0[k]) && !below.0[k].is_ascii_digit() && [below.at(k + 1), below.at(k + 2)] == [' '; 2]
    };
    row.runs(is_exponent).any(is_raised) || (row.at(0) != ' ' && (0..below.0.len().saturating_sub(2)).any(has_gap))
}

/// Whether `line` has dashes that are no sign, with a numerator just over them and a denominator just under them.
fn holds_a_bar(above: &str, line: &str, below: &str) -> bool {
    let is_no_sign = |(at, bar): (usize, &str)| {
        bar != "-" || line[at + 1..].trim_start().chars().next().is_none_or(|next| "+-)".contains(next))
    };
    // A numerator never ends in a sign, as a line that was wrapped does.
    if above.ends_with(['+', '-', '*', '/']) || !line.match_indices(BARS).any(is_no_sign) {
        return false;
    }
    let [above, line, below] = [above, line, below].map(Columns::of);
    let spans = |row: &Columns, (first, last): (usize, usize)| {
        (first..=last).any(|column| continues_name(row.at(column))) && row.at(last + 1) == ' '
    };
    // The numerator may have lost its indentation.
    let has_numerator = |bar| spans(&above, bar) || continues_name(above.at(0));
    line.runs(|c| BARS.contains(&c))
        .any(|bar| spans(&below, bar) && below.at(bar.0.wrapping_sub(1)) == ' ' && has_numerator(bar))
}
