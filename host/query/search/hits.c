#include "host/query/search/hits.h"

enum { CHUNK_HITS = 128 };

/* The columns between the key's and the selected ones. */
static const vv_field scores[] = {
    VV_FLOAT_FIELD("distance"),
    VV_TEXT_FIELD("tier"),
    VV_FLAG_FIELD("is_exact"),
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
    for (size_t i = 0; i < n; i++) {
        const varve_value number = vv_uint(query);
        const varve_value row[VV_COUNT(scores)] = { vv_double(hits[i].distance),
                                                    vv_string(vv_tier_name(
                                                        plan->parts[hits[i].part].span.tier)),
                                                    vv_bool(hits[i].state == VV_HIT_EXACT) };
        VV_TRY(vv_array_append(&arrays[0], &number, err));
        for (size_t j = 0; j < VV_COUNT(scores); j++)
            VV_TRY(vv_array_append(&score_arrays[j], &row[j], err));
        refs[i] = hits[i].ref;
    }
    VV_TRY(vv_project(key, search->snapshot, refs, n, arrays + 1, err));
    return vv_project(search->select, search->snapshot, refs, n, score_arrays + VV_COUNT(scores),
                      err);
}

static varve_status append_found(const vv_plan *plan, const vv_hit *hits, size_t n,
                                 varve_error *err)
{
    for (const vv_hit *hit = hits; hit < hits + n; hit++) {
        const vv_found found = { hit->ref, hit->distance, plan->parts[hit->part].span.tier,
                                 hit->state == VV_HIT_EXACT };
        VV_TRY(vv_buffer_append(plan->search->found, &found, sizeof found, err));
    }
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
