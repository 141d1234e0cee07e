/* SET, RESET and SHOW. */
#include <stdio.h>

#include "base/name.h"
#include "codecs/number.h"
#include "host/sql/command/command.h"

typedef enum variable { EXACTNESS, RECALL, EF_SEARCH, DEVICE, VARIABLES } variable;

static const char *const names[VARIABLES] = { "varve.search_exactness", "varve.recall",
                                              "varve.ef_search", "varve.device" };

static varve_status find(const char *name, variable *out, varve_error *err)
{
    vv_suggestion suggestion = { .wanted = name };
    for (*out = 0; *out < VARIABLES; ++*out) {
        if (vv_name_equal(name, names[*out]) ||
            (*out == EF_SEARCH && vv_name_equal(name, "hnsw.ef_search")))
            return VARVE_OK;
        vv_suggestion_offer(&suggestion, names[*out]);
    }
    vv_suggestion_explain(&suggestion, "variable", err);
    return VARVE_INVALID;
}

static varve_status read_value(variable v, const char *text, varve_search_options *o,
                               varve_error *err)
{
    uint64_t width = 0;
    switch (v) {
    case EXACTNESS:
        o->mode = VARVE_MODE_DEFAULT;
        return text ? vv_mode_read(text, &o->mode, err) : VARVE_OK;
    case RECALL:
        o->recall = 0;
        if (text &&
            !(vv_parse_double(text, strlen(text), &o->recall) && o->recall > 0 && o->recall <= 1))
            return vv_fail(err, VARVE_INVALID, "expected a number above 0 and at most 1");
        return VARVE_OK;
    case EF_SEARCH:
        if (text && !(vv_parse_uint(text, strlen(text), &width) && width - 1 < VARVE_MAX_EF_SEARCH))
            return vv_fail(err, VARVE_INVALID, "expected a number from 1 to %d",
                           VARVE_MAX_EF_SEARCH);
        o->ef_search = (uint32_t)width;
        return VARVE_OK;
    default: return vv_device_parse(text ? text : "auto", &o->device, err);
    }
}

varve_status vv_variable_set(varve_search_options *variables, const vv_sql_syntax *statement,
                             varve_error *err)
{
    const vv_sql_name name = statement->name;
    varve_search_options changed = name.text ? *variables : (varve_search_options){ 0 };
    variable v = 0;
    if (name.text && find(name.text, &v, err) != VARVE_OK)
        return vv_failed_at(err, name.position);
    if (read_value(v, statement->value, &changed, err) != VARVE_OK)
        return vv_fail_in(err, VARVE_INVALID, "position %u: %s is \"%.60s\"", name.position,
                          names[v], statement->value);
    *variables = changed;
    return VARVE_OK;
}

varve_status vv_variables_show(const varve_search_options *o, const char *name, varve_result **out,
                               varve_error *err)
{
    static const vv_field fields[] = { VV_TEXT_FIELD("variable"), VV_TEXT_FIELD("value") };
    static const char *const devices[] = { "auto", "cpu", "cuda" };
    char recall[VV_NUMBER_TEXT_BYTES], width[VV_NUMBER_TEXT_BYTES];
    char device[VV_NUMBER_TEXT_BYTES];
    if (o->device > VARVE_DEVICE_CUDA)
        snprintf(device, sizeof device, "cuda:%u", o->device - VARVE_DEVICE_CUDA);
    else
        snprintf(device, sizeof device, "%s", devices[o->device]);
    vv_format_double(o->recall, recall);
    vv_format_double(o->ef_search, width);
    const char *const values[VARIABLES] = { o->mode ? vv_mode_name(o->mode) : NULL,
                                            o->recall > 0 ? recall : NULL,
                                            o->ef_search ? width : NULL, device };
    variable first = 0;
    if (name)
        VV_TRY(find(name, &first, err));
    varve_result *result = NULL;
    varve_status st = vv_result_create(fields, VV_COUNT(fields), &result, err);
    for (variable v = first; v < (name ? first + 1 : VARIABLES) && st == VARVE_OK; v++)
        st = vv_result_append(result, (varve_value[]){ vv_string(names[v]), vv_string(values[v]) },
                              err);
    return vv_result_seal(result, st, out);
}
