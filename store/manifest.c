#include "store/manifest.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/name.h"
#include "codecs/checksum.h"
#include "store/schema_wire.h"

static const char magic[8] = "VARVEDB\n";

/* Far above the manifest of any real database, so that a stray file is refused at once. */
#define MAX_MANIFEST_BYTES (UINT64_C(1) << 30)

/* ---- Looking things up -------------------------------------------------------------------- */

const vv_file_entry *vv_chunk_file(const vv_batch_entry *batch, vv_file_kind kind,
                                   uint32_t column_id, size_t chunk)
{
    for (const vv_file_entry *file = batch->files; file < batch->files + batch->n_files; file++)
        if (file->kind == kind && file->column_id == column_id && file->chunk == chunk)
            return file;
    return NULL;
}

size_t vv_chunk_at(const vv_batch_entry *batch, uint32_t row)
{
    size_t first = 0;
    for (size_t n = batch->n_chunks; n > 1; n -= n / 2)
        first += batch->chunks[first + n / 2 - 1].end <= row ? n / 2 : 0;
    return first;
}

bool vv_batch_entry_is_lossy(const vv_batch_entry *batch)
{
    for (size_t i = 0; i < batch->n_chunks; i++)
        if (batch->chunks[i].lossy)
            return true;
    return false;
}

bool vv_file_is_derived(const vv_batch_entry *batch, const vv_file_entry *file)
{
    if (file->kind == VV_FILE_CODES && file->chunk != VV_WHOLE_BATCH)
        return !batch->chunks[file->chunk - 1].lossy;
    return file->kind == VV_FILE_CODEBOOK ? !vv_batch_entry_is_lossy(batch)
                                          : file->kind >= VV_FILE_USAGE;
}

const vv_table_entry *vv_manifest_table(const vv_manifest *manifest, uint64_t id)
{
    for (size_t i = 0; i < manifest->n_tables; i++)
        if (manifest->tables[i].id == id)
            return &manifest->tables[i];
    return NULL;
}

varve_status vv_manifest_find(const vv_manifest *manifest, const char *name,
                              const vv_table_entry **out, varve_error *err)
{
    vv_suggestion suggestion = { .wanted = name };
    for (size_t i = 0; i < manifest->n_tables; i++) {
        *out = &manifest->tables[i];
        if (vv_name_equal((*out)->schema->name, name))
            return VARVE_OK;
    }
    *out = NULL;
    for (size_t i = 0; i < manifest->n_tables; i++)
        vv_suggestion_offer(&suggestion, manifest->tables[i].schema->name);
    vv_suggestion_explain(&suggestion, "table", err);
    return VARVE_NOT_FOUND;
}

static int by_number(const void *a, const void *b)
{
    const uint64_t x = ((const vv_file_entry *)a)->number;
    const uint64_t y = ((const vv_file_entry *)b)->number;
    return (x > y) - (x < y);
}

bool vv_manifest_has_file(const vv_manifest *manifest, uint64_t number)
{
    const vv_file_entry wanted = { .number = number };
    return bsearch(&wanted, manifest->files, manifest->n_files, sizeof wanted, by_number) != NULL;
}

vv_manifest *vv_manifest_retain(vv_manifest *manifest)
{
    vv_retain(&manifest->references);
    return manifest;
}

void vv_manifest_release(vv_manifest *manifest)
{
    if (!manifest || !vv_release(&manifest->references))
        return;
    for (size_t i = 0; i < manifest->n_tables; i++)
        vv_schema_release(manifest->tables[i].schema);
    vv_arena_free(&manifest->arena);
    vv_free(manifest);
}

/* ---- Reading ------------------------------------------------------------------------------ */

_Static_assert(sizeof(vv_file_entry) == 24 && sizeof(vv_chunk_entry) == 24, "stored as they are");

/* Each file is also added to the manifest's own list. */
static varve_status get_files(vv_reader *r, vv_manifest *manifest, vv_file_entry **out, size_t *n,
                              varve_error *err)
{
    *n = vv_get_count(r, sizeof **out);
    const void *stored = vv_get(r, *n * sizeof **out);
    if (!stored)
        *n = 0;
    *out = vv_arena_copy(&manifest->arena, stored, *n * sizeof **out);
    if (!*out)
        return vv_no_memory(err);
    for (size_t i = 0; i < *n; i++) {
        const vv_file_entry *file = &(*out)[i];
        r->failed |= file->kind >= VV_FILE_KINDS || file->number >= manifest->next_number;
        manifest->files[manifest->n_files++] = *file;
    }
    return VARVE_OK;
}

