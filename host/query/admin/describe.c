/* Tables, columns, batches and settings, as rows. */
#include "base/memory.h"
#include "host/query/admin/admin.h"

static varve_error last_problem(vv_table *table)
{
    varve_error problem = { "" };
    vv_latch_lock(&table->db->latch);
    for (vv_duty duty = 0; duty < VV_DUTIES && !problem.message[0]; duty++)
        problem = table->problems[duty];
    vv_latch_unlock(&table->db->latch);
    return problem;
}

static varve_status count_rows(const vv_db *db, const vv_snapshot *snapshot, uint64_t *n_rows,
                               varve_error *err)
{
    const int64_t cutoff = vv_db_cutoff(db, snapshot->schema);
    for (size_t i = 0; i < snapshot->n_batches; i++)
        VV_TRY(vv_batch_count(snapshot->schema, &snapshot->batches[i], cutoff, n_rows, err));
    return VARVE_OK;
}

/* One table that cannot be read does not hide the others. */
static varve_status add_table(vv_db *db, const vv_table_entry *entry, varve_result *result,
                              varve_error *err)
{
    const char *name = entry->schema->name;
    vv_table *table = NULL;
    vv_snapshot *snapshot = NULL;
    varve_status st = vv_table_find(db, name, &table, err);
    if (st != VARVE_OK)
        return vv_db_lost_table(db, entry, st) ? VARVE_OK : st;
    varve_error problem = last_problem(table);
    st = vv_table_snapshot(table, &snapshot, &problem);
    if (st == VARVE_NOMEM)
        return vv_no_memory(err);
    if (vv_db_lost_table(db, entry, st))
        return VARVE_OK;
    uint64_t n_rows = 0;
    const bool counted = snapshot && count_rows(db, snapshot, &n_rows, &problem) == VARVE_OK;
    const varve_value row[] = {
        vv_string(name),
        counted ? vv_uint(n_rows) : vv_null(),
        snapshot ? vv_uint(snapshot->n_batches) : vv_null(),
        snapshot ? vv_uint(vv_snapshot_bytes(snapshot)) : vv_null(),
        vv_string(problem.message[0] ? problem.message : NULL),
    };
    vv_snapshot_release(snapshot);
    return vv_result_append(result, row, err);
}

varve_status vv_describe_tables(vv_db *db, varve_result **out, varve_error *err)
{
    static const vv_field fields[] = { VV_TEXT_FIELD("table"), VV_COUNT_FIELD("rows"),
                                       VV_COUNT_FIELD("batches"), VV_COUNT_FIELD("bytes"),
                                       VV_TEXT_FIELD("problem") };
    vv_manifest *manifest = NULL;
    VV_TRY(vv_db_manifest(db, &manifest, err));
    varve_result *result = NULL;
    varve_status st = vv_result_create(fields, VV_COUNT(fields), &result, err);
    for (size_t i = 0; i < manifest->n_tables && st == VARVE_OK; i++)
        st = add_table(db, &manifest->tables[i], result, err);
    vv_manifest_release(manifest);
    return vv_result_seal(result, st, out);
}

/* On disk, with a vector column's codes. */
static uint64_t column_bytes(const vv_snapshot *snapshot, const vv_column *column)
{
    uint64_t bytes = 0;
    for (size_t i = 0; i < snapshot->n_batches; i++) {
        const vv_archive *archive = snapshot->batches[i].archive;
        for (size_t j = 0; archive && j < archive->entry.n_files; j++) {
            const vv_file_entry *file = &archive->entry.files[j];
            bytes += vv_file_holds_vectors(file) && file->column_id == column->id ? file->bytes : 0;
        }
        for (size_t j = 0; archive && j < archive->pack->n_sections; j++) {
            const vv_section *section = &archive->pack->sections[j];
            if (section->kind != VV_SECTION_KEY_INDEX && section->column_id == column->id)
                bytes += section->bytes;
        }
    }
    return bytes;
}

/* From 1, or NULL. */
static varve_value place(const vv_column *const *list, size_t n, const vv_column *column)
{
    const size_t position = vv_column_position(list, n, column);
    return position < n ? vv_uint(position + 1) : vv_null();
}

static varve_status add_column(const vv_snapshot *snapshot, const vv_column *column,
                               varve_result *result, varve_error *err)
{
    static const char *const rules[] = {
        [VARVE_DEFAULT_NOW] = "now()", [VARVE_DEFAULT_SERIAL] = "serial"
    };
    const vv_schema *schema = snapshot->schema;
    const size_t length = vv_value_format(&column->default_value, NULL, 0);
    char *fallback = vv_alloc(length + 1, 1);
    if (!fallback)
        return vv_no_memory(err);
    vv_value_format(&column->default_value, fallback, length + 1);

    const bool is_vector = column->type.id == VARVE_VECTOR;
    const vv_type_name type = vv_type_spell(column->type);
    const varve_value row[] = {
        vv_string(column->name),
        vv_string(type.text),
        is_vector ? vv_uint(column->type.dims) : vv_null(),
        vv_string(is_vector ? vv_metric_name(column->metric) : NULL),
        vv_bool(column->not_null),
        column->default_rule                       ? vv_string(rules[column->default_rule])
        : column->default_value.type == VARVE_NULL ? vv_null()
                                                   : vv_text(fallback, length),
        place(schema->key, schema->n_key, column),
        place(schema->order, schema->n_sort, column),
        vv_bool(column == schema->time),
        vv_bool(column->hidden),
        vv_uint(column_bytes(snapshot, column)),
    };
    const varve_status st = vv_result_append(result, row, err);
    vv_free(fallback);
    return st;
}

