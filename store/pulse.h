/* The LOCK file. The one writer holds its lock, and changes a word in it after each commit. Readers
 * map it, so that they learn of a commit without a system call. It holds no data and is never
 * synced: any change, even a torn one, only makes a reader look at the real files. */
#ifndef VV_STORE_PULSE_H
#define VV_STORE_PULSE_H

#include <stdatomic.h>

#include "base/io.h"

typedef enum vv_pulse_word { VV_PULSE_MANIFEST, VV_PULSE_LOG, VV_PULSE_WORDS } vv_pulse_word;

/* All zeros is a closed one. */
typedef struct vv_pulse {
    vv_file file; /* the writer's; closed in a forked child */
    struct vv_pulse *next_locked;
    vv_mapping mapping;
    _Atomic uint64_t beat;
} vv_pulse;

/* Becomes the writer. VARVE_BUSY if another still is after `wait_ms`. Whatever it returns, `out`
 * must stay in place until it is closed. */
varve_status vv_pulse_lock(const char *directory, uint32_t wait_ms, vv_pulse *out,
                           varve_error *err);

/* For a reader. Without the file, every reading of a word differs from the last. */
varve_status vv_pulse_watch(const char *directory, vv_pulse *out, varve_error *err);

/* Read it before the files that it stands for. */
uint64_t vv_pulse_read(vv_pulse *pulse, vv_pulse_word word);

varve_status vv_pulse_beat(vv_pulse *pulse, vv_pulse_word word, varve_error *err);

void vv_pulse_close(vv_pulse *pulse);

#endif
