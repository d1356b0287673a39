/* The Devices panel: the Watch page, the links, and their devices. */
#ifndef UI_PANELS_TREE_H
#define UI_PANELS_TREE_H

#include "model/site.h"
#include "ui/widgets/list.h"
#include "ui/widgets/pen.h"

struct ui;

/* A device, a whole link, or with neither the Watch page. */
struct node {
    struct link *link;
    struct device *device;
};

/* A link is unfolded while there is room for it, unless the user has decided. */
enum fold { FOLD_BY_ROOM, FOLD_OPEN, FOLD_SHUT };

struct tree {
    struct node *nodes;
    struct list list;
    struct node selected;
    bool settled; /* by the user; until then the selection is the link's first device */
    enum fold folds[SITE_MAX_LINKS];
};

void tree_update(struct ui *ui);
void tree_draw(struct ui *ui, struct area area);
/* What would show every name in full. */
int tree_width(const struct ui *ui);
void tree_move(struct ui *ui, int key);
void tree_select(struct ui *ui, struct node node);

/* Selects the link, and then its first device as soon as it has one. */
void tree_await_device(struct ui *ui, struct link *link);

/* Does not count a group address. */
size_t link_listed_devices(const struct link *link);

struct mark {
    const char *glyph;
    enum style style;
};

struct mark device_mark(const struct ui *ui, const struct device *device);

#endif
