/* The values of a column of bools, numbers or times, numbered in order from 0.
 *
 * Any comparison with them, by SQLite's rules, holds on a range of these ordinals, and bisection
 * finds its ends. So no type needs rules of its own for rounding, overflow or malformed text. */
#ifndef VV_HOST_SQLITE_DOMAIN_H
#define VV_HOST_SQLITE_DOMAIN_H

#include "host/sqlite/cell.h"
#include "host/sqlite/table.h"

/* There may be 2^64 values, and then the end of a range needs one more bit. */
__extension__ typedef unsigned __int128 ext_ordinal;

typedef struct ext_range {
    ext_ordinal begin, end;
} ext_range;

/* How many values there are. NaN is not among them. */
ext_ordinal ext_domain_size(const ext_column *column);

varve_value ext_domain_value(const ext_column *column, ext_ordinal ordinal);

/* The values that equal `cell`, which is not NULL. Those before them are less. */
ext_range ext_domain_find(const ext_column *column, const ext_cell *cell);

#endif
