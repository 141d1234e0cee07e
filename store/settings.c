#include "store/settings.h"

#include <inttypes.h>
#include <string.h>

#include "base/bits.h"
#include "base/name.h"
#include "codecs/duration.h"
#include "codecs/number.h"

typedef struct rule rule;
typedef varve_status parse_fn(const rule *r, const char *text, int64_t *out, varve_error *err);

struct rule {
    varve_setting fallback;
    size_t offset; /* of its int64_t in vv_settings */
    parse_fn *parse;
    int64_t least, most;
};

static varve_status parse_count(const rule *r, const char *text, int64_t *out, varve_error *err)
{
    if (vv_parse_int(text, strlen(text), out) && *out >= r->least && *out <= r->most)
        return VARVE_OK;
    return vv_fail(err, VARVE_INVALID, "expected a number from %" PRId64 " to %" PRId64, r->least, r->most);
}

static varve_status parse_duration(const rule *r, const char *text, int64_t *out, varve_error *err)
{
    if (vv_name_equal(text, "never") || vv_name_equal(text, "forever"))
        *out = VV_NEVER;
    else if (!vv_parse_duration(text, out) || *out < r->least)
        return vv_fail(err, VARVE_INVALID, "expected a duration%s such as 90d or 1h30m, or \"never\"",
                       r->least > 0 ? " above zero" : "");
    return VARVE_OK;
}

#define AT(field) offsetof(vv_settings, field)

static const rule rules[] = {
    { { "ttl", "never" }, AT(ttl_s), parse_duration, 1, 0 },
    { { "live_rows", "8192" }, AT(live_rows), parse_count, 1, VV_MAX_LIVE_ROWS },
    { { "archive_after", "5m" }, AT(archive_after_s), parse_duration, 0, 0 },
};

varve_setting vv_setting_default(size_t index)
{
    return index < VV_COUNT(rules) ? rules[index].fallback : (varve_setting){ 0 };
}

const char *vv_setting_given(const varve_setting *given, size_t n, const char *name)
{
    while (n-- > 0)
        if (vv_name_equal(given[n].name, name))
            return given[n].value;
    return NULL;
}

static varve_status check_name(const char *name, varve_error *err)
{
    if (!name)
        return vv_fail(err, VARVE_INVALID, "a setting's name is NULL");
    for (size_t i = 0; i < VV_COUNT(rules); i++)
        if (vv_name_equal(rules[i].fallback.name, name))
            return VARVE_OK;
    vv_suggestion suggestion = { .wanted = name };
    for (size_t i = 0; i < VV_COUNT(rules); i++)
        vv_suggestion_offer(&suggestion, rules[i].fallback.name);
    vv_suggestion_explain(&suggestion, "setting", err);
    return VARVE_INVALID;
}

varve_status vv_settings_read(const varve_setting *given, size_t n, vv_settings *out,
                              varve_error *err)
{
    if (n > 0 && !given)
        return vv_fail(err, VARVE_INVALID, "the list of settings is NULL");
    for (size_t i = 0; i < n; i++)
        VV_TRY(check_name(given[i].name, err));
    for (const rule *r = rules; r < rules + VV_COUNT(rules); r++) {
        const char *text = vv_setting_given(given, n, r->fallback.name);
        text = text ? text : r->fallback.value;
        if (r->parse(r, text, (int64_t *)((char *)out + r->offset), err) != VARVE_OK)
            return vv_fail_in(err, VARVE_INVALID, "%s is \"%.60s\"", r->fallback.name, text);
    }
    return VARVE_OK;
}
