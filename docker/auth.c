#include "docker/auth.h"

#include <stdlib.h>
#include <string.h>

#include "docker/endpoint.h"
#include "util/digest.h"
#include "util/spawn.h"

#define HUB_SERVER "https://index.docker.io/v1/"

struct login {
    const char *username;
    const char *password;
    const char *identity_token;
    const char *registry_token;
};

static bool has_login(const struct login *login)
{
    return login->username || login->identity_token || login->registry_token;
}

static const char *bare_host(struct arena *arena, const char *server)
{
    const char *scheme_end = strstr(server, "://");
    const char *host = scheme_end ? scheme_end + strlen("://") : server;
    return arena_strndup(arena, host, strcspn(host, "/"));
}

static json_object *find_entry(struct arena *arena, json_object *auths, const char *server)
{
    if (json_get(auths, server))
        return json_get(auths, server);
    struct string_list keys = json_copy_keys(arena, auths);
    FOR_EACH(key, keys)
        if (text_equal(bare_host(arena, *key), bare_host(arena, server)))
            return json_get(auths, *key);
    return NULL;
}

static bool from_file(struct arena *arena, json_object *config, const char *server,
                      struct login *login, struct error *err)
{
    AUTO_BUFFER(pair);
    json_object *entry = find_entry(arena, json_get(config, "auths"), server);
    const char *encoded = json_copy_text(arena, entry, "auth");
    *login = (struct login){json_copy_text(arena, entry, "username"),
                            json_copy_text(arena, entry, "password"),
                            json_copy_text(arena, entry, "identitytoken"),
                            json_copy_text(arena, entry, "registrytoken")};
    if (encoded &&
        !(base64_decode(encoded, &pair) &&
          text_cut(arena, arena_strdup(arena, pair.data), ':', &login->username, &login->password)))
        return fail(err, ERROR_IMAGE, "the saved login for %s is damaged; run `docker login` again",
                    server);
    return true;
}

/* What a helper prints may be the secret itself, so none of it goes into an error. */
static bool from_helper(struct arena *arena, const char *helper, const char *server,
                        struct login *login, struct error *err)
{
    struct program_result result;
    const char *program = arena_printf(arena, "docker-credential-%s", helper);
    if (!program_run(arena, STRINGS(program, "get"), server, &result, err))
        return fail(err, ERROR_IMAGE, "cannot get the login for %s: %s", server, err->message);
    if (result.exit_code && text_contains(result.output, "credentials not found"))
        return true;
    AUTO_JSON json_object *reply = json_tokener_parse(result.output);
    if (result.exit_code || !reply) {
        error_set(err, ERROR_IMAGE, "cannot get the login for %s: %s failed with code %d", server,
                  program, result.exit_code);
        return fail_hint(err, "see what `echo %s | %s get` says", server, program);
    }
    const char *username = json_copy_text(arena, reply, "Username");
    const char *secret = json_copy_text(arena, reply, "Secret");
    *login = text_equal(username, "<token>") ? (struct login){.identity_token = secret}
                                             : (struct login){username, secret};
    return true;
}

static bool find_login(struct arena *arena, const char *server, struct login *login,
                       struct error *err)
{
    AUTO_JSON json_object *from_environment =
        json_tokener_parse(text_or(getenv("DOCKER_AUTH_CONFIG"), "{}"));
    AUTO_JSON json_object *config = NULL;
    if (!from_file(arena, from_environment, server, login, err))
        return false;
    if (has_login(login))
        return true;
    if (!docker_config_read(&config, err))
        return false;
    const char *helper = json_as_text(find_entry(arena, json_get(config, "credHelpers"), server));
    if (!helper)
        helper = json_get_text(config, "credsStore");
    return text_is_empty(helper) ? from_file(arena, config, server, login, err)
                                 : from_helper(arena, helper, server, login, err);
}

bool registry_auth_header(struct arena *arena, const char *registry, const char **header,
                          struct error *err)
{
    const char *server = text_equal(registry, "docker.io") ? HUB_SERVER : registry;
    struct login login = {0};
    *header = NULL;
    if (!find_login(arena, server, &login, err))
        return false;
    if (!has_login(&login))
        return true;
    AUTO_JSON json_object *json = json_new_object();
    json_set_text(json, "serveraddress", server);
    json_set_text(json, "username", login.username);
    json_set_text(json, "password", login.password);
    json_set_text(json, "identitytoken", login.identity_token);
    json_set_text(json, "registrytoken", login.registry_token);
    /* The engine wants the alphabet for URLs, and silently ignores a header in any other. */
    char *encoded = base64_encode(arena, json_compact(json));
    for (char *c = encoded; *c; c++)
        *c = (char)(*c == '+' ? '-' : *c == '/' ? '_' : *c);
    *header = arena_printf(arena, "X-Registry-Auth: %s", encoded);
    return true;
}
