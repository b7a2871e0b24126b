// Monomials and polynomials in named variables.
#ifndef POLYMIX_MULTIMIX_MULTIVARIATE_HPP
#define POLYMIX_MULTIMIX_MULTIVARIATE_HPP

#include <multimix/multivariate_coordinates.hpp>
#include <multimix/sparse_polynomial.hpp>

namespace mmx {
namespace detail {

template <class E> size_t used_variables(const monomial<E> &m) {
    size_t len = N(m);
    while (len > 0 && m[len - 1] == 0) {
        len--;
    }
    return len;
}

template <class C, class M, class V> size_t used_variables(const sparse_polynomial<C, M, V> &p) {
    return N(p) == 0 ? 0 : used_variables(monomial<vector<int64_t>>(vector<int64_t>(p.get().degrees())));
}

// Variable v becomes variable places[v].
template <class E> monomial<E> moved(const monomial<E> &m, const std::vector<nat> &places, nat nvars) {
    E exponents(0, nvars);
    for (size_t v = 0; v < places.size(); v++) {
        exponents[places[v]] = m[v];
    }
    return exponents;
}

template <class C, class M, class V>
sparse_polynomial<C, M, V> moved(const sparse_polynomial<C, M, V> &p, const std::vector<nat> &places, nat nvars) {
    vector<pair<C, M>> terms;
    p.each([&](const C &c, const M &m) { terms << pair<C, M>(c, moved(m, places, nvars)); });
    return terms;
}

template <class E, class Name> std::string text(const monomial<E> &m, Name name) { return m.text(name); }

// polymix prints x1, x2, ..., and has no other x.
template <class C, class M, class V, class Name> std::string text(const sparse_polynomial<C, M, V> &p, Name name) {
    std::istringstream numbered(p.get().to_string());
    numbered.imbue(std::locale::classic());
    std::string named, between;
    for (nat v; std::getline(numbered, between, 'x');) {
        named += between;
        named += numbered >> v ? name(v - 1) : "";
    }
    return named;
}

} // namespace detail

// A monomial or a sparse_polynomial with names for its variables. Operands may have different variables.
template <class T, class X = multivariate_coordinate<>> class multivariate {
    using coordinates = multivariate_coordinates<X>;

public:
    multivariate() = default;
    multivariate(coordinates variables, T value) : variables_(std::move(variables)), value_(std::move(value)) {
        detail::require(detail::used_variables(value_) <= N(variables_), PMX_ERROR_ARGUMENT, "a variable has no name");
    }
    multivariate(const X &x) : variables_(vec(x)), value_(monomial<>(vec<nat>(1))) {}
    template <class C, class = std::enable_if_t<std::is_convertible_v<C, T>>> multivariate(const C &c) : multivariate({}, c) {}

    const T &operator*() const { return value_; }
    friend const coordinates &coords(const multivariate &a) { return a.variables_; }

    multivariate &operator+=(const multivariate &b) { return value_ += included(b), *this; }
    multivariate &operator-=(const multivariate &b) { return value_ -= included(b), *this; }
    multivariate &operator*=(const multivariate &b) { return value_ *= included(b), *this; }
    multivariate &operator/=(const multivariate &b) { return value_ /= included(b), *this; }
    friend multivariate operator/(multivariate a, const multivariate &b) { return a /= b; }
    friend multivariate operator+(multivariate a, const multivariate &b) { return a += b; }
    friend multivariate operator-(multivariate a, const multivariate &b) { return a -= b; }
    friend multivariate operator*(multivariate a, const multivariate &b) { return a *= b; }
    friend multivariate operator-(const multivariate &a) { return multivariate() - a; }
    friend bool operator==(multivariate a, const multivariate &b) { return a.included(b) == a.value_; }
    friend bool operator!=(const multivariate &a, const multivariate &b) { return !(a == b); }
    friend std::ostream &operator<<(std::ostream &out, const multivariate &a) {
        return out << detail::text(a.value_, [&](nat v) {
            std::ostringstream name;
            return name << a.variables_[v], name.str();
        });
    }

private:
    // The value of b in our variables, which gain those that they lack.
    T included(const multivariate &b) {
        std::vector<nat> places;
        bool in_place = true;
        for (const X &x : *b.variables_) {
            places.push_back(variables_.include(x));
            in_place = in_place && places.back() + 1 == places.size();
        }
        return in_place ? b.value_ : detail::moved(b.value_, places, N(variables_));
    }

    coordinates variables_;
    T value_;
};

} // namespace mmx

#endif
