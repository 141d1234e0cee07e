/* Arrow arrays and streams into tables. */
#include <math.h>

#include "store/array.h"
#include "tests/host/arrow/producer.h"
#include "tests/support/faults.h"
#include "tests/support/fixture.h"

#define VALUES(...) \
    (varve_value[]){ __VA_ARGS__ }, sizeof((varve_value[]){ __VA_ARGS__ }) / sizeof(varve_value)
#define VECTOR(...) \
    vv_vector((float[]){ __VA_ARGS__ }, sizeof((float[]){ __VA_ARGS__ }) / sizeof(float))
#define STREAM(...) (node *[]){ __VA_ARGS__ }, sizeof((node *[]){ __VA_ARGS__ }) / sizeof(node *)

static varve_db *db;
static varve_result *report;

static int open_db(void **state __attribute__((unused)))
{
    const varve_open_options options = { .struct_size = sizeof options,
                                         .manual = true,
                                         .threads = 1 };
    return varve_open(test_path("db").text, &options, &db, ERR);
}

static int close_db(void **state)
{
    varve_result_free(report);
    report = NULL;
    varve_close(db);
    return producer_reset(state);
}

static varve_status import(node *const *batches, size_t n, varve_import_options options)
{
    struct ArrowArrayStream stream = stream_of(batches, n);
    options.struct_size = sizeof options;
    varve_result_free(report);
    return varve_arrow_import(db, "t", &stream, &options, &report, ERR);
}

static const varve_import_options usual;

static varve_result *first_rows(void)
{
    varve_table *table;
    varve_cursor *cursor;
    varve_result *rows;
    assert_ok(varve_table_open(db, "t", &table, ERR));
    assert_ok(varve_scan(table, NULL, &cursor, ERR));
    assert_ok(varve_cursor_next(cursor, &rows, ERR));
    varve_cursor_close(cursor);
    varve_table_close(table);
    return rows;
}

static void assert_table(const char *wanted)
{
    varve_result *rows = first_rows();
    assert_string_equal(rows_text(varve_result_column(rows, 0), varve_result_columns(rows),
                                  varve_result_rows(rows)),
                        wanted);
    varve_result_free(rows);
}

static void assert_no_table(void)
{
    varve_table *table;
    assert_fails(varve_table_open(db, "t", &table, ERR), VARVE_NOT_FOUND, "");
}

static void assert_noted(const char *words)
{
    const varve_value notes = cell(report, "notes", 0);
    if (!memmem(notes.as.text, notes.length, words, strlen(words)))
        fail_msg("expected \"%s\" in: %.*s", words, (int)notes.length, notes.as.text);
}

static varve_arrow_rows *rows_of(const node *d)
{
    varve_arrow_rows *rows;
    assert_ok(varve_arrow_read(&d->schema, &d->array, &rows, ERR));
    return rows;
}

/* ---- Sound input -------------------------------------------------------------------------- */

TEST(a_slice_keeps_each_id_with_its_vector)
{
    static const char *const formats[] = { "+l f", "+L f", "+w:2 f" };
    for (size_t i = 0; i < VV_COUNT(formats); i++) {
        node *vectors = line_column(formats[i], 0, 10);
        vectors->buffers[0] = "\xEF\x03"; /* all but row 4 */
        vectors->array.null_count = 1;
        node *ids = id_column(0, 10);
        node *batches[] = { slice(BATCH(ids, vectors), 3, 4),
                            BATCH(slice(ids, 3, 4), slice(vectors, 3, 4)) };
        for (size_t j = 0; j < VV_COUNT(batches); j++) {
            assert_ok(import(&batches[j], 1, usual));
            assert_table("3|[3,-3] 4|NULL 5|[5,-5] 6|[6,-6]");
            assert_noted("\"v\" is empty in 1 of 4 rows");
            assert_ok(varve_table_drop(db, "t", ERR));
        }
    }
}

