/* A small table to search, for tests that go through varve.h: id, tenant, ts and v. */
#ifndef VV_TESTS_SUPPORT_FIXTURE_H
#define VV_TESTS_SUPPORT_FIXTURE_H

#include "store/array.h"
#include "tests/support/testing.h"

enum { DAY_MS = 86400000 };

typedef struct point {
    int64_t id;
    float x, y; /* the vector's first elements; any others are zero */
    int64_t tenant;
    int64_t day;
    bool is_null;
} point;

typedef struct fixture {
    vv_path path;
    size_t dims;
    varve_db *db;
    varve_table *table;
    uint32_t batch_rows; /* for fixture_append */
    bool background;     /* the next opening starts the background threads */
    bool relaxed;
    uint32_t threads;          /* by default 4 */
    _Atomic int64_t *clock_ns; /* the next opening's clock; or NULL */
} fixture;

/* A new database with an empty table "t", sorted by tenant and time. */
fixture fixture_create(size_t dims, varve_metric metric);
/* Gives an open database that table. */
varve_status fixture_try_create_table(const fixture *f, varve_metric metric,
                                      const varve_setting *settings, size_t n_settings);
varve_status fixture_try_open(fixture *f, varve_access access);
void fixture_reopen(fixture *f, varve_access access);

/* Closes the handles; the files stay until fixture_destroy. */
void fixture_close(fixture *f);
void fixture_destroy(fixture *f);

/* Points as arrays. They allocate outside the memory table, so that faults never hit them. */
typedef struct point_arrays {
    varve_array arrays[4];
    size_t n_rows;
} point_arrays;

point_arrays points_as_arrays(const point *points, size_t n, size_t dims);
void point_arrays_free(point_arrays *rows);

/* Ids 0 to n - 1 with vector [id, 0]. The caller frees them. */
point *line_points(size_t n);

varve_status fixture_try_append(fixture *f, const point *points, size_t n);
void fixture_append(fixture *f, const point *points, size_t n);

varve_status fixture_try_upsert(fixture *f, const point *points, size_t n);
void fixture_upsert(fixture *f, const point *points, size_t n);

/* Gives how many rows went. */
uint64_t fixture_delete(fixture *f, const char *where);

void fixture_set(fixture *f, const char *setting, const char *value);
void fixture_compact(fixture *f, varve_compaction level);
size_t fixture_batches(const fixture *f);

typedef struct question {
    float x, y;
    uint64_t k;
    const char *where; /* or NULL */
    varve_search_options options;
} question;

varve_status fixture_try_search(const fixture *f, question q, varve_result **out);
varve_result *fixture_search(const fixture *f, question q);

/* The hits, as text such as "2:9 1:100" or, without `distances`, "2 1". Good until the next call.
 */
const char *hits_text(const varve_result *hits, bool distances);

/* `exact` and `balanced` must give `wanted`, with distances if it has any; `fast` as many rows. */
void assert_hits(const fixture *f, question q, const char *wanted);

/* A cell of a result. */
varve_value cell(const varve_result *result, const char *column, size_t row);
bool cell_is(const varve_result *result, const char *column, size_t row, const char *text);

uint64_t fixture_rows(const fixture *f);

/* The bytes of the database's files. */
uint64_t fixture_bytes(const fixture *f);

/* The names of a directory's files, sorted. */
typedef struct file_list {
    char names[256][32];
    size_t n;
} file_list;

file_list list_files(const char *directory);

/* Runs statements, which must succeed. */
void run_sql(varve_db *db, const char *text);

/* Fails unless varve_check finds every file sound. */
void assert_sound(varve_db *db);

#endif
