#include "tests/support/faults.h"

#include <errno.h>
#include <stdatomic.h>

#include "base/memory.h"
#include "tests/support/testing.h"

static fault_kind armed = FAULT_KINDS;
static size_t fatal_call;
static void (*observer)(void);
static atomic_size_t n_calls;
static atomic_bool struck_removal;
static atomic_long n_blocks, n_files, n_mappings;
static const vv_io_table *usual_io = &vv_io_posix;
static const vv_memory_table *usual_memory = &vv_memory_system;

static bool strikes(fault_kind kind)
{
    if (armed != kind)
        return false;
    const size_t call = n_calls++;
    if (observer)
        observer();
    return kind == FAULT_FULL_DISK ? call >= fatal_call : call == fatal_call;
}

static void *faulty_resize(void *block, size_t bytes)
{
    const bool is_new = block == NULL;
    void *resized = strikes(FAULT_MEMORY) ? NULL : vv_memory_system.resize(block, bytes);
    n_blocks += is_new && resized;
    return resized;
}

static void counted_release(void *block)
{
    n_blocks--;
    vv_memory_system.release(block);
}

#define OR_FAIL(call) (strikes(FAULT_IO) ? EIO : vv_io_posix.call)

static int faulty_open(const char *path, vv_open_mode mode, int *fd)
{
    const int code = OR_FAIL(open(path, mode, fd));
    n_files += code == 0;
    return code;
}

static void counted_close(int fd)
{
    n_files--;
    vv_io_posix.close(fd);
}

static int faulty_facts(int fd, vv_file_facts *facts)
{
    return OR_FAIL(facts(fd, facts));
}

static int faulty_look(const char *path, vv_file_facts *facts)
{
    return OR_FAIL(look(path, facts));
}

static int faulty_read(int fd, uint64_t offset, void *data, size_t bytes, size_t *done)
{
    return OR_FAIL(read(fd, offset, data, bytes, done));
}

static int faulty_write(int fd, uint64_t offset, const void *data, size_t bytes, size_t *done)
{
    const int fault = strikes(FAULT_IO) ? EIO : strikes(FAULT_FULL_DISK) ? ENOSPC : 0;
    const int code = vv_io_posix.write(fd, offset, data, fault ? bytes / 2 : bytes, done);
    return fault ? fault : code;
}

static int faulty_truncate(int fd, uint64_t bytes)
{
    return OR_FAIL(truncate(fd, bytes));
}

static int faulty_sync(int fd)
{
    (void)fd;
    return strikes(FAULT_IO) ? EIO : 0;
}

static int faulty_map(int fd, size_t bytes, const void **data)
{
    const int code = OR_FAIL(map(fd, bytes, data));
    n_mappings += code == 0;
    return code;
}

static void counted_unmap(const void *data, size_t bytes)
{
    n_mappings--;
    vv_io_posix.unmap(data, bytes);
}

static int faulty_lock(int fd, bool held)
{
    return OR_FAIL(lock(fd, held));
}

static int faulty_rename(const char *from, const char *to)
{
    return OR_FAIL(rename(from, to));
}

static int faulty_remove(const char *path)
{
    if (!strikes(FAULT_IO))
        return vv_io_posix.remove(path);
    struck_removal = true;
    return EIO;
}

static int faulty_make_directory(const char *path)
{
    return OR_FAIL(make_directory(path));
}

static int faulty_sync_directory(const char *path)
{
    (void)path;
    return faulty_sync(-1);
}

static int faulty_list(const char *path, vv_list_fn *visit, void *context)
{
    return OR_FAIL(list(path, visit, context));
}

static const vv_memory_table faulty_memory = { faulty_resize, counted_release };

static const vv_io_table *faulty_io(void)
{
    static vv_io_table io;
    io = vv_io_posix;
    io.open = faulty_open;
    io.close = counted_close;
    io.facts = faulty_facts;
    io.look = faulty_look;
    io.read = faulty_read;
    io.write = faulty_write;
    io.truncate = faulty_truncate;
    io.sync = faulty_sync;
    io.lock = faulty_lock;
    io.map = faulty_map;
    io.unmap = counted_unmap;
    io.rename = faulty_rename;
    io.remove = faulty_remove;
    io.make_directory = faulty_make_directory;
    io.sync_directory = faulty_sync_directory;
    io.list = faulty_list;
    return &io;
}

void faults_begin(fault_kind kind, size_t n)
{
    armed = kind;
    fatal_call = n;
    n_calls = 0;
    struck_removal = false;
    vv_memory_install(&faulty_memory);
    vv_io_install(faulty_io());
}

void faults_observe(fault_kind kind, void (*observe)(void))
{
    faults_begin(kind, SIZE_MAX);
    observer = observe;
}

bool faults_end(void)
{
    observer = NULL;
    vv_memory_install(usual_memory);
    vv_io_install(usual_io);
    armed = FAULT_KINDS;
    return n_calls > fatal_call;
}

void skip_syncs(void)
{
    static vv_io_table io;
    io = vv_io_posix;
    io.sync = faulty_sync;
    io.sync_directory = faulty_sync_directory;
    usual_io = &io;
    faults_end();
}

bool faults_struck_removal(void)
{
    return struck_removal;
}

void count_resources(void)
{
    usual_memory = &faulty_memory;
    usual_io = faulty_io();
    faults_end();
}

resources resources_held(void)
{
    return (resources){ n_blocks, n_files, n_mappings };
}

void assert_resources(resources held)
{
    assert_int_equal(n_blocks, held.blocks);
    assert_int_equal(n_files, held.files);
    assert_int_equal(n_mappings, held.mappings);
}
