/* A plan's terms, with their values, as a filter of Varve's.
 *
 * The filter passes every row that SQLite's own test of the terms would. A term that it cannot say
 * is left out, since SQLite tests each row again. Names are quoted, and values are parameters. */
#ifndef VV_HOST_SQLITE_CONDITION_H
#define VV_HOST_SQLITE_CONDITION_H

#include "host/sqlite/plan.h"

/* All zeros holds nothing. */
typedef struct ext_condition {
    varve_filter *filter;    /* NULL for a look-up that has its keys */
    varve_value *parameters; /* for such a look-up, the keys end to end; their text is owned */
    size_t n_parameters, capacity;
    double within;
    const ext_term *left_out; /* one of those terms, or NULL */
} ext_condition;

/* With `has_k` a looser filter would lose rows, so a text column's order is always that of text.
 * The caller frees `out`, even after a failure. */
int ext_condition_make(ext_table *table, const ext_plan *plan, sqlite3_value **values, bool has_k,
                       ext_condition *out);

void ext_condition_free(ext_condition *condition);

#endif
