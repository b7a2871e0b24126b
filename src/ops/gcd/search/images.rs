//! A gcd from its images in the main variable: one [`probe`](super::probe) for its degrees, then the [`kernel`](super::kernel)
//! at enough points for the smallest of the gcd and its cofactors. Exact division gives the other two.

use super::kernel::{GcdKernel, Part};
use super::main_variable::Main;
use super::probe::{Degrees, Probe};
use super::{Search, Split};
use crate::error::Result;
use crate::modular::fields::Fields;
use crate::modular::inputs::{Axis, Extent, Inputs, Operand, Powers, axes_of};
use crate::modular::region::Region;
use crate::modular::{Job, Kernel, Points};
use crate::ops::constant::{self, times};
use crate::ops::division::divide;
use crate::ops::gcd::primitive::Primitive;
use crate::poly::Poly;
use crate::ring::Ring;
use crate::select::route::Route;
use crate::sys::context::Context;
use crate::sys::memory;
use crate::sys::sync::lock;
use rug::Integer;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// No image has a higher degree, and one takes about so many bytes for each.
const MAX_DEGREE: u64 = 1 << 24;
const DEGREE_BYTES: f64 = 400.0;
/// The least order of the probe's field, and that of the points' for each of them. Each attempt raises both by this factor.
const PROBE_ORDER: f64 = 1024.0;
const ORDER_PER_POINT: f64 = 4.0;
const ORDER_GROWTH: f64 = 16.0;
/// Each attempt starts at other primes.
const PRIMES_APART: usize = 41;
/// The degrees on the axes are probed if they are this low, and the operands have so few terms or fill this share of their
/// box.
const PROBED_DEGREE: u64 = 1 << 12;
const FEW_TERMS: f64 = 20_000.0;
const DENSE_SHARE: f64 = 1e-3;
/// Operands that fill this share of their region are not searched for a sparse factor.
const FULL_SHARE: f64 = 0.2;
/// A search is tried until it has taken this share of the price of a grid.
const TRIAL_SHARE: f64 = 0.5;
/// From this degree on, a progression may be cheaper than a grid.
const LONG_AXIS: u64 = 64;
/// Searches that come first where they can use a smaller field.
const SHORT_SEARCHES: [usize; 4] = [16, 64, 1 << 10, 1 << 14];

pub enum Finding {
    /// No common factor has the main variable.
    Coprime,
    /// None has a higher degree in it.
    Factor(Split),
    Unlucky,
    TooWide,
}

/// Some parts, and the points at which they are sought.
struct Attempt {
    parts: Vec<Part>,
    region: Region,
    points: Points,
}

struct Images<'a> {
    search: Search<'a>,
    operands: [&'a Poly; 2],
    main: &'a Main,
    inputs: Inputs,
    /// The gcd's in the main variable.
    degree: u64,
    /// Whether the scale may have more factors than integers and a monomial that the leading coefficient lacks.
    has_long_scale: bool,
    /// Counts from 0.
    attempt: usize,
    is_refuted: AtomicBool,
}

fn fields_for(ring: &Ring, least_order: f64, ctx: Context) -> Result<Fields> {
    Ok(Fields::own(ring, least_order, ctx)?.unwrap_or_else(|| Fields::lifted(ring, least_order, None, ctx)))
}

