#include "fs/handle.h"

#include "fs/names.h"
#include "fs/stamp.h"
#include "fs/warning.h"

#include <fcntl.h>

enum {
    /* Past this, audio skips the kernel's cache: a long read is twice as fast without it. */
    CACHED_MAX_SIZE = 4 * MIB,

    /* Parsing at each write is quadratic. Past this much of it, the tries grow further apart. */
    EFFORT_FREE = 4 * MIB,
    EFFORT_PER_BYTE = 4,
};

static void note_change(struct handle *handle)
{
    struct node *node = handle->node;

    node->writing->unsaved = handle->pending = true;
    node->writing->refusal = 0;
    node->mtime = stamp_now();
}

static bool join_writers(struct mount *mount, struct handle *handle, int flags, struct error *error)
{
    struct node *node = handle->node;

    /* The name has gone to another node since it was looked up, and the kernel will try again. */
    if (!node->entry)
        return DECLINE(error, ESTALE);
    if (!node_check_editable(mount, node, error))
        return false;
    if (!node->writing) {
        node->writing = calloc(1, sizeof *node->writing);
        if (!node->writing)
            return FAIL_MEMORY(error);
    }
    if (!node->writing->unsaved) /* Its mistakes mustn't take back what others have saved. */
        writing_restart(mount, node, false);
    node->writing->writers++;
    handle->writes = true;
    handle->appends = flags & O_APPEND;
    handle->streams = (flags & O_ACCMODE) == O_WRONLY;
    if ((flags & O_TRUNC) && node_resize(mount, node, 0, error))
        note_change(handle);
    return true;
}

static bool join_readers(struct mount *mount, struct handle *handle, struct error *error)
{
    struct node *node = handle->node;
    const struct view *view = node_view(node);
    bool is_file = view == &views[VIEW_FILE];

    if (node->owns_bytes && (!view || is_file))
        return true;
    if (!node_load(mount, node, error))
        return false;
    if (view && view->edit && !is_file)
        handle->snapshot = content_keep(node->content);
    handle->uncached = handle->snapshot || (view && view->is_live) ||
                       (node->content->score && node->size > CACHED_MAX_SIZE);
    if (view && view->drops_doubt && !node->warned)
        warn_of_doubt(mount, node->entry);
    node->warned = true;
    return true;
}

struct handle *handle_open(struct mount *mount, struct node *node, int flags, struct error *error)
{
    struct handle *handle = calloc(1, sizeof *handle);
    bool writes = (flags & O_ACCMODE) != O_RDONLY || (flags & O_TRUNC);

    if (!handle) {
        (void)FAIL_MEMORY(error);
        return NULL;
    }
    handle->node = node;
    node_refresh(mount, node);
    if (writes ? !join_writers(mount, handle, flags, error) : !join_readers(mount, handle, error)) {
        free(handle);
        return NULL;
    }
    LIST_INSERT_HEAD(&node->handles, handle, siblings);
    return handle;
}

bool handle_read(struct mount *mount, struct handle *handle, uint64_t offset, size_t size,
                 struct bytes *out, struct error *error)
{
    struct node *node = handle->node;

    if (handle->snapshot)
        return content_read(handle->snapshot, offset, size, &mount->room, out, error);
    node_refresh(mount, node);
    if (node->owns_bytes) {
        *out = bytes_slice(buffer_bytes(&node->bytes), MIN(offset, node->bytes.size), size);
        return true;
    }
    return node_load(mount, node, error) &&
           content_read(node->content, offset, size, &mount->room, out, error);
}

/* The node shows the tape again. */
static void discard(struct mount *mount, struct node *node)
{
    node->writing->unsaved = false;
    node->writing->refusal = 0;
    node->mtime = node->writing->mtime;
    node_disown(mount, node);
    node_mark_saved(mount, node);
}

void handle_fail(struct handle *handle, int code)
{
    handle->failure = handle->writes ? code : 0;
    handle->pending = false;
}

/* The writers share their bytes, so all whose changes are among them must learn of the loss. */
static bool give_up(struct mount *mount, struct handle *handle, const struct error *error)
{
    struct node *node = handle->node;
    struct handle *other;

    if (!node_view(node))
        return false;
    handle->pending = true;
    LIST_FOREACH (other, &node->handles, siblings)
        if (other->pending || other->stored)
            handle_fail(other, error->code);
    save_undo(mount, &node->writing->save, node->entry);
    discard(mount, node);
    return false;
}

/* A shell's builtins see no error but that of a write. */
static bool can_become_valid(struct mount *mount, struct node *node, struct error *error)
{
    struct writing *writing = node->writing;
    bool thorough = writing->effort <= EFFORT_FREE + EFFORT_PER_BYTE * node->bytes.size;

    if (thorough)
        writing->effort += node->bytes.size + tape_cas(volume_tape(&mount->volume)).size;
    return save_admits(mount, &writing->save, node->entry, buffer_bytes(&node->bytes), thorough,
                       error);
}

bool handle_write(struct mount *mount, struct handle *handle, uint64_t offset, struct bytes bytes,
                  bool mapped, struct error *error)
{
    struct node *node = handle->node;

    if (handle->failure || !handle->writes)
        return DECLINE(error, handle->failure ? handle->failure : EBADF);
    node_refresh(mount, node);
    if (!node_own(mount, node, error))
        return give_up(mount, handle, error);
    if (handle->appends && !mapped)
        offset = node->bytes.size;
    handle->streams &= offset == node->bytes.size;
    if (!node_resize(mount, node, MAX(offset + bytes.size, node->bytes.size), error))
        return give_up(mount, handle, error);

    if (bytes.size > 0)
        memcpy(node->bytes.data + offset, bytes.data, bytes.size);
    note_change(handle);
    handle->written = true;
    handle->flushed &= mapped;
    if (handle->streams && node_view(node) && !can_become_valid(mount, node, error))
        return give_up(mount, handle, error);
    return true;
}

