/* A set of one column's values, as intervals. Every test of a column against constants is one.
 *
 * Values are mapped to keys that order as they do, and the intervals are written as the ascending
 * keys at which membership flips, the cuts. A key is in the set if an odd number of cuts are at or
 * below it. "Just above x" is the next key, so there are no open and closed ends to tell apart. */
#ifndef VV_HOST_QUERY_FILTER_SET_H
#define VV_HOST_QUERY_FILTER_SET_H

#include "base/arena.h"
#include "base/bits.h"
#include "store/value.h"

/* All zeros is the least key of every type. */
typedef struct vv_set_key {
    uint64_t word;    /* an integer less its type's least, a vv_float_order, or a string's length */
    const char *text; /* strings */
} vv_set_key;

typedef struct vv_set {
    vv_set_key *cuts;
    size_t n_cuts;
    bool has_null;
} vv_set;

static inline int vv_set_key_compare(vv_set_key a, vv_set_key b)
{
    const int order = a.text && b.text ? memcmp(a.text, b.text, vv_min(a.word, b.word)) : 0;
    return order ? order : (a.word > b.word) - (a.word < b.word);
}

/* The key of a value that is not NULL, in a column of its own type. */
vv_set_key vv_set_key_of(const varve_value *value);

/* What is taken from a column's integers, bools or times to make keys of them. */
static inline int64_t vv_set_key_origin(varve_type id)
{
    return vv_is_signed(id) || id == VARVE_TIMESTAMP ? INT64_MIN : 0;
}

/* An empty set with room for so many cuts. */
varve_status vv_set_make(size_t n_cuts, vv_arena *arena, vv_set *out, varve_error *err);

/* Flips membership from `key` on. No cut so far may be above it. */
static inline void vv_set_flip(vv_set *set, vv_set_key key)
{
    if (set->n_cuts && vv_set_key_compare(set->cuts[set->n_cuts - 1], key) == 0)
        set->n_cuts--;
    else
        set->cuts[set->n_cuts++] = key;
}

/* The same, for the values of a column of `type` that are at least `value` or, if `strictly`, above
 * it. `value` is of the type's family, but need not be one that the type can hold. */
varve_status vv_set_flip_from(vv_set *set, vv_type type, const varve_value *value, bool strictly,
                              vv_arena *arena, varve_error *err);

/* How many cuts are at or below the key. */
size_t vv_set_rank(const vv_set *set, vv_set_key key);

static inline bool vv_set_has(const vv_set *set, vv_set_key key)
{
    return vv_set_rank(set, key) & 1;
}

/* Whether the set holds every value or none, NULL aside. It holds all if it has a cut. */
static inline bool vv_set_is_uniform(const vv_set *set)
{
    return set->n_cuts == 0 || (set->n_cuts == 1 && set->cuts[0].word == 0);
}

/* What is in at least `needed` of the sets: 1 for their union, `n` for their intersection. */
varve_status vv_set_combine(const vv_set *sets, size_t n, size_t needed, vv_arena *arena,
                            vv_set *out, varve_error *err);

#endif
