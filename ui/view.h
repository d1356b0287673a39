/* Screens and dialogs: a stack of views, of which the top one gets the keys. None has a loop. */
#ifndef UI_VIEW_H
#define UI_VIEW_H

#include "ui/terminal.h"
#include "ui/widgets/pen.h"

struct ui;
struct view;

typedef void command(struct ui *ui, int key);

/* Dispatch, the bottom bar and the help all walk tables of these, so a key cannot be bound without
 * being explained. They end with an empty row. */
struct binding {
    int keys[10];
    const char *name;  /* of the keys: "+/-" */
    const char *label; /* in the bar, where earlier rows come first; NULL leaves it out */
    const char *help;
    command *run;
    bool (*suits)(const struct ui *ui); /* optional: whether the bar shows it now */
    bool writes;                        /* refused aloud while the guard is closed */
    bool stays;                         /* at the bar's end, however little room there is */
    const char *topic;                  /* the help's heading for this row and the next ones */
};

#define MOVING_KEYS K_UP, K_DOWN, 'j', 'k', K_PAGE_UP, K_PAGE_DOWN, K_HOME, K_END

struct view_class {
    const struct binding *keys;
    void (*draw)(struct view *view, struct ui *ui, struct area area);

    /* The others are optional. A dialog says how tall it is at a width; a screen fills the body. */
    int (*height)(struct view *view, int width);
    bool (*type)(struct view *view, struct ui *ui, int key); /* takes text before the table does */
    const struct binding *(*keys_now)(const struct ui *ui);  /* instead of `keys` */
    void (*release)(struct view *view, struct ui *ui);       /* frees what the view holds */
};

/* The first member of each view's own struct. */
struct view {
    const struct view_class *class;
    struct view *below;
    struct panel *panel;
    int width; /* of a dialog; 0 is the usual */
};

/* Gives `size` zeroed bytes, on top of the stack. */
void *view_open(struct ui *ui, const struct view_class *class, size_t size)
    __attribute__((returns_nonnull));
void view_close(struct ui *ui, struct view *view);
void view_close_top(struct ui *ui, int key);

/* The top view, as the struct that the caller knows it to be. */
void *view_top(const struct ui *ui);

const struct binding *view_keys(const struct ui *ui, const struct view *view);
void view_dispatch(struct ui *ui, const struct keystroke *stroke);

/* The topmost screen, and the top view if that is a dialog. */
void view_draw_all(struct ui *ui, struct area body);

/* What a click does is noted while drawing. The last one noted for a place wins. */
struct hotspot {
    struct area area;
    command *run;
    int value;
    bool on_wheel; /* the wheel runs it too, before it scrolls */
};

void view_add_hotspot(struct ui *ui, struct hotspot hotspot);

/* Acts as if the key had been typed. */
void view_press(struct ui *ui, int key);

#endif
