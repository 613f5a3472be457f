#include "core/notify/outbox.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "state/record.h"
#include "util/file.h"
#include "util/interrupt.h"
#include "util/workers.h"

/* Longer than three tries and their pauses. */
#define CLAIM_LENGTH MINUTE

/* "~" sorts after everything else in a name, and a claim only follows the part that is ordered. */
#define CLAIM_MARK '~'

static bool list_files(const struct context *ctx, const char *lease, struct string_list *files,
                       struct error *err)
{
    struct string_list all;
    *files = (struct string_list){0};
    if (!store_list(ctx->store, ctx->arena, "outbox", ".json", &all, err))
        return false;
    FOR_EACH(file, all)
        if (text_starts_with(text_after(*file, lease), "@"))
            strings_add(ctx->arena, files, *file);
    return true;
}

static const char *path_of(const struct context *ctx, const char *file)
{
    return arena_printf(ctx->arena, "outbox/%s.json", file);
}

bool outbox_add(const struct context *ctx, const struct callback *callback, struct error *err)
{
    struct string_list files;
    int64_t number = 0;
    if (!list_files(ctx, callback->lease, &files, err))
        return false;
    pthread_mutex_lock(&ctx->shared->mutex);
    strings_add_unique(&ctx->shared->arena, &ctx->shared->notified,
                       arena_strdup(&ctx->shared->arena, callback->lease));
    pthread_mutex_unlock(&ctx->shared->mutex);
    FOR_EACH(file, files) {
        if (strstr(*file, callback->id))
            return true;
        number = max_i64(number, strtoll(strchr(*file, '@') + 1, NULL, 10));
    }
    AUTO_JSON json_object *json = record_new();
    struct codec writer = codec_writer(json);
    struct callback copy = *callback;
    code_callback(&writer, &copy);
    return record_write(ctx->store,
                        path_of(ctx, arena_printf(ctx->arena, "%s@%09" PRId64 "-%s",
                                                  callback->lease, number + 1, callback->id)),
                        json, WRITE_REPLACE, err);
}

bool outbox_list(const struct context *ctx, struct string_list *leases, struct error *err)
{
    if (!store_list(ctx->store, ctx->arena, "outbox", ".json", leases, err))
        return false;
    FOR_EACH(file, *leases)
        *file = arena_strndup(ctx->arena, *file, strcspn(*file, "@"));
    return true;
}

static bool is_claimed(const char *file)
{
    const char *claim = strchr(file, CLAIM_MARK);
    if (!claim)
        return false;
    char *rest;
    long pid = strtol(claim + 1, &rest, 10);
    int64_t left = strtoll(rest + (*rest != '\0'), NULL, 10) - wall_clock();
    return left > 0 && left <= CLAIM_LENGTH && pid > 0 &&
           (kill((pid_t)pid, 0) == 0 || errno == EPERM);
}

static const char *unclaimed_name(const struct context *ctx, const char *file)
{
    return arena_strndup(ctx->arena, file, (size_t)(strchrnul(file, CLAIM_MARK) - file));
}

static bool rename_file(const struct context *ctx, const char *from, const char *to)
{
    return renameat(ctx->store->fd, path_of(ctx, from), ctx->store->fd, path_of(ctx, to)) == 0;
}

static bool read_callback(const struct context *ctx, const char *file, struct callback *callback,
                          struct error *err)
{
    AUTO_JSON json_object *json = NULL;
    if (!record_read(ctx->store, path_of(ctx, file), &json, err))
        return false;
    struct codec reader = codec_reader(json, ctx->arena, err);
    code_callback(&reader, callback);
    return !err->kind || fail_while(err, "%s/%s is damaged", ctx->store->path, path_of(ctx, file));
}

static bool send_with_retries(const struct context *ctx, const struct callback *callback,
                              size_t tries, struct error *err)
{
    static const int64_t pauses[] = {0, SECOND, 5 * SECOND};
    struct callback_settings settings = {.skip_verify = ctx->config->callback_skip_verify,
                                         .ca_file = text_or(getenv("SSL_CERT_FILE"), NULL)};
    if (!config_callback_secret(ctx->arena, ctx->config, &settings.secret, err))
        return false;
    for (size_t i = 0; i < min_size(tries, COUNT_OF(pauses)) && err->kind != ERROR_INVALID; i++) {
        if (!interruptible_sleep(pauses[i], err))
            return false;
        if (callback_send(callback, &settings, err))
            return true;
    }
    return false;
}

