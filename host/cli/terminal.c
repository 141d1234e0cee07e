#include "host/cli/terminal.h"

#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "host/cli/text.h"

/* ---- The progress bar --------------------------------------------------------------------- */

/* Guesses: quick work shows no bar at all, and ten frames a second look smooth. */
static const double first_frame_seconds = 0.2, frame_seconds = 0.1;

enum { MAX_BAR_CELLS = 40, LABEL_CELLS = 24 };

static double next_frame;
static bool bar_is_shown;

bool cli_is_standard_output(const char *path)
{
    return strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0;
}

double cli_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

/* A line that wrapped could not be drawn over. */
static int bar_cells(void)
{
    struct winsize size = { 0 };
    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_col == 0 ||
        size.ws_col >= MAX_BAR_CELLS + LABEL_CELLS)
        return MAX_BAR_CELLS;
    return size.ws_col > LABEL_CELLS ? size.ws_col - LABEL_CELLS : 0;
}

static void draw_bar(void *context, const char *stage, uint64_t done, uint64_t total)
{
    (void)context;
    const double now = cli_seconds();
    if (now < next_frame)
        return;
    next_frame = now + frame_seconds;
    bar_is_shown = true;
    if (total == 0) {
        fprintf(stderr, "\r%-12.12s %llu\033[K", stage, (unsigned long long)done);
        return;
    }
    const double share = done < total ? (double)done / (double)total : 1;
    const int cells = bar_cells();
    char bar[MAX_BAR_CELLS];
    memset(bar, ' ', sizeof bar);
    memset(bar, '#', (size_t)(share * cells));
    fprintf(stderr, "\r%-12.12s [%.*s] %3d%%\033[K", stage, cells, bar, (int)(share * 100));
}

static void clear_bar(void)
{
    if (bar_is_shown)
        fputs("\r\033[K", stderr);
    bar_is_shown = false;
}

varve_status cli_task_create(varve_task **out, varve_error *err)
{
    const char *term = getenv("TERM");
    const bool can_draw = isatty(STDERR_FILENO) && !(term && strcmp(term, "dumb") == 0);
    return varve_task_create(can_draw ? draw_bar : NULL, NULL, out, err);
}

/* ---- Ctrl-C ------------------------------------------------------------------------------- */

static _Atomic(varve_task *) running_task;
static struct sigaction idle_action;

static void cancel(int signal_number)
{
    (void)signal_number;
    varve_task_cancel(running_task);
}

void cli_work_begin(varve_task *task)
{
    next_frame = cli_seconds() + first_frame_seconds;
    running_task = task;
    const struct sigaction action = { .sa_handler = cancel,
                                      .sa_flags = (int)SA_RESETHAND | SA_RESTART };
    /* A shell has its background jobs ignore Ctrl-C, and that stands. */
    sigaction(SIGINT, NULL, &idle_action);
    if (idle_action.sa_handler != SIG_IGN)
        sigaction(SIGINT, &action, NULL);
}

void cli_work_end(void)
{
    sigaction(SIGINT, &idle_action, NULL);
    clear_bar();
}

/* ---- Messages ----------------------------------------------------------------------------- */

CLI_PRINTF(2, 0) static void say(const char *prefix, const char *format, va_list args)
{
    char *text;
    const int length = vasprintf(&text, format, args);
    fflush(stdout);
    clear_bar();
    fputs(prefix, stderr);
    if (length >= 0) {
        cli_show_text(stderr, text, (size_t)length, SIZE_MAX);
        free(text);
    } else {
        fputs("out of memory", stderr);
    }
    fputc('\n', stderr);
}

int cli_fail(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    say("varve: ", format, args);
    va_end(args);
    return CLI_FAILED;
}

int cli_wrong_call(const cli_command *command, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    say("varve: ", format, args);
    va_end(args);
    fprintf(stderr, "See \"varve %s%s--help\".\n", command ? command->name : "",
            command ? " " : "");
    return CLI_WRONG_CALL;
}

void cli_note(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    say("", format, args);
    va_end(args);
}

int cli_outcome(varve_status status, const varve_error *err)
{
    return status == VARVE_OK ? CLI_OK : cli_fail("%s", err->message);
}
