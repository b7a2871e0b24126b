// The multimix headers.
#include "check.hpp"

#include <map>
#include <multimix/multivariate.hpp>
#include <multimix/sparse_interpolation.hpp>
#include <numerix/modular_int.hpp>
#include <numerix/modular_integer.hpp>
#include <random>

using namespace mmx;

static monomial<> mono(nat a, nat b) { return vec<nat>(a, b); }

static void numbers() {
    integer big("123456789012345678901234567890");
    CHECK(shown(big * 2 - 1) == "246913578024691357802469135779" && -7 % integer(3) == 2 && integer(-7) / 3 == -3);
    CHECK(gcd(big, 1000) == 10 && (integer(1) << 70) > pow(integer(3), 40) && invert_modulo(integer(3), 7) == 5);
    CHECK(shown(rational(2, 4) + 1 / rational(3) * integer(2)) == "7/6" && numerator(rational(2, -4)) == -1);
    CHECK(shown(vec<integer>(1, 2)) == "[1, 2]" && N(vec(1.5, 2, 3)) == 3 && shown(mono(1, 2) * vec<nat>(0, 1, 4)) == "x1*x2^3*x3^4");
    THROWS(big / 0, PMX_ERROR_DOMAIN, "zero");
    THROWS(rational(1, 0), PMX_ERROR_DOMAIN, "zero");
    THROWS(mono(1u << 31, 0) * mono(1u << 31, 0), PMX_ERROR_OVERFLOW, "exponent");
}

// Random programs on a few polynomials, against maps.
template <class C> void follows_a_model() {
    using Model = std::map<monomial<>, C>;
    std::mt19937 rng(1);
    std::vector<sparse_polynomial<C>> polys(4);
    std::vector<Model> models(4);
    for (int step = 0; step < 3000; step++) {
        size_t i = rng() % 4, j = rng() % 4, k = rng() % 4, choice = rng() % 12;
        Model model = models[j];
        if (choice < 7) {
            vector<nat> exponents;
            for (nat n = rng() % 4; n > 0; n--) {
                exponents << rng() % 4;
            }
            C c(static_cast<int>(rng() % 7) - 3);
            sparse_polynomial<C> term(c, exponents);
            polys[i] = choice % 2 ? polys[j] + term : term + polys[j], model[exponents] += c;
        } else if (choice < 10) {
            polys[i] = choice == 7 ? polys[j] + polys[k] : polys[j] - polys[k];
            for (auto &[m, c] : models[k]) {
                model[m] += choice == 7 ? c : -c;
            }
        } else if (model.clear(); choice == 10) {
            polys[i] = polys[j] * polys[k];
            for (auto &[m, c] : models[j]) {
                for (auto &[n, d] : models[k]) {
                    model[m * n] += c * d;
                }
            }
        } else {
            polys[i] = 0;
        }
        models[i].clear();
        std::copy_if(model.begin(), model.end(), std::inserter(models[i], models[i].end()), [](auto &t) { return t.second != C(0); });
        if (step % 5 == 0) {
            nat at = 0;
            vector<monomial<>> support = supp(polys[k]);
            CHECK(N(polys[k]) == models[k].size() && polys[k][vec<nat>(0, 0, 0, 0, 1)] == C(0));
            for (auto &[m, c] : models[k]) {
                CHECK(polys[k][m] == c && support[at] == m && (polys[k][at++] == pair<C, monomial<>>(c, m)));
            }
        }
        if (step % 20 == 19) {
            polys.assign(4, polys[k] - polys[k]), models.assign(4, {});
        }
    }
}

// A coefficient that counts its copies shows the work without a clock.
static size_t copies;
struct counted : monomial<> {
    using monomial<>::monomial;
    counted() = default;
    counted(const counted &other) : monomial<>(other) { copies++; }
    counted &operator=(const counted &) = default;
};

static void building_is_linear() {
    sparse_polynomial<integer, counted> p, q;
    for (nat i = 0; i < 100000; i++) {
        sparse_polynomial<integer, counted> term(integer(i) + 1, counted(vec<nat>(i % 317, i / 317)));
        p += term, q = q - term;
    }
    CHECK(copies < 50 * 100000 && N(p) == 100000 && p == -q && p[counted(vec<nat>(1, 1))] == 319);
}

static void names() {
    multivariate_coordinate<> x(lit("x")), y(lit("y")), z(lit("x1"));
    multivariate<monomial<>> a(multivariate_coordinates<>(vec(x, y)), vec<nat>(1, 2)), b(vec(z, y), vec<nat>(3, 1));
    CHECK(shown(a * b) == "x*y^3*x1^3" && a * b == b * a && a != b);
    multivariate<sparse_polynomial<rational>> X(x), Y(y);
    CHECK(shown(binpow(Y - X * rational(1, 2), 2) + 1) == "y^2 - y*x + 1/4*x^2 + 1" && (X + Y) * (Y - X) == Y * Y - X * X);
    THROWS(multivariate<monomial<>>(vec(x), vec<nat>(1, 1)), PMX_ERROR_ARGUMENT, "no name");
    THROWS(multivariate_coordinates<>(vec(x, x)), PMX_ERROR_ARGUMENT, "twice");
}

static integer cubic(const vector<integer> &v, const integer &p) { return (v[0] * v[1] * v[1] - (integer(1) << 100)) % p; }

static integer with_poles(const vector<rational> &v, const integer &p) {
    rational value = (v[0] * v[0] - v[1] * v[1]) / (3 * (v[0] - v[1])) * (numerator(v[0]) % 64) / (numerator(v[0]) % 64);
    return numerator(value) * invert_modulo(denominator(value), p) % p;
}

static void interpolation() {
    sparse_polynomial<integer> p;
    function_2<integer, const vector<integer> &, const integer &> f(cubic);
    CHECK(pr_set_as_sparse_polynomial(p, f, 2, 3) && p == sparse_polynomial<integer>(mono(1, 2)) - (integer(1) << 100));
    CHECK(!pr_set_as_sparse_polynomial(p, f, 2, 2) && N(p) == 2);
    sparse_polynomial<rational> q;
    function_2<integer, const vector<rational> &, const integer &> g(with_poles);
    CHECK(pr_set_as_sparse_polynomial(q, g, 2, 4) && shown(q) == "1/3*x1 + 1/3*x2");
}

static void division() {
    using P = sparse_polynomial<integer>;
    P x = mono(1, 0), y = mono(0, 1), f = x * x - y * y;
    CHECK(f / (x - y) == x + y && f * x / mono(1, 0) == f && f * 6 / 3 == f * 2);
    THROWS(f / x, PMX_ERROR_DOMAIN, "does not divide");
    multivariate<P> u = multivariate_coordinate<>(lit("u")), v = multivariate_coordinate<>(lit("v"));
    CHECK((u * u - v * v) / (v + u) == u - v);
}

int main() {
    using big_residue = modular<modulus<integer>>;
    THROWS(big_residue(1), PMX_ERROR_DOMAIN, "set_modulus");
    big_residue::set_modulus(integer(1) << 70);
    numbers(), building_is_linear(), names(), interpolation(), division();
    follows_a_model<integer>(), follows_a_model<rational>(), follows_a_model<double>(), follows_a_model<big_residue>();
    follows_a_model<modular<modulus<int, modulus_int_preinverse<14>>, modular_fixed<int, 5>>>();
}
