/* The journal screen: the changes made, newest first, with their outcomes. */
#include "record/journal.h"
#include "record/logbook.h"
#include "ui/commands/commands.h"
#include "ui/screens/screens.h"
#include "ui/widgets/document.h"

enum { MOST_LISTED = 2000 };

struct journal_screen {
    struct view view;
    bool earlier_visits;
    uint64_t events_seen; /* each outcome is an event, so without a new one nothing has changed */
    struct document document;
    struct list scroll;
};

static void add_change(struct document *document, const struct logged_change *change,
                       bool with_date)
{
    struct text label = { 0 };
    struct text text = { 0 };
    const struct tm day = local_time(change->wall);
    if (with_date)
        text_addf(&label, "%d-%02d-%02d ", day.tm_year + 1900, day.tm_mon + 1, day.tm_mday);
    text_add_time_of_day(&label, change->wall);
    text_add(&label, " ");
    text_add_logged_device(&label, change);
    text_add_logged_change(&text, change);
    text_add(&text, " · ");
    text_add_logged_outcome(&text, change);
    const bool held = word_index("verified, accepted, sent", change->outcome) >= 0;
    document_add(document, text_str(&label),
                 change->undone ? STYLE_DIM
                 : held         ? STYLE_PLAIN
                                : STYLE_WARNING,
                 "%s", text_str(&text));
    text_free(&label);
    text_free(&text);
}

static void fill(struct journal_screen *screen, const struct ui *ui)
{
    const struct journal *journal = ui->bus->guard->journal;
    struct error error;
    struct logbook *logbook = screen->earlier_visits
                                  ? logbook_load(journal_path(journal), 0, &error)
                                  : logbook_parse(journal_lines(journal), &error);
    screen->events_seen = ui->site->event_total;
    document_free(&screen->document);
    if (!logbook) {
        document_add(&screen->document, NULL, STYLE_WARNING, "%s", error.text);
        return;
    }
    for (size_t i = 0; i < MIN(logbook->count, MOST_LISTED); i++)
        add_change(&screen->document, &logbook->changes[logbook->count - 1 - i],
                   screen->earlier_visits);
    if (logbook->count == 0)
        document_add(&screen->document, NULL, STYLE_DIM, "Nothing has been changed.");
    if (logbook->count > MOST_LISTED)
        document_add(&screen->document, NULL, STYLE_DIM, "'busdeck journal' lists the older ones.");
    logbook_free(logbook);
}

static void draw(struct view *view, struct ui *ui, struct area area)
{
    struct journal_screen *screen = (struct journal_screen *)view;
    if (screen->events_seen != ui->site->event_total && !screen->earlier_visits)
        fill(screen, ui);
    const char *title = screen->earlier_visits ? "Journal · all visits, newest first"
                                               : "Journal · this visit, newest first";
    document_draw_scrolled(&screen->document,
                           area_inset(draw_frame(area, STYLE_ACCENT, title), 0, 1),
                           &screen->scroll);
}

static void scroll_text(struct ui *ui, int key)
{
    struct journal_screen *screen = view_top(ui);
    list_scroll(&screen->scroll, key);
}

static bool is_on_disk(const struct ui *ui)
{
    return journal_path(ui->bus->guard->journal) != NULL;
}

static void toggle_visits(struct ui *ui, int key)
{
    struct journal_screen *screen = view_top(ui);
    (void)key;
    if (!is_on_disk(ui))
        ui_tell(ui, "This run keeps no journal on disk");
    screen->earlier_visits = !screen->earlier_visits && is_on_disk(ui);
    fill(screen, ui);
}

static void release(struct view *view, struct ui *ui)
{
    (void)ui;
    document_free(&((struct journal_screen *)view)->document);
}

static const struct binding keys[] = {
    { { K_DOWN, MOVING_KEYS }, "↑↓", "Scroll", "scroll", scroll_text },
    { { 'u' }, "u", "Undo", "undo the last write", undo_last, .writes = true },
    { { 'a' }, "a", "All visits", "all visits, or this one", toggle_visits, is_on_disk },
    { { 'J' }, .run = view_close_top },
    SCREEN_KEYS,
};

void journal_open(struct ui *ui, int key)
{
    static const struct view_class class = { keys, draw, .release = release };
    (void)key;
    fill(view_open(ui, &class, sizeof(struct journal_screen)), ui);
}
