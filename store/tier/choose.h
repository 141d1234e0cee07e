/* From what a setting asks for to a scheme that is ready to encode a chunk: choosing by
 * measurement, training, retraining after drift, and falling back where the rows are too few. */
#ifndef VV_STORE_TIER_CHOOSE_H
#define VV_STORE_TIER_CHOOSE_H

#include "store/output.h"
#include "store/tier/sample.h"

/* Remembers what it has chosen and trained, for one cycle. Set the first three to start. */
typedef struct vv_chooser {
    const vv_output *output;
    const vv_snapshot *snapshot; /* whose rows it learns from */
    size_t retrain_rows;         /* if not 0, no stored codebook is used again */
    vv_buffer books, picks;
} vv_chooser;

void vv_chooser_free(vv_chooser *chooser);

/* It borrows from the chooser, the snapshot and the chunk's batch. */
typedef struct vv_choice {
    vv_scheme scheme;
    vv_code_facts facts; /* less the codebook's number */
    double book_error;
} vv_choice;

/* `chunk` is rows of one archive batch. If it is to be `lossy`, the codes must be able to hold it,
 * and VV_CODEC_NONE asks for codes that lose next to nothing. */
varve_status vv_choose(vv_chooser *chooser, const vv_population *chunk, vv_tier tier,
                       vv_codec asked, bool lossy, vv_choice *out, varve_error *err);

/* The codebook among an archive's files that these codes use, or NULL. */
const vv_codebook *vv_codebook_of(const vv_archive *archive, const vv_codes *codes);

#endif
