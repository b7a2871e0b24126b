// polymix.hpp.
#include "check.hpp"

#include <numeric>

using namespace polymix;

static const Ring ZZ("ZZ", {"x", "y"}), QQ("QQ", {"x", "y"});

static void arithmetic() {
    Poly x = ZZ.gen(0), y = ZZ.gens()[1], f = x + 2 * y - 1, copy = f;
    CHECK(shown(f * f) == "x^2 + 4*x*y - 2*x + 4*y^2 - 4*y + 1" && pow(f, 2) == f * f && -f != +f);
    f *= f, f -= 1u, f += x;
    CHECK(copy == ZZ.parse("x + 2y - 1") && f == copy * copy - 1 + x && f - f == 0 && (f - f).empty());
    mpz_class big = mpz_class(1) << 200;
    CHECK(big * big * x == ZZ.parse("2^400*x") && x * (big + 1) - x == big * x);
    CHECK(mpq_class(1, 2) * QQ.gen(0) == QQ.parse("x/2") && 0.5 * Ring("f64", 1).gen(0) == Ring("f64", 1).parse("x1/2"));
    CHECK(f.ring() == ZZ && ZZ != QQ && f.total_degree() == 2 && f.degrees() == Exponents({2, 2}));
    CHECK(ZZ.sum({x, y, x}) == 2 * x + y && Poly::from_bytes(f.to_bytes()) == f && Ring("ZZ", 0).constant(5) == 5);
    std::istringstream in("x*y\r\n\n  3 - y\n");
    CHECK(in >> f >> copy && f == x * y && copy == 3 - y && !(in >> f));
    THROWS(x * QQ.gen(0), PMX_ERROR_RING, "QQ");
    THROWS(ZZ.parse("x +* y"), PMX_ERROR_PARSE, "column");
    THROWS(ZZ.parse(std::string("x\0y", 3)), PMX_ERROR_PARSE, "NUL");
    THROWS(Poly() * x, PMX_ERROR_ARGUMENT, "NULL");
    THROWS(pow(x + y, -1), PMX_ERROR_DOMAIN, "several terms");
    THROWS(ZZ.from_arrays({1, 2, 3}, {1, 2}), PMX_ERROR_ARGUMENT, "expected 4 exponents");
    THROWS(mul_trunc(x, y, {3, {1}}), PMX_ERROR_ARGUMENT, "expected 2 weights");
    THROWS((x * (1LL << 40)).coefficients<int>(), PMX_ERROR_OVERFLOW, "does not fit");
}

static void terms() {
    Poly f = QQ.parse("(1/2 + x - y/3)^40");
    std::vector<Term<mpq_class>> all(f.terms<mpq_class>().begin(), f.terms<mpq_class>().end());
    CHECK(all.size() == 861 && all[0].exponents == Exponents({40, 0}) && QQ.from_terms(all) == f);
    CHECK(QQ.from_arrays(f.exponents(), f.coefficients<mpq_class>()) == f && f.coefficient<mpq_class>({39, 0}) == 20);
    CHECK(f.coefficient<mpq_class>({41, 0}) == 0 && ZZ.from_terms({{{1, -2}, 3}, {{1, -2}, 4}}) == ZZ.parse("7*x*y^-2"));
    for (const char *coefficients : {"GF(2^8)", "RR(200)", "Z/10^30", "QQ[i]/(i^2+1)"}) {
        Ring ring(coefficients, {"x", "y"});
        Poly g = ring.parse("(1 + 3*x + y)^31"), sum = ring.constant(0);
        for (const auto &[exponents, c] : g) {
            sum += c * ring.from_arrays(exponents, {1});
        }
        CHECK(sum == g && !g.empty());
    }
    Ring gaussian("ZZ[i]/(i^2+1)", {"x"});
    CHECK(pow(gaussian.from_coordinates({1}, {1, 2}), 2).coordinates<int>() == std::vector<int>({-3, 4}));
}

