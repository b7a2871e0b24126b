# Other packages' polynomials. The extensions in ext/ say how each comes and goes.

"A package's ring of polynomials. Its kinds have `coefficient_ring`, `variable_names`, `read_host` and `write_host`."
abstract type Host end

"The `Host` of a package's ring, or of one of its polynomials."
host(value::Any)::Host = throw(PolymixError(:ring, "a $(typeof(value)) is no polynomial of Nemo, MultivariatePolynomials or TaylorSeries"))

function coefficient_ring end
function variable_names end
"These two go by position, in a ring with the host's coefficients."
function read_host end
function write_host end

numbered_ring(H::Host)::Ring = Ring(coefficient_ring(H), length(variable_names(H)))
named_ring(H::Host)::Ring = Ring(coefficient_ring(H), variable_names(H))

"The host's ring, with names that go to those of `R`. They go by position if `R` was given only a number of variables."
function ring_beside(H::Host, R::Ring)::Ring
    own, other = variable_names(H), names(R)
    by_position = length(own) == R.nvars && other == ["x$v" for v in 1:R.nvars] && !issetequal(own, other)
    Ring(coefficient_ring(H), by_position ? other : own)
end

moved(R::Ring, f::Poly)::Poly = f.ring == R ? f : convert(R, f)

function imported(R::Ring, f::Any)::Poly
    H = host(f)
    moved(R, read_host(ring_beside(H, R), H, f))
end

"The same polynomial in Nemo, MultivariatePolynomials or TaylorSeries. `like` is a ring of theirs, or a polynomial in it."
function to(f::Poly, like::Any)
    H = host(like)
    write_host(moved(ring_beside(H, f.ring), f), H)
end

"What `operation` makes of some polynomials of one host, given back to it."
function through(operation::Any, H::Host, given::Any)
    R = numbered_ring(H)
    write_host(operation(R, map(f -> read_host(R, H, f), given)), H)
end

"Our name for the coefficients of one of Julia's types."
coefficient_ring(::Type{<:Integer})::String = "ZZ"
coefficient_ring(::Type{<:Rational})::String = "QQ"
coefficient_ring(::Type{<:Union{Float16,Float32,Float64}})::String = "f64"
coefficient_ring(::Type{BigFloat})::String = "RR($(precision(BigFloat)))"
coefficient_ring(::Type{<:Complex{<:Union{Float16,Float32,Float64}}})::String = "complex"
coefficient_ring(T::Type)::String = throw(PolymixError(:unsupported, "polymix has no coefficients like a $T"))

is_coefficient(T::Type)::Bool = T <: Union{Base.BitInteger,BigInt,Rational,Float64,BigFloat,ComplexF64}

"`Base.gcd` of our polynomials. The extensions add the packages' own, which `Base.gcd` leaves to them."
gcd(a::Any, b::Any; options...) = Base.gcd(a, b; options...)
