/* MateNET and PJON frames: vectors from real devices, and properties of the codecs. */
#include <string.h>

#include "protocols/mate/framing.h"
#include "protocols/mate/mate.h"
#include "protocols/mate/pjon.h"
#include "tests/support/suite.h"

static const struct clock still = { .now = SECOND };
static struct catalog *catalog;
static struct site *site;

static void set_up(void)
{
    static const struct driver *const drivers[] = { &mate_driver, &mate_pjon_driver, NULL };
    catalog = catalog_new(drivers);
    site = site_new(catalog, &still);
}

static void tear_down(void)
{
    site_free(site);
    catalog_free(catalog);
}

static struct link *new_link(const struct driver *driver)
{
    return site_add_link(site, NULL, driver, "none", NULL);
}

static bool overhear(struct link *link, enum direction direction, const char *hex)
{
    uint8_t frame[64];
    struct text meaning = { 0 };
    const bool sound = link->driver->overhear(link, direction, frame,
                                              from_hex(hex, frame, sizeof frame), &meaning);
    ck_assert_uint_gt(meaning.length, 0);
    text_free(&meaning);
    return sound;
}

/* Every value that is set, as "name=text; ". */
static void note_value(void *context, struct point *point)
{
    struct text *seen = context;
    const struct table *table = point->value.table;
    text_addf(seen, "%s=", point->spec->name);
    text_add_reading(seen, point);
    ck_assert(!table || table->row_count == 1);
    text_add(seen, "; ");
}

