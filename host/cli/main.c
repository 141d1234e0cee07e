#include "host/cli/main.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "host/cli/options.h"
#include "host/cli/terminal.h"
#include "host/cli/text.h"

static const cli_command *const commands[] = {
    &cli_import, &cli_search, &cli_sql,  &cli_info,   &cli_check,  &cli_compact,
    &cli_index,  &cli_alter,  &cli_tier, &cli_export, &cli_backup, &cli_restore
};

static void print_commands(FILE *out)
{
    fputs("usage: varve COMMAND [ARGUMENT...]\n\n"
          "Varve stores embeddings with their other columns, and finds the nearest under a "
          "filter.\n\n"
          "commands:\n",
          out);
    for (size_t i = 0; i < CLI_COUNT(commands); i++)
        fprintf(out, "  %-8s  %s\n", commands[i]->name, commands[i]->summary);
    fputs("\n\"varve COMMAND --help\" lists a command's options, and \"varve --version\" this "
          "build.\n",
          out);
}

static void print_version(void)
{
    printf("varve %s\nkernels: %s\noptional parts: %s\n", varve_version(), varve_isa(),
           VARVE_OPTIONAL_PARTS);
}

static int run_command(const cli_command *command, char **arguments, size_t n_arguments)
{
    cli_call call;
    varve_error err;
    int status = cli_parse(command, arguments, n_arguments, &call);
    if (status == CLI_OK && call.wants_help) {
        cli_print_help(command);
    } else if (status == CLI_OK) {
        status = cli_outcome(cli_task_create(&call.task, &err), &err);
        if (status == CLI_OK)
            status = command->run(&call);
    }
    varve_task_free(call.task);
    cli_call_free(&call);
    return status;
}

static int dispatch(char **arguments, size_t n_arguments)
{
    const char *word = arguments[0];
    const bool asks_help = !strcmp(word, "--help") || !strcmp(word, "-h") || !strcmp(word, "help");
    if (asks_help && n_arguments == 1) {
        print_commands(stdout);
        return CLI_OK;
    }
    if (strcmp(word, "--version") == 0) {
        print_version();
        return CLI_OK;
    }
    cli_nearest nearest = { .wanted = arguments[asks_help] };
    for (size_t i = 0; i < CLI_COUNT(commands); i++) {
        if (strcmp(nearest.wanted, commands[i]->name) != 0) {
            cli_nearest_offer(&nearest, commands[i]->name);
        } else if (asks_help) {
            cli_print_help(commands[i]);
            return CLI_OK;
        } else {
            return run_command(commands[i], arguments + 1, n_arguments - 1);
        }
    }
    cli_nearest_offer(&nearest, "--help");
    cli_nearest_offer(&nearest, "--version");
    return cli_wrong_call(NULL, "there is no command \"%s\"; did you mean \"%s\"?", nearest.wanted,
                          nearest.word);
}

int cli_main(int argc, char **argv)
{
    cli_text_init();
    (void)signal(SIGXFSZ, SIG_IGN); /* so that a limit on file size is an error, like a full disk */
    if (argc < 2) {
        print_commands(stderr);
        return CLI_WRONG_CALL;
    }
    const int status = dispatch(argv + 1, (size_t)argc - 1);
    errno = 0;
    if (fflush(stdout) != 0 || ferror(stdout))
        return cli_fail("cannot write to standard output%s%s", errno ? ": " : "",
                        errno ? strerror(errno) : "");
    return status;
}
