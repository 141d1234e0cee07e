#include "host/query/filter/set.h"

#include <math.h>

#include "codecs/timestamp.h"
#include "host/query/filter/sort.h"
#include "host/query/filter/wide.h"

/* Past either end of every integer type. */
#define BEYOND ((vv_wide)1 << 65)

vv_set_key vv_set_key_of(const varve_value *value)
{
    if (value->type == VARVE_STRING)
        return (vv_set_key){ value->length, value->as.text };
    if (vv_is_float(value->type))
        return (vv_set_key){ .word = vv_float_order(value->as.f) };
    return (vv_set_key){ .word = value->as.u - (uint64_t)vv_set_key_origin(value->type) };
}

varve_status vv_set_make(size_t n_cuts, vv_arena *arena, vv_set *out, varve_error *err)
{
    *out = (vv_set){ .cuts = vv_arena_alloc(arena, n_cuts, sizeof *out->cuts) };
    return out->cuts ? VARVE_OK : vv_no_memory(err);
}

/* The value in whole numbers of the column, rounded down. */
static vv_wide floor_of(vv_type type, const varve_value *value, bool *exact)
{
    *exact = true;
    if (vv_is_float(value->type)) {
        const double f = value->as.f;
        if (!(fabs(f) < (double)BEYOND))
            return f < 0 ? -BEYOND : BEYOND;
        *exact = floor(f) == f;
        return (vv_wide)floor(f);
    }
    if (value->type != VARVE_TIMESTAMP || value->unit == type.unit)
        return vv_wide_of(value);
    int64_t count = 0;
    if (vv_instant_count(vv_instant_of(value->as.i, value->unit), type.unit, &count, exact))
        return count;
    return value->as.i < 0 ? -BEYOND : BEYOND;
}

static vv_wide integer_cut(vv_type type, const varve_value *value, bool strictly)
{
    bool exact = true;
    const vv_wide below = floor_of(type, value, &exact);
    return below + (strictly || !exact) - vv_set_key_origin(type.id);
}

static vv_wide float_cut(const varve_value *value, bool strictly)
{
    const varve_value nearest =
        vv_double(vv_is_float(value->type) ? value->as.f : (double)vv_wide_of(value));
    const int order = vv_value_compare(&nearest, value);
    return (vv_wide)vv_float_order(nearest.as.f) + (order < 0 || (order == 0 && strictly));
}

varve_status vv_set_flip_from(vv_set *set, vv_type type, const varve_value *value, bool strictly,
                              vv_arena *arena, varve_error *err)
{
    if (type.id == VARVE_STRING) {
        vv_set_key key = vv_set_key_of(value);
        if (strictly) { /* the next string is this one and a zero byte */
            key.text = vv_arena_copy(arena, key.text, key.word++);
            if (!key.text)
                return vv_no_memory(err);
        }
        vv_set_flip(set, key);
        return VARVE_OK;
    }
    const vv_wide word =
        vv_is_float(type.id) ? float_cut(value, strictly) : integer_cut(type, value, strictly);
    if (word <= UINT64_MAX)
        vv_set_flip(set, (vv_set_key){ .word = word < 0 ? 0 : (uint64_t)word });
    return VARVE_OK;
}

size_t vv_set_rank(const vv_set *set, vv_set_key key)
{
    if (set->n_cuts == 0)
        return 0;
    size_t first = 0;
    for (size_t n = set->n_cuts; n > 1; n -= n / 2) {
        const vv_set_key cut = set->cuts[first + n / 2];
        const bool passed = key.text ? vv_set_key_compare(cut, key) <= 0 : cut.word <= key.word;
        first += n / 2 & -(size_t)passed;
    }
    return first + (vv_set_key_compare(set->cuts[first], key) <= 0);
}

typedef struct crossing {
    vv_set_key key;
    bool enters;
} crossing;

static int compare_crossings(const void *a, const void *b)
{
    return vv_set_key_compare(((const crossing *)a)->key, ((const crossing *)b)->key);
}

varve_status vv_set_combine(const vv_set *sets, size_t n, size_t needed, vv_arena *arena,
                            vv_set *out, varve_error *err)
{
    size_t n_crossings = 0;
    size_t n_with_null = 0;
    for (size_t s = 0; s < n; s++) {
        n_crossings += sets[s].n_cuts;
        n_with_null += sets[s].has_null;
    }
    crossing *crossings = vv_arena_alloc(arena, n_crossings, sizeof *crossings);
    if (!crossings)
        return vv_no_memory(err);
    for (size_t s = 0, at = 0; s < n; s++)
        for (size_t i = 0; i < sets[s].n_cuts; i++)
            crossings[at++] = (crossing){ sets[s].cuts[i], i % 2 == 0 };
    VV_TRY(
        vv_stable_sort(crossings, n_crossings, sizeof *crossings, compare_crossings, arena, err));

    VV_TRY(vv_set_make(n_crossings, arena, out, err));
    out->has_null = n_with_null >= needed;
    for (size_t i = 0, inside = 0; i < n_crossings; i++)
        if ((crossings[i].enters ? ++inside : inside--) == needed)
            vv_set_flip(out, crossings[i].key);
    return VARVE_OK;
}
