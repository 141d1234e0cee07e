/* Entry points for changing a table's columns and settings. */
#include "store/alter.h"
#include "host/api/handles.h"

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

varve_status varve_table_rename_column(varve_table *table, const char *name, const char *new_name,
                                       varve_error *err)
{
    VV_REQUIRE(table, err);
    VV_REQUIRE(name, err);
    VV_REQUIRE(new_name, err);
    const vv_alteration alteration = { .rename = name, .new_name = new_name };
    return vv_table_alter(table->store, &alteration, err);
}

varve_status varve_table_set(varve_table *table, const varve_setting *settings, size_t n_settings,
                             varve_error *err)
{
    VV_REQUIRE(table, err);
    VV_REQUIRE(settings || n_settings == 0, err);
    const vv_alteration alteration = { .settings = settings, .n_settings = n_settings };
    return vv_table_alter(table->store, &alteration, err);
}
