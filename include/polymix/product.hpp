// Products: whole, truncated, summed, in parts and as streams. Include <polymix.hpp>.
#ifndef POLYMIX_PRODUCT_HPP
#define POLYMIX_PRODUCT_HPP

#include "poly.hpp"

#include <optional>

namespace polymix {

// Rows of exponents, as in {{1, 0}, {0, 2}}.
using Support = std::vector<Exponents>;

// Rows of polynomials.
using Matrix = std::vector<std::vector<Poly>>;

namespace detail {

inline Exponents flat(const Support &support, size_t nvars) {
    Exponents rows;
    for (const Exponents &row : support) {
        check_length(row.size(), nvars, "exponents");
        rows.insert(rows.end(), row.begin(), row.end());
    }
    return rows;
}

inline std::vector<const pmx_poly *> entries(const Matrix &matrix, size_t columns) {
    std::vector<const pmx_poly *> all;
    for (const std::vector<Poly> &row : matrix) {
        check_length(row.size(), columns, "entries in each row");
        std::transform(row.begin(), row.end(), std::back_inserter(all), std::mem_fn(&Poly::get));
    }
    return all;
}

} // namespace detail

inline Poly mul(const Poly &a, const Poly &b, const Options &options = {}) {
    return detail::poly_with(options, pmx_mul, a.get(), b.get());
}

// A negative power is that of one term whose coefficient is a unit.
inline Poly pow(const Poly &a, int64_t exponent, const Options &options = {}) {
    uint64_t magnitude = exponent < 0 ? 0 - static_cast<uint64_t>(exponent) : static_cast<uint64_t>(exponent);
    Poly base = exponent < 0 ? detail::poly(pmx_inverse, a.get()) : a;
    return detail::poly_with(options, pmx_pow, base.get(), magnitude);
}

inline Poly mul_trunc(const Poly &a, const Poly &b, const Truncation &below, const Options &options = {}) {
    return detail::poly_with(options, pmx_mul_trunc, a.get(), b.get(), below.bound, detail::weights(below, a));
}

inline Poly mul_trunc_each(const Poly &a, const Poly &b, const Exponents &bounds, const Options &options = {}) {
    detail::check_length(bounds.size(), a.ring().nvars(), "bounds");
    return detail::poly_with(options, pmx_mul_trunc_each, a.get(), b.get(), bounds.data());
}

inline Poly mul_on_support(const Poly &a, const Poly &b, const Support &support, const Options &options = {}) {
    Exponents rows = detail::flat(support, a.ring().nvars());
    return detail::poly_with(options, pmx_mul_on_support, a.get(), b.get(), support.size(), rows.data());
}

inline Poly support_sum(const Poly &a, const Poly &b, const Options &options = {}) {
    return detail::poly_with(options, pmx_support_sum, a.get(), b.get());
}

// a[0] * b[0] + a[1] * b[1] + ...
inline Poly dot(const Ring &ring, const std::vector<Poly> &a, const std::vector<Poly> &b, const Options &options = {}) {
    detail::check_length(b.size(), a.size(), "polynomials in the second list");
    return detail::poly_with(options, pmx_dot, ring.get(), a.size(), detail::handles(a).data(), detail::handles(b).data());
}

inline Matrix matrix_mul(const Ring &ring, const Matrix &a, const Matrix &b, const Options &options = {}) {
    size_t columns = b.empty() ? 0 : b[0].size();
    std::vector<const pmx_poly *> left = detail::entries(a, b.size()), right = detail::entries(b, columns);
    std::vector<Poly> all = detail::polys_with(options, a.size() * columns, pmx_matrix_mul, ring.get(), a.size(), b.size(),
                                               columns, left.data(), right.data());
    Matrix product;
    for (auto row = all.begin(); product.size() < a.size(); row += columns) {
        product.emplace_back(row, row + columns);
    }
    return product;
}

// A product in `n` parts, each computed alone. See pmx_partition_new.
class Partition {
public:
    Partition(const Poly &a, const Poly &b, size_t n, const std::optional<Truncation> &below = {}, const Options &options = {})
        : n_(n), raw_(detail::Call(options).handle_of(pmx_partition_free, pmx_partition_new, a.get(), b.get(),
                                                      below ? &below->bound : nullptr,
                                                      below ? detail::weights(*below, a) : nullptr, n, 0, nullptr)) {}

    const pmx_partition *get() const { return raw_.get(); }
    size_t size() const { return n_; }
    Poly part(size_t k, const Options &options = {}) const { return detail::poly_with(options, pmx_partition_part, get(), k); }

private:
    size_t n_;
    std::shared_ptr<pmx_partition> raw_;
};

inline Poly mul_part(const Poly &a, const Poly &b, size_t k, size_t n, const Options &options = {}) {
    return detail::poly_with(options, pmx_mul_part, a.get(), b.get(), k, n);
}

inline Poly mul_trunc_part(const Poly &a, const Poly &b, const Truncation &below, size_t k, size_t n,
                           const Options &options = {}) {
    return detail::poly_with(options, pmx_mul_trunc_part, a.get(), b.get(), below.bound, detail::weights(below, a), k, n);
}

// The product in descending blocks, as in `for (const Poly &block : Stream(f, g))`. It is read once.
class Stream {
public:
    class iterator {
    public:
        using iterator_category = std::input_iterator_tag;
        using value_type = Poly;
        using difference_type = std::ptrdiff_t;
        using pointer = const Poly *;
        using reference = const Poly &;

        iterator() = default;
        explicit iterator(Stream *stream) : stream_(stream), block_(stream->next()) {}
        reference operator*() const { return *block_; }
        pointer operator->() const { return &*block_; }
        iterator &operator++() { return block_.reset(), block_ = stream_->next(), *this; }
        iterator operator++(int) { return std::exchange(*this, iterator(stream_)); }
        bool operator==(const iterator &other) const { return !block_ == !other.block_; }
        bool operator!=(const iterator &other) const { return !(*this == other); }

    private:
        Stream *stream_ = nullptr;
        std::optional<Poly> block_;
    };

    Stream(const Poly &a, const Poly &b, const Options &options = {})
        : call_(std::make_unique<detail::Call>(options)),
          raw_(call_->handle_of(pmx_stream_free, pmx_stream_new, a.get(), b.get())) {}
    Stream(const Poly &a, const Poly &b, const Truncation &below, const Options &options = {})
        : call_(std::make_unique<detail::Call>(options)),
          raw_(call_->handle_of(pmx_stream_free, pmx_stream_new_trunc, a.get(), b.get(), below.bound, detail::weights(below, a))) {}

    // Nothing, at the end.
    std::optional<Poly> next() {
        pmx_poly *raw = nullptr;
        pmx_status status = pmx_stream_next(raw_.get(), &raw);
        Poly block = Poly::adopt(raw);
        detail::check(status);
        return raw ? std::optional(block) : std::nullopt;
    }
    iterator begin() { return iterator(this); }
    iterator end() { return {}; }

private:
    std::unique_ptr<detail::Call> call_;
    std::shared_ptr<pmx_stream> raw_;
};

} // namespace polymix

#endif
