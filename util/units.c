#include "util/units.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "util/text.h"

#define LONGEST_DURATION (DAY * 365 * 200)
#define LARGEST_SIZE (GIB * GIB)

bool parse_integer(const char *text, int64_t least, int64_t most, int64_t *value, struct error *err)
{
    if (!text_made_of(text + (*text == '-'), DIGITS))
        return fail(err, ERROR_INVALID, "'%s' is not a whole number", text);
    errno = 0;
    int64_t number = strtoll(text, NULL, 10);
    if (errno || number < least || number > most)
        return fail(err, ERROR_INVALID, "%s is not between %" PRId64 " and %" PRId64, text, least,
                    most);
    *value = number;
    return true;
}

/* Reads digits with an optional fraction, and none of the other forms that strtod() takes. */
static bool take_decimal(const char **text, long double *value)
{
    size_t whole = strspn(*text, DIGITS);
    size_t fraction = (*text)[whole] == '.' ? strspn(*text + whole + 1, DIGITS) : 0;
    if (!whole && !fraction)
        return false;
    size_t length = whole + (fraction ? fraction + 1 : 0);
    AUTO_FREE char *digits = xstrndup(*text, length);
    *value = strtold(digits, NULL);
    *text += length;
    return true;
}

bool parse_thousandths(const char *text, int64_t *value, struct error *err)
{
    const char *rest = text;
    long double number;
    if (!take_decimal(&rest, &number) || *rest || number > 1e9L)
        return fail(err, ERROR_INVALID, "'%s' is not a number such as 2 or 0.5", text);
    *value = llroundl(number * 1000);
    return true;
}

static bool take_time_unit(const char **text, long double *milliseconds)
{
    static const struct {
        const char *name;
        long double milliseconds;
    } units[] = {{"ns", 1e-6L}, {"us", 1e-3L}, {"\xc2\xb5s", 1e-3L}, {"ms", 1},     {"s", SECOND},
                 {"m", MINUTE}, {"h", HOUR},   {"d", DAY},           {"w", 7 * DAY}};
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        const char *rest = text_after(*text, units[i].name);
        if (rest) {
            *text = rest;
            *milliseconds = units[i].milliseconds;
            return true;
        }
    }
    return false;
}

bool parse_duration(const char *text, int64_t *duration, struct error *err)
{
    long double total = 0;
    const char *rest = text_equal(text, "0") ? "0s" : text;
    do {
        long double count;
        long double unit;
        if (!take_decimal(&rest, &count) || !take_time_unit(&rest, &unit))
            return fail(err, ERROR_INVALID, "'%s' is not a duration such as 90s, 1h30m or 7d",
                        text);
        total += count * unit;
    } while (*rest);
    if (total > LONGEST_DURATION)
        return fail(err, ERROR_INVALID, "'%s' is longer than 200 years", text);
    *duration = total > 0 && total < 1 ? 1 : llroundl(total);
    return true;
}

bool parse_lifetime(const char *text, int64_t *duration, struct error *err)
{
    if (!text_equal(text, "never"))
        return parse_duration(text, duration, err);
    *duration = NEVER;
    return true;
}

static bool size_unit(const char *text, long double *bytes)
{
    static const char prefixes[] = "kKmMgGtTpP";
    const char *prefix = *text ? strchr(prefixes, *text) : NULL;
    *bytes = prefix ? ldexpl(1, 10 * (int)((prefix - prefixes) / 2 + 1)) : 1;
    if (prefix)
        text += text[1] == 'i' || text[1] == 'I' ? 2 : 1;
    return !*text || strcasecmp(text, "b") == 0;
}

bool parse_size(const char *text, int64_t *bytes, struct error *err)
{
    const char *rest = text;
    long double count;
    long double unit;
    if (!take_decimal(&rest, &count) || !size_unit(rest + (rest[0] == ' ' && rest[1]), &unit))
        return fail(err, ERROR_INVALID, "'%s' is not a size such as 512m or 2G", text);
    if (count * unit > LARGEST_SIZE)
        return fail(err, ERROR_INVALID, "'%s' is too large a size", text);
    *bytes = llroundl(count * unit);
    return true;
}

