#include <string.h>
#include <unistd.h>

#include "cmd/verbs.h"
#include "util/spawn.h"

enum {
    HELP_COLUMN = 31
};

static void print_title(struct console *console, const char *title)
{
    AUTO_BUFFER(line);
    buffer_add_char(&line, '\n');
    add_coloured(console, &line, COLOUR_BOLD, title);
    buffer_add_text(&line, ":\n");
    print_bytes(console, buffer_bytes(&line));
}

static void print_option(struct console *console, const struct option *option)
{
    AUTO_BUFFER(form);
    buffer_printf(&form, "  %c%c%c --%s", option->letter ? '-' : ' ',
                  option->letter ? option->letter : ' ', option->letter ? ',' : ' ', option->name);
    if (option->value_name)
        buffer_printf(&form, " %s", option->value_name);
    bool fits = form.length + 2 <= HELP_COLUMN;
    if (!fits)
        print_line(console, "%s", form.data);
    print_line(console, "%-*s%s", HELP_COLUMN, fits ? form.data : "", option->help);
}

static void print_group(struct console *console, const struct option_group *group)
{
    print_title(console, group->title);
    for (const struct option *const *option = group->options; *option; option++)
        print_option(console, *option);
}

void print_overview(struct console *console)
{
    print_line(console, "fred: leased Docker workspaces and service stacks");
    print_title(console, "Usage");
    print_line(console, "  fred [OPTIONS] COMMAND [ARGUMENTS]");
    for (const struct verb_section *section = verb_sections; section->title; section++) {
        print_title(console, section->title);
        for (const struct verb *const *verb = section->verbs; *verb; verb++)
            print_line(console, "  %-11s%s", (*verb)->name, (*verb)->summary);
    }
    print_group(console, &global_options);
    print_bytes(
        console,
        text_bytes(
            "\n`fred COMMAND -h` shows its options; `fred help COMMAND` opens its manual.\n"));
}

void print_verb_help(struct console *console, const struct verb *verb)
{
    print_line(console, "fred %s: %s", verb->name, verb->summary);
    print_title(console, "Usage");
    for (const char *const *usage = verb->usage; *usage; usage++)
        print_line(console, "  fred %s %s", verb->name, *usage);
    for (size_t i = 0; i < MOST_GROUPS && verb->groups[i].title; i++)
        print_group(console, &verb->groups[i]);
    print_title(console, "Examples");
    for (const char *const *example = verb->examples; *example; example++)
        print_line(console, "  %s", *example);
    print_bytes(console, text_bytes("\n`fred -h` shows the global options.\n"));
}

static bool has_manual(struct arena *arena, const char *page)
{
    AUTO_ERROR(cause);
    const char *place;
    return program_check(arena, STRINGS("man", "-w", page), &place, &cause) &&
           text_starts_with(place, "/");
}

static bool run(struct invocation *call, struct error *err)
{
    static const char *const topics[] = {"config", "manifest", "state"};
    if (!call->args.operands.count) {
        print_overview(call->console);
        return true;
    }
    const char *name = call->args.operands.items[0];
    const struct verb *verb = find_verb(name);
    const char *page = arena_printf(call->ctx.arena, "fred-%s", name);
    if (!verb && TEXT_INDEX(name, topics) < 0)
        return fail_unknown_verb(call->ctx.arena, name, err);
    if (has_manual(call->ctx.arena, page) && execlp("man", "man", page, (char *)NULL) < 0)
        return fail_errno(err, "cannot run man");
    if (!verb)
        return fail(err, ERROR_NOT_FOUND, "the manual page %s(5) is not installed", page);
    print_verb_help(call->console, verb);
    return true;
}

const struct verb verb_help = {
    "help",
    "open a command's manual page",
    LINES("[COMMAND | config | manifest | state]"),
    LINES("fred help snapshot", "fred help config"),
    .most_operands = 1,
    .completion = COMPLETE_VERB,
    .needs = NEEDS_NOTHING,
    .run = run,
};
