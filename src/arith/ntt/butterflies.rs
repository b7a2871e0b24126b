//! Complete transforms of one block on one thread.
//!
//! Block i of a level holds a polynomial modulo x^n − w_i². It splits into blocks 2i and 2i + 1,
//! modulo x^(n/2) ∓ w_i. Twiddles are at most 0.55p, so a product with |x| ≤ 7p is exact and at most
//! p/2 + 0.07|x|.

use crate::arith::modular::PrimeLanes;
use crate::sys::simd::{Lanes, MAX_LANES};

/// Vectors that are transformed level by level; larger blocks go depth first.
const L1_VECTORS: usize = 256;
/// Shorter quarters do not pay for the product that [`pipelined`] wastes.
const LEAST_PIPELINED: usize = 16;

/// The twiddles w_i of one direction. In bit-reversed order, w_(i+j) = w_i·w_j for disjoint bits.
pub struct Twiddles {
    /// w_i, for blocks of two vectors or more.
    pub blocks: Vec<f64>,
    /// For each level s inside a vector, w_(I·N·2^s) for each square I of N vectors.
    pub squares: Vec<Vec<f64>>,
    /// For each level s and u < 2^s, the vector of w_(l·2^s + u) over the lanes l.
    pub lanes: Vec<f64>,
}

/// From |x| ≤ 2p to |x| ≤ 2p.
#[inline(always)]
pub fn forward2<S: Lanes>(f: PrimeLanes<S>, x: S::f64s, y: S::f64s, w: S::f64s) -> (S::f64s, S::f64s) {
    let (x, y) = (f.reduce(x), f.mul(y, w));
    (f.add(x, y), f.sub(x, y))
}

/// From |x| ≤ 1.5p to |x| ≤ 1.5p.
#[inline(always)]
pub fn inverse2<S: Lanes>(f: PrimeLanes<S>, x: S::f64s, y: S::f64s, w: S::f64s) -> (S::f64s, S::f64s) {
    (f.reduce(f.add(x, y)), f.mul(f.sub(x, y), w))
}

/// Two levels on the quarters of block `index`. Forward, from 2p to 0.5p + 0.64p + 0.69p < 2p.
/// Inverse, from 1.5p: sums reach 6p, and the one unreduced output is twice 0.71p.
#[inline(always)]
pub fn radix4<S: Lanes, const INVERSE: bool>(f: PrimeLanes<S>, quarters: [&mut [S::f64s]; 4], index: usize, w: &[f64]) {
    let (outer, left, right) = (f.splat(w[index]), f.splat(w[2 * index]), f.splat(w[2 * index + 1]));
    let [a, b, c, d] = quarters;
    if !INVERSE && a.len() >= LEAST_PIPELINED {
        return pipelined(f, [a, b, c, d], [outer, left, right]);
    }
    for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(d) {
        if INVERSE {
            let (s0, d0) = (f.add(*a, *b), f.mul(f.sub(*a, *b), left));
            let (s1, d1) = (f.add(*c, *d), f.mul(f.sub(*c, *d), right));
            (*a, *c) = inverse2(f, s0, s1, outer);
            (*b, *d) = (f.add(d0, d1), f.mul(f.sub(d0, d1), outer));
        } else {
            let (x0, x2) = forward2(f, *a, *c, outer);
            let t = f.mul(*d, outer);
            let (x1, x3) = (f.mul(f.add(*b, t), left), f.mul(f.sub(*b, t), right));
            (*a, *b, *c, *d) = (f.add(x0, x1), f.sub(x0, x1), f.add(x2, x3), f.sub(x2, x3));
        }
    }
}

/// The forward [`radix4`], with the one product that others wait for made a step ahead.
#[inline(always)]
fn pipelined<S: Lanes>(f: PrimeLanes<S>, [a, b, c, d]: [&mut [S::f64s]; 4], [outer, left, right]: [S::f64s; 3]) {
    let (len, mut t) = (a.len(), f.mul(d[0], outer));
    let (b, c, d) = (&mut b[..len], &mut c[..len], &mut d[..len]);
    for i in 0..len {
        let factors = [f.add(b[i], t), f.sub(b[i], t), c[i], d[(i + 1).min(len - 1)]];
        let [x1, x3, y, next] = f.mul_each(factors, [left, right, outer, outer]);
        let x = f.reduce(a[i]);
        let (x0, x2) = (f.add(x, y), f.sub(x, y));
        (a[i], b[i], c[i], d[i], t) = (f.add(x0, x1), f.sub(x0, x1), f.add(x2, x3), f.sub(x2, x3), next);
    }
}

#[inline(always)]
pub fn quarters<T>(block: &mut [T]) -> [&mut [T]; 4] {
    let quarter = block.len() / 4;
    let (a, rest) = block.split_at_mut(quarter);
    let (b, rest) = rest.split_at_mut(quarter);
    let (c, d) = rest.split_at_mut(quarter);
    [a, b, c, d]
}

