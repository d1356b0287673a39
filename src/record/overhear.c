/* One overheard frame, through the driver's own decoding. */
#include "record/overhear.h"

#include "model/driver.h"

bool overhear_frame(struct link *link, const struct frame *frame, struct text *meaning)
{
    text_clear(meaning);
    if (frame->kind == FRAME_STRAY) {
        text_addf(meaning, "%zu stray byte%s", frame->count, frame->count == 1 ? "" : "s");
        return false;
    }
    if (frame->kind == FRAME_ECHO) {
        text_add(meaning, "echo of our own request");
        return true;
    }
    const enum direction direction = frame->kind == FRAME_SENT ? FROM_MASTER : FROM_DEVICE;
    const bool sound = !link->driver->overhear ||
                       link->driver->overhear(link, direction, frame->bytes, frame->count, meaning);
    if (sound && frame->kind != FRAME_DAMAGED)
        return true;
    if (sound || meaning->length == 0) {
        text_clear(meaning);
        text_add(meaning, "damaged frame");
    }
    return false;
}
