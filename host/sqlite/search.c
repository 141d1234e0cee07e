#include "host/sqlite/search.h"

#include <math.h>
#include <stdlib.h>

/* Guesses: most queries want ten rows, and an exact search costs little more for a larger k. */
enum { FIRST_K = 16, GROWTH = 8 };

/* Hits have the query's number, the key, and then the distance. */
static varve_value hit_value(const ext_hit *hit, int key_position)
{
    return varve_array_value(varve_result_column(hit->round, 1 + (size_t)key_position), hit->row);
}

static int compare_keys(const void *first, const void *second)
{
    int order = 0;
    for (int i = 0; i < ((const ext_hit *)first)->n_key && order == 0; i++) {
        const varve_value a = hit_value(first, i);
        const varve_value b = hit_value(second, i);
        if (a.type != VARVE_STRING)
            order = (a.as.u > b.as.u) - (a.as.u < b.as.u);
        else if (a.length != b.length)
            order = a.length < b.length ? -1 : 1;
        else if (a.length > 0)
            order = memcmp(a.as.text, b.as.text, a.length);
    }
    return order;
}

static varve_status try_round(ext_search *s, varve_error *err)
{
    const varve_status st = varve_search(s->table->table, s->query, 1, s->dims, s->k, &s->options,
                                         &s->rounds[s->n_rounds], err);
    s->n_rounds += st == VARVE_OK;
    s->next_row = 0;
    return st;
}

static int run_exact_round(ext_search *s)
{
    varve_error err;
    s->options.mode = VARVE_EXACT;
    varve_status st = try_round(s, &err);

    /* Rows without originals refuse it. One round of all the rows cannot be out of order either. */
    if (st == VARVE_INVALID) {
        sqlite3_value *mode = s->arguments[EXT_MODE];
        if (mode && sqlite3_stricmp((const char *)sqlite3_value_text(mode), "exact") == 0)
            return ext_outcome(&s->table->base, st, &err);
        s->options.mode = VARVE_BALANCED;
        s->k = VARVE_ALL;
        st = try_round(s, &err);
    }
    return ext_outcome(&s->table->base, st, &err);
}

int ext_search_start(ext_search *s, const ext_condition *condition, const char *const *select,
                     size_t n_select)
{
    const ext_term *left_out = condition->left_out;
    if (left_out && !s->widens)
        return ext_fail(&s->table->base,
                        "the term \"%s\" %s cannot be tested before the k nearest are chosen, for "
                        "its operator, collation or type of value; use ORDER BY distance LIMIT "
                        "in place of k",
                        s->table->columns[left_out->column].name, ext_term_operator(left_out));
    s->options.filter = condition->filter;
    s->options.parameters = condition->parameters;
    s->options.n_parameters = (uint32_t)condition->n_parameters;
    s->options.within = condition->within < INFINITY ? &condition->within : NULL;
    s->options.select = select;
    s->options.n_select = (uint32_t)n_select;
    s->last_distance = -INFINITY;
    if (!s->query)
        return SQLITE_OK;
    if (s->widens && (s->k == 0 || left_out)) {
        s->k = s->k > FIRST_K ? s->k : FIRST_K;
        return run_exact_round(s);
    }
    varve_error err;
    s->began_approximate = s->options.mode != VARVE_EXACT;
    return ext_outcome(&s->table->base, try_round(s, &err), &err);
}

/* A writer may move a row between two rounds, so the hits so far are known by key. */
static int remember_round(ext_search *s)
{
    const varve_result *round = s->rounds[s->n_rounds - 1];
    const size_t n = varve_result_rows(round);
    ext_hit *grown = sqlite3_realloc64(s->earlier, (s->n_earlier + n) * sizeof *grown);
    if (!grown)
        return SQLITE_NOMEM;
    s->earlier = grown;
    for (size_t row = 0; row < n; row++)
        s->earlier[s->n_earlier++] = (ext_hit){ round, row, s->table->n_key };
    qsort(s->earlier, s->n_earlier, sizeof *s->earlier, compare_keys);
    return SQLITE_OK;
}

static int widen(ext_search *s)
{
    EXT_TRY(remember_round(s));
    s->k = s->k > VARVE_ALL / GROWTH ? VARVE_ALL : s->k * GROWTH;
    return run_exact_round(s);
}

static bool is_new(const ext_search *s, const ext_hit *hit)
{
    return !s->earlier || !bsearch(hit, s->earlier, s->n_earlier, sizeof *hit, compare_keys);
}

int ext_search_next(ext_search *s, ext_hit *out)
{
    while (s->n_rounds > 0) {
        *out = (ext_hit){ s->rounds[s->n_rounds - 1], s->next_row++, s->table->n_key };
        if (out->row >= varve_result_rows(out->round)) {
            if (!s->widens || out->row < s->k)
                break;
            EXT_TRY(widen(s));
        } else if (is_new(s, out)) {
            const double distance = hit_value(out, out->n_key).as.f;
            if (distance >= s->last_distance) {
                s->last_distance = distance;
                return SQLITE_OK;
            }
            /* It was written since the last round, unless that one missed it. */
            if (s->began_approximate)
                return ext_fail(&s->table->base,
                                "SQLite rejected hits after it gave its LIMIT, and a wider search "
                                "found a nearer row; add mode = 'exact'");
        }
    }
    out->round = NULL;
    return SQLITE_OK;
}

void ext_search_free(ext_search *s)
{
    for (size_t i = 0; i < EXT_ARGUMENTS; i++)
        sqlite3_value_free(s->arguments[i]);
    for (size_t i = 0; i < s->n_rounds; i++)
        varve_result_free(s->rounds[i]);
    sqlite3_free(s->query);
    sqlite3_free(s->earlier);
    *s = (ext_search){ 0 };
}
