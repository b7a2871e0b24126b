//! FLINT's products. Every `unsafe` block passes objects that were initialised for that context, and
//! rows of as many exponents as it has variables.

use crate::inputs::Input;
use crate::ours::{Integer, Poly, Ring};
use crate::timing::best;
use flint3_sys::*;
use std::mem::zeroed;

/// Kronecker images are tried up to this many coefficients.
const LONGEST_IMAGE: f64 = 4e7;

pub fn set_threads(threads: usize) {
    unsafe { flint_set_num_threads(threads as i32) }
}

/// One of FLINT's polynomial types.
pub trait Kind: Sized {
    type Raw;

    fn new(ring: &Ring) -> Self;
    fn init(&self) -> Self::Raw;
    fn clear(&self, poly: &mut Self::Raw);
    fn push(&self, poly: &mut Self::Raw, row: &[i64], values: &[(bool, &[u64])]);
    fn mul(&self, out: &mut Self::Raw, a: &Self::Raw, b: &Self::Raw);
    fn add(&self, sum: *mut Self::Raw, other: &Self::Raw);
    /// Sets to zero, and keeps the memory.
    fn reset(&self, poly: &mut Self::Raw);
    fn len(&self, poly: &Self::Raw) -> usize;
    fn term(&self, poly: &Self::Raw, index: usize, row: &mut [i64]) -> Vec<Integer>;

    /// Restores what pushing terms in order leaves undone.
    fn finish(&self, _: &mut Self::Raw) {}

    fn zero(&self) -> Owned<'_, Self> {
        Owned(self.init(), self)
    }

    fn convert(&self, ring: &Ring, poly: &Poly) -> Owned<'_, Self> {
        let mut out = self.zero();
        ring.each_term(poly, |row, values| self.push(&mut out.0, row, values));
        self.finish(&mut out.0);
        out
    }
}

pub struct Owned<'a, K: Kind>(pub K::Raw, &'a K);

impl<K: Kind> Drop for Owned<'_, K> {
    fn drop(&mut self) {
        self.1.clear(&mut self.0);
    }
}

impl<K: Kind> Owned<'_, K> {
    pub fn mul(&self, other: &Self) -> Self {
        let mut out = self.1.zero();
        self.1.mul(&mut out.0, &self.0, &other.0);
        out
    }

    pub fn add(&mut self, other: &Self) {
        self.1.add(&mut self.0, &other.0);
    }

    pub fn assert_equals(&self, ring: &Ring, ours: &Poly) {
        assert_eq!(self.1.len(&self.0), ours.len(), "the numbers of terms differ");
        let (mut index, mut theirs) = (0, vec![0; ring.nvars]);
        ring.each_term(ours, |row, values| {
            let expected = self.1.term(&self.0, index, &mut theirs);
            assert!(
                theirs == row
                    && expected.iter().map(|(negative, limbs)| (*negative, &limbs[..])).eq(values.iter().copied()),
                "term {index} differs"
            );
            index += 1;
        });
    }
}

struct Fmpz(fmpz);

impl Fmpz {
    fn new((negative, limbs): (bool, &[u64])) -> Self {
        let mut value = 0;
        if !limbs.is_empty() {
            unsafe { fmpz_set_ui_array(&mut value, limbs.as_ptr(), limbs.len() as slong) };
        }
        if negative {
            unsafe { fmpz_neg(&mut value, &value) };
        }
        Self(value)
    }

    fn integer(mut self) -> Integer {
        let (negative, mut limbs) = unsafe { (fmpz_sgn(&self.0) < 0, vec![0; fmpz_size(&self.0) as usize]) };
        if !limbs.is_empty() {
            unsafe { fmpz_abs(&mut self.0, &self.0) };
            unsafe { fmpz_get_ui_array(limbs.as_mut_ptr(), limbs.len() as slong, &self.0) };
        }
        (negative, limbs)
    }
}

