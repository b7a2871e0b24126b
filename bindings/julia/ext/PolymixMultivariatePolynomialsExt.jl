module PolymixMultivariatePolynomialsExt

import MultivariatePolynomials as MP
import Polymix
using Polymix: Host, Poly, PolymixError, Ring

# Our product must have this many pairs of terms: in all, for each term that comes in, and for each that goes back.
const LEAST_PAIRS, PAIRS_PER_TERM_IN, PAIRS_PER_TERM_OUT = 1000, 10, 3

"The variables and the type of the coefficients that some polynomials have together."
struct Variables{T,V} <: Host
    all::V
end

function common(polys::AbstractArray)::Variables
    variables = collect(MP.variables(vec(polys)))
    all(MP.is_commutative, variables) || throw(PolymixError(:unsupported, "polymix has no variables that do not commute"))
    Variables{mapreduce(MP.coefficient_type, promote_type, polys),typeof(variables)}(variables)
end

Polymix.host(f::MP.AbstractPolynomialLike) = common([f])
Polymix.variable_names(H::Variables) = String[MP.name(variable) for variable in H.all]
Polymix.coefficient_ring(::Variables{T}) where {T} = Polymix.coefficient_ring(T)

function Polymix.read_host(R::Ring, H::Variables{T}, f::MP.AbstractPolynomialLike)::Poly where {T}
    places, rows = Int[findfirst(==(variable), H.all) for variable in MP.variables(f)], zeros(Int64, R.nvars, MP.nterms(f))
    for (term, monomial) in enumerate(MP.monomials(f)), (place, exponent) in zip(places, MP.exponents(monomial))
        rows[place, term] = exponent
    end
    R(rows, collect(T, MP.coefficients(f)))
end

function Polymix.write_host(f::Poly, H::Variables{T}) where {T}
    rows, like = Polymix.exponents(f), prod(H.all)
    any(<(0), rows) && throw(PolymixError(:domain, "the polynomial has negative exponents"))
    iszero(f) && return zero(MP.polynomial_type(like, T))
    # A monomial is made from another by the product of powers, which any implementation has.
    power = [Dict{Int64,typeof(like)}() for _ in H.all]
    factor(variable::Int, exponent::Int64) = get!(() -> like^0 * H.all[variable]^exponent, power[variable], exponent)
    order = sortperm(vec(sum(rows; dims = 1)); rev = true)
    monomials = [prod(v -> factor(v, rows[v, term]), axes(rows, 1)) for term in Iterators.reverse(order)]
    MP.polynomial(collect(T, Polymix.coefficients(f)[reverse(order)]), monomials)
end

Polymix.Ring(f::MP.AbstractPolynomialLike) = Polymix.named_ring(Polymix.host(f))
(R::Ring)(f::MP.AbstractPolynomialLike) = Polymix.imported(R, f)

function Polymix.mul(f::MP.AbstractPolynomialLike, g::MP.AbstractPolynomialLike; options...)
    pairs, terms = MP.nterms(f) * MP.nterms(g), MP.nterms(f) + MP.nterms(g)
    is_known(p::Any) = Polymix.is_coefficient(MP.coefficient_type(p)) && MP.is_commutative(p)
    isempty(options) && (pairs < max(LEAST_PAIRS, PAIRS_PER_TERM_IN * terms) || !is_known(f) || !is_known(g)) && return f * g
    H = common([f, g])
    R = Polymix.numbered_ring(H)
    product = Polymix.mul(Polymix.read_host(R, H, f), Polymix.read_host(R, H, g); options...)
    isempty(options) && pairs < PAIRS_PER_TERM_OUT * length(product) ? f * g : Polymix.write_host(product, H)
end

Polymix.gcd(f::MP.AbstractPolynomialLike, g::MP.AbstractPolynomialLike; options...) =
    Polymix.through((_, both) -> gcd(both...; options...), common([f, g]), (f, g))

Polymix.determinant(A::AbstractMatrix{<:MP.AbstractPolynomialLike}; options...) =
    Polymix.through((R, entries) -> Polymix.determinant(entries; ring = R, options...), common(A), A)

end
