/* SQLite asks for a plan once for each set of tables that could be read before this one.
 *
 * Scans, look-ups and searches with no k give the same rows under any plan, since SQLite tests
 * every term again. With k they would not: a join's terms would narrow the search in one order of
 * the tables and not in another, and an OR could become a search for each branch. So all plans with
 * k cost the same, which leaves SQLite only the one that needs the fewest other tables (beyond
 * those that a CROSS or LEFT JOIN puts first), and no other plan costs less. */
#include "host/sqlite/plan.h"

/* Guesses. Only their order matters. */
static const double least_cost = 12, widening_cost = 8, scan_cost = 1e6;
enum { SEARCH_ROWS = 10 };

const char *ext_term_operator(const ext_term *term)
{
    switch (term->op) {
    case SQLITE_INDEX_CONSTRAINT_EQ: return term->is_list ? "IN" : "=";
    case SQLITE_INDEX_CONSTRAINT_NE: return "!=";
    case SQLITE_INDEX_CONSTRAINT_LT: return "<";
    case SQLITE_INDEX_CONSTRAINT_LE: return "<=";
    case SQLITE_INDEX_CONSTRAINT_GT: return ">";
    case SQLITE_INDEX_CONSTRAINT_GE: return ">=";
    case SQLITE_INDEX_CONSTRAINT_IS: return "IS";
    case SQLITE_INDEX_CONSTRAINT_ISNOT: return "IS NOT";
    case SQLITE_INDEX_CONSTRAINT_ISNULL: return "IS NULL";
    case SQLITE_INDEX_CONSTRAINT_ISNOTNULL: return "IS NOT NULL";
    case SQLITE_INDEX_CONSTRAINT_LIKE: return "LIKE";
    case SQLITE_INDEX_CONSTRAINT_GLOB: return "GLOB";
    case SQLITE_INDEX_CONSTRAINT_REGEXP: return "REGEXP";
    case SQLITE_INDEX_CONSTRAINT_MATCH: return "MATCH";
    case SQLITE_INDEX_CONSTRAINT_LIMIT: return "LIMIT";
    case SQLITE_INDEX_CONSTRAINT_OFFSET: return "OFFSET";
    default: return "?";
    }
}

static bool is_limit(int op)
{
    return op == SQLITE_INDEX_CONSTRAINT_LIMIT || op == SQLITE_INDEX_CONSTRAINT_OFFSET;
}

bool ext_term_steers(const ext_term *term)
{
    return is_limit(term->op) || term->op == SQLITE_INDEX_CONSTRAINT_MATCH ||
           term->column < EXT_ARGUMENTS;
}

typedef struct planner {
    ext_table *table;
    sqlite3_index_info *info;
    ext_plan *plan;
    bool has_k;
    int n_equal, n_other; /* terms that choose rows */
} planner;

static ext_term term_at(sqlite3_index_info *info, int i)
{
    static const char *const names[] = { "BINARY", "NOCASE", "RTRIM" };
    ext_term term = { .column = info->aConstraint[i].iColumn, .op = info->aConstraint[i].op };
    const char *collation = sqlite3_vtab_collation(info, i);
    while (term.collation < EXT_UNKNOWN && sqlite3_stricmp(collation, names[term.collation]) != 0)
        term.collation++;
    return term;
}

static void take(planner *p, int i)
{
    ext_term term = term_at(p->info, i);
    const bool steers = ext_term_steers(&term);
    term.is_list = !steers && sqlite3_vtab_in(p->info, i, 1);
    p->plan->terms[p->plan->n_terms++] = term;
    p->info->aConstraintUsage[i].argvIndex = p->plan->n_terms;
    p->info->aConstraintUsage[i].omit = steers && !is_limit(term.op);
    if (!steers)
        *(term.op == SQLITE_INDEX_CONSTRAINT_EQ ? &p->n_equal : &p->n_other) += 1;
}

/* ---- Searches ----------------------------------------------------------------------------- */

/* Which argument of a search a term gives, or -1. */
static int argument_of(const struct sqlite3_index_constraint *term)
{
    if (term->op == SQLITE_INDEX_CONSTRAINT_MATCH)
        return EXT_QUERY;
    return !is_limit(term->op) && term->iColumn < EXT_ARGUMENTS ? term->iColumn : -1;
}

static int take_arguments(planner *p)
{
    bool is_given[EXT_ARGUMENTS] = { false };
    for (int i = 0; i < p->info->nConstraint; i++) {
        const struct sqlite3_index_constraint *term = &p->info->aConstraint[i];
        const int argument = argument_of(term);
        if (argument < 0)
            continue;
        const ext_column *column = &p->table->columns[term->iColumn];
        if (term->op == SQLITE_INDEX_CONSTRAINT_MATCH && column->type != VARVE_VECTOR)
            return ext_fail(&p->table->base, "expected a vector column before MATCH, found \"%s\"",
                            column->name);
        if (is_given[argument] ||
            (term->op != SQLITE_INDEX_CONSTRAINT_MATCH && term->op != SQLITE_INDEX_CONSTRAINT_EQ))
            return ext_fail(&p->table->base,
                            "a search takes its %s once, with =", p->table->columns[argument].name);
        if (!term->usable)
            return SQLITE_CONSTRAINT;
        is_given[argument] = true;
        p->plan->way = EXT_SEARCH;
        take(p, i);
    }
    p->has_k = is_given[EXT_K];
    return SQLITE_OK;
}

