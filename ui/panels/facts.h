/* What is known about a device or a link besides its points: identity, advice and link quality. */
#ifndef UI_PANELS_FACTS_H
#define UI_PANELS_FACTS_H

#include "ui/ui.h"
#include "ui/widgets/document.h"

void add_device_facts(struct document *document, const struct device *device);
void add_link_facts(struct document *document, const struct ui *ui, const struct link *link);

#endif
