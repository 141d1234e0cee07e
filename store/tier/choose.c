#include "store/tier/choose.h"

#include <math.h>

#include "base/memory.h"
#include "codecs/f16.h"
#include "kernels/code_layout.h"
#include "store/span.h"

enum { ERROR_ROWS = 1024, DRIFT_LEAST_ROWS = 1024, LAYOUT_ROWS = 256 };

/* A chunk whose error is this much above its codebook's own gets a new one. A guess. */
#define DRIFT 1.25

/* What rounding to f16 can do to a value, as a share of it. */
#define F16_ERROR 0x1p-11

/* What `auto` tries in each tier. It measures the recall of each from its codes alone, and takes
 * the smallest that is as good as the best, give or take the noise of a sample.
 *
 * TT is tried only where it is smaller than SQ8, as it is on smooth signals and never on
 * embeddings. There it is nearly lossless, and a rival may miss only twice as much: such rows lie
 * on a thin sheet, where a few misses in a sample become many in the denser table. */
enum { MENU_CODECS = 3 };
#define RECALL_NOISE 0.02F
static const vv_codec menus[VV_TIERS][MENU_CODECS] = {
    [VV_TIER_WARM] = { VV_CODEC_SQ8, VV_CODEC_F16, VV_CODEC_TT },
    [VV_TIER_COOL] = { VV_CODEC_PQ16, VV_CODEC_TT },
    [VV_TIER_COLD] = { VV_CODEC_PQ32, VV_CODEC_PQ64, VV_CODEC_TT },
};

typedef struct book {
    size_t column;
    vv_codec codec;
    vv_pq *pq;
    double error;
} book;

typedef struct pick {
    size_t column;
    vv_tier tier;
    vv_codec codec;
} pick;

void vv_chooser_free(vv_chooser *chooser)
{
    const book *books = chooser->books.data;
    for (size_t i = 0; i < chooser->books.bytes / sizeof *books; i++)
        vv_pq_free(books[i].pq);
    vv_buffer_free(&chooser->books);
    vv_buffer_free(&chooser->picks);
}

static vv_population whole_table(const vv_chooser *c, size_t column)
{
    vv_population all = { c->snapshot->batches, c->snapshot->n_batches, column, 0, 0 };
    for (size_t i = 0; i < all.n_batches; i++)
        all.end += all.batches[i].n_rows;
    return all;
}

/* ---- Codebooks ---------------------------------------------------------------------------- */

const vv_codebook *vv_codebook_of(const vv_archive *archive, const vv_codes *codes)
{
    for (size_t i = 0; codes && codes->scheme.pq && i < archive->entry.n_files; i++)
        if (archive->files[i].codebook.pq == codes->scheme.pq)
            return &archive->files[i].codebook;
    return NULL;
}

/* The newest that this cycle has trained, or else the newest that is stored. */
static void find_book(const vv_chooser *c, size_t column, vv_choice *choice)
{
    const book *books = c->books.data;
    for (size_t i = c->books.bytes / sizeof *books; i-- > 0;) {
        if (books[i].column == column && books[i].codec == choice->scheme.codec) {
            choice->scheme.pq = books[i].pq;
            choice->book_error = books[i].error;
            return;
        }
    }
    uint64_t newest = 0;
    for (size_t i = 0; i < c->snapshot->n_batches && !c->retrain_rows; i++) {
        const vv_batch *batch = &c->snapshot->batches[i];
        for (size_t j = 0; j < batch->parties[column].n_spans; j++) {
            const vv_codes *codes = batch->parties[column].spans[j].codes;
            const vv_codebook *stored = vv_codebook_of(batch->archive, codes);
            if (stored && codes->scheme.codec == choice->scheme.codec &&
                stored->file.number > newest) {
                newest = stored->file.number;
                choice->scheme.pq = stored->pq;
                choice->book_error = stored->error;
            }
        }
    }
}

static varve_status measure_error(const vv_population *from, const vv_scheme *scheme, double *error,
                                  varve_error *err)
{
    vv_tier_sample sample;
    varve_status st = vv_tier_sample_take(from, ERROR_ROWS, 1, &sample, err);
    if (st == VARVE_OK)
        st = vv_pq_error(scheme->pq, scheme->kernels, sample.rows, sample.n, error, err);
    vv_free(sample.rows);
    return st;
}

/* A GPU for k-means, or NULL. With 16 centroids the CPU has assigned the points before they could
 * be sent, so only 8-bit codes count toward opening one. The rate is a guess. */
