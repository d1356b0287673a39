/* Takes one module through its bootloader: in, page by page, and out again. */
#include "protocols/mtb/image.h"
#include "protocols/mtb/internal.h"

enum { COMMAND_TRIES = 3, PAGE_TRIES = 25, NO_OPEN_PAGE = 0xFF };

#define BOOT_TIME (200 * MILLISECOND)
#define START_TIME (1 * SECOND)
#define PATIENCE (5 * SECOND) /* with a module that is busy or silent */

struct flashing {
    struct device *device;
    const struct mtb_image *image;
    size_t turn, turns;
    uint32_t page; /* an index; past the trailer's when all are written */
    uint32_t offset;
    int tries; /* of the present page or command */
    usec deadline;
    bool began;
    bool write_twice;
};

static void release_module(void *state)
{
    const struct flashing *flashing = state;
    flashing->device->busy = false;
}

static void show_progress(struct job *job, const char *stage)
{
    const struct flashing *flashing = job->state;
    const size_t pages = flashing->image->code_pages + 1;
    job_progress(job, flashing->turn * pages + flashing->page, flashing->turns * pages,
                 "Module %d: %s", job->device->address, stage);
}

static void give_up(struct job *job, enum outcome outcome, const char *cause)
{
    const struct flashing *flashing = job->state;
    job_finish(job, outcome,
               "%s after %u of %u pages; the module stays in its bootloader until the firmware is "
               "loaded again",
               cause, (unsigned)flashing->page, (unsigned)flashing->image->code_pages + 1);
}

static void await_info(struct job *job, job_step *then)
{
    job_call(job, mtb_await_module, then)->address = job->device->address;
}

static job_step leave_bootloader;

/* A Reboot that was lost looks like a failed checksum, and does a bootloader no harm twice. */
static void judge(struct job *job)
{
    struct flashing *flashing = job->state;
    if (job->outcome != OUTCOME_DONE)
        job_finish(job, OUTCOME_UNKNOWN,
                   "it has not come back; the action scan-speeds of address 0 looks for it");
    else if (mtb_in_bootloader(job->device) && ++flashing->tries < COMMAND_TRIES)
        leave_bootloader(job);
    else if (!flashing->began)
        job_finish(job, OUTCOME_CANCELLED, "cancelled before anything was written");
    else if (mtb_in_bootloader(job->device))
        job_finish(job, OUTCOME_DIFFERS,
                   "the module finds a wrong checksum and waits in its bootloader; load the "
                   "firmware again, at 115200 baud or less");
    else
        job_finish(job, OUTCOME_VERIFIED, "it runs firmware %s", job->device->firmware);
}

static void await_firmware(struct job *job)
{
    await_info(job, judge);
}

static void after_reboot(struct job *job)
{
    mtb_restarted(job->device);
    job_wait(job, START_TIME, await_firmware);
}

static void leave_bootloader(struct job *job)
{
    show_progress(job, "starting the firmware");
    mtb_command(job, MTB_REBOOT, NULL, 0, after_reboot);
}

static job_step after_status;

static void ask_status(struct job *job)
{
    mtb_ask(job, job->device->address, MTB_GET_FLASH_STATUS, after_status);
}

static void await_idle(struct job *job)
{
    struct flashing *flashing = job->state;
    flashing->deadline = link_now(job->link) + PATIENCE;
    ask_status(job);
}

/* A page is erased by its first block and written by its last. A last block that arrives twice
 * erases it again, so any doubt about a block costs the whole page. */
static void redo_page(struct job *job)
{
    struct flashing *flashing = job->state;
    flashing->offset = 0;
    if (++flashing->tries < PAGE_TRIES)
        await_idle(job);
    else
        give_up(job, OUTCOME_UNKNOWN, "too many replies were lost");
}

static void after_block(struct job *job)
{
    struct flashing *flashing = job->state;
    const struct mtb_packet reply = mtb_reply(job);
    if (reply.code == MTB_ERROR && reply.data[0] != MTB_BUSY) {
        give_up(job, OUTCOME_REFUSED, "the module refused a block");
        return;
    }
    if (!job->dry_run && (reply.code != MTB_ACK || reply.tries > 1)) {
        redo_page(job);
        return;
    }
    flashing->offset = (flashing->offset + MTB_BLOCK) % flashing->image->flash->page;
    if (flashing->offset == 0) {
        flashing->page += !flashing->write_twice;
        flashing->write_twice = false;
        flashing->tries = 0;
        show_progress(job, "writing firmware");
    }
    await_idle(job);
}

