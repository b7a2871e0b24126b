"""
Fast exact products of sparse multivariate polynomials and truncated power series.

    x, y = gens(Ring("ZZ", ["x", "y"]))
    (x + y)^20 * (x - y)

Long calls stop at Ctrl-C, and take the keywords `threads`, `memory_limit`, `algorithm`, `discrepancy` and
`scaling`, as in polymix.h. The keyword `progress` is a function that gets the fraction that is done, and returns
`true` to cancel. A `bound` keeps the terms of degree below it, by the keyword `weights` if that is given.
"""
module Polymix

import Libdl, LinearAlgebra, Serialization

export PolymixError, Ring, Poly, Plan, Model, Partition
export gens, ring, nvars, exponents, coefficients, degrees, valuations, total_degree, to_bytes, from_bytes, release_memory
export mul, pow, mul_trunc, mul_trunc_each, mul_on_support, support_sum, mul_part, mul_stream, image, to_poly
export matrix_mul, partition, part, divide_exact, determinant, coefficient_in, evaluate_many
export cofactors, resultant, discriminant, cramer, leading_term, content, primitive_part
export Jet, JetSpace, jets, space, from_coefficients, constant_term, compose, invert_map, poisson_bracket
export series_inv, series_sqrt, series_exp, series_log, series_sin, series_cos, series_atan
export series_div, series_pow, series_invert_map, series_substitute, homogeneous_part, derivative, integral, substitute, interpolate

include("library.jl")
include("options.jl")
include("ring.jl")
include("numbers.jl")
include("poly.jl")
include("product.jl")
include("matrix.jl")
include("series.jl")
include("algebra.jl")
include("division.jl")
include("hosts.jl")
include("flint.jl")
include("jet_space.jl")
include("jet.jl")
include("jet_vectors.jl")
include("jet_arithmetic.jl")
include("jet_number.jl")
include("jet_matrix.jl")
include("jet_maps.jl")
include("plan.jl")
include("interpolation.jl")

end
