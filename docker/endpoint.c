#include "docker/endpoint.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/digest.h"
#include "util/file.h"
#include "util/path.h"
#include "util/units.h"

#define SYSTEM_SOCKET "/var/run/docker.sock"
#define DEFAULT_CONTEXT "default"

struct endpoint endpoint_copy(struct arena *arena, const struct endpoint *endpoint)
{
    return (struct endpoint){arena_strdup(arena, endpoint->address),
                             endpoint->tls,
                             endpoint->skip_verify,
                             arena_strdup(arena, endpoint->ca_file),
                             arena_strdup(arena, endpoint->cert_file),
                             arena_strdup(arena, endpoint->key_file)};
}

static bool parse_authority(struct arena *arena, const char *text, struct endpoint_parts *parts,
                            struct error *err)
{
    const char *slash = strchrnul(text, '/');
    const char *host = arena_strndup(arena, text, (size_t)(slash - text));
    const char *at = strrchr(host, '@');
    parts->path = text_equal(slash, "/") ? NULL : text_or(slash, NULL);
    if (at) {
        parts->user = arena_strndup(arena, host, (size_t)(at - host));
        host = at + 1;
    }
    const char *colon = strrchr(host, ':');
    bool has_port = colon && !strchr(colon, ']');
    parts->host = has_port ? arena_strndup(arena, host, (size_t)(colon - host)) : host;
    parts->port = has_port ? colon + 1 : NULL;

    int64_t port;
    if (parts->user && (parts->scheme != SCHEME_SSH || strchr(parts->user, ':')))
        return fail(err, ERROR_INVALID, "it may not hold a password");
    if (!*parts->host && parts->scheme == SCHEME_TCP)
        parts->host = "localhost";
    if (!text_made_of(parts->host, ALPHANUMERIC "._-[]:%") || strpbrk(text, "?# "))
        return fail(err, ERROR_INVALID, "'%s' is not a host, with a port and path at most", host);
    return !parts->port || parse_integer(parts->port, 1, UINT16_MAX, &port, err);
}

bool endpoint_parse(struct arena *arena, const char *address, struct endpoint_parts *parts,
                    struct error *err)
{
    const char *socket = text_after(address, "unix://");
    const char *ssh = text_after(address, "ssh://");
    const char *tcp = strstr(address, "://") ? text_after(address, "tcp://") : address;
    *parts = (struct endpoint_parts){.scheme = socket ? SCHEME_UNIX
                                               : ssh  ? SCHEME_SSH
                                                      : SCHEME_TCP};
    if (socket || *address == '/') {
        parts->scheme = SCHEME_UNIX;
        parts->path = path_absolute(arena, socket ? text_or(socket, SYSTEM_SOCKET) : address);
        return true;
    }
    if (!ssh && !tcp)
        return fail(err, ERROR_INVALID,
                    "bad engine address: it must start with unix://, tcp:// or ssh://");
    if (!parse_authority(arena, ssh ? ssh : tcp, parts, err))
        return fail_while(err, "bad engine address");
    if (tcp && !parts->port)
        parts->port = "2375";
    return true;
}

static bool set_address(struct arena *arena, const char *given, struct endpoint *endpoint,
                        struct error *err)
{
    struct endpoint_parts parts;
    const char *address = text_trim(arena, given);
    if (!endpoint_parse(arena, address, &parts, err))
        return false;
    if (parts.scheme == SCHEME_UNIX)
        address = arena_printf(arena, "unix://%s", parts.path);
    if (parts.scheme == SCHEME_TCP)
        address =
            arena_printf(arena, "tcp://%s:%s%s", parts.host, parts.port, text_or(parts.path, ""));
    *endpoint = (struct endpoint){.address = address};
    return true;
}

static const char *config_directory(struct arena *arena)
{
    return text_or(getenv("DOCKER_CONFIG"), arena_printf(arena, "%s/.docker", home_directory()));
}

static bool read_json(const char *path, json_object **json, struct error *err)
{
    AUTO_BUFFER(text);
    if (!file_read(AT_FDCWD, path, 16 * MIB, &text, err))
        return false;
    return !text.length || json_parse(text.data, text.length, json, err) ||
           fail(err, ERROR_INVALID, "%s: %s", path, err->message);
}

bool docker_config_read(json_object **config, struct error *err)
{
    AUTO_ARENA(arena);
    const char *path = arena_printf(&arena, "%s/config.json", config_directory(&arena));
    *config = NULL;
    return access(path, R_OK) < 0 || read_json(path, config, err);
}

static const char *existing_file(struct arena *arena, const char *directory, const char *name)
{
    const char *path = path_resolve(arena, path_absolute(arena, directory), name);
    return file_exists(path) ? path : NULL;
}

