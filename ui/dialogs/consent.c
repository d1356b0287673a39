/* The dialog that asks before a change. */
#include "ui/dialogs/consent.h"

#include <stdlib.h>

static int question_rows(const struct consent_dialog *dialog)
{
    return dialog->request.needed == CONSENT_NAMED ? 3 : 2;
}

static int height(struct view *view, int width)
{
    struct consent_dialog *dialog = (struct consent_dialog *)view;
    return 4 + document_height(&dialog->document, width - DIALOG_MARGINS) + question_rows(dialog);
}

static void draw_question(const struct consent_dialog *dialog, struct area area)
{
    struct pen pen = pen_at(area, 1);
    if (dialog->request.needed == CONSENT_NONE) {
        pen_put(&pen, STYLE_DIM, "Checking with the device…");
    } else if (dialog->request.needed == CONSENT_ASKED) {
        pen_put(&pen, STYLE_STRONG, "Go ahead? ");
        pen_put(&pen, STYLE_HEADING, "y/n");
    } else {
        pen_put(&pen, dialog->mistyped ? STYLE_WARNING : STYLE_PLAIN,
                dialog->mistyped ? "That is not it. Type " : "Type ");
        pen_put(&pen, STYLE_ALARM, dialog->request.name);
        pen_put(&pen, STYLE_PLAIN, " to go ahead:");
        pen = pen_at(area, 2);
        field_draw(&dialog->typed, &pen, true);
    }
}

static void draw(struct view *view, struct ui *ui, struct area area)
{
    struct consent_dialog *dialog = (struct consent_dialog *)view;
    (void)ui;
    const enum style style = dialog->request.needed == CONSENT_NAMED ? STYLE_ALARM : STYLE_ACCENT;
    struct area inside = area_inset(draw_frame(area, style, dialog->title), 0, 1);
    draw_question(dialog, area_inset(area_take_bottom(&inside, question_rows(dialog)), 2, 0));
    document_draw_scrolled(&dialog->document, inside, &dialog->scroll);
}

static bool wants_yes(const struct ui *ui)
{
    const struct consent_dialog *dialog = view_top(ui);
    return dialog->request.needed == CONSENT_ASKED;
}

static bool wants_name(const struct ui *ui)
{
    const struct consent_dialog *dialog = view_top(ui);
    return dialog->request.needed == CONSENT_NAMED;
}

static bool is_long(const struct ui *ui)
{
    const struct consent_dialog *dialog = view_top(ui);
    return dialog->scroll.count > dialog->scroll.height;
}

static bool type(struct view *view, struct ui *ui, int key)
{
    return wants_name(ui) && field_edit(&((struct consent_dialog *)view)->typed, key);
}

void consent_withdraw(struct ui *ui, struct consent_dialog *dialog)
{
    dialog->request.declined = NULL;
    view_close(ui, &dialog->view);
}

static void agree(struct ui *ui, int key)
{
    struct consent_dialog *dialog = view_top(ui);
    const struct consent_request request = dialog->request;
    if (!(key == K_ENTER ? wants_name(ui) : wants_yes(ui)))
        return;
    dialog->mistyped = wants_name(ui) && !same_word(dialog->typed.text, request.name);
    if (dialog->mistyped) {
        field_offer(&dialog->typed, dialog->typed.text);
        return;
    }
    consent_withdraw(ui, dialog);
    request.agreed(ui, request.subject, request.needed);
}

static void scroll_text(struct ui *ui, int key)
{
    struct consent_dialog *dialog = view_top(ui);
    list_scroll(&dialog->scroll, key);
}

static void release(struct view *view, struct ui *ui)
{
    struct consent_dialog *dialog = (struct consent_dialog *)view;
    if (dialog->request.declined)
        dialog->request.declined(ui, dialog->request.subject);
    document_free(&dialog->document);
    free(dialog->title);
}

static const struct binding keys[] = {
    { { 'y', 'Y' }, "y", "Yes", .run = agree, .suits = wants_yes },
    { { 'n', 'N' }, "n", "No", .run = view_close_top, .suits = wants_yes },
    { { K_ENTER }, "Enter", "Go ahead", .run = agree, .suits = wants_name },
    { { K_DOWN, MOVING_KEYS },
      "↑↓",
      "Scroll: there is more",
      .run = scroll_text,
      .suits = is_long },
    { { K_ESCAPE }, "Esc", "Cancel", .run = view_close_top },
    { { 0 } },
};

static const struct view_class consent_class = { keys, draw, height, type, .release = release };

struct consent_dialog *consent_open(struct ui *ui, const struct consent_request *request)
{
    struct consent_dialog *dialog = view_open(ui, &consent_class, sizeof *dialog);
    dialog->request = *request;
    dialog->title = duplicate(request->title);
    return dialog;
}
