/* What PQ codes say of their rows. */
#include "tests/support/testing.h"

#include "base/memory.h"
#include "bench/kernels/sample.h"
#include "codecs/pq_codebook.h"

enum { MOST_ROWS = 2048 };

#define MARGIN 2.05F

static vv_kernels kernels;
static uint32_t ids[MOST_ROWS];
static vv_block_ref refs[MOST_ROWS / VV_BLOCK_ROWS];

/* Rows, their codes, and what the last query made of them. */
typedef struct coded {
    vv_sample sample;
    vv_pq *pq;
    uint8_t *blocks;
    double exact[MOST_ROWS];
    float scores[MOST_ROWS];
} coded;

static coded c;

static void draw(vv_style style, size_t n_rows, size_t dims)
{
    uint64_t random = test_seed() + dims;
    c.sample = vv_sample_create(&random, style, n_rows, dims);
}

static void encode(uint32_t bits, uint32_t ratio, size_t n_trained)
{
    vv_pq_shape shape = { c.sample.dims, bits, ratio };
    vv_pq_training training = { shape, c.sample.rows, n_trained, test_seed(), .threads = 1 };
    assert_ok(vv_pq_train(&training, &kernels, &c.pq, ERR));
    c.blocks = vv_sample_alloc(vv_div_up(c.sample.n_rows, VV_BLOCK_ROWS), vv_pq_block_bytes(shape));
    assert_ok(vv_pq_encode(c.pq, &kernels, c.sample.rows, c.sample.n_rows, c.blocks, ERR));
}

static void release(void)
{
    vv_sample_free(&c.sample);
    vv_pq_free(c.pq);
    vv_free(c.blocks);
}

static float *row_at(size_t row)
{
    return c.sample.rows + row * c.sample.dims;
}

static double norm_sq_of(size_t row)
{
    return kernels.norm_sq(row_at(row), c.sample.dims);
}

/* False if the row cannot be a query. */
static bool score(size_t row, varve_metric metric, float margin)
{
    vv_query query = { row_at(row), c.sample.dims, metric, norm_sq_of(row) };
    if (!vv_query_is_codable(&query))
        return false;
    vv_arena arena = { 0 };
    vv_pq_query *prepared = vv_pq_query_alloc(&arena, query.dims);
    vv_pq_prepare(c.pq, &kernels, &query, margin, prepared);
    kernels.pq_scan_blocks(prepared, c.blocks, refs, vv_div_up(c.sample.n_rows, VV_BLOCK_ROWS),
                           c.scores);
    kernels.exact(&query, c.sample.rows, ids, c.sample.n_rows, c.exact);
    vv_arena_free(&arena);
    return true;
}

static double error_of(size_t first, size_t n_rows)
{
    double error;
    assert_ok(vv_pq_error(c.pq, &kernels, row_at(first), n_rows, &error, ERR));
    return error;
}

TEST(codes_and_codebook_fit_the_tiers_budgets)
{
    draw(VV_STYLE_NORMAL, 256, 384);
    encode(8, 32, 256);
    size_t n_bytes = 414016 / VV_BLOCK_ROWS * vv_pq_block_bytes(c.pq->shape) + c.pq->n_bytes;
    assert_true(n_bytes <= 64 * 414000);
    assert_int_equal(vv_pq_block_bytes((vv_pq_shape){ 384, 4, 16 }), 108 * VV_BLOCK_ROWS);
    assert_int_equal(vv_pq_block_bytes((vv_pq_shape){ 1, 8, 64 }), 14 * VV_BLOCK_ROWS);
    release();
}

/* The shares of rows whose score is too high. With no margin that is half of them, and with one it
 * is the normal distribution's tail: neither more, which loses hits, nor far less, which costs. */
static void assert_calibrated(varve_metric metric)
{
    for (int has_margin = 0; has_margin < 2; has_margin++) {
        double share = 0;
        for (size_t query = 0; query < 20; query++) {
            assert_true(score(MOST_ROWS - 1 - query, metric, has_margin ? MARGIN : 0));
            for (size_t row = 0; row < MOST_ROWS; row++)
                share += (c.scores[row] > c.exact[row]) / (20.0 * MOST_ROWS);
        }
        if (has_margin ? share < 0.008 || share > 0.026 : share < 0.46 || share > 0.54)
            fail_msg("%.4f of the scores are too high in metric %u", share, metric);
    }
}

TEST(estimates_are_unbiased_and_their_standard_errors_are_true)
{
    for (uint32_t i = 0; i < 6; i++) {
        draw(VV_STYLE_NORMAL, MOST_ROWS, i % 2 ? 100 : 128);
        encode(i < 3 ? 4 : 8, 16U << i % 3, 1000);
        for (varve_metric metric = VARVE_COSINE; metric <= VARVE_DOT; metric++)
            assert_calibrated(metric);
        release();
    }
}

