/* MTBbus frames, payloads and firmware files, without a bus. */
#include <stdlib.h>
#include <string.h>

#include "protocols/mtb/image.h"
#include "tests/support/intel_hex.h"
#include "tests/support/suite.h"

static struct mtb_packet random_packet(uint64_t *seed, enum direction direction)
{
    static const uint8_t commands[] = { 0x01, 0x02, 0x03, 0x05, 0x11, 0xD0, 0xF1, 0xFE, 0xFF };
    static const uint8_t replies[] = { 0x01, 0x02, 0x03, 0x04, 0x10, 0x11, 0x12, 0xD0, 0xF2 };
    static const uint8_t awkward[] = { 0x2A, 0x42, 0x00, 0xFF };
    const uint8_t code = (direction == FROM_MASTER ? commands : replies)[next_random(seed) % 9];
    struct mtb_packet packet = mtb_packet((int)(1 + next_random(seed) % 255), code, NULL, 0);
    packet.count = next_random(seed) % (next_random(seed) % 4 ? 8 : MTB_MAX_DATA + 1);
    for (size_t i = 0; i < packet.count; i++) {
        const uint64_t random = next_random(seed);
        packet.data[i] = random & 0x100 ? awkward[random % 4] : (uint8_t)random;
    }
    return packet;
}

START_TEST(encoding_and_decoding_are_inverse)
{
    const enum mtb_framing framing = _i % 2 ? MTB_ON_WIRE : MTB_OVER_USB;
    const enum direction direction = _i / 2 ? FROM_DEVICE : FROM_MASTER;
    uint64_t seed = 1;
    for (int round = 0; round < 500; round++) {
        const struct mtb_packet packet = random_packet(&seed, direction);
        struct mtb_packet decoded;
        uint8_t frame[MTB_MAX_FRAME];
        const size_t count = mtb_encode(framing, direction, &packet, frame);
        ck_assert(mtb_decode(framing, direction, frame, count, &decoded, NULL));
        ck_assert(decoded.code == packet.code && decoded.count == packet.count &&
                  memcmp(decoded.data, packet.data, packet.count) == 0);
        ck_assert(decoded.address == packet.address ||
                  (framing == MTB_ON_WIRE && direction == FROM_DEVICE));
        ck_assert(!mtb_decode(framing, direction, frame, count - 1, &decoded, NULL));
    }
}
END_TEST

/* The lengths of the frames that are found when the stream comes in pieces of up to `most`. */
static void add_frames(struct text *found, enum mtb_framing framing, const uint8_t *stream,
                       size_t size, uint64_t *seed, size_t most)
{
    for (size_t used = 0, arrived = 0; used < size;) {
        const struct input input = { stream + used, arrived - used, arrived == size };
        const struct heard heard =
            input.count > 0 ? mtb_find_frame(framing, &input) : (struct heard){ 0 };
        if (heard.verdict == HEARD_TOO_LITTLE) {
            const size_t piece = 1 + next_random(seed) % most;
            if (input.settled)
                ck_abort_msg("it waits for more of a settled input");
            arrived = MIN(arrived + piece, size);
            continue;
        }
        if (heard.length == 0 || heard.length > input.count)
            ck_abort_msg("it takes %zu of %zu bytes", heard.length, input.count);
        if (heard.verdict == HEARD_REPLY || heard.verdict == HEARD_REQUEST)
            text_addf(found, "%zu ", heard.length);
        used += heard.length;
    }
}

START_TEST(any_splitting_gives_the_same_frames)
{
    const enum mtb_framing framing = _i ? MTB_ON_WIRE : MTB_OVER_USB;
    uint64_t seed = 2;
    for (int round = 0; round < 100; round++) {
        uint8_t stream[10 * (MTB_MAX_FRAME + 1)];
        size_t size = 0;
        struct text sent = { 0 };
        struct text found = { 0 };
        for (int i = 0; i < 10; i++) {
            const enum direction direction = i % 2 ? FROM_DEVICE : FROM_MASTER;
            const struct mtb_packet packet = random_packet(&seed, direction);
            if (next_random(&seed) % 4 == 0)
                stream[size++] = 0xFF;
            const size_t count = mtb_encode(framing, direction, &packet, stream + size);
            text_addf(&sent, "%zu ", count);
            size += count;
        }
        add_frames(&found, framing, stream, size, &seed, 1 + (size_t)round * 3);
        ck_assert_str_eq(text_str(&found), text_str(&sent));
        text_free(&sent);
        text_free(&found);
    }
}
END_TEST

