/* polymix: fast products of sparse multivariate polynomials and truncated power series.
 * SPDX-License-Identifier: LGPL-3.0-or-later
 *
 * A call that can fail returns pmx_status, and writes its outputs only on success. A handle keeps what
 * it needs alive, so handles may be freed in any order and on any thread. Each _free takes NULL.
 * Exponents are rows of one int64_t for each variable. An array of no elements may be NULL. */

#ifndef POLYMIX_H
#define POLYMIX_H

/* Made by cbindgen from src/ffi; `make header` writes it again. */

#include <stddef.h>
#include <stdint.h>

/*
 The product of a and b.
 */
#define PMX_FLINT_MUL 0

/*
 The exact quotient of a by b.
 */
#define PMX_FLINT_DIVIDES 1

/*
 The power of a.
 */
#define PMX_FLINT_POW 2

/*
 Added to an operation: a call that FLINT would likely finish first gives PMX_ERROR_UNSUPPORTED.
 */
#define PMX_FLINT_IF_FASTER 4

/*
 The gcd of a and b.
 */
#define PMX_FLINT_GCD 8

/*
 The gcd, and a and b over it: three results.
 */
#define PMX_FLINT_GCD_COFACTORS 9

/*
 The resultant of a and b.
 */
#define PMX_FLINT_RESULTANT 10

/*
 The discriminant of a.
 */
#define PMX_FLINT_DISCRIMINANT 11

/*
 The quotient of a by b. Unless it is exact, the ordering must be lex, and a unit must lead b.
 */
#define PMX_FLINT_DIV 16

/*
 That quotient, and the remainder: two results.
 */
#define PMX_FLINT_DIVREM 17

/*
 Added to an operation: the polynomials are `fmpz_mod_mpoly`s, and `modulus` is the word of an `fmpz`.
 */
#define PMX_FLINT_FMPZ_MOD 32

/*
 What `pmx_jet_compare` gives if a constant term is NaN.
 */
#define PMX_UNORDERED 2

/*
 Each value is one integer.
 */
#define PMX_LIMBS_INTEGERS 0

/*
 Each value is two integers: a numerator and a denominator.
 */
#define PMX_LIMBS_FRACTIONS 1

/*
 Each value is two integers m and e, for m * 2^e. With m = 0, e is 0 for zero, 1 for +infinity,
 -1 for -infinity and 2 for NaN.
 */
#define PMX_LIMBS_FLOATS 2

/*
 Added to one of the above: each term has `pmx_ring_degree` values, and not one.
 */
#define PMX_LIMBS_COORDINATES 4

/*
 What a black box gives as its value at a pole.
 */
#define PMX_POLE 18446744073709551615ull

/*
 The outcome of a call. After a failure, `pmx_last_error` names the cause, and no output was written.
 */
typedef enum pmx_status {
  PMX_OK = 0,
  /*
   NULL, a bad range or a bad option.
   */
  PMX_ERROR_ARGUMENT = 1,
  /*
   Bad text; the message has the line and the column.
   */
  PMX_ERROR_PARSE = 2,
  /*
   Operands, or a coefficient type, of another ring.
   */
  PMX_ERROR_RING = 3,
  /*
   An exponent or an exported value does not fit.
   */
  PMX_ERROR_OVERFLOW = 4,
  /*
   Mathematically undefined, such as 1/0.
   */
  PMX_ERROR_DOMAIN = 5,
  /*
   The given support misses a term of the product.
   */
  PMX_ERROR_SUPPORT = 6,
  /*
   Defined, but the forced algorithm cannot do it.
   */
  PMX_ERROR_UNSUPPORTED = 7,
  /*
   Past the memory limit or a documented size limit.
   */
  PMX_ERROR_LIMIT = 8,
  /*
   The progress callback asked to stop.
   */
  PMX_ERROR_CANCELLED = 9,
  /*
   A bug in the library.
   */
  PMX_ERROR_INTERNAL = 10,
} pmx_status;

/*
 What the coordinates of a ring's coefficients are. An extension has the kind of the ring that it extends.
 */
typedef enum pmx_kind {
  /*
   ZZ.
   */
  PMX_KIND_INTEGERS = 0,
  /*
   QQ.
   */
  PMX_KIND_RATIONALS = 1,
  /*
   Z/n and GF(q).
   */
  PMX_KIND_MODULAR = 2,
  /*
   f64.
   */
  PMX_KIND_DOUBLES = 3,
  /*
   RR(bits).
   */
  PMX_KIND_FLOATS = 4,
  /*
   complex. Its two coordinates are doubles: the real part and the imaginary part.
   */
  PMX_KIND_COMPLEX = 5,
} pmx_kind;

/*
 A polynomial in a model. Immutable.
 */
typedef struct pmx_image pmx_image;

/*
 A series in a space. A call overwrites its `out`, which may be an operand, and leaves it as it was on failure.
 While a call writes a jet, no other thread may use it.
 */
typedef struct pmx_jet pmx_jet;

/*
 The series of a ring that keep the monomials within some bounds. Immutable.
 */
typedef struct pmx_jet_space pmx_jet_space;

/*
 Exported integers. Immutable.
 */
typedef struct pmx_limbs pmx_limbs;

/*
 A plan's transform, in which sums and products are taken value by value. Immutable.
 */
typedef struct pmx_model pmx_model;

/*
 How a call may run. NULL stands for the defaults everywhere.
 */
typedef struct pmx_options pmx_options;

/*
 A product that is cut into parts. Immutable.
 */
typedef struct pmx_partition pmx_partition;

/*
 The work that products on the same supports share. Immutable.
 */
typedef struct pmx_plan pmx_plan;

/*
 A polynomial. Immutable. Its terms are distinct, nonzero and in descending lexicographic order.
 */
typedef struct pmx_poly pmx_poly;

/*
 A coefficient ring with named variables. Immutable.
 */
typedef struct pmx_ring pmx_ring;

/*
 A product that comes in blocks. It is for one thread at a time.
 */
typedef struct pmx_stream pmx_stream;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/*
 For layers over this library, such as `polymix_mpi.h`: makes `message` this thread's last failure.
 */
void pmx_set_last_error(const char *message);

/*
 This thread's last failure, or "" if it had none. Valid until the thread's next failure.
 */
const char *pmx_last_error(void);

/*
 The library's version, such as "1.2.3".
 */
const char *pmx_version(void);

/*
 Gives back to the system the freed memory that the library keeps for later calls, which is at most
 64 MiB. Any thread may call this at any time.
 */
void pmx_release_memory(void);

/*
 The vector instructions in use: "scalar", "neon", "avx2" or "avx512". The environment variable
 POLYMIX_SIMD, read once, lowers them. The string is not to be freed.
 */
enum pmx_status pmx_instruction_set(const char **out);

/*
 1 if the polynomials are equal, and else 0. A NaN equals a NaN here.
 */
enum pmx_status pmx_poly_equal(const struct pmx_poly *a, const struct pmx_poly *b, int32_t *out);

/*
 a + b.
 */
enum pmx_status pmx_add(const struct pmx_poly *a, const struct pmx_poly *b, struct pmx_poly **out);

/*
 The sum of `len` polynomials of `ring`. It takes linear time if they follow each other in descending
 order, as the parts of a product do.
 */
enum pmx_status pmx_sum(const struct pmx_ring *ring,
                        size_t len,
                        const struct pmx_poly *const *summands,
                        struct pmx_poly **out);

/*
 a - b.
 */
enum pmx_status pmx_sub(const struct pmx_poly *a, const struct pmx_poly *b, struct pmx_poly **out);

/*
 a + b, with the threads and the memory limit of `options`.
 */
enum pmx_status pmx_add_with(const struct pmx_poly *a,
                             const struct pmx_poly *b,
                             const struct pmx_options *options,
                             struct pmx_poly **out);

/*
 a - b, with the threads and the memory limit of `options`.
 */
enum pmx_status pmx_sub_with(const struct pmx_poly *a,
                             const struct pmx_poly *b,
                             const struct pmx_options *options,
                             struct pmx_poly **out);

/*
 As `pmx_sum`, with the threads and the memory limit of `options`.
 */
enum pmx_status pmx_sum_with(const struct pmx_ring *ring,
                             size_t len,
                             const struct pmx_poly *const *summands,
                             const struct pmx_options *options,
                             struct pmx_poly **out);

/*
 -a.
 */
enum pmx_status pmx_neg(const struct pmx_poly *a, struct pmx_poly **out);

/*
 a times an integer. For other factors, see `pmx_scale_mpz`, or multiply by a constant polynomial.
 */
enum pmx_status pmx_scale_i64(const struct pmx_poly *a, int64_t factor, struct pmx_poly **out);

/*
 a times a double, over f64 or RR(bits).
 */
enum pmx_status pmx_scale_f64(const struct pmx_poly *a, double factor, struct pmx_poly **out);

/*
 a to a power. Anything to the power 0 is 1.
 */
enum pmx_status pmx_pow(const struct pmx_poly *a,
                        uint64_t exponent,
                        const struct pmx_options *options,
                        struct pmx_poly **out);

/*
 The product.
 */
enum pmx_status pmx_mul(const struct pmx_poly *a,
                        const struct pmx_poly *b,
                        const struct pmx_options *options,
                        struct pmx_poly **out);

