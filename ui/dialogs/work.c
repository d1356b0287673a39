/* A progress bar that can be cancelled. */
#include "ui/dialogs/work.h"

#include "ui/widgets/chart.h"

static int height(struct view *view, int width)
{
    (void)view;
    (void)width;
    return 6;
}

void draw_work(struct ui *ui, struct area area, const char *label, size_t done, size_t total)
{
    struct pen pen = pen_at(area, 0);
    pen_put(&pen, STYLE_PLAIN, *label ? label : "Reading…");
    draw_progress(pen_at(area, 1), total > 0 ? (double)done / (double)total : 0);
    ui_redraw_at(ui, ui_now(ui) + PROGRESS_PACE);
}

static void draw(struct view *view, struct ui *ui, struct area area)
{
    static const struct work_progress none;
    const struct work *work = (struct work *)view;
    const struct work_progress *progress = work->progress ? work->progress : &none;
    draw_work(ui, dialog_frame(area, STYLE_ACCENT, work->title), progress->label, progress->done,
              progress->total);
}

static void cancel(struct ui *ui, int key)
{
    struct work *work = view_top(ui);
    (void)key;
    if (work->cancel)
        work->cancel(work);
    else
        work_close(work);
}

static void release_work(struct view *view, struct ui *ui)
{
    struct work *work = (struct work *)view;
    (void)ui;
    work->release(work);
}

static const struct binding keys[] = {
    { { K_ESCAPE, 'c' }, "Esc", "Cancel", .run = cancel },
    { { 0 } },
};

static const struct view_class work_class = { keys, draw, height, .release = release_work };

void *work_open(struct ui *ui, const char *title, size_t size, void (*release)(struct work *work))
{
    struct work *work = view_open(ui, &work_class, size);
    work->ui = ui;
    work->title = title;
    work->release = release;
    return work;
}

void work_close(struct work *work)
{
    view_close(work->ui, &work->view);
}
