# Options, progress and Ctrl-C.

"Options for C. The library keeps their address for its callback, so they are never copied."
mutable struct Options
    handle::Handle{:options}
    progress::Any
end

Base.deepcopy_internal(options::Options, ::IdDict) = options

"Runs a callback's body, where Ctrl-C may strike. Nonzero means stop."
function guarded(body::Function)::Cint
    try
        has_thrown() || reenable_sigint(body) === true
    catch error
        task_local_storage(THROWN, error)
        true
    end
end

report(options::Options, fraction::Cdouble)::Cint = guarded(() -> options.progress !== nothing && options.progress(fraction))

function Options(;
    threads::Integer = 0,
    memory_limit::Integer = 0,
    algorithm::Union{AbstractString,Symbol} = "auto",
    discrepancy::Integer = -1,
    scaling::AbstractVector{<:Real} = Float64[],
    progress = nothing,
)
    handle = make(:options, :options_new)
    options = Options(handle, progress)
    call(:options_set_threads, handle, UInt(threads))
    call(:options_set_memory_limit, handle, UInt64(memory_limit))
    call(:options_set_algorithm, handle, String(algorithm))
    call(:options_set_discrepancy, handle, Int64(discrepancy))
    call(:options_set_scaling, handle, length(scaling), Vector{Float64}(scaling))
    call(:options_set_progress, handle, @cfunction(report, Cint, (Ref{Options}, Cdouble)), pointer_from_objref(options))
    options
end

function call(options::Options, name::Union{Symbol,Val}, arguments::Vararg{Any,N})::Nothing where {N}
    # A callback may yield, and must come back on the same thread.
    sticky, current_task().sticky = current_task().sticky, true
    try
        GC.@preserve options call(name, arguments...)
    finally
        current_task().sticky = sticky
    end
end

"For a function whose last arguments are the options and the output."
function make(options::Options, kind::Symbol, name::Symbol, arguments...)::Handle
    out = Ref(C_NULL)
    call(options, name, arguments..., options.handle, out)
    Handle{kind}(out[])
end
