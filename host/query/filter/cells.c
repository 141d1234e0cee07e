#include "host/query/filter/cells.h"

enum {
    /* A kernel passes over the cells once for each interval. Past this many bytes a row in all,
     * looking each row up is cheaper. A guess. */
    MAX_PASSED_BYTES = 128,
    /* A table may take a word for each row that it will serve, as filling one is that cheap. */
    TABLE_KEYS_PER_ROW = 64
};

/* As vv_in_range_fn takes it. */
typedef struct span {
    uint64_t low, width;
} span;

struct vv_cell_test {
    vv_probe probe;

    /* With few intervals of numbers or codes. */
    vv_in_range_fn *in_range;
    size_t cell_bytes;
    span *spans;
    size_t n_spans;

    /* With many that lie close together: a bit for each key from the first cut to the last. */
    const uint64_t *table;
};

/* ---- Making a test ------------------------------------------------------------------------ */

/* Bit patterns `begin` to `end` - 1, modulo the cell's width. */
static void add_span(vv_cell_test *test, uint64_t begin, uint64_t end)
{
    const uint64_t all = UINT64_MAX >> (64 - 8 * test->cell_bytes);
    if (begin != end)
        test->spans[test->n_spans++] = (span){ begin & all, (end - begin - 1) & all };
}

static void add_integer_spans(vv_cell_test *test)
{
    const vv_set *set = &test->probe.set;
    const uint64_t sign_bit = test->probe.sign_bit;
    for (size_t i = 0; i < set->n_cuts; i += 2)
        add_span(test, set->cuts[i].word + sign_bit,
                 (i + 1 < set->n_cuts ? set->cuts[i + 1].word : 0) + sign_bit);
}

static uint64_t key_of_float(const vv_cell_test *test, uint64_t bits)
{
    const uint32_t low_bits = (uint32_t)bits;
    float narrow = 0;
    double wide = 0;
    memcpy(&narrow, &low_bits, sizeof narrow);
    memcpy(&wide, &bits, sizeof wide);
    return vv_float_order(test->cell_bytes == sizeof narrow ? narrow : wide);
}

/* The first bit pattern from `low` to `high` - 1 whose float is past the cut, or `high`. Patterns
 * ascend with positive floats and descend with negative ones. */
