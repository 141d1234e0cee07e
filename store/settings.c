#include "store/settings.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/bits.h"
#include "base/name.h"
#include "codecs/duration.h"
#include "codecs/number.h"
#include "codecs/scheme.h"
#include "store/text_link.h"

typedef struct rule rule;
typedef varve_status parse_fn(const rule *r, const char *text, int64_t *out, varve_error *err);

struct rule {
    varve_setting fallback;
    size_t offset;   /* of its int64_t in vv_settings */
    parse_fn *parse; /* NULL for text of `least` to `most` bytes, which the schema reads */
    int64_t least, most;
};

static varve_status parse_count(const rule *r, const char *text, int64_t *out, varve_error *err)
{
    if (vv_parse_int(text, strlen(text), out) && *out >= r->least && *out <= r->most)
        return VARVE_OK;
    return vv_fail(err, VARVE_INVALID, "expected a number from %" PRId64 " to %" PRId64, r->least,
                   r->most);
}

static varve_status parse_duration(const rule *r, const char *text, int64_t *out, varve_error *err)
{
    if (vv_name_equal(text, "never") || vv_name_equal(text, "forever"))
        *out = VV_NEVER;
    else if (!vv_parse_duration(text, out) || *out < r->least)
        return vv_fail(err, VARVE_INVALID,
                       "expected a duration%s such as 90d or 1h30m, or \"never\"",
                       r->least > 0 ? " above zero" : "");
    return VARVE_OK;
}

const char *vv_mode_name(varve_mode mode)
{
    return mode == VARVE_EXACT ? "exact" : mode == VARVE_FAST ? "fast" : "balanced";
}

varve_status vv_mode_read(const char *name, varve_mode *out, varve_error *err)
{
    for (*out = VARVE_EXACT; *out <= VARVE_FAST; ++*out)
        if (vv_name_equal(name, vv_mode_name(*out)))
            return VARVE_OK;
    return vv_fail(err, VARVE_INVALID, "expected exact, balanced or fast");
}

static varve_status parse_mode(const rule *r, const char *text, int64_t *out, varve_error *err)
{
    (void)r;
    varve_mode mode = 0;
    VV_TRY(vv_mode_read(text, &mode, err));
    *out = mode;
    return VARVE_OK;
}

static varve_status parse_recall(const rule *r, const char *text, int64_t *out, varve_error *err)
{
    double recall = 0;
    if (!vv_parse_double(text, strlen(text), &recall) || !(recall > 0 && recall <= 1))
        return vv_fail(err, VARVE_INVALID, "expected a number above 0 and at most 1");
    *out = (int64_t)ceil(recall * (double)r->most - 1e-6);
    return VARVE_OK;
}

static varve_status parse_codec(const rule *r, const char *text, int64_t *out, varve_error *err)
{
    for (*out = r->least; *out <= r->most; ++*out)
        if (*out != VV_CODEC_ALL && vv_name_equal(text, vv_codec_name((vv_codec)*out)))
            return VARVE_OK;
    return vv_fail(
        err, VARVE_INVALID,
        "that is no codec; expected auto, sq8, f16, pq16, pq32, pq64 (each also with _8bit), "
        "tt, tt_high_compression, tt_high_accuracy or none");
}

static varve_status parse_originals(const rule *r, const char *text, int64_t *out, varve_error *err)
{
    (void)r;
    *out = vv_name_equal(text, "drop");
    return *out || vv_name_equal(text, "keep")
               ? VARVE_OK
               : vv_fail(err, VARVE_INVALID, "expected keep or drop");
}

static varve_status check_length(const rule *r, const char *text, varve_error *err)
{
    const int64_t length = text ? (int64_t)strnlen(text, (size_t)r->most + 1) : r->least;
    if (length >= r->least && length <= r->most)
        return VARVE_OK;
    return vv_fail(err, VARVE_INVALID, "expected %" PRId64 " to %" PRId64 " bytes", r->least,
                   r->most);
}

#define AT(field) offsetof(vv_settings, field)

