/* Matrixsens exchanges: making a request, and telling its reply from all else on the line. */
#include <string.h>

#include "protocols/matrixsens/internal.h"

enum { TAG_COMMAND };

struct exchange *matrixsens_prepare(struct job *job, int address,
                                    const struct matrixsens_frame *request)
{
    const struct matrixsens_shape *shape = matrixsens_shape(request->command);
    struct exchange *exchange = job_request(job, address);
    exchange->request_length = matrixsens_encode(request, exchange->request);
    exchange->expected = shape->reply_length;
    exchange->no_reply = shape->reply_length == 0;
    exchange->tag[TAG_COMMAND] = request->command;
    return exchange;
}

struct exchange *matrixsens_prepare_query(struct job *job, int address,
                                          enum matrixsens_command command)
{
    struct matrixsens_frame request = matrixsens_request(command);
    request.payload[0] = (uint8_t)address;
    return matrixsens_prepare(job, address, &request);
}

struct matrixsens_frame matrixsens_reply(const struct job *job)
{
    const struct input input = { job->exchange.reply, job->exchange.reply_length, true };
    struct matrixsens_frame reply = { 0 };
    matrixsens_decode(&input, &reply);
    return reply;
}

struct heard matrixsens_receive(struct link *link, struct exchange *pending,
                                const struct input *input)
{
    struct matrixsens_frame frame;
    const struct heard heard = matrixsens_decode(input, &frame);
    if (heard.verdict != HEARD_REPLY)
        return heard;
    if (!pending || frame.address != pending->address ||
        frame.command != pending->tag[TAG_COMMAND]) {
        link->late_senders.has[frame.address] = frame.address != MATRIXSENS_ALL;
        return (struct heard){ HEARD_FOREIGN, heard.length };
    }
    memcpy(pending->reply, input->bytes, heard.length);
    pending->reply_length = heard.length;
    return heard;
}

/* The reply to a write takes its zeros along. */
struct heard matrixsens_split(const struct link *link, const struct input *input)
{
    (void)link;
    struct matrixsens_frame frame;
    struct heard heard = matrixsens_decode(input, &frame);
    if (heard.verdict == HEARD_PADDING)
        heard.verdict = HEARD_NOISE;
    if (heard.verdict != HEARD_REPLY || frame.payload_length > 1)
        return heard;
    for (int i = 0; i < MATRIXSENS_PADDING; i++) {
        if (heard.length == input->count)
            return input->settled ? heard : (struct heard){ HEARD_TOO_LITTLE, 0 };
        heard.length += input->bytes[heard.length] == 0;
    }
    return heard;
}
