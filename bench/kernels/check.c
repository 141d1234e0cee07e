#include "bench/kernels/check.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "bench/kernels/compare.h"
#include "bench/kernels/pq_sample.h"
#include "bench/kernels/tables.h"
#include "bench/kernels/tt_sample.h"
#include "codecs/coder.h"

enum { MOST_IDS = 200, MOST_REFS = 7, MOST_MINIMA = 256 };

typedef struct checker {
    vv_kernels reference;
    const vv_kernels *variant;
    uint64_t random;
    vv_verdict *verdicts;
} checker;

static size_t below(checker *check, size_t n)
{
    return vv_random_below(&check->random, n);
}

/* Makes the call in every slot that reads this input, in items of this size if it has one. */
static void check_call(checker *check, int input, size_t item_bytes, const vv_slot_call *call)
{
    size_t most_outputs =
        call->query.dims + MOST_MINIMA + call->n * (input == VV_INPUT_BITS ? 64 : 2);
    if (input == VV_INPUT_PIECES)
        most_outputs += call->pq->code_bytes * VV_MAX_CENTROIDS / 8;
    size_t room_bytes = 8 * most_outputs + 8 * VV_GUARD_BYTES;
    for (size_t i = 0; i < vv_slot_count; i++) {
        vv_verdict *verdict = &check->verdicts[i];
        if (vv_slots[i].input != input || vv_slots[i].item_bytes != item_bytes)
            continue;
        const char *fault = vv_compare_call(&vv_slots[i], call, &check->reference, check->variant,
                                            room_bytes, 8 * below(check, 8));
        verdict->n_calls++;
        if (fault && !verdict->failure[0])
            snprintf(verdict->failure, sizeof verdict->failure, "%s (n %zu, dims %zu, metric %u)",
                     fault, call->n, call->query.dims, call->query.metric);
    }
}

static double scale_of(const checker *check, const vv_query *query, const vv_sample *sample,
                       size_t row)
{
    if (query->metric == VARVE_COSINE)
        return 1;
    double norm_sq = 0;
    if (row < sample->n_rows)
        norm_sq = check->reference.norm_sq(sample->rows + row * sample->dims, sample->dims);
    return query->metric == VARVE_DOT ? sqrt(norm_sq * query->norm_sq) : norm_sq + query->norm_sq;
}

/* Empty, short, or about a multiple of a register's lanes. */
static size_t draw_count(checker *check, size_t most)
{
    size_t count =
        below(check, 3) ? 16 * below(check, most / 16 + 1) + below(check, 3) : 1 + below(check, 9);
    return vv_min(count - (count > 0), most);
}

static void check_listed_rows(checker *check, const vv_sample *sample, int input, vv_slot_call call)
{
    double scales[MOST_IDS];
    call.n = draw_count(check, vv_min(3 * sample->n_rows, MOST_IDS));
    uint32_t *ids = vv_sample_alloc(call.n, sizeof *ids);
    for (size_t i = 0; i < call.n; i++) {
        ids[i] = (uint32_t)(i == 0 ? sample->n_rows - 1 : below(check, sample->n_rows));
        scales[i] = scale_of(check, &call.query, sample, ids[i]);
    }
    call.ids = ids;
    call.scales = scales;
    call.data = input == VV_INPUT_ORIGINALS ? (void *)sample->rows
                : input == VV_INPUT_F16     ? sample->f16_rows
                                            : sample->codes[input];
    check_call(check, input, 0, &call);
    vv_free(ids);
}

static void check_blocks(checker *check, const vv_sample *sample, int input, const uint8_t *blocks,
                         vv_slot_call call)
{
    double scales[MOST_REFS * VV_BLOCK_ROWS];
    call.n = below(check, vv_min(sample->n_rows / 3, MOST_REFS) + 1);
    vv_block_ref *refs = vv_sample_alloc(call.n, sizeof *refs);
    for (size_t i = 0; i < call.n; i++) {
        refs[i].block = (uint32_t)(below(check, sample->n_rows) / VV_BLOCK_ROWS);
        refs[i].lanes = below(check, 2) ? UINT32_MAX : (uint32_t)vv_random(&check->random);
        for (size_t lane = 0; lane < VV_BLOCK_ROWS; lane++)
            scales[i * VV_BLOCK_ROWS + lane] =
                scale_of(check, &call.query, sample, refs[i].block * VV_BLOCK_ROWS + lane);
    }
    call.refs = refs;
    call.scales = scales;
    call.data = blocks;
    check_call(check, input, 0, &call);
    vv_free(refs);
}

