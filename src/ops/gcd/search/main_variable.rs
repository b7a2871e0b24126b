//! The variable in which Euclid's algorithm runs. The prices were set on the sweep.

use super::kernel::euclid_products;
use crate::modular::inputs::Axis;
use crate::poly::Poly;
use crate::poly::layout::gcd;

/// Terms that show how long the faces are.
const SAMPLE: usize = 1 << 11;
/// Products of elements for a term at one point.
const TERM_PRODUCTS: f64 = 2.0;
/// Up to this degree, each power of the main variable takes its share of the result, so that fewer points are needed.
const SHARING_DEGREE: u64 = 32;
/// Remainders are tried first where the degree is at least this, and this many times the terms.
const SPARSE_DEGREE: u64 = 1 << 11;
const DEGREE_PER_TERM: u64 = 8;
/// Nanoseconds that they then get for each product in Euclid's algorithm, and at most.
const TRIAL_COST: f64 = 0.05;
const LONGEST_TRIAL: f64 = 1e7;

pub struct Main {
    pub axis: Axis,
    /// Those of the operands, in strides.
    pub degrees: [u64; 2],
    /// The lowest power leads.
    pub is_reversed: bool,
    /// A face is known to be one term, so that no common factor lacks the variable.
    pub has_single_face: bool,
}

impl Main {
    /// The operands have the same variables, and no monomial factors.
    pub fn choose(operands: [&Poly; 2]) -> Self {
        let terms = (operands[0].len() + operands[1].len()) as f64;
        let priced = operands[0].variables().map(|variable| {
            let fields = operands.map(|own| own.layout().fields[variable]);
            let stride = gcd(fields[0].stride(), fields[1].stride());
            let degrees = fields.map(|field| field.top() as u64 / stride);
            // The shorter of the highest faces and of the lowest, and whether a whole one is a single term.
            let (mut lens, mut has_single_face) = ([usize::MAX; 2], false);
            for (poly, field) in operands.iter().zip(fields) {
                let step = poly.len().div_ceil(SAMPLE);
                let coordinates = poly.monomials.view().iter().step_by(step).map(|key| field.coordinate(key));
                let counts = coordinates
                    .fold([0; 2], |[high, low], c| [high + usize::from(c == field.span), low + usize::from(c == 0)]);
                has_single_face |= step == 1 && counts.contains(&1);
                lens = [0, 1].map(|end| lens[end].min((counts[end] * step).max(1)));
            }
            let at_point = TERM_PRODUCTS * terms + euclid_products(degrees, 0);
            let points =
                (1.0 + (lens[0].min(lens[1]) as f64).log2()) / degrees[0].min(degrees[1]).min(SHARING_DEGREE) as f64;
            let main =
                Self { axis: Axis { variable, stride }, degrees, is_reversed: lens[1] < lens[0], has_single_face };
            (at_point * points, main)
        });
        priced.min_by(|a, b| a.0.total_cmp(&b.0)).expect("they have a variable").1
    }

    /// Nanoseconds for which sparse remainders are tried before any image.
    pub fn trial_budget(&self, operands: [&Poly; 2]) -> f64 {
        let (degree, terms) = (self.degrees[0].max(self.degrees[1]), (operands[0].len() + operands[1].len()) as u64);
        let is_sparse = degree >= SPARSE_DEGREE.max(DEGREE_PER_TERM * terms);
        if is_sparse { (TRIAL_COST * euclid_products(self.degrees, 0)).min(LONGEST_TRIAL) } else { 0.0 }
    }
}
