#include <string.h>

#include "base/memory.h"
#include "bench/tt_recall.h"
#include "tests/support/faults.h"
#include "tests/support/trains.h"

enum { N_ROWS = 40, N_LANES = 2 * VV_BLOCK_ROWS, MOST_DIMS = 1021 };

static const size_t sizes[] = { 1, 5, 97, 384, MOST_DIMS };

static vv_kernels kernels;

/* The styles of the harness, and after them smooth signals. */
static vv_sample draw_sample(uint64_t *random, vv_style style, size_t dims)
{
    vv_sample sample = vv_sample_create(random, style % VV_STYLES, N_ROWS, dims);
    for (size_t row = 0; style == VV_STYLES && row < N_ROWS; row++)
        draw_waves(random, 1 + row % 2, dims, sample.rows + row * dims);
    return sample;
}

static vv_tt_sample encode(const vv_sample *sample, varve_tt_preset preset)
{
    const vv_tt_trial trial = { .rows = sample->rows,
                                .n_rows = sample->n_rows,
                                .dims = sample->dims };
    return vv_tt_trial_encode(&trial, preset);
}

static bool is_extreme(double norm)
{
    return norm > 0x1p40 || (norm > 0 && norm < 0x1p-40);
}

static void check_decoding(const vv_sample *sample, const vv_tt_sample *trains)
{
    float decoded[MOST_DIMS];
    for (uint32_t id = 0; id < N_ROWS; id++) {
        const float *row = sample->rows + id * sample->dims;
        const double norm = dense_norm(row, sample->dims);
        const vv_tt_row_facts facts = vv_tt_row_facts_of(&trains->layout, trains->blocks, id);
        assert_ok(vv_tt_decode(&trains->layout, trains->blocks, &id, 1, decoded, ERR));
        assert_near(dense_gap(row, decoded, sample->dims), facts.error * norm, 3e-7 * norm + 1e-43);
        if (!is_extreme(norm))
            assert_near(facts.norm, norm, 1e-7 * norm);
    }
}

/* The rigorous bound holds for every row, and a row of small error has a good estimate. */
static void check_scores(const vv_sample *sample, const vv_tt_sample *trains, const vv_query *query)
{
    const vv_block_ref refs[] = { { 0, UINT32_MAX }, { 1, (1U << (N_ROWS - VV_BLOCK_ROWS)) - 1 } };
    vv_arena arena = { 0 };
    float lower[N_LANES], estimates[N_LANES];
    kernels.tt_scan_blocks(vv_tt_sample_query(trains, query, INFINITY, &arena), trains->blocks,
                           refs, 2, lower);
    kernels.tt_scan_blocks(vv_tt_sample_query(trains, query, 0, &arena), trains->blocks, refs, 2,
                           estimates);
    vv_arena_free(&arena);
    for (uint32_t id = 0; id < N_ROWS; id++) {
        const double norm = dense_norm(sample->rows + id * sample->dims, sample->dims);
        const double error = vv_tt_row_facts_of(&trains->layout, trains->blocks, id).error;
        const double length = sqrt(query->norm_sq);
        const bool is_cosine = query->metric == VARVE_COSINE;
        double truth;
        kernels.exact(query, sample->rows, &id, 1, &truth);
        assert_true(lower[id] <= truth);
        if (is_extreme(norm) || (is_extreme(length) && !is_cosine))
            assert_true(lower[id] == -INFINITY && estimates[id] == -INFINITY);
        else if (error < 0.1)
            assert_near(estimates[id], truth,
                        4 * (error + 1e-6) * (is_cosine ? 1 : norm * length + fabs(truth)));
    }
    for (size_t lane = N_ROWS; lane < N_LANES; lane++)
        assert_true(lower[lane] == INFINITY);
}

TEST(every_style_of_row_is_decoded_and_bounded)
{
    uint64_t random = test_seed();
    for (size_t round = 0; round < VV_COUNT(sizes) * (VV_STYLES + 1); round++) {
        const size_t dims = sizes[round % VV_COUNT(sizes)];
        vv_sample sample = draw_sample(&random, (vv_style)(round / VV_COUNT(sizes)), dims);
        const vv_tt_sample trains = encode(&sample, (varve_tt_preset)vv_random_below(&random, 3));
        check_decoding(&sample, &trains);
        for (size_t i = 0; i < N_ROWS; i++) {
            const float *values = sample.rows + i * dims;
            const varve_metric metric = VARVE_COSINE + (uint32_t)i % 3;
            check_scores(&sample, &trains,
                         &(vv_query){ values, dims, metric, kernels.norm_sq(values, dims) });
        }
        vv_free(trains.blocks);
        vv_sample_free(&sample);
    }
}

typedef void draw_fn(uint64_t *random, size_t dims, float *vector);

static void one_wave(uint64_t *random, size_t dims, float *vector)
{
    draw_waves(random, 1, dims, vector);
}

/* More than the presets can hold. */
static void many_waves(uint64_t *random, size_t dims, float *vector)
{
    draw_waves(random, 6, dims, vector);
}

/* Two parameters, so that errors and the steps to neighbours share a few directions. */
static void chirp(uint64_t *random, size_t dims, float *vector)
{
    const double rate = 4e-4 * (1 + 0.1 * vv_random_unit(random)),
                 phase = 6 * vv_random_unit(random);
    for (size_t i = 0; i < dims; i++)
        vector[i] = (float)sin(rate * (double)(i * i) + phase);
}

/* Like embeddings: a shared offset, one of some topics, and a part of its own. */
static void clustered(uint64_t *random, size_t dims, float *vector)
{
    uint64_t topic = 1 + vv_random_below(random, 60), shared = 0;
    for (size_t i = 0; i < dims; i++)
        vector[i] = vv_random_normal(&shared) + vv_random_normal(&topic) + vv_random_normal(random);
}

