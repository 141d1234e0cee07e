#include "host/cli/options.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/cli/terminal.h"

/* Every command takes these; the last two, only if it says so. */
enum { FORMAT, HELP, MEMORY_LIMIT, THREADS };
static const cli_option shared_options[] = {
    [FORMAT] = { "--format", CLI_CHOICE, "table|csv|json",
                 "how to print results (default: table)" },
    [HELP] = { "--help", CLI_SWITCH, "", "show this" },
    [MEMORY_LIMIT] = { "--memory-limit", CLI_MEMORY, "SIZE",
                       "the most to cache, such as 512M (default: half of RAM)" },
    [THREADS] = { "--threads", CLI_THREADS, "N", "the most threads to use (default: every core)" },
};

static size_t count_options(const cli_command *command)
{
    return command->n_options + (command->takes_limits ? CLI_COUNT(shared_options) : MEMORY_LIMIT);
}

static const cli_option *option_at(const cli_command *command, size_t i)
{
    return i < command->n_options ? &command->options[i] : &shared_options[i - command->n_options];
}

/* ---- Suggestions -------------------------------------------------------------------------- */

enum { LONGEST_WORD = 32 };

/* The edits from `typed` to the start of `word` that suits it best, so that "--sort" finds
 * "--sort-by". Ties go to the word that leaves least over. */
void cli_nearest_offer(cli_nearest *nearest, const char *word)
{
    const char *letters = word + strspn(word, "-");
    const size_t n = strnlen(letters, LONGEST_WORD - 1);
    size_t costs[LONGEST_WORD];
    for (size_t j = 0; j <= n; j++)
        costs[j] = j;
    for (const char *typed = nearest->wanted + strspn(nearest->wanted, "-"); *typed; typed++) {
        size_t diagonal = costs[0]++;
        for (size_t j = 1; j <= n; j++) {
            const size_t changed = diagonal + ((*typed | 0x20) != letters[j - 1]);
            const size_t gap = 1 + (costs[j] < costs[j - 1] ? costs[j] : costs[j - 1]);
            diagonal = costs[j];
            costs[j] = changed < gap ? changed : gap;
        }
    }
    for (size_t j = 0; j <= n; j++) {
        const size_t edits = costs[j] * LONGEST_WORD + (n - j);
        if (!nearest->word || edits < nearest->edits)
            *nearest = (cli_nearest){ nearest->wanted, word, edits };
    }
}

static bool has_option(const cli_command *command, const char *name)
{
    for (size_t i = 0; i < command->n_options; i++)
        if (strcmp(command->options[i].name, name) == 0)
            return true;
    return false;
}

/* What other tools call an option is no misspelling of it, so no count of edits would find it. */
static const char *suggest_option(const cli_command *command, const char *typed)
{
    static const char *const synonyms[][2] = {
        { "--filter", "--where" }, { "--columns", "--select" }, { "--limit", "-k" },
        { "--top-k", "-k" },       { "--topk", "-k" },          { "-n", "-k" },
    };
    for (size_t i = 0; i < CLI_COUNT(synonyms); i++)
        if (strcmp(typed, synonyms[i][0]) == 0 && has_option(command, synonyms[i][1]))
            return synonyms[i][1];
    cli_nearest nearest = { .wanted = typed };
    for (size_t i = 0; i < count_options(command); i++)
        cli_nearest_offer(&nearest, option_at(command, i)->name);
    return nearest.word;
}

/* --format is easily taken for the format of a command's files. */
static const char *advice_on(const cli_command *command, const cli_option *option)
{
    if (option != &shared_options[FORMAT])
        return "";
    if (has_option(command, "--input-format"))
        return "; a file's format is --input-format";
    return has_option(command, "--output-format") ? "; a file's format is --output-format" : "";
}

/* ---- Values ------------------------------------------------------------------------------- */

bool cli_split(char *text, cli_value *out)
{
    size_t most = 1;
    for (const char *c = text; *c; c++)
        most += *c == ',';
    out->names = calloc(most, sizeof *out->names);
    if (!out->names)
        return false;
    for (char *name; (name = strsep(&text, ",")) != NULL;) {
        name += strspn(name, " ");
        for (char *end = name + strlen(name); end > name && end[-1] == ' ';)
            *--end = '\0';
        out->names[out->n_names++] = name;
    }
    return true;
}

/* From 1, or 0 if the word is none of them. */
static uint64_t find_choice(const char *choices, const char *word)
{
    for (uint64_t position = 1; *choices; position++) {
        const size_t length = strcspn(choices, "|");
        if (length == strlen(word) && strncasecmp(choices, word, length) == 0)
            return position;
        choices += length + (choices[length] == '|');
    }
    return 0;
}

static bool read_whole(const char *text, uint64_t *out)
{
    char *end;
    *out = strtoull(text, &end, 10);
    return *text >= '0' && *text <= '9' && !*end && !errno;
}

/* The library would raise a lower limit to this. */
enum { LEAST_MEMORY_BYTES = 16 << 20 };

/* K, KB and KiB are all 1,024. Gives 0 for what is no size. */
static uint64_t read_bytes(const char *text)
{
    static const char letters[] = "kmgt";
    char *end;
    const uint64_t count = strtoull(text, &end, 10);
    const char *letter = *end ? strchr(letters, *end | 0x20) : NULL;
    const unsigned shift = letter ? 10 * (unsigned)(letter - letters + 1) : 0;
    end += letter != NULL;
    const bool has_ended = !*end || !strcasecmp(end, "B") || (letter && !strcasecmp(end, "iB"));
    const bool fits = !errno && count <= UINT64_MAX >> shift;
    return *text >= '0' && *text <= '9' && has_ended && fits ? count << shift : 0;
}

