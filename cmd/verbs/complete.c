/*
 * What the shells' completion scripts call: `fred __complete -- WORD...`, where the last word is
 * the one being typed. It prints "CANDIDATE<tab>DESCRIPTION" lines, and ":files" if file names
 * would do too. It never makes a state directory or asks an engine, and it fails in silence.
 */
#include <string.h>

#include "cmd/verbs.h"
#include "core/snapshot/snapshot.h"
#include "util/file.h"

struct completer {
    struct context ctx;
    struct console *console;
    struct arguments args;
    const struct verb *verb;
    const char *prefix; /* "--option=", if the word has that form */
    const char *word;
};

static void offer(const struct completer *c, const char *candidate, const char *description)
{
    if (text_starts_with(candidate, c->word))
        print_bytes(c->console, text_bytes(arena_printf(c->ctx.arena, "%s%s\t%s\n", c->prefix,
                                                        candidate, description)));
}

static void offer_services(const struct completer *c, const struct lease *lease, const char *suffix)
{
    FOR_EACH(service, lease->current.spec.services)
        if (lease->current.spec.services.count > 1 || strchr(c->word, '/'))
            offer(c, arena_printf(c->ctx.arena, "%s/%s%s", lease->name, service->name, suffix),
                  "service");
}

static void offer_leases(const struct completer *c, enum completion kind)
{
    AUTO_ERROR(cause);
    struct lease_list leases;
    struct unreadable_list unreadable = {0};
    bool is_copy = kind == COMPLETE_FILE;
    if (!c->ctx.store || !lease_load_all(&c->ctx, &leases, &unreadable, &cause))
        return;
    FOR_EACH(lease, leases) {
        bool is_retained = lease->status == STATUS_RETAINED;
        if (kind == COMPLETE_RESTORABLE ? is_retained : !is_retained || !is_copy)
            offer(c, arena_printf(c->ctx.arena, "%s%s", lease->name, is_copy ? ":" : ""),
                  status_names[lease->status]);
        if (kind == COMPLETE_TARGET || (is_copy && !is_retained))
            offer_services(c, lease, is_copy ? ":" : "");
    }
}

static void offer_snapshots(const struct completer *c)
{
    AUTO_ERROR(cause);
    struct snapshot_list snapshots;
    struct unreadable_list unreadable = {0};
    if (!c->ctx.store || !snapshot_load_all(&c->ctx, NULL, &snapshots, &unreadable, &cause))
        return;
    FOR_EACH(snapshot, snapshots) {
        offer(c, snapshot_ref_text(c->ctx.arena, snapshot), "snapshot");
        if (snapshot == snapshots.items || !text_equal(snapshot[-1].lease, snapshot->lease))
            offer(c, arena_printf(c->ctx.arena, "%s@" LATEST_SNAPSHOT, snapshot->lease),
                  "its newest snapshot");
    }
}

static void offer_skus(const struct completer *c)
{
    struct findings f = {.arena = c->ctx.arena};
    struct config config;
    config_load(&f, config_path(&c->args), &config);
    FOR_EACH(sku, config.skus)
        offer(c, sku->name,
              arena_printf(f.arena, "%s CPU, %s",
                           format_thousandths(f.arena, sku->resources.cpu_millis),
                           format_size(f.arena, sku->resources.memory_mb * MIB)));
    FOR_EACH(alias, config.sku_aliases)
        offer(c, alias->key, alias->value);
}

static void offer_kind(const struct completer *c, enum completion kind)
{
    struct string_list verbs =
        kind == COMPLETE_VERB ? verb_names(c->ctx.arena) : (struct string_list){0};
    FOR_EACH(name, verbs)
        offer(c, *name, find_verb(*name)->summary);
    if (kind == COMPLETE_FILE)
        print_line(c->console, ":files");
    if (kind == COMPLETE_SKU)
        offer_skus(c);
    if (kind == COMPLETE_LEASE || kind == COMPLETE_TARGET || kind == COMPLETE_LEASE_OR_SNAPSHOT ||
        kind == COMPLETE_RESTORABLE)
        offer_leases(c, kind);
    if (kind == COMPLETE_SNAPSHOT || kind == COMPLETE_LEASE_OR_SNAPSHOT ||
        kind == COMPLETE_RESTORABLE)
        offer_snapshots(c);
}

static void offer_values(const struct completer *c, const struct option *option)
{
    struct string_list choices = option->type == VALUE_CHOICE
                                     ? text_split(c->ctx.arena, option->value_name, '|')
                                     : (struct string_list){0};
    FOR_EACH(choice, choices)
        offer(c, *choice, "");
    offer_kind(c, option->completion);
}

/* The option that `word` names, if it takes a value. */
static const struct option *valued_option(const struct completer *c, const char *word)
{
    struct option_list options = options_of(c->ctx.arena, c->verb);
    FOR_EACH(option, options)
        if ((*option)->type != VALUE_NONE &&
            (text_equal(text_after(word, "--"), (*option)->name) ||
             (word[0] == '-' && word[1] && word[1] == (*option)->letter && !word[2])))
            return *option;
    return NULL;
}

static void complete(struct completer *c, const char *previous)
{
    struct option_list options = options_of(c->ctx.arena, c->verb);
    const struct option *option = valued_option(c, previous);
    const char *name;
    const char *value;
    if (!option && text_starts_with(c->word, "--") &&
        text_cut(c->ctx.arena, c->word, '=', &name, &value) && (option = valued_option(c, name))) {
        c->prefix = arena_printf(c->ctx.arena, "%s=", name);
        c->word = value;
    }
    if (option) {
        offer_values(c, option);
    } else if (*c->word == '-') {
        FOR_EACH(each, options)
            offer(c, arena_printf(c->ctx.arena, "--%s", (*each)->name), (*each)->help);
    } else if (!c->verb || c->args.operands.count < c->verb->most_operands) {
        offer_kind(c, c->verb ? c->verb->completion : COMPLETE_VERB);
        if (c->verb == &verb_cp)
            offer_leases(c, COMPLETE_FILE);
    }
}

static bool run(struct invocation *call, struct error *err)
{
    AUTO_ERROR(ignored);
    CLEANUP(store_close) struct store store = {.fd = -1};
    struct string_list words = call->args.command;
    struct completer c = {call->ctx,
                          call->console,
                          {.arena = call->ctx.arena},
                          NULL,
                          "",
                          words.count ? words.items[--words.count] : ""};
    const char *previous = words.count ? words.items[words.count - 1] : "";
    /* The line is unfinished, so it need not parse; what was understood of it is enough. */
    if (parse_global_options(&words, &c.args, &ignored) && words.count) {
        c.verb = find_verb(words.items[0]);
        BEST_EFFORT(c.verb &&
                    parse_arguments(c.verb, (struct string_list){words.items + 1, words.count - 1},
                                    &c.args, &ignored));
        if (!c.verb || c.args.command.count || text_equal(previous, "--"))
            return true;
    }
    const char *directory = state_directory(&c.args);
    error_clear(&ignored);
    if (file_exists(arena_printf(c.ctx.arena, "%s/format.json", directory)) &&
        store_open(c.ctx.arena, directory, &store, &ignored))
        c.ctx.store = &store;
    complete(&c, previous);
    return console_flush(call->console, err);
}

const struct verb verb_complete = {
    "__complete",
    "list what could come next on a command line",
    LINES("-- WORD..."),
    LINES("fred __complete -- exec bui"),
    .takes_command = true,
    .needs = NEEDS_NOTHING,
    .run = run,
};
