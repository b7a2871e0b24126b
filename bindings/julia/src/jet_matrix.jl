# Vectors and matrices of jets. Julia's own methods take the absolute value of each entry, which a jet with the constant
# term 0 has not, so these call the library.

LinearAlgebra.norm(all::StridedArray{Jet}, p::Real = 2) = p == 2 ? euclidean(all) : invoke(LinearAlgebra.norm, Tuple{Any,Real}, all, p)
LinearAlgebra.normalize(all::StridedArray{Jet}, p::Real = 2) = all / LinearAlgebra.norm(all, p)

"The smallest space among the entries, if one has any."
function common_space(arrays::AbstractArray...)::Union{Nothing,JetSpace}
    all = Iterators.flatten(arrays)
    any(g -> g isa Jet && !is_plain(g), all) ? space_of(all) : nothing
end

by_rows(S::JetSpace, A::AbstractVecOrMat)::Vector{Handle{:jet}} = [operand(S, A[i, j]) for i in axes(A, 1) for j in axes(A, 2)]

"The determinant of a matrix of jets, in every ring."
function determinant(A::AbstractMatrix{Jet})::Jet
    size, S = checksquare(A), common_space(A)
    S === nothing && return size == 0 ? Jet(1) : plain(determinant_of, A...)
    entries = by_rows(S, A)
    GC.@preserve entries jet(S, :jet_determinant, size, address.(entries))
end

determinant_of(entries::Number...) = LinearAlgebra.det(reshape(collect(promote(entries...)), isqrt(length(entries)), :))

"The x with A x = B, for a square matrix whose determinant has a unit for its constant term."
function solve(A::AbstractMatrix, B::AbstractVecOrMat)::Array{Jet}
    n, columns, S = checksquare(A), size(B, 2), common_space(A, B)
    n == size(B, 1) || throw(DimensionMismatch("the sizes $(size(A)) and $(size(B)) do not fit"))
    S === nothing && return LinearAlgebra.lu(convert(Matrix{Jet}, A)) \ convert(Array{Jet}, B)
    x = written(S, length(B), :jet_solve, n, columns, by_rows(S, A), by_rows(S, B))
    reshape(permutedims(reshape(x, columns, n)), size(B))
end

"Each entry is one sum of products, which is faster than `*` on large jets."
function matrix_mul(A::AbstractMatrix{Jet}, B::AbstractVecOrMat{Jet})::Array{Jet}
    (rows, inner), columns, S = size(A), size(B, 2), common_space(A, B)
    inner == size(B, 1) || throw(DimensionMismatch("the sizes $(size(A)) and $(size(B)) do not fit"))
    S === nothing && return A * B
    entries = written(S, rows * columns, :jet_matrix_mul, rows, inner, columns, by_rows(S, A), by_rows(S, B))
    reshape(permutedims(reshape(entries, columns, rows)), rows, size(B)[2:end]...)
end

"Least squares go by the normal equations, or for a wide matrix by the shortest solution."
left_quotient(A::AbstractMatrix, B::AbstractVecOrMat) =
    size(A, 1) == size(A, 2) ? solve(A, B) : size(A, 1) > size(A, 2) ? solve(A' * A, A' * B) : A' * solve(A * A', B)

LinearAlgebra.det(A::Dense{Jet}) = determinant(A)
LinearAlgebra.logdet(A::Dense{Jet}) = log(determinant(A))
LinearAlgebra.logabsdet(A::Dense{Jet}) = (d = determinant(A); (log(abs(d)), sign(d)))
Base.inv(A::StridedMatrix{Jet}) = solve(A, Matrix{Int}(LinearAlgebra.I, size(A)))
Base.:\(A::Dense{Jet}, B::AbstractVecOrMat) = left_quotient(A, B)

"`lu` takes the pivot whose constant term is the largest, or in a ring without magnitudes the first that has one."
function LinearAlgebra.lu!(A::StridedMatrix{Jet}, ::LinearAlgebra.RowMaximum = LinearAlgebra.RowMaximum(); check::Bool = true, allowsingular::Bool = false)
    weight(g::Jet) = coefficient_norm(is_plain(g) ? g : space(g)(constant_term(g)))
    pivots, info = collect(1:minimum(size(A))), 0
    for k in eachindex(pivots)
        pivots[k] = k - 1 + argmax(map(weight, A[k:end, k]))
        A[k, :], A[pivots[k], :] = A[pivots[k], :], A[k, :]
        if all(iszero, A[k:end, k])
            info = info == 0 ? k : info
            continue
        end
        A[k+1:end, k] ./= A[k, k]
        A[k+1:end, k+1:end] .-= A[k+1:end, k] .* permutedims(A[k, k+1:end])
    end
    check && !allowsingular && info > 0 && throw(LinearAlgebra.SingularException(info))
    LinearAlgebra.LU(A, pivots, info)
end
