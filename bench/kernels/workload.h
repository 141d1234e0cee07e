/* The calls that are timed: those that a search makes, at its sizes. */
#ifndef VV_BENCH_KERNELS_WORKLOAD_H
#define VV_BENCH_KERNELS_WORKLOAD_H

#include "bench/kernels/sample.h"
#include "bench/kernels/slots.h"

typedef struct vv_workload {
    const char *kernel; /* a slot, "prepare", "pq_prepare" or "encode" */
    const char *shape;
    size_t rows;       /* in a call */
    bool is_scattered; /* one row in fifty, ascending */
    bool is_cold;      /* each call reads other rows, so they come from memory */
} vv_workload;

extern const vv_workload vv_workloads[];
extern const size_t vv_workload_count;

/* Rows are repeated to fill a table that is far larger than any cache. */
enum { VV_TABLE_OF_ROWS_BYTES = 512 << 20 };

/* The memory that all workloads use in turn. */
typedef struct vv_rig {
    uint64_t random;
    vv_sample sample;
    vv_arena arena;
    uint8_t *table;
    uint32_t *ids; /* for all the rounds of a workload */
    vv_block_ref *refs;
    uint8_t *output;

    /* Of the workload that is set. */
    const vv_slot *slot;
    vv_slot_call call;
    vv_pq *pq;
    size_t rows, read_bytes; /* in a call */
    size_t n_rounds;         /* calls before the same rows come again */
    size_t round;
} vv_rig;

vv_rig vv_rig_create(uint64_t seed, size_t dims);
void vv_rig_set(vv_rig *rig, const vv_workload *workload);
void vv_rig_call(vv_rig *rig, const vv_kernels *kernels);
void vv_rig_free(vv_rig *rig);

#endif
