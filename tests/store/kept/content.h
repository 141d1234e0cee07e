/* What the kept databases hold. Every value follows from its row's number, by arithmetic that is
 * exact and owes nothing to the library. Released files depend on this, so it may only grow. */
#ifndef VV_TESTS_STORE_KEPT_CONTENT_H
#define VV_TESTS_STORE_KEPT_CONTENT_H

#include "tests/support/fixture.h"

/* When the databases were written, in nanoseconds since 1970. */
#define KEPT_BIRTH_NS (INT64_C(1800000000) * 1000000000)

enum { KEPT_MOST_COLUMNS = 24, KEPT_MOST_DIMS = 64, KEPT_TENANT_ROWS = 64 };

typedef struct kept_table {
    const char *name;
    const varve_column_def *columns; /* the first is the key, which is the row's number */
    size_t n_columns;
    int64_t n_numbers; /* of which some have been deleted */
} kept_table;

/* "types" has every type and party mode, deletion marks, live rows, a graph, and an added and a
 * dropped column. In the others tenant i is a chunk in tier i, and between them they have every
 * codec. "sparse" has no key, and "coarse" has compact graphs. */
enum { KEPT_TYPES, KEPT_SIGNALS, KEPT_SPARSE, KEPT_COARSE, KEPT_FINE, KEPT_TABLES };
extern const kept_table kept_tables[KEPT_TABLES];

enum { KEPT_WIDE = 20 }; /* the column of "types" that has hot codes and a graph */

/* Of "types", this many were archived; the revised ones were then upserted, and stay in the log. */
enum { KEPT_ARCHIVED = 200 };
bool kept_is_revised(size_t table, int64_t number);
bool kept_is_deleted(size_t table, int64_t number);

/* Whether the row's originals were dropped. */
bool kept_is_lossy(size_t table, int64_t number);

/* The stream of tensor trains has the vectors of this many rows of "signals", and this note. */
enum { KEPT_TRAINS = 3 };
#define KEPT_NOTE "kept"

/* What a value borrows. */
typedef struct kept_room {
    char text[32];
    float vector[KEPT_MOST_DIMS];
} kept_room;

varve_value kept_value(size_t table, size_t column, int64_t number, bool revised, kept_room *room);

#endif
