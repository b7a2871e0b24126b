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
        : call_(std::make_shared<detail::Call>(options)),
          has_doubles_(ring.kind() == PMX_KIND_DOUBLES || ring.kind() == PMX_KIND_COMPLEX) {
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
        detail::check(pmx_jet_space_for_derivative(get(), variable, &raw));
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
    bool has_doubles_ = false;
};

} // namespace polymix

#endif