TEST(each_batch_has_its_own_dictionary)
{
    const int keys[] = { 0, 1 };
    node *ab = coded("i", keys, 2, column_of("s", "u", VALUES(vv_string("a"), vv_string("b"))));
    node *ba = coded("i", keys, 2, column_of("s", "u", VALUES(vv_string("b"), vv_string("a"))));
    assert_ok(import(
        STREAM(BATCH(ab, line_column("+l f", 0, 2)), BATCH(ba, line_column("+l f", 2, 2))), usual));
    assert_table("a|[0,0] b|[1,-1] b|[2,-2] a|[3,-3]");
}

TEST(what_lies_as_it_should_is_not_copied)
{
    node *ids = id_column(0, 10), *fixed = line_column("+w:2 f", 0, 10),
         *lists = line_column("+l f", 0, 10);
    varve_value words[10] = { [8] = vv_string("a"), vv_string("bc") };
    node *text = column_of("s", "U", words, 10);
    varve_arrow_rows *rows = rows_of(slice(BATCH(ids, fixed, lists, text), 8, 2));
    assert_string_equal(rows_text(rows->arrays, 4, 2), "8|[8,-8]|[8,-8]|a 9|[9,-9]|[9,-9]|bc");
    assert_ptr_equal(rows->arrays[0].values, (const int64_t *)ids->buffers[1] + 8);
    assert_ptr_equal(rows->arrays[1].values, (const float *)fixed->arrays[0]->buffers[1] + 16);
    assert_ptr_equal(rows->arrays[2].values, (const float *)lists->arrays[0]->buffers[1] + 16);
    assert_ptr_equal(rows->arrays[3].validity, (const uint8_t *)text->buffers[0] + 1);
    assert_ptr_equal(rows->arrays[3].offsets, (const uint64_t *)text->buffers[1] + 8);
    assert_ptr_equal(rows->arrays[3].values, text->buffers[2]);
    varve_arrow_rows_free(rows);
}

TEST(rows_serve_writes_and_queries)
{
    assert_ok(import(STREAM(BATCH(id_column(0, 2), line_column("+l f", 0, 2))), usual));
    varve_table *table;
    assert_ok(varve_table_open(db, "t", &table, ERR));
    varve_arrow_rows *rows = rows_of(BATCH(id_column(1, 2), line_column("+L g", 5, 2)));
    varve_arrow_rows *keys = rows_of(id_column(0, 1));
    assert_ok(varve_upsert(table, rows->arrays, rows->n_arrays, rows->n_rows, ERR));
    assert_ok(varve_delete(table, keys->arrays, keys->n_arrays, keys->n_rows, NULL, ERR));
    assert_table("1|[5,-5] 2|[6,-6]");

    const float *queries;
    size_t dims;
    varve_result *hits;
    const varve_search_options l2 = { .struct_size = sizeof l2, .metric = VARVE_L2SQ };
    assert_ok(varve_arrow_queries(rows, "other", &queries, &dims, ERR));
    assert_ok(varve_search(table, queries, rows->n_rows, dims, 1, &l2, &hits, ERR));
    assert_string_equal(hits_text(hits, true), "1:0 2:0");
    assert_fails(varve_arrow_queries(keys, NULL, &queries, &dims, ERR), VARVE_INVALID, "found 0");
    varve_arrow_rows *two = rows_of(
        BATCH(line_column("+l f", 0, 2), column_of("w", "+l f", VALUES(VECTOR(1), vv_null()))));
    assert_fails(varve_arrow_queries(two, NULL, &queries, &dims, ERR), VARVE_INVALID, "found 2");
    assert_fails(varve_arrow_queries(two, "W", &queries, &dims, ERR), VARVE_INVALID, "query 1");
    varve_result_free(hits);
    varve_arrow_rows_free(two);
    varve_arrow_rows_free(keys);
    varve_arrow_rows_free(rows);
    varve_table_close(table);
}

