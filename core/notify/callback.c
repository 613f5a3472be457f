#include "core/notify/callback.h"

#include <inttypes.h>
#include <netinet/in.h>
#include <string.h>

#include "util/curl.h"
#include "util/interrupt.h"
#include "util/units.h"

static const char *const outcome_names[] = {[OUTCOME_SUCCESS] = "success",
                                            [OUTCOME_FAILED] = "failed",
                                            [OUTCOME_DEPROVISIONED] = "deprovisioned"};

const char *outcome_name(enum outcome outcome)
{
    return outcome_names[outcome];
}

void code_callback(struct codec *c, struct callback *callback)
{
    code_required_text(c, "id", &callback->id);
    code_check(c, text_made_of(callback->id, HEX_DIGITS), "id");
    code_required_text(c, "url", &callback->url);
    code_required_text(c, "lease", &callback->lease);
    code_check(c, !strchr(callback->lease, '/'), "lease");
    CODE_ENUM(c, "status", &callback->outcome, outcome_names);
    code_text(c, "error", &callback->phrase);
    code_text(c, "backend", &callback->backend);
    code_bool(c, "retained", &callback->retained);
    code_time(c, "created_at", &callback->created_at);
    code_unknown(c, &callback->unknown);
}

static const char *body_of(struct arena *arena, const struct callback *callback)
{
    AUTO_JSON json_object *json = json_new_object();
    json_set_text(json, "lease_uuid", callback->lease);
    json_set_text(json, "status", outcome_name(callback->outcome));
    if (callback->phrase)
        json_set_text(json, "error", callback->phrase);
    if (callback->backend)
        json_set_text(json, "backend", callback->backend);
    if (callback->retained)
        json_set_bool(json, "retained", true);
    return arena_strdup(arena, json_compact(json));
}

const char *callback_signature(struct arena *arena, const char *secret, int64_t seconds,
                               const char *method, const char *target, const char *body)
{
    struct digest body_digest = digest_of_text(body);
    struct digest mac = digest_hmac(secret, arena_printf(arena, "%" PRId64 "\n%s\n%s\n%s", seconds,
                                                         method, target, body_digest.hex));
    return arena_printf(arena, "t=%" PRId64 ",sha256=%s", seconds, mac.hex);
}

static bool is_link_local_v4(const unsigned char *bytes)
{
    return bytes[0] == 169 && bytes[1] == 254;
}

bool address_is_link_local(const struct sockaddr *address)
{
    /* An IPv4 address can also be written inside an IPv6 one, directly or through NAT64. */
    static const unsigned char nat64[12] = {0, 0x64, 0xff, 0x9b};
    if (address->sa_family == AF_INET)
        return is_link_local_v4(
            (const unsigned char *)&((const struct sockaddr_in *)address)->sin_addr);
    if (address->sa_family != AF_INET6)
        return false;
    const struct in6_addr *v6 = &((const struct sockaddr_in6 *)address)->sin6_addr;
    bool embeds_v4 = IN6_IS_ADDR_V4MAPPED(v6) || IN6_IS_ADDR_V4COMPAT(v6) ||
                     memcmp(v6->s6_addr, nat64, sizeof(nat64)) == 0;
    return IN6_IS_ADDR_LINKLOCAL(v6) ||
           (embeds_v4 && is_link_local_v4(v6->s6_addr + sizeof(nat64)));
}

/* The check is on the address about to be dialled, so no name or spelling gets around it. */
static curl_socket_t open_guarded_socket(void *refused, curlsocktype purpose,
                                         struct curl_sockaddr *address)
{
    (void)purpose;
    if (!address_is_link_local(&address->addr))
        return socket(address->family, address->socktype | SOCK_CLOEXEC, address->protocol);
    *(bool *)refused = true;
    return CURL_SOCKET_BAD;
}

static size_t ignore_reply(char *bytes, size_t size, size_t count, void *data)
{
    (void)bytes, (void)data;
    return size * count;
}

