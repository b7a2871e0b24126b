# Loading the library, calling it, and owning its handles.

const LIBRARY = "libpolymix.so.0"
const STATUSES = (:argument, :parse, :ring, :overflow, :domain, :support, :unsupported, :limit, :cancelled, :internal)

"A failure in polymix. `status` is a `pmx_status` as a symbol, such as `:parse` or `:limit`."
struct PolymixError <: Exception
    status::Symbol
    message::String
end

Base.showerror(io::IO, error::PolymixError) = print(io, "PolymixError: ", error.message)

function installed_folder()::String
    known = Sys.which("pkg-config") !== nothing && success(`pkg-config --exists polymix`)
    known ? readchomp(`pkg-config --variable=libdir polymix`) : "/usr/local/lib"
end

# Once it is loaded, from wherever, each ccall finds it by its soname.
function __init__()
    loads(path::String) = Libdl.dlopen(path; throw_error = false) !== nothing
    if haskey(ENV, "POLYMIX_LIBRARY")
        Libdl.dlopen(ENV["POLYMIX_LIBRARY"])
    elseif !any(loads, (joinpath(@__DIR__, "..", "..", "..", "build", "lib", LIBRARY), LIBRARY)) &&
           !loads(joinpath(installed_folder(), LIBRARY))
        error("cannot find $LIBRARY: run `make install` in polymix's source, or set POLYMIX_LIBRARY to its path")
    end
    nothing
end

"Calls `pmx_<name>`. Numbers go as they are, and everything else as a pointer."
@generated function invoke_c(::Type{Result}, ::Val{name}, arguments...) where {Result,name}
    types = [T <: Real ? T : T <: String ? Cstring : Ptr{Cvoid} for T in arguments]
    values = [:(arguments[$i]) for i in eachindex(arguments)]
    :(ccall(($(QuoteNode(Symbol(:pmx_, name))), LIBRARY), $Result, ($(types...),), $(values...)))
end

# An exception in a callback waits under this key until the library has returned. Tasks may share options, and a callback
# runs in the task that made the call.
const THROWN = :polymix_thrown

has_thrown()::Bool = (storage = current_task().storage; storage !== nothing && haskey(storage, THROWN))

function check(status::Cint)::Nothing
    status == 0 && return nothing
    has_thrown() && throw(pop!(task_local_storage(), THROWN))
    throw(PolymixError(STATUSES[status], unsafe_string(invoke_c(Cstring, Val(:last_error)))))
end

# An interrupt must not unwind through the library. Inlined, a constant name picks its function at compile time.
@inline call(name::Symbol, arguments...) = call(Val(name), arguments...)
call(name::Val, arguments::Vararg{Any,N}) where {N} = check(disable_sigint(() -> invoke_c(Cint, name, arguments...)))

is_precompiling()::Bool = ccall(:jl_generating_output, Cint, ()) == 1

"""
Owns a `pmx_<kind>`. A pointer does not survive precompilation, so a polynomial or a ring that is made then also keeps
its binary form in `saved`, and is read from that on first use.

The collector runs when enough has been allocated, and cannot see the library's memory. So a large polynomial holds as
many bytes of `ballast`. Those are never written, so a large block of them takes no pages.
"""
mutable struct Handle{kind}
    @atomic pointer::Ptr{Cvoid}
    saved::Union{Nothing,Vector{UInt8}}
    ballast::Union{Nothing,Vector{UInt8}}
    function Handle{kind}(pointer::Ptr{Cvoid}) where {kind}
        handle = finalizer(release, new{kind}(pointer, nothing, nothing))
        is_precompiling() && (handle.saved = saved_form(handle))
        handle
    end
end

saved_form(::Handle) = nothing
saved_form(handle::Handle{:poly}) = bytes_of(handle)
saved_form(handle::Handle{:ring}) = briefly(bytes_of, make(:poly, :poly_from_i64, handle, 0, C_NULL, C_NULL))

restored(handle::Handle{:poly}) = make(:poly, :poly_from_bytes, handle.saved, length(handle.saved))
restored(handle::Handle{:ring}) = make(:ring, :poly_ring, make(:poly, :poly_from_bytes, handle.saved, length(handle.saved)))

function bytes_of(handle::Handle{:poly})::Vector{UInt8}
    data, size = Ref(C_NULL), Ref(0)
    call(:poly_to_bytes, handle, data, size)
    briefly(bytes -> copy(unsafe_wrap(Array, Ptr{UInt8}(bytes.pointer), size[])), Handle{:bytes}(data[]))
end

function address(handle::Handle{kind})::Ptr{Cvoid} where {kind}
    pointer = @atomic handle.pointer
    pointer == C_NULL || return pointer
    handle.saved === nothing && throw(PolymixError(:argument, "a $kind does not survive precompilation; make it in __init__"))
    fresh = restored(handle)
    # Of two tasks that restore it at once, one leaves its copy to the collector.
    if (@atomicreplace handle.pointer C_NULL => fresh.pointer).success
        @atomic fresh.pointer = C_NULL
    end
    @atomic handle.pointer
end

@generated free_function(::Handle{kind}) where {kind} = Val(Symbol(kind, :_free))

release(handle::Handle)::Nothing = invoke_c(Cvoid, free_function(handle), @atomicswap handle.pointer = C_NULL)

Base.unsafe_convert(::Type{Ptr{Cvoid}}, handle::Handle) = address(handle)
Base.deepcopy_internal(handle::Handle, ::IdDict) = handle

"The handle that `name` writes through its last argument."
@inline function make(kind::Symbol, name::Symbol, arguments...)
    out = Ref(C_NULL)
    call(name, arguments..., out)
    Handle{kind}(out[])
end

"Runs `use` on a handle that is freed at once, since the collector does not know how large it is."
function briefly(use::Function, handle::Handle)
    try
        use(handle)
    finally
        finalize(handle)
    end
end

text(handle::Handle{:string})::String = briefly(s -> unsafe_string(Ptr{UInt8}(s.pointer)), handle)
text(name::Symbol, arguments...)::String = text(make(:string, name, arguments...))

function check_length(found::Integer, expected::Integer, what::String)::Nothing
    found == expected || throw(PolymixError(:argument, "expected $expected $what, but got $found"))
    nothing
end

"Gives back to the system the freed memory that the library keeps for later calls, which is at most 64 MiB."
release_memory()::Nothing = invoke_c(Cvoid, Val(:release_memory))
