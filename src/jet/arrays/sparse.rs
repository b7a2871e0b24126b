//! Products and recurrences of arrays that visit only their nonzero coefficients.
//!
//! The *row* of a monomial lists the places of its products with all others. Of two monomials, the one in the lower layer
//! gives the row, so the inner loops are long and only the lower layers need rows.

use crate::arith::numeric::Numeric;
use crate::dense::blocks::{BLOCK, add_multiple};
use crate::dense::graded::Layer;
use crate::dense::recurrence::Equation;
use crate::dense::steps::Steps;
use crate::error::Result;
use crate::sys::sync::Slot;
use crate::sys::{memory, progress};
use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

/// The layers have rows as far as those take this many places in all.
const MAX_PLACES: usize = 12 << 20;
/// A row costs as much as this many of its pairs, and a product of one more summand as this share of a pair.
const ROW_PAIRS: f64 = 10.0;
const SUMMAND_PAIRS: f64 = 0.15;
/// A run of layers with more than this share of nonzero coefficients is taken whole.
const FULL_SHARE: f64 = 0.7;
/// Coefficients that are tested for zeros at once.
const SCANNED: usize = 32;

pub struct Rows {
    layers: Vec<Layer>,
    /// For each layer that may have rows: those of its monomials, once they are asked for.
    known: Vec<Slot<Vec<u32>>>,
}

/// The rows of one layer.
struct LayerRows {
    places: Arc<Vec<u32>>,
    first: usize,
    width: usize,
}

impl LayerRows {
    #[inline(always)]
    fn of(&self, place: usize) -> &[u32] {
        &self.places[(place - self.first) * self.width..][..self.width]
    }
}

/// The nonzero coefficients in each layer of an array, or the most that one of several has. The constant is left out.
pub struct Counts(Vec<usize>);

/// The monomials that some arrays have, and their coefficients.
struct Packed<'a, T: Clone> {
    /// `None` if they are consecutive, and each is its own index.
    places: Option<Vec<u32>>,
    values: Vec<Cow<'a, [T]>>,
    /// The index at which each layer starts, and the end.
    starts: Vec<usize>,
}

impl<T: Numeric> Packed<'_, T> {
    #[inline(always)]
    fn place(&self, index: usize) -> usize {
        self.places.as_ref().map_or(index, |places| places[index] as usize)
    }

    #[inline(always)]
    fn layer(&self, layer: usize) -> Range<usize> {
        self.starts[layer]..self.starts[layer + 1]
    }

    /// Adds `factor` times the `values` of the monomials of a range, moved along a row.
    #[inline(always)]
    fn scatter(&self, range: Range<usize>, values: &[T], factor: T, row: &[u32], out: &mut [T]) {
        match &self.places {
            None => scatter(&row[range], values, factor, out),
            Some(places) => scatter_some(row, &places[range], values, factor, out),
        }
    }
}

/// A product outside the space has a place past the array. Inlined, the loop would reload its slices after each store.
#[inline(never)]
fn scatter<T: Numeric>(row: &[u32], values: &[T], factor: T, out: &mut [T]) {
    for (&place, &value) in row.iter().zip(values) {
        if let Some(sum) = out.get_mut(place as usize) {
            *sum += factor * value;
        }
    }
}

#[inline(never)]
fn scatter_some<T: Numeric>(row: &[u32], places: &[u32], values: &[T], factor: T, out: &mut [T]) {
    for (&own, &value) in places.iter().zip(values) {
        if let Some(sum) = out.get_mut(row[own as usize] as usize) {
            *sum += factor * value;
        }
    }
}

/// A bit for each value that is not 0.
#[inline(always)]
fn nonzero_bits<T: Numeric>(values: &[T]) -> u32 {
    let mut bits = 0;
    for (k, value) in values.iter().enumerate() {
        bits |= u32::from(*value != T::zeroed()) << k;
    }
    bits
}

