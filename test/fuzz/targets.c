#include "test/fuzz/targets.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "core/lease/census.h"
#include "core/snapshot/vet.h"
#include "core/spec/build.h"
#include "core/spec/env_file.h"
#include "core/tree/tar.h"
#include "docker/frames.h"
#include "docker/reference.h"
#include "util/file.h"
#include "util/unicode.h"

static const char *as_text(struct arena *arena, struct bytes input)
{
    return input.length ? arena_strndup(arena, input.data, input.length) : "";
}

static int as_file(struct bytes input)
{
    AUTO_ERROR(err);
    int fd = memfd_create("input", MFD_CLOEXEC);
    require(fd >= 0 && write_all(fd, input, "input", &err) && lseek(fd, 0, SEEK_SET) == 0);
    return fd;
}

static bool parse_quantities(struct bytes input)
{
    AUTO_ARENA(arena);
    AUTO_ERROR(err);
    const char *text = as_text(&arena, input);
    int64_t value;
    int64_t again;
    bool is_duration = parse_duration(text, &value, &err);
    if (is_duration)
        require(parse_duration(format_duration(&arena, value), &again, &err) && again <= value);
    bool is_size = parse_size(text, &value, &err);
    require(!is_size || (value >= 0 && *format_size(&arena, value)));
    bool is_fraction = parse_thousandths(text, &value, &err);
    return parse_time(text, &value, &err) || is_duration || is_size || is_fraction;
}

static bool parse_reference(struct bytes input)
{
    AUTO_ARENA(arena);
    AUTO_ERROR(err);
    const char *text = as_text(&arena, input);
    struct reference reference;
    if (!reference_parse(&arena, text, &reference, &err))
        return false;
    /* It goes into a URL as it is. */
    require(text_made_of(text, ALPHANUMERIC "._-/:@[]") && !text_contains(text, "/../"));
    return true;
}

static bool parse_env_file(struct bytes input)
{
    AUTO_ARENA(arena);
    AUTO_ERROR(err);
    AUTO_BUFFER(bytes);
    struct variables variables = {&arena};
    struct pair_list env = {0};
    const char *text;
    buffer_add(&bytes, input.data, input.length);
    if (!text_decode(&arena, &bytes, &text, &err) ||
        !env_file_parse(&arena, text, &variables, &env, &err))
        return false;
    FOR_EACH(pair, env)
        require(*pair->key && !strchr(pair->key, '='));
    return true;
}

static struct config default_config(struct arena *arena)
{
    struct config config;
    config_read(&(struct findings){.arena = arena}, NULL, &config);
    return config;
}

static bool build_spec(struct arena *arena, enum description_form form, struct bytes input,
                       struct spec *spec)
{
    AUTO_CLOSE int fd = as_file(input);
    struct findings f = {.arena = arena};
    struct config config = default_config(arena);
    struct description description = {form, arena_printf(arena, "/proc/self/fd/%d", fd)};
    spec_build(&f, &config, &description, NULL, &(struct spec_options){0}, spec);
    return !f.errors;
}

static void require_no_host_access(const struct spec *spec)
{
    FOR_EACH(service, spec->services) {
        require(!service->added_capabilities.count && !service->sysctls.count);
        FOR_EACH(mount, service->mounts)
            require(mount->kind != MOUNT_KIND_BIND);
    }
}

static bool parse_manifest(struct bytes input)
{
    AUTO_ARENA(arena);
    struct spec spec;
    if (!build_spec(&arena, FORM_MANIFEST, input, &spec))
        return false;
    require_no_host_access(&spec);
    FOR_EACH(service, spec.services)
        require(!service->has_basic_capabilities);
    return true;
}

static bool parse_compose(struct bytes input)
{
    AUTO_ARENA(arena);
    struct spec spec;
    return build_spec(&arena, FORM_COMPOSE, input, &spec);
}

static bool parse_config(struct bytes input)
{
    AUTO_ARENA(arena);
    struct findings f = {.arena = &arena};
    struct config config;
    const struct node *document = findings_open_text(&f, "config", as_text(&arena, input));
    if (document)
        config_read(&f, document, &config);
    return !f.errors;
}

static bool parse_frames(struct bytes input)
{
    AUTO_ERROR(err);
    struct frame_decoder decoder = {0};
    struct frame_piece piece;
    for (size_t before; (before = input.length);) {
        if (!frame_decode(&decoder, &input, &piece, &err))
            return false;
        require(input.length + piece.bytes.length <= before && input.length < before);
    }
    return frame_decoder_finish(&decoder, &err);
}

