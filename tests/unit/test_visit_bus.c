/* Survey, apply, undo and the report on simulated devices. */
#include <stdlib.h>
#include <string.h>

#include "model/files.h"
#include "record/apply.h"
#include "record/diff.h"
#include "record/journal.h"
#include "record/report.h"
#include "record/undo.h"
#include "tests/support/rig.h"

#define POINT(name, address, more) "[point " name "]\nat = hr:" #address "\naccess = rw\n" more "\n"

static const char profile[] = "[device]\nname = Pump\nprotocol = modbus\nidentify = no\n" POINT(
    "low", 0, "unit = V\nscale = 0.1\ntype = i16") POINT("middle", 1, "")
    POINT("high", 2, "max = 1000") POINT("mode", 3, "values = 0=off, 1=spare, 2=on")
        POINT("limit", 4, "unit = W\nexponent_from = power") POINT("power", 5, "type = i16")
            POINT("trip", 6, "danger = It trips.") POINT("relay", 7, "kind = switch")
                POINT("hours", 8, "role = counter")
                    POINT("tag", 10, "type = text\nlength = 16\nlabel = <b>=1+1")
                        POINT("fault", 9,
                              "role = measurement\nvalues = 0=none, 1=<i>dry\nalarm = "
                              "1") "[point sealed]\nat = hr:20\nrole = setting\n"
                                   "[point secret]\nat = hr:21\naccess = w\n"
                                   "[action flush]\nlabel = Flush\nat = hr:21\nvalue = "
                                   "1\n";

static struct rig *rig;
static struct driver driver;
static struct snapshot *saved;
static struct apply *apply;
static struct error error;
static bool finished;

static void note_finished(void *context)
{
    (void)context;
    finished = true;
}

static void wait_for_it(void)
{
    ck_assert(!finished);
    while (!finished)
        loop_turn(rig->loop, NEVER);
    finished = false;
}

static void set(const char *name, const char *value)
{
    ck_assert_msg(rig_write(rig, 1, name, value) == OUTCOME_VERIFIED, "%s", rig->message.text);
}

/* Through a file, as every real one comes. */
static void take_snapshot(void)
{
    struct survey *survey = survey_new(rig->bus);
    const char *path = scratch_file("saved.ini", "");
    survey_add_device(survey, rig_device(rig, 1));
    survey_start(survey, note_finished, NULL);
    wait_for_it();
    ck_assert(snapshot_save(survey->snapshot, path, &error));
    snapshot_free(saved);
    saved = snapshot_load(path, &error);
    ck_assert_msg(saved, "%s", error.text);
    survey_free(survey);
}

static void write_snapshot(const char *settings)
{
    char content[512];
    format_into(content, sizeof content,
                "[snapshot]\n[device x/1]\nprotocol = modbus\nmodel = Pump\n[settings x/1]\n%s",
                settings);
    snapshot_free(saved);
    saved = snapshot_load(scratch_file("typed.ini", content), &error);
    ck_assert_msg(saved, "%s", error.text);
}

static void set_up(void)
{
    char link[1024];
    char path[256];
    format_into(path, sizeof path, "%s", scratch_file("pump.ini", profile));
    format_into(link, sizeof link, "modbus:sim:1-2=%s+frozen,profile=%s", path, path);
    rig = rig_new(link);
    driver = *rig->link->driver;
    rig->link->driver = &driver;
    static const char *const start[][2] = {
        { "low", "1.0" }, { "middle", "20" },  { "high", "30" },          { "mode", "off" },
        { "power", "0" }, { "limit", "500" },  { "trip", "1" },           { "relay", "off" },
        { "hours", "1" }, { "fault", "none" }, { "tag", " a;\"b\" #\\" },
    };
    for (size_t i = 0; i < COUNT_OF(start); i++)
        set(start[i][0], start[i][1]);
    take_snapshot();
}

static void tear_down(void)
{
    apply_free(apply);
    snapshot_free(saved);
    rig_free(rig);
    apply = NULL;
    saved = NULL;
}

