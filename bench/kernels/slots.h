/* One way to call each slot of the kernel table, which serves both to check it and to time it. */
#ifndef VV_BENCH_KERNELS_SLOTS_H
#define VV_BENCH_KERNELS_SLOTS_H

#include "codecs/codes.h"
#include "codecs/pq.h"

/* What a slot reads, and so which arguments it needs. */
typedef enum vv_slot_input {
    /* The first are the kinds of code: `code_query`, and `ids` or `refs` into `data`. */
    VV_INPUT_ORIGINALS = VV_CODE_KINDS, /* `query`, and `ids` into `data` */
    VV_INPUT_TT,                        /* `tt_query`, and `refs` into `data` */
    VV_INPUT_F16,                       /* `query`, and `ids` into `data` */
    VV_INPUT_PQ,                        /* `pq_query`, and `refs` into `data` */
    VV_INPUT_PIECES,                    /* `pq`, and a prepared direction at `data` */
    VV_INPUT_POINTS,                    /* n points at `data`; `query` holds the centroids */
    VV_INPUT_VECTOR,                    /* `query`, and one row at `data` */
    VV_INPUT_PADDED,                    /* n floats, a multiple of 64 */
    VV_INPUT_SCORES,                    /* n floats, which may be infinite */
    VV_INPUT_VALUES,                    /* n integers */
    VV_INPUT_BITS                       /* n words */
} vv_slot_input;

typedef struct vv_slot_call {
    const void *data;
    size_t n;
    const uint32_t *ids;
    const vv_block_ref *refs;
    vv_query query;
    const vv_coder *coder;
    vv_code_query *code_query;
    const vv_code_query *other_query; /* of `n_queries`, all but the compared one are this */
    size_t n_queries, compared_query;
    const vv_tt_query *tt_query;
    const vv_pq *pq;
    vv_pq_query *pq_query;
    size_t n_centroids;
    const double *scales; /* for each bound, the size of the terms that it was summed from */
    size_t n_minima;
    float above, at_most;
    uint64_t low, span;
    vv_grid grid;
} vv_slot_call;

/* One array that a call wrote. */
typedef struct vv_slot_output_part {
    size_t at, room_bytes;
    size_t used_bytes;
    double tolerance;     /* 0 for equal bytes; otherwise they are floats, and may differ by this */
    const double *scales; /* times these, or if NULL, times the reference's value */
} vv_slot_output_part;

/* Room for all that a call writes. Its parts lie at least VV_GUARD_BYTES from each other. */
typedef struct vv_slot_output {
    uint8_t *bytes;
    size_t n_parts;
    vv_slot_output_part parts[2];
} vv_slot_output;

enum { VV_GUARD_BYTES = 256 };

typedef struct vv_slot {
    const char *name;
    int input;         /* a vv_code_kind or a vv_slot_input */
    size_t item_bytes; /* of the n items, where the input is a plain array */
    void (*run)(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out);
} vv_slot;

extern const vv_slot vv_slots[];
extern const size_t vv_slot_count;

/* The next part of the output. Slots may write all the room, but must agree on what is used. */
void *vv_slot_output_take(vv_slot_output *out, size_t room_bytes, double tolerance,
                          const double *scales);

#endif