TEST(a_new_table_is_inferred_as_for_a_file)
{
    node *batch = BATCH(column_of("id", "g", VALUES(vv_double(1), vv_double(2))),
                        column_of("ts", "l", VALUES(vv_int(1700000000000), vv_int(0))),
                        column_of("refs", "+l l", VALUES(VECTOR(7, -8), vv_vector(NULL, 0))),
                        column_of("small", "C", VALUES(vv_int(200), vv_null())),
                        column_of("none", "n", NULL, 2), line_column("+l e", 0, 2));
    assert_ok(import(&batch, 1, (varve_import_options){ .time = "ts", .metric = VARVE_DOT }));
    assert_noted("id BIGINT, ts TIMESTAMP(3), refs STRING, small TINYINT UNSIGNED, none STRING, v "
                 "VECTOR(2)");
    assert_noted("count milliseconds since 1970");
    assert_noted("vector: v, with the metric dot");
    assert_table(
        "1|2023-11-14T22:13:20Z|[7,-8]|200|NULL|[0,0] 2|1970-01-01T00:00:00Z|[]|NULL|NULL|[1,-1]");
    assert_ok(import(&batch, 1, usual));
    assert_int_equal(cell(report, "replaced", 0).as.i, 2);
    assert_fails(import(&batch, 1, (varve_import_options){ .attrs = "a.csv" }), VARVE_INVALID,
                 "attrs");
}

TEST(bare_vectors_may_start_with_nulls_and_empty_batches)
{
    node *nulls = column_of("", "+l f", VALUES(vv_null())), *empty = line_column("+l f", 0, 0);
    assert_ok(import(STREAM(empty, nulls, empty, nulls, line_column("+l f", 1, 1), empty), usual));
    assert_noted("embedding VECTOR(2)");
    assert_ok(import(STREAM(nulls, line_column("+l f", 2, 1)), usual));
    assert_table("NULL NULL [1,-1] NULL [2,-2]");
}

TEST(the_chosen_column_is_searched_for_its_dimension)
{
    enum { N = 5000 };
    node *nulls = column_of("x", "+l c", keep(N * sizeof(varve_value)), N);
    node *batches[] = { BATCH(nulls, line_column("+l f", 0, N)),
                        BATCH(column_of("x", "+l c", VALUES(VECTOR(1, 2, 3))),
                              line_column("+l f", 0, 1)) };
    assert_ok(import(batches, 2, (varve_import_options){ .vector = "x" }));
    assert_noted("x VECTOR(3)");
}

TEST(a_stream_is_held_in_bounded_memory)
{
    enum { N = 100, ROWS = 1000 };
    node *batches[N], *few = BATCH(line_column("+w:2 f", 0, ROWS));
    for (size_t i = 0; i < N; i++)
        batches[i] = few;
    assert_ok(import(batches, 20, usual));
    assert_int_equal(cell(report, "rows", 0).as.i, 20 * ROWS);
    assert_int_equal(most_held(), 5); /* for the survey */
    assert_ok(varve_table_drop(db, "t", ERR));

    node *nulls = BATCH(column_of("v", "+l f", keep(ROWS * sizeof(varve_value)), ROWS));
    for (size_t i = 0; i < N; i++)
        batches[i] = nulls;
    assert_fails(import(batches, N, usual), VARVE_INVALID, "NULL in the first 66000 rows");
}

TEST(long_strings_of_a_dictionary_are_taken_a_few_at_a_time)
{
    enum { N = 7, BYTES = 900000 };
    const varve_value word = vv_text(memset(keep(BYTES), 'x', BYTES), BYTES);
    const int indexes[N] = { [5] = -1 };
    assert_ok(
        import(STREAM(BATCH(id_column(0, N), coded("c", indexes, N, column_of("s", "u", &word, 1)),
                            line_column("+l f", 0, N))),
               usual));
    varve_table *table;
    assert_ok(varve_table_open(db, "t", &table, ERR));
    for (int64_t id = 0; id < N; id++) {
        varve_result *row;
        assert_ok(varve_get(table, VALUES(vv_int(id)), (const char *[]){ "*" }, 1, &row, ERR));
        assert_int_equal(cell(row, "s", 0).length, id == 5 ? 0 : BYTES);
        assert_true(cell(row, "v", 0).as.vector[0] == (float)id);
        varve_result_free(row);
    }
    varve_table_close(table);
}

/* ---- Bad input ---------------------------------------------------------------------------- */

static void assert_refused(node *d, const char *words)
{
    varve_arrow_rows *rows;
    assert_fails(varve_arrow_read(&d->schema, &d->array, &rows, ERR), VARVE_INVALID, words);
    assert_null(rows);
}