static const char *differences(int address)
{
    static char names[256];
    struct survey *survey = survey_new(rig->bus);
    survey->settings_only = true;
    ck_assert_msg(survey_add_saved(survey, saved, rig->link, address, &error), "%s", error.text);
    survey_start(survey, note_finished, NULL);
    wait_for_it();
    struct diff *diff = diff_new(saved, survey->snapshot);
    names[0] = '\0';
    for (size_t i = 0; i < diff->count; i++)
        format_into(names, sizeof names, "%s%s ", names,
                    diff->items[i].name ? diff->items[i].name : "device");
    diff_free(diff);
    survey_free(survey);
    return names;
}

static uint64_t changes(void)
{
    return sim_host_bus(sim_host_of(rig->link))->changes;
}

static enum outcome plan(int address)
{
    const uint64_t before = changes();
    apply_free(apply);
    apply = apply_new(rig->bus, saved, rig->link, address, false, &error);
    ck_assert_msg(apply, "%s", error.text);
    apply_plan(apply, note_finished, NULL);
    wait_for_it();
    ck_assert_uint_eq(changes(), before);
    return apply->outcome;
}

static enum outcome run(enum consent consent)
{
    apply_run(apply, consent, note_finished, NULL);
    wait_for_it();
    return apply->outcome;
}

START_TEST(only_settings_differ_and_only_they_are_written)
{
    ck_assert_str_eq(saved_point(&saved->devices[0], "secret")->unread, "it can only be written");
    ck_assert_int_eq(plan(-1), OUTCOME_DONE);
    set("low", "-2.5");
    set("mode", "on");
    set("tag", "other");
    set("relay", "on");
    set("hours", "9");
    set("fault", "1");
    ck_assert_str_eq(differences(-1), "low mode tag ");
    const uint64_t before = changes();
    ck_assert_int_eq(plan(-1), OUTCOME_PENDING);
    ck_assert_int_eq(run(CONSENT_ASKED), OUTCOME_VERIFIED);
    ck_assert_uint_eq(changes(), before + 2 + 8); /* the text has 8 registers */
    ck_assert_str_eq(differences(-1), "");
    ck_assert_str_eq(rig_read(rig, 1, "tag"), " a;\"b\" #\\");
    ck_assert_str_eq(rig_read(rig, 1, "relay"), "on");
    ck_assert_str_eq(rig_read(rig, 1, "hours"), "9");
}
END_TEST

START_TEST(a_danger_needs_its_consent)
{
    set("low", "2");
    set("trip", "2");
    ck_assert_int_eq(plan(-1), OUTCOME_PENDING);
    ck_assert_contains(apply->steps[1].danger, "It trips.");
    ck_assert_int_eq(run(CONSENT_ASKED), OUTCOME_INVALID);
    ck_assert_str_eq(differences(-1), "low trip ");
    plan(-1);
    ck_assert_int_eq(run(CONSENT_NAMED), OUTCOME_VERIFIED);
}
END_TEST

START_TEST(a_scale_goes_before_what_it_scales)
{
    set("power", "1");
    set("limit", _i ? "500" : "70");
    plan(-1);
    ck_assert_int_eq(run(CONSENT_ASKED), OUTCOME_VERIFIED);
    ck_assert_str_eq(rig_read(rig, 1, "limit"), "500 W");
}
END_TEST

static bool keep_in_order(struct change *change, struct error *refusal)
{
    uint64_t values[3];
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        const struct point *point = change->device->points.items[i];
        values[i] =
            point == change->writes[0].point ? change->writes[0].wanted.raw : point->value.raw;
    }
    return (values[0] < values[1] && values[1] < values[2]) || fail(refusal, "out of order");
}