impl Drop for Fmpz {
    fn drop(&mut self) {
        unsafe { fmpz_clear(&mut self.0) }
    }
}

fn word(value: u64) -> Integer {
    (false, if value == 0 { vec![] } else { vec![value] })
}

fn word_of((_, limbs): (bool, &[u64])) -> u64 {
    limbs.first().copied().unwrap_or(0)
}

/// The p of `GF(p)...`.
pub fn characteristic(ring: &Ring) -> u64 {
    ring.text[3..ring.text.find(')').unwrap()].parse().unwrap()
}

/// The calls that differ between the types only by their prefix.
macro_rules! common {
    ($raw:ty, $init:ident, $clear:ident, $mul:ident, $add:ident, $reset:ident, $len:ident) => {
        type Raw = $raw;

        fn init(&self) -> $raw {
            let mut poly = unsafe { zeroed() };
            unsafe { $init(&mut poly, &self.0) };
            poly
        }

        fn clear(&self, poly: &mut $raw) {
            unsafe { $clear(poly, &self.0) }
        }

        fn mul(&self, out: &mut $raw, a: &$raw, b: &$raw) {
            unsafe { $mul(out, a, b, &self.0) }
        }

        fn add(&self, sum: *mut $raw, other: &$raw) {
            unsafe { $add(sum, sum, other, &self.0) }
        }

        fn reset(&self, poly: &mut $raw) {
            unsafe { $reset(poly, &self.0) }
        }

        fn len(&self, poly: &$raw) -> usize {
            unsafe { $len(poly, &self.0) as usize }
        }
    };
}

pub struct Integers(pub fmpz_mpoly_ctx_struct);

impl Kind for Integers {
    common!(
        fmpz_mpoly_struct,
        fmpz_mpoly_init,
        fmpz_mpoly_clear,
        fmpz_mpoly_mul,
        fmpz_mpoly_add,
        fmpz_mpoly_zero,
        fmpz_mpoly_length
    );

    fn new(ring: &Ring) -> Self {
        let mut context = unsafe { zeroed() };
        unsafe { fmpz_mpoly_ctx_init(&mut context, ring.nvars as slong, ordering_t_ORD_LEX) };
        Self(context)
    }

    fn push(&self, poly: &mut Self::Raw, row: &[i64], values: &[(bool, &[u64])]) {
        unsafe { fmpz_mpoly_push_term_fmpz_ui(poly, &Fmpz::new(values[0]).0, row.as_ptr().cast(), &self.0) }
    }

    fn term(&self, poly: &Self::Raw, index: usize, row: &mut [i64]) -> Vec<Integer> {
        let mut value = Fmpz(0);
        unsafe { fmpz_mpoly_get_term_exp_si(row.as_mut_ptr(), poly, index as slong, &self.0) };
        unsafe { fmpz_mpoly_get_term_coeff_fmpz(&mut value.0, poly, index as slong, &self.0) };
        vec![value.integer()]
    }
}

pub struct Rationals(fmpq_mpoly_ctx_struct);

impl Kind for Rationals {
    common!(
        fmpq_mpoly_struct,
        fmpq_mpoly_init,
        fmpq_mpoly_clear,
        fmpq_mpoly_mul,
        fmpq_mpoly_add,
        fmpq_mpoly_zero,
        fmpq_mpoly_length
    );

    fn new(ring: &Ring) -> Self {
        let mut context = unsafe { zeroed() };
        unsafe { fmpq_mpoly_ctx_init(&mut context, ring.nvars as slong, ordering_t_ORD_LEX) };
        Self(context)
    }

    fn push(&self, poly: &mut Self::Raw, row: &[i64], values: &[(bool, &[u64])]) {
        let (num, den) = (Fmpz::new(values[0]), Fmpz::new(values[1]));
        unsafe { fmpq_mpoly_push_term_fmpq_ui(poly, &fmpq { num: num.0, den: den.0 }, row.as_ptr().cast(), &self.0) }
    }

