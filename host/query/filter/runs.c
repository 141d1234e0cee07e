#include "host/query/filter/runs.h"

varve_status vv_runs_walk(const vv_probe *probe, const vv_ranges *within, vv_arena *arena,
                          vv_ranges *out, varve_error *err)
{
    const vv_party *party = probe->party;
    *out = (vv_ranges){ 0 };
    VV_TRY(vv_party_load(party, 0, party->n_entries, err));
    for (size_t i = 0; i < within->n; i++) {
        const vv_range rows = within->items[i];
        for (uint32_t run = vv_party_entry_of(party, rows.begin); party->counts[run] < rows.end;
             run++) {
            bool in_set = false;
            VV_TRY(vv_probe_test(probe, run, &in_set, err));
            if (!in_set)
                continue;
            VV_TRY(vv_ranges_reserve(out, 1, arena, err));
            vv_ranges_add(out, (uint32_t)vv_max(party->counts[run], rows.begin),
                          (uint32_t)vv_min(party->counts[run + 1], rows.end));
        }
    }
    return VARVE_OK;
}

/* ---- Many binary searches at once --------------------------------------------------------- */

/* Searches that advance together, so that their cache misses overlap. */
enum { LANES = 32 };

/* Looks among `n` cells from `at`, and leaves `at` on the first that is at least `key`. */
typedef struct lane {
    uint32_t at, n;
    uint64_t key;
} lane;

/* No lane is empty, and one that is down to a cell stands still, so no step needs a branch. */
__attribute__((always_inline)) static inline void
search_cells(const void *cells, size_t cell_bytes, uint64_t sign_bit, lane *lanes, size_t n_lanes)
{
    uint32_t longest = 0;
    for (size_t i = 0; i < n_lanes; i++)
        longest = lanes[i].n > longest ? lanes[i].n : longest;
    for (; longest > 1; longest -= longest / 2)
        for (lane *l = lanes; l < lanes + n_lanes; l++) {
            const uint32_t half = l->n / 2;
            const bool below = (vv_cell_bits(cells, cell_bytes, l->at + half) ^ sign_bit) < l->key;
            l->at += half & -(uint32_t)below;
            l->n -= half;
        }
    for (lane *l = lanes; l < lanes + n_lanes; l++)
        l->at += (vv_cell_bits(cells, cell_bytes, l->at) ^ sign_bit) < l->key;
}

static void search_lanes(const void *cells, size_t cell_bytes, uint64_t sign_bit, lane *lanes,
                         size_t n_lanes)
{
    switch (cell_bytes) {
    case 1: search_cells(cells, 1, sign_bit, lanes, n_lanes); break;
    case 2: search_cells(cells, 2, sign_bit, lanes, n_lanes); break;
    case 4: search_cells(cells, 4, sign_bit, lanes, n_lanes); break;
    default: search_cells(cells, 8, sign_bit, lanes, n_lanes);
    }
}

/* For the cells that are not integers. */
static varve_status search_keys(const vv_probe *probe, vv_set_key cut, lane *l, varve_error *err)
{
    while (l->n > 0) {
        const uint32_t half = l->n / 2;
        vv_set_key key;
        VV_TRY(vv_probe_key(probe, l->at + half, &key, err));
        const bool below = vv_set_key_compare(key, cut) < 0;
        l->at += below ? half + 1 : 0;
        l->n = below ? l->n - half - 1 : half;
    }
    return VARVE_OK;
}

/* ---- Searching inside groups -------------------------------------------------------------- */

/* Rows in which the column ascends, and their entries. */
typedef struct stretch {
    vv_range rows, entries;
} stretch;

typedef struct searcher {
    const vv_probe *probe;
    stretch stretches[LANES];
    size_t n_stretches;
    uint32_t last_row, last_run; /* the latest answer of find_runs, which narrows the next */
    vv_arena *arena;
    vv_ranges *out;
    varve_error *err;
} searcher;

/* A search for the first run that starts at `row` or later. No run is empty, so there are no more
 * runs than rows between it and the last one found. */
static lane lane_for_row(const searcher *s, uint32_t row)
{
    const size_t ahead = vv_min(row - s->last_row, s->probe->party->n_entries - s->last_run);
    return (lane){ .at = s->last_run, .n = (uint32_t)ahead + 1, .key = row };
}

static void find_runs(searcher *s)
{
    const vv_party *party = s->probe->party;
    lane lanes[2 * LANES];
    size_t n_lanes = 0;
    for (size_t i = 0; i < s->n_stretches; i++) {
        const vv_range rows = s->stretches[i].rows;
        if (i == 0 || rows.begin != s->stretches[i - 1].rows.end)
            lanes[n_lanes++] = lane_for_row(s, rows.begin);
        s->stretches[i].entries.end = (uint32_t)n_lanes; /* for now, the lane that will say */
        lanes[n_lanes++] = lane_for_row(s, rows.end);
    }
    search_lanes(party->counts, sizeof *party->counts, 0, lanes, n_lanes);
    for (stretch *t = s->stretches; t < s->stretches + s->n_stretches; t++) {
        const lane *end = &lanes[t->entries.end];
        const uint32_t next = end[-1].at;
        t->entries = (vv_range){ next - (party->counts[next] > t->rows.begin), end->at };
        s->last_row = t->rows.end;
        s->last_run = end->at;
    }
}

