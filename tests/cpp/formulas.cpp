// Jets as numbers, and the algebra beside them.
#include "check.hpp"

using namespace polymix;
using Complex = std::complex<double>;

// Written for doubles.
template <class T> T formula(T x, T y) {
    using std::abs, std::atan2, std::exp, std::pow, std::sqrt;
    using std::cbrt, std::exp2, std::expm1, std::hypot, std::log10, std::log1p, std::log2;
    T sum = 0, weight{1};
    sum += cbrt(-y) + exp2(x) + log2(y) + log10(y) + log1p(x) + expm1(x) + hypot(x, y, weight) + log2(weight);
    for (int k = 1; k < 4; k++, weight /= 2) {
        sum += weight * exp(-x / k) * pow(y, 1.5) - 1 / (k + x);
    }
    return (x < y ? sum : -sum) + atan2(y, 2.0) * abs(x - 3) / sqrt(weight) + pow(2, y);
}

static void templates() {
    JetSpace space(Ring("f64", {"x", "y"}), 9);
    Jet f = formula(0.5 + space.gen(0), space.gen(1) + 2);
    std::vector<double> values = evaluate_many({f, Jet(3)}, std::vector<double>{0, 0, 0.01, -0.02});
    CHECK(std::abs(values[0] - formula(0.5, 2.0)) < 1e-13 && std::abs(values[2] - formula(0.51, 1.98)) < 1e-13 && values[3] == 3);
    CHECK(space.from_array(f.coefficients()) == f && space.parse(shown(f)) == f && f.coefficients().size() == 45);
    Jet tiny = 1e-30 + space.gen(0);
    CHECK(log1p(tiny).coefficient({0, 0}) == 1e-30 && expm1(tiny).coefficient({0, 0}) == 1e-30);
    Jet copy = f;
    copy.set_coefficient({1, 1}, 7.5);
    CHECK(copy.coefficient({1, 1}) == 7.5 && copy != f);
    THROWS(f + JetSpace(space.ring(), 3).zero(), PMX_ERROR_RING, "different spaces");
    THROWS(log(space.gen(0)), PMX_ERROR_DOMAIN, "");
    THROWS(f.coefficient({1}), PMX_ERROR_ARGUMENT, "exponents");
}

static void exact_rings() {
    JetSpace space(Ring("QQ", {"x", "p"}), {5, {1, 0}}, {JetSpace::NO_BOUND, 3});
    Jet x = space.gen(0), p = space.gen(1), inverse = invert_map({x - p * x * x})[0];
    CHECK(inverse.to_poly() == space.ring().parse("x + p*x^2 + 2*p^2*x^3") && compose({inverse}, {x - p * x * x, p})[0] == x);
    CHECK(tan(x / 2).coefficient<mpq_class>({3, 0}) == mpq_class(1, 24));
    JetSpace lower = space.for_derivative(0);
    CHECK(derivative(integral(x, 0), 0) == lower.from_jet(x) && derivative(exp(x), 0) == lower.from_jet(exp(x)));
    THROWS(space.from_jet(derivative(x, 1)), PMX_ERROR_DOMAIN, "does not fix");
    CHECK((mpq_class(1, 3) * x + INT64_MAX).to_poly() == space.ring().parse("x/3 + 2^63 - 1") && pow(pow(1 + x, 1, 3), 3) == 1 + x);
    THROWS(x * 0.5, PMX_ERROR_RING, "");
    JetSpace complex(Ring("complex", {"x"}), 3);
    CHECK(exp(Complex(0, 1) * complex.gen(0)).coefficients<Complex>() == std::vector<Complex>({1, {0, 1}, -0.5}));
    CHECK(complex.ring().parse("2*i*x").coefficient<Complex>({1}) == Complex(0, 2));
    THROWS(complex.gen(0).coefficients(), PMX_ERROR_RING, "std::complex");
}

static void algebra() {
    Ring ring("ZZ", {"x", "y"});
    Poly x = ring.gen(0), y = ring.gen(1), f = determinant(ring, {{x, y}, {y, x}});
    CHECK(f / (x + y) == x - y && 2 * f / 2 == f && coefficient_in(f, 1, 2) == -1 && determinant(ring, {}) == 1);
    THROWS(f / x, PMX_ERROR_DOMAIN, "does not divide");
    THROWS(determinant(ring, {{x, y}}), PMX_ERROR_ARGUMENT, "entries");
    CHECK(evaluate_many({f, x}, {3, 2, 0.5, 1}) == std::vector<double>({5, 3, -0.75, 0.5}));
    CHECK(evaluate_many<uint64_t>({convert(Ring("GF(7)", {"y", "x"}), f)}, {3, 2}) == std::vector<uint64_t>({2}));
}

int main() { templates(), exact_rings(), algebra(); }
