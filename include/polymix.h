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
} pmx_kind;

/*
 A polynomial in a model. Immutable.
 */
typedef struct pmx_image pmx_image;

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
 Polynomials in `nvars` variables over `coefficients`: "ZZ", "QQ", "GF(q)", "Z/n", "f64",
 "RR(bits)", or an extension such as "QQ[i]/(i^2+1)". `names` may be NULL: x1, x2, ...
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
 a / b. The constant term of b must be a unit.
 */
enum pmx_status pmx_series_div(const struct pmx_poly *a,
                               const struct pmx_poly *b,
                               int64_t bound,
                               const uint64_t *weights,
                               const struct pmx_options *options,
                               struct pmx_poly **out);

/*
 a to the power numerator/denominator. Unless that is a natural number, the constant term must be a unit.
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
 The G with F(G(x)) = x, for a `map` F of one series without a constant term for each of the `len`
 variables. `out` gets `len` handles.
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

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* POLYMIX_H */
