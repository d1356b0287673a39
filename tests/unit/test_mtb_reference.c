/* busdeck's frames beside other people's: the worked examples, and the requests of mtb-daemon. */
#include <stdlib.h>
#include <string.h>

#include "model/decoding.h"
#include "tests/support/intel_hex.h"
#include "tests/support/mtb_rig.h"

#define TOY_HEX ":040000000C94460016\n:020000021000EC\n:03DF0000014EE1EE\n" HEX_END
#define FF_10 "ff ff ff ff ff ff ff ff ff ff "
#define FF_61 FF_10 FF_10 FF_10 FF_10 FF_10 FF_10 "ff"

/* One thing that a user does: "read 1 in.0", "write 1 out.1=on out.2=off" or "do 1 reboot". */
static enum outcome perform(struct rig *rig, const char *deed)
{
    char *rest;
    const int address = (int)strtol(strchr(deed, ' '), &rest, 10);
    char words[512];
    rest++;
    if (after_prefix(deed, "read")) {
        while (next_item((const char **)&rest, " ", words, sizeof words))
            rig_read(rig, address, words);
        return OUTCOME_DONE;
    }
    if (after_prefix(deed, "write"))
        return rig_commit(rig, rig_writes(rig, address, rest), CONSENT_NAMED);
    format_into(words, sizeof words, "%s %s", rest,
                same_word(rest, "firmware") ? scratch_file("toy.hex", TOY_HEX) : "");
    return rig_do(rig, address, trim(words));
}

static const struct example {
    const char *deed;
    const char *frames[MTB_LINKS]; /* that follow each other, over USB and on the wire */
} examples[] = {
    { NULL,
      { "2a 42 06 10 00 01 10 80 01\n",
        "01 02 01 03 e1 ad\n01 01 c0 50\n|01 02 01 03 e1 ad\n03 10 80 01 a1 81\n" } },
    { "read 1 type",
      { "2a 42 03 10 01 02\n2a 42 0c 10 01 01 03 16 00 01 06 04 01 01 04\n",
        "01 01 02 d1 91\n09 03 16 00 01 06 04 01 01 04 9c 8b\n" } },
    { "do 1 firmware",
      { "2a 42 03 10 01 02\n2a 42 0a 10 01 01 03 15 01 01 04 04 00\n",
        "01 01 02 d1 91\n07 03 15 01 01 04 04 00 0f 1e\n" } },
    { "write 1 out.8=scom:10 out.10=flicker:2 out.15=on",
      { "2a 42 09 10 01 11 05 00 80 00 8a 42\n2a 42 0b 10 01 01 12 05 00 80 00 8a 42 83\n",
        "01 07 11 05 00 80 00 8a 42 83 b3\n08 12 05 00 80 00 8a 42 83 e3 20\n" } },
    { "read 1 dv:12",
      { "2a 42 04 10 01 d0 0c\n2a 42 07 10 01 01 d0 0c 00 fa\n",
        "01 02 d0 0c fd f9\n04 d0 0c 00 fa 89 40\n" } },
    { "do 1 readdress 9",
      { "2a 42 04 10 01 20 09\n2a 42 05 10 01 01 02 02\n",
        "01 02 20 09 79 fa\n02 02 02 21 61\n" } },
    { "do 0 speed 57600",
      { "2a 42 04 10 00 e0 02\n2a 42 04 10 01 00 01\n",
        "00 02 e0 02 69 c1\n00 02 e0 02 69 c1\n" } },
    { "write 3 out.4=on out.16=on out.19=on out.9=scom:1",
      { "2a 42 0c 10 03 11 00 02 00 00 10 00 09 00 81\n"
        "2a 42 0e 10 01 03 12 00 02 00 00 10 00 09 00 81 25\n",
        "03 0a 11 00 02 00 00 10 00 09 00 81 25 f4\n0b 12 00 02 00 00 10 00 09 00 81 25 03 "
        "44\n" } },
    { "read 4 track.0",
      { "2a 42 03 10 04 10\n2a 42 08 10 01 04 11 00 03 44 d2\n",
        "04 01 10 41 9d\n05 11 00 03 44 d2 bf 0b\n" } },
    { "do 1 firmware",
      { "2a 42 45 10 01 f1 df 00 01 4e e1 " FF_61 "\n2a 42 04 10 01 01 01\n",
        "01 43 f1 df 00 01 4e e1 " FF_61 " 8a 8b\n01 01 c0 50\n" } },
};

