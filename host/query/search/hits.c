#include "host/query/search/hits.h"

enum { CHUNK_HITS = 128 };

/* The columns between the key's and the selected ones. */
enum { DISTANCE, TIER, IS_EXACT };
static const vv_field scores[] = {
    [DISTANCE] = VV_FLOAT_FIELD("distance"),
    [TIER] = VV_TEXT_FIELD("tier"),
    [IS_EXACT] = VV_FLAG_FIELD("is_exact"),
};

static vv_projection key_of(const vv_search *search)
{
    const vv_schema *schema = search->snapshot->schema;
    return (vv_projection){ (const vv_column **)schema->key, schema->n_key };
}

varve_status vv_hits_create(const vv_search *search, vv_arena *arena, varve_result **out,
                            varve_error *err)
{
    if (search->found) {
        search->found->bytes = 0;
        return vv_result_create(NULL, 0, out, err);
    }
    const vv_projection key = key_of(search);
    const size_t n = 1 + key.n + VV_COUNT(scores) + search->select.n;
    vv_field *fields = vv_arena_alloc(arena, n, sizeof *fields);
    if (!fields)
        return vv_no_memory(err);
    fields[0] = (vv_field)VV_COUNT_FIELD("query");
    vv_projection_fields(key, fields + 1);
    memcpy(fields + 1 + key.n, scores, sizeof scores);
    vv_projection_fields(search->select, fields + n - search->select.n);
    return vv_result_create(fields, n, out, err);
}

static varve_status append_chunk(const vv_plan *plan, size_t query, const vv_hit *hits, size_t n,
                                 vv_array *arrays, varve_error *err)
{
    const vv_search *search = plan->search;
    const vv_projection key = key_of(search);
    vv_array *score_arrays = arrays + 1 + key.n;
    vv_row_ref refs[CHUNK_HITS];
    int64_t queries[CHUNK_HITS];
    double distances[CHUNK_HITS];
    uint8_t exact[CHUNK_HITS];
    VV_TRY(vv_array_reserve(&score_arrays[TIER], n, n * sizeof "warm", err));
    for (size_t i = 0; i < n; i++) {
        const varve_value tier = vv_string(vv_tier_name(plan->parts[hits[i].part].span.tier));
        VV_TRY(vv_array_append(&score_arrays[TIER], &tier, err));
        refs[i] = hits[i].ref;
        queries[i] = (int64_t)query;
        distances[i] = hits[i].distance;
        exact[i] = hits[i].state == VV_HIT_EXACT;
    }
    VV_TRY(vv_array_append_cells(&arrays[0], queries, n, err));
    VV_TRY(vv_array_append_cells(&score_arrays[DISTANCE], distances, n, err));
    VV_TRY(vv_array_append_cells(&score_arrays[IS_EXACT], exact, n, err));
    VV_TRY(vv_project(key, search->snapshot, refs, n, arrays + 1, err));
    return vv_project(search->select, search->snapshot, refs, n, score_arrays + VV_COUNT(scores),
                      err);
}

static varve_status append_found(const vv_plan *plan, const vv_hit *hits, size_t n,
                                 varve_error *err)
{
    vv_buffer *buffer = plan->search->found;
    VV_TRY(vv_buffer_reserve(buffer, n * sizeof(vv_found), err));
    for (const vv_hit *hit = hits; hit < hits + n; hit++, buffer->bytes += sizeof(vv_found))
        ((vv_found *)buffer->data)[buffer->bytes / sizeof(vv_found)] =
            (vv_found){ hit->ref, hit->distance, plan->parts[hit->part].span.tier,
                        hit->state == VV_HIT_EXACT };
    return VARVE_OK;
}

varve_status vv_hits_append(const vv_plan *plan, size_t query, const vv_hit *hits, size_t n,
                            varve_result *result, varve_error *err)
{
    if (plan->search->found)
        return append_found(plan, hits, n, err);
    for (size_t i = 0; i < n; i += CHUNK_HITS)
        VV_TRY(append_chunk(plan, query, hits + i, vv_min(CHUNK_HITS, n - i), result->arrays, err));
    return VARVE_OK;
}
