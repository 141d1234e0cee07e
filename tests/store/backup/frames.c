#include "tests/store/backup/frames.h"

#include <string.h>
#include <zlib.h>

size_t frames_next(const uint8_t *data, size_t at)
{
    uint32_t body_bytes;
    memcpy(&body_bytes, data + at + 4, sizeof body_bytes);
    return at + FRAME_BYTES + body_bytes;
}

static uint32_t seal(uint32_t seed, const uint8_t *data, size_t bytes, uint8_t *place)
{
    const uint32_t checksum = (uint32_t)crc32_z(seed, data, bytes);
    memcpy(place, &checksum, sizeof checksum);
    return checksum;
}

size_t frames_reseal(uint8_t *data, size_t bytes)
{
    uint32_t chain = bytes < FRAME_BYTES ? 0 : seal(0, data, 12, data + 12);
    for (size_t at = FRAME_BYTES; at + FRAME_BYTES <= bytes; at = frames_next(data, at)) {
        const size_t end = frames_next(data, at);
        if (end <= bytes)
            seal(0, data + at + FRAME_BYTES, end - at - FRAME_BYTES, data + at + 8);
        chain = seal(chain, data + at, 12, data + at + 12);
        if (end <= bytes && data[at] == 4)
            return end;
    }
    return bytes;
}
