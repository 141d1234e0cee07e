/* From an entry of the manifest to an archive batch with all its files open. */
#include "base/memory.h"
#include "store/archive.h"
#include "store/graph/graph.h"
#include "store/party_format.h"
#include "store/span.h"

static bool belongs(const vv_schema *schema, const vv_file_entry *file)
{
    if (file->kind == VV_FILE_GRAPH)
        return vv_index_by_id(schema, file->column_id) != NULL;
    return file->kind == VV_FILE_BATCH || file->kind == VV_FILE_USAGE ||
           (file->kind != VV_FILE_MARKS && vv_schema_column_by_id(schema, file->column_id));
}

static varve_status copy_entry(vv_archive *archive, const vv_batch_entry *entry, varve_error *err)
{
    vv_batch_entry *own = &archive->entry;
    *own = *entry;
    own->n_deleted = 0;
    own->n_files = 0;
    own->files = vv_arena_alloc(&archive->arena, entry->n_files, sizeof *own->files);
    own->chunks =
        vv_arena_copy(&archive->arena, entry->chunks, entry->n_chunks * sizeof *own->chunks);
    archive->files = vv_arena_alloc_zeroed(&archive->arena, entry->n_files, sizeof *archive->files);
    if (!own->files || !own->chunks || !archive->files)
        return vv_no_memory(err);
    for (size_t i = 0; i < entry->n_files; i++)
        if (belongs(archive->schema, &entry->files[i]))
            own->files[own->n_files++] = entry->files[i];
    return VARVE_OK;
}

bool vv_archive_matches(const vv_archive *archive, const vv_schema *schema,
                        const vv_batch_entry *entry)
{
    const vv_batch_entry *own = &archive->entry;
    if (own->sequence != entry->sequence || archive->schema != schema ||
        own->n_chunks != entry->n_chunks ||
        memcmp(own->chunks, entry->chunks, own->n_chunks * sizeof *own->chunks) != 0)
        return false;
    size_t n = 0;
    for (size_t i = 0; i < entry->n_files; i++)
        if (belongs(schema, &entry->files[i]) &&
            (n == own->n_files || own->files[n++].number != entry->files[i].number))
            return false;
    return n == own->n_files;
}

/* A graph is derived, so its damage is no failure. */
static varve_status open_graph(const vv_directory *directory, vv_archive *archive, size_t file,
                               varve_error *err)
{
    const vv_file_entry *entry = &archive->entry.files[file];
    vv_pack *pack = NULL;
    varve_status st = vv_archive_pack(archive, directory, entry, &pack, err);
    if (st == VARVE_OK)
        st = vv_graph_open(pack, archive->schema, entry->column_id, archive->entry.n_rows,
                           &archive->files[file].graph, err);
    archive->n_graphs += st == VARVE_OK;
    return st == VARVE_CORRUPT ? VARVE_OK : st;
}

static varve_status open_files(const vv_directory *directory, vv_archive *archive, varve_error *err)
{
    const vv_batch_entry *entry = &archive->entry;
    const size_t n = archive->schema->n_columns;
    archive->sources = vv_arena_alloc_zeroed(&archive->arena, n, sizeof(vv_party_source));
    archive->parties = vv_arena_alloc_zeroed(&archive->arena, n, sizeof(vv_party));
    archive->coders = vv_arena_alloc_zeroed(&archive->arena, n, sizeof(vv_coder *));
    if (!archive->sources || !archive->parties || !archive->coders)
        return vv_no_memory(err);

    const uint8_t *key_index = NULL;
    VV_TRY(vv_usage_init(&archive->usage, directory, entry, &archive->arena, err));
    VV_TRY(vv_archive_pack(archive, directory, vv_batch_entry_file(entry, VV_FILE_BATCH, 0),
                           &archive->pack, err));
    VV_TRY(vv_pack_require(archive->pack, VV_SECTION_KEY_INDEX, 0, entry->n_rows * sizeof(uint32_t),
                           &key_index, err));
    archive->key_index = (const uint32_t *)key_index;
    for (size_t i = 0; i < n; i++) {
        vv_party *party = &archive->parties[i];
        VV_TRY(vv_party_open(archive->pack, &archive->schema->columns[i], entry->n_rows,
                             &archive->sources[i], party, err));
        if (party->cell == VV_CELL_VECTOR && party->mode != VV_MODE_DEFAULT)
            VV_TRY(vv_spans_open(archive, directory, i, err));
    }
    for (size_t i = 0; i < entry->n_files; i++)
        if (entry->files[i].kind == VV_FILE_GRAPH)
            VV_TRY(open_graph(directory, archive, i, err));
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
