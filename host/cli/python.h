/* Python's wheel holds the command twice: as this program, which starts at once, and inside Python
 * as `varve-python`, where the library is lent pyarrow and the like. This one hands over to that.
 */
#ifndef VV_HOST_CLI_PYTHON_H
#define VV_HOST_CLI_PYTHON_H

/* Keeps the arguments to hand over. Until then, nothing is handed over. */
void cli_allow_hand_over(int argc, char **argv);

/* Starts again as the `varve-python` beside this program, and returns only if that cannot be done.
 * For a command that has changed, printed and consumed nothing. */
void cli_hand_over(void);

/* Hands over now if `path` is a pipe, since by the time that its format is known it is too late.
 * `path` may be NULL. */
void cli_hand_over_for_pipe(const char *path);

#endif
