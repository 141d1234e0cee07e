/* Training a codebook, storing it and reading it back. */
#include "tests/support/faults.h"

#include "base/memory.h"
#include "base/task.h"
#include "bench/kernels/sample.h"
#include "codecs/pq_codebook.h"

enum { ROWS = 300, DIMS = 40 };

static vv_kernels kernels;
static vv_sample sample;

static vv_pq_training training_of(uint32_t bits)
{
    return (vv_pq_training){ { DIMS, bits, 16 }, sample.rows, ROWS, test_seed(), .threads = 1 };
}

static vv_pq *train(vv_pq_training training)
{
    vv_pq *pq;
    assert_ok(vv_pq_train(&training, &kernels, &pq, ERR));
    return pq;
}

static void assert_training_fails(vv_pq_training training, varve_status status, const char *words)
{
    vv_pq *pq;
    assert_fails(vv_pq_train(&training, &kernels, &pq, ERR), status, words);
    assert_null(pq);
}

TEST(bad_shapes_and_too_few_rows_are_refused)
{
    assert_training_fails((vv_pq_training){ .shape = { 0, 4, 16 } }, VARVE_INVALID, "not 0");
    assert_training_fails((vv_pq_training){ .shape = { 16385, 4, 16 } }, VARVE_INVALID, "16385");
    assert_training_fails((vv_pq_training){ .shape = { 8, 6, 16 } }, VARVE_INVALID, "bits, not 6");
    assert_training_fails((vv_pq_training){ .shape = { 8, 4, 0 } }, VARVE_INVALID, "times, not 0");
    for (uint32_t bits = 4; bits <= 8; bits += 4) {
        vv_pq_training training = training_of(bits);
        training.n_rows = vv_pq_min_rows(training.shape);
        vv_pq_free(train(training));
        training.n_rows--;
        assert_training_fails(training, VARVE_INVALID, bits == 4 ? "16 rows" : "there are 255");
    }
}

TEST(training_can_be_cancelled)
{
    varve_task task = { .cancelled = true };
    vv_pq_training training = training_of(4);
    training.task = &task;
    assert_training_fails(training, VARVE_CANCELLED, "");
}

TEST(the_seed_decides_the_codebook_and_the_threads_do_not)
{
    for (uint32_t bits = 4; bits <= 8; bits += 4) {
        vv_pq_training training = training_of(bits);
        vv_pq *alone = train(training);
        training.threads = 3;
        vv_pq *together = train(training);
        training.seed++;
        vv_pq *other = train(training);
        assert_memory_equal(alone->bytes, together->bytes, alone->n_bytes);
        assert_memory_not_equal(alone->bytes, other->bytes, vv_min(alone->n_bytes, other->n_bytes));
        vv_pq_free(alone);
        vv_pq_free(together);
        vv_pq_free(other);
    }
}

TEST(rotation_is_chosen_for_uneven_dimensions_and_not_for_smooth_rows)
{
    uint64_t random = test_seed();
    vv_sample own = vv_sample_create(&random, VV_STYLE_NORMAL, ROWS, 128);
    vv_pq_training training = { { 128, 4, 32 }, own.rows, ROWS, test_seed(), .threads = 1 };
    for (int is_smooth = 0; is_smooth < 2; is_smooth++) {
        for (size_t i = 0; i < ROWS * 128; i++) {
            if (is_smooth)
                own.rows[i] = i % 4 ? own.rows[i - 1] : vv_random_normal(&random);
            else if (i % 128 < 16)
                own.rows[i] *= 30;
        }
        vv_pq *pq = train(training);
        assert_int_equal(pq->is_rotated, !is_smooth);
        vv_pq_free(pq);
    }
    vv_sample_free(&own);
}

TEST(a_codebook_read_back_from_any_address_is_the_same)
{
    vv_pq *pq = train(training_of(8)), *again;
    size_t n_bytes;
    const uint8_t *bytes = vv_pq_bytes(pq, &n_bytes);
    uint8_t *moved = vv_sample_alloc(n_bytes + 1, 1);
    memcpy(moved + 1, bytes, n_bytes);
    assert_ok(vv_pq_open(moved + 1, n_bytes, DIMS, &again, ERR));
    vv_free(moved);
    assert_int_equal(vv_pq_shape_of(again).bits, 8);
    assert_int_equal(vv_pq_shape_of(again).ratio, 16);
    assert_memory_equal(again->bytes, bytes, n_bytes);
    assert_memory_equal(again->radii_sq, pq->radii_sq, pq->pieces.count * sizeof(float));
    vv_pq_free(again);
    vv_pq_free(pq);
}

