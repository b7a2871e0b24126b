//! Linear maps between the coordinates of an extension and those of a field of its images.

use super::InAnyField;
use crate::arith::field::{BinaryField, Field, FiniteField, LaneField, PrimeField};
use crate::arith::univariate::arithmetic::Arithmetic;
use crate::arith::univariate::euclid::Dense;
use crate::arith::univariate::extension::ExtensionField;
use crate::error::Result;
use crate::modular::primes::{Image, Table};
use crate::modular::stack::Stack;
use crate::sys::context::Context;
use crate::sys::{memory, progress};

/// An image as coordinates in a prime field, with their number for each term.
type Coordinates<B> = (usize, Image<Dense<B>>);

/// A field whose elements have coordinates in the prime field `B`.
pub trait Over<B: Field>: FiniteField {
    fn coordinate_count(&self) -> usize;
    /// Coordinates that are not given are 0.
    fn pack(&self, coordinates: &[B::Element]) -> Self::Element;
    /// Writes the first few coordinates over zeros.
    fn unpack(&self, x: Self::Element, coordinates: &mut [B::Element]);
}

impl<B: PrimeField> Over<B> for B {
    fn coordinate_count(&self) -> usize {
        1
    }

    fn pack(&self, coordinates: &[B::Element]) -> B::Element {
        coordinates[0].clone()
    }

    fn unpack(&self, x: B::Element, coordinates: &mut [B::Element]) {
        coordinates[0] = x;
    }
}

impl<B: PrimeField> Over<B> for ExtensionField<B> {
    fn coordinate_count(&self) -> usize {
        self.degree()
    }

    fn pack(&self, coordinates: &[B::Element]) -> Dense<B> {
        coordinates.to_vec()
    }

    fn unpack(&self, x: Dense<B>, coordinates: &mut [B::Element]) {
        coordinates.iter_mut().zip(x).for_each(|(coordinate, own)| *coordinate = own);
    }
}

impl Over<LaneField> for BinaryField {
    fn coordinate_count(&self) -> usize {
        Self::DEGREE
    }

    fn pack(&self, coordinates: &[f64]) -> u32 {
        coordinates.iter().rfold(0, |bits, &coordinate| bits << 1 | u32::from(coordinate != 0.0))
    }

    fn unpack(&self, x: u32, coordinates: &mut [f64]) {
        coordinates.iter_mut().enumerate().for_each(|(bit, coordinate)| *coordinate = f64::from(x >> bit & 1));
    }
}

/// A root of an irreducible polynomial whose degree divides the field's.
pub fn root<B: Field, F: Over<B>>(_: &B, field: &F, polynomial: &[B::Element], ctx: Context) -> Result<F::Element> {
    let roots = Arithmetic { field, ctx }.roots(polynomial.chunks(1).map(|c| field.pack(c)).collect())?;
    Ok(roots.expect("a subfield's modulus splits").swap_remove(0))
}

/// The matrix whose rows are the coordinates of the first `count` powers of an element.
pub fn powers<B: Field, F: Over<B>>(_: &B, field: &F, generator: &F::Element, count: usize) -> Result<Dense<B>> {
    let mut matrix = memory::filled(count * field.coordinate_count(), B::Element::default())?;
    let each = std::iter::successors(Some(field.element(1)), |power| Some(field.mul(power, generator)));
    matrix.chunks_mut(field.coordinate_count()).zip(each).for_each(|(row, power)| field.unpack(power, row));
    Ok(matrix)
}

/// The matrix that takes a finite field into a larger one. A prime field needs none.
pub fn embedding<B: Field, F: Over<B>>(
    base: &B,
    field: &F,
    modulus: &[B::Element],
    ctx: Context,
) -> Result<Option<Dense<B>>> {
    (modulus.len() > 2).then(|| powers(base, field, &root(base, field, modulus, ctx)?, modulus.len() - 1)).transpose()
}

