// Sparse polynomials, multiplied by polymix's engines.
#ifndef POLYMIX_MULTIMIX_SPARSE_POLYNOMIAL_HPP
#define POLYMIX_MULTIMIX_SPARSE_POLYNOMIAL_HPP

#include <multimix/coefficient.hpp>
#include <multimix/monomial.hpp>

namespace mmx {

// In Mathemagix the variant chooses an algorithm. Here polymix chooses.
struct sparse_polynomial_naive;

// A polynomial is a sum that polymix holds, plus terms that were added since. Reading it settles those, so
// a polynomial and its copies are for one thread at a time.
template <class C, class M = monomial<>, class V = sparse_polynomial_naive>
class sparse_polynomial : detail::ring_operators<sparse_polynomial<C, M, V>> {
    using term = pair<C, M>;
    using plain = detail::plain<C>;
    template <class T> using if_coefficient = std::enable_if_t<std::is_convertible_v<T, C>, int>;

public:
    sparse_polynomial() = default;
    sparse_polynomial(const C &c, const M &m) { append(c, m); }
    template <class T, if_coefficient<T> = 0> sparse_polynomial(const T &c) { append(C(c), M()); }
    sparse_polynomial(const M &m) { append(C(1), m); }
    sparse_polynomial(const vector<term> &terms) {
        for (const term &t : terms) {
            append(t.x1, t.x2);
        }
    }
    sparse_polynomial(const vector<C> &coefficients, const vector<M> &monomials) {
        detail::require(N(coefficients) == N(monomials), PMX_ERROR_ARGUMENT, "each monomial needs one coefficient");
        for (nat i = 0; i < N(monomials); i++) {
            append(coefficients[i], monomials[i]);
        }
    }
    explicit sparse_polynomial(polymix::Poly poly) : sum_(std::move(poly)), nvars_(sum_.ring().nvars()) {}

    // The polynomial in polymix, in at least so many variables.
    polymix::Poly get(size_t nvars = 0) const {
        if (added_len() > 0 || !sum_.get()) {
            polymix::Poly added = added_terms();
            sum_ = sum_.empty() ? added : widened(sum_, nvars_) + added;
            added_.reset();
        }
        return widened(sum_, std::max(nvars, nvars_));
    }

    // Terms are in ascending order.
    template <class I, detail::if_integral<I> = 0> term operator[](I i) const {
        polymix::Poly poly = get();
        detail::require(static_cast<size_t>(i) < poly.size(), PMX_ERROR_ARGUMENT, "there is no term of this index");
        size_t at = poly.size() - 1 - static_cast<size_t>(i);
        return {C(poly.coefficients<plain>(at, 1)[0]), monomial_of(poly.exponents(at, 1))};
    }

    C operator[](const M &m) const {
        polymix::Exponents row(nvars_);
        for (size_t v = 0; v < N(m); v++) {
            if (v < nvars_) {
                row[v] = static_cast<int64_t>(m[v]);
            } else if (m[v] != 0) {
                return C();
            }
        }
        return C(get().template coefficient<plain>(row));
    }

    sparse_polynomial &operator+=(const sparse_polynomial &b) { return add(b, false); }
    sparse_polynomial &operator-=(const sparse_polynomial &b) { return add(b, true); }
    sparse_polynomial &operator*=(const sparse_polynomial &b) {
        return *this = sparse_polynomial(get(b.nvars_) * b.get(nvars_));
    }
    friend sparse_polynomial operator/(const sparse_polynomial &a, const C &c) {
        sparse_polynomial quotient;
        a.each([&](const C &x, const M &m) { quotient.append(x / c, m); });
        return quotient;
    }
    // The exact quotient. It throws if there is none. A template, so that a number still goes to the coefficients' `/`.
    template <class T, std::enable_if_t<std::is_same_v<T, sparse_polynomial> || std::is_same_v<T, M>, int> = 0>
    friend sparse_polynomial operator/(const sparse_polynomial &a, const T &divisor) {
        const sparse_polynomial &b = divisor;
        return sparse_polynomial(a.get(b.nvars_) / b.get(a.nvars_));
    }
    template <class T> sparse_polynomial &operator/=(const T &divisor) { return *this = *this / divisor; }
    friend bool operator==(const sparse_polynomial &a, const sparse_polynomial &b) { return a.get(b.nvars_) == b.get(a.nvars_); }
    friend std::ostream &operator<<(std::ostream &out, const sparse_polynomial &p) { return out << p.get(); }