static vv_device *trainer_for(const vv_output *output, const vv_scheme *scheme, size_t n_rows)
{
    const double values_per_s = 1e7 * (double)output->threads;
    const bool is_large = vv_codec_pq_shape(scheme->codec, scheme->dims).bits == 8;
    const double seconds = is_large ? (double)(n_rows * scheme->dims) / values_per_s : 0;
    vv_devices *devices = output->db->devices;
    vv_device *device = NULL;
    (void)vv_devices_choose(devices, devices->usual, seconds, &device, NULL);
    return device;
}

/* Leaves the choice as it is if there are too few rows. */
static varve_status train(vv_chooser *c, const vv_population *from, vv_choice *choice,
                          varve_error *err)
{
    vv_scheme *scheme = &choice->scheme;
    const size_t n =
        c->retrain_rows ? c->retrain_rows : (size_t)c->snapshot->schema->settings.train_rows;
    book trained = { .column = from->column, .codec = scheme->codec };
    vv_tier_sample sample;
    VV_TRY(vv_buffer_reserve(&c->books, sizeof trained, err));
    varve_status st = vv_tier_sample_take(from, n, 0, &sample, err);
    const vv_pq_training training = { vv_codec_pq_shape(scheme->codec, scheme->dims),
                                      sample.rows,
                                      sample.n,
                                      1,
                                      c->output->threads,
                                      c->output->task,
                                      trainer_for(c->output, scheme, sample.n) };
    if (st == VARVE_OK && sample.n >= vv_pq_min_rows(training.shape))
        st = vv_pq_train(&training, scheme->kernels, &trained.pq, err);
    vv_free(sample.rows);
    if (!trained.pq)
        return st;
    scheme->pq = trained.pq;
    st = measure_error(from, scheme, &trained.error, err);
    choice->book_error = trained.error;
    (void)vv_buffer_append(&c->books, &trained, sizeof trained, NULL);
    return st;
}

static varve_status retrain_if_drifted(vv_chooser *c, const vv_population *chunk, vv_choice *choice,
                                       varve_error *err)
{
    double error = 0;
    if (chunk->end - chunk->begin < DRIFT_LEAST_ROWS)
        return VARVE_OK;
    VV_TRY(measure_error(chunk, &choice->scheme, &error, err));
    return error > DRIFT * choice->book_error + 1e-6 ? train(c, chunk, choice, err) : VARVE_OK;
}

/* ---- Making a codec ready ----------------------------------------------------------------- */

static varve_status fit_layout(const vv_population *from, vv_choice *choice, varve_error *err)
{
    vv_scheme *scheme = &choice->scheme;
    vv_tier_sample sample;
    varve_status st = vv_tier_sample_take(from, LAYOUT_ROWS, 0, &sample, err);
    if (st == VARVE_OK)
        st = vv_tt_layout_fit(scheme->kernels, scheme->codec - VV_CODEC_TT, sample.rows, sample.n,
                              scheme->dims, &scheme->tt, err);
    if (st == VARVE_OK)
        vv_tt_layout_write(&scheme->tt, choice->facts.tt_layout);
    vv_free(sample.rows);
    return st;
}

static void fall_back(vv_choice *choice, vv_codec codec, vv_fallback why)
{
    choice->scheme.codec = codec;
    choice->facts.fallback = choice->facts.fallback ? choice->facts.fallback : why;
}

static varve_status ready(vv_chooser *c, const vv_population *rows, vv_codec codec,
                          vv_choice *choice, varve_error *err)
{
    choice->scheme.codec = codec;
    if (vv_codec_is_tt(codec))
        return fit_layout(rows, choice, err);
    if (vv_codec_is_pq(codec)) {
        const vv_population all = whole_table(c, rows->column);
        find_book(c, rows->column, choice);
        if (!choice->scheme.pq)
            VV_TRY(train(c, &all, choice, err));
        if (!choice->scheme.pq)
            fall_back(choice, VV_CODEC_SQ8, VV_FALLBACK_FEW_ROWS);
    }
    if (choice->scheme.codec == VV_CODEC_SQ8 && !choice->scheme.coder)
        fall_back(choice, VV_CODEC_F16, VV_FALLBACK_FEW_DIMS);
    return VARVE_OK;
}