    fn finish(&self, poly: &mut Self::Raw) {
        unsafe { fmpq_mpoly_reduce(poly, &self.0) }
    }

    fn term(&self, poly: &Self::Raw, index: usize, row: &mut [i64]) -> Vec<Integer> {
        let mut value = fmpq { num: 0, den: 1 };
        unsafe { fmpq_mpoly_get_term_exp_si(row.as_mut_ptr(), poly, index as slong, &self.0) };
        unsafe { fmpq_mpoly_get_term_coeff_fmpq(&mut value, poly, index as slong, &self.0) };
        vec![Fmpz(value.num).integer(), Fmpz(value.den).integer()]
    }
}

struct Residues(nmod_mpoly_ctx_struct);

impl Kind for Residues {
    common!(
        nmod_mpoly_struct,
        nmod_mpoly_init,
        nmod_mpoly_clear,
        nmod_mpoly_mul,
        nmod_mpoly_add,
        nmod_mpoly_zero,
        nmod_mpoly_length
    );

    fn new(ring: &Ring) -> Self {
        let mut context = unsafe { zeroed() };
        unsafe { nmod_mpoly_ctx_init(&mut context, ring.nvars as slong, ordering_t_ORD_LEX, characteristic(ring)) };
        Self(context)
    }

    fn push(&self, poly: &mut Self::Raw, row: &[i64], values: &[(bool, &[u64])]) {
        unsafe { nmod_mpoly_push_term_ui_ui(poly, word_of(values[0]), row.as_ptr().cast(), &self.0) }
    }

    fn term(&self, poly: &Self::Raw, index: usize, row: &mut [i64]) -> Vec<Integer> {
        unsafe { nmod_mpoly_get_term_exp_si(row.as_mut_ptr(), poly, index as slong, &self.0) };
        vec![word(unsafe { nmod_mpoly_get_term_coeff_ui(poly, index as slong, &self.0) })]
    }
}

/// A polynomial in one variable modulo a word.
pub struct Line(nmod_poly_struct);

impl Line {
    pub fn new(p: u64, coefficients: impl Iterator<Item = (usize, u64)>) -> Self {
        let mut line = unsafe { zeroed() };
        unsafe { nmod_poly_init(&mut line, p) };
        coefficients.for_each(|(place, value)| unsafe { nmod_poly_set_coeff_ui(&mut line, place as slong, value) });
        Self(line)
    }

    fn get(&self, place: usize) -> u64 {
        unsafe { nmod_poly_get_coeff_ui(&self.0, place as slong) }
    }

    /// The least seconds of a product, to `len` coefficients if given, and the product.
    pub fn time_product(&self, other: &Self, len: Option<usize>, patience: f64) -> (f64, Self) {
        fresh_or_reused(
            patience,
            || Self::new(self.0.mod_.n, std::iter::empty()),
            |out| match len {
                None => unsafe { nmod_poly_mul(&mut out.0, &self.0, &other.0) },
                Some(len) => unsafe { nmod_poly_mullow(&mut out.0, &self.0, &other.0, len as slong) },
            },
        )
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        unsafe { nmod_poly_clear(&mut self.0) }
    }
}

struct Extension(fq_nmod_mpoly_ctx_struct, u64, usize);

impl Kind for Extension {
    common!(
        fq_nmod_mpoly_struct,
        fq_nmod_mpoly_init,
        fq_nmod_mpoly_clear,
        fq_nmod_mpoly_mul,
        fq_nmod_mpoly_add,
        fq_nmod_mpoly_zero,
        fq_nmod_mpoly_length
    );

