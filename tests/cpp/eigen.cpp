// Jets as the scalars of Eigen's solvers.
#include "check.hpp"

#include <eigen3/Eigen/Dense>

using namespace polymix;
using Matrix2 = Eigen::Matrix<Jet, Eigen::Dynamic, Eigen::Dynamic>;

static Matrix2 rows(Jet a, Jet b, Jet c, Jet d) { return (Matrix2(2, 2) << a, b, c, d).finished(); }

static bool is_identity(const Matrix2 &m, const JetSpace &space) {
    for (Eigen::Index k = 0; k < m.size(); k++) {
        Jet error = space.from_jet(m(k) - (k % 3 == 0));
        Ring ring = space.ring();
        Poly rounded = ring.precision() ? convert(Ring("complex", ring.names()), error.to_poly()) : error.to_poly();
        for (double part : ring.precision() ? rounded.coordinates<double>() : std::vector<double>(rounded.size(), 1)) {
            if (!(std::abs(part) < 1e-13)) {
                return false;
            }
        }
    }
    return true;
}

int main() {
    const Matrix2 identity = Matrix2::Identity(2, 2);
    for (std::string coefficients : {"f64", "RR(100)", "QQ", "complex", "GF(7)"}) {
        JetSpace space(Ring(coefficients, {"u", "v"}), 4);
        Jet u = space.gen(0), v = space.gen(1), tiny = space.parse("10^-20");
        for (const Matrix2 &a : {rows(tiny + u, 1, v - 1, 1), rows(1 + u, v, u, 1 + v), rows(u, -2, 3 + v, space.zero())}) {
            CHECK(is_identity(a * a.partialPivLu().solve(identity), space) && is_identity(a.inverse() * a, space));
            if (space.ring().kind() != PMX_KIND_COMPLEX && space.ring().kind() != PMX_KIND_MODULAR) {
                CHECK(is_identity(a * a.fullPivLu().solve(identity), space));
            }
            if (coefficients == "f64" || coefficients == "RR(100)") {
                CHECK(is_identity(a * a.householderQr().solve(identity), space));
            }
        }
    }
    JetSpace space(Ring("f64", {"u"}), 3);
    Jet u = space.gen(0), norm = rows(u - 2, 1, 0, 0).cwiseAbs().sum(), kink = rows(u - 2, u, 0, 0).cwiseAbs().sum();
    CHECK(norm == 3 - u && kink > 1.5 && kink < 2.5);
    THROWS(space.from_jet(kink * u), PMX_ERROR_DOMAIN, "absolute value");
}
