#include "store/alter.h"

#include "base/name.h"
#include "store/background.h"
#include "store/live.h"

typedef struct request {
    const vv_directory *directory;
    const vv_alteration *alteration;
    int64_t now_ns;
} request;

static varve_status check_droppable(const vv_schema *schema, const vv_column *column,
                                    varve_error *err)
{
    const char *role =
        vv_column_position(schema->key, schema->n_key, column) < schema->n_key       ? "key"
        : column == schema->time                                                     ? "time"
        : vv_column_position(schema->order, schema->n_sort, column) < schema->n_sort ? "sort"
                                                                                     : NULL;
    if (role)
        return vv_fail(err, VARVE_INVALID, "\"%s\" is a %s column, so it cannot be dropped",
                       column->name, role);
    if (schema->n_columns - schema->key[0]->hidden == 1)
        return vv_fail(err, VARVE_INVALID, "\"%s\" is the table's last column", column->name);
    return VARVE_OK;
}

static varve_status add_column(const varve_column_def *def, bool has_rowid, int64_t now_ns,
                               vv_schema *draft, varve_error *err)
{
    if (draft->n_columns - has_rowid >= VARVE_MAX_COLUMNS)
        return vv_fail(err, VARVE_INVALID, "a table may have %d columns", VARVE_MAX_COLUMNS);
    vv_column column = vv_column_draft(def, draft->next_column_id++);
    if (column.default_rule == VARVE_DEFAULT_NOW && column.type.unit <= VARVE_NANOSECONDS)
        column.default_value = vv_column_default(&column, now_ns);
    if (column.not_null && column.default_value.type == VARVE_NULL)
        return vv_fail(err, VARVE_INVALID, "an added column that refuses NULL needs a default");
    draft->columns[draft->n_columns++] = column;
    return vv_index_new_column(draft, &draft->columns[draft->n_columns - 1], def, err);
}

static varve_status rename_column(const vv_alteration *a, vv_schema *draft, varve_error *err)
{
    const vv_column *column = NULL;
    VV_TRY(vv_schema_find(draft, a->rename, &column, err));
    if (column->hidden)
        return vv_fail(err, VARVE_INVALID, "\"%s\" cannot be renamed", column->name);
    vv_index_rename_column(draft, column, a->new_name);
    draft->columns[vv_column_index(draft, column)].name = a->new_name;
    return VARVE_OK;
}

/* The old schema, less `dropped`, with room for a column, its index and one more. */
static varve_status start_draft(const vv_schema *old, const vv_column *dropped, vv_arena *arena,
                                vv_schema *draft, varve_error *err)
{
    *draft = (vv_schema){
        .name = old->name,
        .columns = vv_arena_alloc(arena, old->n_columns + 1, sizeof(vv_column)),
        .indexes = vv_arena_alloc(arena, old->n_indexes + 2, sizeof(vv_index)),
        .next_column_id = old->next_column_id,
        .version = old->version + 1,
        .n_key = old->n_key,
        .n_sort = old->n_sort,
    };
    if (!draft->columns || !draft->indexes)
        return vv_no_memory(err);
    for (size_t i = 0; i < old->n_indexes; i++)
        if (!dropped || old->indexes[i].column_id != dropped->id)
            draft->indexes[draft->n_indexes++] = old->indexes[i];
    for (size_t i = 0; i < old->n_columns; i++)
        if (&old->columns[i] != dropped)
            draft->columns[draft->n_columns++] = old->columns[i];
    for (size_t i = 0; i < old->n_key; i++)
        draft->key[i] = vv_schema_column_by_id(draft, old->key[i]->id);
    for (size_t i = 0; i < old->n_sort; i++)
        draft->order[i] = vv_schema_column_by_id(draft, old->order[i]->id);
    draft->time = old->time ? vv_schema_column_by_id(draft, old->time->id) : NULL;
    return VARVE_OK;
}

