#include "host/ingest/text_cell.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

#include "codecs/dates.h"
#include "codecs/find.h"
#include "codecs/number.h"

/* Where commas are decimal marks, spreadsheets separate cells by semicolons and thousands by
 * points. Tabs go with either mark. */
vv_notation vv_file_notation(char delimiter, const varve_import_options *options)
{
    vv_notation n = { .readings = VV_AS_ANYTHING ^ VV_AS_LETTER };
    if (options->decimal == ',')
        n.readings ^= VV_AS_POINT_FLOAT;
    else if (options->decimal == '.' || delimiter == ',')
        n.readings ^= VV_AS_COMMA_FLOAT;
    else
        n.doubtful_mark = delimiter == ';' ? '.' : ',';
    if (options->date_order == VARVE_DATE_ORDER_AUTO)
        n.readings ^= VV_AS_SHORT_YEAR;
    else
        n.readings ^= options->date_order == VARVE_DAY_FIRST ? VV_AS_MONTH_FIRST : VV_AS_DAY_FIRST;
    return n;
}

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

varve_status vv_check_dims(uint64_t dims, varve_error *err)
{
    if (dims >= 1 && dims <= VARVE_MAX_DIMS)
        return VARVE_OK;
    return vv_fail(err, VARVE_INVALID, "expected from 1 to %d dimensions, found %" PRIu64,
                   VARVE_MAX_DIMS, dims);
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

varve_status vv_copy_with_point(const char *text, size_t length, vv_notation *notation, char *out,
                                varve_error *err)
{
    const varve_value cell = vv_text(text, length);
    notation->is_in_doubt = length > 0 && notation->doubtful_mark &&
                            vv_could_be_thousands(text, length, notation->doubtful_mark);
    if (notation->is_in_doubt)
        return vv_fail(err, VARVE_INVALID,
                       "the mark in %s may be decimal or set off thousands; say which is the "
                       "decimal mark with --decimal point or --decimal comma",
                       vv_value_show(&cell).text);
    const bool has_point = notation->readings & VV_AS_POINT_FLOAT;
    bool has_other_mark = false;
    for (size_t i = 0; i < length; i++) {
        has_other_mark |= text[i] == (has_point ? ',' : '.');
        out[i] = (char)(text[i] == ',' ? '.' : text[i]);
    }
    if (!has_other_mark)
        return VARVE_OK;
    return vv_fail(err, VARVE_INVALID,
                   "expected a number with a decimal %s and no thousands marks, found %s",
                   has_point ? "point" : "comma", vv_value_show(&cell).text);
}

static varve_status read_number(varve_value *value, vv_type type, vv_notation *notation,
                                varve_error *err)
{
    char copy[VV_SHORT_CELL_BYTES];
    const char *text = value->as.text;
    if (value->length < sizeof copy) {
        VV_TRY(vv_copy_with_point(text, value->length, notation, copy, err));
        text = copy;
    }
    return cast_number(text, value->length, type, value, err);
}

static varve_status read_instant(const varve_value *cell, vv_notation *notation, vv_instant *out,
                                 varve_error *err)
{
    const char *text = cell->as.text;
    const bool short_years = notation->readings & VV_AS_SHORT_YEAR;
    vv_instant other;
    const bool day_first = (notation->readings & VV_AS_DAY_FIRST) &&
                           vv_parse_date(text, cell->length, VARVE_DAY_FIRST, short_years, out);
    const bool month_first =
        (notation->readings & VV_AS_MONTH_FIRST) &&
        vv_parse_date(text, cell->length, VARVE_MONTH_FIRST, short_years, &other);
    notation->is_in_doubt = day_first || month_first
                                ? day_first && month_first && out->seconds != other.seconds
                                : !short_years && vv_has_short_year(text, cell->length);
    if (notation->is_in_doubt)
        return vv_fail(err, VARVE_INVALID,
                       "the date %s %s; say which with --date-order dmy or --date-order mdy",
                       vv_value_show(cell).text,
                       day_first ? "may have the day or the month first"
                                 : "has a year of two digits, and so may be in any order");
    if (!day_first && !month_first)
        return vv_fail(err, VARVE_INVALID,
                       "expected a time such as 2026-01-31 or 2026-01-31T12:00:00Z, found %s",
                       vv_value_show(cell).text);
    if (month_first)
        *out = other;
    return VARVE_OK;
}

static varve_status read_time(varve_value *value, vv_type type, vv_notation *notation,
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

varve_status vv_read_text_cell(varve_value *value, vv_type type, vv_notation *notation,
                               varve_error *err)
{
    if (type.id == VARVE_TIMESTAMP)
        return read_time(value, type, notation, err);
    if (vv_is_number(type.id))
        return read_number(value, type, notation, err);
    if (type.id == VARVE_BOOL && value->length == 1 && vv_is_one_of(value->as.text[0], "tf"))
        *value = vv_bool(value->as.text[0] == 't');
    return vv_value_cast(value, type, value, err);
}