static void check_query(checker *check, const vv_sample *sample, vv_slot_call call,
                        vv_code_query *other_query)
{
    call.data = sample->rows + (sample->n_rows - 1) * sample->dims;
    check_call(check, VV_INPUT_VECTOR, 0, &call);
    check_listed_rows(check, sample, VV_INPUT_ORIGINALS, call);
    check_listed_rows(check, sample, VV_INPUT_F16, call);
    if (!sample->coder || !vv_query_is_codable(&call.query))
        return;
    vv_query other = call.query;
    other.values = call.data;
    other.norm_sq = check->reference.norm_sq(other.values, other.dims);
    vv_coder_prepare(sample->coder, &check->reference,
                     vv_query_is_codable(&other) ? &other : &call.query, VV_CODE_SQ4, 0,
                     other_query);
    call.other_query = other_query;
    call.n_queries = 1 + below(check, VV_MAX_TILE_QUERIES);
    call.compared_query = below(check, call.n_queries);
    for (vv_code_kind kind = 0; kind < VV_CODE_KINDS; kind++) {
        vv_coder_prepare(sample->coder, &check->reference, &call.query, kind, 2, call.code_query);
        if (kind != VV_CODE_SIGN_BLOCKS) {
            check_listed_rows(check, sample, (int)kind, call);
            continue;
        }
        size_t n_lines = 1 + below(check, call.code_query->padded / VV_LINE_DIMS);
        if (!vv_code_query_glance(call.code_query, n_lines, 2))
            call.code_query->glance.reading = (vv_glance_reading){ 0 };
        check_blocks(check, sample, (int)kind, sample->codes[kind], call);
    }
}

/* The second scan has every entry at its top, which makes the integer sums as large as they get. */
static void check_pq(checker *check, const vv_sample *sample, vv_pq_shape shape, vv_slot_call call)
{
    vv_pq *pq = vv_sample_codebook(&check->random, shape);
    uint8_t *blocks = vv_sample_pq_blocks(&check->random, pq, sample);
    vv_pq_prepare(pq, &check->reference, &call.query, (float)below(check, 3), call.pq_query);
    call.pq = pq;
    call.data = call.pq_query->direction;
    check_call(check, VV_INPUT_PIECES, 0, &call);
    check_blocks(check, sample, VV_INPUT_PQ, blocks, call);
    memset(call.pq_query->tables, 2 * (int)vv_pq_table_zero(pq->pieces.n_centroids),
           pq->pieces.count << shape.bits);
    call.pq_query->reading.zero *= 2;
    check_blocks(check, sample, VV_INPUT_PQ, blocks, call);
    vv_free(blocks);
    vv_pq_free(pq);
}

static void check_points(checker *check, size_t dims)
{
    vv_slot_call call = { .n = VV_TILE_POINTS * below(check, 4), .query.dims = dims };
    call.n_centroids = 16 * (below(check, 2) ? 1 + below(check, 16) : 1);
    float *points = vv_sample_alloc(call.n * dims, sizeof *points);
    float *centroids = vv_sample_alloc(call.n_centroids * dims, sizeof *centroids);
    vv_sample_eighths(&check->random, call.n * dims, points);
    vv_sample_eighths(&check->random, call.n_centroids * dims, centroids);
    call.data = points;
    call.query.values = centroids;
    check_call(check, VV_INPUT_POINTS, 0, &call);
    vv_free(points);
    vv_free(centroids);
}

