/* The terminal: taking it over, reading its keys, and giving it back on every way out. */
#ifndef UI_TERMINAL_H
#define UI_TERMINAL_H

#include "model/error.h"

#define CONTROL(letter) ((letter)&0x1F)

/* Any other key is its Unicode character. */
enum key {
    K_TAB = '\t',
    K_ENTER = '\n',
    K_ESCAPE = 0x1B,
    K_BACKSPACE = 0x7F,
    K_UP = 0x110000,
    K_DOWN,
    K_LEFT,
    K_RIGHT,
    K_PAGE_UP,
    K_PAGE_DOWN,
    K_HOME,
    K_END,
    K_DELETE,
    K_BACK_TAB,
    K_F1,
    K_F10,
    K_CLICK,
    K_WHEEL_UP,
    K_WHEEL_DOWN,
};

struct keystroke {
    int key;
    int x, y; /* of the mouse */
    bool pasted;
};

bool key_is_text(int key);

bool terminal_open(struct error *error);
void terminal_close(void);

/* False when no key is waiting. */
bool terminal_read(struct keystroke *stroke);

bool terminal_is_gone(void);

/* False while earlier output is still stuck, so that drawing would stall the bus. */
bool terminal_takes_output(void);

void terminal_fit(void);
void terminal_repaint(void);
void terminal_ring(void);

/* Stops the process, and returns when the shell continues it. */
void terminal_suspend(void);

#endif
