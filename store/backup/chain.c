#include "store/backup/chain.h"

#include <inttypes.h>

#include "base/outfile.h"

/* A guess, which leaves ample warning before the limit. */
enum { DUE_DELTAS = 20 };

varve_status vv_chain_check_length(size_t n_deltas, varve_error *err)
{
    if (n_deltas <= VARVE_MAX_DELTAS)
        return VARVE_OK;
    return vv_fail(err, VARVE_CHAIN_TOO_LONG,
                   "the chain is too long: it may have %d deltas, and this makes %zu; merge some "
                   "of its backups first",
                   VARVE_MAX_DELTAS, n_deltas);
}

static varve_status check_link(const vv_feed *last, const vv_feed *next, varve_error *err)
{
    const vv_backup_head *a = &last->head, *b = &next->head;
    if (b->base == a->id)
        return VARVE_OK;
    if (!b->base)
        return vv_fail(err, VARVE_WRONG_BASE,
                       "wrong base: expected a delta after %s, found the full backup %s",
                       last->name, next->name);
    if (b->origin == a->origin && b->first_sequence > a->last_sequence)
        return vv_fail(err, VARVE_GAP,
                       "the chain has a gap: %s ends at sequence %" PRIu64
                       ", and %s starts at %" PRIu64 "; a delta is missing or out of order",
                       last->name, a->last_sequence, next->name, b->first_sequence);
    return vv_fail(err, VARVE_WRONG_BASE,
                   "wrong base: %s follows backup %016" PRIx64 " (sequence %" PRIu64
                   "), and %s is %016" PRIx64 " (sequence %" PRIu64 ")",
                   next->name, b->base, b->first_sequence, last->name, a->id, a->last_sequence);
}

static varve_status link_heads(const vv_chain *chain, vv_backup_head *out, varve_error *err)
{
    for (size_t i = 1; i < chain->n_files; i++)
        VV_TRY(check_link(chain->files[i - 1], chain->files[i], err));
    *out = chain->files[chain->n_files - 1]->head;
    out->base = chain->files[0]->head.base;
    out->first_sequence = chain->files[0]->head.first_sequence;
    return vv_chain_check_length(chain->n_files - !out->base, err);
}

/* A union is a state that no database had, so it begins a line of its own. */
static vv_backup_head unite_heads(const vv_chain *chain)
{
    vv_backup_head head = chain->files[chain->n_files - 1]->head;
    head.id = head.origin = vv_unique_id();
    for (size_t i = 0; i < chain->n_files; i++) {
        const vv_backup_head *other = &chain->files[i]->head;
        head.database = other->database == head.database ? head.database : 0;
        head.last_sequence = vv_max(head.last_sequence, other->last_sequence);
    }
    return head;
}

varve_status vv_chain_open(const char *const *paths, size_t n_paths, bool any_merge, vv_chain *out,
                           varve_error *err)
{
    *out = (vv_chain){ 0 };
    if (n_paths == 0)
        return vv_fail(err, VARVE_INVALID, "expected at least one backup");
    VV_TRY(vv_chain_check_length(n_paths - 1, err));
    size_t n_full = 0;
    for (size_t i = 0; i < n_paths; i++) {
        VV_TRY(vv_feed_file(paths[i], &out->files[out->n_files++], err));
        n_full += !out->files[i]->head.base;
    }
    if (!any_merge && out->files[0]->head.base)
        return vv_fail(err, VARVE_WRONG_BASE,
                       "wrong base: a chain starts with a full backup, and %s is a delta",
                       out->files[0]->name);

    VV_TRY(vv_feed_overlay(out->files, n_paths, &out->feed, err));
    if (!any_merge || n_full < vv_max(n_paths, 2))
        return link_heads(out, &out->feed->head, err);
    out->feed->head = unite_heads(out);
    return VARVE_OK;
}

uint64_t vv_chain_bytes_read(const vv_chain *chain)
{
    uint64_t bytes = 0;
    for (size_t i = 0; i < chain->n_files; i++)
        bytes += chain->files[i]->bytes_read;
    return bytes;
}

bool vv_chain_is_due(const vv_chain *chain, uint64_t added_bytes, varve_error *why)
{
    size_t n_deltas = added_bytes > 0;
    for (size_t i = 0; i < chain->n_files; i++)
        n_deltas += chain->files[i]->head.base != 0;
    if (chain->n_files == 0 || chain->files[0]->head.base || n_deltas < 2)
        return false;
    const uint64_t full_bytes = chain->files[0]->bytes_read;
    const uint64_t delta_bytes = vv_chain_bytes_read(chain) - full_bytes + added_bytes;
    vv_error_set(why,
                 "the chain has %zu deltas, which take %" PRIu64
                 "%% of the size of its full backup; it is time to merge it into a new one",
                 n_deltas, 100 * delta_bytes / full_bytes);
    return n_deltas >= DUE_DELTAS || 2 * delta_bytes >= full_bytes;
}

void vv_chain_close(vv_chain *chain)
{
    vv_feed_close(chain->feed);
    for (size_t i = 0; i < chain->n_files; i++)
        vv_feed_close(chain->files[i]);
    *chain = (vv_chain){ 0 };
}
