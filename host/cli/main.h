/* The whole command, for a program that holds it. */
#ifndef VV_HOST_CLI_MAIN_H
#define VV_HOST_CLI_MAIN_H

/* Changes the arguments, and returns the exit status. */
int cli_main(int argc, char **argv);

#endif
