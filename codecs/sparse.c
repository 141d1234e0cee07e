#include "codecs/sparse.h"

#include <string.h>

enum { VALUE_BYTES = sizeof(float) + sizeof(uint16_t) };

static bool is_stored(const float *value)
{
    uint32_t bits = 0;
    memcpy(&bits, value, sizeof bits);
    return bits != 0;
}

size_t vv_sparse_bytes(const float *row, size_t dims)
{
    size_t n = 0;
    for (size_t i = 0; i < dims; i++)
        n += is_stored(&row[i]);
    return n * VALUE_BYTES + n % 2 * sizeof(uint16_t);
}

void vv_sparse_encode(const float *row, size_t dims, uint8_t *out)
{
    const size_t bytes = vv_sparse_bytes(row, dims);
    uint8_t *places = out + bytes / VALUE_BYTES * sizeof(float);
    memset(out, 0, bytes);
    for (size_t i = 0; i < dims; i++) {
        const uint16_t place = (uint16_t)i;
        if (!is_stored(&row[i]))
            continue;
        out = (uint8_t *)memcpy(out, &row[i], sizeof(float)) + sizeof(float);
        places = (uint8_t *)memcpy(places, &place, sizeof place) + sizeof place;
    }
}

bool vv_sparse_decode(const uint8_t *in, size_t bytes, size_t dims, float *row)
{
    const size_t n = bytes / VALUE_BYTES;
    memset(row, 0, dims * sizeof *row);
    for (size_t i = 0; i < n; i++) {
        uint16_t place = 0;
        memcpy(&place, in + n * sizeof(float) + i * sizeof place, sizeof place);
        if (place >= dims)
            return false;
        memcpy(&row[place], in + i * sizeof(float), sizeof(float));
    }
    return true;
}
