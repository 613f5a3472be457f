#include "util/retry.h"

#include "util/interrupt.h"
#include "util/text.h"

bool may_retry(struct retry *retry, struct error *err)
{
    if (--retry->tries <= 0 || !text_contains(err->message, retry->after))
        return false;
    error_clear(err);
    return interruptible_sleep(retry->pause, err);
}