varve_status vv_describe_columns(vv_table *table, varve_result **out, varve_error *err)
{
    static const vv_field fields[] = {
        VV_TEXT_FIELD("column"), VV_TEXT_FIELD("type"),     VV_COUNT_FIELD("dims"),
        VV_TEXT_FIELD("metric"), VV_FLAG_FIELD("not_null"), VV_TEXT_FIELD("default"),
        VV_COUNT_FIELD("key"),   VV_COUNT_FIELD("sort"),    VV_FLAG_FIELD("time"),
        VV_FLAG_FIELD("hidden"), VV_COUNT_FIELD("bytes"),
    };
    vv_snapshot *snapshot = NULL;
    VV_TRY(vv_table_snapshot(table, &snapshot, err));
    varve_result *result = NULL;
    varve_status st = vv_result_create(fields, VV_COUNT(fields), &result, err);
    for (size_t i = 0; i < snapshot->schema->n_columns && st == VARVE_OK; i++)
        st = add_column(snapshot, &snapshot->schema->columns[i], result, err);
    vv_snapshot_release(snapshot);
    return vv_result_seal(result, st, out);
}

static varve_status add_batch(const vv_schema *schema, const vv_batch *batch, int64_t cutoff,
                              varve_result *result, varve_error *err)
{
    uint64_t n_rows = 0;
    VV_TRY(vv_batch_count(schema, batch, cutoff, &n_rows, err));
    const vv_column *time = batch->n_rows > 0 ? schema->time : NULL;
    const vv_batch_name name = vv_batch_name_of(schema, batch);
    const varve_value row[] = {
        vv_string(name.text),
        vv_uint(n_rows),
        vv_uint(batch->n_rows - n_rows),
        time ? vv_time(batch->min_time, time->type.unit) : vv_null(),
        time ? vv_time(batch->max_time, time->type.unit) : vv_null(),
        vv_uint(vv_batch_bytes(batch)),
        vv_bool(batch->live != NULL),
    };
    return vv_result_append(result, row, err);
}

varve_status vv_describe_batches(vv_table *table, varve_result **out, varve_error *err)
{
    vv_snapshot *snapshot = NULL;
    VV_TRY(vv_table_snapshot(table, &snapshot, err));
    const vv_column *time = snapshot->schema->time;
    const vv_type time_type = time ? time->type : (vv_type){ .id = VARVE_TIMESTAMP };
    const vv_field fields[] = {
        VV_TEXT_FIELD("batch"),      VV_COUNT_FIELD("rows"),     VV_COUNT_FIELD("deleted"),
        { "first_time", time_type }, { "last_time", time_type }, VV_COUNT_FIELD("bytes"),
        VV_FLAG_FIELD("live"),
    };
    varve_result *result = NULL;
    varve_status st = vv_result_create(fields, VV_COUNT(fields), &result, err);
    const int64_t cutoff = vv_db_cutoff(table->db, snapshot->schema);
    for (size_t i = 0; i < snapshot->n_batches && st == VARVE_OK; i++)
        st = add_batch(snapshot->schema, &snapshot->batches[i], cutoff, result, err);
    vv_snapshot_release(snapshot);
    return vv_result_seal(result, st, out);
}

varve_status vv_describe_settings(vv_table *table, varve_result **out, varve_error *err)
{
    static const vv_field fields[] = { VV_TEXT_FIELD("setting"), VV_TEXT_FIELD("value"),
                                       VV_FLAG_FIELD("is_default") };
    vv_snapshot *snapshot = NULL;
    VV_TRY(vv_table_snapshot(table, &snapshot, err));
    varve_result *result = NULL;
    varve_status st = vv_result_create(fields, VV_COUNT(fields), &result, err);
    for (size_t i = 0; vv_setting_default(i).name && st == VARVE_OK; i++) {
        const varve_setting setting = vv_setting_default(i);
        const char *given =
            vv_setting_given(snapshot->schema->given, snapshot->schema->n_given, setting.name);
        const varve_value row[] = { vv_string(setting.name),
                                    vv_string(given ? given : setting.value), vv_bool(!given) };
        st = vv_result_append(result, row, err);
    }
    vv_snapshot_release(snapshot);
    return vv_result_seal(result, st, out);
}