START_TEST(limits_that_hang_on_each_other_find_their_order)
{
    driver.review = keep_in_order;
    write_snapshot("low = 10 V\nmiddle = 200\nhigh = 300\n");
    ck_assert_int_eq(plan(-1), OUTCOME_PENDING);
    ck_assert_int_eq(run(CONSENT_ASKED), OUTCOME_VERIFIED);
    ck_assert_str_eq(rig_read(rig, 1, "low"), "10.0 V");

    write_snapshot("low = 90 V\n");
    ck_assert_int_eq(plan(-1), OUTCOME_INVALID);
    write_snapshot("low = 90 V\nmode = on\n");
    plan(-1);
    ck_assert_int_eq(run(CONSENT_ASKED), OUTCOME_REFUSED);
    ck_assert_contains(apply->message.text, "1 of 2 written; not done: low");
}
END_TEST

static job_step *real_write;

static void refuse_middle(struct job *job)
{
    if (strcmp(job->writes[0]->point->spec->name, "middle") == 0)
        job_finish(job, OUTCOME_REFUSED, "locked");
    else
        real_write(job);
}

static void cancel_after_step(void *context, const struct apply_step *step)
{
    (void)context;
    (void)step;
    apply_cancel(apply);
}

START_TEST(it_stops_and_a_second_run_finishes)
{
    set("low", "1.5");
    set("middle", "21");
    set("high", "31");
    plan(-1);
    real_write = driver.write;
    if (_i == 0)
        driver.write = refuse_middle;
    else
        apply->on_step = cancel_after_step;
    ck_assert_int_eq(run(CONSENT_ASKED), _i == 0 ? OUTCOME_REFUSED : OUTCOME_CANCELLED);
    ck_assert_contains(apply->message.text, "1 of 3 written; not done: middle, high");
    ck_assert_str_eq(differences(-1), "middle high ");
    driver.write = real_write;
    plan(-1);
    ck_assert_uint_eq(apply->step_count, 2);
    ck_assert_int_eq(run(CONSENT_ASKED), OUTCOME_VERIFIED);
}
END_TEST

/* The console may close its dialog at any moment. */
START_TEST(it_can_be_dropped_at_any_turn)
{
    bool ran_to_its_end = false;
    for (int turns = 0; !ran_to_its_end; turns += 3) {
        bool writing = false;
        set("high", "31");
        apply = apply_new(rig->bus, saved, rig->link, -1, false, &error);
        apply_plan(apply, note_finished, NULL);
        for (int turn = 0; turn < turns && !ran_to_its_end; turn++) {
            loop_turn(rig->loop, NEVER);
            ran_to_its_end = finished && writing;
            if (finished && !writing)
                apply_run(apply, CONSENT_ASKED, note_finished, NULL);
            writing = writing || finished;
            finished = false;
        }
        apply_free(apply);
        apply = NULL;
        rig_run(rig, SECOND);
        ck_assert(!finished);
    }
    ck_assert_str_eq(differences(-1), "");
}
END_TEST

static const struct {
    const char *settings;
    enum outcome outcome;
    const char *said;
} typed[] = {
    { "LOW = 1,0 v\nMode=OFF\n", OUTCOME_DONE, "Nothing to write" },
    { "high = 1\nmidle = 2\n", OUTCOME_INVALID,
      "typed.ini:7: modbus/1 has no setting 'midle'; remove the line, or correct it: the nearest "
      "is 'middle'" },
    { "high = 1,000\n", OUTCOME_INVALID, "typed.ini:6: " },
    { "high = 1001\n", OUTCOME_INVALID, "typed.ini:6: 1001 is out of range" },
    { "low = 1.25 V\n", OUTCOME_INVALID, "cannot be stored exactly" },
    { "high = 1\nHIGH = 2\n", OUTCOME_INVALID, "typed.ini:7: this setting is given twice" },
    { "relay = on\nhours = 7\n", OUTCOME_DONE, "hours is left alone: it is no setting" },
    { "sealed = 12345\n", OUTCOME_DIFFERS, "cannot be changed over the bus" },
    { "secret = 5\n", OUTCOME_DIFFERS, "it cannot be read here" },
    { "", OUTCOME_DONE, "no settings of this device" },
};

START_TEST(an_edited_snapshot_is_checked_before_any_write)
{
    write_snapshot(typed[_i].settings);
    ck_assert_int_eq(plan(-1), typed[_i].outcome);
    text_add(&apply->remarks, apply->message.text);
    ck_assert_contains(text_str(&apply->remarks), typed[_i].said);
    ck_assert_int_eq(run(CONSENT_NAMED), typed[_i].outcome);
}
END_TEST

