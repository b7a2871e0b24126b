// Functions of series, calculus and substitution. Include <polymix.hpp>.
#ifndef POLYMIX_SERIES_HPP
#define POLYMIX_SERIES_HPP

#include "poly.hpp"

namespace polymix {

#define POLYMIX_SERIES(name)                                                                                           \
    inline Poly name(const Poly &a, const Truncation &below, const Options &options = {}) {                            \
        return detail::poly_with(options, pmx_##name, a.get(), below.bound, detail::weights(below, a));                \
    }
POLYMIX_SERIES(series_inv)
POLYMIX_SERIES(series_sqrt)
POLYMIX_SERIES(series_exp)
POLYMIX_SERIES(series_log)
POLYMIX_SERIES(series_sin)
POLYMIX_SERIES(series_cos)
POLYMIX_SERIES(series_atan)
#undef POLYMIX_SERIES

inline Poly series_div(const Poly &a, const Poly &b, const Truncation &below, const Options &options = {}) {
    return detail::poly_with(options, pmx_series_div, a.get(), b.get(), below.bound, detail::weights(below, a));
}

inline Poly series_pow(const Poly &a, int64_t numerator, uint64_t denominator, const Truncation &below,
                       const Options &options = {}) {
    return detail::poly_with(options, pmx_series_pow, a.get(), numerator, denominator, below.bound, detail::weights(below, a));
}

// Floats take any real exponent.
template <class T, class = std::enable_if_t<std::is_floating_point_v<T>>>
Poly series_pow(const Poly &a, T exponent, const Truncation &below, const Options &options = {}) {
    return detail::poly_with(options, pmx_series_pow_f64, a.get(), double{exponent}, below.bound, detail::weights(below, a));
}

inline std::vector<Poly> series_invert_map(const std::vector<Poly> &map, const Truncation &below, const Options &options = {}) {
    return detail::polys_with(options, map.size(), pmx_series_invert_map, map.size(), detail::handles(map).data(),
                              below.bound, map.empty() ? nullptr : detail::weights(below, map[0]));
}

inline Poly truncate(const Poly &a, const Truncation &below) {
    return detail::poly(pmx_truncate, a.get(), below.bound, detail::weights(below, a));
}

inline Poly homogeneous_part(const Poly &a, int64_t degree, const std::vector<uint64_t> &weights = {}) {
    return detail::poly(pmx_homogeneous_part, a.get(), degree, detail::weights(weights, a.ring().nvars()));
}

inline Poly derivative(const Poly &a, size_t variable) { return detail::poly(pmx_derivative, a.get(), variable); }
inline Poly integral(const Poly &a, size_t variable) { return detail::poly(pmx_integral, a.get(), variable); }

inline Poly substitute(const Poly &a, const std::vector<Poly> &values, const Options &options = {}) {
    detail::check_length(values.size(), a.ring().nvars(), "values");
    return detail::poly_with(options, pmx_substitute, a.get(), detail::handles(values).data());
}

inline Poly series_substitute(const Poly &a, const std::vector<Poly> &values, const Truncation &below,
                              const Options &options = {}) {
    detail::check_length(values.size(), a.ring().nvars(), "values");
    return detail::poly_with(options, pmx_series_substitute, a.get(), detail::handles(values).data(), below.bound,
                             detail::weights(below, values.empty() ? a : values[0]));
}

template <class T = int64_t> T evaluate(const Poly &a, const std::vector<T> &point, const Options &options = {}) {
    Ring ring = a.ring();
    std::vector<Poly> values;
    for (const T &value : point) {
        values.push_back(ring.constant(value));
    }
    return substitute(a, values, options).coefficient<T>(Exponents(ring.nvars()));
}

} // namespace polymix

#endif
