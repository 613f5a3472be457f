#include "core/lease/filter.h"

#include <fnmatch.h>

static bool add_term(struct arena *arena, const char *term, struct filter *filter,
                     struct error *err)
{
    const char *key;
    const char *value;
    bool has_value = text_cut(arena, term, '=', &key, &value) && *value;
    if (has_value && text_equal(key, "status")) {
        strings_add(arena, &filter->statuses, value);
        if (TEXT_INDEX(value, status_names) >= 0)
            return true;
        struct string_list all = {0};
        for (size_t i = 0; i < STATUS_COUNT; i++)
            strings_add(arena, &all, status_names[i]);
        error_set(err, ERROR_INVALID, "there is no status '%s'", value);
        return fail_hint(err, "the statuses are %s", strings_join(arena, all, ", "));
    }
    if (has_value && text_equal(key, "label")) {
        struct pair *label = APPEND(arena, filter->labels);
        text_cut(arena, value, '=', &label->key, &label->value);
    } else if (has_value && (text_equal(key, "tenant") || text_equal(key, "name"))) {
        strings_add(arena, text_equal(key, "name") ? &filter->names : &filter->tenants, value);
    } else {
        return fail(err, ERROR_INVALID,
                    "'%s' is not status=STATUS, tenant=TENANT, label=KEY[=VALUE] or name=GLOB",
                    term);
    }
    return true;
}

bool filter_parse(struct arena *arena, struct string_list terms, struct filter *filter,
                  struct error *err)
{
    *filter = (struct filter){0};
    FOR_EACH(term, terms)
        if (!add_term(arena, *term, filter, err))
            return fail_while(err, "--filter");
    return true;
}

bool filter_matches(const struct filter *filter, const char *name, const char *status,
                    const struct spec *spec)
{
    bool name_matches = !filter->names.count;
    FOR_EACH(glob, filter->names)
        name_matches = name_matches || fnmatch(*glob, name, 0) == 0;
    FOR_EACH(label, filter->labels) {
        const char *value = pairs_get(spec->labels, label->key);
        if (!value || (label->value && !text_equal(value, label->value)))
            return false;
    }
    return name_matches && (!filter->statuses.count || strings_contain(filter->statuses, status)) &&
           (!filter->tenants.count || strings_contain(filter->tenants, spec->tenant));
}
