#include "store/pulse.h"

#include "base/thread.h"
#include "store/directory.h"

enum { RETRY_MS = 10 };

/* A file that has lost its name keeps no other writer out, so its lock does not count. */
static varve_status try_lock(const char *path, vv_file *file, varve_error *err)
{
    vv_file_facts held;
    vv_file_facts named;
    vv_file_close(file);
    VV_TRY(vv_file_open(path, VV_OPEN_UPDATE, file, err));
    VV_TRY(vv_file_lock(file, err));
    VV_TRY(vv_file_describe(file, &held, err));
    const varve_status st = vv_path_describe(path, &named, err);
    return st == VARVE_NOT_FOUND || (st == VARVE_OK && named.inode != held.inode) ? VARVE_BUSY : st;
}

varve_status vv_pulse_lock(const char *directory, uint32_t wait_ms, vv_pulse *out, varve_error *err)
{
    const vv_path path = vv_path_join(directory, VV_LOCK_NAME);
    const uint64_t deadline_ns = vv_monotonic_ns() + wait_ms * UINT64_C(1000000);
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
    return vv_file_map(&out->file, &out->mapping, err);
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

void vv_pulse_close(vv_pulse *pulse, bool unlock)
{
    /* Closing is not enough: a child that was forked meanwhile would keep the lock. */
    if (unlock && pulse->file.path)
        vv_file_unlock(&pulse->file);
    vv_mapping_close(&pulse->mapping);
    vv_file_close(&pulse->file);
}
