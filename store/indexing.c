#include "store/indexing.h"

#include "base/memory.h"
#include "store/graph/engine.h"

/* ---- Sites -------------------------------------------------------------------------------- */

static const vv_party *vectors_of(const vv_site *site)
{
    const vv_schema *schema = site->batch->archive->schema;
    return vv_batch_party(site->batch, schema,
                          vv_schema_column_by_id(schema, site->index->column_id));
}

static varve_status add_site(vv_site site, vv_buffer *sites, varve_error *err)
{
    const vv_archive *archive = site.batch->archive;
    if (site.end - site.begin < site.index->options.min_rows)
        return VARVE_OK;
    for (size_t i = 0; i < archive->entry.n_files; i++) {
        const vv_graph *graph = vv_archive_graph(archive, i, site.index);
        if (graph && graph->header.begin == site.begin && graph->header.end == site.end) {
            site.graph = graph;
            site.file_number = archive->entry.files[i].number;
        }
    }
    return vv_buffer_append(sites, &site, sizeof site, err);
}

/* A run that is over half of its batch is served nearly as well by the batch's graph. */
static varve_status add_sites(const vv_batch *batch, const vv_index *index, vv_buffer *sites,
                              varve_error *err)
{
    const vv_schema *schema = batch->archive->schema;
    vv_site site = { .batch = batch, .index = index, .end = batch->n_rows };
    if (batch->n_rows < index->options.min_rows || vectors_of(&site)->mode == VV_MODE_DEFAULT)
        return VARVE_OK;
    VV_TRY(add_site(site, sites, err));
    const vv_party *keys = schema->n_sort ? vv_batch_party(batch, schema, schema->order[0]) : NULL;
    if (!keys || keys->mode != VV_MODE_RUNS)
        return VARVE_OK;
    VV_TRY(vv_party_load(keys, 0, keys->n_entries, err));
    for (size_t i = 0; i < keys->n_entries; i++) {
        site.begin = keys->counts[i];
        site.end = keys->counts[i + 1];
        if (site.end - site.begin <= batch->n_rows / 2)
            VV_TRY(add_site(site, sites, err));
    }
    return VARVE_OK;
}

varve_status vv_sites_list(const vv_snapshot *snapshot, vv_buffer *sites, varve_error *err)
{
    const vv_schema *schema = snapshot->schema;
    for (size_t i = 0; i < schema->n_indexes; i++)
        for (size_t b = 0; b < snapshot->n_batches; b++)
            if (snapshot->batches[b].archive)
                VV_TRY(add_sites(&snapshot->batches[b], &schema->indexes[i], sites, err));
    return VARVE_OK;
}

/* ---- Committing --------------------------------------------------------------------------- */

/* One batch's graph that comes, one that goes, or both. */
typedef struct swap {
    const vv_directory *directory;
    uint64_t sequence;
    vv_file_entry added; /* or all zeros */
    uint64_t removed;    /* a file's number, or 0 */
} swap;

/* The batch may have gone meanwhile. If the index has, reopening leaves its file out. */
static varve_status apply_swap(void *context, vv_snapshot *draft, varve_error *err)
{
    const swap *s = context;
    vv_batch *batch = vv_snapshot_find(draft, s->sequence);
    if (!batch)
        return VARVE_OK;
    const vv_batch_entry *old = &batch->archive->entry;
    vv_batch_entry entry = *old;
    entry.files = vv_alloc(old->n_files + 1, sizeof *entry.files);
    if (!entry.files)
        return vv_no_memory(err);
    entry.n_files = 0;
    for (size_t i = 0; i < old->n_files; i++)
        if (old->files[i].number != s->removed)
            entry.files[entry.n_files++] = old->files[i];
    if (s->added.number)
        entry.files[entry.n_files++] = s->added;
    const varve_status st = vv_snapshot_reopen(draft, batch, s->directory, &entry, err);
    vv_free(entry.files);
    return st;
}

/* ---- Building one graph ------------------------------------------------------------------- */

typedef struct builder {
    vv_table *table;
    const vv_index_job *job;
    const vv_site *site;
    const vv_party *vectors;
    bool abandoned;
} builder;

