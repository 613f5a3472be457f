#include "core/ops/job.h"

#include <string.h>

#include "core/copy/place.h"
#include "core/lease/admit.h"
#include "core/lease/close.h"
#include "core/lease/settle.h"
#include "core/ops/restore.h"
#include "core/spec/build.h"
#include "util/interrupt.h"
#include "util/path.h"

struct job {
    const struct context *ctx;
    const struct job_request *request;
    struct deploy_request deployment;
    struct use host;
    struct use own;
    int protection;
};

/* One instance of `source`, as the only one of a deployment. */
static struct deployment narrow(struct arena *arena, const struct deployment *source,
                                const struct instance *instance)
{
    struct deployment one = {.spec = spec_copy(arena, &source->spec), .site = source->site};
    struct volume_mount_list mounts = instance_volumes(arena, source, instance);
    struct service_spec service = *spec_service(&one.spec, instance->service);
    service.replicas = 1;
    service.ports = (struct port_spec_list){0};
    service.depends_on = (struct dependency_list){0};
    service.health = (struct health_check){0};
    service.domain = service.alias = service.hostname = NULL;
    service.stop_signal = "SIGTERM";
    service.stop_grace = 0;
    service.init = true;
    one.spec.services = (struct service_list){0};
    *APPEND(arena, one.spec.services) = service;
    *APPEND(arena, one.plans) = *deployment_plan(source, instance->service);
    *APPEND(arena, one.instances) = (struct instance){instance->service, 0, instance->layers};
    FOR_EACH(mount, mounts) {
        struct volume *volume = APPEND(arena, one.volumes);
        *volume = *mount->volume;
        volume->index = 0;
        volume->borrowed = volume->name != NULL;
    }
    return one;
}

static bool derive_spec(struct job *job, struct spec original, struct error *err)
{
    const struct context *ctx = job->ctx;
    struct findings f = {.arena = ctx->arena};
    struct service_spec *service = original.services.items;
    original.kind = KIND_JOB;
    original.life = default_life(ctx->config, KIND_JOB);
    original.callback_url = NULL;
    if (job->request->process.command.count) {
        service->entrypoint = job->request->process.command;
        service->command = (struct string_list){0};
    }
    spec_derive(&f, ctx->config, &original, &job->request->changes, &job->deployment.spec);
    return findings_check(&f, err);
}

static bool describe_from_snapshot(struct job *job, struct error *err)
{
    const struct context *ctx = job->ctx;
    const char *text = job->request->snapshot;
    const char *ref = arena_strndup(ctx->arena, text, strcspn(text, "/"));
    struct snapshot snapshot;
    struct target target;
    struct instance instance;
    if (!protect_objects(ctx, &job->protection, err) ||
        !snapshot_load_text(ctx, ref, &snapshot, err) ||
        !target_parse(ctx->arena,
                      arena_printf(ctx->arena, "%s%s", snapshot.lease, text + strlen(ref)), &target,
                      err))
        return false;
    target.lease = ref;
    if (!target_instance(ctx->arena, &snapshot.contents, &target, &instance, err))
        return false;
    job->deployment.from = narrow(ctx->arena, &snapshot.contents, &instance);
    return spec_yield_claims(
               ctx, (struct copy_rules){NULL, snapshot.lease_id, job->request->share_mounts},
               &job->deployment.from.spec, err) &&
           derive_spec(job, job->deployment.from.spec, err);
}

static bool check_suits_host(const struct spec_options *changes, const struct spec *host,
                             struct error *err)
{
    const char *fixed = changes->tenant && !text_equal(changes->tenant, host->tenant) ? "tenant"
                        : changes->constraints.count                                  ? "node"
                        : changes->network == CHOICE_YES && host->no_network          ? "network"
                                                                                      : NULL;
    return !fixed ||
           fail(err, ERROR_INVALID, "a job has the %s of the lease that it runs in", fixed);
}