static bool decode_lease(struct arena *arena, struct bytes input, struct lease *lease)
{
    AUTO_ERROR(err);
    AUTO_JSON json_object *json = NULL;
    if (!json_parse(input.data, input.length, &json, &err))
        return false;
    struct codec reader = codec_reader(json, arena, &err);
    code_lease(&reader, lease);
    return !err.kind;
}

/* Whatever can be read can be counted, and written so that it can be read again. */
static bool parse_record(struct bytes input)
{
    AUTO_ARENA(arena);
    AUTO_JSON json_object *json = json_new_object();
    struct codec writer = codec_writer(json);
    struct lease lease = {0};
    struct lease again = {0};
    if (!decode_lease(&arena, input, &lease))
        return false;
    require(text_equal(lease_summary(&arena, &lease).name, lease.name));
    code_lease(&writer, &lease);
    require(decode_lease(&arena, text_bytes(json_compact(json)), &again));
    return true;
}

static bool discard(struct writer *self, struct bytes bytes, struct error *err)
{
    (void)self, (void)bytes, (void)err;
    return true;
}

/* A part of an archive, which the archive's checksums keep a fuzzer from reaching. */
static bool parse_layer(struct bytes input)
{
    AUTO_ERROR(err);
    AUTO_CLOSE int fd = as_file(input);
    CLEANUP(fd_reader_free) struct fd_reader from = fd_reader(fd, "input");
    struct writer nowhere = {discard};
    AUTO_TREE_SOURCE struct tree_source *source =
        tar_source(&from.reader, (struct tar_source_options){.dialect = TREE_LAYER});
    AUTO_TREE_SINK struct tree_sink *sink = tar_sink(&nowhere, (struct tar_sink_options){0});
    const struct tree_entry *entry;
    while (source->next(source, &entry, &err) && entry) {
        require(*entry->path != '/' && !text_starts_with(entry->path, "../") &&
                !text_contains(entry->path, "/../"));
        if (entry->size > MIB || !sink->add(sink, entry, source, &err))
            return false;
    }
    return !err.kind;
}

static void ignore_message(struct reporter *self, enum report_level level, const char *text)
{
    (void)self, (void)level, (void)text;
}

static void ignore_progress(struct reporter *self, struct progress progress)
{
    (void)self, (void)progress;
}

static bool parse_archive(struct bytes input)
{
    AUTO_ARENA(arena);
    AUTO_ERROR(err);
    AUTO_CLOSE int fd = as_file(input);
    CLEANUP(fd_reader_free) struct fd_reader from = fd_reader(fd, "input");
    char *directory = arena_strdup(&arena, "/dev/shm/fred-fuzz-XXXXXX");
    struct config config = default_config(&arena);
    struct reporter reporter = {ignore_message, ignore_progress};
    struct store store;
    struct snapshot snapshot;
    struct context ctx = {&arena, &config, &store, &reporter};
    require(mkdtemp(directory) && store_open(&arena, directory, &store, &err));
    bool ok = snapshot_import(
        &ctx, &from.reader,
        &(struct import_request){.tenant = "default", .ttl = NEVER, .max_size = 16 * MIB},
        &snapshot, &err);
    if (ok)
        require_no_host_access(&snapshot.contents.spec);
    store_close(&store);
    require(remove_tree(AT_FDCWD, directory, &err));
    return ok;
}

/* An archive's record, which its checksum also keeps a fuzzer from reaching. */
static bool parse_snapshot(struct bytes input)
{
    AUTO_ARENA(arena);
    AUTO_ERROR(err);
    AUTO_JSON json_object *json = NULL;
    struct config config = default_config(&arena);
    struct reporter reporter = {ignore_message, ignore_progress};
    struct context ctx = {&arena, &config, NULL, &reporter};
    struct snapshot snapshot = {0};
    if (!json_parse(input.data, input.length, &json, &err))
        return false;
    struct codec reader = codec_reader(json, &arena, &err);
    code_snapshot(&reader, &snapshot);
    if (err.kind ||
        !vet_record(&ctx, &(struct import_request){.tenant = "default"}, &snapshot.contents, &err))
        return false;
    require_no_host_access(&snapshot.contents.spec);
    require(spec_resources(&snapshot.contents.spec).memory_mb > 0);
    return true;
}

const struct fuzz_target fuzz_targets[] = {
    {"quantity", parse_quantities}, {"reference", parse_reference}, {"env-file", parse_env_file},
    {"manifest", parse_manifest},   {"compose", parse_compose},     {"config", parse_config},
    {"frames", parse_frames},       {"record", parse_record},       {"layer", parse_layer},
    {"archive", parse_archive},     {"snapshot", parse_snapshot},   {NULL, NULL},
};
