#include "cmd/process_flags.h"
#include "cmd/spec_flags.h"
#include "core/ops/job.h"
#include "core/ops/provision.h"

static const struct option option_image = {"image", 0, VALUE_TEXT, "REF",
                                           "in a new container of this image"};
static const struct option option_from = {
    "from", 0, VALUE_TEXT, "SNAPSHOT", "in a throwaway copy of a snapshot", COMPLETE_SNAPSHOT};
static const struct option option_in = {
    "in", 0, VALUE_TEXT, "LEASE", "on a lease's volumes and network", COMPLETE_TARGET};
static const struct option option_copy_in = {
    "copy-in", 0, VALUE_TEXT, "SRC:DST", "copy from the host before it starts", COMPLETE_FILE};
static const struct option option_copy_out = {"copy-out", 0, VALUE_TEXT, "SRC:DST",
                                              "copy to the host afterwards, even on failure"};

static bool read_copies(const struct arguments *args, const struct option *option,
                        struct pair_list *copies, struct error *err)
{
    struct string_list texts = option_texts(args, option);
    FOR_EACH(text, texts) {
        struct pair *copy = APPEND(args->arena, *copies);
        if (!text_cut(args->arena, *text, ':', &copy->key, &copy->value) || !*copy->key ||
            !*copy->value)
            return fail(err, ERROR_INVALID, "--%s: '%s' is not SRC:DST", option->name, *text);
        if (text_equal(copy->key, "-") || text_equal(copy->value, "-"))
            return fail(err, ERROR_INVALID,
                        "--%s: the standard streams are the command's; name a path", option->name);
    }
    return true;
}

static void print_name(struct console *console, const char *name)
{
    AUTO_JSON json_object *json = json_new_object();
    json_set_text(json, "name", name);
    if (console->json)
        print_json(console, json);
    else
        print_line(console, "%s", name);
}

static bool run(struct invocation *call, struct error *err)
{
    const struct arguments *args = &call->args;
    struct job_request request = {
        generate_name(&call->ctx, KIND_JOB),    option_text(args, &option_image),
        option_text(args, &option_from),        option_text(args, &option_in),
        has_option(args, &option_share_mounts), .options = read_deploy_options(args)};
    if (!request.image && !request.snapshot && !request.in) {
        error_set(err, ERROR_INVALID,
                  "say where to run it: --image REF, --from SNAPSHOT or --in LEASE");
        return fail_hint(err, "for example: fred run --image debian:12 -- uname -a");
    }
    if (!check_exclusive(args, OPTIONS(&option_from, &option_image), err) ||
        !check_exclusive(args, OPTIONS(&option_from, &option_in), err) ||
        !check_exclusive(args, OPTIONS(&option_detach, &option_copy_out), err) ||
        !read_process_request(args, !request.image || request.in, &request.process, err) ||
        !read_spec_options(call, &request.changes, err) ||
        !read_copies(args, &option_copy_in, &request.copy_in, err) ||
        !read_copies(args, &option_copy_out, &request.copy_out, err))
        return false;
    pairs_set_all(args->arena, &request.process.env, request.changes.env);
    request.changes.env = request.process.env;
    if (option_number(args, &option_disk, 0) && !call->ctx.config->volume_data_path)
        warn_if_disk_is_not_enforced(call, &(struct lease){0});
    if (!job_run(&call->ctx, &request, &call->exit_code, err))
        return false;
    if (request.process.detached)
        print_name(call->console, request.name);
    return true;
}

const struct verb verb_run = {
    "run",
    "run one job in a container that is removed afterwards",
    LINES("--image REF [OPTIONS] [--] COMMAND...",
          "--from SNAPSHOT[/SERVICE] [OPTIONS] [--] COMMAND...",
          "--in LEASE[/SERVICE] [--image REF] [OPTIONS] [--] COMMAND..."),
    LINES("fred run --image gcc:12 --copy-in .:src --copy-out src/out:. -- make -C src",
          "fred run --from build@tested --timeout 5m -- make test",
          "fred run --in shop/db --image busybox -- du -sh /var/lib/postgresql"),
    {{"Where", OPTIONS(&option_image, &option_from, &option_in, &option_share_mounts)},
     {"Command", OPTIONS(&option_interactive, &option_tty, &option_detach, &option_shell,
                         &option_command_timeout, &option_copy_in, &option_copy_out)},
     {"Size", OPTIONS(SIZE_OPTIONS)},
     {"Life and owner", OPTIONS(&option_ttl, &option_wait_capacity, &option_tenant, &option_label,
                                &option_callback_url)},
     {"Container", OPTIONS(CONTAINER_OPTIONS)},
     {"Placement", OPTIONS(&option_constraint)}},
    .takes_command = true,
    .passes_exit_code = true,
    .run = run,
};
