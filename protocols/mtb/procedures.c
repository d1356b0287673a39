/* Resetting outputs, rebooting and readdressing, for one module and for all. */
#include "protocols/mtb/internal.h"

#define START_TIME (1 * SECOND)
enum { YOUNG_SECONDS = 3 };

static void after_reset(struct job *job)
{
    uint8_t outputs[MTB_MAX_PORTS];
    mtb_acknowledged(job);
    if (job->dry_run)
        return;
    if (job->outcome == OUTCOME_ACCEPTED && mtb_safe_outputs(job->device, outputs))
        mtb_remember_outputs(job->device, outputs);
    else
        mtb_forget_outputs(job->device);
}

static void send_reset(struct job *job)
{
    if (!mtb_failed(job))
        mtb_command(job, MTB_RESET_OUTPUTS, NULL, 0, after_reset);
}

void mtb_reset_outputs(struct job *job)
{
    mtb_ask(job, job->device->address, MTB_GET_CONFIG, send_reset);
}

/* Nothing tells which modules heard a broadcast. */
static void after_broadcast(struct job *job, void (*consequence)(struct device *device))
{
    for (size_t i = 0; i < job->link->device_count && !job->dry_run; i++)
        if (!job->link->devices[i]->group)
            consequence(job->link->devices[i]);
    mtb_acknowledged(job);
}

static void after_resetting_all(struct job *job)
{
    after_broadcast(job, mtb_forget_outputs);
}

void mtb_reset_all_outputs(struct job *job)
{
    mtb_command(job, MTB_RESET_OUTPUTS, NULL, 0, after_resetting_all);
}

static void after_rebooting_all(struct job *job)
{
    after_broadcast(job, mtb_restarted);
}

void mtb_reboot_all(struct job *job)
{
    mtb_command(job, MTB_REBOOT, NULL, 0, after_rebooting_all);
}

struct reboot {
    struct device *device;
    usec sent_at;
    bool acknowledged;
    bool was_young; /* it had just started, so a low uptime is no sign of a restart */
};

static void release_reboot(void *state)
{
    const struct reboot *reboot = state;
    reboot->device->busy = false;
}

static void judge_reboot(struct job *job)
{
    const struct reboot *reboot = job->state;
    const struct mtb_module *module = mtb_module(job->device);
    const usec passed = module->uptime_at - reboot->sent_at;
    if (module->flags & MTB_BOOT_FAILED)
        job_finish(job, OUTCOME_DIFFERS, "its firmware fails its checksum; load it again");
    else if (module->uptime_at == 0)
        job_finish(job, reboot->acknowledged ? OUTCOME_ACCEPTED : OUTCOME_UNKNOWN,
                   "it answers, but has no uptime to prove the restart");
    else if (reboot->was_young && !reboot->acknowledged)
        job_finish(job, OUTCOME_UNKNOWN, "no reply, and it had only just started anyway");
    else if (module->uptime <= passed / SECOND + 1)
        job_finish(job, OUTCOME_VERIFIED, "it is back, and its uptime starts anew");
    else
        job_finish(job, OUTCOME_DIFFERS, "it has not restarted: its uptime is %lld s",
                   (long long)module->uptime);
}

static void after_return(struct job *job)
{
    if (job->outcome == OUTCOME_DONE)
        mtb_ask_dv(job, job->device->address, MTB_DV_UPTIME, judge_reboot);
    else
        job_finish(job, OUTCOME_UNKNOWN, "it has not come back");
}

static void await_return(struct job *job)
{
    job_call(job, mtb_await_module, after_return)->address = job->device->address;
}

static void after_reboot(struct job *job)
{
    struct reboot *reboot = job->state;
    if (job->exchange.result != EXCHANGE_TIMEOUT && job->exchange.result != EXCHANGE_DAMAGED &&
        mtb_failed(job))
        return;
    reboot->acknowledged = job->exchange.result == EXCHANGE_ANSWERED;
    if (!job->dry_run)
        mtb_restarted(job->device);
    job_wait(job, START_TIME, await_return);
}

static void send_reboot(struct job *job)
{
    const struct mtb_module *module = mtb_module(job->device);
    struct reboot *reboot = job_state(job, sizeof *reboot);
    *reboot = (struct reboot){
        .device = job->device,
        .sent_at = link_now(job->link),
        .was_young = mtb_reply(job).code != MTB_DV || module->uptime < YOUNG_SECONDS,
    };
    job->release = release_reboot;
    job->device->busy = true;
    mtb_command(job, MTB_REBOOT, NULL, 0, after_reboot);
}

void mtb_reboot(struct job *job)
{
    if (job->dry_run)
        send_reboot(job);
    else
        mtb_ask_dv(job, job->device->address, MTB_DV_UPTIME, send_reboot);
}

static int new_address(const struct job *job)
{
    return (int)job->change->arguments[0].number;
}

bool mtb_check_readdress(struct change *change, struct error *error)
{
    return change->arguments[0].number != change->device->address ||
           fail(error, "the module already has the address %d", change->device->address);
}

static void after_looking_ahead(struct job *job)
{
    if (job->exchange.result == EXCHANGE_ANSWERED || job->exchange.result == EXCHANGE_DAMAGED)
        job_finish(job, OUTCOME_INVALID, "another module has the address %d; choose a free one",
                   new_address(job));
    else if (job->link->status != LINK_DOWN || !job_failed(job))
        job_succeed(job);
}

void mtb_prepare_readdress(struct job *job)
{
    mtb_ask(job, new_address(job), MTB_GET_INFO, after_looking_ahead)->probe = true;
}

static void after_move(struct job *job)
{
    const int address = new_address(job);
    if (job->exchange.result != EXCHANGE_ANSWERED) {
        if (job->device->group && job->link->status == LINK_UP)
            job_finish(job, OUTCOME_DIFFERS,
                       "no module took the address %d; arm one by its button first: a long press "
                       "on an MTB-UNIS, a press on an MTB-LED",
                       address);
        else
            job_finish(job, OUTCOME_UNKNOWN, "nothing answers at the address %d; scan the bus",
                       address);
        return;
    }
    if (!job->device->group) {
        mtb_bus(job->link)->active.has[job->device->address] = false;
        device_move(job->device, address);
    }
    mtb_found(job->link, address);
    job_finish(job, OUTCOME_VERIFIED, "it answers at the address %d", address);
}

/* The new address is in force at once, so after a lost ACK the module is looked for there too. */
static void after_readdress(struct job *job)
{
    const struct mtb_packet reply = mtb_reply(job);
    if (reply.code == MTB_ERROR && reply.data[0] == MTB_UNSUPPORTED) {
        job_finish(job, OUTCOME_REFUSED,
                   "jumpers set its address; move them, then press its button briefly");
    } else if ((reply.code != MTB_ERROR && job->exchange.result != EXCHANGE_NO_PORT) ||
               !mtb_failed(job)) {
        struct exchange *look = mtb_ask(job, new_address(job), MTB_GET_INFO, after_move);
        look->probe = true;
        look->attempts = 5; /* it is slow to answer while it writes its EEPROM */
    }
}

void mtb_readdress(struct job *job)
{
    const uint8_t address = (uint8_t)new_address(job);
    mtb_command(job, MTB_CHANGE_ADDRESS, &address, 1, after_readdress);
}
