/* Entry points for tensor trains, one at a time and in batches. */
#include "base/memory.h"
#include "base/parallel.h"
#include "base/thread.h"
#include "codecs/tt/algebra.h"
#include "codecs/tt/decompose.h"
#include "host/api/handles.h"

/* The trains in one step of a batch: a guess at what hides the cost of handing it out. */
enum { STEP_TRAINS = 16 };

typedef double pair_fn(const varve_tt *a, const varve_tt *b);

varve_status varve_tt_configure(varve_tt_preset preset, size_t dims, varve_tt_config *out,
                                varve_error *err)
{
    VV_REQUIRE(out, err);
    return vv_tt_configure(preset, dims, out, err);
}

static varve_status read_config(const varve_tt_config *config, size_t dims, vv_tt_recipe *out,
                                varve_error *err)
{
    return config ? vv_tt_recipe_of(config, dims, out, err)
                  : vv_tt_preset_recipe(VARVE_TT_BALANCED, dims, out, err);
}

varve_status varve_tt_decompose(const float *vector, size_t dims, const varve_tt_config *config,
                                varve_tt **out, varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    vv_tt_recipe recipe;
    VV_TRY(read_config(config, dims, &recipe, err));
    VV_REQUIRE(vector, err);
    vv_tt_splitter *splitter = NULL;
    VV_TRY(vv_tt_splitter_create(&recipe, &splitter, err));
    const varve_status st = vv_tt_decompose(splitter, vector, out, err);
    vv_free(splitter);
    return st;
}

static varve_status check_room(const varve_tt *tt, size_t dims, varve_error *err)
{
    if (dims != tt->form.dims)
        return vv_fail(err, VARVE_INVALID, "the train has %u dimensions; the output has %zu",
                       tt->form.dims, dims);
    return VARVE_OK;
}

varve_status varve_tt_reconstruct(const varve_tt *tt, float *vector, size_t dims, varve_error *err)
{
    VV_REQUIRE(tt, err);
    VV_REQUIRE(vector, err);
    VV_TRY(check_room(tt, dims, err));
    vv_tt_reconstruct(&tt->form, tt->cores, tt->scale, vector);
    return VARVE_OK;
}

void varve_tt_free(varve_tt *tt)
{
    vv_free(tt);
}

varve_tt_info varve_tt_describe(const varve_tt *tt)
{
    if (!tt)
        return (varve_tt_info){ 0 };
    const size_t n_values = vv_tt_value_count(&tt->form);
    return (varve_tt_info){ .dims = tt->form.dims,
                            .n_modes = tt->form.n_modes,
                            .shape = tt->form.shape,
                            .ranks = tt->form.ranks,
                            .cores = tt->cores,
                            .n_values = n_values,
                            .bytes = vv_tt_bytes(&tt->form),
                            .scale = tt->scale,
                            .ratio = tt->form.dims / (double)n_values };
}

varve_status varve_tt_to_bytes(const varve_tt *tt, void *bytes, size_t capacity, varve_error *err)
{
    VV_REQUIRE(tt, err);
    VV_REQUIRE(bytes, err);
    if (capacity < vv_tt_bytes(&tt->form))
        return vv_fail(err, VARVE_INVALID, "the train takes %zu bytes; there is room for %zu",
                       vv_tt_bytes(&tt->form), capacity);
    vv_tt_write(tt, bytes);
    return VARVE_OK;
}

varve_status varve_tt_from_bytes(const void *bytes, size_t n_bytes, varve_tt **out,
                                 varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(bytes, err);
    return vv_tt_read(bytes, n_bytes, out, err);
}

/* ---- Arithmetic --------------------------------------------------------------------------- */

static varve_status compare(pair_fn *measure, const varve_tt *a, const varve_tt *b, double *out,
                            varve_error *err)
{
    if (!a || !b || !out)
        return vv_fail(err, VARVE_INVALID, "%s is NULL", out ? "a train" : "the output");
    VV_TRY(vv_tt_check_alike(&a->form, &b->form, err));
    *out = measure(a, b);
    return VARVE_OK;
}

varve_status varve_tt_dot(const varve_tt *a, const varve_tt *b, double *out, varve_error *err)
{
    return compare(vv_tt_dot, a, b, out, err);
}

varve_status varve_tt_cosine(const varve_tt *a, const varve_tt *b, double *out, varve_error *err)
{
    return compare(vv_tt_cosine, a, b, out, err);
}

varve_status varve_tt_distance(const varve_tt *a, const varve_tt *b, double *out, varve_error *err)
{
    return compare(vv_tt_euclidean, a, b, out, err);
}

double varve_tt_norm(const varve_tt *tt)
{
    return tt ? vv_tt_norm(tt) : 0;
}

varve_status varve_tt_scale(const varve_tt *tt, double factor, varve_tt **out, varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(tt, err);
    return vv_tt_scale(tt, factor, out, err);
}

/* ---- Batches ------------------------------------------------------------------------------ */

