# Jets as numbers, and as maps. polymix.h says what each function means.

"The handle of a jet, or of a number that is made into one."
operand(S::JetSpace, g::Jet)::Handle{:jet} = handle(is_plain(g) ? S(g.value) : g)
operand(S::JetSpace, value::Any)::Handle{:jet} = handle(S(value))

@inline function binary(name::Symbol, plain::Function, a::Jet, b::Jet)::Jet
    is_plain(a) && is_plain(b) && return Jet(plain(a.value, b.value))
    S = space(is_plain(a) ? b : a)
    jet(S, name, operand(S, a), operand(S, b))
end

Base.:+(a::Jet, b::Jet) = binary(:jet_add, +, a, b)
Base.:-(a::Jet, b::Jet) = binary(:jet_sub, -, a, b)
Base.:*(a::Jet, b::Jet) = binary(:jet_mul, *, a, b)
Base.:/(a::Jet, b::Jet) = binary(:jet_div, /, a, b)
Base.atan(y::Jet, x::Jet) = binary(:jet_atan2, atan, y, x)
Base.atan(y::Jet, x::Real) = atan(y, Jet(x))
Base.atan(y::Real, x::Jet) = atan(Jet(y), x)

# Words and doubles need no jet of their own.
for (T, name) in ((Int64, :jet_affine_i64), (Float64, :jet_affine_f64))
    @eval begin
        affine(s::$T, g::Jet, c::$T)::Jet = is_plain(g) ? Jet(s * g.value + c) : jet(space(g), $(QuoteNode(name)), s, handle(g), c)
        Base.:*(s::$T, g::Jet) = affine(s, g, zero(s))
        Base.:*(g::Jet, s::$T) = s * g
        Base.:+(g::Jet, c::$T) = affine(one(c), g, c)
        Base.:+(c::$T, g::Jet) = g + c
        Base.:-(c::$T, g::Jet) = affine(-one(c), g, c)
    end
end

for name in (:inv, :sqrt, :exp, :log, :sin, :cos, :tan, :asin, :acos, :atan, :sinh, :cosh, :tanh, :asinh, :acosh, :atanh)
    @eval Base.$name(g::Jet) = is_plain(g) ? Jet($name(g.value)) : jet(space(g), $(QuoteNode(Symbol(:jet_, name))), handle(g))
end

"The error function. It is not exported, since SpecialFunctions has one."
erf(g::Jet)::Jet = jet(space(g), :jet_erf, handle(g))

Base.:-(g::Jet) = -1 * g
Base.sincos(g::Jet) = (sin(g), cos(g))

"Near 0, the constant term of log(1 + x) or exp(x) - 1 would have lost its digits."
function recentred(result::Jet, exact::Function, argument::Jet)::Jet
    is_plain(argument) && return Jet(exact(argument.value))
    ring(argument).kind == :doubles || return result
    result[zeros(Int, ring(argument).nvars)...] = exact(constant_term(argument))
    result
end

