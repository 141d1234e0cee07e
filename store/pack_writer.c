#include "store/pack_writer.h"

#include "base/bits.h"
#include "codecs/checksum.h"

/* Writes of this size, on its bounds, let the page cache hold the file in huge pages. */
enum { FLUSH_BYTES = 2 << 20 };

varve_status vv_pack_create(const char *path, uint64_t identity, vv_pack_writer *out,
                            varve_error *err)
{
    *out = (vv_pack_writer){ .identity = identity };
    return vv_file_open(path, VV_OPEN_REPLACE, &out->file, err);
}

static varve_status flush(vv_pack_writer *writer, varve_error *err)
{
    const uint8_t *data = writer->pending.data;
    const size_t bytes = writer->pending.bytes;
    const uint64_t offset = writer->bytes - bytes;
    for (size_t at = 0; at < bytes; at += VV_PIECE_BYTES) {
        const uint32_t seed = vv_piece_seed(writer->identity, (offset + at) / VV_PIECE_BYTES);
        const uint32_t sum = vv_checksum(seed, data + at, vv_min(VV_PIECE_BYTES, bytes - at));
        VV_TRY(vv_buffer_append(&writer->checksums, &sum, sizeof sum, err));
    }
    writer->pending.bytes = 0;
    VV_TRY(vv_file_write(&writer->file, offset, data, bytes, err));
    if (bytes == FLUSH_BYTES)
        vv_file_start_sync(&writer->file, offset, bytes);
    return VARVE_OK;
}

static varve_status add_to_body(vv_pack_writer *writer, const uint8_t *data, size_t bytes,
                                varve_error *err)
{
    for (size_t done = 0, step = 0; done < bytes; done += step) {
        step = vv_min(bytes - done, FLUSH_BYTES - writer->pending.bytes);
        VV_TRY(vv_buffer_append(&writer->pending, data ? data + done : NULL, step, err));
        writer->bytes += step;
        if (writer->pending.bytes == FLUSH_BYTES)
            VV_TRY(flush(writer, err));
    }
    return VARVE_OK;
}

static size_t padding(const vv_pack_writer *writer)
{
    return -writer->bytes % VV_LINE_BYTES;
}

varve_status vv_pack_section(vv_pack_writer *writer, vv_section_kind kind, uint32_t column_id,
                             varve_error *err)
{
    VV_TRY(add_to_body(writer, NULL, padding(writer), err));
    const vv_section section = { kind, column_id, writer->bytes, 0 };
    return vv_buffer_append(&writer->sections, &section, sizeof section, err);
}

varve_status vv_pack_write(vv_pack_writer *writer, const void *data, size_t bytes, varve_error *err)
{
    vv_section *sections = writer->sections.data;
    sections[writer->sections.bytes / sizeof *sections - 1].bytes += bytes;
    return add_to_body(writer, data, bytes, err);
}

varve_status vv_pack_write_padded(vv_pack_writer *writer, const void *data, size_t bytes,
                                  varve_error *err)
{
    VV_TRY(vv_pack_write(writer, data, bytes, err));
    return vv_pack_write(writer, NULL, padding(writer), err);
}

varve_status vv_pack_peek(const vv_pack_writer *writer, vv_mapping *out, varve_error *err)
{
    const vv_buffer *pending = &writer->pending;
    VV_TRY(vv_file_write(&writer->file, writer->bytes - pending->bytes, pending->data,
                         pending->bytes, err));
    return vv_file_map(&writer->file, out, err);
}

varve_status vv_pack_finish(vv_pack_writer *writer, varve_error *err)
{
    VV_TRY(add_to_body(writer, NULL, padding(writer), err));
    VV_TRY(flush(writer, err));

    const vv_buffer *directory = &writer->sections;
    vv_pack_footer footer = {
        .identity = writer->identity,
        .body_bytes = writer->bytes,
        .n_sections = (uint32_t)(directory->bytes / sizeof(vv_section)),
        .version = VV_FORMAT_VERSION,
        .magic = VV_PACK_MAGIC,
    };
    footer.checksum = vv_checksum(vv_checksum(0, directory->data, directory->bytes), &footer,
                                  offsetof(vv_pack_footer, checksum));

    vv_buffer *tail = &writer->checksums;
    VV_TRY(vv_buffer_append(tail, NULL, tail->bytes % 8, err));
    VV_TRY(vv_buffer_append(tail, directory->data, directory->bytes, err));
    VV_TRY(vv_buffer_append(tail, &footer, sizeof footer, err));
    VV_TRY(vv_file_write(&writer->file, writer->bytes, tail->data, tail->bytes, err));
    writer->bytes += tail->bytes;
    return vv_file_sync(&writer->file, err);
}

void vv_pack_writer_close(vv_pack_writer *writer)
{
    vv_file_close(&writer->file);
    vv_buffer_free(&writer->pending);
    vv_buffer_free(&writer->checksums);
    vv_buffer_free(&writer->sections);
}
