/* Varve: an embedded vector query engine.
 *
 * Conventions
 *  - What can fail returns a status, 0 for success, and takes an optional error last. On failure
 *    out-pointers are NULL and nothing has changed.
 *  - Arguments are borrowed for the call unless their declaration says otherwise.
 *  - Options start with their own size, and zero means the default. Start from VARVE_INIT.
 *    A NULL options pointer means all defaults.
 *    A host may be older or newer than the library: a field that the library does not know is
 *    VARVE_UNSUPPORTED, unless it is zero, and a number that it does not know is VARVE_INVALID.
 *  - Later versions may add functions, fields at the end of options, and members to any list of
 *    constants, statuses and types included. What is here never changes.
 *  - What gives a series of things gives NULL at its end.
 *  - Freeing or closing NULL is allowed.
 *  - Text is UTF-8. Names of tables and columns ignore ASCII case.
 */
#ifndef VARVE_H
#define VARVE_H

/* clang-format off */
#include "varve_base.h"   /* errors, values, results, tasks */
#include "varve_table.h"  /* databases and tables */
#include "varve_search.h" /* filters, searches, look-ups, scans */
#include "varve_write.h"  /* insert, upsert, update, delete, append */
#include "varve_files.h"  /* import and export */
#include "varve_upkeep.h" /* checks, compaction, tiers, indexes */
#include "varve_sql.h"    /* statements */
#include "varve_backup.h" /* backups and restoring */
#include "varve_arrow.h"  /* Arrow in and out */
#include "varve_text.h"   /* vectors made from text */
#include "varve_shard.h"  /* one table over several databases */
#include "varve_tt.h"     /* tensor trains */
/* clang-format on */

#endif
