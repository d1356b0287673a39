/* The action `firmware`: checks the file against every module named, then loads them in turn. */
#include <stdlib.h>

#include "protocols/mtb/image.h"
#include "protocols/mtb/internal.h"

static struct mtb_image *image_of(const struct change *change, struct error *error)
{
    return mtb_image_read(change->arguments[0].text, change->file, change->file_size, error);
}

static bool targets_of(const struct change *change, struct addresses *targets, struct error *error)
{
    if (change->device->group)
        return addresses_parse(change->arguments[1].text, 1, ADDRESS_COUNT - 1, targets, error);
    *targets = (struct addresses){ 0 };
    targets->has[change->device->address] = true;
    return true;
}

bool mtb_check_upgrade(struct change *change, struct error *error)
{
    struct addresses targets;
    struct mtb_image *image = image_of(change, error);
    const bool sound = image != NULL;
    free(image);
    return sound && targets_of(change, &targets, error);
}

static void after_roll_call(struct job *job)
{
    struct addresses targets;
    targets_of(job->change, &targets, NULL);
    for (int address = 0; (address = addresses_next(&targets, address)) >= 0; address++) {
        if (!job->addresses.has[address]) {
            job_finish(job, OUTCOME_NO_ANSWER, "module %d does not answer", address);
            return;
        }
    }
    job_pass_on(job);
}

void mtb_prepare_upgrade(struct job *job)
{
    targets_of(job->change, &job->addresses, NULL);
    job_call(job, mtb_roll_call, after_roll_call);
}

static bool suits(const struct device *device, const struct mtb_flash *flash,
                  const struct mtb_type *first, struct error *error)
{
    const struct mtb_type *type = mtb_module(device)->type;
    if (!type->flash)
        return fail(error, "module %d is an %s, which busdeck cannot upgrade over the bus",
                    device->address, device_model(device));
    if (type->flash != flash)
        return fail(error, "module %d is an %s, but this file is for an %s", device->address,
                    type->name, flash->suits);
    if (type->family != first->family)
        return fail(error, "module %d is an %s, and one file cannot suit both that and an %s",
                    device->address, type->name, first->name);
    return !device->busy || fail(error, "module %d is busy with another job", device->address);
}

bool mtb_review_upgrade(struct change *change, struct error *error)
{
    struct link *link = change->device->link;
    struct addresses targets;
    struct mtb_image *image = image_of(change, error);
    const struct mtb_flash *flash = image ? image->flash : NULL;
    free(image);
    if (!flash || !targets_of(change, &targets, error))
        return false;
    const struct mtb_type *type =
        mtb_module(link_add_device(link, addresses_next(&targets, 0)))->type;
    for (int address = 0; (address = addresses_next(&targets, address)) >= 0; address++)
        if (!suits(link_add_device(link, address), flash, type, error))
            return false;
    change_endanger(change,
                    "The file fits an %s and does not say which: make sure that it is for "
                    "an %s",
                    flash->suits, type->name);
    if (mtb_bus_speed(link) == MTB_SPEEDS)
        change_warn(change, "Some bootloaders lose data at 230400 baud; 115200 or less is safer");
    return true;
}

struct upgrade {
    struct mtb_image *image;
    struct addresses waiting, done;
    int address;
};

static void release_upgrade(void *state)
{
    const struct upgrade *upgrade = state;
    free(upgrade->image);
}

static void report_all(struct job *job, const struct upgrade *upgrade)
{
    struct text message = { 0 };
    if (job->outcome != OUTCOME_VERIFIED)
        text_addf(&message, "module %d: %s", upgrade->address, job->message.text);
    if (addresses_count(&upgrade->done) > 0) {
        text_separate(&message, "; ");
        text_add(&message, "upgraded: ");
        mtb_add_addresses(&message, &upgrade->done);
    }
    if (addresses_count(&upgrade->waiting) > 0) {
        text_add(&message, "; not touched: ");
        mtb_add_addresses(&message, &upgrade->waiting);
    }
    job_finish(job, job->outcome, "%s", text_str(&message));
    text_free(&message);
}

static job_step upgrade_next;

/* The first failure ends it: a wrong file should spoil one module, not all. */
static void after_module(struct job *job)
{
    struct upgrade *upgrade = job->state;
    upgrade->done.has[upgrade->address] = job->outcome == OUTCOME_VERIFIED;
    if (!job->device->group)
        job_pass_on(job);
    else if (job->outcome == OUTCOME_VERIFIED && addresses_count(&upgrade->waiting) > 0)
        upgrade_next(job);
    else
        report_all(job, upgrade);
}

static void upgrade_next(struct job *job)
{
    struct upgrade *upgrade = job->state;
    const size_t done = (size_t)addresses_count(&upgrade->done);
    const size_t all = done + (size_t)addresses_count(&upgrade->waiting);
    upgrade->address = addresses_next(&upgrade->waiting, 0);
    upgrade->waiting.has[upgrade->address] = false;
    mtb_call_flash(job, link_add_device(job->link, upgrade->address), upgrade->image, done, all,
                   after_module);
}

void mtb_upgrade(struct job *job)
{
    struct upgrade *upgrade = job_state(job, sizeof *upgrade);
    struct error error;
    job->release = release_upgrade;
    upgrade->image = image_of(job->change, &error);
    if (upgrade->image && targets_of(job->change, &upgrade->waiting, &error))
        upgrade_next(job);
    else
        job_finish(job, OUTCOME_INVALID, "%s", error.text);
}
