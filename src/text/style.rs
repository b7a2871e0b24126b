//! What a whole text shows of how it writes products. That settles whether `xy2` is a name, or x times y².

use super::scanner::SUPERSCRIPTS;
use crate::ring::Ring;
use crate::ring::names::continues_name;

#[derive(Clone, Copy)]
pub struct Style {
    /// Products need no sign, so a word may be several names.
    pub joins_names: bool,
    /// Powers need none either, as in Singular's short form `3x2y`.
    pub short_powers: bool,
    /// If it could be Singular's own output, its words that join a name to a name or to a number; and else 0.
    pub singular_words: usize,
}

impl Style {
    /// The style in which the most words are readable.
    pub const LOOSE: Self = Self { joins_names: true, short_powers: true, singular_words: usize::MAX };

    pub fn of(text: &str, ring: &Ring) -> Self {
        let is_compact = !text.contains('^') && !text.trim_end().contains([' ', '\t']);
        // Singular does put a star after a float, and after a coefficient of an extension.
        let has_long_coefficients = is_compact && (ring.extension().is_some() || ring.precision().is_some());
        let mut stars = text.match_indices('*').filter(|(at, _)| !text[at + 1..].starts_with('^'));
        let joins_names = stars.all(|(at, _)| has_long_coefficients && ends_in_coefficient(&text[..at], ring))
            && !text.contains("Poly(");
        let short_powers =
            joins_names && ring.has_letter_names() && !text.contains(|c| c == '^' || SUPERSCRIPTS.contains(&c));
        let singular_words = if short_powers && is_compact { singular_words(text) } else { 0 };
        Self { joins_names, short_powers, singular_words }
    }
}

/// A bracket, a number, or a power of the generator.
fn ends_in_coefficient(text: &str, ring: &Ring) -> bool {
    let word = &text[text.trim_end_matches(continues_name).len()..];
    let name = word.trim_end_matches(|c: char| c.is_ascii_digit());
    if word.is_empty() { text.ends_with(')') } else { name.is_empty() || ring.index_of(name) == Some(ring.nvars()) }
}

/// Singular prints no coefficient 1 before a name, and no two terms with the same monomial, as in `2e-5a+3e-7b`.
fn singular_words(text: &str) -> usize {
    let words = || text.split(|c| !continues_name(c));
    let is_multiple_of_e = |word: &&str| {
        word.strip_suffix(['e', 'E'])
            .is_some_and(|digits| !digits.is_empty() && digits.bytes().all(|c| c.is_ascii_digit()))
    };
    if text.contains('(') {
        // Each coefficient of an extension is a sum of its own.
        return if text.contains(")*") { usize::MAX } else { 0 };
    }
    if text.contains('.')
        || words().filter(is_multiple_of_e).nth(1).is_some()
        || words().any(|word| word.starts_with("1e"))
    {
        return 0;
    }
    words().filter(|word| word.chars().nth(1).is_some() && word.contains(char::is_alphabetic)).count()
}
