/* The speed of the bus: changing it, and finding or fetching modules that have another. */
#include "protocols/mtb/internal.h"

enum { ANNOUNCEMENTS = 3, FASTEST = 4 };

#define SETTLING_TIME (1500 * MILLISECOND) /* an MTB-USB has tried every address by then */

/* The three small jobs that follow take their speed code in job->address. */
static void call_with_speed(struct job *job, job_step *first, int speed, job_step *then)
{
    job_call(job, first, then)->address = speed;
}

static void after_switch(struct job *job)
{
    if (job_failed(job))
        return;
    if (!job->dry_run)
        mtb_bus(job->link)->adapter_speed = job->address;
    job_succeed(job);
}

static void switch_master(struct job *job)
{
    const uint8_t speed = (uint8_t)job->address;
    if (mtb_has_adapter(job->link)) {
        const struct mtb_packet request = mtb_adapter_packet(MTB_USB_SPEED, &speed, 1);
        mtb_send(job, &request, EFFECT_REPEATABLE, after_switch);
        return;
    }
    if (!job->dry_run)
        job->link->line.baud = mtb_speed_baud(speed);
    job_succeed(job);
}

/* No module answers, so it is said several times; a lost ACK of the adapter changes nothing. */
static void announce(struct job *job)
{
    int *sent = job_state(job, sizeof *sent);
    if (job->link->status == LINK_DOWN && job_failed(job))
        return;
    if ((*sent)++ == ANNOUNCEMENTS) {
        job_succeed(job);
        return;
    }
    const uint8_t speed = (uint8_t)job->address;
    const struct mtb_packet request = mtb_packet(MTB_BROADCAST, MTB_CHANGE_SPEED, &speed, 1);
    mtb_send(job, &request, EFFECT_REPEATABLE, announce);
}

static void after_looking_switch(struct job *job)
{
    if (job->outcome == OUTCOME_DONE)
        job_wait(job, mtb_has_adapter(job->link) ? SETTLING_TIME : 0, mtb_take_census);
    else
        job_pass_on(job);
}

static void look_at_speed(struct job *job)
{
    call_with_speed(job, switch_master, job->address, after_looking_switch);
}

static int wanted_speed(const struct change *change)
{
    int64_t baud = 0;
    parse_integer(change->arguments[0].text, &baud);
    return mtb_speed_code((int32_t)baud);
}

static int top_speed(const struct link *link)
{
    const bool old = mtb_has_adapter(link) && mtb_bus(link)->adapter_firmware < MTB_VERSION(1, 3);
    return old ? FASTEST - 1 : FASTEST;
}

/* The firmware of each module decides whether it can follow. */
static void identify_all(struct job *job)
{
    if (job->outcome != OUTCOME_DONE || wanted_speed(job->change) != FASTEST) {
        job_pass_on(job);
        return;
    }
    job->addresses = mtb_bus(job->link)->active;
    job_call(job, mtb_roll_call, job_pass_on);
}

void mtb_prepare_speed(struct job *job)
{
    job->outcome = OUTCOME_DONE;
    if (mtb_has_adapter(job->link) || !mtb_bus(job->link)->swept)
        job_call(job, mtb_take_census, identify_all);
    else
        identify_all(job);
}

static bool review_fastest(struct change *change, struct error *error)
{
    const struct link *link = change->device->link;
    struct addresses too_old = { 0 };
    struct addresses unproven = { 0 };
    for (size_t i = 0; i < link->device_count; i++) {
        const struct device *device = link->devices[i];
        const struct mtb_module *module = mtb_module(device);
        if (device->gone || !mtb_bus(link)->active.has[device->address])
            continue;
        unproven.has[device->address] = module->type->newer_since == 0 || mtb_in_bootloader(device);
        too_old.has[device->address] =
            !unproven.has[device->address] && module->firmware < module->type->newer_since;
    }
    const bool possible = addresses_count(&too_old) == 0;
    struct text list = { 0 };
    mtb_add_addresses(&list, possible ? &unproven : &too_old);
    if (!possible)
        fail(error, "the firmware of module %s would take 230400 for 38400; upgrade it first",
             text_str(&list));
    else if (list.length > 0)
        change_warn(change, "It is not known whether module %s can run at 230400", text_str(&list));
    text_free(&list);
    return possible;
}