/*
 The product's terms of weighted degree < `bound`. `weights` may be NULL: all 1. A weight of 0
 leaves that variable untruncated.
 */
enum pmx_status pmx_mul_trunc(const struct pmx_poly *a,
                              const struct pmx_poly *b,
                              int64_t bound,
                              const uint64_t *weights,
                              const struct pmx_options *options,
                              struct pmx_poly **out);

/*
 The product's terms in which the exponent of each variable j is < `bounds[j]`.
 */
enum pmx_status pmx_mul_trunc_each(const struct pmx_poly *a,
                                   const struct pmx_poly *b,
                                   const int64_t *bounds,
                                   const struct pmx_options *options,
                                   struct pmx_poly **out);

/*
 The product, given `len` rows of exponents that contain its support, in any order and with
 repeats. If they miss a term, the status is PMX_ERROR_SUPPORT.
 */
enum pmx_status pmx_mul_on_support(const struct pmx_poly *a,
                                   const struct pmx_poly *b,
                                   size_t len,
                                   const int64_t *support,
                                   const struct pmx_options *options,
                                   struct pmx_poly **out);

/*
 The polynomial with coefficient 1 at each product of a monomial of a and one of b.
 */
enum pmx_status pmx_support_sum(const struct pmx_poly *a,
                                const struct pmx_poly *b,
                                const struct pmx_options *options,
                                struct pmx_poly **out);

/*
 About the seconds that `pmx_mul` would take on one thread, by the prices that choose its engine. With a
 `bound` that is not NULL, the same for `pmx_mul_trunc`.
 */
enum pmx_status pmx_mul_estimate(const struct pmx_poly *a,
                                 const struct pmx_poly *b,
                                 const int64_t *bound,
                                 const uint64_t *weights,
                                 const struct pmx_options *options,
                                 double *out);

/*
 The name of the engine that `pmx_mul` would take. The string is not to be freed.
 */
enum pmx_status pmx_mul_algorithm(const struct pmx_poly *a,
                                  const struct pmx_poly *b,
                                  const struct pmx_options *options,
                                  const char **out);

/*
 The same for `pmx_mul_trunc`.
 */
enum pmx_status pmx_mul_trunc_algorithm(const struct pmx_poly *a,
                                        const struct pmx_poly *b,
                                        int64_t bound,
                                        const uint64_t *weights,
                                        const struct pmx_options *options,
                                        const char **out);

/*
 The same for `pmx_mul_trunc_each`.
 */
enum pmx_status pmx_mul_trunc_each_algorithm(const struct pmx_poly *a,
                                             const struct pmx_poly *b,
                                             const int64_t *bounds,
                                             const struct pmx_options *options,
                                             const char **out);

/*
 The q with q b = a. It is PMX_ERROR_DOMAIN if there is none, or if b is 0. q has a negative exponent only in
 a variable in which a or b has one. The ring is ZZ, an extension of it or a field, or Z/n where the leading
 coefficient of b is a unit. Any other is PMX_ERROR_UNSUPPORTED.
 */
enum pmx_status pmx_divide_exact(const struct pmx_poly *a,
                                 const struct pmx_poly *b,
                                 const struct pmx_options *options,
                                 struct pmx_poly **out);

/*
 a = q b + r, where the leading monomial of b divides no term of r. It is PMX_ERROR_DOMAIN unless the leading
 coefficient of b is a unit and no exponent is negative. Either output may be NULL.
 */
enum pmx_status pmx_divrem(const struct pmx_poly *a,
                           const struct pmx_poly *b,
                           const struct pmx_options *options,
                           struct pmx_poly **q,
                           struct pmx_poly **r);

/*
 The inverse of one term whose coefficient is a unit. Any other polynomial is PMX_ERROR_DOMAIN.
 */
enum pmx_status pmx_inverse(const struct pmx_poly *a, struct pmx_poly **out);

/*
 The first term, or 0.
 */
enum pmx_status pmx_leading_term(const struct pmx_poly *a, struct pmx_poly **out);

/*
 The content, as a constant, and a over it. Over ZZ and QQ the content is positive, and leaves integers without a
 common factor. Over other fields it is 1. Both are 0 for 0. Either output may be NULL.
 */
enum pmx_status pmx_content(const struct pmx_poly *a,
                            const struct pmx_options *options,
                            struct pmx_poly **content,
                            struct pmx_poly **primitive_part);

/*
 The gcd over ZZ or a field, and a and b over it. `a_over` and `b_over` may be NULL. Its leading coefficient is
 positive over ZZ and 1 over a field, and that of two zeros is 0. With negative exponents, its monomial factor has
 the lower valuation in each variable.
 */
enum pmx_status pmx_gcd(const struct pmx_poly *a,
                        const struct pmx_poly *b,
                        const struct pmx_options *options,
                        struct pmx_poly **out,
                        struct pmx_poly **a_over,
                        struct pmx_poly **b_over);

/*
 The determinant of Sylvester's matrix in one variable, in an exact ring. It is 0 if a or b is.
 */
enum pmx_status pmx_resultant(const struct pmx_poly *a,
                              const struct pmx_poly *b,
                              size_t variable,
                              const struct pmx_options *options,
                              struct pmx_poly **out);

/*
 The discriminant in one variable, in an exact ring, with FLINT's sign. That of 0 is 0. That of a polynomial c without
 the variable is 1/c^2, or else PMX_ERROR_DOMAIN.
 */
enum pmx_status pmx_discriminant(const struct pmx_poly *a,
                                 size_t variable,
                                 const struct pmx_options *options,
                                 struct pmx_poly **out);

/*
 0 if `pmx_flint_compute` with PMX_FLINT_IF_FASTER would refuse these arguments at first sight. It reads each exponent
 once. It takes no lock and no memory, and little stack, so a signal's handler may jump out of it.
 */
int32_t pmx_flint_may_gain(uint32_t operation,
                           size_t nvars,
                           uint32_t ordering,
                           uint64_t modulus,
                           size_t a_len,
                           uint64_t a_bits,
                           const uint64_t *a_exps,
                           const void *a_coeffs,
                           size_t b_len,
                           uint64_t b_bits,
                           const uint64_t *b_exps,
                           const void *b_coeffs,
                           uint64_t exponent);

/*
 An operation on `fmpz_mpoly`s, or with a nonzero `modulus` on `nmod_mpoly`s, each given by the fields of its
 struct. A power and a discriminant ignore b. For a resultant or a discriminant, `exponent` is the variable. `out` and
 `bits` get an element for each result. That is only good for `pmx_flint_write`, with so many bits for an exponent.
 */
enum pmx_status pmx_flint_compute(uint32_t operation,
                                  size_t nvars,
                                  uint32_t ordering,
                                  uint64_t modulus,
                                  size_t a_len,
                                  uint64_t a_bits,
                                  const uint64_t *a_exps,
                                  const void *a_coeffs,
                                  size_t b_len,
                                  uint64_t b_bits,
                                  const uint64_t *b_exps,
                                  const void *b_coeffs,
                                  uint64_t exponent,
                                  const struct pmx_options *options,
                                  struct pmx_poly **out,
                                  uint64_t *bits);

/*
 Writes the terms of what `pmx_flint_compute` or `pmx_flint_arrange` gave, in FLINT's order, to arrays with room for them. An
 integer that is too large for a word goes through `set_large`, which gets its place, whether it is negative,
 and its limbs. After a failure, the arrays may be written in part. With NULL options it takes no lock and no memory,
 and little stack, so `set_large` or a signal's handler may jump out of it.
 */
enum pmx_status pmx_flint_write(const struct pmx_poly *result,
                                uint32_t ordering,
                                uint64_t bits,
                                void (*set_large)(void *data,
                                                  void *place,
                                                  int32_t negative,
                                                  const uint64_t *limbs,
                                                  size_t len),
                                void *data,
                                const struct pmx_options *options,
                                uint64_t *exps,
                                void *coeffs);

/*
 A polynomial of FLINT's, given by the fields of its struct, in a ring over ZZ, QQ or Z/n. With `has_words` it is an
 `nmod_mpoly`, and else its coefficients are `fmpz`s. Over QQ, `content` points to the `fmpq` that they are multiplied
 by. In other rings it is ignored.
 */
enum pmx_status pmx_flint_read(const struct pmx_ring *ring,
                               uint32_t ordering,
                               int32_t has_words,
                               size_t len,
                               uint64_t bits,
                               const uint64_t *exps,
                               const void *coeffs,
                               const void *content,
                               const struct pmx_options *options,
                               struct pmx_poly **out);

/*
 Gives two results for `pmx_flint_write`, each with its `bits`. The first has the terms, as words if `has_words`, and
 else as `fmpz`s. Over QQ they are to be divided by the second, which is a constant in no variables and in lex order.
 That is 1 in other rings.
 */
enum pmx_status pmx_flint_arrange(const struct pmx_poly *poly,
                                  uint32_t ordering,
                                  int32_t has_words,
                                  const struct pmx_options *options,
                                  struct pmx_poly **out,
                                  uint64_t *bits);

/*
 The jet 0.
 */
enum pmx_status pmx_jet_new(const struct pmx_jet_space *space, struct pmx_jet **out);

