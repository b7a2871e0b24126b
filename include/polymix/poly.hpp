// Rings, polynomials and their terms. Include <polymix.hpp>.
#ifndef POLYMIX_POLY_HPP
#define POLYMIX_POLY_HPP

#include "numbers.hpp"

#include <algorithm>
#include <istream>
#include <iterator>
#include <ostream>

namespace polymix {

class Poly;
template <class T> class TermIterator;

// One exponent for each variable, or such rows one after the other.
using Exponents = std::vector<int64_t>;

template <class T> struct Term {
    Exponents exponents;
    T coefficient;
};

template <class T> struct Terms {
    TermIterator<T> begin() const { return first; }
    TermIterator<T> end() const { return last; }
    TermIterator<T> first, last;
};

class Ring {
public:
    // As in Ring("QQ", {"x", "y"}). See pmx_ring_new.
    Ring(const std::string &coefficients, const std::vector<std::string> &names, const Options &options = {}) {
        std::vector<const char *> texts;
        std::transform(names.begin(), names.end(), std::back_inserter(texts), detail::c_text);
        raw_ = detail::Call(options).handle_of(pmx_ring_free, pmx_ring_new_with, detail::c_text(coefficients), texts.size(), texts.data());
    }
    // The names are x1, x2, ...
    Ring(const std::string &coefficients, size_t nvars, const Options &options = {})
        : raw_(detail::Call(options).handle_of(pmx_ring_free, pmx_ring_new_with, detail::c_text(coefficients), nvars, nullptr)) {}
    explicit Ring(std::shared_ptr<pmx_ring> raw) : raw_(std::move(raw)) {}

    const pmx_ring *get() const { return raw_.get(); }
    size_t nvars() const { return pmx_ring_nvars(get()); }
    size_t degree() const { return pmx_ring_degree(get()); }
    pmx_kind kind() const { return detail::output<pmx_kind>(pmx_ring_kind, get()); }
    bool is_extension() const { return pmx_ring_is_extension(get()) != 0; }
    uint32_t precision() const { return pmx_ring_precision(get()); }
    std::string coefficients() const { return detail::text(pmx_ring_coefficients, get()); }
    std::vector<std::string> names() const {
        std::vector<std::string> all;
        while (all.size() < nvars()) {
            all.push_back(detail::text(pmx_ring_name, get(), all.size()));
        }
        return all;
    }

    Poly parse(const std::string &text, const Options &options = {}) const;
    Poly gen(size_t variable) const;
    std::vector<Poly> gens() const;
    template <class T> Poly constant(const T &value) const;
    template <class T = int64_t> Poly from_terms(const std::vector<Term<T>> &terms) const;
    template <class T = int64_t> Poly from_arrays(const Exponents &rows, const std::vector<T> &coefficients) const;
    // With degree() coordinates for each term.
    template <class T = int64_t> Poly from_coordinates(const Exponents &rows, const std::vector<T> &coordinates) const;
    Poly sum(const std::vector<Poly> &summands) const;

    friend bool operator==(const Ring &a, const Ring &b) {
        return a.coefficients() == b.coefficients() && a.names() == b.names();
    }
    friend bool operator!=(const Ring &a, const Ring &b) { return !(a == b); }

private:
    std::shared_ptr<pmx_ring> raw_;
};

// Copies are cheap, since they share their terms, which never change.
class Poly {
public:
    // It has no ring yet, and is only good for assigning to.
    Poly() = default;
    explicit Poly(std::shared_ptr<pmx_poly> raw) : raw_(std::move(raw)) {}
    // Takes over a handle that a C call made.
    static Poly adopt(pmx_poly *raw) { return Poly(std::shared_ptr<pmx_poly>(raw, pmx_poly_free)); }
    static Poly from_bytes(const std::vector<uint8_t> &bytes) {
        return adopt(detail::output<pmx_poly *>(pmx_poly_from_bytes, bytes.data(), bytes.size()));
    }

    const pmx_poly *get() const { return raw_.get(); }
    Ring ring() const { return Ring(detail::handle(pmx_ring_free, pmx_poly_ring, get())); }
    size_t size() const { return pmx_poly_len(get()); }
    bool empty() const { return size() == 0; }
    int64_t total_degree() const { return detail::output<int64_t>(pmx_poly_total_degree, get()); }
    Exponents degrees() const { return row(pmx_poly_degrees); }
    Exponents valuations() const { return row(pmx_poly_valuations); }
    std::string to_string(const Options &options = {}) const {
        return detail::Call(options).handle_of(pmx_string_free, pmx_poly_to_string_with, get()).get();
    }
    std::vector<uint8_t> to_bytes() const {
        uint8_t *bytes = nullptr;
        size_t len = detail::output<size_t>(pmx_poly_to_bytes, get(), &bytes);
        std::shared_ptr<uint8_t> owned(bytes, pmx_bytes_free);
        return {bytes, bytes + len};
    }