/* The first row of the stretch that is in `entry` or a later one. */
static uint32_t row_of(const vv_party *party, const stretch *t, uint32_t entry)
{
    const uint32_t row = party->mode == VV_MODE_RUNS ? party->counts[entry] : entry;
    return (uint32_t)vv_min(vv_max(row, t->rows.begin), t->rows.end);
}

/* NULLs are stored as zeros, which may belong anywhere in the order, so no search may see them. */
static void skip_nulls(const vv_party *party, stretch *t)
{
    while (t->entries.begin < t->entries.end && vv_entry_is_null(party, t->entries.begin))
        t->entries.begin++;
}

/* Finds cuts `first` to `first + n_cuts - 1` in each stretch, a stretch after another. */
static varve_status find_cuts(const searcher *s, size_t first, size_t n_cuts, lane *lanes)
{
    const vv_probe *probe = s->probe;
    lane *l = lanes;
    for (const stretch *t = s->stretches; t < s->stretches + s->n_stretches; t++)
        for (size_t c = first; c < first + n_cuts; c++, l++) {
            /* If all are NULL, the last is searched; the answer is then clipped to no rows. */
            const uint32_t begin = (uint32_t)vv_min(t->entries.begin, t->entries.end - 1);
            *l = (lane){ begin, t->entries.end - begin, probe->set.cuts[c].word };
            if (!probe->cell_bytes)
                VV_TRY(search_keys(probe, probe->set.cuts[c], l, s->err));
        }
    if (probe->cell_bytes)
        search_lanes(probe->party->values, probe->cell_bytes, probe->sign_bit, lanes,
                     (size_t)(l - lanes));
    return VARVE_OK;
}

/* Adds the rows between pairs of cuts. With the first cuts go the NULLs. */
static void add_rows(const searcher *s, const stretch *t, bool is_first, const lane *lanes,
                     size_t n_cuts)
{
    const vv_party *party = s->probe->party;
    if (is_first && s->probe->set.has_null)
        vv_ranges_add(s->out, t->rows.begin, row_of(party, t, t->entries.begin));
    for (size_t c = 0; c < n_cuts; c += 2) {
        const uint32_t begin = (uint32_t)vv_max(lanes[c].at, t->entries.begin);
        vv_ranges_add(s->out, row_of(party, t, begin),
                      c + 1 < n_cuts ? row_of(party, t, lanes[c + 1].at) : t->rows.end);
    }
}

/* Either all the stretches' cuts fit the lanes, or there is one stretch: rows come out in order. */
static varve_status search_stretches(searcher *s)
{
    const vv_party *party = s->probe->party;
    if (party->mode == VV_MODE_RUNS)
        find_runs(s);
    for (size_t i = 0; party->validity && i < s->n_stretches; i++)
        skip_nulls(party, &s->stretches[i]);

    size_t first = 0;
    do {
        const size_t n_cuts = vv_min(s->probe->set.n_cuts - first, LANES);
        lane lanes[LANES];
        VV_TRY(find_cuts(s, first, n_cuts, lanes));
        VV_TRY(vv_ranges_reserve(s->out, s->n_stretches * (n_cuts / 2 + 2), s->arena, s->err));
        for (size_t i = 0; i < s->n_stretches; i++)
            add_rows(s, &s->stretches[i], first == 0, &lanes[i * n_cuts], n_cuts);
        first += n_cuts;
    } while (first < s->probe->set.n_cuts);
    s->n_stretches = 0;
    return VARVE_OK;
}

varve_status vv_runs_search(const vv_probe *probe, const vv_party *groups, const vv_ranges *within,
                            vv_arena *arena, vv_ranges *out, varve_error *err)
{
    const vv_party *party = probe->party;
    const size_t at_once = vv_max(LANES / vv_max(probe->set.n_cuts, 1), 1);
    searcher s; /* not zeroed: that would cost as much as a short search */
    s.probe = probe;
    s.n_stretches = s.last_row = s.last_run = 0;
    s.arena = arena;
    s.out = out;
    s.err = err;
    *out = (vv_ranges){ 0 };

    for (size_t i = 0; i < within->n; i++) {
        vv_range rest = within->items[i];
        VV_TRY(vv_party_load(party, rest.begin, rest.end, err));
        uint32_t group = groups ? vv_party_entry_of(groups, rest.begin) : 0;
        while (rest.begin < rest.end) {
            const size_t end = groups ? vv_min(groups->counts[++group], rest.end) : rest.end;
            const vv_range rows = { rest.begin, (uint32_t)end };
            s.stretches[s.n_stretches++] = (stretch){ rows, rows };
            rest.begin = rows.end;
            if (s.n_stretches == at_once)
                VV_TRY(search_stretches(&s));
        }
    }
    return s.n_stretches ? search_stretches(&s) : VARVE_OK;
}