static uint64_t pattern_at(const vv_cell_test *test, uint64_t low, uint64_t high, uint64_t cut,
                           bool negative)
{
    while (low < high) {
        const uint64_t middle = low + (high - low) / 2;
        if ((key_of_float(test, middle) < cut) != negative)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void add_float_spans(vv_cell_test *test)
{
    const vv_set *set = &test->probe.set;
    const uint64_t sign = UINT64_C(1) << (8 * test->cell_bytes - 1);
    const uint64_t infinity = test->cell_bytes == 4 ? 0x7F800000 : UINT64_C(0x7FF0000000000000);
    const uint64_t negative_nan = sign + infinity + 1;
    for (size_t i = 0; i < set->n_cuts; i += 2) {
        const bool bounded = i + 1 < set->n_cuts;
        const uint64_t from = set->cuts[i].word;
        const uint64_t to = bounded ? set->cuts[i + 1].word : 0;
        add_span(test, pattern_at(test, 0, sign, from, false),
                 bounded ? pattern_at(test, 0, sign, to, false) : sign);
        add_span(test, bounded ? pattern_at(test, sign, negative_nan, to, true) : sign,
                 pattern_at(test, sign, negative_nan, from, true));
    }
    if (vv_set_has(set, (vv_set_key){ .word = key_of_float(test, negative_nan) }))
        add_span(test, negative_nan, 2 * sign);
}

static varve_status make_table(vv_cell_test *test, size_t n_rows, vv_arena *arena, varve_error *err)
{
    const vv_set *set = &test->probe.set;
    const uint64_t first = set->cuts[0].word;
    const uint64_t last = set->cuts[set->n_cuts - 1].word - first;
    if (last / TABLE_KEYS_PER_ROW > n_rows)
        return VARVE_OK;
    const size_t n_words = last / 64 + 1;
    uint64_t *table = vv_arena_alloc_zeroed(arena, n_words, sizeof *table);
    if (!table)
        return vv_no_memory(err);

    /* Each cut flips the rest of its word, and a word's top bit says how the next one starts. */
    for (size_t i = 0; i < set->n_cuts; i++)
        table[(set->cuts[i].word - first) / 64] ^= UINT64_MAX << (set->cuts[i].word - first) % 64;
    for (size_t w = 1; w < n_words; w++)
        table[w] ^= -(table[w - 1] >> 63);
    test->table = table;
    return VARVE_OK;
}

varve_status vv_cell_test_make(const vv_probe *probe, size_t n_rows, const vv_kernels *kernels,
                               vv_arena *arena, const vv_cell_test **out, varve_error *err)
{
    vv_cell_test *test = vv_arena_alloc_zeroed(arena, 1, sizeof *test);
    if (!test)
        return vv_no_memory(err);
    *out = test;
    test->probe = *probe;
    const vv_cell cell = probe->party->cell;
    VV_TRY(vv_party_load(probe->party, 0, 0, err));

    const bool is_float = cell == VV_CELL_F32 || cell == VV_CELL_F64;
    if (vv_set_is_uniform(&probe->set) || (!is_float && !probe->cell_bytes))
        return VARVE_OK;
    test->cell_bytes = vv_cell_bytes(cell, 0);
    const size_t n_intervals = vv_div_up(probe->set.n_cuts, 2);
    if (n_intervals * test->cell_bytes > MAX_PASSED_BYTES)
        return is_float ? VARVE_OK : make_table(test, n_rows, arena, err);

    /* An interval of floats has a span for each sign, and negative NaNs lie apart. */
    test->spans = vv_arena_alloc(arena, 2 * n_intervals + 1, sizeof *test->spans);
    if (!test->spans)
        return vv_no_memory(err);
    test->in_range = kernels->in_range[__builtin_ctzll(test->cell_bytes)];
    if (is_float)
        add_float_spans(test);
    else
        add_integer_spans(test);
    return VARVE_OK;
}

/* ---- Applying it -------------------------------------------------------------------------- */

/* Whether the block's values are all in the set or all out of it, NULLs aside. */
static bool is_decided(const vv_probe *probe, const vv_block *block, bool *in_set)
{
    const vv_party *party = probe->party;
    *in_set = probe->set.n_cuts > 0;
    if (vv_set_is_uniform(&probe->set))
        return true;
    if (!party->zones || party->cell == VV_CELL_STRING)
        return false;

    const vv_zone *zone = &party->zones[block->first_word / VV_ZONE_WORDS];
    const bool is_float = party->cell == VV_CELL_F32 || party->cell == VV_CELL_F64;
    const vv_set_key least = { .word = is_float ? vv_float_order(zone->min.f)
                                                : zone->min.u + probe->sign_bit };
    const vv_set_key greatest = { .word = is_float ? vv_float_order(zone->max.f)
                                                   : zone->max.u + probe->sign_bit };
    const size_t rank = vv_set_rank(&probe->set, least);
    *in_set = rank & 1;
    return rank == probe->set.n_cuts || probe->set.cuts[rank].word > greatest.word;
}

static void match_spans(const vv_cell_test *test, const vv_block *block, size_t n_rows,
                        uint64_t *hits)
{
    const char *cells = test->probe.party->values;
    cells += block->first_word * 64 * test->cell_bytes;
    if (test->n_spans == 0)
        memset(hits, 0, block->n_words * sizeof *hits);
    for (size_t s = 0; s < test->n_spans; s++) {
        uint64_t more[VV_ZONE_WORDS];
        test->in_range(cells, n_rows, test->spans[s].low, test->spans[s].width, s ? more : hits);
        for (size_t w = 0; s && w < block->n_words; w++)
            hits[w] |= more[w];
    }
}

static void match_bits(const vv_probe *probe, const vv_block *block, uint64_t *hits)
{
    const uint64_t *bits = (const uint64_t *)probe->party->values + block->first_word;
    const uint64_t if_false = -(uint64_t)vv_set_has(&probe->set, (vv_set_key){ .word = 0 });
    const uint64_t if_true = -(uint64_t)vv_set_has(&probe->set, (vv_set_key){ .word = 1 });
    for (size_t w = 0; w < block->n_words; w++)
        hits[w] = (bits[w] & if_true) | (~bits[w] & if_false);
}

static void match_table(const vv_cell_test *test, const vv_block *block, uint64_t *hits)
{
    const vv_probe probe = test->probe;
    const uint64_t first = probe.set.cuts[0].word;
    const uint64_t last = probe.set.cuts[probe.set.n_cuts - 1].word - first;
    for (size_t w = 0; w < block->n_words; w++) {
        uint64_t found = 0;
        for (uint64_t rest = block->words[w]; rest; rest &= rest - 1) {
            const int bit = __builtin_ctzll(rest);
            const size_t row = (block->first_word + w) * 64 + (size_t)bit;
            const uint64_t key =
                vv_cell_bits(probe.party->values, probe.cell_bytes, row) ^ probe.sign_bit;
            found |= (uint64_t)((key >= first) & vv_bit(test->table, vv_min(key - first, last)))
                     << bit;
        }
        hits[w] = found;
    }
}

static varve_status match_each(const vv_probe *probe, const vv_block *block, uint64_t *hits,
                               varve_error *err)
{
    for (size_t w = 0; w < block->n_words; w++) {
        hits[w] = 0;
        for (uint64_t rest = block->words[w]; rest; rest &= rest - 1) {
            const int bit = __builtin_ctzll(rest);
            bool in_set = false;
            VV_TRY(vv_probe_test(probe, (uint32_t)((block->first_word + w) * 64 + (size_t)bit),
                                 &in_set, err));
            hits[w] |= (uint64_t)in_set << bit;
        }
    }
    return VARVE_OK;
}

/* Keeps the rows whose cells are hits, and lets the set say what becomes of NULLs. */
static void keep_hits(const vv_probe *probe, const vv_block *block, const uint64_t *restrict hits)
{
    uint64_t *restrict words = block->words;
    const size_t n_words = block->n_words;
    if (!probe->party->validity) {
        for (size_t w = 0; w < n_words; w++)
            words[w] &= hits[w];
        return;
    }
    const uint64_t *restrict valid = probe->party->validity + block->first_word;
    const uint64_t if_null = -(uint64_t)probe->set.has_null;
    for (size_t w = 0; w < n_words; w++)
        words[w] &= (hits[w] & valid[w]) | (if_null & ~valid[w]);
}

varve_status vv_cell_test_apply(const vv_cell_test *test, const vv_block *block, varve_error *err)
{
    const vv_probe *probe = &test->probe;
    const vv_party *party = probe->party;
    bool in_set = false;
    const bool decided = is_decided(probe, block, &in_set);
    if (decided && (!party->validity || in_set == probe->set.has_null)) {
        if (!in_set)
            memset(block->words, 0, block->n_words * sizeof *block->words);
        return VARVE_OK;
    }

    const size_t begin = block->first_word * 64;
    const size_t end = vv_min(begin + block->n_words * 64, party->n_rows);
    VV_TRY(vv_party_load(party, (uint32_t)begin, (uint32_t)end, err));
    uint64_t hits[VV_ZONE_WORDS];
    if (decided)
        memset(hits, in_set ? 0xFF : 0, sizeof hits);
    else if (test->in_range)
        match_spans(test, block, end - begin, hits);
    else if (test->table)
        match_table(test, block, hits);
    else if (party->cell == VV_CELL_BIT)
        match_bits(probe, block, hits);
    else
        VV_TRY(match_each(probe, block, hits, err));
    keep_hits(probe, block, hits);
    return VARVE_OK;
}