START_TEST(a_value_beyond_its_range_goes_back_only_where_it_was)
{
    const struct value odd = { .present = true, .raw = 2000 };
    rig_commit(rig, change_restore(rig_point(rig, 1, "high"), &odd, NULL, &error), CONSENT_ASKED);
    take_snapshot();
    set("high", "5");
    ck_assert_int_eq(plan(2), OUTCOME_INVALID);
    ck_assert_contains(apply->message.text, "2000 is out of range");
    ck_assert_int_eq(plan(1), OUTCOME_PENDING);
    ck_assert_contains(apply->steps[0].warning, "2000 is out of range");
    ck_assert_int_eq(run(CONSENT_ASKED), OUTCOME_VERIFIED);
}
END_TEST

START_TEST(what_stays_different_is_named)
{
    write_snapshot("sealed = 12345\nhigh = 31\n");
    plan(-1);
    ck_assert_int_eq(run(CONSENT_ASKED), OUTCOME_DIFFERS);
    ck_assert_contains(apply->message.text, "not as in the snapshot: modbus/1 sealed");
}
END_TEST

START_TEST(a_copy_goes_only_to_the_same_model)
{
    write_snapshot("high = 77\n");
    ck_assert_int_eq(plan(2), OUTCOME_PENDING);
    ck_assert_int_eq(run(CONSENT_ASKED), OUTCOME_VERIFIED);
    ck_assert_str_eq(rig_read(rig, 2, "high"), "77");
    ck_assert_str_eq(rig_read(rig, 1, "high"), "30");

    rig_device(rig, 1)->model = duplicate("Fan");
    ck_assert_int_eq(plan(1), OUTCOME_INVALID);
    ck_assert_contains(apply->message.text, "different model: Fan, where the snapshot has Pump");
    ck_assert_int_eq(plan(3), OUTCOME_NO_ANSWER);
    ck_assert_str_eq(differences(3), "device ");
    rig->bus->guard->locked = true;
    ck_assert_ptr_null(apply_new(rig->bus, saved, rig->link, -1, false, &error));
}
END_TEST

/* The snapshot is of unit 1 as a pump. 2 is its like, 3 a meter, and 4 does not say what it is. */
static const struct {
    const char *original;
    bool named; /* the user gave the target its profile */
    int address;
    enum outcome outcome;
    const char *message;
} copies[] = {
    { "registers", false, 2, OUTCOME_PENDING },
    { "registers", false, 3, OUTCOME_INVALID, "different model: Simulated Energy meter, where" },
    { "registers", true, 3, OUTCOME_INVALID, "its product_code is Energy meter, where" },
    { "registers", false, 4, OUTCOME_PENDING },
    { "registers:anonymous", false, 2, OUTCOME_INVALID, "after all, name its profile" },
    { "registers:anonymous", true, 2, OUTCOME_PENDING },
};

START_TEST(a_unit_that_names_itself_otherwise_gets_no_copy)
{
    char link[128];
    format_into(link, sizeof link,
                "modbus:sim:1=%s+2=registers+3=meter+4=registers:anonymous+frozen",
                copies[_i].original);
    rig_free(rig);
    rig = rig_new(link);
    const struct profile *pump = catalog_profile(
        rig->catalog,
        scratch_file("p.ini", "[device]\nprotocol = modbus\n[point p]\nat = hr:0\naccess = rw"),
        NULL);
    device_use_profile(rig_device(rig, 1), pump);
    set("p", "77");
    take_snapshot();
    struct device *target = rig_device(rig, copies[_i].address);
    target->profile_chosen = copies[_i].named;
    device_use_profile(target, copies[_i].named ? pump : NULL);
    for (int round = 0; round < 2; round++) {
        ck_assert_int_eq(plan(target->address), copies[_i].outcome);
        if (copies[_i].message)
            ck_assert_contains(apply->message.text, copies[_i].message);
        else
            ck_assert_int_eq(apply_question(apply) == CONSENT_NAMED, target->address == 4);
    }
}
END_TEST

