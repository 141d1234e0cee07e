/* Where a vector column's rows are kept. A span is one or more neighbouring chunks that are in the
 * same tier and the same files; a batch that has never left the hot tier is one span. */
#ifndef VV_STORE_SPAN_H
#define VV_STORE_SPAN_H

#include "store/codes.h"
#include "store/originals.h"

typedef struct vv_span {
    uint32_t begin, end;
    vv_tier tier;
    bool lossy;                    /* the originals were dropped, so the codes are the data */
    vv_codes *codes;               /* or NULL */
    const vv_originals *originals; /* NULL if they are dropped, or the party is in memory */
} vv_span;

static inline size_t vv_party_span_count(const vv_party *party)
{
    return party->spans ? party->n_spans : 1;
}

static inline vv_span vv_party_span(const vv_party *party, size_t index)
{
    return party->spans ? party->spans[index]
                        : (vv_span){ .end = party->n_rows, .codes = party->codes };
}

/* The span that a row lies in. */
vv_span vv_party_span_at(const vv_party *party, uint32_t row);

struct vv_archive;

/* Finds the spans of a vector column among an archive's packs, and gives them to its party. */
varve_status vv_spans_open(struct vv_archive *archive, const vv_directory *directory, size_t column,
                           varve_error *err);

#endif