/* Whether the ORDER BY, from term `first` on, is a start of the key. */
static bool is_in_key_order(const planner *p, int first)
{
    for (int i = first; i < p->info->nOrderBy; i++)
        if (p->info->aOrderBy[i].desc ||
            ext_key_position(p->table, p->info->aOrderBy[i].iColumn) != i - first)
            return false;
    return true;
}

static void take_others(planner *p, bool with_limit)
{
    for (int i = 0; i < p->info->nConstraint; i++) {
        const struct sqlite3_index_constraint *term = &p->info->aConstraint[i];
        if (term->usable && argument_of(term) < 0 && (with_limit || !is_limit(term->op)))
            take(p, i);
    }
}

static void plan_search(planner *p)
{
    sqlite3_index_info *info = p->info;
    info->orderByConsumed = info->nOrderBy > 0 && info->aOrderBy[0].iColumn == EXT_DISTANCE &&
                            !info->aOrderBy[0].desc && is_in_key_order(p, 1);
    take_others(p, !p->has_k && (info->orderByConsumed || info->nOrderBy == 0));
    info->estimatedCost = least_cost + (p->has_k ? 0 : widening_cost / (1 + p->n_equal));
    info->estimatedRows = SEARCH_ROWS;
}

/* ---- Look-ups and scans ------------------------------------------------------------------- */

static int find_equality(const planner *p, int column)
{
    for (int i = 0; i < p->info->nConstraint; i++) {
        const ext_term term = term_at(p->info, i);
        if (p->info->aConstraint[i].usable && term.op == SQLITE_INDEX_CONSTRAINT_EQ &&
            term.column == column && term.collation == EXT_BINARY &&
            (p->table->n_key == 1 || !sqlite3_vtab_in(p->info, i, -1)))
            return i;
    }
    return -1;
}

static bool plan_lookup(planner *p)
{
    for (int i = 0; i < p->table->n_key; i++)
        if (find_equality(p, p->table->key[i]) < 0)
            return false;
    for (int i = 0; i < p->table->n_key; i++)
        take(p, find_equality(p, p->table->key[i]));
    p->plan->way = EXT_LOOKUP;
    p->info->estimatedRows = p->plan->terms[0].is_list ? SEARCH_ROWS : 1;
    p->info->estimatedCost = least_cost * (double)p->info->estimatedRows;
    return true;
}

static void plan_scan(planner *p)
{
    take_others(p, false);
    p->info->orderByConsumed = p->info->nOrderBy > 0 && is_in_key_order(p, 0);
    p->info->estimatedCost = scan_cost / (1 + 100 * p->n_equal + p->n_other);
    p->info->estimatedRows = (sqlite3_int64)p->info->estimatedCost;
}

/* ---- Handing the plan over ---------------------------------------------------------------- */

/* For EXPLAIN QUERY PLAN. */
static char *describe(const planner *p)
{
    static const char *const ways[] = { "scan", "look up", "search" };
    sqlite3_str *text = sqlite3_str_new(p->table->host);
    sqlite3_str_appendall(text, ways[p->plan->way]);
    for (int i = 0; i < p->plan->n_terms; i++) {
        const ext_term *term = &p->plan->terms[i];
        sqlite3_str_appendall(text, i ? ", " : ": ");
        if (!is_limit(term->op))
            sqlite3_str_appendf(text, "%s ", p->table->columns[term->column].name);
        sqlite3_str_appendall(text, ext_term_operator(term));
    }
    return sqlite3_str_finish(text);
}

/* idxStr is the description, and idxNum bytes after its start lies the plan. */
static int hand_over(const planner *p)
{
    char *text = describe(p);
    if (!text)
        return SQLITE_NOMEM;
    const size_t offset = (strlen(text) / _Alignof(ext_plan) + 1) * _Alignof(ext_plan);
    const size_t bytes = sizeof(ext_plan) + (size_t)p->plan->n_terms * sizeof(ext_term);
    char *both = sqlite3_realloc64(text, offset + bytes);
    if (!both) {
        sqlite3_free(text);
        return SQLITE_NOMEM;
    }
    memcpy(both + offset, p->plan, bytes);
    p->info->idxNum = (int)offset;
    p->info->idxStr = both;
    p->info->needToFreeIdxStr = 1;
    return SQLITE_OK;
}

const ext_plan *ext_plan_of(int number, const char *text)
{
    return (const void *)(text + number);
}

static int choose(planner *p)
{
    p->plan->columns_used = p->info->colUsed;
    EXT_TRY(take_arguments(p));
    if (p->plan->way == EXT_SEARCH)
        plan_search(p);
    else if (!plan_lookup(p))
        plan_scan(p);
    return hand_over(p);
}

int ext_plan_choose(sqlite3_vtab *vtab, sqlite3_index_info *info)
{
    const size_t bytes = sizeof(ext_plan) + (size_t)info->nConstraint * sizeof(ext_term);
    planner p = { (ext_table *)vtab, info, .plan = ext_alloc(1, bytes) };
    const int rc = p.plan ? choose(&p) : SQLITE_NOMEM;
    sqlite3_free(p.plan);
    return rc;
}