static void note_frame(void *context, const struct link *link, const struct frame *frame)
{
    (void)link;
    text_add_hex(context, frame->bytes, frame->count);
    text_add(context, "\n");
}

START_TEST(the_worked_examples_match)
{
    const struct example *example = &examples[_i / MTB_LINKS];
    struct rig *rig = mtb_rig(_i % MTB_LINKS, "1=uni-v4+3=unis+4=rc");
    struct text traffic = { 0 };
    struct listener listener = { .context = &traffic, .on_frame = note_frame };
    site_listen(rig->site, &listener);
    if (example->deed) {
        perform(rig, example->deed);
    } else {
        rig_poll(rig);
        rig_run(rig, SECOND);
        mtb_rig_module(rig, 0)->contacts = 0x8001;
        rig_run(rig, SECOND / 5);
    }
    char frames[512];
    for (const char *c = example->frames[_i % MTB_LINKS];
         next_item(&c, "|", frames, sizeof frames);)
        ck_assert_msg(strstr(text_str(&traffic), frames), "missing: %s", frames);
    site_unlisten(rig->site, &listener);
    rig_free(rig);
    text_free(&traffic);
}
END_TEST

#define CAPTURE "captures/mtb-daemon-requests.txt"
#define ALL_OFF "out.0=off out.3=off out.15=off "

/* In the capture's order. `shows` is a point of that module and its value afterwards. */
static const struct scenario {
    const char *title;
    const char *deed;
    enum outcome outcome;
    const char *shows;
} scenarios[] = {
    { "connect and discovery", "read 1 safe.0 in.0", OUTCOME_DONE, "1 in.15 on" },
    { "set config, UNI v4",
      "write 1 safe.0=on safe.3=scom:0 safe.15=flicker:1 delay.0=0.5 delay.1=1.5 delay.15=0.2",
      OUTCOME_VERIFIED },
    { "beacon on", "write 1 beacon=on", OUTCOME_ACCEPTED, "1 beacon on" },
    { "beacon off", "write 1 beacon=off", OUTCOME_ACCEPTED },
    { "plain", "write 1 " ALL_OFF "out.1=on", OUTCOME_ACCEPTED },
    { "flicker", "write 1 out.10=flicker:2", OUTCOME_ACCEPTED, "1 out.1 on" },
    { "mixed", "write 1 out.1=off out.8=scom:10 out.15=on", OUTCOME_ACCEPTED },
    { "diagnostic value 2", "read 1 uptime", OUTCOME_DONE, "1 uptime 3600 s" },
    { "diagnostic value 12", "read 1 voltage", OUTCOME_DONE, "1 voltage 5.00 V" },
    { "diagnostic value 11", "read 1 warnings", OUTCOME_DONE, "1 warnings none" },
    { "input event", .shows = "1 in.1 on" },
    { "reboot", "do 1 reboot", OUTCOME_ACCEPTED, "1 out.8 -" },
    { "change address", "do 1 readdress 9", OUTCOME_REFUSED },
    { "hot-plug of module 2", "read 2 safe.0 in.0", OUTCOME_DONE, "2 type 0x10" },
    { "hot-plug of module 3", "read 3 safe.0 in.0", OUTCOME_DONE, "3 servo.6.b 150" },
    { "hot-plug of module 4", "read 4 track.0", OUTCOME_DONE, "4 track.2 1234" },
    { "hot-plug of module 5", "read 5 safe.0 in.0", OUTCOME_DONE, "5 brightness.31 255" },
    { "set config, UNI v2", "write 2 ir_mask=in.0+in.9", OUTCOME_ACCEPTED },
    { "UNIS outputs", "write 3 out.4=on out.9=scom:1 out.16=on out.19=on", OUTCOME_ACCEPTED },
    { "set config, UNIS", "write 3 servo.1.enabled=on servo.2.enabled=on servo.1.feedback=1",
      OUTCOME_VERIFIED, "3 servo.1.feedback in.0+in.1" },
    { "LED outputs", "write 5 out.0=on out.9=on out.31=on", OUTCOME_ACCEPTED },
    { "set config, LED", "write 5 safe.0=on", OUTCOME_VERIFIED, "5 brightness.31 32" },
    { "broadcast readdress", "do 0 readdress 20", OUTCOME_DIFFERS },
    { "speed change", "do 0 speed 57600", OUTCOME_VERIFIED, "0 speed 57600 baud" },
    { "firmware upgrade", "do 1 firmware", OUTCOME_VERIFIED },
    { "request to a module that has gone silent", "write 4 beacon=on", OUTCOME_UNKNOWN },
    { "module 4 lost", .shows = "4 missed_polls 4" },
    { "the only client", "do 0 reset-outputs", OUTCOME_SENT },
};

