#include "cmd/verbs.h"

#include <stdlib.h>

#include "core/spec/locations.h"
#include "util/interrupt.h"
#include "util/path.h"

#define VERBS(...) ((const struct verb *const[]){__VA_ARGS__, NULL})

const struct verb_section verb_sections[] = {
    {"Make and use a lease", VERBS(&verb_provision, &verb_exec, &verb_run, &verb_cp, &verb_logs,
                                   &verb_ls, &verb_inspect, &verb_port)},
    {"Snapshots",
     VERBS(&verb_snapshot, &verb_restore, &verb_export, &verb_import, &verb_diff, &verb_verify)},
    {"Change or close a lease",
     VERBS(&verb_renew, &verb_stop, &verb_start, &verb_restart, &verb_update, &verb_releases,
           &verb_move, &verb_retain, &verb_rm)},
    {"Operate",
     VERBS(&verb_reap, &verb_stats, &verb_doctor, &verb_validate, &verb_version, &verb_help)},
    {0},
};

const struct verb *find_verb(const char *name)
{
    for (const struct verb_section *section = verb_sections; section->title; section++)
        for (const struct verb *const *verb = section->verbs; *verb; verb++)
            if (text_equal((*verb)->name, name))
                return *verb;
    return text_equal(name, verb_complete.name) ? &verb_complete : NULL;
}

struct string_list verb_names(struct arena *arena)
{
    struct string_list names = {0};
    for (const struct verb_section *section = verb_sections; section->title; section++)
        for (const struct verb *const *verb = section->verbs; *verb; verb++)
            strings_add(arena, &names, (*verb)->name);
    return names;
}

bool fail_unknown_verb(struct arena *arena, const char *name, struct error *err)
{
    static struct pair habits[] = {
        {"ps", "ls"},        {"list", "ls"},         {"status", "ls"},  {"create", "provision"},
        {"up", "provision"}, {"delete", "rm"},       {"remove", "rm"},  {"down", "rm"},
        {"destroy", "rm"},   {"commit", "snapshot"}, {"prune", "reap"}, {"gc", "reap"},
        {"shell", "exec"},   {"copy", "cp"},         {"info", "doctor"}};
    const char *nearest = text_or(pairs_get((struct pair_list){habits, COUNT_OF(habits)}, name),
                                  strings_nearest(verb_names(arena), name));
    error_set(err, ERROR_INVALID, "unknown command '%s'", name);
    return nearest ? fail_hint(err, "did you mean `fred %s`?", nearest)
                   : fail_hint(err, "`fred help` lists the commands");
}

void carry_on_after(struct invocation *call, const struct error *err)
{
    print_error(call->console, err);
    if (!call->exit_code)
        call->exit_code = err->kind == ERROR_INTERRUPTED ? ERROR_FAILED : (int)err->kind;
}

bool for_each_target(struct invocation *call, struct string_list targets,
                     bool (*act)(struct invocation *call, const char *target, struct error *err),
                     struct error *err)
{
    call->ctx.actions = &call->console->actions;
    FOR_EACH(target, targets) {
        AUTO_ERROR(cause);
        if (!interrupt_check(err))
            break;
        if (act(call, *target, &cause))
            continue;
        if (interrupt_signal())
            error_move(err, &cause);
        else
            carry_on_after(call, &cause);
    }
    print_actions(call->console);
    return !err->kind;
}

bool accept_findings(const struct invocation *call, const struct findings *f, struct error *err)
{
    FOR_EACH(finding, f->list)
        if (finding->level == FINDING_WARNING)
            warning(&call->ctx, "%s: %s", finding->where, finding->message);
    return findings_check(f, err);
}

const char *config_path(const struct arguments *args)
{
    return text_or(option_text(args, &option_config), text_or(getenv("FRED_CONFIG"), NULL));
}

const char *state_directory(const struct arguments *args)
{
    return path_absolute(args->arena, text_or(option_text(args, &option_state_dir),
                                              text_or(getenv("FRED_STATE_DIR"),
                                                      default_state_directory(args->arena))));
}

struct context context_for(const struct invocation *call, const struct config *config,
                           const struct store *store, struct shared *shared)
{
    return (struct context){call->ctx.arena,
                            config,
                            store,
                            call->ctx.reporter,
                            NULL,
                            shared,
                            text_or(option_text(&call->args, &option_host), NULL),
                            option_number(&call->args, &option_lock_timeout, MINUTE)};
}

void be_impatient(struct invocation *call)
{
    call->ctx.shared->engine_timeout = min_i64(call->ctx.shared->engine_timeout, 5 * SECOND);
}