/* Requests and replies by turns, with | between them. */
static const struct {
    const char *frames, *values;
} examples[] = {
    { "00 02 00 00 00 00 00 02|00 00 01 00 01|01 02 00 00 00 00 00 03|02 00 03 00 05",
      "device_type=1; port_1=MX charger; device_type=3; " },
    { "01 04 00 01 00 ff 01 05|03 89 84 89 00 55 3f 02 00 15 00 fe 02 a8 03 ec",
      "battery_voltage=25.4 V; charge_current=9.9 A; pv_voltage=68.0 V; pv_current=4 A; "
      "energy_today=2.1 kWh; charge_today=85 Ah; charge_stage=bulk; aux_state=off; "
      "aux_status=manual; active_errors=none; " },
    { "02 04 00 01 00 00 00 07|02 00 00 00 03 73 00 04 00 02 01 00 09 00 00 88",
      "battery_voltage=25.6 V; output_voltage=230 V; input_voltage=6 V; inverter_current=0.0 A; "
      "charger_current=0.0 A; buy_current=0.0 A; sell_current=0.0 A; mode=silent; "
      "ac_state=in use; aux_state=off; active_errors=none; active_warnings=none; mains=230 V; " },
    { "03 04 00 0a 00 00 00 11|04 ff c8 00 5b 00 00 01 00 4c ff f2 00 17 04 7b|"
      "03 04 00 0b 00 00 00 12|04 00 00 00 21 00 5b 00 38 00 23 00 17 00 00 f2|"
      "03 04 00 0c 00 00 00 13|04 0e 00 09 00 51 00 6a ff e7 00 cf 01 02 03 8e",
      "state_of_charge=76 %; battery_voltage=25.6 V; shunt_a_current=-5.6 A; "
      "shunt_a_power=-0.14 kW; shunt_b_current=9.1 A; shunt_b_power=0.23 kW; "
      "shunt_c_current=0.0 A; net_current=3.5 A; current_in=9.1 A; current_out=5.6 A; "
      "power_in=0.23 kW; shunt_c_power=0.00 kW; charged=no; flags=33; net_power=0.09 kW; "
      "power_out=0.14 kW; charge_in_today=81 Ah; charge_out_today=106 Ah; "
      "net_charge_today=-25 Ah; energy_in_today=2.07 kWh; energy_out_today=2.58 kWh; " },
    { "03 04 00 0d 00 00 00 14|04 ff cd 00 13 fe fa 02 76 01 70 ff 91 00 06 54|"
      "03 04 00 0e 00 00 00 15|04 ff 00 90 fd 90 01 6a 00 00 ff 05 00 8c 05 1b|"
      "03 04 00 0f 00 00 00 16|04 00 00 47 ff 88 fe e4 0f 00 00 00 00 00 03 c3",
      "time_since_full=1.9 days; net_energy_today=-0.51 kWh; total_net_charge=-111 Ah; "
      "total_energy_in=3.68 kWh; total_energy_out=6.30 kWh; total_net_energy=-2.62 kWh; "
      "total_charge_in=144 Ah; total_charge_out=255 Ah; shunt_a_net_charge=-251 Ah; "
      "shunt_a_net_energy=-6.24 kWh; shunt_b_net_charge=140 Ah; shunt_b_net_energy=3.62 kWh; "
      "shunt_c_net_energy=0.00 kWh; lowest_charge_today=71 %; battery_net_charge=-120 Ah; "
      "battery_net_energy=-2.84 kWh; shunt_c_net_charge=0 Ah; " },
    { "01 16 00 00 00 00 00 17|16 9f 39 64 01 55 00 00 00 59 c0 38 10 5c 00 03 65",
      "log:0=2.2 kWh, 89 Ah, 1116 W, 41.5 A, 85 V, 22.7 V, 27.0 V, 0 min, 0 min; " },
    { "01 16 00 00 00 80 00 97|16 ac b0 a4 00 56 3c 10 24 24 80 3d 08 00 80 04 45",
      "log:128=1.0 kWh, 36 Ah, 512 W, 17.2 A, 86 V, 24.6 V, 30.0 V, 60 min, 577 min; " },
    { "03 02 00 00 00 00 00 05|02 00 04 00 06|03 02 00 72 00 00 00 77|02 fc 42 01 40",
      "device_type=4; shunt_a_peak_out_a=-95.8 A; " },
    { "01 02 00 00 00 00 00 03|02 00 03 00 05|01 03 40 04 8d a9 01 7e|03 00 a9 00 ac|"
      "03 02 00 00 00 00 00 05|02 00 04 00 06|03 03 40 05 0d 3d 00 95|03 0d 3d 00 4d",
      "device_type=3; clock_time=17:45:18; device_type=4; clock_date=2006-09-29; " },
    { "01 02 00 00 00 00 00 03|02 00 03 00 05|01 02 40 00 00 00 00 43|02 00 9a 00 9c|"
      "02 02 00 00 00 00 00 04|02 00 02 00 04|02 03 40 01 00 9a 00 e0|03 00 9a 00 9d",
      "device_type=3; battery_temperature=15 °C; battery_temp_raw=154; device_type=2; "
      "shared_temp_raw=154; " },

    /* A user's FLEXmax 80 on a 48 V bank. Its power register said 193 W, which is 3.8 A x 50.8 V.
     */
    { "00 04 00 01 00 ff 01 04|03 88 82 83 00 02 3f 02 00 01 01 fc 02 f5 03 c8",
      "battery_voltage=50.8 V; charge_current=3.8 A; pv_voltage=75.7 V; pv_current=2 A; "
      "energy_today=0.1 kWh; charge_today=2 Ah; charge_stage=bulk; aux_state=off; "
      "aux_status=manual; active_errors=none; " },
    /* A user's MX from 2004: padded replies, and a log with no head. */
    { "03 02 00 00 00 00 00 05|00 00 02 11 03 00 16|"
      "03 16 00 00 00 02 00 1b|00 00 2a 00 99 00 58 00 00 00 00 00 00 00 00 01 1b",
      "device_type=4355; " },
    /* Made up from the documents: a 120 V FX with faults, and the high parts of an MX's counters.
     */
    { "02 04 00 01 00 00 00 07|02 05 00 07 76 78 00 02 88 01 01 f4 80 41 03 3d",
      "battery_voltage=50.0 V; output_voltage=120 V; input_voltage=118 V; inverter_current=5 A; "
      "charger_current=0 A; buy_current=7 A; sell_current=0 A; mode=inverting; ac_state=dropped; "
      "aux_state=on; active_errors=low battery, backfeed; "
      "active_warnings=input frequency high, communication fault; mains=120 V; " },
    { "01 04 00 01 00 ff 01 05|03 b0 80 80 01 02 45 04 40 04 00 fe 02 a8 03 eb",
      "battery_voltage=25.4 V; charge_current=0.0 A; pv_voltage=68.0 V; pv_current=0 A; "
      "energy_today=26.0 kWh; charge_today=770 Ah; charge_stage=equalize; aux_state=on; "
      "aux_status=vent fan; active_errors=too hot; " },
    /* A refusal, a step and an unnamed register give no named value. */
    { "01 02 00 00 00 00 00 03|82 00 82|01 00 00 0a 00 00 00 0b|00 01 11 00 12|"
      "01 02 00 0a 00 00 00 0d|02 01 11 00 14",
      "reg:0x000A=273; " },
};

