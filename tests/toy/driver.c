/* The toy protocol's driver. */
#include "codec.h"
#include "toy.h"

static bool locate(const struct profile *profile, const char *text, struct point_spec *spec,
                   struct error *error)
{
    const char *number = after_prefix(text, "cell:");
    uint64_t cell;
    (void)profile;
    if (!number || !parse_unsigned(number, &cell) || cell >= TOY_CELLS)
        return fail(error, "'%s' is not one of cell:0 to cell:15", text);
    spec->location = (struct location){ .address = (uint32_t)cell, .count = 1 };
    spec->type = TYPE_U8;
    spec->writable |= spec->raw;
    return true;
}

static struct heard split(const struct link *link, const struct input *input)
{
    struct toy_frame frame;
    (void)link;
    if (input->count < TOY_FRAME)
        return (struct heard){ HEARD_TOO_LITTLE };
    if (!toy_decode(input->bytes, &frame))
        return (struct heard){ HEARD_NOISE, 1 };
    return (struct heard){ frame.kind == TOY_IS ? HEARD_REPLY : HEARD_REQUEST, TOY_FRAME };
}

static struct heard receive(struct link *link, struct exchange *pending, const struct input *input)
{
    const struct heard heard = split(link, input);
    if (heard.verdict != HEARD_REPLY)
        return heard;
    if (!pending || input->bytes[1] != pending->address || input->bytes[2] != pending->request[2])
        return (struct heard){ HEARD_FOREIGN, TOY_FRAME };
    pending->reply[pending->reply_length++] = input->bytes[3];
    return heard;
}

static struct exchange *request(struct job *job, enum toy_kind kind, int unit, uint32_t cell,
                                uint64_t value)
{
    struct exchange *exchange = job_request(job, unit);
    toy_encode((struct toy_frame){ (uint8_t)kind, (uint8_t)unit, (uint8_t)cell, (uint8_t)value },
               exchange->request);
    exchange->request_length = exchange->expected = TOY_FRAME;
    return exchange;
}

static void after_probe(struct job *job)
{
    if (!job_failed(job))
        job_succeed(job);
}

static void probe(struct job *job)
{
    request(job, TOY_GET, job->address, 0, 0)->probe = true;
    job_send(job, after_probe);
}

static void set_cell(struct device *device, uint32_t cell, uint8_t value)
{
    for (size_t i = 0; i < device->points.count; i++)
        if (device->points.items[i]->spec->location.address == cell)
            point_set_wire(device->points.items[i], value);
}

static void read_next(struct job *job);

static void after_read(struct job *job)
{
    if (job_failed(job))
        return;
    set_cell(job->device, job->exchange.request[2], job->exchange.reply[0]);
    read_next(job);
}

static void read_next(struct job *job)
{
    const struct point *point = job_next_unread(job);
    if (!point) {
        job_succeed(job);
        return;
    }
    request(job, TOY_GET, job->device->address, point->spec->location.address, 0);
    job_send(job, after_read);
}

static void after_write(struct job *job)
{
    if (!job_failed(job))
        job_finish(job, OUTCOME_ACCEPTED, "%s", "");
}

static void write_cell(struct job *job)
{
    const struct write *write = job->writes[0];
    request(job, TOY_SET, job->device->address, write->point->spec->location.address,
            write->wanted.raw)
        ->effect = EFFECT_CHANGE;
    job_send(job, after_write);
}

static bool overhear(struct link *link, enum direction direction, const uint8_t *bytes,
                     size_t count, struct text *meaning)
{
    struct toy_frame frame;
    if (count != TOY_FRAME || !toy_decode(bytes, &frame)) {
        text_add(meaning, "bad sum or length");
        return false;
    }
    text_addf(meaning, "unit %d: %c cell %d", frame.unit, frame.kind, frame.cell);
    if (direction == FROM_DEVICE)
        set_cell(link_add_device(link, frame.unit), frame.cell, frame.value);
    return true;
}

const struct driver toy_driver = {
    .name = "toy",
    .family = "toy",
    .title = "Toy",
    .line = { 9600, 8, PARITY_NONE, 1 },
    .reply_marks = REPLIES_NAME_REQUEST,
    .timeout = 200 * MILLISECOND,
    .retries = 1,
    .lowest_address = 1,
    .highest_address = 4,
    .scan_addresses = "1-4",
    .locate = locate,
    .raw_forms = "cell:0",
    .raw_page = "cell:0-15",
    .receive = receive,
    .probe = probe,
    .read = read_next,
    .write = write_cell,
    .overhear = overhear,
    .split = split,
    .simulator = &toy_simulator,
};
