/* An open database. */
#ifndef VV_STORE_DB_H
#define VV_STORE_DB_H

#include "store/snapshot.h"

typedef struct vv_db vv_db;

/* The table as last committed, by any process. VARVE_NOT_FOUND, with the nearest name, if there is
 * no such table. */
varve_status vv_db_snapshot(vv_db *db, const char *table, vv_snapshot **out, varve_error *err);

#endif
