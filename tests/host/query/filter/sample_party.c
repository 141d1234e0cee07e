/* Builds parties by hand, from the text of party.h and batch.h, and so in more shapes than the
 * store's writer chooses. */
#include <stdlib.h>

#include "store/cell.h"
#include "tests/host/query/filter/sample.h"

/* The place of a column among the sort columns, or SIZE_MAX if the batch is not sorted by it. */
static size_t sort_place(const sample *s, size_t column)
{
    for (size_t i = 0; s->batch.sorted && i < s->schema->n_sort; i++)
        if (vv_column_index(s->schema, s->schema->order[i]) == column)
            return i;
    return SIZE_MAX;
}

static bool differs_from_previous(const sample *s, size_t row, size_t c)
{
    return vv_value_compare(&s->rows[row - 1].values[c], &s->rows[row].values[c]) != 0;
}

static bool starts_run(const sample *s, size_t row, size_t n_keys)
{
    for (size_t i = 0; row > 0 && i < n_keys; i++)
        if (differs_from_previous(s, row, vv_column_index(s->schema, s->schema->order[i])))
            return true;
    return row == 0;
}

static vv_party_mode choose_mode(sample *s, size_t c)
{
    bool all_default = true;
    bool any_null = false;
    for (size_t row = 0; row < s->batch.n_rows; row++) {
        const varve_value *value = &s->rows[row].values[c];
        all_default &= vv_value_identical(value, &s->schema->columns[c].default_value);
        any_null |= value->type == VARVE_NULL;
    }
    if (all_default && sample_below(s, 4))
        return VV_MODE_DEFAULT;
    if (sort_place(s, c) != SIZE_MAX || sample_below(s, c == TS ? 2 : 8) == 0)
        return VV_MODE_RUNS;
    return any_null || (c != TS && sample_below(s, 8) == 0) ? VV_MODE_NULLABLE : VV_MODE_PLAIN;
}

static varve_value *list_entries(sample *s, size_t c, vv_party *party)
{
    const size_t place = sort_place(s, c);
    const size_t n_keys = place != SIZE_MAX ? place + 1 : sample_below(s, s->schema->n_sort + 1);
    varve_value *entries = sample_alloc(s, party->n_rows, sizeof *entries);
    uint32_t *counts = sample_alloc(s, party->n_rows + 1, sizeof *counts);
    for (uint32_t row = 0; row < party->n_rows; row++) {
        if (party->mode != VV_MODE_RUNS || starts_run(s, row, n_keys) ||
            differs_from_previous(s, row, c))
            entries[party->n_entries++] = s->rows[row].values[c];
        counts[party->n_entries] = row + 1;
    }
    party->counts = party->mode == VV_MODE_RUNS ? counts : NULL;
    return entries;
}

static bool cell_holds(vv_cell cell, const varve_value *entries, size_t n)
{
    const size_t bits = 8 * vv_cell_bytes(cell, 0) - vv_cell_is_signed(cell);
    const uint64_t most = UINT64_MAX >> (64 - bits);
    for (size_t i = 0; i < n; i++) {
        const bool negative = !vv_is_unsigned(entries[i].type) && entries[i].as.i < 0;
        if (negative ? !vv_cell_is_signed(cell) || ~entries[i].as.u > most : entries[i].as.u > most)
            return false;
    }
    return true;
}

static vv_cell choose_integer_cell(sample *s, const varve_value *entries, size_t n)
{
    for (;;) {
        const vv_cell cell = (vv_cell)(VV_CELL_I8 + sample_below(s, VV_CELL_U64 - VV_CELL_I8 + 1));
        if (cell_holds(cell, entries, n))
            return cell;
    }
}

static vv_strings pack_strings(sample *s, const varve_value *strings, size_t n)
{
    uint64_t *ends = sample_alloc(s, n, sizeof *ends);
    char *text = sample_alloc(s, n, 16);
    size_t bytes = 0;
    for (size_t i = 0; i < n; i++) {
        if (strings[i].length)
            memcpy(text + bytes, strings[i].as.text, strings[i].length);
        ends[i] = bytes += strings[i].length;
    }
    return (vv_strings){ ends, text, bytes, (uint32_t)n, NULL };
}

