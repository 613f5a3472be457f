/* What the unit tests share. They cover what needs no engine; the bats files cover the rest. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* cmocka's macro would take the place of fred's. */
#undef fail
#undef fail_msg
#define fail_msg(...) (print_error(__VA_ARGS__), _fail(__FILE__, __LINE__))

#include "util/arena.h"
#include "util/error.h"

#define UNUSED_STATE void **state __attribute__((unused))

/* Each runs one file's tests, and returns how many failed. */
int run_text_tests(void);
int run_engine_tests(void);
int run_lease_tests(void);
int run_layer_tests(void);
int run_parser_properties(void);

/* The same numbers in every run, unless SEED is set. */
struct dice {
    uint64_t state;
};

struct dice dice_new(void);

/* From 0 to `sides` - 1. */
size_t roll(struct dice *dice, size_t sides);
