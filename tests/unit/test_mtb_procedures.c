/* The MTBbus procedures: reboot, readdress, speed and firmware upgrade, on both links. */
#include <string.h>

#include "protocols/mtb/module.h"
#include "tests/support/intel_hex.h"
#include "tests/support/mtb_rig.h"

START_TEST(a_reboot_is_proved_by_the_uptime)
{
    struct rig *rig = mtb_console(_i, "1=uni-v4+2=uni-v4:firmware=13+3=led:bootloader");
    ck_assert_int_eq(rig_do(rig, 1, "reboot"), OUTCOME_VERIFIED);
    ck_assert_uint_eq(mtb_rig_bus(rig)->changes, 1);
    ck_assert_ptr_null(strstr(text_str(&rig->events), "No answer"));
    ck_assert_int_eq(rig_do(rig, 2, "reboot"), OUTCOME_ACCEPTED);
    ck_assert_int_eq(rig_do(rig, 3, "reboot"), OUTCOME_DIFFERS);
    ck_assert_int_eq(rig_do(rig, 3, "reset-outputs"), OUTCOME_INVALID);
    ck_assert_int_eq(rig_do(rig, 0, "reboot"), OUTCOME_SENT);
    ck_assert_uint_eq(mtb_rig_bus(rig)->changes, 5);
    rig_free(rig);
}
END_TEST

static struct change *start_a_lost_reboot(struct rig *rig)
{
    struct sim_faults *faults = sim_host_faults(sim_host_of(rig->link));
    struct change *change = change_action(rig_device(rig, 1), "reboot", NULL, 0, NULL);
    text_clear(&rig->sent);
    guard_commit(rig->bus->guard, change, CONSENT_NAMED, NULL, NULL);
    while (rig_count_sent(rig, "d0 02") == 0) /* the uptime is asked first */
        loop_turn(rig->loop, NEVER);
    faults->drop_request = 1000;
    rig_run(rig, SECOND / 2);
    faults->drop_request = 0;
    return change;
}

static enum outcome lose_a_reboot(struct rig *rig)
{
    struct change *change = start_a_lost_reboot(rig);
    rig_run(rig, 3 * SECOND);
    const enum outcome outcome = change->outcome;
    ck_assert_uint_eq(rig_count_sent(rig, "01 ff"), 1);
    change_free(change);
    return outcome;
}

START_TEST(a_lost_reboot_is_not_sent_again)
{
    struct rig *rig = mtb_rig(_i, "1=uni-v4");
    ck_assert_int_eq(lose_a_reboot(rig), OUTCOME_DIFFERS);

    /* Its low uptime is then from the start before. */
    mtb_sim_restart(mtb_rig_bus(rig), mtb_rig_unit(rig, 0));
    rig_run(rig, SECOND / 2);
    ck_assert_int_eq(lose_a_reboot(rig), OUTCOME_UNKNOWN);
    rig_free(rig);
}
END_TEST

/* A poll has heard the uptime, the laptop sleeps, and the reboot's own read then fails. */
START_TEST(an_uptime_is_judged_by_when_it_was_heard)
{
    struct rig *rig = mtb_rig(_i, "1=uni-v4");
    struct change *change = start_a_lost_reboot(rig);
    mtb_learn_uptime(change->device, 10);
    while (rig_count_sent(rig, "d0 02") == 1)
        loop_turn(rig->loop, NEVER);
    sim_host_plug(sim_host_of(rig->link), false);
    loop_jump(rig->loop, MINUTE, MINUTE);
    rig_run(rig, 3 * SECOND);
    ck_assert_int_eq(change->outcome, OUTCOME_DIFFERS);
    change_free(change);
    rig_free(rig);
}
END_TEST

