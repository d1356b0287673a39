/* Getting to a register or a device, and saying what a device is. */
#include <stdlib.h>

#include "ui/commands/commands.h"
#include "ui/dialogs/dialogs.h"

struct point *need_point(struct ui *ui)
{
    if (!ui_point(ui))
        ui_tell(ui, "Select a point first");
    return ui_point(ui);
}

struct device *need_device(struct ui *ui)
{
    if (!ui_device(ui))
        ui_tell(ui, "Select a device first; Tab goes to the list");
    return ui_device(ui);
}

struct link *need_link(struct ui *ui)
{
    if (!ui_link(ui))
        ui_tell(ui, "Select a link first; o opens one");
    return ui_link(ui);
}

static void select_device(struct ui *ui, struct device *device)
{
    tree_select(ui, (struct node){ device->link, device });
    ui->focus = FOCUS_SHEET;
}

static bool accept_register(struct ui *ui, void *subject, const char *const *answers,
                            struct error *error)
{
    struct point_list points = { 0 };
    const bool found = device_resolve(subject, answers[0], &points, error);
    if (found && points.count > 0) {
        for (size_t i = 0; i < points.count; i++)
            points.items[i]->hidden = false;
        ui->site->layout++;
        select_device(ui, subject);
        sheet_select(ui, points.items[0]);
    }
    point_list_free(&points);
    return found;
}

void go_to_register(struct ui *ui, int key)
{
    struct device *device = need_device(ui);
    (void)key;
    if (!device)
        return;
    char text[512];
    format_into(text, sizeof text, "A point's name, or a raw form such as %s",
                device->link->driver->raw_forms);
    prompt_open(ui, &(struct prompt){ "Go to", text, { { "Point" } }, accept_register, device });
}

static void device_picked(struct ui *ui, void *subject, const struct item *item)
{
    (void)subject;
    select_device(ui, (struct device *)item->data);
}

void go_to_device(struct ui *ui, int key)
{
    struct picker *picker = picker_open(ui, "Go to a device", NULL, device_picked, NULL);
    (void)key;
    for (size_t i = 0; i < ui->site->link_count; i++) {
        const struct link *link = ui->site->links[i];
        for (size_t j = 0; j < link->device_count; j++) {
            const struct device *device = link->devices[j];
            if (device->gone)
                continue;
            struct text label = { 0 };
            struct text detail = { 0 };
            text_add_device(&label, device);
            text_add(&detail, device->name ? device->name : "");
            text_separate(&detail, " · ");
            text_add(&detail, device_model(device));
            picker_add(picker, (struct item){ text_str(&label), text_str(&detail), device });
            if (device == ui_device(ui))
                picker_prefer_last(picker);
            text_free(&label);
            text_free(&detail);
        }
    }
}

static void profile_picked(struct ui *ui, void *subject, const struct item *item)
{
    struct device *device = subject;
    if (guard_is_busy(ui->bus->guard, device)) {
        ui_warn(ui, "A change is under way on this device; pick the profile when it has ended");
        return;
    }
    device_use_profile(device, item->data);
    device->profile_chosen = item->data != NULL;
    device->identified = false;
    ui->sheet.chosen_page = NULL;
    select_device(ui, device);
    sheet_select(ui, NULL);
}

void pick_profile(struct ui *ui, int key)
{
    struct device *device = need_device(ui);
    (void)key;
    if (!device)
        return;
    if (device->link->driver->needs_identity) {
        ui_tell(ui, "%s devices say what they are, so their profile is not picked",
                device->link->driver->title);
        return;
    }
    size_t count;
    const struct profile **profiles =
        catalog_list(ui->site->catalog, device->link->driver->family, &count);
    struct picker *picker = picker_open(
        ui, "Profile", "Only the device's own profile gives the right names and limits.",
        profile_picked, device);
    for (size_t i = 0; i < count; i++) {
        picker_add(picker, (struct item){ profiles[i]->id, profiles[i]->name, profiles[i] });
        if (profiles[i] == device->profile)
            picker_prefer_last(picker);
    }
    picker_add(picker, (struct item){ "none", "Raw registers" });
    free(profiles);
}
