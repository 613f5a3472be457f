#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "cmd/show.h"
#include "cmd/spec_flags.h"
#include "core/snapshot/import.h"

static const struct option option_trust = {"trust", 0, VALUE_NONE, NULL,
                                           "keep bind mounts, capabilities, domains, callback"};
static const struct option option_snapshot_ttl = {"ttl", 0, VALUE_DURATION, "DUR",
                                                  "have `reap` remove it after this long (never)"};
static const struct option option_max_size = {"max-size", 0, VALUE_SIZE_LIMIT, "SIZE",
                                              "refuse it if it unpacks to more (64G)"};

static bool open_input(const char *path, int *fd, struct error *err)
{
    *fd = text_equal(path, "-") ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                : open(path, O_RDONLY | O_CLOEXEC);
    if (*fd >= 0)
        return !isatty(*fd) || fail(err, ERROR_INVALID, "that is a terminal, not an archive");
    return errno == ENOENT ? fail(err, ERROR_NOT_FOUND, "there is no such file")
                           : fail_errno(err, "cannot open it");
}

static bool run(struct invocation *call, struct error *err)
{
    const struct arguments *args = &call->args;
    const char *path = args->operands.items[0];
    const char *name = text_equal(path, "-") ? "standard input" : path;
    struct import_request request = {
        .as = args->operands.count > 1 ? args->operands.items[1] : NULL,
        .tenant =
            has_option(args, &option_tenant) ? option_text(args, &option_tenant) : DEFAULT_TENANT,
        .trust = has_option(args, &option_trust),
        .ttl = option_number(args, &option_snapshot_ttl, NEVER),
        .max_size = option_number(args, &option_max_size, call->ctx.config->snapshot_max_size),
    };
    AUTO_CLOSE int fd = -1;
    struct snapshot snapshot;
    if (!open_input(path, &fd, err))
        return fail_while(err, "cannot import %s", name);
    CLEANUP(fd_reader_free) struct fd_reader input = fd_reader(fd, name);
    if (!snapshot_import(&call->ctx, &input.reader, &request, &snapshot, err))
        return fail_while(err, "cannot import %s", name);
    print_snapshot_result(call, &snapshot);
    return true;
}

const struct verb verb_import = {
    "import",
    "take in an exported snapshot",
    LINES("[OPTIONS] FILE [LEASE[@NAME]]"),
    LINES("fred import build.tar.gz", "fred import --tenant acme - shop@seed <shop.tar.gz"),
    {{"Options", OPTIONS(&option_tenant, &option_trust, &option_snapshot_ttl, &option_max_size)}},
    .least_operands = 1,
    .most_operands = 2,
    .completion = COMPLETE_FILE,
    .run = run,
};
