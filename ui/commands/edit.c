/* The keys that change a point: write, step, relay and beacon; and the lock against them. */
#include "record/snapshot.h"
#include "ui/commands/commands.h"
#include "ui/dialogs/confirm.h"
#include "ui/dialogs/dialogs.h"
#include "ui/screens/screens.h"

/* A switch with more choices than this has off, on, and rarities such as flashing. */
enum { FEW_CHOICES = 4 };

static bool has_choices(const struct point *point)
{
    return point->spec->kind == KIND_SWITCH || point->spec->kind == KIND_CHOICE;
}

bool point_is_relay(const struct point *point)
{
    const struct point_spec *spec = point->spec;
    return (spec->writable || spec->steps_natively) &&
           (spec->kind == KIND_SWITCH || (spec->kind == KIND_CHOICE && spec->role == ROLE_CONTROL));
}

static void start(struct ui *ui, struct change *change, const struct error *error)
{
    if (change)
        confirm_change(ui, change, false);
    else
        ui_warn(ui, "%s", error->text);
}

void edit_write_value(struct ui *ui, struct point *point, const char *typed)
{
    struct error error;
    start(ui, change_write(point, typed, &error), &error);
}

/* Whether the point is typed as x shows it, and not in its unit. */
static bool is_typed_raw(const struct ui *ui, const struct point *point)
{
    return ui->radix != RADIX_ENGINEERING && point->spec->kind == KIND_NUMBER;
}

/* The guard takes values in their unit, which is also what its question will show. */
static bool add_in_unit(struct text *text, const struct point *point, const char *typed,
                        enum radix radix, struct error *error)
{
    struct value value;
    if (!value_parse_in(point, typed, radix, &value, error))
        return false;
    text_add_value(text, point, &value, RADIX_ENGINEERING);
    return words_mean(point, text_str(text), &value) ||
           fail(error, "the raw value %s stands for no value of %s", typed, point->spec->name);
}

static bool accept_value(struct ui *ui, void *subject, const char *const *answers,
                         struct error *error)
{
    struct text typed = { 0 };
    struct change *change = NULL;
    if (!is_typed_raw(ui, subject))
        change = change_write(subject, answers[0], error);
    else if (add_in_unit(&typed, subject, answers[0], ui->radix, error))
        change = change_write(subject, text_str(&typed), error);
    text_free(&typed);
    if (change)
        confirm_change(ui, change, false);
    return change != NULL;
}

static void ask_for_value(struct ui *ui, struct point *point)
{
    const bool raw = is_typed_raw(ui, point);
    struct text title = { 0 };
    struct text text = { 0 };
    struct text now = { 0 };
    text_add_title(&title, point->device);
    text_addf(&text, "%s: ", point->spec->label);
    text_add_reading(&text, point);
    text_add(&text, "\nIt takes ");
    text_add_range(&text, point);
    text_add(&text, raw ? ". A bare integer is the raw value." : ".");
    if (point->value.present)
        text_add_value(&now, point, &point->value, raw ? ui->radix : RADIX_ENGINEERING);
    prompt_open(ui, &(struct prompt){ text_str(&title),
                                      text_str(&text),
                                      { { raw ? "New raw value" : "New value", text_str(&now) } },
                                      accept_value,
                                      point });
    text_free(&title);
    text_free(&text);
    text_free(&now);
}

static void choice_picked(struct ui *ui, void *subject, const struct item *item)
{
    edit_write_value(ui, subject, item->label);
}

static void ask_for_choice(struct ui *ui, struct point *point)
{
    size_t count;
    const struct choice *choices = spec_choices(point->spec, &count);
    struct picker *picker = picker_open(ui, point->spec->label, NULL, choice_picked, point);
    for (size_t i = 0; i < count; i++) {
        const bool held = point->value.present && (int64_t)point->value.raw == choices[i].value;
        picker_add(picker, (struct item){ choices[i].label, held ? "← now" : NULL });
        if (held)
            picker_prefer_last(picker);
    }
}

void edit_write(struct ui *ui, int key)
{
    struct point *point = need_point(ui);
    struct error closed;
    if (!point)
        return;
    const struct point_spec *spec = point->spec;
    if (spec->kind == KIND_TABLE)
        table_open(ui, point);
    else if (!ui_may_change(ui, &closed))
        ui_warn(ui, "%s", closed.text);
    else if (!spec->writable && point_is_relay(point))
        edit_relay(ui, key);
    else if (!spec->writable && spec->steps_natively)
        ui_tell(ui, "%s can only be stepped: use + and -", spec->label);
    else if (!spec->writable)
        ui_tell(ui, "%s is read-only", spec->label);
    else if (has_choices(point))
        ask_for_choice(ui, point);
    else if (spec->kind == KIND_BITS && spec->choice_count > 0 && point->value.present)
        bits_open(ui, point);
    else
        ask_for_value(ui, point);
}

