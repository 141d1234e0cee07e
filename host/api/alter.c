/* Entry points for changing a table's columns and settings. */
#include "store/alter.h"
#include "host/api/handles.h"
#include "host/query/result.h"

varve_status varve_table_add_column(varve_table *table, const varve_column_def *def,
                                    varve_error *err)
{
    VV_REQUIRE(table, err);
    VV_REQUIRE(def, err);
    varve_column_def column;
    VV_TRY(vv_options_read(def, &column, sizeof column, err));
    return vv_table_alter(table->store, &(vv_alteration){ .add = &column }, err);
}

varve_status varve_table_drop_column(varve_table *table, const char *name, varve_error *err)
{
    VV_REQUIRE(table, err);
    VV_REQUIRE(name, err);
    return vv_table_alter(table->store, &(vv_alteration){ .drop = name }, err);
}

varve_status varve_table_set(varve_table *table, const varve_setting *settings, size_t n_settings,
                             varve_error *err)
{
    VV_REQUIRE(table, err);
    VV_REQUIRE(settings || n_settings == 0, err);
    const vv_alteration alteration = { .settings = settings, .n_settings = n_settings };
    return vv_table_alter(table->store, &alteration, err);
}

varve_status varve_table_settings(varve_table *table, varve_result **out, varve_error *err)
{
    static const vv_field fields[] = { VV_TEXT_FIELD("setting"), VV_TEXT_FIELD("value"), VV_FLAG_FIELD("is_default") };
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(table, err);
    vv_snapshot *snapshot = NULL;
    VV_TRY(vv_table_snapshot(table->store, &snapshot, err));
    varve_result *result = NULL;
    varve_status st = vv_result_create(fields, VV_COUNT(fields), &result, err);
    for (size_t i = 0; vv_setting_default(i).name && st == VARVE_OK; i++) {
        const varve_setting setting = vv_setting_default(i);
        const char *given = vv_setting_given(snapshot->schema->given, snapshot->schema->n_given, setting.name);
        const varve_value row[] = { vv_string(setting.name), vv_string(given ? given : setting.value), vv_bool(!given) };
        st = vv_result_append(result, row, err);
    }
    vv_snapshot_release(snapshot);
    return vv_result_seal(result, st, out);
}