/* Breaks a sound column, and has it refused alone, in a batch and in a stream. */
#define REFUSED(column, damage, words)                                                         \
    do {                                                                                       \
        node *d = column;                                                                      \
        damage;                                                                                \
        assert_refused(d, words);                                                              \
        assert_refused(BATCH(id_column(0, 2), d), words);                                      \
        assert_fails(import(STREAM(BATCH(vectors_of_two(), d)), usual), VARVE_INVALID, words); \
    } while (0)

static node *vectors_of_two(void)
{
    return column_of("w", "+w:1 f", VALUES(VECTOR(1), VECTOR(2)));
}

static node *text_of_two(const char *format)
{
    return column_of("s", format, VALUES(vv_string("ab"), vv_string("more than twelve bytes")));
}

static int32_t *words_of(node *d, size_t buffer)
{
    return (int32_t *)d->buffers[buffer];
}

TEST(malformed_structs_are_refused)
{
    REFUSED(id_column(0, 2), d->array.release = NULL, "array was released");
    REFUSED(id_column(0, 2), d->schema.release = NULL, "schema was released");
    REFUSED(id_column(0, 2), d->schema.format = NULL, "lacks its format");
    REFUSED(id_column(0, 2), d->array.length = -1, "found -1 and 0");
    REFUSED(id_column(0, 2), d->array.offset = INT64_MAX, "from 0 to 2^46");
    REFUSED(id_column(0, 2), d->array.n_buffers = 1, "expected 2 buffers");
    REFUSED(id_column(0, 2), d->array.buffers = NULL, "expected 2 buffers");
    REFUSED(id_column(0, 2), d->buffers[1] = NULL, "buffer 1 of");
    REFUSED(id_column(0, 2), d->array.null_count = 1, "buffer 0 of");
    REFUSED(id_column(0, 2), d->array.dictionary = &d->array, "expected 0 dictionaries");
    REFUSED(id_column(0, 2), d->schema.dictionary = &d->schema, "type dictionary");
    REFUSED(id_column(0, 2), d->schema.format = "d:5,2", "type decimal (\"d:5,2\")");
    REFUSED(id_column(0, 2), d->schema.format = "tts", "type time of day");
    REFUSED(id_column(0, 2), d->schema.format = "lx", "type unknown");
    REFUSED(id_column(0, 2), d->schema.format = "+l", "expected 1 children");
    REFUSED(line_column("+l f", 0, 2), d->arrays[0] = NULL,
            "its elements: the Arrow array is NULL");
    REFUSED(line_column("+l f", 0, 2), d->schemas[0]->format = "u", "numbers in a list");
    REFUSED(line_column("+w:2 f", 0, 2), d->arrays[0]->length = 3, "expected 4 or more values");
    REFUSED(line_column("+w:2 f", 0, 2), d->schema.format = "+w:16385", "dimensions, found 16385");
    assert_refused(BATCH(id_column(0, 3), id_column(0, 2)), "expected 3 or more values");
    node *batch = BATCH(id_column(0, 2));
    batch->buffers[0] = "\1";
    batch->array.null_count = 1;
    assert_refused(batch, "NULL at index 1");
    assert_no_table();
}

TEST(malformed_buffers_are_refused)
{
    REFUSED(text_of_two("u"), words_of(d, 1)[0] = -1, "found -1 and then 2");
    REFUSED(text_of_two("u"), words_of(d, 1)[1] = 99, "within 0 to 24, found 0 and then 99");
    REFUSED(text_of_two("u"), d->buffers[2] = NULL, "within 0 to 0");
    REFUSED(text_of_two("u"), words_of(d, 2)[4] = 0xFF, "(index 1), column \"s\": expected UTF-8");
    REFUSED(text_of_two("vu"), words_of(d, 1)[1] = 0xC3, "(index 0), column \"s\": expected UTF-8");
    REFUSED(text_of_two("vu"), words_of(d, 1)[0] = -1, "a view of -1 bytes");
    REFUSED(text_of_two("vu"), words_of(d, 1)[6] = 1, "in buffer 1 of 1");
    REFUSED(text_of_two("vu"), words_of(d, 1)[7] = 1, "22 bytes at 1");
    REFUSED(coded("i", (int[]){ 0, 2 }, 2, text_of_two("u")), (void)0, "of 2 values, found 2");
    REFUSED(coded("i", (int[]){ 0, 1 }, 2, text_of_two("u")), words_of(d, 1)[0] = -3, "found -3");
    REFUSED(line_column("+l f", 0, 2), words_of(d, 1)[2] = 5, "within 0 to 4");
    REFUSED(line_column("+vl f", 0, 2), words_of(d, 2)[1] = 3, "within 0 to 4");
    REFUSED(line_column("+l f", 0, 2), words_of(d, 1)[2] = 3, "dimensions, found");
    assert_no_table();
}

