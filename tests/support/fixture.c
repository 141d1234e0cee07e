#include "tests/support/fixture.h"

#include <dirent.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "varve_sql.h"

static int64_t read_clock(void *clock_ns)
{
    return *(_Atomic int64_t *)clock_ns;
}

varve_status fixture_try_open(fixture *f, varve_access access)
{
    const varve_open_options options = {
        .struct_size = sizeof options,
        .access = access,
        .threads = f->threads ? f->threads : 4,
        .manual = !f->background,
        .relaxed = f->relaxed,
        .clock = f->clock_ns ? read_clock : NULL,
        .clock_context = (void *)f->clock_ns,
    };
    fixture_close(f);
    VV_TRY(varve_open(f->path.text, &options, &f->db, ERR));
    return varve_table_open(f->db, "t", &f->table, ERR);
}

void fixture_reopen(fixture *f, varve_access access)
{
    assert_ok(fixture_try_open(f, access));
}

varve_status fixture_try_create_table(const fixture *f, varve_metric metric,
                                      const varve_setting *settings, size_t n_settings)
{
    const uint32_t size = sizeof(varve_column_def);
    const varve_column_def columns[] = {
        { .struct_size = size, .name = "id", .type = VARVE_INT64 },
        { .struct_size = size, .name = "tenant", .type = VARVE_INT64 },
        { .struct_size = size, .name = "ts", .type = VARVE_TIMESTAMP },
        { .struct_size = size,
          .name = "v",
          .type = VARVE_VECTOR,
          .dims = (uint32_t)f->dims,
          .metric = metric },
    };
    const varve_table_def def = {
        .struct_size = sizeof def,
        .columns = columns,
        .n_columns = VV_COUNT(columns),
        .key = &columns[0].name,
        .n_key = 1,
        .sort_by = &columns[1].name,
        .n_sort_by = 1,
        .time = "ts",
        .settings = settings,
        .n_settings = n_settings,
    };
    return varve_table_create(f->db, "t", &def, ERR);
}

fixture fixture_create(size_t dims, varve_metric metric)
{
    fixture f = { .path = test_path("db"), .dims = dims };
    assert_ok(varve_open(f.path.text, NULL, &f.db, ERR));
    assert_ok(fixture_try_create_table(&f, metric, NULL, 0));
    fixture_reopen(&f, VARVE_OPEN_WRITE);
    return f;
}

void fixture_close(fixture *f)
{
    varve_table_close(f->table);
    varve_close(f->db);
    f->table = NULL;
    f->db = NULL;
}

void fixture_destroy(fixture *f)
{
    fixture_close(f);
    test_remove(f->path.text);
}

static void *zeroed(size_t count, size_t item_bytes)
{
    void *block = calloc(count + 1, item_bytes);
    if (!block)
        abort();
    return block;
}

point_arrays points_as_arrays(const point *points, size_t n, size_t dims)
{
    int64_t *ids = zeroed(n, sizeof *ids);
    int64_t *tenants = zeroed(n, sizeof *tenants);
    int64_t *times = zeroed(n, sizeof *times);
    float *vectors = zeroed(n * dims, sizeof *vectors);
    uint64_t *validity = zeroed(vv_bitmap_words(n), sizeof *validity);
    for (size_t i = 0; i < n; i++) {
        ids[i] = points[i].id;
        tenants[i] = points[i].tenant;
        times[i] = points[i].day * DAY_MS;
        vectors[i * dims] = points[i].x;
        vectors[i * dims + 1] = points[i].y;
        if (!points[i].is_null)
            vv_bit_set(validity, i);
    }
    return (point_arrays){
        .arrays = {
            { .name = "id", .type = VARVE_INT64, .values = ids },
            { .name = "tenant", .type = VARVE_INT64, .values = tenants },
            { .name = "ts", .type = VARVE_TIMESTAMP, .values = times },
            { .name = "v", .type = VARVE_VECTOR, .dims = dims, .values = vectors, .validity = (uint8_t *)validity },
        },
        .n_rows = n,
    };
}

void point_arrays_free(point_arrays *rows)
{
    for (size_t i = 0; i < VV_COUNT(rows->arrays); i++) {
        free((void *)rows->arrays[i].values);
        free((void *)rows->arrays[i].validity);
    }
}

point *line_points(size_t n)
{
    point *points = zeroed(n, sizeof *points);
    for (size_t i = 0; i < n; i++)
        points[i] = (point){ .id = (int64_t)i, .x = (float)i };
    return points;
}

varve_status fixture_try_append(fixture *f, const point *points, size_t n)
{
    const varve_append_options options = { .struct_size = sizeof options,
                                           .batch_rows = f->batch_rows };
    varve_appender *appender = NULL;
    VV_TRY(varve_append_begin(f->table, &options, &appender, ERR));
    point_arrays rows = points_as_arrays(points, n, f->dims);
    const varve_status st = varve_append(appender, rows.arrays, VV_COUNT(rows.arrays), n, ERR);
    point_arrays_free(&rows);
    if (st == VARVE_OK)
        return varve_append_commit(appender, ERR);
    varve_append_abort(appender);
    return st;
}

void fixture_append(fixture *f, const point *points, size_t n)
{
    assert_ok(fixture_try_append(f, points, n));
}

varve_status fixture_try_upsert(fixture *f, const point *points, size_t n)
{
    point_arrays rows = points_as_arrays(points, n, f->dims);
    const varve_status st = varve_upsert(f->table, rows.arrays, VV_COUNT(rows.arrays), n, ERR);
    point_arrays_free(&rows);
    return st;
}

