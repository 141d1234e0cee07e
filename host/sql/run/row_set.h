/* Distinct rows of values, numbered in the order that they were first seen. NULLs are equal here.
 */
#ifndef VV_HOST_SQL_RUN_ROW_SET_H
#define VV_HOST_SQL_RUN_ROW_SET_H

#include "host/sql/run/run.h"

/* Start as { .width = n, .clause = "GROUP BY" }. */
typedef struct vv_row_set {
    size_t width;
    const char *clause; /* to blame if memory runs out */
    struct vv_row_slot *slots;
    size_t n_slots, n_rows;
} vv_row_set;

/* Gives the row's number, which is the old `n_rows` if it is new. A new one is copied into the run.
 */
varve_status vv_row_set_add(vv_row_set *set, vv_run *run, const varve_value *row, size_t *number);

void vv_row_set_free(vv_row_set *set);

#endif
