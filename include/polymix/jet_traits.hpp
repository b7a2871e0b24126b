// What generic code, and Eigen's above all, asks about a type of numbers. Include <polymix.hpp>, before or after Eigen.
#ifndef POLYMIX_JET_TRAITS_HPP
#define POLYMIX_JET_TRAITS_HPP

#include "jet.hpp"

// Those of double, except where a jet's ring has its own.
template <> class std::numeric_limits<polymix::Jet> : public std::numeric_limits<double> {
    using Jet = polymix::Jet;
    using Double = std::numeric_limits<double>;

public:
    static constexpr bool is_iec559 = false;

    static Jet min() {
        Jet least = Double::min();
        return least.plain_.is_least = true, least;
    }
    static Jet max() { return Double::max(); }
    static Jet lowest() { return Double::lowest(); }
    static Jet infinity() { return Double::infinity(); }
    static Jet quiet_NaN() { return Double::quiet_NaN(); }
    // 0 in an exact ring.
    static Jet epsilon() {
        return Jet::deferred(Double::epsilon(), 0, [](const polymix::JetSpace &space) {
            int64_t bits = space.ring().precision();
            return bits ? pow(space.constant(2), 1 - bits, 1) : space.zero();
        });
    }
};

namespace polymix::detail {

// Eigen takes absolute values of all entries, to choose pivots and for a norm. Where that has no series, or no order, this
// gives the magnitude of the constant term. Such a number can be compared, and never passes for a jet.
struct Magnitude {
    using result_type = Jet;

    Jet operator()(const Jet &a) const {
        if (!a.get()) {
            return abs(a);
        }
        Ring ring = a.space().ring();
        Exponents origin(ring.nvars());
        if (a.coefficient<Poly>(origin).empty()) {
            return a == 0 ? Jet(0) : Jet::constant_only(0);
        } else if (ring.kind() == PMX_KIND_COMPLEX) {
            return Jet::constant_only(std::abs(a.coefficient<std::complex<double>>(origin)));
        }
        return ring.is_extension() || ring.kind() == PMX_KIND_MODULAR ? Jet::constant_only(1) : abs(a);
    }
};

} // namespace polymix::detail

namespace Eigen::internal {
template <class Scalar> struct scalar_abs_op;
template <> struct scalar_abs_op<polymix::Jet> : polymix::detail::Magnitude {};
} // namespace Eigen::internal

#endif
