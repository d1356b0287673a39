/* MaxComm packets: those of real devices, and any others. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "protocols/maxcomm/internal.h"
#include "tests/support/maxcomm_rig.h"

#define CAPTURE "captures/maxcomm-field.txt"

static const char first_packet[] =
    "{01;FB;FF|64:EC00=7DF0C14,81E0,4E28,0;EC01=7DF0C14,816F,4E22,0;EC02=7DF0C14,8133,4E28,0;"
    "EC03=7DF0C14,8067,4E23,0;EC04=7DF0C13,EA6F,4E22,0;EC05=7DF0C13,7E4A,4E28,0;"
    "EC06=7DF0C13,7D68,4E22,0;EC07=7DF0C13,7D2C,4E28,0;EC08=7DF0C13,79F2,4E23,0;EC09=7DF0C1|3748)";
static const char second_packet[] = "{01;FB;1D|2,EA09,4E22,0|057E}";

static struct text meaning;

static struct rig *listener(void)
{
    struct rig *rig = rig_new("maxcomm:script:");
    rig->link->passive = true;
    return rig;
}

static bool overhear(struct rig *rig, const char *frame)
{
    text_clear(&meaning);
    return maxcomm_overhear(rig->link, FROM_DEVICE, (const uint8_t *)frame, strlen(frame),
                            &meaning);
}

static const char *shown(struct rig *rig, int address, const char *name)
{
    static struct text text;
    const struct point *point = device_point(link_device(rig->link, address), name);
    ck_assert_msg(point, "no point %s", name);
    text_clear(&text);
    text_add_reading(&text, point);
    return text_str(&text);
}

/* Gives the frame after its "TX " or "RX ". */
static bool next_frame(FILE *capture, char line[512])
{
    while (fgets(line, 512, capture))
        if (line[0] != '#' && *trim(line))
            return true;
    return false;
}

static struct heard decode(const char *frame, struct maxcomm_packet *packet)
{
    const struct input input = { (const uint8_t *)frame, strlen(frame), true };
    return maxcomm_decode(&input, packet, NULL);
}

START_TEST(the_capture_has_80_good_frames_and_2_damaged)
{
    FILE *capture = fopen(shared_file(CAPTURE), "r");
    struct rig *rig = listener();
    struct text damage = { 0 };
    char line[512];
    int good = 0;
    while (next_frame(capture, line)) {
        if (overhear(rig, line + 3))
            good++;
        else
            text_addf(&damage, "%s\n", text_str(&meaning));
        ck_assert_ptr_null(strstr(text_str(&meaning), "unreadable"));
    }
    ck_assert_int_eq(good, 80);
    ck_assert_str_eq(text_str(&damage), "the checksum is 04F7, but should be 0501\n"
                                        "the length is 97, but should be 83\n");

    const struct table *years = device_point(link_device(rig->link, 1), "years")->value.table;
    int64_t energy = 0;
    int64_t hours = 0;
    ck_assert_uint_eq(years->row_count, 4);
    for (size_t i = 0; i < years->row_count; i++) {
        energy += years->rows[i].cells[1].raw;
        hours += years->rows[i].cells[3].raw;
    }
    ck_assert_int_eq(energy, 70965);
    ck_assert_int_eq(hours, 88815);
    ck_assert_str_eq(years->rows[1].cells[0].text, "2011");
    ck_assert_str_eq(years->rows[1].cells[1].text, "3286.6");
    ck_assert_str_eq(shown(rig, 0x37, "PAC"), "574.0 W");
    text_free(&damage);
    rig_free(rig);
    fclose(capture);
}
END_TEST

START_TEST(each_captured_frame_is_rebuilt_byte_for_byte)
{
    FILE *capture = fopen(shared_file(CAPTURE), "r");
    char line[512];
    int requests = 0;
    while (next_frame(capture, line)) {
        char *frame = line + 3;
        char rebuilt[MAXCOMM_MAX_PACKET + 1];
        struct maxcomm_packet packet;
        const enum verdict verdict = decode(frame, &packet).verdict;
        if (verdict == HEARD_DAMAGED)
            continue;
        ck_assert_int_eq(verdict, line[0] == 'T' ? HEARD_REQUEST : HEARD_REPLY);
        maxcomm_encode(&packet, rebuilt);
        for (char *c = strrchr(frame, '|'); *c; c++)
            *c = (char)toupper((unsigned char)*c);
        ck_assert_str_eq(rebuilt, frame);
        requests += verdict == HEARD_REQUEST;
    }
    ck_assert_int_eq(requests, 36);
    fclose(capture);
}
END_TEST