static void assert_no_score_is_nan(const vv_pq *pq)
{
    uint8_t block[1024];
    float scores[VV_BLOCK_ROWS];
    vv_arena arena = { 0 };
    vv_pq_query *prepared = vv_pq_query_alloc(&arena, DIMS);
    vv_query query = { sample.rows, DIMS, VARVE_L2SQ, kernels.norm_sq(sample.rows, DIMS) };
    assert_ok(vv_pq_encode(pq, &kernels, sample.rows, VV_BLOCK_ROWS, block, ERR));
    vv_pq_prepare(pq, &kernels, &query, 2, prepared);
    kernels.pq_scan_blocks(prepared, block, &(vv_block_ref){ 0, UINT32_MAX }, 1, scores);
    for (size_t i = 0; i < VV_BLOCK_ROWS; i++)
        assert_true(!isnan(scores[i]));
    vv_arena_free(&arena);
}

TEST(damaged_bytes_are_refused_or_harmless)
{
    vv_pq *pq = train(training_of(4)), *again;
    uint8_t *bytes = pq->bytes;
    assert_fails(vv_pq_open(bytes, pq->n_bytes, 41, &again, ERR), VARVE_CORRUPT, "40 dim");
    for (size_t n = 0; n < pq->n_bytes; n++)
        assert_fails(vv_pq_open(bytes, n, DIMS, &again, ERR), VARVE_CORRUPT, "bytes");
    for (size_t at = 0; at < pq->n_bytes; at++) {
        uint8_t kept = bytes[at];
        bytes[at] = 0xFF;
        varve_status st = vv_pq_open(bytes, pq->n_bytes, DIMS, &again, ERR);
        /* That top byte makes any float or half huge or NaN. */
        bool must_fail = at < sizeof(vv_pq_header) || at % 4 == 3;
        if (at < offsetof(vv_pq_header, dims))
            assert_fails(st, VARVE_UNSUPPORTED, "this library reads version 1");
        else if (must_fail || st != VARVE_OK)
            assert_fails(st, VARVE_CORRUPT, "");
        else
            assert_no_score_is_nan(again);
        vv_pq_free(again);
        bytes[at] = kept;
    }
    vv_pq_free(pq);
}

static varve_status use_everything(vv_pq **trained, vv_pq **opened)
{
    vv_pq_training training = training_of(4);
    uint8_t block[1024];
    float row[DIMS];
    double error;
    VV_TRY(vv_pq_train(&training, &kernels, trained, ERR));
    VV_TRY(vv_pq_open((*trained)->bytes, (*trained)->n_bytes, DIMS, opened, ERR));
    VV_TRY(vv_pq_encode(*opened, &kernels, sample.rows, 5, block, ERR));
    VV_TRY(vv_pq_decode(*opened, &kernels, block, &(uint32_t){ 4 }, 1, row, ERR));
    return vv_pq_error(*opened, &kernels, sample.rows, 5, &error, ERR);
}

TEST(every_allocation_may_fail)
{
    for (size_t n = 0, has_failed = true; has_failed; n++) {
        vv_pq *trained = NULL, *opened = NULL;
        faults_begin(FAULT_MEMORY, n);
        varve_status st = use_everything(&trained, &opened);
        has_failed = faults_end();
        assert_int_equal(st, has_failed ? VARVE_NOMEM : VARVE_OK);
        vv_pq_free(trained);
        vv_pq_free(opened);
    }
}

int main(void)
{
    vv_kernels_choose(&kernels);
    uint64_t random = test_seed();
    sample = vv_sample_create(&random, VV_STYLE_NORMAL, ROWS, DIMS);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_shapes_and_too_few_rows_are_refused),
        cmocka_unit_test(training_can_be_cancelled),
        cmocka_unit_test(the_seed_decides_the_codebook_and_the_threads_do_not),
        cmocka_unit_test(rotation_is_chosen_for_uneven_dimensions_and_not_for_smooth_rows),
        cmocka_unit_test(a_codebook_read_back_from_any_address_is_the_same),
        cmocka_unit_test(damaged_bytes_are_refused_or_harmless),
        cmocka_unit_test(every_allocation_may_fail),
    };
    int n_failed = cmocka_run_group_tests(tests, NULL, NULL);
    vv_sample_free(&sample);
    return n_failed;
}
