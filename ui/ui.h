/* What the parts of the console share. */
#ifndef UI_UI_H
#define UI_UI_H

#include "bus/guard.h"
#include "model/driver.h"
#include "ui/panels/sheet.h"
#include "ui/panels/tree.h"
#include "ui/view.h"

enum focus { FOCUS_SHEET, FOCUS_EVENTS, FOCUS_TREE, FOCUS_COUNT };

/* A link is scanned unasked at most once. */
enum scan { SCAN_IF_EMPTY, SCAN_WANTED, SCAN_RUNNING, SCAN_OVER };

#define PROGRESS_PACE (250 * MILLISECOND)

struct limit {
    struct point *point;
    struct decimal low, high;
    bool has_low, has_high;
    int breach; /* -1 below, 1 above, else 0 */
};

/* What the user agreed to for + and -, until the selection moves. */
struct stepping {
    const struct point *point;
    enum consent consent;
    char *danger;
};

struct ui {
    struct bus *bus;
    struct site *site;
    struct view *top;
    usec began_at; /* wall time */
    bool quitting;

    /* The main screen. */
    struct tree tree;
    struct sheet sheet;
    struct list events;
    enum focus focus;
    enum radix radix;

    /* Watching. */
    struct history *history;
    struct traffic *traffic;
    struct value_log *log; /* or NULL */
    struct point_list pinned;
    struct limit *limits;
    size_t limit_count;
    bool ringing;
    enum scan scans[SITE_MAX_LINKS];

    /* Changes. */
    struct errand *errands;
    struct stepping stepping;
    bool has_written;  /* so the bar offers undo */
    size_t undo_below; /* the change that undo last refused, or SIZE_MAX */

    /* Drawing. */
    struct error notice;
    bool notice_warns;
    usec notice_until;
    usec drawn_at, redraw_at;
    struct point_list in_sight;
    struct hotspot *hotspots;
    size_t hotspot_count;
};

usec ui_now(const struct ui *ui);

/* Asks for a frame no later than that; 0 is at once. */
void ui_redraw_at(struct ui *ui, usec moment);

/* A sentence above the bottom bar, until the next key. */
void ui_tell(struct ui *ui, const char *format, ...) PRINTF_LIKE(2);
void ui_warn(struct ui *ui, const char *format, ...) PRINTF_LIKE(2);

/* For what is worth finding again among the events. */
void ui_note(struct ui *ui, const char *format, ...) PRINTF_LIKE(2);

/* While drawing: whatever is drawn is polled first. */
void ui_show(struct ui *ui, struct point *point);

/* What the user's keys act on; each may be NULL. */
struct point *ui_point(const struct ui *ui);
struct device *ui_device(const struct ui *ui);
struct link *ui_link(const struct ui *ui);

/* Whether the guard is open, and the selected link may send. error may be NULL. */
bool ui_may_change(const struct ui *ui, struct error *error);

bool ui_is_pinned(const struct ui *ui, const struct point *point);
struct limit *ui_limit(const struct ui *ui, const struct point *point);

/* Its place among the site's links. */
size_t link_index(const struct link *link);

/* Its model, or that it has not yet been asked. */
const char *device_kind(const struct device *device);

/* "solar/1 · MX charger" */
void text_add_title(struct text *text, const struct device *device);

/* Starts the text with a capital. */
void capitalise(char *text);

#endif
