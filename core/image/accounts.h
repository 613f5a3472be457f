/* USER[:GROUP] as numbers, by an image's own passwd and group files. */
#pragma once

#include "util/error.h"

struct account {
    int64_t uid;
    int64_t gid;
};

/* Which files account_resolve() will look at. */
bool account_needs_passwd(const char *user);
bool account_needs_groups(const char *user);

/* A name that the image does not know is ERROR_INVALID. */
MUST_CHECK bool account_resolve(const char *user, const char *passwd, const char *groups,
                                struct account *account, struct error *err);
