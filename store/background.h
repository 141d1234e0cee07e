/* The writer's threads. One archives, one merges, one builds graphs and one syncs relaxed writes,
 * so that a long job holds up none of the others. A table whose turn fails keeps the reason, and is
 * tried again. */
#ifndef VV_STORE_BACKGROUND_H
#define VV_STORE_BACKGROUND_H

#include "store/db.h"

varve_status vv_background_start(vv_db *db, varve_error *err);

/* Says that there may be work. These two do nothing where no threads were started. */
void vv_background_wake(vv_db *db);

/* Cancels the work in hand, and waits for the threads to end. */
void vv_background_stop(vv_db *db);

#endif
