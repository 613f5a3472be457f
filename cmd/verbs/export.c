#include <unistd.h>

#include "cmd/show.h"
#include "core/snapshot/export.h"
#include "util/file.h"

static const struct option option_output = {
    "output", 'o', VALUE_TEXT, "FILE", "write it here; - is standard output", COMPLETE_FILE};
static const struct option option_with_image = {"with-image", 0, VALUE_NONE, NULL,
                                                "add the base images, for a host without them"};
static const struct option option_path = {"path", 0, VALUE_TEXT, "[SERVICE:]DIR",
                                          "only that volume, as a plain .tar.gz"};

static bool check_output(const char *output, struct error *err)
{
    if (text_is_empty(output))
        return fail(err, ERROR_INVALID,
                    "say where to write it: -o FILE, or -o - for standard output");
    return !text_equal(output, "-") || !isatty(STDOUT_FILENO) ||
           fail(err, ERROR_INVALID, "standard output is a terminal; redirect it, or name a file");
}

static bool run(struct invocation *call, struct error *err)
{
    const struct context *ctx = &call->ctx;
    const struct arguments *args = &call->args;
    const char *output = option_text(args, &option_output);
    const char *path = option_text(args, &option_path);
    AUTO_CLOSE int protection = -1;
    AUTO_OUTPUT_FILE(file);
    struct snapshot snapshot;
    const struct volume *volume = NULL;
    if (!check_output(output, err) ||
        !check_exclusive(args, OPTIONS(&option_path, &option_with_image), err) ||
        !protect_objects(ctx, &protection, err) ||
        !snapshot_load_text(ctx, args->operands.items[0], &snapshot, err))
        return false;
    /* It holds the lease's environment and data, so it is private like the store. */
    if ((path && !snapshot_find_volume(ctx, &snapshot, path, &volume, err)) ||
        !output_file_open(&file, output, 0600, err) ||
        !(volume ? volume_export(ctx, volume, &file.out.writer, err)
                 : snapshot_export(ctx, &snapshot, has_option(args, &option_with_image),
                                   &file.out.writer, err)) ||
        !output_file_commit(&file, err))
        return fail_while(err, "cannot export %s", snapshot_ref_text(ctx->arena, &snapshot));
    if (call->console->json && !text_equal(output, "-"))
        print_snapshot_result(call, &snapshot);
    return true;
}

const struct verb verb_export = {
    "export",
    "write a snapshot as one portable .tar.gz",
    LINES("[OPTIONS] SNAPSHOT -o FILE"),
    LINES("fred export build@tested -o build.tar.gz",
          "fred export --with-image shop@latest -o - | ssh backup fred import -",
          "fred export build@tested --path /workspace -o - | tar -tz"),
    {{"Options", OPTIONS(&option_output, &option_with_image, &option_path)}},
    .least_operands = 1,
    .most_operands = 1,
    .completion = COMPLETE_SNAPSHOT,
    .run = run,
};
