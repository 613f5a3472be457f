#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "cmd/verbs.h"
#include "core/notify/outbox.h"
#include "core/process/process.h"
#include "util/interrupt.h"

/* A lock file or a socket must never become a standard stream, and be written to as one. */
static void fill_standard_fds(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0)
            require(open("/dev/null", O_RDONLY) == fd);
}

/* Walking a tree keeps a descriptor open for each level. If this fails, very deep trees do. */
static void raise_file_limit(void)
{
    struct rlimit limit;
    BEST_EFFORT(getrlimit(RLIMIT_NOFILE, &limit) == 0 &&
                setrlimit(RLIMIT_NOFILE, &(struct rlimit){limit.rlim_max, limit.rlim_max}) == 0);
}

/* Looked for before parsing, so that a mistake in the other words is told in JSON too. */
static bool asks_for_json(struct string_list words)
{
    for (size_t i = 0; i < words.count && !text_equal(words.items[i], "--"); i++)
        if (text_equal(words.items[i], "--json") || text_equal(words.items[i], "--format=json") ||
            (i && text_equal(words.items[i - 1], "--format") && text_equal(words.items[i], "json")))
            return true;
    return false;
}

static void set_up_console(struct invocation *call, enum log_level level)
{
    static const enum report_level by_config[] = {[LOG_DEBUG] = REPORT_TRACE,
                                                  [LOG_INFO] = REPORT_NOTICE,
                                                  [LOG_WARN] = REPORT_WARNING,
                                                  [LOG_ERROR] = REPORT_FAULT};
    struct console *console = call->console;
    console->json = has_option(&call->args, &option_json) ||
                    text_equal(option_text(&call->args, &option_format), "json");
    console->quiet = has_option(&call->args, &option_quiet);
    console->least_level = by_config[console->quiet && level < LOG_WARN ? LOG_WARN : level];
    if (has_option(&call->args, &option_verbose))
        console->least_level = REPORT_TRACE;
}

/* The global options reach a plug-in as the variables that stand for them. */
static bool run_plugin(struct invocation *call, char **argv, struct error *err)
{
    const char *host = option_text(&call->args, &option_host);
    bool is_context = host && endpoint_is_context(call->ctx.arena, host);
    const struct pair variables[] = {
        {"FRED_STATE_DIR", option_text(&call->args, &option_state_dir)},
        {"FRED_CONFIG", option_text(&call->args, &option_config)},
        {"DOCKER_HOST", text_equal(host, "default") ? NULL
                        : is_context                ? ""
                                                    : host},
        {"DOCKER_CONTEXT", is_context ? host : NULL}};
    const char *name = argv[0];
    for (size_t i = 0; i < COUNT_OF(variables); i++)
        if (variables[i].value && setenv(variables[i].key, variables[i].value, 1) < 0)
            return fail_errno(err, "cannot set %s", variables[i].key);
    argv[0] = arena_printf(call->ctx.arena, "fred-%s", name);
    if (!strchr(name, '/') && execvp(argv[0], argv) < 0 && errno != ENOENT && errno != EACCES)
        return fail_errno(err, "cannot run %s", argv[0]);
    return fail_unknown_verb(call->ctx.arena, name, err);
}

/* The result is out, and no lock is held, before the first try. */
static void deliver_callbacks(struct invocation *call)
{
    AUTO_ERROR(cause);
    struct delivery_request request = {.leases = call->ctx.shared->notified};
    if (!request.leases.count || interrupt_signal())
        return;
    BEST_EFFORT(
        console_flush(call->console, &cause)); /* a failure is told by the flush at the end */
    outbox_deliver(&call->ctx, request);
}

static bool run_with_store(const struct verb *verb, struct invocation *call, struct error *err)
{
    struct context *ctx = &call->ctx;
    struct findings f = {.arena = ctx->arena};
    struct config config;
    CLEANUP(store_close) struct store store = {.fd = -1};
    config_load(&f, config_path(&call->args), &config);
    set_up_console(call, config.log_level);
    if (!accept_findings(call, &f, err) ||
        !store_open(ctx->arena, state_directory(&call->args), &store, err))
        return false;
    CLEANUP(shared_free) struct shared shared = shared_new(config.engine_timeout);
    *ctx = context_for(call, &config, &store, &shared);
    bool ok = verb->run(call, err);
    deliver_callbacks(call);
    *ctx = (struct context){ctx->arena, .reporter = ctx->reporter};
    return ok;
}

static bool run_verb(const struct verb *verb, struct string_list words, struct invocation *call,
                     struct error *err)
{
    if (!parse_arguments(verb, words, &call->args, err))
        return false;
    set_up_console(call, LOG_INFO);
    if (has_option(&call->args, &option_help)) {
        print_verb_help(call->console, verb);
        return true;
    }
    interrupt_install();
    return check_operand_count(verb, &call->args, err) &&
           (verb->needs == NEEDS_NOTHING ? verb->run(call, err) : run_with_store(verb, call, err));
}

static bool dispatch(int argc, char **argv, struct invocation *call, const struct verb **verb,
                     struct error *err)
{
    struct string_list words = {0};
    for (int i = 1; i < argc; i++)
        strings_add(call->ctx.arena, &words, argv[i]);
    call->console->json = asks_for_json(words);
    if (!parse_global_options(&words, &call->args, err)) {
        /* The command still decides the exit code. */
        FOR_EACH(word, words)
            *verb = *verb ? *verb : find_verb(*word);
        return false;
    }
    if (!words.count) {
        print_overview(call->console);
        call->exit_code = has_option(&call->args, &option_help) ? 0 : ERROR_INVALID;
        return true;
    }
    *verb = text_equal(words.items[0], "--version") ? &verb_version : find_verb(words.items[0]);
    if (!*verb)
        return run_plugin(call, argv + argc - words.count, err);
    return run_verb(*verb, (struct string_list){words.items + 1, words.count - 1}, call, err);
}

static int exit_code_for(const struct verb *verb, const struct error *err)
{
    if (interrupt_signal())
        return EXIT_SIGNALLED + interrupt_signal();
    if (verb && verb->passes_exit_code)
        return EXIT_FRED_FAILED;
    return err->kind == ERROR_INTERRUPTED ? ERROR_FAILED : (int)err->kind;
}

int main(int argc, char **argv)
{
    AUTO_ARENA(arena);
    AUTO_ERROR(err);
    CLEANUP(console_close) struct console console;
    fill_standard_fds();
    raise_file_limit();
    console_open(&console);
    struct invocation call = {
        .args.arena = &arena, .console = &console, .ctx = {&arena, .reporter = &console.reporter}};
    const struct verb *verb = NULL;
    if (dispatch(argc, argv, &call, &verb, &err) && console_flush(&console, &err))
        return call.exit_code;
    /* A reader that has seen enough, as `head` has, is not something to complain of. */
    if (console.write_failure == EPIPE ||
        text_ends_with(err.message, "standard output: Broken pipe"))
        return EXIT_SIGNALLED + SIGPIPE;
    print_error(&console, &err);
    return exit_code_for(verb, &err);
}
