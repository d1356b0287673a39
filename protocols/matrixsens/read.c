/* Reading the voltage and the temperature of one Matrixsens board. */
#include "protocols/matrixsens/internal.h"

#define SAMPLE_LIFE (250 * MILLISECOND)
enum { SAMPLE_PAUSE_MS = 20 };

struct fetch {
    enum matrixsens_command command;
    uint16_t *wire;
    bool asked_twice;
};

struct reading {
    enum matrixsens_place place;
    uint16_t wire;
};

static void ask(struct job *job);

static void answered(struct job *job)
{
    struct fetch *fetch = job->state;
    if (job_failed(job))
        return;
    const struct matrixsens_frame reply = matrixsens_reply(job);
    if (matrixsens_is_doubtful(&reply) && !fetch->asked_twice) {
        fetch->asked_twice = true;
        job_next(job, ask);
        return;
    }
    *fetch->wire = matrixsens_reading(&reply);
    job_succeed(job);
}

static void ask(struct job *job)
{
    const struct fetch *fetch = job->state;
    matrixsens_prepare_query(job, job->address, fetch->command);
    job_send(job, answered);
}

void matrixsens_fetch(struct job *job, int address, enum matrixsens_command command, uint16_t *wire,
                      job_step *then)
{
    struct job *child = job_call(job, ask, then);
    struct fetch *fetch = job_state(child, sizeof *fetch);
    fetch->command = command;
    fetch->wire = wire;
    child->address = address;
    child->patience = job->patience;
    child->exclusive = job->exclusive;
}

static void fetched(struct job *job)
{
    const struct reading *reading = job->state;
    if (job->outcome != OUTCOME_DONE) {
        job_pass_on(job);
        return;
    }
    matrixsens_set_reading(job->device, reading->place, reading->wire);
    job_next(job, matrixsens_read);
}

static void fetch_voltage(struct job *job)
{
    const struct matrixsens_link *state = job->link->state;
    struct matrixsens_board *board = job->device->state;
    struct reading *reading = job->state;
    board->fetched_sample = state->sampled_at;
    matrixsens_fetch(job, job->device->address, MATRIXSENS_VOLTAGE, &reading->wire, fetched);
}

static void sampled(struct job *job)
{
    struct matrixsens_link *state = job->link->state;
    if (job_failed(job))
        return;
    state->sampled_at = link_now(job->link);
    job_next(job, fetch_voltage);
}

/* All boards sample at once, so one that was just taken serves each of them once. */
static void read_voltage(struct job *job)
{
    const struct matrixsens_link *state = job->link->state;
    const struct matrixsens_board *board = job->device->state;
    if (state->sampled_at > board->fetched_sample &&
        link_now(job->link) - state->sampled_at < SAMPLE_LIFE) {
        job_next(job, fetch_voltage);
        return;
    }
    const struct matrixsens_frame request = matrixsens_request(MATRIXSENS_SAMPLE);
    matrixsens_prepare(job, MATRIXSENS_ALL, &request)->rest_after =
        options_number(&job->link->options, "sample_pause", SAMPLE_PAUSE_MS) * MILLISECOND;
    job_send(job, sampled);
}

void matrixsens_read(struct job *job)
{
    struct reading *reading = job_state(job, sizeof *reading);
    const struct point *point = job_next_unread(job);
    if (!point) {
        job_succeed(job);
        return;
    }
    reading->place = (enum matrixsens_place)point->spec->location.space;
    if (job->device->group)
        job_next(job, matrixsens_read_boards);
    else if (reading->place == PLACE_VOLTAGE)
        job_next(job, read_voltage);
    else
        matrixsens_fetch(job, job->device->address, MATRIXSENS_TEMPERATURE, &reading->wire,
                         fetched);
}
