/* The parts of the driver: exchanges, and the jobs and hooks that are built from them. */
#ifndef PROTOCOLS_MTB_INTERNAL_H
#define PROTOCOLS_MTB_INTERNAL_H

#include "protocols/mtb/module.h"

/* wire.c. Each sends a request; the exchange may still be adjusted before the step returns.
 * Whatever a reply tells about its module is learnt as it arrives. */
struct exchange *mtb_send(struct job *job, const struct mtb_packet *request, enum effect effect,
                          job_step *then);
struct exchange *mtb_ask(struct job *job, int address, uint8_t command, job_step *then);
struct exchange *mtb_ask_dv(struct job *job, int address, uint8_t index, job_step *then);
struct exchange *mtb_ask_adapter(struct job *job, uint8_t command, job_step *then);

/* A change to job->device that is never sent twice. */
void mtb_command(struct job *job, uint8_t command, const uint8_t *data, size_t count,
                 job_step *then);

/* Its code is 0 when nothing answered. */
struct mtb_packet mtb_reply(const struct job *job);

/* Like job_failed, and also finishes, as refused, after an error reply. */
bool mtb_failed(struct job *job);

/* The last step of a plain read. */
void mtb_answered(struct job *job);

/* The last step of a plain change: accepted, or sent if it was a broadcast. */
void mtb_acknowledged(struct job *job);

struct heard mtb_receive(struct link *link, struct exchange *pending, const struct input *input);

/* discovery.c */
job_step mtb_connect, mtb_housekeeping, mtb_probe, mtb_scan, mtb_identify;
void mtb_adopt(struct device *device);
void mtb_explain_silence(const struct link *link, struct text *hint);

/* Brings the bus's `active` up to date. On the wire, that tries every address. */
job_step mtb_take_census;

/* Asks for Module Info at job->address until a module that is just starting has had its time. */
job_step mtb_await_module;

/* Asks each of its caller's `addresses` for Module Info, and strikes out those that are silent. */
job_step mtb_roll_call;

/* points.c */
bool mtb_locate(const struct profile *profile, const char *text, struct point_spec *spec,
                struct error *error);
void mtb_describe(const struct point *point, struct text *place);

/* The command that reads a place, or 0. */
uint8_t mtb_reader_of(const struct location *location);

/* read.c */
job_step mtb_read;

/* write.c */
enum mtb_frame { MTB_NO_FRAME, MTB_BEACON_FRAME, MTB_OUTPUT_FRAME, MTB_CONFIG_FRAME };

job_step mtb_write, mtb_step;
enum mtb_frame mtb_frame_of(const struct point_spec *spec);
bool mtb_shares_frame(const struct point_spec *a, const struct point_spec *b);

/* The change's last write to that place, or NULL. */
const struct write *mtb_write_to(const struct change *change, enum mtb_space space, uint32_t index);

/* From this change, else as last written, else from the site file; -1 when nobody knows it. */
int32_t mtb_ir_mask(const struct change *change);

/* review.c */
job_step mtb_prepare_write;
bool mtb_review_write(struct change *change, struct error *error);

/* actions.c */
extern const struct action mtb_actions[];
job_step mtb_prepare;
bool mtb_review(struct change *change, struct error *error);

/* procedures.c */
job_step mtb_reset_outputs, mtb_reset_all_outputs, mtb_reboot, mtb_reboot_all;
job_step mtb_prepare_readdress, mtb_readdress;
bool mtb_check_readdress(struct change *change, struct error *error);

/* speed.c */
job_step mtb_prepare_speed, mtb_prepare_tour, mtb_change_speed, mtb_scan_speeds, mtb_gather;
bool mtb_review_speed(struct change *change, struct error *error);

/* upgrade.c */
job_step mtb_prepare_upgrade, mtb_upgrade;
bool mtb_check_upgrade(struct change *change, struct error *error);
bool mtb_review_upgrade(struct change *change, struct error *error);

/* flash.c. Like job_call; the module is the `turn`th of `turns`, for the progress bar. */
struct mtb_image;
void mtb_call_flash(struct job *job, struct device *device, const struct mtb_image *image,
                    size_t turn, size_t turns, job_step *then);

/* overhear.c */
bool mtb_overhear(struct link *link, enum direction direction, const uint8_t *frame, size_t count,
                  struct text *meaning);
struct heard mtb_split(const struct link *link, const struct input *input);

#endif
