#include "tests/store/disk.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { MOST_NODES = 1024, MOST_FDS = 256 };

/* The names of a directory, and the file that each leads to. */
typedef struct listing {
    file_list *names;
    size_t files[VV_COUNT(((file_list *)0)->names)];
} listing;

static size_t find(const listing *list, const char *name)
{
    size_t i = 0;
    while (i < list->names->n && strcmp(list->names->names[i], name) != 0)
        i++;
    return i;
}

static void unlist(listing *list, const char *name)
{
    const size_t i = find(list, name);
    if (i == list->names->n)
        return;
    const size_t last = --list->names->n;
    memmove(list->names->names[i], list->names->names[last], sizeof list->names->names[i]);
    list->files[i] = list->files[last];
}

static void apply_to_names(listing *list, const event *e)
{
    unlist(list, e->name);
    if (e->kind == EVENT_REMOVE)
        return;
    unlist(list, e->old_name);
    assert_true(list->names->n < VV_COUNT(list->files));
    memcpy(list->names->names[list->names->n], e->name, sizeof e->name);
    list->files[list->names->n++] = e->file;
}

/* ---- Recording ---------------------------------------------------------------------------- */

static struct {
    vv_path directory;
    vv_buffer events;
    file_list names;
    listing now;
    size_t n_nodes;
    size_t node_of_fd[MOST_FDS];
    size_t syncs_to_failure;
    bool fatal, dead;
} disk;

size_t disk_event_count(void)
{
    return disk.events.bytes / sizeof(event);
}

const event *disk_event(size_t index)
{
    return (const event *)disk.events.data + index;
}

static event *add_event(event_kind kind, size_t node)
{
    const event e = { .kind = kind, .node = node };
    assert_ok(vv_buffer_append(&disk.events, &e, sizeof e, ERR));
    return (event *)disk.events.data + disk_event_count() - 1;
}

static const char *name_of(const char *path)
{
    assert_string_equal(vv_path_parent(path).text, disk.directory.text);
    return strrchr(path, '/') + 1;
}

static void change_name(event_kind kind, const char *path, const char *old_name, size_t file)
{
    event *e = add_event(kind, NODE_DIRECTORY);
    e->file = file;
    snprintf(e->name, sizeof e->name, "%s", name_of(path));
    snprintf(e->old_name, sizeof e->old_name, "%s", old_name);
    apply_to_names(&disk.now, e);
}

static int record_open(const char *path, vv_open_mode mode, int *fd)
{
    const int code = disk.dead ? EIO : vv_io_posix.open(path, mode, fd);
    if (code != 0 || mode == VV_OPEN_READ)
        return code;
    const bool is_new = find(&disk.now, name_of(path)) == disk.names.n;
    assert_true(*fd < MOST_FDS && disk.n_nodes < MOST_NODES);
    if (is_new)
        change_name(EVENT_NAME, path, "", disk.n_nodes++);
    disk.node_of_fd[*fd] = disk.now.files[find(&disk.now, name_of(path))];
    if (!is_new && mode == VV_OPEN_REPLACE)
        add_event(EVENT_TRUNCATE, disk.node_of_fd[*fd]);
    return 0;
}

static int record_write(int fd, uint64_t offset, const void *data, size_t bytes, size_t *done)
{
    const int code = disk.dead ? EIO : vv_io_posix.write(fd, offset, data, bytes, done);
    if (code == 0) {
        event *e = add_event(EVENT_WRITE, disk.node_of_fd[fd]);
        e->offset = offset;
        assert_ok(vv_buffer_append(&e->data, data, *done, ERR));
    }
    return code;
}

static int record_truncate(int fd, uint64_t bytes)
{
    const int code = disk.dead ? EIO : vv_io_posix.truncate(fd, bytes);
    if (code == 0)
        add_event(EVENT_TRUNCATE, disk.node_of_fd[fd])->offset = bytes;
    return code;
}

static int sync_node(size_t node)
{
    const bool fails = disk.syncs_to_failure-- == 0;
    disk.dead |= fails && disk.fatal;
    if (!disk.dead)
        add_event(fails ? EVENT_FAILED_SYNC : EVENT_SYNC, node);
    return fails || disk.dead ? EIO : 0;
}

static int record_sync(int fd)
{
    return sync_node(disk.node_of_fd[fd]);
}

static int record_sync_directory(const char *path)
{
    if (strcmp(path, disk.directory.text) == 0)
        return sync_node(NODE_DIRECTORY);
    assert_string_equal(path, vv_path_parent(disk.directory.text).text);
    return sync_node(NODE_PARENT);
}

static int record_rename(const char *from, const char *to)
{
    const int code = disk.dead ? EIO : vv_io_posix.rename(from, to);
    if (code == 0)
        change_name(EVENT_RENAME, to, name_of(from),
                    disk.now.files[find(&disk.now, name_of(from))]);
    return code;
}

static int record_remove(const char *path)
{
    const int code = disk.dead ? EIO : vv_io_posix.remove(path);
    if (code == 0)
        change_name(EVENT_REMOVE, path, "", 0);
    return code;
}

