/* libFuzzer's entry point. FUZZ_TARGET names the parser. */
#include <stdint.h>
#include <stdlib.h>

#include "test/fuzz/targets.h"
#include "util/text.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct fuzz_target *target = fuzz_targets;
    while (target->name && !text_equal(target->name, getenv("FUZZ_TARGET")))
        target++;
    require(target->name);
    target->parse((struct bytes){(const char *)data, size});
    return 0;
}
