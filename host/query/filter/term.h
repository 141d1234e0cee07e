/* A condition in the form that selection wants. A term holds for a row or it does not: NOT and
 * SQL's third truth value have been pushed down into the leaves. */
#ifndef VV_HOST_QUERY_FILTER_TERM_H
#define VV_HOST_QUERY_FILTER_TERM_H

#include "host/query/filter/expr.h"
#include "host/query/filter/set.h"
#include "store/schema.h"

/* The truth values that count: one of the two, and perhaps NULL. */
typedef struct vv_wanted {
    bool truth, or_null;
} vv_wanted;

typedef enum vv_term_kind {
    VV_TERM_ALL, /* every part holds; so with no parts, always */
    VV_TERM_ANY, /* some part holds; so with no parts, never */
    VV_TERM_SET, /* the column's value is in the set */
    VV_TERM_ROW  /* the expression gives a wanted value */
} vv_term_kind;

typedef struct vv_term {
    vv_term_kind kind;
    uint32_t column; /* its index in the schema */
    uint32_t turn;   /* parts are taken in this order */
    vv_wanted wanted;
    union {
        /* Sets come first, one a column, in the sort order. The rest stay as they were written, so
         * that one can guard the next against dividing by zero. */
        struct {
            const struct vv_term *parts;
            size_t n_parts;
        };
        vv_set set;
        const vv_expr *expr;
    };
} vv_term;

/* Terms live in the arena, and borrow from what they are made of. */
typedef struct vv_term_maker {
    const vv_schema *schema;
    vv_arena *arena;
    varve_error *err;
} vv_term_maker;

/* For a bound condition that waits for nothing. */
varve_status vv_term_of(const vv_term_maker *maker, const vv_expr *expr, vv_wanted wanted,
                        vv_term *out);

/* `column op value`, for a value of the column's family. */
varve_status vv_term_compare(const vv_term_maker *maker, uint32_t column, vv_op op,
                             const varve_value *value, vv_wanted wanted, vv_term *out);

/* `column IS NULL`, or IS NOT NULL. */
varve_status vv_term_null(const vv_term_maker *maker, uint32_t column, bool is_null, vv_term *out);

/* ALL or ANY of the parts, flattened and with the sets of each column merged. */
varve_status vv_term_join(const vv_term_maker *maker, vv_term_kind kind, const vv_term *parts,
                          size_t n_parts, vv_term *out);

#endif
