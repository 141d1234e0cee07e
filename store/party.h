/* A vector party: one column of a batch, ready to read. docs/format.md gives the bytes.
 *
 * A party holds entries. In mode RUNS an entry is a run of equal rows; otherwise it is a row.
 * Nothing behind the pointers may be read until vv_party_load has passed for those entries. */
#ifndef VV_STORE_PARTY_H
#define VV_STORE_PARTY_H

#include "store/party_cell.h"
#include "store/schema.h"

typedef enum vv_party_mode {
    VV_MODE_DEFAULT = 0,  /* every row has the column's default, and there are no entries */
    VV_MODE_PLAIN = 1,    /* no NULLs */
    VV_MODE_NULLABLE = 2, /* with validity */
    VV_MODE_RUNS = 3      /* with validity and counts */
} vv_party_mode;

/* String i is bytes ends[i - 1] (or 0) to ends[i] of `text`. Read them by vv_party_string. */
typedef struct vv_strings {
    const uint64_t *ends;
    const char *text;
    uint64_t text_bytes;
    uint32_t count;
    const varve_value *loose; /* in a live batch, the strings themselves instead */
} vv_strings;

enum { VV_ZONE_ENTRIES = 2048 };

/* The least and greatest entries that are not NULL, among VV_ZONE_ENTRIES: `i` for signed cells,
 * `f` for floats (in vv_float_order) and `u` for the rest. Both are zero if all are NULL. */
typedef struct vv_zone {
    union {
        int64_t i;
        uint64_t u;
        double f;
    } min, max;
} vv_zone;

typedef struct vv_party {
    const vv_column *column;
    vv_party_mode mode;
    vv_cell cell;
    uint32_t n_rows;
    uint32_t n_entries;
    const void *values;       /* a NULL's is zero */
    const uint64_t *validity; /* a bit an entry, 0 for NULL; NULL in modes DEFAULT and PLAIN */
    const uint32_t *counts;   /* RUNS: entry i is rows counts[i] to counts[i + 1] - 1, never none */
    vv_strings strings;
    const vv_zone *zones;           /* or NULL; readable once any load has passed */
    struct vv_party_source *source; /* what loading checks; NULL if the party is in memory */

    /* A vector column's; see store/span.h. */
    struct vv_codes *codes; /* hot codes for all its rows, or NULL */
    const struct vv_span *spans;
    uint32_t n_spans;
} vv_party;

/* Makes entries `begin` to `end` - 1 readable, checking their bytes if this is their first use. An
 * empty range will do for the zones. In mode RUNS, any load covers every entry. A vector party
 * loads only its validity here. From any thread. */
varve_status vv_party_load(const vv_party *party, uint32_t begin, uint32_t end, varve_error *err);

/* The entry that holds a row. In mode RUNS the party must be loaded. */
uint32_t vv_party_entry_of(const vv_party *party, uint32_t row);

/* These load what they need. Values have the column's type, and borrow from the party. For a
 * vector column, use vv_party_vectors. */
varve_status vv_party_string(const vv_party *party, uint32_t index, varve_value *out,
                             varve_error *err);
varve_status vv_party_entry(const vv_party *party, uint32_t entry, varve_value *out,
                            varve_error *err);
varve_status vv_party_value(const vv_party *party, uint32_t row, varve_value *out,
                            varve_error *err);

/* Asks memory for a row's cell, ahead of vv_party_value. */
static inline void vv_party_prefetch(const vv_party *party, uint32_t row)
{
    if (party->mode == VV_MODE_PLAIN && party->cell != VV_CELL_STRING && party->cell != VV_CELL_BIT)
        __builtin_prefetch((const uint8_t *)party->values + row * vv_cell_bytes(party->cell, 0));
}

/* Some rows' vectors, as the kernels take them: vector i is row ids[i] of `rows`. */
typedef struct vv_vectors {
    const float *rows;
    const uint32_t *ids;
} vv_vectors;

enum { VV_FETCH_ROWS = 64 };

/* Makes up to VV_FETCH_ROWS rows of a vector party readable; a NULL's vector is zeros. They stay
 * where they are if they are stored as plain floats, and are otherwise decoded into `scratch`,
 * which has room for `n` vectors. */
varve_status vv_party_vectors(const vv_party *party, const uint32_t *rows, size_t n, float *scratch,
                              vv_vectors *out, varve_error *err);

/* The same, always into `out`. */
varve_status vv_party_copy_vectors(const vv_party *party, const uint32_t *rows, size_t n,
                                   float *out, varve_error *err);

/* One row of any party. A vector may lie in `scratch`, which has room for one. */
varve_status vv_party_any(const vv_party *party, uint32_t row, float *scratch, varve_value *out,
                          varve_error *err);

/* Whether a row is not NULL. */
varve_status vv_party_has(const vv_party *party, uint32_t row, bool *has, varve_error *err);

#endif