/// Adds each group of `values` times a matrix to its group of `sums`.
fn add_mapped<B: Field>(
    base: &B,
    sums: &mut [B::Element],
    values: &[B::Element],
    matrix: &[B::Element],
    rows: usize,
) -> Result<()> {
    let (columns, mut products) = (matrix.len() / rows, Vec::new());
    progress::for_each(sums.chunks_mut(columns).zip(values.chunks(rows)), |(sums, values)| {
        products.clear();
        products.extend(values.chunks(1).zip(matrix.chunks(columns)).map(<[_; 2]>::from));
        base.add_products(sums, &products);
    })
}

/// An image in one field. `map` takes the ring's `width` coordinates to the field's.
/// Without one, they are the field's first.
#[expect(clippy::too_many_arguments, reason = "the first four say where the work is done")]
pub fn image_in<B: Field, F: Over<B>>(
    base: &B,
    field: &F,
    map: Option<&[B::Element]>,
    width: usize,
    residues: &[B::Element],
    support: &Stack,
    work: &impl InAnyField,
    ctx: Context,
) -> Result<Option<Coordinates<B>>> {
    let count = if map.is_some() { field.coordinate_count() } else { width };
    let mut mapped = Vec::new();
    if let Some(map) = map {
        mapped = memory::filled(residues.len() / width * count, B::Element::default())?;
        add_mapped(base, &mut mapped, residues, map, width)?;
    }
    let elements =
        memory::collect(if map.is_some() { &mapped } else { residues }.chunks(count).map(|own| field.pack(own)))?;
    drop(mapped);
    let Some(Image { support, values: found }) = work.image(field, &elements, support, ctx)? else { return Ok(None) };
    let mut values = memory::filled(found.len() * count, B::Element::default())?;
    found.into_iter().zip(values.chunks_mut(count)).for_each(|(x, coordinates)| field.unpack(x, coordinates));
    Ok(Some((count, Image { support, values })))
}

/// From the images that the `maps` lead to, back to the ring's coordinates.
pub fn joined<B: Field>(
    base: &B,
    width: usize,
    maps: Vec<Option<Dense<B>>>,
    mut images: Vec<Coordinates<B>>,
    support: &Stack,
    ctx: Context,
) -> Result<Image<Dense<B>>> {
    let Some(maps) = maps.into_iter().collect::<Option<Vec<_>>>() else { return Ok(images.swap_remove(0).1) };
    let is_new = images.iter().any(|(_, image)| image.support.is_some());
    let mut table = Table { support: support.clone(), rows: Vec::new() };
    table.extend(images, ctx)?;
    let rows = (0..width)
        .map(|row| maps.iter().flat_map(|map| &map[row * map.len() / width..][..map.len() / width]).cloned().collect());
    let inverse = right_inverse(base, rows.collect())?;
    let (mut values, mut rest) = (memory::filled(table.support.len() * width, B::Element::default())?, &inverse[..]);
    for (count, coordinates) in &table.rows {
        add_mapped(base, &mut values, coordinates, rest.split_off(..count * width).unwrap_or_default(), *count)?;
    }
    Ok(Image { support: is_new.then_some(table.support), values })
}

/// For independent rows, by Gauss and Jordan's elimination.
fn right_inverse<B: Field>(base: &B, mut rows: Vec<Dense<B>>) -> Result<Dense<B>> {
    let (count, columns) = (rows.len(), rows[0].len());
    for (index, row) in rows.iter_mut().enumerate() {
        row.extend((0..count).map(|other| base.element((other == index).into())));
    }
    let mut pivots = Vec::new();
    for index in 0..count {
        progress::checkpoint()?;
        let mut row = std::mem::take(&mut rows[index]);
        let pivot = row.iter().position(|x| !base.is_zero(x)).expect("the rows are independent");
        let inverse = base.inverse(&row[pivot]);
        base.scale(&mut row, &[inverse]);
        for other in rows.iter_mut().filter(|other| !other.is_empty()) {
            let factor = base.negative(&other[pivot]);
            base.add_multiple(other, &factor, &row);
        }
        rows[index] = row;
        pivots.push(pivot);
    }
    let mut inverse = memory::filled(columns * count, B::Element::default())?;
    pivots
        .iter()
        .zip(&rows)
        .for_each(|(pivot, row)| inverse[pivot * count..][..count].clone_from_slice(&row[columns..]));
    Ok(inverse)
}
