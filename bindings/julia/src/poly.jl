# Polynomials and their terms.

"An immutable polynomial. It iterates as `exponents => coefficient` in descending order, and `f[2, 0]` is a coefficient."
struct Poly
    ring::Ring
    handle::Handle{:poly}
end

const BATCH = 1 << 12
# A smaller polynomial is not many times larger than what the collector sees of it.
const LEAST_BALLAST = 1 << 9

memory(handle::Handle{:poly})::Int = invoke_c(Int, Val(:poly_memory), handle)

function adopt(R::Ring, handle::Handle{:poly})::Poly
    bytes = memory(handle)
    bytes >= LEAST_BALLAST && !is_precompiling() && (handle.ballast = Vector{UInt8}(undef, bytes))
    Poly(R, handle)
end

@inline poly(R::Ring, name::Symbol, arguments...)::Poly = adopt(R, make(:poly, name, arguments...))
poly_with(options::Any, R::Ring, name::Symbol, arguments...)::Poly = adopt(R, make(Options(; options...), :poly, name, arguments...))

Base.parse(R::Ring, text::AbstractString; options...) = poly_with(options, R, :poly_parse_with, R.handle, String(text))

function (R::Ring)(monomials::AbstractVecOrMat, values::AbstractVector)::Poly
    rows = columns(R, monomials)
    check_length(length(values), size(rows, 2), "coefficients")
    values isa Vector{Int64} && return poly(R, :poly_from_i64, R.handle, length(values), rows, values)
    values isa Vector{Float64} && return poly(R, :poly_from_f64, R.handle, length(values), rows, values)
    limbs = Limbs(R, values)
    poly(R, :poly_from_limbs, R.handle, length(values), rows, format(R), limbs.sizes, limbs.data)
end

(R::Ring)(terms::AbstractDict) = R(collect(keys(terms)), collect(values(terms)))
(R::Ring)(value::Union{Real,Complex,AbstractVector{<:Real}}) = R(zeros(Int64, R.nvars, 1), [value])
(R::Ring)(value::Int64) = poly(R, :poly_from_i64, R.handle, 1, zeros(Int64, R.nvars), Ref(value))
(R::Ring)(text::AbstractString) = parse(R, text)
(R::Ring)(f::Poly) = f.ring == R ? f : throw(PolymixError(:ring, "the polynomial is in $(f.ring), and not in $R"))

"The variables."
gens(R::Ring)::Vector{Poly} = [poly(R, :poly_variable, R.handle, v - 1) for v in 1:R.nvars]
ring(f::Poly)::Ring = f.ring
Base.length(f::Poly) = invoke_c(Int, Val(:poly_len), f.handle)

"A matrix with a column for each of a range of terms."
function exponents(f::Poly, terms::UnitRange{<:Integer} = 1:length(f))::Matrix{Int64}
    rows = Matrix{Int64}(undef, f.ring.nvars, length(terms))
    call(:poly_get_exponents, f.handle, Int(first(terms)) - 1, length(terms), rows)
    rows
end

"The coefficients of a range of terms."
function coefficients(f::Poly, terms::UnitRange{<:Integer} = 1:length(f))::Vector
    range = Int(first(terms)) - 1, Int(length(terms))
    has_doubles(f.ring) || return numbers(f.ring, make(:limbs, :poly_get_limbs, f.handle, range..., format(f.ring)))
    values = Vector{double_type(f.ring)}(undef, length(terms))
    call(:poly_get_coordinates_f64, f.handle, range..., values)
    values
end

Base.IteratorEltype(::Type{Poly}) = Base.EltypeUnknown()

function Base.iterate(f::Poly, (done, rows, values)::Tuple = (0, nothing, nothing))
    done == length(f) && return nothing
    if done % BATCH == 0
        batch = done+1:min(done + BATCH, length(f))
        rows, values = exponents(f, batch), coefficients(f, batch)
    end
    rows[:, done%BATCH+1] => values[done%BATCH+1], (done + 1, rows, values)
end

function Base.getindex(f::Poly, monomial::Union{AbstractVector{<:Integer},Tuple})
    index, R = Ref(0), f.ring
    call(:poly_find, f.handle, columns(R, [monomial]), index)
    index[] < length(f) && return coefficients(f, index[]+1:index[]+1)[1]
    has_doubles(R) ? zero(double_type(R)) : R.is_extension ? zeros(base_type(R), R.degree) : zero(base_type(R))
end
Base.getindex(f::Poly, monomial::Integer...) = f[monomial]

function query(f::Poly, name::Symbol, count::Int)::Vector{Int64}
    out = zeros(Int64, count)
    call(name, f.handle, out)
    out
end
degrees(f::Poly) = query(f, :poly_degrees, f.ring.nvars)
valuations(f::Poly) = query(f, :poly_valuations, f.ring.nvars)
total_degree(f::Poly) = query(f, :poly_total_degree, 1)[1]

function Base.:(==)(f::Poly, g::Poly)
    equal = Ref{Int32}(0)
    f.ring == g.ring && call(:poly_equal, f.handle, g.handle, equal)
    equal[] == 1
end
function Base.:(==)(f::Poly, c::Real)
    # An exact ring takes no float, and only QQ takes a fraction.
    f.ring.precision > 0 && return f == f.ring(c)
    isfinite(c) && (isinteger(c) || f.ring.kind == :rationals) && f == f.ring(exact(f.ring, c))
end
Base.:(==)(c::Real, f::Poly) = f == c
# As keys, a constant and its number differ.
Base.isequal(::Poly, ::Real) = false
Base.isequal(::Real, ::Poly) = false
Base.hash(f::Poly, seed::UInt) = hash((exponents(f), coefficients(f)), seed)
Base.zero(f::Poly) = f.ring(0)
Base.one(f::Poly) = f.ring(1)
Base.iszero(f::Poly) = length(f) == 0
Base.isone(f::Poly) = f == 1
Base.copy(f::Poly) = f
Base.broadcastable(f::Poly) = Ref(f)
Base.show(io::IO, f::Poly) = print(io, text(make(Options(), :string, :poly_to_string_with, f.handle)))

"The compact, checksummed form that `from_bytes` reads, in every later version too."
to_bytes(f::Poly)::Vector{UInt8} = bytes_of(f.handle)

function from_bytes(bytes::AbstractVector{UInt8})::Poly
    handle = make(:poly, :poly_from_bytes, convert(Vector{UInt8}, bytes), length(bytes))
    adopt(Ring(make(:ring, :poly_ring, handle)), handle)
end

function Serialization.serialize(stream::Serialization.AbstractSerializer, f::Poly)
    Serialization.serialize_type(stream, Poly)
    Serialization.serialize(stream, to_bytes(f))
end
Serialization.deserialize(stream::Serialization.AbstractSerializer, ::Type{Poly}) = from_bytes(Serialization.deserialize(stream))

"They are valid while the polynomials are preserved."
pointers(polys::Vector{Poly})::Vector{Ptr{Cvoid}} = [address(f.handle) for f in polys]
