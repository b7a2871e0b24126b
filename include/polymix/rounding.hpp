// Arithmetic on doubles that tells whether it has rounded. Include <polymix.hpp>.
#ifndef POLYMIX_ROUNDING_HPP
#define POLYMIX_ROUNDING_HPP

#include <cmath>
#include <limits>
#include <locale>
#include <sstream>
#include <string>

namespace polymix::detail {

struct Rounded {
    double value;
    bool is_exact;
};

// The significant bits of a finite number that is not 0, as an integer.
inline double odd_part(double x) {
    int exponent;
    auto bits = static_cast<unsigned long long>(std::ldexp(std::frexp(std::abs(x), &exponent), 53));
    return static_cast<double>(bits / (bits & -bits));
}

inline Rounded sum(double a, double b) { return {a + b, a + b - a == b && a + b - b == a}; }
inline Rounded difference(double a, double b) { return sum(a, -b); }

inline Rounded product(double a, double b) {
    return {a * b, a == 0 || b == 0 || (std::isnormal(a * b) && odd_part(a) * odd_part(b) < 0x1p53)};
}

// Only an integer counts as exact, so that 1/2 stays a fraction in an exact ring.
inline Rounded quotient(double a, double b) {
    Rounded back = product(a / b, b);
    return {a / b, std::trunc(a / b) == a / b && back.is_exact && back.value == a};
}

// All the digits that a long double can have.
inline std::string digits_of(long double value) {
    std::ostringstream text;
    text.imbue(std::locale::classic());
    text.precision(std::numeric_limits<long double>::digits - std::numeric_limits<long double>::min_exponent);
    return text << value, text.str();
}

} // namespace polymix::detail

#endif
