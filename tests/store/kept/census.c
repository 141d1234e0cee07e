#include "tests/store/kept/census.h"

#include "host/api/handles.h"
#include "store/graph/graph.h"
#include "store/party_format.h"
#include "store/span.h"

/* A bit for each number that was met. */
typedef struct census {
    uint32_t files, sections, modes, cells, encodings, codecs, graph_forms;
    bool has_shared_nodes, has_loose_rows;
} census;

static void count_file(census *c, const vv_archive_file *file)
{
    for (size_t i = 0; file->pack && i < file->pack->n_sections; i++)
        c->sections |= 1U << file->pack->sections[i].kind;
    if (!file->graph)
        return;
    const vv_graph_header *header = &file->graph->header;
    c->graph_forms |= 1U << header->form;
    c->has_shared_nodes |= header->n_listed > header->n_loose;
    c->has_loose_rows |= header->n_loose > 0;
}

static void count_party(census *c, const vv_party *party)
{
    c->modes |= 1U << party->mode;
    if (party->mode == VV_MODE_DEFAULT)
        return;
    c->cells |= 1U << party->cell;
    c->encodings |= 1U << party->source->encoding;
    for (size_t i = 0; party->cell == VV_CELL_VECTOR && i < vv_party_span_count(party); i++) {
        const vv_span span = vv_party_span(party, i);
        c->codecs |= 1U << (span.codes ? span.codes->scheme.codec : VV_CODEC_NONE);
        if (span.originals && !span.originals->rows)
            c->encodings |= 1U << VV_ENCODING_SPARSE;
    }
}

static void count_table(census *c, varve_db *db, const char *name)
{
    vv_snapshot *snapshot = NULL;
    assert_ok(vv_db_snapshot(db->store, name, &snapshot, ERR));
    for (size_t b = 0; b < snapshot->n_batches; b++) {
        const vv_archive *archive = snapshot->batches[b].archive;
        for (size_t i = 0; archive && i < archive->entry.n_files; i++)
            count_file(c, &archive->files[i]);
        for (size_t i = 0; archive && i < snapshot->schema->n_columns; i++)
            count_party(c, &archive->parties[i]);
    }
    vv_snapshot_release(snapshot);
}

static void assert_all(const char *what, uint32_t met, uint32_t first, uint32_t last)
{
    for (uint32_t number = first; number <= last; number++)
        if (!(met >> number & 1))
            fail_msg("the kept database has no %s of number %u", what, number);
}

void assert_has_every_form(varve_db *db)
{
    /* A spool is never kept, and an archive does not hold the pack of its marks. */
    census c = { .files = 1U << VV_FILE_SPOOL, .sections = 1U << VV_SECTION_MARKS };
    vv_manifest *manifest = NULL;
    assert_ok(vv_manifest_read(db->store->directory.path.text, &manifest, ERR));
    for (size_t i = 0; i < manifest->n_files; i++)
        c.files |= 1U << manifest->files[i].kind;
    for (size_t i = 0; i < manifest->n_tables; i++)
        count_table(&c, db, manifest->tables[i].schema->name);
    vv_manifest_release(manifest);

    assert_all("file", c.files, 0, VV_FILE_KINDS - 1);
    assert_all("section", c.sections, VV_SECTION_PARTY, VV_SECTION_GRAPH_HEADER);
    assert_all("party mode", c.modes, VV_MODE_DEFAULT, VV_MODE_RUNS);
    assert_all("cell", c.cells, VV_CELL_BIT, VV_CELL_VECTOR);
    assert_all("encoding", c.encodings, VV_ENCODING_PLAIN, VV_ENCODING_APART);
    assert_all("codec", c.codecs, VV_CODEC_NONE, VV_CODECS - 1);
    assert_all("graph form", c.graph_forms, VV_GRAPH_COMPACT, VV_GRAPH_HOT);
    assert_true(c.has_shared_nodes && c.has_loose_rows);
}
