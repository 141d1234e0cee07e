/* A help desk keeps its tickets' embeddings, and asks for those of one tenant that are like a new
 * one. This is both C11 and C++20.
 *
 *     cc tickets.c $(pkg-config --cflags --libs varve) -lm -o tickets && ./tickets DIRECTORY
 */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <varve.h>

enum { TICKETS = 1000, TENANTS = 10, DIMS = 8, HOUR = 3600, NEW_YEAR = 1767225600 /* 2026 */ };

static varve_error err;

static void check(varve_status status)
{
    if (status != VARVE_OK) {
        fprintf(stderr, "tickets: %s\n", err.message);
        exit(EXIT_FAILURE);
    }
}

/* Stands in for a model. Tickets with near numbers get near vectors. */
static void embed(int64_t ticket, float vector[DIMS])
{
    for (int i = 0; i < DIMS; i++)
        vector[i] = cosf((float)ticket / 400 + (float)i * 3.14159265F / (float)DIMS);
}

/* Rows are stored by tenant and then time, so a filter on the two is a range of rows. */
static varve_table *open_tickets(varve_db *db)
{
    const uint32_t size = sizeof(varve_column_def);
    const varve_column_def columns[] = {
        { .struct_size = size, .type = VARVE_INT64, .name = "id" },
        { .struct_size = size, .type = VARVE_INT32, .name = "tenant" },
        { .struct_size = size, .type = VARVE_TIMESTAMP, .name = "opened", .unit = VARVE_SECONDS },
        { .struct_size = size, .type = VARVE_VECTOR, .name = "embedding", .dims = DIMS },
    };
    const char *key = "id", *sort_by = "tenant";
    varve_table_def def = VARVE_INIT(def);
    def.columns = columns;
    def.n_columns = 4;
    def.key = &key;
    def.n_key = 1;
    def.sort_by = &sort_by;
    def.n_sort_by = 1;
    def.time = "opened";

    const varve_status created = varve_table_create(db, "tickets", &def, &err);
    if (created != VARVE_EXISTS)
        check(created);
    varve_table *table = NULL;
    check(varve_table_open(db, "tickets", &table, &err));
    return table;
}

/* Rows go in by columns. They replace any with the same keys, and all commit or none does. */
static void add_tickets(varve_table *table, varve_task *task)
{
    static int64_t ids[TICKETS], opened[TICKETS];
    static int32_t tenants[TICKETS];
    static float vectors[TICKETS][DIMS];
    for (int i = 0; i < TICKETS; i++) {
        ids[i] = i;
        tenants[i] = i % TENANTS;
        opened[i] = NEW_YEAR + i * HOUR;
        embed(i, vectors[i]);
    }
    const varve_array arrays[] = {
        { .name = "id", .type = VARVE_INT64, .values = ids },
        { .name = "tenant", .type = VARVE_INT32, .values = tenants },
        { .name = "opened", .type = VARVE_TIMESTAMP, .unit = VARVE_SECONDS, .values = opened },
        { .name = "embedding", .type = VARVE_VECTOR, .dims = DIMS, .values = vectors },
    };
    varve_append_options options = VARVE_INIT(options);
    options.task = task;

    varve_appender *appender = NULL;
    check(varve_append_begin(table, &options, &appender, &err));
    check(varve_append(appender, arrays, 4, TICKETS, &err));
    check(varve_append_commit(appender, &err));
}

/* Read a column as a plain C array, or a value at a time. */
static void print_hits(const varve_result *hits)
{
    const int64_t *ids = (const int64_t *)varve_result_find(hits, "id")->values;
    const double *distances = (const double *)varve_result_find(hits, "distance")->values;
    for (size_t row = 0; row < varve_result_rows(hits); row++) {
        const varve_value opened = varve_array_value(varve_result_find(hits, "opened"), row);
        char date[40];
        varve_value_format(&opened, date, sizeof date);
        printf("ticket %" PRId64 ", opened %s, at %.5f\n", ids[row], date, distances[row]);
    }
}

/* A filter is prepared once, and each search binds its own values. */
static varve_status print_similar(varve_table *table, const varve_filter *filter, int64_t tenant,
                                  const float query[DIMS], varve_task *task)
{
    const varve_value parameter = { .type = VARVE_INT64, .as = { .i = tenant } };
    const char *select = "opened";
    varve_search_options options = VARVE_INIT(options);
    options.filter = filter;
    options.parameters = &parameter;
    options.n_parameters = 1;
    options.select = &select;
    options.n_select = 1;
    options.task = task;

    varve_result *hits = NULL;
    const varve_status status = varve_search(table, query, 1, DIMS, 3, &options, &hits, &err);
    if (status == VARVE_OK)
        print_hits(hits);
    varve_result_free(hits);
    return status;
}

static void show_progress(void *stream, const char *stage, uint64_t done, uint64_t total)
{
    if (total > 0)
        fprintf((FILE *)stream, "%s: %" PRIu64 "%%\n", stage, 100 * done / total);
}

int main(int argc, char **argv)
{
    varve_db *db = NULL;
    check(varve_open(argc > 1 ? argv[1] : "helpdesk", NULL, &db, &err));
    varve_table *table = open_tickets(db);

    varve_task *task = NULL;
    check(varve_task_create(show_progress, stderr, &task, &err));
    add_tickets(table, task);

    varve_filter *filter = NULL;
    check(varve_filter_prepare(table, "tenant = ? AND opened >= '2026-01-15'", &filter, &err));
    float query[DIMS];
    embed(500, query);
    check(print_similar(table, filter, 7, query, task));

    /* A real host would cancel from another thread, or from its handler of Ctrl-C. */
    varve_task_cancel(task);
    if (print_similar(table, filter, 8, query, task) == VARVE_CANCELLED)
        puts("the second search was cancelled");

    varve_filter_free(filter);
    varve_task_free(task);
    varve_table_close(table);
    varve_close(db);
    return EXIT_SUCCESS;
}
