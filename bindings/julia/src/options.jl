# Options, progress and Ctrl-C.

"Options for C. An exception in a callback waits in `thrown` until the library has returned."
mutable struct Options
    handle::Handle{:options}
    progress::Any
    thrown::Any
end

"Runs a callback's body, where Ctrl-C may strike. Nonzero means stop."
function guarded(body::Function, options::Options)::Cint
    try
        options.thrown !== nothing || reenable_sigint(body) === true
    catch error
        options.thrown = error
        true
    end
end

report(options::Options, fraction::Cdouble)::Cint =
    guarded(() -> options.progress !== nothing && options.progress(fraction), options)

function Options(;
    threads::Integer = 0,
    memory_limit::Integer = 0,
    algorithm::Union{AbstractString,Symbol} = "auto",
    discrepancy::Integer = -1,
    scaling::AbstractVector{<:Real} = Float64[],
    progress = nothing,
)
    handle = make(:options, :options_new)
    options = Options(handle, progress, nothing)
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
        thrown = options.thrown
        thrown === nothing || (options.thrown = nothing; throw(thrown))
    end
end

"For a function whose last arguments are the options and the output."
function make(options::Options, kind::Symbol, name::Symbol, arguments...)::Handle
    out = Ref(C_NULL)
    call(options, name, arguments..., options.handle, out)
    Handle{kind}(out[])
end
