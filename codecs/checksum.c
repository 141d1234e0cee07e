#include "codecs/checksum.h"

#include <zlib.h>

#include "kernels/crc_fold.h"

/* zlib's value is the complement of the CRC's register. */
uint32_t vv_checksum(uint32_t so_far, const void *data, size_t bytes)
{
    uint8_t folded[VV_FOLDED_BYTES];
    const size_t taken = vv_crc_fold(~so_far, data, bytes, folded);
    if (taken > 0)
        so_far = (uint32_t)crc32_z(UINT32_MAX, folded, sizeof folded);
    return taken < bytes ? (uint32_t)crc32_z(so_far, (const uint8_t *)data + taken, bytes - taken)
                         : so_far;
}
