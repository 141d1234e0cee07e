#include "bench/kernels/workload.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "base/memory.h"
#include "base/random.h"
#include "bench/kernels/check.h"
#include "bench/kernels/pq_sample.h"
#include "bench/kernels/tables.h"
#include "bench/kernels/tt_sample.h"
#include "codecs/f16.h"

enum { SAMPLE_ROWS = 256, MOST_IDS = 8 << 20, OUTPUT_BYTES = 32 << 20, HUGE_PAGE_BYTES = 2 << 20 };

/* A mask or a threshold passes one row in this many. */
enum { SPARSENESS = 50 };

const vv_workload vv_workloads[] = {
    { "sign_scan_blocks", "run, cached", 550, false, false },
    { "sign_scan_blocks", "run, cached", 5500, false, false },
    { "sign_scan_blocks", "run, cached", 55000, false, false },
    { "sign_scan_blocks", "run, cold", 400000, false, true },
    { "sign_scan_blocks", "scattered, cold", 5500, true, true },
    { "sign_glance", "half, cached", 5500, false, false },
    { "sign_scan", "run, cached", 7000, false, false },
    { "sign_scan", "scattered, cached", 7000, true, false },
    { "sign_scan", "scattered, cold", 7000, true, true },
    { "sq4_scan", "run, cached", 550, false, false },
    { "sq4_scan", "run, cached", 55000, false, false },
    { "sq4_scan", "run, cold", 55000, false, true },
    { "sq4_scan_many", "16 queries, cached", 550, false, false },
    { "sq4_scan_many", "16 queries, cold", 55000, false, true },
    { "sq8_bounds", "scattered, cached", 150, true, false },
    { "sq8_bounds", "scattered, cold", 150, true, true },
    { "f32_bounds", "run, cached", 150, false, false },
    { "f32_bounds", "run, cold", 5500, false, true },
    { "exact", "scattered, cached", 15, true, false },
    { "exact", "scattered, cold", 15, true, true },
    { "tt_scan_blocks", "rank 2, cached", 550, false, false },
    { "tt_scan_blocks", "rank 2, cold", 55000, false, true },
    { "f16_bounds", "run, cached", 150, false, false },
    { "f16_bounds", "run, cold", 5500, false, true },
    { "pq_scan_blocks", "4-bit, cached", 5500, false, false },
    { "pq_scan_blocks", "4-bit, cold", 55000, false, true },
    { "pq_scan_blocks", "8-bit, cached", 5500, false, false },
    { "pq_scan_blocks", "8-bit, cold", 55000, false, true },
    { "pq_tables", "4-bit", 1, false, false },
    { "pq_tables", "8-bit", 1, false, false },
    { "pq_prepare", "4-bit", 1, false, false },
    { "pq_prepare", "8-bit", 1, false, false },
    { "assign_points", "4-bit", 4096, false, false },
    { "assign_points", "8-bit", 4096, false, false },
    { "approach_points", "8-bit", 4096, false, false },
    { "fold_min", "64 minima", 5500, false, false },
    { "pick", "2% pass", 5500, false, false },
    { "in_range_1", "", 400000, false, false },
    { "in_range_2", "", 100000, false, false },
    { "in_range_4", "", 100000, false, false },
    { "in_range_8", "", 50000, false, false },
    { "count_bits", "2% set", 400000, false, false },
    { "list_bits", "2% set", 400000, false, false },
    { "norm_sq", "", 1, false, false },
    { "dot", "", 1, false, false },
    { "residual", "", 1, false, false },
    { "hadamard", "", 1, false, false },
    { "mix_halves", "", 1, false, false },
    { "magnitudes", "", 1, false, false },
    { "quantize", "", 1, false, false },
    { "pack_signs", "", 1, false, false },
    { "sign_tables", "", 1, false, false },
    { "prepare", "sign and SQ8", 1, false, false },
    { "encode", "every kind", VV_BLOCK_ROWS, false, false },
};

const size_t vv_workload_count = VV_COUNT(vv_workloads);

static void prepare(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    (void)out;
    vv_coder_prepare(call->coder, kernels, &call->query, VV_CODE_SIGN, 2, call->code_query);
}

static void pq_prepare(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    (void)out;
    vv_pq_prepare(call->pq, kernels, &call->query, 2, call->pq_query);
}

static void encode(const vv_kernels *kernels, const vv_slot_call *call, vv_slot_output *out)
{
    uint8_t *codes[VV_CODE_KINDS], *next = out->bytes;
    for (vv_code_kind kind = 0; kind < VV_CODE_KINDS; kind++) {
        codes[kind] = next;
        next += call->n * vv_code_row_bytes(kind, call->query.dims);
    }
    vv_sample_require(vv_coder_encode(call->coder, kernels, call->data, call->n, codes, NULL) ==
                      VARVE_OK);
}

