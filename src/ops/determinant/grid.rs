//! A determinant by its values on a simplex of points, modulo word primes. The entries are evaluated a few at a time in the
//! lanes of vectors, and the matrices of a tile of points are then eliminated together.

use super::assignment::greatest_sum;
use crate::arith::crt::{self, Basis};
use crate::arith::integers::Integers;
use crate::arith::modular::{Prime, ROW_BLOCK};
use crate::dense::grid::{Grid, Simplex};
use crate::engine::terms::without_zeros;
use crate::engine::transform::scheme::recombine;
use crate::engine::transform::simplex::MAX_DEGREE;
use crate::error::Result;
use crate::poly::Poly;
use crate::poly::layout::{BitField, Layout};
use crate::poly::monomials::Monomials;
use crate::ring::coefficients::Coefficients::{self, Exact};
use crate::shape::region::{self, Numbering, Point, Ranks};
use crate::sys::context::Context;
use crate::sys::memory::{self, Aligned};
use crate::sys::progress;
use crate::sys::simd::Isa;
use rug::Integer;
use std::borrow::Cow;
use std::sync::Arc;

const TILE: usize = 2 * ROW_BLOCK;
/// In one variable the points are roots of unity, which allow a higher degree.
const MAX_LINE_DEGREE: u64 = 1 << 24;
/// The degree of a zero.
const NO_DEGREE: i64 = -(1 << 40);
/// Nanoseconds at one point: to evaluate an entry, for each variable; and for one product in the elimination.
const ENTRY_COST: f64 = 1.5;
const PRODUCT_COST: f64 = 0.6;

/// The matrix over the integers: each row is multiplied by its denominator, and divided by the monomial that all its
/// entries have.
pub struct Plan<'a> {
    size: usize,
    entries: &'a [&'a Poly],
    integers: Vec<Cow<'a, Integers>>,
    denominator: Integer,
    /// The least exponents of each row.
    corners: Vec<Vec<i64>>,
    /// The variables that vary within a row, with their strides.
    axes: Vec<(usize, u64)>,
    /// Of each entry, and the greatest of those and the determinant's.
    degrees: Vec<i64>,
    degree: usize,
    native: Option<Prime>,
    bits: f64,
    bytes: f64,
    /// In nanoseconds.
    pub cost: f64,
}