/* The scales were worked out by hand from the hex numbers. */
START_TEST(real_replies_give_engineering_units)
{
    static const char *const cases[][3] = {
        { "{01;FB;38|64:IL1=2D1;PAC=D16;PDC=DD2;PRL=3A;TKK=2C|0CC1}",
          "1: IL1 7.21 A; PAC 1675.0 W; PDC 1769.0 W; PRL 58 %; TKK 44 \u00b0C" },
        { "{01;FB;3B|64:TNF=138C;UDC=CDD;UGD=766;UL1=92B;UM1=928|0D73}",
          "1: TNF 50.04 Hz; UDC 329.3 V; UGD 189.4 V; UL1 234.7 V; UM1 234.4 V" },
        { "{01;FB;38|64:KLD=12;KLM=82;KLY=CD6;KMT=C0;KT0=1BB8|0CD7}",
          "1: KLD 1.8 kWh; KLM 130 kWh; KLY 3286 kWh; KMT 192 kWh; KT0 7096 kWh" },
        { "{01;FB;33|64:TNL=1356;ULH=A50;ULL=7A8;UMX=A50|0B8F}",
          "1: TNL 49.50 Hz; ULH 264.0 V; ULL 196.0 V; UMX 264.0 V" },
        { "{01;FB;48|64:SDAT=7DC0219,E050;SNM=FF,FF,FF,0;SRD=0;SRS=0;TCP=3039|107D}",
          "1: SDAT 2012-02-25T15:57:04; SNM 255.255.255.0; SRD 0; SRS 0; TCP 12345" },
        { "{01;FB;23|64:SYS=4E28,0;SAL=0|0763}", "1: SYS feeding the grid; SAL none" },
        { "{01;FB;19|64:KDY=2B|04FE}", "1: KDY 4.3 kWh" },
        { "{FB;01;16|64:KDY|044a}", "ask 1 for KDY" },
        { "{FB;01;24|C8:SDAT=7DC0219,E02C|077B}", "set on 1: SDAT=7DC0219,E02C" },
        { "{01;FB;15|C8:Ok|042C}\r\n", "1: Ok (understood)" },
    };
    struct rig *rig = listener();
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        ck_assert(overhear(rig, cases[i][0]));
        ck_assert_str_eq(text_str(&meaning), cases[i][1]);
    }
    overhear(rig,
             packet_from(1, "64:DD00=7DC0219,2D,14E0,4D;FDAT=7DD0613,0;DY04=7D00000,0,0,0", '}'));
    ck_assert_str_eq(shown(rig, 1, "DD00"), "2012-02-25, 4.5 kWh, 2672.0 W, 7.7 h");
    ck_assert_str_eq(shown(rig, 1, "FDAT"), "2013-06-19");
    ck_assert_contains(shown(rig, 1, "DY04"), "unused");
    rig_free(rig);
}
END_TEST

START_TEST(the_real_reply_in_two_packets_gives_ten_whole_events)
{
    struct rig *rig = listener();
    ck_assert(!overhear(rig, second_packet));
    ck_assert(overhear(rig, first_packet));
    ck_assert(overhear(rig, second_packet));
    const struct point *events = device_point(link_device(rig->link, 1), "events");
    ck_assert_uint_eq(events->value.table->row_count, 10);
    ck_assert_str_eq(shown(rig, 1, "EC00"), "2015-12-20T09:14:08, 20008, feeding the grid");
    ck_assert_str_eq(cell_text(events, 9, 0), "2015-12-18T16:38:33");
    ck_assert_str_eq(cell_text(events, 9, 2), "too little sunlight");
    rig_free(rig);
}
END_TEST

START_TEST(a_line_end_alone_is_explained)
{
    struct rig *rig = listener();
    ck_assert(overhear(rig, "\r\n"));
    ck_assert_str_eq(text_str(&meaning), "a line end between packets");
    rig_free(rig);
}
END_TEST

