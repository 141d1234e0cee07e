/* Seeded rows in one of a device's formats, with queries, as a job and as the CPU scores them. */
#ifndef VV_BENCH_DEVICE_SCAN_SAMPLE_H
#define VV_BENCH_DEVICE_SCAN_SAMPLE_H

#include "bench/kernels/pq_sample.h"
#include "bench/kernels/tt_sample.h"
#include "kernels/device/ops.h"

typedef struct vv_scan_kind {
    const char *name;
    vv_device_format format;
    uint32_t pq_bits;
    bool multiplies; /* it is given enough queries for cuBLAS */
} vv_scan_kind;

enum { VV_SCAN_KINDS = 10 };
extern const vv_scan_kind vv_scan_kinds[VV_SCAN_KINDS];

typedef struct vv_scan_sample {
    const vv_scan_kind *kind;
    vv_kernels kernels;
    vv_sample sample;
    vv_pq *pq;
    vv_tt_sample trains;
    uint8_t *made; /* PQ blocks, or padded f32 rows */

    /* The device is given these over and over, for as many rows as it asks. */
    const uint8_t *units;
    size_t n_units;

    vv_arena arena;
    vv_query *queries;
    float margin;
    vv_code_query *code_query;
    vv_pq_query *pq_query;
    vv_tt_query *tt_query;

    vv_device_job job; /* but for its ranges, tests, rows and leads */
} vv_scan_sample;

/* It must not move afterwards. */
void vv_scan_sample_create(vv_scan_sample *s, const vv_scan_kind *kind, uint64_t *random,
                           vv_style style, size_t n_rows, size_t dims);
void vv_scan_sample_free(vv_scan_sample *s);

void vv_scan_sample_ask(vv_scan_sample *s, uint64_t *random, vv_style style, varve_metric metric,
                        size_t n_queries);

/* For a query, the lower bounds that `kernels` give the first `n_rows` rows of `units`, with room
 * for whole blocks; and the upper ones too, for rows of f32 and f16. `units` is laid out as the CPU
 * has it.
 */
void vv_scan_sample_score(vv_scan_sample *s, const vv_kernels *kernels, size_t index,
                          const uint8_t *units, size_t n_rows, float *lower, float *upper);

#endif
