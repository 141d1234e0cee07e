/* Files are opened afresh, since those in use remember which of their pieces once passed. All are
 * opened before any is read, so that a writer which removes them cannot disturb a long check. */
#include "store/check.h"

#include "base/memory.h"
#include "base/task.h"
#include "store/indexing.h"
#include "store/log.h"
#include "store/tier/cycle.h"
#include "store/validate.h"

enum { STEP_BYTES = 8 << 20 };

typedef struct held_file {
    vv_pack *pack;
    vv_log log;
} held_file;

typedef struct checker {
    vv_db *db;
    const vv_table_entry *table;
    const varve_task *task;
    vv_finding *findings; /* a file each, batch after batch, and then the logs */
    size_t n_findings;
    held_file *held; /* for the first `n_held` findings */
    size_t n_held;
    vv_snapshot *snapshot;
    varve_status load_status; /* of that; a failure may be the fault of any file */
    varve_error load_problem;
    uint64_t done_bytes, total_bytes;
    bool originals_damaged; /* or anything else that is not derived */
} checker;

static varve_status check_pack(checker *c, vv_pack *pack, varve_error *err)
{
    for (size_t at = 0; at < pack->body_bytes; at += STEP_BYTES) {
        const size_t bytes = vv_min(STEP_BYTES, pack->body_bytes - at);
        VV_TRY(vv_pack_check(pack, pack->mapping.data + at, bytes, err));
        vv_pack_evict(pack);
        VV_TRY(
            vv_task_report(c->task, "checking", c->done_bytes + at + bytes, c->total_bytes, err));
    }
    return VARVE_OK;
}

/* Damage, and a file that cannot be read, are findings. Other failures are the call's. */
static varve_status record(checker *c, vv_finding *finding, varve_status st, varve_error *err)
{
    if (st == VARVE_OK) {
        finding->problem.message[0] = '\0';
    } else if (st == VARVE_CORRUPT || st == VARVE_IO) {
        finding->state = VV_FILE_DAMAGED;
        c->originals_damaged |= !finding->derived;
    } else {
        return vv_fail(err, st, "%s", finding->problem.message);
    }
    return VARVE_OK;
}

static varve_status pass_over(void *context, vv_record *record, varve_error *err)
{
    (void)record;
    return vv_task_poll(((const checker *)context)->task, err);
}

static varve_status check_log(checker *c, vv_log *log, vv_finding *finding, varve_error *err)
{
    const bool sealed = finding != &c->findings[c->n_findings - 1];
    const varve_status st =
        vv_log_read(log, finding->file.bytes, sealed, pass_over, c, &finding->problem);
    return record(c, finding, st, err);
}

static varve_status check_graph(const checker *c, vv_pack *pack, const vv_finding *finding,
                                varve_error *err)
{
    vv_graph *graph = NULL;
    VV_TRY(vv_graph_open(pack, c->table->schema, finding->file.column_id, finding->batch_rows,
                         &graph, err));
    const varve_status st = vv_graph_validate(graph, err);
    vv_graph_close(graph);
    return st;
}

static varve_status check_file(checker *c, held_file *held, vv_finding *finding, varve_error *err)
{
    if (finding->file.kind == VV_FILE_LOG)
        return finding->state == VV_FILE_OK ? check_log(c, &held->log, finding, err) : VARVE_OK;
    if (!held->pack)
        return VARVE_OK;
    varve_status st = check_pack(c, held->pack, &finding->problem);
    if (st == VARVE_OK && finding->file.kind == VV_FILE_GRAPH)
        st = check_graph(c, held->pack, finding, &finding->problem);
    vv_pack_evict(held->pack);
    c->done_bytes += finding->file.bytes;
    return record(c, finding, st, err);
}

static varve_status check_contents(checker *c, varve_error *err)
{
    vv_finding *first = c->findings; /* of a batch's files, which is its VV_FILE_BATCH */
    varve_error problem = c->load_problem;
    varve_status st = c->load_status;
    for (uint32_t i = 0; i < c->table->n_batches && st == VARVE_OK; i++) {
        first += i ? c->table->batches[i - 1].n_files : 0;
        st = vv_task_poll(c->task, &problem);
        if (st == VARVE_OK)
            st = vv_validate_batch(c->snapshot, i, &problem);
    }
    if (st == VARVE_OK)
        return VARVE_OK;
    first->problem = problem;
    return record(c, first, st, err);
}

static varve_status repair_batch(const checker *c, const vv_batch_entry *batch,
                                 vv_finding *findings, varve_error *err)
{
    vv_table *table = NULL;
    VV_TRY(vv_table_find(c->db, c->table->schema->name, &table, err));
    vv_tier_job job = { .errand = VV_ERRAND_MEND, .threads = c->db->threads, .task = c->task };
    for (size_t i = 0; i < batch->n_files; i++) {
        if (findings[i].state != VV_FILE_DAMAGED)
            continue;
        const vv_index_job mend = { .by = VV_INDEXER_HOST,
                                    .damaged_file = findings[i].file.number,
                                    .threads = job.threads,
                                    .task = job.task };
        if (findings[i].file.kind == VV_FILE_GRAPH)
            VV_TRY(vv_graphs_tend(table, &mend, err));
        else
            job.damaged_batch = batch->sequence;
        findings[i].state = VV_FILE_REBUILT;
    }
    const varve_status st = job.damaged_batch ? vv_tiers_run(table, &job, err) : VARVE_OK;
    vv_buffer_free(&job.moves);
    return st;
}

