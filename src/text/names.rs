//! Variables: their names, other systems' spellings of those, and names that stand side by side.

use super::scanner::{SUBSCRIPTS, Scanner};
use super::style::Style;
use super::terms::{Algebra, Factor, Term};
use crate::error::{Result, quoted};
use crate::ring::Ring;
use crate::ring::names::continues_name;
use crate::ring::scalar::Scalar;
use rug::Float;
use rug::float::Special;
use std::borrow::Cow;

/// Runs of joined names are split only up to this many bytes.
const MAX_RUN: usize = 1024;
/// TeX's ways to set a word.
const FONTS: [&str; 3] = ["\\mathit{", "\\mathrm{", "\\text{"];
/// In the order of Unicode, from α on.
const GREEK: &str = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho varsigma \
                     sigma tau upsilon phi chi psi omega";
/// A word that is one of the first, or starts with one of the second, is no product of its letters.
const SHORT_WORDS: &str = "pi ln lg";
const LONG_WORDS: &str = "abs acos arc asin atan cbrt cos cot csc erf exp inf log mod nan root sec sin sqrt tan";

/// A name, or several that stand side by side.
pub struct Names {
    /// The last; those before it went into the term.
    pub factor: Factor,
    pub joined: bool,
}

/// A name as it is written.
struct Spelling<'a> {
    stem: Cow<'a, str>,
    /// The stem's other form, if it is a Greek letter.
    greek: Option<String>,
    indices: Vec<String>,
    /// There is no command around the stem, so it may be several names.
    is_bare: bool,
}

/// Reads from a letter, or from a backslash.
pub fn names(scanner: &mut Scanner, term: &mut Term, style: Style, algebra: Algebra) -> Result<Names> {
    let (start, ring, mut ahead) = (scanner.at, algebra.ring, *scanner);
    let single = |factor| Ok(Names { factor, joined: false });
    let word = ahead.take_while(continues_name);
    let may_have_index = ahead.rest().starts_with(|c| "([{".contains(c) || SUBSCRIPTS.contains(&c));
    if let Some(variable) = ring.index_of(word).filter(|_| !may_have_index) {
        *scanner = ahead;
        return single(Factor::Power(variable, 1));
    }
    let spelling = Spelling::read(scanner);
    let written = scanner.since(start);
    let unknown = |hint: &str| scanner.fail(start, format!("{} is not a variable of {ring}{hint}", quoted(written)));
    match spelling.variables(written, ring)[..] {
        [] => {}
        [variable] => return single(Factor::Power(variable, 1)),
        [a, b, ..] => {
            let [a, b] = [a, b].map(|variable| quoted(ring.name_of(variable)));
            return Err(scanner.fail(start, format!("{} could be the variable {a} or {b}", quoted(written))));
        }
    }
    if let Some(special) = special_float(ring, &spelling.stem).filter(|_| spelling.indices.is_empty()) {
        return single(Factor::Number(special));
    }
    if word == "O" {
        return Err(
            scanner.fail(start, "an O(...) term is no part of a polynomial; remove it, and give its order as a bound")
        );
    }
    if written.ends_with([')', ']']) && written != word {
        return Err(unknown(if ring.index_of(word).is_some() { "; a product needs \"*\"" } else { "" }));
    }
    if scanner.rest().starts_with(['(', '[', '{']) {
        return Err(unknown(", and a polynomial has no functions; a product needs \"*\""));
    }
    let mut powers = spelling.as_product(written, ring, style).ok_or_else(|| {
        let hint = "; if it is a product, write that with \"*\" and \"^\"";
        unknown(if spelling.as_product(written, ring, Style::LOOSE).is_some() { hint } else { "" })
    })?;
    let (joined, (variable, power)) = (powers.len() > 1, powers.pop().unwrap_or_default());
    powers.into_iter().try_for_each(|(variable, power)| term.include(Factor::Power(variable, power), 1, algebra))?;
    Ok(Names { factor: Factor::Power(variable, power), joined })
}

impl<'a> Spelling<'a> {
    fn read(scanner: &mut Scanner<'a>) -> Self {
        let (start, mut ahead) = (scanner.at, *scanner);
        // Mathematica's Subscript[x, 1, 2].
        if ahead.take_here("Subscript[") {
            let (stem, greek) = stem(&mut ahead);
            if let Some(indices) = ahead.take(&[","]).then(|| digit_list(&mut ahead, "]")).flatten() {
                *scanner = ahead;
                return Self { stem, greek, indices, is_bare: false };
            }
        }
        let (stem, greek) = stem(scanner);
        let is_bare = !scanner.since(start).starts_with('\\');
        let indices = std::iter::from_fn(|| index(scanner)).flatten().collect();
        Self { stem, greek, indices, is_bare }
    }

