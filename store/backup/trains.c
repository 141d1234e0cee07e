/* A feed with its vectors as tensor trains. Its values are the trains' reconstructions, just as a
 * file of it would give them, so it can be compared with one. */
#include "base/arena.h"
#include "base/memory.h"
#include "base/name.h"
#include "base/outfile.h"
#include "codecs/error.h"
#include "codecs/tt/decompose.h"
#include "store/backup/feed.h"

typedef struct train_feed {
    vv_feed feed;
    vv_feed *source;
    varve_tt_preset preset;
    vv_tt_splitter *splitter; /* for the dimensions of the last vector */
    vv_feed_row row;
    vv_arena arena; /* the row's trains and vectors */
} train_feed;

static varve_status ready_splitter(train_feed *t, size_t dims, varve_error *err)
{
    if (t->splitter && t->splitter->recipe.form.dims == dims)
        return VARVE_OK;
    vv_tt_recipe recipe;
    vv_free(t->splitter);
    t->splitter = NULL;
    VV_TRY(vv_tt_preset_recipe(t->preset, dims, &recipe, err));
    return vv_tt_splitter_create(&recipe, &t->splitter, err);
}

static varve_status make_train(train_feed *t, varve_value *value, vv_loss *loss, varve_error *err)
{
    const size_t dims = value->length;
    varve_tt *tt = NULL;
    VV_TRY(ready_splitter(t, dims, err));
    VV_TRY(vv_tt_decompose(t->splitter, value->as.vector, &tt, err));
    const size_t bytes = vv_tt_bytes(&tt->form);
    uint8_t *train = vv_arena_alloc(&t->arena, bytes, 1);
    float *vector = vv_arena_alloc(&t->arena, dims, sizeof *vector);
    if (train && vector) {
        vv_tt_write(tt, train);
        vv_tt_reconstruct(&tt->form, tt->cores, tt->scale, vector);
        const float error = (float)vv_relative_error(value->as.vector, vector, dims);
        *loss = (vv_loss){ VV_TRAIN, error, train, bytes };
        *value = vv_vector(vector, dims);
    }
    vv_free(tt);
    return train && vector ? VARVE_OK : vv_no_memory(err);
}

static varve_status next_change(vv_feed *feed, varve_error *err)
{
    train_feed *t = (train_feed *)feed;
    VV_TRY(vv_feed_next_change(t->source, err));
    feed->change = t->source->change;
    if (feed->change.kind != VV_PUT)
        return VARVE_OK;
    vv_arena_reset(&t->arena);
    for (size_t i = 0; i < feed->table.schema->n_columns; i++) {
        t->row.values[i] = feed->change.row.values[i];
        t->row.losses[i] = feed->change.row.losses[i];
        if (t->row.values[i].type == VARVE_VECTOR && t->row.losses[i].kind != VV_TRAIN)
            VV_TRY(make_train(t, &t->row.values[i], &t->row.losses[i], err));
    }
    feed->change.row = t->row;
    return VARVE_OK;
}

static varve_status next_table(vv_feed *feed, varve_error *err)
{
    train_feed *t = (train_feed *)feed;
    VV_TRY(vv_feed_next_table(t->source, err));
    feed->table = t->source->table;
    return feed->table.schema ? vv_feed_row_fit(&t->row, feed->table.schema, err) : VARVE_OK;
}

static void close_trains(vv_feed *feed)
{
    train_feed *t = (train_feed *)feed;
    vv_free(t->splitter);
    vv_feed_row_free(&t->row);
    vv_arena_free(&t->arena);
}

varve_status vv_feed_trains(vv_feed *source, const char *preset, vv_feed **out, varve_error *err)
{
    static const vv_feed_kind kind = { next_table, next_change, close_trains };
    train_feed *t = vv_alloc(1, sizeof *t);
    *out = (vv_feed *)t;
    if (!t)
        return vv_no_memory(err);
    *t = (train_feed){ .feed = { .kind = &kind, .name = source->name, .head = source->head },
                       .source = source };

    /* It leads to another state than its source does. */
    vv_backup_head *head = &t->feed.head;
    head->id = vv_unique_id();
    head->origin = head->base ? head->origin : head->id;

    for (; vv_tt_preset_name(t->preset); t->preset++)
        if (vv_name_equal(preset, vv_tt_preset_name(t->preset)))
            return VARVE_OK;
    return vv_fail(err, VARVE_INVALID,
                   "expected balanced, high_compression or high_accuracy as the preset of tensor "
                   "trains, found \"%.60s\"",
                   preset);
}
