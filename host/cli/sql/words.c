#include "host/cli/sql/words.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char keywords[] =
    "ADD ADMIN ALL ALTER ANALYZE AND ARRAY ASC BETWEEN BIGINT BOOLEAN CASE CAST COLUMN CREATE "
    "DEFAULT DELETE DESC DESCRIBE DISTINCT DOUBLE DROP ELSE END EXISTS EXPLAIN FALSE FLOAT FROM "
    "GROUP HAVING ILIKE INDEX INSERT INTERVAL INTO KEY LIKE LIMIT METRIC NOT NULL OFFSET ORDER "
    "PRIMARY RENAME RESET SELECT SET SHOW SORT STRING TABLE TABLES THEN TIME TIMESTAMP TRUE "
    "TRUNCATE UNION UPDATE USING VALUES VECTOR WHEN WHERE WITH ";

typedef struct gatherer {
    varve_connection *connection;
    const char *prefix;
    size_t length;
    cli_words words;
} gatherer;

/* The copy, or NULL if it was not taken. Control characters are no part of what can be typed. */
static char *offer(gatherer *g, const char *word, size_t length)
{
    if (length < g->length || strncasecmp(word, g->prefix, g->length) != 0)
        return NULL;
    for (size_t i = 0; i < length; i++)
        if (iscntrl((unsigned char)word[i]))
            return NULL;
    for (size_t i = 0; i < g->words.n; i++)
        if (strncasecmp(g->words.items[i], word, length) == 0 && !g->words.items[i][length])
            return NULL;
    char **items = realloc((void *)g->words.items, (g->words.n + 1) * sizeof(char *));
    char *copy = items ? strndup(word, length) : NULL;
    g->words.items = items ? items : g->words.items;
    if (copy)
        items[g->words.n++] = copy;
    return copy;
}

/* Offers the first column of a query. With `columns`, that holds tables, whose columns follow. */
static void offer_rows(gatherer *g, const char *query, const varve_value *parameter, bool columns)
{
    varve_statement *statement = NULL;
    varve_result *rows = NULL;
    if (varve_statement_prepare(g->connection, query, strlen(query), &statement, NULL) != VARVE_OK)
        return;
    (void)varve_statement_bind(statement, parameter, parameter != NULL, NULL);
    while (varve_statement_step(statement, NULL, &rows, NULL) == VARVE_OK && rows) {
        for (size_t row = 0; row < varve_result_rows(rows); row++) {
            const varve_value name = varve_array_value(varve_result_column(rows, 0), row);
            offer(g, name.as.text, name.length);
            if (columns)
                offer_rows(g, "SELECT * FROM varve_columns(?)", &name, false);
        }
        varve_result_free(rows);
    }
    varve_statement_free(statement);
}

cli_words cli_words_starting(varve_connection *connection, const char *prefix, size_t length)
{
    gatherer g = { connection, prefix, length, { 0 } };
    offer_rows(&g, "SHOW TABLES", NULL, true);
    offer_rows(&g, "SHOW FUNCTIONS", NULL, false);
    for (const char *word = keywords; *word; word += strcspn(word, " ") + 1)
        for (char *c = offer(&g, word, strcspn(word, " ")); c && *c; c++)
            *c = (char)(islower((unsigned char)prefix[length - 1]) ? tolower(*c) : *c);
    return g.words;
}

size_t cli_words_shared(const cli_words *words)
{
    size_t shared = words->n ? strlen(words->items[0]) : 0;
    for (size_t i = 1; i < words->n; i++)
        while (strncasecmp(words->items[0], words->items[i], shared) != 0)
            shared--;
    while (shared > 0 && ((unsigned char)words->items[0][shared] & 0xC0U) == 0x80U)
        shared--;
    return shared;
}

void cli_words_free(cli_words *words)
{
    for (size_t i = 0; i < words->n; i++)
        free(words->items[i]);
    free((void *)words->items);
}