    /// The declared names that this could be. A name that is `written` as it was declared is the only one.
    fn variables(&self, written: &str, ring: &Ring) -> Vec<usize> {
        if let Some(variable) = ring.index_of(&written.replace(char::is_whitespace, "")) {
            return vec![variable];
        }
        let stems = [&*self.stem].into_iter().chain(self.greek.as_deref());
        let mut found: Vec<usize> =
            stems.flat_map(|stem| self.forms(stem)).filter_map(|name| ring.index_of(&name)).collect();
        // x[1, 2] is x12 only where that cannot be the twelfth x.
        let is_matrix = || (0..10).all(|digit| ring.index_of(&format!("{}{digit}", self.stem)).is_none());
        let are_digits = self.indices.iter().all(|index| index.len() == 1) && self.takes_digits(&self.stem);
        if found.is_empty()
            && self.indices.len() > 1
            && are_digits
            && !written.chars().all(continues_name)
            && is_matrix()
        {
            found.extend(ring.index_of(&format!("{}{}", self.stem, self.indices.concat())));
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// Whether the indices could follow the stem with nothing between.
    fn takes_digits(&self, stem: &str) -> bool {
        !stem.ends_with(|c: char| c.is_ascii_digit())
            && self.indices.iter().all(|index| index.bytes().all(|c| c.is_ascii_digit()))
    }

    /// The ways to declare a name with this stem and these indices.
    fn forms(&self, stem: &str) -> Vec<String> {
        if self.indices.is_empty() {
            return vec![stem.to_owned()];
        }
        let brackets = [
            ("_", "_", ""),
            ("[", ",", "]"),
            ("(", ",", ")"),
            ("_(", ",", ")"),
            ("_{", ",", "}"),
            ("[", "][", "]"),
            ("(", ")(", ")"),
        ];
        let forms = brackets.into_iter().chain(self.takes_digits(stem).then_some(("", "_", "")));
        forms.map(|(opener, between, closer)| format!("{stem}{opener}{}{closer}", self.indices.join(between))).collect()
    }

    /// The variables and their powers, if there is just one way to read this as names side by side.
    fn as_product(&self, written: &str, ring: &Ring, style: Style) -> Option<Vec<(usize, i64)>> {
        let lower = self.stem.trim_end_matches(|c: char| c.is_ascii_digit()).to_lowercase();
        let is_word =
            SHORT_WORDS.split(' ').chain(GREEK.split(' ').filter(|name| name.len() > 2)).any(|word| lower == word)
                || LONG_WORDS.split(' ').any(|word| lower.starts_with(word));
        (self.is_bare && style.joins_names && (!is_word || style.singular_words > 1)).then_some(())?;
        if ring.has_letter_names() {
            return letters(written, ring, style);
        }
        let forms = [written.to_owned()].into_iter().chain(self.forms(&self.stem));
        forms.into_iter().find_map(|run| split(&run, ring))
    }
}

/// A word without its indices: `x`, `\alpha`, `\[Alpha]` or `\mathit{ab}`. A Greek letter also comes in its other form.
fn stem<'a>(scanner: &mut Scanner<'a>) -> (Cow<'a, str>, Option<String>) {
    let mut ahead = *scanner;
    if FONTS.iter().any(|font| ahead.take_here(font)) {
        let word = ahead.take_while(|c| continues_name(c) || c == '\\');
        if ahead.take_here("}") {
            *scanner = ahead;
            return (word.replace("\\_", "_").into(), None);
        }
    }
    let (is_named, is_command) = (scanner.take_here("\\["), scanner.take_here("\\"));
    let mut word = { *scanner }.take_while(continues_name);
    // What follows an underscore is an index if it is a number, or starts with a bracket.
    while let Some((before, _)) = word.rsplit_once('_').filter(|(before, after)| {
        let is_open = after.is_empty() && scanner.rest()[word.len()..].starts_with(['{', '(']);
        !before.is_empty() && (is_open || (!after.is_empty() && after.bytes().all(|c| c.is_ascii_digit())))
    }) {
        word = before;
    }
    scanner.advance(word.len());
    let stem = match is_named && scanner.take_here("]") {
        true => word.strip_prefix("Capital").map_or_else(|| word.to_lowercase().into(), Cow::Borrowed),
        false => Cow::Borrowed(word),
    };
    let mut alphabet = GREEK.split(' ').zip('α'..).flat_map(|(name, letter)| {
        let capital = (name[..1].to_uppercase() + &name[1..], letter.to_uppercase().collect());
        [(name.to_owned(), letter.to_string()), capital]
    });
    let greek = match is_named || is_command {
        true => alphabet.find(|(name, _)| *name == stem).map(|(_, letter)| letter),
        false if stem.is_ascii() => None,
        false => alphabet.find(|(_, letter)| *letter == stem).map(|(name, _)| name),
    };
    (stem, greek)
}

/// The indices in `_1`, `₁`, `[1, 2]`, `(1)`, `_(1,2)` or `_{1}`, and in gp's `_{[1,2]}` and Sage's `_{1_{2}}`.
fn index(scanner: &mut Scanner) -> Option<Vec<String>> {
    let mut ahead = *scanner;
    let is_lowered = ahead.take_here("_");
    let indices = match ahead.rest().chars().next()? {
        c if SUBSCRIPTS.contains(&c) => vec![ahead.script_digits(&SUBSCRIPTS)],
        '0'..='9' if is_lowered => vec![ahead.digits().to_owned()],
        '[' if ahead.take_here("[") => digit_list(&mut ahead, "]")?,
        '(' if ahead.take_here("(") => digit_list(&mut ahead, ")")?,
        '{' if is_lowered => {
            let inside =
                FONTS.iter().fold(ahead.bracketed('{', '}').ok()?.to_owned(), |text, font| text.replace(font, ""));
            let parts = inside.split(|c| "[]{}_, ".contains(c)).filter(|part| !part.is_empty());
            Some(parts.map(str::to_owned).collect::<Vec<_>>()).filter(|parts| !parts.is_empty())?
        }
        _ => return None,
    };
    *scanner = ahead;
    Some(indices)
}

/// Numbers with commas between them, up to and with the `closer`.
fn digit_list(scanner: &mut Scanner, closer: &str) -> Option<Vec<String>> {
    let mut indices = Vec::new();
    while indices.is_empty() || scanner.take(&[","]) {
        scanner.peek();
        indices.push(Some(scanner.digits()).filter(|digits| !digits.is_empty())?.to_owned());
    }
    scanner.take(&[closer]).then_some(indices)
}

fn special_float(ring: &Ring, word: &str) -> Option<Scalar> {
    let value = match word {
        "inf" | "Inf" | "Infinity" | "infinity" | "infty" | "oo" => Special::Infinity,
        "nan" | "NaN" => Special::Nan,
        _ => return None,
    };
    Some(Scalar::Float(Float::with_val(ring.precision()?, value)))
}

/// `run` as names of one letter. In Singular's short form, none comes twice, and each may have an exponent from 2 up.
fn letters(run: &str, ring: &Ring, style: Style) -> Option<Vec<(usize, i64)>> {
    let (mut powers, mut rest) = (Vec::new(), run);
    while let Some(letter) = rest.chars().next() {
        let (name, after) = rest.split_at(letter.len_utf8());
        rest = after.trim_start_matches(|c: char| c.is_ascii_digit());
        let power = match &after[..after.len() - rest.len()] {
            "" => 1,
            digits => {
                digits.parse().ok().filter(|&power| style.short_powers && power > 1 && !digits.starts_with('0'))?
            }
        };
        let variable = ring.index_of(name).filter(|&variable| powers.iter().all(|&(other, _)| other != variable))?;
        powers.push((variable, power));
    }
    Some(powers)
}

/// The one way to read `run` as names side by side.
fn split(run: &str, ring: &Ring) -> Option<Vec<(usize, i64)>> {
    (1..=MAX_RUN).contains(&run.len()).then_some(())?;
    // For each suffix: in how many ways it can be read, and its first name and that name's end.
    let mut ways = vec![(0_u8, 0, 0); run.len() + 1];
    ways[run.len()].0 = 1;
    for start in (0..run.len()).rev() {
        for end in (start + 1..=run.len()).filter(|&end| ways[end].0 > 0).collect::<Vec<_>>() {
            if let Some(variable) = run.get(start..end).and_then(|name| ring.index_of(name)) {
                ways[start] = (ways[start].0.saturating_add(ways[end].0), variable, end);
            }
        }
    }
    let steps = std::iter::successors(Some(ways[0]), |&(_, _, end)| (end < run.len()).then(|| ways[end]));
    (ways[0].0 == 1).then(|| steps.map(|(_, variable, _)| (variable, 1)).collect())
}
