/* The varve command: a table of commands, each of which lists its own options. It uses the library
 * through varve.h alone. Results go to standard output, and all else to standard error. */
#ifndef VV_HOST_CLI_CLI_H
#define VV_HOST_CLI_CLI_H

#include <stdbool.h>

#include "varve.h"

enum { CLI_OK = 0, CLI_FAILED = 1, CLI_WRONG_CALL = 2 };

enum { CLI_MAX_OPTIONS = 24 };

#define CLI_COUNT(array) (sizeof(array) / sizeof((array)[0]))

typedef enum cli_format { CLI_TABLE, CLI_CSV, CLI_JSON } cli_format;

typedef enum cli_kind {
    CLI_SWITCH,
    CLI_TEXT,
    CLI_NAMES,  /* separated by commas */
    CLI_CHOICE, /* one of the words of `value`, which are separated by bars */
    CLI_WHOLE,
    CLI_THREADS, /* from 1 */
    CLI_MEMORY,  /* bytes, perhaps with K, M, G or T */
    CLI_NUMBER
} cli_kind;

typedef struct cli_option {
    const char *name; /* with its dashes */
    cli_kind kind;
    const char *value; /* as help shows it */
    const char *help;
} cli_option;

/* What was given for an option. All zeros if nothing was. */
typedef struct cli_value {
    const char *text;
    uint64_t whole; /* for a choice, its position from 1 */
    double number;
    const char **names; /* owned */
    uint32_t n_names;
} cli_value;

typedef struct cli_call {
    const struct cli_command *command;
    const char *const *operands;
    size_t n_operands;
    cli_value values[CLI_MAX_OPTIONS]; /* in the order of the command's options */
    cli_format format;
    uint64_t memory_limit; /* 0 for the default */
    uint32_t threads;      /* likewise */
    bool wants_help;
    varve_task *task;
} cli_call;

typedef struct cli_command {
    const char *name;
    const char *summary;
    const char *operands; /* as help shows them */
    size_t min_operands, max_operands;
    const cli_option *options;
    size_t n_options;
    bool takes_limits; /* --memory-limit and --threads */
    const char *example;
    int (*run)(const cli_call *call); /* returns the exit status */
} cli_command;

extern const cli_command cli_import, cli_index, cli_search, cli_sql, cli_info, cli_check,
    cli_compact, cli_alter, cli_tier, cli_export, cli_backup, cli_restore;

/* The choices of --metric, in the order of varve_metric. */
#define CLI_METRICS "cosine|l2sq|dot"

#endif
