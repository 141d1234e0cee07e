/* Feeds laid over each other. For each key, the last layer that has it wins. */
#include "base/memory.h"
#include "base/name.h"
#include "store/backup/feed.h"
#include "store/key_heap.h"
#include "varve_backup.h"

enum { MAX_LAYERS = VARVE_MAX_DELTAS + 1 };

typedef struct overlay {
    vv_feed feed;
    vv_feed *const *layers;
    size_t n_layers;
    bool is_union; /* of full backups, rather than deltas over their bases */

    /* Layers that gave the current table or change. They move only when the next one is asked for,
     * since the current one borrows from them. */
    bool gave_table[MAX_LAYERS];
    size_t spent[MAX_LAYERS];
    size_t n_spent;

    vv_key_heap heap;
    vv_heap_item items[MAX_LAYERS];
    vv_feed_row row;
} overlay;

/* ---- Changes ------------------------------------------------------------------------------ */

static varve_status refill(overlay *o, varve_error *err)
{
    while (o->n_spent > 0) {
        const size_t index = o->spent[--o->n_spent];
        vv_feed *layer = o->layers[index];
        VV_TRY(vv_feed_next_change(layer, err));
        if (layer->change.kind != VV_NO_CHANGE)
            vv_key_heap_push(&o->heap, layer->change.key, index);
    }
    return VARVE_OK;
}

/* Takes every layer that stands at the least key, and returns the last of them. */
static const vv_feed *take_least(overlay *o)
{
    const vv_key *key = o->items[0].key;
    do
        o->spent[o->n_spent++] = vv_key_heap_pop(&o->heap);
    while (o->heap.n > 0 && vv_key_compare(o->heap.schema, o->items[0].key, key) == 0);
    return o->layers[o->spent[0]];
}

static varve_status next_change(vv_feed *feed, varve_error *err)
{
    overlay *o = (overlay *)feed;
    const vv_feed *winner = NULL;
    feed->change.kind = VV_NO_CHANGE;
    do {
        VV_TRY(refill(o, err));
        if (o->heap.n == 0)
            return VARVE_OK;
        winner = take_least(o);
    } while (winner->change.kind == VV_DELETE && feed->table.is_whole);

    if (winner->change.kind == VV_PUT)
        vv_feed_row_upgrade(winner->table.schema, winner->change.row, feed->table.schema, o->row);
    feed->change = (vv_feed_change){ winner->change.kind, winner->change.key, o->row };
    return VARVE_OK;
}

/* ---- Tables ------------------------------------------------------------------------------- */

/* A union has every layer's tables, and a chain those of its last layer. NULL at the end. */
static const char *next_name(const overlay *o)
{
    const char *least = NULL;
    for (size_t i = o->is_union ? 0 : o->n_layers - 1; i < o->n_layers; i++) {
        const vv_schema *schema = o->layers[i]->table.schema;
        if (schema && (!least || vv_name_compare(schema->name, least) <= 0))
            least = schema->name;
    }
    return least;
}

static varve_status check_union(const vv_feed *upper, const vv_feed *lower, varve_error *err)
{
    const vv_schema *schema = upper->table.schema;
    if (!vv_schema_descends(schema, lower->table.schema))
        return vv_fail(err, VARVE_INVALID,
                       "table \"%s\" has other columns in %s than in %s; full backups merge oldest "
                       "first, and only where their tables were defined alike",
                       schema->name, upper->name, lower->name);
    if (vv_column_counts(schema->key[0]) &&
        (upper->head.database != lower->head.database || !upper->head.database))
        return vv_fail(err, VARVE_INVALID,
                       "table \"%s\" has no key, and %s and %s are of different databases, so "
                       "unrelated rows would replace each other",
                       schema->name, lower->name, upper->name);
    return VARVE_OK;
}

/* Adds a layer below those that make up the current table so far. */
static varve_status stack(overlay *o, size_t index, varve_error *err)
{
    const vv_feed *layer = o->layers[index];
    const vv_feed *upper = o->n_spent ? o->layers[o->spent[o->n_spent - 1]] : NULL;
    vv_feed_table *table = &o->feed.table;
    if (!upper)
        *table = layer->table;
    else if (o->is_union)
        VV_TRY(check_union(upper, layer, err));
    else if (!o->gave_table[index] || !vv_schema_descends(upper->table.schema, layer->table.schema))
        return vv_damaged(err, upper->name, "it changes a table \"%s\" unlike any in %s",
                          table->schema->name, layer->name);
    if (o->is_union && layer->table.next_rowid > table->next_rowid)
        table->next_rowid = layer->table.next_rowid;
    table->is_whole = layer->table.is_whole;
    o->spent[o->n_spent++] = index;
    return VARVE_OK;
}

static varve_status next_table(vv_feed *feed, varve_error *err)
{
    overlay *o = (overlay *)feed;
    feed->table = (vv_feed_table){ 0 };
    o->n_spent = 0;
    for (size_t i = 0; i < o->n_layers; i++)
        if (o->gave_table[i])
            VV_TRY(vv_feed_next_table(o->layers[i], err));
    const char *name = next_name(o);
    for (size_t i = 0; i < o->n_layers; i++)
        VV_TRY(vv_feed_seek_table(o->layers[i], name, &o->gave_table[i], err));
    for (size_t i = o->n_layers; name && i-- > 0;)
        if (o->is_union ? o->gave_table[i] : !feed->table.is_whole)
            VV_TRY(stack(o, i, err));
    if (!feed->table.schema)
        return VARVE_OK;

    o->heap = (vv_key_heap){ feed->table.schema, o->items, 0 };
    return vv_feed_row_fit(&o->row, feed->table.schema, err);
}

static void close_overlay(vv_feed *feed)
{
    vv_feed_row_free(&((overlay *)feed)->row);
}

varve_status vv_feed_overlay(vv_feed *const *layers, size_t n_layers, vv_feed **out,
                             varve_error *err)
{
    static const vv_feed_kind kind = { next_table, next_change, close_overlay };
    overlay *o = vv_alloc_zeroed(1, sizeof *o);
    *out = (vv_feed *)o;
    if (!o)
        return vv_no_memory(err);
    const vv_feed *last = layers[n_layers - 1];
    o->feed = (vv_feed){ .kind = &kind, .name = last->name };
    o->layers = layers;
    o->n_layers = n_layers;
    o->is_union = !last->head.base;
    for (size_t i = 0; i < n_layers; i++)
        o->gave_table[i] = true; /* so that each moves to its first */
    return VARVE_OK;
}
