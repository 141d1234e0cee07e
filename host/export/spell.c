#include <math.h>

#include "codecs/number.h"
#include "codecs/timestamp.h"
#include "host/export/format.h"

/* 1 as 1.0, and 1e+30 as 1.0e+30. */
static void put_with_point(vv_writer *w, const char *number)
{
    const size_t whole = strcspn(number, ".e");
    vv_put(w, number, whole);
    vv_put_text(w, number[whole] == '.' ? "" : ".0");
    vv_put_text(w, number + whole);
}

static void put_double(vv_writer *w, double value)
{
    char digits[VV_NUMBER_TEXT_BYTES];
    if (isfinite(value)) {
        vv_format_double(value, digits);
        put_with_point(w, digits);
    } else {
        vv_put(w, "-", signbit(value) != 0);
        vv_put_text(w, isnan(value) ? "NaN" : "Infinity");
    }
}

static void put_vector(vv_writer *w, const float *vector, size_t dims)
{
    char digits[VV_NUMBER_TEXT_BYTES];
    vv_put_u8(w, '[');
    vv_format_float(vector[0], digits);
    put_with_point(w, digits);
    for (size_t i = 1; i < dims; i++) {
        vv_put_u8(w, ',');
        vv_put(w, digits, vv_format_float(vector[i], digits));
    }
    vv_put_u8(w, ']');
}

void vv_put_spelling(vv_writer *w, const varve_value *value)
{
    char text[VV_INSTANT_TEXT_BYTES];
    if (value->type == VARVE_VECTOR)
        put_vector(w, value->as.vector, value->length);
    else if (vv_is_float(value->type))
        put_double(w, value->as.f);
    else
        vv_put(w, text, vv_value_format(value, text, sizeof text));
}
