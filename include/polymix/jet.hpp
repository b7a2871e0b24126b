// Jets: truncated series that know their truncation. Include <polymix.hpp>.
#ifndef POLYMIX_JET_HPP
#define POLYMIX_JET_HPP

#include "algebra.hpp"

#include <cmath>

namespace polymix {

class Jet;

// See pmx_jet_space_new. Copies are cheap. With a progress callback, only one thread at a time may use it.
class JetSpace {
public:
    static constexpr int64_t NO_BOUND = INT64_MAX;

    JetSpace(const Ring &ring, const Truncation &below, const Exponents &bounds = {}, const Options &options = {})
        : call_(std::make_shared<detail::Call>(options)) {
        detail::check_length(bounds.size(), bounds.empty() ? 0 : ring.nvars(), "bounds");
        raw_ = call_->handle_of(pmx_jet_space_free, pmx_jet_space_new, ring.get(), below.bound,
                                detail::weights(below.weights, ring.nvars()), bounds.empty() ? nullptr : bounds.data());
    }

    const pmx_jet_space *get() const { return raw_.get(); }
    Ring ring() const { return Ring(detail::handle(pmx_ring_free, pmx_jet_space_ring, get())); }
    size_t size() const { return detail::output<size_t>(pmx_jet_space_len, get()); }
    // A row for each monomial, in the order of Jet::coefficients.
    Exponents exponents() const {
        Exponents rows(size() * ring().nvars());
        return detail::check(pmx_jet_space_get_exponents(get(), rows.data())), rows;
    }

    // Where the derivatives in this variable lie.
    JetSpace for_derivative(size_t variable) const {
        JetSpace lower = *this;
        pmx_jet_space *raw = nullptr;
        call_->finish(pmx_jet_space_for_derivative(get(), variable, &raw));
        return lower.raw_.reset(raw, pmx_jet_space_free), lower;
    }

    Jet zero() const;
    Jet gen(size_t variable) const;
    std::vector<Jet> gens() const;
    Jet parse(const std::string &text) const;
    Jet from_poly(const Poly &poly) const;
    // From a space that contains this one.
    Jet from_jet(const Jet &jet) const;
    template <class T> Jet constant(const T &value) const;
    template <class T = double> Jet from_array(const std::vector<T> &coefficients) const;
    // The jet that a C call writes through its last argument.
    template <class Fill, class... Arguments> Jet make(Fill fill, Arguments... arguments) const;

    friend bool operator==(const JetSpace &a, const JetSpace &b) {
        return detail::output<int32_t>(pmx_jet_space_equal, a.get(), b.get());
    }
    friend bool operator!=(const JetSpace &a, const JetSpace &b) { return !(a == b); }

private:
    friend class Jet;
    JetSpace() = default;

    std::shared_ptr<detail::Call> call_;
    std::shared_ptr<pmx_jet_space> raw_;
};

// It stands in for double in a template. One that is made from a number, as in `T sum = 0`, has no space until it meets
// a jet that has. <, > and abs go by the constant term.
class Jet {
public:
    Jet() : Jet(0) {}
    template <class T, class = std::enable_if_t<std::is_arithmetic_v<T>>> Jet(T value) : real_(static_cast<double>(value)) {
        // Integers go into every ring.
        bool fits = std::is_integral_v<T> ? std::is_signed_v<T> || real_ < 0x1p63
                                          : std::abs(real_) < 0x1p53 && std::trunc(real_) == real_;
        integer_ = fits ? std::optional(static_cast<int64_t>(value)) : std::nullopt;
    }
    Jet(const Jet &other) : real_(other.real_), integer_(other.integer_) {
        if (other.get()) {
            *this = other.space_.make(pmx_jet_set, other.get());
        }
    }
    Jet(Jet &&) = default;
    Jet &operator=(const Jet &other) { return *this = Jet(other); }
    Jet &operator=(Jet &&) = default;

    // NULL for a number.
    pmx_jet *get() { return raw_.get(); }
    const pmx_jet *get() const { return raw_.get(); }
    const JetSpace &space() const {
        return get() ? space_ : throw Error(PMX_ERROR_ARGUMENT, "the jet is a plain number, and has no space");
    }
    Poly to_poly() const { return detail::poly(pmx_jet_to_poly, in(space()).get()); }
    std::string to_string() const { return get() ? detail::text(pmx_jet_to_string, get()) : std::to_string(real_); }