/*
 Frees a jet.
 */
void pmx_jet_free(struct pmx_jet *jet);

/*
 A new handle to the jet's space. Free it with `pmx_jet_space_free`.
 */
enum pmx_status pmx_jet_get_space(const struct pmx_jet *a, struct pmx_jet_space **out);

/*
 About the bytes of memory that the coefficients take, for a host's garbage collector; 0 for NULL.
 */
size_t pmx_jet_memory(const struct pmx_jet *a);

/*
 Copies a jet of the same space.
 */
enum pmx_status pmx_jet_set(const struct pmx_jet *a, struct pmx_jet *out);

/*
 The terms that the space of `out` keeps of a jet. It is PMX_ERROR_DOMAIN unless the space of `a` contains it.
 */
enum pmx_status pmx_jet_truncate(const struct pmx_jet *a, struct pmx_jet *out);

/*
 A jet of a space that the space of `out` contains, with zeros for the terms that it does not fix.
 */
enum pmx_status pmx_jet_extend(const struct pmx_jet *a, struct pmx_jet *out);

/*
 The sum of da/dq db/dp - da/dp db/dq over `len` pairs of indices q, p. If `pairs` is NULL, the variables are q1, p1,
 q2, p2, and so on. It is PMX_ERROR_DOMAIN unless `out` is in `pmx_jet_space_for_bracket`, or in a smaller space.
 */
enum pmx_status pmx_jet_poisson_bracket(const struct pmx_jet *a,
                                        const struct pmx_jet *b,
                                        size_t len,
                                        const size_t *pairs,
                                        struct pmx_jet *out);

/*
 The derivative in the variable of this index. Its last terms would come from outside the space of `a`, so it is
 PMX_ERROR_DOMAIN unless `out` is in `pmx_jet_space_for_derivative` of that, or in a smaller space.
 */
enum pmx_status pmx_jet_derivative(const struct pmx_jet *a,
                                   size_t variable,
                                   struct pmx_jet *out);

/*
 The terms of a polynomial that the space keeps.
 */
enum pmx_status pmx_jet_set_poly(const struct pmx_poly *a, struct pmx_jet *out);

/*
 The variable of this index.
 */
enum pmx_status pmx_jet_set_variable(size_t variable, struct pmx_jet *out);

/*
 The terms of a jet.
 */
enum pmx_status pmx_jet_to_poly(const struct pmx_jet *a, struct pmx_poly **out);

/*
 Reads a polynomial, which may have a tail such as "O(x^5)". A tail that cuts earlier than the space is
 PMX_ERROR_DOMAIN.
 */
enum pmx_status pmx_jet_parse(const char *text, struct pmx_jet *out);

/*
 The terms by rising degree, and the tail. Free it with `pmx_string_free`.
 */
enum pmx_status pmx_jet_to_string(const struct pmx_jet *a, char **out);

/*
 1 if the jets are equal, and else 0. A NaN equals a NaN here.
 */
enum pmx_status pmx_jet_equal(const struct pmx_jet *a, const struct pmx_jet *b, int32_t *out);

/*
 The coefficient of a monomial, as a constant polynomial. One outside the space is PMX_ERROR_DOMAIN.
 */
enum pmx_status pmx_jet_get_coefficient(const struct pmx_jet *a,
                                        const int64_t *exponents,
                                        struct pmx_poly **out);

/*
 The same over floats, as a double. Over complex it is two.
 */
enum pmx_status pmx_jet_get_coefficient_f64(const struct pmx_jet *a, const int64_t *exponents, double *out);

/*
 Makes a constant polynomial the coefficient of a monomial, and leaves the others.
 */
enum pmx_status pmx_jet_set_coefficient(const int64_t *exponents,
                                        const struct pmx_poly *value,
                                        struct pmx_jet *out);

/*
 The same over floats, from a double. Over complex `value` points to two.
 */
enum pmx_status pmx_jet_set_coefficient_f64(const int64_t *exponents,
                                            const double *value,
                                            struct pmx_jet *out);

/*
 All coefficients over floats, zeros included, in the order of `pmx_jet_space_get_exponents`. Each is
 `pmx_ring_degree` values.
 */
enum pmx_status pmx_jet_get_f64(const struct pmx_jet *a, double *out);

/*
 As `pmx_jet_get_f64`, over ZZ or Z/n.
 */
enum pmx_status pmx_jet_get_i64(const struct pmx_jet *a, int64_t *out);

/*
 As `pmx_jet_get_f64`, with values of any size in a PMX_LIMBS_ format.
 */
enum pmx_status pmx_jet_get_limbs(const struct pmx_jet *a, uint32_t format, struct pmx_limbs **out);

/*
 The reverse of `pmx_jet_get_f64`.
 */
enum pmx_status pmx_jet_set_f64(const double *values, struct pmx_jet *out);

/*
 As `pmx_jet_set_f64`. Integers go into every ring.
 */
enum pmx_status pmx_jet_set_i64(const int64_t *values, struct pmx_jet *out);

/*
 As `pmx_jet_set_f64`, with values as `pmx_poly_from_limbs` takes them.
 */
enum pmx_status pmx_jet_set_limbs(uint32_t format,
                                  const int64_t *sizes,
                                  const uint64_t *limbs,
                                  struct pmx_jet *out);

/*
 The square root of the sum of the squared magnitudes of `len` jets, which are at least one.
 */
enum pmx_status pmx_jet_hypot(size_t len, const struct pmx_jet *const *jets, struct pmx_jet *out);

/*
 A polynomial with one of `values` for each of its variables. Its coefficients go to the ring of `out` as in
 `pmx_poly_convert`.
 */
enum pmx_status pmx_jet_substitute(const struct pmx_poly *a,
                                   const struct pmx_jet *const *values,
                                   struct pmx_jet *out);

/*
 `out[i] = outer[i](inner[0], ..., inner[nvars-1])`, for i < `len`. It is PMX_ERROR_DOMAIN if terms outside
 the space would show in the result, as they do if an inner jet has a constant term. The inner jets may be in
 another ring, and `out` is then in `pmx_jet_space_for_composition`.
 */
enum pmx_status pmx_jet_compose(size_t len,
                                const struct pmx_jet *const *outer,
                                const struct pmx_jet *const *inner,
                                struct pmx_jet *const *out);

/*
 The G with `F(G(x)) = F(0) + x`, for a `map` F of the first `len` variables. The others are parameters.
 */
enum pmx_status pmx_jet_invert_map(size_t len, const struct pmx_jet *const *map, struct pmx_jet *const *out);

/*
 The determinant of `size` rows of as many jets, in any ring.
 */
enum pmx_status pmx_jet_determinant(size_t size, const struct pmx_jet *const *entries, struct pmx_jet *out);

/*
 The x with a x = b, by rows. a is `size` x `size`, and b and `out` are `size` x `columns`. It is PMX_ERROR_DOMAIN
 unless the constant term of the determinant is a unit.
 */
enum pmx_status pmx_jet_solve(size_t size,
                              size_t columns,
                              const struct pmx_jet *const *a,
                              const struct pmx_jet *const *b,
                              struct pmx_jet *const *out);

/*
 As `pmx_evaluate_many_f64`, for jets.
 */
enum pmx_status pmx_jet_evaluate_f64(size_t len,
                                     const struct pmx_jet *const *jets,
                                     size_t count,
                                     const double *points,
                                     double *out);

/*
 The sum of `a[k] b[k]`, for k < `len`.
 */
enum pmx_status pmx_jet_dot(size_t len,
                            const struct pmx_jet *const *a,
                            const struct pmx_jet *const *b,
                            struct pmx_jet *out);

/*
 The product of `rows` x `inner` jets and `inner` x `columns`. All three go by rows.
 */
enum pmx_status pmx_jet_matrix_mul(size_t rows,
                                   size_t inner,
                                   size_t columns,
                                   const struct pmx_jet *const *a,
                                   const struct pmx_jet *const *b,
                                   struct pmx_jet *const *out);

/*
 A row for each of the `len` jets of a map, with its derivatives in `count` variables. `out` is in
 `pmx_jet_space_for_derivatives`.
 */
enum pmx_status pmx_jet_jacobian(size_t len,
                                 const struct pmx_jet *const *map,
                                 size_t count,
                                 const size_t *variables,
                                 struct pmx_jet *const *out);

/*
 The smallest of the spaces of `len` jets, which are at least one, and over complex if one is. It is PMX_ERROR_RING
 unless the others hold it.
 */
enum pmx_status pmx_jet_space_for_all(size_t len,
                                      const struct pmx_jet *const *jets,
                                      struct pmx_jet_space **out);

/*
 The largest space on which the arguments of `pmx_jet_compose` fix its result.
 */
enum pmx_status pmx_jet_space_for_composition(size_t len,
                                              const struct pmx_jet *const *outer,
                                              const struct pmx_jet *const *inner,
                                              struct pmx_jet_space **out);

/*
 a + b. Here and below, the result is in the space of `out`. The operands may be in larger spaces, and over f64
 where `out` is complex. It is PMX_ERROR_DOMAIN if they do not fix all its terms.
 */
enum pmx_status pmx_jet_add(const struct pmx_jet *a,
                            const struct pmx_jet *b,
                            struct pmx_jet *out);

