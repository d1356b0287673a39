/* What a MATE does unasked: it looks at the empty ports, sets the clocks, and passes the battery
 * temperature on. The last two are writes, so the user has to opt in. */
#include "protocols/mate/internal.h"
#include "protocols/mate/wire.h"

#define ROUND (30 * SECOND)

struct rounds {
    usec next_at;
    unsigned number;
    int port;
};

static bool has_duties(const struct link *link)
{
    return options_number(&link->options, "duties", 0) != 0;
}

const char *mate_advice(const struct device *device)
{
    if (device->link->passive)
        return NULL;
    if (has_duties(device->link))
        return "busdeck sets the clocks and shares the battery temperature. A MATE's generator "
               "start, grid-use schedules and float coordination are stopped.";
    return "Without the link option duties=on, the site is missing its clock (for the daily "
           "counters) and battery temperature (for charge compensation). Generator start, "
           "grid-use schedules and float coordination need the MATE.";
}

static bool has_clock(const struct device *device)
{
    return mate_device(device)->type == MATE_MX || mate_device(device)->type == MATE_DC;
}

/* A computer with no clock of its own may believe it is 1970. */
static bool check_own_clock(struct change *change, struct error *error)
{
    const int year = local_time(link_wall(change->device->link)).tm_year + 1900;
    return (year >= 2000 && year <= 2127) ||
           fail(error, "this computer believes it is %d; set its clock first", year);
}

static void send_clock_word(struct job *job, unsigned address, job_step *then)
{
    const struct tm now = local_time(link_wall(job->link));
    mate_tell(job, MATE_WRITE, address,
              address == MATE_REG_TIME ? mate_time_word(&now) : mate_date_word(&now), then);
}

static void send_time(struct job *job)
{
    send_clock_word(job, MATE_REG_TIME, mate_acknowledged);
}

static void send_date_after_time(struct job *job)
{
    if (!mate_failed(job))
        send_clock_word(job, MATE_REG_DATE, mate_acknowledged);
}

/* A MATE tells the date to the DC alone. */
static void sync_clock(struct job *job)
{
    send_clock_word(job, MATE_REG_TIME,
                    mate_device(job->device)->type == MATE_DC ? send_date_after_time
                                                              : mate_acknowledged);
}

static struct device *answering(const struct link *link, int port)
{
    struct device *device = link_device(link, port);
    return device && device->identified && device->presence == PRESENCE_ONLINE ? device : NULL;
}

/* The port of the first MX that answers, or -1. */
static int sensor_port(const struct link *link)
{
    for (int port = 0; port <= MATE_LAST_PORT; port++)
        if (answering(link, port) && mate_type_at(link, port) == MATE_MX)
            return port;
    return -1;
}

static void sensor_read(struct job *job)
{
    if (!mate_failed(job))
        mate_tell(job, MATE_WRITE, MATE_REG_SHARED_SENSOR, mate_reply_word(job), mate_acknowledged);
}

/* The count is read for each device anew, so an old one is never passed on. */
static void share_temperature(struct job *job)
{
    const int port = sensor_port(job->link);
    if (port < 0)
        job_finish(job, OUTCOME_INVALID, "no MX is answering");
    else
        mate_ask(job, (struct mate_request){ (uint8_t)port, MATE_READ, MATE_REG_MX_SENSOR },
                 sensor_read);
}

const struct action mate_actions[] = {
    { .name = "sync-clock",
      .label = "Set the clock from this computer",
      .offered = has_clock,
      .check = check_own_clock,
      .run = sync_clock },
    { 0 },
};

static const struct action time_duty = {
    .name = "send-time",
    .label = "Set the time of day",
    .check = check_own_clock,
    .run = send_time,
};

static const struct action temperature_duty = {
    .name = "share-temperature",
    .label = "Pass on the battery temperature",
    .run = share_temperature,
};

static void next_port(struct job *job);

static bool is_whole_minute(const struct rounds *rounds)
{
    return rounds->number % 2 == 0;
}

static void do_temperature(struct job *job)
{
    const struct rounds *rounds = job->state;
    struct device *device = answering(job->link, rounds->port);
    const int type = mate_type_at(job->link, rounds->port);
    if (device && (type == MATE_FX || type == MATE_DC) && is_whole_minute(rounds) &&
        sensor_port(job->link) >= 0)
        job_request_action(job, device, &temperature_duty, next_port);
    else
        job_next(job, next_port);
}

static void do_clock(struct job *job, struct device *device)
{
    if (has_clock(device))
        job_request_action(job, device, is_whole_minute(job->state) ? mate_actions : &time_duty,
                           do_temperature);
    else
        do_temperature(job);
}

/* The pause lets a whole status round through between two probes. */
static void port_probed(struct job *job)
{
    const struct rounds *rounds = job->state;
    struct device *found = answering(job->link, rounds->port);
    if (found)
        link_event(job->link, found, EVENT_NOTE, "Found: %s", device_model(found));
    job_wait(job, SECOND, next_port);
}

static bool is_worth_probing(const struct link *link, int port)
{
    if (port == 0)
        return link->device_count == 0;
    return !link_device(link, port) && answering(link, 0) && mate_type_at(link, 0) == MATE_HUB;
}

/* It has no points to poll, and its type may have been a very late reply's word. */
static bool is_of_unknown_type(const struct link *link, int port)
{
    return answering(link, port) && !mate_is_known_type(mate_type_at(link, port));
}

static void type_checked(struct job *job)
{
    const struct rounds *rounds = job->state;
    if (job->outcome == OUTCOME_NO_ANSWER && job->link->status == LINK_UP)
        device_went_silent(link_device(job->link, rounds->port));
    job_next(job, next_port);
}

static void start_round(struct job *job)
{
    struct rounds *rounds = job->state;
    rounds->next_at = link_now(job->link) + ROUND;
    rounds->port = -1;
    next_port(job);
}

static void next_port(struct job *job)
{
    struct rounds *rounds = job->state;
    struct link *link = job->link;
    if (++rounds->port > MATE_LAST_PORT) {
        rounds->number++;
        job_wait(job, MAX(rounds->next_at - link_now(link), 0), start_round);
    } else if (is_of_unknown_type(link, rounds->port)) {
        job_call(job, mate_identify, type_checked)->device = link_device(link, rounds->port);
    } else if (has_duties(link) && answering(link, rounds->port)) {
        do_clock(job, answering(link, rounds->port));
    } else if (rounds->number > 0 && is_worth_probing(link, rounds->port)) {
        job_call(job, mate_discover_port, port_probed)->address = rounds->port;
    } else {
        job_next(job, next_port);
    }
}

/* The first round leaves time for the scan, and so probes nothing. */
void mate_housekeeping(struct job *job)
{
    job_state(job, sizeof(struct rounds));
    job_wait(job, 5 * SECOND, start_round);
}