START_TEST(a_value_that_is_not_available_was_still_read)
{
    struct snapshot *snapshot = snapshot_new(rig->site);
    struct point *points[] = { rig_point(rig, 1, "low"), rig_point(rig, 1, "high") };
    struct text summary = { 0 };
    point_set_missing(points[0], QUALITY_NOT_APPLICABLE, "not available");
    point_set_missing(points[1], QUALITY_REFUSED, NULL);
    snapshot_add(snapshot, rig_device(rig, 1), &(struct point_list){ points, 2 }, NULL);
    text_add_snapshot_summary(&summary, snapshot);
    ck_assert_contains(summary.chars, "; 1 value could not be read");
    text_free(&summary);
    snapshot_free(snapshot);
}
END_TEST

#define DEVICE(title, protocol) "[device " title "]\nmodel = Pump\nprotocol = " protocol "\n"

static const char *const mismatches[][2] = {
    { "[snapshot]\n" DEVICE("a/1", "telepathy"), "has no modbus device" },
    { "[snapshot]\n" DEVICE("a/1", "modbus") DEVICE("b/1", "modbus-tcp"),
      "several modbus links, 'a' and 'b'" },
    { "[snapshot]\n" DEVICE("a/1", "modbus") DEVICE("a/2", "modbus"),
      "2 devices, and none at address 9" },
};

START_TEST(no_device_is_guessed)
{
    struct snapshot *other = snapshot_load(scratch_file("other.ini", mismatches[_i][0]), &error);
    ck_assert_ptr_null(apply_new(rig->bus, other, rig->link, 9, false, &error));
    ck_assert_contains(error.text, mismatches[_i][1]);
    snapshot_free(other);
}
END_TEST

/* Leaves the reason for a refusal in `error`. */
static enum outcome undo_last(size_t skipped)
{
    struct logbook *logbook = logbook_parse(journal_lines(rig->bus->guard->journal), &error);
    const struct logged_change *logged = undo_candidate(logbook, rig->link, -1, SIZE_MAX);
    while (skipped-- > 0)
        logged = undo_candidate(logbook, NULL, 1, logged->number);
    struct undo *undo =
        undo_start(rig->bus, undo_link(rig->site, logged), logged, note_finished, NULL, &error);
    logbook_free(logbook);
    if (!undo)
        return OUTCOME_INVALID;
    wait_for_it();
    error = undo->message;
    const enum outcome outcome =
        undo->change ? rig_commit(rig, undo->change, CONSENT_ASKED) : undo->outcome;
    undo->change = NULL;
    undo_free(undo);
    return outcome;
}

START_TEST(undo_goes_back_write_by_write)
{
    set("low", "-2.5");
    set("mode", "on");
    ck_assert_int_eq(rig_do(rig, 1, "inc low"), OUTCOME_VERIFIED);
    set("mode", "on");
    ck_assert_int_eq(undo_last(0), OUTCOME_VERIFIED);
    ck_assert_str_eq(rig_read(rig, 1, "low"), "-2.5 V");
    ck_assert_int_eq(undo_last(0), OUTCOME_VERIFIED);
    ck_assert_str_eq(differences(-1), "low ");
    ck_assert_int_eq(undo_last(0), OUTCOME_VERIFIED);
    ck_assert_str_eq(differences(-1), "");
}
END_TEST

