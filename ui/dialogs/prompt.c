/* The dialog that asks for text. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "ui/dialogs/dialogs.h"

struct form {
    struct view view;
    struct prompt prompt;
    struct arena strings;
    struct field fields[PROMPT_FIELDS];
    int count, current;
    struct error error;
    const char *warned_of; /* the file that may be replaced */
};

struct area dialog_frame(struct area area, enum style style, const char *title)
{
    return area_inset(draw_frame(area, style, title), DIALOG_MARGINS / 2 - 1, 1);
}

static int paragraph_height(const char *text, int width)
{
    return *text ? wrapped_height(text, width - DIALOG_MARGINS) + 1 : 0;
}

static int height(struct view *view, int width)
{
    const struct form *form = (struct form *)view;
    return 4 + paragraph_height(form->prompt.text, width) + form->count +
           paragraph_height(form->error.text, width);
}

static void click_field(struct ui *ui, int index)
{
    struct form *form = view_top(ui);
    form->current = index;
}

static void draw(struct view *view, struct ui *ui, struct area area)
{
    const struct form *form = (struct form *)view;
    struct area inside = dialog_frame(area, STYLE_ACCENT, form->prompt.title);
    const int error_rows =
        MIN(paragraph_height(form->error.text, area.width), inside.height - form->count);
    draw_wrapped(area_take_bottom(&inside, error_rows), 1, STYLE_WARNING, form->error.text);
    const struct area fields = area_take_bottom(&inside, form->count);
    draw_wrapped(inside, 0, STYLE_PLAIN, form->prompt.text);
    int label_width = 0;
    for (int i = 0; i < form->count; i++)
        label_width = MAX(label_width, glyphs_width(form->prompt.fields[i].label));
    for (int i = 0; i < form->count; i++) {
        struct pen pen = pen_at(fields, i);
        view_add_hotspot(ui, (struct hotspot){ pen_area(&pen), click_field, i });
        pen_cell(&pen, i == form->current ? STYLE_HEADING : STYLE_DIM, form->prompt.fields[i].label,
                 label_width + 2);
        field_draw(&form->fields[i], &pen, i == form->current);
    }
}

static bool type(struct view *view, struct ui *ui, int key)
{
    struct form *form = (struct form *)view;
    (void)ui;
    return field_edit(&form->fields[form->current], key);
}

static bool files_suit(struct form *form, const char *const *answers)
{
    for (int i = 0; i < form->count; i++) {
        if (form->prompt.fields[i].path && strcmp(answers[i], "-") == 0)
            return fail(&form->error, "standard input is the keyboard here; name a file");
        if (!form->prompt.fields[i].replaces)
            continue;
        if (!*answers[i])
            return fail(&form->error, "the file needs a name");
        if (access(answers[i], F_OK) == 0 && strcmp(form->warned_of, answers[i]) != 0) {
            form->warned_of = arena_format(&form->strings, "%s", answers[i]);
            return fail(&form->error, "that file exists. Enter again replaces it");
        }
    }
    return true;
}

static void accept(struct ui *ui, int key)
{
    struct form *form = view_top(ui);
    (void)key;
    const char *answers[PROMPT_FIELDS] = { 0 };
    struct arena copies = { 0 };
    for (int i = 0; i < form->count; i++) {
        const char *typed = trim(arena_format(&copies, "%s", form->fields[i].text));
        const char *home = getenv("HOME");
        const bool at_home = form->prompt.fields[i].path && home && after_prefix(typed, "~/");
        answers[i] = at_home ? arena_format(&copies, "%s%s", home, typed + 1) : typed;
    }
    form->error.text[0] = '\0';
    if (files_suit(form, answers) &&
        form->prompt.accept(ui, form->prompt.subject, answers, &form->error))
        view_close(ui, &form->view);
    else
        capitalise(form->error.text);
    arena_free(&copies);
}

static void next_field(struct ui *ui, int key)
{
    struct form *form = view_top(ui);
    struct field *field = &form->fields[form->current];
    const size_t length = strlen(field->text);
    if (key == K_TAB && form->prompt.fields[form->current].path && length > 0 && !field->offered)
        field_complete_path(field);
    if (strlen(field->text) == length)
        form->current = (form->current + (key == K_UP || key == K_BACK_TAB ? form->count - 1 : 1)) %
                        form->count;
}

static bool has_several(const struct ui *ui)
{
    const struct form *form = view_top(ui);
    return form->count > 1;
}

static bool wants_path(const struct ui *ui)
{
    const struct form *form = view_top(ui);
    return form->prompt.fields[form->current].path;
}

static void release(struct view *view, struct ui *ui)
{
    struct form *form = (struct form *)view;
    (void)ui;
    if (form->prompt.owns_subject)
        free(form->prompt.subject);
    arena_free(&form->strings);
}

static const struct binding keys[] = {
    { { K_ENTER }, "Enter", "OK", .run = accept },
    { { K_DOWN, K_UP, K_BACK_TAB }, "↑↓", "Field", .run = next_field, .suits = has_several },
    { { K_TAB }, "Tab", "Complete", .run = next_field, .suits = wants_path },
    { { K_ESCAPE }, "Esc", "Cancel", .run = view_close_top },
    { { 0 } },
};

static const struct view_class form_class = { keys, draw, height, type, .release = release };

void prompt_open(struct ui *ui, const struct prompt *prompt)
{
    struct form *form = view_open(ui, &form_class, sizeof *form);
    form->prompt = *prompt;
    form->warned_of = "";
    form->prompt.title = arena_format(&form->strings, "%s", prompt->title);
    form->prompt.text = arena_format(&form->strings, "%s", prompt->text ? prompt->text : "");
    for (int i = 0; i < PROMPT_FIELDS && prompt->fields[i].label; i = ++form->count) {
        form->prompt.fields[i].label = arena_format(&form->strings, "%s", prompt->fields[i].label);
        field_offer(&form->fields[i], prompt->fields[i].initial ? prompt->fields[i].initial : "");
        form->fields[i].offered &= !prompt->fields[i].amended;
    }
}
