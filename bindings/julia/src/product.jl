# Sums and products: whole, truncated, in parts and as streams. polymix.h says what each means.

"Whether a product is over within microseconds, and so needs no callback that looks for Ctrl-C."
is_brief(f::Poly, g::Poly)::Bool = widemul(memory(f.handle), memory(g.handle)) <= 1 << 20

Base.:+(f::Poly, g::Poly) = poly(f.ring, :add_with, f.handle, g.handle, C_NULL)
Base.:-(f::Poly, g::Poly) = poly(f.ring, :sub_with, f.handle, g.handle, C_NULL)
Base.:*(f::Poly, g::Poly) = is_brief(f, g) ? poly(f.ring, :mul, f.handle, g.handle, C_NULL) : mul(f, g)
Base.:-(f::Poly) = poly(f.ring, :neg, f.handle)
Base.:+(f::Poly) = f
Base.:^(f::Poly, exponent::Integer) = pow(f, exponent)
Base.literal_pow(::typeof(^), f::Poly, ::Val{exponent}) where {exponent} = pow(f, exponent)

"Floats take such a number as it is, so that each is rounded once."
is_exact_factor(f::Poly, c::Real)::Bool = f.ring.precision > 0 && isfinite(c) && !iszero(c)
scaled(f::Poly, factor::Rational{BigInt})::Poly = poly(f.ring, :scale_limbs, f.handle, single(factor)...)

Base.:*(f::Poly, c::Real) = is_exact_factor(f, c) ? scaled(f, exact(f.ring, c)) : f * f.ring(c)
Base.:*(f::Poly, c::Int64) = poly(f.ring, :scale_i64, f.handle, c)
Base.:*(c::Real, f::Poly) = f * c
Base.:*(f::Poly, c::Complex) = f * f.ring(c)
Base.:*(c::Complex, f::Poly) = f * c

for operator in (:+, :-)
    @eval Base.$operator(f::Poly, c::Union{Real,Complex}) = $operator(f, f.ring(c))
    @eval Base.$operator(c::Union{Real,Complex}, f::Poly) = $operator(f.ring(c), f)
end

"Far faster than adding one at a time."
function Base.sum(R::Ring, summands::Any)
    summands isa Union{AbstractString,AbstractDict,Poly} && throw(PolymixError(:argument, "expected summands, but got a $(typeof(summands))"))
    polys = Poly[R(f) for f in summands]
    GC.@preserve polys poly(R, :sum_with, R.handle, length(polys), pointers(polys), C_NULL)
end
Base.sum(R::Ring, summands::AbstractArray) = invoke(sum, Tuple{Ring,Any}, R, summands)

function pow(f::Poly, exponent::Integer; options...)::Poly
    exponent < 0 && return pow(inv(f), -big(exponent); options...)
    is_small_term = length(f) == 1 && isempty(options) && exponent <= (1 << 20) ÷ max(memory(f.handle), 1)
    is_small_term && return poly(f.ring, :pow, f.handle, UInt64(exponent), C_NULL)
    poly_with(options, f.ring, :pow, f.handle, UInt64(exponent))
end

binary(options::Any, name::Symbol, f::Poly, g::Poly, arguments...)::Poly = poly_with(options, f.ring, name, f.handle, g.handle, arguments...)

mul(f::Poly, g::Poly; options...) = binary(options, :mul, f, g)
support_sum(f::Poly, g::Poly; options...) = binary(options, :support_sum, f, g)

mul_trunc(f::Poly, g::Poly, bound::Integer; weights::Weights = nothing, options...) =
    binary(options, :mul_trunc, f, g, cut(f.ring, bound, weights)...)

"The terms in which each exponent is below its own bound."
mul_trunc_each(f::Poly, g::Poly, bounds::Union{AbstractVector,Tuple}; options...) =
    binary(options, :mul_trunc_each, f, g, columns(f.ring, [bounds]))

"The product, given a superset of its monomials."
function mul_on_support(f::Poly, g::Poly, support::AbstractVecOrMat; options...)::Poly
    rows = columns(f.ring, support)
    binary(options, :mul_on_support, f, g, size(rows, 2), rows)
end

"Part `k` of `n` of the product, counted from 1 and computed alone."
function mul_part(f::Poly, g::Poly, k::Integer, n::Integer; bound::Union{Nothing,Integer} = nothing, weights::Weights = nothing, options...)::Poly
    1 <= k <= n || throw(PolymixError(:argument, "there is no part $k of $n"))
    binary(options, bound === nothing ? :mul_part : :mul_trunc_part, f, g, cut(f.ring, bound, weights)..., UInt(k - 1), UInt(n))
end

"A product in parts that are computed alone, on any tasks at once. `partition` makes it, and it iterates over them."
struct Partition
    ring::Ring
    length::Int
    handle::Handle{:partition}
end

"The product, cut once into the `n` parts of `mul_part`."
function partition(f::Poly, g::Poly, n::Integer; bound::Union{Nothing,Integer} = nothing, weights::Weights = nothing, options...)::Partition
    n >= 1 || throw(PolymixError(:argument, "a product has at least one part, and not $n"))
    given = cut(f.ring, bound, weights)
    truncation = isempty(given) ? (C_NULL, C_NULL) : (Ref(given[1]), given[2])
    Partition(f.ring, n, make(Options(; options...), :partition, :partition_new, f.handle, g.handle, truncation..., UInt(n), 0, C_NULL))
end

"Part `k`, counted from 1."
function part(parts::Partition, k::Integer; options...)::Poly
    1 <= k <= parts.length || throw(PolymixError(:argument, "there is no part $k of $(parts.length)"))
    poly_with(options, parts.ring, :partition_part, parts.handle, UInt(k - 1))
end

Base.length(parts::Partition) = parts.length
Base.eltype(::Type{Partition}) = Poly
Base.getindex(parts::Partition, k::Integer) = part(parts, k)
Base.iterate(parts::Partition, k::Int = 1) = k > parts.length ? nothing : (parts[k], k + 1)

struct Stream
    ring::Ring
    options::Options
    handle::Handle{:stream}
    lock::ReentrantLock
end

"An iterator over the product in descending blocks, each computed within the memory limit. It is read once."
function mul_stream(f::Poly, g::Poly; bound::Union{Nothing,Integer} = nothing, weights::Weights = nothing, options...)::Stream
    kept, name = Options(; options...), bound === nothing ? :stream_new : :stream_new_trunc
    Stream(f.ring, kept, make(kept, :stream, name, f.handle, g.handle, cut(f.ring, bound, weights)...), ReentrantLock())
end

Base.IteratorSize(::Type{Stream}) = Base.SizeUnknown()
Base.eltype(::Type{Stream}) = Poly
Base.deepcopy_internal(stream::Stream, ::IdDict) = stream

function Base.iterate(stream::Stream, ::Nothing = nothing)
    block = Ref(C_NULL)
    lock(() -> call(stream.options, :stream_next, stream.handle, block), stream.lock)
    block[] == C_NULL ? nothing : (adopt(stream.ring, Handle{:poly}(block[])), nothing)
end