    /// For `GF(p)[x1]/(...)` with the generator renamed.
    fn new(ring: &Ring) -> Self {
        let (p, base) = (characteristic(ring), Ring::new(&ring.text[..ring.text.find('[').unwrap()], 1));
        let mut terms = Vec::new();
        base.each_term(
            &base.parse(&ring.text[ring.text.find('/').unwrap() + 1..].replace('a', "x1")),
            |row, values| terms.push((row[0] as usize, word_of(values[0]))),
        );
        let (mut field, mut context) = unsafe { (zeroed(), zeroed()) };
        unsafe { fq_nmod_ctx_init_modulus(&mut field, &Line::new(p, terms.into_iter()).0, c"a".as_ptr()) };
        unsafe { fq_nmod_mpoly_ctx_init(&mut context, ring.nvars as slong, ordering_t_ORD_LEX, &field) };
        Self(context, p, ring.width())
    }

    fn push(&self, poly: &mut Self::Raw, row: &[i64], values: &[(bool, &[u64])]) {
        let element = Line::new(self.1, values.iter().copied().map(word_of).enumerate());
        unsafe { fq_nmod_mpoly_push_term_fq_nmod_ui(poly, &element.0, row.as_ptr().cast(), &self.0) }
    }

    fn term(&self, poly: &Self::Raw, index: usize, row: &mut [i64]) -> Vec<Integer> {
        let mut element = Line::new(self.1, std::iter::empty());
        unsafe { fq_nmod_mpoly_get_term_exp_si(row.as_mut_ptr(), poly, index as slong, &self.0) };
        unsafe { fq_nmod_mpoly_get_term_coeff_fq_nmod(&mut element.0, poly, index as slong, &self.0) };
        (0..self.2).map(|k| word(element.get(k))).collect()
    }
}

/// FLINT's best seconds for the product, which must equal `ours` term by term.
pub fn time(input: &Input, ours: &Poly, patience: f64) -> f64 {
    match (input.ring.text.as_str(), input.bound) {
        ("ZZ", None) => full::<Integers>(input, ours, patience),
        ("QQ", None) => full::<Rationals>(input, ours, patience),
        (text, None) if text.contains('[') => full::<Extension>(input, ours, patience),
        (_, None) => full::<Residues>(input, ours, patience),
        ("ZZ", Some(bound)) => sliced::<Integers>(input, bound, ours, patience),
        (_, Some(bound)) => {
            image(input, bound as usize, ours, patience).min(sliced::<Residues>(input, bound, ours, patience))
        }
    }
}

/// The least seconds of `work`, with a fresh output for each call or with one that it reuses, and that output.
fn fresh_or_reused<T>(patience: f64, new: impl Fn() -> T, work: impl Fn(&mut T)) -> (f64, T) {
    let (fresh, mut out) = best(patience / 2.0, || {
        let mut out = new();
        work(&mut out);
        out
    });
    (best(patience / 2.0, || work(&mut out)).0.min(fresh), out)
}

fn full<K: Kind>(input: &Input, ours: &Poly, patience: f64) -> f64 {
    let kind = K::new(&input.ring);
    let (a, b) = (kind.convert(&input.ring, &input.a), kind.convert(&input.ring, &input.b));
    let (time, product) = fresh_or_reused(patience, || kind.zero(), |out| kind.mul(&mut out.0, &a.0, &b.0));
    product.assert_equals(&input.ring, ours);
    time
}

/// FLINT's best seconds for a product of matrices over ZZ. The products of an entry are added in a geobucket.
pub fn time_matrices(
    ring: &Ring,
    [_, inner, columns]: [usize; 3],
    sides: [&[Poly]; 2],
    ours: &[Poly],
    patience: f64,
) -> f64 {
    let kind = Integers::new(ring);
    let [a, b] = sides.map(|side| side.iter().map(|entry| kind.convert(ring, entry)).collect::<Vec<_>>());
    let new = || (ours.iter().map(|_| kind.zero()).collect::<Vec<_>>(), kind.zero());
    let (time, (entries, _)) = fresh_or_reused(patience, new, |(entries, product)| unsafe {
        let mut bucket = zeroed();
        fmpz_mpoly_geobucket_init(&mut bucket, &kind.0);
        for (at, entry) in entries.iter_mut().enumerate() {
            for k in 0..inner {
                kind.mul(&mut product.0, &a[at / columns * inner + k].0, &b[k * columns + at % columns].0);
                fmpz_mpoly_geobucket_add(&mut bucket, &mut product.0, &kind.0);
            }
            fmpz_mpoly_geobucket_empty(&mut entry.0, &mut bucket, &kind.0);
        }
        fmpz_mpoly_geobucket_clear(&mut bucket, &kind.0);
    });
    entries.iter().zip(ours).for_each(|(theirs, ours)| theirs.assert_equals(ring, ours));
    time
}

