/* Whole files in and out, and where the user's own files live. */
#ifndef MODEL_FILES_H
#define MODEL_FILES_H

#include <stdint.h>

#include "model/error.h"

/* The content with a NUL after it, or NULL. "-" is standard input. The caller frees it. */
uint8_t *file_read(const char *path, size_t limit, size_t *size, struct error *error);
bool fail_too_large(struct error *error, const char *path, size_t limit);

/* Through a temporary file, so that a full disk or a kill leaves the previous file whole. */
bool file_replace(const char *path, const char *content, size_t size, struct error *error);

/* Opens for appending, and ends a last line that was cut short. -1 on failure. */
int file_open_log(const char *path, struct error *error);
bool file_end_line(int fd);

/* In one write where the system allows; errno tells why not. */
bool file_write_all(int fd, const char *content, size_t size);

bool file_make_parents(const char *path, struct error *error);

/* Under $XDG_CONFIG_HOME/busdeck/ and $XDG_STATE_HOME/busdeck/. The caller frees them. */
char *config_path(const char *name);
char *state_path(const char *name);

#endif
