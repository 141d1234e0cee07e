#include "host/query/filter/convert.h"

#include <math.h>

#include "codecs/timestamp.h"
#include "codecs/vector_text.h"
#include "host/query/filter/interval.h"
#include "host/query/filter/scratch.h"

vv_type_name vv_operand_type_spell(vv_type type)
{
    if (type.id == VV_INTERVAL)
        return (vv_type_name){ "INTERVAL" };
    return type.id == VARVE_VECTOR && !type.dims ? (vv_type_name){ "VECTOR" } : vv_type_spell(type);
}

varve_time_unit vv_finer_unit(varve_time_unit a, varve_time_unit b)
{
    return vv_units_per_second(a) > vv_units_per_second(b) ? a : b;
}

/* ---- Common types ------------------------------------------------------------------------- */

static bool is_written_as_text(varve_type id)
{
    return id == VARVE_TIMESTAMP || id == VV_INTERVAL || id == VARVE_VECTOR;
}

/* Text may hold any length, and microseconds leave room for any year. */
static vv_type read_from_text(vv_type type)
{
    return (vv_type){ type.id,
                      type.id == VARVE_VECTOR ? 0 : vv_finer_unit(type.unit, VARVE_MICROSECONDS),
                      0 };
}

bool vv_type_unify(vv_type *common, vv_type type)
{
    const vv_type a = *common;
    if (a.id == VARVE_NULL || type.id == VARVE_NULL)
        *common = a.id == VARVE_NULL ? type : a;
    else if (a.id == type.id)
        *common =
            (vv_type){ a.id, vv_finer_unit(a.unit, type.unit), a.dims == type.dims ? a.dims : 0 };
    else if (a.id == VARVE_STRING && is_written_as_text(type.id))
        *common = read_from_text(type);
    else if (type.id == VARVE_STRING && is_written_as_text(a.id))
        *common = read_from_text(a);
    else if (!vv_is_number(a.id) || !vv_is_number(type.id))
        return false;
    else if (vv_is_float(a.id) || vv_is_float(type.id))
        common->id = VARVE_FLOAT64;
    else
        common->id = a.id == VARVE_UINT64 || type.id == VARVE_UINT64 ? VARVE_UINT64 : VARVE_INT64;
    return true;
}

bool vv_type_needs_converting(vv_type from, vv_type to)
{
    return from.id != to.id && from.id != VARVE_NULL;
}

/* ---- Values ------------------------------------------------------------------------------- */

varve_status vv_convert_to_text(const varve_value *value, vv_arena *scratch, varve_value *out,
                                varve_error *err)
{
    const bool is_interval = value->type == VV_INTERVAL;
    const size_t length = is_interval ? VV_INTERVAL_TEXT_BYTES : vv_value_format(value, NULL, 0);
    char *text = NULL;
    VV_TRY(vv_scratch_text(scratch, length, &text, err));
    *out = vv_text(text, is_interval ? vv_interval_format(value, text)
                                     : vv_value_format(value, text, length + 1));
    return VARVE_OK;
}

static varve_status read_vector(const varve_value *text, vv_arena *scratch, varve_value *out,
                                varve_error *err)
{
    vv_buffer read = { 0 };
    size_t dims = 0;
    float *floats = NULL;
    varve_status st = vv_parse_vector(text->as.text, text->length, &read, &dims, err);
    if (st == VARVE_OK)
        st = vv_scratch_floats(scratch, dims, &floats, err);
    if (st == VARVE_OK)
        *out = vv_vector(dims ? memcpy(floats, read.data, read.bytes) : floats, dims);
    vv_buffer_free(&read);
    return st;
}

static varve_status to_unit(const varve_value *time, vv_type type, varve_value *out,
                            varve_error *err)
{
    int64_t count = 0;
    bool exact = false;
    if (!vv_instant_count(vv_instant_of(time->as.i, time->unit), type.unit, &count, &exact))
        return vv_value_cast(time, type, out, err); /* which says that it does not fit */
    *out = vv_time(count, type.unit);
    return VARVE_OK;
}

varve_status vv_convert(const varve_value *value, vv_type type, vv_arena *scratch, varve_value *out,
                        varve_error *err)
{
    const varve_value from = *value;
    const bool is_text = from.type == VARVE_STRING;
    *out = from;
    if (from.type == VARVE_TIMESTAMP && type.id == VARVE_TIMESTAMP)
        return from.unit == type.unit ? VARVE_OK : to_unit(&from, type, out, err);
    if (from.type == VARVE_NULL || from.type == type.id)
        return VARVE_OK;
    if (type.id == VARVE_STRING)
        return vv_convert_to_text(&from, scratch, out, err);
    if (is_text && type.id == VARVE_VECTOR)
        return read_vector(&from, scratch, out, err);
    if (is_text && type.id == VV_INTERVAL && vv_interval_parse(from.as.text, from.length, out))
        return VARVE_OK;
    if (from.type != VV_INTERVAL && type.id != VV_INTERVAL && type.id != VARVE_VECTOR)
        return vv_value_cast(&from, type, out, err);
    return vv_fail(err, VARVE_INVALID, "expected %s, found %s", vv_operand_type_spell(type).text,
                   from.type == VV_INTERVAL ? "an INTERVAL" : vv_value_show(&from).text);
}

varve_status vv_cast(const varve_value *value, vv_type from, vv_type type, vv_arena *scratch,
                     varve_value *out, varve_error *err)
{
    varve_value v = *value;
    varve_value time;
    if (v.type == VARVE_TIMESTAMP && vv_is_number(type.id)) {
        VV_TRY(to_unit(value, from, &time, err));
        v = vv_int(time.as.i);
    } else if (v.type == VARVE_STRING && type.id == VARVE_TIMESTAMP &&
               vv_time_parse(v.as.text, v.length, &time)) {
        v = time;
    } else if (vv_is_float(v.type) && vv_is_number(type.id) && !vv_is_float(type.id)) {
        v.as.f = round(v.as.f);
    }
    VV_TRY(vv_convert(&v, type, scratch, out, err));
    if (out->type != VARVE_VECTOR)
        return VARVE_OK;
    if (out->length == 0)
        return vv_fail(err, VARVE_INVALID, "a vector must have at least 1 dimension");
    type.dims = type.dims ? type.dims : (uint32_t)out->length;
    return vv_value_cast(out, type, out, err);
}
