/* How the lower layers, which never print, tell the user what is going on. Any thread may. */
#pragma once

#include "util/base.h"

enum report_level {
    REPORT_TRACE,
    REPORT_NOTICE,
    REPORT_WARNING,
    REPORT_FAULT, /* what went wrong with a user's command; never silenced */
};

struct progress {
    const char *label; /* NULL takes the bar away */
    int64_t done;
    int64_t total; /* 0 if not known */
    bool in_bytes;
};

struct reporter {
    void (*message)(struct reporter *self, enum report_level level, const char *text);
    void (*progress)(struct reporter *self, struct progress progress);
};

PRINTF_LIKE(3, 4)
void report(struct reporter *reporter, enum report_level level, const char *format, ...);
void report_bytes(struct reporter *reporter, const char *label, int64_t done, int64_t total);
void report_progress_end(struct reporter *reporter);