pub fn find(search: Search, operands: [&Poly; 2], main: &Main, attempt: usize, ctx: Context) -> Result<Finding> {
    let (ring, variable, highest) = (&operands[0].ring, main.axis.variable, main.degrees[0].max(main.degrees[1]));
    if highest > MAX_DEGREE || !ctx.fits(DEGREE_BYTES * highest as f64) {
        return Ok(Finding::TooWide);
    }
    let corner = &memory::filled(ring.nvars(), 0)?;
    let operand = |side: usize| {
        let powers = Powers { axis: main.axis, count: main.degrees[side] as usize + 1, is_reversed: main.is_reversed };
        Operand::new(operands[side], corner, Some(powers), ctx).map(|own| own.0)
    };
    let both = [operand(0)?, operand(1)?];
    let Some(mut axes) = axes_of(&both)? else { return Ok(Finding::TooWide) };
    axes.retain(|axis| axis.variable != variable);
    let extent = Extent::new(&axes, &both, u64::MAX);
    let mut inputs = Inputs::new(ring, &axes, &both, &extent, ctx)?;

    let is_dense = extent.terms > DENSE_SHARE * extent.members * extent.reach.size();
    let wants_widths = !axes.is_empty()
        && extent.reach.caps.iter().all(|&cap| cap <= PROBED_DEGREE)
        && (extent.terms < FEW_TERMS || is_dense || fills_simplex(&axes, &both, &extent, ctx)?);
    let least_order = if axes.is_empty() { 1.0 } else { PROBE_ORDER * ORDER_GROWTH.powi(attempt as i32) };
    let fields = fields_for(ring, least_order, ctx)?;
    let held = ctx.reserve(inputs.bytes() + 3.0 * extent.terms * fields.element_bytes)?;
    let probe = Probe { inputs: &inputs, degrees: main.degrees, wants_widths, found: None.into() };
    ctx.stage(0.1, |ctx| fields.visit(ring, &inputs.integers, PRIMES_APART * attempt, &probe, ctx))?;
    drop(held);
    let Some(degrees) = lock(&probe.found).take() else { return Ok(Finding::Unlucky) };
    if degrees.main == 0 {
        return Ok(Finding::Coprime);
    }
    for side in (0..2).filter(|&side| main.degrees[side] == degrees.main) {
        if let Some(split) = ctx.stage(0.2, |ctx| search.split(&operands, operands[side].duplicate(ctx)?, ctx))? {
            search.settings.routing.report(Route::GcdByDivision);
            return Ok(Finding::Factor(split));
        }
    }

    let [scale, divisor] = ctx.stage(0.05, |ctx| scales(search, operands, main, ctx))?;
    let scales = [Operand::new(&scale, corner, None, ctx)?.0, Operand::new(&divisor, corner, None, ctx)?.0];
    scales.iter().try_for_each(|own| inputs.push(own, ctx))?;
    let regions = Regions::new(&axes, &both, &scales[0], &degrees, ctx)?;
    inputs.extent.reach.degree = regions.operands_degree;
    inputs.extent.members += 2.0;
    let has_long_scale = divisor.len() > 1;
    let images = Images {
        search,
        operands,
        main,
        inputs,
        degree: degrees.main,
        has_long_scale,
        attempt,
        is_refuted: false.into(),
    };
    let plan = images.choose(regions, ctx)?;
    if plan.is_empty() {
        return Ok(Finding::TooWide);
    }
    for own in &plan {
        if let Some(split) = ctx.stage(0.65 / plan.len() as f64, |ctx| images.run(own, ctx))? {
            search.settings.routing.report(own.points.route());
            return Ok(Finding::Factor(split));
        } else if images.is_refuted.load(Relaxed) {
            break;
        }
    }
    Ok(Finding::Unlucky)
}

/// Whether the terms are dense below their total degree.
fn fills_simplex(axes: &[Axis], both: &[Operand; 2], extent: &Extent, ctx: Context) -> Result<bool> {
    let degree = both[0].degrees(axes, ctx)?.map_or(0, |ends| ends.1);
    Ok(extent.terms > DENSE_SHARE * extent.members * Region::new(extent.reach.caps.iter().copied(), degree).size())
}

/// The gcd of the leading coefficients, which that of the gcd divides, and its primitive part.
fn scales(search: Search, operands: [&Poly; 2], main: &Main, ctx: Context) -> Result<[Poly; 2]> {
    let lead = |side: usize| operands[side].face(main.axis.variable, main.is_reversed, ctx);
    let (leads, ring) = ([lead(0)?, lead(1)?], &operands[0].ring);
    let [a, b] = [Primitive::of(&leads[0], ctx)?, Primitive::of(&leads[1], ctx)?];
    let part = search.factor(&a.poly, &b.poly, ctx)?.map_or_else(|| Poly::one(ring, ctx), Ok)?;
    let content = Integer::from(a.content.numer().gcd_ref(b.content.numer()));
    let valuation = |v: usize| leads[0].layout().fields[v].base.min(leads[1].layout().fields[v].base);
    let scale = times(&part, &constant::rational(ring, &content.into(), "a content", ctx)?, ctx)?;
    Ok([scale.stretched(1, valuation)?, part])
}

/// Where the kernel's outputs lie.
struct Regions {
    /// For each part, if the scale is the gcd's leading coefficient times one term. It is empty if that cannot be.
    likely: Vec<(Part, Region)>,
    /// For the gcd, whatever the scale.
    sure: Region,
    /// For any part.
    widest: Region,
    operands_degree: u64,
}

