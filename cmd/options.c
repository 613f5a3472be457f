#include "cmd/options.h"

#include <string.h>

#include "util/units.h"

const struct option option_state_dir = {
    "state-dir",  0, VALUE_TEXT, "DIR", "keep records and blobs here (FRED_STATE_DIR)",
    COMPLETE_FILE};
const struct option option_config = {
    "config", 0, VALUE_TEXT, "FILE", "read this config (FRED_CONFIG)", COMPLETE_FILE};
const struct option option_host = {"host", 'H', VALUE_TEXT, "HOST",
                                   "use this engine or Docker context"};
const struct option option_json = {"json", 0, VALUE_NONE, NULL, "print JSON"};
const struct option option_format = {"format", 0, VALUE_CHOICE, "text|json",
                                     "the same, as a choice"};
const struct option option_quiet = {"quiet", 'q', VALUE_NONE, NULL,
                                    "print less: no progress, only names"};
const struct option option_verbose = {"verbose", 'v', VALUE_NONE, NULL,
                                      "trace engine requests, with timings"};
const struct option option_lock_timeout = {"lock-timeout", 0, VALUE_WAIT, "DUR",
                                           "wait this long for a busy lease (60s)"};
const struct option option_help = {"help", 'h', VALUE_NONE, NULL, "show options and examples"};

const struct option_group global_options = {
    "Global options",
    OPTIONS(&option_state_dir, &option_config, &option_host, &option_json, &option_format,
            &option_quiet, &option_verbose, &option_lock_timeout, &option_help)};

static void add_group(struct arena *arena, struct option_list *list,
                      const struct option_group *group)
{
    for (const struct option *const *option = group->options; option && *option; option++)
        *APPEND(arena, *list) = *option;
}

struct option_list options_of(struct arena *arena, const struct verb *verb)
{
    struct option_list list = {0};
    for (size_t i = 0; verb && i < MOST_GROUPS; i++)
        add_group(arena, &list, &verb->groups[i]);
    add_group(arena, &list, &global_options);
    return list;
}

struct parser {
    const struct verb *verb;
    struct option_list known;
    struct string_list *words;
    struct arguments *args;
};

static const char *take_word(struct parser *p)
{
    if (!p->words->count)
        return NULL;
    p->words->count--;
    return *p->words->items++;
}

static bool convert_choice(struct arena *arena, const struct option *option, const char *text,
                           int64_t *number, struct error *err)
{
    struct string_list choices = text_split(arena, option->value_name, '|');
    *number = text_index(text, choices.items, choices.count);
    return *number >= 0 || fail(err, ERROR_INVALID, "'%s' is not one of %s", text,
                                strings_join(arena, choices, ", "));
}

static bool convert(struct arena *arena, const struct option *option, const char *text,
                    int64_t *number, struct error *err)
{
    switch (option->type) {
    case VALUE_CHOICE:
        return convert_choice(arena, option, text, number, err);
    case VALUE_COUNT:
        return parse_integer(text, 1, INT32_MAX, number, err);
    case VALUE_DURATION:
        return parse_lifetime(text, number, err) &&
               (*number || fail(err, ERROR_INVALID, "must be longer than 0; `never` is no limit"));
    case VALUE_WAIT:
        return parse_lifetime(text, number, err);
    case VALUE_SIZE:
        return parse_size(text, number, err);
    case VALUE_SIZE_LIMIT:
        return parse_size_limit(text, number, err);
    case VALUE_CORES:
        return parse_thousandths(text, number, err) &&
               (*number || fail(err, ERROR_INVALID, "must be more than 0"));
    default:
        return true;
    }
}

/* `attached` is the value that came in the same word, or NULL. */
static bool accept(struct parser *p, const struct option *option, const char *attached,
                   struct error *err)
{
    struct given_option given = {option, attached, 0};
    if (option->type == VALUE_NONE && attached)
        return fail(err, ERROR_INVALID, "--%s takes no value", option->name);
    if (option->type != VALUE_NONE && !attached && !(given.text = take_word(p)))
        return fail(err, ERROR_INVALID, "--%s needs a value: %s", option->name, option->value_name);
    if (given.text && !convert(p->args->arena, option, given.text, &given.number, err))
        return fail_while(err, "--%s", option->name);
    *APPEND(p->args->arena, p->args->options) = given;
    return true;
}

static bool fail_unknown(const struct parser *p, const char *dashes, const char *name,
                         const char *nearest, struct error *err)
{
    error_set(err, ERROR_INVALID, "unknown option '%s%s'", dashes, name);
    if (nearest)
        return fail_hint(err, "did you mean --%s?", nearest);
    return fail_hint(err, "`fred %s%s-h` lists the options", p->verb ? p->verb->name : "",
                     p->verb ? " " : "");
}

