/* The terminal, through ncurses. */
#include "ui/terminal.h"

#include <curses.h>
#include <locale.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <term.h>
#include <termios.h>
#include <unistd.h>

#include "model/text.h"
#include "ui/widgets/glyphs.h"
#include "ui/widgets/theme.h"

/* ncurses waits this long after a lone Esc, and the bus with it. */
enum { ESCAPE_DELAY_MS = 8 };
enum { PASTE_BEGINS = KEY_MAX + 1000, PASTE_ENDS };

static const char paste_on[] = "\033[?2004h";
static const char paste_off[] = "\033[?2004l";
static const int crashes[] = { SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT, SIGQUIT };

/* A signal handler can reach nothing but a global. */
static struct {
    SCREEN *screen;
    struct termios shell_modes;
    char farewell[256]; /* what endwin() would send, which a handler may not call */
    struct sigaction earlier[COUNT_OF(crashes)];
    bool brackets_pastes;
    bool pasting;
} terminal;

static void send_now(const char *sequence)
{
    const ssize_t written = write(STDOUT_FILENO, sequence, strlen(sequence));
    (void)written; /* a terminal that is gone needs no restoring */
}

static void on_crash(int number)
{
    send_now(terminal.farewell);
    tcsetattr(STDIN_FILENO, TCSANOW, &terminal.shell_modes);
    for (size_t i = 0; i < COUNT_OF(crashes); i++)
        sigaction(crashes[i], &terminal.earlier[i], NULL);
    raise(number);
}

static void prepare_for_crashes(void)
{
    static const char *const capabilities[] = { "sgr0", "cnorm", "rmkx", "rmcup" };
    if (terminal.brackets_pastes)
        format_into(terminal.farewell, sizeof terminal.farewell, "\033[?1006;1000l%s", paste_off);
    for (size_t i = 0; i < COUNT_OF(capabilities); i++) {
        const char *sequence = tigetstr(capabilities[i]);
        if (sequence && !strstr(sequence, "$<"))
            format_into(terminal.farewell, sizeof terminal.farewell, "%s%s", terminal.farewell,
                        sequence);
    }
    struct sigaction action = { .sa_handler = on_crash, .sa_flags = SA_ONSTACK };
    sigemptyset(&action.sa_mask);
    for (size_t i = 0; i < COUNT_OF(crashes); i++)
        sigaction(crashes[i], &action, &terminal.earlier[i]);
    atexit(terminal_close);
}

static void set_modes(void)
{
    cbreak();
    noecho();
    nonl();
    struct termios modes;
    if (tcgetattr(STDIN_FILENO, &modes) == 0) {
        modes.c_iflag &= ~(tcflag_t)IXON; /* a stray Ctrl-S would freeze live values */
        tcsetattr(STDIN_FILENO, TCSANOW, &modes);
        def_prog_mode();
    }
    keypad(stdscr, true);
    nodelay(stdscr, true);
    typeahead(-1);
    set_escdelay(ESCAPE_DELAY_MS);
    curs_set(0);
    mouseinterval(0);
    terminal.brackets_pastes =
        mousemask(BUTTON1_PRESSED | BUTTON4_PRESSED | BUTTON5_PRESSED, NULL) != 0;
    define_key("\033[200~", PASTE_BEGINS);
    define_key("\033[201~", PASTE_ENDS);
    if (terminal.brackets_pastes)
        send_now(paste_on);
}

/* Asked beforehand, because a newterm() that fails loses memory. */
static bool can_place_cursor(void)
{
    int trouble;
    if (setupterm(NULL, STDOUT_FILENO, &trouble) != OK)
        return false;
    const bool can = tigetstr("cup") != NULL;
    del_curterm(cur_term);
    return can;
}

bool terminal_open(struct error *error)
{
    static const char instead[] = "'busdeck watch LINK ADDRESSES' prints live values without one";
    if (!isatty(STDOUT_FILENO) || tcgetattr(STDIN_FILENO, &terminal.shell_modes) != 0)
        return fail(error, "the console needs a terminal; %s", instead);
    setlocale(LC_CTYPE, "");
    terminal.screen = can_place_cursor() ? newterm(NULL, stdout, stdin) : NULL;
    if (!terminal.screen) {
        const char *name = getenv("TERM");
        return fail(error, "the console cannot draw on the terminal '%s': try TERM=xterm; %s",
                    name ? name : "", instead);
    }
    set_modes();
    prepare_for_crashes();
    glyphs_start();
    theme_start();
    return true;
}