static const rule rules[] = {
    { { "ttl", "never" }, AT(ttl_s), parse_duration, 1, 0 },
    { { "live_rows", "8192" }, AT(live_rows), parse_count, 1, VV_MAX_LIVE_ROWS },
    { { "archive_after", "5m" }, AT(archive_after_s), parse_duration, 0, 0 },
    { { "mode", "balanced" }, AT(mode), parse_mode, VARVE_EXACT, VARVE_FAST },
    { { "recall", "0.98" }, AT(recall_ppm), parse_recall, 1, 1000000 },
    { { "warm_after", "24h" }, AT(tiers[VV_TIER_WARM].after_s), parse_duration, 0, 0 },
    { { "cool_after", "168h" }, AT(tiers[VV_TIER_COOL].after_s), parse_duration, 0, 0 },
    { { "cold_after", "720h" }, AT(tiers[VV_TIER_COLD].after_s), parse_duration, 0, 0 },
    { { "warm_codec", "auto" }, AT(tiers[VV_TIER_WARM].codec), parse_codec, 0, VV_CODECS - 1 },
    { { "cool_codec", "auto" }, AT(tiers[VV_TIER_COOL].codec), parse_codec, 0, VV_CODECS - 1 },
    { { "cold_codec", "auto" }, AT(tiers[VV_TIER_COLD].codec), parse_codec, 0, VV_CODECS - 1 },
    { { "warm_originals", "keep" }, AT(tiers[VV_TIER_WARM].drop_originals), parse_originals, 0, 0 },
    { { "cool_originals", "keep" }, AT(tiers[VV_TIER_COOL].drop_originals), parse_originals, 0, 0 },
    { { "cold_originals", "keep" }, AT(tiers[VV_TIER_COLD].drop_originals), parse_originals, 0, 0 },
    { { "chunk_rows", "32768" }, AT(chunk_rows), parse_count, 32, 1 << 18 },
    { { "cycle_every", "1h" }, AT(cycle_every_s), parse_duration, 0, 0 },
    { { "promote_within", "1h" }, AT(promote_within_s), parse_duration, 0, 0 },
    { { "promote_rows", "1000" }, AT(promote_rows), parse_count, 0, INT64_MAX },
    { { "demote_rows", "10000" }, AT(demote_rows), parse_count, 0, INT64_MAX },
    { { "train_rows", "10000" }, AT(train_rows), parse_count, 1, 1 << 20 },
    { { VV_TEXT_COLUMN, NULL }, 0, NULL, 1, VARVE_MAX_NAME_BYTES },
    { { VV_TEXT_VECTOR, NULL }, 0, NULL, 1, VARVE_MAX_NAME_BYTES },
    { { VV_TEXT_MODEL, NULL }, 0, NULL, 1, 4096 },
};

const char *vv_tier_name(vv_tier tier)
{
    static const char *const names[VV_TIERS] = { "hot", "warm", "cool", "cold" };
    return names[tier];
}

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

static varve_status check_tiers(const vv_tier_settings *tiers, varve_error *err)
{
    vv_tier before = VV_TIER_HOT;
    for (vv_tier tier = VV_TIER_WARM; tier < VV_TIERS; tier++) {
        const char *name = vv_tier_name(tier);
        if (tiers[tier].drop_originals && tiers[tier].codec == VV_CODEC_NONE)
            return vv_fail(err, VARVE_INVALID,
                           "with %s_codec none and %s_originals drop, nothing would be left", name,
                           name);
        if (tiers[tier].after_s < tiers[before].after_s)
            return vv_fail(err, VARVE_INVALID,
                           "the thresholds are out of order: %s_after is %" PRId64
                           " s, less than %s_after at %" PRId64 " s",
                           name, tiers[tier].after_s, vv_tier_name(before), tiers[before].after_s);
        before = tiers[tier].after_s == VV_NEVER ? before : tier;
    }
    return VARVE_OK;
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
        int64_t *field = (int64_t *)((char *)out + r->offset);
        if ((r->parse ? r->parse(r, text, field, err) : check_length(r, text, err)) != VARVE_OK)
            return vv_fail_in(err, VARVE_INVALID, "%s is \"%.60s\"", r->fallback.name, text);
    }
    out->tiers[VV_TIER_HOT] = (vv_tier_settings){ .codec = VV_CODEC_ALL };
    return check_tiers(out->tiers, err);
}
