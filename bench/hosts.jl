# From Julia: jets against vectors and TaylorSeries, and products against Nemo and DynamicPolynomials.
import DynamicPolynomials, Nemo, Polymix, TaylorSeries
using Printf

function seconds(job)
    job()
    count = max(1, round(Int, 0.02 / @elapsed(job())))
    minimum(@elapsed(foreach(_ -> Base.donotdelete(job()), 1:count)) for _ in 1:5) / count
end

function row(name, ours, theirs)
    times = seconds.((ours, theirs))
    @printf("| %s | %.3g | %.3g | %.3g |\n", name, 1e6 .* times..., times[2] / times[1])
end

function slope(state)
    pull = -(state[1] * state[1] + state[2] * state[2] + state[3] * state[3])^-1.5
    [state[4], state[5], state[6], state[1] * pull, state[2] * pull, state[3] * pull]
end

function orbit(state, step = 0.05)
    for _ in 1:5
        a = slope(state)
        b = slope(state .+ step / 2 .* a)
        c = slope(state .+ step / 2 .* b)
        state = state .+ step / 6 .* (a .+ 2.0 .* (b .+ c) .+ slope(state .+ step .* c))
    end
    state
end

function jets(order)
    start = [1.0, 0.1, 0.2, -0.1, 1.05, 0.3]
    ours = Polymix.gens(Polymix.jets(Polymix.Ring("f64", 6), order + 1; threads = 1)) .+ start
    theirs = TaylorSeries.variables!("x"; numvars = 6, order, nowarn = true) .+ start
    row("RK4 at order $order, against TaylorN", () -> orbit(ours), () -> orbit(theirs))
    (f, g), (a, b) = orbit(ours), orbit(theirs)
    row("Polymix.mul of TaylorN at order $order", () -> Polymix.mul(a, b), () -> a * b)
    order == 4 || return
    u, v = Polymix.coefficients.((f, g))
    row("f + g, against vectors", () -> f + g, () -> u + v)
    row("a coefficient, against TaylorN", () -> f[1, 2, 0, 0, 0, 1], () -> TaylorSeries.getcoeff(a, (1, 2, 0, 0, 0, 1)))
    row("a value, against TaylorN", () -> f(0.1, 0.2, 0.3, 0.1, 0.2, 0.3), () -> a(start))
end

function products(name, variables, degrees; sparse = false)
    x, y, z, t = variables
    for degree in degrees
        f = (1 + x + y + z + t)^degree
        g = sparse ? (1 + x^30 + y^30 + z^30 + t^30)^degree : f + 1
        row("$name, $(sparse ? "sparse" : "Fateman") $degree", () -> Polymix.mul(f, g), () -> f * g)
    end
end

println("| case | polymix, µs | peer, µs | ratio |\n| --- | ---: | ---: | ---: |")
foreach(jets, (1, 2, 3, 4, 6, 8, 10))
for K in (Nemo.ZZ, Nemo.QQ, Nemo.GF(32003))
    variables = Nemo.polynomial_ring(K, 4)[2]
    products("Nemo over $K", variables, (3, 6, 10, 20))
    products("Nemo over $K", variables, (6, 10); sparse = true)
end
products("Nemo over GF(2^8)", Nemo.polynomial_ring(Nemo.GF(2, 8), 4)[2] .* Nemo.gen(Nemo.GF(2, 8)), (7, 15))
DynamicPolynomials.@polyvar w[1:4]
products("DynamicPolynomials", w, (2, 3, 5, 10))
products("DynamicPolynomials", w, (3, 6); sparse = true)