TEST(bad_rows_are_named_or_left_out)
{
    node *bad =
        column_of("v", "+l f", VALUES(VECTOR(1), VECTOR(NAN, 0), VECTOR(1, 2), VECTOR(3, 4)));
    bad->arrays[0]->buffers[0] = "\x6F"; /* all but the 2 */
    bad->arrays[0]->null_count = 1;
    node *batches[] = { BATCH(line_column("+l f", 0, 2)), BATCH(bad) };
    assert_fails(import(batches, 2, usual), VARVE_INVALID,
                 "the Arrow stream, row 3 (index 2), column \"v\": expected 2 dimensions, found 1");
    assert_no_table();
    assert_ok(import(batches, 2, (varve_import_options){ .on_error = VARVE_SKIP }));
    assert_noted("row 4 (index 3), column \"v\": expected a finite number");
    assert_noted("row 5 (index 4), column \"v\": expected a number as element 2 of 2, found NULL");
    assert_noted("left out 3 of 6 rows");
    assert_table("[0,0] [1,-1] [3,4]");
}

TEST(a_stream_that_fails_late_changes_nothing)
{
    node *sound = BATCH(id_column(0, 1), line_column("+l f", 0, 1));
    node *later = BATCH(id_column(0, 2), line_column("+l f", 5, 2));
    assert_ok(import(&sound, 1, usual));
    node *many = BATCH(id_column(0, 5000), line_column("+l f", 5, 5000));
    assert_fails(import(STREAM(many, later, NULL), usual), VARVE_IO,
                 "the Arrow stream: the line went dead");
    assert_fails(import(STREAM(later, BATCH(id_column(0, 1))), usual), VARVE_INVALID,
                 "expected 2 children");
    struct ArrowArrayStream stream = stream_of(&later, 1);
    stream.release(&stream);
    assert_fails(varve_arrow_import(db, "t", &stream, NULL, NULL, ERR), VARVE_INVALID, "released");
    varve_task *task;
    assert_ok(varve_task_create(NULL, NULL, &task, ERR));
    varve_task_cancel(task);
    assert_fails(import(&later, 1, (varve_import_options){ .task = task }), VARVE_CANCELLED, "");
    varve_task_free(task);
    assert_table("0|[0,0]");
}

TEST(every_allocation_may_fail)
{
    node *batch = slice(BATCH(coded("c", (int[]){ 0, 1, -1 }, 3, text_of_two("vu")),
                              column_of("t", "u", VALUES(vv_null(), vv_string("a"), vv_null())),
                              column_of("refs", "+l i", VALUES(vv_null(), VECTOR(1), vv_null())),
                              line_column("+l g", 0, 3)),
                        1, 2);
    for (size_t n = 0;; n++) {
        varve_arrow_rows *rows = NULL;
        faults_begin(FAULT_MEMORY, n);
        varve_status st = varve_arrow_read(&batch->schema, &batch->array, &rows, ERR);
        if (st == VARVE_OK)
            st = import(STREAM(batch, batch), usual);
        const bool reached = faults_end();
        varve_arrow_rows_free(rows);
        if (st != VARVE_OK) {
            assert_true(reached && st == VARVE_NOMEM);
            assert_no_table();
            continue;
        }
        assert_int_equal(cell(report, "rows", 0).as.i, 4);
        assert_ok(varve_table_drop(db, "t", ERR));
        if (!reached)
            break;
    }
}

/* ---- Any layout --------------------------------------------------------------------------- */

enum { MAX_ROWS = 40, DIMS = 3 };

