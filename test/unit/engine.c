/* The engine's notations: image references, addresses and stream frames. */
#include "docker/endpoint.h"
#include "docker/frames.h"
#include "docker/reference.h"
#include "test/unit/unit.h"
#include "util/text.h"

#define HEX32 "0123456789abcdef0123456789abcdef"

static void references_follow_the_grammar(UNUSED_STATE)
{
    static const char *const cases[][3] = {
        {"debian", "docker.io/library/debian", "latest"},
        {"debian:12", "docker.io/library/debian", "12"},
        {"team/app", "docker.io/team/app", "latest"},
        {"localhost:5000", "docker.io/library/localhost", "5000"},
        {"localhost:5000/a__b/c--d:V_1.0", "localhost:5000/a__b/c--d", "V_1.0"},
        {"[::1]:5000/app", "[::1]:5000/app", "latest"},
        {"registry.test/app@sha256:" HEX32 HEX32, "registry.test/app", "none"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        AUTO_ARENA(arena);
        AUTO_ERROR(err);
        struct reference reference;
        assert_true(reference_parse(&arena, cases[i][0], &reference, &err));
        assert_string_equal(reference.repository, cases[i][1]);
        assert_string_equal(text_or(reference.tag, "none"), cases[i][2]);
    }
}

static void what_could_change_a_url_is_no_reference(UNUSED_STATE)
{
    struct string_list texts =
        STRINGS("", "Debian", "a b", "a/../b", "a?x=1", "a#b", "a%2f", "a:", "a:-x", "/a", "a/",
                "a@sha256:00", "a___b", "h:x/a", "a\n");
    FOR_EACH(text, texts) {
        AUTO_ARENA(arena);
        AUTO_ERROR(err);
        struct reference reference;
        if (reference_parse(&arena, *text, &reference, &err))
            fail_msg("'%s' was accepted", *text);
    }
}

static void an_image_id_cannot_pass_for_a_name(UNUSED_STATE)
{
    AUTO_ARENA(arena);
    AUTO_ERROR(err);
    struct string_list ids = STRINGS("sha256:3f", "0123456789ab", HEX32 HEX32);
    FOR_EACH(id, ids) {
        struct reference reference;
        assert_true(reference_parse(&arena, *id, &reference, &err));
        assert_null(reference.registry);
    }
    assert_string_equal(reference_unambiguous(&arena, "3f"), "3f:latest");
    assert_string_equal(reference_unambiguous(&arena, "db:1"), "db:1");
}

static void an_ssh_address_cannot_bring_options(UNUSED_STATE)
{
    AUTO_ARENA(arena);
    AUTO_ERROR(err);
    struct endpoint_parts parts;
    assert_true(endpoint_parse(&arena, "ssh://me@host.test:2222", &parts, &err));
    assert_string_equal(parts.user, "me");
    assert_string_equal(parts.host, "host.test");
    assert_string_equal(parts.port, "2222");
    assert_false(endpoint_parse(&arena, "ssh://-oProxyCommand=x", &parts, &err));
    assert_false(endpoint_parse(&arena, "ftp://host.test", &parts, &err));
}

static void add_frame(struct buffer *wire, enum stream_id stream, struct bytes payload)
{
    const unsigned char header[FRAME_HEADER_SIZE] = {
        (unsigned char)stream, [6] = (unsigned char)(payload.length >> 8),
        (unsigned char)payload.length};
    buffer_add(wire, header, sizeof(header));
    buffer_add(wire, payload.data, payload.length);
}

static void frames_decode_the_same_wherever_they_are_cut(UNUSED_STATE)
{
    AUTO_ERROR(err);
    AUTO_BUFFER(wire);
    struct buffer sent[STREAM_STDERR + 1] = {0};
    struct buffer received[STREAM_STDERR + 1] = {0};
    struct frame_decoder decoder = {0};
    struct dice dice = dice_new();
    for (int frame = 0; frame < 500; frame++) {
        AUTO_BUFFER(payload);
        enum stream_id stream = roll(&dice, 2) ? STREAM_STDOUT : STREAM_STDERR;
        for (size_t left = roll(&dice, 3) * roll(&dice, 300); left; left--)
            buffer_add_char(&payload, (char)roll(&dice, 128));
        add_frame(&wire, stream, buffer_bytes(&payload));
        buffer_add(&sent[stream], payload.data, payload.length);
    }
    for (struct bytes rest = buffer_bytes(&wire); rest.length;) {
        for (struct bytes cut = bytes_take(&rest, roll(&dice, 20) + 1); cut.length;) {
            struct frame_piece piece;
            assert_true(frame_decode(&decoder, &cut, &piece, &err));
            if (piece.bytes.length)
                buffer_add(&received[piece.stream], piece.bytes.data, piece.bytes.length);
        }
    }
    assert_true(frame_decoder_finish(&decoder, &err));
    for (int stream = STREAM_STDOUT; stream <= STREAM_STDERR; stream++) {
        assert_int_equal(received[stream].length, sent[stream].length);
        assert_memory_equal(received[stream].data, sent[stream].data, sent[stream].length);
        buffer_free(&sent[stream]);
        buffer_free(&received[stream]);
    }
}

static void a_stream_that_stops_inside_a_frame_is_an_error(UNUSED_STATE)
{
    AUTO_BUFFER(wire);
    add_frame(&wire, STREAM_STDOUT, text_bytes("hello"));
    for (size_t length = 1; length < wire.length; length++) {
        AUTO_ERROR(err);
        struct frame_decoder decoder = {0};
        struct frame_piece piece;
        for (struct bytes cut = {wire.data, length}; cut.length;)
            assert_true(frame_decode(&decoder, &cut, &piece, &err));
        assert_false(frame_decoder_finish(&decoder, &err));
    }
}

int run_engine_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(references_follow_the_grammar),
        cmocka_unit_test(what_could_change_a_url_is_no_reference),
        cmocka_unit_test(an_image_id_cannot_pass_for_a_name),
        cmocka_unit_test(an_ssh_address_cannot_bring_options),
        cmocka_unit_test(frames_decode_the_same_wherever_they_are_cut),
        cmocka_unit_test(a_stream_that_stops_inside_a_frame_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
