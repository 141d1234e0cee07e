#include "host/sqlite/domain.h"

/* The bits of a positive float count up from zero to these. */
static const uint64_t infinity32 = 0x7F800000, infinity64 = 0x7FF0000000000000;

static int integer_bits(varve_type type)
{
    switch (type) {
    case VARVE_BOOL: return 1;
    case VARVE_INT8:
    case VARVE_UINT8: return 8;
    case VARVE_INT16:
    case VARVE_UINT16: return 16;
    case VARVE_INT32:
    case VARVE_UINT32: return 32;
    default: return 64;
    }
}

ext_ordinal ext_domain_size(const ext_column *column)
{
    if (column->type == VARVE_FLOAT32 || column->type == VARVE_FLOAT64)
        return 2 * (column->type == VARVE_FLOAT32 ? infinity32 : infinity64) + 1;
    return (ext_ordinal)1 << integer_bits(column->type);
}

static double float_at(varve_type type, uint64_t ordinal)
{
    const uint64_t zero = type == VARVE_FLOAT32 ? infinity32 : infinity64;
    const uint64_t bits = ordinal < zero ? zero - ordinal : ordinal - zero;
    const union {
        uint64_t bits;
        double value;
    } wide = { bits };
    const union {
        uint32_t bits;
        float value;
    } narrow = { (uint32_t)bits };
    const double magnitude = type == VARVE_FLOAT32 ? (double)narrow.value : wide.value;
    return ordinal < zero ? -magnitude : magnitude;
}

varve_value ext_domain_value(const ext_column *column, ext_ordinal ordinal)
{
    const varve_type type = column->type;
    varve_value value = { type, column->unit, .as.u = (uint64_t)ordinal };
    if (type == VARVE_FLOAT32 || type == VARVE_FLOAT64)
        value.as.f = float_at(type, (uint64_t)ordinal);
    else if ((type >= VARVE_INT8 && type <= VARVE_INT64) || type == VARVE_TIMESTAMP)
        value.as.u -= UINT64_C(1) << (integer_bits(type) - 1);
    return value;
}

static int compare_at(const ext_column *column, ext_ordinal ordinal, const ext_cell *cell)
{
    const varve_value value = ext_domain_value(column, ordinal);
    ext_cell shown;
    if (ext_cell_show(&value, &shown))
        return ext_cell_compare(&shown, cell);
    return value.as.i < 0 ? -1 : 1; /* a time too early or too late to spell */
}

ext_range ext_domain_find(const ext_column *column, const ext_cell *cell)
{
    ext_ordinal low = 0;
    for (ext_ordinal high = ext_domain_size(column); low < high;) {
        const ext_ordinal middle = (low + high) / 2;
        const int order = compare_at(column, middle, cell);
        if (order == 0)
            return (ext_range){ middle, middle + 1 };
        if (order < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return (ext_range){ low, low };
}
