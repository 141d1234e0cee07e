/* Shortening a message without changing its CRC-32, by carry-less multiplication. It has no slot in
 * the table of kernels, since files are checked where no database is at hand. */
#ifndef VV_KERNELS_CRC_FOLD_H
#define VV_KERNELS_CRC_FOLD_H

#include <stddef.h>
#include <stdint.h>

enum { VV_FOLDED_BYTES = 16 };

/* Gives how many leading bytes it took, which is none if they are few or the CPU cannot. A CRC
 * register that starts as `state` and reads those ends as one that starts at zero and reads
 * `folded`. */
size_t vv_crc_fold(uint32_t state, const uint8_t *data, size_t bytes,
                   uint8_t folded[VV_FOLDED_BYTES]);

#endif
