/* The table of operations behind which a device's back end is loaded: all that libvarve and
 * libvarve_cuda share, beside the layouts of codes and queries.
 *
 * A device gives each selected row a score, which is the lower bound that the CPU's kernel for the
 * same codes gives, and returns the rows with the least scores. These are leads: the CPU decides
 * which of them are hits. */
#ifndef VV_KERNELS_DEVICE_OPS_H
#define VV_KERNELS_DEVICE_OPS_H

#include <string.h>

#include "kernels/kernels.h"
#include "varve_search.h"

/* ---- Sources ------------------------------------------------------------------------------ */

/* An array in the host's files, of which the device asks for the units that it lacks. What it has
 * been sent it may keep under `serial` and `tag`, so those must never come to name other bytes. */
typedef struct vv_device_source {
    uint64_t serial; /* from vv_next_serial; 0 if there is no such array */
    uint64_t tag;
    uint32_t unit_bytes; /* a multiple of 16 */
    bool is_fleeting;    /* no later search will ask for it */
    varve_status (*read)(const struct vv_device_source *source, uint32_t begin, uint32_t end,
                         void *out, varve_error *err);
    const void *context;
} vv_device_source;

/* ---- Filters ------------------------------------------------------------------------------ */

/* The entries in a unit of any source of a test. A last unit is filled up with zeros. */
enum { VV_DEVICE_UNIT_ENTRIES = 128 };

typedef enum vv_device_cell {
    VV_DEVICE_NO_CELL, /* every key is 0 */
    VV_DEVICE_BIT,
    VV_DEVICE_INTEGER, /* the key is its bits, with `sign_bit` flipped */
    VV_DEVICE_FLOAT    /* the key is its vv_float_order */
} vv_device_cell;

/* A column, as it is stored, against a set of keys. A key is in the set if an odd number of the
 * ascending cuts are at or below it. */
typedef struct vv_device_test {
    vv_device_cell cell;
    uint64_t sign_bit;
    vv_device_source values, validity;
    vv_device_source counts;     /* if there are any, entry i is a run that starts at counts[i] */
    uint32_t first_run, end_run; /* those that the job's rows lie in */
    const uint64_t *cuts;
    uint32_t n_cuts;
    bool has_null;
} vv_device_test;

/* ---- Jobs --------------------------------------------------------------------------------- */

/* With what a unit of `codes` is, and the type of a query. */
typedef enum vv_device_format {
    VV_DEVICE_F32,         /* a row, padded with zeros to a multiple of 4; vv_query */
    VV_DEVICE_F16,         /* a row; vv_query */
    VV_DEVICE_SQ8,         /* a row; vv_code_query */
    VV_DEVICE_SIGN_ROWS,   /* a row; vv_code_query */
    VV_DEVICE_SIGN_BLOCKS, /* a block; vv_code_query */
    VV_DEVICE_PQ,          /* a block; vv_pq_query, whose tables need not be made */
    VV_DEVICE_TT           /* a block; vv_tt_query, of at most four modes */
} vv_device_format;

static inline uint32_t vv_device_unit_rows(vv_device_format format)
{
    return format >= VV_DEVICE_SIGN_BLOCKS ? VV_BLOCK_ROWS : 1;
}

enum { VV_DEVICE_MAX_QUERIES = 256 };

/* Whether the rows are scored as a product of matrices. The number is a guess. */
static inline bool vv_device_multiplies(vv_device_format format, size_t n_queries)
{
    return (format == VV_DEVICE_F32 || format == VV_DEVICE_SQ8) && n_queries >= 16;
}

/* Rows `begin` to `end` - 1. */
typedef struct vv_device_range {
    uint32_t begin, end;
} vv_device_range;