static int record_make_directory(const char *path)
{
    const int code = vv_io_posix.make_directory(path);
    if (code == 0)
        add_event(EVENT_MAKE_DIRECTORY, NODE_PARENT);
    return code;
}

void disk_forget(void)
{
    for (size_t i = 0; i < disk_event_count(); i++)
        vv_buffer_free(&((event *)disk.events.data)[i].data);
    vv_buffer_free(&disk.events);
}

void disk_record(const char *directory)
{
    static vv_io_table io;
    io = vv_io_posix;
    io.open = record_open;
    io.write = record_write;
    io.truncate = record_truncate;
    io.sync = record_sync;
    io.sync_directory = record_sync_directory;
    io.rename = record_rename;
    io.remove = record_remove;
    io.make_directory = record_make_directory;

    disk_forget();
    snprintf(disk.directory.text, sizeof disk.directory.text, "%s", directory);
    disk.names.n = 0;
    disk.now.names = &disk.names;
    disk.n_nodes = NODE_FIRST_FILE;
    disk_recover();
    vv_io_install(&io);
}

void disk_stop(void)
{
    vv_io_install(&vv_io_posix);
}

void disk_fail_sync(size_t n, bool fatal)
{
    disk.syncs_to_failure = n;
    disk.fatal = fatal;
}

void disk_recover(void)
{
    disk.syncs_to_failure = SIZE_MAX;
    disk.dead = false;
}

/* ---- Losing power ------------------------------------------------------------------------- */

typedef enum fate { FATE_OPEN, FATE_SAFE, FATE_LOST } fate;

/* Each event's fate is settled by the next sync of its node. */
static void settle_fates(const power_loss *loss, uint8_t *fates)
{
    uint8_t next[MOST_NODES] = { FATE_OPEN };
    for (size_t i = loss->n_events; i-- > 0;) {
        const event *e = disk_event(i);
        if (e->kind >= EVENT_SYNC && i != loss->removed_sync)
            next[e->node] = e->kind == EVENT_SYNC ? FATE_SAFE : FATE_LOST;
        fates[i] = e->kind >= EVENT_SYNC ? FATE_LOST : next[e->node];
    }
}

static bool survives(power_loss *loss, const event *e, fate its_fate)
{
    if (its_fate != FATE_OPEN)
        return its_fate == FATE_SAFE;
    switch (loss->luck) {
    case LUCK_NAMES: return e->node < NODE_FIRST_FILE;
    case LUCK_RENAMES: return e->kind == EVENT_RENAME;
    case LUCK_REMOVALS: return e->kind == EVENT_REMOVE;
    case LUCK_RANDOM: return vv_random_below(&loss->seed, 3) > 0;
    default: return false;
    }
}

static void resize(vv_buffer *content, size_t bytes)
{
    assert_ok(vv_buffer_append(content, NULL, bytes - vv_min(bytes, content->bytes), ERR));
    content->bytes = bytes;
}

/* A torn write may lengthen the file and leave zeros or rubbish where its bytes should be. */
static void apply_write(const event *e, bool torn, uint64_t *seed, vv_buffer *content)
{
    const size_t old_bytes = content->bytes;
    const size_t bytes =
        torn && vv_random(seed) % 2 ? vv_random_below(seed, e->data.bytes) : e->data.bytes;
    const size_t hole = torn ? vv_random_below(seed, bytes + 1) : bytes;
    const size_t hole_end = hole + vv_random_below(seed, bytes - hole + 1);
    const bool rubbish = vv_random(seed) % 2;
    resize(content, vv_max(old_bytes, e->offset + bytes));
    uint8_t *to = (uint8_t *)content->data + e->offset;
    memcpy(to, e->data.data, hole);
    for (size_t i = hole; i < hole_end && rubbish; i++)
        to[i] = e->offset + i < old_bytes ? to[i] : (uint8_t)vv_random(seed);
    memcpy(to + hole_end, (const uint8_t *)e->data.data + hole_end, bytes - hole_end);
}

void disk_after(power_loss loss, folder *out)
{
    vv_buffer room = { 0 };
    resize(&room, loss.n_events);
    uint8_t *fates = room.data;
    settle_fates(&loss, fates);

    folder_free(out);
    out->exists = false;
    listing list = { .names = &out->files };
    for (size_t i = 0; i < loss.n_events; i++) {
        const event *e = disk_event(i);
        if (e->node == NODE_PARENT)
            out->exists |= survives(&loss, e, fates[i]);
        else if (e->node == NODE_DIRECTORY && survives(&loss, e, fates[i]))
            apply_to_names(&list, e);
    }
    for (size_t place = 0; place < out->files.n; place++) {
        for (size_t i = 0; i < loss.n_events; i++) {
            const event *e = disk_event(i);
            if (e->node != list.files[place] || !survives(&loss, e, fates[i]))
                continue;
            if (e->kind == EVENT_TRUNCATE)
                resize(&out->contents[place], e->offset);
            else
                apply_write(e, fates[i] == FATE_OPEN && vv_random(&loss.seed) % 2, &loss.seed,
                            &out->contents[place]);
        }
    }
    vv_buffer_free(&room);
}
