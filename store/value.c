/* Types, and the order and text of values. Conversions are in cast.c. */
#include "store/value.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "base/bits.h"
#include "base/name.h"
#include "base/random.h"
#include "codecs/number.h"
#include "codecs/timestamp.h"

static const struct {
    const char *name;
    size_t bytes;
} types[] = {
    [VARVE_NULL] = { "NULL", 0 },
    [VARVE_BOOL] = { "BOOLEAN", 1 },
    [VARVE_INT8] = { "TINYINT", 1 },
    [VARVE_INT16] = { "SMALLINT", 2 },
    [VARVE_INT32] = { "INT", 4 },
    [VARVE_INT64] = { "BIGINT", 8 },
    [VARVE_UINT8] = { "TINYINT UNSIGNED", 1 },
    [VARVE_UINT16] = { "SMALLINT UNSIGNED", 2 },
    [VARVE_UINT32] = { "INT UNSIGNED", 4 },
    [VARVE_UINT64] = { "BIGINT UNSIGNED", 8 },
    [VARVE_FLOAT32] = { "FLOAT", 4 },
    [VARVE_FLOAT64] = { "DOUBLE", 8 },
    [VARVE_STRING] = { "STRING", 0 },
    [VARVE_TIMESTAMP] = { "TIMESTAMP", 8 },
    [VARVE_VECTOR] = { "VECTOR", 4 },
};

size_t vv_type_bytes(vv_type type)
{
    return types[type.id].bytes * (type.id == VARVE_VECTOR ? type.dims : 1);
}

vv_type_name vv_type_spell(vv_type type)
{
    static const unsigned decimals[] = {
        [VARVE_MILLISECONDS] = 3, [VARVE_MICROSECONDS] = 6, [VARVE_NANOSECONDS] = 9
    };
    vv_type_name name;
    if (type.id == VARVE_TIMESTAMP)
        snprintf(name.text, sizeof name.text, "TIMESTAMP(%u)", decimals[type.unit]);
    else if (type.id == VARVE_VECTOR)
        snprintf(name.text, sizeof name.text, "VECTOR(%" PRIu32 ")", type.dims);
    else
        snprintf(name.text, sizeof name.text, "%s", types[type.id].name);
    return name;
}

const char *vv_metric_name(varve_metric metric)
{
    return metric == VARVE_L2SQ ? "l2sq" : metric == VARVE_DOT ? "dot" : "cosine";
}

varve_status vv_metric_read(const char *name, varve_metric *out, varve_error *err)
{
    static const char *const names[][3] = {
        [VARVE_COSINE] = { "cosine", "cos", "cos" },
        [VARVE_L2SQ] = { "l2sq", "l2", "euclidean" },
        [VARVE_DOT] = { "dot", "ip", "inner_product" },
    };
    for (*out = VARVE_COSINE; *out <= VARVE_DOT; ++*out)
        for (size_t i = 0; i < VV_COUNT(names[0]); i++)
            if (vv_name_equal(name, names[*out][i]))
                return VARVE_OK;
    return vv_fail(err, VARVE_INVALID, "expected cosine, l2sq or dot");
}

varve_status vv_value_check(const varve_value *value, varve_error *err)
{
    if (value->type > VARVE_VECTOR)
        return vv_fail(err, VARVE_INVALID, "%" PRIu32 " is not a type", value->type);
    if (value->type == VARVE_TIMESTAMP && value->unit > VARVE_NANOSECONDS)
        return vv_fail(err, VARVE_INVALID, "%" PRIu32 " is not a time unit", value->unit);
    const bool points = value->type == VARVE_STRING || value->type == VARVE_VECTOR;
    if (points && value->length > 0 && !value->as.text)
        return vv_fail(err, VARVE_INVALID, "a %s of length %" PRIu64 " points to NULL",
                       types[value->type].name, value->length);
    return VARVE_OK;
}

/* ---- Order -------------------------------------------------------------------------------- */

#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

uint64_t vv_float_order(double f)
{
    if (isnan(f))
        return UINT64_MAX;
    f += 0.0; /* -0 becomes 0 */
    uint64_t bits = 0;
    memcpy(&bits, &f, sizeof bits);
    return bits >> 63 ? ~bits : bits | UINT64_C(1) << 63;
}

static int compare_integers(const varve_value *a, const varve_value *b)
{
    const bool a_negative = !vv_is_unsigned(a->type) && a->as.i < 0;
    const bool b_negative = !vv_is_unsigned(b->type) && b->as.i < 0;
    return a_negative != b_negative ? b_negative - a_negative : COMPARE(a->as.u, b->as.u);
}

/* Converting the integer would round it, so the float's whole part is converted instead. */
static int compare_float_to_integer(double f, const varve_value *integer)
{
    if (isnan(f) || f >= 0x1p64)
        return 1;
    if (f < -0x1p63)
        return -1;
    const double whole = trunc(f);
    const varve_value same = whole < 0 ? vv_int((int64_t)whole) : vv_uint((uint64_t)whole);
    const int order = compare_integers(&same, integer);
    return order ? order : COMPARE(f, whole);
}

static int compare_strings(const varve_value *a, const varve_value *b)
{
    const size_t shared = vv_min(a->length, b->length);
    const int order = shared ? memcmp(a->as.text, b->as.text, shared) : 0;
    return order ? order : COMPARE(a->length, b->length);
}

