#include "host/query/filter/rows.h"

#include "host/query/filter/batch_row.h"
#include "host/query/filter/scratch.h"
#include "host/query/function/function.h"

enum { UNSEEN, FAILS, PASSES };

struct vv_row_test {
    const vv_term *term;
    const vv_batch *batch;

    /* If the expression reads one party that repeats its values, each is evaluated once: there is a
     * verdict for each run, or for each code and then NULL, or just one for the default. */
    const vv_party *party;
    uint8_t *verdicts;
};

/* False if the expression reads a column other than `*column`, which starts as UINT32_MAX. */
static bool reads_one_column(const vv_expr *expr, uint32_t *column)
{
    if (expr->op == VV_OP_COLUMN) {
        *column = *column == UINT32_MAX ? expr->index : *column;
        return *column == expr->index;
    }
    for (uint32_t i = 0; i < expr->n_args; i++)
        if (!reads_one_column(expr->args[i], column))
            return false;
    return true;
}

static size_t count_verdicts(const vv_party *party)
{
    if (party->mode == VV_MODE_DEFAULT)
        return 1;
    if (party->mode == VV_MODE_RUNS)
        return party->n_entries;
    const bool is_code = party->cell == VV_CELL_CODE8 || party->cell == VV_CELL_CODE16;
    return is_code ? (size_t)party->strings.count + 2 : 0;
}

varve_status vv_row_test_make(const vv_term *term, const vv_batch *batch, vv_arena *arena,
                              vv_row_test **out, varve_error *err)
{
    vv_row_test *test = vv_arena_alloc(arena, 1, sizeof *test);
    if (!test)
        return vv_no_memory(err);
    *test = (vv_row_test){ .term = term, .batch = batch };
    *out = test;

    uint32_t column = UINT32_MAX;
    if (!reads_one_column(term->expr, &column) || column == UINT32_MAX ||
        !count_verdicts(&batch->parties[column]))
        return VARVE_OK;
    test->party = &batch->parties[column];
    test->verdicts = vv_arena_alloc_zeroed(arena, count_verdicts(test->party), 1);
    return test->verdicts ? VARVE_OK : vv_no_memory(err);
}

/* `*run` is that of an earlier row, or of this one. */
static uint8_t *verdict_of(const vv_row_test *test, uint32_t row, uint32_t *run)
{
    const vv_party *party = test->party;
    if (party->mode == VV_MODE_DEFAULT)
        return test->verdicts;
    if (party->mode == VV_MODE_RUNS) {
        while (party->counts[*run + 1] <= row)
            ++*run;
        return &test->verdicts[*run];
    }
    if (vv_entry_is_null(party, row))
        return &test->verdicts[party->strings.count + 1];

    /* A code past the dictionary gets a verdict that stays unseen, since reading it fails. */
    const uint64_t code = vv_cell_bits(party->values, party->cell == VV_CELL_CODE8 ? 1 : 2, row);
    return &test->verdicts[vv_min(code, party->strings.count)];
}

static varve_status read_column(const vv_row *row, uint32_t column, varve_value *out,
                                varve_error *err)
{
    const vv_party *party = &((const vv_batch *)row->source)->parties[column];
    if (party->column->type.id != VARVE_VECTOR)
        return vv_party_value(party, row->number, out, err);
    float *room = NULL;
    VV_TRY(vv_scratch_floats(row->scratch, party->column->type.dims, &room, err));
    return vv_party_any(party, row->number, room, out, err);
}

vv_row vv_batch_row(const vv_batch *batch, uint32_t number, vv_arena *scratch)
{
    return (vv_row){ read_column, batch, number, scratch };
}

static varve_status judge(const vv_row_test *test, uint32_t number, vv_arena *scratch,
                          uint8_t *verdict, varve_error *err)
{
    if (scratch->used_bytes > 0)
        vv_arena_reset(scratch);
    const vv_row row = vv_batch_row(test->batch, number, scratch);
    const vv_wanted wanted = test->term->wanted;
    varve_value value;
    VV_TRY(vv_evaluate(test->term->expr, &row, &value, err));
    const bool passes = value.type == VARVE_NULL ? wanted.or_null : !value.as.i != wanted.truth;
    *verdict = passes ? PASSES : FAILS;
    return VARVE_OK;
}

/* Makes verdict_of safe for the block's rows. */
static varve_status load_block(const vv_party *party, const vv_block *block, uint32_t *run,
                               varve_error *err)
{
    const uint32_t begin = (uint32_t)(block->first_word * 64);
    const uint32_t end = (uint32_t)vv_min(begin + block->n_words * 64, party->n_rows);
    VV_TRY(vv_party_load(party, begin, end, err));
    *run = vv_party_entry_of(party, begin);
    return VARVE_OK;
}

static varve_status apply(vv_row_test *test, const vv_block *block, vv_arena *scratch,
                          varve_error *err)
{
    uint32_t run = 0;
    if (test->party)
        VV_TRY(load_block(test->party, block, &run, err));
    for (size_t w = 0; w < block->n_words; w++) {
        uint64_t passed = 0;
        for (uint64_t rest = block->words[w]; rest; rest &= rest - 1) {
            const int bit = __builtin_ctzll(rest);
            const uint32_t row = (uint32_t)((block->first_word + w) * 64 + (size_t)bit);
            uint8_t own = UNSEEN;
            uint8_t *verdict = test->party ? verdict_of(test, row, &run) : &own;
            if (*verdict == UNSEEN)
                VV_TRY(judge(test, row, scratch, verdict, err));
            passed |= (uint64_t)(*verdict == PASSES) << bit;
        }
        block->words[w] = passed;
    }
    return VARVE_OK;
}

varve_status vv_row_test_apply(vv_row_test *test, const vv_block *block, varve_error *err)
{
    vv_arena scratch = { 0 };
    const varve_status st = apply(test, block, &scratch, err);
    vv_arena_free(&scratch);
    return st;
}
