// Plans and the transformed model. Include <polymix.hpp>.
#ifndef POLYMIX_PLAN_HPP
#define POLYMIX_PLAN_HPP

#include "product.hpp"

namespace polymix {

// Many products on the same supports. See pmx_plan_new. An empty `product` lets the plan list its rows.
class Plan {
public:
    Plan(const Ring &ring, const Support &a, const Support &b, const Support &product = {}, const Options &options = {})
        : Plan(pmx_plan_new, ring, a, b, product, options) {}

    static Plan trunc(const Ring &ring, const Support &a, const Support &b, const Truncation &below,
                      const Support &product = {}, const Options &options = {}) {
        return {pmx_plan_new_trunc, ring, a, b, product, options, below.bound, detail::weights(below.weights, ring.nvars())};
    }

    static Plan trunc_each(const Ring &ring, const Support &a, const Support &b, const Exponents &bounds,
                           const Support &product = {}, const Options &options = {}) {
        detail::check_length(bounds.size(), ring.nvars(), "bounds");
        return {pmx_plan_new_trunc_each, ring, a, b, product, options, bounds.data()};
    }

    const pmx_plan *get() const { return raw_.get(); }
    size_t size() const { return pmx_plan_len(get()); }

    Support support() const {
        Exponents rows(size() * nvars_);
        detail::check(pmx_plan_get_exponents(get(), rows.data()));
        Support all;
        for (const int64_t *row = rows.data(); all.size() < size(); row += nvars_) {
            all.emplace_back(row, row + nvars_);
        }
        return all;
    }

    // Coefficients in the order of the supports.
    template <class T = int64_t>
    std::vector<T> mul(const std::vector<T> &a, const std::vector<T> &b, const Options &options = {}) const {
        using Number = detail::Number<T>;
        detail::check_length(a.size(), a_len_ * degree_, "values for the first operand");
        detail::check_length(b.size(), b_len_ * degree_, "values for the second operand");
        detail::Call call(options);
        std::vector<detail::Stored<T>> product(size() * degree_);
        detail::check(Number::plan_mul(get(), Number::raw(detail::stored(a)), Number::raw(detail::stored(b)), call.get(),
                                     Number::raw(product)));
        return detail::narrowed<T>(std::move(product));
    }

private:
    template <class Make, class... Bounds>
    Plan(Make make, const Ring &ring, const Support &a, const Support &b, const Support &product, const Options &options,
         Bounds... bounds)
        : nvars_(ring.nvars()), degree_(ring.degree()), a_len_(a.size()), b_len_(b.size()),
          raw_(detail::Call(options).handle_of(pmx_plan_free, make, ring.get(), a_len_, detail::flat(a, nvars_).data(),
                                               b_len_, detail::flat(b, nvars_).data(), product.size(),
                                               detail::flat(product, nvars_).data(), bounds...)) {}

    size_t nvars_, degree_, a_len_, b_len_;
    std::shared_ptr<pmx_plan> raw_;
};

// A polynomial in a model, where sums and products are taken value by value.
class Image {
public:
    Image() = default;
    explicit Image(std::shared_ptr<pmx_image> raw) : raw_(std::move(raw)) {}
    const pmx_image *get() const { return raw_.get(); }
    Poly to_poly(const Options &options = {}) const { return detail::poly_with(options, pmx_image_to_poly, get()); }

private:
    std::shared_ptr<pmx_image> raw_;
};

inline Image mul(const Image &a, const Image &b, const Options &options = {}) {
    return Image(detail::Call(options).handle_of(pmx_image_free, pmx_image_mul, a.get(), b.get()));
}
inline Image operator*(const Image &a, const Image &b) { return mul(a, b); }
inline Image operator+(const Image &a, const Image &b) { return Image(detail::handle(pmx_image_free, pmx_image_add, a.get(), b.get())); }
inline Image operator-(const Image &a, const Image &b) { return Image(detail::handle(pmx_image_free, pmx_image_sub, a.get(), b.get())); }

// See pmx_model_new.
class Model {
public:
    Model(const Plan &plan, uint64_t bits, const Options &options = {})
        : raw_(detail::Call(options).handle_of(pmx_model_free, pmx_model_new, plan.get(), bits)) {}
    const pmx_model *get() const { return raw_.get(); }

    // `operand` is 0 for the plan's first support, and 1 for its second.
    Image image(int32_t operand, const Poly &poly, const Options &options = {}) const {
        return Image(detail::Call(options).handle_of(pmx_image_free, pmx_image_new, get(), operand, poly.get()));
    }

private:
    std::shared_ptr<pmx_model> raw_;
};

} // namespace polymix

#endif