    // As a Poly it is a constant, which every ring can give.
    template <class T = double> T coefficient(const Exponents &monomial) const {
        detail::check_length(monomial.size(), space().ring().nvars(), "exponents");
        return detail::poly(pmx_jet_get_coefficient, get(), monomial.data()).coefficient<T>(Exponents(monomial.size()));
    }
    template <class T> void set_coefficient(const Exponents &monomial, const T &value) {
        detail::check_length(monomial.size(), space().ring().nvars(), "exponents");
        detail::check(pmx_jet_set_coefficient(monomial.data(), constant_of(value).get(), get()));
    }
    // T is double, std::complex<double> or int64_t. For others, go through to_poly.
    template <class T = double> std::vector<T> coefficients() const {
        Ring ring = space().ring();
        std::vector<T> values(space_.size() * (ring.kind() == PMX_KIND_COMPLEX ? 1 : ring.degree()));
        if constexpr (std::is_same_v<T, int64_t>) {
            return detail::check(pmx_jet_get_i64(get(), detail::words(ring, values))), values;
        } else {
            return detail::check(pmx_jet_get_f64(get(), detail::words(ring, values))), values;
        }
    }

    template <class T> Jet &operator+=(const T &other) { return *this = *this + other; }
    template <class T> Jet &operator-=(const T &other) { return *this = *this - other; }
    template <class T> Jet &operator*=(const T &other) { return *this = *this * other; }
    template <class T> Jet &operator/=(const T &other) { return *this = *this / other; }

    friend Jet operator+(const Jet &a) { return a; }
    friend Jet operator-(const Jet &a) { return a.get() ? a.space_.make(pmx_jet_neg, a.get()) : Jet(-a.real_); }
    friend Jet operator+(const Jet &a, const Jet &b) {
        return a.get() && b.get() ? a.with(pmx_jet_add, b) : a.get() ? a.affine(1, b) : b.affine(1, a);
    }
    friend Jet operator-(const Jet &a, const Jet &b) { return a.get() ? a.with(pmx_jet_sub, b) : b.affine(-1, a); }
    friend Jet operator*(const Jet &a, const Jet &b) {
        return a.get() && b.get() ? a.with(pmx_jet_mul, b) : a.get() ? a.affine(b, 0) : b.affine(a, 0);
    }
    friend Jet operator/(const Jet &a, const Jet &b) {
        if (a.get() && !b.get() && !b.integer_) {
            return a.space_.make(pmx_jet_div_f64, a.get(), b.real_);
        }
        return a.get() || b.get() ? a.with(pmx_jet_div, b) : Jet(a.real_ / b.real_);
    }

#define POLYMIX_WITH_NUMBERS(op)                                                                                       \
    template <class T, class = detail::Stored<T>, class = std::enable_if_t<std::is_class_v<T>>>                        \
    friend Jet operator op(const Jet &a, const T &b) {                                                                 \
        return a op a.space().constant(b);                                                                             \
    }                                                                                                                  \
    template <class T, class = detail::Stored<T>, class = std::enable_if_t<std::is_class_v<T>>>                        \
    friend Jet operator op(const T &a, const Jet &b) {                                                                 \
        return b.space().constant(a) op b;                                                                             \
    }
    POLYMIX_WITH_NUMBERS(+) POLYMIX_WITH_NUMBERS(-) POLYMIX_WITH_NUMBERS(*) POLYMIX_WITH_NUMBERS(/)
#undef POLYMIX_WITH_NUMBERS

