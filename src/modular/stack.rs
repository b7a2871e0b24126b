//! The monomials of several polynomials as one list.

use crate::error::Result;
use crate::poly::layout::Layout;
use crate::poly::monomials::{Keys, positions};
use crate::sys::context::Context;
use crate::sys::memory;
use std::ops::Range;

/// The monomials of some polynomials, its *members*.
#[derive(Clone)]
pub struct Stack {
    /// A field for each axis.
    pub layout: Layout,
    /// They descend within each member.
    pub keys: Vec<u64>,
    /// Where the terms of each member start, and where the last ends.
    pub starts: Vec<usize>,
}

impl Stack {
    pub fn empty(layout: Layout, members: usize) -> Result<Self> {
        Ok(Self { layout, keys: Vec::new(), starts: memory::filled(members + 1, 0)? })
    }

    pub fn single(layout: Layout, keys: Vec<u64>) -> Self {
        Self { starts: vec![0, keys.len() / layout.words], layout, keys }
    }

    pub fn members(&self) -> usize {
        self.starts.len() - 1
    }

    /// The terms of all members.
    pub fn len(&self) -> usize {
        self.starts[self.members()]
    }

    pub fn view(&self) -> Keys<'_> {
        Keys { keys: &self.keys, words: self.layout.words }
    }

    pub fn terms(&self, member: usize) -> Range<usize> {
        self.starts[member]..self.starts[member + 1]
    }

    pub fn keys_of(&self, member: usize) -> Keys<'_> {
        let (terms, words) = (self.terms(member), self.layout.words);
        Keys { keys: &self.keys[terms.start * words..terms.end * words], words }
    }

    /// The monomials of both, member by member.
    pub fn union(&self, other: &Self, ctx: Context) -> Result<Self> {
        let mut union = Self::empty(self.layout.clone(), self.members())?;
        for member in 0..self.members() {
            let mut both = memory::copy(self.keys_of(member).keys)?;
            memory::extend(&mut both, other.keys_of(member).keys)?;
            if !both.is_empty() {
                memory::extend(&mut union.keys, &Keys { keys: &both, words: self.layout.words }.distinct(ctx)?)?;
            }
            union.starts[member + 1] = union.view().len();
        }
        Ok(union)
    }

    /// Moves `width` values for each term to their places in a `wider` stack, and fills the others with zeros.
    pub fn spread<E: Clone + Default>(&self, values: &[E], width: usize, wider: &Self) -> Result<Vec<E>> {
        let mut spread = memory::filled(wider.len() * width, E::default())?;
        for member in 0..self.members() {
            for (term, place) in self.terms(member).zip(positions(self.keys_of(member), wider.keys_of(member))) {
                let place = wider.starts[member] + place.expect("the wider stack has each term");
                spread[place * width..][..width].clone_from_slice(&values[term * width..][..width]);
            }
        }
        Ok(spread)
    }
}
