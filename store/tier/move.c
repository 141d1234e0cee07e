#include "store/tier/move.h"

#include "store/span.h"
#include "store/tier/chunk_write.h"

/* One vector column of the batch. */
typedef struct mover {
    vv_output *output;
    vv_chooser *chooser;
    const vv_batch *batch;
    const vv_batch_entry *old;
    const vv_destination *orders;
    vv_move *move;
    size_t column;
    uint32_t column_id;
    bool keeps_batch_codes, keeps_batch_originals, rebuilds;
    const vv_pq *last_book; /* that was written, and its file */
    uint64_t last_book_number;
    varve_error *err;
} mover;

void vv_move_free(vv_move *move)
{
    vv_buffer_free(&move->chunks);
    vv_buffer_free(&move->files);
}

static bool is_listed(const vv_move *move, const vv_file_entry *file)
{
    const vv_file_entry *listed = move->files.data;
    for (size_t i = 0; i < move->files.bytes / sizeof *file; i++)
        if (listed[i].number == file->number)
            return true;
    return false;
}

/* Accepts NULL, and a file that is listed already. */
static varve_status list_file(const mover *m, const vv_file_entry *file)
{
    return file && !is_listed(m->move, file)
               ? vv_buffer_append(&m->move->files, file, sizeof *file, m->err)
               : VARVE_OK;
}

static const vv_file_entry *last_written(const mover *m)
{
    return (const vv_file_entry *)m->output->files.data + vv_output_count(m->output) - 1;
}

static bool same_book(const vv_pq *a, const vv_pq *b)
{
    size_t a_bytes = 0;
    size_t b_bytes = 0;
    const uint8_t *a_content = vv_pq_bytes(a, &a_bytes);
    const uint8_t *b_content = vv_pq_bytes(b, &b_bytes);
    return a_bytes == b_bytes && memcmp(a_content, b_content, a_bytes) == 0;
}

/* Each batch has its own copy of a codebook, so that no file's life depends on another batch's. */
static varve_status place_book(mover *m, vv_choice *choice)
{
    for (size_t i = 0; i < m->old->n_files && !m->rebuilds; i++) {
        const vv_codebook *book = &m->batch->archive->files[i].codebook;
        if (book->pq && book->file.column_id == m->column_id &&
            same_book(book->pq, choice->scheme.pq)) {
            choice->facts.codebook = book->file.number;
            return list_file(m, &book->file);
        }
    }
    if (m->last_book != choice->scheme.pq) {
        VV_TRY(vv_chunk_write_codebook(m->output, m->column_id, choice, m->err));
        VV_TRY(list_file(m, last_written(m)));
        m->last_book = choice->scheme.pq;
        m->last_book_number = last_written(m)->number;
    }
    choice->facts.codebook = m->last_book_number;
    return VARVE_OK;
}

static varve_status keep_codes(const mover *m, size_t chunk, const vv_codes *codes)
{
    const vv_codebook *book = vv_codebook_of(m->batch->archive, codes);
    VV_TRY(list_file(m, book ? &book->file : NULL));
    return list_file(m, vv_chunk_file(m->old, VV_FILE_CODES, m->column_id, chunk));
}

/* False if there are no codes to copy the scheme of. */
static bool choose_alike(const mover *m, const vv_destination *order, vv_choice *out)
{
    const vv_codes *codes =
        vv_party_span_at(&order->like->parties[m->column], order->like_row).codes;
    const vv_codebook *book = vv_codebook_of(order->like, codes);
    if (!codes || (codes->damaged && !order->lossy))
        return false;
    *out = (vv_choice){ codes->scheme, codes->facts, book ? book->error : 0 };
    out->scheme.coder = m->batch->archive->coders[m->column];
    return true;
}

static varve_status place_codes(mover *m, const vv_population *rows, size_t index,
                                const vv_span *now)
{
    const vv_chunk_entry *next = (const vv_chunk_entry *)m->move->chunks.data + index;
    const vv_destination *order = &m->orders[index];
    const bool hot = next->tier == VV_TIER_HOT;
    const bool has_own = vv_chunk_file(m->old, VV_FILE_CODES, m->column_id, index + 1) != NULL;
    if (hot && (m->keeps_batch_codes || !m->batch->archive->coders[m->column]))
        return VARVE_OK;
    if (!order->given && (has_own || !hot))
        return keep_codes(m, index + 1, now->codes);

    vv_choice choice;
    if (hot || !order->like || !choose_alike(m, order, &choice))
        VV_TRY(vv_choose(m->chooser, rows, next->tier, hot ? VV_CODEC_ALL : order->codec,
                         next->lossy, &choice, m->err));

    /* Coding what is already only codes loses more, so it must at least save space. */
    const size_t bytes = vv_scheme_total_row_bytes(&choice.scheme);
    if (now->lossy && (bytes == 0 || bytes >= vv_scheme_total_row_bytes(&now->codes->scheme)))
        return keep_codes(m, index + 1, now->codes);
    if (bytes == 0)
        return VARVE_OK;
    if (vv_codec_is_pq(choice.scheme.codec))
        VV_TRY(place_book(m, &choice));
    VV_TRY(vv_chunk_write_codes(m->output, rows, index + 1, &choice, m->err));
    return list_file(m, last_written(m));
}

static varve_status place_originals(const mover *m, const vv_population *rows, size_t chunk)
{
    const vv_file_entry *own = vv_chunk_file(m->old, VV_FILE_VECTORS, m->column_id, chunk);
    if (own || m->keeps_batch_originals)
        return list_file(m, own);
    VV_TRY(vv_chunk_write_originals(m->output, rows, chunk, m->err));
    return list_file(m, last_written(m));
}

