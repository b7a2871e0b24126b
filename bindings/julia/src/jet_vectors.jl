# Light jets, whose coefficients are a vector. Sums, multiples and look-ups stay in Julia.

is_light(g::Jet)::Bool = g.value isa Vector{Float64}
vector(g::Jet)::Vector{Float64} = g.value
are_alike(a::Jet, b::Jet)::Bool = is_light(a) && a.space === b.space

function read_vector(S::JetSpace, from::Handle{:jet}, into::Vector{Float64} = Vector{Float64}(undef, S.len))::Jet
    call(:jet_get_f64, from, into)
    Jet(S, into)
end

"The arguments of a call, with their jets copied into free handles."
loaded(::Tuple) = ()
@inline loaded(free::Tuple, first::Any, rest...) = (first, loaded(free, rest...)...)
@inline loaded(free::Tuple, g::Jet, rest...) = (call(:jet_set_f64, vector(g), free[1]); (free[1], loaded(Base.tail(free), rest...)...))

@inline light_jet(S::JetSpace, name::Val, arguments...)::Jet = light_jet!(Vector{Float64}(undef, S.len), S, name, arguments...)

function light_jet!(into::Vector{Float64}, S::JetSpace, name::Val, arguments::Vararg{Any,N})::Jet where {N}
    scratch = @atomicswap :acquire S.scratch = nothing
    scratch === nothing && (scratch = Scratch((make(:jet, :jet_new, S.handle) for _ in 1:3)...))
    call(S.options, name, loaded((scratch.a, scratch.b), arguments...)..., scratch.out)
    g = read_vector(S, scratch.out, into)
    @atomic :release S.scratch = scratch
    g
end

@inline function each!(operation::F, out::Vector{Float64}, a::Vector{Float64}, b::Vector{Float64})::Vector{Float64} where {F}
    # The three are in one space, so they have one length.
    @inbounds @simd for k in eachindex(out)
        out[k] = operation(a[k], b[k])
    end
    out
end

@inline each(operation::F, a::Jet, b::Jet) where {F} = Jet(a.space, each!(operation, similar(vector(a)), vector(a), vector(b)))

"s g + c. Adding 0 leaves no −0, which a jet does not have."
@inline function light_affine(s::Float64, g::Jet, c::Float64)::Jet
    out = each((x, _) -> s * x + 0.0, g, g)
    vector(out)[1] += c
    out
end

function Tree(S::JetSpace)
    rows = exponents(S)
    places = Dict(column => Int32(place) for (place, column) in enumerate(eachcol(rows)))
    next, origins = zeros(Int32, size(rows)), fill((Int32(1), Int32(1)), size(rows, 2))
    for (place, row) in enumerate(eachcol(rows)), variable in findall(>(0), row)
        lower = copy(row)
        lower[variable] -= 1
        next[variable, places[lower]] = place
        origins[place] = (places[lower], variable)
    end
    Tree(next, origins, exp2(900 / max(1, maximum(sum, eachcol(rows)))))
end

@inline function tree(S::JetSpace)::Tree
    known = @atomic :acquire S.tree
    known === nothing ? (@atomic S.tree = Tree(S)) : known
end

"The index of a monomial in the vector. It is 0 if there is none, or no vector."
@inline function place(g::Jet, monomial::Any)::Int
    is_light(g) || return 0
    next, at = tree(space(g)).next, 1
    length(monomial) == size(next, 1) || return 0
    for (variable, exponent) in enumerate(monomial)
        exponent isa Integer && exponent >= 0 || return 0
        for _ in 1:exponent
            (at = Int(next[variable, at])) == 0 && return 0
        end
    end
    at
end

"The value of a light jet's terms. It is NaN if a double may leave its range, and the library must then find it."
function light_value(g::Jet, point::NTuple{N,Float64})::Float64 where {N}
    own, coefficients = tree(space(g)), vector(g)
    N == size(own.next, 1) && all(x -> x == 0 || inv(own.largest) < abs(x) < own.largest, point) || return NaN
    monomials = similar(coefficients)
    monomials[1] = 1
    # An origin is an earlier place, and a variable of the ring.
    @inbounds for k in 2:length(monomials)
        origin, variable = own.origins[k]
        monomials[k] = monomials[origin] * point[variable]
    end
    total = 0.0
    @inbounds @simd for k in eachindex(monomials)
        total += coefficients[k] * monomials[k]
    end
    total
end

"Writes `value` over the coefficients of `out`, whose space it must fix."
function Base.copy!(out::Jet, value::Jet)
    are_alike(out, value) && return (copy!(vector(out), vector(value)); out)
    own = space(out)(value)
    is_light(out) ? copy!(vector(out), vector(own)) : call(:jet_set, handle(own), handle(out))
    out
end

# In-place forms. They make no new jet if all three are in one space.
for (name, operator, in_c) in ((:add!, :+, :jet_add), (:sub!, :-, :jet_sub), (:(LinearAlgebra.mul!), :*, :jet_mul), (:div!, :/, :jet_div))
    on_vectors = operator in (:+, :-) ? :(each!($operator, vector(out), vector(a), vector(b))) :
                 :(light_jet!(vector(out), space(out), Val($(QuoteNode(in_c))), a, b))
    @eval begin
        function $name(out::Jet, a::Jet, b::Jet)
            S = space(out)
            a.space === S === b.space || return copy!(out, $operator(a, b))
            is_light(S) ? $on_vectors : call(S.options, $(QuoteNode(in_c)), handle(a), handle(b), handle(out))
            out
        end
        $name(out::Jet, a::Number, b::Number) = copy!(out, convert(Jet, $operator(a, b)))
    end
end

"Adds s x to y."
function LinearAlgebra.axpy!(s::Number, x::Jet, y::Jet)
    s isa Float64 && isfinite(s) && s != 0 && are_alike(x, y) || return add!(y, y, s * x)
    each!((a, b) -> s * a + b, vector(y), vector(x), vector(y))
    y
end
