#include "store/archive.h"

#include "base/memory.h"
#include "store/codes.h"
#include "store/party_format.h"

static bool belongs(const vv_schema *schema, const vv_file_entry *file)
{
    return file->kind == VV_FILE_BATCH ||
           (file->kind != VV_FILE_MARKS && vv_schema_column_by_id(schema, file->column_id));
}

static varve_status copy_entry(vv_archive *archive, const vv_batch_entry *entry, varve_error *err)
{
    vv_batch_entry *own = &archive->entry;
    *own = *entry;
    own->n_deleted = 0;
    own->n_files = 0;
    own->files = vv_arena_alloc(&archive->arena, entry->n_files, sizeof *own->files);
    if (!own->files)
        return vv_no_memory(err);
    for (size_t i = 0; i < entry->n_files; i++)
        if (belongs(archive->schema, &entry->files[i]))
            own->files[own->n_files++] = entry->files[i];
    return VARVE_OK;
}

bool vv_archive_matches(const vv_archive *archive, const vv_schema *schema,
                        const vv_batch_entry *entry)
{
    if (archive->entry.sequence != entry->sequence || archive->schema != schema)
        return false;
    size_t n = 0;
    for (size_t i = 0; i < entry->n_files; i++)
        if (belongs(schema, &entry->files[i]) &&
            (n == archive->entry.n_files ||
             archive->entry.files[n++].number != entry->files[i].number))
            return false;
    return n == archive->entry.n_files;
}

static varve_status open_column(const vv_directory *directory, vv_archive *archive, size_t index,
                                vv_party_source *source, varve_error *err)
{
    const vv_column *column = &archive->schema->columns[index];
    const vv_batch_entry *entry = &archive->entry;
    vv_party *party = &archive->parties[index];
    if (column->type.id != VARVE_VECTOR)
        return vv_party_open(archive->pack, column, entry->n_rows, source, party, err);

    const vv_file_entry *file = vv_batch_entry_file(entry, VV_FILE_VECTORS, column->id);
    if (file)
        VV_TRY(vv_directory_open_pack(directory, file, &archive->originals[index], err));
    VV_TRY(vv_party_open(archive->originals[index], column, entry->n_rows, source, party, err));
    return vv_codes_open(directory, entry, archive->pack, column, &party->codes, err);
}

static varve_status open_files(const vv_directory *directory, vv_archive *archive, varve_error *err)
{
    const vv_batch_entry *entry = &archive->entry;
    const size_t n = archive->schema->n_columns;
    vv_party_source *sources = vv_arena_alloc_zeroed(&archive->arena, n, sizeof *sources);
    archive->parties = vv_arena_alloc_zeroed(&archive->arena, n, sizeof(vv_party));
    archive->originals = vv_arena_alloc_zeroed(&archive->arena, n, sizeof(vv_pack *));
    if (!sources || !archive->parties || !archive->originals)
        return vv_no_memory(err);

    const uint8_t *key_index = NULL;
    VV_TRY(vv_directory_open_pack(directory, vv_batch_entry_file(entry, VV_FILE_BATCH, 0),
                                  &archive->pack, err));
    VV_TRY(vv_pack_require(archive->pack, VV_SECTION_KEY_INDEX, 0, entry->n_rows * sizeof(uint32_t),
                           &key_index, err));
    archive->key_index = (const uint32_t *)key_index;
    for (size_t i = 0; i < n; i++)
        VV_TRY(open_column(directory, archive, i, &sources[i], err));
    return VARVE_OK;
}

varve_status vv_archive_open(const vv_directory *directory, vv_schema *schema,
                             const vv_batch_entry *entry, vv_archive **out, varve_error *err)
{
    *out = NULL;
    vv_archive *archive = vv_alloc_zeroed(1, sizeof *archive);
    if (!archive)
        return vv_no_memory(err);
    archive->references = 1;
    archive->schema = vv_schema_retain(schema);
    varve_status st = copy_entry(archive, entry, err);
    if (st == VARVE_OK)
        st = open_files(directory, archive, err);
    if (st == VARVE_OK)
        *out = archive;
    else
        vv_archive_release(archive);
    return st;
}

vv_archive *vv_archive_retain(vv_archive *archive)
{
    if (archive)
        vv_retain(&archive->references);
    return archive;
}

void vv_archive_release(vv_archive *archive)
{
    if (!archive || !vv_release(&archive->references))
        return;
    for (size_t i = 0; archive->parties && archive->originals && i < archive->schema->n_columns;
         i++) {
        vv_codes_close(archive->parties[i].codes);
        vv_pack_close(archive->originals[i]);
    }
    vv_pack_close(archive->pack);
    vv_schema_release(archive->schema);
    vv_arena_free(&archive->arena);
    vv_free(archive);
}

vv_batch vv_archive_batch(vv_archive *archive)
{
    return (vv_batch){
        .parties = archive->parties,
        .n_rows = archive->entry.n_rows,
        .sorted = true,
        .min_time = archive->entry.min_time,
        .max_time = archive->entry.max_time,
        .archive = archive,
    };
}

void vv_archive_evict(const vv_archive *archive)
{
    vv_mapping_evict(&archive->pack->mapping);
    for (size_t i = 0; i < archive->schema->n_columns; i++)
        if (archive->originals[i])
            vv_mapping_evict(&archive->originals[i]->mapping);
}

void vv_archive_trust(const vv_archive *archive)
{
    vv_pack_trust(archive->pack);
    for (size_t i = 0; i < archive->schema->n_columns; i++) {
        const vv_codes *codes = archive->parties[i].codes;
        vv_pack_trust(archive->originals[i]);
        for (vv_code_kind kind = 0; codes && kind < VV_CODE_KINDS; kind++)
            vv_pack_trust(codes->packs[kind]);
    }
}