/*
 a - b.
 */
enum pmx_status pmx_jet_sub(const struct pmx_jet *a, const struct pmx_jet *b, struct pmx_jet *out);

/*
 a b.
 */
enum pmx_status pmx_jet_mul(const struct pmx_jet *a, const struct pmx_jet *b, struct pmx_jet *out);

/*
 a / b. The constant term of b must be a unit, once a monomial that divides both is cancelled. `out` must then be in
 `pmx_jet_space_for_quotient`.
 */
enum pmx_status pmx_jet_div(const struct pmx_jet *a,
                            const struct pmx_jet *b,
                            struct pmx_jet *out);

/*
 s a + t b, over floats.
 */
enum pmx_status pmx_jet_combine_f64(double s,
                                    const struct pmx_jet *a,
                                    double t,
                                    const struct pmx_jet *b,
                                    struct pmx_jet *out);

/*
 s a + t b, in any ring.
 */
enum pmx_status pmx_jet_combine_i64(int64_t s,
                                    const struct pmx_jet *a,
                                    int64_t t,
                                    const struct pmx_jet *b,
                                    struct pmx_jet *out);

/*
 s a + c, over floats.
 */
enum pmx_status pmx_jet_affine_f64(double s, const struct pmx_jet *a, double c, struct pmx_jet *out);

/*
 s a + c, in any ring. For other numbers, make a constant jet.
 */
enum pmx_status pmx_jet_affine_i64(int64_t s, const struct pmx_jet *a, int64_t c, struct pmx_jet *out);

/*
 a / c, over floats.
 */
enum pmx_status pmx_jet_div_f64(const struct pmx_jet *a, double c, struct pmx_jet *out);

/*
 c / a, over floats.
 */
enum pmx_status pmx_jet_f64_div(double c, const struct pmx_jet *a, struct pmx_jet *out);

/*
 -a.
 */
enum pmx_status pmx_jet_neg(const struct pmx_jet *a, struct pmx_jet *out);

/*
 1 / a. The constant term must be a unit. Here and below, a result that is not defined in the ring, or that
 the terms of the operands do not fix, gives PMX_ERROR_DOMAIN.
 */
enum pmx_status pmx_jet_inv(const struct pmx_jet *a, struct pmx_jet *out);

/*
 The square root whose constant term is positive, or modulo a prime the smaller.
 */
enum pmx_status pmx_jet_sqrt(const struct pmx_jet *a, struct pmx_jet *out);

/*
 a to the exact value of a double. Unless that is a natural number, the constant term must be a unit.
 */
enum pmx_status pmx_jet_pow_f64(const struct pmx_jet *a, double exponent, struct pmx_jet *out);

/*
 As `pmx_jet_pow_f64`, for the exponent numerator/denominator.
 */
enum pmx_status pmx_jet_pow(const struct pmx_jet *a,
                            int64_t numerator,
                            uint64_t denominator,
                            struct pmx_jet *out);

/*
 As `pmx_jet_pow_f64`, with an exponent of any size, given as for `pmx_scale_limbs`.
 */
enum pmx_status pmx_jet_pow_limbs(const struct pmx_jet *a,
                                  uint32_t format,
                                  const int64_t *sizes,
                                  const uint64_t *limbs,
                                  struct pmx_jet *out);

/*
 The exponential. In an exact ring, this and the functions below need the constant term 0. Over complex
 each is the principal branch.
 */
enum pmx_status pmx_jet_exp(const struct pmx_jet *a, struct pmx_jet *out);

/*
 The logarithm. In an exact ring the constant term must be 1.
 */
enum pmx_status pmx_jet_log(const struct pmx_jet *a, struct pmx_jet *out);

/*
 The sine.
 */
enum pmx_status pmx_jet_sin(const struct pmx_jet *a, struct pmx_jet *out);

/*
 The cosine.
 */
enum pmx_status pmx_jet_cos(const struct pmx_jet *a, struct pmx_jet *out);

/*
 The tangent.
 */
enum pmx_status pmx_jet_tan(const struct pmx_jet *a, struct pmx_jet *out);

/*
 The arcsine.
 */
enum pmx_status pmx_jet_asin(const struct pmx_jet *a, struct pmx_jet *out);

/*
 The arccosine, over floats.
 */
enum pmx_status pmx_jet_acos(const struct pmx_jet *a, struct pmx_jet *out);

/*
 The arctangent.
 */
enum pmx_status pmx_jet_atan(const struct pmx_jet *a, struct pmx_jet *out);

/*
 The hyperbolic sine.
 */
enum pmx_status pmx_jet_sinh(const struct pmx_jet *a, struct pmx_jet *out);

/*
 The hyperbolic cosine.
 */
enum pmx_status pmx_jet_cosh(const struct pmx_jet *a, struct pmx_jet *out);

/*
 The hyperbolic tangent.
 */
enum pmx_status pmx_jet_tanh(const struct pmx_jet *a, struct pmx_jet *out);

/*
 The inverse of sinh.
 */
enum pmx_status pmx_jet_asinh(const struct pmx_jet *a, struct pmx_jet *out);

/*
 The inverse of cosh, over floats.
 */
enum pmx_status pmx_jet_acosh(const struct pmx_jet *a, struct pmx_jet *out);

/*
 The inverse of tanh.
 */
enum pmx_status pmx_jet_atanh(const struct pmx_jet *a, struct pmx_jet *out);

/*
 The error function, over real floats.
 */
enum pmx_status pmx_jet_erf(const struct pmx_jet *a, struct pmx_jet *out);

/*
 The angle of the point (x, y), over real floats.
 */
enum pmx_status pmx_jet_atan2(const struct pmx_jet *y, const struct pmx_jet *x, struct pmx_jet *out);

/*
 The cube root: the real one, or over complex the principal one. The constant term must be a unit that has it.
 */
enum pmx_status pmx_jet_cbrt(const struct pmx_jet *a, struct pmx_jet *out);

/*
 exp(a) - 1, with all its digits near 0.
 */
enum pmx_status pmx_jet_expm1(const struct pmx_jet *a, struct pmx_jet *out);

/*
 log(1 + a), with all its digits near 0.
 */
enum pmx_status pmx_jet_log1p(const struct pmx_jet *a, struct pmx_jet *out);

/*
 2^a, over floats.
 */
enum pmx_status pmx_jet_exp2(const struct pmx_jet *a, struct pmx_jet *out);

/*
 10^a, over floats.
 */
enum pmx_status pmx_jet_exp10(const struct pmx_jet *a, struct pmx_jet *out);

/*
 The logarithm to the base 2, over floats.
 */
enum pmx_status pmx_jet_log2(const struct pmx_jet *a, struct pmx_jet *out);

/*
 The logarithm to the base 10, over floats.
 */
enum pmx_status pmx_jet_log10(const struct pmx_jet *a, struct pmx_jet *out);

/*
 sin(pi a), over floats.
 */
enum pmx_status pmx_jet_sinpi(const struct pmx_jet *a, struct pmx_jet *out);

/*
 cos(pi a), over floats.
 */
enum pmx_status pmx_jet_cospi(const struct pmx_jet *a, struct pmx_jet *out);

/*
 sin(pi a) / (pi a), over floats. It has all its digits at and near 0.
 */
enum pmx_status pmx_jet_sinc(const struct pmx_jet *a, struct pmx_jet *out);

/*
 Degrees as radians, over floats.
 */
enum pmx_status pmx_jet_radians(const struct pmx_jet *a, struct pmx_jet *out);

/*
 Radians as degrees, over floats.
 */
enum pmx_status pmx_jet_degrees(const struct pmx_jet *a, struct pmx_jet *out);

/*
 The complex conjugate, with the variables taken as real. Residues count as real, and an extension of
 ZZ or QQ must be quadratic.
 */
enum pmx_status pmx_jet_conj(const struct pmx_jet *a, struct pmx_jet *out);

/*
 The real part, in the same space.
 */
enum pmx_status pmx_jet_real(const struct pmx_jet *a, struct pmx_jet *out);

/*
 The imaginary part, in the same space.
 */
enum pmx_status pmx_jet_imag(const struct pmx_jet *a, struct pmx_jet *out);

/*
 a to the power b. Unless b is a constant, that is exp(b log a).
 */
enum pmx_status pmx_jet_raise(const struct pmx_jet *a, const struct pmx_jet *b, struct pmx_jet *out);

/*
 The absolute value, over ZZ, QQ, real floats and complex. The constant term must not be 0.
 */
enum pmx_status pmx_jet_abs(const struct pmx_jet *a, struct pmx_jet *out);

/*
 -1, 0 or 1 as the constant term of a is below, at or above that of b, exactly. The spaces may differ. It is
 PMX_ERROR_RING for residues and extensions, which have no order.
 */
enum pmx_status pmx_jet_compare(const struct pmx_jet *a, const struct pmx_jet *b, int32_t *out);

/*
 As `pmx_jet_compare`, with a number.
 */
enum pmx_status pmx_jet_compare_f64(const struct pmx_jet *a, double b, int32_t *out);

/*
 The antiderivative in the variable of this index that has no term without it.
 */