Base.log1p(g::Jet) = recentred(log(1 + g), log1p, g)
Base.expm1(g::Jet) = recentred(exp(g) - 1, expm1, g)
Base.log2(g::Jet) = log(g) / log(2 * one(g))
Base.log10(g::Jet) = log(g) / log(10 * one(g))
Base.exp2(g::Jet) = 2^g
Base.exp10(g::Jet) = 10^g
Base.cbrt(g::Jet) = is_plain(g) ? Jet(cbrt(g.value)) : g^(1 // 3)
Base.sinpi(g::Jet) = sin(4 * atan(one(g)) * g)
Base.cospi(g::Jet) = cos(4 * atan(one(g)) * g)

# Base's own take the absolute value of each entry, which a jet with the constant term 0 has not.
euclidean(all::Any)::Jet = sqrt(sum(abs2, all; init = Jet(0)))
LinearAlgebra.norm(all::StridedArray{Jet}, p::Real = 2) = p == 2 ? euclidean(all) : invoke(LinearAlgebra.norm, Tuple{Any,Real}, all, p)
LinearAlgebra.normalize(all::StridedArray{Jet}, p::Real = 2) = all / LinearAlgebra.norm(all, p)
for (A, B) in ((Jet, Jet), (Jet, Number), (Number, Jet))
    @eval Base.hypot(a::$A, b::$B) = euclidean((a, b))
    @eval Base.hypot(a::$A, b::$B, more::Number...) = euclidean((a, b, more...))
end

function power(g::Jet, exponent::Real)::Jet
    is_plain(g) && return Jet(g.value^exponent)
    exponent isa Union{Float64,Int32} && return jet(space(g), :jet_pow_f64, handle(g), Float64(exponent))
    exponent isa Int64 && return jet(space(g), :jet_pow, handle(g), exponent, UInt64(1))
    isfinite(exponent) || throw(PolymixError(:domain, "the exponent is not a finite number"))
    jet(space(g), :jet_pow_limbs, handle(g), single(exact(ring(g), exponent))...)
end
for T in (Real, Integer, Rational)
    @eval Base.:^(g::Jet, exponent::$T) = power(g, exponent)
end
Base.:^(a::Jet, b::Jet) = is_plain(b) && b.value isa Real ? a^b.value : exp(b * log(is_plain(a) && !is_plain(b) ? space(b)(a) : a))

function Base.:(==)(a::Jet, b::Jet)
    is_plain(a) && is_plain(b) && return a.value == b.value
    is_plain(a) || is_plain(b) || space(a) == space(b) || return false
    S, equal = space_of((a, b)), Ref{Int32}(0)
    call(:jet_equal, operand(S, a), operand(S, b), equal)
    equal[] == 1
end

Base.zero(g::Jet) = is_plain(g) ? Jet(0) : space(g)(0)
Base.one(g::Jet) = is_plain(g) ? Jet(1) : space(g)(1)
Base.float(g::Jet) = g

function ordered_value(g::Jet)::Real
    is_plain(g) || !(ring(g).is_extension || ring(g).kind == :modular) || throw(PolymixError(:ring, "$(ring(g).coefficients) has no order"))
    constant_term(g)
end
ordered_value(x::Real)::Real = x

for operator in (:<, :<=, :isless), (A, B) in ((Jet, Jet), (Jet, Real), (Real, Jet))
    @eval Base.$operator(a::$A, b::$B) = $operator(ordered_value(a), ordered_value(b))
end

Base.signbit(g::Jet) = signbit(ordered_value(g))
Base.isinf(g::Jet) = isinf(constant_term(g))

function Base.abs(g::Jet)
    is_plain(g) || ordered_value(g) != 0 || throw(PolymixError(:domain, "the absolute value has no series where the constant term is 0"))
    g < 0 ? -g : copy(g)
end

"The variables are taken as real."
Base.conj(g::Jet) = is_plain(g) ? Jet(conj(g.value)) : ring(g).kind == :complex ? from_coefficients(space(g), conj(coefficients(g))) : g
Base.real(g::Jet) = is_plain(g) ? Jet(real(g.value)) : ring(g).kind == :complex ? (g + conj(g)) / 2 : g
Base.imag(g::Jet) = is_plain(g) ? Jet(imag(g.value)) : ring(g).kind == :complex ? real(-im * g) : zero(g)
Base.abs2(g::Jet) = g * conj(g)

index(R::Ring, variable::Jet)::Int = index(R, to_poly(variable))

"It is in a smaller space, since its last terms would come from outside that of `g`. `space(d)(g)` takes a jet there."
function derivative(g::Jet, variable::Union{Variable,Jet})::Jet
    S, v, lower = space(g), index(ring(g), variable), Ref(C_NULL)
    call(S.options, :jet_space_for_derivative, S.handle, v, lower)
    jet(JetSpace(S.ring, Handle{:jet_space}(lower[]), S.options), :jet_derivative, handle(g), v)
end

integral(g::Jet, variable::Union{Variable,Jet}) = jet(space(g), :jet_integral, handle(g), index(ring(g), variable))

"Calls `name` on the number of the first list, each list's jets, and as many new jets as the first has."
function mapped(name::Symbol, lists::Any...)::Vector{Jet}
    isempty(lists[1]) && return Jet[]
    S = space_of(Iterators.flatten(lists))
    given, out = [[operand(S, g) for g in list] for list in lists], [make(:jet, :jet_new, S.handle) for _ in lists[1]]
    GC.@preserve given out call(S.options, name, length(out), (address.(list) for list in given)..., address.(out))
    [weighed(S, found) for found in out]
end

"Each of `outer`, with one of `inner` for each variable. Those have no constant terms."
function compose(outer::AbstractVector, inner::Union{AbstractVector,Tuple})::Vector{Jet}
    isempty(outer) || check_length(length(inner), space_of(Iterators.flatten((outer, inner))).ring.nvars, "inner jets")
    mapped(:jet_compose, outer, inner)
end

"The G with F(G(x)) = F(0) + x, for jets F, one for each of the first variables. The others are parameters."
invert_map(map::AbstractVector)::Vector{Jet} = mapped(:jet_invert_map, map)

evaluate_many(all::AbstractVector{Jet}, points::AbstractMatrix; options...) = evaluate_many(to_poly.(all), points; options...)
evaluate_many(g::Jet, points::AbstractMatrix; options...) = evaluate_many(to_poly(g), points; options...)

"The composition with jets, or the value of the terms at a point."
(g::Jet)(values::Any...) = any(value -> value isa Jet, values) ? compose([g], values)[1] : to_poly(g)(values...)
