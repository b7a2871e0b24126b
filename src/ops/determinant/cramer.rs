//! Linear systems without fractions: a·x = det(a)·b.

use super::elimination::Elimination;
use super::values::{self, AtPoints};
use super::{TRIAL_SHARE, determinant, minors};
use crate::error::{Result, error};
use crate::poly::Poly;
use crate::ring::Ring;
use crate::select::route::Route;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::memory;

/// The determinant, and then the `size` rows of x. `sides` has as many rows, of `columns` entries.
pub fn cramer(
    ring: &Ring,
    [size, columns]: [usize; 2],
    matrix: &[&Poly],
    sides: &[&Poly],
    settings: &Settings,
    ctx: Context,
) -> Result<Vec<Poly>> {
    let singular = || error!(Domain, "the matrix is singular");
    let (outputs, forced) = (1 + size * columns, settings.routing.forced);
    let mut first = None;
    if ring.domain().is_exact() && size > 1 && columns > 0 && forced != Some(Route::SystemByDeterminants) {
        let rows = matrix.chunks(size).zip(sides.chunks(columns)).flat_map(|(row, side)| row.iter().chain(side));
        let entries = memory::try_collect(rows.copied().map(Ok))?;
        let corners = values::corners(size + columns, &entries)?;
        if let Some(at_points) = AtPoints::new(Elimination { size, sides: columns }, &entries, &corners, ctx)?
            && let Some((points, cost)) = at_points.job.dense(&settings.routing, ctx)?
        {
            // If one determinant is that quick by minors, then so are the others.
            let budget = if forced.is_some() { 0.0 } else { cost / outputs as f64 };
            first = ctx.stage(0.05, |ctx| minors::expand(ring, size, matrix, budget, settings, ctx))?;
            let is_sparse = at_points.job.extent.terms
                < TRIAL_SHARE * at_points.job.extent.members * at_points.job.extent.reach.size();
            let search = if first.is_none() && (is_sparse || forced == Some(Route::BySearch)) {
                at_points.job.search_within(
                    if forced == Some(Route::BySearch) { f64::INFINITY } else { TRIAL_SHARE * budget * outputs as f64 },
                    ctx,
                )?
            } else {
                None
            };
            for points in search.into_iter().chain(first.is_none().then_some(points)) {
                if let Some(found) = ctx.stage(0.45, |ctx| at_points.run(points, &settings.routing, ctx))? {
                    return if found[0].is_empty() { Err(singular()) } else { Ok(found) };
                }
            }
        }
    }
    let first = first
        .map_or_else(|| ctx.stage(1.0 / outputs as f64, |ctx| determinant(ring, size, matrix, settings, ctx)), Ok)?;
    if first.is_empty() {
        return Err(singular());
    }
    let (work, _held) = (first.bytes() * size as f64, ctx.reserve(first.bytes())?);
    let mut found = ctx.measured(0.9).map_within_limit(work, 0..size * columns, Poly::bytes, |index, ctx| {
        let mut replaced = memory::copy(matrix)?;
        (0..size).for_each(|row| replaced[row * size + index / columns] = sides[row * columns + index % columns]);
        determinant(ring, size, &replaced, settings, ctx)
    })?;
    settings.routing.report(Route::SystemByDeterminants);
    memory::grow(&mut found, 1)?;
    found.insert(0, first);
    Ok(found)
}