/* The queries are among the rows, which makes the integer sums as large as they get. */
static void check_rows(checker *check, size_t dims, vv_style style)
{
    vv_sample sample = vv_sample_create(&check->random, style, dims > 1024 ? 6 : 70, dims);
    if (dims >= VV_MIN_CODED_DIMS)
        vv_sample_encode(&sample, &check->reference, below(check, sample.n_rows));
    vv_tt_sample trains = vv_tt_sample_at_random(&check->random, &sample);
    vv_arena arena = { 0 };
    vv_slot_call call = { .coder = sample.coder,
                          .code_query = vv_code_query_alloc(&arena, dims),
                          .pq_query = vv_pq_query_alloc(&arena, dims) };
    vv_code_query *other_query = vv_code_query_alloc(&arena, dims);
    vv_sample_require(call.code_query && call.pq_query && other_query);
    size_t turn = below(check, 3);
    for (varve_metric metric = VARVE_COSINE; metric <= VARVE_DOT; metric++) {
        const float *values = sample.rows + below(check, sample.n_rows) * dims;
        call.query = (vv_query){ values, dims, metric, check->reference.norm_sq(values, dims) };
        check_query(check, &sample, call, other_query);
        /* Codebooks are slow to draw, so each width of code takes one metric. */
        size_t place = (turn + metric) % 3;
        vv_pq_shape shape = { dims, place ? 8 : 4, 16U << below(check, 3) };
        if (place < 2 && vv_query_is_codable(&call.query))
            check_pq(check, &sample, shape, call);
        call.tt_query = vv_tt_sample_query(&trains, &call.query, (float)below(check, 3), &arena);
        check_blocks(check, &sample, VV_INPUT_TT, trains.blocks, call);
    }
    vv_free(trains.blocks);
    vv_arena_free(&arena);
    vv_sample_free(&sample);
}

static void check_padded(checker *check, size_t n, vv_style style)
{
    static const vv_grid grids[] = { { 0.3F, 0.5F, -8, 7 },
                                     { 0.03F, 0, -127, 127 },
                                     { 1e-4F, 0, -INT16_MAX, INT16_MAX } };
    float *block = vv_sample_alloc(n + 1, sizeof *block);
    vv_sample_draw(&check->random, style, n, block + 1);
    vv_slot_call call = { .data = block + 1, .n = n, .grid = grids[below(check, VV_COUNT(grids))] };
    check_call(check, VV_INPUT_PADDED, sizeof *block, &call);
    vv_free(block);
}

/* Few distinct values, so that many equal a threshold. */
static float draw_score(checker *check)
{
    size_t draw = below(check, 400);
    return draw == 0 ? -INFINITY : draw < 20 ? INFINITY : (float)draw - 200;
}

static void check_scores(checker *check, size_t n)
{
    float *block = vv_sample_alloc(n + 1, sizeof *block);
    for (size_t i = 1; i <= n; i++)
        block[i] = draw_score(check);
    vv_slot_call call = { .data = block + 1, .n = n };
    call.n_minima = 16 * (1 + below(check, below(check, 2) ? 3 : MOST_MINIMA / 16));
    call.above = below(check, 2) ? NAN : draw_score(check);
    call.at_most = draw_score(check);
    check_call(check, VV_INPUT_SCORES, sizeof *block, &call);
    vv_free(block);
}

/* Half the values lie within one of an end of the range, which often wraps around. */
static void check_values(checker *check, size_t n, size_t width)
{
    uint8_t *block = vv_sample_alloc(n + 1, width);
    vv_slot_call call = { .data = block + width, .n = n, .low = vv_random(&check->random) };
    size_t span_bits = 1 + below(check, below(check, 8) ? 8 * width : 64);
    call.span = vv_random(&check->random) >> (64 - span_bits);
    for (size_t i = 1; i <= n; i++) {
        uint64_t end = call.low + (below(check, 2) ? call.span : 0);
        uint64_t value = below(check, 2) ? end + below(check, 3) - 1 : vv_random(&check->random);
        memcpy(block + i * width, &value, width);
    }
    check_call(check, VV_INPUT_VALUES, width, &call);
    vv_free(block);
}

static void check_bits(checker *check, size_t n_words)
{
    uint64_t *words = vv_sample_alloc(n_words, sizeof *words);
    for (size_t i = 0; i < n_words; i++) {
        words[i] = UINT64_MAX;
        for (size_t halvings = below(check, 9); halvings > 0; halvings--)
            words[i] &= vv_random(&check->random);
    }
    vv_slot_call call = { .data = words,
                          .n = n_words,
                          .low = below(check, UINT32_MAX - 64 * n_words) };
    check_call(check, VV_INPUT_BITS, sizeof *words, &call);
    vv_free(words);
}

