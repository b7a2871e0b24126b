# Plans and the transformed model.

"""
    Plan(ring, a, b[, product]; bound, weights, bounds, options...)

Many products on the supports `a` and `b`. `product` fixes the order of the result. `bound` and `weights`
truncate it by degree, or `bounds` by variable.
"""
struct Plan
    ring::Ring
    lengths::Tuple{Int,Int}
    handle::Handle{:plan}
end

function Plan(
    R::Ring,
    a::AbstractVecOrMat,
    b::AbstractVecOrMat,
    product::AbstractVecOrMat = [];
    bound::Union{Nothing,Integer} = nothing,
    weights::Weights = nothing,
    bounds::Weights = nothing,
    options...,
)
    bound === nothing || bounds === nothing || throw(PolymixError(:argument, "give a bound or bounds, and not both"))
    name = bounds !== nothing ? :plan_new_trunc_each : bound !== nothing ? :plan_new_trunc : :plan_new
    truncation = cut(R, bound, weights)..., (bounds === nothing ? () : (columns(R, [bounds]),))...
    supports = [columns(R, monomials) for monomials in (a, b, product)]
    arguments = Iterators.flatten((size(rows, 2), isempty(rows) ? C_NULL : rows) for rows in supports)
    Plan(R, (size(supports[1], 2), size(supports[2], 2)), make(Options(; options...), :plan, name, R.handle, arguments..., truncation...))
end

Base.length(plan::Plan) = invoke_c(Int, Val(:plan_len), plan.handle)

function exponents(plan::Plan)::Matrix{Int64}
    rows = Matrix{Int64}(undef, plan.ring.nvars, length(plan))
    call(:plan_get_exponents, plan.handle, rows)
    rows
end

"The coefficient at each of `exponents(plan)`, from the operands' in the order of their supports."
function mul(plan::Plan, a::AbstractVector, b::AbstractVector; options...)::Vector
    check_length.(length.((a, b)), plan.lengths, "coefficients")
    R, kept = plan.ring, Options(; options...)
    if base_type(R) == Float64 && all(values -> eltype(values) <: Union{Float64,Int64}, (a, b))
        out = Vector{Float64}(undef, length(plan))
        call(kept, :plan_mul_f64, plan.handle, convert(Vector{Float64}, a), convert(Vector{Float64}, b), kept.handle, out)
        return out
    end
    limbs = Limbs(R, a, b)
    numbers(R, make(kept, :limbs, :plan_mul_limbs, plan.handle, format(R), limbs.sizes, limbs.data))
end

"A plan's transform, for sums of many products. `bits` bounds the results; see `pmx_model_new`."
struct Model
    ring::Ring
    handle::Handle{:model}
end

Model(plan::Plan, bits::Integer = 0; options...) = Model(plan.ring, make(Options(; options...), :model, :model_new, plan.handle, UInt64(bits)))

struct Image
    ring::Ring
    handle::Handle{:image}
end

"Transforms a polynomial on the plan's first support (`operand` 1) or its second (2). Images have `+`, `-` and `*`."
function image(model::Model, operand::Integer, f::Poly; options...)::Image
    operand in 1:2 || throw(PolymixError(:argument, "the operand is 1 or 2, and not $operand"))
    Image(model.ring, make(Options(; options...), :image, :image_new, model.handle, Int32(operand - 1), f.handle))
end

Base.:+(a::Image, b::Image) = Image(a.ring, make(:image, :image_add, a.handle, b.handle))
Base.:-(a::Image, b::Image) = Image(a.ring, make(:image, :image_sub, a.handle, b.handle))
Base.:*(a::Image, b::Image) = Image(a.ring, make(Options(), :image, :image_mul, a.handle, b.handle))
to_poly(a::Image; options...) = poly_with(options, a.ring, :image_to_poly, a.handle)
