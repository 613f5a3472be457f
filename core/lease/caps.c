#include "core/lease/caps.h"

#include <string.h>

static int compare_for_eviction(const void *a, const void *b)
{
    const struct summary *first = a;
    const struct summary *second = b;
    if (first->retained_by_hand != second->retained_by_hand)
        return first->retained_by_hand ? 1 : -1;
    if (first->retained_at != second->retained_at)
        return first->retained_at < second->retained_at ? -1 : 1;
    return strcmp(first->name, second->name);
}

bool caps_plan(struct arena *arena, const struct config *config, const struct summary *lease,
               struct summary_list others, struct eviction_list *evictions, struct error *err)
{
    struct summary_list candidates = {0};
    int64_t count = 1;
    int64_t disk_mb = lease->retained_mb;
    FOR_EACH(other, others) {
        /* One whose retention has ended is about to go, and must not cost another its data. */
        if (text_equal(other->name, lease->name) ||
            (other->status == STATUS_RETAINED && deadline_passed(other->retained_until)))
            continue;
        disk_mb += other->retained_mb;
        if (!text_equal(other->tenant, lease->tenant))
            continue;
        count += other->status == STATUS_RETAINED || other->operation == OPERATION_RETAIN;
        if (other->status == STATUS_RETAINED)
            *APPEND(arena, candidates) = *other;
    }
    SORT(candidates, compare_for_eviction);
    *evictions = (struct eviction_list){0};
    FOR_EACH(victim, candidates) {
        if (!config->max_retained_per_tenant || count-- <= config->max_retained_per_tenant)
            break;
        *APPEND(arena, *evictions) = (struct eviction){victim->name, victim->retained_at};
        disk_mb -= victim->retained_mb;
    }
    if (!config->max_retained_disk_mb || !lease->retained_mb ||
        disk_mb <= config->max_retained_disk_mb)
        return true;
    error_set(
        err, ERROR_CAPACITY, "retained leases would hold %s, and max_retained_disk_mb allows %s",
        format_size(arena, disk_mb * MIB), format_size(arena, config->max_retained_disk_mb * MIB));
    return fail_hint(err,
                     "`fred rm --purge` a retained lease, or use --archive, which holds no volume");
}
