/* Writes Modbus coils and holding registers. */
#include <string.h>

#include "protocols/modbus/internal.h"

#define TURNAROUND (200 * MILLISECOND) /* after a broadcast; Serial Line guide 2.4.1 */
#define BUSY_PAUSE (200 * MILLISECOND)
#define STILL_WORKING_PAUSE SECOND
enum { MOST_BUSY_TRIES = 3 };
enum write_function { FUNCTION_AUTO, FUNCTION_SINGLE, FUNCTION_MULTIPLE };

struct writing {
    struct span span;
    uint8_t data[MODBUS_MAX_PDU];
    uint32_t done; /* cells */
    struct modbus_message request;
    unsigned busy_tries;
};

static void send_cells(struct job *job);

static enum write_function function_of(const struct device *device)
{
    return (enum write_function)device_option(device, "write_function", FUNCTION_AUTO);
}

static uint32_t length_of(const struct writing *writing)
{
    return writing->span.end - writing->span.start;
}

/* A busy device has done nothing, but only a plain setting is offered to it again. */
static bool may_resend(const struct job *job)
{
    const struct point_spec *spec = job->writes[0]->point->spec;
    return !spec->raw && !job->writes[0]->typed_as && job->change->kind == CHANGE_WRITE &&
           job->change->danger.length == 0 && spec->role == ROLE_SETTING;
}

static void after_write(struct job *job)
{
    struct writing *writing = job->state;
    const bool broadcast = job->exchange.no_reply;
    if (job_failed(job))
        return;
    const int code =
        job->exchange.result == EXCHANGE_SENT ? 0 : modbus_exception_of(job->exchange.reply);
    if (code == MODBUS_BUSY && may_resend(job) && ++writing->busy_tries < MOST_BUSY_TRIES) {
        job_wait(job, BUSY_PAUSE, send_cells);
    } else if (code != 0) {
        const bool may_have_acted =
            code == MODBUS_DEVICE_FAILURE || code == MODBUS_STILL_WORKING || writing->done > 0;
        modbus_explain_refusal(&writing->request, code, &job->message);
        job->outcome = may_have_acted ? OUTCOME_UNKNOWN : OUTCOME_REFUSED;
        job_wait(job, code == MODBUS_STILL_WORKING ? STILL_WORKING_PAUSE : 0, job_pass_on);
    } else if (job->exchange.mirrored && ++writing->done < length_of(writing)) {
        send_cells(job);
    } else {
        job_finish(job, broadcast ? OUTCOME_SENT : OUTCOME_ACCEPTED, "%s", "");
    }
}

static struct modbus_message make_request(const struct job *job, const struct writing *writing)
{
    const struct span *span = &writing->span;
    const bool coils = span->table == TABLE_COILS;
    const enum write_function function = function_of(job->device);
    const int unit = job->device->address;
    if (function == FUNCTION_SINGLE || (function == FUNCTION_AUTO && length_of(writing) == 1)) {
        const uint16_t cell = modbus_get_cell(span->table, writing->data, writing->done);
        return modbus_simple(unit, coils ? MODBUS_WRITE_COIL : MODBUS_WRITE_REGISTER,
                             span->start + writing->done, coils ? cell * MODBUS_COIL_ON : cell);
    }
    struct modbus_message request = modbus_simple(
        unit, coils ? MODBUS_WRITE_COILS : MODBUS_WRITE_REGISTERS, span->start, length_of(writing));
    const size_t size = modbus_data_size(span->table, length_of(writing));
    request.pdu[request.length++] = (uint8_t)size;
    memcpy(request.pdu + request.length, writing->data, size);
    request.length += size;
    return request;
}

static void send_cells(struct job *job)
{
    struct writing *writing = job->state;
    const struct write *write = job->writes[0];
    writing->request = make_request(job, writing);
    struct exchange *exchange = modbus_request(job, &writing->request);
    exchange->effect = EFFECT_CHANGE;
    exchange->no_reply = modbus_is_broadcast(job->link, job->device->address);
    exchange->rest_after = exchange->no_reply ? TURNAROUND : 0;
    if (write->point->spec->follow == FOLLOW_ADDRESS)
        exchange->tag[TAG_OTHER_UNIT] = (int32_t)(write->wanted.raw & 0xFF) + 1;
    job->exclusive = true; /* a value written in two frames is never read half-way */
    job_send(job, after_write);
}

static void fill_in_values(struct job *job)
{
    struct writing *writing = job->state;
    for (size_t i = 0; i < job->write_count; i++) {
        const struct point_spec *spec = job->writes[i]->point->spec;
        modbus_put_value(spec, &job->writes[i]->wanted, writing->data,
                         spec->location.address - writing->span.start);
    }
    send_cells(job);
}

static void after_reading_neighbours(struct job *job)
{
    struct writing *writing = job->state;
    if (job_failed(job))
        return;
    if (modbus_exception_of(job->exchange.reply)) {
        job_finish(job, OUTCOME_REFUSED,
                   "its register cannot be read, so the bits beside it "
                   "would be lost; nothing was written");
        return;
    }
    memcpy(writing->data, job->exchange.reply + 2, job->exchange.reply[1]);
    fill_in_values(job);
}

void modbus_write(struct job *job)
{
    struct writing *writing = job_state(job, sizeof *writing);
    const struct point_spec *first = job->writes[0]->point->spec;
    const struct location *last = &job->writes[job->write_count - 1]->point->spec->location;
    writing->span =
        (struct span){ last->space, first->location.address, last->address + last->count };
    if (first->field_bits > 0) {
        job->exclusive = true;
        modbus_request_read(job, &writing->span);
        job_send(job, after_reading_neighbours);
    } else if (job->link->echo == ECHO_UNKNOWN && !job->link->driver->streams && !job->dry_run &&
               !job->device->group) {
        /* The reply to a write equals its request, so only a read can show whether there is echo.
         */
        const struct span harmless = modbus_harmless_read(job->link, job->device);
        modbus_request_read(job, &harmless)->attempts = 1;
        job_send(job, fill_in_values);
    } else {
        fill_in_values(job);
    }
}

bool modbus_review(struct change *change, struct error *error)
{
    const struct device *device = change->device;
    uint32_t in_frame = 0;
    if (device->group)
        change_endanger(change, "Address 0 is a broadcast: every unit obeys, and none confirms");
    for (size_t i = 0; change->kind != CHANGE_ACTION && i < change->write_count; i++) {
        const struct point_spec *spec = change->writes[i].point->spec;
        const uint32_t most = spec->type == TYPE_BIT ? MODBUS_MAX_WRITE_BITS : MODBUS_MAX_WRITE;
        in_frame = (change->writes[i].continues ? in_frame : 0) + spec->location.count;
        if (in_frame > most)
            return fail(error, "one write takes at most %u addresses; split the range", most);
        if (spec->field_bits > 0 && device->group)
            return fail(error, "%s is part of a register, which a broadcast cannot keep",
                        spec->name);
        if (spec->location.count > 1 && function_of(device) == FUNCTION_SINGLE)
            change_warn(change,
                        "%s goes one register at a time, so the device briefly holds a "
                        "mixture of old and new",
                        spec->name);
    }
    return true;
}
