/* Numbers, durations, sizes and times, to and from text. Parsers fail with ERROR_INVALID. */
#pragma once

#include "util/arena.h"
#include "util/error.h"

/* Durations are milliseconds; a time is the duration since the Unix epoch, and 0 means unset. */
#define SECOND INT64_C(1000)
#define MINUTE (60 * SECOND)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)
#define NANOSECONDS_PER_MS INT64_C(1000000)

/* A duration or size without limit. */
#define NEVER INT64_C(-1)

#define KIB INT64_C(1024)
#define MIB (1024 * KIB)
#define GIB (1024 * MIB)

MUST_CHECK bool parse_integer(const char *text, int64_t least, int64_t most, int64_t *value,
                              struct error *err);

/* "0.5" gives 500. */
MUST_CHECK bool parse_thousandths(const char *text, int64_t *value, struct error *err);

/* "90s", "1h30m", "1.5h", "7d", "2w" or "0", up to 200 years. */
MUST_CHECK bool parse_duration(const char *text, int64_t *duration, struct error *err);

/* As parse_duration(), or "never". */
MUST_CHECK bool parse_lifetime(const char *text, int64_t *duration, struct error *err);

/* "512m", "2G", "2GiB", "2gb" or plain bytes; every unit is a power of 1024. */
MUST_CHECK bool parse_size(const char *text, int64_t *bytes, struct error *err);

/* As parse_size(), where "never" and 0 are NEVER. */
MUST_CHECK bool parse_size_limit(const char *text, int64_t *bytes, struct error *err);
/* RFC 3339, with or without a fraction, or a bare date. */
MUST_CHECK bool parse_time(const char *text, int64_t *time, struct error *err);

/* The two largest units: "1h30m", "7d". */
const char *format_duration(struct arena *arena, int64_t duration);
const char *format_size(struct arena *arena, int64_t bytes);
const char *format_thousandths(struct arena *arena, int64_t value);

/* RFC 3339 in UTC, to the second or to the millisecond. */
const char *format_time(struct arena *arena, int64_t time);
const char *format_exact_time(struct arena *arena, int64_t time);

int64_t wall_clock(void);

/* A clock that never jumps, for timeouts. */
int64_t steady_clock(void);

/* The wall-clock time `lifetime` from now, or 0 for NEVER. */
int64_t deadline_after(int64_t lifetime);
bool deadline_passed(int64_t deadline);