    // These give at most `count` terms, from `first` on.
    Exponents exponents(size_t first = 0, size_t count = SIZE_MAX) const {
        return read<int64_t>(pmx_poly_get_exponents, ring().nvars(), first, count);
    }
    template <class T> std::vector<T> coefficients(size_t first = 0, size_t count = SIZE_MAX) const {
        return read<T>(detail::Number<T>::get, 1, first, count);
    }
    template <class T> std::vector<T> coordinates(size_t first = 0, size_t count = SIZE_MAX) const {
        return read<T>(detail::Number<T>::get_coordinates, ring().degree(), first, count);
    }

    // The coefficient of a monomial. As a Poly it is a constant, which every ring can give.
    template <class T = Poly> T coefficient(const Exponents &monomial) const {
        detail::check_length(monomial.size(), ring().nvars(), "exponents");
        if constexpr (std::is_same_v<T, Poly>) {
            return adopt(detail::output<pmx_poly *>(pmx_poly_coefficient, get(), monomial.data()));
        } else {
            std::vector<T> found = coefficients<T>(detail::output<size_t>(pmx_poly_find, get(), monomial.data()), 1);
            return found.empty() ? T(0) : found[0];
        }
    }

    // As in `for (auto &[exponents, c] : f.terms<mpz_class>())`. A polynomial itself iterates as terms<Poly>().
    template <class T> Terms<T> terms() const { return {{*this, 0}, {*this, size()}}; }
    TermIterator<Poly> begin() const;
    TermIterator<Poly> end() const;

    template <class T> Poly &operator+=(const T &other) { return *this = *this + other; }
    template <class T> Poly &operator-=(const T &other) { return *this = *this - other; }
    template <class T> Poly &operator*=(const T &other) { return *this = *this * other; }

private:
    template <class Get> Exponents row(Get fill) const {
        Exponents values(ring().nvars());
        detail::check(fill(get(), values.data()));
        return values;
    }

    template <class T, class Get> std::vector<T> read(Get fill, size_t width, size_t first, size_t count) const {
        count = std::min(count, size() - std::min(first, size()));
        std::vector<detail::Stored<T>> values(count * width);
        detail::check(fill(get(), first, count, detail::Number<T>::raw(values)));
        return detail::narrowed<T>(std::move(values));
    }

