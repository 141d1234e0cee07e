/* JSON Lines: an object a row. Times, NaN and the infinities are strings. */
#include <math.h>

#include "codecs/dates.h"
#include "codecs/json_text.h"
#include "codecs/list_text.h"
#include "codecs/number.h"
#include "host/export/format.h"

/* Import could take this text for a time, a float or a vector, unless its first character is
 * escaped. To any other reader the escape makes no difference. */
static bool resembles_another_type(const char *text, size_t length)
{
    vv_instant instant;
    double number;
    if (length == 0)
        return false;
    return vv_list_kind_of(text, length) != VV_NOT_A_LIST ||
           vv_parse_date(text, length, VARVE_DAY_FIRST, true, &instant) ||
           vv_parse_date(text, length, VARVE_MONTH_FIRST, true, &instant) ||
           (vv_parse_double(text, length, &number) && !isfinite(number));
}

static void put_value(vv_writer *w, const varve_value *value)
{
    if (value->type == VARVE_NULL) {
        vv_put_text(w, "null");
    } else if (value->type == VARVE_STRING) {
        vv_put_json_string(w, value->as.text, value->length,
                           resembles_another_type(value->as.text, value->length));
    } else {
        const bool is_quoted =
            value->type == VARVE_TIMESTAMP || (vv_is_float(value->type) && !isfinite(value->as.f));
        vv_put(w, "\"", is_quoted);
        vv_put_spelling(w, value);
        vv_put(w, "\"", is_quoted);
    }
}

static varve_status put_row(vv_writer *w, vv_projection columns, const varve_value *row,
                            varve_error *err)
{
    (void)err;
    for (size_t i = 0; i < columns.n; i++) {
        vv_put_u8(w, i ? ',' : '{');
        vv_put_json_string(w, columns.columns[i]->name, strlen(columns.columns[i]->name), false);
        vv_put_u8(w, ':');
        put_value(w, &row[i]);
    }
    vv_put_text(w, "}\n");
    return VARVE_OK;
}

const vv_export_format vv_export_json_lines = { NULL, put_row };
