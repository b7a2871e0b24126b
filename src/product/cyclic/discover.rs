//! The support of a product, from cyclic projections.
//!
//! The operands get small random positive coefficients, so nothing cancels and the product's
//! coefficients are below the prime. A second product has each coefficient weighted by its packed
//! exponent (the product rule). In a bin with one term, the ratio of the two is that exponent. The
//! integer product found this way is checked at random points.

use super::{FIRST_LOAD, FIRST_MAPS, LATER_LOAD, MAX_MAPS, MAX_TERMS, Projection, fold, project, values_for};
use crate::error::Result;
use crate::kernel::context::Context;
use crate::kernel::integers::Integers;
use crate::kernel::memory;
use crate::kernel::modular::Prime;
use crate::kernel::ntt::{self, Ntt};
use crate::kernel::primes::ntt_prime;
use crate::kernel::random::Random;
use crate::poly::layout::{Field, Layout};
use crate::poly::monomials::Keys;
use crate::product::evaluate::{check_cost, is_product};
use crate::product::shape::Shape;

/// Exponents are packed in digits this wide, so most mixtures of terms fail to look like one.
const DIGIT_BITS: u32 = 46;
/// A field that is wider than a digit is cut in two here.
const HALF_BITS: u32 = 32;
/// The product's coefficients are below 2 to this power.
const COEFFICIENT_BITS: u32 = 46;
/// Bins that one task tests.
const TASK_BINS: usize = 2048;
/// Nanoseconds for each term found, and for each of its digits more.
const TERM_COST: f64 = 110.0;
const DIGIT_COST: f64 = 22.0;

/// Keys as a few digits that each fit a residue.
struct Digits {
    /// Where each piece of a field lies in a key, and in the digits.
    in_keys: Vec<Field>,
    in_digits: Vec<Field>,
    /// The bits in use in each digit.
    widths: Vec<u32>,
}

impl Digits {
    fn new(layout: &Layout) -> Self {
        let mut digits = Self { in_keys: Vec::new(), in_digits: Vec::new(), widths: vec![0] };
        for field in layout.fields.iter() {
            if field.bits() <= DIGIT_BITS {
                digits.place(*field, field.span);
            } else {
                // The halves are variables of their own, whose sums do not carry into each other.
                let (low, high) = ((1 << HALF_BITS) - 1, field.span >> HALF_BITS);
                digits.place(Field { shift: field.shift + HALF_BITS, mask: field.mask >> HALF_BITS, ..*field }, high);
                digits.place(Field { mask: low, ..*field }, 2 * low);
            }
        }
        digits
    }

    fn place(&mut self, source: Field, span: u64) {
        let bits = span.ilog2() + 1;
        if self.widths[self.widths.len() - 1] + bits > DIGIT_BITS {
            self.widths.push(0);
        }
        let word = self.widths.len() - 1;
        self.in_keys.push(source);
        self.in_digits.push(Field {
            span,
            word: word as u32,
            shift: self.widths[word],
            mask: (1 << bits) - 1,
            ..source
        });
        self.widths[word] += bits;
    }

    fn convert(keys: Keys, from: &[Field], to: &[Field], words: usize, ctx: Context) -> Result<Vec<u64>> {
        keys.fold_fields(
            from,
            &vec![0; words],
            |v| to[v].word as usize,
            ctx,
            #[inline(always)]
            |v, word, c| word.wrapping_add(c << to[v].shift),
        )
    }
}

/// Nanoseconds to find a support of `terms` terms.
pub fn cost(shape: &Shape, terms: f64) -> f64 {
    let digits = Digits::new(&shape.layout).widths.len() as f64;
    let values = (2.0 * FIRST_LOAD * terms * 1.15).max(256.0);
    let per_map = (1.0 + digits) * (3.0 * ntt::cost(values) + 3.0 * values + 4.0 * shape.terms_in());
    (FIRST_MAPS as f64 + 0.3) * per_map
        + terms * (TERM_COST + DIGIT_COST * digits + 4.0 * shape.layout.fields.len() as f64)
        + check_cost(shape, terms + shape.terms_in())
}

