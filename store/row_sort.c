#include "store/row_sort.h"

#include "base/memory.h"

varve_status vv_rows_gather(const vv_rows *rows, const vv_column *column, varve_value *values,
                            varve_error *err)
{
    for (size_t i = 0; i < rows->n; i++) {
        const vv_row_ref ref = rows->refs[i];
        const vv_party *party = vv_batch_party(&rows->batches[ref.batch], rows->schema, column);
        VV_TRY(vv_party_value(party, ref.row, &values[i], err));
    }
    return VARVE_OK;
}

/* A value, boiled down so that most comparisons need not look at it. */
typedef struct item {
    uint64_t word; /* a number in unsigned order, or a string's first 8 bytes */
    uint32_t tag;  /* 0 for NULL; otherwise 1, plus a string's length up to LONG_STRING */
    uint32_t row;
} item;

enum { LONG_STRING = 10, INSERTION_ITEMS = 16 };

static item item_of(const varve_value *value, uint32_t row)
{
    item it = { .tag = value->type != VARVE_NULL, .row = row };
    if (value->type == VARVE_STRING) {
        for (size_t i = 0; i < vv_min(value->length, 8); i++)
            it.word |= (uint64_t)(uint8_t)value->as.text[i] << (56 - 8 * i);
        it.tag = (uint32_t)vv_min(1 + value->length, LONG_STRING);
    } else if (vv_is_float(value->type)) {
        it.word = vv_float_order(value->as.f);
    } else if (value->type != VARVE_NULL) {
        it.word = value->as.u ^ (vv_is_unsigned(value->type) ? 0 : UINT64_C(1) << 63);
    }
    return it;
}

static inline bool before(const varve_value *values, const item *a, const item *b)
{
    if (a->word != b->word)
        return a->word < b->word;
    if (a->tag != LONG_STRING || b->tag != LONG_STRING)
        return a->tag < b->tag;
    return vv_value_compare(&values[a->row], &values[b->row]) < 0;
}

static void insertion_sort(const varve_value *values, item *items, size_t n)
{
    for (size_t i = 1; i < n; i++) {
        const item moving = items[i];
        size_t j = i;
        for (; j > 0 && before(values, &moving, &items[j - 1]); j--)
            items[j] = items[j - 1];
        items[j] = moving;
    }
}

/* Halves that are already in order are left alone, which makes sorted stretches cheap. */
static void merge_sort(const varve_value *values, item *items, size_t n, item *spare)
{
    if (n <= INSERTION_ITEMS) {
        insertion_sort(values, items, n);
        return;
    }
    const size_t half = n / 2;
    merge_sort(values, items, half, spare);
    merge_sort(values, items + half, n - half, spare);
    if (!before(values, &items[half], &items[half - 1]))
        return;

    memcpy(spare, items, half * sizeof *items);
    const item *left = spare;
    const item *right = items + half;
    item *out = items;
    while (left < spare + half && right < items + n) {
        const bool take_right = before(values, right, left);
        *out++ = *(take_right ? right : left);
        right += take_right;
        left += !take_right;
    }
    memcpy(out, left, (size_t)(spare + half - left) * sizeof *items);
}

typedef struct sorter {
    size_t n;
    varve_value *values; /* by row */
    item *items, *spare;
    uint32_t *order;
    uint64_t *starts;
} sorter;

/* Sorts each group of rows that are equal so far, and splits it. */
static void refine(const sorter *s)
{
    for (size_t i = 0; i < s->n; i++)
        s->items[i] = item_of(&s->values[s->order[i]], s->order[i]);
    for (size_t begin = 0, end = 0; begin < s->n; begin = end) {
        for (end = begin + 1; end < s->n && !vv_bit(s->starts, end);)
            end++;
        merge_sort(s->values, s->items + begin, end - begin, s->spare);
        for (size_t i = begin + 1; i < end; i++)
            if (before(s->values, &s->items[i - 1], &s->items[i]))
                vv_bit_set(s->starts, i);
    }
    for (size_t i = 0; i < s->n; i++)
        s->order[i] = s->items[i].row;
}

varve_status vv_rows_sort(const vv_rows *rows, const vv_column *const *columns, size_t n_columns,
                          uint32_t *order, uint64_t *starts, varve_error *err)
{
    const size_t n_words = vv_bitmap_words(rows->n);
    const sorter s = {
        .n = rows->n,
        .values = vv_alloc(rows->n, sizeof(varve_value)),
        .items = vv_alloc(rows->n, sizeof(item)),
        .spare = vv_alloc(rows->n / 2, sizeof(item)),
        .order = order,
        .starts = vv_alloc_zeroed(n_words + 1, sizeof(uint64_t)),
    };
    varve_status st = s.values && s.items && s.spare && s.starts ? VARVE_OK : vv_no_memory(err);
    for (size_t i = 0; i < rows->n; i++)
        order[i] = (uint32_t)i;
    for (size_t i = 0; i < n_columns && st == VARVE_OK; i++) {
        st = vv_rows_gather(rows, columns[i], s.values, err);
        if (st == VARVE_OK)
            refine(&s);
    }
    if (st == VARVE_OK && starts) {
        vv_bit_set(s.starts, 0);
        memcpy(starts, s.starts, n_words * sizeof *starts);
    }
    vv_free(s.values);
    vv_free(s.items);
    vv_free(s.spare);
    vv_free(s.starts);
    return st;
}
