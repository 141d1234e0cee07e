/* Random filters over random batches, against the oracle. */
#include "tests/host/query/filter/oracle.h"
#include "tests/support/faults.h"

enum { MAX_ROWS = 3 * VV_ZONE_ENTRIES + 100 };

typedef struct trial {
    oracle oracle;
    vv_implied implied;
    truth answers[MAX_ROWS];
    vv_filter *filter;
    vv_arena arena;
    vv_selection selection;
} trial;

static sample_shape random_shape(uint64_t *random, uint32_t max_rows)
{
    static const int sortable[] = { I8,  I16, I32, I64,  U8, U16, U32, U64,
                                    F32, F64, TS,  SEEN, S,  T,   B };
    sample_shape shape = { .n_rows = 1 + (uint32_t)vv_random_below(random, max_rows),
                           .n_sort = vv_random_below(random, 4),
                           .unit = (varve_time_unit)vv_random_below(random, 4),
                           .sorted = vv_random_below(random, 4) != 0,
                           .deletions = vv_random_below(random, 3) == 0 };
    size_t at = vv_random_below(random, VV_COUNT(sortable));
    for (size_t i = 0; i < shape.n_sort; i++, at += 1 + vv_random_below(random, 6))
        shape.sort_by[i] = sortable[at % VV_COUNT(sortable)];
    return shape;
}

static void begin_trial(trial *t, sample *s, bool order_only)
{
    t->oracle = (oracle){ .sample = s, .order_only = order_only };
    oracle_condition(&t->oracle, (int)sample_below(s, 4), t->answers);
    t->implied = (vv_implied){ .min_time = INT64_MIN };
    if (sample_below(s, 6) == 0)
        t->implied.min_time = s->rows[sample_below(s, s->batch.n_rows)].values[TS].as.i;
    if (!order_only && sample_below(s, 6) == 0)
        t->implied.not_null = &s->schema->columns[V];
}

static varve_status run_trial(trial *t)
{
    const oracle *o = &t->oracle;
    const sample *s = o->sample;
    const vv_condition *condition = NULL;
    vv_filter_free(t->filter);
    vv_arena_free(&t->arena);
    VV_TRY(vv_parse_filter(o->text.data, s->schema, &t->filter, ERR));
    VV_TRY(vv_filter_bind(t->filter, s->schema, o->parameters.data,
                          o->parameters.bytes / sizeof(varve_value), t->implied, &t->arena,
                          &condition, ERR));
    return vv_select(condition, &s->batch, &s->kernels, &t->arena, &t->selection, ERR);
}

static void check_trial(const trial *t, varve_status status)
{
    static bool selected[MAX_ROWS];
    const sample *s = t->oracle.sample;
    const char *text = t->oracle.text.data;
    if (status != VARVE_OK)
        fail_msg("%s\n%s", test_error.message, text);
    if (!selection_unpack(&t->selection, s->batch.n_rows, selected))
        fail_msg("a malformed selection for %s", text);
    for (uint32_t r = 0; r < s->batch.n_rows; r++) {
        const varve_value *values = s->rows[r].values;
        const bool expected = t->answers[r] == YES && !vv_batch_is_deleted(&s->batch, r) &&
                              values[TS].as.i >= t->implied.min_time &&
                              !(t->implied.not_null && values[V].type == VARVE_NULL);
        if (selected[r] != expected)
            fail_msg("row %u should%s be selected by %s", r, expected ? "" : " not", text);
    }
}

static void end_trial(trial *t)
{
    vv_filter_free(t->filter);
    t->filter = NULL;
    vv_arena_free(&t->arena);
    vv_buffer_free(&t->oracle.text);
    vv_buffer_free(&t->oracle.parameters);
}

static void agree_with_the_oracle(size_t n_batches, uint32_t max_rows, size_t n_filters)
{
    static trial t;
    uint64_t random = test_seed();
    size_t n_masks = 0;
    for (size_t b = 0; b < n_batches; b++) {
        sample s;
        sample_make(&s, random_shape(&random, max_rows), vv_random(&random));
        for (size_t f = 0; f < n_filters; f++) {
            begin_trial(&t, &s, false);
            check_trial(&t, run_trial(&t));
            n_masks += t.selection.mask != NULL;
            end_trial(&t);
        }
        sample_free(&s);
    }
    assert_true(n_masks > n_batches * n_filters / 10);
}

TEST(small_batches_agree_with_the_oracle)
{
    agree_with_the_oracle(250, 200, 16);
}

TEST(batches_of_several_zones_agree_with_the_oracle)
{
    agree_with_the_oracle(16, MAX_ROWS, 16);
}

/* The batches are small enough that no search gives way to a scan. */
TEST(filters_on_the_sort_order_need_no_mask)
{
    static trial t;
    uint64_t random = test_seed();
    size_t n_with_gaps = 0;
    for (size_t b = 0; b < 200; b++) {
        sample_shape shape = random_shape(&random, 150);
        shape.sorted = true;
        shape.deletions = false;
        sample s;
        sample_make(&s, shape, vv_random(&random));
        s.kernels = (vv_kernels){ 0 }; /* even a mask that is then dropped would call one */
        for (size_t f = 0; f < 25; f++) {
            begin_trial(&t, &s, true);
            check_trial(&t, run_trial(&t));
            assert_null(t.selection.mask);
            n_with_gaps += t.selection.n_ranges > 1;
            end_trial(&t);
        }
        sample_free(&s);
    }
    assert_true(n_with_gaps > 500);
}

TEST(every_allocation_may_fail)
{
    static trial t;
    uint64_t random = test_seed();
    size_t n_failures = 0;
    for (size_t b = 0; b < 40; b++) {
        sample s;
        sample_make(&s, random_shape(&random, 100), vv_random(&random));
        for (size_t f = 0; f < 20; f++) {
            begin_trial(&t, &s, false);
            varve_status status = VARVE_NOMEM;
            for (size_t n = 0; status == VARVE_NOMEM; n++) {
                faults_begin(FAULT_MEMORY, n);
                status = run_trial(&t);
                assert_int_equal(faults_end(), status == VARVE_NOMEM);
                n_failures += status == VARVE_NOMEM;
            }
            check_trial(&t, status);
            end_trial(&t);
        }
        sample_free(&s);
    }
    assert_true(n_failures > 2 * 40 * 20);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_batches_agree_with_the_oracle),
        cmocka_unit_test(batches_of_several_zones_agree_with_the_oracle),
        cmocka_unit_test(filters_on_the_sort_order_need_no_mask),
        cmocka_unit_test(every_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
