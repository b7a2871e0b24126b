module PolymixNemoExt

import Nemo
import Polymix
using Polymix: FlintRing, Host, Poly, PolymixError, Ring

const Residues = Union{Nemo.zzModRing,Nemo.ZZModRing,Nemo.fpField,Nemo.FpField}
const Extension = Union{Nemo.FqField,Nemo.AbsSimpleNumField}
const Scalar = Union{Nemo.ZZRingElem,Nemo.QQFieldElem,Nemo.zzModRingElem,Nemo.ZZModRingElem,Nemo.fpFieldElem,Nemo.FpFieldElem,Nemo.FqFieldElem,Nemo.AbsSimpleNumFieldElem}
# With fewer pairs of terms, a product is over before we have looked at it. Made term by term, it needs so many for each.
const LEAST_PAIRS, PAIRS_PER_TERM = 20_000, 200

struct NemoRing{P<:Nemo.MPolyRing} <: Host
    parent::P
end

Polymix.host(P::Nemo.MPolyRing) = NemoRing(P)
Polymix.host(f::Nemo.MPolyRingElem) = NemoRing(parent(f))
Polymix.variable_names(H::NemoRing) = string.(Nemo.symbols(H.parent))
Polymix.coefficient_ring(H::NemoRing) = description(Nemo.base_ring(H.parent), Polymix.variable_names(H))

description(::Nemo.ZZRing, ::Any)::String = "ZZ"
description(::Nemo.QQField, ::Any)::String = "QQ"
description(K::Residues, ::Any)::String = "Z/$(Nemo.characteristic(K))"
description(K::Any, ::Any)::String = throw(PolymixError(:unsupported, "polymix has no coefficients like those of $K"))

function description(K::Extension, variables::Vector{String})::String
    base = K isa Nemo.FqField ? "Z/$(Nemo.characteristic(K))" : "QQ"
    K isa Nemo.FqField && Nemo.absolute_degree(K) != Nemo.degree(K) && return description(nothing, variables)
    Nemo.degree(K) == 1 && return base
    name = first(name for name in ("a"^k for k in 1:length(variables)+1) if !(name in variables))
    terms = ("($(plain(c)))*$name^$(k - 1)" for (k, c) in enumerate(Nemo.coefficients(Nemo.defining_polynomial(K))))
    "$base[$name]/($(replace(join(terms, " + "), "//" => "/")))"
end

"As one of Julia's numbers, or a vector of coordinates."
plain(c::Nemo.ZZRingElem) = BigInt(c)
plain(c::Nemo.QQFieldElem) = Rational{BigInt}(c)
plain(c::Scalar) = BigInt(Nemo.lift(Nemo.ZZ, c))
plain(c::Nemo.FqFieldElem) = Nemo.degree(parent(c)) == 1 ? BigInt(Nemo.lift(Nemo.ZZ, c)) : coordinates(c)
plain(c::Nemo.AbsSimpleNumFieldElem) = coordinates(c)
coordinates(c::Scalar) = [plain(Nemo.coeff(c, k - 1)) for k in 1:Nemo.degree(parent(c))]

element(K::Any, c::Real) = K(c)
element(K::Any, c::AbstractVector) = evalpoly(Nemo.gen(K), K.(c))

"The type of FLINT's that holds the polynomials of a ring, if we read it."
kind(::Nemo.ZZMPolyRing) = :fmpz
kind(::Nemo.QQMPolyRing) = :fmpq
kind(::Union{Nemo.zzModMPolyRing,Nemo.fpMPolyRing}) = :nmod
kind(::Nemo.FpMPolyRing) = :fmpz_mod
kind(::Any) = nothing

"Over `GF(q)`, Nemo wraps the struct."
inner(value::Union{Nemo.FqMPolyRing,Nemo.FqMPolyRingElem}) = value.data
inner(value::Any) = value

const LIBRARY = Ref(C_NULL)
__init__() = LIBRARY[] = Polymix.Libdl.dlopen(Nemo.libflint)

"Runs `use` on FLINT's context and on the addresses of some polynomials."
function in_flint(use::Any, H::NemoRing, polys::Any...)
    context, structs = inner(H.parent), map(inner, polys)
    GC.@preserve context structs use(FlintRing(LIBRARY[], kind(context), pointer_from_objref(context)), map(pointer_from_objref, structs)...)
