// polymix for C++17: value types over polymix.h, which says what each operation means. Failures throw
// polymix::Error. Where <gmpxx.h> exists, mpz_class and mpq_class are coefficients too; they need -lgmp.
// SPDX-License-Identifier: LGPL-3.0-or-later
#ifndef POLYMIX_HPP
#define POLYMIX_HPP

#include "polymix/algebra.hpp"
#include "polymix/interpolation.hpp"
#include "polymix/jet_lists.hpp"
#include "polymix/jet_traits.hpp"
#include "polymix/plan.hpp"
#include "polymix/poly.hpp"
#include "polymix/product.hpp"
#include "polymix/series.hpp"

#endif