static void use_tls_files(struct arena *arena, const char *directory, struct endpoint *endpoint)
{
    endpoint->ca_file = existing_file(arena, directory, "ca.pem");
    endpoint->cert_file = existing_file(arena, directory, "cert.pem");
    endpoint->key_file = existing_file(arena, directory, "key.pem");
}

static bool from_address(struct arena *arena, const char *address, struct endpoint *endpoint,
                         struct error *err)
{
    if (!set_address(arena, address, endpoint, err))
        return false;
    bool verify = !text_is_empty(getenv("DOCKER_TLS_VERIFY"));
    if (text_starts_with(endpoint->address, "tcp://") &&
        (verify || !text_is_empty(getenv("DOCKER_TLS")))) {
        endpoint->tls = true;
        endpoint->skip_verify = !verify;
        use_tls_files(arena, text_or(getenv("DOCKER_CERT_PATH"), config_directory(arena)),
                      endpoint);
    }
    return true;
}

static const char *context_path(struct arena *arena, const char *kind, const char *name,
                                const char *file)
{
    struct digest hash = digest_of_text(name);
    return arena_printf(arena, "%s/contexts/%s/%s/%s", config_directory(arena), kind, hash.hex,
                        file);
}

static bool from_context(struct arena *arena, const char *name, struct endpoint *endpoint,
                         struct error *err)
{
    AUTO_JSON json_object *meta = NULL;
    if (!read_json(context_path(arena, "meta", name, "meta.json"), &meta, err))
        return err->kind == ERROR_NOT_FOUND &&
               fail(err, ERROR_INVALID, "there is no Docker context '%s'", name);
    json_object *docker = json_get(json_get(meta, "Endpoints"), "docker");
    if (!set_address(arena, text_or(json_get_text(docker, "Host"), "unix://"), endpoint, err))
        return fail_while(err, "Docker context '%s'", name);
    if (text_starts_with(endpoint->address, "tcp://")) {
        use_tls_files(arena, context_path(arena, "tls", name, "docker"), endpoint);
        endpoint->skip_verify = json_get_bool(docker, "SkipTLSVerify");
        endpoint->tls = endpoint->skip_verify || endpoint->ca_file || endpoint->cert_file;
    }
    return true;
}

bool endpoint_is_context(struct arena *arena, const char *host)
{
    return text_equal(host, DEFAULT_CONTEXT) ||
           (!strpbrk(host, ":/") && file_exists(context_path(arena, "meta", host, "meta.json")));
}

static const char *usual_socket(struct arena *arena)
{
    const char *home = home_directory();
    const char *runtime =
        text_or(getenv("XDG_RUNTIME_DIR"), arena_printf(arena, "/run/user/%u", geteuid()));
    struct string_list sockets =
        STRINGS(SYSTEM_SOCKET, arena_printf(arena, "%s/docker.sock", runtime),
                arena_printf(arena, "%s/.docker/desktop/docker.sock", home),
                arena_printf(arena, "%s/.docker/run/docker.sock", home),
                arena_printf(arena, "%s/.colima/default/docker.sock", home),
                arena_printf(arena, "%s/.config/colima/default/docker.sock", home),
                arena_printf(arena, "%s/podman/podman.sock", runtime), "/run/podman/podman.sock");
    FOR_EACH(socket, sockets)
        if (access(*socket, W_OK) == 0)
            return *socket;
    return SYSTEM_SOCKET;
}

/* The context that has no file. */
static bool from_default_context(struct arena *arena, struct endpoint *endpoint, struct error *err)
{
    const char *host = getenv("DOCKER_HOST");
    if (text_is_empty(host))
        return set_address(arena, usual_socket(arena), endpoint, err);
    return from_address(arena, host, endpoint, err) || fail_while(err, "DOCKER_HOST");
}

bool endpoint_from_host(struct arena *arena, const char *host, struct endpoint *endpoint,
                        struct error *err)
{
    if (text_equal(host, DEFAULT_CONTEXT))
        return from_default_context(arena, endpoint, err);
    if (endpoint_is_context(arena, host))
        return from_context(arena, host, endpoint, err);
    return from_address(arena, host, endpoint, err);
}

bool endpoint_discover(struct arena *arena, struct endpoint *endpoint, struct error *err)
{
    if (!text_is_empty(getenv("DOCKER_HOST")))
        return from_default_context(arena, endpoint, err);
    AUTO_JSON json_object *config = NULL;
    if (!docker_config_read(&config, err))
        return false;
    const char *context =
        text_or(getenv("DOCKER_CONTEXT"), json_get_text(config, "currentContext"));
    if (!text_is_empty(context) && !text_equal(context, DEFAULT_CONTEXT))
        return from_context(arena, context, endpoint, err);
    return from_default_context(arena, endpoint, err);
}
