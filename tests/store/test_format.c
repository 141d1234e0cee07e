/* The bytes of vector parties, and the encodings that are chosen by size and lose nothing. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "store/originals.h"
#include "store/party_format.h"
#include "store/party_write.h"
#include "tests/store/story.h"
#include "tests/support/faults.h"

enum { N = 5000 };

/* One column, written to a pack of its own and opened again. */
typedef struct stored {
    vv_column column;
    vv_cache cache;
    vv_pack *pack;
    vv_party_source source;
    vv_party party;
} stored;

static void store(stored *s, varve_type type, const varve_value *values, size_t n, bool sorted_by)
{
    *s = (stored){ .column = { .name = "c", .id = 1, .type.id = type } };
    uint64_t run_starts[N / 64 + 1] = { 0 };
    const vv_party_rows rows = { &s->column, vv_copy(values, n * sizeof *values), n,
                                 sorted_by ? run_starts : NULL, sorted_by };
    const vv_path path = test_path("pack");
    vv_pack_writer writer;
    assert_ok(vv_pack_create(path.text, 7, &writer, ERR));
    assert_ok(vv_party_write(&writer, &rows, ERR));
    assert_ok(vv_pack_finish(&writer, ERR));
    vv_cache_init(&s->cache, 0);
    assert_ok(vv_pack_open(path.text, 7, writer.bytes, &s->cache, &s->pack, ERR));
    assert_ok(vv_party_open(s->pack, &s->column, (uint32_t)n, &s->source, &s->party, ERR));
    vv_pack_writer_close(&writer);
    vv_free(rows.values);

    for (uint32_t row = (uint32_t)n; row-- > 0;) {
        varve_value value;
        assert_ok(vv_party_value(&s->party, row, &value, ERR));
        assert_true(value.type == values[row].type && vv_value_identical(&value, &values[row]));
    }
}

static void release(stored *s)
{
    vv_party_source_free(&s->source);
    vv_pack_close(s->pack);
    vv_cache_destroy(&s->cache);
}

/* From the magic on, which ends so that the values start on a 64-byte bound. */
static void assert_party_bytes(varve_type type, const varve_value *values, bool sorted_by,
                               const uint8_t *wanted, size_t wanted_bytes)
{
    stored s;
    size_t bytes = 0;
    store(&s, type, values, 3, sorted_by);
    const uint8_t *party = vv_pack_find(s.pack, VV_SECTION_PARTY, 1, &bytes) + 40;
    assert_int_equal((uintptr_t)(party + 24) % 64, 0);
    assert_int_equal(bytes - 40, wanted_bytes);
    assert_memory_equal(party, wanted, wanted_bytes);
    release(&s);
}

#define HEADER(entries, bits, base_type, not_default, mode)                    \
    0xCE, 0xFA, 0xDE, 0xFA, [4] = (entries), [8] = (bits), [10] = (base_type), \
                            [12] = (not_default), [16] = (mode)

TEST(a_sort_column_of_two_runs_takes_216_bytes)
{
    static const uint8_t cities[216] = { HEADER(2, 64, 34, 3, 3),
                                         [24] = 2,
                                         [32] = 4, /* where SF and LA end */
                                         [88] = 3,
                                         [152] = 0,
                                         [156] = 2,
                                         [160] = 3 };
    const varve_value names[] = { vv_string("SF"), vv_string("SF"), vv_string("LA") };
    assert_party_bytes(VARVE_STRING, names, true, cities, sizeof cities);

    static const uint8_t null_first[216] = {
        HEADER(2, 16, 3, 2, 3), [26] = 0xD4, 0xFE, [88] = 2, [156] = 1, [160] = 3
    };
    const varve_value numbers[] = { vv_null(), vv_int(-300), vv_int(-300) };
    assert_party_bytes(VARVE_INT64, numbers, true, null_first, sizeof null_first);
}

TEST(the_other_modes_have_only_the_arrays_that_they_need)
{
    static const uint8_t defaults[24] = { HEADER(3, 32, 7, 0, 0) };
    assert_party_bytes(VARVE_FLOAT32, (varve_value[]){ vv_null(), vv_null(), vv_null() }, false,
                       defaults, sizeof defaults);
    static const uint8_t bools[88] = { HEADER(3, 1, 0, 3, 1), [24] = 6 };
    assert_party_bytes(VARVE_BOOL, (varve_value[]){ vv_bool(false), vv_bool(true), vv_bool(true) },
                       false, bools, sizeof bools);
    static const uint8_t gap[152] = { HEADER(3, 8, 2, 2, 2), [24] = 9, 0, 255, [88] = 5 };
    assert_party_bytes(VARVE_INT64, (varve_value[]){ vv_int(9), vv_null(), vv_int(255) }, false,
                       gap, sizeof gap);
}

/* ---- Encodings ---------------------------------------------------------------------------- */

static varve_value values[N];

static void assert_form(varve_type type, vv_party_mode mode, vv_encoding encoding,
                        size_t most_bytes)
{
    stored s;
    store(&s, type, values, N, false);
    assert_int_equal(s.party.mode, mode);
    assert_int_equal(s.source.encoding, encoding);
    assert_in_range(s.pack->body_bytes, 1, most_bytes + 512);
    release(&s);
}