enum side { ONLY_DAEMON, ONLY_BUSDECK };

/* Requests that one side sends and the other does not, in the scenarios with such a title. */
static const struct difference {
    const char *titles;
    enum side side;
    const char *request; /* after the length byte; ? stands for any digit */
    const char *reason;
} differences[] = {
    { "connect, hot-plug", ONLY_DAEMON, "10 ?? 12", "looking must not reset the outputs" },
    { "reboot, firmware", ONLY_DAEMON, "10 01 12", "outputs stay unknown until the user agrees" },
    { "reboot, firmware", ONLY_DAEMON, "10 01 03", "the module keeps its own configuration" },
    { "reboot, firmware", ONLY_DAEMON, "10 01 10", "inputs are read when they are shown" },
    { "set config, UNIS", ONLY_DAEMON, "30", "the list of modules is our keep-alive" },
    { "firmware", ONLY_DAEMON, "10 01 f0\n", "it lacks the data byte that is specified" },
    { "firmware", ONLY_BUSDECK, "10 01 f0 00", "the same request, with that byte" },
    { "set config", ONLY_BUSDECK, "10 ?? 04", "a setting is read before and after a write" },
    { "plain, UNIS outputs, LED outputs", ONLY_BUSDECK, "10 ?? 04",
      "the safe state is the baseline of the outputs" },
    { "plain, flicker, mixed, UNIS outputs, LED outputs, reboot", ONLY_BUSDECK, "10 ?? d0 02",
      "the uptime shows a restart" },
    { "change address, broadcast readdress", ONLY_BUSDECK, "10 ?? 02",
      "the new address must be free before, and answer afterwards" },
    { "speed change", ONLY_BUSDECK, "22", "to know who is on the bus before" },
    { "speed change", ONLY_BUSDECK, "10 ?? 02", "to see who was left behind" },
    { "firmware", ONLY_BUSDECK, "10 01 02", "the type is checked against the file first" },
    { "request to a module", ONLY_BUSDECK, "10 04 05 01", "a beacon is worth sending again" },
};

enum { MAX_LINES = 200, FRAME_START = sizeof "2a 42 03" };

/* The capture, and how far it has been played. */
static struct {
    char *text;
    struct {
        size_t scenario;
        bool sent;
        char hex[3 * MTB_MAX_FRAME + 2];
    } lines[MAX_LINES];
    size_t count, next, scenario;
    struct mtb_packet stored[8]; /* each module's last Set Config */
    bool met[COUNT_OF(differences)];
} capture;

