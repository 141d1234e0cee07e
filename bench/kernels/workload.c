#include "bench/kernels/workload.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "base/memory.h"
#include "base/random.h"
#include "bench/kernels/check.h"
#include "codecs/coder.h"

enum { SAMPLE_ROWS = 256, MOST_IDS = 8 << 20, OUTPUT_BYTES = 32 << 20, HUGE_PAGE_BYTES = 2 << 20 };

/* A mask or a threshold passes one row in this many. */
enum { SPARSENESS = 50 };

const vv_workload vv_workloads[] = {
    { "sign_scan_blocks", "run, cached", 550, false, false },
    { "sign_scan_blocks", "run, cached", 5500, false, false },
    { "sign_scan_blocks", "run, cached", 55000, false, false },
    { "sign_scan_blocks", "run, cold", 400000, false, true },
    { "sign_scan_blocks", "scattered, cold", 5500, true, true },
    { "sign_scan", "scattered, cached", 7000, true, false },
    { "sign_scan", "scattered, cold", 7000, true, true },
    { "sq4_scan", "run, cached", 550, false, false },
    { "sq4_scan", "run, cached", 55000, false, false },
    { "sq4_scan", "run, cold", 55000, false, true },
    { "sq8_bounds", "scattered, cached", 150, true, false },
    { "sq8_bounds", "scattered, cold", 150, true, true },
    { "f32_bounds", "run, cached", 150, false, false },
    { "f32_bounds", "run, cold", 5500, false, true },
    { "exact", "scattered, cached", 15, true, false },
    { "exact", "scattered, cold", 15, true, true },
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

static void prepare(const vv_kernels *kernels, const vv_call *call, vv_output *out)
{
    (void)out;
    vv_coder_prepare(call->coder, kernels, &call->query, VV_CODE_SIGN, 2, call->code_query);
}

static void encode(const vv_kernels *kernels, const vv_call *call, vv_output *out)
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
                                          { "encode", VV_INPUT_VECTOR, 0, encode } };
    for (size_t i = 0; i < vv_slot_count; i++)
        if (strcmp(vv_slots[i].name, name) == 0)
            return &vv_slots[i];
    return &composites[strcmp(name, composites[0].name) != 0];
}

vv_stage vv_stage_create(uint64_t seed, size_t dims)
{
    vv_kernels reference = vv_reference_kernels();
    vv_stage stage = { .random = seed };
    stage.sample = vv_sample_create(&stage.random, VV_STYLE_NORMAL, SAMPLE_ROWS, dims);
    vv_sample_encode(&stage.sample, &reference, SAMPLE_ROWS);
    stage.table = aligned_alloc(HUGE_PAGE_BYTES, VV_TABLE_OF_ROWS_BYTES);
    stage.ids = vv_arena_alloc(&stage.arena, MOST_IDS, sizeof *stage.ids);
    stage.refs = vv_arena_alloc(&stage.arena, MOST_IDS / VV_BLOCK_ROWS, sizeof *stage.refs);
    stage.output = vv_arena_alloc(&stage.arena, OUTPUT_BYTES, 1);
    const float *values = stage.sample.rows;
    stage.call =
        (vv_call){ .query = { values, dims, VARVE_COSINE, reference.norm_sq(values, dims) },
                   .coder = stage.sample.coder,
                   .code_query = vv_code_query_alloc(&stage.arena, dims),
                   .n_minima = 64,
                   .above = NAN,
                   .at_most = 1.0F / SPARSENESS,
                   .span = 5,
                   .grid = vv_grid_reaching(4, INT8_MAX) };
    vv_sample_require(stage.table && stage.ids && stage.refs && stage.output &&
                      stage.call.code_query);
    madvise(stage.table, VV_TABLE_OF_ROWS_BYTES, MADV_HUGEPAGE); /* as the store's cache does */
    memset(stage.table, 1, VV_TABLE_OF_ROWS_BYTES);
    return stage;
}