enum pmx_status pmx_jet_integral(const struct pmx_jet *a, size_t variable, struct pmx_jet *out);

/*
 The terms of one total degree.
 */
enum pmx_status pmx_jet_homogeneous_part(const struct pmx_jet *a, int64_t degree, struct pmx_jet *out);

/*
 The monomials of weighted degree < `bound`, with each exponent below its entry of `bounds`. `weights` may be
 NULL: all 1. `bounds` may be NULL: none. INT64_MAX stands for no bound. The space copies `options`, and all
 operations on its jets use them. Spaces with the same ring and monomials are the same space.
 */
enum pmx_status pmx_jet_space_new(const struct pmx_ring *ring,
                                  int64_t bound,
                                  const uint64_t *weights,
                                  const int64_t *bounds,
                                  const struct pmx_options *options,
                                  struct pmx_jet_space **out);

/*
 The space on which a jet of `space` fixes its derivative in the variable of this index: the bound on the degree is
 lower by its weight, and its own bound by 1. It has the same options. Free it with `pmx_jet_space_free`.
 */
enum pmx_status pmx_jet_space_for_derivative(const struct pmx_jet_space *space,
                                             size_t variable,
                                             struct pmx_jet_space **out);

/*
 Frees a space. Its jets stay valid.
 */
void pmx_jet_space_free(struct pmx_jet_space *space);

/*
 A new handle to the space's ring. Free it with `pmx_ring_free`.
 */
enum pmx_status pmx_jet_space_ring(const struct pmx_jet_space *space, struct pmx_ring **out);

/*
 1 if the spaces have the same ring and monomials, and else 0.
 */
enum pmx_status pmx_jet_space_equal(const struct pmx_jet_space *a,
                                    const struct pmx_jet_space *b,
                                    int32_t *out);

/*
 A bound, and a weight and a bound for each variable, from which `pmx_jet_space_new` makes the space. Its
 restrictions follow from `pmx_jet_space_get_restriction`.
 */
enum pmx_status pmx_jet_space_get_truncation(const struct pmx_jet_space *space,
                                             int64_t *bound,
                                             uint64_t *weights,
                                             int64_t *bounds);

/*
 The number of monomials. It is PMX_ERROR_DOMAIN if nothing cuts some variable.
 */
enum pmx_status pmx_jet_space_len(const struct pmx_jet_space *space, size_t *out);

/*
 A row for each monomial, in the order of arrays: by degree, and within a degree as in a polynomial.
 */
enum pmx_status pmx_jet_space_get_exponents(const struct pmx_jet_space *space, int64_t *out);

/*
 The monomials of a space whose degree by `weights` is below `bound`. `weights` may be NULL: all 1. This and the spaces
 below have the options of the one that they come from. Free each with `pmx_jet_space_free`.
 */
enum pmx_status pmx_jet_space_restrict(const struct pmx_jet_space *space,
                                       int64_t bound,
                                       const uint64_t *weights,
                                       struct pmx_jet_space **out);

/*
 The same monomials over complex, for a space over that or f64.
 */
enum pmx_status pmx_jet_space_complex(const struct pmx_jet_space *space, struct pmx_jet_space **out);

/*
 The space on which a jet fixes its derivatives in all of `count` variables.
 */
enum pmx_status pmx_jet_space_for_derivatives(const struct pmx_jet_space *space,
                                              size_t count,
                                              const size_t *variables,
                                              struct pmx_jet_space **out);

/*
 Where a / b lies: in the smaller of their spaces, over the monomial that divides b.
 */
enum pmx_status pmx_jet_space_for_quotient(const struct pmx_jet *a,
                                           const struct pmx_jet *b,
                                           struct pmx_jet_space **out);

/*
 The largest space on which the arguments of `pmx_jet_poisson_bracket` fix its result. It is their own if neither has a
 linear term.
 */
enum pmx_status pmx_jet_space_for_bracket(const struct pmx_jet *a,
                                          const struct pmx_jet *b,
                                          size_t len,
                                          const size_t *pairs,
                                          struct pmx_jet_space **out);

/*
 The number of the bounds on degrees that a space has beyond its first.
 */
enum pmx_status pmx_jet_space_restrictions(const struct pmx_jet_space *space, size_t *out);

/*
 The arguments of `pmx_jet_space_restrict` for one of those.
 */
enum pmx_status pmx_jet_space_get_restriction(const struct pmx_jet_space *space,
                                              size_t index,
                                              int64_t *bound,
                                              uint64_t *weights);

/*
 The doubles that `pmx_jet_get_f64` gives if the space can hold a jet as one array of them, and else 0.
 */
enum pmx_status pmx_jet_space_array_len(const struct pmx_jet_space *space, size_t *out);

/*
 a times one value in a PMX_LIMBS_ format, as `pmx_poly_from_limbs` takes it. Over floats that may also
 be a fraction, so this divides too. Each coefficient is rounded once.
 */
enum pmx_status pmx_scale_limbs(const struct pmx_poly *a,
                                uint32_t format,
                                const int64_t *sizes,
                                const uint64_t *limbs,
                                struct pmx_poly **out);

/*
 As `pmx_poly_from_u64`, with values of any size in a PMX_LIMBS_ format. Each integer has an entry in
 `sizes`: its number of limbs, negated if it is negative. `limbs` holds the magnitudes one after the
 other, least significant limb first.
 */
enum pmx_status pmx_poly_from_limbs(const struct pmx_ring *ring,
                                    size_t len,
                                    const int64_t *exponents,
                                    uint32_t format,
                                    const int64_t *sizes,
                                    const uint64_t *limbs,
                                    struct pmx_poly **out);

/*
 The coefficients of `count` terms from `first` on, in a PMX_LIMBS_ format. Fractions are in lowest
 terms, and no magnitude has a leading zero limb.
 */
enum pmx_status pmx_poly_get_limbs(const struct pmx_poly *poly,
                                   size_t first,
                                   size_t count,
                                   uint32_t format,
                                   struct pmx_limbs **out);

/*
 As `pmx_plan_mul_u64`, with values of any size in a PMX_LIMBS_ format, as `pmx_poly_from_limbs` takes them.
 `sizes` and `limbs` hold the first operand, and then the second.
 */
enum pmx_status pmx_plan_mul_limbs(const struct pmx_plan *plan,
                                   uint32_t format,
                                   const int64_t *sizes,
                                   const uint64_t *limbs,
                                   const struct pmx_options *options,
                                   struct pmx_limbs **out);

/*
 The number of integers; 0 for NULL.
 */
size_t pmx_limbs_len(const struct pmx_limbs *limbs);

/*
 Their signed sizes, as in `pmx_poly_from_limbs`. Valid until the handle is freed.
 */
const int64_t *pmx_limbs_sizes(const struct pmx_limbs *limbs);

/*
 Their magnitudes, as in `pmx_poly_from_limbs`. Valid until the handle is freed.
 */
const uint64_t *pmx_limbs_data(const struct pmx_limbs *limbs);

/*
 Frees exported integers.
 */
void pmx_limbs_free(struct pmx_limbs *limbs);

/*
 The default options. Calls may share options, but not while one is being set.
 */
enum pmx_status pmx_options_new(struct pmx_options **out);

/*
 Frees options.
 */
void pmx_options_free(struct pmx_options *options);

/*
 The most threads that a call uses; 0, the default, means all cores.
 */
enum pmx_status pmx_options_set_threads(struct pmx_options *options, size_t threads);

/*
 The most bytes that a call may allocate, its result included. With 0, the default, that is what
 physical memory, the cgroup and `ulimit` leave. Past it, the status is PMX_ERROR_LIMIT.
 */
enum pmx_status pmx_options_set_memory_limit(struct pmx_options *options, uint64_t bytes);

/*
 `progress` runs on the calling thread: at the start, about every 10 ms, and at the end. It gets the
 fraction that is done, which never falls, and returns nonzero to cancel. It may call the library, but
 must return: no `longjmp` and no exception. NULL turns it off.
 */
enum pmx_status pmx_options_set_progress(struct pmx_options *options,
                                         int (*progress)(void *data, double fraction),
                                         void *data);

/*
 Forces an engine: "auto" (the default), "schoolbook", "blocked", "kronecker", "simplex",
 "vandermonde" or "cyclic". "vandermonde-crt" and "vandermonde-prime" also fix how that engine
 handles integers: by Chinese remaindering, or modulo one big prime.
 */
enum pmx_status pmx_options_set_algorithm(struct pmx_options *options, const char *name);

/*
 With `bits` >= 0, floats take the fixed-point route: each operand is rounded to its precision plus
 `bits` bits below its largest coefficient. -1, the default, turns that off. Exact rings ignore it.
 */
enum pmx_status pmx_options_set_discrepancy(struct pmx_options *options, int64_t bits);

/*
 On the fixed-point route, variable j is multiplied by `factors[j]` before rounding, and divided by
 it afterwards. `nvars` 0 turns that off.
 */
enum pmx_status pmx_options_set_scaling(struct pmx_options *options, size_t nvars, const double *factors);

/*
 The product, cut into `n` parts that are computed alone. The parts are disjoint, descend, and together are
 the product. Where they are cut depends only on the operands, the truncation and `n`. With a `bound` that
 is not NULL, the product is truncated as by `pmx_mul_trunc`. The partition keeps a copy of the operands.

 `cuts` is NULL, or the `len` words of `pmx_partition_cuts` for the same arguments. That spares another
 process the search for them.
 */
