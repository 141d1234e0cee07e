#include "store/pulse.h"

#include "base/thread.h"
#include "store/directory.h"

enum { RETRY_MS = 10 };

/* A lock belongs to the open file, which a forked child would share, and so hold after its parent
 * has died. The child therefore closes each at once. The latch guards the list and its files. */
static vv_latch locks_latch;
static vv_pulse *locks;

static void close_inherited_locks(void)
{
    for (; locks; locks = locks->next_locked)
        vv_file_close(&locks->file);
}

__attribute__((constructor)) static void watch_forks(void)
{
    vv_latch_init(&locks_latch);
    (void)pthread_atfork(NULL, NULL, close_inherited_locks);
}

static varve_status reopen(const char *path, vv_file *file, varve_error *err)
{
    vv_latch_lock(&locks_latch);
    vv_file_close(file);
    const varve_status st = vv_file_open(path, VV_OPEN_UPDATE, file, err);
    vv_latch_unlock(&locks_latch);
    return st;
}

/* A file that has lost its name keeps no other writer out, so its lock does not count. */
static varve_status try_lock(const char *path, vv_file *file, varve_error *err)
{
    vv_file_facts held;
    vv_file_facts named;
    VV_TRY(reopen(path, file, err));
    VV_TRY(vv_file_lock(file, err));
    VV_TRY(vv_file_describe(file, &held, err));
    const varve_status st = vv_path_describe(path, &named, err);
    return st == VARVE_NOT_FOUND || (st == VARVE_OK && named.inode != held.inode) ? VARVE_BUSY : st;
}

varve_status vv_pulse_lock(const char *directory, uint32_t wait_ms, vv_pulse *out, varve_error *err)
{
    const vv_path path = vv_path_join(directory, VV_LOCK_NAME);
    const uint64_t deadline_ns = vv_monotonic_ns() + wait_ms * UINT64_C(1000000);
    vv_latch_lock(&locks_latch);
    out->next_locked = locks;
    locks = out;
    vv_latch_unlock(&locks_latch);

    varve_status st = VARVE_OK;
    while ((st = try_lock(path.text, &out->file, err)) == VARVE_BUSY &&
           vv_monotonic_ns() < deadline_ns)
        vv_sleep_ms(RETRY_MS);
    if (st == VARVE_BUSY)
        return vv_fail(err, st, "another writer has %s open; only one may write at a time",
                       directory);
    VV_TRY(st);

    /* The last writer may have died between a commit and its beat. */
    out->beat = (uint64_t)vv_wall_clock_ns();
    for (vv_pulse_word word = 0; word < VV_PULSE_WORDS; word++)
        VV_TRY(vv_pulse_beat(out, word, err));
    return vv_pulse_watch(directory, out, err); /* a mapping of the locked file would hold it too */
}

varve_status vv_pulse_watch(const char *directory, vv_pulse *out, varve_error *err)
{
    vv_file file;
    varve_status st =
        vv_file_open(vv_path_join(directory, VV_LOCK_NAME).text, VV_OPEN_READ, &file, err);
    if (st == VARVE_OK)
        st = vv_file_map(&file, &out->mapping, err);
    vv_file_close(&file);
    return st == VARVE_NOT_FOUND ? VARVE_OK : st;
}

uint64_t vv_pulse_read(vv_pulse *pulse, vv_pulse_word word)
{
    if (pulse->mapping.bytes < VV_PULSE_WORDS * sizeof(uint64_t))
        return ++pulse->beat;
    return __atomic_load_n((const uint64_t *)pulse->mapping.data + word, __ATOMIC_ACQUIRE);
}

varve_status vv_pulse_beat(vv_pulse *pulse, vv_pulse_word word, varve_error *err)
{
    const uint64_t beat = ++pulse->beat;
    return vv_file_write(&pulse->file, word * sizeof beat, &beat, sizeof beat, err);
}

void vv_pulse_close(vv_pulse *pulse)
{
    vv_latch_lock(&locks_latch);
    vv_pulse **link = &locks;
    while (*link && *link != pulse)
        link = &(*link)->next_locked;
    if (*link)
        *link = pulse->next_locked;

    /* Closing is not enough: a child that has not yet run would keep the lock. */
    if (pulse->file.path)
        vv_file_unlock(&pulse->file);
    vv_file_close(&pulse->file);
    vv_latch_unlock(&locks_latch);
    vv_mapping_close(&pulse->mapping);
}
