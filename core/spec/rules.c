#include "core/spec/rules.h"

#include <curl/curl.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "docker/reference.h"
#include "util/path.h"
#include "util/unicode.h"
#include "util/units.h"

bool is_valid_name(const char *name)
{
    return text_made_of(name, ALPHANUMERIC "_.-") && strchr(ALPHANUMERIC, *name) &&
           strlen(name) <= LONGEST_NAME;
}

bool check_name(const char *what, const char *name, struct error *err)
{
    if (is_valid_name(name))
        return true;
    error_set(err, ERROR_INVALID, "'%.100s' is not a valid %s name", name, what);
    return fail_hint(err, "use 1 to %d letters, digits and _.- starting with a letter or digit",
                     LONGEST_NAME);
}

bool is_domain_name(const char *name, size_t least_labels)
{
    enum {
        LONGEST_DOMAIN = 253
    };
    AUTO_ARENA(arena);
    if (!name || strlen(name) > LONGEST_DOMAIN)
        return false;
    struct string_list labels = text_split(&arena, name, '.');
    FOR_EACH(label, labels)
        if (!text_made_of(*label, LOWER_CASE DIGITS "-") || **label == '-' ||
            text_ends_with(*label, "-") || strlen(*label) > LONGEST_NAME)
            return false;
    return labels.count >= least_labels &&
           !(labels.count > 1 && text_made_of(labels.items[labels.count - 1], DIGITS));
}

const char *normal_port(struct arena *arena, const char *text)
{
    AUTO_ERROR(cause);
    const char *number;
    const char *protocol;
    int64_t port;
    if (!text_cut(arena, text_lower(arena, text), '/', &number, &protocol))
        protocol = "tcp";
    if (!parse_integer(number, 1, UINT16_MAX, &port, &cause) ||
        !(text_equal(protocol, "tcp") || text_equal(protocol, "udp")))
        return NULL;
    return arena_printf(arena, "%" PRId64 "/%s", port, protocol);
}

void rule_resources(struct findings *f, const char *path, const struct resources *resources)
{
    enum {
        LEAST_CPU = 10,
        LEAST_MEMORY = 6,
        MOST = 1 << 30
    };
    if (resources->cpu_millis < LEAST_CPU || resources->cpu_millis > MOST)
        add_fault(f, path, "the CPU limit must be from 0.01 to a million cores");
    if (resources->memory_mb < LEAST_MEMORY || resources->memory_mb > MOST)
        add_fault(f, path, "the memory limit must be from %d MiB to 1 PiB", LEAST_MEMORY);
    if (resources->disk_mb < 0 || resources->disk_mb > MOST)
        add_fault(f, path, "the disk size must be from 0 to 1 PiB");
}

void rule_tenant(struct findings *f, const char *path, const char *tenant)
{
    enum {
        LONGEST_TENANT = 128
    };
    if (!*tenant || strlen(tenant) > LONGEST_TENANT || !utf8_is_printable(tenant))
        add_fault(f, path, "a tenant is 1 to %d bytes of printable text", LONGEST_TENANT);
}

void rule_user(struct findings *f, const char *path, const char *user)
{
    const char *colon = strchr(user, ':');
    if (!*user || colon == user || text_ends_with(user, ":") || colon != strrchr(user, ':') ||
        strchr(user, ' ') || !utf8_is_printable(user))
        add_fault(f, path, "must be USER or USER:GROUP, with no white space and no empty side");
}

/* The engine's JSON would silently mend anything else. */
static bool is_utf8(const char *text)
{
    return utf8_is_valid(text, strlen(text));
}

void rule_text(struct findings *f, const char *path, struct string_list words)
{
    FOR_EACH(word, words)
        if (*word && !is_utf8(*word))
            add_fault(f, path, "must be UTF-8 text, since the engine takes nothing else");
}

void rule_env(struct findings *f, const char *path, struct pair_list env)
{
    FOR_EACH(variable, env) {
        const char *place = arena_printf(f->arena, "%s.%.64s", path, variable->key);
        if (!*variable->key || strchr(variable->key, '='))
            add_fault(f, place, "a variable's name may not be empty or hold '='");
        rule_text(f, place, STRINGS(variable->key, variable->value));
    }
}

void rule_labels(struct findings *f, const char *path, struct pair_list labels)
{
    FOR_EACH(label, labels) {
        const char *place = arena_printf(f->arena, "%s.%.64s", path, label->key);
        const char *key = text_lower(f->arena, text_trim(f->arena, label->key));
        if (!*key || !utf8_is_printable(label->key) || !is_utf8(label->value))
            add_fault(f, place, "a label needs a printable name and a UTF-8 value");
        if (text_starts_with(key, "fred.") || text_starts_with(key, "traefik."))
            add_fault(f, place, "labels that start with fred. or traefik. are reserved");
    }
}

/* The address may hold a secret, so the message does not repeat it. */
void rule_callback_url(struct findings *f, const char *path, const char *url)
{
    CURLU *parsed = allocated(curl_url());
    bool is_http = strncasecmp(url, "http://", strlen("http://")) == 0 ||
                   strncasecmp(url, "https://", strlen("https://")) == 0;
    if (!is_http || !utf8_is_printable(url) || strchr(url, ' ') ||
        curl_url_set(parsed, CURLUPART_URL, url, 0) != CURLUE_OK)
        add_fault(f, path, "must be an http:// or https:// address");
    curl_url_cleanup(parsed);
}

void rule_mount_point(struct findings *f, const char *path, const char *target)
{
    if (*target != '/' || !utf8_is_printable(target) ||
        !text_equal(target, path_clean(f->arena, target)))
        add_fault(f, path, "'%s' must be an absolute path of printable text", target);
    else if (!target[1] || path_within(target, "/proc") || path_within(target, "/sys") ||
             text_equal(target, "/dev"))
        add_fault(f, path, "nothing may be mounted at %s", target);
}

void rule_image(struct findings *f, const char *path, const struct config *config,
                enum author author, const char *image)
{
    AUTO_ERROR(cause);
    struct reference reference;
    struct string_list allowed =
        config->restricts_registries ? config->allowed_registries : STRINGS("docker.io", "ghcr.io");
    if (!reference_parse(f->arena, image, &reference, &cause)) {
        findings_add_error(f, path, &cause);
        return;
    }
    if ((author == AUTHOR_OPERATOR && !config->restricts_registries) ||
        strings_contain(allowed, reference.registry))
        return;
    add_fault(f, path, "%s is not allowed; images may come from: %s",
              reference.registry ? arena_printf(f->arena, "the registry %s", reference.registry)
                                 : "a bare image ID",
              text_or(strings_join(f->arena, allowed, ", "), "nowhere"))
        ->hint = "allowed_registries in the config sets the list";
}
