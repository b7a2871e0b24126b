// Jets: truncated series that know their truncation. Include <polymix.hpp>.
#ifndef POLYMIX_JET_HPP
#define POLYMIX_JET_HPP

#include "jet_space.hpp"
#include "rounding.hpp"

#include <optional>

namespace polymix {

namespace detail {
struct Jets;
struct Magnitude;
} // namespace detail

// It stands in for double in a template. One that is made from a number, as in `T sum = 0`, has no space until it meets
// a jet that has. Until then it remembers its formula, so T(1) / 3 gets all the digits of that jet's ring. < and > go by
// the constant term.
class Jet {
public:
    Jet() : Jet(0) {}
    template <class T, class = std::enable_if_t<std::is_arithmetic_v<T>>> Jet(T value) {
        plain_.real = static_cast<double>(value);
        // Integers go into every ring.
        bool fits = std::is_integral_v<T> ? std::is_signed_v<T> || plain_.real < 0x1p63
                                          : plain_.real == value && std::abs(plain_.real) < 0x1p53 && std::trunc(plain_.real) == plain_.real;
        plain_.integer = fits ? std::optional(static_cast<int64_t>(value)) : std::nullopt;
        if constexpr (std::is_same_v<T, long double>) {
            if (std::isfinite(value) && plain_.real != value) {
                plain_.formula = formula_of([value](const JetSpace &space) { return space.parse(detail::digits_of(value)); });
            }
        } else if constexpr (std::is_unsigned_v<T>) {
            if (!fits) {
                plain_.formula = formula_of([value](const JetSpace &space) { return space.constant(value); });
            }
        }
    }
    Jet(const Jet &other) : plain_(other.plain_) {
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
    std::string to_string() const { return get() ? detail::text(pmx_jet_to_string, get()) : std::to_string(plain_.real); }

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
    friend Jet operator-(const Jet &a) { return a.get() ? a.space_.make(pmx_jet_neg, a.get()) : 0 - a; }
    friend Jet operator+(const Jet &a, const Jet &b) {
        return a.get() && b.is_literal()   ? a.affine(1, b)
               : a.is_literal() && b.get() ? b.affine(1, a)
                                           : a.with(pmx_jet_add, b, detail::sum);
    }
    friend Jet operator-(const Jet &a, const Jet &b) {
        return a.is_literal() && b.get() ? b.affine(-1, a) : a.with(pmx_jet_sub, b, detail::difference);
    }
    friend Jet operator*(const Jet &a, const Jet &b) {
        return a.get() && b.is_double_in(a.space_)   ? a.affine(b, 0)
               : b.get() && a.is_double_in(b.space_) ? b.affine(a, 0)
                                                     : a.with(pmx_jet_mul, b, detail::product);
    }
    friend Jet operator/(const Jet &a, const Jet &b) {
        if (a.get() && b.is_double_in(a.space_) && (!b.plain_.integer || a.has_doubles())) {
            return a.space_.make(pmx_jet_div_f64, a.get(), b.plain_.real);
        }
        return a.with(pmx_jet_div, b, detail::quotient);
    }

#define POLYMIX_WITH_NUMBERS(op)                                                                                       \
    template <class T, class = detail::Stored<T>, class = std::enable_if_t<std::is_class_v<T>>>                        \
    friend Jet operator op(const Jet &a, const T &b) {                                                                 \
        return a op a.space_for<T>().constant(b);                                                                      \
    }                                                                                                                  \
    template <class T, class = detail::Stored<T>, class = std::enable_if_t<std::is_class_v<T>>>                        \
    friend Jet operator op(const T &a, const Jet &b) {                                                                 \
        return b.space_for<T>().constant(a) op b;                                                                      \
    }
    POLYMIX_WITH_NUMBERS(+) POLYMIX_WITH_NUMBERS(-) POLYMIX_WITH_NUMBERS(*) POLYMIX_WITH_NUMBERS(/)
#undef POLYMIX_WITH_NUMBERS

    friend bool operator==(const Jet &a, const Jet &b) {
        const JetSpace &space = (a.get() ? a : b).space_;
        return a.get() || b.get() ? detail::output<int32_t>(pmx_jet_equal, a.in(space).get(), b.in(space).get())
                                  : a.order(b) == 0;
    }
    friend bool operator!=(const Jet &a, const Jet &b) { return !(a == b); }
    friend bool operator<(const Jet &a, const Jet &b) { return a.order(b) == -1; }
    friend bool operator>(const Jet &a, const Jet &b) { return b < a; }
    friend bool operator<=(const Jet &a, const Jet &b) { return a.order(b) <= 0; }
    friend bool operator>=(const Jet &a, const Jet &b) { return b <= a; }
    friend std::ostream &operator<<(std::ostream &out, const Jet &a) {
        return a.get() ? out << a.to_string() : out << a.plain_.real;
    }

#define POLYMIX_FUNCTION(name)                                                                                         \
    friend Jet name(const Jet &a) { return a.apply(pmx_jet_##name, [](double x) { return std::name(x); }); }
    POLYMIX_FUNCTION(sqrt) POLYMIX_FUNCTION(cbrt) POLYMIX_FUNCTION(erf)
    POLYMIX_FUNCTION(exp) POLYMIX_FUNCTION(exp2) POLYMIX_FUNCTION(expm1)
    POLYMIX_FUNCTION(log) POLYMIX_FUNCTION(log2) POLYMIX_FUNCTION(log10) POLYMIX_FUNCTION(log1p)
    POLYMIX_FUNCTION(sin) POLYMIX_FUNCTION(cos) POLYMIX_FUNCTION(tan)
    POLYMIX_FUNCTION(asin) POLYMIX_FUNCTION(acos) POLYMIX_FUNCTION(atan)
    POLYMIX_FUNCTION(sinh) POLYMIX_FUNCTION(cosh) POLYMIX_FUNCTION(tanh)
    POLYMIX_FUNCTION(asinh) POLYMIX_FUNCTION(acosh) POLYMIX_FUNCTION(atanh)
#undef POLYMIX_FUNCTION
// C++17 lacks these for numbers.
#define POLYMIX_FUNCTION(name)                                                                                         \
    friend Jet name(const Jet &a) { return a.apply(pmx_jet_##name, [](double x) { return of_double(pmx_jet_##name, x); }); }
    POLYMIX_FUNCTION(exp10) POLYMIX_FUNCTION(sinpi) POLYMIX_FUNCTION(cospi) POLYMIX_FUNCTION(sinc)
    POLYMIX_FUNCTION(radians) POLYMIX_FUNCTION(degrees)
#undef POLYMIX_FUNCTION

    friend Jet conj(const Jet &a) { return a.get() ? a.space_.make(pmx_jet_conj, a.get()) : a; }
    friend Jet real(const Jet &a) { return a.get() ? a.space_.make(pmx_jet_real, a.get()) : a; }
    friend Jet imag(const Jet &a) { return a.get() ? a.space_.make(pmx_jet_imag, a.get()) : 0; }
    friend Jet inv(const Jet &a) { return a.get() ? a.space_.make(pmx_jet_inv, a.get()) : 1 / a; }
    friend Jet abs(const Jet &a) { return a.get() ? a.space_.make(pmx_jet_abs, a.get()) : a < 0 ? -a : a; }
    friend Jet fabs(const Jet &a) { return abs(a); }
    friend Jet atan2(const Jet &y, const Jet &x) {
        return y.with(pmx_jet_atan2, x, [](double a, double b) { return detail::Rounded{std::atan2(a, b), false}; });
    }
    friend Jet hypot(const Jet &x, const Jet &y) { return length({x, y}); }
    friend Jet hypot(const Jet &x, const Jet &y, const Jet &z) { return length({x, y, z}); }
    friend Jet pow(const Jet &a, const Jet &exponent) {
        if (a.get() && exponent.is_literal()) {
            const Plain &number = exponent.plain_;
            return number.integer && std::abs(number.real) >= 0x1p53 ? pow(a, *number.integer, 1)
                                                                     : a.space_.make(pmx_jet_pow_f64, a.get(), number.real);
        }
        return a.with(pmx_jet_raise, exponent, [](double x, double y) { return detail::Rounded{std::pow(x, y), x == 0}; });
    }
    friend Jet pow(const Jet &a, int64_t numerator, uint64_t denominator) {
        return a.space().make(pmx_jet_pow, a.get(), numerator, denominator);
    }
    friend Jet derivative(const Jet &a, size_t variable) {
        return a.get() ? a.space_.for_derivative(variable).make(pmx_jet_derivative, a.get(), variable) : Jet();
    }
    friend Jet integral(const Jet &a, size_t variable) { return a.space().make(pmx_jet_integral, a.get(), variable); }

    friend Jet homogeneous_part(const Jet &a, int64_t degree) {
        return a.get() ? a.space_.make(pmx_jet_homogeneous_part, a.get(), degree) : degree == 0 ? a : 0;
    }

    friend struct detail::Jets;

private:
    friend class JetSpace;
    friend class std::numeric_limits<Jet>;
    friend struct detail::Magnitude;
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

    // How to compute a number in any space. `steps` is what that costs.
    struct Formula {
        std::function<Jet(const JetSpace &)> compute;
        size_t steps;
    };
    // A jet without a space. It is exactly `integer` or else `real`, unless it has a formula.
    struct Plain {
        double real = 0;
        std::optional<int64_t> integer = 0;
        std::shared_ptr<const Formula> formula;
        // It is the constant term of something that has no series, and so is whatever it meets.
        bool is_constant_only = false;
        // It is numeric_limits::min, and so below the magnitude of each jet that is not 0.
        bool is_least = false;
    };
    static constexpr size_t MOST_STEPS = 1000;

    static std::shared_ptr<const Formula> formula_of(std::function<Jet(const JetSpace &)> compute, size_t steps = 1) {
        auto too_long = [](const JetSpace &) -> Jet {
            throw Error(PMX_ERROR_UNSUPPORTED, "a number took too many steps outside any space to keep more digits than a "
                                               "double has; start from JetSpace::constant");
        };
        return std::make_shared<Formula>(steps > MOST_STEPS ? Formula{too_long, MOST_STEPS} : Formula{std::move(compute), steps});
    }

    // Beside a jet of doubles, a complex number is in the complex space.
    template <class T> JetSpace space_for() const {
        return std::is_same_v<T, std::complex<double>> && has_doubles() ? space_.complex() : space();
    }

    bool has_doubles() const { return space_.has_doubles_; }
    size_t steps() const { return plain_.formula ? plain_.formula->steps : 0; }
    bool is_literal() const { return !get() && !plain_.formula; }
    // A number whose double, or integer, says all that the space can hold of it.
    bool is_double_in(const JetSpace &space) const {
        return is_literal() || (!get() && space.has_doubles_ && !plain_.is_constant_only);
    }
    bool is_exact_double() const { return is_literal() && (!plain_.integer || std::abs(plain_.real) < 0x1p53); }

    static Jet deferred(double real, size_t steps, std::function<Jet(const JetSpace &)> compute) {
        Jet number;
        number.plain_ = {real, std::nullopt, formula_of(std::move(compute), steps + 1), false, false};
        return number;
    }

    static Jet constant_only(double real) {
        Jet number = deferred(real, 0, [](const JetSpace &) -> Jet {
            throw Error(PMX_ERROR_DOMAIN, "the absolute value has no series where the constant term is 0");
        });
        return number.plain_.is_constant_only = true, number;
    }

    // The constant term of a real jet, rounded.
    double rounded() const {
        return get() ? evaluate_many<double>({to_poly()}, std::vector<double>(space_.ring().nvars()))[0] : plain_.real;
    }

    Operand in(const JetSpace &space) const {
        auto number = [&] { return is_double_in(space) ? space.zero().affine(1, *this) : plain_.formula->compute(space); };
        return {this, get() ? nullptr : std::make_unique<Jet>(number())};
    }

    using Unary = pmx_status (*)(const pmx_jet *, pmx_jet *);
    using Binary = pmx_status (*)(const pmx_jet *, const pmx_jet *, pmx_jet *);

    Jet apply(Unary compute, double (*plain)(double)) const {
        if (get()) {
            return space_.make(compute, get());
        }
        double real = plain(plain_.real);
        // A number has a root at 0, where a jet has none.
        if (is_literal() && plain_.real == 0 && real == 0) {
            return 0;
        } else if (plain_.is_constant_only) {
            return constant_only(real);
        }
        return deferred(real, steps(), [a = *this, compute](const JetSpace &space) { return space.make(compute, a.in(space).get()); });
    }

    static double of_double(Unary compute, double x) {
        JetSpace numbers(Ring("f64", 1), 1);
        return numbers.make(compute, numbers.constant(x).get()).coefficient({0});
    }

    Jet with(Binary compute, const Jet &other, detail::Rounded (*on_doubles)(double, double)) const {
        if (plain_.is_constant_only || other.plain_.is_constant_only) {
            return constant_only(on_doubles(rounded(), other.rounded()).value);
        } else if (get() || other.get()) {
            const JetSpace &own = (get() ? *this : other).space_;
            Operand a = in(own), b = other.in(own);
            const JetSpace &second = b.jet().space_;
            if (compute == pmx_jet_div) {
                return own.derived(second, pmx_jet_space_for_quotient, a.get(), b.get()).make(compute, a.get(), b.get());
            }
            const pmx_jet *both[] = {a.get(), b.get()};
            return own.get() == second.get() ? own.make(compute, a.get(), b.get())
                                             : own.derived(second, pmx_jet_space_for_all, 2, both).make(compute, a.get(), b.get());
        }
        detail::Rounded plain = on_doubles(plain_.real, other.plain_.real);
        if (plain.is_exact && is_exact_double() && other.is_exact_double() && std::abs(plain.value) < 0x1p53) {
            return plain.value;
        }
        return deferred(plain.value, steps() + other.steps(), [a = *this, b = other, compute](const JetSpace &space) {
            return space.make(compute, a.in(space).get(), b.in(space).get());
        });
    }

    // s * this + c, for numbers s and c.
    Jet affine(const Jet &s, const Jet &c) const {
        return s.plain_.integer && c.plain_.integer
                   ? space_.make(pmx_jet_affine_i64, *s.plain_.integer, get(), *c.plain_.integer)
                   : space_.make(pmx_jet_affine_f64, s.plain_.real, get(), c.plain_.real);
    }

    static Jet length(const std::vector<Jet> &all) {
        auto compute = [](const std::vector<Jet> &jets, const JetSpace &space) {
            std::vector<Operand> kept;
            return space.make(pmx_jet_hypot, jets.size(), handles(jets, space, kept).data());
        };
        double real = 0;
        size_t steps = 0;
        for (const Jet &jet : all) {
            if (jet.get()) {
                return compute(all, space_of(all));
            }
            real = std::hypot(real, jet.plain_.real), steps += jet.steps();
        }
        return real == 0 ? 0 : deferred(real, steps, [all, compute](const JetSpace &space) { return compute(all, space); });
    }

    // As pmx_jet_compare.
    int32_t order(const Jet &other) const {
        if (get() && other.plain_.is_least) {
            return *this < 0 || *this == 0 ? -1 : 1;
        } else if (get()) {
            return other.is_exact_double() || other.plain_.is_constant_only ? detail::output<int32_t>(pmx_jet_compare_f64, get(), other.plain_.real)
                                           : detail::output<int32_t>(pmx_jet_compare, get(), other.in(space_).get());
        } else if (other.get()) {
            int32_t reverse = other.order(*this);
            return reverse == PMX_UNORDERED ? reverse : -reverse;
        }
        auto of = [](auto a, auto b) { return a < b ? -1 : a > b ? 1 : a == b ? 0 : PMX_UNORDERED; };
        return plain_.integer && other.plain_.integer ? of(*plain_.integer, *other.plain_.integer) : of(plain_.real, other.plain_.real);
    }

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

    // The smallest space among some jets, of which at least one has any.
    static JetSpace space_of(const std::vector<Jet> &jets) {
        std::vector<const pmx_jet *> all;
        JetSpace first;
        for (const Jet &jet : jets) {
            if (jet.get()) {
                all.push_back(jet.get());
                first.get() ? (void)first.keeping(jet.space_.call_) : (void)(first = jet.space_);
            }
        }
        return all.empty() ? Jet().space() : first.derived(first, pmx_jet_space_for_all, all.size(), all.data());
    }

    JetSpace space_;
    std::unique_ptr<pmx_jet, Free> raw_;
    Plain plain_;
};

template <class Fill, class... Arguments> Jet JetSpace::make(Fill fill, Arguments... arguments) const {
    Jet jet = zero();
    return detail::check(fill(arguments..., jet.get())), std::move(jet);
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
inline Jet JetSpace::extend(const Jet &jet) const { return make(pmx_jet_extend, jet.in(*this).get()); }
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

} // namespace polymix

#endif
