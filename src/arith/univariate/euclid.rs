//! Long division and Euclid's algorithm, pair by pair.
//!
//! They work on a *bundle* of polynomials at once. With `width` of them, coefficient k of the one in lane l is at
//! k·`width` + l, so that each step is a few operations on whole rows. A single polynomial is a bundle of width 1.

use crate::arith::field::{Field, RowProduct, SUMMED_PRODUCTS};
use arrayvec::ArrayVec;

/// Coefficients, constant first.
pub type Dense<F> = Vec<<F as Field>::Element>;

/// A bit for each lane of a bundle.
pub type LaneSet = u64;

/// Drops leading zeros.
pub fn trimmed<F: Field>(field: &F, mut a: Dense<F>) -> Dense<F> {
    a.truncate(a.iter().rposition(|x| !field.is_zero(x)).map_or(0, |top| top + 1));
    a
}

/// For a polynomial without leading zeros.
pub fn monic<F: Field>(field: &F, mut a: Dense<F>) -> Dense<F> {
    let inverse = a.last().map(|lead| field.inverse(lead));
    field.scale(&mut a, inverse.as_slice());
    a
}

/// The lanes in which a row is 0.
pub fn zero_lanes<F: Field>(field: &F, row: &[F::Element]) -> LaneSet {
    row.iter().enumerate().fold(0, |lanes, (lane, x)| lanes | LaneSet::from(field.is_zero(x)) << lane)
}

/// −1/x in each lane where x is not 0, and −1 in the others.
pub fn negated_inverses<F: Field>(field: &F, row: &[F::Element], out: &mut Dense<F>) {
    out.clear();
    out.extend(row.iter().map(|x| if field.is_zero(x) { field.element(-1) } else { field.negative(x) }));
    match &mut out[..] {
        [only] => *only = field.inverse(only),
        all => field.invert_all(all),
    }
}

/// Divides the bundle `a` by `b`, in place. As many of its coefficients as the degree of b become the remainder, and the
/// others the negative of the quotient. `inverses` are the [`negated_inverses`] of the leading coefficients of b.
pub fn divide<F: Field>(field: &F, a: &mut [F::Element], b: &[F::Element], inverses: &[F::Element]) {
    let width = inverses.len();
    let degree = b.len() / width - 1;
    if degree == 0 {
        return field.scale(a, inverses);
    }
    let mut end = a.len() / width;
    while end > degree {
        // A few terms of the quotient come first, and are then taken from the lower coefficients together.
        let count = SUMMED_PRODUCTS.min(degree + 1).min(end - degree);
        for power in (end - count..end).rev() {
            let (own, found) = a[power * width..end * width].split_at_mut(width);
            let products = found.chunks(width).zip(b[..degree * width].rchunks(width)).map(Into::into);
            field.add_products(own, &products.collect::<ArrayVec<RowProduct<_>, SUMMED_PRODUCTS>>());
            field.scale(own, inverses);
        }
        end -= count;
        let (lower, quotient) = a[(end - degree) * width..(end + count) * width].split_at_mut(degree * width);
        let (edge, common) = lower.split_at_mut((count - 1) * width);
        let products = quotient.chunks(width).enumerate().map(|(k, own)| [own, &b[(count - 1 - k) * width..]]);
        field.add_products(common, &products.collect::<ArrayVec<_, SUMMED_PRODUCTS>>());
        for (k, own) in quotient.chunks(width).enumerate().take(count - 1) {
            field.add_products(&mut edge[k * width..], &[[own, b]]);
        }
    }
}

/// Euclid's algorithm on two bundles. All lanes follow one sequence of degrees. Where a leading coefficient is 0 in just
/// some of them, those *stray*, and hold nonsense from then on.
pub struct Euclid<'a, F: Field> {
    field: &'a F,
    width: usize,
    /// The last two remainders. The second has no leading row of zeros.
    pub pair: [Dense<F>; 2],
    pub strays: LaneSet,
    /// The [`negated_inverses`] of the leading coefficients of the last divisor.
    pub inverses: Dense<F>,
}

impl<'a, F: Field> Euclid<'a, F> {
    pub fn new(field: &'a F, width: usize, pair: [Dense<F>; 2]) -> Self {
        let mut euclid = Self { field, width, pair, strays: 0, inverses: Vec::new() };
        euclid.trim();
        euclid
    }

    fn trim(&mut self) {
        let (last, all) = (&mut self.pair[1], LaneSet::MAX >> (LaneSet::BITS as usize - self.width));
        while let Some(top) = last.len().checked_sub(self.width) {
            let zeros = self.strays | zero_lanes(self.field, &last[top..]);
            if zeros != all {
                self.strays = zeros;
                return;
            }
            last.truncate(top);
        }
    }

    /// Goes on to the next remainder, unless the last is 0. `quotient` sees the negative of the quotient.
    pub fn step(&mut self, quotient: impl FnOnce(&[F::Element])) -> bool {
        let [a, b] = &mut self.pair;
        let Some(top) = b.len().checked_sub(self.width) else { return false };
        negated_inverses(self.field, &b[top..], &mut self.inverses);
        divide(self.field, a, b, &self.inverses);
        quotient(a.get(top..).unwrap_or_default());
        a.truncate(top);
        self.pair.swap(0, 1);
        self.trim();
        true
    }
}

/// Euclid's algorithm on one element and a modulus, with the multiple of the element that each remainder is.
pub struct ExtendedEuclid<'a, F: Field> {
    pub euclid: Euclid<'a, F>,
    pub multiples: [Dense<F>; 2],
}

impl<'a, F: Field> ExtendedEuclid<'a, F> {
    pub fn new(field: &'a F, element: &[F::Element], modulus: &[F::Element]) -> Self {
        let euclid = Euclid::new(field, 1, [modulus.to_vec(), element.to_vec()]);
        Self { euclid, multiples: [Vec::new(), vec![field.element(1)]] }
    }

    /// Tells whether there was a step to take.
    pub fn step(&mut self) -> bool {
        let (field, [before, last]) = (self.euclid.field, &mut self.multiples);
        self.euclid.step(|quotient| {
            before.resize(before.len().max((quotient.len() + last.len()).saturating_sub(1)), Default::default());
            for (power, factor) in quotient.iter().enumerate() {
                field.add_multiple(&mut before[power..power + last.len()], factor, last);
            }
            std::mem::swap(before, last);
        })
    }

    /// After the last step. `None` if the element has a factor in common with the modulus.
    pub fn inverse(self) -> Option<Dense<F>> {
        let Self { euclid: Euclid { field, pair: [gcd, _], inverses, .. }, multiples: [mut inverse, _] } = self;
        (gcd.len() == 1).then(|| {
            field.scale(&mut inverse, &[field.negative(&inverses[0])]);
            inverse
        })
    }
}
