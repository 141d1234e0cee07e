#include "host/ingest/text_cell.h"

#include <float.h>
#include <math.h>

#include "codecs/number.h"
#include "codecs/vector_text.h"
#include "host/ingest/dates.h"

vv_notation vv_column_notation(const vv_notation *file, const vv_guess *guess)
{
    vv_notation column = *file;
    if (guess->readings & VV_AS_FLOAT)
        column.readings &= guess->readings | ~(uint32_t)VV_AS_FLOAT;
    if (guess->readings & VV_AS_TIME)
        column.readings &= guess->readings | ~(uint32_t)VV_AS_TIME;
    if (guess->has_clear_mark)
        column.doubtful_mark = 0;
    return column;
}

varve_status vv_check_finite(const float *vector, size_t dims, varve_error *err)
{
    int any_bad = 0; /* with no early exit, the loop is vectorised */
    for (size_t i = 0; i < dims; i++)
        any_bad |= !(fabsf(vector[i]) <= FLT_MAX);
    if (!any_bad)
        return VARVE_OK;
    size_t bad = 0;
    while (isfinite(vector[bad]))
        bad++;
    return vv_fail(err, VARVE_INVALID, "expected a finite number as element %zu of %zu, found %s",
                   bad + 1, dims,
                   isnan(vector[bad]) ? "NaN" : "infinity, or more than a 32-bit float holds");
}

varve_status vv_parse_finite_vector(const char *text, size_t length, vv_buffer *floats,
                                    size_t *dims, varve_error *err)
{
    floats->bytes = 0;
    VV_TRY(vv_parse_vector(text, length, floats, dims, err));
    if (*dims == 0)
        return vv_fail(err, VARVE_INVALID, "expected a vector of at least one number, found []");
    return vv_check_finite(floats->data, *dims, err);
}

static varve_status read_vector(varve_value *value, vv_type type, vv_buffer *floats,
                                varve_error *err)
{
    size_t dims;
    VV_TRY(vv_parse_finite_vector(value->as.text, value->length, floats, &dims, err));
    if (dims != type.dims)
        return vv_fail(err, VARVE_INVALID, "expected a vector of %u dimensions, found %zu",
                       type.dims, dims);
    *value = vv_vector(floats->data, dims);
    return VARVE_OK;
}

/* Data frames write an integer column that has gaps as 1.0, 2.0 and so on. */
static varve_status cast_number(const char *text, size_t length, vv_type type, varve_value *out,
                                varve_error *err)
{
    size_t end = length;
    while (end > 0 && text[end - 1] == '0')
        end--;
    const bool is_whole = end > 1 && text[end - 1] == '.' && !vv_is_float(type.id);
    const varve_value number = vv_text(text, is_whole ? end - 1 : length);
    return vv_value_cast(&number, type, out, err);
}

static varve_status read_number(varve_value *value, vv_type type, const vv_notation *notation,
                                varve_error *err)
{
    const char *text = value->as.text;
    const size_t length = value->length;
    if (notation->doubtful_mark && vv_could_be_thousands(text, length, notation->doubtful_mark))
        return vv_fail(err, VARVE_INVALID,
                       "the mark in %s may be decimal or set off thousands; say which is the "
                       "decimal mark with --decimal point or --decimal comma",
                       vv_value_show(value).text);
    if (notation->readings & VV_AS_POINT_FLOAT)
        return cast_number(text, length, type, value, err);

    if (length >= VV_SHORT_CELL_BYTES || memchr(text, '.', length))
        return vv_fail(err, VARVE_INVALID, "expected a number with a decimal comma, found %s",
                       vv_value_show(value).text);
    char copy[VV_SHORT_CELL_BYTES];
    memcpy(copy, text, length);
    char *comma = memchr(copy, ',', length);
    if (comma)
        *comma = '.';
    return cast_number(copy, length, type, value, err);
}

static varve_status read_instant(const varve_value *cell, const vv_notation *notation,
                                 vv_instant *out, varve_error *err)
{
    vv_instant other;
    const bool day_first = (notation->readings & VV_AS_DAY_FIRST) &&
                           vv_parse_date(cell->as.text, cell->length, VARVE_DAY_FIRST, out);
    const bool month_first = (notation->readings & VV_AS_MONTH_FIRST) &&
                             vv_parse_date(cell->as.text, cell->length, VARVE_MONTH_FIRST, &other);
    if (!day_first && !month_first)
        return vv_fail(err, VARVE_INVALID,
                       "expected a time such as 2026-01-31 or 2026-01-31T12:00:00Z, found %s",
                       vv_value_show(cell).text);
    if (day_first && month_first && out->seconds != other.seconds)
        return vv_fail(err, VARVE_INVALID,
                       "the date %s may have the day or the month first; say which with "
                       "--date-order dmy or --date-order mdy",
                       vv_value_show(cell).text);
    if (month_first)
        *out = other;
    return VARVE_OK;
}

static varve_status read_time(varve_value *value, vv_type type, const vv_notation *notation,
                              varve_error *err)
{
    int64_t count;
    if (!vv_parse_int(value->as.text, value->length, &count)) {
        vv_instant instant;
        bool exact;
        VV_TRY(read_instant(value, notation, &instant, err));
        if (!vv_instant_count(instant, type.unit, &count, &exact) || !exact)
            return vv_fail(err, VARVE_INVALID, "%s does not fit %s", vv_value_show(value).text,
                           vv_type_spell(type).text);
    }
    *value = vv_time(count, type.unit);
    return VARVE_OK;
}

varve_status vv_append_text_cell(vv_array *array, const vv_notation *notation, const char *text,
                                 size_t length, vv_buffer *scratch, varve_error *err)
{
    const vv_type type = array->type;
    varve_value value = vv_text(text, length);
    if (type.id == VARVE_VECTOR)
        VV_TRY(read_vector(&value, type, scratch, err));
    else if (type.id == VARVE_TIMESTAMP)
        VV_TRY(read_time(&value, type, notation, err));
    else if (vv_is_number(type.id))
        VV_TRY(read_number(&value, type, notation, err));
    else
        VV_TRY(vv_value_cast(&value, type, &value, err));
    return vv_array_append(array, &value, err);
}
