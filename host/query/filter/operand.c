#include "host/query/filter/operand.h"

#include "base/bits.h"
#include "base/random.h"
#include "codecs/timestamp.h"
#include "host/query/filter/interval.h"

static int compare_vectors(const varve_value *a, const varve_value *b)
{
    for (size_t i = 0; i < vv_min(a->length, b->length); i++) {
        const uint64_t x = vv_float_order(a->as.vector[i]);
        const uint64_t y = vv_float_order(b->as.vector[i]);
        if (x != y)
            return x > y ? 1 : -1;
    }
    return (a->length > b->length) - (a->length < b->length);
}

int vv_operand_compare(const varve_value *a, const varve_value *b)
{
    if (a->type == VV_INTERVAL && b->type == VV_INTERVAL)
        return vv_interval_compare(a, b);
    if (a->type == VARVE_VECTOR && b->type == VARVE_VECTOR)
        return compare_vectors(a, b);
    return vv_value_compare(a, b);
}

uint64_t vv_operand_hash(const varve_value *value, uint64_t seed)
{
    switch (value->type) {
    case VARVE_FLOAT32:
    case VARVE_FLOAT64: return vv_mix(vv_mix(seed) + vv_float_order(value->as.f));
    case VARVE_TIMESTAMP:
    case VV_INTERVAL: {
        const vv_instant instant = vv_instant_of(value->as.i, value->unit);
        const uint64_t months_s = value->type == VV_INTERVAL ? value->length * 30 * 86400 : 0;
        return vv_mix(vv_mix(seed + instant.nanoseconds) + (uint64_t)instant.seconds + months_s);
    }
    case VARVE_VECTOR:
        for (size_t i = 0; i < value->length; i++)
            seed = vv_mix(seed + vv_float_order(value->as.vector[i]) + 1);
        return seed;
    default: return vv_value_hash(value, seed);
    }
}
