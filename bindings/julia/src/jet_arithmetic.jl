# Operators and functions of jets. polymix.h says what each means.

"A jet, or a number that is made into one."
as_jet(S::JetSpace, value::Any)::Jet = value isa Jet && !is_plain(value) ? value : S(value)
operand(S::JetSpace, value::Any)::Handle{:jet} = handle(as_jet(S, value))

const MOST_STEPS = 1000

"`operation` of jets that have no space. `on_numbers` gives its value as Julia rounds it."
function plain(operation::Any, operands::Jet...; on_numbers::Any = operation)::Jet
    numbers = map(constant_term, operands)
    are_exact = all(g -> g.value isa Union{Integer,Rational}, operands)
    # Julia's integers would wrap around.
    are_exact && operation in (+, -, *) && return Jet(narrowed(operation(map(big, numbers)...)))
    value = on_numbers(numbers...)
    are_given = !any(g -> g.value isa Formula, operands)
    # A number has a root at 0, where a jet has none.
    are_given && iszero(value) && iszero(numbers[1]) && return Jet(0)
    steps = 1 + sum(g -> g.value isa Formula ? g.value.steps : 0, operands)
    Jet(nothing, steps > MOST_STEPS ? Formula(value, nothing, (), MOST_STEPS) : Formula(value, operation, operands, steps))
end

narrowed(x::Real)::Real = x isa Integer && typemin(Int64) <= x <= typemax(Int64) ? Int64(x) : x

@inline function binary(name::Symbol, operation::Function, a::Jet, b::Jet)::Jet
    is_plain(a) && is_plain(b) && return plain(operation, a, b)
    S = a.space === b.space ? space(a) : space_of((a, b))
    first, second = as_jet(S, a), as_jet(S, b)
    if name == :jet_div && !(is_light(second) && vector(second)[1] != 0)
        S = derived([S, space(first), space(second)], :jet_space_for_quotient, handle(first), handle(second))
    end
    jet(S, name, first, second)
end

Base.:+(a::Jet, b::Jet) = are_alike(a, b) ? each(+, a, b) : binary(:jet_add, +, a, b)
Base.:-(a::Jet, b::Jet) = are_alike(a, b) ? each(-, a, b) : binary(:jet_sub, -, a, b)
Base.:*(a::Jet, b::Jet) = binary(:jet_mul, *, a, b)
Base.:/(a::Jet, b::Jet) = binary(:jet_div, /, a, b)
Base.atan(y::Jet, x::Jet) = binary(:jet_atan2, atan, y, x)
Base.atan(y::Jet, x::Real) = atan(y, Jet(x))
Base.atan(y::Real, x::Jet) = atan(Jet(y), x)
Base.:-(g::Jet) = -1 * g

# Words and doubles need no jet of their own.
for (T, name) in ((Int64, :jet_affine_i64), (Float64, :jet_affine_f64))
    @eval begin
        affine(s::$T, g::Jet, c::$T)::Jet =
            is_light(g) && isfinite(s) && s != 0 ? light_affine(Float64(s), g, Float64(c)) : jet(space(g), $(QuoteNode(name)), s, g, c)
        Base.:-(g::Jet, c::$T) = is_light(g) ? light_affine(1.0, g, -Float64(c)) : g - Jet(c)
        Base.:/(g::Jet, c::$T) = is_light(g) ? jet(space(g), :jet_div_f64, g, Float64(c)) : g / Jet(c)
        Base.:/(c::$T, g::Jet) = is_light(g) ? jet(space(g), :jet_f64_div, Float64(c), g) : Jet(c) / g
        Base.:*(s::$T, g::Jet) = is_plain(g) ? Jet(s) * g : affine(s, g, zero(s))
        Base.:*(g::Jet, s::$T) = s * g
        Base.:+(g::Jet, c::$T) = is_plain(g) ? g + Jet(c) : affine(one(c), g, c)
        Base.:+(c::$T, g::Jet) = g + c
        Base.:-(c::$T, g::Jet) = is_plain(g) ? Jet(c) - g : affine(-one(c), g, c)
    end
end

const FUNCTIONS = (
    :inv, :sqrt, :cbrt, :exp, :exp2, :exp10, :expm1, :log, :log2, :log10, :log1p, :sin, :cos, :tan, :asin, :acos, :atan,
    :sinh, :cosh, :tanh, :asinh, :acosh, :atanh, :sinpi, :cospi, :sinc, :abs, :conj, :real, :imag,
)

for (name, in_c) in ((name => name for name in FUNCTIONS)..., :deg2rad => :radians, :rad2deg => :degrees)
    @eval Base.$name(g::Jet) = is_plain(g) ? plain($name, g) : jet(space(g), $(QuoteNode(Symbol(:jet_, in_c))), g)
end

"The error function. It is not exported, since SpecialFunctions has one."
erf(g::Jet)::Jet = jet(space(g), :jet_erf, g)

Base.sincos(g::Jet) = (sin(g), cos(g))
Base.sincospi(g::Jet) = (sinpi(g), cospi(g))
Base.tanpi(g::Jet) = sinpi(g) / cospi(g)
Base.sind(g::Jet) = sinpi(g / 180)
Base.cosd(g::Jet) = cospi(g / 180)
Base.tand(g::Jet) = tanpi(g / 180)
Base.cis(g::Jet) = exp(im * g)
Base.abs2(g::Jet) = g * conj(g)

"The square root of the sum of the squared magnitudes."
function euclidean(given::Any)::Jet
    all(g -> !(g isa Jet) || is_plain(g), given) && return isempty(given) ? Jet(0) : plain(hypot, convert.(Jet, given)...)
    S = space_of(given)
    handles = Handle{:jet}[operand(S, g) for g in given]
    GC.@preserve handles jet(S, :jet_hypot, length(handles), address.(handles))
end

Base.hypot(g::Jet) = euclidean((g,))
for (A, B) in ((Jet, Jet), (Jet, Number), (Number, Jet))
    @eval Base.hypot(a::$A, b::$B) = euclidean((a, b))
    @eval Base.hypot(a::$A, b::$B, more::Number...) = euclidean((a, b, more...))
end

function power(g::Jet, exponent::Real)::Jet
    is_plain(g) && return g^Jet(exponent)
    exponent isa Union{Float64,Int32} && return jet(space(g), :jet_pow_f64, g, Float64(exponent))
    exponent isa Int64 && return jet(space(g), :jet_pow, g, exponent, UInt64(1))
    isfinite(exponent) || throw(PolymixError(:domain, "the exponent is not a finite number"))
    jet(space(g), :jet_pow_limbs, g, single(exact(ring(g), exponent))...)
end
for T in (Real, Integer, Rational)
    @eval Base.:^(g::Jet, exponent::$T) = power(g, exponent)
end
Base.literal_pow(::typeof(^), g::Jet, ::Val{exponent}) where {exponent} = power(g, exponent)

function Base.:^(a::Jet, b::Jet)
    is_plain(a) && is_plain(b) && return plain(^, a, b; on_numbers = (x, y) -> float(x)^y)
    b.value isa Real ? power(a, b.value) : binary(:jet_raise, ^, a, b)
end
