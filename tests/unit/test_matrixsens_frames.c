/* Matrixsens frames: the vendor's sixteen, and any others. */
#include <string.h>

#include "protocols/matrixsens/internal.h"
#include "tests/support/rig.h"

static const char *const vendor_frames[][2] = {
    { "E0 05 0A 01 21", "set the rows to 1" },
    { "E0 05 0B 01 34", "set the columns to 1" },
    { "E0 07 1A 0A 01 1A A7", "write 0x1A to register 0x0A of all boards" },
    { "E0 05 1A 00 71 00 00 00", "0xE0: write accepted" },
    { "E0 08 1C 0A 01 1A E2 07", "write 0x1A to register 0x0A of 0xE2" },
    { "E2 05 1C 00 23 00 00 00", "0xE2: write accepted" },
    { "E0 05 20 00 0A", "power off" },
    { "E0 05 22 00 20", "switch the output from the ADC to OWI" },
    { "E0 05 23 01 32", "connect by OWI" },
    { "E0 04 40 5D", "boost OWI" },
    { "E0 04 42 53", "sample the voltage" },
    { "E0 05 41 E2 4A", "voltage of 0xE2?" },
    { "E2 0A 41 00 7F 75 00 00 00 27", "0xE2: voltage 2.48940 V" },
    { "E0 05 62 E2 DB", "temperature of 0xE2?" },
    { "E2 0A 62 00 0E E4 00 00 00 5C", "0xE2: temperature 14.89 \u00b0C" },
    { "E0 05 63 64 55", "leave OWI for a second and measure" },
};

static struct text meaning;

static bool overhear(struct rig *rig, const char *hex)
{
    uint8_t bytes[64];
    text_clear(&meaning);
    return matrixsens_overhear(rig->link, FROM_DEVICE, bytes, from_hex(hex, bytes, sizeof bytes),
                               &meaning);
}

START_TEST(the_vendors_16_frames_decode_and_are_rebuilt)
{
    struct rig *rig = rig_new("matrixsens:script:");
    for (size_t i = 0; i < COUNT_OF(vendor_frames); i++) {
        uint8_t bytes[16];
        uint8_t rebuilt[MATRIXSENS_MAX_FRAME];
        struct matrixsens_frame frame;
        const struct input input = { bytes, from_hex(vendor_frames[i][0], bytes, sizeof bytes) };
        const size_t length = matrixsens_decode(&input, &frame).length;
        ck_assert_uint_eq(matrixsens_encode(&frame, rebuilt), length);
        ck_assert_mem_eq(rebuilt, bytes, length);
        ck_assert_uint_eq(matrixsens_split(NULL, &input).length, input.count);
        ck_assert(overhear(rig, vendor_frames[i][0]));
        ck_assert_str_eq(text_str(&meaning), vendor_frames[i][1]);
    }
    ck_assert_str_eq(rig_shown(rig, 0xE0, "boards"), "1 row");
    rig_free(rig);
}
END_TEST

START_TEST(damage_is_named)
{
    static const char *const cases[][2] = {
        { "E0 08 1A 0A 01 1A A7", "the length says 8 bytes, but there are 7" }, /* as printed */
        { "E2 0A 41 00 7F 76 00 00 00 27", "the CRC is 27, but should be 1D" },
        { "E0 04 41 5A", "no frame of 4 bytes has the command 41" },
        { "E0 04 42 53 01", "the length says 4 bytes, but there are 5" },
        { "FF", "not a frame" },
    };
    struct rig *rig = rig_new("matrixsens:script:");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        ck_assert(!overhear(rig, cases[i][0]));
        ck_assert_str_eq(text_str(&meaning), cases[i][1]);
    }
    ck_assert(overhear(rig, "00 00 00"));
    ck_assert(overhear(rig, "00 00 E0 04 42 53"));
    ck_assert_uint_eq(rig->link->device_count, 0);
    ck_assert(overhear(rig, "E2 0A 62 00 00 0E E4 00 00 93"));
    ck_assert_contains(text_str(&meaning), "may have slipped");
    rig_free(rig);
}
END_TEST

static size_t random_frame(uint64_t *seed, struct matrixsens_frame *frame, uint8_t *bytes)
{
    const struct matrixsens_shape *shape = NULL;
    while (!shape)
        shape = matrixsens_shape((uint8_t)next_random(seed));
    *frame = matrixsens_request(shape->command);
    if (shape->reply_length > 0 && next_random(seed) % 2) {
        frame->address = (uint8_t)(1 + next_random(seed) % 255);
        frame->payload_length = shape->reply_length - MATRIXSENS_OVERHEAD;
    }
    for (size_t i = 0; i < frame->payload_length; i++)
        frame->payload[i] = (uint8_t)next_random(seed);
    return matrixsens_encode(frame, bytes);
}

