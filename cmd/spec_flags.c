#include "cmd/spec_flags.h"

#include <stdlib.h>
#include <string.h>

#include "core/spec/env_file.h"
#include "core/spec/syntax.h"

const struct option option_manifest = {
    "file", 'f', VALUE_TEXT, "MANIFEST", "a service or stack; - is standard input", COMPLETE_FILE};
const struct option option_compose = {
    "compose", 0, VALUE_TEXT, "FILE", "a Compose file; - is standard input", COMPLETE_FILE};

const struct option option_sku = {
    "sku", 0, VALUE_TEXT, "[SERVICE=]NAME", "a size from the config (docker-medium)", COMPLETE_SKU};
const struct option option_cpus = {"cpus", 0, VALUE_CORES, "N", "CPU cores for each container"};
const struct option option_memory = {"memory", 0, VALUE_SIZE, "SIZE", "memory for each container"};
const struct option option_disk = {"disk", 0, VALUE_SIZE, "SIZE",
                                   "disk for each container's volumes"};
const struct option option_pids = {"pids", 0, VALUE_COUNT, "N", "most processes in each container"};
const struct option option_scale = {"scale", 0, VALUE_TEXT, "SERVICE=N",
                                    "run N instances of a service"};

const struct option option_ttl = {"ttl", 0, VALUE_DURATION, "DUR",
                                  "close it after this long, or `never`"};
const struct option option_idle = {"idle", 0, VALUE_DURATION, "DUR",
                                   "stop it when unused for this long"};
const struct option option_on_expiry = {"on-expiry", 0, VALUE_CHOICE, "retain|destroy",
                                        "what its deadline does (retain)"};
const struct option option_wait_capacity = {"wait-capacity", 0, VALUE_WAIT, "DUR",
                                            "wait this long for room in the pool"};
const struct option option_ready_timeout = {"timeout", 0, VALUE_DURATION, "DUR",
                                            "fail if not ready by then (10m)"};

const struct option option_tenant = {"tenant", 0, VALUE_TEXT, "NAME",
                                     "who it belongs to (default)"};
const struct option option_label = {"label", 'l', VALUE_TEXT, "KEY=VALUE",
                                    "label the lease and its containers"};
const struct option option_callback_url = {"callback-url", 0, VALUE_TEXT, "URL",
                                           "POST each outcome here, signed"};
const struct option option_domain = {"domain", 0, VALUE_TEXT, "[SERVICE=]FQDN",
                                     "route this domain to it"};

const struct option option_env = {"env", 'e', VALUE_TEXT, "KEY[=VALUE]",
                                  "set a variable, or pass this shell's on"};
const struct option option_env_file = {
    "env-file", 0, VALUE_TEXT, "FILE", "read variables from a file", COMPLETE_FILE};
const struct option option_user = {"user", 'u', VALUE_TEXT, "USER[:GROUP]", "run as this user"};
const struct option option_workdir = {"workdir", 'w', VALUE_TEXT, "DIR", "run in this directory"};
const struct option option_publish = {"publish", 'p', VALUE_TEXT, "[HOSTPORT:]PORT",
                                      "publish a port; add /udp for UDP"};
const struct option option_mount = {"mount", 0, VALUE_TEXT, "SPEC",
                                    "type=bind|image,src=...,dst=...[,ro]"};
const struct option option_volume = {"volume", 0, VALUE_TEXT, "[SERVICE=]PATH",
                                     "keep this directory in a volume too"};
const struct option option_network = {"network", 0, VALUE_CHOICE, "none|tenant",
                                      "the network to join (tenant)"};
const struct option option_read_only = {"read-only", 0, VALUE_NONE, NULL,
                                        "read-only root, and no capabilities"};
const struct option option_writable = {"writable", 0, VALUE_NONE, NULL,
                                       "writable root, and basic capabilities"};
const struct option option_pull = {"pull", 0, VALUE_CHOICE, "missing|always|never",
                                   "when to pull images (missing)"};
const struct option option_constraint = {"constraint", 0, VALUE_TEXT, "EXPR",
                                         "limit the Swarm nodes it may run on"};
const struct option option_share_mounts = {"share-mounts", 0, VALUE_NONE, NULL,
                                           "share writable bind mounts with the original"};

struct pair_list option_by_service(const struct arguments *args, const struct option *option)
{
    struct string_list texts = option_texts(args, option);
    struct pair_list pairs = {0};
    FOR_EACH(text, texts) {
        struct pair pair;
        if (**text == '/' || !text_cut(args->arena, *text, '=', &pair.key, &pair.value))
            pair = (struct pair){NULL, *text};
        *APPEND(args->arena, pairs) = pair;
    }
    return pairs;
}

