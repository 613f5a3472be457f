#include <string.h>
#include <unistd.h>

#include "cmd/verbs.h"
#include "core/copy/copy.h"
#include "util/path.h"

static const struct option option_archive = {"archive", 'a', VALUE_NONE, NULL,
                                             "keep owners, setuid bits and attributes"};
static const struct option option_follow = {"follow-link", 'L', VALUE_NONE, NULL,
                                            "copy what a source that is a symlink points to"};

struct end {
    const char *target; /* NULL on the host */
    const char *path;
};

/* As with docker, a host path that has a colon starts with / or . to tell it apart. */
static struct end split_end(struct arena *arena, const char *text)
{
    struct end end;
    if (strchr("/.", *text) || !text_cut(arena, text, ':', &end.target, &end.path))
        return (struct end){NULL, text};
    end.path = text_or(end.path, "/");
    return end;
}

static bool read_ends(const struct arguments *args, struct copy_request *request,
                      const char **target, bool *inwards, struct error *err)
{
    struct end destination = split_end(args->arena, args->operands.items[args->operands.count - 1]);
    struct end first = split_end(args->arena, args->operands.items[0]);
    *inwards = destination.target != NULL;
    *target = *inwards ? destination.target : first.target;
    request->destination = destination.path;
    for (size_t i = 0; i + 1 < args->operands.count; i++) {
        struct end source = split_end(args->arena, args->operands.items[i]);
        if (!*target || !text_equal(source.target, *inwards ? NULL : *target) || !*source.path ||
            !*destination.path) {
            error_set(err, ERROR_INVALID,
                      "one side must be LEASE:PATH, in one container, and the other on this host");
            return fail_hint(err, *inwards ? "between leases: fred cp a:/dir - | fred cp - b:/"
                                           : "for example: fred cp ./src build:/workspace");
        }
        strings_add(args->arena, &request->sources, source.path);
    }
    bool streams = text_equal(*inwards ? first.path : destination.path, "-");
    request->stream = *inwards ? STDIN_FILENO : STDOUT_FILENO;
    return !streams || !isatty(request->stream) ||
           fail(err, ERROR_INVALID, "- stands for a tar stream, and this is a terminal");
}

/* For a person at a terminal, who may expect scp's rule. */
static void point_out_root(const struct invocation *call, const struct use *use,
                           const char *operand)
{
    const char *path = strchr(operand, ':') + 1;
    if (*path != '/' && use_workdir(use)[1] && isatty(STDERR_FILENO))
        notice(&call->ctx, "copied to %s: as with docker, a path starts at /, not at %s",
               path_resolve(call->ctx.arena, "/", path), use_workdir(use));
}

static bool run(struct invocation *call, struct error *err)
{
    const struct arguments *args = &call->args;
    struct copy_request request = {.keep_owners = has_option(args, &option_archive),
                                   .follow_links = has_option(args, &option_follow)};
    const char *text;
    bool inwards;
    struct target target;
    AUTO_USE(use);
    if (!read_ends(args, &request, &text, &inwards, err) ||
        !target_parse(args->arena, text, &target, err) ||
        !use_begin(&call->ctx, &target, &use, err) ||
        !(inwards ? copy_in : copy_out)(&call->ctx, &use, &request, err))
        return false;
    if (inwards)
        point_out_root(call, &use, args->operands.items[args->operands.count - 1]);
    call->ctx.actions = &call->console->actions;
    FOR_EACH(source, request.sources)
        if (call->console->json && !text_equal(request.destination, "-"))
            report_action(&call->ctx, "copy", *source, "to %s",
                          args->operands.items[args->operands.count - 1]);
    if (!text_equal(request.destination, "-"))
        print_actions(call->console);
    return true;
}

const struct verb verb_cp = {
    "cp",
    "copy files into or out of a lease",
    LINES("[OPTIONS] SOURCE... LEASE[/SERVICE[/INDEX]]:PATH",
          "[OPTIONS] LEASE[/SERVICE[/INDEX]]:PATH... DESTINATION"),
    LINES("fred cp ./src build:/workspace", "fred cp build:/workspace/src/out/. ./dist",
          "git archive HEAD | fred cp - build:/workspace/src"),
    {{"Options", OPTIONS(&option_archive, &option_follow)}},
    .least_operands = 2,
    .most_operands = ANY_NUMBER,
    .completion = COMPLETE_FILE,
    .run = run,
};
