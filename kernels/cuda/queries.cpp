#include "kernels/cuda/queries.cuh"

namespace vv
{

/* Adds `bytes`, and zeros up to `padded_bytes`. */
static void add_values(PackedQueries &packed, const void *values, size_t bytes, size_t padded_bytes)
{
    const size_t start = packed.values.size();
    packed.values.resize(start + vv_round_up(padded_bytes, 16));
    memcpy(&packed.values[start], values, bytes);
}

static void add_floats(PackedQueries &packed, QueryTerms &terms, const vv_query &query)
{
    Shape &shape = packed.shape;
    const bool is_half = shape.format == VV_DEVICE_F16;
    shape.code_bytes = shape.unit_bytes - (is_half ? uint32_t{ sizeof(vv_factors) } : 0);
    terms.originals = f32_terms_of(&query);
    terms.norm_sq = static_cast<float>(query.norm_sq);
    add_values(packed, query.values, query.dims * sizeof(float), shape.code_bytes << is_half);
}

static void add_levels(PackedQueries &packed, QueryTerms &terms, const vv_code_query &query)
{
    packed.shape.code_bytes = static_cast<uint32_t>(query.padded);
    terms.codes = query.terms;
    terms.reading = query.sq8;
    packed.values.resize(packed.values.size() + 2 * query.padded);
    uint8_t *high = &packed.values[packed.values.size() - 2 * query.padded],
            *low = high + query.padded;
    for (size_t i = 0; i < query.padded; i++) {
        high[i] = static_cast<uint8_t>((query.sq8_levels[i] + 128) >> 8);
        low[i] = static_cast<uint8_t>(query.sq8_levels[i]);
    }
}

static void add_sign_tables(PackedQueries &packed, QueryTerms &terms, const vv_code_query &query)
{
    packed.shape.code_bytes = static_cast<uint32_t>(query.padded / 8);
    packed.shape.table_bytes = 2 * VV_TABLE_BYTES;
    terms.codes = query.terms;
    terms.reading = query.sign;
    const size_t bytes = query.padded / 4 * VV_TABLE_BYTES;
    add_values(packed, query.tables, bytes, bytes);
}

static void add_direction(PackedQueries &packed, QueryTerms &terms, const vv_pq_query &query,
                          const vv_pq_pieces &pieces)
{
    packed.shape.code_bytes = static_cast<uint32_t>(query.code_bytes);
    packed.shape.table_bytes =
        static_cast<uint32_t>(pieces.count / query.code_bytes * pieces.n_centroids);
    terms.codes = query.terms;
    terms.pq = query.reading;
    const size_t bytes = pieces.starts[pieces.count] * sizeof(float);
    add_values(packed, query.direction, bytes, bytes);
}

static void set_train(Shape &shape, const vv_tt_form &form)
{
    if (form.n_modes > 4)
        throw std::runtime_error("the device takes tensor trains of at most four modes");
    const uint32_t n_added = 4 - form.n_modes;
    shape.ranks[4] = 1;
    for (uint32_t k = 0; k < 4; k++) {
        const bool is_stored = k >= n_added;
        shape.modes[k] = is_stored ? form.shape[k - n_added] : 1;
        shape.ranks[k] = is_stored ? form.ranks[k - n_added] : 1;
        shape.core_starts[k + 1] = shape.core_starts[k];
        if (is_stored)
            shape.core_starts[k + 1] +=
                static_cast<uint32_t>(vv_tt_core_values(&form, k - n_added));
    }
    if (shape.ranks[2] > MAX_TRAIN_RANK)
        throw std::runtime_error("the ranks of these tensor trains are too high for the device");
}

static void add_tensor(PackedQueries &packed, QueryTerms &terms, const vv_tt_query &query)
{
    set_train(packed.shape, query.form);
    terms.codes.metric = query.metric;
    terms.length = query.length;
    terms.reach = query.reach;
    terms.slack = query.slack;
    const size_t bytes = vv_tt_padded(&query.form) * sizeof(float);
    add_values(packed, query.direction, bytes, bytes);
}

PackedQueries pack_queries(const vv_device_job &job)
{
    PackedQueries packed;
    packed.shape.format = job.format;
    packed.shape.unit_bytes = job.codes.unit_bytes;
    packed.terms.resize(job.n_queries);
    for (size_t i = 0; i < job.n_queries; i++) {
        const void *query = job.query(job.context, i);
        QueryTerms &terms = packed.terms[i];
        switch (job.format) {
        case VV_DEVICE_F32:
        case VV_DEVICE_F16: add_floats(packed, terms, *static_cast<const vv_query *>(query)); break;
        case VV_DEVICE_SQ8:
            add_levels(packed, terms, *static_cast<const vv_code_query *>(query));
            break;
        case VV_DEVICE_PQ:
            add_direction(packed, terms, *static_cast<const vv_pq_query *>(query), *job.pieces);
            break;
        case VV_DEVICE_TT:
            add_tensor(packed, terms, *static_cast<const vv_tt_query *>(query));
            break;
        default: add_sign_tables(packed, terms, *static_cast<const vv_code_query *>(query));
        }
    }
    return packed;
}

} // namespace vv
