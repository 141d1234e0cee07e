/* A search, whose hits SQLite takes one by one, nearest first.
 *
 * With k it is one call. Otherwise SQLite may reject any number of hits, by terms and joins that it
 * does not tell us of, so the search is repeated ever wider for as long as SQLite asks for more.
 * Those rounds are exact: a wider approximate one could find a row that should have come before. */
#ifndef VV_HOST_SQLITE_SEARCH_H
#define VV_HOST_SQLITE_SEARCH_H

#include "host/sqlite/condition.h"

enum { EXT_MOST_ROUNDS = 24 }; /* enough to reach any k */

typedef struct ext_hit {
    const varve_result *round;
    size_t row;
    int n_key;
} ext_hit;

/* All zeros holds nothing. */
typedef struct ext_search {
    ext_table *table;
    sqlite3_value *arguments[EXT_ARGUMENTS]; /* as given, or NULL */
    float *query;                            /* NULL if that was, and then there are no hits */
    size_t dims;
    uint64_t k;  /* of the latest round */
    bool widens; /* there was no k */
    bool began_approximate;
    varve_search_options options;

    varve_result *rounds[EXT_MOST_ROUNDS];
    size_t n_rounds;
    size_t next_row;  /* of the latest round */
    ext_hit *earlier; /* the hits of the rounds before that, in the order of their keys' bytes */
    size_t n_earlier;
    double last_distance;
} ext_search;

/* Reads the terms that steer. The caller frees `out`, even after a failure. */
int ext_search_read(ext_table *table, const ext_plan *plan, sqlite3_value **values,
                    ext_search *out);

/* Runs the first round. Both `condition` and `select` are borrowed until the search is freed. */
int ext_search_start(ext_search *search, const ext_condition *condition, const char *const *select,
                     size_t n_select);

/* The next hit, borrowed until the search is freed. At the end it has no round. */
int ext_search_next(ext_search *search, ext_hit *out);

void ext_search_free(ext_search *search);

#endif
