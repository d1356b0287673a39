/* The dialogs that find out, or ask, what is on a port. */
#include "ui/dialogs/connect.h"

#include <string.h>

#include "bus/detect.h"
#include "ui/commands/commands.h"
#include "ui/dialogs/work.h"

struct target {
    struct view *caller;
    char port[sizeof((struct field *)0)->text];
};

struct search_dialog {
    struct view view;
    struct ui *ui;
    struct target target;
    struct detection *detection;
};

/* A bare host, as in 192.0.2.7:502, means TCP. */
static struct target target_of(struct view *caller, const char *typed)
{
    struct target target = { caller };
    const bool is_host = *typed && !strchr(typed, '/') && !after_prefix(typed, "sim:") &&
                         !after_prefix(typed, "replay:");
    format_into(target.port, sizeof target.port, "%s%s", is_host ? "tcp://" : "", typed);
    return target;
}

static bool accept_link(struct ui *ui, void *subject, const char *const *answers,
                        struct error *error)
{
    if (!links_open(ui, answers[0], false, error))
        return false;
    view_close(ui, subject);
    return true;
}

static void protocol_picked(struct ui *ui, void *subject, const struct item *item)
{
    const struct target *target = subject;
    const struct driver *driver = item->data;
    struct text link = { 0 };
    text_addf(&link, "%s:%s", driver->name, target->port);
    if (*target->port == '/' && driver->speeds && driver->line.baud > 0)
        text_addf(&link, ",baud=%ld", (long)driver->line.baud);
    if (*target->port == '/' && driver->formats) {
        text_add(&link, ",format=");
        text_add_line_format(&link, &driver->line);
    }
    prompt_open(ui, &(struct prompt){ driver->title,
                                      "Further keys may follow, as in ,timeout=500,devices=1-4",
                                      { { "Link", text_str(&link), .amended = true } },
                                      accept_link,
                                      target->caller });
    text_free(&link);
}

void connect_by_hand(struct ui *ui, struct view *caller, const char *typed)
{
    struct target *target = allocate(sizeof *target);
    *target = target_of(caller, typed);
    struct picker *picker = picker_open(ui, "Protocol", target->port, protocol_picked, target);
    picker_own_subject(picker);
    for (const struct driver *const *driver = ui->site->catalog->drivers; *driver; driver++)
        picker_add(picker, (struct item){ (*driver)->name, (*driver)->title, *driver });
}

static void open_found(struct search_dialog *dialog)
{
    struct ui *ui = dialog->ui;
    const struct detection *detection = dialog->detection;
    struct error error;
    struct link *link = links_open(ui, detection->link, detection->state != DETECT_FOUND, &error);
    if (link) {
        link_event(link, NULL, EVENT_NOTE, "%s", detection->message.text);
        if (detection->state == DETECT_FOUND && detection->address >= 0)
            link_add_device(link, detection->address);
        ui->scans[link_index(link)] = SCAN_WANTED;
        view_close(ui, dialog->target.caller);
    } else {
        ui_warn(ui, "%s", error.text);
    }
    view_close(ui, &dialog->view);
}

static void on_detected(void *context)
{
    struct search_dialog *dialog = context;
    ui_redraw_at(dialog->ui, 0);
    capitalise(dialog->detection->message.text);
    if (dialog->detection->state == DETECT_FOUND)
        open_found(dialog);
}

static bool search(struct search_dialog *dialog, bool slow, struct error *error)
{
    const struct detect_request request = { dialog->target.port, NULL, slow, on_detected, dialog };
    detect_free(dialog->detection);
    dialog->detection =
        detect_start(dialog->ui->bus->loop, dialog->ui->site->catalog, &request, error);
    if (dialog->detection)
        return true;
    view_close(dialog->ui, &dialog->view);
    return false;
}

static int height(struct view *view, int width)
{
    const struct detection *detection = ((struct search_dialog *)view)->detection;
    return 4 + (detection->state == DETECT_RUNNING
                    ? 4
                    : wrapped_height(detection->message.text, width - DIALOG_MARGINS));
}

static void draw(struct view *view, struct ui *ui, struct area area)
{
    const struct search_dialog *dialog = (struct search_dialog *)view;
    const struct detection *detection = dialog->detection;
    const struct area inside = dialog_frame(area, STYLE_ACCENT, dialog->target.port);
    if (detection->state != DETECT_RUNNING) {
        draw_wrapped(inside, 0, STYLE_WARNING, detection->message.text);
        return;
    }
    draw_work(ui, inside, detection->label, detection->done, detection->total);
    draw_wrapped(inside, 3, STYLE_DIM, "Finding protocol and speed. Only reads are sent.");
}

static bool found_nothing(const struct ui *ui)
{
    const struct search_dialog *dialog = view_top(ui);
    return dialog->detection->state == DETECT_NOTHING;
}

static bool can_listen(const struct ui *ui)
{
    const struct search_dialog *dialog = view_top(ui);
    return dialog->detection->state == DETECT_OTHER_MASTER && dialog->detection->link;
}

static void search_slowly(struct ui *ui, int key)
{
    struct error error;
    (void)key;
    if (found_nothing(ui) && !search(view_top(ui), true, &error))
        ui_warn(ui, "%s", error.text);
}

static void listen_only(struct ui *ui, int key)
{
    (void)key;
    if (can_listen(ui))
        open_found(view_top(ui));
}

static void by_hand(struct ui *ui, int key)
{
    const struct search_dialog *dialog = view_top(ui);
    const struct target target = dialog->target;
    view_close_top(ui, key);
    connect_by_hand(ui, target.caller, target.port);
}

static void release(struct view *view, struct ui *ui)
{
    (void)ui;
    detect_free(((struct search_dialog *)view)->detection);
}

static const struct binding keys[] = {
    { { 'l' }, "l", "Listen only", .run = listen_only, .suits = can_listen },
    { { 's' }, "s", "Try every address", .run = search_slowly, .suits = found_nothing },
    { { K_TAB }, "Tab", "Set up by hand", .run = by_hand },
    { { K_ESCAPE, 'c', 'q' }, "Esc", "Cancel", .run = view_close_top },
    { { 0 } },
};

static bool names_protocol(const struct ui *ui, const char *typed)
{
    for (const struct driver *const *driver = ui->site->catalog->drivers; *driver; driver++) {
        const char *rest = after_prefix(typed, (*driver)->name);
        if (rest && *rest == ':')
            return true;
    }
    return false;
}

bool connect_to(struct ui *ui, struct view *caller, const char *typed, struct error *error)
{
    static const struct view_class class = { keys, draw, height, .release = release };
    if (names_protocol(ui, typed))
        return accept_link(ui, caller, &typed, error);
    struct search_dialog *dialog = view_open(ui, &class, sizeof *dialog);
    dialog->ui = ui;
    dialog->target = target_of(caller, typed);
    return search(dialog, false, error);
}
