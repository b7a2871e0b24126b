// Sparse interpolation. Include <polymix.hpp>.
#ifndef POLYMIX_INTERPOLATION_HPP
#define POLYMIX_INTERPOLATION_HPP

#include "poly.hpp"

#include <optional>

namespace polymix {

// The value modulo a prime at a point of residues, or nothing at a pole. What it throws comes out of the call.
using BlackBox = std::function<std::optional<uint64_t>(uint64_t prime, const std::vector<uint64_t> &point)>;

// The same for many points, which are rows one after the other. It fills `values`, with PMX_POLE at a pole.
using BatchBlackBox = std::function<void(uint64_t prime, const std::vector<uint64_t> &points, std::vector<uint64_t> &values)>;

// See pmx_interpolate.
inline Poly interpolate(const Ring &ring, uint64_t degree, const BatchBlackBox &evaluate, const Options &options = {}) {
    struct State {
        const BatchBlackBox &evaluate;
        size_t nvars;
    } state{evaluate, ring.nvars()};
    auto callback = [](void *data, uint64_t prime, size_t count, const uint64_t *points, uint64_t *out) {
        auto *box = static_cast<State *>(data);
        return detail::guard([&] {
            std::vector<uint64_t> values(count);
            box->evaluate(prime, {points, points + count * box->nvars}, values);
            detail::check_length(values.size(), count, "values");
            std::copy(values.begin(), values.end(), out);
            return false;
        });
    };
    return Poly(detail::Call(options).handle_of(pmx_poly_free, pmx_interpolate, ring.get(), degree, +callback, &state));
}

inline Poly interpolate(const Ring &ring, uint64_t degree, const BlackBox &evaluate, const Options &options = {}) {
    std::vector<uint64_t> point(ring.nvars());
    BatchBlackBox each = [&](uint64_t prime, const std::vector<uint64_t> &points, std::vector<uint64_t> &values) {
        for (size_t i = 0; i < values.size(); i++) {
            std::copy_n(points.data() + i * point.size(), point.size(), point.begin());
            std::optional<uint64_t> value = evaluate(prime, point);
            values[i] = value ? *value % prime : PMX_POLE;
        }
    };
    return interpolate(ring, degree, each, options);
}

} // namespace polymix

#endif
