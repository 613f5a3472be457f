#include "core/spec/findings.h"

#include "util/file.h"

enum {
    MOST_FINDINGS = 1000
};

const char *finding_level_name(enum finding_level level)
{
    static const char *const names[] = {[FINDING_OK] = "ok",
                                        [FINDING_INFO] = "info",
                                        [FINDING_WARNING] = "warning",
                                        [FINDING_ERROR] = "error"};
    return names[level];
}

static const char *place_of(const struct findings *findings, const char *path)
{
    if (!findings->document)
        return path;
    return arena_printf(findings->arena, "%s:%zu%s%s", findings->file,
                        document_line(findings->document, path), *path ? ": " : "", path);
}

struct finding *findings_add(struct findings *findings, enum finding_level level, const char *path,
                             const char *format, ...)
{
    findings->errors += level == FINDING_ERROR;
    if (findings->list.count >= MOST_FINDINGS) {
        struct finding *last = &findings->list.items[findings->list.count - 1];
        *last = (struct finding){findings->errors ? FINDING_ERROR : level,
                                 text_or(findings->file, ""), "and more, not shown", NULL};
        return last;
    }
    va_list values;
    va_start(values, format);
    AUTO_FREE char *message = xvasprintf(format, values);
    va_end(values);
    struct finding *finding = APPEND(findings->arena, findings->list);
    *finding = (struct finding){level, place_of(findings, path),
                                arena_printf(findings->arena, "%.1000s", message), NULL};
    return finding;
}

void findings_add_error(struct findings *findings, const char *path, struct error *cause)
{
    add_fault(findings, path, "%s", cause->message)->hint =
        arena_strdup(findings->arena, cause->hint);
    error_clear(cause);
}

bool findings_check(const struct findings *findings, struct error *err)
{
    bool is_first = true;
    FOR_EACH(finding, findings->list) {
        if (finding->level != FINDING_ERROR)
            continue;
        AUTO_FREE char *line =
            xasprintf("%s%s%s", finding->where, *finding->where ? ": " : "", finding->message);
        if (is_first)
            error_set(err, ERROR_INVALID, "%s", line);
        else
            error_add_other(err, line);
        if (finding->hint && !err->hint)
            error_hint(err, "%s", finding->hint);
        is_first = false;
    }
    return is_first;
}

const struct node *findings_open_text(struct findings *findings, const char *name, const char *text)
{
    AUTO_ERROR(cause);
    struct node *root = NEW(findings->arena, struct node);
    size_t line;
    if (!document_parse(findings->arena, text, root, &line, &cause)) {
        findings_add_error(findings, arena_printf(findings->arena, "%s:%zu", name, line), &cause);
        return NULL;
    }
    findings->file = name;
    findings->document = root;
    return root;
}

const struct node *findings_open_file(struct findings *findings, const char *path)
{
    AUTO_ERROR(cause);
    const char *text;
    if (file_read_text(findings->arena, path, DOCUMENT_SIZE_LIMIT, &text, &cause))
        return findings_open_text(findings, text_equal(path, "-") ? "<stdin>" : path, text);
    findings_add_error(findings, "", &cause);
    return NULL;
}

void findings_close_file(struct findings *findings)
{
    findings->file = NULL;
    findings->document = NULL;
}