static void check_recall(draw_fn *draw, double least_fast, double most_rescored)
{
    enum { ROWS = 3000, QUERIES = 60, DIMS = 384 };
    uint64_t random = test_seed();
    float *rows = vv_sample_alloc((ROWS + QUERIES) * DIMS, sizeof *rows);
    for (size_t i = 0; i < ROWS + QUERIES; i++)
        draw(&random, DIMS, rows + i * DIMS);
    vv_tt_trial trial = { rows, rows + ROWS * DIMS, ROWS, QUERIES, DIMS, 10, VARVE_COSINE };
    const vv_tt_sample trains = vv_tt_trial_encode(&trial, VARVE_TT_HIGH_COMPRESSION);
    for (; trial.metric <= VARVE_DOT; trial.metric++) {
        const vv_tt_recall recall = vv_tt_trial_recall(&trial, &trains);
        print_message("fast %.3f, balanced %.3f, rescored %.0f\n", recall.fast, recall.balanced,
                      recall.rescored);
        assert_true(recall.balanced >= 0.98);
        assert_true(recall.fast >= least_fast);
        assert_true(recall.rescored <= most_rescored);
    }
    vv_free(trains.blocks);
    vv_free(rows);
}

TEST(the_margin_meets_the_recall_target_and_still_excludes_most_rows)
{
    check_recall(one_wave, 0.98, 30);
    check_recall(many_waves, 0.8, 100);
    check_recall(chirp, 0, 600);
    check_recall(clustered, 0, 600);
}

TEST(ranks_follow_the_rows_but_not_an_outlier)
{
    uint64_t random = test_seed();
    vv_sample sample = vv_sample_create(&random, VV_STYLE_NORMAL, 200, 768);
    for (size_t row = 1; row < sample.n_rows; row++)
        one_wave(&random, 768, sample.rows + row * 768);
    const vv_tt_sample trains = encode(&sample, VARVE_TT_BALANCED);
    assert_int_equal(vv_tt_row_bytes(&trains.layout), (72 + 2) * sizeof(float));
    assert_true(vv_tt_row_facts_of(&trains.layout, trains.blocks, 0).error > 0.9);

    const size_t bytes =
        vv_round_up(sample.n_rows, VV_BLOCK_ROWS) * vv_tt_row_bytes(&trains.layout);
    uint8_t *again = memset(vv_sample_alloc(bytes, 1), 0xFF, bytes);
    assert_ok(vv_tt_encode(&trains.layout, sample.rows, sample.n_rows, 1, again, ERR));
    assert_memory_equal(again, trains.blocks, bytes);
    vv_free(again);
    vv_free(trains.blocks);
    vv_sample_free(&sample);
}

TEST(a_layout_reads_back_and_a_changed_one_is_refused_or_is_another)
{
    vv_tt_layout layout, read;
    uint8_t bytes[VV_TT_LAYOUT_BYTES];
    assert_ok(vv_tt_layout_fit(&kernels, VARVE_TT_BALANCED, NULL, 0, 4096, &layout, ERR));
    assert_true(layout.spread == 1);
    vv_tt_layout_write(&layout, bytes);
    assert_ok(vv_tt_layout_read(bytes, sizeof bytes, 4096, &read, ERR));
    assert_memory_equal(&read.form, &layout.form, sizeof read.form);
    assert_fails(vv_tt_layout_read(bytes, sizeof bytes, 4095, &read, ERR), VARVE_CORRUPT, "4095");
    assert_fails(vv_tt_layout_read(bytes, 31, 4096, &read, ERR), VARVE_CORRUPT, "not 31");
    for (size_t bit = 0; bit < 8 * sizeof bytes; bit++) {
        bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
        if (vv_tt_layout_read(bytes, sizeof bytes, 4096, &read, ERR) == VARVE_OK) {
            assert_true(read.spread > 0 && read.spread <= 1 && read.preset <= 2);
            assert_memory_equal(read.form.shape, layout.form.shape, sizeof read.form.shape);
            for (size_t k = 0; k <= 4; k++)
                assert_in_range(read.form.ranks[k], 1, k % 4 ? 8 : 1);
        }
        bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
    }
}

TEST(each_allocation_may_fail)
{
    static float rows[N_ROWS * 64];
    static uint8_t blocks[N_LANES * 512];
    uint64_t random = test_seed();
    draw_noise(&random, VV_COUNT(rows), rows);
    for (size_t n = 0, reached = 1; reached; n++) {
        vv_tt_layout layout;
        faults_begin(FAULT_MEMORY, n);
        varve_status st =
            vv_tt_layout_fit(&kernels, VARVE_TT_BALANCED, rows, N_ROWS, 64, &layout, ERR);
        st = st ? st : vv_tt_encode(&layout, rows, N_ROWS, 1, blocks, ERR);
        st = st ? st : vv_tt_decode(&layout, blocks, NULL, N_ROWS, rows, ERR);
        reached = faults_end();
        assert_int_equal(st, reached ? VARVE_NOMEM : VARVE_OK);
    }
}

int main(void)
{
    vv_kernels_choose(&kernels);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_style_of_row_is_decoded_and_bounded),
        cmocka_unit_test(the_margin_meets_the_recall_target_and_still_excludes_most_rows),
        cmocka_unit_test(ranks_follow_the_rows_but_not_an_outlier),
        cmocka_unit_test(a_layout_reads_back_and_a_changed_one_is_refused_or_is_another),
        cmocka_unit_test(each_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
