#include "base/io.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"

static const vv_io_table *io = &vv_io_posix;

void vv_io_install(const vv_io_table *table)
{
    io = table;
}

static varve_status check(int code, const char *verb, const char *path, varve_error *err)
{
    if (code == 0)
        return VARVE_OK;
    char reason[128];
    vv_error_set(err, "cannot %s %.380s: %s", verb, path, strerror_r(code, reason, sizeof reason));
    switch (code) {
    case ENOENT: return VARVE_NOT_FOUND;
    case ENOMEM: return VARVE_NOMEM;
    default: return VARVE_IO;
    }
}

varve_status vv_file_open(const char *path, vv_open_mode mode, vv_file *out, varve_error *err)
{
    *out = (vv_file){ 0 };
    char *copy = vv_copy(path, strlen(path));
    if (!copy)
        return vv_no_memory(err);
    const varve_status st = check(io->open(path, mode, &out->fd), "open", path, err);
    if (st == VARVE_OK)
        out->path = copy;
    else
        vv_free(copy);
    return st;
}

varve_status vv_file_open_standard(bool output, vv_file *out, varve_error *err)
{
    const char *name = output ? "standard output" : "standard input";
    *out = (vv_file){ 0 };
    const int fd = fcntl(output ? STDOUT_FILENO : STDIN_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    VV_TRY(check(fd < 0 ? errno : 0, "open", name, err));
    *out = (vv_file){ .path = vv_copy(name, strlen(name)), .fd = fd };
    if (out->path)
        return VARVE_OK;
    close(fd);
    return vv_no_memory(err);
}

void vv_file_close(vv_file *file)
{
    if (file->path)
        io->close(file->fd);
    vv_free(file->path);
    *file = (vv_file){ 0 };
}

varve_status vv_file_describe(const vv_file *file, vv_file_facts *out, varve_error *err)
{
    return check(io->facts(file->fd, out), "read", file->path, err);
}

static uint64_t advance(uint64_t offset, size_t bytes)
{
    return offset == VV_STREAM ? VV_STREAM : offset + bytes;
}

varve_status vv_file_read(const vv_file *file, uint64_t offset, void *data, size_t bytes,
                          size_t *done, varve_error *err)
{
    size_t step = 1;
    for (*done = 0; *done < bytes && step > 0; *done += step) {
        const int code =
            io->read(file->fd, advance(offset, *done), (char *)data + *done, bytes - *done, &step);
        VV_TRY(check(code, "read", file->path, err));
    }
    return VARVE_OK;
}

varve_status vv_file_write(const vv_file *file, uint64_t offset, const void *data, size_t bytes,
                           varve_error *err)
{
    for (size_t done = 0, step = 0; done < bytes; done += step) {
        const int code = io->write(file->fd, advance(offset, done), (const char *)data + done,
                                   bytes - done, &step);
        VV_TRY(check(code == 0 && step == 0 ? ENOSPC : code, "write", file->path, err));
    }
    return VARVE_OK;
}

varve_status vv_file_truncate(const vv_file *file, uint64_t bytes, varve_error *err)
{
    return check(io->truncate(file->fd, bytes), "resize", file->path, err);
}

varve_status vv_file_sync(const vv_file *file, varve_error *err)
{
    return check(io->sync(file->fd), "sync", file->path, err);
}

void vv_file_start_sync(const vv_file *file, uint64_t offset, size_t bytes)
{
    io->start_sync(file->fd, offset, bytes);
}

varve_status vv_file_lock(const vv_file *file, varve_error *err)
{
    const int code = io->lock(file->fd, true);
    if (code == EWOULDBLOCK)
        return vv_fail(err, VARVE_BUSY, "%s is locked", file->path);
    return check(code, "lock", file->path, err);
}

void vv_file_unlock(const vv_file *file)
{
    (void)io->lock(file->fd, false);
}

varve_status vv_file_map(const vv_file *file, vv_mapping *out, varve_error *err)
{
    *out = (vv_mapping){ 0 };
    vv_file_facts facts;
    VV_TRY(vv_file_describe(file, &facts, err));
    if (facts.bytes == 0)
        return VARVE_OK;
    const void *data = NULL;
    VV_TRY(check(io->map(file->fd, facts.bytes, &data), "map", file->path, err));
    *out = (vv_mapping){ data, facts.bytes };
    return VARVE_OK;
}

void vv_mapping_close(vv_mapping *mapping)
{
    if (mapping->data)
        io->unmap(mapping->data, mapping->bytes);
    *mapping = (vv_mapping){ 0 };
}

void vv_mapping_evict(const vv_mapping *mapping)
{
    if (mapping->data)
        io->evict(mapping->data, mapping->bytes);
}

varve_status vv_path_rename(const char *from, const char *to, varve_error *err)
{
    return check(io->rename(from, to), "replace", to, err);
}

varve_status vv_path_describe(const char *path, vv_file_facts *out, varve_error *err)
{
    return check(io->look(path, out), "find", path, err);
}

varve_status vv_path_remove(const char *path, varve_error *err)
{
    return check(io->remove(path), "remove", path, err);
}

vv_path vv_path_parent(const char *path)
{
    vv_path parent;
    (void)snprintf(parent.text, sizeof parent.text, "%s", path);
    size_t end = strlen(parent.text);
    while (end > 1 && parent.text[end - 1] == '/')
        end--;
    while (end > 0 && parent.text[end - 1] != '/')
        end--;
    while (end > 1 && parent.text[end - 1] == '/')
        end--;
    if (end == 0)
        parent.text[end++] = '.';
    parent.text[end] = '\0';
    return parent;
}

varve_status vv_directory_make(const char *path, varve_error *err)
{
    const vv_path parent = vv_path_parent(path);
    int code = io->make_directory(path);
    if (code == ENOENT && strlen(parent.text) < strlen(path)) {
        VV_TRY(vv_directory_make(parent.text, err));
        code = io->make_directory(path);
    }
    if (code == EEXIST) {
        /* Whoever made it may not have synced it. Its parent may be closed to us, though. */
        (void)io->sync_directory(parent.text);
        return VARVE_OK;
    }
    VV_TRY(check(code, "create", path, err));
    const varve_status st = vv_directory_sync(parent.text, err);
    if (st != VARVE_OK)
        (void)io->remove(path); /* so that the next try makes it again */
    return st;
}

varve_status vv_directory_sync(const char *path, varve_error *err)
{
    return check(io->sync_directory(path), "sync", path, err);
}

varve_status vv_directory_list(const char *path, vv_list_fn *visit, void *context, varve_error *err)
{
    return check(io->list(path, visit, context), "list", path, err);
}

vv_path vv_path_join(const char *directory, const char *name)
{
    vv_path path;
    if (snprintf(path.text, sizeof path.text, "%s/%s", directory, name) < 0)
        path.text[0] = '\0';
    return path;
}

varve_status vv_path_absolute(const char *path, vv_path *out, varve_error *err)
{
    vv_path here = { "" };
    if (path[0] != '/' && !getcwd(here.text, sizeof here.text))
        return check(errno, "find", path, err);
    *out = vv_path_join(here.text, path[0] == '/' ? path + 1 : path);
    return VARVE_OK;
}