TEST(neither_length_nor_distance_from_the_origin_spoils_the_codes)
{
    draw(VV_STYLE_SCALED, MOST_ROWS, 128);
    encode(4, 16, 1000);
    assert_calibrated(VARVE_COSINE);
    assert_true(error_of(1000, 1000) < 0.13);
    release();
    draw(VV_STYLE_OFFSET, MOST_ROWS, 128);
    encode(4, 16, 1000);
    assert_calibrated(VARVE_L2SQ);
    release();
}

/* Chance does not reach this margin. Extreme rows get no bound at all, and no other goes without.
 */
static void assert_scores_are_bounds(size_t query)
{
    for (varve_metric metric = VARVE_COSINE; metric <= VARVE_DOT; metric++)
        for (size_t row = 0, n = score(query, metric, 40) ? c.sample.n_rows : 0; row < n; row++) {
            bool is_extreme = !vv_is_moderate(norm_sq_of(row)) && norm_sq_of(row) > 0;
            assert_int_equal(c.scores[row] == -INFINITY, is_extreme);
            if (!(c.scores[row] <= c.exact[row]))
                fail_msg("%.9g is above %.17g at %zu dimensions in metric %u", c.scores[row],
                         c.exact[row], c.sample.dims, metric);
        }
}

TEST(any_dimension_and_any_rows_can_be_coded)
{
    static const size_t all_dims[] = { 1, 2, 3, 7, 31, 33, 65, 200 };
    for (uint32_t i = 0; i < VV_COUNT(all_dims) * VV_STYLES * 2; i++) {
        draw((vv_style)(i / 2 % VV_STYLES), 300, all_dims[i / 2 / VV_STYLES]);
        encode(i % 2 ? 4 : 8, 16U << i % 3, 256);
        for (size_t query = 250; query < 260; query++)
            assert_scores_are_bounds(query);
        release();
    }
    draw(VV_STYLE_NORMAL, 33, VARVE_MAX_DIMS);
    encode(4, 16, 16);
    assert_scores_are_bounds(32);
    release();
}

TEST(rows_that_are_equal_or_differ_in_one_of_seven_values_find_themselves)
{
    for (uint32_t i = 0; i < 12; i++) {
        draw(VV_STYLE_NORMAL, 300, 7);
        for (size_t row = 0; row < 300; row++)
            for (size_t d = 0; d < 7; d++)
                row_at(row)[d] = (float)(d == 6 && i < 6 ? row : d);
        encode(i % 2 ? 4 : 8, 16U << i % 3, 300);
        for (size_t row = 0; row < 300; row++) {
            assert_true(score(row, VARVE_L2SQ, MARGIN));
            assert_true(c.scores[row] <= 0);
        }
        release();
    }
}

TEST(decoded_rows_have_the_error_that_is_reported)
{
    static float decoded[1000 * 192];
    for (uint32_t i = 0; i < 4; i++) {
        size_t dims = i < 2 ? 192 : 20;
        draw(VV_STYLE_SCALED, 1000, dims);
        encode(i % 2 ? 4 : 8, 16, 1000);
        assert_int_equal(c.pq->is_rotated, i < 2);
        assert_ok(vv_pq_decode(c.pq, &kernels, c.blocks, ids, 1000, decoded, ERR));
        double mean = 0;
        for (size_t row = 0; row < 1000; row++) {
            vv_query query = { decoded + row * dims, dims, VARVE_L2SQ, 0 };
            double miss_sq;
            kernels.exact(&query, c.sample.rows, ids + row, 1, &miss_sq);
            mean += miss_sq / norm_sq_of(row) / 1000;
        }
        assert_true(mean < 0.12 && fabs(mean / error_of(0, 1000) - 1) < 0.01);
        release();
    }
}

TEST(the_error_rises_when_the_data_drifts)
{
    draw(VV_STYLE_NORMAL, 1500, 64);
    for (size_t i = 0; i < 1500 * 64; i++)
        c.sample.rows[i] += i < 1000 * 64 || i % 2 ? 2.0F : -2.0F;
    encode(4, 32, 500);
    assert_true(error_of(1000, 500) > 2 * error_of(500, 500));
    assert_true(error_of(0, 0) == 0);
    release();
}

int main(void)
{
    vv_kernels_choose(&kernels);
    for (uint32_t i = 0; i < MOST_ROWS; i++) {
        ids[i] = i;
        refs[i / VV_BLOCK_ROWS] = (vv_block_ref){ i / VV_BLOCK_ROWS, UINT32_MAX };
    }
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(codes_and_codebook_fit_the_tiers_budgets),
        cmocka_unit_test(estimates_are_unbiased_and_their_standard_errors_are_true),
        cmocka_unit_test(neither_length_nor_distance_from_the_origin_spoils_the_codes),
        cmocka_unit_test(any_dimension_and_any_rows_can_be_coded),
        cmocka_unit_test(rows_that_are_equal_or_differ_in_one_of_seven_values_find_themselves),
        cmocka_unit_test(decoded_rows_have_the_error_that_is_reported),
        cmocka_unit_test(the_error_rises_when_the_data_drifts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
