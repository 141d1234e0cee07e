#include "store/text_link.h"

#include "store/schema.h"
#include "varve_text.h"

static varve_status find_text(const vv_schema *schema, const char *name, const vv_column **out,
                              varve_error *err)
{
    VV_TRY(vv_schema_find(schema, name, out, err));
    if ((*out)->type.id != VARVE_STRING)
        return vv_fail(err, VARVE_INVALID, "column \"%s\" is %s, not a STRING", (*out)->name,
                       vv_type_spell((*out)->type).text);
    return VARVE_OK;
}

varve_status vv_text_link_read(const vv_schema *schema, const varve_setting *given, size_t n,
                               vv_text_link *out, varve_error *err)
{
    const char *text = vv_setting_given(given, n, VV_TEXT_COLUMN);
    const char *vector = vv_setting_given(given, n, VV_TEXT_VECTOR);
    const char *model = vv_setting_given(given, n, VV_TEXT_MODEL);
    *out = (vv_text_link){ 0 };
    if (!text && (model || vector))
        return vv_fail(err, VARVE_INVALID, "%s needs " VV_TEXT_COLUMN " too",
                       model ? VV_TEXT_MODEL : VV_TEXT_VECTOR);
    if (!text)
        return VARVE_OK;
    if (find_text(schema, text, &out->column, err) != VARVE_OK)
        return vv_fail_in(err, VARVE_INVALID, VV_TEXT_COLUMN);
    if (vv_schema_find_vector(schema, vector, &out->vector, err) != VARVE_OK)
        return vv_fail_in(err, VARVE_INVALID, VV_TEXT_VECTOR);
    out->model = model ? model : VARVE_DEFAULT_MODEL;
    return VARVE_OK;
}

void vv_text_link_spell(const vv_text_link *link, varve_setting *out)
{
    out[0] = (varve_setting){ VV_TEXT_COLUMN, link->column ? link->column->name : NULL };
    out[1] = (varve_setting){ VV_TEXT_VECTOR, link->vector ? link->vector->name : NULL };
    out[2] = (varve_setting){ VV_TEXT_MODEL, link->model };
}
