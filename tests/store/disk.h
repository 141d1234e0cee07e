/* A simulated disk. It records what the library does to one directory, and can then show what a
 * loss of power at any moment might have left.
 *
 * A file's writes are safe once it is synced, and a name once its directory is. Until then each may
 * be lost, whatever becomes of the others, and a write may be torn anywhere. A rename is atomic. */
#ifndef VV_TESTS_STORE_DISK_H
#define VV_TESTS_STORE_DISK_H

#include "tests/store/state.h"

typedef enum event_kind {
    EVENT_WRITE,
    EVENT_TRUNCATE,
    EVENT_NAME, /* a file is created */
    EVENT_RENAME,
    EVENT_REMOVE,
    EVENT_MAKE_DIRECTORY,
    EVENT_SYNC,
    EVENT_FAILED_SYNC /* what was waiting still reads back, but is never written */
} event_kind;

/* What a sync is of: one of these, or a file. */
enum { NODE_PARENT, NODE_DIRECTORY, NODE_FIRST_FILE };

typedef struct event {
    event_kind kind;
    size_t node; /* whose sync makes it safe */
    size_t file; /* that gets a name */
    char name[32], old_name[32];
    uint64_t offset;
    vv_buffer data;
} event;

/* Starts a new recording, of a directory that is not there yet. One thread only. */
void disk_record(const char *directory);
void disk_stop(void);
void disk_forget(void);

size_t disk_event_count(void);
const event *disk_event(size_t index);

/* After `n` more syncs, the next fails. If `fatal`, so does all that would change the disk, as if
 * the process had died, until disk_recover. Otherwise the system drops what was waiting. */
void disk_fail_sync(size_t n, bool fatal);
void disk_recover(void);

/* Which of the events that are not yet safe survive. */
typedef enum luck {
    LUCK_NONE,
    LUCK_NAMES,    /* all the names, and none of the bytes */
    LUCK_RENAMES,  /* renames alone */
    LUCK_REMOVALS, /* removals alone */
    LUCK_RANDOM    /* any, and writes in part */
} luck;

typedef struct power_loss {
    size_t n_events;     /* that came before it */
    size_t removed_sync; /* an event that is taken not to have happened; or SIZE_MAX */
    luck luck;
    uint64_t seed;
} power_loss;

void disk_after(power_loss loss, folder *out);

#endif