static const vv_slot *find_slot(const char *name)
{
    static const vv_slot composites[] = { { "prepare", VV_INPUT_VECTOR, 0, prepare },
                                          { "pq_prepare", VV_INPUT_PIECES, 0, pq_prepare },
                                          { "encode", VV_INPUT_VECTOR, 0, encode } };
    for (size_t i = 0; i < vv_slot_count; i++)
        if (strcmp(vv_slots[i].name, name) == 0)
            return &vv_slots[i];
    const vv_slot *slot = composites;
    while (strcmp(slot->name, name) != 0)
        slot++;
    return slot;
}

vv_rig vv_rig_create(uint64_t seed, size_t dims)
{
    vv_kernels reference = vv_reference_kernels();
    vv_rig rig = { .random = seed };
    rig.sample = vv_sample_create(&rig.random, VV_STYLE_NORMAL, SAMPLE_ROWS, dims);
    vv_sample_encode(&rig.sample, &reference, SAMPLE_ROWS);
    rig.table = aligned_alloc(HUGE_PAGE_BYTES, VV_TABLE_OF_ROWS_BYTES);
    rig.ids = vv_arena_alloc(&rig.arena, MOST_IDS, sizeof *rig.ids);
    rig.refs = vv_arena_alloc(&rig.arena, MOST_IDS / VV_BLOCK_ROWS, sizeof *rig.refs);
    rig.output = vv_arena_alloc(&rig.arena, OUTPUT_BYTES, 1);
    const float *values = rig.sample.rows;
    rig.call =
        (vv_slot_call){ .query = { values, dims, VARVE_COSINE, reference.norm_sq(values, dims) },
                        .coder = rig.sample.coder,
                        .code_query = vv_code_query_alloc(&rig.arena, dims),
                        .pq_query = vv_pq_query_alloc(&rig.arena, dims),
                        .n_queries = VV_MAX_TILE_QUERIES,
                        .n_minima = 64,
                        .above = NAN,
                        .at_most = 1.0F / SPARSENESS,
                        .span = 5,
                        .grid = vv_grid_reaching(4, INT8_MAX) };
    vv_sample_require(rig.table && rig.ids && rig.refs && rig.output && rig.call.code_query &&
                      rig.call.pq_query);
    rig.call.other_query = rig.call.code_query;
    madvise(rig.table, VV_TABLE_OF_ROWS_BYTES, MADV_HUGEPAGE); /* as a new file is mapped */
    memset(rig.table, 1, VV_TABLE_OF_ROWS_BYTES);
    return rig;
}

/* Fills the table with copies of the sample, and returns how many rows it then has. */
static size_t fill_table(vv_rig *rig, const void *sample, size_t row_bytes)
{
    size_t n_copies = VV_TABLE_OF_ROWS_BYTES / (SAMPLE_ROWS * row_bytes);
    if (memcmp(rig->table, sample, SAMPLE_ROWS * row_bytes) != 0)
        for (size_t i = 0; i < n_copies; i++)
            memcpy(rig->table + i * SAMPLE_ROWS * row_bytes, sample, SAMPLE_ROWS * row_bytes);
    return vv_min(n_copies * SAMPLE_ROWS, MOST_IDS);
}

/* A unit is a row or a block. */
static void set_units(vv_rig *rig, const vv_workload *workload, const void *sample,
                      size_t row_bytes, size_t unit)
{
    size_t n_units = vv_max(fill_table(rig, sample, row_bytes) / unit, 1);
    rig->call.n = vv_max(vv_min(vv_div_up(workload->rows, unit), n_units), 1);
    rig->rows = rig->call.n * unit;
    rig->read_bytes = rig->rows * row_bytes;
    rig->n_rounds = workload->is_cold ? n_units / rig->call.n : 1;
    uint32_t id = 0;
    for (size_t i = 0; i < rig->n_rounds * rig->call.n; i++) {
        size_t gap = workload->is_scattered ? vv_random_below(&rig->random, 2 * SPARSENESS) : 0;
        id = (uint32_t)((id + 1 + gap) % n_units);
        if (unit == 1)
            rig->ids[i] = id;
        else
            rig->refs[i] = (vv_block_ref){ id, UINT32_MAX };
    }
}

static void set_rows(vv_rig *rig, const vv_workload *workload)
{
    int input = rig->slot->input;
    bool is_coded = input != VV_INPUT_ORIGINALS;
    size_t dims = rig->sample.dims, unit = input == VV_CODE_SIGN_BLOCKS ? VV_BLOCK_ROWS : 1;
    size_t row_bytes =
        is_coded ? vv_code_row_bytes((vv_code_kind)input, dims) : dims * sizeof(float);
    const void *sample = is_coded ? rig->sample.codes[input] : (void *)rig->sample.rows;
    set_units(rig, workload, sample, row_bytes, unit);
    vv_kernels reference = vv_reference_kernels();
    if (is_coded)
        vv_coder_prepare(rig->call.coder, &reference, &rig->call.query, (vv_code_kind)input, 2,
                         rig->call.code_query);
    if (strcmp(workload->kernel, "sign_glance") == 0) {
        const size_t n_lines = vv_div_up(dims, 2 * VV_LINE_DIMS);
        vv_code_query_glance(rig->call.code_query, n_lines, 2);
        rig->read_bytes = rig->rows * (n_lines * VV_LINE_DIMS / 8 + VV_SIGN_FACTOR_BYTES);
    }
}

