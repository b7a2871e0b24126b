// Maps, brackets and matrices of jets. Include <polymix.hpp>.
#ifndef POLYMIX_JET_LISTS_HPP
#define POLYMIX_JET_LISTS_HPP

#include "jet.hpp"

#include <array>

namespace polymix {

using JetMatrix = std::vector<std::vector<Jet>>;

namespace detail {

// Two lists of jets as the C calls take them. Their numbers become jets of the smallest space among all.
struct Jets {
    explicit Jets(const std::vector<Jet> &first, const std::vector<Jet> &second = {}) : all(joined({first, second})), space(Jet::space_of(all)) {
        handles = Jet::handles(all, space, kept);
        a = handles.data(), b = a + first.size();
    }
    Jets(const Jets &) = delete;

    static std::vector<Jet> joined(const JetMatrix &rows) {
        std::vector<Jet> all;
        for (const std::vector<Jet> &row : rows) {
            all.insert(all.end(), row.begin(), row.end());
        }
        return all;
    }

    static std::vector<Jet> entries(const JetMatrix &rows, size_t columns) {
        for (const std::vector<Jet> &row : rows) {
            check_length(row.size(), columns, "entries in each row");
        }
        return joined(rows);
    }

    // What a C call writes through its last argument.
    template <class Fill, class... Arguments>
    static JetMatrix written(const JetSpace &space, size_t rows, size_t columns, Fill fill, Arguments... arguments) {
        JetMatrix found(rows, std::vector<Jet>(columns, space.zero()));
        std::vector<pmx_jet *> out;
        for (std::vector<Jet> &row : found) {
            std::transform(row.begin(), row.end(), std::back_inserter(out), [](Jet &jet) { return jet.get(); });
        }
        return check(fill(arguments..., out.data())), found;
    }

    std::vector<Jet> all;
    JetSpace space;
    std::vector<Jet::Operand> kept;
    std::vector<const pmx_jet *> handles;
    const pmx_jet *const *a, *const *b;
};

} // namespace detail

// The inner jets may be in another ring. See pmx_jet_compose.
inline std::vector<Jet> compose(const std::vector<Jet> &outer, const std::vector<Jet> &inner) {
    if (outer.empty()) {
        return {};
    }
    bool has_space = std::any_of(inner.begin(), inner.end(), [](const Jet &jet) { return jet.get(); });
    detail::Jets first(outer), second(inner, has_space ? std::vector<Jet>() : outer);
    detail::check_length(inner.size(), first.space.ring().nvars(), "inner jets");
    JetSpace space = second.space.derived(first.space, pmx_jet_space_for_composition, outer.size(), first.a, second.a);
    return detail::Jets::written(space, 1, outer.size(), pmx_jet_compose, outer.size(), first.a, second.a)[0];
}

inline std::vector<Jet> invert_map(const std::vector<Jet> &map) {
    if (map.empty()) {
        return {};
    }
    detail::Jets given(map);
    return given.written(given.space, 1, map.size(), pmx_jet_invert_map, map.size(), given.a)[0];
}

// A row for each jet, with its derivatives in the variables, or in all.
inline JetMatrix jacobian(const std::vector<Jet> &map, std::vector<size_t> variables = {}) {
    if (map.empty()) {
        return {};
    }
    detail::Jets given(map);
    for (size_t missing = variables.empty() ? given.space.ring().nvars() : 0; missing > 0; missing--) {
        variables.push_back(variables.size());
    }
    size_t count = variables.size();
    JetSpace space = given.space.derived(given.space, pmx_jet_space_for_derivatives, given.space.get(), count, variables.data());
    return given.written(space, map.size(), count, pmx_jet_jacobian, map.size(), given.a, count, variables.data());
}

// See pmx_jet_poisson_bracket. Without pairs, the variables are q1, p1, q2, p2, and so on.
inline Jet poisson_bracket(const Jet &f, const Jet &g, const std::vector<std::array<size_t, 2>> &pairs = {}) {
    detail::Jets given({f}, {g});
    const size_t *indices = pairs.empty() ? nullptr : pairs[0].data();
    JetSpace space = given.space.derived(given.space, pmx_jet_space_for_bracket, *given.a, *given.b, pairs.size(), indices);
    return space.make(pmx_jet_poisson_bracket, *given.a, *given.b, pairs.size(), indices);
}

inline Jet dot(const std::vector<Jet> &a, const std::vector<Jet> &b) {
    detail::check_length(b.size(), a.size(), "entries");
    detail::Jets given(a, b);
    return given.space.make(pmx_jet_dot, a.size(), given.a, given.b);
}

inline JetMatrix matrix_mul(const JetMatrix &a, const JetMatrix &b) {
    size_t columns = b.empty() ? 0 : b[0].size();
    detail::Jets given(detail::Jets::entries(a, b.size()), detail::Jets::entries(b, columns));
    return given.written(given.space, a.size(), columns, pmx_jet_matrix_mul, a.size(), b.size(), columns, given.a, given.b);
}

inline Jet determinant(const JetMatrix &matrix) {
    detail::Jets given(detail::Jets::entries(matrix, matrix.size()));
    return given.space.make(pmx_jet_determinant, matrix.size(), given.a);
}

// The x with a x = b. The constant term of the determinant must be a unit.
inline JetMatrix solve(const JetMatrix &a, const JetMatrix &b) {
    size_t columns = b.empty() ? 0 : b[0].size();
    detail::check_length(b.size(), a.size(), "rows");
    detail::Jets given(detail::Jets::entries(a, a.size()), detail::Jets::entries(b, columns));
    return given.written(given.space, a.size(), columns, pmx_jet_solve, a.size(), columns, given.a, given.b);
}

// A template, so that braces with one entry in each row mean the matrix.
template <class = void> std::vector<Jet> solve(const JetMatrix &a, const std::vector<Jet> &b) {
    JetMatrix column;
    std::transform(b.begin(), b.end(), std::back_inserter(column), [](const Jet &entry) { return std::vector<Jet>(1, entry); });
    return detail::Jets::joined(solve(a, column));
}

// A polynomial with a jet for each variable. See pmx_jet_substitute.
inline Jet evaluate_at_jets(const Poly &poly, const std::vector<Jet> &values) {
    detail::check_length(values.size(), std::max<size_t>(poly.ring().nvars(), 1), "jets");
    detail::Jets given(values);
    return given.space.make(pmx_jet_substitute, poly.get(), given.a);
}

template <class T> std::vector<T> evaluate_many(const std::vector<Jet> &jets, const std::vector<T> &points) {
    if (jets.empty()) {
        return {};
    }
    detail::Jets given(jets);
    Ring ring = given.space.ring();
    size_t count = detail::count_points(ring, points.size());
    std::vector<T> values(count * jets.size());
    detail::check(pmx_jet_evaluate_f64(jets.size(), given.a, count, detail::words(ring, points), detail::words(ring, values)));
    return values;
}

} // namespace polymix

#endif
