# Rings, and rows of exponents.

"""
    Ring(coefficients, names)
    Ring(coefficients, nvars)

Polynomials over "ZZ", "QQ", "GF(2^8)", "Z/12", "f64", "RR(200)" and so on. Calling a ring makes a polynomial from a
number, a text, a dictionary of terms, or exponents and coefficients. Coefficients come out as `BigInt`,
`Rational{BigInt}`, `Float64`, `ComplexF64` or `BigFloat`, and in an extension as vectors of coordinates.
"""
struct Ring
    handle::Handle{:ring}
    coefficients::String
    nvars::Int
    degree::Int
    kind::Symbol
    is_extension::Bool
    # The bits of a float, and 0 in an exact ring.
    precision::Int
end

# In the order of pmx_kind.
const KINDS = (:integers, :rationals, :modular, :doubles, :floats, :complex)

function Ring(handle::Handle{:ring})
    sizes, kind = (invoke_c(Int, Val(name), handle) for name in (:ring_nvars, :ring_degree)), Ref{Cint}(0)
    call(:ring_kind, handle, kind)
    is_extension, precision = invoke_c(Int32, Val(:ring_is_extension), handle), invoke_c(UInt32, Val(:ring_precision), handle)
    Ring(handle, text(:ring_coefficients, handle), sizes..., KINDS[kind[]+1], is_extension != 0, precision)
end

Ring(coefficients::AbstractString, nvars::Integer; options...) =
    Ring(make(Options(; options...), :ring, :ring_new_with, String(coefficients), UInt(nvars), C_NULL))

function Ring(coefficients::AbstractString, names::Union{AbstractVector,Tuple}; options...)
    texts = String[String(name) for name in names]
    pointers = Cstring[Base.unsafe_convert(Cstring, name) for name in texts]
    Ring(GC.@preserve texts make(Options(; options...), :ring, :ring_new_with, String(coefficients), length(texts), pointers))
end

nvars(R::Ring)::Int = R.nvars
Base.names(R::Ring)::Vector{String} = [text(:ring_name, R.handle, v - 1) for v in 1:R.nvars]
Base.:(==)(R::Ring, S::Ring) = R.handle === S.handle || (R.coefficients, names(R)) == (S.coefficients, names(S))
Base.hash(R::Ring, seed::UInt) = hash((R.coefficients, names(R)), seed)
Base.show(io::IO, R::Ring) = print(io, "Ring(", repr(R.coefficients), ", ", repr(names(R)), ")")
Base.broadcastable(R::Ring) = Ref(R)

function Serialization.serialize(stream::Serialization.AbstractSerializer, R::Ring)
    Serialization.serialize_type(stream, Ring)
    Serialization.serialize(stream, (R.coefficients, names(R)))
end
Serialization.deserialize(stream::Serialization.AbstractSerializer, ::Type{Ring}) = Ring(Serialization.deserialize(stream)...)

"Monomials as C takes them: a matrix with a column for each."
function columns(R::Ring, monomials::AbstractMatrix{<:Integer})::Matrix{Int64}
    check_length(size(monomials, 1), R.nvars, "exponents in a column, one for each variable")
    monomials
end

"A text would give its characters' codes, and a dictionary or a polynomial whatever it has at 1, 2, ..."
function check_row(R::Ring, row::Any, what::String)::Nothing
    row isa Union{Real,Tuple{Vararg{Real}},AbstractArray} && all(x -> x isa Real, row) ||
        throw(PolymixError(:argument, "expected $what as a vector or a tuple of integers, but got a $(typeof(row))"))
    length(row) == R.nvars ? nothing : check_length(length(row), R.nvars, "$what, one for each variable")
end

function columns(R::Ring, monomials::AbstractVector)::Matrix{Int64}
    foreach(monomial -> check_row(R, monomial, "exponents"), monomials)
    Int64[monomial[v] for v in 1:R.nvars, monomial in monomials]
end

const Weights = Union{Nothing,AbstractVector{<:Integer},Tuple}

"The arguments of a truncation; none if there is no bound."
function cut(R::Ring, bound::Union{Nothing,Integer}, weights::Weights)::Tuple
    weights === nothing && return bound === nothing ? () : (Int64(bound), C_NULL)
    bound === nothing && throw(PolymixError(:argument, "weights need a bound"))
    check_row(R, weights, "weights")
    (Int64(bound), UInt64[weight for weight in weights])
end