static void products() {
    Poly f = ZZ.parse("(1 + x + y^3)^30"), g = f + 1, whole = f * g;
    CHECK(mul_trunc(f, g, 9) == truncate(whole, 9) && mul_trunc(f, g, {9, {2, 1}}) == truncate(whole, {9, {2, 1}}));
    CHECK(mul_trunc_each(f, g, {2, 1}) == ZZ.parse("90*x + 2") && support_sum(f, g).size() == whole.size());
    CHECK(mul_on_support(ZZ.gen(0), ZZ.gen(1), {{1, 1}, {5, 5}}) == ZZ.parse("x*y"));
    CHECK(mul_part(f, g, 0, 2) + mul_part(f, g, 1, 2) == whole && mul_trunc_part(f, g, 9, 0, 1) == truncate(whole, 9));
    Stream stream(f, g), truncated(f, g, 20);
    CHECK(std::accumulate(stream.begin(), stream.end(), ZZ.constant(0)) == whole && !stream.next());
    CHECK(ZZ.sum({truncated.begin(), truncated.end()}) == truncate(whole, 20));

    Options options;
    options.algorithm = "kronecker", options.threads = 1;
    CHECK(mul(f, g, options) == whole);
    options.progress = [](double) { return true; };
    THROWS(mul(f, g, options), PMX_ERROR_CANCELLED, "");
    options.algorithm = "auto", options.progress = [](double) -> bool { throw Error(PMX_OK, "mine"); };
    THROWS(mul(f, g, options), PMX_OK, "mine");
    THROWS(Stream(f, g, options).next(), PMX_OK, "mine");
    options.progress = nullptr, options.memory_limit = 1 << 20;
    THROWS(pow(f, 100, options), PMX_ERROR_LIMIT, "");
}

static void sums_and_parts() {
    Poly x = ZZ.gen(0), y = ZZ.gen(1), f = pow(1 + x + y, 9);
    CHECK(dot(ZZ, {x, y, f}, {x, -y, f}) == x * x - y * y + f * f && dot(ZZ, {}, {}) == 0);
    CHECK(matrix_mul(ZZ, {{x, y}, {y, f}, {f, x}}, {{x}, {y}}) == Matrix({{x * x + y * y}, {y * (x + f)}, {x * (f + y)}}));
    THROWS(dot(ZZ, {x}, {x, y}), PMX_ERROR_ARGUMENT, "expected 1");
    THROWS(dot(QQ, {x}, {x}), PMX_ERROR_RING, "entry 0 of `a`");
    THROWS(matrix_mul(ZZ, {{x, y}, {x}}, {{x}, {y}}), PMX_ERROR_ARGUMENT, "expected 2 entries in each row");
    THROWS(matrix_mul(ZZ, {{x}}, {{x, Poly()}}), PMX_ERROR_ARGUMENT, "NULL");
    Partition halves(f, f + 1, 2), low(f, f, 1, Truncation(7, {2, 1}));
    CHECK(halves.size() == 2 && halves.part(0) + halves.part(1) == f * (f + 1) && low.part(0) == mul_trunc(f, f, {7, {2, 1}}));
    THROWS(halves.part(2), PMX_ERROR_ARGUMENT, "part 2");
    Ring field("GF(4)", 1), floats("RR(70)", 1);
    CHECK(field.kind() == PMX_KIND_MODULAR && field.is_extension() && field.precision() == 0 && QQ.kind() == PMX_KIND_RATIONALS);
    CHECK(floats.kind() == PMX_KIND_FLOATS && !floats.is_extension() && floats.precision() == 70);
}

static void plans() {
    Support line = {{0, 0}, {1, 0}};
    Plan plan(ZZ, line, line);
    CHECK(plan.support() == Support({{2, 0}, {1, 0}, {0, 0}}) && plan.mul({1, 2}, {3, 4}) == std::vector<int64_t>({8, 10, 3}));
    CHECK(Plan::trunc(QQ, line, line, 2, line).mul<mpq_class>({1, {1, 2}}, {3, 4})[1] == mpq_class(11, 2));
    CHECK(Plan::trunc_each(Ring("f64", 2), line, line, {1, 1}).mul<double>({0.5, 1}, {3, 4}) == std::vector<double>{1.5});
    THROWS(plan.mul({1}, {3, 4}), PMX_ERROR_ARGUMENT, "expected 2 values");
    Model model(plan, 40);
    Image a = model.image(0, ZZ.parse("1 + x")), b = model.image(1, ZZ.parse("2 - x"));
    CHECK((a * b + (a + a) * b - a * b).to_poly() == ZZ.parse("2*(1 + x)*(2 - x)"));
}