static varve_status get_chunks(vv_reader *r, vv_arena *arena, vv_batch_entry *batch,
                               varve_error *err)
{
    const size_t n = vv_get_below(r, VV_MAX_CHUNKS + 1);
    const void *stored = vv_get(r, n * sizeof *batch->chunks);
    batch->n_chunks = stored ? n : 0;
    batch->chunks = vv_arena_copy(arena, stored, batch->n_chunks * sizeof *batch->chunks);
    if (!batch->chunks)
        return vv_no_memory(err);
    for (size_t i = 0; i < batch->n_chunks; i++)
        r->failed |=
            batch->chunks[i].end <= vv_chunk_begin(batch, i) || batch->chunks[i].tier >= VV_TIERS;
    for (size_t i = 0; i < batch->n_files; i++)
        r->failed |= batch->files[i].chunk > batch->n_chunks;
    r->failed |= vv_chunk_begin(batch, batch->n_chunks) != batch->n_rows;
    return VARVE_OK;
}

static varve_status get_batch(vv_reader *r, vv_manifest *manifest, vv_batch_entry *batch,
                              varve_error *err)
{
    batch->n_rows = vv_get_below(r, INT32_MAX);
    batch->n_deleted = vv_get_below(r, batch->n_rows);
    batch->min_time = (int64_t)vv_get_u64(r);
    batch->max_time = (int64_t)vv_get_u64(r);
    VV_TRY(get_files(r, manifest, &batch->files, &batch->n_files, err));
    const vv_file_entry *main = vv_batch_entry_file(batch, VV_FILE_BATCH, 0);
    const bool marked = vv_batch_entry_file(batch, VV_FILE_MARKS, 0) != NULL;
    r->failed |= !main || marked != (batch->n_deleted > 0);
    batch->sequence = main ? main->number : 0;
    return get_chunks(r, &manifest->arena, batch, err);
}

static varve_status get_table(vv_reader *r, vv_manifest *manifest, vv_table_entry *table,
                              varve_error *err)
{
    table->id = vv_get_u64(r);
    table->generation = vv_get_u64(r);
    table->sequence = vv_get_u64(r);
    table->next_rowid = (int64_t)vv_get_u64(r);
    VV_TRY(vv_get_schema(r, &table->schema, err));
    table->n_batches = vv_get_count(r, sizeof(vv_file_entry));
    table->batches = vv_arena_alloc(&manifest->arena, table->n_batches, sizeof *table->batches);
    if (!table->batches)
        return vv_no_memory(err);
    for (size_t i = 0; i < table->n_batches; i++)
        VV_TRY(get_batch(r, manifest, &table->batches[i], err));
    return get_files(r, manifest, &table->logs, &table->n_logs, err);
}

static varve_status get_body(vv_reader *r, vv_manifest *manifest, varve_error *err)
{
    manifest->db_id = vv_get_u64(r);
    manifest->generation = vv_get_u64(r);
    manifest->next_number = vv_get_u64(r);
    const size_t n_tables = vv_get_count(r, 3 * sizeof(uint64_t));
    manifest->tables = vv_arena_alloc_zeroed(&manifest->arena, n_tables, sizeof(vv_table_entry));
    manifest->files = vv_arena_alloc(&manifest->arena, r->bytes, 1);
    if (!manifest->tables || !manifest->files)
        return vv_no_memory(err);
    while (manifest->n_tables < n_tables)
        VV_TRY(get_table(r, manifest, &manifest->tables[manifest->n_tables++], err));
    qsort(manifest->files, manifest->n_files, sizeof(vv_file_entry), by_number);
    return VARVE_OK;
}

/* The magic, the version and the closing checksum are where every version will keep them. */
static varve_status decode(const char *path, const uint8_t *data, size_t bytes, vv_manifest **out,
                           varve_error *err)
{
    if (bytes < sizeof magic + 8 || memcmp(data, magic, sizeof magic) != 0)
        return vv_damaged(err, path, "it does not start as a manifest does");
    vv_reader r = vv_reader_of(data, bytes - 4);
    vv_reader end = vv_reader_of(data + r.bytes, 4);
    if (vv_get_u32(&end) != vv_checksum(0, data, r.bytes))
        return vv_damaged(err, path, "it fails its checksum");
    vv_get(&r, sizeof magic);
    VV_TRY(vv_check_version(path, vv_get_u32(&r), err));

    vv_manifest *manifest = vv_alloc_zeroed(1, sizeof *manifest);
    if (!manifest)
        return vv_no_memory(err);
    manifest->references = 1;
    manifest->bytes = bytes;
    varve_status st = get_body(&r, manifest, err);
    if (st == VARVE_OK && (r.failed || r.at != r.bytes))
        st = vv_damaged(err, path, "it is malformed near byte %zu", r.at);
    if (st == VARVE_OK)
        *out = manifest;
    else
        vv_manifest_release(manifest);
    return st;
}

