/* A backup's framing, written from docs/format.md and sharing no code with the library's. */
#ifndef VV_TESTS_STORE_BACKUP_FRAMES_H
#define VV_TESTS_STORE_BACKUP_FRAMES_H

#include <stddef.h>
#include <stdint.h>

enum { FRAME_BYTES = 16 };

/* Where the record after the one at `at` starts. */
size_t frames_next(const uint8_t *data, size_t at);

/* Makes the checksums right, up to the first trailer. Returns where that ends, or else `bytes`. */
size_t frames_reseal(uint8_t *data, size_t bytes);

#endif
