/* Searches in a loop of plain C, for compare/binding.py to time beside the Python package's. */
#include "varve.h"

typedef struct search_loop {
    varve_db *db;
    varve_table *table;
    varve_filter *filter;
} search_loop;

/* Close it even after a failure. `where` takes one integer. */
VARVE_API varve_status search_loop_open(search_loop *loop, const char *path, const char *table,
                                        const char *where, varve_error *err);

/* One search for each query, on one thread. `*checksum` is the sum of the nearest rows' ids. */
VARVE_API varve_status search_loop_run(const search_loop *loop, const float *queries,
                                       size_t n_queries, size_t dims, uint64_t k, int64_t value,
                                       int64_t *checksum, varve_error *err);

VARVE_API void search_loop_close(search_loop *loop);

varve_status search_loop_open(search_loop *loop, const char *path, const char *table,
                              const char *where, varve_error *err)
{
    const varve_open_options options = { .struct_size = sizeof options, .access = VARVE_OPEN_READ };
    *loop = (search_loop){ 0 };
    varve_status st = varve_open(path, &options, &loop->db, err);
    if (st == VARVE_OK)
        st = varve_table_open(loop->db, table, &loop->table, err);
    return st == VARVE_OK ? varve_filter_prepare(loop->table, where, &loop->filter, err) : st;
}

varve_status search_loop_run(const search_loop *loop, const float *queries, size_t n_queries,
                             size_t dims, uint64_t k, int64_t value, int64_t *checksum,
                             varve_error *err)
{
    const varve_value parameter = { .type = VARVE_INT64, .as.i = value };
    const varve_search_options options = { .struct_size = sizeof options,
                                           .filter = loop->filter,
                                           .parameters = &parameter,
                                           .n_parameters = 1,
                                           .threads = 1 };
    *checksum = 0;
    for (size_t i = 0; i < n_queries; i++) {
        varve_result *hits = NULL;
        const varve_status st =
            varve_search(loop->table, queries + i * dims, 1, dims, k, &options, &hits, err);
        if (st != VARVE_OK)
            return st;
        if (varve_result_rows(hits) > 0)
            *checksum += varve_array_value(varve_result_find(hits, "id"), 0).as.i;
        varve_result_free(hits);
    }
    return VARVE_OK;
}

void search_loop_close(search_loop *loop)
{
    varve_filter_free(loop->filter);
    varve_table_close(loop->table);
    varve_close(loop->db);
}
