# What Julia asks of a `Number`, beside arithmetic.

Base.zero(g::Jet) = is_plain(g) ? Jet(0) : space(g)(0)
Base.one(g::Jet) = is_plain(g) ? Jet(1) : space(g)(1)
Base.float(g::Jet) = g
Base.float(::Type{Jet}) = Jet
Base.real(::Type{Jet}) = Jet
Base.widen(::Type{Jet}) = Jet

"The coefficients that are not 0."
nonzeros(g::Jet)::Vector = is_plain(g) ? filter(!iszero, [constant_term(g)]) : coefficients(to_poly(g))

Base.iszero(g::Jet) = is_plain(g) ? iszero(constant_term(g)) : iszero(to_poly(g))
Base.isnan(g::Jet) = any(c -> any(isnan, c), nonzeros(g))
Base.isinf(g::Jet) = any(c -> any(isinf, c), nonzeros(g))
Base.isfinite(g::Jet) = all(c -> all(isfinite, c), nonzeros(g))
Base.isreal(g::Jet) = isequal(g, conj(g))
Base.isinteger(g::Jet) = (c = as_number(g); c !== nothing && isinteger(c))

"The number that a jet is, or `nothing` if it has other terms. Residues count from 0."
function as_number(g::Jet)::Union{Nothing,Number}
    is_plain(g) && return constant_term(g)
    f = to_poly(g)
    iszero(f) && return 0
    length(f) == 1 && iszero(exponents(f)) || return nothing
    c = coefficients(f)[1]
    c isa Number ? c : all(iszero, c[2:end]) ? c[1] : nothing
end

# A jet equals a number only if it is exactly that number, so that equal things hash alike.
function Base.isequal(a::Jet, b::Jet)
    x, y = as_number(a), as_number(b)
    x === nothing && y === nothing && return space(a) == space(b) && to_poly(a) == to_poly(b)
    x !== nothing && y !== nothing && (is_plain(a) || is_plain(b) || space(a) == space(b)) && isequal(x, y)
end
Base.isequal(a::Jet, b::Plain) = isequal(a, Jet(b))
Base.isequal(a::Plain, b::Jet) = isequal(b, a)
Base.hash(g::Jet, seed::UInt) = hash(something(as_number(g), is_plain(g) ? 0 : to_poly(g)), seed)

function Base.:(==)(a::Jet, b::Jet)
    is_plain(a) && is_plain(b) && return constant_term(a) == constant_term(b)
    is_plain(a) || is_plain(b) || space(a) == space(b) || return false
    S, equal = space_of((a, b)), Ref{Int32}(0)
    try
        call(:jet_equal, operand(S, a), operand(S, b), equal)
    catch error
        # The ring does not take that number as it is, as QQ takes no 0.5.
        error isa PolymixError && error.status in (:ring, :domain, :unsupported) || rethrow()
        x, y = as_number(a), as_number(b)
        return x !== nothing && y !== nothing && x == y
    end
    equal[] == 1 && !isnan(a)
end

"The Euclidean norm of the coefficients. Those that are no real or complex numbers count as 1."
function coefficient_norm(g::Jet)::Real
    has_magnitudes = is_plain(g) || ring(g).kind == :complex || !(ring(g).is_extension || ring(g).kind == :modular)
    all = nonzeros(g)
    isempty(all) ? 0 : has_magnitudes ? LinearAlgebra.norm(all) : sqrt(length(all))
end

function Base.eps(g::Jet)::Real
    is_plain(g) && return constant_term(g) isa Union{Integer,Rational} ? 0 : eps(float(real(typeof(constant_term(g)))))
    ring(g).precision == 0 ? 0 : has_doubles(ring(g)) ? eps() : ldexp(big(1.0), 1 - ring(g).precision)
end

"As `isapprox` of the lists of all coefficients."
function are_close(a::Any, b::Any; atol::Real = 0, rtol::Real = atol > 0 ? 0 : sqrt(maximum(eps, (a..., b...); init = 0)), nans::Bool = false)
    norm(jets::Any) = LinearAlgebra.norm([float(coefficient_norm(g)) for g in jets])
    all(a .== b) || (nans && all(isequal.(a, b))) || (distance = norm(a .- b); isfinite(distance) && distance <= max(atol, rtol * max(norm(a), norm(b))))
end

for (A, B) in ((Jet, Jet), (Jet, Plain), (Plain, Jet))
    @eval Base.isapprox(a::$A, b::$B; keywords...) = are_close([convert(Jet, a)], [convert(Jet, b)]; keywords...)
    @eval Base.isapprox(a::AbstractArray{<:$A}, b::AbstractArray{<:$B}; keywords...) =
        are_close(convert.(Jet, a), convert.(Jet, b); keywords...)
end

function ordered_value(g::Jet)::Real
    is_plain(g) || !(ring(g).is_extension || ring(g).kind == :modular) || throw(PolymixError(:ring, "$(ring(g).coefficients) has no order"))
    constant_term(g)
end

"A formula is compared with all the digits of the other's ring."
ordered_value(g::Jet, other::Any)::Real =
    ordered_value(g.value isa Formula && other isa Jet && !is_plain(other) && ring(other).kind == :floats ? space(other)(g) : g)
ordered_value(x::Real, ::Any)::Real = x

for operator in (:<, :<=, :isless), (A, B) in ((Jet, Jet), (Jet, Real), (Real, Jet))
    @eval Base.$operator(a::$A, b::$B) = $operator(ordered_value(a, b), ordered_value(b, a))
end

Base.signbit(g::Jet) = signbit(ordered_value(g))
Base.sign(g::Jet) = iszero(g) ? g : g / abs(g)
Base.angle(g::Jet) = !is_plain(g) && ring(g).kind == :complex ? imag(log(g)) : atan(imag(g), real(g))
for (A, B) in ((Jet, Jet), (Jet, Real), (Real, Jet))
    @eval Base.flipsign(a::$A, b::$B) = signbit(b) ? -a : a
    @eval Base.copysign(a::$A, b::$B) = flipsign(abs(a), b)
end
