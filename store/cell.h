/* One fixed-width scalar in an array of them. Arrays, parties and log records all use this. */
#ifndef VV_STORE_CELL_H
#define VV_STORE_CELL_H

#include "store/value.h"

/* Reads entry i of `bytes` bytes each into the union of a value. `kind` says whether it is signed,
 * unsigned or a float: VARVE_INT64, VARVE_UINT64 or VARVE_FLOAT64. */
static inline void vv_cell_read(const void *cells, size_t i, size_t bytes, varve_type kind,
                                varve_value *out)
{
    const bool has_sign = kind == VARVE_INT64;
    switch (bytes) {
    case 1: out->as.i = has_sign ? ((const int8_t *)cells)[i] : ((const uint8_t *)cells)[i]; break;
    case 2:
        out->as.i = has_sign ? ((const int16_t *)cells)[i] : ((const uint16_t *)cells)[i];
        break;
    case 4:
        if (kind == VARVE_FLOAT64)
            out->as.f = ((const float *)cells)[i];
        else
            out->as.i =
                has_sign ? ((const int32_t *)cells)[i] : (int64_t)((const uint32_t *)cells)[i];
        break;
    default: memcpy(&out->as, (const char *)cells + 8 * i, 8); break;
    }
}

/* Writes a scalar that fits, or zero for NULL, as entry i. */
static inline void vv_cell_write(void *cells, size_t i, size_t bytes, const varve_value *value)
{
    const uint64_t word = value->type == VARVE_NULL ? 0 : value->as.u;
    switch (bytes) {
    case 1: ((uint8_t *)cells)[i] = (uint8_t)word; break;
    case 2: ((uint16_t *)cells)[i] = (uint16_t)word; break;
    case 4:
        if (vv_is_float(value->type))
            ((float *)cells)[i] = (float)value->as.f;
        else
            ((uint32_t *)cells)[i] = (uint32_t)word;
        break;
    default: memcpy((char *)cells + 8 * i, &word, 8); break;
    }
}

#endif