/// The peak memory for that.
pub fn bytes(shape: &Shape, terms: f64) -> f64 {
    (terms + shape.terms_in()) * (80.0 + 80.0 * Digits::new(&shape.layout).widths.len() as f64)
}

/// One projection of the product, less the terms found so far.
struct Map {
    projection: Projection,
    /// For each bin, the sum of its coefficients, and of those weighted by each digit.
    sums: Vec<f64>,
    /// The bins that changed since they were last tested.
    changed: Vec<u32>,
    is_changed: Vec<bool>,
}

/// Terms as their digits and their coefficients.
type Found = (Vec<u64>, Vec<f64>);

struct Search<'a> {
    prime: Prime,
    digits: &'a Digits,
    /// Each operand's digits, and its plain and weighted coefficients.
    operands: Vec<(Vec<u64>, Vec<Vec<f64>>)>,
}

/// The sum of the supports, which has about `terms` terms; `None` if the search or its check fails.
pub fn support(shape: &Shape, terms: f64, ctx: Context) -> Result<Option<Vec<u64>>> {
    let _held = ctx.reserve(bytes(shape, terms))?;
    let ctx = ctx.already_counted();
    let (digits, prime, mut random) = (Digits::new(&shape.layout), ntt_prime(0), Random::unpredictable());
    let count = digits.widths.len();
    let bits = (COEFFICIENT_BITS - shape.len(0).min(shape.len(1)).next_power_of_two().ilog2()) / 2;
    let mut search = Search { prime, digits: &digits, operands: Vec::new() };
    let mut weights = Vec::new();
    // With equal supports, a square finds the same sums for less.
    let sides = if shape.factors[0].keys == shape.factors[1].keys { 1 } else { 2 };
    for side in 0..sides {
        let words = memory::collect((0..shape.len(side)).map(|_| 1 + random.below((1 << bits) - 1) as i64))?;
        let keys = Digits::convert(shape.keys(side), &digits.in_keys, &digits.in_digits, count, ctx)?;
        let mut rows = vec![memory::collect(words.iter().map(|&word| word as f64))?];
        for digit in 0..count {
            let mut row = memory::collect(keys[digit..].iter().step_by(count).map(|&value| value as f64))?;
            prime.mul_assign(&mut row, &rows[0], ctx.isa);
            rows.push(row);
        }
        search.operands.push((keys, rows));
        weights.push(Integers::from_words(&words)?);
    }
    let Some((found, coefficients)) = search.run(terms, &mut random, ctx)? else { return Ok(None) };

    // A mixture taken for a term was found again with the opposite sign, so equal keys are summed.
    let keys = Digits::convert(
        Keys { keys: &found, words: count },
        &digits.in_digits,
        &digits.in_keys,
        shape.layout.words,
        ctx,
    )?;
    drop(found);
    let (mut support, mut sums) = (memory::with_capacity(keys.len())?, Integers::with_capacity(coefficients.len())?);
    for run in shape.view(&keys).sorted(ctx)?.chunk_by(|a, b| a.key == b.key) {
        let sum = run[1..]
            .iter()
            .fold(coefficients[run[0].index()], |sum, entry| prime.reduce(sum + coefficients[entry.index()]));
        if sum != 0.0 {
            memory::extend(&mut support, shape.view(&keys).get(run[0].index()))?;
            sums.push_i64(sum as i64)?;
        }
    }
    let polys = [(shape.keys(0), &weights[0]), (shape.keys(1), &weights[sides - 1]), (shape.view(&support), &sums)];
    Ok(is_product(&shape.layout, polys, ctx)?.then_some(support))
}

