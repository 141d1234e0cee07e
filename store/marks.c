#include "store/marks.h"

#include "base/bits.h"
#include "base/memory.h"
#include "base/thread.h"

static size_t bitmap_bytes(uint32_t n_rows)
{
    return vv_bitmap_words(n_rows) * sizeof(uint64_t);
}

/* With a copy of `bits`, or none set. */
static vv_marks *create(uint32_t n_rows, const void *bits, uint32_t n_deleted)
{
    vv_marks *marks = vv_alloc(sizeof *marks + bitmap_bytes(n_rows), 1);
    if (!marks)
        return NULL;
    *marks = (vv_marks){ .references = 1, .n_rows = n_rows, .n_deleted = n_deleted };
    marks->serial = vv_next_serial();
    if (bits)
        memcpy(marks->bits, bits, bitmap_bytes(n_rows));
    else
        memset(marks->bits, 0, bitmap_bytes(n_rows));
    return marks;
}

varve_status vv_marks_set(vv_marks **marks, uint32_t n_rows, uint32_t row, varve_error *err)
{
    vv_marks *old = *marks;
    if (!old || !vv_is_sole_owner(&old->references)) {
        vv_marks *own = old ? create(n_rows, old->bits, old->n_deleted) : create(n_rows, NULL, 0);
        if (!own)
            return vv_no_memory(err);
        vv_marks_release(old);
        *marks = own;
    }
    vv_bit_set((*marks)->bits, row);
    (*marks)->n_deleted++;
    (*marks)->serial = vv_next_serial();
    (*marks)->file.number = 0;
    return VARVE_OK;
}

static varve_status read_marks(vv_pack *pack, const vv_batch_entry *batch, vv_marks **out,
                               varve_error *err)
{
    const size_t bytes = bitmap_bytes(batch->n_rows);
    const uint8_t *section = NULL;
    VV_TRY(vv_pack_require(pack, VV_SECTION_MARKS, 0, bytes, &section, err));
    VV_TRY(vv_pack_check(pack, section, bytes, err));

    const uint64_t *bits = (const uint64_t *)section;
    const size_t n_words = vv_bitmap_words(batch->n_rows);
    uint32_t n_deleted = 0;
    for (size_t i = 0; i < n_words; i++)
        n_deleted += vv_popcount(bits[i]);
    if (n_deleted != batch->n_deleted ||
        (batch->n_rows % 64 && bits[n_words - 1] >> batch->n_rows % 64))
        return vv_damaged(err, pack->path, "it marks other rows than the manifest counts");
    *out = create(batch->n_rows, bits, n_deleted);
    return *out ? VARVE_OK : vv_no_memory(err);
}

varve_status vv_marks_load(const vv_directory *directory, const vv_batch_entry *batch,
                           vv_marks **out, varve_error *err)
{
    *out = NULL;
    const vv_file_entry *file = vv_batch_entry_file(batch, VV_FILE_MARKS, 0);
    if (!file)
        return VARVE_OK;
    vv_pack *pack = NULL;
    VV_TRY(vv_directory_open_pack(directory, file, &pack, err));
    const varve_status st = read_marks(pack, batch, out, err);
    if (st == VARVE_OK)
        (*out)->file = *file;
    vv_pack_close(pack);
    return st;
}

varve_status vv_marks_save(const vv_directory *directory, const vv_marks *marks,
                           vv_file_entry *file, varve_error *err)
{
    vv_pack_writer writer;
    varve_status st = vv_directory_create_pack(directory, file, &writer, err);
    if (st == VARVE_OK)
        st = vv_pack_section(&writer, VV_SECTION_MARKS, 0, err);
    if (st == VARVE_OK)
        st = vv_pack_write(&writer, marks->bits, bitmap_bytes(marks->n_rows), err);
    if (st == VARVE_OK)
        st = vv_pack_finish(&writer, err);
    file->bytes = writer.bytes;
    vv_pack_writer_close(&writer);
    return st;
}

void vv_marks_show(vv_batch *batch)
{
    batch->n_deleted = batch->marks ? batch->marks->n_deleted : 0;
    batch->deleted = batch->n_deleted ? batch->marks->bits : NULL;
}

vv_marks *vv_marks_retain(vv_marks *marks)
{
    if (marks)
        vv_retain(&marks->references);
    return marks;
}

void vv_marks_release(vv_marks *marks)
{
    if (marks && vv_release(&marks->references))
        vv_free(marks);
}
