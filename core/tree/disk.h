/* Reading a tree on disk: what a stat does not tell, and the files' data. */
#pragma once

#include "core/tree/extents.h"
#include "core/tree/walk.h"

struct disk_reader {
    struct tree_source content; /* only `read` is set: the data of the file that is open */
    struct tree_entry entry;    /* complete, with attributes and extents */

    struct cursor cursor;
    struct arena arena;
    int fd;
    struct extent_reader data;
};

struct disk_reader disk_reader(struct tree_root root);
void disk_reader_close(struct disk_reader *reader);

/* Completes a walked entry, which may be from a while ago. If it has vanished, *found is false. */
MUST_CHECK bool disk_reader_open(struct disk_reader *reader, const struct walked *walked,
                                 bool *found, struct error *err);

/*
 * Whether some process may have the open file open for writing, or mapped. Writes through a
 * mapping need not move the file's times, so its stat says nothing about its content.
 */
bool disk_reader_has_writers(const struct disk_reader *reader);

/* The whole tree, in tree order. */
struct tree_source *disk_source(struct tree_root root);