/* The batch's own files serve while most of it is hot. Dropping originals must shrink the disk, so
 * then the chunks that keep theirs move out at once. */
static varve_status place_batch_files(mover *m)
{
    const vv_codes *codes = m->batch->parties[m->column].codes;
    const vv_chunk_entry *chunks = m->move->chunks.data;
    size_t hot_rows = 0;
    bool lossy = false;
    for (size_t i = 0; i < m->old->n_chunks; i++) {
        hot_rows += chunks[i].tier == VV_TIER_HOT ? chunks[i].end - vv_chunk_begin(m->old, i) : 0;
        lossy |= chunks[i].lossy != 0;
        m->rebuilds |= m->orders[i].rebuild;
    }
    m->keeps_batch_originals = !lossy && vv_batch_entry_file(m->old, VV_FILE_VECTORS, m->column_id);
    m->keeps_batch_codes =
        codes && !codes->damaged && !m->rebuilds && !lossy && 2 * hot_rows >= m->old->n_rows;
    if (m->keeps_batch_originals)
        VV_TRY(list_file(m, vv_batch_entry_file(m->old, VV_FILE_VECTORS, m->column_id)));
    for (vv_code_kind kind = 0; kind < VV_CODE_KINDS && m->keeps_batch_codes; kind++)
        VV_TRY(list_file(m, vv_batch_entry_file(m->old, vv_code_file_kind(kind), m->column_id)));
    return VARVE_OK;
}

static varve_status move_column(mover *m)
{
    const vv_chunk_entry *chunks = m->move->chunks.data;
    VV_TRY(place_batch_files(m));
    for (size_t i = 0; i < m->old->n_chunks; i++) {
        const vv_population rows = { m->batch, 1, m->column, vv_chunk_begin(m->old, i),
                                     chunks[i].end };
        const vv_span now = vv_party_span_at(&m->batch->parties[m->column], (uint32_t)rows.begin);
        const size_t n_files = vv_output_count(m->output);
        if (!chunks[i].lossy)
            VV_TRY(place_originals(m, &rows, i + 1));
        VV_TRY(place_codes(m, &rows, i, &now));
        if (vv_output_count(m->output) > n_files && now.originals && now.tier == VV_TIER_HOT)
            vv_pack_evict(
                now.originals->pack); /* or moving a batch would bring it all into memory */
    }
    return VARVE_OK;
}

/* What the move lets go of lives on only in what was made from it. */
static varve_status recheck_replaced(const vv_archive *old, const vv_move *move, varve_error *err)
{
    for (size_t i = 0; i < old->entry.n_files; i++) {
        const vv_file_entry *file = &old->entry.files[i];
        if (vv_file_holds_vectors(file) && !vv_file_is_derived(&old->entry, file) &&
            !is_listed(move, file))
            VV_TRY(vv_pack_recheck(old->files[i].pack, err));
    }
    return VARVE_OK;
}

varve_status vv_move_prepare(vv_output *output, vv_chooser *chooser, const vv_batch *batch,
                             const vv_destination *orders, vv_move *out, varve_error *err)
{
    const vv_batch_entry *old = &batch->archive->entry;
    VV_TRY(vv_buffer_append(&out->chunks, old->chunks, old->n_chunks * sizeof *old->chunks, err));
    vv_chunk_entry *chunks = out->chunks.data;
    for (size_t i = 0; i < old->n_chunks; i++) {
        if (orders[i].given) {
            chunks[i].tier = (uint16_t)orders[i].tier;
            chunks[i].lossy |= orders[i].lossy;
        }
    }
    for (size_t i = 0; i < batch->archive->schema->n_columns; i++) {
        const vv_party *party = &batch->parties[i];
        mover m = { .output = output,
                    .chooser = chooser,
                    .batch = batch,
                    .old = old,
                    .orders = orders,
                    .move = out,
                    .column = i,
                    .column_id = party->column->id,
                    .err = err };
        if (party->spans)
            VV_TRY(move_column(&m));
    }
    return recheck_replaced(batch->archive, out, err);
}

varve_status vv_move_open(const vv_move *move, const vv_directory *directory, const vv_archive *now,
                          vv_archive **out, varve_error *err)
{
    vv_batch_entry entry = now->entry;
    vv_buffer files = { 0 };
    varve_status st = VARVE_OK;
    for (size_t i = 0; i < entry.n_files && st == VARVE_OK; i++)
        if (!vv_file_holds_vectors(&entry.files[i]))
            st = vv_buffer_append(&files, &entry.files[i], sizeof *entry.files, err);
    if (st == VARVE_OK)
        st = vv_buffer_append(&files, move->files.data, move->files.bytes, err);
    entry.files = files.data;
    entry.n_files = files.bytes / sizeof *entry.files;
    entry.chunks = move->chunks.data;
    if (st == VARVE_OK)
        st = vv_archive_open(directory, now->schema, &entry, out, err);
    vv_buffer_free(&files);
    return st;
}

varve_status vv_move_new_batch(vv_output *output, const vv_destination *orders,
                               vv_archive **archive, varve_error *err)
{
    vv_batch batch = vv_archive_batch(*archive);
    const vv_snapshot alone = { .schema = (*archive)->schema, .batches = &batch, .n_batches = 1 };
    vv_chooser chooser = { .output = output, .snapshot = &alone };
    vv_move move = { 0 };
    vv_archive *moved = NULL;
    varve_status st = vv_move_prepare(output, &chooser, &batch, orders, &move, err);
    if (st == VARVE_OK)
        st = vv_move_open(&move, &output->db->directory, *archive, &moved, err);
    vv_move_free(&move);
    vv_chooser_free(&chooser);
    VV_TRY(st);
    vv_archive_trust(moved);
    vv_archive_release(*archive);
    *archive = moved;
    return VARVE_OK;
}