/* Some queries against the rows of one array of codes that lie in the ranges and pass the tests. */
typedef struct vv_device_job {
    vv_device_format format;
    vv_device_source codes;
    const vv_pq_pieces *pieces; /* PQ */
    uint64_t pieces_serial;

    const vv_device_range *ranges; /* ascending, and not empty */
    size_t n_ranges;
    const vv_device_test *tests;
    size_t n_tests;
    uint32_t n_rows; /* no more than this pass */

    /* Readies a query, which has to last until the next call. They all have one metric, and none
     * is beyond floats. */
    const void *(*query)(void *context, size_t index);
    void *context;
    uint32_t n_queries;

    uint32_t n_leads; /* wanted for each query; at least 1 */
    float limit;      /* a row that scores more is no lead */
} vv_device_job;

/* A score in the high half and a row in the low, such that leads order by score and then by row. */
typedef uint64_t vv_lead;

#define VV_NO_LEAD UINT64_MAX

static inline uint32_t vv_lead_row(vv_lead lead)
{
    return (uint32_t)lead;
}

/* NaN for VV_NO_LEAD. */
static inline float vv_lead_score(vv_lead lead)
{
    const uint32_t order = (uint32_t)(lead >> 32);
    const uint32_t bits = order >> 31 ? order ^ 0x80000000U : ~order;
    float score;
    memcpy(&score, &bits, sizeof score);
    return score;
}

typedef struct vv_device_answer {
    const vv_lead *leads; /* `n_leads` for each query, ascending, and filled up with VV_NO_LEAD */
    uint64_t sent_bytes;
} vv_device_answer;

/* ---- The table ---------------------------------------------------------------------------- */

typedef struct vv_device_budget {
    uint64_t cache_bytes;  /* on the device; it takes no more than half of what is free */
    uint64_t pinned_bytes; /* on the host */
} vv_device_budget;

/* The sums are since the device was opened. */
typedef struct vv_device_usage {
    char name[256];
    uint64_t memory_bytes, cache_limit_bytes, cached_bytes, pinned_bytes;
    uint64_t sent_bytes, scanned_bytes;
    double copy_seconds, kernel_seconds;
    double overlap_seconds; /* of those, when both went on at once */
} vv_device_usage;

/* One thread at a time. After any failure it holds nothing, and the next call starts afresh. */
typedef struct vv_device_context vv_device_context;

/* The device works on one lane's jobs while the host reads the other's answers. */
enum { VV_DEVICE_LANES = 2 };

/* This changes with any type that the table reaches, so both libraries come from one build. */
#define VV_DEVICE_OPS_VERSION VARVE_VERSION "/1"

typedef struct vv_device_ops {
    const char *version;

    varve_status (*open)(uint32_t number, vv_device_budget budget, vv_device_context **out,
                         varve_error *err);
    void (*close)(vv_device_context *context);
    void (*usage)(const vv_device_context *context, vv_device_usage *out);

    /* How much of the job's codes would have to be sent. */
    uint64_t (*missing_bytes)(const vv_device_context *context, const vv_device_job *job);

    /* Starts the jobs, which it borrows until it returns. */
    varve_status (*submit)(vv_device_context *context, uint32_t lane, const vv_device_job *jobs,
                           size_t n_jobs, varve_error *err);

    /* Waits for them. An answer lasts until the lane's next submit, or until any call fails. */
    varve_status (*collect)(vv_device_context *context, uint32_t lane, vv_device_answer *answers,
                            varve_error *err);

    /* As the slot `assign_points` of vv_kernels. */
    varve_status (*assign_points)(vv_device_context *context, const vv_points *points,
                                  const float *centroids, size_t k, uint8_t *labels,
                                  varve_error *err);

    /* For profilers: starts or stops one, and names a stage of the calling thread's work. */
    varve_status (*profile)(vv_device_context *context, bool on, varve_error *err);
    void (*begin_stage)(const char *name);
    void (*end_stage)(void);
} vv_device_ops;

/* The one symbol that a back end exports. */
VARVE_API extern const vv_device_ops varve_device_ops;

#endif
