// Which C calls move each type of coefficient. Include <polymix.hpp>.
#ifndef POLYMIX_NUMBERS_HPP
#define POLYMIX_NUMBERS_HPP

#include "call.hpp"

#include <complex>
#include <type_traits>

#if __has_include(<gmpxx.h>)
#include <gmpxx.h>
#include <polymix_gmp.h>
#endif

namespace polymix::detail {

// `Stored` is the type of the arrays, and `raw` gives C its view of one.
template <class T, class = void> struct Number {};

template <class T> struct Plain {
    using Stored = T;
    static T *raw(const std::vector<T> &values) { return const_cast<T *>(values.data()); }
};

template <class T> struct Number<T, std::enable_if_t<std::is_integral_v<T> && std::is_signed_v<T> && sizeof(T) <= 8>> : Plain<int64_t> {
    static constexpr auto from = pmx_poly_from_i64, from_coordinates = pmx_poly_from_coordinates_i64;
    static constexpr auto get = pmx_poly_get_i64, get_coordinates = pmx_poly_get_coordinates_i64;
    static constexpr auto plan_mul = pmx_plan_mul_i64;
};

template <class T> struct Number<T, std::enable_if_t<std::is_unsigned_v<T> && sizeof(T) <= 8>> : Plain<uint64_t> {
    static constexpr auto from = pmx_poly_from_u64, from_coordinates = pmx_poly_from_coordinates_u64;
    static constexpr auto get = pmx_poly_get_u64, get_coordinates = pmx_poly_get_coordinates_u64;
    static constexpr auto plan_mul = pmx_plan_mul_u64;
};

template <class T> struct Number<T, std::enable_if_t<std::is_same_v<T, double> || std::is_same_v<T, float>>> : Plain<double> {
    static constexpr auto from = pmx_poly_from_f64, from_coordinates = pmx_poly_from_coordinates_f64;
    static constexpr auto get = pmx_poly_get_f64, get_coordinates = pmx_poly_get_coordinates_f64;
    static constexpr auto plan_mul = pmx_plan_mul_f64;
};

// With the wrong type of number, C would take an array for shorter or longer than it is.
inline void check_complex(const pmx_ring *ring, bool is_complex) {
    if (is_complex != (output<pmx_kind>(pmx_ring_kind, ring) == PMX_KIND_COMPLEX)) {
        throw Error(PMX_ERROR_RING, "std::complex is the type for the ring complex, and for no other");
    }
}

// Its parts are the two coordinates of the ring complex.
template <> struct Number<std::complex<double>> {
    using Stored = std::complex<double>;
    static double *raw(const std::vector<Stored> &values) { return reinterpret_cast<double *>(const_cast<Stored *>(values.data())); }
    static pmx_status from(const pmx_ring *ring, size_t len, const int64_t *rows, const double *values, pmx_poly **out) {
        return check_complex(ring, true), pmx_poly_from_coordinates_f64(ring, len, rows, values, out);
    }
    static pmx_status get(const pmx_poly *poly, size_t first, size_t count, double *out) {
        check_complex(handle(pmx_ring_free, pmx_poly_ring, poly).get(), true);
        return pmx_poly_get_coordinates_f64(poly, first, count, out);
    }
};

#if __has_include(<gmpxx.h>)
// A GMP class holds its C struct and nothing else, so their arrays are alike.
template <class T, class Struct> struct Wrapped {
    static_assert(sizeof(T) == sizeof(Struct));
    using Stored = T;
    static Struct *raw(const std::vector<T> &values) { return reinterpret_cast<Struct *>(const_cast<T *>(values.data())); }
};

// These also match unevaluated expressions, such as a * b.
template <class E> struct Number<__gmp_expr<mpz_t, E>> : Wrapped<mpz_class, __mpz_struct> {
    static constexpr auto from = pmx_poly_from_mpz, from_coordinates = pmx_poly_from_coordinates_mpz;
    static constexpr auto get = pmx_poly_get_mpz, get_coordinates = pmx_poly_get_coordinates_mpz;
    static constexpr auto plan_mul = pmx_plan_mul_mpz;
};

template <class E> struct Number<__gmp_expr<mpq_t, E>> : Wrapped<mpq_class, __mpq_struct> {
    static constexpr auto from = pmx_poly_from_mpq, from_coordinates = pmx_poly_from_coordinates_mpq;
    static constexpr auto get = pmx_poly_get_mpq, get_coordinates = pmx_poly_get_coordinates_mpq;
    static constexpr auto plan_mul = pmx_plan_mul_mpq;
};
#endif

template <class T> using Stored = typename Number<T>::Stored;

// The values as an array for C, copied only if their type is narrower.
template <class T> decltype(auto) stored(const std::vector<T> &values) {
    if constexpr (std::is_same_v<T, Stored<T>>) {
        return (values);
    } else {
        return std::vector<Stored<T>>(values.begin(), values.end());
    }
}

// The reverse. An integer that does not fit is an error.
template <class T> std::vector<T> narrowed(std::vector<Stored<T>> &&values) {
    if constexpr (std::is_same_v<T, Stored<T>>) {
        return std::move(values);
    } else {
        std::vector<T> narrow;
        narrow.reserve(values.size());
        for (Stored<T> value : values) {
            narrow.push_back(static_cast<T>(value));
            if (std::is_integral_v<T> && static_cast<Stored<T>>(narrow.back()) != value) {
                throw Error(PMX_ERROR_OVERFLOW, std::to_string(value) + " does not fit the coefficient type");
            }
        }
        return narrow;
    }
}

} // namespace polymix::detail

#endif