end

is_flint(H::NemoRing)::Bool = kind(inner(H.parent)) !== nothing

function Polymix.read_host(R::Ring, H::NemoRing, given::Any)::Poly
    f = H.parent(given)
    is_flint(H) && return in_flint((F, poly) -> Polymix.read_flint(R, F, poly), H, f)
    R(collect(Vector{Int}, Nemo.exponent_vectors(f)), Any[plain(c) for c in Nemo.coefficients(f)])
end

function Polymix.write_host(f::Poly, H::NemoRing)
    out, K = zero(H.parent), Nemo.base_ring(H.parent)
    is_flint(H) && return (in_flint((F, poly) -> Polymix.write_flint!(F, poly, f), H, out); out)
    any(<(0), Polymix.exponents(f)) && throw(PolymixError(:domain, "the polynomial has negative exponents, and the ring has none"))
    H.parent(Nemo.elem_type(K)[element(K, c) for c in Polymix.coefficients(f)], collect.(eachcol(Polymix.exponents(f))))
end

Polymix.Ring(P::Nemo.MPolyRing) = Polymix.named_ring(NemoRing(P))
(R::Ring)(f::Nemo.MPolyRingElem) = Polymix.imported(R, f)
(R::Ring)(c::Scalar) = convert(R, Ring(description(parent(c), names(R)), 0)(plain(c)))
(P::Nemo.MPolyRing)(f::Poly) = Polymix.to(f, P)

for operator in (:+, :-, :*)
    @eval Base.$operator(f::Poly, c::Scalar) = $operator(f, f.ring(c))
    @eval Base.$operator(c::Scalar, f::Poly) = $operator(f.ring(c), f)
end

"Ours where that is the faster or has options, and else `own`."
function either(own::Any, operation::UInt32, f::T, g::T; options...)::T where {T<:Nemo.MPolyRingElem}
    H, out = NemoRing(parent(f)), zero(parent(f))
    parent(f) === parent(g) && in_flint((F, polys...) -> Polymix.apply_flint!(F, operation, polys...; options...), H, out, f, g) ? out : own(f, g)
end

function Polymix.mul(f::T, g::T; options...)::T where {T<:Nemo.MPolyRingElem}
    H, pairs = NemoRing(parent(f)), length(f) * length(g)
    isempty(options) && (pairs < LEAST_PAIRS || pairs < 20 * (length(f) + length(g))) && return f * g
    is_flint(H) && return either(*, Polymix.FLINT_MUL, f, g; options...)
    isempty(options) && (!(Nemo.base_ring(H.parent) isa Union{Extension,Residues}) || pairs < PAIRS_PER_TERM * most_terms(f, g)) && return f * g
    Polymix.through((_, both) -> Polymix.mul(both...; options...), H, (f, g))
end

most_terms(f::Any, g::Any)::BigInt =
    min(prod(big.(Nemo.degrees(f) + Nemo.degrees(g) .+ 1)), binomial(big(Nemo.total_degree(f) + Nemo.total_degree(g) + Nemo.nvars(parent(f))), Nemo.nvars(parent(f))))

function Polymix.gcd(f::T, g::T; options...)::T where {T<:Nemo.MPolyRingElem}
    H = NemoRing(parent(f))
    is_flint(H) && return either(gcd, Polymix.FLINT_GCD, f, g; options...)
    found = Polymix.through((_, both) -> gcd(both...; options...), H, (f, g))
    iszero(found) ? found : Nemo.divexact(found, Nemo.leading_coefficient(found))
end

Polymix.determinant(A::Nemo.MatElem{<:Nemo.MPolyRingElem}; options...) = determinant(Nemo.base_ring(A), Matrix(A); options...)
Polymix.determinant(A::AbstractMatrix{<:Nemo.MPolyRingElem}; options...) = determinant(parent(first(A)), A; options...)

determinant(P::Nemo.MPolyRing, A::AbstractMatrix; options...) =
    Polymix.through((R, entries) -> Polymix.determinant(entries; ring = R, options...), NemoRing(P), A)

end