bool handle_truncate(struct mount *mount, struct handle *handle, uint64_t size, struct error *error)
{
    if (handle->failure || !handle->writes)
        return DECLINE(error, handle->failure ? handle->failure : EBADF);
    node_refresh(mount, handle->node);
    if (!node_resize(mount, handle->node, size, error))
        return false;
    note_change(handle);
    handle->written = true;
    handle->flushed = false;
    return true;
}

void writing_restart(struct mount *mount, struct node *node, bool stored)
{
    struct writing *writing = node->writing;
    struct handle *handle;

    if (stored)
        node_mark_saved(mount, node);
    if (!writing) {
        if (stored)
            node_disown(mount, node);
        return;
    }
    save_end(&writing->save);
    writing->unsaved &= !stored;
    writing->refusal = 0;
    writing->mtime = node->mtime;
    LIST_FOREACH (handle, &node->handles, siblings) {
        handle->pending &= !stored;
        handle->stored = false;
    }
}

/* After a refusal the bytes stay, since more writes may yet make them valid. */
static bool commit(struct mount *mount, struct node *node, struct error *error)
{
    struct writing *writing = node->writing;
    struct handle *handle;

    if (!writing || !writing->unsaved || !node_view(node))
        return true;
    if (writing->refusal)
        return DECLINE(error, writing->refusal);
    if (!save_store(mount, &writing->save, node->entry, buffer_bytes(&node->bytes), NULL, error)) {
        writing->refusal = error->code;
        save_undo(mount, &writing->save, node->entry);
        return false;
    }
    writing->unsaved = false;
    node_mark_saved(mount, node);
    LIST_FOREACH (handle, &node->handles, siblings) {
        handle->stored |= handle->pending;
        handle->pending = false;
    }
    return true;
}

bool handle_flush(struct mount *mount, struct handle *handle, struct error *error)
{
    struct node *node = handle->node;

    handle->flushed = true;
    if (handle->failure)
        return DECLINE(error, handle->failure);
    if (!handle->pending || !node_view(node))
        return true;
    if (handle->written)
        return commit(mount, node, error);

    /*
     * A shell closes the file that it has just emptied before any program writes to it, so this is
     * no time to store. But it is the last at which `cp /dev/null` or `touch` can hear a refusal.
     */
    return save_rehearse(mount, &node->writing->save, node->entry, buffer_bytes(&node->bytes),
                         error) ||
           DECLINE(error, error->code);
}

bool handle_sync(struct mount *mount, struct handle *handle, struct error *error)
{
    return handle->failure ? DECLINE(error, handle->failure) : commit(mount, handle->node, error);
}

static bool has_pending_writer(const struct node *node)
{
    const struct handle *handle;

    LIST_FOREACH (handle, &node->handles, siblings)
        if (handle->pending)
            return true;
    return false;
}

static void leave_writers(struct mount *mount, const struct handle *handle)
{
    struct node *node = handle->node;
    struct writing *writing = node->writing;

    if (node_view(node) && writing->unsaved && !has_pending_writer(node))
        discard(mount, node);
    if (handle->stored && !writing->unsaved) /* Whoever is left mustn't take this save back. */
        writing_restart(mount, node, false);
    if (--writing->writers > 0)
        return;

    save_end(&writing->save);
    free(writing);
    node->writing = NULL;
    if (node_view(node)) {
        node_disown(mount, node);
        names_abandon(mount, node->entry);
    }
}

void handle_cancel(struct mount *mount, struct handle *handle)
{
    struct node *node = handle->node;

    node->lookups++; /* Losing its name mustn't free it under us. */
    LIST_REMOVE(handle, siblings);
    if (handle->writes)
        leave_writers(mount, handle);
    content_release(handle->snapshot);
    free(handle);
    node->lookups--;
    node_unload(node);
    node_collect(mount, node);
}

void handle_release(struct mount *mount, struct handle *handle)
{
    struct node *node = handle->node;
    struct error error;

    bool caught_up = mount_catch_up(mount, &error);
    if (handle->pending && node_view(node) && !(caught_up && commit(mount, node, &error)))
        mount_log(mount, node->entry->folder, node->entry->name, &error);
    handle_cancel(mount, handle);
}

void handles_fail_pending(struct mount *mount, int code)
{
    const struct node *node;
    struct handle *handle;

    LIST_FOREACH (node, &mount->nodes, all)
        LIST_FOREACH (handle, &node->handles, siblings)
            if (handle->pending && node_view(node))
                handle_fail(handle, code);
}

/* A program that was cut off in mid-save has written only a first part, which must not stay. */
static void release_at_end(struct mount *mount, struct handle *handle, bool unmounted)
{
    struct node *node = handle->node;
    struct error error;

    if (handle->pending && node_view(node) && !(unmounted && handle->flushed)) {
        error_set(&error, EINTR, "the mount ended before the file was closed; it was not saved");
        mount_log(mount, node->entry->folder, node->entry->name, &error);
        handle->pending = false;
    }
    handle_release(mount, handle);
}

void handles_release_all(struct mount *mount, bool unmounted)
{
    struct node *node;

    LIST_FOREACH (node, &mount->nodes, all)
        node->lookups++; /* So that none leaves the list during the walk. */
    LIST_FOREACH (node, &mount->nodes, all)
        while (!LIST_EMPTY(&node->handles))
            release_at_end(mount, LIST_FIRST(&node->handles), unmounted);
}