START_TEST(modules_are_readdressed)
{
    struct rig *rig = mtb_console(_i, "1=unis+2=uni-v4+3=led");
    const struct device *unis = rig_device(rig, 1);
    ck_assert_int_eq(rig_do(rig, 1, "readdress 0"), OUTCOME_INVALID);
    ck_assert_int_eq(rig_do(rig, 1, "readdress 1"), OUTCOME_INVALID);
    ck_assert_int_eq(rig_do(rig, 1, "readdress 2"), OUTCOME_INVALID);
    ck_assert_int_eq(rig_do(rig, 0, "readdress 2"), OUTCOME_INVALID);
    ck_assert_int_eq(rig_do(rig, 2, "readdress 9"), OUTCOME_REFUSED);
    ck_assert_contains(rig->message.text, "jumpers");
    ck_assert_int_eq(rig_do(rig, 0, "readdress 9"), OUTCOME_DIFFERS);
    ck_assert_uint_eq(mtb_rig_bus(rig)->changes, 0);

    ck_assert_int_eq(rig_do(rig, 1, "readdress 9"), OUTCOME_VERIFIED);
    rig_run(rig, 3 * SECOND);
    ck_assert(mtb_rig_unit(rig, 0)->address == 9 && unis->address == 9);
    ck_assert(unis->presence == PRESENCE_ONLINE && !link_device(rig->link, 1));
    mtb_rig_module(rig, 2)->armed = true;
    ck_assert_int_eq(rig_do(rig, 0, "readdress 20"), OUTCOME_VERIFIED);
    ck_assert_str_eq(device_model(rig_device(rig, 20)), "MTB-LED");
    rig_free(rig);
}
END_TEST

START_TEST(specific_commands_go_as_typed)
{
    struct rig *rig = mtb_rig(_i, "3=unis");
    ck_assert_int_eq(rig_do(rig, 3, "specific 0x03,04 7F"), OUTCOME_ACCEPTED);
    ck_assert_uint_eq(mtb_rig_module(rig, 0)->held_position, 0x7F);
    ck_assert_int_eq(rig_do(rig, 3, "specific 77"), OUTCOME_REFUSED);
    ck_assert_int_eq(rig_do(rig, 3, "specific 3 0"), OUTCOME_INVALID);
    ck_assert_int_eq(rig_do(rig, 0, "specific 0300"), OUTCOME_SENT);
    ck_assert_uint_eq(rig_count_sent(rig, "fe 03 00"), 1);
    rig_free(rig);
}
END_TEST

static long master_baud(const struct rig *rig)
{
    return rig->link->driver->nine_bit ? rig->link->line.baud
                                       : mtb_sim_adapter_baud(mtb_rig_bus(rig));
}

START_TEST(a_change_of_speed_names_who_was_left_behind)
{
    struct rig *rig = mtb_rig(_i, "1=uni-v4+2=uni-v2:firmware=13+7=led:stubborn");
    ck_assert_int_eq(rig_do(rig, 0, "speed 230400"), OUTCOME_INVALID);
    ck_assert_contains(rig->message.text, "module 2");
    ck_assert_int_eq(rig_do(rig, 0, "speed 9600"), OUTCOME_INVALID);
    ck_assert_uint_eq(mtb_rig_bus(rig)->changes, 0);
    ck_assert_int_eq(rig_do(rig, 1, "speed 57600"), OUTCOME_DIFFERS);
    ck_assert_contains(rig->message.text, "2 modules followed; left behind: 7");
    ck_assert_int_eq(master_baud(rig), 57600);

    mtb_rig_unit(rig, 2)->traits[0] = '\0';
    ck_assert_int_eq(rig_do(rig, 0, "gather"), OUTCOME_SENT);
    ck_assert_contains(rig->message.text, "at 57600 baud now: 1-2, 7");
    ck_assert_int_eq(rig_do(rig, 0, "speed 38400"), OUTCOME_VERIFIED);
    rig_free(rig);
}
END_TEST

START_TEST(an_old_adapter_refuses_the_top_speed)
{
    struct rig *rig = mtb_rig(0, _i ? "1=uni-v4+2=rc:old_adapter" : "1=uni-v4+2=rc");
    ck_assert_int_eq(rig_do(rig, 0, "speed 230400"), _i ? OUTCOME_INVALID : OUTCOME_VERIFIED);
    rig_free(rig);
}
END_TEST

/* Starts an action, and leaves the loop to the test. */
static struct change *start(struct rig *rig, int address, const char *action, const char *word)
{
    struct change *change = change_action(link_add_device(rig->link, address), action, &word,
                                          word ? 1 : 0, &rig->message);
    ck_assert_msg(change, "%s", rig->message.text);
    guard_commit(rig->bus->guard, change, CONSENT_NAMED, NULL, NULL);
    return change;
}