static varve_status run_batch(size_t n, uint32_t threads, vv_step_fn *step, void *batch,
                              varve_error *err)
{
    return vv_parallel(vv_div_up(n, STEP_TRAINS), threads ? threads : vv_core_count(), step, batch,
                       err);
}

static size_t step_end(size_t step, size_t n)
{
    return vv_min((step + 1) * STEP_TRAINS, n);
}

typedef struct decomposing {
    vv_tt_recipe recipe;
    const float *vectors;
    size_t n;
    varve_tt **out;
} decomposing;

static varve_status decompose_step(void *context, size_t step, size_t worker, varve_error *err)
{
    (void)worker;
    const decomposing *batch = context;
    vv_tt_splitter *splitter = NULL;
    varve_status st = vv_tt_splitter_create(&batch->recipe, &splitter, err);
    for (size_t i = step * STEP_TRAINS; st == VARVE_OK && i < step_end(step, batch->n); i++) {
        st = vv_tt_decompose(splitter, batch->vectors + i * batch->recipe.form.dims, &batch->out[i],
                             err);
        if (st != VARVE_OK)
            vv_error_prefix(err, "vector %zu", i);
    }
    vv_free(splitter);
    return st;
}

varve_status varve_tt_decompose_batch(const float *vectors, size_t n, size_t dims,
                                      const varve_tt_config *config, uint32_t threads,
                                      varve_tt **out, varve_error *err)
{
    if (n > 0) {
        VV_REQUIRE(out, err);
        memset(out, 0, n * sizeof(varve_tt *));
        VV_REQUIRE(vectors, err);
    }
    decomposing batch = { .vectors = vectors, .n = n, .out = out };
    VV_TRY(read_config(config, dims, &batch.recipe, err));
    const varve_status st = run_batch(n, threads, decompose_step, &batch, err);
    for (size_t i = 0; st != VARVE_OK && i < n; i++) {
        vv_free(out[i]);
        out[i] = NULL;
    }
    return st;
}

/* Reconstructing, or, if there is a query, comparing with it. */
typedef struct reading {
    varve_tt *const *trains;
    size_t n;
    float *vectors;
    size_t dims;
    const varve_tt *query;
    pair_fn *measure;
    double *out;
} reading;

static varve_status read_step(void *context, size_t step, size_t worker, varve_error *err)
{
    (void)worker;
    (void)err;
    const reading *batch = context;
    for (size_t i = step * STEP_TRAINS; i < step_end(step, batch->n); i++) {
        const varve_tt *tt = batch->trains[i];
        if (batch->query)
            batch->out[i] = batch->measure(batch->query, tt);
        else
            vv_tt_reconstruct(&tt->form, tt->cores, tt->scale, batch->vectors + i * batch->dims);
    }
    return VARVE_OK;
}

/* Every train is checked first, so that a failure has written nothing. */
static varve_status read_batch(reading batch, uint32_t threads, varve_error *err)
{
    if (batch.n > 0 && (!batch.trains || (!batch.vectors && !batch.out)))
        return vv_fail(err, VARVE_INVALID, "the %s is NULL",
                       batch.trains ? "output" : "list of trains");
    for (size_t i = 0; i < batch.n; i++) {
        const varve_tt *tt = batch.trains[i];
        if (!tt)
            return vv_fail(err, VARVE_INVALID, "vector %zu is NULL", i);
        if ((batch.query ? vv_tt_check_alike(&batch.query->form, &tt->form, err)
                         : check_room(tt, batch.dims, err)) != VARVE_OK)
            return vv_fail_in(err, VARVE_INVALID, "vector %zu", i);
    }
    return run_batch(batch.n, threads, read_step, &batch, err);
}

varve_status varve_tt_reconstruct_batch(varve_tt *const *trains, size_t n, uint32_t threads,
                                        float *vectors, size_t dims, varve_error *err)
{
    return read_batch((reading){ .trains = trains, .n = n, .vectors = vectors, .dims = dims },
                      threads, err);
}

static varve_status compare_batch(pair_fn *measure, const varve_tt *query, varve_tt *const *trains,
                                  size_t n, uint32_t threads, double *out, varve_error *err)
{
    if (!query)
        return vv_fail(err, VARVE_INVALID, "the query is NULL");
    const reading batch = {
        .trains = trains, .n = n, .query = query, .measure = measure, .out = out
    };
    return read_batch(batch, threads, err);
}

varve_status varve_tt_dot_batch(const varve_tt *query, varve_tt *const *trains, size_t n,
                                uint32_t threads, double *out, varve_error *err)
{
    return compare_batch(vv_tt_dot, query, trains, n, threads, out, err);
}

varve_status varve_tt_cosine_batch(const varve_tt *query, varve_tt *const *trains, size_t n,
                                   uint32_t threads, double *out, varve_error *err)
{
    return compare_batch(vv_tt_cosine, query, trains, n, threads, out, err);
}

varve_status varve_tt_distance_batch(const varve_tt *query, varve_tt *const *trains, size_t n,
                                     uint32_t threads, double *out, varve_error *err)
{
    return compare_batch(vv_tt_euclidean, query, trains, n, threads, out, err);
}
