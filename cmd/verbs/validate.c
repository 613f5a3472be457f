#include "cmd/show.h"
#include "cmd/spec_flags.h"

static void check_file(struct findings *f, const struct config *config,
                       const struct description *description)
{
    struct spec_options options = {0};
    struct spec spec;
    /* Which size it will be given is not the file's business. */
    *APPEND(f->arena, options.skus) = (struct pair){NULL, config->skus.items[0].name};
    spec_build(f, config, description, NULL, &options, &spec);
}

static void check_secret_file(struct findings *f, const struct config *config)
{
    AUTO_ERROR(cause);
    const char *secret;
    if (!config_callback_secret(f->arena, config, &secret, &cause))
        findings_add_error(f, "", &cause);
}

static bool run(struct invocation *call, struct error *err)
{
    struct findings f = {.arena = call->ctx.arena};
    struct description description;
    struct config config;
    bool has_file = read_file_description(&call->args, &description);
    if (!check_exclusive(&call->args, OPTIONS(&option_manifest, &option_compose), err))
        return false;
    config_load(&f, config_path(&call->args), &config);
    if (has_file && !f.errors)
        check_file(&f, &config, &description);
    else if (!f.errors && config.callback_secret_file)
        check_secret_file(&f, &config);
    if (call->console->json) {
        AUTO_JSON json_object *json = findings_json(&f);
        print_json(call->console, json);
        return !f.errors ||
               fail(err, ERROR_INVALID, "%zu fault%s found", f.errors, plural((int64_t)f.errors));
    }
    if (!accept_findings(call, &f, err))
        return false;
    const char *checked = has_file ? description.source : config.path;
    if (!call->console->quiet && checked)
        print_line(call->console, "%s is valid",
                   text_equal(checked, "-") ? "standard input" : checked);
    else if (!call->console->quiet)
        print_line(call->console, "there is no config file, so the defaults apply");
    return true;
}

const struct verb verb_validate = {
    "validate",
    "check a manifest, a Compose file or the config",
    LINES("[-f MANIFEST | --compose FILE]"),
    LINES("fred validate -f shop.yaml", "fred --config new.yaml validate"),
    {{"Options", OPTIONS(&option_manifest, &option_compose)}},
    .needs = NEEDS_NOTHING,
    .run = run,
};