    std::shared_ptr<pmx_poly> raw_;
};

// It fetches terms in batches, which its copies share.
template <class T> class TermIterator {
public:
    using iterator_category = std::input_iterator_tag;
    using value_type = Term<T>;
    using difference_type = std::ptrdiff_t;
    using pointer = const Term<T> *;
    using reference = const Term<T> &;

    TermIterator() = default;
    TermIterator(Poly poly, size_t index) : poly_(std::move(poly)), index_(index) { fetch(); }
    reference operator*() const { return (*batch_)[index_ % BATCH]; }
    pointer operator->() const { return &**this; }
    TermIterator &operator++() { return ++index_ % BATCH == 0 ? fetch() : *this; }
    TermIterator operator++(int) {
        TermIterator before = *this;
        return ++*this, before;
    }
    bool operator==(const TermIterator &other) const { return index_ == other.index_; }
    bool operator!=(const TermIterator &other) const { return index_ != other.index_; }

private:
    static constexpr size_t BATCH = 256;

    TermIterator &fetch() {
        size_t count = std::min(BATCH, poly_.size() - index_), nvars = poly_.ring().nvars();
        if (batch_.use_count() != 1) {
            batch_ = std::make_shared<std::vector<Term<T>>>(count);
        }
        Exponents rows = poly_.exponents(index_, count);
        std::vector<T> values;
        if constexpr (!std::is_same_v<T, Poly>) {
            values = poly_.coefficients<T>(index_, count);
        }
        for (size_t i = 0; i < count; i++) {
            Term<T> &term = (*batch_)[i];
            term.exponents.assign(rows.data() + i * nvars, rows.data() + (i + 1) * nvars);
            term.coefficient = values.empty() ? poly_.coefficient<T>(term.exponents) : std::move(values[i]);
        }
        return *this;
    }

    Poly poly_;
    size_t index_ = 0;
    std::shared_ptr<std::vector<Term<T>>> batch_;
};

inline TermIterator<Poly> Poly::begin() const { return {*this, 0}; }
inline TermIterator<Poly> Poly::end() const { return {*this, size()}; }

namespace detail {

template <class Make, class... Arguments> Poly poly(Make make, Arguments... arguments) {
    return Poly(handle(pmx_poly_free, make, arguments...));
}

// For a function whose last arguments are the options and the output.
template <class Make, class... Arguments> Poly poly_with(const Options &options, Make make, Arguments... arguments) {
    return Poly(Call(options).handle_of(pmx_poly_free, make, arguments...));
}

// The same for a function that writes `count` handles.
template <class Make, class... Arguments>
std::vector<Poly> polys_with(const Options &options, size_t count, Make make, Arguments... arguments) {
    struct Written {
        std::vector<pmx_poly *> handles;
        ~Written() { std::for_each(handles.begin(), handles.end(), pmx_poly_free); }
    } written{std::vector<pmx_poly *>(count)};
    Call call(options);
    detail::check(make(arguments..., call.get(), written.handles.data()));
    std::vector<Poly> polys;
    for (pmx_poly *&raw : written.handles) {
        polys.push_back(Poly::adopt(std::exchange(raw, nullptr)));
    }
    return polys;
}

inline const uint64_t *weights(const Truncation &truncation, const Poly &poly) {
    return truncation.weights.empty() ? nullptr : weights(truncation.weights, poly.ring().nvars());
}

inline std::vector<const pmx_poly *> handles(const std::vector<Poly> &polys) {
    std::vector<const pmx_poly *> all;
    std::transform(polys.begin(), polys.end(), std::back_inserter(all), std::mem_fn(&Poly::get));
    return all;
}

} // namespace detail

inline Poly Ring::parse(const std::string &text, const Options &options) const {
    return detail::poly_with(options, pmx_poly_parse_with, get(), detail::c_text(text));
}

template <class T> Poly Ring::from_arrays(const Exponents &rows, const std::vector<T> &coefficients) const {
    using Number = detail::Number<T>;
    detail::check_length(rows.size(), coefficients.size() * nvars(), "exponents");
    return detail::poly(Number::from, get(), coefficients.size(), rows.data(), Number::raw(detail::stored(coefficients)));
}

template <class T> Poly Ring::from_coordinates(const Exponents &rows, const std::vector<T> &coordinates) const {
    using Number = detail::Number<T>;
    size_t len = coordinates.size() / std::max<size_t>(degree(), 1);
    detail::check_length(coordinates.size(), len * degree(), "coordinates");
    detail::check_length(rows.size(), len * nvars(), "exponents");
    return detail::poly(Number::from_coordinates, get(), len, rows.data(), Number::raw(detail::stored(coordinates)));
}

template <class T> Poly Ring::from_terms(const std::vector<Term<T>> &terms) const {
    Exponents rows;
    std::vector<detail::Stored<T>> values;
    for (const Term<T> &term : terms) {
        detail::check_length(term.exponents.size(), nvars(), "exponents");
        rows.insert(rows.end(), term.exponents.begin(), term.exponents.end());
        values.emplace_back(term.coefficient);
    }
    return from_arrays(rows, values);
}

template <class T> Poly Ring::constant(const T &value) const {
    return from_arrays(Exponents(nvars()), std::vector<detail::Stored<T>>(1, value));
}

inline Poly Ring::gen(size_t variable) const { return detail::poly(pmx_poly_variable, get(), variable); }

inline std::vector<Poly> Ring::gens() const {
    std::vector<Poly> all;
    while (all.size() < nvars()) {
        all.push_back(gen(all.size()));
    }
    return all;
}

inline Poly Ring::sum(const std::vector<Poly> &summands) const {
    return detail::poly(pmx_sum_with, get(), summands.size(), detail::handles(summands).data(), nullptr);
}

inline Poly operator+(const Poly &a, const Poly &b) { return detail::poly(pmx_add_with, a.get(), b.get(), nullptr); }
inline Poly operator-(const Poly &a, const Poly &b) { return detail::poly(pmx_sub_with, a.get(), b.get(), nullptr); }
inline Poly operator*(const Poly &a, const Poly &b) { return detail::poly(pmx_mul, a.get(), b.get(), nullptr); }
inline Poly operator-(const Poly &a) { return detail::poly(pmx_neg, a.get()); }
inline Poly operator+(const Poly &a) { return a; }
inline bool operator==(const Poly &a, const Poly &b) { return detail::output<int32_t>(pmx_poly_equal, a.get(), b.get()); }
inline bool operator!=(const Poly &a, const Poly &b) { return !(a == b); }

#define POLYMIX_WITH_NUMBERS(Result, op)                                                                               \
    template <class T, class = detail::Stored<T>> Result operator op(const Poly &a, const T &b) {                      \
        return a op a.ring().constant(b);                                                                              \
    }                                                                                                                  \
    template <class T, class = detail::Stored<T>> Result operator op(const T &a, const Poly &b) {                      \
        return b.ring().constant(a) op b;                                                                              \
    }
POLYMIX_WITH_NUMBERS(Poly, +)
POLYMIX_WITH_NUMBERS(Poly, -)
POLYMIX_WITH_NUMBERS(Poly, *)
POLYMIX_WITH_NUMBERS(bool, ==)
POLYMIX_WITH_NUMBERS(bool, !=)
#undef POLYMIX_WITH_NUMBERS

inline std::ostream &operator<<(std::ostream &out, const Poly &poly) { return out << poly.to_string(); }

// Reads the next line that is not blank, in the ring that `poly` has. Bad text throws.
inline std::istream &operator>>(std::istream &in, Poly &poly) {
    if (std::string line; std::getline(in >> std::ws, line)) {
        poly = poly.ring().parse(line);
    }
    return in;
}

} // namespace polymix

#endif
