/* The fuzz targets, without the fuzzer: on each kept case, and on seeded mutations of it. */
#include <fcntl.h>

#include "test/fuzz/targets.h"
#include "test/unit/unit.h"
#include "util/file.h"
#include "util/units.h"

static void mutate(struct dice *dice, const struct buffer *original, struct buffer *mutant)
{
    size_t cut = roll(dice, original->length + 1);
    size_t resume = min_size(original->length, roll(dice, 2) ? cut + roll(dice, 8)
                                                             : roll(dice, original->length + 1));
    buffer_truncate(mutant, 0);
    buffer_add(mutant, original->data, cut);
    buffer_add(mutant, original->data + resume, original->length - resume);
    for (size_t flips = mutant->length ? roll(dice, 3) : 0; flips; flips--)
        mutant->data[roll(dice, mutant->length)] = (char)roll(dice, 256);
}

static void try_case(const struct fuzz_target *target, const char *path, struct dice *dice)
{
    AUTO_ERROR(err);
    AUTO_BUFFER(original);
    AUTO_BUFFER(mutant);
    assert_true(file_read(AT_FDCWD, path, MIB, &original, &err));
    /* A good case that is refused would leave the mutations nothing to explore. */
    if (target->parse(buffer_bytes(&original)) != text_contains(path, "/good"))
        fail_msg("%s is not taken as its name says", path);
    for (int round = 0; round < 150; round++) {
        mutate(dice, &original, &mutant);
        target->parse(buffer_bytes(&mutant));
    }
}

static void no_parser_breaks_on_its_cases_or_their_mutations(UNUSED_STATE)
{
    AUTO_ARENA(arena);
    AUTO_ERROR(err);
    struct dice dice = dice_new();
    for (const struct fuzz_target *target = fuzz_targets; target->name; target++) {
        const char *directory = arena_printf(&arena, FUZZ_CASES "/%s", target->name);
        struct string_list names;
        assert_true(directory_list(&arena, AT_FDCWD, directory, &names, &err));
        assert_true(names.count > 0);
        strings_sort(names);
        FOR_EACH(name, names)
            try_case(target, arena_printf(&arena, "%s/%s", directory, *name), &dice);
    }
}

int run_parser_properties(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_parser_breaks_on_its_cases_or_their_mutations)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
