# Functions of series, calculus and substitution. polymix.h says what each means.

for name in (:series_inv, :series_sqrt, :series_exp, :series_log, :series_sin, :series_cos, :series_atan)
    @eval $name(f::Poly, bound::Integer; weights::Weights = nothing, options...) =
        poly_with(options, f.ring, $(QuoteNode(name)), f.handle, cut(f.ring, bound, weights)...)
end

series_div(f::Poly, g::Poly, bound::Integer; weights::Weights = nothing, options...) =
    binary(options, :series_div, f, g, cut(f.ring, bound, weights)...)

"The exponent is an integer or a fraction, or over floats any real number."
function series_pow(f::Poly, exponent::Real, bound::Integer; weights::Weights = nothing, options...)::Poly
    isfinite(exponent) || throw(PolymixError(:domain, "the exponent is not a finite number"))
    poly_with(options, f.ring, :series_pow_limbs, f.handle, single(exact(f.ring, exponent))..., cut(f.ring, bound, weights)...)
end

"The inverse of a map, which has a series without a constant term for each of the first variables."
function series_invert_map(map::AbstractVector, bound::Integer; weights::Weights = nothing, options...)::Vector{Poly}
    isempty(map) && return Poly[]
    polys, kept, out = Vector{Poly}(map), Options(; options...), fill(C_NULL, length(map))
    truncation = cut(polys[1].ring, bound, weights)
    GC.@preserve polys call(kept, :series_invert_map, length(polys), pointers(polys), truncation..., kept.handle, out)
    [adopt(polys[1].ring, Handle{:poly}(pointer)) for pointer in out]
end

Base.truncate(f::Poly, bound::Integer; weights::Weights = nothing) = poly(f.ring, :truncate, f.handle, cut(f.ring, bound, weights)...)
homogeneous_part(f::Poly, degree::Integer; weights::Weights = nothing) = poly(f.ring, :homogeneous_part, f.handle, cut(f.ring, degree, weights)...)

const Variable = Union{Integer,AbstractString,Symbol,Poly}

"A variable is given by its number from 1, by its name, or as itself."
function index(R::Ring, variable::Variable)::Int
    found = findfirst(==(variable isa Integer ? variable : string(variable)), variable isa Integer ? (1:R.nvars) : names(R))
    found === nothing ? throw(PolymixError(:argument, "$(repr(variable)) is no variable of $R")) : found - 1
end

derivative(f::Poly, variable::Variable) = poly(f.ring, :derivative, f.handle, index(f.ring, variable))
integral(f::Poly, variable::Variable) = poly(f.ring, :integral, f.handle, index(f.ring, variable))

"With one value for each variable. They may be in a ring with other variables, which the weights are for."
function substitute(f::Poly, values::Union{AbstractVector,Tuple}; bound::Union{Nothing,Integer} = nothing, weights::Weights = nothing, options...)::Poly
    if !isempty(values) && all(value -> value isa Pair, values)
        return substitute(f, by_variable(f.ring, values); bound, weights, options...)
    end
    check_length(length(values), f.ring.nvars, "values")
    R = first(value for value in (values..., f) if value isa Poly).ring
    polys, name = Poly[R(value) for value in values], bound === nothing ? :substitute : :series_substitute
    GC.@preserve polys poly_with(options, R, name, f.handle, pointers(polys), cut(R, bound, weights)...)
end

"With values for some variables, as in `Dict(x => 1, \"y\" => x)`, `x => 1, :y => x` or `(x = 1,)`. The others stay."
substitute(f::Poly, values::Union{AbstractDict,NamedTuple}; options...)::Poly = substitute(f, by_variable(f.ring, pairs(values)); options...)
substitute(f::Poly, values::Pair...; options...)::Poly = substitute(f, by_variable(f.ring, values); options...)

"`substitute` with a bound."
series_substitute(f::Poly, values::Any, bound::Integer; options...)::Poly = substitute(f, values; bound, options...)

"A variable with no value stands for the one of its name in the ring of the others."
function by_variable(R::Ring, values::Any)::Vector{Any}
    given = Dict{Int,Any}(index(R, variable) + 1 => value for (variable, value) in values)
    length(given) == length(values) || throw(PolymixError(:argument, "a variable was given two values"))
    target = something((value.ring for (_, value) in given if value isa Poly)..., R)
    known = Set(names(target))
    kept(name::String) = name in known ? target(name) : throw(PolymixError(:argument, "$(repr(name)) has no value, and is no variable of $target"))
    Any[haskey(given, v) ? given[v] : kept(name) for (v, name) in enumerate(names(R))]
end
