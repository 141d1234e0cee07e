/* Choosing which of a query's terms the table takes, when SQLite prepares a statement. */
#ifndef VV_HOST_SQLITE_PLAN_H
#define VV_HOST_SQLITE_PLAN_H

#include "host/sqlite/table.h"

typedef enum ext_way { EXT_SCAN, EXT_LOOKUP, EXT_SEARCH } ext_way;

typedef enum ext_collation { EXT_BINARY, EXT_NOCASE, EXT_RTRIM, EXT_UNKNOWN } ext_collation;

typedef struct ext_term {
    int column; /* meaningless for LIMIT and OFFSET */
    int op;     /* SQLITE_INDEX_CONSTRAINT_EQ and so on */
    ext_collation collation;
    bool is_list; /* an IN, with all its values at once */
} ext_term;

/* Term i has the value argv[i] of xFilter. A look-up's are those of the key, in its order. */
typedef struct ext_plan {
    ext_way way;
    uint64_t columns_used; /* a bit each; the last stands for all the rest */
    int n_terms;
    ext_term terms[];
} ext_plan;

int ext_plan_choose(sqlite3_vtab *vtab, sqlite3_index_info *info);

/* The plan behind xFilter's idxNum and idxStr. */
const ext_plan *ext_plan_of(int number, const char *text);

/* Whether a term says how to search, and not which rows. */
bool ext_term_steers(const ext_term *term);

/* Such as "<=" or "IN". */
const char *ext_term_operator(const ext_term *term);

#endif