static void check_dims(checker *check, size_t dims)
{
    for (vv_style style = 0; style < VV_STYLES; style++) {
        /* Long vectors are here for the size of their sums, and are slow on an emulated CPU. */
        if (dims > 1024 && style != VV_STYLE_SIGNS)
            continue;
        check_rows(check, dims, style);
        if (style != VV_STYLE_EXTREME)
            check_padded(check, vv_padded_dims(dims), style);
    }
}

bool vv_check_kernels(const vv_kernels *kernels, const vv_bench_options *options,
                      vv_verdict *verdicts)
{
    static const size_t dims[] = { 1, 2, 7, 16, 31, 33, 100, 192, 384, 521, 4161, 16384 };
    checker check = { vv_reference_kernels(), kernels, options->seed, verdicts };
    memset(verdicts, 0, vv_slot_count * sizeof *verdicts);
    for (size_t i = 0; i < VV_COUNT(dims); i++)
        check_dims(&check, dims[i]);
    if (options->dims > 0)
        check_dims(&check, options->dims);
    for (size_t round = 0; round < 200; round++) {
        size_t n = round < 140 ? round : draw_count(&check, 3000);
        check_scores(&check, n);
        if (round < 50)
            check_points(&check, round < 40 ? round % 10 : round - 30);
        check_bits(&check, n % 100);
        for (size_t width = 1; width <= 8; width *= 2)
            check_values(&check, n, width);
    }
    for (size_t i = 0; i < vv_slot_count; i++)
        if (verdicts[i].failure[0] || verdicts[i].n_calls == 0)
            return false;
    return true;
}

/* `verdicts` is NULL for a variant that could not run. */
static void report_verdicts(vv_report *report, const char *variant, const vv_verdict *verdicts)
{
    for (size_t i = 0; i < vv_slot_count; i++) {
        size_t n_calls = verdicts ? verdicts[i].n_calls : 0;
        const char *failure = verdicts ? verdicts[i].failure : "";
        vv_report_text(report, variant);
        vv_report_text(report, vv_slots[i].name);
        vv_report_number(report, (double)n_calls);
        vv_report_text(report, n_calls == 0 ? "skipped" : *failure ? "failed" : "passed");
        vv_report_text(report, verdicts ? failure : "this CPU cannot run it");
    }
}

int vv_check_variants(const vv_variant *variants, size_t n_variants,
                      const vv_bench_options *options)
{
    static const vv_report_column columns[] = {
        { "variant", 11, VV_REPORT_TEXT }, { "kernel", 16, VV_REPORT_TEXT }, { "calls", 5, 0 },
        { "result", 7, VV_REPORT_TEXT },   { "reason", 0, VV_REPORT_TEXT },
    };
    fprintf(stderr, "seed %" PRIu64 "\n", options->seed);
    vv_report report = vv_report_begin(stdout, options->format, columns, VV_COUNT(columns));
    vv_verdict *verdicts = vv_sample_alloc(vv_slot_count, sizeof *verdicts);
    bool all_passed = true;
    for (const vv_variant *variant = variants; variant < variants + n_variants; variant++) {
        bool can_run = variant->is_supported();
        if (can_run) {
            vv_kernels kernels = vv_variant_kernels(variant);
            all_passed &= vv_check_kernels(&kernels, options, verdicts);
        }
        report_verdicts(&report, variant->name, can_run ? verdicts : NULL);
    }
    if (options->check_more)
        all_passed &= options->check_more(options, &report);
    vv_report_end(&report);
    vv_free(verdicts);
    return all_passed ? EXIT_SUCCESS : EXIT_FAILURE;
}

int vv_bench_selftest(const vv_bench_options *options)
{
    size_t n_variants;
    const vv_variant *variants = vv_variants(&n_variants);
    return vv_check_variants(variants, options->device < VARVE_DEVICE_CUDA ? n_variants : 0,
                             options);
}
