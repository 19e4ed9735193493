/* Open files: reading, writing, and the moments at which what was written goes on tape. */
#pragma once

#include "fs/save.h"

/* What the handles that write to one node share. */
struct writing {
    unsigned writers;
    bool unsaved; /* The node's bytes have changes that aren't on the tape. */
    int refusal;  /* The errno with which just those bytes were refused, or 0. */
    struct save save;
    struct timespec mtime; /* The node's, to go back to. */
    size_t effort;         /* How many bytes were parsed to find mistakes early. */
};

struct handle {
    LIST_ENTRY(handle) siblings;
    struct node *node;
    struct content *snapshot; /* The version that a reader of an editable view keeps. */
    bool uncached;            /* The kernel must keep out of its reads. */
    bool writes, appends;
    bool streams; /* It has only ever added to the end, as a shell's redirection does. */
    bool pending; /* It has changed the node since the last commit, if only by opening it. */
    bool written; /* It has done so since opening it. */
    bool stored;  /* Some of its changes are on the tape, and could still be taken back. */
    bool flushed; /* It was closed, at least once, after its last write(2). */
    int failure;  /* An errno: nothing more of this handle's may be stored. */
};

/* Takes the flags of open(2). */
struct handle *handle_open(struct mount *mount, struct node *node, int flags, struct error *error);

/* The bytes are good until the next request. */
bool handle_read(struct mount *mount, struct handle *handle, uint64_t offset, size_t size,
                 struct bytes *out, struct error *error);

/* `mapped` is for a page that was changed through mmap. */
bool handle_write(struct mount *mount, struct handle *handle, uint64_t offset, struct bytes bytes,
                  bool mapped, struct error *error);

bool handle_truncate(struct mount *mount, struct handle *handle, uint64_t size,
                     struct error *error);

/* For close(2): stores what the handle has written. */
bool handle_flush(struct mount *mount, struct handle *handle, struct error *error);

/* For fsync(2): stores what anyone has written to its node. */
bool handle_sync(struct mount *mount, struct handle *handle, struct error *error);

/* Stores what is left, for better or worse, since nobody hears of a failure; and frees it. */
void handle_release(struct mount *mount, struct handle *handle);

/* Frees it, and stores nothing more. */
void handle_cancel(struct mount *mount, struct handle *handle);

/* A request of this handle was refused unseen, so nothing more of it may be stored. */
void handle_fail(struct handle *handle, int code);

/* The same for a request that may have been anyone's: no save that is under way is stored. */
void handles_fail_pending(struct mount *mount, int code);

/* Frees the handles that are left at the end. Only if `unmounted` are their programs done. */
void handles_release_all(struct mount *mount, bool unmounted);

/* Starts afresh the writing of a node whose bytes were just stored, or whose name has changed. */
void writing_restart(struct mount *mount, struct node *node, bool stored);