START_TEST(a_listener_learns_what_a_unit_is_and_lacks)
{
    struct rig *rig = listener();
    overhear(rig, "{FB;01;26|64:PAM;PLF;RSD;TND;TNH|08C8}");
    overhear(rig, "{01;FB;30|64:PAM=157C;RSD=0;TND=0;TNH=13BA|0AC1}");
    ck_assert_str_eq(shown(rig, 1, "PLF"), "unsupported");
    ck_assert(device_point(link_device(rig->link, 1), "PAC")->hidden);
    overhear(rig, "{01;FB;1B|64:TYP=4E3E|0599}");
    ck_assert_str_eq(device_model(link_device(rig->link, 1)), "SolarMax 4200S");
    overhear(rig, packet_from(4, "64:TSZ=7FFA", '}'));
    ck_assert_str_eq(shown(rig, 4, "TSZ"), "-5 \u00b0C");
    overhear(rig, packet_from(5, "64:", '}'));
    ck_assert_str_eq(text_str(&meaning), "5: no key known");
    overhear(rig, "{FA;FC;1B|64:PAC=1ABC|059D}");
    ck_assert_str_eq(text_str(&meaning), "display: PAC 3422.0 W");
    rig_free(rig);
}
END_TEST

START_TEST(every_type_of_the_vendor_is_named)
{
    FILE *vendor = fopen(shared_file("sources/maxcomm.txt"), "r");
    struct text model = { 0 };
    char line[1024];
    int named = 0;
    while (fgets(line, sizeof line, vendor) && !after_prefix(line, "## 2.4")) {
        char name[128];
        char code[128];
        int64_t number;
        for (const char *cursor = line + 1; line[0] == '|' &&
                                            next_item(&cursor, "|", name, sizeof name) &&
                                            next_item(&cursor, "|", code, sizeof code);) {
            if (!(after_prefix(name, "SolarMax") || after_prefix(name, "Max")) ||
                !parse_integer(code, &number))
                continue;
            text_clear(&model);
            maxcomm_type((uint32_t)number, &model);
            ck_assert_str_eq(text_str(&model), name);
            named++;
        }
    }
    ck_assert_int_eq(named, 111);
    text_free(&model);
    fclose(vendor);
}
END_TEST

static size_t random_packet(uint64_t *seed, char *data, char *bytes, struct maxcomm_packet *packet)
{
    static const char alphabet[] = "ABCDEFKPhm0123456789=;,";
    *packet = (struct maxcomm_packet){
        .source = (int)(next_random(seed) % 256),
        .destination = (int)(next_random(seed) % 256),
        .port = next_random(seed) % 4 ? (int)(next_random(seed) % 256) : MAXCOMM_NO_PORT,
        .data = data,
        .data_length = next_random(seed) % (MAXCOMM_MAX_DATA + 1),
        .continued = next_random(seed) % 2,
    };
    for (size_t i = 0; i < packet->data_length; i++)
        data[i] = alphabet[next_random(seed) % (sizeof alphabet - 1)];
    return maxcomm_encode(packet, bytes);
}

START_TEST(encode_and_decode_are_inverse_and_one_wrong_byte_is_noticed)
{
    uint64_t seed = 1;
    for (int round = 0; round < 1500; round++) {
        char data[MAXCOMM_MAX_DATA];
        char bytes[MAXCOMM_MAX_PACKET + 1];
        struct maxcomm_packet sent;
        struct maxcomm_packet got;
        const size_t length = random_packet(&seed, data, bytes, &sent);
        ck_assert(decode(bytes, &got).length == length && got.source == sent.source &&
                  got.destination == sent.destination && got.port == sent.port &&
                  got.continued == sent.continued && got.data_length == sent.data_length &&
                  memcmp(got.data, data, got.data_length) == 0);
        bytes[next_random(&seed) % (length - 5)] ^= (char)(1 + next_random(&seed) % 127);
        const enum verdict verdict = *bytes ? decode(bytes, &got).verdict : HEARD_NOISE;
        ck_assert(verdict != HEARD_REQUEST && verdict != HEARD_REPLY);
    }
}
END_TEST

/* Lists the frames of a stream that arrives in pieces of up to `piece` bytes. */
static void list_frames(const struct text *stream, size_t piece, uint64_t *seed, struct text *list)
{
    for (size_t done = 0, arrived = 0; done < stream->length;) {
        const bool settled = arrived == stream->length;
        arrived += 1 + next_random(seed) % piece;
        arrived = MIN(arrived, stream->length);
        for (struct heard heard = { HEARD_NOISE, 0 };
             done < arrived && heard.verdict != HEARD_TOO_LITTLE; done += heard.length) {
            const struct input input = { (uint8_t *)stream->chars + done, arrived - done, settled };
            heard = maxcomm_split(NULL, &input);
            if (heard.verdict != HEARD_NOISE && heard.verdict != HEARD_TOO_LITTLE)
                text_addf(list, "%d@%zu+%zu ", heard.verdict, done, heard.length);
        }
    }
}

