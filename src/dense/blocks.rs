//! Arrays of numbers in blocks of one vector.

use crate::arith::numeric::Numeric;

/// An array's length is a multiple of this, with zeros at its end.
pub const BLOCK: usize = 4;

#[inline(always)]
pub fn add_multiple<T: Numeric>(mut sum: [T; BLOCK], factor: T, lanes: [T; BLOCK]) -> [T; BLOCK] {
    for k in 0..BLOCK {
        sum[k] += factor * lanes[k];
    }
    sum
}

/// The items of a loop whose body is one vector. The compiler would otherwise vectorise across several of them, with
/// shuffles and loose ends that take longer than all the work on a short array.
#[inline(always)]
pub fn singly<T>(block: T) -> T {
    std::hint::black_box(());
    block
}

/// Each block of `out` is `make` of those of `a` and `b`, and `inspect` sees it.
#[inline(always)]
pub fn zip<T: Copy>(
    a: &[T],
    b: &[T],
    out: &mut [T],
    make: impl Fn([T; BLOCK], [T; BLOCK]) -> [T; BLOCK],
    mut inspect: impl FnMut(&[T]),
) {
    let operands = a.as_chunks::<BLOCK>().0.iter().zip(b.as_chunks::<BLOCK>().0);
    for (out, (a, b)) in out.as_chunks_mut::<BLOCK>().0.iter_mut().zip(operands).map(singly) {
        *out = make(*a, *b);
        inspect(out);
    }
}

#[inline(always)]
pub fn combination<T: Numeric>(s: T, a: [T; BLOCK], t: T, b: [T; BLOCK]) -> [T; BLOCK] {
    add_multiple([s * a[0], s * a[1], s * a[2], s * a[3]], t, b)
}

/// `out = s·a + t·b`. `inspect` sees each block of the result.
#[inline(always)]
pub fn combine<T: Numeric>(s: T, a: &[T], t: T, b: &[T], out: &mut [T], inspect: impl FnMut(&[T])) {
    zip(
        a,
        b,
        out,
        #[inline(always)]
        |a, b| combination(s, a, t, b),
        inspect,
    );
}