bool mtb_review_speed(struct change *change, struct error *error)
{
    const struct link *link = change->device->link;
    if (wanted_speed(change) > top_speed(link))
        return fail(error, "this MTB-USB needs firmware 1.3 or later for 230400 baud");
    return wanted_speed(change) != FASTEST || review_fastest(change, error);
}

/* What a command line must say from now on. */
static void add_reminder(struct text *text, const struct link *link)
{
    if (!mtb_has_adapter(link))
        text_addf(text, "; open the link with baud=%ld from now on", (long)link->line.baud);
}

static void finish_with(struct job *job, enum outcome outcome, struct text *message)
{
    job_finish(job, outcome, "%s", text_str(message));
    text_free(message);
    mtb_show_own_points(link_add_device(job->link, MTB_BROADCAST));
}

static void judge_speed(struct job *job)
{
    struct addresses *left = job->state;
    if (job->outcome != OUTCOME_DONE) {
        job_finish(job, OUTCOME_UNKNOWN, "%s", job->message.text);
        return;
    }
    for (int address = 0; address < ADDRESS_COUNT; address++)
        left->has[address] &= !job->addresses.has[address];
    const int followed = addresses_count(&job->addresses);
    const bool complete = addresses_count(left) == 0;
    struct text message = { 0 };
    text_addf(&message, "%d module%s followed", followed, followed == 1 ? "" : "s");
    if (!complete) {
        text_add(&message, "; left behind: ");
        mtb_add_addresses(&message, left);
        text_add(&message, ". The action gather of address 0 fetches them");
    }
    add_reminder(&message, job->link);
    finish_with(job,
                !complete  ? OUTCOME_DIFFERS
                : followed ? OUTCOME_VERIFIED
                           : OUTCOME_SENT,
                &message);
}

static void call_roll(struct job *job)
{
    job_call(job, mtb_roll_call, judge_speed);
}

static void after_following(struct job *job)
{
    job->exclusive = false;
    if (job->outcome == OUTCOME_DONE)
        job_wait(job, SETTLING_TIME, call_roll);
    else
        job_finish(job, OUTCOME_UNKNOWN,
                   "the modules were told, but the MTB-USB did not confirm its own speed; "
                   "the action scan-speeds of address 0 finds them");
}

static void follow_modules(struct job *job)
{
    if (job->outcome == OUTCOME_DONE)
        call_with_speed(job, switch_master, wanted_speed(job->change), after_following);
    else
        job_pass_on(job);
}

void mtb_change_speed(struct job *job)
{
    struct addresses *before = job_state(job, sizeof *before);
    job->addresses = *before = mtb_bus(job->link)->active;
    job->exclusive = true;
    call_with_speed(job, announce, wanted_speed(job->change), follow_modules);
}

/* The speed to come back to must be known before the first switch. */
void mtb_prepare_tour(struct job *job)
{
    if (mtb_has_adapter(job->link))
        mtb_ask_adapter(job, MTB_USB_INFO, mtb_answered);
    else
        job_succeed(job);
}

/* A visit to every other speed, which ends at home whatever happens on the way. */
struct tour {
    int home, speed;
    bool cut_short;
    struct addresses found[MTB_SPEEDS + 1];
};

static struct tour *start_tour(struct job *job)
{
    struct tour *tour = job_state(job, sizeof *tour);
    tour->home = MAX(mtb_bus_speed(job->link), 1);
    job->exclusive = true;
    job->outcome = OUTCOME_DONE;
    return tour;
}

static bool move_on(struct job *job, struct tour *tour)
{
    tour->cut_short = job_cancelled(job) || job->outcome != OUTCOME_DONE;
    do
        tour->speed++;
    while (tour->speed == tour->home);
    if (tour->cut_short || tour->speed > top_speed(job->link))
        return false;
    job_progress(job, (size_t)tour->speed - 1, (size_t)top_speed(job->link), "Trying %ld baud",
                 (long)mtb_speed_baud(tour->speed));
    return true;
}

