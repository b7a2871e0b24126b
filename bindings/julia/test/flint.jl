# The conversions under the extension for Nemo, on FLINT's own structs. The argument is the path of libflint.
using Libdl, Polymix, Test
using Polymix: FLINT_GCD, FLINT_MUL, FlintRing, apply_flint!, read_flint, write_flint!

const LIBRARY = dlopen(ARGS[1])

padded(arguments, index) = UInt(get(arguments, index, 0))
"Every argument is a word."
flint(name::String, arguments...) = ccall(dlsym(LIBRARY, name), Int, (UInt, UInt, UInt, UInt), padded(arguments, 1), padded(arguments, 2), padded(arguments, 3), padded(arguments, 4))
room() = Libc.calloc(256, 8)

@testset "$kind in the ordering $order" for (kind, coefficients) in ((:fmpz, "ZZ"), (:fmpq, "QQ"), (:nmod, "Z/2^64-59"), (:fmpz_mod, "Z/2^127-1")), order in 0:2
    context, modulus, R = room(), room(), Ring(coefficients, 3)
    flint("fmpz_one_2exp", modulus, 127), flint("fmpz_sub_ui", modulus, modulus, 1)
    flint("$(kind)_mpoly_ctx_init", context, 3, order, kind == :nmod ? typemax(UInt) - 58 : modulus)
    F = FlintRing(LIBRARY, kind, context)
    call(name, arguments...) = flint("$(kind)_mpoly_$name", arguments..., context) % Cint
    fresh() = (poly = room(); call("init", poly); poly)
    parsed(text) = (poly = fresh(); GC.@preserve text call("set_str_pretty", poly, pointer(text), 0); poly)
    is(a, b) = call("is_canonical", a) == 1 && call("equal", a, b) == 1

    scale = kind == :fmpq ? "-2/21" : "-6"
    texts = ["$scale*(x1 + 10^30*x2^2 - x3 + 7)^3", "(x1*x3 - 5*x2^300 + 1)*(x1 + 10^30*x2^2 - x3 + 7)", "0"]
    for text in texts
        out = fresh()
        write_flint!(F, out, R(text))
        @test read_flint(R, F, parsed(text)) == R(text) && is(out, parsed(text))
    end
    for (operation, name) in ((FLINT_MUL, "mul"), (FLINT_GCD, "gcd")), other in texts[2:3]
        a, b, ours, theirs = parsed(texts[1]), parsed(other), fresh(), fresh()
        call(name, theirs, a, b)
        @test !apply_flint!(F, operation, ours, a, b) && apply_flint!(F, operation, ours, a, b; threads = 1) && is(ours, theirs)
    end
    @test_throws PolymixError write_flint!(F, fresh(), R("1/x1"))
    @test_throws PolymixError read_flint(Ring("f64", 3), F, fresh())
end
