/* What the keys of the main screen do, by file. */
#ifndef UI_COMMANDS_COMMANDS_H
#define UI_COMMANDS_COMMANDS_H

#include "ui/ui.h"

/* edit.c */
command edit_write, edit_step, edit_relay, edit_beacon, edit_beacons_off, edit_lock;
void edit_write_value(struct ui *ui, struct point *point, const char *typed);
bool point_is_relay(const struct point *point);

/* actions.c */
command actions_open, jobs_cancel;
bool jobs_are_running(const struct ui *ui);

/* navigate.c */
command go_to_register, go_to_device, pick_profile;

/* links.c */
command links_scan, links_scan_slowly, links_close, links_save_site;
void links_scan_empty(struct ui *ui);

/* Opens PROTOCOL:PORT[,key=value...] and selects it. */
struct link *links_open(struct ui *ui, const char *typed, bool listen_only, struct error *error);
bool links_open_demo(struct ui *ui, struct error *error);

/* The device that stands for the whole link, or NULL. */
struct device *link_group(const struct link *link);

/* watching.c */
command watching_pin, watching_log, limits_edit;
/* After a device got another profile: pins and limits go to the points of the same names. */
void watching_follow(struct ui *ui);
void watching_end(struct ui *ui);
void limits_check(struct ui *ui, const struct point *point);
void text_add_limit(struct text *text, const struct limit *limit);

/* visit.c and what it leads to */
command visit_open, visit_diff, visit_apply, visit_import, undo_last;

/* "board-1-2026-03-01-1402.ini": a name that an earlier file is unlikely to have. */
void text_add_file_name(struct text *text, const struct ui *ui, const char *stem,
                        const char *ending);

/* Each tells the user when nothing of the kind is selected, and gives NULL. */
struct point *need_point(struct ui *ui);
struct device *need_device(struct ui *ui);
struct link *need_link(struct ui *ui);

#endif
