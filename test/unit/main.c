#include <stdlib.h>

#include "test/unit/unit.h"

struct dice dice_new(void)
{
    const char *seed = getenv("SEED");
    return (struct dice){seed ? strtoull(seed, NULL, 10) : 1};
}

size_t roll(struct dice *dice, size_t sides)
{
    dice->state = dice->state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (size_t)(dice->state >> 33) % sides;
}

int main(void)
{
    int failed = run_text_tests();
    failed += run_engine_tests();
    failed += run_lease_tests();
    failed += run_layer_tests();
    failed += run_parser_properties();
    return failed > 0;
}
