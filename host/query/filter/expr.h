/* The tree of a SQL expression. host/sql/ builds it, bind.h gives it a meaning and evaluate.h
 * computes it.
 *
 * A node never changes once it is handed on, so trees share nodes freely. No tree is deeper than
 * VV_MAX_EXPR_DEPTH, give or take a rewritten leaf, so whatever walks one may recurse. */
#ifndef VV_HOST_QUERY_FILTER_EXPR_H
#define VV_HOST_QUERY_FILTER_EXPR_H

#include "store/value.h"

enum { VV_MAX_EXPR_DEPTH = 256 };

typedef enum vv_op {
    VV_OP_LITERAL,
    VV_OP_PARAMETER,
    VV_OP_COLUMN,
    VV_OP_CALL,
    VV_OP_CAST,    /* as written */
    VV_OP_CONVERT, /* put in by binding */
    VV_OP_CASE,    /* a condition and a result in turn, and last the result for none of them */

    /* Only SQL binds these. */
    VV_OP_SUBQUERY,
    VV_OP_EXISTS,
    VV_OP_IN_SUBQUERY, /* subject */

    VV_OP_NEGATE,
    VV_OP_ADD,
    VV_OP_SUBTRACT,
    VV_OP_MULTIPLY,
    VV_OP_DIVIDE,
    VV_OP_REMAINDER,

    VV_OP_EQUAL,
    VV_OP_NOT_EQUAL,
    VV_OP_LESS,
    VV_OP_LESS_EQUAL,
    VV_OP_GREATER,
    VV_OP_GREATER_EQUAL,
    VV_OP_BETWEEN, /* subject, low, high */
    VV_OP_IN,      /* subject, then one item or more */

    VV_OP_LIKE, /* subject, pattern and perhaps an escape */
    VV_OP_ILIKE,

    VV_OP_IS_NULL,
    VV_OP_IS_TRUE,
    VV_OP_IS_FALSE,
    VV_OP_NOT,
    VV_OP_AND, /* of any number, so that a long chain is not a deep tree */
    VV_OP_OR
} vv_op;

typedef struct vv_expr {
    vv_op op;
    uint32_t position; /* in characters, from 1 */
    const struct vv_expr **args;
    uint32_t n_args;
    uint32_t index;    /* of a parameter, from 0; of a bound column, in its schema */
    const char *name;  /* of a column or function; for a decimal literal, its spelling */
    varve_value value; /* of a literal */
    union {
        const char *table;                  /* that qualifies a column; or NULL */
        const struct vv_function *function; /* NULL if none has the name */
        const struct vv_sql_query *query;
    };
    uint16_t depth; /* as parsed; 0 for a leaf */
    char quote;     /* that a column's name was in; or 0 */
    bool distinct;  /* an aggregate of distinct values */

    /* The rest is set by binding. */
    bool bound;
    bool waiting;      /* holds a parameter or now() that has no value yet */
    bool reads_row;    /* holds a column */
    bool sorted_items; /* an IN whose items are ascending literals, NULLs first */
    uint32_t column_id;

    /* VARVE_NULL for a bare NULL, or if a parameter will decide. A cast's is set by parsing. A
     * value may be of a narrower type or a coarser unit, and 0 `dims` stand for any. */
    vv_type type;
} vv_expr;

static inline bool vv_op_is_arithmetic(vv_op op)
{
    return op >= VV_OP_NEGATE && op <= VV_OP_REMAINDER;
}

static inline bool vv_op_is_comparison(vv_op op)
{
    return op >= VV_OP_EQUAL && op <= VV_OP_GREATER_EQUAL;
}

/* Whether a comparison is true of operands whose order is negative, zero or positive. */
static inline bool vv_op_holds(vv_op op, int order)
{
    if (order == 0)
        return op == VV_OP_EQUAL || op == VV_OP_LESS_EQUAL || op == VV_OP_GREATER_EQUAL;
    if (order < 0)
        return op == VV_OP_NOT_EQUAL || op == VV_OP_LESS || op == VV_OP_LESS_EQUAL;
    return op == VV_OP_NOT_EQUAL || op == VV_OP_GREATER || op == VV_OP_GREATER_EQUAL;
}

/* VARVE_INVALID, with a position in front of the message that is there, or of a new one. */
#define vv_failed_at(err, position) \
    vv_fail_in(err, VARVE_INVALID, "position %u", (unsigned)(position))
#define vv_fail_at(err, position, ...) (vv_error_set(err, __VA_ARGS__), vv_failed_at(err, position))

#endif