static void overhear_all(struct link *link, const char *frames)
{
    char hex[128];
    for (int i = 0; next_item(&frames, "|", hex, sizeof hex); i++)
        ck_assert_msg(overhear(link, i % 2 ? FROM_DEVICE : FROM_MASTER, hex), "%s", hex);
}

START_TEST(examples_give_exactly_their_values)
{
    struct text seen = { 0 };
    struct listener listener = { .context = &seen, .on_value = note_value };
    site_listen(site, &listener);
    overhear_all(new_link(&mate_driver), examples[_i].frames);
    const char *wanted = examples[_i].values;
    for (char value[128]; next_item(&wanted, ";", value, sizeof value);) {
        format_into(value, sizeof value, "%s;", value);
        ck_assert_contains(text_str(&seen), value);
    }
    ck_assert_uint_eq(seen.length, strlen(examples[_i].values));
    text_free(&seen);
}
END_TEST

START_TEST(a_field_across_two_pages_is_never_torn)
{
    struct link *link = new_link(&mate_driver);
    const char *page_d = "03 04 00 0d 00 00 00 14|04 ff cd 00 13 fe fa 02 76 01 70 ff 91 00 06 54";
    const char *page_e = "03 04 00 0e 00 00 00 15|04 00 00 90 fd 8f 01 6b 00 00 ff 04 00 8c 04 1b";
    overhear_all(link, page_e);
    const struct point *out = device_point(link_device(link, 3), "total_charge_out");
    ck_assert_int_eq(out->quality, QUALITY_UNKNOWN);

    /* 255 Ah became 256 between the pages, which would join as 0. */
    overhear_all(link, page_d);
    overhear_all(link, page_e);
    ck_assert_int_eq(out->quality, QUALITY_NOT_APPLICABLE);
}
END_TEST

START_TEST(damaged_frames_are_named_and_give_no_value)
{
    static const char *const replies[] = { "02 00 60 f0", "02 00 03 00 06", "00 00 00 00 00", "00",
                                           "03 00 03 00 06" };
    struct link *link = new_link(&mate_driver);
    ck_assert(overhear(link, FROM_MASTER, "01 02 00 00 00 00 00 03"));
    ck_assert(!overhear(link, FROM_DEVICE, replies[_i]));
    ck_assert(overhear(link, FROM_DEVICE, "02 00 03 00 05")); /* its request is over */
    ck_assert_uint_eq(link->device_count, 0);
}
END_TEST

START_TEST(an_overheard_device_goes_silent_and_returns)
{
    struct link *link = new_link(&mate_driver);
    overhear_all(link, examples[1].frames);
    for (int i = 0; i < 4; i++)
        ck_assert(overhear(link, FROM_MASTER, "01 04 00 01 00 ff 01 05"));
    ck_assert_int_eq(link_device(link, 1)->presence, PRESENCE_SILENT);
    overhear_all(link, examples[1].frames);
    ck_assert_int_eq(link_device(link, 1)->presence, PRESENCE_ONLINE);
}
END_TEST

static const struct {
    uint8_t from;
    const char *payload, *frame;
} vectors[] = {
    { PJON_HOST, "0a 00 02 00 00 00 00", "95 00 02 0d 87 01 0a 00 02 00 00 00 00 99 ea" },
    { PJON_BRIDGE, "00 00 01", "95 00 02 09 c1 02 00 00 01 17 ea" },
    { PJON_HOST, "0a 01 02 01 ea 00 00", "95 00 02 0d 87 01 0a 01 02 01 bb 51 00 00 01 ea" },
    { PJON_BRIDGE, "02 00 00 00 03 73 00 04 00 02 01 00 09 00",
      "95 00 22 17 44 02 02 00 00 00 03 73 00 04 00 02 01 00 09 00 c3 16 df e7 ea" },
};

static void assert_round_trip(const struct pjon_packet *packet)
{
    uint8_t frame[PJON_LONGEST_FRAME];
    struct pjon_packet back;
    size_t length;
    const size_t count = pjon_encode(packet, frame);
    ck_assert_int_eq(pjon_decode(frame, count, false, &back, &length), PJON_PACKET);
    ck_assert(length == count && back.from == packet->from && back.length == packet->length);
    ck_assert_mem_eq(back.payload, packet->payload, packet->length);
}

