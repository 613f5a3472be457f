#include "core/spec/spec.h"

#include <string.h>

static json_object *spec_json(struct spec spec)
{
    json_object *json = json_new_object();
    struct codec writer = codec_writer(json);
    code_spec(&writer, &spec);
    return json;
}

struct spec spec_copy(struct arena *arena, const struct spec *spec)
{
    AUTO_ERROR(cause);
    AUTO_JSON json_object *json = spec_json(*spec);
    struct codec reader = codec_reader(json, arena, &cause);
    struct spec copy = {0};
    code_spec(&reader, &copy);
    return copy;
}

static int compare_services(const void *a, const void *b)
{
    return strcmp(((const struct service_spec *)a)->name, ((const struct service_spec *)b)->name);
}

static json_object *comparable_json(struct spec spec)
{
    AUTO_ARENA(arena);
    spec.life = (struct life){0};
    UNSHARE(&arena, spec.services);
    SORT(spec.services, compare_services);
    return spec_json(spec);
}

bool spec_same_deployment(const struct spec *a, const struct spec *b)
{
    AUTO_JSON json_object *first = comparable_json(*a);
    AUTO_JSON json_object *second = comparable_json(*b);
    return json_object_equal(first, second);
}

struct service_spec *spec_service(const struct spec *spec, const char *name)
{
    FOR_EACH(service, spec->services)
        if (text_equal(service->name, name))
            return service;
    return NULL;
}

struct mount_spec *service_mount(const struct service_spec *service, const char *target)
{
    FOR_EACH(mount, service->mounts)
        if (text_equal(mount->target, target))
            return mount;
    return NULL;
}

struct string_list spec_service_names(struct arena *arena, const struct spec *spec)
{
    struct string_list names = {0};
    FOR_EACH(service, spec->services)
        strings_add(arena, &names, service->name);
    return names;
}

struct resources spec_resources(const struct spec *spec)
{
    struct resources sum = {0};
    FOR_EACH(service, spec->services) {
        sum.cpu_millis += service->resources.cpu_millis * service->replicas;
        sum.memory_mb += service->resources.memory_mb * service->replicas;
        sum.disk_mb += service->resources.disk_mb * service->replicas;
    }
    return sum;
}

int64_t spec_instance_count(const struct spec *spec)
{
    int64_t count = 0;
    FOR_EACH(service, spec->services)
        count += service->replicas;
    return count;
}

bool health_is_disabled(const struct health_check *health)
{
    return health->test.count && text_equal(health->test.items[0], "NONE");
}

bool health_has_test(const struct health_check *health)
{
    return health->test.count > 1 && !health_is_disabled(health);
}

bool spec_awaits_completion(const struct spec *spec, const char *name)
{
    FOR_EACH(service, spec->services)
        FOR_EACH(dependency, service->depends_on)
            if (dependency->condition == CONDITION_COMPLETED &&
                text_equal(dependency->service, name))
                return true;
    return false;
}
