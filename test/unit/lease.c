/* The rules of leases that are plain functions. */
#include <netdb.h>
#include <string.h>

#include "core/ingress/traefik.h"
#include "core/lease/caps.h"
#include "core/notify/callback.h"
#include "test/unit/unit.h"

static void the_status_table(UNUSED_STATE)
{
    for (enum status from = 0; (int)from < STATUS_COUNT; from++)
        assert_true(status_may_become(from, STATUS_DEPROVISIONING));
    assert_true(status_may_become(STATUS_RESTORING, STATUS_RETAINED));
    assert_false(status_may_become(STATUS_RETAINED, STATUS_READY));
    assert_false(status_may_become(STATUS_RETAINED, STATUS_UPDATING));
    /* Starting has to pass through admission. */
    assert_false(status_may_become(STATUS_STOPPED, STATUS_READY));
}

static void the_signature_matches_its_vector(UNUSED_STATE)
{
    AUTO_ARENA(arena);
    assert_string_equal(
        callback_signature(&arena, "0123456789abcdef0123456789abcdef", 1700000000, "POST",
                           "/provision", "{}"),
        "t=1700000000,sha256=8242fa1bca9e6ad9523ab24465bfdb25d4399ca1e303c8c2ce16cf71cf323a02");
}

/* It only converts the text; nothing is looked up or connected to. */
static bool is_link_local(const char *text)
{
    struct addrinfo *address;
    assert_int_equal(
        getaddrinfo(text, NULL, &(struct addrinfo){.ai_flags = AI_NUMERICHOST}, &address), 0);
    bool verdict = address_is_link_local(address->ai_addr);
    freeaddrinfo(address);
    return verdict;
}

static void the_link_local_guard(UNUSED_STATE)
{
    struct string_list refused =
        STRINGS("169.254.0.0", "169.254.255.255", "fe80::1", "febf::1", "::ffff:169.254.1.1");
    struct string_list allowed =
        STRINGS("169.253.255.255", "169.255.0.0", "127.0.0.1", "::1", "fec0::1", "::ffff:10.0.0.1");
    FOR_EACH(text, refused)
        assert_true(is_link_local(*text));
    FOR_EACH(text, allowed)
        assert_false(is_link_local(*text));
}

static void subdomains_match_their_vectors_and_fit_a_label(UNUSED_STATE)
{
    AUTO_ARENA(arena);
    const char *lease = "019c1ee7-1aaf-7000-802c-ad775c72cc27";
    assert_string_equal(ingress_subdomain(&arena, lease, "web", -1), "web-eb13aa7");
    assert_string_equal(ingress_subdomain(&arena, lease, "web", 1), "web-1-9ad8cfd");
    for (const char *name = "a"; strlen(name) <= 63; name = arena_printf(&arena, "%s-b", name)) {
        const char *subdomain = ingress_subdomain(&arena, lease, name, 1023);
        assert_in_range(strlen(subdomain), 1, 63);
        assert_false(text_contains(subdomain, "--"));
    }
}

static struct summary retained(const char *name, const char *tenant, int64_t at)
{
    return (struct summary){name, .tenant = tenant, .status = STATUS_RETAINED, .retained_at = at,
                            .retained_mb = 100};
}

static void the_caps_evict_only_the_tenants_own_and_count_no_expired_lease(UNUSED_STATE)
{
    AUTO_ARENA(arena);
    AUTO_ERROR(err);
    struct config config = {.max_retained_per_tenant = 2, .max_retained_disk_mb = 300};
    struct summary newcomer = retained("new", "a", 9);
    struct summary others[] = {retained("theirs", "b", 1), retained("by-hand", "a", 2),
                               retained("old", "a", 3)};
    struct summary_list list = {others, COUNT_OF(others)};
    struct eviction_list evictions;
    others[1].retained_by_hand = true;
    assert_true(caps_plan(&arena, &config, &newcomer, list, &evictions, &err));
    assert_int_equal(evictions.count, 1);
    assert_string_equal(evictions.items[0].name, "old");

    config.max_retained_disk_mb = 299;
    assert_false(caps_plan(&arena, &config, &newcomer, list, &evictions, &err));
    assert_int_equal(err.kind, ERROR_CAPACITY);

    others[0].retained_until = others[1].retained_until = 1;
    assert_true(caps_plan(&arena, &config, &newcomer, list, &evictions, &err));
    assert_int_equal(evictions.count, 0);
}

int run_lease_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_status_table),
        cmocka_unit_test(the_signature_matches_its_vector),
        cmocka_unit_test(the_link_local_guard),
        cmocka_unit_test(subdomains_match_their_vectors_and_fit_a_label),
        cmocka_unit_test(the_caps_evict_only_the_tenants_own_and_count_no_expired_lease),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