START_TEST(pjon_vectors_match)
{
    struct pjon_packet packet = { .from = vectors[_i].from };
    uint8_t frame[PJON_LONGEST_FRAME];
    packet.length = from_hex(vectors[_i].payload, packet.payload, sizeof packet.payload);
    const size_t count = pjon_encode(&packet, frame);
    ck_assert_str_eq(to_hex(frame, count), vectors[_i].frame);
    assert_round_trip(&packet);
    ck_assert_uint_eq(pjon_crc8((const uint8_t *)"123456789", 9), 0xC2);

    for (size_t bit = 0, length; bit < 8 * count; bit++) {
        frame[bit / 8] ^= 1U << bit % 8;
        ck_assert_int_ne(pjon_decode(frame, count, true, &packet, &length), PJON_PACKET);
        frame[bit / 8] ^= 1U << bit % 8;
    }
}
END_TEST

START_TEST(bridged_traffic_is_overheard)
{
    struct link *link = new_link(&mate_pjon_driver);
    ck_assert(overhear(link, FROM_MASTER, vectors[0].frame));
    ck_assert(overhear(link, FROM_DEVICE, vectors[1].frame));
    ck_assert_str_eq(device_model(link_device(link, 0)), "OutBack hub");
    ck_assert(!overhear(link, FROM_DEVICE, "95 00 02 09 c1 02 00 00 01 18 ea"));
}
END_TEST

static void fill(uint8_t *bytes, size_t count, uint64_t *seed)
{
    static const uint8_t telling[] = { 0, 0, 0, 1, 2, 3, 4, 0x16, 0x82, 0x95, 0xBB, 0xEA };
    for (size_t i = 0; i < count; i++) {
        const uint64_t random = next_random(seed);
        bytes[i] = random % 4 ? telling[(random >> 8) % sizeof telling] : (uint8_t)(random >> 16);
    }
}

START_TEST(encoding_and_decoding_are_inverse)
{
    uint64_t seed = 1;
    for (int round = 0; round < 500; round++) {
        struct pjon_packet packet = { PJON_BRIDGE, .length = 1 + round % PJON_MOST_PAYLOAD };
        fill(packet.payload, packet.length, &seed);
        assert_round_trip(&packet);

        uint8_t bytes[MATE_LOG_BODY - 1];
        uint8_t again[MATE_LOG_BODY - 1];
        unsigned fields[LOG_FIELDS];
        struct mate_request request;
        fill(bytes, sizeof bytes, &seed);
        bytes[11] &= 0xFC; /* no field has these bits */
        mate_unpack_log(bytes, fields);
        mate_pack_log(fields, again);
        ck_assert_mem_eq(bytes, again, sizeof bytes);
        mate_unpack_request(bytes, &request);
        mate_pack_request(&request, again);
        ck_assert_mem_eq(bytes, again, MATE_REQUEST_BODY);

        const struct tm time =
            local_time((usec)(1000000000 + next_random(&seed) % 1000000000) * SECOND);
        const uint16_t words[] = { mate_time_word(&time), mate_date_word(&time) };
        for (unsigned i = 0; i < 2; i++) {
            char text[16];
            uint16_t word;
            mate_format_clock(MATE_REG_TIME + i, words[i], text, sizeof text);
            ck_assert(mate_parse_clock(MATE_REG_TIME + i, text, &word) && word == words[i]);
        }
    }
}
END_TEST

/* Lists the frames of a stream that arrives in pieces of up to `piece` bytes. */
static void split_stream(const struct driver *driver, const uint8_t *stream, size_t count,
                         size_t piece, uint64_t *seed, struct text *frames)
{
    struct link *link = new_link(driver);
    struct text meaning = { 0 };
    for (size_t used = 0, arrived = 0; used < count;) {
        const struct input input = { stream + used, arrived - used, arrived == count };
        const struct heard heard = input.count ? driver->split(link, &input) : (struct heard){ 0 };
        if (heard.verdict == HEARD_TOO_LITTLE) {
            ck_assert(!input.settled);
            arrived += 1 + next_random(seed) % piece;
            arrived = MIN(arrived, count);
            continue;
        }
        ck_assert(heard.length > 0 && heard.length <= input.count);
        text_addf(frames, "%d:%zu ", heard.verdict, heard.length);
        if (heard.verdict != HEARD_NOISE)
            driver->overhear(link, heard.verdict == HEARD_REQUEST ? FROM_MASTER : FROM_DEVICE,
                             input.bytes, heard.length, &meaning);
        used += heard.length;
    }
    text_free(&meaning);
}

