/* Statements as they were written. Nothing here knows of any table: names and types are checked
 * each time a statement runs. All of it lives in the parser's arena. */
#ifndef VV_HOST_SQL_PARSE_SYNTAX_H
#define VV_HOST_SQL_PARSE_SYNTAX_H

#include "host/query/filter/expr.h"
#include "varve_table.h"

typedef struct vv_sql_name {
    const char *text; /* NULL if none was given */
    uint32_t position;
} vv_sql_name;

typedef struct vv_sql_names {
    vv_sql_name *items;
    size_t n;
} vv_sql_names;

typedef struct vv_sql_options {
    varve_setting *items;
    size_t n;
    uint32_t position;
} vv_sql_options;

/* ---- Queries ------------------------------------------------------------------------------ */

/* An expression with a name: one of a SELECT's list, or what UPDATE gives a column. */
typedef struct vv_sql_item {
    const vv_expr *expr; /* NULL for *, whose name is that of its table, if any */
    vv_sql_name name;
} vv_sql_item;

typedef enum vv_sql_nulls { VV_NULLS_DEFAULT, VV_NULLS_FIRST, VV_NULLS_LAST } vv_sql_nulls;

typedef struct vv_sql_order {
    const vv_expr *expr;
    bool descending;
    vv_sql_nulls nulls;
} vv_sql_order;

typedef enum vv_sql_source_kind {
    VV_SOURCE_NONE,
    VV_SOURCE_TABLE,
    VV_SOURCE_CALL,
    VV_SOURCE_QUERIES, /* the rows of one, or of several in turn */
    VV_SOURCE_VALUES
} vv_sql_source_kind;

typedef struct vv_sql_source {
    vv_sql_source_kind kind;
    vv_sql_name name; /* of a table */
    const vv_expr
        *call; /* for VALUES, one whose arguments are the rows, whose own are the values */
    struct vv_sql_query *queries;
    size_t n_queries;
    const char *alias;
    vv_sql_names columns; /* new names for its first columns */
} vv_sql_source;

/* Every query is a SELECT: UNION, VALUES and SHOW are sources of which it selects all. */
typedef struct vv_sql_query {
    uint32_t position;
    bool distinct;
    vv_sql_item *items;
    size_t n_items;
    vv_sql_source source;
    const vv_expr *where, *having, *limit, *offset; /* each may be NULL */
    const vv_expr *groups;                          /* its arguments are the keys; or NULL */
    vv_sql_order *orders;
    size_t n_orders;
    uint32_t depth; /* with all that it holds, in levels of an expression */
} vv_sql_query;

/* ---- Definitions -------------------------------------------------------------------------- */

typedef struct vv_sql_column {
    varve_column_def def;
    const vv_expr *default_expr; /* or NULL */
    uint32_t position;
    bool has_no_index;
} vv_sql_column;

typedef struct vv_sql_index {
    vv_sql_name name, column;
    vv_sql_options options;
} vv_sql_index;

typedef struct vv_sql_table {
    vv_sql_column *columns;
    size_t n_columns;
    vv_sql_names key, sort_by, time;
    vv_sql_index *indexes;
    size_t n_indexes;
    vv_sql_options options;
} vv_sql_table;

typedef enum vv_sql_action_kind {
    VV_ACTION_ADD_COLUMN,
    VV_ACTION_DROP_COLUMN,
    VV_ACTION_RENAME_COLUMN,
    VV_ACTION_SET_OPTIONS,
    VV_ACTION_ADD_INDEX,
    VV_ACTION_DROP_INDEX
} vv_sql_action_kind;

/* One step of ALTER TABLE. */
typedef struct vv_sql_action {
    vv_sql_action_kind kind;
    bool if_needed; /* IF EXISTS, or IF NOT EXISTS */
    vv_sql_name name, new_name;
    vv_sql_column column;
    vv_sql_index index;
    vv_sql_options options;
} vv_sql_action;

/* ---- Statements --------------------------------------------------------------------------- */

typedef enum vv_sql_kind {
    VV_SQL_NOTHING,
    VV_SQL_QUERY,
    VV_SQL_SET,
    VV_SQL_INSERT,
    VV_SQL_UPDATE,
    VV_SQL_DELETE,
    VV_SQL_CREATE_TABLE,
    VV_SQL_DROP_TABLE,
    VV_SQL_ALTER_TABLE /* CREATE INDEX too; and DROP INDEX, which names no table */
} vv_sql_kind;

static inline bool vv_sql_changes_rows(vv_sql_kind kind)
{
    return kind >= VV_SQL_INSERT && kind <= VV_SQL_DELETE;
}

typedef enum vv_sql_explain { VV_EXPLAIN_NOT, VV_EXPLAIN_PLAN, VV_EXPLAIN_ANALYZE } vv_sql_explain;

typedef struct vv_sql_syntax {
    vv_sql_kind kind;
    vv_sql_explain explain;
    uint32_t n_parameters;
    vv_sql_name name; /* of a table or a variable */
    bool if_needed;

    /* A query, or the rows of INSERT. UPDATE and DELETE use its source and WHERE, and the items of
     * UPDATE are its assignments. */
    vv_sql_query query;
    vv_sql_names names; /* the columns of INSERT */
    const char *value;  /* of SET; NULL for the default */
    vv_sql_table table;
    vv_sql_action *actions;
    size_t n_actions;
} vv_sql_syntax;

#endif