static void load_capture(void)
{
    memset(&capture, 0, sizeof capture);
    char *text = decode_file(shared_file(CAPTURE), TEXT_FILE_LIMIT, NULL);
    size_t titles = 0;
    for (char *cursor = text, *line; (line = next_line(&cursor));) {
        if (after_prefix(line, "# == "))
            ck_assert_contains(line, scenarios[titles++].title);
        if (line[0] == '#' || !line[0])
            continue;
        ck_assert_uint_lt(capture.count, MAX_LINES);
        capture.lines[capture.count].scenario = titles - 1;
        capture.lines[capture.count].sent = line[0] == 'T';
        format_into(capture.lines[capture.count++].hex, sizeof capture.lines[0].hex, "%s\n",
                    line + 3);
    }
    ck_assert_uint_eq(titles, COUNT_OF(scenarios));
    free(text);
}

static bool is_listed(enum side side, const char *hex)
{
    for (size_t i = 0; i < COUNT_OF(differences); i++) {
        const char *pattern = differences[i].request;
        const char *c = hex + FRAME_START;
        while (*pattern && *c && (*pattern == '?' || *pattern == *c))
            pattern++, c++;
        char title[64];
        for (const char *titles = differences[i].titles;
             next_item(&titles, ",", title, sizeof title);)
            if (differences[i].side == side && !*pattern &&
                strstr(scenarios[capture.scenario].title, title))
                return capture.met[i] = true;
    }
    return false;
}

static bool in_scenario(void)
{
    return capture.next < capture.count && capture.lines[capture.next].scenario == capture.scenario;
}

static void play_replies(struct rig *rig)
{
    for (; in_scenario() && !capture.lines[capture.next].sent; capture.next++)
        rig_reply_hex(rig, MILLISECOND, trim(capture.lines[capture.next].hex));
}

static void skip_daemon_requests(void)
{
    while (in_scenario() && is_listed(ONLY_DAEMON, capture.lines[capture.next].hex))
        capture.next += 2;
}

/* A request of our own gets what the capture first answered to it, or what follows from it. */
static void improvise(struct rig *rig, const struct mtb_packet *request, const char *hex)
{
    const uint8_t absent[] = { MTB_USB_NO_REPLY, request->code, request->address };
    struct mtb_packet reply = mtb_adapter_packet(MTB_USB_ERROR, absent, sizeof absent);
    uint8_t frame[MTB_MAX_FRAME];
    if (request->code == MTB_GET_CONFIG && capture.stored[request->address].code) {
        reply = capture.stored[request->address];
        reply.code = MTB_CONFIG;
    } else if (request->code == MTB_GET_DV) {
        reply = mtb_packet(request->address, MTB_DV, request->data, 1);
    } else if (request->code == MTB_UPGRADE) {
        reply = mtb_packet(request->address, MTB_ACK, NULL, 0);
        skip_daemon_requests();
    } else if (request->code == MTB_USB_ACTIVE) {
        reply = mtb_adapter_packet(MTB_USB_ACTIVE, (const uint8_t[32]){ 0x3E }, 32);
    }
    for (size_t i = 0; i < capture.count && reply.adapter && reply.code == MTB_USB_ERROR; i++) {
        if (strcmp(capture.lines[i].hex, hex) == 0) {
            rig_reply_hex(rig, MILLISECOND, trim(capture.lines[i + 1].hex));
            return;
        }
    }
    rig_reply(rig, MILLISECOND, frame, mtb_encode(MTB_OVER_USB, FROM_DEVICE, &reply, frame));
}

static void answer_from_capture(struct rig *rig, const uint8_t *bytes, size_t count)
{
    char hex[sizeof capture.lines[0].hex];
    struct mtb_packet request;
    format_into(hex, sizeof hex, "%s\n", to_hex(bytes, count));
    ck_assert(mtb_decode(MTB_OVER_USB, FROM_MASTER, bytes, count, &request, NULL));
    if (request.code == MTB_SET_CONFIG)
        capture.stored[request.address] = request;
    if (in_scenario() && strcmp(capture.lines[capture.next].hex, hex) == 0) {
        capture.next++;
        play_replies(rig);
        return;
    }
    ck_assert_msg(is_listed(ONLY_BUSDECK, hex), "in '%s' busdeck sends\n%sand the daemon\n%s",
                  scenarios[capture.scenario].title, hex, capture.lines[capture.next].hex);
    improvise(rig, &request, hex);
}

