# Spaces of jets, and what a jet holds.

"""
    jets(R, bound = nothing; weights, bounds, options...)

The series that keep the monomials of degree below `bound`, with each exponent below its entry of `bounds`. `nothing`
stands for no bound. Calling a space makes a jet from a text, which may have a tail, from a jet of a larger space, or
from whatever `R` takes.
"""
struct JetSpace
    ring::Ring
    handle::Handle{:jet_space}
    options::Options
end

function jets(R::Ring, bound::Union{Nothing,Integer} = nothing; weights::Weights = nothing, bounds = nothing, options...)::JetSpace
    limit(given::Any)::Int64 = something(given, typemax(Int64))
    kept, each = Options(; options...), bounds === nothing ? C_NULL : Int64[limit(given) for given in bounds]
    bounds === nothing || check_row(R, each, "bounds")
    JetSpace(R, make(kept, :jet_space, :jet_space_new, R.handle, cut(R, limit(bound), weights)..., each), kept)
end

const Plain = Union{Real,Complex}

"A number that was rounded outside any space. In a ring with more digits than `value`, it is computed again."
struct Formula
    value::Plain
    operation::Any
    operands::Tuple
    steps::Int
end

"""
A truncated series. It is a `Number`, so a formula for numbers runs on it. `g[2, 0]` reads or writes a coefficient.

One that is converted from a number, as `zero(Jet)` is, has no space until it meets a jet that has. Until then it remembers
its formula, so `one(Jet) / 3` gets all the digits of that jet's ring.
"""
struct Jet <: Number
    space::Union{Nothing,JetSpace}
    value::Union{Handle{:jet},Plain,Formula}
end

Jet(x::Plain) = Jet(nothing, x)
Base.promote_rule(::Type{Jet}, ::Type{<:Plain}) = Jet
Base.promote_rule(::Type{<:AbstractIrrational}, ::Type{Jet}) = Jet
Base.promote_rule(::Type{Bool}, ::Type{Jet}) = Jet

is_plain(g::Jet)::Bool = g.space === nothing
space(g::Jet)::JetSpace = is_plain(g) ? throw(PolymixError(:argument, "the jet is a plain number, and has no space")) : g.space
space_of(all::Any)::JetSpace = space(something((g for g in all if g isa Jet && !is_plain(g))..., Jet(0)))
ring(S::JetSpace)::Ring = S.ring
ring(g::Jet)::Ring = space(g).ring
handle(g::Jet)::Handle{:jet} = (space(g); g.value)

function weighed(S::JetSpace, out::Handle{:jet})::Jet
    bytes = invoke_c(Int, Val(:jet_memory), out)
    bytes >= LEAST_BALLAST && (out.ballast = Vector{UInt8}(undef, bytes))
    Jet(S, out)
end

"The jet that `name` writes through its last argument."
@inline function jet(S::JetSpace, name::Symbol, arguments...)::Jet
    out = make(:jet, :jet_new, S.handle)
    call(S.options, Val(name), arguments..., out)
    weighed(S, out)
end

(S::JetSpace)(text::AbstractString) = jet(S, :jet_parse, String(text))
(S::JetSpace)(g::Jet) = is_plain(g) ? S(g.value) : jet(S, :jet_truncate, handle(g))

function (S::JetSpace)(formula::Formula)::Jet
    has_doubles(S.ring) && return S(formula.value)
    formula.operation === nothing &&
        throw(PolymixError(:unsupported, "a number took too many steps outside any space to keep all its digits; start from S(1)"))
    formula.operation(map(S, formula.operands)...)
end

(S::JetSpace)(value::Any) = jet(S, :jet_set_poly, S.ring(value).handle)
gens(S::JetSpace)::Vector{Jet} = [jet(S, :jet_set_variable, v - 1) for v in 1:S.ring.nvars]
Base.broadcastable(S::JetSpace) = Ref(S)
Base.hash(S::JetSpace, seed::UInt) = hash(S.ring, seed)
Base.show(io::IO, S::JetSpace) = print(io, S.ring, chopprefix(string(S(0)), r"\S+"))

function Base.:(==)(S::JetSpace, T::JetSpace)
    equal = Ref{Int32}(0)
    call(:jet_space_equal, S.handle, T.handle, equal)
    equal[] == 1
end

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

"The coefficient of each monomial of the space."
function coefficients(g::Jet)::Vector
    R = ring(g)
    has_doubles(R) || return numbers(R, make(:limbs, :jet_get_limbs, handle(g), format(R)))
    values = Vector{double_type(R)}(undef, monomial_count(space(g)))
    call(:jet_get_f64, handle(g), values)
    values
end

"The reverse of `coefficients`."
function from_coefficients(S::JetSpace, values::AbstractVector)::Jet
    check_length(length(values), monomial_count(S), "coefficients")
    has_doubles(S.ring) && values isa Vector{double_type(S.ring)} && return jet(S, :jet_set_f64, values)
    limbs = Limbs(S.ring, values)
    jet(S, :jet_set_limbs, format(S.ring), limbs.sizes, limbs.data)
end

to_poly(g::Jet)::Poly = poly(ring(g), :jet_to_poly, handle(g))
constant_term(g::Jet) = g.value isa Formula ? g.value.value : is_plain(g) ? g.value : g[zeros(Int64, ring(g).nvars)]

const Monomial = Union{AbstractVector{<:Integer},Tuple}

Base.getindex(g::Jet, monomial::Monomial) = poly(ring(g), :jet_get_coefficient, handle(g), columns(ring(g), [monomial]))[zeros(Int64, ring(g).nvars)]
Base.getindex(g::Jet, first::Integer) = g[(first,)]
Base.getindex(g::Jet, first::Integer, rest::Integer...) = g[(first, rest...)]
Base.setindex!(g::Jet, value::Any, monomial::Monomial) = (call(:jet_set_coefficient, columns(ring(g), [monomial]), ring(g)(value).handle, handle(g)); g)
Base.setindex!(g::Jet, value::Any, first::Integer, rest::Integer...) = setindex!(g, value, (first, rest...))

function text_of(g::Jet)::String
    out = Ref(C_NULL)
    call(space(g).options, :jet_to_string, handle(g), out)
    text(Handle{:string}(out[]))
end

Base.copy(g::Jet) = is_plain(g) ? g : space(g)(g)
Base.deepcopy_internal(g::Jet, seen::IdDict) = get!(() -> copy(g), seen, g)
Base.show(io::IO, g::Jet) = is_plain(g) ? show(io, constant_term(g)) : print(io, text_of(g))

function Serialization.serialize(stream::Serialization.AbstractSerializer, S::JetSpace)
    Serialization.serialize_type(stream, JetSpace)
    bound, weights, bounds = Ref(0), zeros(UInt64, S.ring.nvars), zeros(Int64, S.ring.nvars)
    call(:jet_space_get_truncation, S.handle, bound, weights, bounds)
    Serialization.serialize(stream, (S.ring, bound[], weights, bounds))
end
function Serialization.deserialize(stream::Serialization.AbstractSerializer, ::Type{JetSpace})
    R, bound, weights, bounds = Serialization.deserialize(stream)
    jets(R, bound; weights, bounds)
end

function Serialization.serialize(stream::Serialization.AbstractSerializer, g::Jet)
    Serialization.serialize_type(stream, Jet)
    Serialization.serialize(stream, (g.space, is_plain(g) ? g.value : to_poly(g)))
end
function Serialization.deserialize(stream::Serialization.AbstractSerializer, ::Type{Jet})
    S, value = Serialization.deserialize(stream)
    S === nothing ? Jet(nothing, value) : S(value)
end
