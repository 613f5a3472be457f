/* Entries put aside, their data in a scratch file, to be given out later in any order. */
#pragma once

#include "core/tree/extents.h"

struct spooled {
    struct tree_entry entry;
    int64_t start; /* of its data in the scratch file, where holes stay holes */
};
DECLARE_LIST(spooled_list, struct spooled);

struct spool {
    struct arena arena;
    struct spooled_list entries;
    int fd;
    int64_t length;

    struct spooled playing;
    struct extent_reader data;
};

/* Takes over `scratch_fd`. */
struct spool spool_new(int scratch_fd);
void spool_free(struct spool *spool);

MUST_CHECK bool spool_add(struct spool *spool, const struct tree_entry *entry,
                          struct tree_source *content, struct error *err);

/* Makes spool_read() give the data of `spooled`. */
void spool_play(struct spool *spool, const struct spooled *spooled);
MUST_CHECK bool spool_read(struct spool *spool, struct file_piece *piece, struct error *err);

/* `source` in tree order. Takes over `source` and `scratch_fd`; keeps every path in memory. */
struct tree_source *sorted_source(struct tree_source *source, int scratch_fd);
