#include "core/snapshot/verify.h"

#include "util/interrupt.h"
#include "util/map.h"
#include "util/workers.h"

struct subject {
    const char *ref;
    struct part_list parts;
};
DECLARE_LIST(subject_list, struct subject);

struct verifier {
    struct parallel work;
    const struct context *ctx;
    struct subject_list subjects;
    struct digest_list blobs; /* each once, however many share it */
    struct map places;
    struct verdict *results;
    _Atomic int64_t done;
};

static void add_subject(struct verifier *v, const char *ref, const struct deployment *deployment)
{
    struct part_list parts = deployment_parts(v->ctx->arena, deployment);
    *APPEND(v->ctx->arena, v->subjects) = (struct subject){ref, parts};
    FOR_EACH(part, parts) {
        FOR_EACH(blob, part->blobs) {
            if (!map_get(&v->places, blob->hex, NULL)) {
                map_put(&v->places, blob->hex, (int64_t)v->blobs.count);
                *APPEND(v->ctx->arena, v->blobs) = *blob;
            }
        }
    }
}

static bool gather_all(struct verifier *v, struct unreadable_list *unreadable, struct error *err)
{
    const struct context *ctx = v->ctx;
    struct snapshot_list snapshots;
    struct lease_list leases;
    if (!snapshot_load_all(ctx, NULL, &snapshots, unreadable, err) ||
        !lease_load_all(ctx, &leases, unreadable, err))
        return false;
    FOR_EACH(snapshot, snapshots)
        add_subject(v, snapshot_ref_text(ctx->arena, snapshot), &snapshot->contents);
    FOR_EACH(lease, leases)
        if (deployment_parts(ctx->arena, &lease->current).count)
            add_subject(v, lease->name, &lease->current);
    return true;
}

static void gather_named(struct verifier *v, const char *ref, struct unreadable_list *unreadable)
{
    AUTO_ERROR(cause);
    struct snapshot snapshot;
    struct lease lease;
    if (is_snapshot_ref(ref) && snapshot_load_text(v->ctx, ref, &snapshot, &cause))
        add_subject(v, snapshot_ref_text(v->ctx->arena, &snapshot), &snapshot.contents);
    else if (!is_snapshot_ref(ref) && lease_load(v->ctx, ref, &lease, &cause))
        add_subject(v, ref, &lease.current);
    else
        unreadable_add(v->ctx->arena, unreadable, ref, &cause);
}

static bool check_blob(struct parallel *work, size_t index, struct error *err)
{
    struct verifier *v = CONTAINER_OF(work, struct verifier, work);
    AUTO_ERROR(cause);
    AUTO_BUFFER(stored);
    AUTO_BUFFER(plain);
    if (!interrupt_check(err))
        return false;
    if (!blob_read(v->ctx->store, &v->blobs.items[index], &stored, &plain, &cause))
        v->results[index] =
            (struct verdict){NULL, cause.kind, arena_strdup(v->ctx->arena, cause.message)};
    v->ctx->reporter->progress(v->ctx->reporter, (struct progress){"verifying", ++v->done,
                                                                   (int64_t)v->blobs.count, false});
    return true;
}

static struct verdict judge(const struct verifier *v, const struct subject *subject)
{
    FOR_EACH(part, subject->parts) {
        FOR_EACH(blob, part->blobs) {
            int64_t place;
            if (map_get(&v->places, blob->hex, &place) && v->results[place].kind)
                return (struct verdict){subject->ref, v->results[place].kind,
                                        v->results[place].error};
        }
    }
    return (struct verdict){.ref = subject->ref};
}

static bool read_blobs(struct verifier *v, struct error *err)
{
    v->results = arena_alloc(v->ctx->arena, (v->blobs.count + 1) * sizeof(*v->results));
    bool ok = parallel_run(&v->work, v->blobs.count, workers_for_computing(), err);
    report_progress_end(v->ctx->reporter);
    return ok;
}

bool verify_deployment(const struct context *ctx, const struct deployment *deployment,
                       struct error *err)
{
    struct verifier v = {{check_blob}, ctx};
    add_subject(&v, NULL, deployment);
    bool ok = read_blobs(&v, err);
    struct verdict verdict = judge(&v, v.subjects.items);
    map_free(&v.places);
    return ok && (!verdict.kind || fail(err, verdict.kind, "%s", verdict.error));
}

bool verify(const struct context *ctx, struct string_list refs, struct verdict_list *verdicts,
            struct error *err)
{
    AUTO_CLOSE int protection = -1;
    struct verifier v = {{check_blob}, ctx};
    struct unreadable_list unreadable = {0};
    bool ok =
        protect_objects(ctx, &protection, err) && (refs.count || gather_all(&v, &unreadable, err));
    FOR_EACH(ref, refs)
        gather_named(&v, *ref, &unreadable);
    ok = ok && read_blobs(&v, err);
    *verdicts = (struct verdict_list){0};
    for (size_t i = 0; ok && i < v.subjects.count; i++)
        *APPEND(ctx->arena, *verdicts) = judge(&v, &v.subjects.items[i]);
    FOR_EACH(record, unreadable)
        *APPEND(ctx->arena, *verdicts) =
            (struct verdict){record->name, record->kind, record->message};
    map_free(&v.places);
    return ok;
}
