/* What `varve import` borrows from `varve index`. */
#ifndef VV_HOST_CLI_INDEX_H
#define VV_HOST_CLI_INDEX_H

#include "host/cli/cli.h"

/* Builds a table's missing graphs. A failure leaves the table as good as it was, so it is a note.
 */
void cli_build_graphs(varve_db *db, const char *table, varve_task *task);

#endif
