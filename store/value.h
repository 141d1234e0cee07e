/* Types and single values: their order, their text and their conversions. */
#ifndef VV_STORE_VALUE_H
#define VV_STORE_VALUE_H

#include <string.h>

#include "base/buffer.h"

/* A type with its parameters. */
typedef struct vv_type {
    varve_type id;
    varve_time_unit unit; /* timestamps; otherwise 0 */
    uint32_t dims;        /* vectors; otherwise 0 */
} vv_type;

static inline bool vv_is_signed(varve_type id)
{
    return id >= VARVE_INT8 && id <= VARVE_INT64;
}

static inline bool vv_is_unsigned(varve_type id)
{
    return id >= VARVE_UINT8 && id <= VARVE_UINT64;
}

static inline bool vv_is_integer(varve_type id)
{
    return vv_is_signed(id) || vv_is_unsigned(id);
}

static inline bool vv_is_float(varve_type id)
{
    return id == VARVE_FLOAT32 || id == VARVE_FLOAT64;
}

static inline bool vv_is_number(varve_type id)
{
    return id >= VARVE_INT8 && id <= VARVE_FLOAT64;
}

static inline bool vv_type_equal(vv_type a, vv_type b)
{
    return a.id == b.id && a.unit == b.unit && a.dims == b.dims;
}

/* The bytes of one value in a varve_array; 0 for strings. */
size_t vv_type_bytes(vv_type type);

typedef struct vv_type_name {
    char text[24];
} vv_type_name;

/* As SQL spells it: BIGINT, TIMESTAMP(3), VECTOR(384). */
vv_type_name vv_type_spell(vv_type type);

/* "cosine", "l2sq" or "dot". */
const char *vv_metric_name(varve_metric metric);

/* Reads one of those names, or another system's for the same. */
varve_status vv_metric_read(const char *name, varve_metric *out, varve_error *err);

static inline varve_value vv_null(void)
{
    return (varve_value){ .type = VARVE_NULL };
}

static inline varve_value vv_bool(bool b)
{
    return (varve_value){ .type = VARVE_BOOL, .as.i = b };
}

static inline varve_value vv_int(int64_t i)
{
    return (varve_value){ .type = VARVE_INT64, .as.i = i };
}

static inline varve_value vv_uint(uint64_t u)
{
    return (varve_value){ .type = VARVE_UINT64, .as.u = u };
}

static inline varve_value vv_double(double f)
{
    return (varve_value){ .type = VARVE_FLOAT64, .as.f = f };
}

static inline varve_value vv_time(int64_t count, varve_time_unit unit)
{
    return (varve_value){ .type = VARVE_TIMESTAMP, .unit = unit, .as.i = count };
}

static inline varve_value vv_text(const char *text, size_t length)
{
    return (varve_value){ .type = VARVE_STRING, .as.text = text, .length = length };
}

/* NULL for NULL. */
static inline varve_value vv_string(const char *terminated)
{
    return terminated ? vv_text(terminated, strlen(terminated)) : vv_null();
}

static inline varve_value vv_vector(const float *values, size_t dims)
{
    return (varve_value){ .type = VARVE_VECTOR, .as.vector = values, .length = dims };
}

/* A word that orders as the floats do. As in PostgreSQL, -0 equals 0, and NaN equals itself and is
 * above infinity. */
uint64_t vv_float_order(double f);

/* Negative, zero or positive. NULL comes first; numbers of any types and times of any units compare
 * exactly; strings compare by bytes. The values must be of one of these families, or both bools. */
int vv_value_compare(const varve_value *a, const varve_value *b);

/* Of one type and bit for bit the same, so that -0 is not 0. Two NULLs are. */
bool vv_value_identical(const varve_value *a, const varve_value *b);

/* Equal for identical scalars. Never stored. `seed` chains the parts of a key. */
uint64_t vv_value_hash(const varve_value *value, uint64_t seed);

/* How many bytes a string or a vector points to; 0 for other values. */
static inline size_t vv_value_bytes(const varve_value *value)
{
    if (value->type == VARVE_VECTOR)
        return value->length * sizeof(float);
    return value->type == VARVE_STRING ? value->length : 0;
}

/* Checks a value from the host: its type, unit and pointer. */
varve_status vv_value_check(const varve_value *value, varve_error *err);

/* Converts to `type`, or says why not: "300 does not fit TINYINT". Text is parsed. Nothing is lost
 * but the digits that a float type lacks. NULL stays NULL. A vector must already be one, of the
 * right length and finite. `out` borrows what `value` does, and may be `value`. */
varve_status vv_value_cast(const varve_value *value, vv_type type, varve_value *out,
                           varve_error *err);

/* As varve_value_format. */
size_t vv_value_format(const varve_value *value, char *text, size_t capacity);

typedef struct vv_value_label {
    char text[64];
} vv_value_label;

/* For messages: cut short if long, quoted if a string, and NULL spelt out. */
vv_value_label vv_value_show(const varve_value *value);

#endif
