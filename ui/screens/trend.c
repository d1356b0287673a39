/* The trend screen: the selected point and the pinned ones, over one time axis. */
#include "ui/screens/screens.h"
#include "ui/widgets/chart.h"

enum { LEAST_CHART_ROWS = 4 };

static const usec spans[] = { MINUTE,      4 * MINUTE,   20 * MINUTE,
                              60 * MINUTE, 240 * MINUTE, 1440 * MINUTE };

struct trend {
    struct view view;
    struct point_list points;
    size_t span;
    struct list scroll;
};

static void draw(struct view *view, struct ui *ui, struct area area)
{
    struct trend *trend = (struct trend *)view;
    const struct area inside = draw_frame(area, STYLE_ACCENT, "Trend");
    struct area charts = area_inset(inside, 1, 0);
    draw_time_axis(area_take_bottom(&charts, 2), spans[trend->span]);
    const int count = (int)trend->points.count;
    const int shown = MAX(MIN(count, charts.height / LEAST_CHART_ROWS), 1);
    list_fit_scroll(&trend->scroll, count, shown);
    for (int i = 0; i < shown; i++) {
        struct point *point = trend->points.items[trend->scroll.top + i];
        struct area chart = area_take_top(&charts, charts.height / (shown - i));
        chart.height -= i + 1 < shown && chart.height > 2 * LEAST_CHART_ROWS;
        draw_chart(chart, ui->history, point, spans[trend->span]);
        ui_show(ui, point);
    }
    draw_scrollbar(inside, trend->scroll.top * inside.height / shown,
                   count * inside.height / shown);
}

static void zoom(struct ui *ui, int key)
{
    struct trend *trend = view_top(ui);
    if (key == '-' && trend->span + 1 < COUNT_OF(spans))
        trend->span++;
    else if (key != '-' && trend->span > 0)
        trend->span--;
}

static void scroll_charts(struct ui *ui, int key)
{
    struct trend *trend = view_top(ui);
    list_scroll(&trend->scroll, key);
}

static bool has_more(const struct ui *ui)
{
    const struct trend *trend = view_top(ui);
    return trend->scroll.count > trend->scroll.height;
}

static void release(struct view *view, struct ui *ui)
{
    (void)ui;
    point_list_free(&((struct trend *)view)->points);
}

static const struct binding keys[] = {
    { { '+', '=', '-' }, "+/-", "Zoom", "shorter, longer time", zoom },
    { { K_DOWN, MOVING_KEYS },
      "↑↓",
      "More charts",
      "scroll through the charts",
      scroll_charts,
      has_more },
    { { 't' }, .run = view_close_top },
    SCREEN_KEYS,
};

void trend_open(struct ui *ui, int key)
{
    static const struct view_class class = { keys, draw, .release = release };
    struct point *selected = ui_point(ui);
    struct point_list points = { 0 };
    (void)key;
    if (selected && history_suits(selected))
        point_list_add(&points, selected);
    for (size_t i = 0; i < ui->pinned.count; i++)
        if (ui->pinned.items[i] != selected && history_suits(ui->pinned.items[i]))
            point_list_add(&points, ui->pinned.items[i]);
    if (points.count == 0) {
        ui_tell(ui, "A trend shows the selected number and the pinned ones; select one first");
        return;
    }
    struct trend *trend = view_open(ui, &class, sizeof *trend);
    trend->points = points;
}
