module PolymixTaylorSeriesExt

import Polymix
import TaylorSeries as TS
using Polymix: Host, Jet, JetSpace, Poly, PolymixError, Ring
using TaylorSeries: Taylor1, TaylorN

const Series = Union{Taylor1,TaylorN}
# A product of fewer doubles, or of fewer other numbers, does not repay the conversion.
const LEAST_DOUBLES, LEAST_NUMBERS = 400, 60

"The type, the variables and the order of a series."
struct Like{S<:Series} <: Host
    series::S
end

Polymix.host(f::Series) = Like(f)
Polymix.variable_names(::Like{<:Taylor1}) = ["t"]
Polymix.variable_names(H::Like{<:TaylorN}) = String[strip(name) for name in TS.get_variable_names(H.series.space)]
Polymix.coefficient_ring(H::Like) = Polymix.coefficient_ring(TS.numtype(H.series))

"The lists of coefficients. One after the other, they are in the order of a jet's."
parts(f::Taylor1) = (f.coeffs,)
parts(f::TaylorN) = (part.coeffs for part in f.coeffs)

# The tables of a space take time to make.
const LAST_SPACE = Ref{Any}((nothing, nothing))

function space_of(H::Like)::JetSpace
    key, (last, S) = (Polymix.coefficient_ring(H), length(Polymix.variable_names(H)), TS.order(H.series)), LAST_SPACE[]
    key == last ? S : (LAST_SPACE[] = (key, Polymix.jets(Ring(key[1], key[2]), key[3] + 1)))[2]
end

function to_jet(S::JetSpace, f::Series)::Jet
    all = TS.numtype(f)[]
    foreach(part -> append!(all, part), parts(f))
    Polymix.from_coefficients(S, all)
end

function from_jet(g::Jet, like::S)::S where {S<:Series}
    out, done, all = zero(like), 0, Polymix.coefficients(g)
    for part in parts(out)
        copyto!(part, 1, all, done + 1, length(part))
        done += length(part)
    end
    out
end

Polymix.read_host(R::Ring, ::Like, f::Series)::Poly = Polymix.to_poly(to_jet(Polymix.jets(R, TS.order(f) + 1), f))
Polymix.write_host(f::Poly, H::Like) = from_jet(Polymix.jets(f.ring, TS.order(H.series) + 1)(f), H.series)

Polymix.Ring(f::Series) = Polymix.named_ring(Like(f))
(R::Ring)(f::Series) = Polymix.imported(R, f)

"The monomials of a space that a series knows: those up to its order in its own variables."
function known_part(S::JetSpace, f::Series)::JetSpace
    own = names(Polymix.ring_beside(Like(f), S.ring))
    Polymix.restrict(S, TS.order(f) + 1, Int[name in own for name in names(S.ring)])
end

function (S::JetSpace)(f::Series)::Jet
    known_part(S, f) == S || throw(PolymixError(:domain, "a series of the order $(TS.order(f)) does not fix all terms of $S"))
    S(S.ring(f))
end

"It is an error unless the jet has all terms up to the order of `like`."
Polymix.to(g::Jet, like::Series) = Polymix.to(Polymix.to_poly(Polymix.jets(Polymix.ring(g), TS.order(like) + 1)(g)), like)

are_alike(f::Taylor1, g::Taylor1)::Bool = TS.order(f) == TS.order(g)
are_alike(f::TaylorN, g::TaylorN)::Bool = TS.order(f) == TS.order(g) && f.space === g.space

"It takes no options, since jets have those of their space."
function Polymix.mul(f::S, g::S)::S where {S<:Series}
    T, len = TS.numtype(f), sum(length, parts(f))
    # In one variable, its own loop over doubles is as fast as ours.
    least = T <: Union{BigInt,BigFloat,Rational{BigInt}} ? LEAST_NUMBERS : T <: Union{Float64,ComplexF64} && f isa TaylorN ? LEAST_DOUBLES : typemax(Int)
    is_full(h::Series) = 4 * sum(part -> count(!iszero, part), parts(h)) > len
    len >= least && are_alike(f, g) && is_full(f) && is_full(g) || return f * g
    space = space_of(Like(f))
    from_jet(to_jet(space, f) * to_jet(space, g), f)
end
Polymix.mul(f::Series, g::Series) = f * g

function Polymix.determinant(A::AbstractMatrix{S})::S where {S<:Series}
    like = argmin(TS.order, A)
    space = space_of(Like(like))
    from_jet(Polymix.determinant(Jet[space(to_jet(space_of(Like(f)), f)) for f in A]), like)
end

end
