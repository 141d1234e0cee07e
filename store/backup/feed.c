#include "store/backup/feed.h"

#include "base/memory.h"
#include "base/name.h"

void vv_feed_close(vv_feed *feed)
{
    if (feed)
        feed->kind->close(feed);
    vv_free(feed);
}

varve_status vv_feed_seek_table(vv_feed *feed, const char *name, bool *found, varve_error *err)
{
    const vv_feed_table *table = &feed->table;
    while (table->schema && (!name || vv_name_compare(table->schema->name, name) < 0))
        VV_TRY(vv_feed_next_table(feed, err));
    if (found)
        *found = name && table->schema && vv_name_compare(table->schema->name, name) == 0;
    return VARVE_OK;
}

static bool is_same_column(const vv_column *a, const vv_column *b)
{
    return a->id == b->id && strcmp(a->name, b->name) == 0 && vv_type_equal(a->type, b->type) &&
           a->not_null == b->not_null && a->hidden == b->hidden &&
           a->default_rule == b->default_rule &&
           vv_value_identical(&a->default_value, &b->default_value);
}

/* Columns keep their order, so one walk matches them. `*at` is where it stands in `older`. */
static bool find_older(const vv_schema *older, const vv_column *column, size_t *at)
{
    if (column->id >= older->next_column_id)
        return false;
    while (*at < older->n_columns && older->columns[*at].id != column->id)
        ++*at;
    return *at < older->n_columns;
}

bool vv_schema_descends(const vv_schema *newer, const vv_schema *older)
{
    bool descends = newer->next_column_id >= older->next_column_id && newer->n_key == older->n_key;
    for (size_t i = 0; descends && i < newer->n_key; i++)
        descends = is_same_column(newer->key[i], older->key[i]);
    for (size_t i = 0, at = 0; descends && i < newer->n_columns; i++) {
        const vv_column *column = &newer->columns[i];
        if (find_older(older, column, &at))
            descends = is_same_column(column, &older->columns[at]);
        else
            descends = column->id >= older->next_column_id &&
                       (!column->not_null || column->default_value.type != VARVE_NULL);
    }
    return descends;
}

varve_status vv_feed_row_fit(vv_feed_row *row, const vv_schema *schema, varve_error *err)
{
    vv_feed_row_free(row);
    row->values = vv_alloc(schema->n_columns, sizeof *row->values);
    row->losses = vv_alloc_zeroed(schema->n_columns, sizeof *row->losses);
    return row->values && row->losses ? VARVE_OK : vv_no_memory(err);
}

void vv_feed_row_free(vv_feed_row *row)
{
    vv_free(row->values);
    vv_free(row->losses);
    *row = (vv_feed_row){ 0 };
}

bool vv_feed_row_is_lossy(vv_feed_row row, const vv_schema *schema)
{
    for (size_t i = 0; i < schema->n_columns; i++)
        if (row.losses[i].kind != VV_ORIGINAL)
            return true;
    return false;
}

void vv_feed_row_upgrade(const vv_schema *older, vv_feed_row row, const vv_schema *newer,
                         vv_feed_row out)
{
    for (size_t i = 0, at = 0; i < newer->n_columns; i++) {
        const vv_column *column = &newer->columns[i];
        const bool was_there = find_older(older, column, &at);
        out.values[i] = was_there ? row.values[at] : column->default_value;
        out.losses[i] = was_there ? row.losses[at] : (vv_loss){ .kind = VV_ORIGINAL };
    }
}