static void give_back(void)
{
    if (terminal.brackets_pastes)
        send_now(paste_off);
    endwin();
}

/* The screen itself is kept: delscreen() would lose the panel library's own block. */
void terminal_close(void)
{
    if (!terminal.screen || isendwin())
        return;
    give_back();
    terminal.farewell[0] = '\0';
}

bool key_is_text(int key)
{
    return key >= ' ' && key != K_BACKSPACE && key < K_UP;
}

static int mouse_key(struct keystroke *stroke)
{
    MEVENT event;
    if (getmouse(&event) != OK)
        return 0;
    stroke->x = event.x;
    stroke->y = event.y;
    if (event.bstate & BUTTON1_PRESSED)
        return K_CLICK;
    if (event.bstate & BUTTON4_PRESSED)
        return K_WHEEL_UP;
    return event.bstate & BUTTON5_PRESSED ? K_WHEEL_DOWN : 0;
}

static int function_key(int code, struct keystroke *stroke)
{
    static const int pairs[][2] = {
        { KEY_UP, K_UP },
        { KEY_DOWN, K_DOWN },
        { KEY_LEFT, K_LEFT },
        { KEY_RIGHT, K_RIGHT },
        { KEY_PPAGE, K_PAGE_UP },
        { KEY_NPAGE, K_PAGE_DOWN },
        { KEY_HOME, K_HOME },
        { KEY_END, K_END },
        { KEY_DC, K_DELETE },
        { KEY_ENTER, K_ENTER },
        { KEY_BACKSPACE, K_BACKSPACE },
        { KEY_BTAB, K_BACK_TAB },
        { KEY_F(1), K_F1 },
        { KEY_F(10), K_F10 },
    };
    if (code == KEY_MOUSE)
        return mouse_key(stroke);
    if (code == PASTE_BEGINS || code == PASTE_ENDS)
        terminal.pasting = code == PASTE_BEGINS;
    for (size_t i = 0; i < COUNT_OF(pairs); i++)
        if (pairs[i][0] == code)
            return pairs[i][1];
    return 0;
}

/* A sequence that the terminal's description lacks must not be taken for the keys in it. */
static bool skip_unknown_sequence(void)
{
    wint_t code;
    const int kind = get_wch(&code);
    if (kind == OK && (code == '[' || code == 'O')) {
        while (get_wch(&code) == OK && (code < '@' || code > '~'))
            continue;
        return true;
    }
    if (kind == OK)
        unget_wch((wchar_t)code);
    else if (kind == KEY_CODE_YES)
        ungetch((int)code);
    return false;
}

bool terminal_read(struct keystroke *stroke)
{
    *stroke = (struct keystroke){ 0 };
    while (stroke->key == 0) {
        wint_t code;
        const int kind = get_wch(&code);
        if (kind == ERR)
            return false;
        if (kind == KEY_CODE_YES)
            stroke->key = function_key((int)code, stroke);
        else if (code != K_ESCAPE || !skip_unknown_sequence())
            stroke->key = code == '\r' ? K_ENTER : code == '\b' ? K_BACKSPACE : (int)code;
    }
    if (stroke->key == K_ESCAPE) /* the way out of a paste whose end was lost */
        terminal.pasting = false;
    stroke->pasted = terminal.pasting;
    return true;
}

static int poll_now(int fd, short events)
{
    struct pollfd asked = { .fd = fd, .events = events };
    return poll(&asked, 1, 0) > 0 ? asked.revents : 0;
}

bool terminal_is_gone(void)
{
    return (poll_now(STDIN_FILENO, POLLIN) & (POLLHUP | POLLERR | POLLNVAL)) != 0;
}

bool terminal_takes_output(void)
{
    return poll_now(STDOUT_FILENO, POLLOUT) == POLLOUT;
}

void terminal_fit(void)
{
    struct winsize size;
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row > 0 && size.ws_col > 0)
        resize_term(size.ws_row, size.ws_col);
    terminal_repaint();
}

void terminal_repaint(void)
{
    clearok(curscr, true);
}

void terminal_ring(void)
{
    beep();
}

void terminal_suspend(void)
{
    give_back();
    raise(SIGSTOP);
    doupdate();
    if (terminal.brackets_pastes)
        send_now(paste_on);
    terminal_fit();
}
