# Calculus on jets, and jets as maps.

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

"A polynomial with jets or numbers for its variables."
function at_jets(f::Poly, values::Tuple)::Jet
    check_length(length(values), f.ring.nvars, "values")
    S = space_of(values)
    given = Handle{:jet}[operand(S, value) for value in values]
    GC.@preserve given jet(S, :jet_substitute, f.handle, address.(given))
end
