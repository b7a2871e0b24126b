//! How a route ends that solves for a polynomial.

use crate::poly::Poly;

pub enum Outcome {
    Solved(Poly),
    /// The ring lacks a quotient, or a term is left over.
    Unsolvable,
    /// The solution has outgrown the memory that it was allowed.
    OverBudget,
    /// The exponents or degrees are too wide for the route.
    TooWide,
    /// Another route would be faster.
    TooSlow,
}
