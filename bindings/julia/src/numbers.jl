# Coefficients in bulk, between Julia's numbers and the library's limbs.

const INTEGERS, FRACTIONS, FLOATS, COORDINATES = UInt32.((0, 1, 2, 4))
# In the format of floats, the exponent that goes with a mantissa of 0.
const SPECIAL = Dict(0 => 0.0, 1 => Inf, -1 => -Inf, 2 => NaN)

has_doubles(R::Ring)::Bool = R.kind == :doubles || R.kind == :complex
double_type(R::Ring)::DataType = R.kind == :complex ? ComplexF64 : Float64

base_type(R::Ring)::DataType =
    has_doubles(R) ? Float64 : R.kind == :floats ? BigFloat : R.kind == :rationals ? Rational{BigInt} : BigInt

format(R::Ring)::UInt32 = (base_type(R) <: AbstractFloat ? FLOATS : base_type(R) <: Rational ? FRACTIONS : INTEGERS) | COORDINATES

struct Limbs
    sizes::Vector{Int64}
    data::Vector{UInt64}
end

function Base.push!(limbs::Limbs, x::Base.BitInteger64)
    push!(limbs.sizes, sign(x))
    iszero(x) || push!(limbs.data, x < 0 ? -(x % UInt64) : x % UInt64)
    limbs
end

function Base.push!(limbs::Limbs, x::Integer)
    value = BigInt(x)
    push!(limbs.sizes, value.size)
    GC.@preserve value foreach(i -> push!(limbs.data, unsafe_load(value.d, i)), 1:abs(value.size))
    limbs
end

function parts(R::Ring, ::Type{T}, x::Any)::Tuple where {T<:Union{BigInt,Rational}}
    is_exact = x isa Integer || x isa Rational && (T <: Rational || isinteger(x))
    is_exact || throw(PolymixError(:ring, "a $(typeof(x)) is no coefficient of $(R.coefficients)"))
    T <: Rational ? (numerator(x), denominator(x)) : (numerator(x),)
end

# Julia 1.10 evaluates some constants under `setprecision`, which is the whole process's there.
const PRECISION_LOCK = ReentrantLock()

"The exact value of a finite number, or for a constant such as π one with bits to spare."
exact(::Ring, x::Union{Integer,Rational})::Rational{BigInt} = x
exact(::Ring, x::AbstractFloat)::Rational{BigInt} = ((m, e, sign) = Base.decompose(x); big(m) * sign * (big(2) // 1)^e)
exact(R::Ring, x::Real)::Rational{BigInt} =
    exact(R, lock(() -> BigFloat(x; precision = 128 + R.precision), PRECISION_LOCK))

function parts(R::Ring, ::Type{<:AbstractFloat}, x::Real)::Tuple
    isfinite(x) && !iszero(x) || return (0, isnan(x) ? 2 : Int(sign(x)))
    x isa Integer && return (x, 0)
    if x isa AbstractFloat
        mantissa, exponent, signum = Base.decompose(x)
        return (mantissa * signum, exponent)
    end
    # Two bits more than the ring has, and one for whether any follow, round as the number itself does.
    fraction = exact(R, x)
    shift = max(R.precision + 2 + ndigits(fraction.den, base = 2) - ndigits(fraction.num, base = 2), 0)
    quotient, remainder = fldmod(fraction.num << shift, fraction.den)
    (2 * quotient + !iszero(remainder), -shift - 1)
end

"The arguments of a call that takes one exact number."
function single(fraction::Rational{BigInt})::Tuple
    limbs = push!(push!(Limbs(Int64[], UInt64[]), fraction.num), fraction.den)
    (FRACTIONS, limbs.sizes, limbs.data)
end

"m · 2^e, without the default precision: that is the whole process's in Julia 1.10, so it may not be changed."
function big_float(m::BigInt, e::BigInt, precision::Int)::BigFloat
    iszero(m) && return BigFloat(SPECIAL[e]; precision)
    value = BigFloat(; precision)
    ccall((:mpfr_set_z_2exp, Base.MPFR.libmpfr), Cint, (Ref{BigFloat}, Ref{BigInt}, Clong, Cint), value, m, e, 0)
    value
end

"In an extension, a value is a number or a vector of coordinates."
function Limbs(R::Ring, operands::AbstractVector...)
    limbs, T = Limbs(Int64[], UInt64[]), base_type(R)
    foreach(values -> append_values!(limbs, R, T, values), operands)
    limbs
end

function append_values!(limbs::Limbs, R::Ring, ::Type{T}, values::AbstractVector)::Nothing where {T}
    for given in values
        value = given isa Complex && R.kind == :complex ? reim(given) : given
        value isa Union{Real,AbstractVector,Tuple} ||
            throw(PolymixError(:ring, "a $(typeof(value)) is no coefficient of $(R.coefficients)"))
        check_length(max(length(value), R.degree), R.degree, "coordinates")
        for k in 1:R.degree, part in parts(R, T, k <= length(value) ? value[k] : 0)
            push!(limbs, part)
        end
    end
end

function integers(handle::Handle{:limbs})::Vector{BigInt}
    sizes, data = invoke_c(Ptr{Int64}, Val(:limbs_sizes), handle), invoke_c(Ptr{UInt64}, Val(:limbs_data), handle)
    values = Vector{BigInt}(undef, invoke_c(Int, Val(:limbs_len), handle))
    for i in eachindex(values)
        size = unsafe_load(sizes, i)
        values[i] = value = BigInt(nbits = 64 * max(abs(size), 1))
        GC.@preserve value unsafe_copyto!(value.d, data, abs(size))
        value.size = size
        data += 8 * abs(size)
    end
    values
end

"The coefficients that exported limbs stand for. The handle is freed."
function numbers(R::Ring, handle::Handle{:limbs})::Vector
    T, values = base_type(R), briefly(integers, handle)
    if T <: Rational
        values = T[values[i] // values[i+1] for i in 1:2:length(values)]
    elseif T <: AbstractFloat
        values = T[big_float(values[i], values[i+1], R.precision) for i in 1:2:length(values)]
    end
    R.kind == :complex && return complex.(values[1:2:end], values[2:2:end])
    R.is_extension ? Vector{T}[values[i:i+R.degree-1] for i in 1:R.degree:length(values)] : values
end
