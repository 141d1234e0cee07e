/* ORDER BY. Under a LIMIT, rows are sorted and cut down whenever there are twice as many as are
 * wanted. The last one that is left then turns most newcomers away by their keys alone. */
#include "host/query/filter/sort.h"

#include <inttypes.h>

#include "base/memory.h"
#include "host/query/filter/operand.h"
#include "host/sql/run/stage.h"

enum { SPARE_ROWS = 64 };

typedef struct kept_row {
    const struct sorter *sorter;
    size_t bytes;
    varve_value values[];
} kept_row;

typedef struct sorter {
    vv_stage stage;
    size_t n_columns;
    const vv_sort_key *keys;
    size_t n_keys;
    uint64_t most;
    varve_value *values; /* of the row that is coming in */
    vv_buffer rows;      /* of pointers to kept rows */
    const kept_row *worst;
} sorter;

static size_t n_kept(const sorter *s)
{
    return s->rows.bytes / sizeof(kept_row *);
}

static int compare_by(vv_sort_key key, const varve_value *a, const varve_value *b)
{
    const int nulls = (a->type == VARVE_NULL) - (b->type == VARVE_NULL);
    if (nulls)
        return key.nulls_first ? -nulls : nulls;
    return key.descending ? vv_operand_compare(b, a) : vv_operand_compare(a, b);
}

static int compare_rows(const void *a, const void *b)
{
    const kept_row *x = *(const kept_row *const *)a;
    const kept_row *y = *(const kept_row *const *)b;
    int order = 0;
    for (size_t i = 0; i < x->sorter->n_keys && order == 0; i++) {
        const vv_sort_key key = x->sorter->keys[i];
        order = compare_by(key, &x->values[key.column], &y->values[key.column]);
    }
    return order;
}

static void cut_to(sorter *s, size_t n)
{
    for (kept_row **rows = s->rows.data; n_kept(s) > n; s->rows.bytes -= sizeof(kept_row *)) {
        s->stage.run->held_bytes -= rows[n_kept(s) - 1]->bytes;
        vv_free(rows[n_kept(s) - 1]);
    }
}

static varve_status sort_and_cut(sorter *s)
{
    VV_TRY(vv_stable_sort(s->rows.data, n_kept(s), sizeof(kept_row *), compare_rows,
                          &s->stage.scratch, s->stage.run->err));
    vv_arena_reset(&s->stage.scratch);
    cut_to(s, s->most);
    s->worst = n_kept(s) == s->most && s->most ? ((kept_row **)s->rows.data)[s->most - 1] : NULL;
    return VARVE_OK;
}

static varve_status offer(sorter *s, const vv_row *row)
{
    vv_run *run = s->stage.run;
    int order = s->worst ? 0 : -1;
    for (const vv_sort_key *key = s->keys; key < s->keys + s->n_keys && order == 0; key++) {
        varve_value value;
        VV_TRY(row->read(row, key->column, &value, run->err));
        order = compare_by(*key, &value, &s->worst->values[key->column]);
    }
    if (order >= 0)
        return VARVE_OK;

    VV_TRY(vv_row_read(row, s->n_columns, s->values, run->err));
    const size_t bytes = sizeof(kept_row) + vv_values_bytes(s->values, s->n_columns);
    VV_TRY(vv_run_hold(run, bytes, "ORDER BY"));
    VV_TRY(vv_buffer_reserve(&s->rows, sizeof(kept_row *), run->err));
    kept_row *kept = vv_alloc(bytes, 1);
    if (!kept)
        return vv_no_memory(run->err);
    *kept = (kept_row){ s, bytes };
    vv_values_copy(s->values, s->n_columns, kept->values);
    ((kept_row **)s->rows.data)[n_kept(s)] = kept;
    s->rows.bytes += sizeof(kept_row *);
    return n_kept(s) > SPARE_ROWS && n_kept(s) / 2 >= s->most ? sort_and_cut(s) : VARVE_OK;
}

static varve_status next_in_order(vv_stage *stage, const vv_row **out)
{
    sorter *s = (sorter *)stage;
    while (!stage->input->has_ended) {
        const vv_row *row = NULL;
        VV_TRY(vv_stage_next(stage->input, &row));
        VV_TRY(row ? offer(s, row) : sort_and_cut(s));
    }
    if (stage->n_rows < n_kept(s))
        *out = vv_stage_give(stage, ((kept_row **)s->rows.data)[stage->n_rows]->values);
    return VARVE_OK;
}

static varve_status describe(const vv_stage *stage, vv_buffer *text)
{
    const uint64_t most = ((const sorter *)stage)->most;
    if (most == VARVE_ALL)
        return vv_buffer_printf(text, stage->run->err, "all rows");
    return vv_buffer_printf(text, stage->run->err, "the first %" PRIu64, most);
}

static void close_sort(vv_stage *stage)
{
    sorter *s = (sorter *)stage;
    cut_to(s, 0);
    vv_buffer_free(&s->rows);
}

vv_stage *vv_sort_stage(vv_stage *input, size_t n_columns, const vv_sort_key *keys, size_t n_keys,
                        uint64_t most)
{
    static const vv_stage_kind kind = { "sort", next_in_order, describe, close_sort, NULL };
    sorter *s = input ? vv_stage_make(input->run, &kind, sizeof *s, input) : NULL;
    if (!s)
        return NULL;
    *s = (sorter){ s->stage, n_columns,
                   keys,     n_keys,
                   most,     .values = vv_run_alloc(input->run, n_columns, sizeof *s->values) };
    return s->values ? &s->stage : NULL;
}
