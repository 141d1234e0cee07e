/* The entry point for checking a database. */
#include "store/check.h"
#include "host/api/handles.h"
#include "host/query/result.h"

static const char *const states[] = {
    [VV_FILE_OK] = "ok", [VV_FILE_DAMAGED] = "damaged", [VV_FILE_REBUILT] = "rebuilt"
};

static varve_status add_table(vv_db *db, const char *name, const varve_check_options *o,
                              varve_result *result, varve_error *err)
{
    vv_buffer buffer = { 0 };
    varve_status st = vv_check_table(db, name, o->repair != 0, o->task, &buffer, err);
    const vv_finding *findings = buffer.data;
    for (size_t i = 0; i < buffer.bytes / sizeof *findings && st == VARVE_OK; i++) {
        const vv_finding *finding = &findings[i];
        const vv_file_name file = vv_file_name_of(&finding->file);
        const varve_value row[] = {
            vv_string(name),
            vv_string(file.text),
            vv_uint(finding->file.bytes),
            vv_string(states[finding->state]),
            vv_string(finding->state == VV_FILE_OK ? NULL : finding->problem.message),
        };
        st = vv_result_append(result, row, err);
    }
    vv_buffer_free(&buffer);
    return st;
}

static varve_status add_all(vv_db *db, const vv_manifest *manifest, const varve_check_options *o,
                            varve_result *result, varve_error *err)
{
    const varve_value row[] = { vv_null(), vv_string(VV_MANIFEST_NAME), vv_uint(manifest->bytes),
                                vv_string(states[VV_FILE_OK]), vv_null() };
    VV_TRY(vv_result_append(result, row, err));
    if (o->table)
        return add_table(db, o->table, o, result, err);
    for (size_t i = 0; i < manifest->n_tables; i++) {
        const varve_status st = add_table(db, manifest->tables[i].schema->name, o, result, err);
        if (!vv_db_lost_table(db, &manifest->tables[i], st))
            VV_TRY(st);
    }
    return VARVE_OK;
}

varve_status varve_check(varve_db *db, const varve_check_options *options, varve_result **out,
                         varve_error *err)
{
    static const vv_field fields[] = { VV_TEXT_FIELD("table"), VV_TEXT_FIELD("file"),
                                       VV_COUNT_FIELD("bytes"), VV_TEXT_FIELD("state"),
                                       VV_TEXT_FIELD("problem") };
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(db, err);
    varve_check_options o;
    VV_TRY(vv_options_read(options, &o, sizeof o, err));
    if (o.repair)
        VV_TRY(vv_db_check_writable(db->store, err));

    vv_manifest *manifest = NULL;
    VV_TRY(vv_manifest_read(db->store->directory.path.text, &manifest, err));
    varve_result *result = NULL;
    varve_status st = vv_result_create(fields, VV_COUNT(fields), &result, err);
    if (st == VARVE_OK)
        st = add_all(db->store, manifest, &o, result, err);
    vv_manifest_release(manifest);
    return vv_result_seal(result, st, out);
}