static varve_status fetch(void *context, const uint32_t *rows, size_t n, float *scratch,
                          vv_vectors *out, varve_error *err)
{
    return vv_party_vectors(((const builder *)context)->vectors, rows, n, scratch, out, err);
}

static bool is_wanted(void *context)
{
    builder *b = context;
    vv_snapshot *now = NULL;
    b->abandoned |= b->job->by == VV_INDEXER_BACKGROUND && b->table->n_waiting_indexers > 0;
    if (vv_table_snapshot(b->table, &now, NULL) == VARVE_OK)
        b->abandoned |= !vv_snapshot_find(now, vv_batch_sequence(b->site->batch)) ||
                        !vv_index_by_id(now->schema, b->site->index->id);
    vv_snapshot_release(now);
    return !b->abandoned;
}

static bool is_mostly_hot(const vv_site *site)
{
    const vv_batch_entry *entry = &site->batch->archive->entry;
    size_t n_hot = 0;
    for (size_t i = vv_chunk_at(entry, site->begin); vv_chunk_begin(entry, i) < site->end; i++)
        if (entry->chunks[i].tier == VV_TIER_HOT)
            n_hot += vv_min(entry->chunks[i].end, site->end) -
                     vv_max(vv_chunk_begin(entry, i), site->begin);
    return 2 * n_hot >= site->end - site->begin;
}

/* A graph that only changes its form keeps the options that it was built with. */
static vv_graph_spec spec_of(builder *b, const vv_graph *kept)
{
    const vv_db *db = b->table->db;
    const vv_index_options *options = &b->site->index->options;
    vv_graph_spec spec = {
        .column_id = b->site->index->column_id,
        .dims = b->vectors->column->type.dims,
        .metric = options->metric,
        .engine = kept ? kept->header.engine : vv_engine_in_use(options->engine),
        .m = kept ? kept->header.m : options->m,
        .ef_construct = kept ? kept->header.ef_construct : options->ef_construct,
        .form = VV_GRAPH_HOT,
        .begin = b->site->begin,
        .end = b->site->end,
        .fetch = fetch,
        .is_wanted = is_wanted,
        .context = b,
        .kernels = &db->kernels,
        .threads = b->job->threads,
        .memory_bytes = db->cache.limit_bytes,
        .task = b->job->task,
    };
    if (!is_mostly_hot(b->site) || vv_graph_build_bytes(&spec) > spec.memory_bytes)
        spec.form = VV_GRAPH_COMPACT;
    return spec;
}

/* The caller frees `*out`. */
static varve_status mark_skipped(const builder *b, uint64_t **out, varve_error *err)
{
    const vv_batch *batch = b->site->batch;
    const uint64_t *validity = b->vectors->validity;
    VV_TRY(vv_party_load(b->vectors, 0, b->vectors->n_entries, err));
    *out = vv_alloc(vv_bitmap_words(batch->n_rows), sizeof **out);
    if (!*out)
        return vv_no_memory(err);
    for (size_t i = 0; i < vv_bitmap_words(batch->n_rows); i++)
        (*out)[i] = (batch->deleted ? batch->deleted[i] : 0) | (validity ? ~validity[i] : 0);
    return VARVE_OK;
}

/* What the build holds counts against the memory limit, so the cache makes room for it. */
static varve_status write_graph(builder *b, vv_graph_spec spec, const vv_graph *kept,
                                vv_file_entry *file, varve_error *err)
{
    vv_db *db = b->table->db;
    uint64_t *skipped = NULL;
    VV_TRY(mark_skipped(b, &skipped, err));
    spec.skipped = skipped;
    const size_t held_bytes = vv_min(vv_graph_build_bytes(&spec), spec.memory_bytes);
    db->cache.pinned_bytes += held_bytes;
    const varve_status st =
        vv_graph_build(&spec, kept, vv_directory_path(&db->directory, file).text,
                       vv_directory_identity(&db->directory, file), &file->bytes, err);
    db->cache.pinned_bytes -= held_bytes;
    vv_cache_end_visit(&db->cache);
    vv_free(skipped);
    return st;
}