enum pmx_status pmx_partition_new(const struct pmx_poly *a,
                                  const struct pmx_poly *b,
                                  const int64_t *bound,
                                  const uint64_t *weights,
                                  size_t n,
                                  size_t len,
                                  const uint64_t *cuts,
                                  const struct pmx_options *options,
                                  struct pmx_partition **out);

/*
 Where the parts end, as `len` words that only this version of the library reads. They are the partition's,
 and `out` is never NULL.
 */
enum pmx_status pmx_partition_cuts(const struct pmx_partition *partition, const uint64_t **out, size_t *len);

/*
 Part `k`, counted from 0.
 */
enum pmx_status pmx_partition_part(const struct pmx_partition *partition,
                                   size_t k,
                                   const struct pmx_options *options,
                                   struct pmx_poly **out);

/*
 Frees a partition. Its parts stay valid.
 */
void pmx_partition_free(struct pmx_partition *partition);

/*
 Part `k` of a partition into `n` that is made for this call alone. See `pmx_partition_new`.
 */
enum pmx_status pmx_mul_part(const struct pmx_poly *a,
                             const struct pmx_poly *b,
                             size_t k,
                             size_t n,
                             const struct pmx_options *options,
                             struct pmx_poly **out);

/*
 As `pmx_mul_part`, truncated as by `pmx_mul_trunc`.
 */
enum pmx_status pmx_mul_trunc_part(const struct pmx_poly *a,
                                   const struct pmx_poly *b,
                                   int64_t bound,
                                   const uint64_t *weights,
                                   size_t k,
                                   size_t n,
                                   const struct pmx_options *options,
                                   struct pmx_poly **out);

/*
 The product as a stream of descending blocks, each computed within the memory limit. The stream keeps
 its own copy of the operands and the options. The progress callback gets the fraction of the whole.
 */
enum pmx_status pmx_stream_new(const struct pmx_poly *a,
                               const struct pmx_poly *b,
                               const struct pmx_options *options,
                               struct pmx_stream **out);

/*
 As `pmx_stream_new`, truncated as by `pmx_mul_trunc`.
 */
enum pmx_status pmx_stream_new_trunc(const struct pmx_poly *a,
                                     const struct pmx_poly *b,
                                     int64_t bound,
                                     const uint64_t *weights,
                                     const struct pmx_options *options,
                                     struct pmx_stream **out);

/*
 The next block, which has terms and is yours to free, or NULL at the end. After a failure, the same
 block is the next again.
 */
enum pmx_status pmx_stream_next(struct pmx_stream *stream, struct pmx_poly **out);

/*
 Gives each block that is left to `deliver`, on the calling thread. A block lives until `deliver`
 returns. If that returns nonzero, the status is PMX_ERROR_CANCELLED.
 */
enum pmx_status pmx_stream_each(struct pmx_stream *stream,
                                int (*deliver)(void *data, const struct pmx_poly *block),
                                void *data);

/*
 Frees a stream. Its blocks stay valid.
 */
void pmx_stream_free(struct pmx_stream *stream);

/*
 The polynomial and its ring in a compact, checksummed form that every later version reads. Free it
 with `pmx_bytes_free`.
 */
enum pmx_status pmx_poly_to_bytes(const struct pmx_poly *poly, uint8_t **out, size_t *len);

/*
 Reads what `pmx_poly_to_bytes` wrote. Cut or damaged data gives PMX_ERROR_PARSE.
 */
enum pmx_status pmx_poly_from_bytes(const uint8_t *bytes, size_t len, struct pmx_poly **out);

/*
 Frees bytes that the library made.
 */
void pmx_bytes_free(uint8_t *bytes);

/*
 A plan for many products on the supports `a` and `b`: rows of exponents in the caller's order, with
 repeats allowed. `product` fixes the order of the result, and must contain every sum of the two
 supports, or the status is PMX_ERROR_SUPPORT. If it is NULL and `product_len` is 0, those sums come
 in descending order. The options' engine and discrepancy stay with the plan.
 */
enum pmx_status pmx_plan_new(const struct pmx_ring *ring,
                             size_t a_len,
                             const int64_t *a,
                             size_t b_len,
                             const int64_t *b,
                             size_t product_len,
                             const int64_t *product,
                             const struct pmx_options *options,
                             struct pmx_plan **out);

/*
 As `pmx_plan_new`, truncated as by `pmx_mul_trunc`.
 */
enum pmx_status pmx_plan_new_trunc(const struct pmx_ring *ring,
                                   size_t a_len,
                                   const int64_t *a,
                                   size_t b_len,
                                   const int64_t *b,
                                   size_t product_len,
                                   const int64_t *product,
                                   int64_t bound,
                                   const uint64_t *weights,
                                   const struct pmx_options *options,
                                   struct pmx_plan **out);

/*
 As `pmx_plan_new`, truncated as by `pmx_mul_trunc_each`.
 */
enum pmx_status pmx_plan_new_trunc_each(const struct pmx_ring *ring,
                                        size_t a_len,
                                        const int64_t *a,
                                        size_t b_len,
                                        const int64_t *b,
                                        size_t product_len,
                                        const int64_t *product,
                                        const int64_t *bounds,
                                        const struct pmx_options *options,
                                        struct pmx_plan **out);

/*
 Frees a plan. Its models stay valid.
 */
void pmx_plan_free(struct pmx_plan *plan);

/*
 The number of rows of the product; 0 for NULL.
 */
size_t pmx_plan_len(const struct pmx_plan *plan);

/*
 All the rows of the product.
 */
enum pmx_status pmx_plan_get_exponents(const struct pmx_plan *plan, int64_t *out);

/*
 The product's coefficient at each of its rows, zeros included, from the operands' coefficients in
 the order of their supports. A repeated row gets its value the first time, and 0 after that. Each
 coefficient is `pmx_ring_degree` values. `out` may be the same array as `a` or `b`.
 */
enum pmx_status pmx_plan_mul_u64(const struct pmx_plan *plan,
                                 const uint64_t *a,
                                 const uint64_t *b,
                                 const struct pmx_options *options,
                                 uint64_t *out);

/*
 As `pmx_plan_mul_u64`.
 */
enum pmx_status pmx_plan_mul_i64(const struct pmx_plan *plan,
                                 const int64_t *a,
                                 const int64_t *b,
                                 const struct pmx_options *options,
                                 int64_t *out);

/*
 As `pmx_plan_mul_u64`, over f64 or RR(bits).
 */
enum pmx_status pmx_plan_mul_f64(const struct pmx_plan *plan,
                                 const double *a,
                                 const double *b,
                                 const struct pmx_options *options,
                                 double *out);

/*
 The transformed model of a plan. `bits` bounds the integers behind the results: their coefficients
 over ZZ, the numerators over a common denominator for QQ, and for floats the span from the highest
 bit to the lowest. Over Z/n, 0 allows sums of 2^16 products. An operation that could pass the bound
 gives PMX_ERROR_OVERFLOW.
 */
enum pmx_status pmx_model_new(const struct pmx_plan *plan,
                              uint64_t bits,
                              const struct pmx_options *options,
                              struct pmx_model **out);

/*
 Frees a model. Its images stay valid.
 */
void pmx_model_free(struct pmx_model *model);

/*
 Transforms a polynomial whose terms are all in the plan's first support (`operand` 0) or in its
 second (`operand` 1).
 */
enum pmx_status pmx_image_new(const struct pmx_model *model,
                              int32_t operand,
                              const struct pmx_poly *poly,
                              const struct pmx_options *options,
                              struct pmx_image **out);

/*
 Frees an image.
 */
void pmx_image_free(struct pmx_image *image);

/*
 The sum of two first operands, two second operands, or two products.
 */
enum pmx_status pmx_image_add(const struct pmx_image *a, const struct pmx_image *b, struct pmx_image **out);

/*
 As `pmx_image_add`, for a - b.
 */
enum pmx_status pmx_image_sub(const struct pmx_image *a, const struct pmx_image *b, struct pmx_image **out);

/*
 The product of a first and a second operand.
 */
enum pmx_status pmx_image_mul(const struct pmx_image *a,
                              const struct pmx_image *b,
                              const struct pmx_options *options,
                              struct pmx_image **out);

/*
 Transforms a product, or a sum of products, back.
 */
enum pmx_status pmx_image_to_poly(const struct pmx_image *image,
                                  const struct pmx_options *options,
                                  struct pmx_poly **out);

/*
 The sum of `len` terms, which may come in any order, repeated, zero or unreduced. `exponents` holds
 one row of nvars for each. Integers go into every ring.
 */
enum pmx_status pmx_poly_from_u64(const struct pmx_ring *ring,
                                  size_t len,
                                  const int64_t *exponents,
                                  const uint64_t *coefficients,
                                  struct pmx_poly **out);

/*
 As `pmx_poly_from_u64`.
 */
enum pmx_status pmx_poly_from_i64(const struct pmx_ring *ring,
                                  size_t len,
                                  const int64_t *exponents,
                                  const int64_t *coefficients,
                                  struct pmx_poly **out);