bool parse_size_limit(const char *text, int64_t *bytes, struct error *err)
{
    if (!parse_size(text_equal(text, "never") ? "0" : text, bytes, err))
        return false;
    *bytes = *bytes ? *bytes : NEVER;
    return true;
}

bool parse_time(const char *text, int64_t *time, struct error *err)
{
    struct tm fields = {0};
    long double fraction = 0;
    const char *rest = strptime(text, "%Y-%m-%d", &fields);
    if (rest && *rest) {
        rest = strptime(rest, "T%H:%M:%S", &fields);
        if (rest && *rest == '.' && !take_decimal(&rest, &fraction))
            rest = NULL;
        if (rest)
            rest = strptime(rest, "%z", &fields);
    }
    if (!rest || *rest)
        return fail(err, ERROR_INVALID, "'%s' is not a time such as 2026-01-05T10:00:00Z", text);
    int64_t offset = fields.tm_gmtoff;
    *time = (timegm(&fields) - offset) * SECOND + llroundl(fraction * 1e9L) / NANOSECONDS_PER_MS;
    return true;
}

const char *format_duration(struct arena *arena, int64_t duration)
{
    static const int64_t lengths[] = {DAY, HOUR, MINUTE, SECOND};
    static const char letters[] = "dhms";
    if (duration == NEVER)
        return "never";
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        if (duration < lengths[i])
            continue;
        int64_t large = duration / lengths[i];
        int64_t small = i + 1 < COUNT_OF(lengths) ? duration % lengths[i] / lengths[i + 1] : 0;
        if (!small)
            return arena_printf(arena, "%" PRId64 "%c", large, letters[i]);
        return arena_printf(arena, "%" PRId64 "%c%" PRId64 "%c", large, letters[i], small,
                            letters[i + 1]);
    }
    return duration ? arena_printf(arena, "%" PRId64 "ms", duration) : "0s";
}

const char *format_size(struct arena *arena, int64_t bytes)
{
    static const char *const units[] = {"B", "KiB", "MiB", "GiB", "TiB", "PiB"};
    double count = (double)bytes;
    size_t unit = 0;
    for (; count >= 1024 && unit + 1 < COUNT_OF(units); unit++)
        count /= 1024;
    int decimals = count < 100 && count != floor(count) ? 1 : 0;
    return arena_printf(arena, "%.*f %s", decimals, count, units[unit]);
}

const char *format_thousandths(struct arena *arena, int64_t value)
{
    return arena_printf(arena, "%.12g", (double)value / 1000);
}

static const char *format_date_and_clock(struct arena *arena, int64_t time)
{
    time_t seconds = time / SECOND;
    struct tm t = {0};
    gmtime_r(&seconds, &t);
    return arena_printf(arena, "%04d-%02d-%02dT%02d:%02d:%02d", t.tm_year + 1900, t.tm_mon + 1,
                        t.tm_mday, t.tm_hour, t.tm_min, t.tm_sec);
}

const char *format_time(struct arena *arena, int64_t time)
{
    return arena_printf(arena, "%sZ", format_date_and_clock(arena, time));
}

const char *format_exact_time(struct arena *arena, int64_t time)
{
    return arena_printf(arena, "%s.%03dZ", format_date_and_clock(arena, time),
                        abs((int)(time % SECOND)));
}

static int64_t read_clock(clockid_t clock)
{
    struct timespec now;
    require(clock_gettime(clock, &now) == 0);
    return now.tv_sec * SECOND + now.tv_nsec / NANOSECONDS_PER_MS;
}

int64_t wall_clock(void)
{
    return read_clock(CLOCK_REALTIME);
}

int64_t steady_clock(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

int64_t deadline_after(int64_t lifetime)
{
    return lifetime == NEVER ? 0 : wall_clock() + lifetime;
}

bool deadline_passed(int64_t deadline)
{
    return deadline && deadline <= wall_clock();
}
