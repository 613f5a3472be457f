#include "cmd/metrics.h"
#include "cmd/show_stats.h"
#include "cmd/verbs.h"
#include "util/file.h"

static const struct option option_usage = {"usage", 0, VALUE_NONE, NULL,
                                           "also measure what the volumes really take"};
static const struct option option_prometheus = {"prometheus", 0, VALUE_NONE, NULL,
                                                "print metrics in Prometheus's text format"};
static const struct option option_output = {
    "output", 'o', VALUE_TEXT, "FILE", "write the metrics there, by rename", COMPLETE_FILE};

/* Readable by all, since the exporter runs as a user of its own. */
static bool write_metrics(const struct stats *stats, const char *path, struct error *err)
{
    AUTO_BUFFER(text);
    AUTO_OUTPUT_FILE(file);
    format_metrics(stats, &text);
    return output_file_open(&file, path, 0644, err) &&
           file.out.writer.write(&file.out.writer, buffer_bytes(&text), err) &&
           output_file_commit(&file, err);
}

static bool run(struct invocation *call, struct error *err)
{
    const struct arguments *args = &call->args;
    bool as_metrics = has_option(args, &option_prometheus);
    struct stats stats;
    if (as_metrics ? call->console->json : has_option(args, &option_output))
        return fail(err, ERROR_INVALID,
                    as_metrics ? "--prometheus and --json cannot be used together"
                               : "--output goes with --prometheus");
    if (!stats_gather(&call->ctx, has_option(args, &option_usage), &stats, err))
        return false;
    /* For a monitor, an engine that is down is a value. */
    if (as_metrics)
        return write_metrics(&stats, text_or(option_text(args, &option_output), "-"), err);
    if (stats.pools.count == 1 && stats.pools.items[0].failure)
        return fail(err, ERROR_ENGINE, "%s", stats.pools.items[0].failure);
    if (call->console->json)
        print_stats_json(call->console, &stats);
    else
        describe_stats(call, &stats);
    return true;
}

const struct verb verb_stats = {
    "stats",
    "show how full the pool and the blob store are",
    LINES("[--usage]", "--prometheus [-o FILE]"),
    LINES("fred stats --usage",
          "fred stats --prometheus -o /var/lib/prometheus/node-exporter/fred.prom"),
    {{"Options", OPTIONS(&option_usage, &option_prometheus, &option_output)}},
    .run = run,
};
