/* Moving a batch's chunks between tiers: writing the files that they will need, beside those that
 * queries are using. Nothing changes until the batch's new entry is committed. */
#ifndef VV_STORE_TIER_MOVE_H
#define VV_STORE_TIER_MOVE_H

#include "store/tier/choose.h"

/* What is to become of one chunk. All zeros leaves it as it is. */
typedef struct vv_destination {
    bool given;
    bool rebuild; /* none of its derived files is to be trusted */
    bool lossy;
    vv_tier tier;
    vv_codec codec;
    const vv_archive *like; /* if set, it is coded as row `like_row` of this is, whatever `codec` */
    uint32_t like_row;
} vv_destination;

/* A batch's chunks and the files of its vectors, after a move. All zeros to start. */
typedef struct vv_move {
    vv_buffer chunks, files;
} vv_move;

void vv_move_free(vv_move *move);

/* `orders` has one for each chunk of `batch`, which is of the chooser's snapshot. */
varve_status vv_move_prepare(vv_output *output, vv_chooser *chooser, const vv_batch *batch,
                             const vv_destination *orders, vv_move *out, varve_error *err);

/* Opens the batch as the move leaves it. Files that are not of vectors are kept from `now`. */
varve_status vv_move_open(const vv_move *move, const vv_directory *directory, const vv_archive *now,
                          vv_archive **out, varve_error *err);

/* Both steps, for a batch that is not committed yet: replaces `*archive`. */
varve_status vv_move_new_batch(vv_output *output, const vv_destination *orders,
                               vv_archive **archive, varve_error *err);

#endif
