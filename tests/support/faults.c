#include "tests/support/faults.h"

#include <errno.h>
#include <stdatomic.h>

#include "base/memory.h"

static fault_kind armed;
static size_t fatal_call;
static atomic_size_t n_calls;
static const vv_io_table *usual_io = &vv_io_posix;

static bool strikes(fault_kind kind)
{
    if (armed != kind)
        return false;
    const size_t call = n_calls++;
    return kind == FAULT_FULL_DISK ? call >= fatal_call : call == fatal_call;
}

static void *faulty_resize(void *block, size_t bytes)
{
    return strikes(FAULT_MEMORY) ? NULL : vv_memory_system.resize(block, bytes);
}

#define OR_FAIL(call) (strikes(FAULT_IO) ? EIO : vv_io_posix.call)

static int faulty_open(const char *path, vv_open_mode mode, int *fd)
{
    return OR_FAIL(open(path, mode, fd));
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
    return OR_FAIL(map(fd, bytes, data));
}

static int faulty_rename(const char *from, const char *to)
{
    return OR_FAIL(rename(from, to));
}

static int faulty_remove(const char *path)
{
    return OR_FAIL(remove(path));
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

void faults_begin(fault_kind kind, size_t n)
{
    static vv_memory_table memory;
    static vv_io_table io;
    memory = (vv_memory_table){ faulty_resize, vv_memory_system.release };
    io = vv_io_posix;
    io.open = faulty_open;
    io.facts = faulty_facts;
    io.look = faulty_look;
    io.read = faulty_read;
    io.write = faulty_write;
    io.truncate = faulty_truncate;
    io.sync = faulty_sync;
    io.map = faulty_map;
    io.rename = faulty_rename;
    io.remove = faulty_remove;
    io.make_directory = faulty_make_directory;
    io.sync_directory = faulty_sync_directory;
    io.list = faulty_list;

    armed = kind;
    fatal_call = n;
    n_calls = 0;
    vv_memory_install(&memory);
    vv_io_install(&io);
}

bool faults_end(void)
{
    vv_memory_install(&vv_memory_system);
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
