// Exact division, determinants, changes of ring and values at many points. Include <polymix.hpp>.
#ifndef POLYMIX_ALGEBRA_HPP
#define POLYMIX_ALGEBRA_HPP

#include "product.hpp"

namespace polymix {

// It throws PMX_ERROR_DOMAIN if b does not divide a.
inline Poly divide_exact(const Poly &a, const Poly &b, const Options &options = {}) {
    return detail::poly_with(options, pmx_divide_exact, a.get(), b.get());
}

inline Poly operator/(const Poly &a, const Poly &b) { return divide_exact(a, b); }
template <class T, class = detail::Stored<T>> Poly operator/(const Poly &a, const T &b) { return a / a.ring().constant(b); }
template <class T> Poly &operator/=(Poly &a, const T &b) { return a = a / b; }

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