impl Regions {
    fn new(axes: &[Axis], both: &[Operand; 2], scale: &Operand, degrees: &Degrees, ctx: Context) -> Result<Self> {
        // Each list has an entry for each axis, and then one for their sum.
        let tops = |own: &Operand| {
            let (low, high) = own.degrees(axes, ctx)?.unwrap_or_default();
            Ok::<_, crate::error::Error>((
                axes.iter().map(|&axis| own.top(axis)).chain([high]).collect::<Vec<u64>>(),
                low,
            ))
        };
        let ((a, low_a), (b, low_b), (of_scale, _)) = (tops(&both[0])?, tops(&both[1])?, tops(scale)?);
        let mut monomial: Vec<u64> =
            axes.iter().map(|axis| scale.poly.layout().fields[axis.variable].base as u64 / axis.stride).collect();
        monomial.push(monomial.iter().sum());
        let sum = axes.len();
        let least = |k: usize| degrees.widths.as_ref().map_or(0, |widths| widths[k]);
        let most = |k: usize| match &degrees.widths {
            Some(widths) => (widths[k] + if k == sum { low_a.min(low_b) } else { 0 }).min(a[k]).min(b[k]),
            None => a[k].min(b[k]),
        };
        let region = |bound: &dyn Fn(usize) -> u64| Region::new((0..sum).map(bound), bound(sum));
        let cofactor = |own: &[u64]| region(&|k| own[k].saturating_sub(least(k)) + monomial[k]);
        let mut likely = vec![
            (Part::Gcd, region(&|k| (most(k) + monomial[k]).min(a[k]).min(b[k]))),
            (Part::Cofactor(0), cofactor(&a)),
            (Part::Cofactor(1), cofactor(&b)),
        ];
        likely.retain(|_| (0..=sum).all(|k| of_scale[k] <= most(k) + monomial[k]));
        Ok(Self {
            likely,
            sure: region(&|k| (most(k) + of_scale[k]).min(a[k]).min(b[k])),
            widest: region(&|k| a[k].max(b[k]) + monomial[k]),
            operands_degree: a[sum].max(b[sum]),
        })
    }
}