START_TEST(undo_says_why_not)
{
    set("high", "31");
    set("high", "32");
    rig_do(rig, 1, "flush");
    rig_write(rig, 1, "secret", "5");
    const uint64_t before = changes();
    ck_assert_int_eq(undo_last(0), OUTCOME_INVALID);
    ck_assert_contains(error.text, "its old value could not be read");
    ck_assert_int_eq(undo_last(1), OUTCOME_INVALID);
    ck_assert_contains(error.text, "'Flush' cannot be undone: it is an action");
    ck_assert_int_eq(undo_last(3), OUTCOME_DIFFERS);
    ck_assert_contains(error.text, "has changed since: it is 32, not 31");
    rig_device(rig, 1)->model = duplicate("Fan");
    rig_device(rig, 1)->profile = NULL;
    rig_device(rig, 1)->profile_chosen = driver.needs_identity = true;
    ck_assert_int_eq(undo_last(2), OUTCOME_INVALID);
    ck_assert_contains(error.text, "another model");
    sim_host_plug(sim_host_of(rig->link), false);
    replace_string(&rig_device(rig, 1)->model, "Pump");
    ck_assert_int_eq(undo_last(2), OUTCOME_NO_ANSWER);
    ck_assert_uint_eq(changes(), before);
}
END_TEST

START_TEST(the_report_keeps_text_as_text)
{
    set("low", "-2.5");
    set("fault", "1");
    set("tag", "<script>\x1b[2J");
    rig_do(rig, 1, "flush");
    link_add_device(rig->link, 3);
    struct survey *survey = survey_new(rig->bus);
    survey_add_link(survey, rig->link);
    survey_start(survey, note_finished, NULL);
    wait_for_it();
    struct logbook *logbook = logbook_parse(journal_lines(rig->bus->guard->journal), &error);
    const struct report report = { rig->site,
                                   survey->snapshot,
                                   logbook,
                                   .site_name = "</style><b>\"",
                                   .technician = "A & B",
                                   .notes = "one\r\n<i>two" };
    const char *path = scratch_file("report.html", "");
    size_t size;
    ck_assert(report_save(&report, path, &error));
    char *html = (char *)file_read(path, 1 << 20, &size, &error);
    static const char *const absent[] = { "<b>", "<i>", "<script", "\x1b", "://", "src=" };
    for (size_t i = 0; i < COUNT_OF(absent); i++)
        ck_assert_msg(!strstr(html, absent[i]), "the report has %s", absent[i]);
    ck_assert_ptr_eq(strstr(html, "</style>"), strstr(html, "</style>\n</head>"));
    ck_assert_contains(html, "<dt>&#60;b&#62;=1+1</dt><dd>&#60;script&#62;\\x1B[2J</dd>");
    ck_assert_contains(html, "<td>1.0 V</td><td>-2.5 V</td><td>verified</td>");
    ck_assert_contains(html, "<td class=\"bad\">&#60;i&#62;dry</td>");
    ck_assert_contains(html, "<p>one</p><p>&#60;i&#62;two</p>");
    ck_assert_contains(html, "<dd class=\"bad\">1 of 2</dd>");
    ck_assert_contains(html, "<td class=\"bad\">no answer</td>");
    free(html);
    logbook_free(logbook);
    survey_free(survey);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, only_settings_differ_and_only_they_are_written);
    tcase_add_test(tests, a_danger_needs_its_consent);
    tcase_add_loop_test(tests, a_scale_goes_before_what_it_scales, 0, 2);
    tcase_add_test(tests, limits_that_hang_on_each_other_find_their_order);
    tcase_add_loop_test(tests, it_stops_and_a_second_run_finishes, 0, 2);
    tcase_add_test(tests, it_can_be_dropped_at_any_turn);
    tcase_add_loop_test(tests, an_edited_snapshot_is_checked_before_any_write, 0, COUNT_OF(typed));
    tcase_add_test(tests, a_value_beyond_its_range_goes_back_only_where_it_was);
    tcase_add_test(tests, what_stays_different_is_named);
    tcase_add_test(tests, a_value_that_is_not_available_was_still_read);
    tcase_add_test(tests, a_copy_goes_only_to_the_same_model);
    tcase_add_loop_test(tests, a_unit_that_names_itself_otherwise_gets_no_copy, 0,
                        COUNT_OF(copies));
    tcase_add_loop_test(tests, no_device_is_guessed, 0, COUNT_OF(mismatches));
    tcase_add_test(tests, undo_goes_back_write_by_write);
    tcase_add_test(tests, undo_says_why_not);
    tcase_add_test(tests, the_report_keeps_text_as_text);
}
