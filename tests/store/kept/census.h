/* Holds the newest kept database to all that the library can store. */
#ifndef VV_TESTS_STORE_KEPT_CENSUS_H
#define VV_TESTS_STORE_KEPT_CENSUS_H

#include "tests/support/fixture.h"

/* Fails unless the database has every kind of file, section, party, codec and graph. */
void assert_has_every_form(varve_db *db);

#endif