    // Visits the terms in descending order.
    template <class Visit> void each(Visit visit) const {
        for (const auto &[row, c] : get().template terms<plain>()) {
            visit(C(c), monomial_of(row));
        }
    }

private:
    // Copies share one list, and each sees its own length of it. So p = p + t takes constant time too.
    size_t added_len() const { return added_ ? added_len_ : 0; }
    size_t weight() const { return sum_.size() + added_len(); }

    void append(const C &c, const M &m) {
        if (!added_ || added_->size() != added_len_) {
            auto own = std::make_shared<std::vector<term>>();
            if (added_) {
                own->assign(added_->data(), added_->data() + added_len_);
            }
            added_ = own;
        }
        added_->emplace_back(c, m);
        added_len_ = added_->size(), nvars_ = std::max<size_t>(nvars_, N(m));
    }

    sparse_polynomial &add(sparse_polynomial b, bool negated) {
        if (!negated && b.weight() > weight()) {
            std::swap(*this, b);
        }
        if (b.weight() > 16 && 8 * b.weight() > weight()) {
            polymix::Poly x = get(b.nvars_), y = b.get(nvars_);
            return *this = sparse_polynomial(negated ? x - y : x + y);
        }
        auto take = [&](const C &c, const M &m) { append(negated ? C() - c : c, m); };
        if (b.sum_.empty()) {
            for (size_t i = 0; i < b.added_len(); i++) {
                term t = (*b.added_)[i];
                take(t.x1, t.x2);
            }
        } else {
            b.each(take);
        }
        // A long run of sums on few monomials must not grow without end.
        if (added_len() > (1 << 16) + sum_.size()) {
            get();
        }
        return *this;
    }

    polymix::Poly added_terms() const {
        polymix::Exponents rows;
        std::vector<plain> values;
        for (size_t i = 0; i < added_len(); i++) {
            values.push_back(detail::coefficient<C>::plain((*added_)[i].x1));
            for (size_t v = 0; v < nvars_; v++) {
                rows.push_back(static_cast<int64_t>((*added_)[i].x2[v]));
            }
        }
        return detail::ring_of<C>(nvars_).from_arrays(rows, values);
    }

    static polymix::Poly widened(const polymix::Poly &poly, size_t nvars) {
        size_t width = poly.ring().nvars();
        if (width == nvars) {
            return poly;
        }
        polymix::Exponents rows = poly.exponents(), wide(poly.size() * nvars);
        for (size_t i = 0; i < poly.size(); i++) {
            std::copy_n(rows.data() + i * width, width, wide.data() + i * nvars);
        }
        return detail::ring_of<C>(nvars).from_arrays(wide, poly.coefficients<plain>());
    }

    static M monomial_of(const polymix::Exponents &row) {
        vector<typename M::exponent> exponents(0, static_cast<nat>(row.size()));
        for (size_t v = 0; v < row.size(); v++) {
            detail::require(!__builtin_add_overflow(row[v], 0, &exponents[v]), PMX_ERROR_OVERFLOW, "an exponent overflows");
        }
        return M(std::move(exponents));
    }

    mutable polymix::Poly sum_;
    mutable std::shared_ptr<std::vector<term>> added_;
    size_t added_len_ = 0, nvars_ = 0;
};

template <class C, class M, class V> nat N(const sparse_polynomial<C, M, V> &p) { return static_cast<nat>(p.get().size()); }

// The monomials, in the order of the terms.
template <class C, class M, class V> vector<M> supp(const sparse_polynomial<C, M, V> &p) {
    std::vector<M> monomials;
    p.each([&](const C &, M m) { monomials.push_back(std::move(m)); });
    std::reverse(monomials.begin(), monomials.end());
    return vector<M>(std::move(monomials));
}

// The total degree; -1 for zero.
template <class C, class M, class V> long deg(const sparse_polynomial<C, M, V> &p) {
    return N(p) == 0 ? -1 : p.get().total_degree();
}

template <class C, class M, class V> sparse_polynomial<C, M, V> binpow(const sparse_polynomial<C, M, V> &p, nat exponent) {
    return sparse_polynomial<C, M, V>(polymix::pow(p.get(), exponent));
}

template <class C, class M, class V> sparse_polynomial<C, M, V> pow(const sparse_polynomial<C, M, V> &p, int64_t exponent) {
    return sparse_polynomial<C, M, V>(polymix::pow(p.get(), exponent));
}

} // namespace mmx

#endif