/*
 As `pmx_poly_from_u64`, for f64 and RR(bits).
 */
enum pmx_status pmx_poly_from_f64(const struct pmx_ring *ring,
                                  size_t len,
                                  const int64_t *exponents,
                                  const double *coefficients,
                                  struct pmx_poly **out);

/*
 As `pmx_poly_from_u64`, with `pmx_ring_degree` coordinates for each term, on the powers of the
 generator from 0 up.
 */
enum pmx_status pmx_poly_from_coordinates_u64(const struct pmx_ring *ring,
                                              size_t len,
                                              const int64_t *exponents,
                                              const uint64_t *coordinates,
                                              struct pmx_poly **out);

/*
 As `pmx_poly_from_coordinates_u64`.
 */
enum pmx_status pmx_poly_from_coordinates_i64(const struct pmx_ring *ring,
                                              size_t len,
                                              const int64_t *exponents,
                                              const int64_t *coordinates,
                                              struct pmx_poly **out);

/*
 As `pmx_poly_from_coordinates_u64`. Over complex, each term has a real and an imaginary part.
 */
enum pmx_status pmx_poly_from_coordinates_f64(const struct pmx_ring *ring,
                                              size_t len,
                                              const int64_t *exponents,
                                              const double *coordinates,
                                              struct pmx_poly **out);

/*
 Reads UTF-8 text, such as "(1 + x + y)^20 - 3*x^-1", on one thread.
 */
enum pmx_status pmx_poly_parse(const struct pmx_ring *ring, const char *text, struct pmx_poly **out);

/*
 As `pmx_poly_parse`, with the threads, memory limit and progress callback of `options`.
 */
enum pmx_status pmx_poly_parse_with(const struct pmx_ring *ring,
                                    const char *text,
                                    const struct pmx_options *options,
                                    struct pmx_poly **out);

/*
 The text that `pmx_poly_parse` reads back. Free it with `pmx_string_free`.
 */
enum pmx_status pmx_poly_to_string(const struct pmx_poly *poly, char **out);

/*
 As `pmx_poly_to_string`, with options. Printing a number of millions of digits takes seconds.
 */
enum pmx_status pmx_poly_to_string_with(const struct pmx_poly *poly,
                                        const struct pmx_options *options,
                                        char **out);

/*
 Frees a polynomial.
 */
void pmx_poly_free(struct pmx_poly *poly);

/*
 A new handle to the polynomial's ring. Free it with `pmx_ring_free`.
 */
enum pmx_status pmx_poly_ring(const struct pmx_poly *poly, struct pmx_ring **out);

/*
 The number of terms; 0 for NULL.
 */
size_t pmx_poly_len(const struct pmx_poly *poly);

/*
 About the bytes of memory that the terms take, for a host's garbage collector; 0 for NULL.
 */
size_t pmx_poly_memory(const struct pmx_poly *poly);

/*
 The exponents of `count` terms from `first` on, one row of nvars each.
 */
enum pmx_status pmx_poly_get_exponents(const struct pmx_poly *poly, size_t first, size_t count, int64_t *out);

/*
 The coefficients of `count` terms from `first` on, over ZZ or Z/n. Residues are in 0..n-1. Over
 an extension the coefficients must lie in its base.
 */
enum pmx_status pmx_poly_get_u64(const struct pmx_poly *poly, size_t first, size_t count, uint64_t *out);

/*
 As `pmx_poly_get_u64`.
 */
enum pmx_status pmx_poly_get_i64(const struct pmx_poly *poly, size_t first, size_t count, int64_t *out);

/*
 As `pmx_poly_get_u64`, over f64 or RR(bits), rounded to nearest.
 */
enum pmx_status pmx_poly_get_f64(const struct pmx_poly *poly, size_t first, size_t count, double *out);

/*
 As `pmx_poly_get_u64`, with `pmx_ring_degree` coordinates for each term.
 */
enum pmx_status pmx_poly_get_coordinates_u64(const struct pmx_poly *poly,
                                             size_t first,
                                             size_t count,
                                             uint64_t *out);

/*
 As `pmx_poly_get_coordinates_u64`.
 */
enum pmx_status pmx_poly_get_coordinates_i64(const struct pmx_poly *poly,
                                             size_t first,
                                             size_t count,
                                             int64_t *out);

/*
 As `pmx_poly_get_coordinates_u64`. Over complex, each term has a real and an imaginary part.
 */
enum pmx_status pmx_poly_get_coordinates_f64(const struct pmx_poly *poly,
                                             size_t first,
                                             size_t count,
                                             double *out);

/*
 The index of the term with this row of exponents, or `pmx_poly_len` if there is none. It takes
 logarithmic time.
 */
enum pmx_status pmx_poly_find(const struct pmx_poly *poly, const int64_t *exponents, size_t *out);

/*
 The coefficient of a monomial, as a constant polynomial. It takes logarithmic time.
 */
enum pmx_status pmx_poly_coefficient(const struct pmx_poly *poly,
                                     const int64_t *exponents,
                                     struct pmx_poly **out);

/*
 The greatest exponent of each variable. The zero polynomial gives PMX_ERROR_DOMAIN.
 */
enum pmx_status pmx_poly_degrees(const struct pmx_poly *poly, int64_t *out);

/*
 The least exponent of each variable. The zero polynomial gives PMX_ERROR_DOMAIN.
 */
enum pmx_status pmx_poly_valuations(const struct pmx_poly *poly, int64_t *out);

/*
 The greatest sum of a term's exponents. The zero polynomial gives PMX_ERROR_DOMAIN.
 */
enum pmx_status pmx_poly_total_degree(const struct pmx_poly *poly, int64_t *out);

/*
 One of the variables of a ring, as a polynomial.
 */
enum pmx_status pmx_poly_variable(const struct pmx_ring *ring, size_t variable, struct pmx_poly **out);

/*
 Polynomials in `nvars` variables over `coefficients`: "ZZ", "QQ", "GF(q)", "Z/n", "f64",
 "complex", "RR(bits)", or an extension such as "QQ[i]/(i^2+1)". `names` may be NULL: x1, x2, ...
 Rings made from equal arguments are the same ring.
 */
enum pmx_status pmx_ring_new(const char *coefficients,
                             size_t nvars,
                             const char *const *names,
                             struct pmx_ring **out);

/*
 As `pmx_ring_new`, with options. Finding the modulus of a large field, or testing its prime, can take seconds.
 */
enum pmx_status pmx_ring_new_with(const char *coefficients,
                                  size_t nvars,
                                  const char *const *names,
                                  const struct pmx_options *options,
                                  struct pmx_ring **out);

/*
 Frees a ring. Its polynomials and plans stay valid.
 */
void pmx_ring_free(struct pmx_ring *ring);

/*
 The number of variables; 0 for NULL.
 */
size_t pmx_ring_nvars(const struct pmx_ring *ring);

/*
 The coordinates of a coefficient: the degree of an extension, and else 1; 0 for NULL.
 */
size_t pmx_ring_degree(const struct pmx_ring *ring);

/*
 The kind of a ring's coefficients.
 */
enum pmx_status pmx_ring_kind(const struct pmx_ring *ring, enum pmx_kind *out);

/*
 1 if the coefficients have a generator, even one of degree 1, and else 0, as for NULL.
 */
int32_t pmx_ring_is_extension(const struct pmx_ring *ring);

/*
 The bits of a float's significand; 0 for an exact ring, and for NULL.
 */
uint32_t pmx_ring_precision(const struct pmx_ring *ring);

/*
 The coefficient ring as a text for `pmx_ring_new`, with an extension's modulus spelt out.
 Free it with `pmx_string_free`.
 */
enum pmx_status pmx_ring_coefficients(const struct pmx_ring *ring, char **out);

/*
 The name of a variable. Free it with `pmx_string_free`.
 */
enum pmx_status pmx_ring_name(const struct pmx_ring *ring, size_t variable, char **out);

/*
 Frees a string that the library made.
 */
void pmx_string_free(char *text);

/*
 The inverse of a series, truncated as by `pmx_mul_trunc`. The constant term must be a unit. Here and
 below, a result that is not defined in the ring gives PMX_ERROR_DOMAIN.
 */
enum pmx_status pmx_series_inv(const struct pmx_poly *a,
                               int64_t bound,
                               const uint64_t *weights,
                               const struct pmx_options *options,
                               struct pmx_poly **out);

/*
 The square root whose constant term is positive, or modulo a prime the smaller.
 */
enum pmx_status pmx_series_sqrt(const struct pmx_poly *a,
                                int64_t bound,
                                const uint64_t *weights,
                                const struct pmx_options *options,
                                struct pmx_poly **out);

/*
 The exponential. In an exact ring the constant term must be 0.
 */
enum pmx_status pmx_series_exp(const struct pmx_poly *a,
                               int64_t bound,
                               const uint64_t *weights,
                               const struct pmx_options *options,
                               struct pmx_poly **out);

/*
 The logarithm. In an exact ring the constant term must be 1.
 */
enum pmx_status pmx_series_log(const struct pmx_poly *a,
                               int64_t bound,
                               const uint64_t *weights,
                               const struct pmx_options *options,
                               struct pmx_poly **out);

