/* The delta between two full backups. It compares the rows themselves, bit for bit, so it is right
 * whatever happened in between. */
#include "base/memory.h"
#include "base/task.h"
#include "store/backup/feed.h"

enum { REPORT_ROWS = 4096 };

typedef struct difference {
    vv_feed feed;
    vv_feed *older, *newer;
    const varve_task *task;
    uint64_t n_compared;
    bool older_is_spent, newer_is_spent; /* so it must move before it is compared again */
    vv_feed_row upgraded;
} difference;

static bool is_unchanged(const difference *d)
{
    const vv_schema *schema = d->newer->table.schema;
    const vv_feed_row now = d->newer->change.row;
    vv_feed_row_upgrade(d->older->table.schema, d->older->change.row, schema, d->upgraded);
    for (size_t i = 0; i < schema->n_columns; i++)
        if (!vv_value_identical(&d->upgraded.values[i], &now.values[i]) ||
            d->upgraded.losses[i].kind != now.losses[i].kind)
            return false;
    return true;
}

/* Negative if the older side has the next key, positive if the newer has, and zero for both. */
static int compare_sides(const difference *d)
{
    const bool has_older = !d->feed.table.is_whole && d->older->change.kind != VV_NO_CHANGE;
    if (!has_older || d->newer->change.kind == VV_NO_CHANGE)
        return has_older ? -1 : 1;
    return vv_key_compare(d->feed.table.schema, d->older->change.key, d->newer->change.key);
}

static varve_status next_change(vv_feed *feed, varve_error *err)
{
    difference *d = (difference *)feed;
    int order = 0;
    do {
        if (d->older_is_spent)
            VV_TRY(vv_feed_next_change(d->older, err));
        if (d->newer_is_spent)
            VV_TRY(vv_feed_next_change(d->newer, err));
        if (++d->n_compared % REPORT_ROWS == 0)
            VV_TRY(vv_task_report(d->task, "comparing rows", d->n_compared, 0, err));
        order = compare_sides(d);
        d->older_is_spent = order <= 0;
        d->newer_is_spent = order >= 0;
    } while (order == 0 && is_unchanged(d));
    feed->change = order < 0 ? (vv_feed_change){ .kind = VV_DELETE, .key = d->older->change.key }
                             : d->newer->change;
    return VARVE_OK;
}

static varve_status next_table(vv_feed *feed, varve_error *err)
{
    difference *d = (difference *)feed;
    if (!feed->table.schema)
        VV_TRY(vv_feed_next_table(d->older, err));
    VV_TRY(vv_feed_next_table(d->newer, err));
    feed->table = d->newer->table;
    const vv_schema *schema = feed->table.schema;
    bool found = false;
    VV_TRY(vv_feed_seek_table(d->older, schema ? schema->name : NULL, &found, err));
    if (!schema)
        return VARVE_OK;

    feed->table.is_whole = !found || !vv_schema_descends(schema, d->older->table.schema);
    d->older_is_spent = !feed->table.is_whole;
    d->newer_is_spent = true;
    return vv_feed_row_fit(&d->upgraded, schema, err);
}

static void close_difference(vv_feed *feed)
{
    vv_feed_row_free(&((difference *)feed)->upgraded);
}

varve_status vv_feed_difference(vv_feed *older, vv_feed *newer, const varve_task *task,
                                vv_feed **out, varve_error *err)
{
    static const vv_feed_kind kind = { next_table, next_change, close_difference };
    difference *d = vv_alloc(1, sizeof *d);
    *out = (vv_feed *)d;
    if (!d)
        return vv_no_memory(err);
    *d = (difference){ .feed = { .kind = &kind, .name = newer->name, .head = newer->head },
                       .older = older,
                       .newer = newer,
                       .task = task };
    vv_backup_head *head = &d->feed.head;
    head->base = older->head.id;
    head->origin = older->head.origin;
    head->first_sequence = older->head.last_sequence;

    /* The sequence rises even if nothing was committed, so that a missing delta leaves a gap. */
    head->last_sequence = vv_max(head->last_sequence, head->first_sequence + 1);
    return VARVE_OK;
}