START_TEST(any_splitting_of_a_stream_gives_the_same_frames)
{
    uint64_t seed = 2;
    for (int round = 0; round < 60; round++) {
        struct text stream = { 0 };
        struct text lists[2] = { { 0 }, { 0 } };
        for (int i = 0; i < 8; i++) {
            char data[MAXCOMM_MAX_DATA];
            char bytes[MAXCOMM_MAX_PACKET + 1];
            struct maxcomm_packet packet;
            const size_t length = random_packet(&seed, data, bytes, &packet);
            text_add_chars(&stream, bytes, next_random(&seed) % 4 ? length : length / 2);
            text_add_chars(&stream, "\r\n\xFF{x}", next_random(&seed) % 7);
        }
        list_frames(&stream, 100000, &seed, &lists[0]);
        list_frames(&stream, 9, &seed, &lists[1]);
        ck_assert_uint_gt(lists[0].length, 0);
        ck_assert_str_eq(text_str(&lists[0]), text_str(&lists[1]));
        text_free(&stream);
        text_free(&lists[0]);
        text_free(&lists[1]);
    }
}
END_TEST

START_TEST(sound_packets_with_any_content_do_no_harm)
{
    static const char *const keys[] = { "SYS",
                                        "SDAT",
                                        "DATE",
                                        "TIME",
                                        "DD03",
                                        "EC19",
                                        "EL77",
                                        "E11",
                                        "E1m",
                                        "TYP",
                                        "DYR",
                                        "IP4",
                                        "RAD",
                                        "I1P",
                                        "CLR",
                                        "TKK",
                                        "x",
                                        "",
                                        "VERYLONGKEYINDEED0" };
    static const char *const pieces[] = { ",", ",", "0", "7DC0219", "FFFFFFFF",
                                          "1", "=", "G", "27D8" };
    struct rig *rig = listener();
    struct text body = { 0 };
    uint64_t seed = 3;
    for (int round = 0; round < 1500; round++) {
        text_clear(&body);
        text_add(&body, "64:");
        while (body.length < 100) {
            text_addf(&body, "%s=", keys[next_random(&seed) % COUNT_OF(keys)]);
            for (uint64_t i = next_random(&seed) % 10; i > 0; i--)
                text_add(&body, pieces[next_random(&seed) % COUNT_OF(pieces)]);
            text_add(&body, ";");
        }
        ck_assert(overhear(rig, packet_from(round % 2 ? 1 : 252, text_str(&body), '}')));
    }
    text_free(&body);
    rig_free(rig);
}
END_TEST

START_TEST(the_calendar_agrees_with_the_c_library)
{
    uint64_t seed = 4;
    for (int round = 0; round < 500; round++) {
        const int64_t count = (int64_t)(next_random(&seed) % INT32_MAX);
        const struct maxcomm_time theirs = maxcomm_local_time(count * SECOND);
        const struct maxcomm_time ours = maxcomm_time_from_count(count);
        ck_assert(maxcomm_time_exists(&ours) && maxcomm_time_count(&theirs) == count &&
                  memcmp(&ours, &theirs, sizeof ours) == 0);
    }
    ck_assert(!maxcomm_time_exists(&(struct maxcomm_time){ 2100, 2, 29, 0 }));
}
END_TEST

void add_tests(TCase *tests)
{
    if (shared_file(CAPTURE)) {
        tcase_add_test(tests, the_capture_has_80_good_frames_and_2_damaged);
        tcase_add_test(tests, each_captured_frame_is_rebuilt_byte_for_byte);
        tcase_add_test(tests, every_type_of_the_vendor_is_named);
    }
    tcase_add_test(tests, real_replies_give_engineering_units);
    tcase_add_test(tests, the_real_reply_in_two_packets_gives_ten_whole_events);
    tcase_add_test(tests, a_line_end_alone_is_explained);
    tcase_add_test(tests, a_listener_learns_what_a_unit_is_and_lacks);
    tcase_add_test(tests, encode_and_decode_are_inverse_and_one_wrong_byte_is_noticed);
    tcase_add_test(tests, any_splitting_of_a_stream_gives_the_same_frames);
    tcase_add_test(tests, sound_packets_with_any_content_do_no_harm);
    tcase_add_test(tests, the_calendar_agrees_with_the_c_library);
}