varve_status vv_manifest_read(const char *directory, vv_manifest **out, varve_error *err)
{
    *out = NULL;
    vv_file file;
    VV_TRY(vv_file_open(vv_path_join(directory, VV_MANIFEST_NAME).text, VV_OPEN_READ, &file, err));
    vv_buffer content = { 0 };
    vv_file_facts facts;
    varve_status st = vv_file_describe(&file, &facts, err);
    if (st == VARVE_OK && facts.bytes > MAX_MANIFEST_BYTES)
        st = vv_damaged(err, file.path, "it is too large to be a manifest");
    if (st == VARVE_OK)
        st = vv_buffer_reserve(&content, facts.bytes, err);
    if (st == VARVE_OK)
        st = vv_file_read(&file, 0, content.data, facts.bytes, &content.bytes, err);
    if (st == VARVE_OK)
        st = decode(file.path, content.data, content.bytes, out, err);
    vv_buffer_free(&content);
    vv_file_close(&file);
    return st;
}

/* ---- Writing ------------------------------------------------------------------------------ */

static void put_files(vv_writer *w, const vv_file_entry *files, size_t n)
{
    vv_put_u32(w, (uint32_t)n);
    if (n > 0)
        vv_put(w, files, n * sizeof *files);
}

static void put_table(vv_writer *w, const vv_table_entry *table, uint64_t generation)
{
    vv_put_u64(w, table->id ? table->id : generation);
    vv_put_u64(w, generation);
    vv_put_u64(w, table->sequence);
    vv_put_u64(w, (uint64_t)table->next_rowid);
    vv_put_schema(w, table->schema);
    vv_put_u32(w, (uint32_t)table->n_batches);
    for (size_t i = 0; i < table->n_batches; i++) {
        const vv_batch_entry *batch = &table->batches[i];
        vv_put_u32(w, batch->n_rows);
        vv_put_u32(w, batch->n_deleted);
        vv_put_u64(w, (uint64_t)batch->min_time);
        vv_put_u64(w, (uint64_t)batch->max_time);
        put_files(w, batch->files, batch->n_files);
        vv_put_u32(w, (uint32_t)batch->n_chunks);
        vv_put(w, batch->chunks, batch->n_chunks * sizeof *batch->chunks);
    }
    put_files(w, table->logs, table->n_logs);
}

static void encode(vv_writer *w, const vv_directory *directory, const vv_manifest *last,
                   const vv_table_entry *table)
{
    const uint64_t generation = last->generation + 1;
    const bool is_new = table && table->id == 0;
    const bool is_dropped = table && !table->schema;
    vv_put(w, magic, sizeof magic);
    vv_put_u32(w, VV_FORMAT_VERSION);
    vv_put_u64(w, directory->db_id);
    vv_put_u64(w, generation);
    vv_put_u64(w, directory->next_number);
    vv_put_u32(w, (uint32_t)(last->n_tables + is_new - is_dropped));
    for (size_t i = 0; i < last->n_tables; i++) {
        if (!table || last->tables[i].id != table->id)
            put_table(w, &last->tables[i], last->tables[i].generation);
        else if (!is_dropped)
            put_table(w, table, generation);
    }
    if (is_new)
        put_table(w, table, generation);
    vv_put_u32(w, vv_checksum(0, w->buffer.data, w->buffer.bytes));
}

varve_status vv_manifest_prepare(const vv_directory *directory, const vv_manifest *last,
                                 const vv_table_entry *table, vv_manifest **out, varve_error *err)
{
    static const vv_manifest none;
    const vv_path path = vv_path_join(directory->path.text, VV_NEW_MANIFEST_NAME);
    vv_writer w = { 0 };
    vv_file file = { 0 };
    *out = NULL;

    encode(&w, directory, last ? last : &none, table);
    varve_status st = vv_writer_status(&w, err);
    if (st == VARVE_OK)
        st = vv_file_open(path.text, VV_OPEN_REPLACE, &file, err);
    if (st == VARVE_OK)
        st = vv_file_write(&file, 0, w.buffer.data, w.buffer.bytes, err);
    if (st == VARVE_OK)
        st = vv_file_sync(&file, err);
    /* The writer goes on from what a reader would find, and commits nothing that it cannot read. */
    if (st == VARVE_OK)
        st = decode(path.text, w.buffer.data, w.buffer.bytes, out, err);
    vv_file_close(&file);
    vv_buffer_free(&w.buffer);
    return st;
}

varve_status vv_manifest_install(const vv_directory *directory, varve_error *err)
{
    return vv_path_rename(vv_path_join(directory->path.text, VV_NEW_MANIFEST_NAME).text,
                          vv_path_join(directory->path.text, VV_MANIFEST_NAME).text, err);
}

void vv_manifest_discard(const vv_directory *directory)
{
    (void)vv_path_remove(vv_path_join(directory->path.text, VV_NEW_MANIFEST_NAME).text, NULL);
}