static enum outcome finish(struct rig *rig, struct change *change)
{
    while (change->outcome == OUTCOME_PENDING)
        rig_run(rig, 50 * MILLISECOND);
    const enum outcome outcome = change->outcome;
    rig->message = change->message;
    change_free(change);
    return outcome;
}

START_TEST(the_scan_of_speeds_keeps_only_a_fruitful_one)
{
    struct rig *rig = mtb_rig(_i, "9=uni-v4:baud=57600:absent");
    const long home = master_baud(rig);
    struct device *group = link_add_device(rig->link, 0);
    ck_assert_int_eq(
        rig_commit(rig, change_action(group, "scan-speeds", NULL, 0, NULL), CONSENT_ASKED),
        OUTCOME_INVALID);
    ck_assert_int_eq(rig_do(rig, 0, "scan-speeds"), OUTCOME_DIFFERS);
    ck_assert_int_eq(master_baud(rig), home);

    mtb_rig_unit(rig, 0)->absent = false;
    struct change *change = start(rig, 0, "scan-speeds", NULL);
    while (master_baud(rig) != 57600)
        rig_run(rig, 50 * MILLISECOND);
    bus_cancel(bus_long_job(rig->bus, 0));
    ck_assert_int_eq(finish(rig, change), OUTCOME_CANCELLED);
    ck_assert_int_eq(master_baud(rig), home);

    ck_assert_int_eq(rig_do(rig, 0, "scan-speeds"), OUTCOME_VERIFIED);
    ck_assert_contains(rig->message.text, "at 57600 baud: 9. The speed is now 57600");
    ck_assert_str_eq(rig_read(rig, 9, "firmware"), "1.6");
    rig_free(rig);
}
END_TEST

/* Random code and its trailer, as flash and as a file. */
static struct {
    const struct mtb_flash *flash;
    uint8_t bytes[MTB_SIM_FLASH];
    size_t size;
    char path[512];
} image;

static void make_image(const struct mtb_flash *flash, size_t pages, uint64_t seed)
{
    struct text hex = { 0 };
    uint8_t *trailer = image.bytes + flash->trailer;
    image.flash = flash;
    image.size = pages * flash->page;
    memset(image.bytes, 0xFF, sizeof image.bytes);
    for (size_t i = 0; i < image.size - 5; i++)
        image.bytes[i] = (uint8_t)next_random(&seed);
    trailer[0] = (uint8_t)pages;
    put_little_endian(trailer + 1, 2, crc16_a001(0, image.bytes, image.size));
    hex_add_data(&hex, 0, image.bytes, image.size - 5);
    hex_add_data(&hex, flash->trailer, trailer, 3);
    text_add(&hex, HEX_END);
    format_into(image.path, sizeof image.path, "%s", scratch_file("image.hex", text_str(&hex)));
    text_free(&hex);
}

static bool runs_image(const struct mtb_sim_module *module)
{
    const uint32_t trailer = image.flash->trailer;
    return module->boot_flags == 0 && module->boot.flash &&
           memcmp(module->boot.flash, image.bytes, image.size) == 0 &&
           memcmp(module->boot.flash + trailer, image.bytes + trailer, image.flash->page) == 0;
}

static enum outcome upgrade(struct rig *rig, int address)
{
    return finish(rig, start(rig, address, "firmware", image.path));
}

/* Over USB, `lossy` makes the adapter repeat blocks by itself, last ones among them. */
static const struct {
    int link;
    const char *units;
    const struct mtb_flash *flash;
    bool rough;
} full_upgrades[] = {
    { 0, "1=uni-v4", &mtb_large_flash, false },
    { 1, "1=led", &mtb_small_flash, false },
    { 0, "1=unis:lossy=60:busy=20+drop=2+seed=1", &mtb_large_flash, true },
    { 0, "1=uni-v2:lossy=100+seed=2", &mtb_small_flash, true },
    { 1, "1=uni-v4:busy=20+drop=5+corrupt=2+seed=3", &mtb_large_flash, true },
};

