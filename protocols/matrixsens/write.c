/* Everything that changes a Matrixsens board: registers, power and the actions. */
#include "protocols/matrixsens/internal.h"

enum { COMMAND_PAUSE_MS = 100, MEASURE_TICKS = 11 };
#define MEASURE_TICK (100 * MILLISECOND)

struct measurement {
    size_t ticks;
    uint16_t wire;
    bool missed;
    char results[sizeof(struct error) / 2];
};

static void send_change(struct job *job, int address, const struct matrixsens_frame *request,
                        job_step *then)
{
    struct matrixsens_link *state = job->link->state;
    struct exchange *exchange = matrixsens_prepare(job, address, request);
    exchange->effect = EFFECT_CHANGE;
    if (exchange->no_reply)
        exchange->rest_after =
            options_number(&job->link->options, "command_pause", COMMAND_PAUSE_MS) * MILLISECOND;
    state->sampled_at = 0;
    job_send(job, then);
}

/* Keeps track of what the command that has just left does to the chips. */
static void note_command(struct job *job)
{
    struct matrixsens_link *state = job->link->state;
    const uint8_t *request = job->exchange.request;
    if (job->dry_run)
        return;
    if (request[2] == MATRIXSENS_POWER)
        matrixsens_note_power(job->link, request[MATRIXSENS_HEADER] != 0);
    else if (request[2] == MATRIXSENS_SWITCH_OWI)
        state->in_owi = true;
}

static void command_sent(struct job *job)
{
    if (job_failed(job))
        return;
    note_command(job);
    job_finish(job, OUTCOME_SENT, "the programmer never answers this command");
}

static void send_command(struct job *job, enum matrixsens_command command)
{
    struct matrixsens_frame request = matrixsens_request(command);
    if (job->change->arguments[0].text)
        request.payload[0] = (uint8_t)job->change->arguments[0].number;
    send_change(job, MATRIXSENS_ALL, &request, command_sent);
}

static void register_written(struct job *job)
{
    const struct exchange *exchange = &job->exchange;
    const uint8_t *operands = exchange->request + MATRIXSENS_HEADER;
    const bool answered = exchange->result == EXCHANGE_ANSWERED;
    const uint8_t status = answered ? matrixsens_reply(job).payload[0] : 0;
    if (!job->dry_run && exchange->result != EXCHANGE_NO_PORT)
        matrixsens_note_register(job->device, operands[0],
                                 answered && status == 0 ? operands[2] : -1);
    if (job_failed(job))
        return;
    if (status != 0)
        job_finish(job, OUTCOME_UNKNOWN, "the board answered 0x%02X, where only 0x00 is documented",
                   status);
    else
        job_finish(job, OUTCOME_ACCEPTED, "written, not verifiable");
}

void matrixsens_write(struct job *job)
{
    const struct write *write = job->writes[0];
    const struct point_spec *spec = write->point->spec;
    const int address = job->device->address;
    if (spec->location.space == PLACE_POWER) {
        struct matrixsens_frame request = matrixsens_request(MATRIXSENS_POWER);
        request.payload[0] = write->wanted.raw ? MATRIXSENS_POWER_ON : 0;
        send_change(job, MATRIXSENS_ALL, &request, command_sent);
        return;
    }
    struct matrixsens_frame request =
        matrixsens_request(job->device->group ? MATRIXSENS_WRITE_ALL : MATRIXSENS_WRITE);
    request.payload[0] = (uint8_t)spec->location.address;
    request.payload[1] = 1; /* registers in this frame */
    request.payload[2] = (uint8_t)spec_pack(spec, write->wanted.raw, 0);
    request.payload[3] = (uint8_t)address;
    send_change(job, address, &request, register_written);
}

bool matrixsens_review(struct change *change, struct error *error)
{
    for (size_t i = 0; i < change->write_count; i++) {
        const struct point_spec *spec = change->writes[i].point->spec;
        if (spec->location.space == PLACE_REGISTER && spec_bits(spec) < 8)
            return fail(error,
                        "%s is part of a register that cannot be read, so its other bits would be "
                        "lost; take 'field' out of the profile and write the whole register",
                        spec->name);
    }
    return true;
}

static void set_rows(struct job *job)
{
    send_command(job, MATRIXSENS_ROWS);
}

static void set_columns(struct job *job)
{
    send_command(job, MATRIXSENS_COLUMNS);
}

static void switch_owi(struct job *job)
{
    send_command(job, MATRIXSENS_SWITCH_OWI);
}

static void boost_owi(struct job *job)
{
    send_command(job, MATRIXSENS_BOOST_OWI);
}

static void connect_owi(struct job *job)
{
    send_command(job, MATRIXSENS_CONNECT_OWI);
}

static void sample(struct job *job)
{
    const struct matrixsens_frame request = matrixsens_request(MATRIXSENS_SAMPLE);
    matrixsens_prepare(job, MATRIXSENS_ALL, &request);
    job_send(job, command_sent);
}