/// Appends the places in a range at which some array is not 0.
#[inline(always)]
fn list_nonzero<T: Numeric>(arrays: &[&[T]], range: Range<usize>, places: &mut Vec<u32>) -> Result<()> {
    memory::grow(places, range.len())?;
    for start in range.clone().step_by(SCANNED) {
        let mut bits = 0;
        for array in arrays {
            bits |= match array[start..range.end].first_chunk::<SCANNED>() {
                Some(whole) => nonzero_bits(whole),
                None => nonzero_bits(&array[start..range.end]),
            };
        }
        while bits != 0 {
            places.push(start as u32 + bits.trailing_zeros());
            bits &= bits - 1;
        }
    }
    Ok(())
}

impl Rows {
    pub fn new(layers: &[Layer]) -> Result<Self> {
        let mut rows = Self { layers: layers.to_vec(), known: Vec::new() };
        let sizes = layers.iter().enumerate().map(|(layer, own)| own.monomials.len() * rows.width(layer, layers.len()));
        let totals = sizes.scan(0, |total, size| Some(*total + size).inspect(|&sum| *total = sum));
        rows.known =
            memory::collect((0..totals.take_while(|&total| total <= MAX_PLACES).count()).map(|_| Slot::new()))?;
        Ok(rows)
    }

    /// The layers whose products with this one lie in the first `within`.
    #[inline(always)]
    fn reach(&self, layer: usize, within: usize) -> usize {
        let room = self.layers[within - 1].degree - self.layers[layer].degree;
        self.layers.partition_point(|other| other.degree <= room)
    }

    /// Their monomials.
    fn width(&self, layer: usize, within: usize) -> usize {
        self.layers[self.reach(layer, within) - 1].monomials.end
    }

    fn of_layer(&self, steps: &Steps, layer: usize) -> Result<LayerRows> {
        let (monomials, width) = (self.layers[layer].monomials.clone(), self.width(layer, self.layers.len()));
        let rows = |places| LayerRows { places, first: monomials.start, width };
        if let Some(places) = self.known[layer].get() {
            return Ok(rows(places));
        }
        let (mut places, mut path) = (memory::with_capacity(monomials.len() * width)?, Vec::new());
        for monomial in monomials.clone() {
            progress::checkpoint()?;
            // Its row is that of the nearest ancestor that has one, moved along the path between them.
            let mut ancestor = monomial;
            let known = loop {
                let [origin, axis] = steps.origins[ancestor];
                path.push(axis as usize);
                ancestor = origin as usize;
                let own = self.layers.partition_point(|own| own.monomials.end <= ancestor);
                if ancestor == 0 || self.known[own].get().is_some() {
                    break (ancestor > 0).then(|| self.of_layer(steps, own)).transpose()?;
                }
            };
            let start = places.len();
            match known {
                Some(known) => places.extend_from_slice(&known.of(ancestor)[..width]),
                None => places.extend(0..width as u32),
            }
            for next in path.drain(..).map(|axis| &steps.next[axis]) {
                places[start..].iter_mut().for_each(|own| *own = *next.get(*own as usize).unwrap_or(&Steps::OUTSIDE));
            }
        }
        let places = Arc::new(places);
        self.known[layer].set(places.clone());
        Ok(rows(places))
    }

    /// In the first `within` layers.
    #[inline(always)]
    pub fn count<T: Numeric>(&self, arrays: &[&[T]], within: usize) -> Result<Counts> {
        let mut counts = memory::filled(within, 0)?;
        for array in arrays {
            for (count, layer) in counts.iter_mut().zip(&self.layers).skip(1) {
                let mut own = 0;
                for value in &array[layer.monomials.clone()] {
                    own += usize::from(*value != T::zeroed());
                }
                *count = own.max(*count);
            }
        }
        Ok(Counts(counts))
    }

    /// The work of a sum of products with these factors, in pairs. `None` if a layer lacks the rows.
    pub fn work(&self, [left, right]: [&Counts; 2], summands: usize) -> Option<f64> {
        let (within, mut work) = (left.0.len(), 0.0);
        for (low, high, is_strict) in [(left, right, false), (right, left, true)] {
            let before = |end: usize| high.0[..end].iter().sum::<usize>();
            let (mut end, mut up_to_end, mut up_to_start) = (within, before(within), 0);
            for (layer, &count) in low.0.iter().enumerate() {
                let reach = self.reach(layer, within);
                up_to_end -= high.0[reach..end].iter().sum::<usize>();
                end = reach;
                let partners = up_to_end.saturating_sub(up_to_start + if is_strict { high.0[layer] } else { 0 });
                up_to_start += high.0[layer];
                if count > 0 && partners > 0 {
                    (layer < self.known.len()).then_some(())?;
                    work += count as f64 * (ROW_PAIRS + partners as f64);
                }
            }
        }
        Some(work * (1.0 + SUMMAND_PAIRS * (summands - 1) as f64))
    }