impl Images<'_> {
    fn kernel<'k>(&'k self, attempt: &'k Attempt) -> GcdKernel<'k> {
        let points = attempt.points.count(&attempt.region);
        GcdKernel {
            degrees: self.main.degrees,
            degree: self.degree,
            parts: &attempt.parts,
            points,
            is_refuted: &self.is_refuted,
        }
    }

    fn fields(&self, Attempt { region, points, .. }: &Attempt, ctx: Context) -> Result<Fields> {
        let for_rejections = ORDER_PER_POINT * (points.count(region) - 1.0) * ORDER_GROWTH.powi(self.attempt as i32);
        fields_for(&self.inputs.ring, points.least_order(region).max(for_rejections).max(1.0), ctx)
    }

    /// Nanoseconds, if it fits the memory.
    fn cost(&self, attempt: &Attempt, ctx: Context) -> Result<Option<f64>> {
        let (kernel, fields) = (&self.kernel(attempt), self.fields(attempt, ctx)?);
        Ok(Job { kernel, region: &attempt.region, points: attempt.points, fields, is_final: false }
            .cost(&self.inputs.extent, ctx))
    }

    /// The cheapest of some parts with a point for each monomial.
    fn dense(&self, parts: &[(Part, Region)], ctx: Context) -> Result<Option<(f64, Attempt)>> {
        let mut priced = Vec::new();
        for (part, region) in parts {
            let is_long =
                region.degree >= LONG_AXIS || self.search.settings.routing.forced == Some(Route::OnProgression);
            for points in [Points::Grid].into_iter().chain(is_long.then_some(Points::Progression)) {
                let attempt = Attempt { parts: vec![*part], region: region.clone(), points };
                priced.extend(self.cost(&attempt, ctx)?.map(|cost| (points.route(), cost, attempt)));
            }
        }
        Ok(self.search.settings.routing.cheapest(priced).map(|(_, cost, attempt)| (cost, attempt)))
    }

    /// The attempts, in their order.
    fn choose(&self, Regions { mut likely, sure, widest, .. }: Regions, ctx: Context) -> Result<Vec<Attempt>> {
        // A cofactor that has once been refused may be found again.
        likely.retain(|_| self.attempt == 0);
        let first = self.dense(&likely, ctx)?;
        let is_enough = first.as_ref().is_some_and(|(_, own)| {
            !self.has_long_scale || own.parts == [Part::Gcd] && own.region.size() == sure.size()
        });
        let last = if is_enough { None } else { self.dense(&[(Part::Gcd, sure.clone())], ctx)? };
        let dense: Vec<(f64, Attempt)> = first.into_iter().chain(last).collect();

        let (extent, forced) = (&self.inputs.extent, self.search.settings.routing.forced);
        let is_full = extent.terms > FULL_SHARE * extent.members * extent.reach.size();
        let budget = match (dense.first(), forced) {
            (None, _) | (_, Some(Route::BySearch)) => f64::INFINITY,
            (_, Some(Route::OnGrid | Route::OnProgression)) => 0.0,
            (Some((cost, _)), _) => TRIAL_SHARE * cost * f64::from(!is_full),
        };
        let mut plan = Vec::new();
        if budget > 0.0 && !self.inputs.axes.is_empty() {
            let parts: Vec<Part> =
                if likely.is_empty() { vec![Part::Gcd] } else { likely.iter().map(|own| own.0).collect() };
            let region = if likely.is_empty() { sure } else { widest };
            let search = |points: Points| Attempt { parts: parts.clone(), region: region.clone(), points };
            if let Some(longest @ Points::Search(most)) =
                Points::search_within(budget, &region, |points| self.cost(&search(points), ctx))?
            {
                plan.push(search(longest));
                for terms in SHORT_SEARCHES.into_iter().rev().filter(|&terms| terms < most) {
                    let shorter = search(Points::Search(terms));
                    if self.fields(&shorter, ctx)?.bits < self.fields(&plan[0], ctx)?.bits {
                        plan.insert(0, shorter);
                    }
                }
            }
        }
        plan.extend(dense.into_iter().map(|own| own.1));
        Ok(plan)
    }

    fn run(&self, attempt: &Attempt, ctx: Context) -> Result<Option<Split>> {
        let (kernel, fields) = (&self.kernel(attempt), self.fields(attempt, ctx)?);
        let job = Job { kernel, region: &attempt.region, points: attempt.points, fields, is_final: false };
        job.run(&self.inputs, PRIMES_APART * self.attempt, ctx, |mut outputs, ctx| {
            let is_found =
                |(_, range): &(&Part, std::ops::Range<usize>)| outputs[range.clone()].iter().any(|own| !own.is_empty());
            let Some((&part, range)) = attempt.parts.iter().zip(kernel.choices()).find(is_found) else {
                return Ok(None);
            };
            let Some(whole) = self.joined(outputs.drain(range).collect(), ctx)? else { return Ok(None) };
            drop(outputs);
            ctx.stage(0.4, |ctx| self.proved(part, whole, ctx))
        })
    }

    /// The primitive polynomial with these coefficients. `None` if the first or the last is 0.
    fn joined(&self, mut members: Vec<Poly>, ctx: Context) -> Result<Option<Poly>> {
        if members[0].is_empty() || members[members.len() - 1].is_empty() {
            return Ok(None);
        } else if self.main.is_reversed {
            members.reverse();
        }
        let Axis { variable, stride } = self.main.axis;
        let members = members.into_iter().enumerate().rev().filter(|(_, member)| !member.is_empty());
        let shifted = members.map(|(power, member)| {
            member.stretched(1, |v| if v == variable { power as i64 * stride as i64 } else { 0 })
        });
        let shifted = memory::try_collect(shifted)?;
        let whole = Poly::sum(&self.inputs.ring, &memory::collect(shifted.iter())?, ctx)?;
        Poly::owned(Primitive::of(&whole, ctx)?.poly, ctx).map(Some)
    }

    /// A candidate has the degree that the probe has shown to be the greatest, so it is enough that it divides.
    fn proved(&self, part: Part, mut candidate: Poly, ctx: Context) -> Result<Option<Split>> {
        let Self { search, operands, .. } = *self;
        let Part::Cofactor(side) = part else {
            if self.has_long_scale
                && let Some(mut split) =
                    ctx.stage(0.1, |ctx| search.content(&[&candidate], &[self.main.axis.variable], ctx))?
            {
                candidate = split.cofactors.swap_remove(0);
            }
            return ctx.stage(0.9, |ctx| search.split(&operands, candidate, ctx));
        };
        let Some(factor) = ctx.stage(0.5, |ctx| divide(operands[side], &candidate, search.settings, ctx))? else {
            return Ok(None);
        };
        let mut split = ctx.stage(0.5, |ctx| search.split(&[operands[1 - side]], factor, ctx))?;
        split.iter_mut().zip([candidate]).for_each(|(split, own)| split.cofactors.insert(side, own));
        Ok(split)
    }
}