static const struct kind {
    const char *format;
    vv_type type;
} kinds[] = {
    { "n", { VARVE_NULL, 0, 0 } },
    { "b", { VARVE_BOOL, 0, 0 } },
    { "c", { VARVE_INT8, 0, 0 } },
    { "s", { VARVE_INT16, 0, 0 } },
    { "i", { VARVE_INT32, 0, 0 } },
    { "l", { VARVE_INT64, 0, 0 } },
    { "C", { VARVE_UINT8, 0, 0 } },
    { "S", { VARVE_UINT16, 0, 0 } },
    { "I", { VARVE_UINT32, 0, 0 } },
    { "L", { VARVE_UINT64, 0, 0 } },
    { "e", { VARVE_FLOAT32, 0, 0 } },
    { "f", { VARVE_FLOAT32, 0, 0 } },
    { "g", { VARVE_FLOAT64, 0, 0 } },
    { "u", { VARVE_STRING, 0, 0 } },
    { "U", { VARVE_STRING, 0, 0 } },
    { "vu", { VARVE_STRING, 0, 0 } },
    { "tss:", { VARVE_TIMESTAMP, VARVE_SECONDS, 0 } },
    { "tsm:+01:00", { VARVE_TIMESTAMP, VARVE_MILLISECONDS, 0 } },
    { "tsu:UTC", { VARVE_TIMESTAMP, VARVE_MICROSECONDS, 0 } },
    { "tsn:", { VARVE_TIMESTAMP, VARVE_NANOSECONDS, 0 } },
    { "tdm", { VARVE_TIMESTAMP, VARVE_MILLISECONDS, 0 } },
    { "tdD", { VARVE_TIMESTAMP, VARVE_MILLISECONDS, 0 } },
    { "+l e", { VARVE_VECTOR, 0, DIMS } },
    { "+l f", { VARVE_VECTOR, 0, DIMS } },
    { "+L f", { VARVE_VECTOR, 0, DIMS } },
    { "+L g", { VARVE_VECTOR, 0, DIMS } },
    { "+vl f", { VARVE_VECTOR, 0, DIMS } },
    { "+vL c", { VARVE_VECTOR, 0, DIMS } },
    { "+w:3 e", { VARVE_VECTOR, 0, DIMS } },
    { "+w:3 f", { VARVE_VECTOR, 0, DIMS } },
    { "+w:3 g", { VARVE_VECTOR, 0, DIMS } },
    { "+w:3 l", { VARVE_VECTOR, 0, DIMS } },
};

static varve_value any_value(vv_type type, uint64_t *random)
{
    static const char text[] = "é a string of more than twelve bytes";
    const int64_t small = (int64_t)vv_random_below(random, 256) - 128;
    varve_value v = { .type = type.id, .unit = type.unit };
    if (type.id == VARVE_STRING)
        return vv_text(text, small < -100 ? 0 : 2 + vv_random_below(random, sizeof text - 2));
    if (type.id == VARVE_VECTOR) {
        const float floats[DIMS] = { (float)small, 1, (float)(small / 2 | 1) };
        return vv_vector(memcpy(keep(sizeof floats), floats, sizeof floats), DIMS);
    }
    if (vv_is_float(type.id))
        v.as.f = (double)small / 4;
    else if (type.id != VARVE_NULL)
        v.as.i = type.id == VARVE_BOOL ? small > 0 : vv_is_unsigned(type.id) ? small + 128 : small;
    return v;
}

static node *any_column(const char *name, const struct kind *k, uint64_t *random,
                        varve_value *wanted)
{
    const bool has_nulls = vv_random_below(random, 2), is_coded = vv_random_below(random, 3) == 0;
    varve_value values[MAX_ROWS];
    int indexes[MAX_ROWS];
    for (size_t i = 0; i < MAX_ROWS; i++)
        values[i] =
            has_nulls && vv_random_below(random, 4) == 0 ? vv_null() : any_value(k->type, random);
    for (size_t i = 0; i < MAX_ROWS; i++) {
        indexes[i] = is_coded ? (int)vv_random_below(random, MAX_ROWS + 1) - 1 : (int)i;
        wanted[i] = indexes[i] < 0 ? vv_null() : values[indexes[i]];
        if (strcmp(k->format, "tdD") == 0)
            wanted[i].as.i *= DAY_MS;
    }
    node *d = column_of(name, k->format, values, MAX_ROWS);
    static const char *const index_formats[] = { "c", "S", "i", "L" };
    return is_coded ? coded(index_formats[vv_random_below(random, 4)], indexes, MAX_ROWS, d) : d;
}