static varve_status add_files(checker *c, const vv_batch_entry *batch, const vv_file_entry *files,
                              size_t n, vv_buffer *findings, varve_error *err)
{
    for (size_t i = 0; i < n; i++) {
        const vv_finding finding = { .file = files[i],
                                     .batch_rows = batch ? batch->n_rows : 0,
                                     .derived = batch && vv_file_is_derived(batch, &files[i]) };
        VV_TRY(vv_buffer_append(findings, &finding, sizeof finding, err));
        c->total_bytes += files[i].kind == VV_FILE_LOG ? 0 : files[i].bytes;
        c->n_findings++;
    }
    return VARVE_OK;
}

static varve_status list_files(checker *c, vv_buffer *findings, varve_error *err)
{
    const size_t start = findings->bytes;
    VV_TRY(vv_buffer_reserve(findings, 0, err));
    for (size_t i = 0; i < c->table->n_batches; i++)
        VV_TRY(add_files(c, &c->table->batches[i], c->table->batches[i].files,
                         c->table->batches[i].n_files, findings, err));
    VV_TRY(add_files(c, NULL, c->table->logs, c->table->n_logs, findings, err));
    c->findings = (vv_finding *)((char *)findings->data + start);
    return VARVE_OK;
}

static varve_status hold_file(checker *c, held_file *held, vv_finding *finding, varve_error *err)
{
    const vv_directory *directory = &c->db->directory;
    varve_status st = VARVE_OK;
    if (finding->file.kind == VV_FILE_LOG)
        st = vv_log_open(directory, &finding->file, &held->log, &finding->problem);
    else if (finding->file.kind != VV_FILE_USAGE) /* a hint, whose every state is sound */
        st = vv_directory_open_pack(directory, &finding->file, &held->pack, &finding->problem);
    return record(c, finding, st, err);
}

static varve_status hold_files(checker *c, vv_buffer *findings, varve_error *err)
{
    VV_TRY(vv_task_poll(c->task, err));
    VV_TRY(list_files(c, findings, err));
    c->held = vv_alloc_zeroed(c->n_findings, sizeof *c->held);
    if (!c->held)
        return vv_no_memory(err);
    while (c->n_held < c->n_findings) {
        const size_t i = c->n_held++;
        VV_TRY(hold_file(c, &c->held[i], &c->findings[i], err));
    }
    c->load_status =
        vv_snapshot_load(&c->db->directory, c->table, NULL, &c->snapshot, &c->load_problem);
    return c->load_status == VARVE_NOMEM ? vv_no_memory(err) : VARVE_OK;
}

static void release_files(checker *c)
{
    for (size_t i = 0; i < c->n_held; i++) {
        if (c->findings[i].file.kind == VV_FILE_LOG)
            vv_log_close(&c->held[i].log);
        vv_pack_close(c->held[i].pack);
    }
    vv_free(c->held);
    vv_snapshot_release(c->snapshot);
}

static varve_status check_entry(checker *c, bool repair, varve_error *err)
{
    for (size_t i = 0; i < c->n_findings; i++)
        VV_TRY(check_file(c, &c->held[i], &c->findings[i], err));
    if (!c->originals_damaged && c->table->n_batches > 0)
        VV_TRY(check_contents(c, err));

    vv_finding *first = c->findings;
    for (size_t i = 0; i < c->table->n_batches && repair && !c->originals_damaged; i++) {
        VV_TRY(repair_batch(c, &c->table->batches[i], first, err));
        first += c->table->batches[i].n_files;
    }
    return VARVE_OK;
}

/* A file that a later commit has dropped was not damaged, only gone. */
static varve_status is_outdated(const checker *c, bool *outdated, varve_error *err)
{
    vv_manifest *latest = NULL;
    VV_TRY(vv_db_manifest(c->db, &latest, err));
    for (size_t i = 0; i < c->n_findings; i++)
        *outdated |= (c->findings[i].state == VV_FILE_DAMAGED || c->load_status != VARVE_OK) &&
                     !vv_manifest_has_file(latest, c->findings[i].file.number);
    vv_manifest_release(latest);
    return VARVE_OK;
}

varve_status vv_check_table(vv_db *db, const char *name, bool repair, const varve_task *task,
                            vv_buffer *findings, varve_error *err)
{
    const size_t start = findings->bytes;
    for (bool outdated = true; outdated;) {
        checker c = { .db = db, .task = task };
        vv_manifest *manifest = NULL;
        outdated = false;
        findings->bytes = start;
        varve_status st = vv_db_manifest(db, &manifest, err);
        if (st == VARVE_OK)
            st = vv_manifest_find(manifest, name, &c.table, err);
        if (st == VARVE_OK)
            st = hold_files(&c, findings, err);
        if (st == VARVE_OK)
            st = is_outdated(&c, &outdated, err);
        if (st == VARVE_OK && !outdated)
            st = check_entry(&c, repair, err);
        release_files(&c);
        vv_manifest_release(manifest);
        VV_TRY(st);
    }
    return VARVE_OK;
}