struct sender {
    struct parallel work;
    const struct context *ctx;
    struct delivery_request request;
    struct string_list fresh;
    struct delivery_list *results; /* for each lease */
};

/* It can never be sent, and would hold up the lease's later callbacks for ever. */
static bool set_aside(const struct context *ctx, const char *file, struct delivery *delivery)
{
    const char *path = path_of(ctx, file);
    const char *aside = arena_printf(ctx->arena, "%s.damaged", path);
    if (record_is_newer(ctx->store, path) ||
        renameat(ctx->store->fd, path, ctx->store->fd, aside) < 0)
        return false;
    delivery->was_dropped = true;
    delivery->result = arena_printf(ctx->arena, "a damaged callback, now at %s", aside);
    return true;
}

/* *done says whether the lease's next callback may follow. */
static bool deliver_one(const struct sender *sender, const char *file, struct delivery *delivery,
                        bool *done, struct error *err)
{
    const struct context *ctx = sender->ctx;
    struct callback callback = {0};
    const char *plain = unclaimed_name(ctx, file);
    const char *claimed = arena_printf(ctx->arena, "%s%c%d-%" PRId64, plain, CLAIM_MARK, getpid(),
                                       wall_clock() + CLAIM_LENGTH);
    *done = false;
    if (!read_callback(ctx, file, &callback, err)) {
        *done = err->kind == ERROR_CORRUPT && !sender->request.dry_run &&
                set_aside(ctx, file, delivery);
        return forgive(err, *done ? ERROR_CORRUPT : ERROR_NOT_FOUND);
    }
    int64_t max_age = ctx->config->callback_max_age;
    delivery->was_dropped = max_age != NEVER && deadline_passed(callback.created_at + max_age);
    delivery->result = arena_printf(
        ctx->arena,
        delivery->was_dropped ? "its `%s` callback is past callback_max_age" : "`%s` callback",
        outcome_name(callback.outcome));
    if (sender->request.dry_run) {
        *done = true;
        return true;
    }
    if (is_claimed(file) || !rename_file(ctx, file, claimed))
        return true;
    if (delivery->was_dropped ||
        send_with_retries(ctx, &callback,
                          strings_contain(sender->fresh, callback.lease) ? SIZE_MAX : 1, err)) {
        error_clear(err);
        *done = store_remove(ctx->store, path_of(ctx, claimed), err);
        return *done;
    }
    /* If this fails the claim just lapses. */
    BEST_EFFORT(rename_file(ctx, claimed, plain));
    return false;
}

/* Lists afresh each time, to pick up what was added by a process that found the head claimed. */
static bool deliver_for_lease(struct parallel *work, size_t index, struct error *err)
{
    const struct sender *sender = CONTAINER_OF(work, struct sender, work);
    const struct context *ctx = sender->ctx;
    struct delivery_list *results = &sender->results[index];
    for (bool done = true; done;) {
        struct delivery delivery = {.lease = sender->request.leases.items[index]};
        struct string_list files;
        size_t next = sender->request.dry_run ? results->count : 0;
        if (!list_files(ctx, delivery.lease, &files, err) ||
            (next < files.count &&
             !deliver_one(sender, files.items[next], &delivery, &done, err))) {
            warning(ctx, "a callback for '%s' is not delivered yet: %s; `fred reap` will try again",
                    delivery.lease, err->message);
            return true;
        }
        done = done && next < files.count;
        if (done)
            *APPEND(ctx->arena, *results) = delivery;
    }
    return true;
}

struct delivery_list outbox_deliver(const struct context *ctx, struct delivery_request request)
{
    AUTO_ERROR(never_set);
    struct delivery_list all = {0};
    struct sender sender = {
        {deliver_for_lease},
        ctx,
        request,
        ctx->shared->notified,
        arena_alloc(ctx->arena, (request.leases.count + 1) * sizeof(struct delivery_list))};

    require(parallel_run(&sender.work, request.leases.count, ENGINE_THREADS, &never_set));
    for (size_t i = 0; i < request.leases.count; i++)
        FOR_EACH(delivery, sender.results[i])
            *APPEND(ctx->arena, all) = *delivery;
    return all;
}
