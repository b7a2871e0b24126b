# FLINT's polynomials, read and written where they lie. Nemo's are such structs. The caller keeps them alive.

"A context of FLINT's. `kind` is :fmpz, :fmpq, :nmod or :fmpz_mod, and `library` is from `dlopen`."
struct FlintRing
    library::Ptr{Cvoid}
    kind::Symbol
    context::Ptr{Cvoid}
end

const FLINT_MUL, FLINT_IF_FASTER, FLINT_GCD, FLINT_FMPZ_MOD = UInt32.((0, 4, 8, 32))
# The words of a context that describe its monomials. A modulus follows them.
const MONOMIAL_WORDS = 76

context_word(F::FlintRing, index::Int)::UInt64 = unsafe_load(Ptr{UInt64}(F.context), index)
ordering(F::FlintRing)::UInt32 = context_word(F, 3) % UInt32
is_modular(F::FlintRing)::Bool = F.kind in (:nmod, :fmpz_mod)
flint_function(F::FlintRing, name::Symbol)::Ptr{Cvoid} = Libdl.dlsym(F.library, name)

"An `fmpq_mpoly` is a content of two words, and then an `fmpz_mpoly`."
integer_part(F::FlintRing, poly::Ptr{Cvoid})::Ptr{UInt64} = poly + (F.kind == :fmpq ? 16 : 0)
length_index(F::FlintRing)::Int = is_modular(F) ? 3 : 4

"The length, the bits of an exponent, the exponents and the coefficients."
function arrays(F::FlintRing, poly::Ptr{Cvoid})::Tuple{UInt64,UInt64,Ptr{Cvoid},Ptr{Cvoid}}
    word(index::Int) = unsafe_load(integer_part(F, poly), index)
    (word(length_index(F)), word(length_index(F) + 1), word(2), word(1))
end

"`R` has the coefficients of the context, and as many variables."
function read_flint(R::Ring, F::FlintRing, poly::Ptr{Cvoid})::Poly
    check_length(context_word(F, 1), R.nvars, "variables")
    poly_with((), R, :flint_read, R.handle, ordering(F), Int32(F.kind == :nmod), arrays(F, poly)..., poly)
end

function set_large(functions::Ptr{Ptr{Cvoid}}, place::Ptr{Cvoid}, negative::Int32, limbs::Ptr{UInt64}, len::Int)::Nothing
    ccall(unsafe_load(functions, 1), Cvoid, (Ptr{Cvoid}, Ptr{UInt64}, Int), place, limbs, len)
    negative == 0 || ccall(unsafe_load(functions, 2), Cvoid, (Ptr{Cvoid}, Ptr{Cvoid}), place, place)
    nothing
end

"Writes an arranged result to FLINT's arrays, and frees it."
function write_arrays(F::FlintRing, result::Handle{:poly}, order::UInt32, bits::UInt64, exponents::Any, numbers::Ptr{Cvoid})::Nothing
    functions = [flint_function(F, :fmpz_set_ui_array), flint_function(F, :fmpz_neg)]
    callback = @cfunction(set_large, Cvoid, (Ptr{Ptr{Cvoid}}, Ptr{Cvoid}, Int32, Ptr{UInt64}, Int))
    call(:flint_write, result, order, bits, callback, functions, C_NULL, exponents, numbers)
    release(result)
end

"`out` is 0."
function write_terms!(F::FlintRing, out::Ptr{Cvoid}, result::Handle{:poly}, bits::UInt64)::Nothing
    part, len = integer_part(F, out), invoke_c(Int, Val(:poly_len), result)
    fit = flint_function(F, Symbol(F.kind == :fmpq ? :fmpz : F.kind, :_mpoly_fit_length_reset_bits))
    ccall(fit, Cvoid, (Ptr{Cvoid}, Int, UInt64, Ptr{Cvoid}), part, len, bits, F.context)
    write_arrays(F, result, ordering(F), bits, arrays(F, out)[3:4]...)
    unsafe_store!(part, len, length_index(F))
    nothing
end

"The ring of `f` has the coefficients of the context, and as many variables. `out` is 0."
function write_flint!(F::FlintRing, out::Ptr{Cvoid}, f::Poly)::Nothing
    check_length(context_word(F, 1), f.ring.nvars, "variables")
    results, bits, options = fill(C_NULL, 2), zeros(UInt64, 2), Options()
    call(options, :flint_arrange, f.handle, ordering(F), Int32(F.kind == :nmod), options.handle, results, bits)
    terms, denominator = map(Handle{:poly}, results)
    write_terms!(F, out, terms, bits[1])
    F.kind == :fmpq || return nothing
    unsafe_store!(Ptr{Int}(out), 1)
    write_arrays(F, denominator, UInt32(0), bits[2], Ref(0), out + 8)
    ccall(flint_function(F, :fmpq_mpoly_reduce), Cvoid, (Ptr{Cvoid}, Ptr{Cvoid}), out, F.context)
end

"""
Sets `out`, which is 0, to a product or a gcd as FLINT normalises it. Without options, it returns false if FLINT would be the
faster.
"""
function apply_flint!(F::FlintRing, operation::UInt32, out::Ptr{Cvoid}, a::Ptr{Cvoid}, b::Ptr{Cvoid}; options...)::Bool
    flags = (isempty(options) ? FLINT_IF_FASTER : UInt32(0)) | (F.kind == :fmpz_mod ? FLINT_FMPZ_MOD : UInt32(0))
    modulus = is_modular(F) ? context_word(F, MONOMIAL_WORDS + 1) : UInt64(0)
    arguments = (operation | flags, context_word(F, 1), ordering(F), modulus, arrays(F, a)..., arrays(F, b)..., UInt64(0))
    isempty(options) && invoke_c(Int32, Val(:flint_may_gain), arguments...) == 0 && return false
    result, bits, kept = Ref(C_NULL), Ref(UInt64(0)), Options(; options...)
    try
        call(kept, :flint_compute, arguments..., kept.handle, result, bits)
    catch error
        error isa PolymixError && error.status in (:unsupported, :overflow) ? (return false) : rethrow()
    end
    write_terms!(F, out, Handle{:poly}(result[]), bits[])
    F.kind == :fmpq && arrays(F, out)[1] > 0 || return true
    if operation == FLINT_MUL
        ccall(flint_function(F, :fmpq_mul), Cvoid, (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}), out, a, b)
    else
        unsafe_store!(Ptr{Int}(out), 1)
        ccall(flint_function(F, :fmpq_mpoly_make_monic), Cvoid, (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}), out, out, F.context)
    end
    true
end
