# Spaces of jets.

"Up to this many doubles, a jet is a Julia vector. That has no finalizer, which would take longer than its arithmetic."
const LIGHT_LENGTH = 1 << 14

"Three jets of the library, into which light ones are copied for a call."
mutable struct Scratch
    const a::Handle{:jet}
    const b::Handle{:jet}
    const out::Handle{:jet}
end

"The monomials of a light space. Each but the first is an earlier one times a variable."
mutable struct Tree
    # For a variable and a place, that of their product, or 0.
    const next::Matrix{Int32}
    const origins::Vector{NTuple{2,Int32}}
    # No monomial leaves the range of doubles if the variables lie between this and its inverse.
    const largest::Float64
end

"""
    jets(R, bound = nothing; weights, bounds, options...)

The series that keep the monomials of degree below `bound`, with each exponent below its entry of `bounds`. `nothing`
stands for no bound. Calling a space makes a jet from a text, which may have a tail, from a jet of a larger space, or
from whatever `R` takes.
"""
mutable struct JetSpace
    const ring::Ring
    const handle::Handle{:jet_space}
    const options::Options
    # The spaces that it came from, whose options it may point to.
    const parents::Vector{JetSpace}
    # The length of a light jet, and else 0.
    const len::Int
    # A call takes it away, so that tasks do not share it.
    @atomic scratch::Union{Nothing,Scratch}
    @atomic tree::Union{Nothing,Tree}
    # Spaces that were made from it lately. The vector is replaced, and never changed.
    @atomic recent::Vector{JetSpace}
end

function JetSpace(R::Ring, handle::Handle{:jet_space}, options::Options, parents::Vector{JetSpace})
    len = Ref(0)
    call(:jet_space_array_len, handle, len)
    JetSpace(R, handle, options, parents, R.kind == :doubles && len[] <= LIGHT_LENGTH ? len[] : 0, nothing, nothing, JetSpace[])
end

function jets(R::Ring, bound::Union{Nothing,Integer} = nothing; weights::Weights = nothing, bounds = nothing, options...)::JetSpace
    limit(given::Any)::Int64 = something(given, typemax(Int64))
    kept, each = Options(; options...), bounds === nothing ? C_NULL : Int64[limit(given) for given in bounds]
    bounds === nothing || check_row(R, each, "bounds")
    JetSpace(R, make(kept, :jet_space, :jet_space_new, R.handle, cut(R, limit(bound), weights)..., each), kept, JetSpace[])
end

is_light(S::JetSpace)::Bool = S.len > 0
ring(S::JetSpace)::Ring = S.ring

function are_equal(a::Any, b::Any)::Bool
    equal = Ref{Int32}(0)
    call(:jet_space_equal, a, b, equal)
    equal[] == 1
end

"The space that `name` makes from the `parents`. It is the same object as last time, so that its jets meet at once."
function derived(parents::Vector{JetSpace}, name::Symbol, arguments...)::JetSpace
    S, out = parents[1], Ref(C_NULL)
    GC.@preserve parents call(S.options, name, arguments..., out)
    recent = @atomic S.recent
    for known in Iterators.flatten((parents, recent))
        if are_equal(out[], known.handle)
            invoke_c(Cvoid, Val(:jet_space_free), out[])
            return known
        end
    end
    handle = Handle{:jet_space}(out[])
    found = JetSpace(Ring(make(:ring, :jet_space_ring, handle)), handle, S.options, parents)
    @atomic S.recent = JetSpace[found; first(recent, 7)]
    found
end

"The monomials of a space whose degree by `weights` is below `bound`."
restrict(S::JetSpace, bound::Integer, weights::Weights = nothing)::JetSpace =
    derived([S], :jet_space_restrict, S.handle, cut(S.ring, bound, weights)...)

"The same monomials over `complex`, for a space over that or `f64`."
Base.complex(S::JetSpace) = derived([S], :jet_space_complex, S.handle)

"The one that the others hold, and over `complex` if one is."
function smallest(spaces::Vector{JetSpace})::JetSpace
    samples = [make(:jet, :jet_new, S.handle) for S in spaces]
    GC.@preserve samples derived(spaces, :jet_space_for_all, length(samples), address.(samples))
end

Base.deepcopy_internal(S::JetSpace, ::IdDict) = S
Base.broadcastable(S::JetSpace) = Ref(S)
Base.hash(S::JetSpace, seed::UInt) = hash(S.ring, seed)
Base.show(io::IO, S::JetSpace) = print(io, S.ring, chopprefix(string(S(0)), r"\S+"))

Base.:(==)(S::JetSpace, T::JetSpace) = S === T || are_equal(S.handle, T.handle)

function monomial_count(S::JetSpace)::Int
    len = Ref(0)
    call(S.options, :jet_space_len, S.handle, len)
    len[]
end

"A column for each monomial, in the order of `coefficients`."
function exponents(S::JetSpace)::Matrix{Int64}
    rows = Matrix{Int64}(undef, S.ring.nvars, monomial_count(S))
    call(S.options, :jet_space_get_exponents, S.handle, rows)
    rows
end

function Serialization.serialize(stream::Serialization.AbstractSerializer, S::JetSpace)
    Serialization.serialize_type(stream, JetSpace)
    bound, weights, bounds, count = Ref(0), zeros(UInt64, S.ring.nvars), zeros(Int64, S.ring.nvars), Ref(0)
    call(:jet_space_get_truncation, S.handle, bound, weights, bounds)
    call(:jet_space_restrictions, S.handle, count)
    restrictions = map(1:count[]) do index
        own = (Ref(0), similar(weights))
        call(:jet_space_get_restriction, S.handle, index - 1, own...)
        (own[1][], own[2])
    end
    Serialization.serialize(stream, (S.ring, bound[], weights, bounds, restrictions...))
end

"Jets that come one by one share the last space, whose tables take time to make."
const LAST_STORED = Ref{Any}((nothing, nothing))

function Serialization.deserialize(stream::Serialization.AbstractSerializer, ::Type{JetSpace})
    stored, (last, S) = Serialization.deserialize(stream), LAST_STORED[]
    stored == last && return S
    R, bound, weights, bounds, restrictions... = stored
    S = foldl((S, own) -> restrict(S, own...), restrictions; init = jets(R, bound; weights, bounds))
    is_precompiling() || (LAST_STORED[] = (stored, S))
    S
end
