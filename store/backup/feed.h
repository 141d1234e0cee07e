/* A feed: what a backup holds, as a stream. Tables come in the order of their names, and each one's
 * changes in the order of their keys.
 *
 * A file and a database are both feeds. So are the overlay and the difference of other feeds, each
 * a merge-join that holds one row of each input. Every operation on backups plugs some of these
 * together and drains the result into a file or a new database. */
#ifndef VV_STORE_BACKUP_FEED_H
#define VV_STORE_BACKUP_FEED_H

#include "store/db.h"
#include "store/key.h"
#include "varve_backup.h"

/* Where a backup stands among others. It is stored as it is. */
typedef struct vv_backup_head {
    uint64_t id;       /* of the state that it leads to, so merging a chain keeps the last one's */
    uint64_t base;     /* the id of the state that it starts from; 0 in a full backup */
    uint64_t origin;   /* the id of the full backup that its line of deltas began with */
    uint64_t database; /* 0 for a union of several */
    uint64_t first_sequence, last_sequence; /* of those two states */
    int64_t time_ns;
} vv_backup_head;

typedef struct vv_feed_table {
    vv_schema *schema; /* borrowed until the next table; NULL after the last */
    int64_t next_rowid;

    /* A whole table has only puts, and owes nothing to the base. Any other changes the base's table
     * of its name, from whose schema its own descends. A table that is not in a feed is gone. */
    bool is_whole;
} vv_feed_table;

/* These numbers are stored. */
typedef enum vv_change_kind { VV_NO_CHANGE, VV_PUT, VV_DELETE } vv_change_kind;

/* What has become of a vector. These numbers are stored. */
typedef enum vv_loss_kind {
    VV_ORIGINAL, /* nothing; so too for NULL, and for values of other types */
    VV_DECODED,  /* its original was dropped, and this is what its codes stand for */
    VV_TRAIN     /* it is the reconstruction of a tensor train */
} vv_loss_kind;

typedef struct vv_loss {
    vv_loss_kind kind;
    float error; /* of a train, by vv_relative_error */
    const uint8_t *train;
    size_t train_bytes;
} vv_loss;

/* One of each for each column. All zeros is no row. */
typedef struct vv_feed_row {
    varve_value *values;
    vv_loss *losses;
} vv_feed_row;

/* Borrowed until the feed next moves. */
typedef struct vv_feed_change {
    vv_change_kind kind; /* VV_NO_CHANGE after a table's last */
    const vv_key *key;
    vv_feed_row row; /* of a put */
} vv_feed_change;

typedef struct vv_feed vv_feed;

/* A feed starts before its first table, and a table before its first change. Neither is moved past
 * its end, but a table may be left early. After a failure a feed can only be closed. */
typedef struct vv_feed_kind {
    varve_status (*next_table)(vv_feed *feed, varve_error *err);
    varve_status (*next_change)(vv_feed *feed, varve_error *err);
    void (*close)(vv_feed *feed); /* frees what the feed holds, but not the feed */
} vv_feed_kind;

struct vv_feed {
    const vv_feed_kind *kind;
    const char *name; /* for messages */
    vv_backup_head head;
    vv_feed_table table;
    vv_feed_change change;
    uint64_t bytes_read; /* by a file's feed */
};

static inline varve_status vv_feed_next_table(vv_feed *feed, varve_error *err)
{
    return feed->kind->next_table(feed, err);
}

static inline varve_status vv_feed_next_change(vv_feed *feed, varve_error *err)
{
    return feed->kind->next_change(feed, err);
}

/* Accepts NULL. */
void vv_feed_close(vv_feed *feed);

/* ---- The feeds. Close `*out` even after a failure. Inputs are borrowed. -------------------- */

/* A backup file. Its last table ends only once the trailer has been checked. */
varve_status vv_feed_file(const char *path, vv_feed **out, varve_error *err);

/* A full backup of the tables as they are now. */
varve_status vv_feed_database(vv_db *db, vv_feed **out, varve_error *err);

/* Up to VARVE_MAX_DELTAS + 1 feeds, each laid over those before: deltas over their bases, or full
 * backups over each other. The caller gives it its head. */
varve_status vv_feed_overlay(vv_feed *const *layers, size_t n_layers, vv_feed **out,
                             varve_error *err);

/* The delta that leads from one full backup to another. */
varve_status vv_feed_difference(vv_feed *older, vv_feed *newer, const varve_task *task,
                                vv_feed **out, varve_error *err);

/* Another feed, with each vector that is not a tensor train yet made into one by the named preset.
 */
varve_status vv_feed_trains(vv_feed *source, const char *preset, vv_feed **out, varve_error *err);

/* ---- What they share ---------------------------------------------------------------------- */

/* Moves on to the first table that is not before `name`; with NULL, to the end. The feed must have
 * been moved to its first table already. `*found` is optional. */
varve_status vv_feed_seek_table(vv_feed *feed, const char *name, bool *found, varve_error *err);

/* Whether adding and dropping columns could turn `older` into `newer`. This is transitive. */
bool vv_schema_descends(const vv_schema *newer, const vv_schema *older);

/* Gives a row room for a schema's columns, with no losses. */
varve_status vv_feed_row_fit(vv_feed_row *row, const vv_schema *schema, varve_error *err);
void vv_feed_row_free(vv_feed_row *row);

bool vv_feed_row_is_lossy(vv_feed_row row, const vv_schema *schema);

/* Lays a row of `older` out for a schema that descends from it. Added columns get defaults. */
void vv_feed_row_upgrade(const vv_schema *older, vv_feed_row row, const vv_schema *newer,
                         vv_feed_row out);

#endif
