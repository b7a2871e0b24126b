/* Stands in for the calls of FLINT and Singular that polymix can do. polymix is loaded for the first large one. */
#define _GNU_SOURCE
#include "attempt.h"
#include "linking.h"
#include "singular.h"

#include <polymix/flint_sizes.h>

/* FLINT takes the outputs, the operands, perhaps a number, and the context. */
static struct call call_of(uint32_t operation, enum type type, void *const *arguments) {
    int is_unary = operation == PMX_FLINT_POW || operation == PMX_FLINT_DISCRIMINANT;
    int has_number = is_unary || operation == PMX_FLINT_RESULTANT;
    void *const *operands = arguments + pmx_flint_result_count_(operation), *const *rest = operands + 2 - is_unary;
    return (struct call){operation, type, arguments, operands[0], rest[-1], has_number ? (uintptr_t)*rest : 0, rest[has_number]};
}

static int is_worth_a_look(const struct call *call) {
    size_t a = terms_of(call->a, call->type).len, b = terms_of(call->b, call->type).len;
    /* The power of a content takes a signed exponent. */
    return call->number <= INT64_MAX && (takes_all() || !pmx_flint_is_small_(call->operation, a, b, call->number));
}

static intptr_t flint_call(const struct target *target, uint32_t operation, enum type type, void *const *arguments) {
    /* FLINT passes an `fmpq_mpoly` on as its integer part, which needs no second look. */
    static _Thread_local const void *passed_on;
    if (type == FMPZ && passed_on == arguments[0]) {
        passed_on = NULL;
        return leave(target, arguments);
    }
    const struct call call = call_of(operation, type, arguments);
    struct stopwatch stopwatch = start_stopwatch();
    pmx_status status = target->is_known && is_worth_a_look(&call) ? attempt(target, &call, 1) : PMX_ERROR_UNSUPPORTED;
    intptr_t result = status == PMX_OK;
    int is_taken = result || status == PMX_ERROR_DOMAIN;
    if (!is_taken) {
        passed_on = type == FMPQ ? integer_part(arguments[0], FMPQ) : NULL;
        result = leave(target, arguments);
        passed_on = NULL;
    }
    count_call(stopwatch, target, kind_of(operation), is_taken);
    return result;
}

#define ENTRY(name, entry, copy, operation, type)                                                                      \
    intptr_t entry(void *first, void *second, void *third, void *fourth, void *fifth, void *sixth) {                   \
        const struct target *target = name##_stand_in.targets[copy];                                                   \
        void *const arguments[MOST_ARGUMENTS] = {first, second, third, fourth, fifth, sixth};                          \
        target = target ? target : first_target(&name##_stand_in, __builtin_return_address(0));                        \
        return type == SINGULAR ? singular_call(target, (enum kind)(operation), arguments)                             \
                                : flint_call(target, operation, type, arguments);                                      \
    }
#define LATER_COPIES(each, ...)                                                                                        \
    each(1, __VA_ARGS__) each(2, __VA_ARGS__) each(3, __VA_ARGS__) each(4, __VA_ARGS__) each(5, __VA_ARGS__)
#define LATER_ENTRY(copy, name, operation, type) static ENTRY(name, name##_##copy, copy, operation, type)
#define ADDRESS(copy, name) (void (*)(void)) name##_##copy,
#define DEFINE(name, operation, type)                                                                                  \
    static struct stand_in name##_stand_in;                                                                            \
    EXPORTED ENTRY(name, name, 0, operation, type) LATER_COPIES(LATER_ENTRY, name, operation, type)                    \
    static struct stand_in name##_stand_in = {#name, type, {NULL, LATER_COPIES(ADDRESS, name)}, {NULL}};
#define LIST(name, operation, type) &name##_stand_in,

#define CALLS_OF(each, prefix, type)                                                                                   \
    each(prefix##_mul, PMX_FLINT_MUL, type) each(prefix##_divides, PMX_FLINT_DIVIDES, type)                            \
    each(prefix##_pow_ui, PMX_FLINT_POW, type) each(prefix##_div, PMX_FLINT_DIV, type)                                 \
    each(prefix##_divrem, PMX_FLINT_DIVREM, type) each(prefix##_resultant, PMX_FLINT_RESULTANT, type)                  \
    each(prefix##_discriminant, PMX_FLINT_DISCRIMINANT, type)
/* FLINT takes the gcd of `fmpq_mpoly`s from that of their integer parts. */
#define GCDS_OF(each, prefix, type)                                                                                    \
    each(prefix##_gcd, PMX_FLINT_GCD, type) each(prefix##_gcd_cofactors, PMX_FLINT_GCD_COFACTORS, type)
/* The names are those of _p_Mult_q, p_Power, mp_Det, singclap_resultant and fast_map_common_subexp in C++. */
#define CALLS_OF_SINGULAR(each)                                                                                        \
    each(_Z9_p_Mult_qP8spolyrecS0_iP8ip_sring, PRODUCTS, SINGULAR)                                                     \
    each(_Z7p_PowerP8spolyreciP8ip_sring, POWERS, SINGULAR)                                                            \
    each(_Z6mp_DetP10ip_smatrixP8ip_sring10DetVariant, DETERMINANTS, SINGULAR)                                         \
    each(_Z18singclap_resultantP8spolyrecS0_S0_P8ip_sring, RESULTANTS, SINGULAR)                                       \
    each(_Z22fast_map_common_subexpP10sip_sidealP8ip_sringS0_S2_, SUBSTITUTIONS, SINGULAR)
#define CALLS(each)                                                                                                    \
    CALLS_OF(each, fmpz_mpoly, FMPZ) CALLS_OF(each, fmpq_mpoly, FMPQ) CALLS_OF(each, nmod_mpoly, NMOD)                 \
    GCDS_OF(each, fmpz_mpoly, FMPZ) GCDS_OF(each, nmod_mpoly, NMOD) CALLS_OF(each, fmpz_mod_mpoly, FMPZ_MOD)          \
    GCDS_OF(each, fmpz_mod_mpoly, FMPZ_MOD) CALLS_OF_SINGULAR(each)

CALLS(DEFINE)
struct stand_in *const STAND_INS[] = {CALLS(LIST) NULL};
