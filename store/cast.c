/* Converting a value to a column's type without changing what it says. */
#include <inttypes.h>
#include <math.h>

#include "base/name.h"
#include "codecs/number.h"
#include "codecs/timestamp.h"
#include "store/value.h"

static varve_status unfit(const varve_value *value, vv_type type, varve_error *err)
{
    return vv_fail(err, VARVE_INVALID, "%s does not fit %s", vv_value_show(value).text,
                   vv_type_spell(type).text);
}

static varve_status unlike(const varve_value *value, vv_type type, varve_error *err)
{
    return vv_fail(err, VARVE_INVALID, "expected %s, found %s", vv_type_spell(type).text,
                   vv_value_show(value).text);
}

/* A whole number in any form, as INT64 if it is negative and UINT64 if not. */
static bool as_integer(const varve_value *value, varve_value *out)
{
    int64_t i = 0;
    uint64_t u = 0;
    if (value->type == VARVE_STRING) {
        if (vv_parse_uint(value->as.text, value->length, &u))
            *out = vv_uint(u);
        else if (vv_parse_int(value->as.text, value->length, &i))
            *out = i < 0 ? vv_int(i) : vv_uint((uint64_t)i);
        else
            return false;
    } else if (vv_is_float(value->type)) {
        const double f = value->as.f;
        if (!(f >= -0x1p63 && f < 0x1p64) || f != trunc(f))
            return false;
        *out = f < 0 ? vv_int((int64_t)f) : vv_uint((uint64_t)f);
    } else if (vv_is_number(value->type) || value->type == VARVE_BOOL) {
        const bool negative = vv_is_signed(value->type) && value->as.i < 0;
        *out = negative ? vv_int(value->as.i) : vv_uint(value->as.u);
    } else {
        return false;
    }
    return true;
}

static varve_status to_integer(const varve_value *value, vv_type type, varve_value *out,
                               varve_error *err)
{
    varve_value whole;
    if (!as_integer(value, &whole))
        return unlike(value, type, err);
    const bool has_sign = !vv_is_unsigned(type.id);
    const uint64_t most = UINT64_MAX >> (64 - 8 * vv_type_bytes(type) + has_sign);
    const bool fits =
        whole.type == VARVE_INT64 ? has_sign && ~whole.as.u <= most : whole.as.u <= most;
    if (!fits)
        return unfit(value, type, err);
    *out = (varve_value){ .type = type.id, .unit = type.unit, .as = whole.as };
    return VARVE_OK;
}

static varve_status to_bool(const varve_value *value, vv_type type, varve_value *out,
                            varve_error *err)
{
    char word[sizeof "false"] = "";
    if (value->type == VARVE_STRING && value->length > 0 && value->length < sizeof word)
        memcpy(word, value->as.text, value->length);
    varve_value whole;
    if (vv_name_equal(word, "true") || vv_name_equal(word, "false"))
        *out = vv_bool(vv_name_equal(word, "true"));
    else if (as_integer(value, &whole) && (whole.as.u <= 1 || value->type == VARVE_BOOL))
        *out = vv_bool(whole.as.u != 0);
    else
        return unlike(value, type, err);
    return VARVE_OK;
}

static bool parse_as(const varve_value *text, varve_type id, double *out)
{
    if (id == VARVE_FLOAT64)
        return vv_parse_double(text->as.text, text->length, out);
    float narrow = 0;
    const bool parsed = vv_parse_float(text->as.text, text->length, &narrow);
    *out = narrow;
    return parsed;
}

static varve_status to_float(const varve_value *value, vv_type type, varve_value *out,
                             varve_error *err)
{
    double f = 0;
    bool finite = true;
    if (vv_is_float(value->type)) {
        f = value->as.f;
        finite = isfinite(f);
    } else if (vv_is_number(value->type)) {
        f = vv_is_signed(value->type) ? (double)value->as.i : (double)value->as.u;
    } else if (value->type == VARVE_STRING && parse_as(value, type.id, &f)) {
        finite = (value->as.text[value->length - 1] | 0x20) < 'a'; /* not a word such as "inf" */
    } else {
        return unlike(value, type, err);
    }
    if (type.id == VARVE_FLOAT32)
        f = (float)f;
    if (finite && isinf(f))
        return unfit(value, type, err);
    *out = (varve_value){ .type = type.id, .as.f = f };
    return VARVE_OK;
}

static varve_status to_time(const varve_value *value, vv_type type, varve_value *out,
                            varve_error *err)
{
    vv_instant instant;
    if (value->type == VARVE_TIMESTAMP)
        instant = vv_instant_of(value->as.i, value->unit);
    else if (value->type == VARVE_BOOL)
        return unlike(value, type, err);
    else if (value->type != VARVE_STRING ||
             !vv_parse_instant(value->as.text, value->length, &instant))
        return to_integer(value, type, out, err);

    int64_t count = 0;
    bool exact = false;
    if (!vv_instant_count(instant, type.unit, &count, &exact) || !exact)
        return unfit(value, type, err);
    *out = vv_time(count, type.unit);
    return VARVE_OK;
}

static varve_status check_string(const varve_value *value, vv_type type, varve_error *err)
{
    if (value->type != VARVE_STRING)
        return unlike(value, type, err);
    if (value->length > VARVE_MAX_STRING_BYTES)
        return vv_fail(err, VARVE_INVALID, "a string may have %d bytes; this one has %" PRIu64,
                       VARVE_MAX_STRING_BYTES, value->length);
    return VARVE_OK;
}

/* On the bits and without a branch, so that the compiler can use SIMD. */
static bool all_finite(const float *values, size_t n)
{
    uint32_t carries = 0;
    for (size_t i = 0; i < n; i++) {
        uint32_t bits = 0;
        memcpy(&bits, &values[i], sizeof bits);
        carries |= (bits & 0x7F800000U) + 0x00800000U;
    }
    return carries >> 31 == 0;
}

static varve_status check_vector(const varve_value *value, vv_type type, varve_error *err)
{
    if (value->type != VARVE_VECTOR)
        return unlike(value, type, err);
    if (value->length != type.dims)
        return vv_fail(err, VARVE_INVALID, "expected %" PRIu32 " dimensions, found %" PRIu64,
                       type.dims, value->length);
    if (all_finite(value->as.vector, type.dims))
        return VARVE_OK;
    size_t i = 0;
    while (isfinite(value->as.vector[i]))
        i++;
    return vv_fail(err, VARVE_INVALID, "element %zu of %" PRIu32 " is %s; vectors must be finite",
                   i + 1, type.dims, isnan(value->as.vector[i]) ? "NaN" : "infinite");
}

varve_status vv_value_cast(const varve_value *value, vv_type type, varve_value *out,
                           varve_error *err)
{
    if (value->type == VARVE_NULL) {
        *out = vv_null();
        return VARVE_OK;
    }
    switch (type.id) {
    case VARVE_BOOL: return to_bool(value, type, out, err);
    case VARVE_FLOAT32:
    case VARVE_FLOAT64: return to_float(value, type, out, err);
    case VARVE_TIMESTAMP: return to_time(value, type, out, err);
    case VARVE_STRING: VV_TRY(check_string(value, type, err)); break;
    case VARVE_VECTOR: VV_TRY(check_vector(value, type, err)); break;
    default: return to_integer(value, type, out, err);
    }
    *out = *value;
    return VARVE_OK;
}
