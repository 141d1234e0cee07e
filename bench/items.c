#include "bench/items.h"

#include <stdlib.h>
#include <string.h>

#include "base/bits.h"
#include "base/status.h"

varve_status vv_items_alloc(vv_items *items, varve_error *err)
{
    const size_t n = items->n_rows;
    items->ids = calloc(4 * n + 1, sizeof *items->ids);
    items->vectors = calloc(n + items->n_queries, items->dims * sizeof(float));
    if (!items->ids || !items->vectors)
        return vv_no_memory(err);
    items->tenants = items->ids + n;
    items->times = items->tenants + n;
    items->topics = items->times + n;
    items->queries = items->vectors + n * items->dims;
    return VARVE_OK;
}

void vv_items_free(vv_items *items)
{
    free(items->ids);
    free(items->vectors);
}

int64_t vv_seconds_of(varve_value time)
{
    static const int64_t per_second[] = { [VARVE_SECONDS] = 1,
                                          [VARVE_MILLISECONDS] = 1000,
                                          [VARVE_MICROSECONDS] = 1000000,
                                          [VARVE_NANOSECONDS] = 1000000000 };
    return time.as.i / per_second[time.unit];
}

void vv_items_arrays(const vv_items *items, size_t first, varve_array out[VV_ITEM_COLUMNS])
{
    const varve_array arrays[VV_ITEM_COLUMNS] = {
        { .name = "id", .type = VARVE_INT64, .values = items->ids + first },
        { .name = "tenant", .type = VARVE_INT64, .values = items->tenants + first },
        { .name = "ts",
          .type = VARVE_TIMESTAMP,
          .unit = VARVE_SECONDS,
          .values = items->times + first },
        { .name = "topic", .type = VARVE_INT64, .values = items->topics + first },
        { .name = "embedding",
          .type = VARVE_VECTOR,
          .dims = items->dims,
          .values = items->vectors + first * items->dims },
    };
    memcpy(out, arrays, sizeof arrays);
}

/* ---- From a table ------------------------------------------------------------------------- */

static varve_status take_rows(const varve_result *rows, size_t first, vv_items *items,
                              varve_error *err)
{
    int64_t *const numbers[] = { items->ids, items->tenants, items->times, items->topics };
    const varve_array *vectors = varve_result_column(rows, VV_COUNT(numbers));
    const size_t n = varve_result_rows(rows);
    if (vectors->dims != items->dims)
        return vv_fail(err, VARVE_INVALID,
                       "the table's embeddings do not have the queries' %u dimensions",
                       items->dims);
    memcpy(items->vectors + first * items->dims, vectors->values, n * items->dims * sizeof(float));
    for (size_t column = 0; column < VV_COUNT(numbers); column++) {
        for (size_t i = 0; i < n; i++) {
            const varve_value value = varve_array_value(varve_result_column(rows, column), i);
            numbers[column][first + i] = value.type == VARVE_TIMESTAMP ? vv_seconds_of(value)
                                         : value.type == VARVE_NULL    ? -1
                                                                       : value.as.i;
        }
    }
    return VARVE_OK;
}

static varve_status read_rows(varve_table *table, vv_items *items, varve_error *err)
{
    const varve_scan_options options = { .struct_size = sizeof options,
                                         .select = (const char *[]){ "id", "tenant", "ts", "topic",
                                                                     "embedding" },
                                         .n_select = VV_ITEM_COLUMNS };
    varve_cursor *cursor = NULL;
    VV_TRY(varve_scan(table, &options, &cursor, err));
    items->n_rows = varve_cursor_rows(cursor);
    varve_status st = items->n_rows ? vv_items_alloc(items, err)
                                    : vv_fail(err, VARVE_INVALID, "the table is empty");
    for (size_t first = 0; st == VARVE_OK && first < items->n_rows;) {
        varve_result *rows = NULL;
        if ((st = varve_cursor_next(cursor, &rows, err)) != VARVE_OK)
            break;
        st = take_rows(rows, first, items, err);
        first += varve_result_rows(rows);
        varve_result_free(rows);
    }
    varve_cursor_close(cursor);
    return st;
}

static varve_status read_metric(varve_table *table, varve_metric *out, varve_error *err)
{
    varve_result *columns = NULL;
    VV_TRY(varve_table_columns(table, &columns, err));
    for (size_t i = 0; i < varve_result_rows(columns); i++) {
        const varve_value name = varve_array_value(varve_result_find(columns, "metric"), i);
        if (name.length > 0)
            *out = *name.as.text == 'c'   ? VARVE_COSINE
                   : *name.as.text == 'l' ? VARVE_L2SQ
                                          : VARVE_DOT;
    }
    varve_result_free(columns);
    return VARVE_OK;
}

varve_status vv_items_read(varve_table *table, const char *queries, size_t max_queries,
                           vv_items *out, varve_error *err)
{
    *out = (vv_items){ 0 };
    varve_result *file = NULL;
    VV_TRY(read_metric(table, &out->metric, err));
    VV_TRY(varve_read_vectors(queries, NULL, &file, err));
    const varve_array *vectors = varve_result_column(file, 0);
    out->n_queries = vv_min(varve_result_rows(file), max_queries);
    out->dims = (uint32_t)vectors->dims;
    const varve_status st = out->n_queries
                                ? read_rows(table, out, err)
                                : vv_fail(err, VARVE_INVALID, "%s holds no queries", queries);
    if (st == VARVE_OK && out->queries)
        memcpy(out->queries, vectors->values, out->n_queries * out->dims * sizeof(float));
    varve_result_free(file);
    return st;
}

/* ---- In the order of time ----------------------------------------------------------------- */

static int by_time(const void *a, const void *b, void *times)
{
    const int64_t x = ((const int64_t *)times)[*(const size_t *)a];
    const int64_t y = ((const int64_t *)times)[*(const size_t *)b];
    return (x > y) - (x < y);
}

varve_status vv_items_sort_by_time(vv_items *items, varve_error *err)
{
    const size_t n = items->n_rows, row_bytes = items->dims * sizeof(float);
    vv_items sorted = *items;
    size_t *order = calloc(n, sizeof *order);
    if (vv_items_alloc(&sorted, err) != VARVE_OK || !order) {
        vv_items_free(&sorted);
        free(order);
        return vv_no_memory(err);
    }
    for (size_t i = 0; i < n; i++)
        order[i] = i;
    qsort_r(order, n, sizeof *order, by_time, items->times);
    for (size_t i = 0; i < n; i++) {
        sorted.ids[i] = items->ids[order[i]];
        sorted.tenants[i] = items->tenants[order[i]];
        sorted.times[i] = items->times[order[i]];
        sorted.topics[i] = items->topics[order[i]];
        memcpy(sorted.vectors + i * items->dims, items->vectors + order[i] * items->dims,
               row_bytes);
    }
    memcpy(sorted.queries, items->queries, items->n_queries * row_bytes);
    free(order);
    vv_items_free(items);
    *items = sorted;
    return VARVE_OK;
}