static int compare_times(const varve_value *a, const varve_value *b)
{
    if (a->unit == b->unit)
        return COMPARE(a->as.i, b->as.i);
    const vv_instant x = vv_instant_of(a->as.i, a->unit);
    const vv_instant y = vv_instant_of(b->as.i, b->unit);
    return x.seconds != y.seconds ? COMPARE(x.seconds, y.seconds)
                                  : COMPARE(x.nanoseconds, y.nanoseconds);
}

int vv_value_compare(const varve_value *a, const varve_value *b)
{
    if (a->type == VARVE_NULL || b->type == VARVE_NULL)
        return (a->type != VARVE_NULL) - (b->type != VARVE_NULL);
    if (a->type == VARVE_STRING)
        return compare_strings(a, b);
    if (a->type == VARVE_TIMESTAMP)
        return compare_times(a, b);
    if (vv_is_float(a->type) && vv_is_float(b->type))
        return COMPARE(vv_float_order(a->as.f), vv_float_order(b->as.f));
    if (vv_is_float(a->type))
        return compare_float_to_integer(a->as.f, b);
    if (vv_is_float(b->type))
        return -compare_float_to_integer(b->as.f, a);
    return compare_integers(a, b);
}

bool vv_value_identical(const varve_value *a, const varve_value *b)
{
    if (a->type != b->type || a->type == VARVE_NULL)
        return a->type == b->type;
    if (a->type != VARVE_STRING && a->type != VARVE_VECTOR)
        return a->as.u == b->as.u;
    const size_t bytes = vv_value_bytes(a);
    return a->length == b->length && (bytes == 0 || memcmp(a->as.text, b->as.text, bytes) == 0);
}

uint64_t vv_value_hash(const varve_value *value, uint64_t seed)
{
    if (value->type != VARVE_STRING)
        return vv_mix(vv_mix(seed) + (value->type == VARVE_NULL ? 0 : value->as.u));
    uint64_t hash = vv_mix(seed + value->length);
    for (size_t at = 0; at < value->length; at += 8) {
        uint64_t word = 0;
        memcpy(&word, value->as.text + at, vv_min(8, value->length - at));
        hash = vv_mix(hash ^ word);
    }
    return hash;
}

/* ---- Text --------------------------------------------------------------------------------- */

/* Counts all that is put, and keeps what fits before the terminator. */
typedef struct sink {
    char *text;
    size_t capacity, length;
} sink;

static void put(sink *s, const char *text, size_t length)
{
    if (length > 0 && s->length + 1 < s->capacity)
        memcpy(s->text + s->length, text, vv_min(length, s->capacity - 1 - s->length));
    s->length += length;
}

static void put_vector(sink *s, const varve_value *value)
{
    char digits[VV_NUMBER_TEXT_BYTES];
    put(s, "[", 1);
    for (size_t i = 0; i < value->length; i++) {
        put(s, ",", i > 0);
        put(s, digits, vv_format_float(value->as.vector[i], digits));
    }
    put(s, "]", 1);
}

static size_t format_scalar(const varve_value *value, char text[VV_INSTANT_TEXT_BYTES])
{
    const size_t room = VV_INSTANT_TEXT_BYTES;
    switch (value->type) {
    case VARVE_BOOL: return (size_t)snprintf(text, room, "%s", value->as.i ? "true" : "false");
    case VARVE_FLOAT32: return vv_format_float((float)value->as.f, text);
    case VARVE_FLOAT64: return vv_format_double(value->as.f, text);
    case VARVE_TIMESTAMP: return vv_format_instant(vv_instant_of(value->as.i, value->unit), text);
    default: break;
    }
    if (vv_is_unsigned(value->type))
        return (size_t)snprintf(text, room, "%" PRIu64, value->as.u);
    return (size_t)snprintf(text, room, "%" PRId64, value->as.i);
}

size_t vv_value_format(const varve_value *value, char *text, size_t capacity)
{
    sink s = { text, capacity, 0 };
    char scalar[VV_INSTANT_TEXT_BYTES];
    if (value->type == VARVE_STRING)
        put(&s, value->as.text, value->length);
    else if (value->type == VARVE_VECTOR)
        put_vector(&s, value);
    else if (value->type != VARVE_NULL)
        put(&s, scalar, format_scalar(value, scalar));
    if (capacity > 0)
        text[vv_min(s.length, capacity - 1)] = '\0';
    return s.length;
}

vv_value_label vv_value_show(const varve_value *value)
{
    vv_value_label label = { "NULL" };
    if (value->type == VARVE_NULL)
        return label;
    char text[sizeof label.text - sizeof "\"...\"" + 1];
    const bool cut = vv_value_format(value, text, sizeof text) >= sizeof text;
    size_t end = cut ? strnlen(text, sizeof text - 2) : strlen(text);
    while (cut && end > 0 && ((unsigned char)text[end] & 0xC0U) == 0x80U)
        end--;
    text[end] = '\0';
    const char *quote = value->type == VARVE_STRING ? "\"" : "";
    snprintf(label.text, sizeof label.text, "%s%s%s%s", quote, text, cut ? "..." : "", quote);
    return label;
}
