/* The I/O table of a real system. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/io.h"

static int outcome(long result)
{
    return result < 0 ? errno : 0;
}

/* O_TMPFILE would do, but not on every file system. */
static int open_scratch(const char *directory)
{
    vv_path path = vv_path_join(directory, ".scratch-XXXXXX");
    const int fd = mkostemp(path.text, O_CLOEXEC);
    if (fd >= 0)
        unlink(path.text);
    return fd;
}

static int posix_open(const char *path, vv_open_mode mode, int *fd)
{
    static const int flags[] = {
        [VV_OPEN_READ] = O_RDONLY,           [VV_OPEN_REPLACE] = O_RDWR | O_CREAT | O_TRUNC,
        [VV_OPEN_UPDATE] = O_RDWR | O_CREAT, [VV_OPEN_AMEND] = O_RDWR,
        [VV_OPEN_SEND] = O_WRONLY,
    };
    do
        *fd = mode == VV_OPEN_SCRATCH ? open_scratch(path)
                                      : open(path, flags[mode] | O_CLOEXEC, 0666);
    while (*fd < 0 && errno == EINTR);
    if (*fd < 0 || *fd > STDERR_FILENO)
        return outcome(*fd);

    /* A host that closed its standard streams would otherwise print into our file. */
    const int low = *fd;
    *fd = fcntl(low, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    const int code = outcome(*fd);
    close(low);
    return code;
}

static void posix_close(int fd)
{
    close(fd);
}

static vv_file_facts facts_of(const struct stat *status)
{
    return (vv_file_facts){ (uint64_t)status->st_size, S_ISREG(status->st_mode), status->st_dev,
                            status->st_ino };
}

static int posix_look(const char *path, vv_file_facts *facts)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return errno;
    *facts = facts_of(&status);
    return 0;
}

static int posix_facts(int fd, vv_file_facts *facts)
{
    struct stat status;
    if (fstat(fd, &status) != 0)
        return errno;
    *facts = facts_of(&status);
    return S_ISDIR(status.st_mode) ? EISDIR : 0;
}

static int posix_read(int fd, uint64_t offset, void *data, size_t bytes, size_t *done)
{
    ssize_t n = 0;
    do
        n = offset == VV_STREAM ? read(fd, data, bytes) : pread(fd, data, bytes, (off_t)offset);
    while (n < 0 && errno == EINTR);
    *done = n < 0 ? 0 : (size_t)n;
    return outcome(n);
}

static int posix_write(int fd, uint64_t offset, const void *data, size_t bytes, size_t *done)
{
    ssize_t n = 0;
    do
        n = offset == VV_STREAM ? write(fd, data, bytes) : pwrite(fd, data, bytes, (off_t)offset);
    while (n < 0 && errno == EINTR);
    *done = n < 0 ? 0 : (size_t)n;
    return outcome(n);
}

static int posix_truncate(int fd, uint64_t bytes)
{
    return outcome(ftruncate(fd, (off_t)bytes));
}

static int posix_sync(int fd)
{
    return outcome(fdatasync(fd));
}

static void posix_start_sync(int fd, uint64_t offset, size_t bytes)
{
    sync_file_range(fd, (off_t)offset, (off_t)bytes, SYNC_FILE_RANGE_WRITE);
}

static int posix_lock(int fd, bool held)
{
    return outcome(flock(fd, held ? LOCK_EX | LOCK_NB : LOCK_UN));
}

static int posix_map(int fd, size_t bytes, const void **data)
{
    *data = mmap(NULL, bytes, PROT_READ, MAP_SHARED, fd, 0);
    return *data == MAP_FAILED ? errno : 0;
}

static void posix_unmap(const void *data, size_t bytes)
{
    munmap((void *)data, bytes);
}

static void posix_evict(const void *data, size_t bytes)
{
    madvise((void *)data, bytes, MADV_DONTNEED);
}

static int posix_rename(const char *from, const char *to)
{
    return outcome(rename(from, to));
}

static int posix_remove(const char *path)
{
    return outcome(remove(path));
}

static int posix_make_directory(const char *path)
{
    return outcome(mkdir(path, 0777));
}

static int posix_sync_directory(const char *path)
{
    const int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return errno;
    const int code = outcome(fsync(fd));
    close(fd);
    return code;
}

static int posix_list(const char *path, vv_list_fn *visit, void *context)
{
    DIR *directory = opendir(path);
    if (!directory)
        return errno;
    const struct dirent *entry = NULL;
    do {
        errno = 0;
        entry = readdir(directory);
    } while (entry && (entry->d_name[0] == '.' || visit(context, entry->d_name)));
    const int code = entry ? 0 : errno;
    closedir(directory);
    return code;
}

const vv_io_table vv_io_posix = {
    .open = posix_open,
    .close = posix_close,
    .facts = posix_facts,
    .look = posix_look,
    .read = posix_read,
    .write = posix_write,
    .truncate = posix_truncate,
    .sync = posix_sync,
    .start_sync = posix_start_sync,
    .lock = posix_lock,
    .map = posix_map,
    .unmap = posix_unmap,
    .evict = posix_evict,
    .rename = posix_rename,
    .remove = posix_remove,
    .make_directory = posix_make_directory,
    .sync_directory = posix_sync_directory,
    .list = posix_list,
};