static void series() {
    Poly x = QQ.gen(0), y = QQ.gen(1), h = x + y * y, u = 1 + h;
    CHECK(series_log(series_exp(h, 9), 9) == h && mul_trunc(series_inv(u, 9), u, 9) == 1 && series_div(u * u, u, 9) == u);
    CHECK(series_pow(Ring("f64", 1).parse("1 + x1"), 0.1, 2).to_string() == "0.1*x1 + 1.0");
    CHECK(series_sqrt(u * u, 9) == u && series_pow(u * u * u, 2, 3, 9) == u * u);
    CHECK(series_atan(series_div(series_sin(h, 9), series_cos(h, 9), 9), 9) == h);
    CHECK(derivative(integral(u, 1), 1) == u && homogeneous_part(u, 2, {2, 1}) == h && evaluate<mpq_class>(u, {{1, 2}, 3}) == mpq_class(21, 2));
    CHECK(series_invert_map({h, y}, 9)[0] == x - y * y && substitute(h, {y, x}) == y + x * x && series_substitute(h, {y, u}, 1) == 1);
    THROWS(series_inv(h, 9), PMX_ERROR_DOMAIN, "constant term");

    auto box = [](uint64_t p, const std::vector<uint64_t> &v) { return mpz_class((mpz_class(v[0]) * v[1] + p - 7) % p).get_ui(); };
    CHECK(interpolate(ZZ, 5, box) == ZZ.parse("x*y - 7"));
    THROWS(interpolate(ZZ, 1, box), PMX_ERROR_DOMAIN, "no polynomial");
    THROWS(interpolate(ZZ, 1, [](uint64_t, const std::vector<uint64_t> &) -> uint64_t { throw Error(PMX_OK, "mine"); }), PMX_OK, "mine");
}

static void division() {
    Poly x = ZZ.gen(0), y = ZZ.gen(1), f = 6 * (x + y) * (x - 2), g = -4 * (x + y) * y;
    auto [common, left, right] = cofactors(f, g);
    CHECK(common == 2 * (x + y) && gcd(g, f) == common && left == 3 * x - 6 && right == -2 * y);
    CHECK(content(g) == 4 && primitive_part(g) == -x * y - y * y && leading_term(f) == 6 * x * x);
    CHECK(divrem(x * x + 1, x - y).first == x + y && (x * x + 1) % (x - y) == y * y + 1 && inverse(-x) * x == -1);
    CHECK(resultant(x * x - y, x - 3, 0) == 9 - y && discriminant(x * x + x * y + 1, 0) == y * y - 4);
    auto [solution, divisor] = cramer(ZZ, {{x, y}, {y, x}}, std::vector<Poly>{x, x});
    CHECK(divisor == x * x - y * y && solution[0] == x * (x - y) && solution[1] == solution[0]);
    THROWS(f % (2 * x), PMX_ERROR_DOMAIN, "no unit");
    THROWS(gcd(Ring("Z/6", 1).gen(0), Ring("Z/6", 1).gen(0)), PMX_ERROR_UNSUPPORTED, "no field");
}

static void lattices() {
    JetSpace space(QQ, 5), line(Ring("QQ", {"t"}), 9), real(Ring("f64", 1), 3);
    Jet x = space.gen(0), y = space.gen(1), f = x * x * y + y * y, t = line.gen(0);
    CHECK(shown(derivative(f, 0) * y) == "2*x*y^2 + O(x, y)^4" && space.extend(derivative(f, 1)) == x * x + 2 * y);
    CHECK(poisson_bracket(f, x * x) == -2 * x * (x * x + 2 * y) && poisson_bracket(x, y, {{1, 0}}).space() == space.restrict(4));
    CHECK(shown(f / y) == "y + x^2 + O(x, y)^4" && homogeneous_part(f, 2) == y * y);
    CHECK(shown(compose({f}, {t, 2 * t})[0]) == "4*t^2 + 2*t^3 + O(t^5)");
    CHECK(shown(space.restrict({5, {1, 2}}).from_jet(f)) == "x^2*y + y^2 + O(x:1, y:2)^5");
    JetMatrix a = {{x, 1 + y}, {2, f}}, slopes = jacobian({f, x});
    std::vector<Jet> found = solve(a, std::vector<Jet>{x, y});
    CHECK(dot(a[0], found) == x && dot(a[1], found) == y && determinant(a) == x * f - 2 - 2 * y);
    CHECK(matrix_mul(a, a)[1][0] == 2 * x + 2 * f && slopes[0][1] == derivative(f, 1) && slopes[1][0] == 1);
    CHECK(imag(real.gen(0) * std::complex<double>(0, 2)) == real.complex().from_jet(2 * real.gen(0)));
    THROWS(x * t, PMX_ERROR_RING, "different spaces");
}

int main() { arithmetic(), terms(), products(), sums_and_parts(), plans(), series(), division(), lattices(); }