START_TEST(any_splitting_of_a_stream_gives_the_same_frames)
{
    const struct driver *driver = _i % 2 ? &mate_pjon_driver : &mate_driver;
    uint64_t seed = 10 + (uint64_t)_i;
    uint8_t stream[8192];
    size_t count = 0;
    while (count < sizeof stream - 512) {
        const size_t pick = next_random(&seed) % 1000;
        const size_t noise = pick % 3 ? 0 : pick % 41;
        const char *frames = _i % 2 ? vectors[pick % COUNT_OF(vectors)].frame
                                    : examples[pick % COUNT_OF(examples)].frames;
        for (char hex[128]; next_item(&frames, "|", hex, sizeof hex);)
            count += from_hex(hex, stream + count, 64);
        fill(stream + count, noise, &seed);
        count += noise;
    }
    struct text whole = { 0 };
    split_stream(driver, stream, count, 100 * count, &seed, &whole);
    for (size_t piece = 1; piece < 40; piece *= 6) {
        struct text pieces = { 0 };
        split_stream(driver, stream, count, piece, &seed, &pieces);
        ck_assert(strcmp(text_str(&pieces), text_str(&whole)) == 0);
        text_free(&pieces);
    }
    text_free(&whole);
}
END_TEST

START_TEST(the_parsers_survive_any_bytes)
{
    static const uint8_t commands[] = { MATE_UP, MATE_READ, MATE_WRITE, MATE_STATUS, MATE_LOG };
    struct link *link = new_link(_i ? &mate_pjon_driver : &mate_driver);
    struct text meaning = { 0 };
    uint64_t seed = 3;
    for (int round = 0; round < 4000; round++) {
        uint8_t bytes[160];
        struct exchange pending = { .address = round % 3 };
        const struct mate_request request = { round % 3, commands[round % 5], round % 17 };
        size_t count = round % 4 ? mate_reply_body(request.command) : 1 + next_random(&seed) % 150;
        fill(bytes, count, &seed);
        if (round % 4)
            count = mate_add_sum(bytes, count);
        mate_frame_request(link, &request, &pending);
        const struct input input = { bytes, count, round % 7 != 0 };
        const struct heard heard =
            link->driver->receive(link, round % 11 ? &pending : NULL, &input);
        ck_assert(heard.verdict == HEARD_TOO_LITTLE ? !input.settled
                                                    : heard.length > 0 && heard.length <= count);
        text_clear(&meaning);
        link->driver->overhear(link, FROM_MASTER, pending.request, pending.request_length,
                               &meaning);
        link->driver->overhear(link, FROM_DEVICE, bytes, count, &meaning);
    }
    text_free(&meaning);
}
END_TEST

START_TEST(a_point_says_where_it_comes_from)
{
    struct link *link = new_link(&mate_driver);
    struct text places = { 0 };
    overhear_all(link, examples[1].frames);
    overhear_all(link, examples[3].frames);
    const char *names = "pv_voltage, charge_current, aux_control, today_kwh, log, power_out";
    for (char name[32]; next_item(&names, ",", name, sizeof name); text_add(&places, "; "))
        mate_driver.describe(
            device_point(link_device(link, same_word(name, "power_out") ? 3 : 1), name), &places);
    ck_assert_str_eq(text_str(&places), "status byte 11; status page; from register 0x01C9; "
                                        "register 0x01EA; log:all; status page 0x0B byte 12; ");
    text_free(&places);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, examples_give_exactly_their_values, 0, COUNT_OF(examples));
    tcase_add_test(tests, a_field_across_two_pages_is_never_torn);
    tcase_add_loop_test(tests, damaged_frames_are_named_and_give_no_value, 0, 5);
    tcase_add_test(tests, an_overheard_device_goes_silent_and_returns);
    tcase_add_loop_test(tests, pjon_vectors_match, 0, COUNT_OF(vectors));
    tcase_add_test(tests, bridged_traffic_is_overheard);
    tcase_add_test(tests, encoding_and_decoding_are_inverse);
    tcase_add_loop_test(tests, any_splitting_of_a_stream_gives_the_same_frames, 0, 4);
    tcase_add_loop_test(tests, the_parsers_survive_any_bytes, 0, 2);
    tcase_add_test(tests, a_point_says_where_it_comes_from);
}