START_TEST(a_full_image_arrives_whole)
{
    const struct mtb_flash *flash = full_upgrades[_i].flash;
    const size_t pages = flash->code_end / flash->page;
    struct rig *rig = mtb_rig(full_upgrades[_i].link, full_upgrades[_i].units);
    make_image(flash, pages, 7);
    ck_assert_msg(upgrade(rig, 1) == OUTCOME_VERIFIED, "%s", rig->message.text);
    ck_assert(runs_image(mtb_rig_module(rig, 0)));
    const size_t blocks = (pages + 1) * flash->page / MTB_BLOCK;
    const size_t sent = rig_count_sent(rig, full_upgrades[_i].link ? "01 43 f1" : "45 10 01 f1");
    ck_assert(full_upgrades[_i].rough ? sent > blocks : sent == blocks);
    rig_free(rig);
}
END_TEST

static void await_blocks(struct rig *rig, uint64_t count)
{
    const uint64_t changes = mtb_rig_bus(rig)->changes + count;
    while (mtb_rig_bus(rig)->changes < changes)
        rig_run(rig, MILLISECOND / 2);
}

enum mishap { LAST_BLOCK_REPEATED, BUSY_ANSWER, POWER_BLINK, MISHAPS };

START_TEST(a_page_in_doubt_is_written_again)
{
    struct rig *rig = mtb_rig(0, "1=uni-v4:busy=0");
    struct mtb_sim_module *module = mtb_rig_module(rig, 0);
    make_image(&mtb_large_flash, 3, 8);
    struct change *change = start(rig, 1, "firmware", image.path);
    while (rig_count_sent(rig, "f1 01 c0") == 0)
        rig_run(rig, MILLISECOND / 2);
    if (_i == LAST_BLOCK_REPEATED) {
        mtb_rig_module(rig, 0)->drops_next = true;
    } else if (_i == BUSY_ANSWER) {
        module->boot.busy_until = link_now(rig->link) + 50 * MILLISECOND;
    } else {
        await_blocks(rig, 2);
        mtb_sim_restart(mtb_rig_bus(rig), mtb_rig_unit(rig, 0));
    }
    ck_assert_int_eq(finish(rig, change), OUTCOME_VERIFIED);
    ck_assert_uint_eq(rig_count_sent(rig, _i == POWER_BLINK ? "f1 02 00" : "f1 01 00"), 2);
    ck_assert(runs_image(module));
    rig_free(rig);
}
END_TEST

enum cut { CANCELLED, PORT_LOST, POWER_LOST, CUTS };

START_TEST(an_upgrade_that_was_cut_off_can_be_run_again)
{
    struct rig *rig = mtb_rig(_i % MTB_LINKS, "1=uni-v4");
    const enum cut cut = (enum cut)(_i / MTB_LINKS);
    make_image(&mtb_large_flash, 6, 9);
    struct change *change = start(rig, 1, "firmware", image.path);
    await_blocks(rig, 11);
    if (cut == CANCELLED)
        bus_cancel(bus_long_job(rig->bus, 0));
    sim_host_plug(sim_host_of(rig->link), cut != PORT_LOST);
    mtb_rig_unit(rig, 0)->absent = cut == POWER_LOST;
    ck_assert_int_eq(finish(rig, change), cut == CANCELLED ? OUTCOME_CANCELLED : OUTCOME_UNKNOWN);
    ck_assert_contains(rig->message.text, "stays in its bootloader");

    sim_host_plug(sim_host_of(rig->link), true);
    mtb_rig_unit(rig, 0)->absent = false;
    if (cut == POWER_LOST)
        mtb_sim_restart(mtb_rig_bus(rig), mtb_rig_unit(rig, 0));
    rig_poll(rig);
    rig_run(rig, 5 * SECOND);
    ck_assert_str_eq(device_model(rig_device(rig, 1)), "MTB-UNI v4 (bootloader)");
    ck_assert_int_eq(upgrade(rig, 1), OUTCOME_VERIFIED);
    ck_assert(runs_image(mtb_rig_module(rig, 0)));
    ck_assert_str_eq(device_model(rig_device(rig, 1)), "MTB-UNI v4");
    rig_free(rig);
}
END_TEST

