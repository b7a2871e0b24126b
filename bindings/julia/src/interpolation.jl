# Sparse interpolation.

const POLE = typemax(UInt64)

mutable struct BlackBox
    evaluate::Any
    nvars::Int
    options::Options
end

function evaluate_batch(box::BlackBox, prime::UInt64, count::Csize_t, points::Ptr{UInt64}, out::Ptr{UInt64})::Cint
    guarded() do
        residues = BigInt[unsafe_load(points, v + box.nvars * i) for v in 1:box.nvars, i in 0:Int(count)-1]
        values = box.evaluate(BigInt(prime), residues)
        values isa Union{AbstractDict,AbstractSet,AbstractString} && throw(PolymixError(:argument, "expected a vector of values, but got a $(typeof(values))"))
        check_length(length(values), count, "values")
        for (i, value) in zip(1:count, values)
            unsafe_store!(out, value === nothing ? POLE : UInt64(mod(BigInt(value), prime)), i)
        end
    end
end

"""
    interpolate(evaluate, ring, degree; batched = false, options...)

The polynomial of total degree at most `degree` whose values are `evaluate(prime, point)`, or `nothing` at a pole.
The numbers are `BigInt`s, so that products do not wrap. If `batched`, `evaluate` gets a matrix with a column for
each point, and returns a vector. A function that is no such polynomial gives an error.
"""
function interpolate(evaluate::Any, R::Ring, degree::Integer; batched::Bool = false, options...)::Poly
    each(prime::BigInt, points::Matrix{BigInt}) = [evaluate(prime, point) for point in eachcol(points)]
    box = BlackBox(batched ? evaluate : each, R.nvars, Options(; options...))
    callback = @cfunction(evaluate_batch, Cint, (Ref{BlackBox}, UInt64, Csize_t, Ptr{UInt64}, Ptr{UInt64}))
    adopt(R, GC.@preserve box make(box.options, :poly, :interpolate, R.handle, UInt64(degree), callback, pointer_from_objref(box)))
end