static int stop_on_signal(void *data, curl_off_t a, curl_off_t b, curl_off_t c, curl_off_t d)
{
    (void)data, (void)a, (void)b, (void)c, (void)d;
    return interrupt_signal();
}

static const char *url_part(struct arena *arena, CURLU *url, CURLUPart part)
{
    char *text = NULL;
    const char *copy =
        curl_url_get(url, part, &text, 0) == CURLUE_OK ? arena_strdup(arena, text) : NULL;
    curl_free(text);
    return copy;
}

static const char *request_target(struct arena *arena, const char *address)
{
    CURLU *url = allocated(curl_url());
    bool parsed = curl_url_set(url, CURLUPART_URL, address, 0) == CURLUE_OK;
    const char *path = parsed ? url_part(arena, url, CURLUPART_PATH) : NULL;
    const char *query = parsed ? url_part(arena, url, CURLUPART_QUERY) : NULL;
    curl_url_cleanup(url);
    return text_is_empty(query) ? text_or(path, "/")
                                : arena_printf(arena, "%s?%s", text_or(path, "/"), query);
}

static void restrict_transfer(CURL *easy, const struct callback_settings *settings, bool *refused)
{
    SET_OPTION(easy, CURLOPT_TIMEOUT_MS, (long)(10 * SECOND));
    SET_OPTION(easy, CURLOPT_OPENSOCKETFUNCTION, open_guarded_socket);
    SET_OPTION(easy, CURLOPT_OPENSOCKETDATA, refused);
    SET_OPTION(easy, CURLOPT_SSL_VERIFYPEER, settings->skip_verify ? 0L : 1L);
    SET_OPTION(easy, CURLOPT_SSL_VERIFYHOST, settings->skip_verify ? 0L : 2L);
    if (settings->ca_file)
        SET_OPTION(easy, CURLOPT_CAINFO, settings->ca_file);
    SET_OPTION(easy, CURLOPT_WRITEFUNCTION, ignore_reply);
    SET_OPTION(easy, CURLOPT_XFERINFOFUNCTION, stop_on_signal);
    SET_OPTION(easy, CURLOPT_NOPROGRESS, 0L);
}

bool callback_send(const struct callback *callback, const struct callback_settings *settings,
                   struct error *err)
{
    AUTO_ARENA(arena);
    const char *lower = text_lower(&arena, callback->url);
    if (!text_starts_with(lower, "http://") && !text_starts_with(lower, "https://"))
        return fail(err, ERROR_INVALID, "the address is not http or https");
    const char *body = body_of(&arena, callback);
    const char *target = request_target(&arena, callback->url);
    const char *signature =
        callback_signature(&arena, settings->secret, wall_clock() / SECOND, "POST", target, body);
    struct curl_slist *headers =
        allocated(curl_slist_append(NULL, "Content-Type: application/json"));
    headers = allocated(
        curl_slist_append(headers, arena_printf(&arena, "X-Fred-Signature: %s", signature)));
    bool refused = false;
    long status = 0;

    CURL *easy = curl_handle_new();
    restrict_transfer(easy, settings, &refused);
    SET_OPTION(easy, CURLOPT_URL, callback->url);
    SET_OPTION(easy, CURLOPT_REQUEST_TARGET, target); /* exactly what was signed */
    SET_OPTION(easy, CURLOPT_HTTPHEADER, headers);
    SET_OPTION(easy, CURLOPT_POSTFIELDS, body);
    CURLcode code = curl_easy_perform(easy);
    if (code == CURLE_OK)
        code = curl_easy_getinfo(easy, CURLINFO_RESPONSE_CODE, &status);
    curl_easy_cleanup(easy);
    curl_slist_free_all(headers);

    if (code != CURLE_OK)
        return refused ? fail(err, ERROR_INVALID, "the address is link-local")
                       : fail(err, ERROR_FAILED, "%s", curl_easy_strerror(code));
    return status / 100 == 2 || fail(err, ERROR_FAILED, "the receiver answered %ld", status);
}
