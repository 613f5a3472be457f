#include "util/tar.h"

#include "util/text.h"

static la_ssize_t read_callback(struct archive *archive, void *data, const void **block)
{
    struct tar_input *tar = data;
    struct bytes bytes;
    if (!tar->from->read(tar->from, &bytes, &tar->cause)) {
        archive_set_error(archive, -1, "read failed");
        return ARCHIVE_FATAL;
    }
    *block = bytes.data;
    return (la_ssize_t)bytes.length;
}

static bool input_failed(struct tar_input *tar, struct error *err)
{
    if (tar->cause.kind)
        return fail_with(err, &tar->cause);
    return fail(err, ERROR_CORRUPT, "damaged tar stream: %s",
                text_or(archive_error_string(tar->archive), "it ends early"));
}

bool tar_input_read(struct tar_input *tar, struct bytes *bytes, int64_t *offset, struct error *err)
{
    int status;
    do {
        const void *block = NULL;
        size_t length = 0;
        la_int64_t at = 0;
        status = archive_read_data_block(tar->archive, &block, &length, &at);
        *bytes = (struct bytes){block, status == ARCHIVE_OK ? length : 0};
        *offset = at;
    } while (status == ARCHIVE_OK && !bytes->length);
    return status == ARCHIVE_OK || status == ARCHIVE_EOF || input_failed(tar, err);
}

static bool read_content(struct reader *self, struct bytes *bytes, struct error *err)
{
    int64_t offset;
    return tar_input_read(CONTAINER_OF(self, struct tar_input, content), bytes, &offset, err);
}

bool tar_input_open(struct tar_input *tar, struct reader *from, enum tar_compression compression,
                    struct error *err)
{
    *tar = (struct tar_input){
        .archive = allocated(archive_read_new()), .from = from, .content = {read_content}};
    bool ok = archive_read_support_format_tar(tar->archive) == ARCHIVE_OK &&
              archive_read_set_format_option(tar->archive, "tar", "mac-ext", NULL) == ARCHIVE_OK &&
              (compression == TAR_PLAIN ||
               archive_read_support_filter_gzip(tar->archive) == ARCHIVE_OK) &&
              archive_read_open(tar->archive, tar, NULL, read_callback, NULL) == ARCHIVE_OK;
    return ok || input_failed(tar, err);
}

void tar_input_close(struct tar_input *tar)
{
    archive_read_free(tar->archive);
    error_clear(&tar->cause);
    tar->archive = NULL;
}

/* In the "C" locale every name outside ASCII draws a warning, and arrives intact. */
static bool is_harmless(struct archive *archive, int status)
{
    const char *message = archive_error_string(archive);
    return status == ARCHIVE_OK ||
           (status == ARCHIVE_WARN &&
            (text_contains(message, "convert") || text_contains(message, "translate")));
}

bool tar_input_next(struct tar_input *tar, struct error *err)
{
    if (tar->entry && archive_read_data_skip(tar->archive) != ARCHIVE_OK)
        return input_failed(tar, err);
    int64_t start = archive_filter_bytes(tar->archive, 0);
    int status = archive_read_next_header(tar->archive, &tar->entry);
    if (status != ARCHIVE_EOF)
        return (is_harmless(tar->archive, status) && archive_entry_pathname(tar->entry)) ||
               input_failed(tar, err);
    tar->entry = NULL;
    /* libarchive takes a stream that just stops between two entries for a whole one. */
    bool saw_end_marker = archive_filter_bytes(tar->archive, 0) - start >= TAR_END_SIZE;
    return saw_end_marker || tar->may_lack_end_marker || input_failed(tar, err);
}

static la_ssize_t write_callback(struct archive *archive, void *data, const void *block,
                                 size_t length)
{
    struct tar_output *tar = data;
    if (tar->to && !tar->cause.kind &&
        tar->to->write(tar->to, (struct bytes){block, length}, &tar->cause))
        return (la_ssize_t)length;
    if (!tar->to)
        return (la_ssize_t)length;
    archive_set_error(archive, -1, "write failed");
    return -1;
}

static bool output_failed(struct tar_output *tar, struct error *err)
{
    if (tar->cause.kind)
        return fail_with(err, &tar->cause);
    return fail(err, ERROR_FAILED, "cannot write a tar entry: %s",
                text_or(archive_error_string(tar->archive), "it is longer than it said"));
}

static bool write_content(struct writer *self, struct bytes bytes, struct error *err)
{
    struct tar_output *tar = CONTAINER_OF(self, struct tar_output, content);
    return !bytes.length ||
           archive_write_data(tar->archive, bytes.data, bytes.length) == (la_ssize_t)bytes.length ||
           output_failed(tar, err);
}

bool tar_output_open(struct tar_output *tar, struct writer *to, enum tar_compression compression,
                     struct error *err)
{
    *tar = (struct tar_output){
        .archive = allocated(archive_write_new()), .to = to, .content = {write_content}};
    bool ok = archive_write_set_format_pax(tar->archive) == ARCHIVE_OK &&
              archive_write_set_format_option(tar->archive, "pax", "xattrheader", "SCHILY") ==
                  ARCHIVE_OK &&
              archive_write_set_bytes_per_block(tar->archive, 0) == ARCHIVE_OK;
    /* What fred puts in a .tar.gz is compressed already. */
    if (ok && compression == TAR_GZIP)
        ok = archive_write_add_filter_gzip(tar->archive) == ARCHIVE_OK &&
             archive_write_set_filter_option(tar->archive, "gzip", "compression-level", "0") ==
                 ARCHIVE_OK;
    return (ok &&
            archive_write_open(tar->archive, tar, NULL, write_callback, NULL) == ARCHIVE_OK) ||
           output_failed(tar, err);
}

void tar_output_close(struct tar_output *tar)
{
    tar->to = NULL;
    archive_write_free(tar->archive);
    error_clear(&tar->cause);
    tar->archive = NULL;
}

bool tar_output_begin(struct tar_output *tar, struct archive_entry *entry, struct error *err)
{
    return is_harmless(tar->archive, archive_write_header(tar->archive, entry)) ||
           output_failed(tar, err);
}

bool tar_output_end_entry(struct tar_output *tar, struct error *err)
{
    return archive_write_finish_entry(tar->archive) == ARCHIVE_OK || output_failed(tar, err);
}

bool tar_output_begin_file(struct tar_output *tar, const char *name, int64_t size,
                           struct error *err)
{
    struct archive_entry *entry = allocated(archive_entry_new());
    archive_entry_copy_pathname(entry, name);
    archive_entry_set_mode(entry, AE_IFREG | 0600);
    archive_entry_set_size(entry, size);
    bool ok = tar_output_begin(tar, entry, err);
    archive_entry_free(entry);
    return ok;
}

bool tar_output_add_file(struct tar_output *tar, const char *name, struct bytes content,
                         struct error *err)
{
    return tar_output_begin_file(tar, name, (int64_t)content.length, err) &&
           write_content(&tar->content, content, err);
}

bool tar_output_finish(struct tar_output *tar, struct error *err)
{
    return archive_write_close(tar->archive) == ARCHIVE_OK || output_failed(tar, err);
}
