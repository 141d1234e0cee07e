/* The kept tables that SQL writes, for what the tables of content.h lack. Released files depend on
 * this, so it may only grow.
 *
 * "ledger" has a key of two columns, strings to sort by, and rows enough for zones, deltas and a
 * wide dictionary. Its vectors are nearly all equal, so that they share a node of its graphs.
 * "notes" has a serial key, defaults of each kind, a ttl and a text model. */
#ifndef VV_TESTS_STORE_KEPT_LEDGER_H
#define VV_TESTS_STORE_KEPT_LEDGER_H

#include "tests/support/fixture.h"

void kept_ledger_write(varve_db *db);
void kept_ledger_check(varve_db *db);

void kept_notes_write(varve_db *db);

/* Adds a row, so the database must be open for writing. */
void kept_notes_check(varve_db *db);

#endif
