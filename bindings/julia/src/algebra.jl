# Exact division, determinants, changes of ring, and values.

"The q with q g = f. It throws the status `:domain` if there is none."
divide_exact(f::Poly, g::Poly; options...)::Poly = binary(options, :divide_exact, f, g)

Base.:/(f::Poly, g::Poly) = divide_exact(f, g)
Base.:/(c::Real, g::Poly) = g.ring(c) / g

function Base.:/(f::Poly, c::Union{Real,Complex})
    c isa Real && is_exact_factor(f, c) && return scaled(f, inv(exact(f.ring, c)))
    f.ring.precision > 0 || f.ring.kind == :integers && !f.ring.is_extension ? f / f.ring(c) : f * series_inv(f.ring(c), 1)
end

"Entries may be numbers. `ring` is needed only if none is a polynomial."
function determinant(A::AbstractMatrix; ring::Union{Nothing,Ring} = nothing, options...)::Poly
    size, R = checksquare(A), ring === nothing ? ring_of(A) : ring
    all = entries(R, A)
    GC.@preserve all poly_with(options, R, :determinant, R.handle, size, pointers(all))
end
for Kind in (Dense{Poly}, Diagonal{Poly}, Symmetric{Poly}, Hermitian{Poly}, Tridiagonal{Poly}, SymTridiagonal{Poly}, Bidiagonal{Poly})
    @eval LinearAlgebra.det(A::$Kind; options...) = determinant(A; options...)
end

"The polynomial in another ring. Variables go by name, and coefficients by the natural map."
Base.convert(R::Ring, f::Poly; options...)::Poly = poly_with(options, R, :poly_convert, R.handle, f.handle)

"The coefficient of a power of one variable, as a polynomial of the same ring."
coefficient_in(f::Poly, variable::Variable, power::Integer)::Poly = poly(f.ring, :coefficient_in, f.handle, index(f.ring, variable), Int64(power))

with_coefficients(coefficients::String, f::Poly)::Poly = convert(Ring(coefficients, names(f.ring)), f)
has_rationals(R::Ring)::Bool = R.kind in (:integers, :rationals) && !R.is_extension

"""
The value at a point of numbers, or the polynomial with others for its variables. Over ZZ and QQ, the value at floats is
the exact one, rounded.
"""
(f::Poly)(values::Any...) = value_at(f, values)

function value_at(f::Poly, values::Tuple; options...)
    R = f.ring
    any(value -> value isa Jet, values) && return at_jets(f, values)
    any(value -> value isa Union{Poly,Pair}, values) && return substitute(f, values; options...)
    if any(value -> value isa Complex, values) && (has_rationals(R) || R.kind == :doubles)
        return evaluate_many(f, reshape(ComplexF64[values...], :, 1); options...)[1]
    elseif has_rationals(R) && all(value -> value isa Real && isfinite(value), values) && !all(value -> value isa Integer, values)
        needs_fractions = !all(isinteger, values) || (!iszero(f) && any(<(0), valuations(f)))
        over = R.kind == :integers && needs_fractions ? with_coefficients("QQ", f) : f
        found = substitute(over, [exact(R, value) for value in values]; options...)[zeros(Int64, R.nvars)]
        floats = [typeof(float(value)) for value in values if !(value isa Union{Integer,Rational})]
        return isempty(floats) ? found : promote_type(floats...)(found)
    end
    substitute(f, values; options...)[zeros(Int64, R.nvars)]
end

"The type in which the vector lanes take these points. `nothing` if they would lose digits."
function lane_type(R::Ring, ::Type{T}) where {T}
    (R.kind == :complex || T <: Complex && (has_rationals(R) || R.kind == :doubles)) && return ComplexF64
    R.kind == :doubles && return T <: Real ? Float64 : nothing
    has_rationals(R) && return T <: Union{Float16,Float32,Float64} ? Float64 : nothing
    R.kind == :modular && !R.is_extension && T <: Integer && modulus(R) <= big(2)^64 ? UInt64 : nothing
end

modulus(R::Ring)::BigInt = R(-1)[zeros(Int64, R.nvars)] + 1

"One value at a time, as one call to whoever watches its progress."
function exact_values(polys::Vector{Poly}, points::AbstractMatrix; progress = nothing, options...)::Matrix
    total = length(polys) * size(points, 2)
    step(done::Int) = progress === nothing ? nothing : fraction -> progress((done + fraction) / total)
    [value_at(polys[i], Tuple(points[:, j]); progress = step((j - 1) * length(polys) + i - 1), options...) for i in eachindex(polys), j in axes(points, 2)]
end

"A column of values for each column of `points`. One polynomial by itself gives a vector."
function evaluate_many(all::AbstractVector{Poly}, points::AbstractMatrix; options...)::Matrix
    isempty(all) && return Matrix{Float64}(undef, 0, size(points, 2))
    polys, R = Vector{Poly}(all), all[1].ring
    check_length(size(points, 1), R.nvars, "numbers in a column, one for each variable")
    T = lane_type(R, eltype(points))
    T === nothing && return exact_values(polys, points; options...)
    given = Matrix{T}(T == UInt64 && any(x -> !(0 <= x <= typemax(UInt64)), points) ? mod.(points, modulus(R)) : points)
    out, kept = Matrix{T}(undef, length(polys), size(points, 2)), Options(; options...)
    name = T == UInt64 ? :evaluate_many_u64 : T == ComplexF64 ? :evaluate_many_complex : :evaluate_many_f64
    GC.@preserve polys call(kept, name, length(polys), pointers(polys), size(points, 2), given, kept.handle, out)
    out
end
evaluate_many(f::Poly, points::AbstractMatrix; options...)::Vector = vec(evaluate_many([f], points; options...))
