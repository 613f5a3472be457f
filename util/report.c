#include "util/report.h"

void report(struct reporter *reporter, enum report_level level, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    AUTO_FREE char *text = xvasprintf(format, values);
    va_end(values);
    reporter->message(reporter, level, text);
}

void report_bytes(struct reporter *reporter, const char *label, int64_t done, int64_t total)
{
    reporter->progress(reporter, (struct progress){label, done, total, true});
}

void report_progress_end(struct reporter *reporter)
{
    reporter->progress(reporter, (struct progress){0});
}
