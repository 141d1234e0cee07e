#include "store/archive.h"

#include "base/memory.h"
#include "store/graph/graph.h"
#include "store/order.h"
#include "store/party_format.h"

varve_status vv_archive_pack(vv_archive *archive, const vv_directory *directory,
                             const vv_file_entry *file, vv_pack **out, varve_error *err)
{
    vv_pack **pack = &archive->files[file - archive->entry.files].pack;
    if (!*pack)
        VV_TRY(vv_directory_open_pack(directory, file, pack, err));
    *out = *pack;
    return VARVE_OK;
}

vv_graph *vv_archive_graph(const vv_archive *archive, size_t file, const vv_index *index)
{
    vv_graph *graph = archive->files[file].graph;
    return graph && archive->entry.files[file].column_id == index->id && !graph->damaged ? graph
                                                                                         : NULL;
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
    vv_usage_flush(&archive->usage);
    vv_orders_free(archive);
    for (size_t i = 0; archive->sources && archive->coders && i < archive->schema->n_columns; i++) {
        vv_party_source_free(&archive->sources[i]);
        vv_coder_free(archive->coders[i]);
    }
    for (size_t i = 0; i < archive->entry.n_files; i++) {
        vv_graph_close(archive->files[i].graph);
        vv_pq_free(archive->files[i].codebook.pq);
        vv_pack_close(archive->files[i].pack);
    }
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
    for (size_t i = 0; i < archive->entry.n_files; i++)
        vv_pack_evict(archive->files[i].pack);
}

void vv_archive_trust(const vv_archive *archive)
{
    for (size_t i = 0; i < archive->entry.n_files; i++)
        vv_pack_trust(archive->files[i].pack);
}
