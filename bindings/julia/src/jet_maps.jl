# Calculus on jets, and jets as maps.

index(R::Ring, variable::Jet)::Int = index(R, to_poly(variable))

"It is in a smaller space, since its last terms would come from outside that of `g`."
function derivative(g::Jet, variable::Union{Variable,Jet})::Jet
    S, v = space(g), index(ring(g), variable)
    jet(derived([S], :jet_space_for_derivative, S.handle, v), :jet_derivative, g, v)
end

integral(g::Jet, variable::Union{Variable,Jet}) = jet(space(g), :jet_integral, g, index(ring(g), variable))

"The terms of one total degree."
homogeneous_part(g::Jet, degree::Integer)::Jet = is_plain(g) ? (degree == 0 ? g : Jet(0)) : jet(space(g), :jet_homogeneous_part, g, Int64(degree))

"""
The sum of df/dq dg/dp - df/dp dg/dq over the `pairs` (q, p). Without them the variables are q1, p1, q2, p2, and so on. It
is in the largest space that the two jets fix, which is their own if neither has a linear term.
"""
function poisson_bracket(f::Number, g::Number; pairs::Any = nothing)::Jet
    S = space_of((f, g))
    indices = pairs === nothing ? C_NULL : Int[index(S.ring, v) for (q, p) in pairs for v in (q, p)]
    arguments = (operand(S, f), operand(S, g), pairs === nothing ? 0 : length(indices) ÷ 2, indices)
    jet(derived([S], :jet_space_for_bracket, arguments...), :jet_poisson_bracket, arguments...)
end

"The `count` jets that `name` writes through its last argument. A vector of handles among the others goes as an array."
function written(S::JetSpace, count::Int, name::Symbol, arguments...)::Vector{Jet}
    out = Handle{:jet}[make(:jet, :jet_new, S.handle) for _ in 1:count]
    GC.@preserve arguments out call(S.options, name, map(own -> own isa Vector{Handle{:jet}} ? address.(own) : own, (arguments..., out))...)
    Jet[weighed(S, found) for found in out]
end

operands(S::JetSpace, list::Any)::Vector{Handle{:jet}} = Handle{:jet}[operand(S, g) for g in list]

"A row for each jet, with its derivatives in the `variables`, or in all. They are in one smaller space."
function jacobian(map::AbstractVector, variables::Any = 1:space_of(map).ring.nvars)::Matrix{Jet}
    S = space_of(map)
    indices = Int[index(S.ring, variable) for variable in variables]
    lower = derived([S], :jet_space_for_derivatives, S.handle, length(indices), indices)
    entries = written(lower, length(map) * length(indices), :jet_jacobian, length(map), operands(S, map), length(indices), indices)
    permutedims(reshape(entries, length(indices), length(map)))
end

"Each of `outer`, with one of `inner` for each variable. Those have no constant terms, and may be in another ring."
function compose(outer::AbstractVector, inner::Union{AbstractVector,Tuple})::Vector{Jet}
    isempty(outer) && return Jet[]
    has_space(list::Any) = any(g -> g isa Jet && !is_plain(g), list)
    S, T = space_of(has_space(outer) ? outer : inner), space_of(has_space(inner) ? inner : outer)
    check_length(length(inner), S.ring.nvars, "inner jets")
    first, second = operands(S, outer), operands(T, inner)
    target = GC.@preserve first second derived([T, S], :jet_space_for_composition, length(first), address.(first), address.(second))
    written(target, length(first), :jet_compose, length(first), first, second)
end

"The G with F(G(x)) = F(0) + x, for jets F, one for each of the first variables. The others are parameters."
function invert_map(map::AbstractVector)::Vector{Jet}
    isempty(map) && return Jet[]
    S = space_of(map)
    written(S, length(map), :jet_invert_map, length(map), operands(S, map))
end

evaluate_many(all::AbstractVector{Jet}, points::AbstractMatrix; options...) = evaluate_many(to_poly.(all), points; options...)
evaluate_many(g::Jet, points::AbstractMatrix; options...) = evaluate_many(to_poly(g), points; options...)

"The composition with jets, or the value of the terms at a point."
(g::Jet)(values::Any...) = any(value -> value isa Jet, values) ? compose([g], values)[1] : to_poly(g)(values...)

function (g::Jet)(first::Float64, rest::Vararg{Float64,N}) where {N}
    value = is_light(g) ? light_value(g, (first, rest...)) : NaN
    isfinite(value) ? value : to_poly(g)(first, rest...)
end

"A polynomial with jets or numbers for its variables."
function at_jets(f::Poly, values::Tuple)::Jet
    check_length(length(values), f.ring.nvars, "values")
    S = space_of(values)
    given = operands(S, values)
    GC.@preserve given jet(S, :jet_substitute, f.handle, address.(given))
end