START_TEST(noise_holds_no_frames)
{
    uint64_t seed = 3;
    uint8_t noise[4000];
    struct text found = { 0 };
    for (size_t i = 0; i < sizeof noise; i++)
        noise[i] = i < 300 ? 0 : (uint8_t)next_random(&seed); /* zeros have a CRC of zero */
    add_frames(&found, _i ? MTB_ON_WIRE : MTB_OVER_USB, noise, sizeof noise, &seed, 500);
    ck_assert_str_eq(text_str(&found), "");
}
END_TEST

START_TEST(a_stray_zero_makes_no_request_of_a_reply)
{
    uint8_t bytes[16];
    struct input input = { bytes, from_hex("00 01 01 c0 50 00", bytes, sizeof bytes), true };
    struct heard heard = mtb_find_frame(MTB_ON_WIRE, &input);
    ck_assert(heard.verdict == HEARD_NOISE && heard.length == 1);
    input = (struct input){ bytes + 1, 5, true };
    heard = mtb_find_frame(MTB_ON_WIRE, &input);
    ck_assert(heard.verdict == HEARD_REPLY && heard.length == 4);
}
END_TEST

START_TEST(outputs_pack_and_unpack)
{
    static const int codes[] = { 0x16, 0x50, 0x40 };
    static const uint8_t states[] = { 0, 1, 0x41, 0x48, 0x80, 0xFF };
    const struct mtb_type *type = mtb_type_of(codes[_i]);
    uint64_t seed = 4;
    for (int round = 0; round < 200; round++) {
        uint8_t outputs[MTB_MAX_PORTS] = { 0 };
        uint8_t again[MTB_MAX_PORTS] = { 0 };
        uint8_t data[MTB_MAX_DATA];
        for (size_t i = 0; i < type->outputs; i++)
            outputs[i] = states[next_random(&seed) % (type->family == MTB_LED ? 2 : 6)];
        const size_t count = mtb_pack_outputs(type, outputs, data);
        ck_assert(mtb_unpack_outputs(type, data, count, again));
        ck_assert_mem_eq(again, outputs, sizeof outputs);
        ck_assert(!mtb_unpack_outputs(type, data, count - 1, again));
    }
}
END_TEST

enum { NONE = -999 };

static const struct {
    int type;
    unsigned firmware;
    uint8_t index;
    const char *bytes;
    int64_t value;
} diagnostics[] = {
    { 0x16, 0x105, 2, "10 0e 00 00", 3600 },
    { 0x16, 0x104, 2, "00 00 0e 10", 3600 },
    { 0x11, 0x104, 2, "10 0e 00 00", 3600 },
    { 0x11, 0x103, 2, "00 00 0e 10", 3600 },
    { 0x50, 0x100, 2, "10 0e 00 00", 3600 },
    { 0x16, 0x106, 2, "10 0e", NONE },
    { 0x16, 0x106, 12, "00 fa", 500 },
    { 0x50, 0x202, 12, "01 00", 488 },
    { 0x10, 0x105, 12, "00 e1", 501 },
    { 0x40, 0x100, 12, "00 00", NONE },
    { 0x10, 0x105, 13, "01 89 fc 40", 57 },
    { 0x10, 0x105, 13, "01 89 fc 00", NONE },
    { 0x40, 0x101, 13, "20 01 fb ff 02 00", -5 },
    { 0x40, 0x101, 11, "04 02", 0x204 },
    { 0x30, 0x100, 130, "fe ff ff ff", 4294967294 },
};

START_TEST(diagnostics_follow_type_and_firmware)
{
    uint8_t bytes[8];
    int64_t value = NONE;
    const size_t count = from_hex(diagnostics[_i].bytes, bytes, sizeof bytes);
    const bool known = mtb_dv_value(mtb_type_of(diagnostics[_i].type), diagnostics[_i].firmware,
                                    diagnostics[_i].index, bytes, count, &value);
    ck_assert_int_eq(known ? value : NONE, diagnostics[_i].value);
}
END_TEST

#define CODE ":040000000C94460016\n"
#define HIGH ":020000021000EC\n"
#define TRAILER ":03DF0000014EE1EE\n"
#define TOY CODE HIGH TRAILER HEX_END

static struct mtb_image *read_hex(const char *hex, struct error *error)
{
    return mtb_image_read("toy.hex", (const uint8_t *)hex, strlen(hex), error);
}

static const char *const sound_files[] = {
    TOY,
    ":040000000c94460016\r\n:020000021000ec\r\n:03df0000014ee1ee\r\n:00000001ff\r\n",
    "\xEF\xBB\xBF" CODE "\n  " HIGH TRAILER ":00000001FF",
    CODE ":020000040001F9\n" TRAILER ":0400000300000000F9\n:0400000500000000F7\n" HEX_END "\x1a",
    CODE CODE HIGH TRAILER HEX_END "\n\n",
};

