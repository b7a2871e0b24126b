//! How exponent vectors are packed into keys.
//!
//! Each variable's exponents are `base + step·c` for a coordinate c in `0..=span`. Coordinates lie in
//! bit fields, first variable most significant, and no field straddles a word. So keys compare like
//! monomials, and add word by word when monomials multiply. Shifts, common strides and unused
//! variables cost no bits.

pub mod field_list;

use crate::error::Result;
use crate::sys::memory;
use field_list::FieldList;

/// From this many variables on, moving each field of a key costs far more than a few more words do.
pub const MANY_VARIABLES: usize = 48;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BitField {
    pub base: i64,
    /// Any value if `span` is 0.
    pub step: u64,
    pub span: u64,
    pub word: u32,
    pub shift: u32,
    pub mask: u64,
}

impl BitField {
    /// For exponents from `low` to `high` that differ by multiples of `step`. [`Layout::new`] places it.
    #[inline]
    pub fn covering(low: i64, high: i64, step: u64) -> Self {
        let width = high.abs_diff(low);
        Self { base: low, step, span: if step > 1 { width / step } else { width }, ..Self::default() }
    }

    /// Covers the sums of the exponents of two fields, if they fit.
    #[inline(always)]
    pub fn of_product(a: &Self, b: &Self) -> Option<Self> {
        if a.step | b.step <= 1 {
            let (base, span) = (a.base.checked_add(b.base)?, a.span.checked_add(b.span)?);
            return base.checked_add_unsigned(span).map(|_| Self { base, step: 1, span, ..Self::default() });
        }
        Some(Self::covering(a.base.checked_add(b.base)?, a.top().checked_add(b.top())?, gcd(a.stride(), b.stride())))
    }

    /// Covers the exponents of both fields.
    #[inline]
    pub fn union(&self, other: &Self) -> Self {
        let step = gcd(gcd(self.stride(), other.stride()), self.base.abs_diff(other.base));
        Self::covering(self.base.min(other.base), self.top().max(other.top()), step)
    }

    /// The common divisor of the differences of the exponents; 0 if there is just one exponent.
    #[inline]
    pub fn stride(&self) -> u64 {
        if self.span == 0 { 0 } else { self.step }
    }

    #[inline]
    pub fn bits(&self) -> u32 {
        u64::BITS - self.span.leading_zeros()
    }

    #[inline]
    pub fn coordinate(&self, key: &[u64]) -> u64 {
        key[self.word as usize] >> self.shift & self.mask
    }

    #[inline]
    pub fn exponent(&self, coordinate: u64) -> i64 {
        self.base.wrapping_add_unsigned(self.step.wrapping_mul(coordinate))
    }

    /// The largest exponent.
    #[inline]
    pub fn top(&self) -> i64 {
        self.exponent(self.span)
    }

    /// The coordinate of an exponent that the field is known to cover.
    #[inline]
    pub fn coordinate_of(&self, exponent: i64) -> u64 {
        self.steps(exponent.wrapping_sub(self.base) as u64)
    }

    /// How many steps make `distance`.
    #[inline]
    pub fn steps(&self, distance: u64) -> u64 {
        if self.step > 1 { distance / self.step } else { distance }
    }

    pub fn covers(&self, exponent: i64) -> bool {
        (self.base..=self.top()).contains(&exponent) && self.exponent(self.coordinate_of(exponent)) == exponent
    }
}

/// Where the next field goes. Words are counted from the last.
#[derive(Default)]
struct Cursor {
    word: u32,
    used: u32,
}

impl Cursor {
    #[cold]
    #[inline(never)]
    fn at_word(word: u32) -> Self {
        Self { word, used: 0 }
    }

    #[inline(always)]
    fn place(&mut self, field: BitField) -> BitField {
        self.place_in(field.bits(), field)
    }

    #[inline(always)]
    fn place_in(&mut self, bits: u32, field: BitField) -> BitField {
        if self.used + bits > u64::BITS {
            *self = Self::at_word(self.word + 1);
        }
        let (shift, mask) = (self.used % u64::BITS, u64::MAX.checked_shr(u64::BITS - bits).unwrap_or(0));
        self.used += bits;
        BitField { word: self.word, shift, mask, ..field }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    pub fields: FieldList,
    /// Words in a key, at least one; the first is the most significant.
    pub words: usize,
}

impl Layout {
    /// Places the fields. The last word is the fullest, since engines index by low bits.
    #[inline(always)]
    pub fn new(fields: Vec<BitField>) -> Self {
        let (mut layout, mut cursor) = (Self { fields: FieldList::Own(fields), words: 1 }, Cursor::default());
        layout.fields.iter_mut().rev().for_each(|field| *field = cursor.place(*field));
        layout.finish(cursor);
        layout
    }