/* Never by prefix: a script that relied on one would break when an option is added. */
static bool parse_long(struct parser *p, const char *word, struct error *err)
{
    struct string_list names = {0};
    const char *name;
    const char *value;
    text_cut(p->args->arena, word, '=', &name, &value);
    FOR_EACH(option, p->known) {
        if (text_equal((*option)->name, name))
            return accept(p, *option, value, err);
        strings_add(p->args->arena, &names, (*option)->name);
    }
    return fail_unknown(p, "--", name, strings_nearest(names, name), err);
}

static bool parse_letters(struct parser *p, const char *letters, struct error *err)
{
    for (; *letters; letters++) {
        const struct option *found = NULL;
        FOR_EACH(option, p->known)
            found = (*option)->letter == *letters ? *option : found;
        if (!found)
            return fail_unknown(p, "-", arena_strndup(p->args->arena, letters, 1), NULL, err);
        if (found->type != VALUE_NONE)
            return accept(p, found, letters[1] ? letters + 1 + (letters[1] == '=') : NULL, err);
        if (!accept(p, found, NULL, err))
            return false;
    }
    return true;
}

static bool is_option(const char *word)
{
    return word[0] == '-' && word[1] && !text_equal(word, "--");
}

static bool parse_option(struct parser *p, struct error *err)
{
    const char *word = take_word(p);
    return word[1] == '-' ? parse_long(p, word + 2, err) : parse_letters(p, word + 1, err);
}

bool parse_global_options(struct string_list *words, struct arguments *args, struct error *err)
{
    struct parser p = {NULL, options_of(args->arena, NULL), words, args};
    while (words->count && is_option(words->items[0]) && !text_equal(words->items[0], "--version"))
        if (!parse_option(&p, err))
            return false;
    return true;
}

bool parse_arguments(const struct verb *verb, struct string_list words, struct arguments *args,
                     struct error *err)
{
    struct parser p = {verb, options_of(args->arena, verb), &words, args};
    while (words.count) {
        const char *word = words.items[0];
        bool is_marker = text_equal(word, "--");
        if (is_option(word)) {
            if (!parse_option(&p, err))
                return false;
        } else if (!is_marker &&
                   !(verb->passes_exit_code && args->operands.count == verb->most_operands)) {
            strings_add(args->arena, &args->operands, take_word(&p));
        } else {
            if (is_marker)
                take_word(&p);
            while (words.count && args->operands.count < verb->least_operands)
                strings_add(args->arena, &args->operands, take_word(&p));
            strings_add_all(args->arena, verb->takes_command ? &args->command : &args->operands,
                            words);
            break;
        }
    }
    return true;
}

bool check_operand_count(const struct verb *verb, const struct arguments *args, struct error *err)
{
    if (args->operands.count < verb->least_operands)
        error_set(err, ERROR_INVALID, "`%s` needs more arguments", verb->name);
    else if (args->operands.count > verb->most_operands)
        error_set(err, ERROR_INVALID, "unexpected argument '%s'",
                  args->operands.items[verb->most_operands]);
    else
        return true;
    return fail_hint(err, "usage: fred %s %s", verb->name, verb->usage[0]);
}

static const struct given_option *last_given(const struct arguments *args,
                                             const struct option *option)
{
    const struct given_option *last = NULL;
    FOR_EACH(given, args->options)
        last = given->option == option ? given : last;
    return last;
}

bool has_option(const struct arguments *args, const struct option *option)
{
    return last_given(args, option) != NULL;
}

const char *option_text(const struct arguments *args, const struct option *option)
{
    const struct given_option *given = last_given(args, option);
    return given ? given->text : NULL;
}

int64_t option_number(const struct arguments *args, const struct option *option, int64_t fallback)
{
    const struct given_option *given = last_given(args, option);
    return given ? given->number : fallback;
}

struct string_list option_texts(const struct arguments *args, const struct option *option)
{
    struct string_list texts = {0};
    FOR_EACH(given, args->options)
        if (given->option == option)
            strings_add(args->arena, &texts, given->text);
    return texts;
}

bool check_exclusive(const struct arguments *args, const struct option *const *options,
                     struct error *err)
{
    for (const struct option *first = NULL; *options; options++) {
        if (!has_option(args, *options))
            continue;
        if (first)
            return fail(err, ERROR_INVALID, "--%s and --%s cannot be used together", first->name,
                        (*options)->name);
        first = *options;
    }
    return true;
}
