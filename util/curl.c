#include "util/curl.h"

#include <pthread.h>

static void start_library(void)
{
    require(curl_global_init(CURL_GLOBAL_DEFAULT) == CURLE_OK);
}

static void start_once(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    require(pthread_once(&once, start_library) == 0);
}

CURL *curl_handle_new(void)
{
    start_once();
    CURL *easy = allocated(curl_easy_init());
    SET_OPTION(easy, CURLOPT_NOSIGNAL, 1L);
    SET_OPTION(easy, CURLOPT_USERAGENT, "fred/" FRED_VERSION);
    /* A proxy must not capture an engine's connection, nor dial past a callback's guard. */
    SET_OPTION(easy, CURLOPT_PROXY, "");
    return easy;
}

CURLM *curl_multi_handle_new(void)
{
    start_once();
    return allocated(curl_multi_init());
}
