//! Calls on many jets: matrices and maps. A space takes the jets of any space that contains it.

use super::{Jet, JetSpace};
use crate::api::run;
use crate::api::sums::check_shape;
use crate::error::{Result, error};
use crate::jet::space::{Space, Value};
use crate::poly::Poly;
use crate::select::settings::Settings;
use crate::sys::context::Context;
use crate::sys::memory;

impl JetSpace {
    /// The jets that `work` makes of the values of two lists.
    fn of_lists(
        &self,
        [a, b]: [&[&Jet]; 2],
        work: impl FnOnce(&Space, [&[&Value]; 2], &Settings, Context) -> Result<Vec<Value>>,
    ) -> Result<Vec<Jet>> {
        let values = self.with_values(&[a, b].concat(), |values| {
            self.options().run(|ctx| work(self.inner(), values.split_at(a.len()).into(), &self.options().settings, ctx))
        })?;
        memory::collect(values.into_iter().map(|value| self.jet(value)))
    }

    fn of_list(
        &self,
        jets: &[&Jet],
        work: impl FnOnce(&Space, &[&Value], &Settings, Context) -> Result<Value>,
    ) -> Result<Jet> {
        let one =
            self.of_lists([jets, &[]], |space, [all, _], settings, ctx| Ok(vec![work(space, all, settings, ctx)?]));
        Ok(one?.swap_remove(0))
    }

    /// A polynomial with a jet for each of its variables. Its coefficients go by the natural map, as in [`Poly::convert`].
    pub fn substitute(&self, poly: &Poly, values: &[&Jet]) -> Result<Jet> {
        check_count(values, poly.ring.nvars())?;
        self.of_list(values, |space, values, settings, ctx| space.substitute(poly, values, settings, ctx))
    }

    /// The product of `rows` × `inner` jets and `inner` × `columns`. All three go by rows.
    pub fn matrix_mul(
        &self,
        (rows, inner, columns): (usize, usize, usize),
        a: &[&Jet],
        b: &[&Jet],
    ) -> Result<Vec<Jet>> {
        check_shape("a", a.len(), [rows, inner]).and_then(|()| check_shape("b", b.len(), [inner, columns]))?;
        if a.is_empty() || b.is_empty() {
            return memory::try_collect((0..rows.saturating_mul(columns)).map(|_| self.zero()));
        }
        self.of_lists([a, b], |space, [a, b], settings, ctx| space.matrix_mul(inner, a, b, settings, ctx))
    }

    /// Σ a\[k\]·b\[k\].
    pub fn dot(&self, a: &[&Jet], b: &[&Jet]) -> Result<Jet> {
        Ok(self.matrix_mul((1, a.len(), 1), a, b)?.swap_remove(0))
    }

    /// The determinant of `size` rows of as many jets. It needs no unit among them.
    pub fn determinant(&self, size: usize, entries: &[&Jet]) -> Result<Jet> {
        check_shape("entries", entries.len(), [size, size])?;
        if size == 0 {
            return self.from_poly(&run(|ctx| Poly::one(self.ring(), ctx))?);
        }
        self.of_list(entries, |space, entries, settings, ctx| space.determinant(size, entries, settings, ctx))
    }

    /// The x with a·x = b, where a is `size` × `size`, and b and x are `size` × `columns`. All three go by rows. The
    /// constant term of the determinant must be a unit.
    pub fn solve(&self, (size, columns): (usize, usize), a: &[&Jet], b: &[&Jet]) -> Result<Vec<Jet>> {
        check_shape("a", a.len(), [size, size]).and_then(|()| check_shape("b", b.len(), [size, columns]))?;
        if size == 0 {
            return Ok(Vec::new());
        }
        self.of_lists([a, b], |space, [a, b], settings, ctx| space.solve(size, a, b, settings, ctx))
    }