START_TEST(sound_files_give_the_same_image)
{
    struct error error;
    struct mtb_image *image = read_hex(sound_files[_i], &error);
    ck_assert_msg(image, "%s", error.text);
    ck_assert(image->flash == &mtb_large_flash && image->code_pages == 1);
    ck_assert_str_eq(to_hex(image->bytes, 5), "0c 94 46 00 ff");
    ck_assert_str_eq(to_hex(image->bytes + mtb_image_page(image, 1), 4), "01 4e e1 ff");
    free(image);
}
END_TEST

static const char *const bad_files[][2] = {
    { "", "no end record" },
    { CODE HIGH TRAILER, "no end record" },
    { "hello\n", "line 1: no colon" },
    { CODE ":020000021000ED\n", "line 2: the record's checksum is wrong" },
    { ":040000000C9446G016\n", "line 1: the record is not pairs of hex digits" },
    { ":050000000C94460015\n", "line 1: the record is not as long as it says" },
    { ":00000006FA\n", "line 1: Intel HEX has no record of type 06" },
    { TOY TOY, "line 5: more follows the end record" },
    { CODE ":0100000001FE\n", "line 2: line 1 gave the address 0x0 another value" },
    { ":020000040800F2\n" CODE, "line 2: the address 0x8000000 is beyond" },
    { CODE HEX_END, "no trailer" },
    { CODE HIGH ":02DF0000014ED0\n" HEX_END, "no trailer" },
    { CODE HIGH ":03DF0000014EE2ED\n" HEX_END, "line 3: the trailer has the checksum E24E" },
    { CODE HIGH ":03DF0000FFFFFF21\n" HEX_END, "line 3: the trailer counts 255 pages" },
    { CODE HIGH ":03DF00000000001E\n" HEX_END, "line 3: the trailer counts 0 pages" },
    { CODE ":0101000001FD\n" HIGH TRAILER HEX_END, "line 2: data at 0x100, beyond the 1 pages" },
    { CODE ":01800000017E\n" HIGH TRAILER HEX_END, "line 2: code at 0x8000" },
    { CODE HIGH TRAILER ":01E00000011E\n" HEX_END, "line 4: data at 0x1E000, in the bootloader" },
    { CODE ":01700000018E\n" HEX_END, "line 2: data at 0x7000, in the bootloader" },
};

START_TEST(bad_files_are_refused_with_their_cause)
{
    struct error error;
    ck_assert_ptr_null(read_hex(bad_files[_i][0], &error));
    ck_assert_contains(error.text, bad_files[_i][1]);
}
END_TEST

START_TEST(a_long_image_without_trailer_is_not_taken_for_a_bootloader)
{
    static const uint8_t code[0x7800];
    struct text hex = { 0 };
    struct error error;
    hex_add_data(&hex, 0, code, sizeof code);
    text_add(&hex, HEX_END);
    ck_assert_ptr_null(read_hex(text_str(&hex), &error));
    ck_assert_contains(error.text, "no trailer");
    text_free(&hex);
}
END_TEST

START_TEST(no_altered_byte_gives_another_image)
{
    uint64_t seed = 5;
    struct mtb_image *original = read_hex(TOY, NULL);
    for (size_t i = 0; i < 2 * (sizeof TOY - 1); i++) {
        uint8_t file[] = TOY;
        const uint8_t digit = (uint8_t) "0123456789ABCDEF"[next_random(&seed) % 16];
        file[i / 2] = i % 2 ? digit : (uint8_t)next_random(&seed);
        struct mtb_image *image = mtb_image_read("toy.hex", file, sizeof file - 1, NULL);
        ck_assert(!image || memcmp(image->bytes, original->bytes, MTB_FLASH_SIZE) == 0);
        free(image);
    }
    free(original);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, encoding_and_decoding_are_inverse, 0, 4);
    tcase_add_loop_test(tests, any_splitting_gives_the_same_frames, 0, 2);
    tcase_add_loop_test(tests, noise_holds_no_frames, 0, 2);
    tcase_add_test(tests, a_stray_zero_makes_no_request_of_a_reply);
    tcase_add_loop_test(tests, outputs_pack_and_unpack, 0, 3);
    tcase_add_loop_test(tests, diagnostics_follow_type_and_firmware, 0, COUNT_OF(diagnostics));
    tcase_add_loop_test(tests, sound_files_give_the_same_image, 0, COUNT_OF(sound_files));
    tcase_add_loop_test(tests, bad_files_are_refused_with_their_cause, 0, COUNT_OF(bad_files));
    tcase_add_test(tests, a_long_image_without_trailer_is_not_taken_for_a_bootloader);
    tcase_add_test(tests, no_altered_byte_gives_another_image);
}
