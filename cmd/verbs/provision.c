#include "core/ops/provision.h"
#include "cmd/show.h"
#include "cmd/spec_flags.h"

static const struct option option_image = {"image", 0, VALUE_TEXT, "REF",
                                           "a workspace from this image"};
static const struct option option_serve = {"serve", 0, VALUE_NONE, NULL,
                                           "run the image's own command as a service"};
static const struct option option_if_absent = {"if-absent", 0, VALUE_NONE, NULL,
                                               "if it exists with this spec, use and renew it"};

static bool read_description(const struct arguments *args, struct description *description,
                             struct error *err)
{
    const char *image = option_text(args, &option_image);
    if (!check_exclusive(args, OPTIONS(&option_image, &option_manifest, &option_compose), err))
        return false;
    if (image) {
        *description = (struct description){
            has_option(args, &option_serve) ? FORM_SERVE : FORM_WORKSPACE, image, args->command};
        return true;
    }
    if (!read_file_description(args, description)) {
        error_set(err, ERROR_INVALID,
                  "say what to provision: --image REF, -f MANIFEST or --compose FILE");
        return fail_hint(err, "for example: fred provision build --image debian:12");
    }
    return (!args->command.count && !has_option(args, &option_serve)) ||
           fail(err, ERROR_INVALID, "a command, or --serve, goes only with --image");
}

static bool run(struct invocation *call, struct error *err)
{
    const struct arguments *args = &call->args;
    struct provision_request request = {args->operands.count ? args->operands.items[0] : NULL,
                                        .if_absent = has_option(args, &option_if_absent),
                                        .options = read_deploy_options(args)};
    struct findings f = {.arena = call->ctx.arena};
    struct description description;
    struct spec_options options;
    struct lease lease;
    if (request.if_absent && !request.name)
        return fail(err, ERROR_INVALID, "--if-absent needs a name to look for");
    if (!read_description(args, &description, err) || !read_spec_options(call, &options, err))
        return false;
    spec_build(&f, call->ctx.config, &description, NULL, &options, &request.spec);
    if (!accept_findings(call, &f, err) || !provision(&call->ctx, &request, &lease, err))
        return false;
    warn_if_disk_is_not_enforced(call, &lease);
    print_lease_result(call, &lease);
    return true;
}

const struct verb verb_provision = {
    "provision",
    "make a workspace, a service or a stack",
    LINES("[NAME] --image REF [OPTIONS] [-- COMMAND...]", "[NAME] --image REF --serve [OPTIONS]",
          "[NAME] -f MANIFEST [OPTIONS]", "[NAME] --compose FILE [OPTIONS]"),
    LINES("fred provision build --image debian:12 --ttl 2h",
          "fred provision cache --image redis:7 --serve -p 6379",
          "fred provision shop -f shop.yaml --tenant acme --scale web=3"),
    {{"What to run", OPTIONS(&option_image, &option_serve, &option_manifest, &option_compose)},
     {"Size", OPTIONS(SIZE_OPTIONS, &option_scale)},
     {"Life", OPTIONS(&option_ttl, &option_idle, &option_on_expiry, &option_if_absent,
                      &option_wait_capacity, &option_ready_timeout)},
     {"Owner", OPTIONS(&option_tenant, &option_label, &option_callback_url, &option_domain)},
     {"Container", OPTIONS(CONTAINER_OPTIONS)},
     {"Placement", OPTIONS(&option_constraint)}},
    .most_operands = 1,
    .takes_command = true,
    .run = run,
};
