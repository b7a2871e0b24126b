// Division, gcds, resultants, determinants, changes of ring and values at many points. Include <polymix.hpp>.
#ifndef POLYMIX_ALGEBRA_HPP
#define POLYMIX_ALGEBRA_HPP

#include "product.hpp"

#include <tuple>

namespace polymix {

// It throws PMX_ERROR_DOMAIN if b does not divide a.
inline Poly divide_exact(const Poly &a, const Poly &b, const Options &options = {}) {
    return detail::poly_with(options, pmx_divide_exact, a.get(), b.get());
}

inline Poly operator/(const Poly &a, const Poly &b) { return divide_exact(a, b); }
template <class T, class = detail::Stored<T>> Poly operator/(const Poly &a, const T &b) { return a / a.ring().constant(b); }
template <class T> Poly &operator/=(Poly &a, const T &b) { return a = a / b; }

// The quotient and the remainder, of which the leading monomial of b divides no term.
inline std::pair<Poly, Poly> divrem(const Poly &a, const Poly &b, const Options &options = {}) {
    auto both = detail::polys_with(options, 2, [&](const pmx_options *own, pmx_poly **out) {
        return pmx_divrem(a.get(), b.get(), own, out, out + 1);
    });
    return {both[0], both[1]};
}

inline Poly operator%(const Poly &a, const Poly &b) { return divrem(a, b).second; }
template <class T, class = detail::Stored<T>> Poly operator%(const Poly &a, const T &b) { return a % a.ring().constant(b); }
template <class T> Poly &operator%=(Poly &a, const T &b) { return a = a % b; }

// Of one term whose coefficient is a unit.
inline Poly inverse(const Poly &a) { return detail::poly(pmx_inverse, a.get()); }
inline Poly leading_term(const Poly &a) { return detail::poly(pmx_leading_term, a.get()); }

inline Poly content(const Poly &a, const Options &options = {}) {
    return detail::poly_with(options, [&](const pmx_options *own, pmx_poly **out) { return pmx_content(a.get(), own, out, nullptr); });
}

inline Poly primitive_part(const Poly &a, const Options &options = {}) {
    return detail::poly_with(options, [&](const pmx_options *own, pmx_poly **out) { return pmx_content(a.get(), own, nullptr, out); });
}

inline Poly gcd(const Poly &a, const Poly &b, const Options &options = {}) {
    return detail::poly_with(options, [&](const pmx_options *own, pmx_poly **out) {
        return pmx_gcd(a.get(), b.get(), own, out, nullptr, nullptr);
    });
}

// The gcd, and a and b over it.
inline std::tuple<Poly, Poly, Poly> cofactors(const Poly &a, const Poly &b, const Options &options = {}) {
    auto all = detail::polys_with(options, 3, [&](const pmx_options *own, pmx_poly **out) {
        return pmx_gcd(a.get(), b.get(), own, out, out + 1, out + 2);
    });
    return {all[0], all[1], all[2]};
}

inline Poly resultant(const Poly &a, const Poly &b, size_t variable, const Options &options = {}) {
    return detail::poly_with(options, pmx_resultant, a.get(), b.get(), variable);
}

inline Poly discriminant(const Poly &a, size_t variable, const Options &options = {}) {
    return detail::poly_with(options, pmx_discriminant, a.get(), variable);
}

// The x with a x = determinant b, and that determinant.
inline std::pair<Matrix, Poly> cramer(const Ring &ring, const Matrix &a, const Matrix &b, const Options &options = {}) {
    size_t size = a.size(), columns = b.empty() ? 0 : b[0].size();
    detail::check_length(b.size(), size, "rows");
    auto left = detail::entries(a, size), right = detail::entries(b, columns);
    auto all = detail::polys_with(options, right.size() + 1, [&](const pmx_options *own, pmx_poly **out) {
        return pmx_cramer(ring.get(), size, columns, left.data(), right.data(), own, out, out + right.size());
    });
    Matrix x;
    for (size_t row = 0; row < size; row++) {
        x.emplace_back(all.data() + row * columns, all.data() + (row + 1) * columns);
    }
    return {x, all.back()};
}

// A template, so that braces with one entry in each row mean the matrix.
template <class = void>
std::pair<std::vector<Poly>, Poly> cramer(const Ring &ring, const Matrix &a, const std::vector<Poly> &b,
                                                 const Options &options = {}) {
    Matrix column;
    std::transform(b.begin(), b.end(), std::back_inserter(column), [](const Poly &entry) { return std::vector{entry}; });
    auto [rows, determinant] = cramer(ring, a, column, options);
    std::vector<Poly> x;
    std::transform(rows.begin(), rows.end(), std::back_inserter(x), [](const std::vector<Poly> &row) { return row[0]; });
    return {x, determinant};
}

inline Poly determinant(const Ring &ring, const Matrix &matrix, const Options &options = {}) {
    return detail::poly_with(options, pmx_determinant, ring.get(), matrix.size(),
                             detail::entries(matrix, matrix.size()).data());
}

inline Poly convert(const Ring &ring, const Poly &a, const Options &options = {}) {
    return detail::poly_with(options, pmx_poly_convert, ring.get(), a.get());
}

inline Poly coefficient_in(const Poly &a, size_t variable, int64_t power) {
    return detail::poly(pmx_coefficient_in, a.get(), variable, power);
}

namespace detail {

// C takes a complex number as two doubles, which is how std::complex lies.
template <class T> auto words(const Ring &ring, const std::vector<T> &values) {
    constexpr bool is_complex = std::is_same_v<T, std::complex<double>>;
    check_complex(ring.get(), is_complex);
    return reinterpret_cast<std::conditional_t<is_complex, double, T> *>(const_cast<T *>(values.data()));
}

inline size_t count_points(const Ring &ring, size_t numbers) {
    size_t count = numbers / std::max<size_t>(ring.nvars(), 1);
    return check_length(numbers, count * ring.nvars(), "numbers for the points"), count;
}

} // namespace detail

// The points follow one another, and so do their values. T is double, std::complex<double>, or uint64_t modulo a word.
template <class T = double>
std::vector<T> evaluate_many(const std::vector<Poly> &polys, const std::vector<T> &points, const Options &options = {}) {
    if (polys.empty()) {
        return {};
    }
    Ring ring = polys[0].ring();
    size_t count = detail::count_points(ring, points.size());
    std::vector<T> values(count * polys.size());
    detail::Call call(options);
    auto run = [&](auto evaluate) {
        detail::check(evaluate(polys.size(), detail::handles(polys).data(), count, detail::words(ring, points), call.get(),
                             detail::words(ring, values)));
    };
    if constexpr (std::is_same_v<T, uint64_t>) {
        run(pmx_evaluate_many_u64);
    } else {
        run(pmx_evaluate_many_f64);
    }
    return values;
}

} // namespace polymix

#endif
