#include "host/ingest/tap.h"

#include <zlib.h>

#include "base/memory.h"

enum { PIECE_BYTES = 64 << 10, GZIP_WINDOW_BITS = 16 + MAX_WBITS };

struct vv_tap {
    const vv_file *file;
    uint64_t taken_bytes;
    bool ended; /* a terminal would wait again if it were read past its end */
    bool is_gzip;
    bool in_member; /* a gzip file is any number of them, end to end */
    z_stream stream;
    uint8_t in[PIECE_BYTES], out[PIECE_BYTES];
};

static void *allocate(void *context, unsigned count, unsigned item_bytes)
{
    (void)context;
    return vv_alloc(count, item_bytes);
}

static void release(void *context, void *block)
{
    (void)context;
    vv_free(block);
}

static varve_status refill(vv_tap *tap, varve_error *err)
{
    if (tap->stream.avail_in > 0 || tap->ended)
        return VARVE_OK;
    size_t done;
    VV_TRY(vv_file_read(tap->file, VV_STREAM, tap->in, sizeof tap->in, &done, err));
    tap->taken_bytes += done;
    tap->ended = done < sizeof tap->in;
    tap->stream.next_in = tap->in;
    tap->stream.avail_in = (unsigned)done;
    return VARVE_OK;
}

varve_status vv_tap_open(const vv_file *file, vv_tap **out, varve_error *err)
{
    vv_tap *tap = *out = vv_alloc_zeroed(1, sizeof *tap);
    if (!tap)
        return vv_no_memory(err);
    tap->file = file;
    tap->stream = (z_stream){ .zalloc = allocate, .zfree = release };
    VV_TRY(refill(tap, err));
    if (!vv_is_gzip(tap->in))
        return VARVE_OK;
    tap->is_gzip = inflateInit2(&tap->stream, GZIP_WINDOW_BITS) == Z_OK;
    return tap->is_gzip ? VARVE_OK : vv_no_memory(err);
}

static varve_status inflate_some(vv_tap *tap, varve_error *err)
{
    z_stream *z = &tap->stream;
    if (!tap->in_member) {
        /* Tapes and archives pad with zeros. */
        for (; z->avail_in > 0 && *z->next_in == 0; z->avail_in--)
            z->next_in++;
        if (z->avail_in == 0)
            return VARVE_OK;
        (void)inflateReset(z);
    }
    const int code = inflate(z, Z_NO_FLUSH);
    tap->in_member = code != Z_STREAM_END;
    if (code == Z_OK || code == Z_STREAM_END)
        return VARVE_OK;
    if (code == Z_MEM_ERROR)
        return vv_no_memory(err);
    if (code == Z_BUF_ERROR)
        return vv_fail(err, VARVE_CORRUPT, "%s: the gzip data is cut short", tap->file->path);
    return vv_fail(err, VARVE_CORRUPT, "%s: the gzip data is damaged: %s", tap->file->path,
                   z->msg ? z->msg : "it needs a dictionary");
}

varve_status vv_tap_next(vv_tap *tap, const void **data, size_t *bytes, varve_error *err)
{
    z_stream *z = &tap->stream;
    if (!tap->is_gzip) {
        VV_TRY(refill(tap, err));
        *data = tap->in;
        *bytes = z->avail_in;
        z->avail_in = 0;
        return VARVE_OK;
    }
    z->next_out = tap->out;
    z->avail_out = sizeof tap->out;
    while (z->avail_out > 0 && (tap->in_member || z->avail_in > 0 || !tap->ended)) {
        VV_TRY(refill(tap, err));
        VV_TRY(inflate_some(tap, err));
    }
    *data = tap->out;
    *bytes = sizeof tap->out - z->avail_out;
    return VARVE_OK;
}

uint64_t vv_tap_taken(const vv_tap *tap)
{
    return tap->taken_bytes;
}

void vv_tap_close(vv_tap *tap)
{
    if (tap && tap->is_gzip)
        (void)inflateEnd(&tap->stream);
    vv_free(tap);
}