static int read_value(const cli_command *command, const cli_option *option, char *text,
                      cli_value *out)
{
    const char *wanted = NULL;
    char *end;
    out->text = text;
    errno = 0;
    switch (option->kind) {
    case CLI_NAMES: return cli_split(text, out) ? CLI_OK : cli_fail("out of memory");
    case CLI_CHOICE:
        out->whole = find_choice(option->value, text);
        wanted = out->whole ? NULL : option->value;
        break;
    case CLI_WHOLE: wanted = read_whole(text, &out->whole) ? NULL : "a whole number from 0"; break;
    case CLI_THREADS:
        wanted = read_whole(text, &out->whole) && out->whole > 0 ? NULL : "a number from 1";
        break;
    case CLI_MEMORY:
        out->whole = read_bytes(text);
        wanted = out->whole >= LEAST_MEMORY_BYTES ? NULL : "a size of 16M or more, such as 4G";
        break;
    case CLI_NUMBER:
        out->number = strtod(text, &end);
        wanted = *text && !*end && !isnan(out->number) ? NULL : "a number";
        break;
    default: break;
    }
    return wanted ? cli_wrong_call(command, "%s takes %s, not \"%s\"%s", option->name, wanted, text,
                                   advice_on(command, option))
                  : CLI_OK;
}

/* ---- Arguments ---------------------------------------------------------------------------- */

/* Finds the option that `argument` starts with, and any value joined to it: --mode=exact or -k5. */
static int find_option(const cli_command *command, char *argument, size_t *index, char **value)
{
    const bool is_short =
        argument[1] != '-' && (!argument[2] || strchr("=0123456789", argument[2]));
    const size_t length = is_short ? 2 : strcspn(argument, "=");
    *value = argument[length] ? argument + length + (argument[length] == '=') : NULL;
    for (*index = 0; *index < count_options(command); ++*index) {
        const char *name = option_at(command, *index)->name;
        if (strlen(name) == length && memcmp(name, argument, length) == 0)
            return CLI_OK;
    }
    argument[length] = '\0';
    return cli_wrong_call(command, "there is no option %s; did you mean %s?", argument,
                          suggest_option(command, argument));
}

/* Moves `*at` on if the next argument is the value. */
static int read_option(cli_call *call, char **arguments, size_t n_arguments, size_t *at)
{
    const cli_command *command = call->command;
    size_t index;
    char *text;
    if (find_option(command, arguments[*at], &index, &text) != CLI_OK)
        return CLI_WRONG_CALL;
    const cli_option *option = option_at(command, index);
    if (call->values[index].text)
        return cli_wrong_call(command, "%s is given twice", option->name);
    if (option->kind == CLI_SWITCH) {
        call->values[index].text = option->name;
        return text ? cli_wrong_call(command, "%s takes no value", option->name) : CLI_OK;
    }
    if (!text && *at + 1 == n_arguments)
        return cli_wrong_call(command, "%s needs a value: %s", option->name, option->value);
    return read_value(command, option, text ? text : arguments[++*at], &call->values[index]);
}

int cli_parse(const cli_command *command, char **arguments, size_t n_arguments, cli_call *out)
{
    *out = (cli_call){ .command = command, .operands = (const char *const *)arguments };
    const cli_value *shared = &out->values[command->n_options];
    bool only_operands = false;
    int status = CLI_OK;
    for (size_t i = 0; i < n_arguments && status == CLI_OK && !out->wants_help; i++) {
        if (only_operands || arguments[i][0] != '-' || arguments[i][1] == '\0')
            arguments[out->n_operands++] = arguments[i];
        else if (strcmp(arguments[i], "--") == 0)
            only_operands = true;
        else if (strcmp(arguments[i], "-h") == 0 || strcmp(arguments[i], "--help") == 0)
            out->wants_help = true;
        else
            status = read_option(out, arguments, n_arguments, &i);
    }
    if (status != CLI_OK || out->wants_help)
        return status;
    out->format = shared[FORMAT].whole ? (cli_format)(shared[FORMAT].whole - 1) : CLI_TABLE;
    out->memory_limit = shared[MEMORY_LIMIT].whole;
    out->threads =
        shared[THREADS].whole < UINT32_MAX ? (uint32_t)shared[THREADS].whole : UINT32_MAX;
    if (out->n_operands < command->min_operands)
        return cli_wrong_call(command, "%s needs %s", command->name, command->operands);
    if (out->n_operands > command->max_operands)
        return cli_wrong_call(command, "%s takes %s, and \"%s\" is one too many", command->name,
                              command->operands, out->operands[command->max_operands]);
    return CLI_OK;
}

void cli_call_free(cli_call *call)
{
    for (size_t i = 0; i < CLI_MAX_OPTIONS; i++)
        free((void *)call->values[i].names);
}

void cli_print_help(const cli_command *command)
{
    enum { HELP_COLUMN = 34 };
    printf("usage: varve %s %s [OPTION...]\n\n%s.\n\noptions:\n", command->name, command->operands,
           command->summary);
    for (size_t i = 0; i < count_options(command); i++) {
        const cli_option *option = option_at(command, i);
        const int width = printf("  %s %s", option->name, option->value);
        const bool fits = width <= HELP_COLUMN;
        printf("%s%*s  %s\n", fits ? "" : "\n", HELP_COLUMN - (fits ? width : 0), "", option->help);
    }
    printf("\nexample:\n  %s\n", command->example);
}