static varve_status tend_site(builder *b, varve_error *err)
{
    vv_db *db = b->table->db;
    const vv_site *site = b->site;
    const vv_graph *kept = b->job->rebuild ? NULL : site->graph;
    const vv_graph_spec spec = spec_of(b, kept);
    const bool fits = vv_graph_build_bytes(&spec) <= spec.memory_bytes;
    if (kept ? kept->header.form == spec.form || !fits
             : !fits && b->job->by == VV_INDEXER_COMPACTION)
        return VARVE_OK;
    if (!is_wanted(b))
        return VARVE_OK;
    swap s = { &db->directory, vv_batch_sequence(site->batch),
               vv_directory_reserve(&db->directory, VV_FILE_GRAPH, site->index->id),
               site->file_number };
    varve_status st = write_graph(b, spec, kept, &s.added, err);
    if (st == VARVE_OK)
        st = vv_table_change(b->table, apply_swap, &s, err);
    vv_db_discard(db, &s.added, 1);
    if (st == VARVE_OK || b->abandoned)
        return VARVE_OK;
    return st == VARVE_CANCELLED ? st : vv_fail_in(err, st, "index \"%s\"", site->index->name);
}

/* ---- A table ------------------------------------------------------------------------------ */

static bool is_in_use(const vv_buffer *sites, uint64_t file_number)
{
    const vv_site *site = sites->data;
    for (size_t i = 0; i < sites->bytes / sizeof *site; i++)
        if (site[i].file_number == file_number)
            return true;
    return false;
}

static varve_status remove_unused(vv_table *table, const vv_snapshot *snapshot,
                                  const vv_buffer *sites, varve_error *err)
{
    for (size_t b = 0; b < snapshot->n_batches; b++) {
        const vv_archive *archive = snapshot->batches[b].archive;
        for (size_t i = 0; archive && i < archive->entry.n_files; i++) {
            const vv_file_entry *file = &archive->entry.files[i];
            swap s = { &table->db->directory, archive->entry.sequence, { 0 }, file->number };
            if (file->kind == VV_FILE_GRAPH && !is_in_use(sites, file->number))
                VV_TRY(vv_table_change(table, apply_swap, &s, err));
        }
    }
    return VARVE_OK;
}

/* One graph's failure does not keep the others from being tried. The first is reported. */
static varve_status tend_sites(vv_table *table, const vv_index_job *job,
                               const vv_snapshot *snapshot, vv_buffer *buffer, varve_error *err)
{
    const vv_index *only = NULL;
    if (job->index)
        VV_TRY(vv_index_find(snapshot->schema, job->index, &only, err));
    VV_TRY(vv_sites_list(snapshot, buffer, err));
    vv_site *sites = buffer->data;
    const size_t n = buffer->bytes / sizeof *sites;
    for (size_t i = 0; i < n; i++) {
        if (sites[i].file_number == job->damaged_file) {
            sites[i].graph = NULL;
            sites[i].file_number = 0;
        }
    }
    VV_TRY(remove_unused(table, snapshot, buffer, err));
    varve_status first = VARVE_OK;
    for (size_t i = 0; i < n && first != VARVE_CANCELLED; i++) {
        builder b = { table, job, &sites[i], vectors_of(&sites[i]), false };
        if (only && sites[i].index != only)
            continue;
        const varve_status st = tend_site(&b, first == VARVE_OK ? err : NULL);
        first = first == VARVE_OK ? st : first;
    }
    return first;
}

varve_status vv_graphs_tend(vv_table *table, const vv_index_job *job, varve_error *err)
{
    VV_TRY(vv_db_check_writable(table->db, err));
    if (job->by != VV_INDEXER_BACKGROUND) {
        table->n_waiting_indexers++;
        pthread_mutex_lock(&table->indexing);
        table->n_waiting_indexers--;
    } else if (pthread_mutex_trylock(&table->indexing) != 0) {
        return VARVE_OK;
    }
    vv_snapshot *snapshot = NULL;
    vv_buffer sites = { 0 };
    varve_status st = vv_table_snapshot(table, &snapshot, err);
    if (st == VARVE_OK)
        st = tend_sites(table, job, snapshot, &sites, err);
    vv_buffer_free(&sites);
    vv_snapshot_release(snapshot);
    pthread_mutex_unlock(&table->indexing);
    return st;
}