#[inline(always)]
fn radix2<S: Lanes, const INVERSE: bool>(f: PrimeLanes<S>, block: &mut [S::f64s], w: f64) {
    let (low, high) = block.split_at_mut(block.len() / 2);
    let w = f.splat(w);
    for (x, y) in low.iter_mut().zip(high) {
        (*x, *y) = if INVERSE { inverse2(f, *x, *y, w) } else { forward2(f, *x, *y, w) };
    }
}

/// The levels inside a vector, on a transposed square of N vectors; the values stay transposed.
/// Forward, three levels take 2p to at most 4.2p. Inverse, they take 0.8p to sums of at most 6.4p,
/// which are then reduced.
#[inline(always)]
fn square<S: Lanes, const INVERSE: bool>(f: PrimeLanes<S>, rows: &mut [S::f64s], index: usize, twiddles: &Twiddles) {
    let levels = S::N.ilog2() as usize;
    let lanes = &f.lanes.vectors(&twiddles.lanes)[..S::N - 1];
    let mut x = [f.splat(0.0); MAX_LANES];
    x[..S::N].copy_from_slice(rows);
    if !INVERSE {
        f.lanes.transpose(&mut x[..S::N]);
    }
    // Spelt out, because the compiler does not unroll this loop and would keep `x` in memory.
    let order = if INVERSE { [2, 1, 0] } else { [0, 1, 2] };
    macro_rules! level {
        ($level:expr) => {
            if $level < levels {
                let (half, base) = (S::N >> ($level + 1), f.splat(twiddles.squares[$level][index]));
                for block in 0..1 << $level {
                    let w = f.mul(base, lanes[(1 << $level) - 1 + block]);
                    for i in 2 * half * block..2 * half * block + half {
                        let (a, b) = (x[i], if INVERSE { x[i + half] } else { f.mul(x[i + half], w) });
                        x[i] = f.add(a, b);
                        x[i + half] = if INVERSE { f.mul(f.sub(a, b), w) } else { f.sub(a, b) };
                    }
                }
            }
        };
    }
    level!(order[0]);
    level!(order[1]);
    level!(order[2]);
    if INVERSE {
        for x in &mut x[..S::N / 2] {
            *x = f.reduce(*x);
        }
        f.lanes.transpose(&mut x[..S::N]);
    }
    rows.copy_from_slice(&x[..S::N]);
}

/// Two levels on each of the sub-blocks of `size` vectors.
#[inline(always)]
pub fn level_pair<S: Lanes, const INVERSE: bool>(
    f: PrimeLanes<S>,
    block: &mut [S::f64s],
    index: usize,
    size: usize,
    w: &[f64],
) {
    let first = index * (block.len() / size);
    for (i, part) in block.chunks_exact_mut(size).enumerate() {
        radix4::<S, INVERSE>(f, quarters(part), first + i, w);
    }
}

/// The levels across vectors, one after the other. They treat all lanes alike.
#[inline(always)]
pub fn across_vectors<S: Lanes, const INVERSE: bool>(f: PrimeLanes<S>, block: &mut [S::f64s], index: usize, w: &[f64]) {
    let levels = block.len().ilog2();
    if INVERSE {
        if levels >= 2 {
            level_pair::<S, true>(f, block, index, 4, w);
        }
        for pair in 2..=levels / 2 {
            level_pair::<S, true>(f, block, index, 1 << (2 * pair), w);
        }
    }
    if levels % 2 == 1 {
        radix2::<S, INVERSE>(f, block, w[index]);
    }
    if !INVERSE {
        for pair in (2..=levels / 2).rev() {
            level_pair::<S, false>(f, block, index, 1 << (2 * pair), w);
        }
        if levels >= 2 {
            level_pair::<S, false>(f, block, index, 4, w);
        }
    }
}

#[inline(always)]
fn in_cache<S: Lanes, const INVERSE: bool>(f: PrimeLanes<S>, block: &mut [S::f64s], index: usize, twiddles: &Twiddles) {
    let first_square = index * (block.len() / S::N);
    if !INVERSE {
        across_vectors::<S, false>(f, block, index, &twiddles.blocks);
    }
    for (i, rows) in block.chunks_exact_mut(S::N).enumerate() {
        square::<S, INVERSE>(f, rows, first_square + i, twiddles);
    }
    if INVERSE {
        across_vectors::<S, true>(f, block, index, &twiddles.blocks);
    }
}

/// Transforms block `index`, a power of two of at least N vectors. The inverse is not scaled.
pub fn transform<S: Lanes, const INVERSE: bool>(
    f: &PrimeLanes<S>,
    block: &mut [S::f64s],
    index: usize,
    twiddles: &Twiddles,
) {
    f.lanes.enter(
        #[inline(always)]
        move || {
            if block.len() <= L1_VECTORS {
                return in_cache::<S, INVERSE>(*f, block, index, twiddles);
            }
            if !INVERSE {
                radix4::<S, false>(*f, quarters(block), index, &twiddles.blocks);
            }
            for (i, quarter) in quarters(block).into_iter().enumerate() {
                transform::<S, INVERSE>(f, quarter, 4 * index + i, twiddles);
            }
            if INVERSE {
                radix4::<S, true>(*f, quarters(block), index, &twiddles.blocks);
            }
        },
    );
}
