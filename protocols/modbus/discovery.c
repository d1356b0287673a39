/* Whether a Modbus unit is there, and what it says about itself (functions 2B/0E and 11). */
#include <ctype.h>

#include "protocols/modbus/internal.h"

#define LEAST_PATIENCE (300 * MILLISECOND)
enum { REVISION = 2, BASIC_OBJECTS = 3, READ_BASIC = 1, SERVER_ID = BASIC_OBJECTS };

/* The first three stand at their object ids. */
static const struct {
    const char *name, *label, *at;
} identity[] = {
    { "vendor", "Vendor", "function 2B/0E" },
    { "product_code", "Product code", "function 2B/0E" },
    { "revision", "Revision", "function 2B/0E" },
    { "server_id", "Server id", "function 11" },
};

struct asking {
    bool thorough; /* asks both functions, even if the first has told enough */
    bool answered;
    int next_object;
    char answers[COUNT_OF(identity)][3 * MODBUS_MAX_PDU];
};

struct span modbus_harmless_read(const struct link *link, const struct device *device)
{
    const struct profile *profile = device ? device->profile : link->profile;
    const struct lessons *lessons = device ? device->state : NULL;
    if (lessons && lessons->last_value.table != TABLE_NONE)
        return lessons->last_value;
    for (size_t i = 0; profile && i < profile->point_count; i++) {
        const struct location *place = &profile->points[i]->location;
        if (profile->points[i]->readable && !profile_refusal(profile, place))
            return (struct span){ place->space, place->address, place->address + place->count };
    }
    /* Two registers make a reply longer than a probe, so a late one cannot hide behind the next. */
    return (struct span){ TABLE_HOLDING, 0, 2 };
}

void modbus_probe(struct job *job)
{
    const struct span span = modbus_harmless_read(job->link, link_device(job->link, job->address));
    const struct modbus_message request =
        modbus_simple(job->address, span.table, span.start, span.end - span.start);
    struct exchange *exchange = modbus_request(job, &request);
    exchange->probe = true;
    exchange->attempts = 1;
    job_send(job, job_end_with_exchange);
}

void modbus_add_identity(struct device *device)
{
    if (!device_option(device, "identify", 1) || device->group || device->link->passive)
        return;
    for (size_t i = 0; i < COUNT_OF(identity); i++) {
        struct point_spec spec = spec_default(identity[i].name);
        spec.label = identity[i].label;
        spec.at = identity[i].at;
        spec.page = "info";
        spec.kind = KIND_TEXT;
        spec.type = TYPE_TEXT;
        spec.role = ROLE_IDENTITY;
        spec.poll = POLL_ONCE;
        spec.names_model = i < REVISION;
        if (!device_point(device, spec.name))
            device_add_point(device, &spec);
    }
}

static void conclude(struct job *job)
{
    const struct asking *asking = job->state;
    struct device *device = job->device;
    for (size_t i = 0; i < COUNT_OF(identity); i++) {
        struct point *point = device_point(device, identity[i].name);
        if (!point || point->spec->location.space != TABLE_NONE)
            continue;
        if (asking->answers[i][0])
            point_set_text(point, "%s", asking->answers[i]);
        else if (asking->thorough)
            point_set_missing(point, QUALITY_UNSUPPORTED, NULL);
    }
    char model[96];
    format_into(model, sizeof model, "%s %s", asking->answers[0], asking->answers[1]);
    if (!*trim(model) && !asking->thorough)
        format_into(model, sizeof model, "%s", asking->answers[SERVER_ID]);
    if (*trim(model) && !device->profile)
        device_identified_as(device, NULL, trim(model), NULL);
    if (asking->answers[2][0])
        replace_string(&device->firmware, asking->answers[2]);
    job_succeed(job);
}

/* Many devices ignore a function that they lack, so it is not worth a long wait. */
static void ask(struct job *job, const struct modbus_message *request, job_step *then)
{
    const struct traffic_counts *counts = &job->device->counts;
    struct exchange *exchange = modbus_request(job, request);
    exchange->probe = true;
    exchange->attempts = 1;
    if (counts->reply_time_max > 0 && device_option(job->device, "timeout", 0) == 0)
        exchange->timeout = LEAST_PATIENCE + counts->reply_time_max;
    job_send(job, then);
}

static bool has_answer(struct job *job)
{
    struct asking *asking = job->state;
    asking->answered |= job->exchange.result == EXCHANGE_ANSWERED;
    return job->exchange.result == EXCHANGE_ANSWERED && !modbus_exception_of(job->exchange.reply);
}

/* The content is the vendor's own: mostly an id, a run flag and some text. */
static void take_server_id(const uint8_t *data, size_t count, char *answer, size_t size)
{
    struct text text = { 0 };
    size_t longest = 0;
    size_t start = 0;
    for (size_t i = 0, run = 0; i < count; i++) {
        run = data[i] < 0x80 && isprint(data[i]) ? run + 1 : 0;
        start = run > longest ? i + 1 - run : start;
        longest = MAX(longest, run);
    }
    if (longest >= 3)
        text_add_chars(&text, (const char *)data + start, longest);
    else
        text_add_hex(&text, data, count);
    format_into(answer, size, "%s", text_str(&text));
    text_free(&text);
}

static void after_roll_call(struct job *job)
{
    if (!job_failed(job))
        conclude(job);
}

static void after_server_id(struct job *job)
{
    struct asking *asking = job->state;
    if (has_answer(job))
        take_server_id(job->exchange.reply + 2, job->exchange.reply[1], asking->answers[SERVER_ID],
                       sizeof asking->answers[0]);
    if (asking->answered || !asking->thorough) {
        conclude(job);
        return;
    }
    const struct span harmless = modbus_harmless_read(job->link, job->device);
    modbus_request_read(job, &harmless);
    job_send(job, after_roll_call);
}

static void ask_device_id(struct job *job);

static void after_device_id(struct job *job)
{
    struct asking *asking = job->state;
    const uint8_t *reply = job->exchange.reply;
    if (has_answer(job)) {
        const uint8_t *object = reply + 7;
        for (int left = reply[6]; left > 0; left--, object += 2 + object[1])
            if (object[0] < BASIC_OBJECTS)
                format_into(asking->answers[object[0]], sizeof asking->answers[0], "%.*s",
                            object[1], (const char *)object + 2);
        if (reply[4] != 0 && reply[5] > asking->next_object && reply[5] < BASIC_OBJECTS) {
            asking->next_object = reply[5];
            ask_device_id(job);
            return;
        }
    }
    if (!asking->thorough && (asking->answers[0][0] || asking->answers[1][0]))
        conclude(job);
    else
        ask(job,
            &(struct modbus_message){ 0, (uint8_t)job->device->address, { MODBUS_SERVER_ID }, 1 },
            after_server_id);
}

static void ask_device_id(struct job *job)
{
    const struct asking *asking = job->state;
    const struct modbus_message request = {
        .unit = (uint8_t)job->device->address,
        .pdu = { MODBUS_DEVICE_ID, MODBUS_MEI_DEVICE_ID, READ_BASIC, (uint8_t)asking->next_object },
        .length = 4,
    };
    ask(job, &request, after_device_id);
}

void modbus_identify(struct job *job)
{
    job_state(job, sizeof(struct asking));
    if (device_option(job->device, "identify", 1) && !job->device->group)
        ask_device_id(job);
    else
        conclude(job);
}

void modbus_read_identity(struct job *job)
{
    struct asking *asking = job_state(job, sizeof *asking);
    asking->thorough = true;
    modbus_identify(job);
}
