/* The nearest trains of a stream. Hits gather until there are twice k, and are then cut back to the
 * best k, so memory follows k and not the stream. */
#include <math.h>
#include <stdlib.h>

#include "base/bits.h"
#include "base/memory.h"
#include "codecs/tt/algebra.h"
#include "store/tt_stream.h"

static int compare_hits(const void *left, const void *right)
{
    const vv_tt_hit *a = left, *b = right;
    if (a->distance != b->distance)
        return a->distance < b->distance ? -1 : 1;
    return (a->position > b->position) - (a->position < b->position);
}

/* Returns the distance that a later train must beat. */
static double keep_best(vv_buffer *hits, uint64_t k)
{
    vv_tt_hit *all = hits->data;
    const size_t n = hits->bytes / sizeof *all;
    if (n > 0)
        qsort(all, n, sizeof *all, compare_hits);
    hits->bytes = vv_min(n, k) * sizeof *all;
    return k == 0 ? -INFINITY : n < k ? INFINITY : all[k - 1].distance;
}

static varve_status score(const vv_tt_search *search, const varve_tt *tt, double *distance,
                          varve_error *err)
{
    if (search->train) {
        VV_TRY(vv_tt_check_alike(&tt->form, &search->train->form, err));
        *distance = vv_tt_distance(search->train, tt, search->dense.metric);
        return VARVE_OK;
    }
    if (search->dense.dims != tt->form.dims)
        return vv_fail(err, VARVE_INVALID, "its vectors have %u dimensions; the query has %zu",
                       tt->form.dims, search->dense.dims);
    *distance = vv_tt_dense_distance(&search->dense, tt);
    return VARVE_OK;
}

static varve_status scan(varve_tt_reader *reader, const vv_tt_search *search, vv_buffer *hits,
                         varve_error *err)
{
    double threshold = INFINITY;
    for (vv_tt_hit hit = { 0 };; hit.position++) {
        varve_tt *tt = NULL;
        VV_TRY(vv_tt_reader_next(reader, &tt, err));
        if (!tt)
            return VARVE_OK;
        const varve_status st = score(search, tt, &hit.distance, err);
        vv_free(tt);
        if (st != VARVE_OK)
            return vv_fail_in(err, st, "%s", reader->records.file.path);
        if (hit.distance >= threshold)
            continue;
        VV_TRY(vv_buffer_append(hits, &hit, sizeof hit, err));
        if (hits->bytes / sizeof hit / 2 >= search->k)
            threshold = keep_best(hits, search->k);
    }
}

varve_status vv_tt_stream_search(const char *path, const vv_tt_search *search, vv_buffer *hits,
                                 varve_error *err)
{
    varve_tt_reader reader;
    varve_status st = vv_tt_reader_open(path, &reader, err);
    if (st == VARVE_OK)
        st = scan(&reader, search, hits, err);
    vv_tt_reader_close(&reader);
    keep_best(hits, search->k);
    return st;
}
