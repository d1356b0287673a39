/* The dialog that shows a text, and may ask for a yes. */
#include <stdlib.h>

#include "ui/dialogs/dialogs.h"

struct message {
    struct view view;
    char *title;
    struct document document;
    struct list scroll;
    command *agreed;
};

static int height(struct view *view, int width)
{
    return 4 + document_height(&((struct message *)view)->document, width - DIALOG_MARGINS);
}

static void draw(struct view *view, struct ui *ui, struct area area)
{
    struct message *message = (struct message *)view;
    (void)ui;
    const struct area inside = area_inset(draw_frame(area, STYLE_ACCENT, message->title), 0, 1);
    document_draw_scrolled(&message->document, inside, &message->scroll);
}

static void scroll_text(struct ui *ui, int key)
{
    struct message *message = view_top(ui);
    list_scroll(&message->scroll, key);
}

static bool is_long(const struct ui *ui)
{
    const struct message *message = view_top(ui);
    return message->scroll.count > message->scroll.height;
}

static void agree(struct ui *ui, int key)
{
    const struct message *message = view_top(ui);
    command *agreed = message->agreed;
    view_close_top(ui, key);
    agreed(ui, key);
}

static void release(struct view *view, struct ui *ui)
{
    struct message *message = (struct message *)view;
    (void)ui;
    document_free(&message->document);
    free(message->title);
}

static const struct binding message_keys[] = {
    { { K_DOWN, MOVING_KEYS }, "↑↓", "Scroll", .run = scroll_text, .suits = is_long },
    { { K_ESCAPE, K_ENTER, 'q' }, "Esc", "Close", .run = view_close_top },
    { { 0 } },
};

static const struct binding question_keys[] = {
    { { 'y', 'Y' }, "y", "Yes", .run = agree },
    { { 'n', 'N', K_ESCAPE }, "n", "No", .run = view_close_top },
    { { 0 } },
};

static const struct view_class message_class = { message_keys, draw, height, .release = release };
static const struct view_class question_class = { question_keys, draw, height, .release = release };

struct document *question_open(struct ui *ui, const char *title, command *agreed)
{
    struct message *message =
        view_open(ui, agreed ? &question_class : &message_class, sizeof *message);
    message->title = duplicate(title);
    message->agreed = agreed;
    message->view.width = agreed ? 0 : WIDE_DIALOG;
    return &message->document;
}

struct document *message_open(struct ui *ui, const char *title)
{
    return question_open(ui, title, NULL);
}