    /// The space of both lists of a composition, if one holds all the others.
    fn holding(outer: &[&Jet], inner: &[&Jet]) -> Option<Self> {
        Self::of_all(&[outer, inner].concat()).ok().flatten()
    }

    /// Where [`Jet::compose`] lies, for at least one outer jet. With inner jets of another space, it is the part of that
    /// which no unknown term of the outer ones can reach.
    pub fn for_composition(outer: &[&Jet], inner: &[&Jet]) -> Result<Self> {
        let source = Self::of_all(outer)?.ok_or_else(|| error!(Argument, "a composition needs an outer jet"))?;
        check_count(inner, source.ring().nvars())?;
        if let Some(common) = Self::holding(outer, inner) {
            return Ok(common);
        }
        let target = Self::of_all(inner)?.unwrap_or(source.clone());
        let target = if source.ring().domain().is_complex() { target.complex()? } else { target };
        let space = target.inner();
        let region = target.with_values(inner, |values| {
            run(|ctx| {
                let by_cut = |cut| memory::try_collect(values.iter().map(|value| space.valuation(value, cut, ctx)));
                let valuations = space.region.cuts_and_grading().map(by_cut).collect::<Result<Vec<_>>>()?;
                space.region.for_composition(&space.ring, &source.inner().region, &valuations)
            })
        })?;
        let lost = || {
            error!(
                Domain,
                "an inner jet has a term of degree 0, so terms that {source} has cut off would show in the result"
            )
        };
        target.derived(target.ring(), region.ok_or_else(lost)?)
    }
}

fn check_count(jets: &[&Jet], nvars: usize) -> Result<()> {
    if jets.len() == nvars {
        Ok(())
    } else {
        Err(error!(Argument, "{} jets were given for {nvars} variables", jets.len()))
    }
}

impl Jet {
    /// The square root of the sum of the squared magnitudes of at least one jet.
    pub fn hypot(jets: &[&Self]) -> Result<Self> {
        let space = JetSpace::of_all(jets)?.ok_or_else(|| error!(Argument, "hypot needs at least one jet"))?;
        space.of_list(jets, |space, values, settings, ctx| space.hypot(values, settings, ctx))
    }

    /// Each of `outer` with one of `inner` for each variable, in [`JetSpace::for_composition`]. It is
    /// [`crate::ErrorKind::Domain`] if terms outside the space would show in the result, as they do if an inner jet has a
    /// constant term.
    pub fn compose(outer: &[&Self], inner: &[&Self]) -> Result<Vec<Self>> {
        if outer.is_empty() {
            return Ok(Vec::new());
        }
        let space = JetSpace::for_composition(outer, inner)?;
        if JetSpace::holding(outer, inner).is_none() {
            return memory::try_collect(outer.iter().map(|jet| space.substitute(&jet.to_poly()?, inner)));
        }
        space
            .of_lists([outer, inner], |space, [outer, inner], settings, ctx| space.compose(outer, inner, settings, ctx))
    }

    /// The G with F(G(x)) = F(0) + x, for a `map` F of the first variables. The other variables are parameters.
    pub fn invert_map(map: &[&Self]) -> Result<Vec<Self>> {
        let Some(space) = JetSpace::of_all(map)? else { return Ok(Vec::new()) };
        space.of_lists([map, &[]], |space, [map, _], settings, ctx| space.invert(map, settings, ctx))
    }

    /// Like [`Poly::evaluate_many_f64`].
    pub fn evaluate_f64(jets: &[&Self], count: usize, points: &[f64]) -> Result<Vec<f64>> {
        let Some(first) = jets.first() else { return Ok(Vec::new()) };
        let polys = run(|ctx| memory::try_collect(jets.iter().map(|jet| jet.space.inner().to_poly(&jet.value, ctx))))?;
        let polys: Vec<&Poly> = polys.iter().map(|poly| &**poly).collect();
        Poly::evaluate_many_f64(&polys, count, points, first.space.options())
    }
}
