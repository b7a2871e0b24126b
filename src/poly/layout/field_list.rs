//! The fields of a layout. The n variables of a wide ring would hold n² of them, so they share one array.

use super::BitField;
use crate::error::Result;
use crate::sys::memory;
use crate::sys::sync::Slot;
use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Weak};

/// From this many variables on, they share.
const SHARED_LEN: usize = 128;

/// An odd number of fields, of which only the middle one has an exponent. It lives as long as a variable uses it.
static UNIT: Slot<Weak<Vec<BitField>>> = Slot::new();

#[derive(Clone, Debug)]
pub enum FieldList {
    Own(Vec<BitField>),
    /// A stretch of a shared array, which is copied before it is changed.
    Window {
        all: Arc<Vec<BitField>>,
        start: u32,
        len: u32,
    },
}

impl FieldList {
    /// Those of the monomial that is one variable.
    pub fn of_variable(nvars: usize, variable: usize) -> Result<Self> {
        let with_unit_at = |len: usize, place: usize| {
            memory::collect((0..len).map(|v| BitField { base: (v == place).into(), ..BitField::default() }))
        };
        if nvars < SHARED_LEN {
            return with_unit_at(nvars, variable).map(Self::Own);
        }
        let all = match UNIT.get().and_then(|weak| weak.upgrade()).filter(|all| all.len() > 2 * nvars) {
            Some(all) => all,
            None => {
                let all = Arc::new(with_unit_at(2 * nvars + 1, nvars)?);
                UNIT.set(Arc::new(Arc::downgrade(&all)));
                all
            }
        };
        Ok(Self::Window { start: (all.len() / 2 - variable) as u32, len: nvars as u32, all })
    }

    /// The variable that the monomial is, where that is known without a look at each field.
    #[inline]
    pub fn known_variable(&self) -> Option<usize> {
        match self {
            Self::Own(_) => None,
            Self::Window { all, start, .. } => Some(all.len() / 2 - *start as usize),
        }
    }

    #[cold]
    fn detach(&mut self) {
        *self = Self::Own(self.to_vec());
    }
}

impl From<Vec<BitField>> for FieldList {
    #[inline(always)]
    fn from(fields: Vec<BitField>) -> Self {
        Self::Own(fields)
    }
}

impl FromIterator<BitField> for FieldList {
    fn from_iter<I: IntoIterator<Item = BitField>>(fields: I) -> Self {
        Self::Own(fields.into_iter().collect())
    }
}

impl Deref for FieldList {
    type Target = [BitField];

    #[inline(always)]
    fn deref(&self) -> &[BitField] {
        match self {
            Self::Own(fields) => fields,
            Self::Window { all, start, len } => window(all, *start, *len),
        }
    }
}

#[cold]
#[inline(never)]
fn window(all: &[BitField], start: u32, len: u32) -> &[BitField] {
    &all[start as usize..][..len as usize]
}

impl DerefMut for FieldList {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [BitField] {
        if let Self::Window { .. } = self {
            self.detach();
        }
        let Self::Own(fields) = self else { unreachable!("it has just been detached") };
        fields
    }
}

impl PartialEq for FieldList {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Eq for FieldList {}

impl<'a> IntoIterator for &'a FieldList {
    type Item = &'a BitField;
    type IntoIter = std::slice::Iter<'a, BitField>;

    #[inline(always)]
    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