START_TEST(encode_and_decode_are_inverse_and_one_wrong_byte_is_noticed)
{
    struct rig *rig = rig_new("matrixsens:script:");
    uint64_t seed = 1;
    for (int round = 0; round < 1500; round++) {
        uint8_t bytes[MATRIXSENS_MAX_FRAME];
        struct matrixsens_frame sent;
        struct matrixsens_frame got;
        const struct input input = { bytes, random_frame(&seed, &sent, bytes), true };
        ck_assert(matrixsens_decode(&input, &got).length == input.count &&
                  got.address == sent.address && got.command == sent.command &&
                  memcmp(got.payload, sent.payload, sent.payload_length) == 0);
        ck_assert(round > 400 || overhear(rig, to_hex(bytes, input.count)));
        bytes[next_random(&seed) % input.count] ^= (uint8_t)(1 + next_random(&seed) % 255);
        ck_assert(!overhear(rig, to_hex(bytes, input.count)));
    }
    rig_free(rig);
}
END_TEST

static void list_frames(const uint8_t *stream, size_t count, size_t piece, uint64_t *seed,
                        struct text *list)
{
    for (size_t done = 0, arrived = 0; done < count;) {
        const bool settled = arrived == count;
        arrived += 1 + next_random(seed) % piece;
        arrived = MIN(arrived, count);
        for (struct heard heard = { HEARD_NOISE, 0 };
             done < arrived && heard.verdict != HEARD_TOO_LITTLE; done += heard.length) {
            const struct input input = { stream + done, arrived - done, settled };
            heard = matrixsens_split(NULL, &input);
            if (heard.verdict != HEARD_TOO_LITTLE)
                text_addf(list, "%d@%zu+%zu ", heard.verdict, done, heard.length);
        }
    }
}

START_TEST(any_splitting_of_a_stream_gives_the_same_frames)
{
    uint64_t seed = 2;
    for (int round = 0; round < 200; round++) {
        uint8_t stream[200] = { 0 };
        struct text lists[2] = { { 0 }, { 0 } };
        size_t count = 0;
        while (count < sizeof stream - 16) {
            struct matrixsens_frame frame;
            const size_t length = random_frame(&seed, &frame, stream + count);
            count += next_random(&seed) % 4 ? length : length / 2;
            count += next_random(&seed) % 3;
        }
        list_frames(stream, count, 100000, &seed, &lists[0]);
        list_frames(stream, count, 4, &seed, &lists[1]);
        ck_assert_uint_gt(lists[0].length, 0);
        ck_assert_str_eq(text_str(&lists[0]), text_str(&lists[1]));
        text_free(&lists[0]);
        text_free(&lists[1]);
    }
}
END_TEST

static bool passes_for_another(const uint8_t *bytes, size_t count, unsigned reading)
{
    const struct input input = { bytes, count, true };
    struct matrixsens_frame got;
    return matrixsens_decode(&input, &got).verdict == HEARD_REPLY &&
           got.command == MATRIXSENS_VOLTAGE && !matrixsens_is_doubtful(&got) &&
           matrixsens_reading(&got) != reading;
}

/* The CRC alone lets one in 256 of these through. */
START_TEST(no_slipped_byte_turns_one_reading_into_another)
{
    unsigned wrong = 0;
    for (unsigned reading = 0; reading <= UINT16_MAX; reading += 7) {
        struct matrixsens_frame frame = { 0xE2, MATRIXSENS_VOLTAGE, .payload_length = 6 };
        uint8_t sound[MATRIXSENS_MAX_FRAME];
        put_big_endian(frame.payload + 1, 2, reading);
        const size_t length = matrixsens_encode(&frame, sound);
        for (size_t at = MATRIXSENS_HEADER; at < length; at++) {
            uint8_t bytes[MATRIXSENS_MAX_FRAME + 1] = { 0 };
            memcpy(bytes, sound, at); /* cut, and filled with zeros */
            wrong += passes_for_another(bytes, length, reading);
            memcpy(bytes + at, sound + at + 1, length - at - 1); /* one lost, and a zero follows */
            wrong += passes_for_another(bytes, length, reading);
            memcpy(bytes + at + 1, sound + at, length - at); /* one added */
            bytes[at] = reading % 2 ? 0x00 : 0xFF;
            wrong += passes_for_another(bytes, length + 1, reading);
        }
    }
    ck_assert_uint_eq(wrong, 0);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, the_vendors_16_frames_decode_and_are_rebuilt);
    tcase_add_test(tests, damage_is_named);
    tcase_add_test(tests, encode_and_decode_are_inverse_and_one_wrong_byte_is_noticed);
    tcase_add_test(tests, any_splitting_of_a_stream_gives_the_same_frames);
    tcase_add_test(tests, no_slipped_byte_turns_one_reading_into_another);
}
