/* All file access goes through one table, so that tests can fail any call or cut the power. */
#ifndef VV_BASE_IO_H
#define VV_BASE_IO_H

#include "base/buffer.h"

typedef enum vv_open_mode {
    VV_OPEN_READ,
    VV_OPEN_REPLACE, /* read and write, starting empty */
    VV_OPEN_UPDATE,  /* read and write, created if missing */
    VV_OPEN_AMEND,   /* read and write one that exists */
    VV_OPEN_SEND,    /* write to a pipe or device that exists */
    VV_OPEN_SCRATCH  /* read and write a new file with no name; the path is its directory */
} vv_open_mode;

typedef struct vv_file_facts {
    uint64_t bytes;
    bool is_regular;        /* so it has a size, and can be mapped and read again */
    uint64_t device, inode; /* the same under each of its names */
} vv_file_facts;

/* Sees each name that does not start with a dot. Returns false to stop the listing. */
typedef bool vv_list_fn(void *context, const char *name);

/* An offset that means "where the last call ended", for pipes. */
#define VV_STREAM UINT64_MAX

/* Each call returns 0 or an errno value. Reads and writes may be short. */
typedef struct vv_io_table {
    int (*open)(const char *path, vv_open_mode mode, int *fd);
    void (*close)(int fd);
    int (*facts)(int fd, vv_file_facts *facts);
    int (*look)(const char *path, vv_file_facts *facts); /* at anything, without opening it */
    int (*read)(int fd, uint64_t offset, void *data, size_t bytes, size_t *done);
    int (*write)(int fd, uint64_t offset, const void *data, size_t bytes, size_t *done);
    int (*truncate)(int fd, uint64_t bytes);
    int (*sync)(int fd);
    void (*start_sync)(int fd, uint64_t offset, size_t bytes);
    int (*lock)(int fd, bool held); /* EWOULDBLOCK if another open file holds it */
    int (*map)(int fd, size_t bytes, const void **data);
    void (*unmap)(const void *data, size_t bytes);
    void (*evict)(const void *data, size_t bytes);
    int (*rename)(const char *from, const char *to);
    int (*remove)(const char *path);
    int (*make_directory)(const char *path);
    int (*sync_directory)(const char *path);
    int (*list)(const char *path, vv_list_fn *visit, void *context);
} vv_io_table;

extern const vv_io_table vv_io_posix;

/* For tests, while no other thread is in the library. `table` is borrowed until the next call. */
void vv_io_install(const vv_io_table *table);

/* The calls below name the path in their errors. A missing one is VARVE_NOT_FOUND. */

/* All zeros is a closed file. */
typedef struct vv_file {
    char *path; /* owned */
    int fd;
} vv_file;

varve_status vv_file_open(const char *path, vv_open_mode mode, vv_file *out, varve_error *err);

/* The process's standard input or output, which stays open when the file is closed. */
varve_status vv_file_open_standard(bool output, vv_file *out, varve_error *err);

void vv_file_close(vv_file *file);
varve_status vv_file_describe(const vv_file *file, vv_file_facts *out, varve_error *err);

/* `*done` is less than `bytes` only at the end of the file. */
varve_status vv_file_read(const vv_file *file, uint64_t offset, void *data, size_t bytes,
                          size_t *done, varve_error *err);
varve_status vv_file_write(const vv_file *file, uint64_t offset, const void *data, size_t bytes,
                           varve_error *err);
varve_status vv_file_truncate(const vv_file *file, uint64_t bytes, varve_error *err);
varve_status vv_file_sync(const vv_file *file, varve_error *err);

/* Lets the disk start on these bytes, so that a later sync has less to wait for. It promises
 * nothing, and leaves any error for that sync. */
void vv_file_start_sync(const vv_file *file, uint64_t offset, size_t bytes);

/* An exclusive lock that ends with the process. VARVE_BUSY at once if another has it. */
varve_status vv_file_lock(const vv_file *file, varve_error *err);
void vv_file_unlock(const vv_file *file);

/* A file's bytes, read-only. It outlives the file's handle and name. All zeros is no mapping. */
typedef struct vv_mapping {
    const uint8_t *data;
    size_t bytes;
} vv_mapping;

varve_status vv_file_map(const vv_file *file, vv_mapping *out, varve_error *err);
void vv_mapping_close(vv_mapping *mapping);

/* Stops counting the pages against this process. They come back when they are next read. */
void vv_mapping_evict(const vv_mapping *mapping);

varve_status vv_path_rename(const char *from, const char *to, varve_error *err);
varve_status vv_path_describe(const char *path, vv_file_facts *out, varve_error *err);

/* A file, or an empty directory. */
varve_status vv_path_remove(const char *path, varve_error *err);

/* Makes the directory and any missing above it, durably. One that exists is fine. */
varve_status vv_directory_make(const char *path, varve_error *err);
varve_status vv_directory_sync(const char *path, varve_error *err);
varve_status vv_directory_list(const char *path, vv_list_fn *visit, void *context,
                               varve_error *err);

/* One byte more than the longest path that the system takes. */
typedef struct vv_path {
    char text[4097];
} vv_path;

/* directory/name. One that is too long comes out too long for any call to accept. */
vv_path vv_path_join(const char *directory, const char *name);

/* The directory that holds it. */
vv_path vv_path_parent(const char *path);

/* The same place, whatever the working directory becomes. */
varve_status vv_path_absolute(const char *path, vv_path *out, varve_error *err);

#endif