bool read_environment(const struct arguments *args, struct pair_list *env, struct error *err)
{
    struct string_list files = option_texts(args, &option_env_file);
    struct string_list settings = option_texts(args, &option_env);
    FOR_EACH(file, files)
        if (!env_file_read(args->arena, *file, NULL, env, err))
            return fail_while(err, "--env-file");
    FOR_EACH(setting, settings) {
        struct pair variable;
        if (!text_cut(args->arena, *setting, '=', &variable.key, &variable.value))
            variable.value = getenv(variable.key);
        if (!*variable.key)
            return fail(err, ERROR_INVALID, "--env: a variable needs a name");
        if (variable.value)
            pairs_set(args->arena, env, variable.key, variable.value);
    }
    return true;
}

static bool read_megabytes(const struct arguments *args, const struct option *option,
                           int64_t *megabytes, struct error *err)
{
    int64_t bytes = option_number(args, option, 0);
    *megabytes = (bytes + MIB - 1) / MIB;
    if (!has_option(args, option) || bytes >= MIB || (!bytes && option == &option_disk))
        return true;
    error_set(err, ERROR_INVALID, "--%s: %s is less than 1 MiB", option->name,
              option_text(args, option));
    return fail_hint(err, "a bare number is bytes; write 512m or 2g");
}

static bool read_lists(const struct arguments *args, struct spec_options *options,
                       struct error *err)
{
    struct string_list ports = option_texts(args, &option_publish);
    struct string_list mounts = option_texts(args, &option_mount);
    struct string_list labels = option_texts(args, &option_label);
    FOR_EACH(port, ports)
        if (!parse_port_option(args->arena, *port, APPEND(args->arena, options->ports), err))
            return fail_while(err, "--publish");
    FOR_EACH(mount, mounts)
        if (!parse_mount_option(args->arena, *mount, APPEND(args->arena, options->mounts), err))
            return fail_while(err, "--mount");
    FOR_EACH(text, labels) {
        struct pair label;
        text_cut(args->arena, *text, '=', &label.key, &label.value);
        pairs_set(args->arena, &options->labels, label.key, text_or(label.value, ""));
    }
    return true;
}

static enum choice choice_of(const struct arguments *args, const struct option *option,
                             const char *yes)
{
    return !has_option(args, option)                    ? CHOICE_UNSET
           : text_equal(option_text(args, option), yes) ? CHOICE_YES
                                                        : CHOICE_NO;
}

bool read_spec_options(const struct invocation *call, struct spec_options *options,
                       struct error *err)
{
    const struct arguments *args = &call->args;
    if (has_option(args, &option_constraint) && call->ctx.host)
        return fail(err, ERROR_INVALID, "--constraint cannot go with -H, which names the engine");
    *options = (struct spec_options){
        .skus = option_by_service(args, &option_sku),
        .resources.cpu_millis = option_number(args, &option_cpus, 0),
        .sets_disk = has_option(args, &option_disk),
        .pids = option_number(args, &option_pids, 0),
        .scales = option_by_service(args, &option_scale),
        .ttl = option_number(args, &option_ttl, 0),
        .idle = option_number(args, &option_idle, 0),
        .retain_on_expiry = choice_of(args, &option_on_expiry, "retain"),
        .tenant = option_text(args, &option_tenant),
        .callback_url = option_text(args, &option_callback_url),
        .domains = option_by_service(args, &option_domain),
        .user = option_text(args, &option_user),
        .workdir = option_text(args, &option_workdir),
        .volumes = option_by_service(args, &option_volume),
        .network = choice_of(args, &option_network, "tenant"),
        .root = has_option(args, &option_read_only)  ? ROOT_READ_ONLY
                : has_option(args, &option_writable) ? ROOT_WRITABLE
                                                     : ROOT_UNCHANGED,
        .constraints = option_texts(args, &option_constraint),
    };
    return check_exclusive(args, OPTIONS(&option_read_only, &option_writable), err) &&
           read_megabytes(args, &option_memory, &options->resources.memory_mb, err) &&
           read_megabytes(args, &option_disk, &options->resources.disk_mb, err) &&
           read_environment(args, &options->env, err) && read_lists(args, options, err);
}

struct deploy_options read_deploy_options(const struct arguments *args)
{
    return (struct deploy_options){
        (enum pull_policy)option_number(args, &option_pull, PULL_MISSING),
        option_number(args, &option_ready_timeout, 0),
        option_number(args, &option_wait_capacity, 0)};
}

bool read_file_description(const struct arguments *args, struct description *description)
{
    const char *manifest = option_text(args, &option_manifest);
    *description = (struct description){manifest ? FORM_MANIFEST : FORM_COMPOSE,
                                        manifest ? manifest : option_text(args, &option_compose)};
    return description->source != NULL;
}

void warn_if_disk_is_not_enforced(const struct invocation *call, const struct lease *lease)
{
    if (option_number(&call->args, &option_disk, 0) && !deployment_enforces_disk(&lease->current))
        warning(&call->ctx, "--disk counts against the pool, but is not enforced: that takes "
                            "volume_data_path on btrfs, xfs or zfs");
}