void fixture_upsert(fixture *f, const point *points, size_t n)
{
    assert_ok(fixture_try_upsert(f, points, n));
}

uint64_t fixture_delete(fixture *f, const char *where)
{
    varve_filter *filter = NULL;
    uint64_t n = 0;
    assert_ok(varve_filter_prepare(f->table, where, &filter, ERR));
    assert_ok(varve_delete_where(f->table, filter, NULL, 0, &n, ERR));
    varve_filter_free(filter);
    return n;
}

void fixture_set(fixture *f, const char *setting, const char *value)
{
    assert_ok(varve_table_set(f->table, &(varve_setting){ setting, value }, 1, ERR));
}

void fixture_compact(fixture *f, varve_compaction level)
{
    const varve_compact_options options = { .struct_size = sizeof options, .level = level };
    assert_ok(varve_compact(f->db, &options, NULL, ERR));
}

size_t fixture_batches(const fixture *f)
{
    varve_result *batches = NULL;
    assert_ok(varve_table_batches(f->table, &batches, ERR));
    const size_t n = varve_result_rows(batches);
    varve_result_free(batches);
    return n;
}

varve_status fixture_try_search(const fixture *f, question q, varve_result **out)
{
    varve_filter *filter = NULL;
    *out = NULL;
    if (q.where)
        VV_TRY(varve_filter_prepare(f->table, q.where, &filter, ERR));
    float *query = zeroed(f->dims, sizeof *query);
    query[0] = q.x;
    query[1] = q.y;
    q.options.struct_size = sizeof q.options;
    q.options.filter = filter;
    const varve_status st = varve_search(f->table, query, 1, f->dims, q.k, &q.options, out, ERR);
    varve_filter_free(filter);
    free(query);
    return st;
}

varve_result *fixture_search(const fixture *f, question q)
{
    varve_result *hits = NULL;
    assert_ok(fixture_try_search(f, q, &hits));
    return hits;
}

varve_value cell(const varve_result *result, const char *column, size_t row)
{
    assert_non_null(varve_result_find(result, column));
    assert_true(row < varve_result_rows(result));
    return varve_array_value(varve_result_find(result, column), row);
}

bool cell_is(const varve_result *result, const char *column, size_t row, const char *text)
{
    char found[512];
    const varve_value value = cell(result, column, row);
    varve_value_format(&value, found, sizeof found);
    return strcmp(found, text) == 0;
}

const char *hits_text(const varve_result *hits, bool distances)
{
    static _Thread_local char text[1 << 16];
    size_t length = 0;
    text[0] = '\0';
    for (size_t i = 0; i < varve_result_rows(hits); i++) {
        assert_true(length + 64 < sizeof text);
        length += (size_t)snprintf(text + length, 32, "%s%" PRId64, i ? " " : "",
                                   cell(hits, "id", i).as.i);
        if (distances)
            length += (size_t)snprintf(text + length, 32, ":%.4g", cell(hits, "distance", i).as.f);
    }
    return text;
}

void assert_hits(const fixture *f, question q, const char *wanted)
{
    size_t n_wanted = 0;
    for (q.options.mode = VARVE_EXACT; q.options.mode <= VARVE_FAST; q.options.mode++) {
        varve_result *hits = fixture_search(f, q);
        if (q.options.mode == VARVE_FAST)
            assert_int_equal(varve_result_rows(hits), n_wanted);
        else
            assert_string_equal(hits_text(hits, strchr(wanted, ':') != NULL), wanted);
        n_wanted = varve_result_rows(hits);
        varve_result_free(hits);
    }
}

uint64_t fixture_rows(const fixture *f)
{
    varve_result *tables = NULL;
    assert_ok(varve_list_tables(f->db, &tables, ERR));
    const uint64_t rows = cell(tables, "rows", 0).as.u;
    varve_result_free(tables);
    return rows;
}

static int by_name(const void *a, const void *b)
{
    return strcmp(a, b);
}

file_list list_files(const char *directory)
{
    file_list list = { .n = 0 };
    DIR *listing = opendir(directory);
    for (const struct dirent *entry = NULL; listing && (entry = readdir(listing));) {
        assert_true(list.n < VV_COUNT(list.names));
        if (entry->d_name[0] != '.')
            snprintf(list.names[list.n++], sizeof list.names[0], "%.31s", entry->d_name);
    }
    assert_true(listing && closedir(listing) == 0);
    qsort(list.names, list.n, sizeof list.names[0], by_name);
    return list;
}

uint64_t fixture_bytes(const fixture *f)
{
    uint64_t bytes = 0;
    struct stat status;
    DIR *listing = opendir(f->path.text);
    for (const struct dirent *entry = NULL; listing && (entry = readdir(listing));)
        if (entry->d_name[0] != '.' && fstatat(dirfd(listing), entry->d_name, &status, 0) == 0)
            bytes += (uint64_t)status.st_size;
    assert_true(listing && closedir(listing) == 0);
    return bytes;
}

void run_sql(varve_db *db, const char *text)
{
    varve_connection *connection = NULL;
    assert_ok(varve_connect(db, NULL, &connection, ERR));
    assert_ok(varve_sql_execute(connection, text, ERR));
    varve_disconnect(connection);
}

void assert_sound(varve_db *db)
{
    varve_result *report = NULL;
    assert_ok(varve_check(db, NULL, &report, ERR));
    for (size_t i = 0; i < varve_result_rows(report); i++) {
        const varve_value problem = cell(report, "problem", i);
        if (!cell_is(report, "state", i, "ok"))
            fail_msg("%.*s", (int)problem.length, problem.as.text);
    }
    varve_result_free(report);
}