/* Finishes the job unless the tour was whole and is over. */
static bool tour_failed(struct job *job, const struct tour *tour)
{
    const long home = (long)mtb_speed_baud(tour->home);
    if (job->outcome != OUTCOME_DONE && mtb_has_adapter(job->link))
        job_finish(job, OUTCOME_UNKNOWN,
                   "the MTB-USB stopped answering, and may have kept another speed than %ld baud",
                   home);
    else if (job->outcome != OUTCOME_DONE || tour->cut_short)
        job_finish(job, job_cancelled(job) ? OUTCOME_CANCELLED : OUTCOME_UNKNOWN,
                   "stopped early; the speed is %ld baud as before", home);
    else
        return false;
    return true;
}

static void report_speeds(struct job *job)
{
    const struct tour *tour = job->state;
    if (tour_failed(job, tour))
        return;
    struct text message = { 0 };
    for (int speed = 1; speed <= MTB_SPEEDS; speed++) {
        if (addresses_count(&tour->found[speed]) == 0)
            continue;
        text_separate(&message, "; ");
        text_addf(&message, "at %ld baud: ", (long)mtb_speed_baud(speed));
        mtb_add_addresses(&message, &tour->found[speed]);
    }
    const bool fruitless = message.length == 0;
    const bool moved = mtb_bus_speed(job->link) != tour->home;
    text_addf(&message, "%s. The speed is %s%ld baud%s",
              fruitless ? "no module answers at any speed" : "", moved ? "now " : "",
              (long)mtb_speed_baud(mtb_bus_speed(job->link)), moved ? "" : " as before");
    if (moved)
        add_reminder(&message, job->link);
    if (!mtb_has_adapter(job->link))
        mtb_bus(job->link)->active = tour->found[mtb_bus_speed(job->link)];
    finish_with(job, fruitless ? OUTCOME_DIFFERS : OUTCOME_VERIFIED, &message);
}

/* Home, unless nobody is there and somebody is elsewhere. */
static int best_speed(const struct tour *tour)
{
    int best = tour->home;
    if (tour->cut_short || addresses_count(&tour->found[best]) > 0)
        return best;
    for (int speed = 1; speed <= MTB_SPEEDS; speed++)
        if (addresses_count(&tour->found[speed]) > addresses_count(&tour->found[best]))
            best = speed;
    return best;
}

static job_step confirm_census;

static void scan_next_speed(struct job *job)
{
    struct tour *tour = job->state;
    tour->found[tour->speed > 0 ? tour->speed : tour->home] = job->addresses;
    if (move_on(job, tour))
        call_with_speed(job, look_at_speed, tour->speed, confirm_census);
    else
        call_with_speed(job, switch_master, best_speed(tour), report_speeds);
}

/* An MTB-USB may still list modules that it met at the speed before. */
static void confirm_census(struct job *job)
{
    job->addresses = mtb_bus(job->link)->active;
    if (job->outcome == OUTCOME_DONE)
        job_call(job, mtb_roll_call, scan_next_speed);
    else
        scan_next_speed(job);
}

void mtb_scan_speeds(struct job *job)
{
    const struct tour *tour = start_tour(job);
    job_progress(job, 0, MTB_SPEEDS, "Trying %ld baud", (long)mtb_speed_baud(tour->home));
    job_call(job, mtb_take_census, confirm_census);
}

static void report_gathered(struct job *job)
{
    const struct tour *tour = job->state;
    if (tour_failed(job, tour))
        return;
    struct text message = { 0 };
    text_addf(&message, "at %ld baud now: ", (long)mtb_speed_baud(tour->home));
    mtb_add_addresses(&message, &mtb_bus(job->link)->active);
    if (addresses_count(&mtb_bus(job->link)->active) == 0)
        text_add(&message, "nobody");
    finish_with(job, OUTCOME_SENT, &message);
}

static job_step gather_next_speed;

static void call_home(struct job *job)
{
    const struct tour *tour = job->state;
    if (job->outcome == OUTCOME_DONE)
        call_with_speed(job, announce, tour->home, gather_next_speed);
    else
        gather_next_speed(job);
}

static void gather_next_speed(struct job *job)
{
    struct tour *tour = job->state;
    if (move_on(job, tour))
        call_with_speed(job, switch_master, tour->speed, call_home);
    else
        call_with_speed(job, tour->cut_short ? switch_master : look_at_speed, tour->home,
                        report_gathered);
}

void mtb_gather(struct job *job)
{
    start_tour(job);
    gather_next_speed(job);
}
