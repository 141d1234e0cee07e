/* Users' rows lie where this hash put them, so neither it, vv_mix nor vv_set_key_of may ever
 * change. docs/format.md spells them out. */
#include "host/query/filter/shard.h"

#include "base/memory.h"
#include "base/random.h"
#include "host/query/filter/condition.h"

/* An interval of more values than this for each shard is taken to reach them all. It misses a given
 * one about once in 3,000 times. */
enum { LISTED_PER_SHARD = 8 };

static uint32_t shard_of_key(vv_set_key key, uint32_t n_shards)
{
    uint64_t hash = vv_mix(key.word);
    for (size_t i = 0; key.text && i < key.word; i++)
        hash = vv_mix(hash ^ (unsigned char)key.text[i]);
    return (uint32_t)(hash % n_shards);
}

uint32_t vv_shard_of(const varve_value *value, uint32_t n_shards)
{
    return value->type == VARVE_NULL ? 0 : shard_of_key(vv_set_key_of(value), n_shards);
}

typedef struct marker {
    uint32_t column;
    bool is_text;
    uint32_t n_shards;
    size_t n_words;
} marker;

static void mark_all(const marker *m, uint64_t *marks)
{
    memset(marks, 0xFF, m->n_words * sizeof *marks);
}

/* How many keys lie from `first` up to `end`; UINT64_MAX if there is no telling. */
static uint64_t count_keys(const marker *m, vv_set_key first, vv_set_key end)
{
    if (!m->is_text)
        return end.word - first.word;
    const bool is_next = end.word == first.word + 1 && end.text[first.word] == '\0' &&
                         vv_set_key_compare(first, (vv_set_key){ first.word, end.text }) == 0;
    return is_next ? 1 : UINT64_MAX;
}

static void mark_set(const marker *m, const vv_set *set, uint64_t *marks)
{
    if (set->has_null)
        vv_bit_set(marks, 0);
    for (size_t i = 0; i < set->n_cuts; i += 2) {
        vv_set_key key = set->cuts[i];
        uint64_t n = i + 1 < set->n_cuts ? count_keys(m, key, set->cuts[i + 1]) : UINT64_MAX;
        if (n > (uint64_t)LISTED_PER_SHARD * m->n_shards) {
            mark_all(m, marks);
            return;
        }
        for (; n > 0; n--, key.word++)
            vv_bit_set(marks, shard_of_key(key, m->n_shards));
    }
}

static varve_status mark_term(const marker *m, const vv_term *term, uint64_t *marks,
                              varve_error *err);

/* A row that meets every part lies in a shard that each part marks. */
static varve_status mark_common(const marker *m, const vv_term *all, uint64_t *marks,
                                varve_error *err)
{
    uint64_t *common = vv_alloc(2 * m->n_words, sizeof *common);
    if (!common)
        return vv_no_memory(err);
    uint64_t *part = common + m->n_words;
    varve_status st = VARVE_OK;
    mark_all(m, common);
    for (size_t i = 0; i < all->n_parts && st == VARVE_OK; i++) {
        memset(part, 0, m->n_words * sizeof *part);
        st = mark_term(m, &all->parts[i], part, err);
        for (size_t w = 0; w < m->n_words; w++)
            common[w] &= part[w];
    }
    for (size_t w = 0; w < m->n_words; w++)
        marks[w] |= common[w];
    vv_free(common);
    return st;
}

static varve_status mark_term(const marker *m, const vv_term *term, uint64_t *marks,
                              varve_error *err)
{
    if (term->kind == VV_TERM_ALL)
        return mark_common(m, term, marks, err);
    if (term->kind == VV_TERM_ANY) {
        for (size_t i = 0; i < term->n_parts; i++)
            VV_TRY(mark_term(m, &term->parts[i], marks, err));
    } else if (term->kind == VV_TERM_SET && term->column == m->column) {
        mark_set(m, &term->set, marks);
    } else {
        mark_all(m, marks);
    }
    return VARVE_OK;
}

varve_status vv_shards_mark(const vv_condition *condition, uint32_t n_shards, uint64_t *marks,
                            varve_error *err)
{
    const vv_column *column = condition->schema->order[0];
    const marker m = { (uint32_t)vv_column_index(condition->schema, column),
                       column->type.id == VARVE_STRING, n_shards, vv_bitmap_words(n_shards) };
    return mark_term(&m, &condition->term, marks, err);
}
