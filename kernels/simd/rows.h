/* Walking a list of row numbers ahead of the memory that it names. */
#ifndef VV_KERNELS_SIMD_ROWS_H
#define VV_KERNELS_SIMD_ROWS_H

#include "kernels/bounds.h"

/* How far ahead to prefetch: the best of 1 to 8 KiB in `gpu-bench kernels` on Skylake. */
enum { AHEAD_BYTES = 4096 };

#ifndef PREFETCH_LOCALITY
#define PREFETCH_LOCALITY 3
#endif

/* Rows are summed four at a time, to share the query's loads and the reduction, and are turned into
 * bounds a group at a time. */
enum { GROUP_ROWS = 16 };

typedef struct row_list {
    const uint8_t *base;
    size_t row_bytes;
    const uint32_t *ids;
    size_t n;
    size_t ahead; /* in rows */
} row_list;

/* Past the end it repeats the last row, so that no loop needs a form for its tail. */
VV_INLINE const uint8_t *row_at(const row_list *list, size_t i)
{
    return list->base + list->ids[vv_min(i, list->n - 1)] * list->row_bytes;
}

VV_INLINE void prefetch_line(const void *address)
{
    __builtin_prefetch(address, 0, PREFETCH_LOCALITY);
}

VV_INLINE void prefetch_row(const row_list *list, size_t i)
{
    if (i >= list->n)
        return;
    const uint8_t *row = row_at(list, i);
    for (size_t at = 0; at < list->row_bytes; at += VV_LINE_BYTES)
        prefetch_line(row + at);
    prefetch_line(row + list->row_bytes - 1);
}

/* Asks for the first rows, and at least `least_ahead` of them. */
VV_INLINE row_list start_rows(const void *base, size_t row_bytes, const uint32_t *ids, size_t n,
                              size_t least_ahead)
{
    size_t ahead = AHEAD_BYTES / (uint32_t)vv_max(row_bytes, VV_LINE_BYTES);
    row_list list = { base, row_bytes, ids, n, vv_max(ahead, least_ahead) };
    for (size_t i = 0; i < vv_min(list.ahead, n); i++)
        prefetch_row(&list, i);
    return list;
}

/* Finds rows i to i + 3, and the four that are to be prefetched while those are read. */
VV_INLINE void take_four(const row_list *list, size_t i, const uint8_t *rows[4],
                         const uint8_t *later[4])
{
    UNROLLED
    for (size_t k = 0; k < 4; k++) {
        rows[k] = row_at(list, i + k);
        later[k] = row_at(list, i + k + list->ahead);
        prefetch_line(later[k] + list->row_bytes - 1);
    }
}

/* One request between each two steps of arithmetic keeps memory busier than a burst does. */
VV_INLINE void prefetch_four(const uint8_t *const later[4], size_t at)
{
    UNROLLED
    for (size_t k = 0; k < 4; k++)
        prefetch_line(later[k] + at);
}

/* The factors that end each of LANES rows. */
VV_INLINE factors gather_factors(const uint8_t *const *rows, size_t row_bytes)
{
    ints fields[4];
    UNROLLED
    for (size_t k = 0; k < 4; k++)
        fields[k] = (ints)bytes_gather(rows + k, 4, row_bytes - sizeof(vv_factors));
    ints_transpose(fields);
    return (factors){ (floats)fields[0], (floats)fields[1], (floats)fields[2], (floats)fields[3] };
}

#endif