static void play_scenario(struct rig *rig, const struct scenario *scenario)
{
    struct text deed = { 0 };
    play_replies(rig);
    rig_run(rig, 10 * MILLISECOND);
    text_add(&deed, scenario->deed ? scenario->deed : "");
    for (int i = 0; same_word(scenario->title, "set config, LED") && i < 32; i++)
        text_addf(&deed, " brightness.%d=%d", i, i + 1);
    if (scenario->deed)
        ck_assert_msg(perform(rig, text_str(&deed)) == scenario->outcome, "%s: %s", scenario->title,
                      rig->message.text);
    text_free(&deed);
    skip_daemon_requests();
    ck_assert_msg(!in_scenario(), "in '%s' only the daemon sends %s", scenario->title,
                  capture.lines[capture.next].hex);
    if (scenario->shows) {
        char name[32];
        const char *value = scenario->shows + 2;
        next_item(&value, " ", name, sizeof name);
        struct text shown = { 0 };
        const struct point *point =
            device_point(link_device(rig->link, scenario->shows[0] - '0'), name);
        text_add_reading(&shown, point);
        ck_assert_str_eq(text_str(&shown), value);
        text_free(&shown);
    }
}

START_TEST(requests_equal_the_daemons)
{
    load_capture();
    struct rig *rig = rig_new("mtb-usb:script:");
    rig_script(rig, answer_from_capture);
    for (capture.scenario = 0; capture.scenario < COUNT_OF(scenarios); capture.scenario++)
        play_scenario(rig, &scenarios[capture.scenario]);
    for (size_t i = 0; i < COUNT_OF(differences); i++)
        ck_assert_msg(capture.met[i], "no longer a difference: %s", differences[i].reason);
    rig_free(rig);
}
END_TEST

/* Splits and overhears the frames, given as one stream, and adds their meanings. */
static void listen_to(struct rig *rig, const char *hex, struct text *meanings)
{
    const struct driver *driver = rig->link->driver;
    uint8_t bytes[512];
    rig->link->passive = true;
    for (struct input input = { bytes, from_hex(hex, bytes, sizeof bytes), true };
         input.count > 0;) {
        const struct heard heard = driver->split(rig->link, &input);
        struct text meaning = { 0 };
        const bool sound =
            driver->overhear(rig->link, heard.verdict == HEARD_REQUEST ? FROM_MASTER : FROM_DEVICE,
                             input.bytes, heard.length, &meaning);
        text_addf(meanings, "%c %s\n",
                  !sound                           ? '!'
                  : heard.verdict == HEARD_REQUEST ? 'T'
                                                   : 'R',
                  text_str(&meaning));
        text_free(&meaning);
        input.bytes += heard.length;
        input.count -= heard.length;
    }
}

START_TEST(the_whole_capture_decodes)
{
    load_capture();
    struct rig *rig = rig_new("mtb-usb:script:");
    struct text meanings = { 0 };
    for (size_t i = 0; i < capture.count; i++) {
        const size_t start = meanings.length;
        listen_to(rig, trim(capture.lines[i].hex), &meanings);
        ck_assert_msg(meanings.chars[start] == (capture.lines[i].sent ? 'T' : 'R'), "%s: %s",
                      capture.lines[i].hex, meanings.chars + start);
    }
    ck_assert_ptr_null(strstr(text_str(&meanings), "code "));
    ck_assert_contains(text_str(&meanings), "R module 3: Module Info, MTB-UNIS, firmware 2.2\n");
    ck_assert_contains(text_str(&meanings), "T module 1: Write Flash, 64 bytes at 0xDF00\n");
    ck_assert_contains(text_str(&meanings), "R MTB-USB: no reply from module 4: Beacon\n");
    ck_assert_str_eq(rig_shown(rig, 1, "delay.1"), "1.5 s");
    ck_assert_str_eq(rig_shown(rig, 5, "brightness.31"), "32");
    ck_assert_int_eq(link_device(rig->link, 4)->presence, PRESENCE_SILENT);
    text_free(&meanings);
    rig_free(rig);
}
END_TEST

