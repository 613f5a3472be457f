#include "cmd/bar.h"

#include <inttypes.h>

#include "util/unicode.h"
#include "util/units.h"

enum {
    BAR_WIDTH = 20
};

void draw_bar(struct progress progress, int64_t tick, unsigned columns, struct buffer *line)
{
    static const char spinner[] = "|/-\\";
    AUTO_ARENA(arena);
    AUTO_BUFFER(tail);
    if (progress.total > 0) {
        int64_t filled = min_i64(progress.done, progress.total) * BAR_WIDTH / progress.total;
        buffer_printf(&tail, " [%-*.*s]", BAR_WIDTH, (int)filled, "####################");
    }
    if (progress.in_bytes)
        buffer_printf(&tail, " %s%s%s", format_size(&arena, progress.done),
                      progress.total ? " of " : "",
                      progress.total ? format_size(&arena, progress.total) : "");
    else if (progress.total)
        buffer_printf(&tail, " %" PRId64 " of %" PRId64, progress.done, progress.total);
    /* A line that wraps cannot be drawn over. */
    int64_t room = (int64_t)(columns ? columns : 80) - (int64_t)tail.length - 3;
    AUTO_BUFFER(label);
    utf8_add_escaped(&label, progress.label);
    buffer_printf(line, "\r%c %.*s%s\033[K", spinner[tick % 4], (int)max_i64(room, 0), label.data,
                  room > 0 ? buffer_text(&tail) : "");
}