    /// Those that a function of the input likely has: as many, and all monomials past its last layer.
    pub fn likely_function(&self, input: &Counts) -> Counts {
        let last = input.0.iter().rposition(|&count| count > 0).unwrap_or(0);
        let share = input.0[last] as f64 / self.layers[last].monomials.len() as f64;
        let each = input.0.iter().zip(&self.layers).enumerate().map(|(layer, (&count, own))| match layer <= last {
            true => count,
            false => (share * own.monomials.len() as f64).ceil() as usize,
        });
        Counts(each.collect())
    }

    #[inline(always)]
    fn pack<'a, T: Numeric>(&self, arrays: &[&'a [T]], counts: &Counts) -> Result<Packed<'a, T>> {
        let first = counts.0.iter().position(|&count| count > 0).unwrap_or(0);
        let last = counts.0.iter().rposition(|&count| count > 0).unwrap_or(0);
        let (start, end) = (self.layers[first].monomials.start.max(1), self.layers[last].monomials.end);
        if counts.0.iter().sum::<usize>() as f64 > FULL_SHARE * (end - start) as f64 {
            let starts = self.layers[..counts.0.len()].iter().map(|layer| layer.monomials.start.clamp(start, end));
            let values = arrays.iter().map(|&array| Cow::Borrowed(array)).collect();
            return Ok(Packed { places: None, values, starts: starts.chain([end]).collect() });
        }
        let (mut places, mut starts) = (Vec::new(), memory::filled(counts.0.len() + 1, 0)?);
        for (layer, &count) in counts.0.iter().enumerate() {
            if count > 0 {
                list_nonzero(arrays, self.layers[layer].monomials.clone(), &mut places)?;
            }
            starts[layer + 1] = places.len();
        }
        let gather = |array: &&[T]| memory::collect(places.iter().map(|&place| array[place as usize])).map(Cow::Owned);
        Ok(Packed { values: memory::try_collect(arrays.iter().map(gather))?, places: Some(places), starts })
    }

    /// Adds Σ left\[k\]·right\[k\] to `out`, without the factors' constant terms, as far as the `counts` go. They have a
    /// [`Self::work`].
    #[inline(always)]
    pub fn add_products<T: Numeric>(
        &self,
        steps: &Steps,
        [left, right]: [&[&[T]]; 2],
        counts: [&Counts; 2],
        out: &mut [T],
    ) -> Result<()> {
        let (left, right, within) = (self.pack(left, counts[0])?, self.pack(right, counts[1])?, counts[0].0.len());
        let mut sums = Vec::new();
        for (low, high, gap) in [(&left, &right, 0), (&right, &left, 1)] {
            for layer in (1..within.min(self.known.len())).filter(|&layer| !low.layer(layer).is_empty()) {
                let partners = high.starts[layer + gap]..high.starts[self.reach(layer, within)];
                if partners.is_empty() {
                    continue;
                }
                let rows = self.of_layer(steps, layer)?;
                for index in low.layer(layer) {
                    let row = rows.of(low.place(index));
                    let summands = low.values.iter().zip(&high.values).map(|(own, other)| (own[index], other));
                    let mut summands = summands.filter(|(factor, _)| *factor != T::zeroed()).peekable();
                    let Some((factor, other)) = summands.next() else { continue };
                    let other = &other[partners.clone()];
                    if summands.peek().is_none() {
                        high.scatter(partners.clone(), other, factor, row, out);
                        continue;
                    }
                    memory::resize(&mut sums, other.len(), T::zeroed())?;
                    for (sum, &value) in sums.iter_mut().zip(other) {
                        *sum = factor * value;
                    }
                    for (factor, other) in summands {
                        for (sum, &value) in sums.iter_mut().zip(&other[partners.clone()]) {
                            *sum += factor * value;
                        }
                    }
                    high.scatter(partners.clone(), &sums, 1.0.into(), row, out);
                }
            }
        }
        Ok(())
    }

    /// The pairs of [`Self::add_multiples`] for the first `within` layers. `None` if a layer lacks the rows.
    pub fn work_of_multiples(&self, one: &Counts, within: usize) -> Option<usize> {
        let mut used = one.0[..within].iter().enumerate().filter(|(_, count)| **count > 0);
        used.try_fold(0, |sum, (layer, count)| {
            (layer < self.known.len()).then(|| sum + count * self.width(layer, within))
        })
    }

    /// As [`crate::dense::graded::Graded::add_products`].
    #[inline(always)]
    pub fn add_multiples<T: Numeric>(
        &self,
        steps: &Steps,
        (one, counts): (&[T], &Counts),
        within: usize,
        many: &[[T; BLOCK]],
        out: &mut [[T; BLOCK]],
    ) -> Result<()> {
        for layer in (1..within).filter(|&layer| counts.0[layer] > 0) {
            let (rows, many) = (self.of_layer(steps, layer)?, &many[..self.width(layer, within)]);
            for place in self.layers[layer].monomials.clone().filter(|&place| one[place] != T::zeroed()) {
                for (&target, &lanes) in rows.of(place).iter().zip(many) {
                    if let Some(sum) = out.get_mut(target as usize) {
                        *sum = add_multiple(*sum, one[place], lanes);
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether [`Self::solve`] has its rows.
    pub fn can_solve(&self) -> bool {
        let top = self.layers[self.layers.len() - 1].degree;
        self.layers.get(self.known.len()).is_none_or(|first| 2 * first.degree > top)
    }

    /// As [`crate::dense::graded::Graded::solve`]. The equations multiply by the first input, which has these `counts`.
    #[inline(always)]
    pub fn solve<T: Numeric>(
        &self,
        steps: &Steps,
        system: &[Equation<T>],
        (inputs, counts): (&[&[T]], &Counts),
        unknowns: &mut [&mut [T]],
    ) -> Result<()> {
        let input = self.pack(&inputs[..1], counts)?;
        let used: Vec<usize> = (1..self.layers.len()).filter(|&layer| !input.layer(layer).is_empty()).collect();
        let empty = || Packed { places: Some(Vec::new()), values: vec![Cow::Owned(Vec::new())], starts: vec![0; 2] };
        let mut found: Vec<Packed<T>> = system.iter().map(|_| empty()).collect();
        system.iter().zip(&mut *unknowns).for_each(|(equation, values)| values[0] = equation.start);
        for Layer { degree, monomials } in &self.layers[1..] {
            progress::checkpoint()?;
            for (equation, out) in system.iter().zip(&mut *unknowns) {
                equation.start_layer(system, *degree, monomials.clone(), inputs, out);
                let unknown = &found[equation.terms[0].1.index];
                for &own in used.iter().take_while(|&&own| self.layers[own].degree < *degree) {
                    let rest = degree - self.layers[own].degree;
                    let Ok(other) = self.layers.binary_search_by_key(&rest, |layer| layer.degree) else { continue };
                    let mut sides = [(&input, own), (unknown, other)];
                    sides.rotate_left(usize::from(other < own));
                    let [(low, layer), (high, partners)] = sides;
                    let partners = high.layer(partners);
                    if partners.is_empty() || low.layer(layer).is_empty() {
                        continue;
                    }
                    let (rows, weight) =
                        (self.of_layer(steps, layer)?, equation.weight(self.layers[own].degree, *degree));
                    for index in low.layer(layer) {
                        let (factor, row) = (weight * low.values[0][index], rows.of(low.place(index)));
                        high.scatter(partners.clone(), &high.values[0][partners.clone()], factor, row, out);
                    }
                }
            }
            for (Packed { places, values, starts }, array) in found.iter_mut().zip(&*unknowns) {
                let (places, values) = (places.get_or_insert_default(), values[0].to_mut());
                list_nonzero(&[array], monomials.clone(), places)?;
                memory::grow(values, places.len() - values.len())?;
                values.extend(places[values.len()..].iter().map(|&place| array[place as usize]));
                memory::push(starts, places.len())?;
            }
        }
        Ok(())
    }
}