START_TEST(a_cancel_before_the_first_page_leaves_the_old_firmware)
{
    struct rig *rig = mtb_rig(0, "1=uni-v4");
    make_image(&mtb_large_flash, 2, 10);
    struct change *change = start(rig, 1, "firmware", image.path);
    await_blocks(rig, 1);
    bus_cancel(bus_long_job(rig->bus, 0));
    ck_assert_int_eq(finish(rig, change), OUTCOME_CANCELLED);
    ck_assert(mtb_rig_module(rig, 0)->boot_flags == 0 && !mtb_rig_module(rig, 0)->boot.flash);
    rig_free(rig);
}
END_TEST

START_TEST(a_failed_checksum_is_never_called_success)
{
    struct rig *rig = mtb_rig(0, "1=uni-v4");
    make_image(&mtb_large_flash, 3, 11);
    struct change *change = start(rig, 1, "firmware", image.path);
    await_blocks(rig, 8);
    mtb_rig_module(rig, 0)->boot.flash[9] ^= 1;
    ck_assert_int_eq(finish(rig, change), OUTCOME_DIFFERS);
    ck_assert(device_has_alarm(rig_device(rig, 1)));
    rig_free(rig);
}
END_TEST

START_TEST(several_are_upgraded_while_the_rest_stay_live)
{
    struct rig *rig = mtb_console(_i, "1=uni-v4+2=uni-v4+3=uni-v4+4=unis+5=led+6=rc");
    static const char *const refused[] = { "1,4", "1,5", "6", "0", "1,9" };
    char words[600];
    make_image(&mtb_large_flash, 8, 12);
    for (size_t i = 0; i < COUNT_OF(refused); i++) {
        format_into(words, sizeof words, "firmware %s %s", image.path, refused[i]);
        ck_assert(!outcome_is_success(rig_do(rig, 0, words)));
    }
    ck_assert_uint_eq(mtb_rig_bus(rig)->changes, 0);

    const char *const arguments[] = { image.path, "1-2" };
    struct change *change = change_action(rig_device(rig, 0), "firmware", arguments, 2, NULL);
    guard_commit(rig->bus->guard, change, CONSENT_NAMED, NULL, NULL);
    await_blocks(rig, 10);
    const size_t done = bus_long_job(rig->bus, 0)->progress.done;
    mtb_rig_module(rig, 2)->contacts = 1;
    rig_run(rig, 300 * MILLISECOND);
    ck_assert_str_eq(rig_shown(rig, 3, "in.0"), "on");
    ck_assert_uint_gt(bus_long_job(rig->bus, 0)->progress.done, done);
    ck_assert_int_eq(finish(rig, change), OUTCOME_VERIFIED);
    ck_assert_contains(rig->message.text, "upgraded: 1-2");
    ck_assert(runs_image(mtb_rig_module(rig, 0)) && runs_image(mtb_rig_module(rig, 1)));
    ck_assert_ptr_null(mtb_rig_module(rig, 2)->boot.flash);
    rig_free(rig);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_reboot_is_proved_by_the_uptime, 0, MTB_LINKS);
    tcase_add_loop_test(tests, a_lost_reboot_is_not_sent_again, 0, MTB_LINKS);
    tcase_add_loop_test(tests, an_uptime_is_judged_by_when_it_was_heard, 0, MTB_LINKS);
    tcase_add_loop_test(tests, modules_are_readdressed, 0, MTB_LINKS);
    tcase_add_loop_test(tests, specific_commands_go_as_typed, 0, MTB_LINKS);
    tcase_add_loop_test(tests, a_change_of_speed_names_who_was_left_behind, 0, MTB_LINKS);
    tcase_add_loop_test(tests, an_old_adapter_refuses_the_top_speed, 0, 2);
    tcase_add_loop_test(tests, the_scan_of_speeds_keeps_only_a_fruitful_one, 0, MTB_LINKS);
    tcase_add_loop_test(tests, a_full_image_arrives_whole, 0, COUNT_OF(full_upgrades));
    tcase_add_loop_test(tests, a_page_in_doubt_is_written_again, 0, MISHAPS);
    tcase_add_loop_test(tests, an_upgrade_that_was_cut_off_can_be_run_again, 0, CUTS * MTB_LINKS);
    tcase_add_test(tests, a_cancel_before_the_first_page_leaves_the_old_firmware);
    tcase_add_test(tests, a_failed_checksum_is_never_called_success);
    tcase_add_loop_test(tests, several_are_upgraded_while_the_rest_stay_live, 0, MTB_LINKS);
}