void edit_step(struct ui *ui, int key)
{
    struct point *point = need_point(ui);
    if (point)
        confirm_step(ui, point, key == '-' ? STEP_DOWN : STEP_UP);
}

/* The other of two positions; NULL when the user must choose. */
static const struct choice *opposite(const struct point *point)
{
    size_t count;
    const struct choice *choices = spec_choices(point->spec, &count);
    const struct choice *off = spec_choice_named(point->spec, "off");
    const struct choice *on = spec_choice_named(point->spec, "on");
    const int64_t raw = (int64_t)point->value.raw;
    if (spec_choice_named(point->spec, "auto"))
        return NULL;
    if (off && on && (count == 2 || count > FEW_CHOICES))
        return point->value.present && raw != off->value ? off : on;
    return count == 2 && point->value.present ? &choices[raw == choices[0].value] : NULL;
}

/* With the cursor elsewhere, r means the page's relay if it has just one. */
static void select_sole_relay(struct ui *ui)
{
    const struct point_list *points = &ui->sheet.points;
    int count = 0;
    int found = 0;
    for (size_t i = 0; i < points->count; i++) {
        if (point_is_relay(points->items[i]) && !points->items[i]->spec->beacon) {
            count++;
            found = (int)i;
        }
    }
    if (count == 1 && !has_choices(ui_point(ui)))
        sheet_set_cursor(ui, found);
}

void edit_relay(struct ui *ui, int key)
{
    select_sole_relay(ui);
    struct point *point = need_point(ui);
    struct error error;
    (void)key;
    if (!point)
        return;
    const struct point_spec *spec = point->spec;
    if (!ui_may_change(ui, &error))
        ui_warn(ui, "%s", error.text);
    else if (!spec->writable && !spec->steps_natively)
        ui_tell(ui, "%s is read-only", spec->label);
    else if (!has_choices(point))
        ui_tell(ui, "%s is not a switch; Enter writes it, + and - step it", spec->label);
    else if (!spec->writable)
        start(ui, change_step(point, point->value.raw ? STEP_DISABLE : STEP_ENABLE, &error),
              &error);
    else if (opposite(point))
        edit_write_value(ui, point, opposite(point)->label);
    else
        ask_for_choice(ui, point);
}

static bool is_lit(const struct point *beacon)
{
    return beacon->value.present && beacon->value.raw != 0;
}

void edit_beacon(struct ui *ui, int key)
{
    const struct device *device = need_device(ui);
    struct point *beacon = device ? device_beacon(device) : NULL;
    (void)key;
    if (beacon)
        edit_write_value(ui, beacon, is_lit(beacon) ? "off" : "on");
    else if (device)
        ui_tell(ui, "%s has no beacon", device_model(device));
}

/* One whose state is unknown may have been lit by an earlier run; a broadcast covers those. */
static size_t put_out(struct ui *ui, const struct link *link)
{
    const struct device *group = link_group(link);
    const struct point *for_all = group ? device_beacon(group) : NULL;
    size_t count = 0;
    for (size_t i = 0; link->status == LINK_UP && !link->passive && i < link->device_count; i++) {
        const struct device *device = link->devices[i];
        struct point *beacon = device_beacon(device);
        if (!beacon || (beacon != for_all && (device->gone || device->presence == PRESENCE_SILENT)))
            continue;
        if (beacon == for_all || is_lit(beacon) || (!for_all && !beacon->value.present)) {
            edit_write_value(ui, beacon, "off");
            count++;
        }
    }
    return count;
}

void edit_beacons_off(struct ui *ui, int key)
{
    size_t count = 0;
    (void)key;
    for (size_t i = 0; i < ui->site->link_count; i++)
        count += put_out(ui, ui->site->links[i]);
    if (count == 0)
        ui_tell(ui, "No beacon is lit");
}

void edit_lock(struct ui *ui, int key)
{
    struct guard *guard = ui->bus->guard;
    (void)key;
    if (guard->read_only) {
        ui_tell(ui, "busdeck was started with --read-only, which L cannot lift");
        return;
    }
    guard->locked = !guard->locked;
    confirm_forget_steps(ui);
    ui_note(ui, guard->locked ? "Locked against writes; L unlocks" : "Writes are allowed again");
}
