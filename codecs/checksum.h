/* The checksum of every stored byte: zlib's CRC-32. */
#ifndef VV_CODECS_CHECKSUM_H
#define VV_CODECS_CHECKSUM_H

#include <stddef.h>
#include <stdint.h>

/* Goes on from `so_far`, which is a seed or the checksum of the bytes before. */
uint32_t vv_checksum(uint32_t so_far, const void *data, size_t bytes);

#endif