    friend bool operator==(const Jet &a, const Jet &b) {
        const JetSpace &space = (a.get() ? a : b).space_;
        return a.get() || b.get() ? detail::output<int32_t>(pmx_jet_equal, a.in(space).get(), b.in(space).get())
                                  : a.real_ == b.real_;
    }
    friend bool operator!=(const Jet &a, const Jet &b) { return !(a == b); }
    friend bool operator<(const Jet &a, const Jet &b) { return a.real() < b.real(); }
    friend bool operator>(const Jet &a, const Jet &b) { return a.real() > b.real(); }
    friend bool operator<=(const Jet &a, const Jet &b) { return a.real() <= b.real(); }
    friend bool operator>=(const Jet &a, const Jet &b) { return a.real() >= b.real(); }
    friend std::ostream &operator<<(std::ostream &out, const Jet &a) {
        return a.get() ? out << a.to_string() : out << a.real_;
    }

#define POLYMIX_FUNCTION(name)                                                                                         \
    friend Jet name(const Jet &a) { return a.get() ? a.space_.make(pmx_jet_##name, a.get()) : Jet(std::name(a.real_)); }
    POLYMIX_FUNCTION(sqrt) POLYMIX_FUNCTION(exp) POLYMIX_FUNCTION(log) POLYMIX_FUNCTION(erf)
    POLYMIX_FUNCTION(sin) POLYMIX_FUNCTION(cos) POLYMIX_FUNCTION(tan)
    POLYMIX_FUNCTION(asin) POLYMIX_FUNCTION(acos) POLYMIX_FUNCTION(atan)
    POLYMIX_FUNCTION(sinh) POLYMIX_FUNCTION(cosh) POLYMIX_FUNCTION(tanh)
    POLYMIX_FUNCTION(asinh) POLYMIX_FUNCTION(acosh) POLYMIX_FUNCTION(atanh)
#undef POLYMIX_FUNCTION

    friend Jet inv(const Jet &a) { return a.get() ? a.space_.make(pmx_jet_inv, a.get()) : Jet(1 / a.real_); }
    friend Jet atan2(const Jet &y, const Jet &x) {
        return y.get() || x.get() ? y.with(pmx_jet_atan2, x) : Jet(std::atan2(y.real_, x.real_));
    }
    friend Jet hypot(const Jet &x, const Jet &y) { return sqrt(x * x + y * y); }
    friend Jet hypot(const Jet &x, const Jet &y, const Jet &z) { return sqrt(x * x + y * y + z * z); }
    friend Jet cbrt(const Jet &a) { return a.get() ? pow(a, 1, 3) : Jet(std::cbrt(a.real_)); }
    friend Jet exp2(const Jet &a) { return pow(2, a); }
    friend Jet log2(const Jet &a) { return log(a) / log(a.affine(0, 2)); }
    friend Jet log10(const Jet &a) { return log(a) / log(a.affine(0, 10)); }
    friend Jet log1p(const Jet &a) { return a.recentred(log(1 + a), std::log1p); }
    friend Jet expm1(const Jet &a) { return a.recentred(exp(a) - 1, std::expm1); }
    friend Jet abs(const Jet &a) {
        if (a.get() && a.real() == 0) {
            throw Error(PMX_ERROR_DOMAIN, "the absolute value has no series where the constant term is 0");
        }
        return a < 0 ? -a : a;
    }
    friend Jet fabs(const Jet &a) { return abs(a); }
    friend Jet pow(const Jet &a, const Jet &exponent) {
        if (exponent.get()) {
            return exp(exponent * log(a.in(exponent.space_).jet()));
        } else if (a.get() && exponent.integer_ && std::abs(exponent.real_) >= 0x1p53) {
            return pow(a, *exponent.integer_, 1);
        }
        return a.get() ? a.space_.make(pmx_jet_pow_f64, a.get(), exponent.real_) : Jet(std::pow(a.real_, exponent.real_));
    }
    friend Jet pow(const Jet &a, int64_t numerator, uint64_t denominator) {
        return a.space().make(pmx_jet_pow, a.get(), numerator, denominator);
    }
    friend Jet derivative(const Jet &a, size_t variable) {
        return a.get() ? a.space_.for_derivative(variable).make(pmx_jet_derivative, a.get(), variable) : Jet();
    }
    friend Jet integral(const Jet &a, size_t variable) { return a.space().make(pmx_jet_integral, a.get(), variable); }

    friend std::vector<Jet> compose(const std::vector<Jet> &outer, const std::vector<Jet> &inner);
    friend std::vector<Jet> invert_map(const std::vector<Jet> &map);
    template <class T> friend std::vector<T> evaluate_many(const std::vector<Jet> &jets, const std::vector<T> &points);

private:
    friend class JetSpace;
    struct Free {
        void operator()(pmx_jet *jet) const { pmx_jet_free(jet); }
    };
    // A jet, or a number that is made into one for the moment.
    struct Operand {
        const Jet *given;
        std::unique_ptr<Jet> made;
        const Jet &jet() const { return made ? *made : *given; }
        const pmx_jet *get() const { return jet().get(); }
    };

    Operand in(const JetSpace &space) const {
        return {this, get() ? nullptr : std::make_unique<Jet>(space.zero().affine(1, *this))};
    }

    template <class Compute> Jet with(Compute compute, const Jet &other) const {
        const JetSpace &space = (get() ? *this : other).space_;
        return space.make(compute, in(space).get(), other.in(space).get());
    }

    // s * this + c, for numbers s and c.
    Jet affine(const Jet &s, const Jet &c) const {
        if (!get()) {
            return s.real_ * real_ + c.real_;
        }
        return s.integer_ && c.integer_ ? space_.make(pmx_jet_affine_i64, *s.integer_, get(), *c.integer_)
                                        : space_.make(pmx_jet_affine_f64, s.real_, get(), c.real_);
    }

    // Near 0, the constant term of log(1 + x) or exp(x) - 1 would have lost its digits.
    Jet recentred(Jet result, double (*exact)(double)) const {
        if (get() && space_.ring().kind() == PMX_KIND_DOUBLES) {
            result.set_coefficient(Exponents(space_.ring().nvars()), exact(real()));
        }
        return get() ? result : exact(real_);
    }

    double real() const { return get() ? coefficient(Exponents(space_.ring().nvars())) : real_; }
    Poly constant_of(const Poly &constant) const { return constant; }
    template <class T> Poly constant_of(const T &value) const { return space_.ring().constant(value); }

    // The handles of the jets, which stay valid while `kept` lives.
    static std::vector<const pmx_jet *> handles(const std::vector<Jet> &jets, const JetSpace &space,
                                                std::vector<Operand> &kept) {
        std::vector<const pmx_jet *> all;
        for (const Jet &jet : jets) {
            all.push_back(kept.emplace_back(jet.in(space)).get());
        }
        return all;
    }

    static const JetSpace &space_of(const std::vector<Jet> &jets) {
        return std::find_if(jets.begin(), jets.end() - 1, [](const Jet &jet) { return jet.get(); })->space();
    }

    // `fill` gets the handles of the given jets, and as many to write.
    template <class Fill> static std::vector<Jet> mapped(const std::vector<Jet> &given, const JetSpace &space, Fill fill) {
        std::vector<Operand> kept;
        std::vector<Jet> found(given.size(), space.zero());
        std::vector<pmx_jet *> out;
        std::transform(found.begin(), found.end(), std::back_inserter(out), [](Jet &jet) { return jet.get(); });
        finish(space, fill(handles(given, space, kept).data(), out.data()));
        return found;
    }

    static void finish(const JetSpace &space, pmx_status status) { space.call_->finish(status); }

    JetSpace space_;
    std::unique_ptr<pmx_jet, Free> raw_;
    double real_ = 0;
    std::optional<int64_t> integer_ = 0;
};

template <class Fill, class... Arguments> Jet JetSpace::make(Fill fill, Arguments... arguments) const {
    Jet jet = zero();
    return call_->finish(fill(arguments..., jet.get())), std::move(jet);
}

inline Jet JetSpace::zero() const {
    Jet jet;
    jet.raw_.reset(detail::output<pmx_jet *>(pmx_jet_new, get()));
    jet.space_ = *this;
    return jet;
}

inline Jet JetSpace::gen(size_t variable) const { return make(pmx_jet_set_variable, variable); }
inline Jet JetSpace::parse(const std::string &text) const { return make(pmx_jet_parse, detail::c_text(text)); }
inline Jet JetSpace::from_poly(const Poly &poly) const { return make(pmx_jet_set_poly, poly.get()); }
inline Jet JetSpace::from_jet(const Jet &jet) const { return make(pmx_jet_truncate, jet.in(*this).get()); }
template <class T> Jet JetSpace::constant(const T &value) const { return from_poly(ring().constant(value)); }

inline std::vector<Jet> JetSpace::gens() const {
    std::vector<Jet> all;
    while (all.size() < ring().nvars()) {
        all.push_back(gen(all.size()));
    }
    return all;
}

template <class T> Jet JetSpace::from_array(const std::vector<T> &coefficients) const {
    Ring own = ring();
    detail::check_length(coefficients.size(), size() * (own.kind() == PMX_KIND_COMPLEX ? 1 : own.degree()), "coefficients");
    if constexpr (std::is_same_v<T, int64_t>) {
        return make(pmx_jet_set_i64, detail::words(own, coefficients));
    } else {
        return make(pmx_jet_set_f64, detail::words(own, coefficients));
    }
}

inline std::vector<Jet> compose(const std::vector<Jet> &outer, const std::vector<Jet> &inner) {
    if (outer.empty()) {
        return {};
    }
    const JetSpace &space = Jet::space_of(outer);
    std::vector<Jet::Operand> kept;
    detail::check_length(inner.size(), space.ring().nvars(), "inner jets");
    return Jet::mapped(outer, space, [&](auto given, auto out) {
        return pmx_jet_compose(outer.size(), given, Jet::handles(inner, space, kept).data(), out);
    });
}

inline std::vector<Jet> invert_map(const std::vector<Jet> &map) {
    auto invert = [&](auto given, auto out) { return pmx_jet_invert_map(map.size(), given, out); };
    return map.empty() ? map : Jet::mapped(map, Jet::space_of(map), invert);
}

template <class T> std::vector<T> evaluate_many(const std::vector<Jet> &jets, const std::vector<T> &points) {
    if (jets.empty()) {
        return {};
    }
    const JetSpace &space = Jet::space_of(jets);
    std::vector<Jet::Operand> kept;
    Ring ring = space.ring();
    size_t count = detail::count_points(ring, points.size());
    std::vector<T> values(count * jets.size());
    Jet::finish(space, pmx_jet_evaluate_f64(jets.size(), Jet::handles(jets, space, kept).data(), count,
                                            detail::words(ring, points), detail::words(ring, values)));
    return values;
}

} // namespace polymix

#endif