static int compare_values(const void *a, const void *b)
{
    return vv_value_compare(a, b);
}

/* Replaces the entries by their codes. */
static void make_dictionary(sample *s, varve_value *entries, vv_party *party)
{
    varve_value *words = sample_alloc(s, party->n_entries, sizeof *words);
    memcpy(words, entries, party->n_entries * sizeof *words);
    qsort(words, party->n_entries, sizeof *words, compare_values);
    size_t n_words = 0;
    for (size_t i = 0; i < party->n_entries; i++)
        if (words[i].type != VARVE_NULL &&
            (n_words == 0 || vv_value_compare(&words[i], &words[n_words - 1]) != 0))
            words[n_words++] = words[i];

    for (size_t i = 0; i < party->n_entries; i++) {
        const varve_value *word =
            bsearch(&entries[i], words, n_words, sizeof *words, compare_values);
        entries[i] = word ? vv_uint((uint64_t)(word - words)) : vv_null();
    }
    party->strings = pack_strings(s, words, n_words);
    party->cell = n_words <= 256 ? VV_CELL_CODE8 : VV_CELL_CODE16;
}

static vv_zone *make_zones(sample *s, const varve_value *entries, size_t n)
{
    vv_zone *zones = sample_alloc(s, vv_div_up(n, VV_ZONE_ENTRIES), sizeof *zones);
    varve_value min = vv_null();
    varve_value max = vv_null();
    for (size_t i = 0; i < n; i++) {
        if (i % VV_ZONE_ENTRIES == 0 || min.type == VARVE_NULL)
            min = max = entries[i];
        if (entries[i].type != VARVE_NULL && vv_value_compare(&entries[i], &min) < 0)
            min = entries[i];
        if (vv_value_compare(&entries[i], &max) > 0)
            max = entries[i];
        zones[i / VV_ZONE_ENTRIES] = (vv_zone){ .min.u = min.as.u, .max.u = max.as.u };
    }
    return zones;
}

static void store_entries(sample *s, const varve_value *entries, vv_party *party)
{
    const bool is_scalar = party->cell != VV_CELL_STRING && party->cell != VV_CELL_VECTOR;
    uint64_t *validity = sample_alloc(s, vv_bitmap_words(party->n_entries), sizeof *validity);
    uint64_t *cells = sample_alloc(s, party->n_entries, sizeof *cells);
    for (size_t i = 0; i < party->n_entries; i++) {
        if (entries[i].type != VARVE_NULL)
            vv_bit_set(validity, i);
        if (party->cell == VV_CELL_BIT && entries[i].as.i)
            vv_bit_set(cells, i);
        else if (party->cell != VV_CELL_BIT && is_scalar)
            vv_cell_write(cells, i, vv_cell_bytes(party->cell, 0), &entries[i]);
    }
    party->values = is_scalar ? cells : NULL;
    if (party->cell == VV_CELL_VECTOR)
        party->values = sample_alloc(s, party->n_entries, vv_type_bytes(party->column->type));
    party->validity = party->mode == VV_MODE_PLAIN ? NULL : validity;
    if (is_scalar && sample_below(s, 4))
        party->zones = make_zones(s, entries, party->n_entries);
}

vv_party sample_party(sample *s, size_t column)
{
    vv_party party = { .column = &s->schema->columns[column],
                       .mode = choose_mode(s, column),
                       .cell = vv_cell_of_type(s->schema->columns[column].type.id),
                       .n_rows = s->batch.n_rows };
    if (party.mode == VV_MODE_DEFAULT)
        return party;
    varve_value *entries = list_entries(s, column, &party);
    if (party.cell >= VV_CELL_I8 && party.cell <= VV_CELL_U64)
        party.cell = choose_integer_cell(s, entries, party.n_entries);
    else if (party.cell == VV_CELL_STRING && sample_below(s, 3))
        make_dictionary(s, entries, &party);
    else if (party.cell == VV_CELL_STRING)
        party.strings = pack_strings(s, entries, party.n_entries);
    store_entries(s, entries, &party);
    return party;
}
