# Polynomials as entries of vectors and matrices.

using LinearAlgebra: Adjoint, Bidiagonal, Diagonal, Hermitian, SymTridiagonal, Symmetric, Transpose, Tridiagonal
using LinearAlgebra: UniformScaling, checksquare

Base.transpose(f::Poly) = f
Base.adjoint(f::Poly) = f
Base.conj(f::Poly) = f
LinearAlgebra.symmetric(f::Poly, ::Symbol) = f
LinearAlgebra.symmetric_type(::Type{Poly}) = Poly
LinearAlgebra.hermitian(f::Poly, ::Symbol) = f
LinearAlgebra.hermitian_type(::Type{Poly}) = Poly
LinearAlgebra.issymmetric(::Poly) = true
LinearAlgebra.ishermitian(::Poly) = true
LinearAlgebra.dot(f::Poly, g::Union{Poly,Real}) = f * g
LinearAlgebra.dot(c::Real, f::Poly) = c * f

Base.:*(f::Poly, A::AbstractArray) = map(entry -> f * entry, A)
Base.:*(A::AbstractArray, f::Poly) = f * A

const Banded = Union{Diagonal,Bidiagonal,Tridiagonal,SymTridiagonal}

is_stored(::Diagonal, i::Int, j::Int)::Bool = i == j
is_stored(A::Bidiagonal, i::Int, j::Int)::Bool = j - i in (0, A.uplo == 'U' ? 1 : -1)
is_stored(::Banded, i::Int, j::Int)::Bool = abs(i - j) <= 1

stored(A::AbstractArray) = A
stored(A::Banded) = (A[i, j] for j in axes(A, 2) for i in max(j - 1, 1):min(j + 1, size(A, 1)) if is_stored(A, i, j))

function ring_of(arrays::AbstractArray...)::Ring
    for array in arrays, entry in stored(array)
        entry isa Poly && return entry.ring
    end
    throw(PolymixError(:argument, "no entry is a polynomial, so `ring` must be given"))
end

"The entries by columns. Those of a special matrix, such as a diagonal one, need a zero that knows its ring."
entries(R::Ring, A::AbstractArray)::Vector{Poly} = Poly[R(A[index]) for index in vec(CartesianIndices(A))]
entries(R::Ring, A::Banded)::Vector{Poly} = Poly[R(is_stored(A, i, j) ? A[i, j] : 0) for j in axes(A, 2) for i in axes(A, 1)]

"""
    matrix_mul(A, B; ring, options...)

`A * B` for a matrix and a matrix or vector, in one call of the library. Entries may be numbers. `ring` is needed only
if none is a polynomial.
"""
function matrix_mul(A::AbstractMatrix, B::AbstractVecOrMat; ring::Union{Nothing,Ring} = nothing, options...)::Array{Poly}
    (rows, inner), columns = size(A), size(B, 2)
    inner == size(B, 1) || throw(DimensionMismatch("the sizes $(size(A)) and $(size(B)) do not fit"))
    out = fill(C_NULL, rows, size(B)[2:end]...)
    isempty(out) && return similar(out, Poly)
    R = ring === nothing ? ring_of(A, B) : ring
    a, b, kept = entries(R, A), entries(R, B), Options(; options...)
    # C goes by rows, so it sees the transposes, and multiplies them the other way round.
    GC.@preserve a b call(kept, :matrix_mul, R.handle, columns, inner, rows, pointers(b), pointers(a), kept.handle, out)
    map(handle -> adopt(R, handle), map(Handle{:poly}, out))
end

function sum_of_products(a::AbstractArray, b::AbstractArray; ring::Union{Nothing,Ring} = nothing, options...)::Poly
    length(a) == length(b) || throw(DimensionMismatch("the lengths $(length(a)) and $(length(b)) differ"))
    R = ring === nothing ? ring_of(a, b) : ring
    left, right = entries(R, a), entries(R, b)
    GC.@preserve left right poly_with(options, R, :dot, R.handle, length(left), pointers(left), pointers(right))
end

# Dense arrays, and their transposes. Methods for all arrays would be ambiguous with those for special matrices.
const Dense{T} = Union{StridedMatrix{T},Adjoint{T,<:StridedMatrix{T}},Transpose{T,<:StridedMatrix{T}}}
const Scalar = Union{Integer,Rational,AbstractFloat}

for (S, T) in ((Poly, Poly), (Poly, Scalar), (Scalar, Poly), (Poly, Any), (Any, Poly))
    of(array::Any, E::Type) = E == Scalar ? array{<:E} : array{E}
    @eval begin
        Base.:*(A::$(of(Dense, S)), B::$(of(Dense, T))) = matrix_mul(A, B)
        Base.:*(A::$(of(Dense, S)), v::$(of(StridedVector, T))) = matrix_mul(A, v)
        LinearAlgebra.dot(a::$(of(StridedArray, S)), b::$(of(StridedArray, T)); options...) = sum_of_products(a, b; options...)
    end
    for Wrapper in (Adjoint, Transpose)
        row = S == Scalar ? Wrapper{<:S,<:StridedVector} : Wrapper{S,<:StridedVector}
        @eval Base.:*(u::$row, v::$(of(StridedVector, T))) = sum_of_products(u, v)
        @eval Base.:*(u::$row, B::$(of(Dense, T))) = $Wrapper(vec(matrix_mul(u, B)))
    end
end
LinearAlgebra.dot(u::StridedVector{Poly}, A::Dense{Poly}, v::StridedVector{Poly}) = sum_of_products(u, A * v)

# Julia would ask the type for a zero or a one, and the type does not know the ring.
Base.zero(A::Array{Poly}) = map(zero, A)
Base.one(A::Dense{Poly}) = (checksquare(A); Poly[i == j ? one(A[i, j]) : zero(A[i, j]) for i in axes(A, 1), j in axes(A, 2)])
LinearAlgebra.tr(A::Matrix{Poly}) = sum(ring_of(A), Poly[A[i, i] for i in 1:checksquare(A)])

"`x * I`. Julia's own `UniformScaling` holds only numbers."
struct Scaling
    factor::Poly
end

Base.:*(f::Poly, J::UniformScaling) = Scaling(f * J.λ)
Base.:*(J::UniformScaling, f::Poly) = f * J
Base.:-(J::Scaling) = Scaling(-J.factor)

# As for numbers. Julia adds so along the diagonal of a matrix that mixes numbers and polynomials.
Base.:+(f::Poly, J::UniformScaling) = f + J.λ
Base.:+(J::UniformScaling, f::Poly) = f + J
Base.:-(f::Poly, J::UniformScaling) = f - J.λ
Base.:-(J::UniformScaling, f::Poly) = J.λ - f

plus_diagonal(A::AbstractMatrix, c::Any, R::Ring)::Matrix{Poly} =
    (checksquare(A); Poly[i == j ? R(A[i, j]) + c : R(A[i, j]) for i in axes(A, 1), j in axes(A, 2)])

Base.:+(A::Dense{Poly}, J::UniformScaling) = isempty(A) ? Matrix(A) : plus_diagonal(A, J.λ, ring_of(A))
Base.:-(J::UniformScaling, A::Dense{Poly}) = -(A - J)
Base.:+(A::AbstractMatrix, J::Scaling) = plus_diagonal(A, J.factor, J.factor.ring)
Base.:+(J::Scaling, A::AbstractMatrix) = A + J
Base.:-(A::AbstractMatrix, J::Scaling) = A + -J
Base.:-(J::Scaling, A::AbstractMatrix) = -A + J