static varve_status try_menu(vv_chooser *c, size_t column, vv_tier tier, const vv_choice *blank,
                             vv_codec *best, varve_error *err)
{
    const vv_population all = whole_table(c, column);
    size_t bytes[MENU_CODECS] = { 0 };
    float recalls[MENU_CODECS] = { NAN, NAN, NAN };
    float enough = 0;
    for (size_t i = 0; i < MENU_CODECS && menus[tier][i]; i++) {
        vv_choice trial = *blank;
        VV_TRY(ready(c, &all, menus[tier][i], &trial, err));
        const bool is_tt = vv_codec_is_tt(trial.scheme.codec);
        bytes[i] = vv_scheme_total_row_bytes(&trial.scheme);
        if (!trial.facts.fallback && !(is_tt && bytes[i] > trial.scheme.dims))
            VV_TRY(vv_measure_recall(&all, &trial.scheme, &recalls[i], err));
        enough = fmaxf(enough,
                       recalls[i] - (is_tt ? fminf(RECALL_NOISE, 1 - recalls[i]) : RECALL_NOISE));
    }
    *best = menus[tier][0];
    for (size_t i = 0, least_bytes = SIZE_MAX; i < MENU_CODECS; i++) {
        if (recalls[i] >= enough && bytes[i] < least_bytes) {
            least_bytes = bytes[i];
            *best = menus[tier][i];
        }
    }
    return VARVE_OK;
}

static varve_status pick_codec(vv_chooser *c, size_t column, vv_tier tier, const vv_choice *blank,
                               vv_codec *out, varve_error *err)
{
    const pick *picks = c->picks.data;
    for (size_t i = 0; i < c->picks.bytes / sizeof *picks; i++) {
        *out = picks[i].codec;
        if (picks[i].column == column && picks[i].tier == tier)
            return VARVE_OK;
    }
    VV_TRY(try_menu(c, column, tier, blank, out, err));
    return vv_buffer_append(&c->picks, &(pick){ column, tier, *out }, sizeof(pick), err);
}

/* SQ8 and PQ leave rows that are too long or short for float arithmetic to the originals. */
static varve_status has_extreme_rows(const vv_population *chunk, const vv_scheme *scheme,
                                     bool *found, varve_error *err)
{
    float *row = vv_alloc(scheme->dims, sizeof *row);
    varve_status st = row ? VARVE_OK : vv_no_memory(err);
    for (uint32_t i = (uint32_t)chunk->begin; i < chunk->end && st == VARVE_OK && !*found; i++) {
        st = vv_party_copy_vectors(&chunk->batches->parties[chunk->column], &i, 1, row, err);
        const double norm_sq = st == VARVE_OK ? scheme->kernels->norm_sq(row, scheme->dims) : 0;
        *found = norm_sq != 0 && !vv_is_moderate(norm_sq);
    }
    vv_free(row);
    return st;
}

/* Tensor trains if they are smaller than f16 and about as true to every row; otherwise f16. */
static varve_status pick_faithful(const vv_population *chunk, const vv_choice *blank, vv_codec *out,
                                  varve_error *err)
{
    vv_choice trial = *blank;
    double error = INFINITY;
    trial.scheme.codec = VV_CODEC_TT_HIGH_ACCURACY;
    VV_TRY(fit_layout(chunk, &trial, err));
    if (vv_scheme_total_row_bytes(&trial.scheme) < vv_f16_row_bytes(trial.scheme.dims))
        VV_TRY(vv_measure_worst_error(chunk, &trial.scheme, &error, err));
    *out = error <= F16_ERROR ? trial.scheme.codec : VV_CODEC_F16;
    return VARVE_OK;
}

varve_status vv_choose(vv_chooser *c, const vv_population *chunk, vv_tier tier, vv_codec asked,
                       bool lossy, vv_choice *out, varve_error *err)
{
    const vv_batch *batch = chunk->batches;
    *out = (vv_choice){
        .scheme = { .dims = batch->parties[chunk->column].column->type.dims,
                    .kernels = &c->output->db->kernels,
                    .coder = batch->archive->coders[chunk->column] },
        .facts = { .asked = asked, .recall = NAN },
    };
    vv_codec codec = asked;
    bool extreme = false;
    if (asked == VV_CODEC_AUTO)
        VV_TRY(pick_codec(c, chunk->column, tier, out, &codec, err));
    if (asked == VV_CODEC_NONE && lossy)
        VV_TRY(pick_faithful(chunk, out, &codec, err));
    if (lossy && (codec == VV_CODEC_SQ8 || vv_codec_is_pq(codec)))
        VV_TRY(has_extreme_rows(chunk, &out->scheme, &extreme, err));
    if (extreme)
        fall_back(out, VV_CODEC_F16, VV_FALLBACK_EXTREME_ROWS);
    else
        VV_TRY(ready(c, chunk, codec, out, err));
    if (out->scheme.pq)
        VV_TRY(retrain_if_drifted(c, chunk, out, err));
    out->facts.codec = out->scheme.codec;
    return codec > VV_CODEC_ALL ? vv_measure_recall(chunk, &out->scheme, &out->facts.recall, err)
                                : VARVE_OK;
}
