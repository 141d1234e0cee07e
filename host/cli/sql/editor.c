#include "host/cli/sql/editor.h"

#include <ctype.h>
#include <histedit.h>
#include <stdlib.h>
#include <string.h>

#include "host/cli/sql/words.h"
#include "host/cli/text.h"

enum { HISTORY_ENTRIES = 1000, LIST_CELLS = 78 };

static EditLine *editor;
static History *past;
static char *history_path; /* or NULL */
static const cli_runner *runner;
static char prompt_text[16];

static char *give_prompt(EditLine *line)
{
    (void)line;
    return prompt_text;
}

/* ---- Completion --------------------------------------------------------------------------- */

static bool is_in_word(char c)
{
    return isalnum((unsigned char)c) || c == '_' || (unsigned char)c > 0x7F;
}

static void list_words(const cli_words *words)
{
    size_t used = LIST_CELLS;
    for (size_t i = 0; i < words->n; i++) {
        const size_t length = strlen(words->items[i]);
        const bool wraps = used + length + 2 > LIST_CELLS;
        fputs(wraps ? "\n" : "  ", stderr);
        used = (wraps ? 0 : used + 2) + cli_show_text(stderr, words->items[i], length, SIZE_MAX);
    }
    fputc('\n', stderr);
}

/* Adds what all the candidates share, and lists them if that is nothing. With no word to complete,
 * a tab is a space, so that indented text can be pasted. */
static unsigned char complete(EditLine *line, int key)
{
    (void)key;
    const LineInfo *info = el_line(line);
    const char *start = info->cursor;
    while (start > info->buffer && is_in_word(start[-1]))
        start--;
    const size_t typed = (size_t)(info->cursor - start);
    if (typed == 0)
        return el_insertstr(line, " ") == 0 ? CC_REFRESH : CC_ERROR;

    cli_words words = cli_words_starting(runner->connection, start, typed);
    const size_t shared = cli_words_shared(&words);
    unsigned char outcome = words.n ? CC_REFRESH : CC_REFRESH_BEEP;
    if (shared > typed) {
        words.items[0][shared] = '\0';
        el_insertstr(line, words.items[0] + typed);
    } else if (words.n > 1) {
        list_words(&words);
        outcome = CC_REDISPLAY;
    }
    cli_words_free(&words);
    return outcome;
}

/* ---- Lines -------------------------------------------------------------------------------- */

static char *find_history(void)
{
    const char *given = getenv("VARVE_HISTORY");
    const char *home = getenv("HOME");
    char *path = NULL;
    if (given)
        return *given ? strdup(given) : NULL;
    return home && asprintf(&path, "%s/.varve_history", home) >= 0 ? path : NULL;
}

bool cli_editor_open(const cli_runner *r)
{
    HistEvent event;
    runner = r;
    editor = el_init("varve", stdin, stderr, stderr);
    past = history_init();
    if (!editor || !past)
        return false;
    history(past, &event, H_SETSIZE, HISTORY_ENTRIES);
    history(past, &event, H_SETUNIQUE, 1);
    history_path = find_history();
    if (history_path)
        history(past, &event, H_LOAD, history_path);
    el_set(editor, EL_EDITOR, "emacs");
    el_set(editor, EL_SIGNAL, 1);
    el_set(editor, EL_PROMPT, give_prompt);
    el_set(editor, EL_HIST, history, past);
    el_set(editor, EL_ADDFN, "varve-complete", "Complete a word", complete);
    el_set(editor, EL_BIND, "^I", "varve-complete", NULL);
    el_set(editor, EL_BIND, "^R", "em-inc-search-prev", NULL);
    el_set(editor, EL_BIND, "^W", "ed-delete-prev-word", NULL);
    el_source(editor, NULL);
    return true;
}

const char *cli_editor_read(const char *prompt)
{
    int length = 0;
    (void)snprintf(prompt_text, sizeof prompt_text, "%s", prompt);
    const char *line = el_gets(editor, &length);
    return length > 0 ? line : NULL;
}

void cli_editor_remember(const char *entry)
{
    HistEvent event;
    history(past, &event, H_ENTER, entry);
    if (history_path)
        history(past, &event, H_SAVE, history_path);
}

void cli_editor_close(void)
{
    if (editor)
        el_end(editor);
    if (past)
        history_end(past);
    free(history_path);
}
