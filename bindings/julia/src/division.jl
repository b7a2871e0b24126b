# Remainders, gcds, resultants and linear systems.

"""
The results of a function whose last arguments are the options and an output for each of `wanted`. Those that are not
wanted are NULL, and are left out.
"""
function polys_with(options::Any, R::Ring, name::Symbol, wanted::Tuple, arguments...)::Tuple
    outputs, kept = map(is_wanted -> is_wanted ? Ref(C_NULL) : C_NULL, wanted), Options(; options...)
    call(kept, name, arguments..., kept.handle, outputs...)
    handles = map(out -> Handle{:poly}(out[]), filter(out -> out isa Base.RefValue, outputs))
    map(handle -> adopt(R, handle), handles)
end

"The q and r with f = q g + r, where the leading monomial of g divides no term of r."
Base.divrem(f::Poly, g::Poly; options...) = polys_with(options, f.ring, :divrem, (true, true), f.handle, g.handle)
Base.div(f::Poly, g::Poly; options...) = polys_with(options, f.ring, :divrem, (true, false), f.handle, g.handle)[1]
Base.rem(f::Poly, g::Poly; options...) = polys_with(options, f.ring, :divrem, (false, true), f.handle, g.handle)[1]
Base.mod(f::Poly, g::Poly; options...) = rem(f, g; options...)

"Over ZZ or a field. Its leading coefficient is positive over ZZ, and else 1."
Base.gcd(f::Poly, g::Poly; options...) = polys_with(options, f.ring, :gcd, (true, false, false), f.handle, g.handle)[1]

for name in (:divrem, :div, :rem, :mod, :gcd)
    @eval Base.$name(f::Poly, c::Real; options...) = Base.$name(f, f.ring(c); options...)
    @eval Base.$name(c::Real, g::Poly; options...) = Base.$name(g.ring(c), g; options...)
end

"The gcd, and both polynomials over it."
cofactors(f::Poly, g::Poly; options...) = polys_with(options, f.ring, :gcd, (true, true, true), f.handle, g.handle)

"The determinant of Sylvester's matrix in one variable."
resultant(f::Poly, g::Poly, variable::Variable; options...)::Poly = binary(options, :resultant, f, g, index(f.ring, variable))
discriminant(f::Poly, variable::Variable; options...)::Poly = poly_with(options, f.ring, :discriminant, f.handle, index(f.ring, variable))

"Of one term whose coefficient is a unit."
Base.inv(f::Poly) = poly(f.ring, :inverse, f.handle)
leading_term(f::Poly)::Poly = poly(f.ring, :leading_term, f.handle)

"A constant polynomial. Over ZZ and QQ it is positive, and leaves integers without a common factor. Over other fields it is 1."
content(f::Poly; options...)::Poly = polys_with(options, f.ring, :content, (true, false), f.handle)[1]
primitive_part(f::Poly; options...)::Poly = polys_with(options, f.ring, :content, (false, true), f.handle)[1]

"The x with `A * x == determinant * b`, and that determinant. `ring` is needed only if no entry is a polynomial."
function cramer(A::AbstractMatrix, b::AbstractVecOrMat; ring::Union{Nothing,Ring} = nothing, options...)::Tuple{Array{Poly},Poly}
    rows, columns, R = checksquare(A), size(b, 2), ring === nothing ? ring_of(A, b) : ring
    rows == size(b, 1) || throw(DimensionMismatch("the sizes $(size(A)) and $(size(b)) do not fit"))
    by_rows(M::AbstractVecOrMat, width::Int) = vec(permutedims(reshape(entries(R, M), rows, width)))
    left, right, kept = by_rows(A, rows), by_rows(b, columns), Options(; options...)
    x, found = fill(C_NULL, columns, rows), Ref(C_NULL)
    GC.@preserve left right call(kept, :cramer, R.handle, rows, columns, pointers(left), pointers(right), kept.handle, x, found)
    handles = map(Handle{:poly}, permutedims(x))
    reshape(Poly[adopt(R, handle) for handle in handles], size(b)), adopt(R, Handle{:poly}(found[]))
end
