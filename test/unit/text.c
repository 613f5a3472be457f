/* Text that people type: durations, sizes, environment files, variables. */
#include <stdlib.h>

#include "core/spec/env_file.h"
#include "test/unit/unit.h"
#include "util/path.h"
#include "util/unicode.h"
#include "util/units.h"

struct quantity {
    const char *text;
    int64_t value;
};

typedef bool quantity_parser(const char *text, int64_t *value, struct error *err);

static void assert_parses(quantity_parser *parse, const struct quantity *cases, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        AUTO_ERROR(err);
        int64_t value = 0;
        if (!parse(cases[i].text, &value, &err))
            fail_msg("%s: %s", cases[i].text, err.message);
        assert_int_equal(value, cases[i].value);
    }
}

static void assert_refuses(quantity_parser *parse, struct string_list texts)
{
    FOR_EACH(text, texts) {
        AUTO_ERROR(err);
        int64_t value;
        if (parse(*text, &value, &err))
            fail_msg("'%s' was accepted", *text);
        assert_int_equal(err.kind, ERROR_INVALID);
    }
}

static void durations(UNUSED_STATE)
{
    const struct quantity cases[] = {{"300ms", 300},
                                     {"90s", 90 * SECOND},
                                     {"1h30m", 90 * MINUTE},
                                     {"1.5h", 90 * MINUTE},
                                     {"7d", 7 * DAY},
                                     {"2w", 14 * DAY},
                                     {"0", 0},
                                     {"never", NEVER}};
    assert_parses(parse_lifetime, cases, COUNT_OF(cases));
    assert_refuses(parse_duration, STRINGS("", "5", "h", "-1s", "1 h", "1e3s", "1h30", "never",
                                           "99999999999999999999h", "201000w", "nans"));
}

static void sizes(UNUSED_STATE)
{
    const struct quantity cases[] = {{"512m", 512 * MIB}, {"2G", 2 * GIB}, {"2GiB", 2 * GIB},
                                     {"2gb", 2 * GIB},    {"1.5k", 1536},  {"17", 17}};
    assert_parses(parse_size, cases, COUNT_OF(cases));
    assert_refuses(parse_size, STRINGS("", "g", "-1m", "2x", "0x10", "9999999999999999999g"));
}

static void times_survive_being_written(UNUSED_STATE)
{
    AUTO_ARENA(arena);
    struct dice dice = dice_new();
    assert_string_equal(format_time(&arena, 1767607200 * SECOND), "2026-01-05T10:00:00Z");
    for (int i = 0; i < 1000; i++) {
        int64_t time = (int64_t)roll(&dice, INT32_MAX) * 1777 + 1;
        assert_parses(parse_time, &(struct quantity){format_exact_time(&arena, time), time}, 1);
    }
    assert_refuses(parse_time, STRINGS("", "2026-13-01", "2026-01-05T25:00:00Z", "yesterday"));
}

static void env_files_as_people_save_them(UNUSED_STATE)
{
    AUTO_ARENA(arena);
    AUTO_ERROR(err);
    struct pair_list env = {0};
    assert_true(env_file_parse(&arena,
                               "# comment\n\nexport A=1\n B = two words \nC=\"x # y\" # z\n"
                               "D='$A \\n'\nE=\nF=a=b#c\nG=\"two\nlines\"\n",
                               NULL, &env, &err));
    const struct pair expected[] = {{"A", "1"},         {"B", "two words"}, {"C", "x # y"},
                                    {"D", "$A \\n"},    {"E", ""},          {"F", "a=b#c"},
                                    {"G", "two\nlines"}};
    assert_int_equal(env.count, COUNT_OF(expected));
    for (size_t i = 0; i < COUNT_OF(expected); i++)
        assert_string_equal(pairs_get(env, expected[i].key), expected[i].value);
}

static void an_env_file_error_gives_the_line_and_not_the_value(UNUSED_STATE)
{
    AUTO_ARENA(arena);
    AUTO_ERROR(err);
    struct pair_list env = {0};
    assert_false(env_file_parse(&arena, "A=1\nB=\"hunter2\n", NULL, &env, &err));
    assert_true(text_contains(err.message, "2"));
    assert_false(text_contains(err.message, "hunter"));
}

static void variables_expand_as_in_compose(UNUSED_STATE)
{
    AUTO_ARENA(arena);
    AUTO_ERROR(err);
    const char *text;
    struct variables variables = {&arena};
    pairs_set(&arena, &variables.defaults, "UNIT_SET", "v");
    pairs_set(&arena, &variables.defaults, "UNIT_EMPTY", "");
    assert_true(variables_expand(&variables,
                                 "$UNIT_SET|${UNIT_EMPTY:-a}|${UNIT_EMPTY-b}|${UNIT_SET:+c}|$$x|"
                                 "${UNIT_UNSET:-${UNIT_SET}}",
                                 &text, &err));
    assert_string_equal(text, "v|a||c|$x|v");
    assert_false(variables_expand(&variables, "${UNIT_UNSET:?needed}", &text, &err));
    assert_true(text_contains(err.message, "needed"));
}

static void paths_are_cleaned_and_compared_by_component(UNUSED_STATE)
{
    AUTO_ARENA(arena);
    assert_string_equal(path_clean(&arena, "//a/./b/../c/"), "/a/c");
    assert_string_equal(path_clean(&arena, "/../.."), "/");
    assert_string_equal(path_within("/proc/1", "/proc"), "1");
    assert_null(path_within("/process", "/proc"));
}

static void text_cannot_drive_a_terminal(UNUSED_STATE)
{
    AUTO_BUFFER(shown);
    utf8_add_escaped(&shown, "é\x1b[2J\n\xff\xc2\x9b");
    assert_true(text_starts_with(shown.data, "é\\x1b[2J\\n\\xff"));
    assert_true(utf8_is_printable(shown.data));
    assert_false(utf8_is_valid("\xc0\x80", 2));
    assert_false(utf8_is_valid("\xed\xa0\x80", 3));
}

int run_text_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(durations),
        cmocka_unit_test(sizes),
        cmocka_unit_test(times_survive_being_written),
        cmocka_unit_test(env_files_as_people_save_them),
        cmocka_unit_test(an_env_file_error_gives_the_line_and_not_the_value),
        cmocka_unit_test(variables_expand_as_in_compose),
        cmocka_unit_test(paths_are_cleaned_and_compared_by_component),
        cmocka_unit_test(text_cannot_drive_a_terminal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