    /// Counts the words from the first, once all fields are placed.
    #[inline(always)]
    fn finish(&mut self, Cursor { word, .. }: Cursor) {
        if word > 0 {
            self.fields.iter_mut().for_each(|field| field.word = word - field.word);
        }
        self.words = word as usize + 1;
    }

    /// Makes room for exactly `len` fields, which are yet to be set.
    #[inline(always)]
    fn set_len(&mut self, len: usize) {
        if self.fields.len() != len {
            self.fields = FieldList::Own(vec![BitField::default(); len]);
        }
    }

    /// Becomes the layout of one variable.
    #[inline(always)]
    pub fn set_to_single(&mut self, field: BitField) {
        self.set_len(1);
        (self.fields[0], self.words) = (Cursor::default().place(field), 1);
    }

    /// Like [`Self::new`], with a spare bit in each field if that takes no more words, or if keys are wide anyway.
    /// A product of two such polynomials of like degrees then needs no repacking.
    pub fn roomy(fields: Vec<BitField>) -> Self {
        let mut roomy =
            Self::new(fields.iter().map(|field| BitField { span: field.span.saturating_mul(2), ..*field }).collect());
        let tight = Self::new(fields);
        roomy.fields.iter_mut().zip(&tight.fields).for_each(|(field, tight)| field.span = tight.span);
        if roomy.words == tight.words || tight.fields.len() >= MANY_VARIABLES { roomy } else { tight }
    }

    /// The same fields, none narrower than in `model`. Keys of that layout then stay as they are, or move by whole
    /// runs of fields.
    pub fn widened_to(&self, model: &Self) -> Self {
        let (mut layout, mut cursor) = (self.clone(), Cursor::default());
        for (field, own) in layout.fields.iter_mut().zip(&model.fields).rev() {
            *field = cursor.place_in(field.bits().max(own.mask.count_ones()), *field);
        }
        layout.finish(cursor);
        layout
    }

    /// The layout of the constant monomial.
    pub fn constant(nvars: usize) -> Result<Self> {
        Ok(Self::new(memory::filled(nvars, BitField::default())?))
    }

    /// The layout of all products of monomials of `a` and `b`, or the first variable that overflows.
    pub fn of_product(a: &Self, b: &Self) -> std::result::Result<Self, usize> {
        let mut layout = Self::new(Vec::new());
        let overflows = |(a, b)| BitField::of_product(a, b).is_none();
        match layout.set_to_product(a, b) {
            Some(()) => Ok(layout),
            None => Err(a.fields.iter().zip(&b.fields).take_while(|&pair| !overflows(pair)).count()),
        }
    }

    /// Becomes [`Self::of_product`], or else some invalid layout.
    #[inline(always)]
    pub fn set_to_product(&mut self, a: &Self, b: &Self) -> Option<()> {
        let (len, mut cursor) = (a.fields.len(), Cursor::default());
        self.set_len(len);
        let (fields, a, b) = (&mut self.fields[..len], &a.fields[..len], &b.fields[..len]);
        for variable in (0..len).rev() {
            fields[variable] = cursor.place(BitField::of_product(&a[variable], &b[variable])?);
        }
        self.finish(cursor);
        Some(())
    }

    /// A layout that covers all of `layouts`, of which there is at least one.
    pub fn of_union(layouts: &[&Self]) -> Result<Self> {
        let mut fields = memory::collect(layouts[0].fields.iter().copied())?;
        for layout in &layouts[1..] {
            for (all, field) in fields.iter_mut().zip(&layout.fields) {
                *all = all.union(field);
            }
        }
        Ok(Self::new(fields))
    }

    /// The variables that take more than one exponent, with their fields.
    pub fn varying(&self) -> impl DoubleEndedIterator<Item = (usize, &BitField)> + Clone {
        self.fields.iter().enumerate().filter(|(_, field)| field.span > 0)
    }

    /// Writes the key of covered exponents.
    #[inline]
    pub fn pack(&self, exponents: &[i64], key: &mut [u64]) {
        let parts =
            self.fields.iter().zip(exponents).map(|(field, &e)| (field.word, field.coordinate_of(e) << field.shift));
        if let [only] = key {
            *only = parts.fold(0, |key, (_, part)| key | part);
        } else {
            key.fill(0);
            parts.for_each(|(word, part)| key[word as usize] |= part);
        }
    }

    pub fn covers(&self, exponents: &[i64]) -> bool {
        self.fields.iter().zip(exponents).all(|(field, &exponent)| field.covers(exponent))
    }

    #[inline]
    pub fn exponents<'a>(&'a self, key: &'a [u64]) -> impl ExactSizeIterator<Item = i64> + Clone + 'a {
        self.fields.iter().map(|field| field.exponent(field.coordinate(key)))
    }
}

#[inline]
pub fn gcd(mut a: u64, mut b: u64) -> u64 {
    if a == b || a == 1 || b == 1 {
        return if a == b { a } else { 1 };
    }
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}
