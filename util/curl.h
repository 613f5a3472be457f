/* What every user of libcurl needs. */
#pragma once

#include <curl/curl.h>

#include "util/base.h"

/* A new handle. The library is started on first use, which commands that only print never reach. */
NEVER_NULL CURL *curl_handle_new(void);
NEVER_NULL CURLM *curl_multi_handle_new(void);

/* Every option that fred sets exists in each libcurl that it builds with. */
#define SET_OPTION(easy, option, value) require(curl_easy_setopt(easy, option, value) == CURLE_OK)