impl<'a> Plan<'a> {
    /// `None` if the simplex or the coefficients are too large. Each coefficient has one coordinate.
    pub fn new(size: usize, entries: &'a [&'a Poly], ctx: Context) -> Result<Option<Self>> {
        let (ring, mut corners, mut strides) = (&entries[0].ring, Vec::new(), vec![0; entries[0].ring.nvars()]);
        for row in entries.chunks(size) {
            let layouts: Vec<&Layout> =
                row.iter().filter(|entry| !entry.is_empty()).map(|entry| entry.layout()).collect();
            let layout = if layouts.is_empty() { Layout::constant(ring.nvars())? } else { Layout::of_union(&layouts)? };
            if layout.fields.iter().any(|field| {
                field.span > MAX_LINE_DEGREE
                    || field.top().abs_diff(field.base) >> 36 > 0
                    || field.base.unsigned_abs() >> 36 > 0
            }) {
                return Ok(None);
            }
            strides
                .iter_mut()
                .zip(&layout.fields)
                .for_each(|(stride, field)| *stride = crate::poly::layout::gcd(*stride, field.stride()));
            memory::push(&mut corners, memory::collect(layout.fields.iter().map(|field| field.base))?)?;
        }
        let axes: Vec<(usize, u64)> = strides.into_iter().enumerate().filter(|(_, stride)| *stride > 0).collect();
        let degree_of = |(index, entry): (usize, &&Poly)| {
            progress::checkpoint()?;
            let each = (0..entry.len())
                .map(|term| coordinates(entry, term, &corners[index / size], &axes).sum::<u64>().min(1 << 31) as i64);
            Ok(each.max().unwrap_or(NO_DEGREE))
        };
        let degrees = memory::try_collect(entries.iter().enumerate().map(degree_of))?;
        let (highest, limit) = (
            degrees.iter().fold(0, |top, &own| own.max(top)),
            if axes.len() == 1 { MAX_LINE_DEGREE } else { MAX_DEGREE },
        );
        if highest as u64 > limit || Simplex::size(axes.len(), highest as u64) > 1e9 {
            return Ok(None);
        }
        let degree = greatest_sum(size, &degrees)?.max(highest) as u64;
        let points = Simplex::size(axes.len(), degree);
        if degree > limit || points > 1e9 / ctx.isa.lanes() as f64 {
            return Ok(None);
        }

        let (mut integers, mut denominator, mut bits) = (Vec::new(), Integer::from(1), 0.0);
        for row in entries.chunks(size) {
            let lists = memory::collect(row.iter().map(|entry| &entry.coefficients))?;
            let Some(common) = Coefficients::shared_denominator(&lists)? else { return Ok(None) };
            for list in lists {
                memory::push(&mut integers, list.numerators_over(&common, ctx)?)?;
            }
            denominator = common.iter().fold(denominator, |product, own| product * own);
            // Hadamard's bound where all variables have modulus 1, which no coefficient passes.
            let logs: Vec<f64> = integers[integers.len() - size..].iter().map(|list| list.norms(ctx).log_sum).collect();
            let top = logs.iter().copied().fold(0.0, f64::max);
            bits += top + logs.iter().map(|log| (2.0 * (log - top)).exp2()).sum::<f64>().log2() / 2.0 + 0.01;
        }
        let native = ring.domain().lifted_prime().and_then(Prime::checked).filter(|&prime| {
            Grid::two_adicity(axes.len(), degree, Some(prime)).is_none_or(|needed| needed <= prime.two_adicity())
        });
        let primes = if native.is_some() { 1 } else { Basis::primes_for(bits) };
        let (live, terms) = (
            entries.iter().filter(|entry| !entry.is_empty()).count() as f64,
            entries.iter().map(|entry| entry.len() as f64).sum::<f64>(),
        );
        let at_point = (live + 8.0) * ENTRY_COST * (axes.len() + 1) as f64 + PRODUCT_COST * (size as f64).powi(3) / 3.0;
        let cost =
            primes as f64 * (points.max(TILE as f64) * at_point + 2e4) + points * Basis::reconstruction_cost(primes);
        let arrays = live + (2 * ctx.isa.lanes() * ctx.threads() + 2 * primes + 8 + ring.nvars() / 4) as f64;
        let bytes = 8.0
            * ((points + TILE as f64) * arrays
                + terms * (primes + 1) as f64
                + (size * size * TILE * ctx.threads()) as f64);
        let fits = (native.is_some() || bits < crt::MAX_BITS as f64) && ctx.fits(bytes);
        Ok(fits.then_some(Self {
            size,
            entries,
            integers,
            denominator,
            corners,
            axes,
            degrees,
            degree: degree as usize,
            native,
            bits,
            bytes,
            cost,
        }))
    }

    pub fn run(self, ctx: Context) -> Result<Poly> {
        let (ring, _held, ctx) = (&self.entries[0].ring, ctx.reserve(self.bytes)?, ctx.already_counted());
        let simplex = Arc::new(Simplex::new(self.axes.len(), self.degree)?);
        let numbering = Ranks { simplex: &simplex, variables: 0..simplex.axes };
        let basis =
            self.native.map_or_else(|| Basis::holding(self.bits, ctx), |prime| Ok(Basis::native(prime).into()))?;
        let live: Vec<usize> = (0..self.entries.len()).filter(|&index| !self.entries[index].is_empty()).collect();
        let operands = memory::try_collect(live.iter().map(|&index| {
            let (entry, integers) = (self.entries[index], &self.integers[index]);
            let rank = |term| {
                let steps = coordinates(entry, term, &self.corners[index / self.size], &self.axes).enumerate();
                steps.fold(Point::default(), |point, (axis, c)| numbering.step(point, axis, c)).rank
            };
            Ok((index, memory::collect((0..entry.len()).map(rank))?, basis.residues(integers, integers.bits(), ctx)?))
        }))?;

        let mut fields = Layout::constant(ring.nvars())?.fields;
        for &(variable, stride) in &self.axes {
            fields[variable] = BitField::covering(0, self.degree as i64 * stride as i64, stride);
        }
        let mut layout = Layout::roomy(fields);
        let (keys, points) = region::walk_simplex(&layout, self.degree as u64, &numbering, ctx)?;
        let (lanes, len, work) = (ctx.isa.lanes(), simplex.points(self.degree), self.cost / basis.primes.len() as f64);
        let residues = memory::try_collect(basis.primes.iter().enumerate().map(|(which, &prime)| {
            ctx.stage(1.0 / basis.primes.len() as f64, |ctx| {
                let grid = Grid::new(simplex.clone(), prime, ctx.isa)?;
                let groups = ctx.measured(0.5).map(
                    work * lanes as f64 / live.len() as f64 / 2.0,
                    operands.chunks(lanes),
                    |group, ctx| {
                        let mut vectors = Aligned::zeros(len * lanes, ctx)?;
                        for (lane, (_, ranks, residues)) in group.iter().enumerate() {
                            ranks
                                .iter()
                                .zip(residues[which].copied(ctx)?)
                                .for_each(|(&rank, x)| vectors[rank as usize * lanes + lane] = x);
                        }
                        let degree = group.iter().fold(0, |top, (index, ..)| top.max(self.degrees[*index] as usize));
                        grid.evaluate(&mut vectors, degree, self.degree, ctx).map(|()| vectors)
                    },
                )?;
                let mut values = Aligned::zeros(len * lanes, ctx)?;
                let mut matrices = memory::filled(ctx.for_work(work / 2.0).threads(), Vec::new())?;
                ctx.each_with(&mut matrices, values.chunks_mut(TILE * lanes).enumerate(), |matrix, (tile, values)| {
                    matrix.clear();
                    memory::resize(matrix, self.size * self.size, [0.0; TILE])?;
                    // The matrix is transposed, which has the same determinant.
                    for (indices, vectors) in live.chunks(lanes).zip(&groups) {
                        for (lane, &index) in indices.iter().enumerate() {
                            let own = vectors[tile * TILE * lanes + lane..].iter().step_by(lanes);
                            matrix[index].iter_mut().zip(own).for_each(|(entry, &value)| *entry = value);
                        }
                    }
                    let determinants = eliminate(prime, self.size, matrix, values.len() / lanes, ctx.isa)?;
                    values.iter_mut().step_by(lanes).zip(determinants).for_each(|(value, own)| *value = own);
                    Ok(())
                })?;
                drop(groups);
                grid.interpolate(&mut values, self.degree, ctx)?;
                memory::collect(points.iter().map(|point| values[point.rank as usize * lanes]))
            })
        }))?;

        let found = recombine(&basis, &residues, len, ring.reducer(), ctx)?;
        let (keys, values) = without_zeros(keys, layout.words, found);
        for (variable, field) in layout.fields.iter_mut().enumerate() {
            field.base = self.corners.iter().map(|corner| corner[variable]).sum();
        }
        let coefficients =
            Exact(values, Some(self.denominator).filter(|denominator| *denominator != 1)).compact(ctx)?;
        Poly::from_sorted(ring, Monomials { layout, keys }, coefficients, ctx)
    }
}

