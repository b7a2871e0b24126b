// Jets as numbers, and the algebra beside them.
#include "check.hpp"

#include <fstream>
#include <iostream>
#include <map>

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
    JetSpace lower(space.ring(), 3);
    CHECK(f + lower.zero() == lower.from_jet(f));
    THROWS(f + JetSpace(space.ring(), {20, {1, 10}}).zero(), PMX_ERROR_RING, "different spaces");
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

static void numbers_keep_their_digits() {
    JetSpace space(Ring("RR(128)", {"x"}), 3), exact(Ring("QQ", {"x"}), 3);
    Jet x = space.gen(0), q = exact.gen(0), half = 1;
    CHECK(Jet(1) / 3 * x == x / 3 && sqrt(Jet(2)) * x == sqrt(space.constant(2)) * x);
    CHECK(x + (Jet(1) + 0x1p-100) == x + 1 + 0x1p-100 && x + UINT64_MAX == space.parse("x + 2^64 - 1"));
    CHECK(x * (1 + 0x1p-60L) == space.parse("(1 + 2^-60)*x") && pow(1000 + x, Jet(1) / 3).coefficient({0}) == 10);
    CHECK(x + 1 + 0x1p-100 > 1 && x + 1 >= 1 && !(x + NAN <= 1) && x + 1 + 0x1p-100 > x + 1 && q + 1 > 0.5);
    CHECK(Jet(1) / 3 * q == q / 3 && (Jet(INT64_MAX) * 2 - 1) * q == exact.parse("(2^64 - 3)*x"));
    CHECK(Jet(0.5) * 2 * q == q && sqrt(Jet(4)) * q == 2 * q && pow(Jet(3), 40) * q == exact.parse("3^40*x"));
    THROWS(sqrt(Jet(2)) * q, PMX_ERROR_DOMAIN, "root");
    for (int step = 0; step < 100000; step++) {
        half = half / 3 * 3;
    }
    THROWS(half * x, PMX_ERROR_UNSUPPORTED, "too many steps");
    CHECK(std::abs((half * JetSpace(Ring("f64", {"x"}), 2).gen(0)).coefficient({1}) - 1) < 1e-9);
    CHECK(evaluate_at_jets(Ring("ZZ", {"u", "v"}).parse("u/v"), {1 + q, 3}) == (1 + q) / 3);
}

static std::vector<std::string> split(std::string text, const std::string &separator) {
    std::vector<std::string> parts;
    for (size_t at; (at = text.find(separator)) != std::string::npos; text.erase(0, at + separator.size())) {
        parts.push_back(text.substr(0, at));
    }
    return parts.push_back(text), parts;
}

static void table_of_values() {
    using Operands = const std::vector<Jet> &;
#define UNARY(name) {#name, [](Operands a) { return name(a[0]); }}
    const std::map<std::string, Jet (*)(Operands)> functions = {
        UNARY(cbrt), UNARY(log1p), UNARY(expm1), UNARY(exp2), UNARY(exp10), UNARY(log2), UNARY(log10), UNARY(sinpi),
        UNARY(cospi), UNARY(sinc), UNARY(radians), UNARY(degrees), UNARY(abs), UNARY(conj), UNARY(real), UNARY(imag),
        UNARY(inv), UNARY(exp), UNARY(sqrt), UNARY(tan), UNARY(tanh), UNARY(erf), UNARY(asin), UNARY(atan), UNARY(asinh),
        UNARY(acosh),
        {"pow", [](Operands a) { return pow(a[0], a[1]); }},
        {"div", [](Operands a) { return a[0] / a[1]; }},
        {"atan2", [](Operands a) { return atan2(a[0], a[1]); }},
        {"hypot", [](Operands a) { return a.size() == 2 ? hypot(a[0], a[1]) : hypot(a[0], a[1], a[2]); }},
    };
    std::ifstream table("tests/jet-values.txt");
    int rows = 0;
    for (std::string line; std::getline(table, line);) {
        if (line[0] == '#') {
            continue;
        }
        std::cout << line << std::endl, rows++;
        std::vector<std::string> row = split(line, " | ");
        JetSpace space(Ring(row[0], {"x"}), 4);
        std::vector<Jet> operands;
        for (const std::string &text : split(row[2], ", ")) {
            operands.push_back(space.parse(text));
        }
        if (row[3] == "domain" || row[3] == "ring") {
            THROWS(functions.at(row[1])(operands), row[3] == "ring" ? PMX_ERROR_RING : PMX_ERROR_DOMAIN, "");
            continue;
        }
        Jet expected = space.parse(row[3]), error = functions.at(row[1])(operands) - expected;
        int bits = static_cast<int>(space.ring().precision());
        auto size = [](const Jet &a, int64_t k) {
            return std::abs(convert(Ring("complex", {"x"}), a.to_poly()).coefficient<Complex>({k}));
        };
        CHECK(bits || error == 0);
        for (int64_t k = 0; bits && k < 4; k++) {
            CHECK(size(error, k) <= std::ldexp(size(expected, k), 7 - bits));
        }
    }
    CHECK(rows > 80);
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

int main() { templates(), exact_rings(), numbers_keep_their_digits(), table_of_values(), algebra(); }
