/* A Modbus rig for the write guard. */
#include "tests/support/guard_rig.h"

#include "protocols/modbus/simulator.h"

#define POINT(name, at, rules) "[point " name "]\nat = " at "\n" rules "\n"
#define SETTING(name, at, rules) POINT(name, at, "access = rw\n" rules)

/* clang-format off */
static const char profile[] =
    "[device]\nprotocol = modbus\nidentify = no\n"
    SETTING("plain", "hr:1", "")
    SETTING("other", "hr:2", "")
    SETTING("risky", "hr:4", "danger = It bites.")
    SETTING("floored", "hr:6", "min = 1")
    SETTING("capped", "hr:8", "max = 9")
    SETTING("mode", "hr:10", "values = 10=disabled, 11=enabled")
    SETTING("switch", "hr:12", "kind = switch")
    SETTING("speed", "hr:14", "follows = baud")
    POINT("secret", "hr:16", "refusal = It is part of a reset.")
    POINT("gauge", "hr:17", "")
    SETTING("digits", "hr:18", "type = bcd16")
    SETTING("byte", "hr:19", "")
    SETTING("word", "hr:20", "")
    SETTING("word_digits", "hr:20", "type = bcd16")
    SETTING("twin", "hr:21", "")
    SETTING("twin_speed", "hr:21", "follows = baud")
    SETTING("armed", "hr:22", "field = 0\nkind = switch\ndanger = It is armed.")
    POINT("flag", "hr:23", "field = 0-3")
    SETTING("letters", "hr:24", "type = text\nlength = 2")
    POINT("state", "hr:25", "")
    POINT("exponent", "hr:0", "type = i16")
    SETTING("scaled", "hr:26", "exponent_from = exponent\nmax = 500")
    POINT("stepped", "hr:30", "min = 25\nmax = 35")
    POINT("far", "hr:31", "")
    POINT("stepped_switch", "coil:1", "kind = switch")
    POINT("blind", "hr:32", "access = w")
    SETTING("lamp", "coil:2", "kind = switch\nbeacon = yes")
    SETTING("second_lamp", "coil:4", "kind = switch\nbeacon = yes")
    SETTING("no_lamp", "coil:900", "kind = switch\nbeacon = yes")
    SETTING("address", "hr:34", "follows = address")
    SETTING("hole", "hr:900", "")
    "[action start]\nat = hr:25\nvalue = 7\nconfirm = state is 7\nwithin = 300\n"
    "[action kick]\nat = hr:40\nvalue = 41\n"
    "[action hope]\nat = hr:42\nvalue = 1\nconfirm = hole is 1\nwithin = 300\n";
/* clang-format on */

struct driver guard_driver;
int guard_stride;

static struct sim_bus *bus_of(const struct link *link)
{
    return sim_host_bus(sim_host_of(link));
}

static void judge_step(struct job *job)
{
    struct write *write = job->writes[0];
    value_free(&write->now);
    write->now = value_copy(&write->point->value);
    job_finish(job, OUTCOME_VERIFIED, "%s", "");
}

static void step(struct job *job)
{
    const struct location *at = &job->writes[0]->point->spec->location;
    uint16_t *cell = &modbus_sim_cell(bus_of(job->link)->units[0], at->space, at->address)->value;
    if (job->dry_run) {
        job_finish(job, OUTCOME_DRY_RUN, "%s", "");
        return;
    }
    if (job->step == STEP_ENABLE || job->step == STEP_DISABLE)
        *cell = job->step == STEP_ENABLE;
    else
        *cell = (uint16_t)(*cell + (job->step == STEP_UP ? guard_stride : -guard_stride));
    job_read(job, &job->writes[0]->point, 1, judge_step);
}

struct rig *guard_rig(void)
{
    char link[400];
    char name[32];
    format_into(link, sizeof link, "modbus:sim:1-2=registers+frozen,profile=%s",
                scratch_file("rules.ini", profile));
    struct rig *rig = rig_new(link);
    guard_driver = *rig->link->driver;
    guard_driver.step = step;
    guard_stride = 1;
    rig->link->driver = &guard_driver;
    for (const char *rest = "stepped far stepped_switch blind";
         next_item(&rest, " ", name, sizeof name);)
        point_own_spec(rig_point(rig, 1, name))->steps_natively = true;
    point_own_spec(rig_point(rig, 1, "byte"))->type = TYPE_U8; /* as other protocols have */
    return rig;
}

uint16_t *guard_register(const struct rig *rig, unsigned address)
{
    return &modbus_sim_cell(bus_of(rig->link)->units[0], TABLE_HOLDING, address)->value;
}

uint64_t guard_changes_made(const struct rig *rig)
{
    return bus_of(rig->link)->changes;
}

enum outcome guard_await(struct rig *rig, const struct change *change)
{
    while (guard_is_busy(rig->bus->guard, NULL))
        rig_run(rig, 10 * MILLISECOND);
    return change->outcome;
}
