#include "core/deploy/health.h"

#include "docker/exec.h"

void health_probe_close(struct health_probe *probe)
{
    duplex_close(&probe->output);
}

/* A try costs the engine some 50 ms of work, so the pause grows with the time already waited. */
static void schedule_next(struct health_probe *probe, int64_t up_for)
{
    health_probe_close(probe);
    probe->exec_id = NULL;
    probe->next_at = up_for + min_i64(up_for / 10, SECOND);
}

static bool begin_try(struct health_probe *probe, const char *container_id, int64_t up_for,
                      struct error *err)
{
    struct string_list test = probe->plan->health_test;
    struct string_list words = {test.items + 1, test.count - 1};
    /* Podman notices the end of a detached command only five minutes later. */
    struct exec_config config = {.command = words, .detached = !engine_is_podman(probe->engine)};
    struct string_list through_shell =
        STRINGS("/bin/sh", "-c", strings_join(probe->arena, words, " "));
    if (text_equal(test.items[0], "CMD-SHELL"))
        config.command = through_shell;
    probe->began_at = up_for;
    if (exec_create(probe->engine, probe->arena, container_id, &config, &probe->exec_id, err) &&
        (config.detached ? exec_start_detached(probe->engine, probe->exec_id, err)
                         : exec_start(probe->engine, probe->exec_id, false, &probe->output, err)))
        return true;
    /*
     * A check that cannot even be run has failed; a container that died is seen at the next look.
     */
    schedule_next(probe, up_for + SECOND / 4);
    return forgive(err, ERROR_FAILED) || forgive(err, ERROR_CONFLICT) ||
           forgive(err, ERROR_NOT_FOUND);
}

static bool look_at_try(struct health_probe *probe, int64_t up_for, bool *passed, struct error *err)
{
    struct exec_state state = {.ended = true, .exit_code = -1};
    struct bytes unwanted;
    bool ended;
    if (probe->output && !duplex_receive(probe->output, &unwanted, &ended, err))
        return false;
    if (!exec_inspect(probe->engine, probe->exec_id, 0, &state, err) &&
        !forgive(err, ERROR_NOT_FOUND))
        return false;
    *passed = state.ended && state.exit_code == 0;
    if (state.ended || up_for - probe->began_at > probe->plan->health_timeout)
        schedule_next(probe, up_for);
    return true;
}

bool health_probe_step(struct health_probe *probe, const struct container *container,
                       int64_t up_for, bool *healthy, struct error *err)
{
    *healthy = container->health == HEALTH_HEALTHY;
    if (*healthy)
        return true;
    if (!probe->exec_id && up_for >= probe->next_at &&
        !begin_try(probe, container->id, up_for, err))
        return false;
    if (probe->exec_id && !look_at_try(probe, up_for, healthy, err))
        return false;
    if (*healthy ||
        (container->health != HEALTH_UNHEALTHY && up_for <= probe->plan->health_patience))
        return true;
    const char *output = text_trim(probe->arena, text_or(container->health_output, ""));
    return fail(err, ERROR_FAILED, "its health check fails%s%.500s", *output ? ": " : "", output);
}