static void send_block(struct job *job)
{
    struct flashing *flashing = job->state;
    const uint32_t address = mtb_image_page(flashing->image, flashing->page) + flashing->offset;
    struct mtb_packet request = mtb_packet(job->device->address, MTB_WRITE_FLASH, NULL, 0);
    put_big_endian(request.data, 2, address & 0xFFFF);
    for (request.count = 2; request.count < 2 + MTB_BLOCK; request.count++)
        request.data[request.count] = flashing->image->bytes[address + request.count - 2];
    flashing->began = true;
    mtb_send(job, &request, EFFECT_CHANGE, after_block);
}

static void use_idle_module(struct job *job, const struct mtb_packet *status)
{
    struct flashing *flashing = job->state;
    const bool is_open = status->count >= 2 && status->data[1] != NO_OPEN_PAGE;

    /* An upgrade that was cut off leaves bytes in the page buffer, which spoil the next page. */
    if (!flashing->began)
        flashing->write_twice = is_open;
    if (flashing->page > flashing->image->code_pages || (job_cancelled(job) && !flashing->began))
        leave_bootloader(job);
    else if (job_cancelled(job) && flashing->offset == 0)
        give_up(job, OUTCOME_CANCELLED, "cancelled");
    else if (flashing->offset > 0 && status->count >= 2 && !is_open)
        redo_page(job); /* the module has restarted, and lost the blocks so far */
    else
        send_block(job);
}

static void after_status(struct job *job)
{
    const struct flashing *flashing = job->state;
    const struct mtb_packet status = mtb_reply(job);
    if (job->link->status == LINK_DOWN)
        give_up(job, OUTCOME_UNKNOWN, "the port was lost");
    else if (status.code == MTB_ERROR)
        job_finish(job, OUTCOME_REFUSED, "the module has left its bootloader; try again");
    else if (status.code == MTB_FLASH_STATUS && status.data[0] == 0)
        use_idle_module(job, &status);
    else if (link_now(job->link) < flashing->deadline)
        ask_status(job);
    else
        give_up(job, OUTCOME_UNKNOWN,
                status.code == 0 ? "the module fell silent" : "the module stayed busy");
}

static job_step enter_bootloader;

static void await_bootloader(struct job *job)
{
    await_info(job, enter_bootloader);
}

/* Whether the request arrived shows in the module's next Info, with or without an ACK. */
static void after_upgrade_request(struct job *job)
{
    if (mtb_reply(job).code == MTB_ERROR && mtb_failed(job))
        return;
    if (!job->dry_run)
        mtb_restarted(job->device);
    job_wait(job, BOOT_TIME, await_bootloader);
}

static void enter_bootloader(struct job *job)
{
    struct flashing *flashing = job->state;
    const uint8_t main_firmware = 0;
    if (job->outcome != OUTCOME_DONE && flashing->tries == 0) {
        job_pass_on(job);
    } else if (job->outcome != OUTCOME_DONE) {
        job_finish(job, OUTCOME_UNKNOWN,
                   "it vanished on entering its bootloader. An old one wakes at 38400 baud: the "
                   "action scan-speeds of address 0 looks there");
    } else if (mtb_module(job->device)->type->flash != flashing->image->flash) {
        job_finish(job, OUTCOME_REFUSED, "it is an %s now, which this file does not suit",
                   mtb_module(job->device)->type->name);
    } else if (mtb_in_bootloader(job->device)) {
        flashing->tries = 0;
        await_idle(job);
    } else if (job_cancelled(job)) {
        job_finish(job, OUTCOME_CANCELLED, "cancelled before anything was written");
    } else if (flashing->tries++ < COMMAND_TRIES) {
        mtb_command(job, MTB_UPGRADE, &main_firmware, 1, after_upgrade_request);
    } else {
        job_finish(job, OUTCOME_REFUSED,
                   "it does not enter its bootloader; hold its button while it is powered up");
    }
}

static void begin(struct job *job)
{
    show_progress(job, "entering the bootloader");
    await_bootloader(job);
}

void mtb_call_flash(struct job *job, struct device *device, const struct mtb_image *image,
                    size_t turn, size_t turns, job_step *then)
{
    struct job *child = job_call(job, begin, then);
    struct flashing *flashing = job_state(child, sizeof *flashing);
    *flashing = (struct flashing){ .device = device, .image = image, .turn = turn, .turns = turns };
    child->device = device;
    child->release = release_module;
    device->busy = true;
}