static bool describe_in_lease(struct job *job, struct held_lease *held, struct error *err)
{
    const struct context *ctx = job->ctx;
    const struct job_request *request = job->request;
    struct use *host = &job->host;
    struct target target;
    /* The lease is held until the job has its container, so that a close cannot miss it. */
    if (!target_parse(ctx->arena, request->in, &target, err) ||
        !use_begin(ctx, &target, host, err) || !lease_acquire(ctx, target.lease, held, err) ||
        !target_instance(ctx->arena, &held->lease.current, &target, &host->instance, err))
        return false;
    host->lease = held->lease;
    if (!host->instance.container_id)
        return fail_not_running(ctx, host, err);
    if (host->lease.current.spec.kind == KIND_JOB)
        return fail(err, ERROR_CONFLICT, "'%s' is itself a job", target.lease);
    if (!check_suits_host(&request->changes, &host->lease.current.spec, err))
        return false;

    struct deployment *from = &job->deployment.from;
    *from = narrow(ctx->arena, &host->lease.current, &host->instance);
    struct service_spec *service = from->spec.services.items;
    service->resources.disk_mb = 0;
    if (request->image) {
        service->image = request->image;
        service->user = arena_printf(ctx->arena, "%jd:%jd", (intmax_t)from->plans.items[0].uid,
                                     (intmax_t)from->plans.items[0].gid);
        from->plans.count = 0;
    }
    job->deployment.host = &host->lease.current;
    job->deployment.host_name = host->lease.name;
    job->deployment.picks_site = false;
    /* Only a hold can queue in a Swarm; elsewhere create_in_turn() does the waiting. */
    if (!host->lease.current.site.manager)
        job->deployment.options.wait_capacity = 0;
    return derive_spec(job, from->spec, err);
}

static bool describe_from_image(struct job *job, struct error *err)
{
    struct findings f = {.arena = job->ctx->arena};
    struct description description = {FORM_JOB, job->request->image, job->request->process.command};
    spec_build(&f, job->ctx->config, &description, NULL, &job->request->changes,
               &job->deployment.spec);
    return findings_check(&f, err);
}

static bool create(struct job *job, struct error *err)
{
    const char *name = job->request->name;
    const struct context *ctx = job->ctx;
    const struct job_request *request = job->request;
    AUTO_HELD_LEASE(host);
    AUTO_HELD_LEASE(held);
    struct job_streams streams = {request->process.tty, request->process.takes_input,
                                  request->process.detached};
    job->deployment = (struct deploy_request){.status = STATUS_PROVISIONING,
                                              .reason = "started as a job",
                                              .options = request->options,
                                              .picks_site = true,
                                              .job = &streams};
    if (!(request->in         ? describe_in_lease(job, &host, err)
          : request->snapshot ? describe_from_snapshot(job, err)
                              : describe_from_image(job, err)))
        return false;
    held.lease = lease_new(ctx, name, &job->deployment.spec);
    held.lease.host_id = request->in ? host.lease.id : NULL;
    /* As long as this process lives it holds the activity lock, which is how reap knows. */
    bool ok = activity_begin(ctx, name, &job->own.activity, err) &&
              lease_lock(ctx, name, &held, err) && deploy(ctx, &held.lease, &job->deployment, err);
    job->deployment.job = NULL;
    close_fd(&job->protection);
    return ok;
}

/* A job that is to run in a lease queues without that lease's lock, and then starts over. */
static bool create_in_turn(struct job *job, struct error *err)
{
    int64_t wait = job->request->options.wait_capacity;
    int64_t end = steady_clock() + wait;
    while (!create(job, err)) {
        int64_t left = wait == NEVER ? NEVER : max_i64(end - steady_clock(), 0);
        if (!job->request->in || !left || !forgive(err, ERROR_CAPACITY))
            return false;
        struct lease waiting = lease_new(job->ctx, job->request->name, &job->deployment.spec);
        waiting.intent = (struct intent){
            OPERATION_DEPLOY, .next = {job->deployment.spec, job->host.lease.current.site}};
        use_end(&job->own);
        use_end(&job->host);
        /* There is no spec yet if it was the lease itself, stopped for idleness, that had no room.
         */
        if (!(job->deployment.spec.services.count ? lease_await_room(job->ctx, &waiting, left, err)
                                                  : interruptible_sleep(SECOND / 2, err)))
            return false;
    }
    return true;
}

static const char *in_container(const struct job *job, const char *path)
{
    return *path == '/' ? path
                        : arena_printf(job->ctx->arena, "%s/%s", use_workdir(&job->own), path);
}

static bool check_outputs_last(const struct job *job, struct error *err)
{
    FOR_EACH(pair, job->request->copy_out) {
        if (path_is_in_tmpfs(job->ctx, &job->own, in_container(job, pair->key))) {
            error_set(err, ERROR_INVALID,
                      "--copy-out: %s is in a tmpfs, which is gone when the command ends",
                      pair->key);
            return fail_hint(
                err,
                "have the command write to a volume, or make that directory one with --volume");
        }
    }
    return true;
}

