using LinearAlgebra, Polymix, Random, Serialization, Test

const ZZ, QQ = Ring("ZZ", ["x", "y"]), Ring("QQ", (:x, :y))

function status(action)
    try
        action()
    catch error
        return error isa PolymixError ? error.status : error
    end
    :ok
end

function long_product(; options...)
    f = Ring("ZZ", 3)("(1 + x1 + x2^70 + x3^5*x1^90)^100")
    mul(f, f + 1; algorithm = :schoolbook, options...)
end

@testset "products match a double loop" begin
    rng = MersenneTwister(1)
    for bits in (5, 63, 64, 65, 500), (R, number) in ((ZZ, identity), (QQ, n -> n // rand(rng, 1:9)))
        a, b = (Dict(rand(rng, -5:5, 2) => number(rand(rng, -big(2)^bits:big(2)^bits)) for _ in 1:40) for _ in 1:2)
        expected = Dict()
        for (m, c) in a, (n, d) in b
            expected[m+n] = get(expected, m + n, 0) + c * d
        end
        @test Dict(R(a) * R(b)) == filter(term -> term.second != 0, expected)
        plan = Plan(R, collect(keys(a)), collect(keys(b)))
        @test Dict(zip(collect.(eachcol(exponents(plan))), mul(plan, collect(values(a)), collect(values(b))))) == expected
    end
end

@testset "every form comes back: $name, $n" for name in ("ZZ", "QQ", "GF(7)", "Z/10^30", "GF(2^8)", "QQ[a]/(a^2+1)", "f64", "RR(300)"), n in (0, 2)
    R = Ring(name, n)
    generator = R(name in ("GF(2^8)", "QQ[a]/(a^2+1)") ? "a" : "3")
    for f in (R(0), (generator - sum(R, gens(R)))^127)
        buffer = IOBuffer()
        serialize(buffer, (R, f))
        @test R(exponents(f), coefficients(f)) == R(Dict(f)) == R(string(f)) == from_bytes(to_bytes(f)) == deepcopy(f) == f
        @test deserialize(seekstart(buffer)) == (R, f) && hash(f) == hash(R(string(f)))
        @test all(f[m] == c for (m, c) in Iterators.take(f, 20))
        plan = Plan(R, exponents(f), zeros(Int, n, 1))
        @test R(exponents(plan), mul(plan, coefficients(f), [2])) == 2f
    end
    GC.gc()
end

@testset "numbers and errors" begin
    x, y = gens(ZZ)
    @test string((x + 2y - 1)^2) == "x^2 + 4*x*y - 2*x + 4*y^2 - 4*y + 1" && [x y] * [y, x] == [2x * y]
    @test ZZ([[0, 0], [1, 0], [0, 1]], Any[typemin(Int64), typemax(UInt64), Int128(-3)]) == ZZ("-2^63 + (2^64-1)*x - 3y")
    @test QQ("x") / 3 == 1 // 3 * QQ("x") && QQ("x^2 + y")(1 // 2, 1) == 5 // 4 && x[5, 5] == 0 && x != QQ("x")
    RR = Ring("RR(100)", 1)
    @test RR(-1 // 3) == RR("-1/3") && RR(big"-Inf")[0] == -Inf && RR(-0.1f0)[0] == -0.1f0 && precision(RR(1)[0]) == 100
    @test status(() -> ZZ("x +")) == :parse && status(() -> from_bytes(to_bytes(x)[1:end-1])) == :parse
    @test status(() -> x * QQ("x")) == status(() -> ZZ(0.5)) == status(() -> x * (1 // 2)) == :ring
    @test status(() -> (x + 1)^-1) == status(() -> QQ(1 // 0)) == :domain
    @test status(() -> ZZ([[1]], [1])) == status(() -> mul_trunc(x, y, 2; weights = [1])) == status(() -> derivative(x, 3)) == :argument
    @test status(() -> pow(1 + x + y, 3000; memory_limit = 1 << 20)) == :limit
    @test status(() -> mul_on_support(x, y, [(0, 0)])) == :support
end

@testset "parts, streams and models" begin
    f, g = ZZ("(1 + x^400*y + y^3)^20 + x^-1"), ZZ("1 + x")
    @test sum(ZZ, mul_stream(f, f)) == f * f == sum(mul_part(f, f, k, 3) for k in 1:3)
    @test sum(collect(mul_stream(f, f; bound = 50, weights = [1, 2]))) == mul_part(f, f, 1, 1; bound = 50, weights = (1, 2)) == truncate(f * f, 50; weights = [1, 2])
    @test mul_trunc_each(g, g, [2, 1]) == mul_trunc(g, g, 2) == ZZ("1 + 2x") && support_sum(g, g) == ZZ("1 + x + x^2")
    line = [(0, 0), (1, 0)]
    @test mul(Plan(ZZ, line, line, line; bound = 2), [1, 2], [3, 4]) == [3, 10] && length(Plan(ZZ, line, line; bounds = [1, 1])) == 1
    model = Model(Plan(ZZ, line, line), 30)
    a, b = image(model, 1, g), image(model, 2, g - 3)
    @test to_poly(a * b + (a + a) * b - a * b) == 2g * (g - 3)
end

@testset "series and interpolation" begin
    x, y = gens(QQ)
    h, u = x + y^2, 1 + x + y^2
    @test series_log(series_exp(h, 9), 9) == h == series_atan(series_div(series_sin(h, 9), series_cos(h, 9), 9), 9)
    @test series_sqrt(u^2, 9) == u == series_pow(u^3, 1 // 3, 9) == series_inv(series_inv(u, 9), 9)
    @test derivative(integral(u, y), 2) == u && homogeneous_part(u, 2; weights = [2, 1]) == h && h(y, x) == y + x^2
    @test series_invert_map([h, y], 9) == [x - y^2, y] && substitute(h, [y, u]; bound = 1) == 1
    @test (degrees(u), valuations(u), total_degree(u)) == ([1, 2], [0, 0], 2)
    value(p, (a, b)) = a % 90 == 0 ? nothing : (a^3 * b - big(2)^100) * invmod(big(7), p)
    @test interpolate(value, QQ, 4) == QQ("(x^3*y - 2^100)/7") && status(() -> interpolate(value, QQ, 3)) == :domain
    @test interpolate((p, points) -> points[1, :] - points[2, :], ZZ, 9; batched = true) == ZZ("x - y")
    @test status(() -> interpolate((p, point) -> throw(KeyError(1)), ZZ, 3)) == KeyError(1)
end

@testset "substituting by name" begin
    x, y = gens(ZZ)
    f, (t, other_y) = x + 2y, gens(Ring("ZZ", ["t", "y"]))
    @test substitute(f, Dict("x" => 5, "y" => 7)) == substitute(f, y => 7, :x => 5) == substitute(f, (x = 5, y = 7)) == 19
    @test substitute(f, [x => y, y => x]) == y + 2x && substitute(f, Dict(y => 7)) == f(y => 7) == x + 14
    @test substitute(f, x => t^2) == t^2 + 2other_y && substitute(f, Dict(x => y^2); bound = 2) == 2y && substitute(f, Dict()) == f
    for values in (Dict("z" => 1), Dict(2x => 1), Dict(x => 1, "x" => 2), Dict(y => t))
        @test status(() -> substitute(f, values)) == :argument
    end
    R = Ring("ZZ", 1)
    @test status(() -> R(Dict("x" => 1))) == status(() -> truncate(x, 3; weights = ('a', 'b'))) == status(() -> sum(ZZ, f)) == :argument
    @test status(() -> R([[0]], [R("5*x1")])) == status(() -> R([[0]], [Dict(1 => 2)])) == :ring
end

@testset "matrices" begin
    x, y = gens(QQ)
    A, v, N = [x+y x; y/2 x-y; 1+x y^2], [x, y - 1], [1 2; 3 1//2]
    by_loops(A, B) = [sum(A[i, k] * B[k, j] for k in axes(A, 2)) for i in axes(A, 1), j in axes(B, 2)]
    S = A[1:2, :]
    for (a, b) in [(A, S), (A, N), (N, S), (A', A), (transpose(A), A), (S, A'), (view(A, 2:3, :), N'), (S, Any[x 1; 0 2])]
        @test a * b == matrix_mul(a, b; threads = 1) == by_loops(a, b) && a * b isa Matrix{Poly}
    end
    @test A * v == vec(by_loops(A, v)) && N * v == vec(by_loops(N, v)) && A * [1, 2] == A[:, 1] + 2A[:, 2]
    @test dot(v, v) == v' * v == transpose(v) * v == x^2 + (y - 1)^2 && dot(v, [2, 3]) == dot([2, 3], v) == 2x + 3y - 3
    @test v' * S == by_loops(v', S) && (v' * S) * v == dot(v, S, v) == dot(v, S * v) && v * v' == by_loops(v, v')
    @test x * A == A * x == map(f -> x * f, A) && x * N == N * x == [x 2x; 3x x/2] && 2A == A + A && A / 2 == A * (1 // 2)
    @test x * v' == (x * v)' == v' * x && dot(A, A) == tr(A' * A) && dot(x, y) == x * y
    @test S + I == I + S == S + [1 0; 0 1] && S - 2I == -(2I - S) && S * I == S && x * I + S == S + x * one(S)
    mixed = [x 1; 0 y]
    @test mixed + I == QQ.(mixed) + I && I - mixed == I - QQ.(mixed) && mixed' * mixed == QQ.(mixed)' * mixed && x * mixed == x * QQ.(mixed)
    @test S^3 == S * S * S && S^0 == one(S) && S^1 == S && iszero(zero(S)) && zero(A) + A == A && zero(v) == [0, 0]
    @test Diagonal(v) * S == by_loops([x 0; 0 y-1], S) && S * Diagonal([2, 3]) == by_loops(S, [2 0; 0 3])
    @test status(() -> A * A) isa DimensionMismatch && status(() -> dot(v, A[:, 1])) isa DimensionMismatch && status(() -> A + I) isa DimensionMismatch
    @test status(() -> S * fill(ZZ(1), 2, 2)) == :ring && status(() -> dot(Poly[], Poly[])) == :argument
    @test dot(Poly[], Poly[]; ring = QQ) == 0 && matrix_mul(A[:, 1:0], S[1:0, :]; ring = QQ) == zero(A) && size(A[1:0, :] * S) == (0, 2)
    seen = Float64[]
    matrix_mul(A, S; progress = fraction -> push!(seen, fraction))
    @test issorted(seen) && seen[end] == 1
    @test isempty(detect_ambiguities(Polymix))
end

@testset "partitions" begin
    f = ZZ("(1 + x^9*y + y^3)^12 + x^-1")
    parts = partition(f, f + 1, 3)
    @test collect(parts) == [mul_part(f, f + 1, k, 3) for k in 1:3] && sum(ZZ, parts) == f * (f + 1)
    @test sum(ZZ, partition(f, f, 2; bound = 50, weights = [1, 2])) == mul_trunc(f, f, 50; weights = [1, 2])
    @test status(() -> parts[4]) == status(() -> partition(f, f, 0)) == :argument
    @test series_substitute(f - ZZ("x^-1"), gens(ZZ), 7) == truncate(f - ZZ("x^-1"), 7)
end

@testset "the collector frees large results unasked" begin
    f, freed = Ring("ZZ", 2)("(1 + x1 + x2)^300"), Threads.Atomic{Int}(0)
    rounds = 2^30 ÷ Polymix.memory(f.handle)
    for _ in 1:rounds
        finalizer(_ -> Threads.atomic_add!(freed, 1), (-f).handle)
    end
    @test freed[] > rounds ÷ 2
end

@testset "floats" begin
    short, doubles, rng = Ring("RR(10)", 1), Ring("f64", 1), MersenneTwister(2)
    x = gens(doubles)[1]
    @test short(1025 // 7)[0] == 146.5 && 49x / 49 == x && short(π)[0] == 3.140625 && doubles(ℯ)[0] == Float64(ℯ)
    for _ in 1:200
        q = rand(rng, -big(2)^70:big(2)^70) // rand(rng, 1:big(2)^70)
        nearest = Float64(BigFloat(q; precision = 500))
        @test doubles(q)[0] == (x * q)[1] == (x / inv(q))[1] == mul(Plan(doubles, [[0]], [[0]]), [q], [1])[1] == nearest
    end
    @test coefficients(series_pow(1 + x, 0.1, 3)) ≈ [-0.045, 0.1, 1] && series_pow(2 + x, π, 1)[0] ≈ 2^π
    before, thirds = precision(BigFloat), [Ring("RR($bits)", 1)(1 // 3) for bits in (20, 500)]
    is_steady(f, bits) = all(c -> precision(c) == bits && precision(BigFloat) == before && f == c, (f[0] for _ in 1:5000))
    @test Threads.nthreads() > 1 && all(fetch, [Threads.@spawn(is_steady(f, bits)) for (f, bits) in zip(thirds, (20, 500))])
end

@testset "constants of a precompiled package" begin
    mktempdir() do folder
        mkpath(joinpath(folder, "Constants", "src"))
        write(joinpath(folder, "Constants", "src", "Constants.jl"), """
            module Constants
            using Polymix
            const R = Ring("GF(2^8)", ["x", "y"])
            const f, g = R("x + a*y + 1"), R("x")
            const plan = Plan(R, [(0, 0)], [(0, 0)])
            const WAS_PRECOMPILED = ccall(:jl_generating_output, Cint, ()) == 1
            end""")
        pushfirst!(DEPOT_PATH, joinpath(folder, "depot"))
        push!(LOAD_PATH, folder)
        package = Base.require(Main, :Constants)
        popfirst!(DEPOT_PATH), pop!(LOAD_PATH)
        R, f, g, plan, was_precompiled = (Base.invokelatest(getglobal, package, name) for name in (:R, :f, :g, :plan, :WAS_PRECOMPILED))
        @test was_precompiled && !iszero(f) && sum(R, [f, g]) == R("a*y + 1")
        GC.gc()
        @test string(f^2) == "x^2 + a^2*y^2 + 1" && status(() -> length(plan)) == :argument
    end
end

@testset "division, determinants and values" begin
    x, y = gens(ZZ)
    f = det([x y; y x])
    @test f / (x + y) == x - y && 2f / 2 == f && status(() -> f / x) == :domain && coefficient_in(f, y, 2) == -1
    @test determinant(zeros(Int, 0, 0); ring = ZZ) == 1 && determinant([x 1; 2 y]) == x * y - 2
    @test (3x + 1)(1 // 2, 0) == 5 // 2 && f(0.5, 1) === -0.75 && f(im, 2) === -5.0 + 0im
    @test evaluate_many([f, x], [3 0.5; 2 1]) == [5 -0.75; 3 0.5] && evaluate_many(f, [2^40; 1;;]) == [big(2)^80 - 1]
    @test evaluate_many(convert(Ring("GF(7)", ["y", "x"]), f), [3 -1; 2 0]) == [2, 6]
    @test status(() -> convert(Ring("ZZ", ["x"]), f)) == :ring
    z, = gens(Ring("complex", ["z"]))
    @test coefficients((z + im) * (2im * z - 1) / 2) == [im, -1.5, -0.5im] && z[3] === 0.0im
end

@testset "gcds, remainders, resultants and systems" begin
    x, y = gens(ZZ)
    f, g = 6(x + y) * (x - 2), -4(x + y) * y
    @test cofactors(f, g) == (2(x + y), 3x - 6, -2y) && gcd(f, 4) == 2 && status(() -> rem(f, 2x)) == :domain
    @test content(g) == 4 && primitive_part(g) == -x * y - y^2 && leading_term(f) == 6x^2
    @test divrem(x^2 + 1, x - y) == (x + y, y^2 + 1) == ((x^2 + 1) ÷ (x - y), (x^2 + 1) % (x - y))
    @test inv(-x) * x == -1 && x^-2 * x^3 == x && status(() -> inv(x + 1)) == :domain
    @test resultant(x^2 - y, x - 3, x) == 9 - y && discriminant(x^2 + x * y + 1, x) == y^2 - 4
    A, B = [x y; 1 x], [x 2 y; 0 y 1]
    X, d = cramer(A, B)
    @test d == x^2 - y && A * X == d * B && cramer(A, B[:, 2]) == (X[:, 2], d)
    @test det(Diagonal([x, y])) == x * y && det(Symmetric([x y; x x])) == x^2 - y^2
    @test det(Tridiagonal([x, x], [y, y, y], [x, x])) == y^3 - 2x^2 * y == det(SymTridiagonal([y, y, y], [x, x]))
end

@testset "jets across spaces" begin
    for R in (QQ, Ring("f64", ["x", "y"]))
        S, lower = jets(R, 5), jets(R, 4)
        x, y = gens(S)
        f = x^2 * y + y^2
        @test derivative(f, x) * y == lower("2*x*y^2") && Polymix.extend(S, derivative(f, y)) == x^2 + 2y
        @test poisson_bracket(f, x^2) == -2x * (x^2 + 2y) == poisson_bracket(x^2, f; pairs = [(y, x)])
        @test poisson_bracket(x, y) == lower(1) && f / y == lower("x^2 + y") && homogeneous_part(f, 2) == y^2
        t, = gens(jets(Ring(R.coefficients, ["t"]), 9))
        @test f(t, 2t) == jets(ring(t), 5)("4*t^2 + 2*t^3") && status(() -> x * t) == :ring
        A = [x 1+y; 2 f]
        @test matrix_mul(A, A) == A * A && Polymix.jacobian([f, x]) == [derivative(g, v) for g in (f, x), v in (x, y)]
        T = Polymix.restrict(S, 7, [1, 3])
        stream = IOBuffer()
        serialize(stream, T(f))
        @test size(exponents(T), 2) == 10 && deserialize(seekstart(stream)) == T(f)
        out = zero(x)
        @test Polymix.add!(out, x, y) === out == x + y && mul!(out, out, out) == (x + y)^2 == out
        @test Polymix.sub!(out, out, 1) == (x + y)^2 - 1 && Polymix.div!(out, out, out) == 1 && axpy!(2, x, out) == 1 + 2x
        @test status(() -> mul!(out, lower(x), x)) == :domain && out == 1 + 2x && status(() -> out[5, 0]) == :domain
        out[1, 1] = 3
        @test out[1, 1] == 3 && out(0.5, 2.0) == 5 && copy(out) !== out
    end
    x, = gens(jets(Ring("f64", ["x"]), 3))
    @test (im * x)[1] == im && imag(cis(x)) == complex(space(x))(x) && string(-x) == "-x + O(x^3)"
    @test (1e300 * x^2)(1e-200) ≈ 1e-100 && isequal((x + NaN) * x, space(x)("nan*x + x^2")) && Inf * x == space(x)("inf*x")
end

@testset "jets" begin
    formula(x, y) = sum(exp(-x / k) * y^1.5 - 1 / (k + x) for k in 1:3) + atan(y, 2.0) * abs(x - 3) + 2^y + π * x^-2 + dot([x, y], [1 2; 3 4] * [y, x])
    S = jets(Ring("f64", ["x", "y"]), 10)
    x, y = gens(S)
    g = formula(0.5 + x, y + 2)
    @test g[0, 0] ≈ formula(0.5, 2.0) && g(0.01, -0.02) ≈ formula(0.51, 1.98) ≈ evaluate_many([g], [0.01; -0.02;;])[1]
    @test from_coefficients(S, coefficients(g)) == g == S(string(g)) && size(exponents(S)) == (2, 55)
    more(x, y) = log2(y) + log10(y) + exp2(x) + exp10(x) + cbrt(-y) + expm1(x) + log1p(x) + sinpi(x) + cospi(y) + imag(x)
    lengths(x, y) = norm([x, y, 0 * x]) + normalize([x, y], 1)[1] + hypot(x, 1) + hypot(2.0, y, 0 * x) + isinf(x) + signbit(-y)
    @test all(f(0.5 + x, y + 2)(0.01, -0.02) ≈ f(0.51, 1.98) for f in (more, lengths))
    @test constant_term(log1p(x + 1e-30)) == constant_term(expm1(x + 1e-30)) == 1e-30
    h = copy(g)
    h[1, 1] = 7.5
    @test h[1, 1] == 7.5 && h != g && zero(Jet) + x == x && x < 1 && Polymix.erf(x)[1, 0] ≈ 2 / sqrt(π)
    @test status(() -> log(x)) == :domain && status(() -> x + jets(ring(x); bounds = [99, 1])(1)) == :ring
    T = jets(QQ, 5; weights = [1, 0], bounds = [nothing, 3])
    x, p = gens(T)
    inverse, = invert_map([x - p * x^2])
    @test inverse == x + p * x^2 + 2p^2 * x^3 && inverse(x - p * x^2, p) == x && tan(x / 2)[3, 0] == 1 // 24
    @test ((1 + x)^(1 // 3))^3 == 1 + x && from_coefficients(T, coefficients(inverse)) == inverse
    slope = derivative(exp(x), x)
    @test space(slope) == jets(QQ, 4; weights = [1, 0], bounds = [nothing, 3]) && slope == space(slope)(exp(x))
    @test derivative(integral(x, 1), x) == space(slope)(x) && status(() -> T(slope)) == :domain && space(slope * x) == space(slope)
    stream = IOBuffer()
    serialize(stream, [inverse, slope, Jet(2)])
    @test deserialize(seekstart(stream)) == [inverse, slope, 2]
    @test coefficients(exp(im * gens(jets(Ring("complex", 1), 3))[1])) == [1, im, -0.5]
end

@testset "cancelling" begin
    @test status(() -> long_product(progress = _ -> true)) == status(() -> Ring("GF(3^700)", 1; progress = _ -> true)) == :cancelled
    @test status(() -> long_product(progress = _ -> throw(KeyError(1)))) == KeyError(1)
    Base.exit_on_sigint(false)
    sent = Ref(false)
    interrupt(_) = sent[] || (sent[] = true; ccall(:kill, Cint, (Cint, Cint), getpid(), 2); false)
    @test status(() -> long_product(progress = fraction -> fraction > 0 && !sent[] && interrupt(fraction))) isa InterruptException
    # Callbacks that yield interleave two calls on one thread.
    f = Ring("ZZ", 4)("(1 + x1 + x2 + x3 + x4)^20")
    tasks = [@async(mul(f, f + k; progress = _ -> yield())) for k in 0:2]
    @test fetch.(tasks) == [f * (f + k) for k in 0:2]
end

@testset "the table of values" begin
    named = Dict("pow" => ^, "div" => /, "atan2" => atan, "radians" => deg2rad, "degrees" => rad2deg, "erf" => Polymix.erf)
    rows = filter(!startswith("#"), readlines(joinpath(@__DIR__, "..", "..", "..", "tests", "jet-values.txt")))
    @test length(rows) > 80
    @testset "$row" for row in rows
        base, name, operands, result = split(row, " | ")
        S = jets(Ring(base, ["x"]), 4)
        found() = get(() -> getfield(Base, Symbol(name)), named, name)(S.(split(operands, ", "))...)
        if result in ("domain", "ring")
            @test status(found) == Symbol(result)
        elseif ring(S).precision == 0
            @test found() == S(result)
        else
            expected = coefficients(S(result))
            @test all(abs.(coefficients(found()) - expected) .<= abs.(expected) * 2.0^(7 - ring(S).precision))
        end
    end
end

@testset "numbers keep their digits" begin
    x, q = gens(jets(Ring("RR(128)", 1), 3))[1], gens(jets(Ring("QQ", 1), 3))[1]
    @test one(Jet) / 3 + x == one(x) / 3 + x && sqrt(Jet(2)) * x == sqrt(2 * one(x)) * x && x + 1 + 0x1p-100 > 1
    @test x + (Jet(1) + 0x1p-100) == x + 1 + 0x1p-100 && abs(constant_term((1000 + x)^(one(Jet) / 3)) - 10) < 1e-36
    @test one(Jet) / 3 * q == q / 3 && Jet(3)^50 * q == big(3)^50 * q && Jet(2^62) * 4 * q == big(2)^64 * q
    @test hypot(Jet(3), 4) * q == 5q && Jet(2)^-1 * q == q / 2 && status(() -> sqrt(Jet(2)) * q) == :domain
    @test status(() -> foldl((g, _) -> g / 3 * 3, 1:5000; init = Jet(1)) * x) == :unsupported
    @test Ring("ZZ", ["u", "v"])("u*v^40 + u/v")(1 + q, 3) == (big(3)^40 + 1 // 3) * (1 + q)
    @test Ring("ZZ", ["u"])("u^-1")(2.0) == 0.5 && Ring("QQ", ["u"])("u^2/10^400")(1e200im) ≈ -1
    @test status(() -> evaluate_many(Ring("ZZ", ["u"])("u^2"), [1 2]; progress = _ -> true)) == :cancelled
    stream = IOBuffer()
    serialize(stream, one(Jet) / 3)
    @test deserialize(seekstart(stream)) * q == q / 3
end

@testset "a jet is a Number" begin
    x, y = gens(jets(Ring("f64", 2), 3))
    q = gens(jets(Ring("QQ", 1), 3))[1]
    @test isnan(x + NaN) && isnan(NaN * x) && isinf(Inf * x) && !isfinite(x + NaN) && isfinite(q) && !isnan(x)
    @test x + NaN != x + NaN && isequal(x + NaN, x + NaN)
    @test exp(log(2 + x)) ≈ 2 + x && x ≉ y && x + 1 ≉ 1 && [x / 49 * 49, y] ≈ [x, y] && q ≉ q + 1 // 10^18
    @test isapprox(q, q + 1 // 10; atol = 0.2) && 0 * x + 1 ≈ 1 + 1e-12
    @test q != 0.5 && 0q + 1 // 2 == 0.5 && q != x && x != 1im && 0q != NaN && q != π && to_poly(q) != 0.5
    @test length(Set(hash(k * x + 1) for k in 1:200)) == 200 && hash(0q + 2) == hash(2) && 2 in Set([0 * x + 2])
    @test iszero(0 * x) && isone(0q + 1) && isreal(x) && isinteger(0q + 2) && !isinteger(q) && float(Jet) == Jet
    @test sign(x - 2) == -1 && copysign(2 + x, -1) == -2 - x && max(1 + x, y) == 1 + x && cosd(90 + x)[0, 0] == 0
    z = gens(jets(Ring("complex", 1), 3))[1]
    @test !isreal(im * z) && reim(1 + im * z) == (1, z) && angle(im + z) ≈ π / 2 - z && cis(z) ≈ exp(im * z)
    @test norm([3im + 0z, 4]) == 5 && norm([1e200 + x, 1]) == 1e200 + x
end

@testset "matrices of jets over $base" for base in ("f64", "complex", "RR(100)", "QQ", "ZZ", "GF(7)", "Z/6", "GF(2^8)")
    u, v = gens(jets(Ring(base, ["u", "v"]), 4))
    for A in ([1+u v; u 1+v], [u 1; 1+v v], [2+u 3; 3 5+v], [u 1 v; 1 v 0; u*v 2 1+u]), B in (A, Matrix(transpose(A)))
        b = [u^k + k for k in axes(B, 1)]
        @test B * inv(B) ≈ Matrix(I, size(B)) && B * (B \ b) ≈ b && det(B) * det(inv(B)) ≈ 1
    end
    @test det([1+u v; u 1+v]) == 1 + u + v && det([u v; v u]) == u^2 - v^2 && status(() -> inv([u v; v u])) == :domain
    @test det([u v 0; 0 u v; v 0 u]) == u^3 + v^3 && lu([u 1; 1+v v]) \ [1, v] ≈ [0, 1]
end

@testset "a determinant of floats has no poles" begin
    u, v = gens(jets(Ring("f64", 2), 8))
    A = [1e-9+u 2v 0.5; 2e-9+v 1+u 0.25; u-v 3 1+v]
    minors = sum(A[1, j] * (A[2, j%3+1] * A[3, (j+1)%3+1] - A[2, (j+1)%3+1] * A[3, j%3+1]) for j in 1:3)
    @test isapprox(det(A), minors; rtol = 1e-14) && [1e-20+0u 1; -1 1] \ [1, 0] ≈ [1, 1]
end

@testset "spaces outlive their originals, and tasks keep their exceptions" begin
    copied = deepcopy(jets(QQ, 30; progress = _ -> (yield(); haskey(task_local_storage(), :fails) && throw(KeyError(2)))))
    GC.gc()
    g = copied("1 - x - y")
    failing = [@async (task_local_storage(:fails, true); status(() -> inv(g))) for _ in 1:3]
    working = [@async inv(g) * g for _ in 1:3]
    @test all(==(KeyError(2)), fetch.(failing)) && all(isone, fetch.(working))
    pair = deepcopy([g, g])
    @test pair[1] === pair[2] && pair[1] == g
    task_local_storage(:fails, true) do
        @test status(() -> string(g)) == status(() -> exponents(copied)) == KeyError(2)
    end
    @test isone(inv(g) * g)
end
