#include "core/ingress/dns.h"

/* What replaces the calls used here is not in the c-ares of Debian 12. */
#define CARES_NO_DEPRECATED
#include <ares.h>
#include <arpa/nameser.h>
#include <netdb.h>
#include <poll.h>

#include "util/subnet.h"
#include "util/units.h"
#include "util/workers.h"

enum {
    TRY_TIMEOUT = 1000,
    TRIES = 2,
    POLL_SLICE = 50
};

/* c-ares wants a resolver by its address. */
static const char *numeric_server(struct arena *arena, const char *resolver)
{
    struct resolver_address address;
    struct addrinfo *found = NULL;
    char *host = arena_alloc(arena, NI_MAXHOST);
    if (!resolver_address_parse(arena, resolver, &address) ||
        getaddrinfo(address.host, NULL, NULL, &found) != 0)
        return NULL;
    bool ok = getnameinfo(found->ai_addr, found->ai_addrlen, host, NI_MAXHOST, NULL, 0,
                          NI_NUMERICHOST) == 0;
    bool is_v6 = found->ai_family == AF_INET6;
    freeaddrinfo(found);
    return ok ? arena_printf(arena, "%s%s%s:%s", is_v6 ? "[" : "", host, is_v6 ? "]" : "",
                             address.port)
              : NULL;
}

struct question {
    int open;
    bool answered;
};

/* c-ares reports success only for a reply that holds an answer. */
static void on_reply(void *data, int status, int timeouts, unsigned char *reply, int length)
{
    struct question *question = data;
    (void)timeouts, (void)reply, (void)length;
    question->open--;
    question->answered = question->answered || status == ARES_SUCCESS;
}

static void wait_once(ares_channel channel)
{
    ares_socket_t sockets[ARES_GETSOCK_MAXNUM];
    struct pollfd waits[ARES_GETSOCK_MAXNUM];
    unsigned wanted = (unsigned)ares_getsock(channel, sockets, ARES_GETSOCK_MAXNUM);
    for (unsigned i = 0; i < COUNT_OF(waits); i++) {
        short events = (short)((wanted >> i & 1 ? POLLIN : 0) |
                               (wanted >> (i + ARES_GETSOCK_MAXNUM) & 1 ? POLLOUT : 0));
        waits[i] = (struct pollfd){.fd = events ? sockets[i] : -1, .events = events};
    }
    if (poll(waits, COUNT_OF(waits), POLL_SLICE) <= 0)
        ares_process_fd(channel, ARES_SOCKET_BAD, ARES_SOCKET_BAD);
    for (size_t i = 0; i < COUNT_OF(waits); i++)
        if (waits[i].revents)
            ares_process_fd(channel, waits[i].revents & ~POLLOUT ? waits[i].fd : ARES_SOCKET_BAD,
                            waits[i].revents & POLLOUT ? waits[i].fd : ARES_SOCKET_BAD);
}

static bool resolver_answers(const char *resolver, const char *domain)
{
    AUTO_ARENA(arena);
    struct ares_options options = {.timeout = TRY_TIMEOUT, .tries = TRIES};
    struct question question = {0};
    ares_channel channel;
    const char *server = numeric_server(&arena, resolver);
    if (!server ||
        ares_init_options(&channel, &options, ARES_OPT_TIMEOUTMS | ARES_OPT_TRIES) != ARES_SUCCESS)
        return false;
    if (ares_set_servers_ports_csv(channel, server) == ARES_SUCCESS) {
        question.open = 2;
        ares_query(channel, domain, ns_c_in, ns_t_a, on_reply, &question);
        ares_query(channel, domain, ns_c_in, ns_t_aaaa, on_reply, &question);
    }
    for (int64_t end = steady_clock() + 3 * SECOND;
         question.open && !question.answered && steady_clock() < end;)
        wait_once(channel);
    ares_destroy(channel);
    return question.answered;
}

struct poll_of_resolvers {
    struct parallel work;
    struct string_list resolvers;
    const char *domain;
    _Atomic int64_t answers;
};

static bool ask(struct parallel *work, size_t index, struct error *err)
{
    struct poll_of_resolvers *self = CONTAINER_OF(work, struct poll_of_resolvers, work);
    (void)err;
    self->answers += resolver_answers(self->resolvers.items[index], self->domain);
    return true;
}

bool domain_resolves(const struct ingress_config *ingress, const char *domain)
{
    AUTO_ERROR(never_set);
    struct poll_of_resolvers self = {{ask}, ingress->dns_resolvers, domain, 0};
    return ingress->dns_check_disabled ||
           (parallel_run(&self.work, self.resolvers.count, self.resolvers.count, &never_set) &&
            self.answers >= ingress->dns_quorum);
}