static void assert_values(const varve_array *got, const varve_value *wanted, size_t n,
                          const char *format)
{
    for (size_t row = 0; row < n; row++) {
        const varve_value v = vv_array_value(got, row);
        if (!vv_value_identical(&v, &wanted[row]))
            fail_msg("%s, row %zu: expected %s, found %s", format, row,
                     vv_value_show(&wanted[row]).text, vv_value_show(&v).text);
    }
}

/* Through a table and out again, in two batches. */
static void assert_round_trip(node *column, const struct kind *k, const varve_value *wanted,
                              size_t cut)
{
    node *batch = BATCH(column, line_column("+w:2 f", 0, MAX_ROWS));
    const varve_import_options options = { .vector = k->type.id == VARVE_VECTOR ? "x" : "v" };
    assert_ok(import(STREAM(slice(batch, 0, cut), slice(batch, cut, MAX_ROWS - cut)), options));
    varve_result *rows = first_rows();
    node out;
    assert_ok(varve_arrow_from_result(rows, &out.schema, &out.array, ERR));
    varve_result_free(rows);
    varve_arrow_rows *back = rows_of(&out);
    assert_int_equal(back->n_rows, MAX_ROWS);
    assert_values(back->arrays, wanted, MAX_ROWS, k->format);
    varve_arrow_rows_free(back);
    out.array.release(&out.array);
    out.schema.release(&out.schema);
    assert_ok(varve_table_drop(db, "t", ERR));
}

TEST(any_layout_gives_the_same_values)
{
    uint64_t random = test_seed();
    for (size_t round = 0; round < (test_is_long() ? 3000 : 60) * VV_COUNT(kinds); round++) {
        const struct kind *k = &kinds[round % VV_COUNT(kinds)];
        varve_value wanted[MAX_ROWS];
        produce_awkwardly(&random);
        node *column = any_column("x", k, &random, wanted);
        const size_t first = vv_random_below(&random, MAX_ROWS);
        const size_t n = vv_random_below(&random, MAX_ROWS - first + 1);
        varve_arrow_rows *rows =
            rows_of(slice(vv_random_below(&random, 2) ? BATCH(column) : column, first, n));
        assert_int_equal(rows->n_rows, n);
        assert_values(rows->arrays, wanted + first, n, k->format);
        varve_arrow_rows_free(rows);
        if (round / VV_COUNT(kinds) % 30 == 0)
            assert_round_trip(column, k, wanted, first);
        assert_int_equal(producer_reset(NULL), 0);
    }
}

#define WITH_DB(test) cmocka_unit_test_setup_teardown(test, open_db, close_db)

int main(void)
{
    test_keep_files_in_memory();
    skip_syncs();
    const struct CMUnitTest tests[] = {
        WITH_DB(a_slice_keeps_each_id_with_its_vector),
        WITH_DB(each_batch_has_its_own_dictionary),
        WITH_DB(what_lies_as_it_should_is_not_copied),
        WITH_DB(rows_serve_writes_and_queries),
        WITH_DB(a_new_table_is_inferred_as_for_a_file),
        WITH_DB(bare_vectors_may_start_with_nulls_and_empty_batches),
        WITH_DB(the_chosen_column_is_searched_for_its_dimension),
        WITH_DB(a_stream_is_held_in_bounded_memory),
        WITH_DB(long_strings_of_a_dictionary_are_taken_a_few_at_a_time),
        WITH_DB(malformed_structs_are_refused),
        WITH_DB(malformed_buffers_are_refused),
        WITH_DB(bad_rows_are_named_or_left_out),
        WITH_DB(a_stream_that_fails_late_changes_nothing),
        WITH_DB(every_allocation_may_fail),
        WITH_DB(any_layout_gives_the_same_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
