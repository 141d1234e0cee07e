/* A hash table with linear probing, at most half full; and DISTINCT, which is little else. */
#include "host/sql/run/row_set.h"

#include "base/memory.h"
#include "host/query/filter/operand.h"
#include "host/sql/run/stage.h"

enum { FIRST_SLOTS = 16 };

typedef struct vv_row_slot {
    varve_value *row; /* NULL in an empty slot */
    uint64_t hash;
    size_t number;
} slot;

static varve_status grow(vv_row_set *set, vv_run *run)
{
    const size_t n = set->n_slots ? 2 * set->n_slots : FIRST_SLOTS;
    VV_TRY(vv_run_hold(run, (n - set->n_slots) * sizeof(slot), set->clause));
    slot *slots = vv_alloc_zeroed(n, sizeof *slots);
    if (!slots)
        return vv_no_memory(run->err);
    for (size_t i = 0; i < set->n_slots; i++) {
        size_t at = set->slots[i].hash;
        while (set->slots[i].row && slots[at & (n - 1)].row)
            at++;
        if (set->slots[i].row)
            slots[at & (n - 1)] = set->slots[i];
    }
    vv_free(set->slots);
    set->slots = slots;
    set->n_slots = n;
    return VARVE_OK;
}

static bool are_equal(const varve_value *a, const varve_value *b, size_t n)
{
    for (size_t i = 0; i < n; i++)
        if (vv_operand_compare(&a[i], &b[i]) != 0)
            return false;
    return true;
}

varve_status vv_row_set_add(vv_row_set *set, vv_run *run, const varve_value *row, size_t *number)
{
    if (2 * set->n_rows >= set->n_slots)
        VV_TRY(grow(set, run));
    uint64_t hash = 0;
    for (size_t i = 0; i < set->width; i++)
        hash = vv_operand_hash(&row[i], hash);
    for (size_t at = hash;; at++) {
        slot *s = &set->slots[at & (set->n_slots - 1)];
        if (!s->row) {
            VV_TRY(vv_run_keep(run, row, set->width, set->clause, &s->row));
            s->hash = hash;
            s->number = set->n_rows++;
        } else if (s->hash != hash || !are_equal(s->row, row, set->width)) {
            continue;
        }
        *number = s->number;
        return VARVE_OK;
    }
}

void vv_row_set_free(vv_row_set *set)
{
    vv_free(set->slots);
    *set = (vv_row_set){ 0 };
}

/* ---- DISTINCT ----------------------------------------------------------------------------- */

typedef struct distinct {
    vv_stage stage;
    vv_row_set seen;
    varve_value *values;
} distinct;

static varve_status next_unseen(vv_stage *stage, const vv_row **out)
{
    distinct *d = (distinct *)stage;
    for (size_t number = SIZE_MAX; number != stage->n_rows;) {
        VV_TRY(vv_stage_next(stage->input, out));
        if (!*out)
            break;
        VV_TRY(vv_row_read(*out, d->seen.width, d->values, stage->run->err));
        VV_TRY(vv_row_set_add(&d->seen, stage->run, d->values, &number));
    }
    return VARVE_OK;
}

static void close_distinct(vv_stage *stage)
{
    vv_row_set_free(&((distinct *)stage)->seen);
}

vv_stage *vv_distinct_stage(vv_stage *input, size_t n_columns)
{
    static const vv_stage_kind kind = { "distinct", next_unseen, .close = close_distinct };
    distinct *d = input ? vv_stage_make(input->run, &kind, sizeof *d, input) : NULL;
    if (!d || !(d->values = vv_run_alloc(input->run, n_columns, sizeof *d->values)))
        return NULL;
    d->seen = (vv_row_set){ .width = n_columns, .clause = "DISTINCT" };
    return &d->stage;
}