TEST(deltas_are_chosen_where_they_halve_the_size)
{
    uint64_t random = test_seed();
    for (size_t i = 0; i < N; i++)
        values[i] = vv_time(INT64_C(1800000000000) + (int64_t)i * 50, VARVE_MILLISECONDS);
    assert_form(VARVE_TIMESTAMP, VV_MODE_PLAIN, VV_ENCODING_DELTA, N);

    /* Out of order, and with steps that wrap. */
    for (size_t i = 0; i < N; i++)
        values[i] = vv_int(INT64_MAX - (int64_t)vv_random_below(&random, 4000));
    values[0] = values[2047] = values[2048] = vv_int(INT64_MIN);
    values[1] = values[N - 1] = vv_int(INT64_MAX);
    values[9] = vv_int(-1);
    assert_form(VARVE_INT64, VV_MODE_PLAIN, VV_ENCODING_DELTA, 2 * N);
    for (size_t i = 0; i < N; i++)
        values[i] = i % 100 ? vv_uint(UINT64_MAX - 2000 + i) : vv_null();
    assert_form(VARVE_UINT64, VV_MODE_NULLABLE, VV_ENCODING_DELTA, N + N / 4);

    for (size_t i = 0; i < N; i++)
        values[i] = vv_uint(vv_random(&random));
    assert_form(VARVE_UINT64, VV_MODE_PLAIN, VV_ENCODING_PLAIN, 8 * N);
}

TEST(integers_take_the_narrowest_cell_that_holds_them)
{
    static const struct {
        int64_t low, high;
        size_t cell_bytes;
    } cases[] = { { 0, 255, 1 },
                  { 0, 256, 2 },
                  { -128, 127, 1 },
                  { -129, 0, 2 },
                  { -1, 128, 2 },
                  { 0, 65536, 4 },
                  { 1, UINT32_MAX, 4 },
                  { -1, INT32_MAX + INT64_C(1), 8 },
                  { INT32_MIN, INT32_MAX, 4 },
                  { INT64_MIN, -1, 8 },
                  { INT64_MIN, INT64_MAX, 8 } };
    for (size_t i = 0; i < VV_COUNT(cases); i++) {
        stored s;
        store(&s, VARVE_INT64, (varve_value[]){ vv_int(cases[i].high), vv_int(cases[i].low) }, 2,
              false);
        assert_int_equal(vv_cell_bytes(s.party.cell, 0), cases[i].cell_bytes);
        release(&s);
    }
}

TEST(runs_are_chosen_where_they_halve_the_size)
{
    const varve_value kinds[] = { vv_double(0.0), vv_double(-0.0), vv_null(), vv_double(NAN),
                                  vv_double(-INFINITY) };
    for (size_t i = 0; i < N; i++)
        values[i] = kinds[i * VV_COUNT(kinds) / N];
    assert_form(VARVE_FLOAT64, VV_MODE_RUNS, VV_ENCODING_PLAIN, 0);
    for (size_t i = 0; i < N; i++)
        values[i] = kinds[i / 2 % 2];
    assert_form(VARVE_FLOAT64, VV_MODE_PLAIN, VV_ENCODING_PLAIN, 8 * N);
    for (size_t i = 0; i < N; i++)
        values[i] = vv_string(i % 3 ? "a long name that is stored once" : "");
    assert_form(VARVE_STRING, VV_MODE_PLAIN, VV_ENCODING_PLAIN, N);
}

/* Gives the size of the originals, having read every row back. */
static size_t store_vectors(const float *vectors, size_t n, size_t dims)
{
    point *points = line_points(n);
    point_arrays rows = points_as_arrays(points, n, dims);
    memcpy((float *)rows.arrays[3].values, vectors, n * dims * sizeof *vectors);
    fixture f = fixture_create(dims, VARVE_L2SQ);
    assert_ok(varve_insert(f.table, rows.arrays, VV_COUNT(rows.arrays), n, ERR));
    fixture_compact(&f, VARVE_COMPACT_ARCHIVE);
    fixture_reopen(&f, VARVE_OPEN_READ);
    for (size_t id = 0; id < n; id++) {
        varve_result *found = NULL;
        assert_ok(varve_get(f.table, (varve_value[]){ vv_uint(id) }, 1, NULL, 0, &found, ERR));
        assert_memory_equal(cell(found, "v", 0).as.vector, vectors + id * dims,
                            dims * sizeof *vectors);
        varve_result_free(found);
    }
    vv_file_facts facts;
    assert_ok(vv_path_describe(file_ending(f.path.text, ".vectors").text, &facts, ERR));
    fixture_destroy(&f);
    point_arrays_free(&rows);
    free(points);
    return facts.bytes;
}

TEST(vectors_that_are_mostly_zero_are_stored_sparse)
{
    enum { ROWS = 40, DIMS = 301 };
    static float vectors[ROWS * DIMS];
    for (size_t row = 1; row < ROWS; row++) {
        vectors[row * DIMS + row] = -0.0F;
        vectors[row * DIMS + (row % 2 ? 0 : DIMS - 1)] = row % 3 ? 1e-45F : -3.4e38F;
    }
    assert_in_range(store_vectors(vectors, ROWS, DIMS), 1, sizeof vectors / 20);
    for (size_t i = 0; i < VV_COUNT(vectors); i += 2)
        vectors[i] = (float)i;
    assert_in_range(store_vectors(vectors, ROWS, DIMS), sizeof vectors, sizeof vectors + 512);
}

int main(void)
{
    skip_syncs();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sort_column_of_two_runs_takes_216_bytes),
        cmocka_unit_test(the_other_modes_have_only_the_arrays_that_they_need),
        cmocka_unit_test(deltas_are_chosen_where_they_halve_the_size),
        cmocka_unit_test(integers_take_the_narrowest_cell_that_holds_them),
        cmocka_unit_test(runs_are_chosen_where_they_halve_the_size),
        cmocka_unit_test(vectors_that_are_mostly_zero_are_stored_sparse),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