START_TEST(the_wire_decodes)
{
    struct rig *rig = rig_new("mtbbus:script:");
    struct text meanings = { 0 };
    listen_to(rig,
              "01 01 c0 50 01 01 02 d1 91 09 03 16 00 01 06 04 01 01 04 9c 8b "
              "01 02 01 03 e1 ad 03 10 80 01 a1 81 00 02 e0 02 69 c1 "
              "01 07 11 05 00 80 00 8a 42 83 b3 08 12 05 00 80 00 8a 42 83 e3 20 "
              "01 02 d0 0c fd f9 04 d0 0c 00 fb 89 40",
              &meanings);
    ck_assert_str_eq(text_str(&meanings), "R ACK from an unknown module\n"
                                          "T module 1: Module Info\n"
                                          "R module 1: Module Info, MTB-UNI v4, firmware 1.6\n"
                                          "T module 1: Inquiry\n"
                                          "R module 1: Input Changed 80 01\n"
                                          "T all modules: Change Speed 57600 baud\n"
                                          "T module 1: Set Output 05 00 80 00 8a 42\n"
                                          "R module 1: Output Set 05 00 80 00 8a 42 83\n"
                                          "T module 1: Get Diagnostic Value 12\n"
                                          "! bad CRC: it should be 48 80\n");
    ck_assert_str_eq(rig_shown(rig, 1, "in.15"), "on");
    ck_assert_str_eq(rig_shown(rig, 1, "out.8"), "scom:10");
    text_free(&meanings);
    rig_free(rig);
}
END_TEST

START_TEST(any_packet_can_be_overheard)
{
    static const uint8_t codes[] = {
        1, 2, 3, 4, 5, 0x10, 0x11, 0x12, 0x20, 0x21, 0x24, 0xD0, 0xF2
    };
    static const uint8_t firsts[] = { 0, 1, 2, 10, 12, 13, 0x10, 0x16, 0x30, 0x40, 0x50 };
    struct rig *rig = rig_new(_i ? "mtbbus:script:" : "mtb-usb:script:");
    const struct driver *driver = rig->link->driver;
    uint64_t seed = 6;
    rig->link->passive = true;
    for (int round = 0; round < 3000; round++) {
        const enum direction direction = round % 2 ? FROM_DEVICE : FROM_MASTER;
        struct mtb_packet packet = mtb_packet((int)(next_random(&seed) % 3),
                                              codes[next_random(&seed) % sizeof codes], NULL, 0);
        packet.adapter = next_random(&seed) % 8 == 0;
        packet.count = next_random(&seed) % (round % 7 ? 9 : MTB_MAX_DATA + 1);
        for (size_t i = 0; i < packet.count; i++)
            packet.data[i] = (uint8_t)next_random(&seed);
        packet.data[0] = firsts[next_random(&seed) % sizeof firsts];
        uint8_t frame[MTB_MAX_FRAME];
        struct text meaning = { 0 };
        const size_t count = mtb_encode(mtb_framing_of(driver), direction, &packet, frame);
        const bool sound = driver->overhear(rig->link, direction, frame, count, &meaning);
        if (meaning.length == 0 || (!sound && !packet.adapter))
            ck_abort_msg("%s means '%s'", to_hex(frame, count), text_str(&meaning));
        text_free(&meaning);
    }
    rig_free(rig);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_worked_examples_match, 0, MTB_LINKS * COUNT_OF(examples));
    tcase_add_test(tests, the_wire_decodes);
    tcase_add_loop_test(tests, any_packet_can_be_overheard, 0, MTB_LINKS);
    if (shared_file(CAPTURE)) {
        tcase_add_test(tests, requests_equal_the_daemons);
        tcase_add_test(tests, the_whole_capture_decodes);
    }
}