/// Of a term on the axes, from the corner of its row.
fn coordinates<'a>(
    entry: &'a Poly,
    term: usize,
    corner: &'a [i64],
    axes: &'a [(usize, u64)],
) -> impl Iterator<Item = u64> + 'a {
    axes.iter().map(move |&(variable, stride)| {
        let field = &entry.layout().fields[variable];
        field.exponent(field.coordinate(entry.monomials.view().get(term))).abs_diff(corner[variable]) / stride
    })
}

/// The determinants at the first `points` of a tile, for a matrix by columns. Each entry of the factors L and U is one sum
/// of products (Crout), and L is kept negated. All values are reduced.
fn eliminate(prime: Prime, size: usize, matrix: &mut [[f64; TILE]], points: usize, isa: Isa) -> Result<[f64; TILE]> {
    let (mut determinants, len) = ([1.0; TILE], points.next_multiple_of(ROW_BLOCK));
    for step in 0..size {
        progress::checkpoint()?;
        let (left, column) = matrix.split_at_mut(step * size);
        for row in 1..size {
            let (above, own) = column.split_at_mut(row);
            let pairs: Vec<[&[f64]; 2]> =
                (0..row.min(step)).map(|k| [&left[k * size + row][..], &above[k][..]]).collect();
            prime.add_products(&mut own[0][..len], &pairs, isa);
        }
        // Few points have a zero pivot. Each of those swaps rows by itself.
        let diagonal = step * size + step;
        for (point, determinant) in determinants[..len].iter_mut().enumerate() {
            match (step..size).find(|row| matrix[step * size + row][point] != 0.0) {
                Some(row) if row == step => {}
                Some(row) => {
                    for column in matrix.chunks_exact_mut(size) {
                        (column[step][point], column[row][point]) = (column[row][point], column[step][point]);
                    }
                    *determinant = -*determinant;
                }
                None => (matrix[diagonal][point], *determinant) = (1.0, 0.0),
            }
        }
        let mut pivots = matrix[diagonal];
        prime.mul_assign(&mut determinants[..len], &pivots, isa);
        prime.invert_all(&mut pivots[..len], isa);
        pivots.iter_mut().for_each(|inverse| *inverse = -*inverse);
        matrix[diagonal + 1..(step + 1) * size]
            .iter_mut()
            .for_each(|entry| prime.mul_assign(&mut entry[..len], &pivots, isa));
    }
    Ok(determinants)
}
