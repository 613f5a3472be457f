#include "core/process/refusal.h"

#include <string.h>

#include "util/path.h"

bool looks_like_refusal(const struct engine *engine, enum stream_id stream, const char *output)
{
    if (engine_is_podman(engine))
        return text_starts_with(output, "Error: ") && text_contains(output, ": OCI ");
    return stream == STREAM_STDOUT && text_ends_with(output, "\r\n");
}

bool explain_refusal(const struct context *ctx, const char *program, const char *workdir,
                     const char *message, int *exit_code, struct error *err)
{
    bool is_of_program = text_contains(message, "exec: ") || text_contains(message, "executable");
    if (text_contains(message, "chdir to "))
        return fail(err, ERROR_NOT_FOUND, "cannot enter the working directory %s", workdir);
    if (!is_of_program)
        return fail(err, ERROR_FAILED, "cannot start the command: %s", message);
    if (text_contains(message, "not found in $PATH") ||
        strcasestr(message, "no such file or directory")) {
        report(ctx->reporter, REPORT_FAULT, "%s: command not found", program);
        *exit_code = EXIT_NOT_FOUND;
    } else {
        report(ctx->reporter, REPORT_FAULT, "%s: cannot be executed: %s", program,
               strcasestr(message, "permission denied") ? "permission denied" : message);
        *exit_code = EXIT_NOT_EXECUTABLE;
    }
    return true;
}

int correct_for_refused_program(const struct pump *pump, const char *program, int exit_code)
{
    AUTO_ARENA(arena);
    const char *said = text_lower(&arena, text_trim(&arena, buffer_text(&pump->first_frame)));
    const char *name = text_lower(&arena, arena_printf(&arena, "%s: ", path_last(program)));
    bool is_refusal =
        (text_starts_with(said, "exec ") && text_contains(said, name)) ||
        (text_starts_with(said, "error (catatonit:") && text_contains(said, "failed to exec"));
    if ((exit_code != 1 && exit_code != UINT8_MAX) ||
        pump->output_bytes != pump->first_frame.length || !is_refusal)
        return exit_code;
    if (text_ends_with(said, ": no such file or directory"))
        return EXIT_NOT_FOUND;
    bool is_unfit = text_ends_with(said, "exec format error") ||
                    text_ends_with(said, "permission denied") ||
                    text_ends_with(said, "not permitted");
    return is_unfit ? EXIT_NOT_EXECUTABLE : exit_code;
}