static bool copy_all_in(struct job *job, struct error *err)
{
    FOR_EACH(pair, job->request->copy_in)
        if (!copy_in(job->ctx, &job->own,
                     &(struct copy_request){STRINGS(pair->key), in_container(job, pair->value)},
                     err))
            return false;
    return true;
}

/* An earlier copy may have put one of the job's links on the way to this destination. */
static bool copy_one_out(struct job *job, const struct pair *pair, const char *meant,
                         struct error *err)
{
    if (!text_equal(meant, copy_real_path(job->ctx->arena, pair->value)))
        return fail(err, ERROR_INVALID, "%s now leads through a link that the job made",
                    pair->value);
    return copy_out(job->ctx, &job->own,
                    &(struct copy_request){STRINGS(in_container(job, pair->key)), pair->value},
                    err);
}

/* A file that a failed command never wrote must not hide the command's own exit code. */
static bool copy_all_out(struct job *job, int exit_code, struct error *err)
{
    bool ok = true;
    struct pair_list copies = job->request->copy_out;
    struct string_list meant = {0};
    FOR_EACH(pair, copies)
        strings_add(job->ctx->arena, &meant, copy_real_path(job->ctx->arena, pair->value));
    for (size_t i = 0; i < meant.count; i++) {
        AUTO_ERROR(cause);
        if (copy_one_out(job, &copies.items[i], meant.items[i], &cause))
            continue;
        if (exit_code || !ok)
            warning(job->ctx, "--copy-out: %s", cause.message);
        else
            ok = fail_with(err, &cause) || fail_while(err, "--copy-out");
    }
    return ok;
}

static bool detach(const struct job *job, struct error *err)
{
    const struct context *ctx = job->ctx;
    AUTO_HELD_LEASE(held);
    if (!lease_acquire(ctx, job->request->name, &held, err) ||
        !container_start(job->own.engine, job->own.instance.container_id,
                         ctx->config->start_timeout, err))
        return fail_while(err, "cannot start the job");
    held.lease.is_detached = true;
    return lease_save(ctx, &held.lease, err);
}

static bool attend(struct job *job, int *exit_code, struct error *err)
{
    return process_run_main(job->ctx, &job->own, &job->request->process, exit_code, err) &&
           (interrupt_signal() || copy_all_out(job, *exit_code, err));
}

static bool tell_and_destroy(const struct context *ctx, const char *name, bool succeeded,
                             struct error *err)
{
    AUTO_HELD_LEASE(held);
    if (!lease_lock(ctx, name, &held, err) || !lease_load(ctx, name, &held.lease, err))
        return forgive(err, ERROR_NOT_FOUND);
    lease_notify(ctx, &held.lease, succeeded ? OUTCOME_SUCCESS : OUTCOME_FAILED,
                 succeeded ? NULL : "job failed");
    /* The status says that the outcome has been told, should the rest be left to reap. */
    if (held.lease.callbacks.count && held.lease.status == STATUS_READY &&
        !(lease_become(&held.lease, succeeded ? STATUS_STOPPED : STATUS_FAILED, err) &&
          lease_save(ctx, &held.lease, err)))
        return false;
    return lease_destroy(ctx, &held.lease, "its command ended", err);
}

static void clean_up(const struct context *ctx, const char *name, bool succeeded)
{
    UNINTERRUPTED;
    AUTO_ERROR(cause);
    if (!tell_and_destroy(ctx, name, succeeded, &cause))
        warning(ctx, "the job %s is left for `fred reap`: %s", name, cause.message);
}

static bool check_sources_exist(const struct job_request *request, struct error *err)
{
    FOR_EACH(pair, request->copy_in)
        if (!copy_check_source(pair->key, err))
            return fail_while(err, "--copy-in");
    return true;
}

bool job_run(const struct context *ctx, const struct job_request *request, int *exit_code,
             struct error *err)
{
    struct job job = {ctx, request, .host.activity = {-1}, .own.activity = {-1}, .protection = -1};
    struct target target = {request->name, NULL, -1};
    bool detaches = request->process.detached;
    bool was_made = check_sources_exist(request, err) && create_in_turn(&job, err);
    bool ok = was_made && use_attach(ctx, &target, &job.own, err) &&
              check_outputs_last(&job, err) && copy_all_in(&job, err) &&
              (detaches ? detach(&job, err) : attend(&job, exit_code, err));
    if (was_made && !(ok && detaches))
        clean_up(ctx, request->name, ok && *exit_code == 0);
    close_fd(&job.protection);
    use_end(&job.own);
    use_end(&job.host);
    return ok;
}
