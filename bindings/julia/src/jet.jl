# What a jet holds.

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
    # It is a vector if, and only if, the space is light.
    value::Union{Vector{Float64},Handle{:jet},Plain,Formula}
end

Jet(x::Plain) = Jet(nothing, x)
Base.promote_rule(::Type{Jet}, ::Type{<:Plain}) = Jet
Base.promote_rule(::Type{<:AbstractIrrational}, ::Type{Jet}) = Jet
Base.promote_rule(::Type{Bool}, ::Type{Jet}) = Jet

is_plain(g::Jet)::Bool = g.space === nothing
space(g::Jet)::JetSpace = is_plain(g) ? throw(PolymixError(:argument, "the jet is a plain number, and has no space")) : g.space
ring(g::Jet)::Ring = space(g).ring

"That of a light jet is a copy."
function handle(g::Jet)::Handle{:jet}
    is_light(space(g)) || return g.value
    made = make(:jet, :jet_new, space(g).handle)
    call(:jet_set_f64, vector(g), made)
    made
end

is_complex_number(x::Any)::Bool = x isa Complex || (x isa Jet && is_plain(x) && constant_term(x) isa Complex)

"The smallest space among some jets and numbers, and the complex one if a number needs it."
function space_of(all::Any)::JetSpace
    given = Jet[g for g in all if g isa Jet && !is_plain(g)]
    spaces = unique(objectid, JetSpace[space(g) for g in given])
    S = length(spaces) > 1 ? smallest(spaces) : space(get(given, 1, Jet(0)))
    S.ring.kind == :doubles && any(is_complex_number, all) ? complex(S) : S
end

"The jet that takes over a handle."
function weighed(S::JetSpace, out::Handle{:jet})::Jet
    if is_light(S)
        g = read_vector(S, out)
        release(out)
        return g
    end
    bytes = invoke_c(Int, Val(:jet_memory), out)
    bytes >= LEAST_BALLAST && (out.ballast = Vector{UInt8}(undef, bytes))
    Jet(S, out)
end

"The jet that `name` writes through its last argument. Jets among the others go as their handles."
@inline function jet(S::JetSpace, name::Symbol, arguments...)::Jet
    is_light(S) && all(g -> !(g isa Jet) || g.space === S, arguments) && return light_jet(S, Val(name), arguments...)
    out = make(:jet, :jet_new, S.handle)
    call(S.options, Val(name), map(g -> g isa Jet ? handle(g) : g, arguments)..., out)
    weighed(S, out)
end

(S::JetSpace)(text::AbstractString) = jet(S, :jet_parse, String(text))
(S::JetSpace)(g::Jet) = is_plain(g) ? S(g.value) : jet(S, :jet_truncate, g)

"A jet of a smaller space, with zeros for the terms that it does not fix."
extend(S::JetSpace, g::Jet)::Jet = is_plain(g) ? S(g) : jet(S, :jet_extend, g)

function (S::JetSpace)(formula::Formula)::Jet
    has_doubles(S.ring) && return S(formula.value)
    formula.operation === nothing &&
        throw(PolymixError(:unsupported, "a number took too many steps outside any space to keep all its digits; start from S(1)"))
    formula.operation(map(S, formula.operands)...)
end

(S::JetSpace)(value::Any) = jet(S, :jet_set_poly, S.ring(value).handle)
gens(S::JetSpace)::Vector{Jet} = [jet(S, :jet_set_variable, v - 1) for v in 1:S.ring.nvars]

"The coefficient of each monomial of the space."
function coefficients(g::Jet)::Vector
    R = ring(g)
    is_light(space(g)) && return copy(vector(g))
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
constant_term(g::Jet) = g.value isa Formula ? g.value.value : is_plain(g) ? g.value : is_light(g) ? vector(g)[1] : g[zeros(Int64, ring(g).nvars)]

const Monomial = Union{AbstractVector{<:Integer},Tuple}

coefficient(g::Jet, monomial::Monomial) = poly(ring(g), :jet_get_coefficient, handle(g), columns(ring(g), [monomial]))[zeros(Int64, ring(g).nvars)]

@inline function Base.getindex(g::Jet, monomial::Monomial)
    at = place(g, monomial)
    at > 0 ? vector(g)[at] : coefficient(g, monomial)
end

function Base.setindex!(g::Jet, value::Any, monomial::Monomial)
    at = place(g, monomial)
    if at > 0
        vector(g)[at] = value isa Float64 ? value : constant_term(space(g)(constant(ring(g), value)))
    else
        call(:jet_set_coefficient, columns(ring(g), [monomial]), ring(g)(value).handle, handle(g))
    end
    g
end

"It fails as `pmx_jet_set_coefficient` does."
function constant(R::Ring, value::Any)::Poly
    f = R(value)
    iszero(exponents(f)) ? f : throw(PolymixError(:argument, "a coefficient must be a constant polynomial"))
end

@inline Base.getindex(g::Jet, first::Integer) = g[(first,)]
@inline Base.getindex(g::Jet, first::Integer, rest::Vararg{Integer,N}) where {N} = g[(first, rest...)]
Base.setindex!(g::Jet, value::Any, first::Integer, rest::Integer...) = setindex!(g, value, (first, rest...))

function text_of(g::Jet)::String
    out = Ref(C_NULL)
    call(space(g).options, :jet_to_string, handle(g), out)
    text(Handle{:string}(out[]))
end

Base.copy(g::Jet) = is_plain(g) ? g : space(g)(g)
Base.deepcopy_internal(g::Jet, seen::IdDict) = get!(() -> copy(g), seen, g)
Base.show(io::IO, g::Jet) = is_plain(g) ? show(io, constant_term(g)) : print(io, text_of(g))

function Serialization.serialize(stream::Serialization.AbstractSerializer, g::Jet)
    Serialization.serialize_type(stream, Jet)
    Serialization.serialize(stream, (g.space, is_plain(g) ? g.value : to_poly(g)))
end
function Serialization.deserialize(stream::Serialization.AbstractSerializer, ::Type{Jet})
    S, value = Serialization.deserialize(stream)
    S === nothing ? Jet(nothing, value) : S(value)
end