static void enter_owi(struct job *job)
{
    static const enum matrixsens_command commands[] = {
        MATRIXSENS_POWER,
        MATRIXSENS_SWITCH_OWI,
        MATRIXSENS_BOOST_OWI,
        MATRIXSENS_CONNECT_OWI,
    };
    static const char *const labels[] = { "power", "switch", "boost", "connect" };
    size_t *sent = job_state(job, sizeof *sent);
    if (*sent > 0 && job_failed(job))
        return;
    if (*sent > 0)
        note_command(job);
    if (*sent == COUNT_OF(commands)) {
        job_finish(job, OUTCOME_SENT, "whether the chips are in OWI cannot be read");
    } else if (job_cancelled(job)) {
        job_finish(job, OUTCOME_CANCELLED, "stopped before the step '%s'", labels[*sent]);
    } else {
        const struct matrixsens_frame request = matrixsens_request(commands[*sent]);
        job_progress(job, *sent, COUNT_OF(commands), "Entering OWI: %s", labels[*sent]);
        job->exclusive = true;
        ++*sent;
        send_change(job, MATRIXSENS_ALL, &request, enter_owi);
    }
}

static void fetch_next_result(struct job *job);

static void result_fetched(struct job *job)
{
    struct measurement *measurement = job->state;
    struct device *board = link_device(job->link, job->address);
    struct text result = { 0 };
    text_add_address(&result, board);
    text_add(&result, ": ");
    if (job->outcome == OUTCOME_DONE)
        text_add_reading(&result, matrixsens_set_measured(board, measurement->wire));
    else
        text_add(&result, "no answer");
    measurement->missed = measurement->missed || job->outcome != OUTCOME_DONE;
    format_into(measurement->results, sizeof measurement->results, "%s%s%s", measurement->results,
                measurement->results[0] ? ", " : "", text_str(&result));
    text_free(&result);
    job_next(job, fetch_next_result);
}

static void fetch_next_result(struct job *job)
{
    struct measurement *measurement = job->state;
    const struct device *board = matrixsens_next_board(job->link, job->address);
    if (!job->device->group)
        board = job->address == 0 ? job->device : NULL;
    if (!board) {
        job_finish(job, measurement->missed ? OUTCOME_UNKNOWN : OUTCOME_SENT, "%s",
                   measurement->results);
        return;
    }
    job->address = board->address;
    matrixsens_fetch(job, board->address, MATRIXSENS_VOLTAGE, &measurement->wire, result_fetched);
}

/* The link is held throughout: a poll's sample would replace the result. */
static void await_measurement(struct job *job)
{
    struct measurement *measurement = job_state(job, sizeof *measurement);
    if (job_failed(job))
        return;
    job_progress(job, measurement->ticks, MEASURE_TICKS, "Measuring outside OWI");
    job_wait(job, MEASURE_TICK,
             ++measurement->ticks < MEASURE_TICKS ? await_measurement : fetch_next_result);
}

static void start_measurement(struct job *job)
{
    if (job->outcome == OUTCOME_NO_ANSWER) {
        job_pass_on(job);
        return;
    }
    const struct matrixsens_frame request = matrixsens_request(MATRIXSENS_MEASURE);
    job->exclusive = true;
    job->address = 0;
    send_change(job, MATRIXSENS_ALL, &request, await_measurement);
}

static void measure(struct job *job)
{
    if (job->device->group && !job->dry_run)
        job_call(job, matrixsens_find_boards, start_measurement);
    else
        job_next(job, start_measurement);
}

const struct action matrixsens_actions[] = {
    { "enter-owi", "Enter OWI: power, switch, boost, connect", .reaches_all = true,
      .anonymous = true, .run = enter_owi },
    { "measure", "Measure the voltage while in OWI (1 s)", .reaches_all = true, .anonymous = true,
      .run = measure },
    { "sample", "Sample the voltage", .reaches_all = true, .only_reads = true, .anonymous = true,
      .run = sample },
    { "switch-owi", "Switch the output from the ADC to OWI", .reaches_all = true, .anonymous = true,
      .run = switch_owi },
    { "boost-owi", "Boost OWI", .reaches_all = true, .anonymous = true, .run = boost_owi },
    { "connect-owi", "Connect by OWI", .reaches_all = true, .anonymous = true, .run = connect_owi },
    { "rows", "Set the rows of the matrix",
      .arguments = { { "COUNT", ARGUMENT_INTEGER, 1, UINT8_MAX, .optional = true } },
      .reaches_all = true, .anonymous = true, .run = set_rows },
    { "columns", "Set the columns of the matrix",
      .arguments = { { "COUNT", ARGUMENT_INTEGER, 1, UINT8_MAX, .optional = true } },
      .reaches_all = true, .anonymous = true, .run = set_columns },
    { 0 },
};
