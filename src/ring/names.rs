//! What may name a variable.

use super::base::Base;
use crate::error::{Result, error, quoted};

pub fn starts_name(c: char) -> bool {
    c == '_' || (c.is_alphabetic() && !c.is_numeric())
}

pub fn continues_name(c: char) -> bool {
    starts_name(c) || c.is_ascii_digit()
}

/// Whether `text` is nothing, or lists of numbers in brackets, such as `[1, 2]` or `(1)(2)`.
fn are_indices(mut text: &str, is_lowered: bool) -> bool {
    let is_number = |index: &str| !index.is_empty() && index.bytes().all(|c| c.is_ascii_digit());
    let brackets = if is_lowered { &[('(', ')'), ('{', '}')] } else { &[('(', ')'), ('[', ']')] };
    for &(opener, closer) in brackets {
        while let Some((list, rest)) = text.strip_prefix(opener).and_then(|inside| inside.split_once(closer)) {
            if !list.split(',').all(|index| is_number(index.trim_matches(' '))) || (is_lowered && !rest.is_empty()) {
                return false;
            }
            text = rest;
        }
    }
    text.is_empty()
}

/// Names are identifiers, perhaps with indices, so that printed text reads back as it was.
pub fn check_name(name: &str, base: &Base) -> Result<()> {
    let (word, indices) = name.split_at(name.find(|c| !continues_name(c)).unwrap_or(name.len()));
    if !word.starts_with(starts_name) || !are_indices(indices, word.len() > 1 && word.ends_with('_')) {
        let rule = "use a letter, then letters, digits or _, and then perhaps indices such as [1, 2]";
        return Err(error!(Argument, "{} is no name: {rule}", quoted(name)));
    }
    if base.precision().is_some() && ["inf", "nan"].contains(&name) {
        return Err(error!(Argument, "{} is a number in {base}, so it cannot name a variable", quoted(name)));
    }
    Ok(())
}