/// A product for each pair of homogeneous slices that survives. Their last variable follows from the
/// others, and is left out, which lets FLINT use its arrays.
fn sliced<K: Kind>(input: &Input, bound: i64, ours: &Poly, patience: f64) -> f64 {
    let nvars = (input.ring.nvars - 1).max(1);
    let kind = K::new(&Ring::new(&input.ring.text, nvars));
    let slices = |poly: &Poly| {
        let mut slices: Vec<Owned<K>> = (0..bound).map(|_| kind.zero()).collect();
        input.ring.each_term(poly, |row, values| {
            if let Some(slice) = slices.get_mut(row.iter().sum::<i64>() as usize) {
                kind.push(&mut slice.0, &row[..nvars], values);
            }
        });
        slices.into_iter().enumerate().filter(|(_, slice)| kind.len(&slice.0) > 0).collect::<Vec<_>>()
    };
    let (a, b) = (slices(&input.a), slices(&input.b));
    let new = || ((0..bound).map(|_| kind.zero()).collect::<Vec<_>>(), kind.zero());
    let (time, (sums, _)) = fresh_or_reused(patience, new, |(sums, product)| {
        sums.iter_mut().for_each(|sum| kind.reset(&mut sum.0));
        for (i, left) in &a {
            for (j, right) in b.iter().take_while(|(j, _)| i + j < bound as usize) {
                kind.mul(&mut product.0, &left.0, &right.0);
                sums[i + j].add(product);
            }
        }
    });
    let terms = |slice: &Owned<K>| {
        let mut row = vec![0; nvars];
        (0..kind.len(&slice.0)).map(|index| (kind.term(&slice.0, index, &mut row), row.clone())).collect::<Vec<_>>()
    };
    let theirs = sums.iter().map(terms).enumerate().filter(|(_, terms)| !terms.is_empty());
    assert!(theirs.eq(slices(ours).iter().map(|(degree, slice)| (*degree, terms(slice)))), "a slice differs");
    assert_eq!(sums.iter().map(|slice| kind.len(&slice.0)).sum::<usize>(), ours.len());
    time
}

/// One truncated product of the Kronecker images, with the total degree outermost.
fn image(input: &Input, bound: usize, ours: &Poly, patience: f64) -> f64 {
    let ring = &input.ring;
    if (bound as f64).powi(ring.nvars as i32) >= LONGEST_IMAGE {
        return f64::INFINITY;
    }
    let terms =
        |poly: &Poly| {
            let mut terms = Vec::new();
            ring.each_term(poly, |row, values| {
                let degree = row.iter().sum::<i64>() as usize;
                terms.extend((degree < bound).then(|| {
                    (row[1..].iter().fold(degree, |place, &e| place * bound + e as usize), word_of(values[0]))
                }));
            });
            terms
        };
    let ([a, b], len) = (
        [&input.a, &input.b].map(|poly| Line::new(characteristic(ring), terms(poly).into_iter())),
        bound.pow(ring.nvars as u32),
    );
    let (time, product) = a.time_product(&b, Some(len), patience);
    assert!(terms(ours).into_iter().all(|(place, value)| product.get(place) == value), "a coefficient differs");
    assert_eq!((0..len).filter(|&place| product.get(place) != 0).count(), ours.len());
    time
}