/* At the rank of a sampled sine, since smooth signals are what tensor trains are chosen for. */
static void set_trains(vv_rig *rig, const vv_workload *workload)
{
    vv_tt_sample trains = vv_tt_sample_at_rank(2, &rig->sample);
    set_units(rig, workload, trains.blocks, vv_tt_row_bytes(&trains.layout), VV_BLOCK_ROWS);
    rig->call.tt_query = vv_tt_sample_query(&trains, &rig->call.query, 2, &rig->arena);
    vv_free(trains.blocks);
}

/* At 16x. The workload's shape starts with the bits. */
static void set_pq(vv_rig *rig, const vv_workload *workload)
{
    vv_pq_shape shape = { rig->sample.dims, (uint32_t)(workload->shape[0] - '0'), 16 };
    vv_kernels reference = vv_reference_kernels();
    vv_pq_free(rig->pq);
    rig->call.pq = rig->pq = vv_sample_codebook(&rig->random, shape);
    vv_pq_prepare(rig->pq, &reference, &rig->call.query, 2, rig->call.pq_query);
    if (rig->slot->input == VV_INPUT_PQ) {
        uint8_t *blocks = vv_sample_pq_blocks(&rig->random, rig->pq, &rig->sample);
        set_units(rig, workload, blocks, vv_pq_block_bytes(shape) / VV_BLOCK_ROWS, VV_BLOCK_ROWS);
        vv_free(blocks);
    } else if (rig->slot->input == VV_INPUT_PIECES) {
        rig->call.data = rig->call.pq_query->direction;
        rig->read_bytes = rig->pq->width * sizeof(uint16_t) << shape.bits;
    } else {
        rig->call.query.dims = shape.bits / 2;
        rig->call.n_centroids = rig->pq->pieces.n_centroids;
        rig->read_bytes = rig->rows * rig->call.query.dims * sizeof(float);
        vv_sample_eighths(&rig->random, rig->rows * rig->call.query.dims, (float *)rig->table);
    }
}

static void set_array(vv_rig *rig)
{
    int input = rig->slot->input;
    rig->call.n = input == VV_INPUT_BITS     ? vv_bitmap_words(rig->rows)
                  : input == VV_INPUT_PADDED ? vv_padded_dims(rig->sample.dims)
                                             : rig->rows;
    rig->read_bytes = rig->call.n * rig->slot->item_bytes;
    memset(rig->table, 0, rig->read_bytes);
    for (size_t i = 0; input == VV_INPUT_BITS && i < rig->rows; i++)
        if (vv_random_below(&rig->random, SPARSENESS) == 0)
            vv_bit_set((uint64_t *)rig->table, i);
    for (size_t i = 0; input != VV_INPUT_BITS && i < rig->read_bytes / sizeof(float); i++)
        ((float *)rig->table)[i] = (float)vv_random_unit(&rig->random);
}

void vv_rig_set(vv_rig *rig, const vv_workload *workload)
{
    rig->slot = find_slot(workload->kernel);
    rig->call.data = rig->table;
    rig->rows = rig->call.n = workload->rows;
    rig->n_rounds = 1;
    rig->round = 0;
    rig->call.query.dims = rig->sample.dims;
    if (rig->slot->input <= VV_INPUT_ORIGINALS) {
        set_rows(rig, workload);
    } else if (rig->slot->input == VV_INPUT_TT) {
        set_trains(rig, workload);
    } else if (rig->slot->input == VV_INPUT_F16) {
        set_units(rig, workload, rig->sample.f16_rows, vv_f16_row_bytes(rig->sample.dims), 1);
    } else if (rig->slot->input >= VV_INPUT_PQ && rig->slot->input <= VV_INPUT_POINTS) {
        set_pq(rig, workload);
    } else if (rig->slot->input == VV_INPUT_VECTOR) {
        rig->call.data = rig->sample.rows;
        rig->read_bytes = rig->rows * rig->sample.dims * sizeof(float);
    } else {
        set_array(rig);
    }
}

void vv_rig_call(vv_rig *rig, const vv_kernels *kernels)
{
    size_t first = rig->round * rig->call.n;
    if (rig->slot->input == VV_CODE_SIGN_BLOCKS || rig->slot->input == VV_INPUT_TT ||
        rig->slot->input == VV_INPUT_PQ)
        rig->call.refs = rig->refs + first;
    else
        rig->call.ids = rig->ids + first;
    vv_slot_output out = { .bytes = rig->output };
    rig->slot->run(kernels, &rig->call, &out);
    if (++rig->round == rig->n_rounds)
        rig->round = 0;
}

void vv_rig_free(vv_rig *rig)
{
    free(rig->table);
    vv_pq_free(rig->pq);
    vv_arena_free(&rig->arena);
    vv_sample_free(&rig->sample);
}
