//! Composition and inversion of maps.

use super::{Space, Value, within_range};
use crate::error::Result;
use crate::jet::algebra::Algebra;
use crate::jet::algebra::inversion::{Map, invert_matrix};
use crate::jet::arrays::tables::Tables;
use crate::jet::terms::Terms;
use crate::jet::terms::maps;
use crate::poly::Poly;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::memory;

/// Horner's rule on arrays goes this deep.
const MAX_LAYERS: usize = 128;

impl Space {
    /// Whether arrays can stand for the first variables with no closer look at the tail. `skips_constants` allows those.
    fn keep_tail(&self, tables: &Tables, inner: &[&Vec<f64>], skips_constants: bool) -> bool {
        let (layers, width) = (&tables.graded.layers, self.ring.degree());
        let has_no_lower_terms = |(series, &weight): (&&Vec<f64>, &u64)| {
            let lower = layers.iter().take_while(|layer| (layer.degree as u64) < weight).skip(skips_constants.into());
            lower
                .flat_map(|layer| &series[layer.monomials.start * width..layer.monomials.end * width])
                .all(|&x| x == 0.0)
        };
        self.region.is_graded() && inner.iter().zip(&self.region.grading.weights).all(has_no_lower_terms)
    }

    /// Fails unless the jets may stand for the first variables. `skips_constants` leaves their constant terms out.
    fn check_tail(&self, inner: &[&Value], skips_constants: bool, settings: &Settings, ctx: Context) -> Result<()> {
        let arrays: Option<Vec<_>> =
            inner.iter().map(|value| if let Value::Array(values) = value { Some(values) } else { None }).collect();
        if self
            .tables
            .as_ref()
            .zip(arrays)
            .is_some_and(|(tables, arrays)| self.keep_tail(tables, &arrays, skips_constants))
        {
            return Ok(());
        }
        let terms = self.terms(&self.ring, settings, ctx);
        inner.iter().enumerate().try_for_each(|(variable, value)| {
            let series = Poly::owned(self.to_poly(value, ctx)?, ctx)?;
            let series = if skips_constants { terms.with_constant(series, &Poly::zero(&self.ring)?)? } else { series };
            maps::check_keeps_tail(&terms, variable, &series)
        })
    }

    pub fn compose(&self, outer: &[&Value], inner: &[&Value], settings: &Settings, ctx: Context) -> Result<Vec<Value>> {
        self.check_tail(inner, false, settings, ctx)?;
        let on_arrays = |tables: &Tables, operands: &[&Vec<f64>]| {
            let (outer, inner) = operands.split_at(outer.len());
            let compose = || with_arrays!(self, (tables, Vec::new(), Some(ctx)), |arrays| arrays.compose(outer, inner));
            within_range(|| (tables.graded.layers.len() <= MAX_LAYERS).then(compose).transpose())
        };
        let on_terms = |terms: &Terms, polys: &[&Poly]| terms.compose(&polys[..outer.len()], &polys[outer.len()..]);
        self.either(&[outer, inner].concat(), 0.0, settings, ctx, on_arrays, on_terms)
    }

    /// The G with F(G(x)) = F(0) + x.
    pub fn invert(&self, map: &[&Value], settings: &Settings, ctx: Context) -> Result<Vec<Value>> {
        maps::check_len(map.len(), self.ring.nvars())?;
        self.check_tail(map, true, settings, ctx)?;
        let (variables, grading) = (&(0..map.len()).collect::<Vec<_>>(), &self.region.grading);
        let on_arrays = |tables: &Tables, operands: &[&Vec<f64>]| {
            let centred = memory::try_collect(operands.iter().map(|series| {
                memory::copy(series).map(|mut series| {
                    series[..self.ring.degree()].fill(0.0);
                    series
                })
            }))?;
            let invert = || {
                with_arrays!(self, (tables, Vec::new(), Some(ctx)), |algebra| {
                    let map = Map {
                        algebra,
                        series: centred.iter().collect(),
                        variables,
                        weights: &grading.weights,
                        bound: grading.bound,
                    };
                    map.invert(&invert_matrix(algebra, map.linear_part()?)?, 0)
                })
            };
            within_range(|| (tables.graded.layers.len() <= MAX_LAYERS).then(invert).transpose())
        };
        let on_terms = |terms: &Terms, polys: &[&Poly]| {
            let zero = Poly::zero(terms.ring)?;
            let centred =
                memory::try_collect(polys.iter().map(|poly| terms.with_constant(poly.duplicate(ctx)?, &zero)))?;
            maps::invert(terms, &centred.iter().collect::<Vec<_>>())
        };
        self.either(map, 0.0, settings, ctx, on_arrays, on_terms)
    }
}
