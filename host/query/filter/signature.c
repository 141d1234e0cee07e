#include "host/query/filter/signature.h"

#include <stdio.h>

#include "base/bits.h"
#include "host/query/filter/coerce.h"
#include "host/query/filter/convert.h"
#include "host/query/filter/interval.h"
#include "host/query/function/function.h"

typedef struct signature {
    char letters[8];
    uint32_t n_letters, least, most;
} signature;

static signature signature_of(const vv_function *function)
{
    signature s = { .least = UINT32_MAX };
    for (const char *at = function->takes; *at; at++) {
        if (*at == '?')
            s.least = s.n_letters;
        else if (*at == '*')
            s.most = UINT32_MAX;
        else
            s.letters[s.n_letters++] = *at;
    }
    s.least = (uint32_t)vv_min(s.least, s.n_letters);
    s.most = (uint32_t)vv_max(s.most, s.n_letters);
    return s;
}

static varve_status check_count(const vv_expr *call, signature s, varve_error *err)
{
    if (call->n_args >= s.least && call->n_args <= s.most)
        return VARVE_OK;
    const char *name = call->function->name;
    if (s.most == 0)
        return vv_fail_at(err, call->position, "%s() takes no arguments", name);
    char or_more[32] = "";
    if (s.most > s.least)
        snprintf(or_more, sizeof or_more, s.most == UINT32_MAX ? " or more" : " or %u", s.most);
    return vv_fail_at(err, call->position, "%s() takes %u%s argument%s, found %u", name, s.least,
                      or_more, s.most == 1 ? "" : "s", call->n_args);
}

/* NULL if the letter takes the type, and if not, what it does take. */
static const char *refusal(char letter, varve_type id)
{
    const bool is_text = id == VARVE_STRING;
    switch (id == VARVE_NULL ? 'a' : letter) {
    case 'n':
    case 'f':
    case 'C': return vv_is_number(id) ? NULL : "a number";
    case 'N': return vv_is_number(id) || id == VARVE_VECTOR ? NULL : "a number or a vector";
    case 'i': return vv_is_integer(id) ? NULL : "an integer";
    case 'b': return id == VARVE_BOOL ? NULL : "a condition";
    case 's': return is_text ? NULL : "a string";
    case 'v': return is_text || id == VARVE_VECTOR ? NULL : "a vector";
    case 't': return is_text || id == VARVE_TIMESTAMP ? NULL : "a timestamp";
    case 'p': return is_text || id == VV_INTERVAL ? NULL : "an interval";
    default: return NULL;
    }
}

/* Microseconds, because in nanoseconds now() plus three centuries would not fit. */
static vv_type type_of_letter(char letter)
{
    switch (letter) {
    case 'i': return (vv_type){ .id = VARVE_INT64 };
    case 'f': return (vv_type){ .id = VARVE_FLOAT32 };
    case 'b': return (vv_type){ .id = VARVE_BOOL };
    case 's':
    case 'x': return (vv_type){ .id = VARVE_STRING };
    case 'v': return (vv_type){ .id = VARVE_VECTOR };
    case 't': return (vv_type){ .id = VARVE_TIMESTAMP, .unit = VARVE_MICROSECONDS };
    case 'p': return (vv_type){ .id = VV_INTERVAL, .unit = VARVE_NANOSECONDS };
    default: return (vv_type){ .id = VARVE_FLOAT64 };
    }
}

static varve_status coerce_argument(const vv_expr *call, char letter, const vv_expr **arg,
                                    vv_arena *arena, varve_error *err)
{
    const char *expected = refusal(letter, (*arg)->type.id);
    if (expected)
        return vv_fail_at(err, (*arg)->position, "expected %s for %s%s, found %s", expected,
                          call->function->name, vv_function_is_operator(call->function) ? "" : "()",
                          vv_expr_describe(*arg).text);
    const bool converts =
        letter == 'v' || letter == 't' || letter == 'p' || letter == 'x' || letter == 'f';
    return converts ? vv_expr_convert(arg, type_of_letter(letter), arena, err) : VARVE_OK;
}

static vv_type result_type(const vv_expr *call, vv_type first)
{
    const bool is_number = vv_is_number(first.id);
    switch (call->function->gives) {
    case '1':
        return (vv_type){ first.id, first.unit, *call->function->takes == 'j' ? 0 : first.dims };
    case 'm': return is_number ? type_of_letter('d') : first;
    case 'w':
        return !is_number || first.id == VARVE_UINT64
                   ? first
                   : type_of_letter(vv_is_integer(first.id) ? 'i' : 'd');
    case '2': {
        vv_type time = call->args[1]->type;
        if (first.id == VV_INTERVAL && time.id == VARVE_TIMESTAMP)
            time.unit = vv_finer_unit(time.unit, first.unit);
        return time;
    }
    default: return type_of_letter(call->function->gives);
    }
}

varve_status vv_coerce_call(vv_expr *call, vv_arena *arena, varve_error *err)
{
    const signature s = signature_of(call->function);
    VV_TRY(check_count(call, s, err));
    bool has_vector = false;
    for (uint32_t i = 0; i < call->n_args; i++)
        has_vector |= call->args[i]->type.id == VARVE_VECTOR;
    for (uint32_t i = 0; i < call->n_args; i++) {
        char letter = s.letters[vv_min(i, s.n_letters - 1)];
        if (letter == 'j')
            letter = has_vector ? 'v' : 'x';
        VV_TRY(coerce_argument(call, letter, &call->args[i], arena, err));
    }
    if (s.letters[0] == '=')
        VV_TRY(vv_coerce_comparison(call, arena, err));
    vv_type first = call->n_args ? call->args[0]->type : (vv_type){ 0 };
    if (s.letters[0] == 'c' || s.letters[0] == 'C' || s.letters[0] == 'j')
        VV_TRY(vv_coerce_alike(call->args, call->n_args, 1, &first, arena, err));
    call->type = result_type(call, first);

    /* Known lengths that differ are a fault even if no row comes. */
    if (s.letters[1] == 'v' && first.dims && call->args[1]->type.dims &&
        vv_check_same_dims(first.dims, call->args[1]->type.dims, err) != VARVE_OK)
        return vv_failed_at(err, call->position);
    return VARVE_OK;
}