/*
 The sine. In an exact ring the constant term must be 0.
 */
enum pmx_status pmx_series_sin(const struct pmx_poly *a,
                               int64_t bound,
                               const uint64_t *weights,
                               const struct pmx_options *options,
                               struct pmx_poly **out);

/*
 The cosine. In an exact ring the constant term must be 0.
 */
enum pmx_status pmx_series_cos(const struct pmx_poly *a,
                               int64_t bound,
                               const uint64_t *weights,
                               const struct pmx_options *options,
                               struct pmx_poly **out);

/*
 The arctangent. In an exact ring the constant term must be 0.
 */
enum pmx_status pmx_series_atan(const struct pmx_poly *a,
                                int64_t bound,
                                const uint64_t *weights,
                                const struct pmx_options *options,
                                struct pmx_poly **out);

/*
 a / b. The constant term of b must be a unit, once a monomial that divides both is cancelled.
 */
enum pmx_status pmx_series_div(const struct pmx_poly *a,
                               const struct pmx_poly *b,
                               int64_t bound,
                               const uint64_t *weights,
                               const struct pmx_options *options,
                               struct pmx_poly **out);

/*
 a to the power numerator/denominator. Unless that is a natural number, the constant term must be a unit,
 once a monomial that has this power is taken out.
 */
enum pmx_status pmx_series_pow(const struct pmx_poly *a,
                               int64_t numerator,
                               uint64_t denominator,
                               int64_t bound,
                               const uint64_t *weights,
                               const struct pmx_options *options,
                               struct pmx_poly **out);

/*
 As `pmx_series_pow`, with the exact value of a double as the exponent. Floats take any that is finite.
 */
enum pmx_status pmx_series_pow_f64(const struct pmx_poly *a,
                                   double exponent,
                                   int64_t bound,
                                   const uint64_t *weights,
                                   const struct pmx_options *options,
                                   struct pmx_poly **out);

/*
 As `pmx_series_pow_f64`, with an exponent of any size, given as for `pmx_scale_limbs`.
 */
enum pmx_status pmx_series_pow_limbs(const struct pmx_poly *a,
                                     uint32_t format,
                                     const int64_t *sizes,
                                     const uint64_t *limbs,
                                     int64_t bound,
                                     const uint64_t *weights,
                                     const struct pmx_options *options,
                                     struct pmx_poly **out);

/*
 The G with F(G(x)) = x, for a `map` F of the first `len` variables that has no constant term. The other
 variables are parameters. `out` gets `len` handles.
 */
enum pmx_status pmx_series_invert_map(size_t len,
                                      const struct pmx_poly *const *map,
                                      int64_t bound,
                                      const uint64_t *weights,
                                      const struct pmx_options *options,
                                      struct pmx_poly **out);

/*
 The terms of weighted degree < `bound`. `weights` may be NULL: all 1.
 */
enum pmx_status pmx_truncate(const struct pmx_poly *a,
                             int64_t bound,
                             const uint64_t *weights,
                             struct pmx_poly **out);

/*
 The terms of one weighted degree. `weights` may be NULL: all 1.
 */
enum pmx_status pmx_homogeneous_part(const struct pmx_poly *a,
                                     int64_t degree,
                                     const uint64_t *weights,
                                     struct pmx_poly **out);

/*
 The derivative in the variable of this index.
 */
enum pmx_status pmx_derivative(const struct pmx_poly *a, size_t variable, struct pmx_poly **out);

/*
 The antiderivative in the variable of this index that has no term without it.
 */
enum pmx_status pmx_integral(const struct pmx_poly *a, size_t variable, struct pmx_poly **out);

/*
 a with one of `values` for each of its variables. The values are in one ring, which may have other
 variables but has the same coefficients. If they are constants, this evaluates a in linear time.
 */
enum pmx_status pmx_substitute(const struct pmx_poly *a,
                               const struct pmx_poly *const *values,
                               const struct pmx_options *options,
                               struct pmx_poly **out);

/*
 As `pmx_substitute`, with series for values. The weights are for the values' variables.
 */
enum pmx_status pmx_series_substitute(const struct pmx_poly *a,
                                      const struct pmx_poly *const *values,
                                      int64_t bound,
                                      const uint64_t *weights,
                                      const struct pmx_options *options,
                                      struct pmx_poly **out);

/*
 The value at a point of integers, as a constant polynomial. For other points, see `pmx_substitute`.
 */
enum pmx_status pmx_evaluate_i64(const struct pmx_poly *a,
                                 const int64_t *point,
                                 const struct pmx_options *options,
                                 struct pmx_poly **out);

/*
 As `pmx_evaluate_i64`, over f64 or RR(bits).
 */
enum pmx_status pmx_evaluate_f64(const struct pmx_poly *a,
                                 const double *point,
                                 const struct pmx_options *options,
                                 struct pmx_poly **out);

/*
 The polynomial of total degree at most `degree` that `evaluate` computes, over ZZ, QQ, or GF(p) for a
 prime between 2^14 and 2^64 that is over four times the degree.

 `evaluate` runs on the calling thread. It gets a prime and `count` points, each a row of nvars residues,
 and writes the value modulo that prime at each, or PMX_POLE. Over ZZ and QQ the primes are below 2^62. If it
 returns nonzero, the status is PMX_ERROR_CANCELLED. The result is checked at fresh points, and a function
 that is no such polynomial gives PMX_ERROR_DOMAIN.
 */
enum pmx_status pmx_interpolate(const struct pmx_ring *ring,
                                uint64_t degree,
                                int (*evaluate)(void *data,
                                                uint64_t prime,
                                                size_t count,
                                                const uint64_t *points,
                                                uint64_t *values),
                                void *data,
                                const struct pmx_options *options,
                                struct pmx_poly **out);

/*
 `a[0] b[0] + ... + a[len-1] b[len-1]`, for polynomials of `ring`. The products are never all in memory.
 */
enum pmx_status pmx_dot(const struct pmx_ring *ring,
                        size_t len,
                        const struct pmx_poly *const *a,
                        const struct pmx_poly *const *b,
                        const struct pmx_options *options,
                        struct pmx_poly **out);

/*
 The product of two matrices, which go by rows. `a` is `rows` x `inner`, `b` is `inner` x `columns`, and
 `out` gets `rows` x `columns` handles.
 */
enum pmx_status pmx_matrix_mul(const struct pmx_ring *ring,
                               size_t rows,
                               size_t inner,
                               size_t columns,
                               const struct pmx_poly *const *a,
                               const struct pmx_poly *const *b,
                               const struct pmx_options *options,
                               struct pmx_poly **out);

/*
 The determinant of `size` rows of as many entries, where that of size 0 is 1. Over floats it is exact, and
 is then rounded once.
 */
enum pmx_status pmx_determinant(const struct pmx_ring *ring,
                                size_t size,
                                const struct pmx_poly *const *entries,
                                const struct pmx_options *options,
                                struct pmx_poly **out);

/*
 Solves a x = `determinant` b, by rows. `a` is `size` x `size`, and `b` and `x` are `size` x `columns`. It is
 PMX_ERROR_DOMAIN if `a` is singular.
 */
enum pmx_status pmx_cramer(const struct pmx_ring *ring,
                           size_t size,
                           size_t columns,
                           const struct pmx_poly *const *a,
                           const struct pmx_poly *const *b,
                           const struct pmx_options *options,
                           struct pmx_poly **x,
                           struct pmx_poly **determinant);

/*
 `len` polynomials at `count` points of nvars values each. `out` gets `len` values a point. Coefficients of ZZ,
 QQ and RR are rounded to the precision of doubles first. Over complex, each value is two doubles.
 */
enum pmx_status pmx_evaluate_many_f64(size_t len,
                                      const struct pmx_poly *const *polys,
                                      size_t count,
                                      const double *points,
                                      const struct pmx_options *options,
                                      double *out);

/*
 As `pmx_evaluate_many_f64`, at complex points whatever the ring. Each value is two doubles.
 */
enum pmx_status pmx_evaluate_many_complex(size_t len,
                                          const struct pmx_poly *const *polys,
                                          size_t count,
                                          const double *points,
                                          const struct pmx_options *options,
                                          double *out);

/*
 As `pmx_evaluate_many_f64`, modulo an n of at most 2^64. The results are in 0..n-1.
 */
enum pmx_status pmx_evaluate_many_u64(size_t len,
                                      const struct pmx_poly *const *polys,
                                      size_t count,
                                      const uint64_t *points,
                                      const struct pmx_options *options,
                                      uint64_t *out);

/*
 a in another ring. Variables and generators go by name, and coefficients by the natural map. It is
 PMX_ERROR_RING if a variable in use would be lost or there is no such map, and PMX_ERROR_DOMAIN if a
 denominator has no inverse.
 */
enum pmx_status pmx_poly_convert(const struct pmx_ring *ring,
                                 const struct pmx_poly *a,
                                 const struct pmx_options *options,
                                 struct pmx_poly **out);

/*
 The coefficient of a power of the variable of this index, as a polynomial of the same ring.
 */
enum pmx_status pmx_coefficient_in(const struct pmx_poly *a,
                                   size_t variable,
                                   int64_t power,
                                   struct pmx_poly **out);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* POLYMIX_H */