/* The link follows its columns' names. It goes with either column, or with `text_column`. */
static vv_text_link carry_text_link(const vv_schema *old, const vv_alteration *a,
                                    const vv_schema *draft)
{
    const vv_text_link none = { 0 };
    if (!old->text.column)
        return none;
    for (size_t i = 0; i < a->n_settings; i++)
        if (a->settings[i].name && vv_name_equal(a->settings[i].name, VV_TEXT_COLUMN) &&
            !a->settings[i].value)
            return none;
    const vv_text_link link = { vv_schema_column_by_id(draft, old->text.column->id),
                                vv_schema_column_by_id(draft, old->text.vector->id),
                                old->text.model };
    return link.column && link.vector ? link : none;
}

/* A later setting overrides an earlier. */
static varve_status gather_settings(const vv_schema *old, const vv_alteration *a, vv_arena *arena,
                                    vv_schema *draft, varve_error *err)
{
    varve_setting *given =
        vv_arena_alloc(arena, old->n_given + VV_TEXT_SETTINGS + a->n_settings, sizeof *given);
    if (!given)
        return vv_no_memory(err);
    for (size_t i = 0; i < old->n_given; i++)
        given[draft->n_given++] = old->given[i];
    const vv_text_link link = carry_text_link(old, a, draft);
    vv_text_link_spell(&link, given + draft->n_given);
    draft->n_given += VV_TEXT_SETTINGS;
    for (size_t i = 0; i < a->n_settings; i++)
        given[draft->n_given++] = a->settings[i];
    draft->given = given;
    return VARVE_OK;
}

static varve_status next_schema(const vv_schema *old, const vv_alteration *a, int64_t now_ns,
                                vv_arena *arena, vv_schema **out, varve_error *err)
{
    const vv_column *dropped = NULL;
    if (a->drop) {
        VV_TRY(vv_schema_find(old, a->drop, &dropped, err));
        VV_TRY(check_droppable(old, dropped, err));
    }
    vv_schema draft;
    VV_TRY(start_draft(old, dropped, arena, &draft, err));
    if (a->rename)
        VV_TRY(rename_column(a, &draft, err));
    if (a->add)
        VV_TRY(add_column(a->add, old->key[0]->hidden, now_ns, &draft, err));
    if (a->index)
        VV_TRY(vv_index_apply(&draft, a->index, err));
    VV_TRY(gather_settings(old, a, arena, &draft, err));
    return vv_schema_build(&draft, out, err);
}

varve_status vv_schema_alter(const vv_schema *old, const vv_alteration *step, int64_t now_ns,
                             vv_schema **out, varve_error *err)
{
    vv_arena arena = { 0 };
    const varve_status st = next_schema(old, step, now_ns, &arena, out, err);
    vv_arena_free(&arena);
    return st;
}

static varve_status alter(void *context, vv_snapshot *draft, varve_error *err)
{
    const request *r = context;
    for (const vv_alteration *step = r->alteration; step; step = step->next) {
        vv_schema *next = NULL;
        VV_TRY(vv_schema_alter(draft->schema, step, r->now_ns, &next, err));
        vv_schema_release(draft->schema);
        draft->schema = next;
    }
    draft->sequence++;
    for (vv_batch *batch = draft->batches; batch < draft->batches + draft->n_batches; batch++)
        VV_TRY(
            batch->live
                ? vv_live_show(batch->live->live, draft->schema, batch->live->log_bytes, batch, err)
                : vv_snapshot_reopen(draft, batch, r->directory, &batch->archive->entry, err));
    return VARVE_OK;
}

varve_status vv_table_alter(vv_table *table, const vv_alteration *alteration, varve_error *err)
{
    request r = { &table->db->directory, alteration, vv_db_now_ns(table->db) };
    VV_TRY(vv_table_change(table, alter, &r, err));
    vv_background_wake(table->db);
    return VARVE_OK;
}