impl Search<'_> {
    fn count(&self) -> usize {
        self.digits.widths.len()
    }

    fn run(&self, terms: f64, random: &mut Random, ctx: Context) -> Result<Option<Found>> {
        let (mut maps, mut found): (Vec<Map>, Found) = Default::default();
        // The estimate may be a little low.
        let mut sizes = vec![1.1 * FIRST_LOAD * terms; FIRST_MAPS];
        while maps.len() < MAX_MAPS && sizes[0] <= MAX_TERMS {
            let mut projections: Vec<Projection> = Vec::new();
            for bins in sizes {
                let taken = |r| {
                    maps.iter().map(|map| &map.projection).chain(&projections).any(|projection| projection.bins == r)
                };
                projections.push(Projection::new(&self.digits.in_digits, bins, taken, random));
            }
            for projection in projections {
                let mut map = self.project(projection, ctx)?;
                self.subtract(&mut map, &found, ctx)?;
                maps.push(map);
            }
            self.peel(&mut maps, &mut found, ctx)?;
            let left = maps.iter().map(|map| self.terms_left(map)).fold(0.0, f64::max);
            if left == 0.0 {
                return Ok(Some(found));
            }
            sizes = vec![LATER_LOAD * left];
            if left > terms {
                ctx.counted_again().afford(80.0 * left * (1 + self.count()) as f64)?;
            }
        }
        Ok(None)
    }

    fn project(&self, projection: Projection, ctx: Context) -> Result<Map> {
        let (size, width, prime) = (projection.bins, 1 + self.count(), self.prime);
        let (values, ntt) = (values_for(size), Ntt::new(prime, values_for(size).next_power_of_two(), ctx.isa)?);
        let bins = memory::try_collect(
            self.operands.iter().map(|(keys, _)| projection.bins_of(Keys { keys, words: self.count() }, ctx)),
        )?;
        let work = ntt::cost(values as f64);
        let transform =
            |side: usize, row: usize, ctx: Context| project(&ntt, size, &bins[side], &self.operands[side].1[row], ctx);
        let plain = ctx.map(work, (0..bins.len()).collect(), |side, ctx| transform(side, 0, ctx))?;
        let (a, b) = (&plain[0][..values], &plain[bins.len() - 1][..values]);
        let lines = ctx.map(2.0 * work, (0..width).rev().collect(), |row, ctx| {
            let mut line =
                if row == 0 { memory::Aligned::padded(a, plain[0].len(), ctx)? } else { transform(0, row, ctx)? };
            prime.mul_assign(&mut line[..values], b, ctx.isa);
            match (row, bins.len()) {
                (0, _) => {}
                (_, 1) => prime.scale(&mut line[..values], 2.0, ctx.isa),
                _ => prime.mul_add_assign(&mut line[..values], a, &transform(1, row, ctx)?, ctx.isa),
            }
            fold(&ntt, size, &mut line, ctx).map(|()| line)
        })?;
        let mut sums = memory::zeros(size * width, ctx.for_work((size * width) as f64))?;
        for (row, line) in lines.iter().rev().enumerate() {
            sums[row..].iter_mut().step_by(width).zip(line.iter()).for_each(|(sum, &value)| *sum = value);
        }
        Ok(Map { projection, sums, changed: memory::collect(0..size as u32)?, is_changed: memory::filled(size, true)? })
    }

    fn peel(&self, maps: &mut [Map], found: &mut Found, ctx: Context) -> Result<()> {
        // Each true term is found once. Far more means that mixtures chase each other.
        let most = found.1.len() + 2 * maps.iter().map(|map| map.projection.bins).sum::<usize>();
        while let Some(index) = (0..maps.len())
            .max_by_key(|&index| maps[index].changed.len())
            .filter(|&index| !maps[index].changed.is_empty())
        {
            let map = &mut maps[index];
            let mut bins = std::mem::take(&mut map.changed);
            bins.iter().for_each(|&bin| map.is_changed[bin as usize] = false);
            let mut fresh = Found::default();
            ctx.for_work(30.0 * bins.len() as f64).collect(
                &mut fresh,
                bins.len().div_ceil(TASK_BINS),
                |(): &mut (), task, fresh| {
                    self.test(map, &bins[task * TASK_BINS..bins.len().min((task + 1) * TASK_BINS)], fresh, ctx)
                },
            )?;
            bins.clear();
            map.changed = bins;
            ctx.for_work(40.0 * fresh.1.len() as f64).each(maps.iter_mut(), |map| self.subtract(map, &fresh, ctx))?;
            memory::extend(&mut found.0, &fresh.0)?;
            memory::extend(&mut found.1, &fresh.1)?;
            if found.1.len() > most {
                break;
            }
        }
        Ok(())
    }

    /// Appends the terms of those `bins` that look like one term.
    fn test(&self, map: &Map, bins: &[u32], fresh: &mut Found, ctx: Context) -> Result<()> {
        let (width, prime) = (1 + self.count(), self.prime);
        let sums = |bin: u32| &map.sums[bin as usize * width..][..width];
        let bins: Vec<u32> = bins.iter().copied().filter(|&bin| sums(bin)[0] != 0.0).collect();
        let mut inverses: Vec<f64> = bins.iter().map(|&bin| sums(bin)[0]).collect();
        prime.invert_all(&mut inverses, ctx.isa);
        let mut key = vec![0; self.count()];
        ctx.isa.vectorize(
            #[inline(always)]
            || {
                for (&bin, &inverse) in bins.iter().zip(&inverses) {
                    let mut excess = 0;
                    for ((digit, &sum), width) in key.iter_mut().zip(&sums(bin)[1..]).zip(&self.digits.widths) {
                        *digit = prime.mul(sum, inverse) as i64 as u64;
                        excess |= *digit >> width;
                    }
                    if excess == 0 && map.projection.bin(&key) == bin {
                        memory::extend(&mut fresh.0, &key)?;
                        memory::push(&mut fresh.1, sums(bin)[0])?;
                    }
                }
                Ok(())
            },
        )
    }

    fn subtract(&self, map: &mut Map, (keys, coefficients): &Found, ctx: Context) -> Result<()> {
        let (width, prime) = (1 + self.count(), self.prime);
        memory::grow(&mut map.changed, coefficients.len().min(map.projection.bins) + 1)?;
        for (keys, coefficients) in keys.chunks(TASK_BINS * self.count()).zip(coefficients.chunks(TASK_BINS)) {
            ctx.checkpoint()?;
            let bins: Vec<u32> = keys.chunks_exact(self.count()).map(|key| map.projection.bin(key)).collect();
            ctx.isa.vectorize(
                #[inline(always)]
                || {
                    for ((key, &coefficient), &bin) in keys.chunks_exact(self.count()).zip(coefficients).zip(&bins) {
                        let sums = &mut map.sums[bin as usize * width..][..width];
                        sums[0] = prime.reduce(sums[0] - coefficient);
                        for (sum, &digit) in sums[1..].iter_mut().zip(key) {
                            *sum = prime.reduce(*sum - prime.mul(coefficient, digit as i64 as f64));
                        }
                        let skipped = sums[0] == 0.0 || std::mem::replace(&mut map.is_changed[bin as usize], true);
                        map.changed.push(bin);
                        map.changed.truncate(map.changed.len() - usize::from(skipped));
                    }
                },
            );
        }
        Ok(())
    }

    /// From the share of empty bins, which falls as exp(−terms/bins).
    fn terms_left(&self, map: &Map) -> f64 {
        let bins = map.projection.bins as f64;
        let empty =
            map.sums.chunks_exact(1 + self.count()).filter(|sums| sums.iter().all(|&sum| sum == 0.0)).count() as f64;
        // The bins of a stalled map hold at least two terms each.
        (bins * (bins / (empty + 1.0).min(bins)).ln()).max(2.0 * (bins - empty))
    }
}
