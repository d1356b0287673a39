/* busdeck sniff: decodes another master's conversation, and never transmits. */
#include "bus/diagnose.h"
#include "bus/tap.h"
#include "cli/count.h"
#include "cli/transcript.h"

struct sniffing {
    struct transcript transcript;
    uint64_t frames, most_frames;
};

static void on_frame(void *context, const struct frame *frame, const char *meaning)
{
    struct sniffing *sniffing = context;
    if (sniffing->frames == sniffing->most_frames)
        return;
    sniffing->frames++;
    transcript_add(&sniffing->transcript, 0, frame,
                   frame->kind != FRAME_DAMAGED && frame->kind != FRAME_STRAY, meaning);
}

static void tell_diagnosis(const struct link *link)
{
    struct text sentence = { 0 };
    text_add_diagnosis(&sentence, link, NULL);
    if (sentence.length > 0)
        cli_warn("%s", sentence.chars);
    text_free(&sentence);
}

static enum status listen_to(struct sniffing *sniffing, struct tap *tap)
{
    struct cli *cli = sniffing->transcript.cli;
    const struct link *link = sniffing->transcript.link;
    unsigned told = 0; /* a bit for each diagnosis */
    bool was_up = false;
    tap_observe(tap, on_frame, sniffing);
    tap_open(tap);
    while (!cli->interrupted && sniffing->frames < sniffing->most_frames &&
           link->status != LINK_CLOSED) {
        if (link->status == LINK_DOWN && link->opened_at == 0)
            return cli_no_answer(link, NULL);
        if (link->status == LINK_UP && !was_up) {
            cli_warn("listening on %s; nothing is sent", link->port);
            told = 0;
        }
        was_up = link->status == LINK_UP;
        const unsigned bit = 1U << diagnose(link, NULL);
        if (!(told & bit))
            tell_diagnosis(link);
        told |= bit;
        loop_turn(cli->loop, link_now(link) + SECOND);
    }
    tap_close(tap);
    return link->counts.requests + link->counts.replies > 0
               ? STATUS_DONE
               : cli_fail(STATUS_NO_ANSWER, "no sound frame was heard");
}

static enum status run(struct cli *cli)
{
    struct sniffing sniffing = { .most_frames = UINT64_MAX };
    struct error error;
    if (!cli_count(cli, &sniffing.most_frames))
        return STATUS_BAD_USE;
    struct link *link = site_resolve_link(cli->site, cli->operands[0], &error);
    if (!link)
        return cli_fail(STATUS_BAD_USE, "%s", error.text);
    if (!transcript_begin(&sniffing.transcript, cli, link))
        return STATUS_BAD_USE;
    struct tap *tap = tap_new(cli->loop, link, &error);
    const enum status status =
        tap ? listen_to(&sniffing, tap) : cli_fail(STATUS_BAD_USE, "%s", error.text);
    tap_free(tap);
    transcript_end(&sniffing.transcript);
    return status;
}

const struct command sniff_command = {
    .name = "sniff",
    .usage = "LINK",
    .summary = "decode another master's conversation, sending nothing",
    .examples = "busdeck sniff modbus:/dev/ttyUSB0,baud=19200,format=8E1\n"
                "busdeck sniff modbus:/dev/ttyUSB0 --profile mt53rs --trace plant.pcapng",
    .min_operands = 1,
    .max_operands = 1,
    .flags = (const struct flag[]){ { "count", 'n', "N", "stop after so many frames" },
                                    FRAMES_FLAG,
                                    { 0 } },
    .run = run,
};
