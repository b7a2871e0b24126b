// Spaces of jets. Include <polymix.hpp>.
#ifndef POLYMIX_JET_SPACE_HPP
#define POLYMIX_JET_SPACE_HPP

#include "algebra.hpp"

namespace polymix {

class Jet;

// See pmx_jet_space_new. Copies are cheap, and threads may share them.
class JetSpace {
public:
    static constexpr int64_t NO_BOUND = INT64_MAX;

    JetSpace(const Ring &ring, const Truncation &below, const Exponents &bounds = {}, const Options &options = {})
        : has_doubles_(ring.kind() == PMX_KIND_DOUBLES || ring.kind() == PMX_KIND_COMPLEX) {
        detail::check_length(bounds.size(), bounds.empty() ? 0 : ring.nvars(), "bounds");
        auto call = std::make_shared<detail::Call>(options);
        call_ = call;
        raw_ = call->handle_of(pmx_jet_space_free, pmx_jet_space_new, ring.get(), below.bound,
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
    JetSpace for_derivative(size_t variable) const { return derived(*this, pmx_jet_space_for_derivative, get(), variable); }
    // The monomials of this space that are also below another bound on a degree.
    JetSpace restrict(const Truncation &below) const {
        return derived(*this, pmx_jet_space_restrict, get(), below.bound, detail::weights(below.weights, ring().nvars()));
    }
    // The same monomials over complex, for a space over that or f64.
    JetSpace complex() const { return derived(*this, pmx_jet_space_complex, get()); }

    Jet zero() const;
    Jet gen(size_t variable) const;
    std::vector<Jet> gens() const;
    Jet parse(const std::string &text) const;
    Jet from_poly(const Poly &poly) const;
    // From a space that contains this one.
    Jet from_jet(const Jet &jet) const;
    // From a smaller space, with zeros for the terms that the jet does not fix.
    Jet extend(const Jet &jet) const;
    template <class T> Jet constant(const T &value) const;
    template <class T = double> Jet from_array(const std::vector<T> &coefficients) const;
    // The jet that a C call writes through its last argument.
    template <class Fill, class... Arguments> Jet make(Fill fill, Arguments... arguments) const;

    // The space that a C call makes from this one and `other`. It has the options of one, so it keeps both alive.
    template <class Find, class... Arguments> JetSpace derived(const JetSpace &other, Find find, Arguments... arguments) const {
        JetSpace found = *this;
        found.raw_.reset(detail::output<pmx_jet_space *>(find, arguments...), pmx_jet_space_free);
        return found == *this ? *this : found == other ? other : found.keeping(other.call_);
    }

    friend bool operator==(const JetSpace &a, const JetSpace &b) {
        return detail::output<int32_t>(pmx_jet_space_equal, a.get(), b.get());
    }
    friend bool operator!=(const JetSpace &a, const JetSpace &b) { return !(a == b); }

private:
    friend class Jet;
    JetSpace() = default;

    JetSpace &keeping(const std::shared_ptr<void> &other) {
        return call_ = call_ == other ? other : std::make_shared<std::pair<decltype(call_), decltype(call_)>>(call_, other), *this;
    }

    // What the options of the space point to.
    std::shared_ptr<void> call_;
    std::shared_ptr<pmx_jet_space> raw_;
    bool has_doubles_ = false;
};

} // namespace polymix

#endif
