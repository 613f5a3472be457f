#include "cmd/process_flags.h"
#include "cmd/spec_flags.h"
#include "core/spec/rules.h"

static bool check_request(const struct invocation *call, const struct process_request *request,
                          struct error *err)
{
    const struct arguments *args = &call->args;
    struct findings f = {.arena = args->arena};
    rule_env(&f, "--env", request->env);
    rule_text(&f, "the command", request->command);
    if (request->user)
        rule_user(&f, "--user", request->user);
    return findings_check(&f, err);
}

static bool run(struct invocation *call, struct error *err)
{
    const struct arguments *args = &call->args;
    struct process_request request;
    struct target target;
    if (!target_parse(args->arena, args->operands.items[0], &target, err) ||
        !read_process_request(args, true, &request, err) ||
        !read_environment(args, &request.env, err))
        return false;
    request.user = option_text(args, &option_user);
    request.workdir = option_text(args, &option_workdir);
    return check_request(call, &request, err) &&
           process_exec(&call->ctx, &target, &request, &call->exit_code, err);
}

const struct verb verb_exec = {
    "exec",
    "run a command in a lease",
    LINES("[OPTIONS] LEASE[/SERVICE[/INDEX]] [--] [COMMAND...]"),
    LINES("fred exec build", "fred exec --timeout 10m build -- make test",
          "fred exec -i shop/db psql <schema.sql", "fred exec build -c 'make && make check'"),
    {{"Options", OPTIONS(&option_interactive, &option_tty, &option_detach, &option_shell,
                         PROCESS_OPTIONS, &option_command_timeout)}},
    .least_operands = 1,
    .most_operands = 1,
    .completion = COMPLETE_TARGET,
    .takes_command = true,
    .passes_exit_code = true,
    .run = run,
};