/* Fills the table with copies of the sample, and returns how many rows it then has. */
static size_t fill_table(vv_stage *stage, const void *sample, size_t row_bytes)
{
    size_t n_copies = VV_TABLE_OF_ROWS_BYTES / (SAMPLE_ROWS * row_bytes);
    if (memcmp(stage->table, sample, SAMPLE_ROWS * row_bytes) != 0)
        for (size_t i = 0; i < n_copies; i++)
            memcpy(stage->table + i * SAMPLE_ROWS * row_bytes, sample, SAMPLE_ROWS * row_bytes);
    return vv_min(n_copies * SAMPLE_ROWS, MOST_IDS);
}

static void set_rows(vv_stage *stage, const vv_workload *workload)
{
    int input = stage->slot->input;
    bool is_coded = input != VV_INPUT_ORIGINALS;
    size_t dims = stage->sample.dims, unit = input == VV_CODE_SIGN_BLOCKS ? VV_BLOCK_ROWS : 1;
    size_t row_bytes =
        is_coded ? vv_code_row_bytes((vv_code_kind)input, dims) : dims * sizeof(float);
    const void *sample = is_coded ? stage->sample.codes[input] : (void *)stage->sample.rows;
    size_t n_units = fill_table(stage, sample, row_bytes) / unit;
    stage->call.n = vv_min(vv_div_up(workload->rows, unit), n_units);
    stage->rows = stage->call.n * unit;
    stage->read_bytes = stage->rows * row_bytes;
    stage->n_rounds = workload->is_cold ? n_units / stage->call.n : 1;
    for (size_t i = 0; i < stage->n_rounds * stage->call.n; i++) {
        uint32_t id =
            (uint32_t)(workload->is_scattered ? vv_random_below(&stage->random, n_units) : i);
        if (unit == 1)
            stage->ids[i] = id;
        else
            stage->refs[i] = (vv_block_ref){ id, UINT32_MAX };
    }
    vv_kernels reference = vv_reference_kernels();
    if (is_coded)
        vv_coder_prepare(stage->call.coder, &reference, &stage->call.query, (vv_code_kind)input, 2,
                         stage->call.code_query);
}

static void set_array(vv_stage *stage)
{
    int input = stage->slot->input;
    stage->call.n = input == VV_INPUT_BITS     ? vv_bitmap_words(stage->rows)
                    : input == VV_INPUT_PADDED ? vv_padded_dims(stage->sample.dims)
                                               : stage->rows;
    stage->read_bytes = stage->call.n * stage->slot->item_bytes;
    memset(stage->table, 0, stage->read_bytes);
    for (size_t i = 0; input == VV_INPUT_BITS && i < stage->rows; i++)
        if (vv_random_below(&stage->random, SPARSENESS) == 0)
            vv_bit_set((uint64_t *)stage->table, i);
    for (size_t i = 0; input != VV_INPUT_BITS && i < stage->read_bytes / sizeof(float); i++)
        ((float *)stage->table)[i] = (float)vv_random_unit(&stage->random);
}

void vv_stage_set(vv_stage *stage, const vv_workload *workload)
{
    stage->slot = find_slot(workload->kernel);
    stage->call.data = stage->table;
    stage->rows = stage->call.n = workload->rows;
    stage->n_rounds = 1;
    stage->round = 0;
    if (stage->slot->input <= VV_INPUT_ORIGINALS) {
        set_rows(stage, workload);
    } else if (stage->slot->input == VV_INPUT_VECTOR) {
        stage->call.data = stage->sample.rows;
        stage->read_bytes = stage->rows * stage->sample.dims * sizeof(float);
    } else {
        set_array(stage);
    }
}

void vv_stage_call(vv_stage *stage, const vv_kernels *kernels)
{
    size_t first = stage->round * stage->call.n;
    if (stage->slot->input == VV_CODE_SIGN_BLOCKS)
        stage->call.refs = stage->refs + first;
    else
        stage->call.ids = stage->ids + first;
    vv_output out = { .bytes = stage->output };
    stage->slot->run(kernels, &stage->call, &out);
    if (++stage->round == stage->n_rounds)
        stage->round = 0;
}

void vv_stage_free(vv_stage *stage)
{
    free(stage->table);
    vv_arena_free(&stage->arena);
    vv_sample_free(&stage->sample);
}
