/* Walking a list of row numbers ahead of the memory that it names. */
#ifndef VV_KERNELS_SIMD_ROWS_H
#define VV_KERNELS_SIMD_ROWS_H

#include "kernels/bounds.h"

/* How far ahead to prefetch. In `gpu-bench kernels` on Skylake, 2 KiB does as well, and prefetching
 * to the outer caches alone does no better. */
enum { AHEAD_BYTES = 4096 };

/* Rows are summed four at a time, to share the query's loads and the reduction, and are turned into
 * bounds a group at a time. */
enum { GROUP_ROWS = 16 };

typedef struct row_list {
    const uint8_t *base;
    uint32_t row_bytes;
    size_t span_bytes; /* how far a row may end from the start of its first line */
    const uint32_t *ids;
    size_t n;
    size_t ahead; /* in rows */
} row_list;

/* Past the end it repeats the last row, so that no loop needs a form for its tail. */
VV_INLINE const uint8_t *row_at(const row_list *list, size_t i)
{
    return list->base + (uint64_t)list->ids[vv_min(i, list->n - 1)] * list->row_bytes;
}

/* Finds a constant `count` of rows, from the i-th on. */
VV_INLINE void find_rows(const row_list *list, size_t i, size_t count, const uint8_t **rows)
{
    if (i + count <= list->n) {
        UNROLLED
        for (size_t k = 0; k < count; k++)
            rows[k] = list->base + (uint64_t)list->ids[i + k] * list->row_bytes;
    } else {
        for (size_t k = 0; k < count; k++)
            rows[k] = row_at(list, i + k);
    }
}

/* Prefetches a constant `count` of whole rows. */
VV_INLINE void prefetch_rows(const row_list *list, const uint8_t *const *rows, size_t count)
{
    UNROLLED
    for (size_t k = 0; k < count; k++)
        __builtin_prefetch(rows[k]);
    for (size_t at = VV_LINE_BYTES; __builtin_expect(at < list->span_bytes, false);
         at += VV_LINE_BYTES) {
        UNROLLED
        for (size_t k = 0; k < count; k++)
            __builtin_prefetch(rows[k] + vv_min(at, list->row_bytes - 1));
    }
}

/* Asks for the first rows, and at least `least_ahead` of them. */
VV_INLINE row_list start_rows(const void *base, size_t row_bytes, const uint32_t *ids, size_t n,
                              size_t least_ahead)
{
    size_t ahead = AHEAD_BYTES / (uint32_t)vv_max(row_bytes, VV_LINE_BYTES);
    bool is_aligned = ((uintptr_t)base | row_bytes) % VV_LINE_BYTES == 0;
    row_list list = { .base = base,
                      .row_bytes = (uint32_t)row_bytes,
                      .span_bytes = row_bytes + (is_aligned ? 0 : VV_LINE_BYTES - 1),
                      .ids = ids,
                      .n = n,
                      .ahead = vv_max(ahead, least_ahead) };
    for (size_t i = 0; i < vv_min(list.ahead, n); i++) {
        const uint8_t *row = row_at(&list, i);
        prefetch_rows(&list, &row, 1);
    }
    return list;
}

/* Prefetches up to four later stretches of memory, in step with the reading of as many. One request
 * between each two steps of arithmetic keeps memory busier than a burst does. Stretches that adjoin
 * are asked for in the order of their addresses, so that the CPU's own prefetcher runs ahead too.
 */
typedef struct lookout {
    const uint8_t *from[4];
    size_t stride;
} lookout;

VV_INLINE lookout look_out_for(const uint8_t *const *later, size_t count, bool adjoin)
{
    lookout out = { .stride = adjoin ? count : 1 };
    UNROLLED
    for (size_t k = 0; k < count; k++)
        out.from[k] = adjoin ? later[0] + k * VV_LINE_BYTES : later[k];
    return out;
}

/* For the line at `at` of each stretch that is being read. */
VV_INLINE void prefetch_line(const lookout *ahead, size_t count, size_t at)
{
    UNROLLED
    for (size_t k = 0; k < count; k++)
        __builtin_prefetch(ahead->from[k] + at * ahead->stride);
}

/* Finds rows i to i + 3, and the four that are to be prefetched while those are read. */
VV_INLINE lookout take_four(const row_list *list, size_t i, const uint8_t *rows[4])
{
    const uint8_t *later[4];
    find_rows(list, i, 4, rows);
    find_rows(list, i + list->ahead, 4, later);
    UNROLLED
    for (size_t k = 0; k < 4; k++)
        __builtin_prefetch(later[k] + list->row_bytes - 1);
    return look_out_for(later, 4, later[3] == later[0] + 3 * (size_t)list->row_bytes);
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
