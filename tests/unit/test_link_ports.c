/* Ports on real descriptors: ptys, TCP, UDP and RFC 2217, with the test at the far end. */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <netdb.h>
#include <netinet/in.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/select.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

#include "link/endpoint.h"
#include "link/pty.h"
#include "link/telnet.h"
#include "link/trouble.h"
#include "tests/support/port_user.h"

static const struct line usual = { 9600, 8, PARITY_NONE, 1 };

static struct loop *loop;
static struct port_user *user;
static int listener = -1, peer = -1;

typedef int look_up_function(const char *, const char *, const struct addrinfo *,
                             struct addrinfo **);

/* Takes the C library's place, so that no test needs /etc/hosts or asks a name server. */
int getaddrinfo(const char *name, const char *service, const struct addrinfo *req,
                struct addrinfo **pai)
{
    struct addrinfo numeric = *req;
    numeric.ai_flags |= AI_NUMERICHOST;
    if (!(req->ai_flags & AI_NUMERICHOST) && strcmp(name, "device.test") == 0)
        name = "127.0.0.1";
    look_up_function *real = (look_up_function *)dlsym(RTLD_NEXT, "getaddrinfo");
    return real(name, service, &numeric, pai);
}

static void set_up(void)
{
    setenv("BUSDECK_PORTS_ROOT", "/nonexistent", 1);
    loop = loop_new();
}

static void tear_down(void)
{
    if (user)
        user_free(user);
    loop_free(loop);
}

static void use_simulated_clock(void)
{
    loop_free(loop);
    loop = loop_new_simulated();
}

static void make_user(const char *name, const char *options)
{
    user = user_new(loop, (struct port_request){ name, usual }, options);
}

static const char *make_pty(void)
{
    peer = posix_openpt(O_RDWR | O_NOCTTY);
    ck_assert(peer >= 0 && grantpt(peer) == 0 && unlockpt(peer) == 0);
    return ptsname(peer);
}

/* Gives the name that leads to the new socket. */
static const char *bind_socket(int type, const char *scheme_and_host)
{
    static char name[64];
    struct sockaddr_in address = { .sin_family = AF_INET,
                                   .sin_addr.s_addr = htonl(INADDR_LOOPBACK) };
    socklen_t size = sizeof address;
    listener = socket(AF_INET, type, 0);
    ck_assert_int_eq(bind(listener, (struct sockaddr *)&address, size), 0);
    ck_assert_int_eq(getsockname(listener, (struct sockaddr *)&address, &size), 0);
    format_into(name, sizeof name, "%s:%d", scheme_and_host, ntohs(address.sin_port));
    return name;
}

static void await_readable(int fd)
{
    while (poll(&(struct pollfd){ .fd = fd, .events = POLLIN }, 1, 0) == 0)
        user_run(user, MILLISECOND);
}

static void connect_user(const char *scheme_and_host, const char *options)
{
    make_user(bind_socket(SOCK_STREAM, scheme_and_host), options);
    ck_assert_int_eq(listen(listener, 1), 0);
    port_open(user->port);
    await_readable(listener);
    peer = accept(listener, NULL, NULL);
}

static void peer_expects(const char *hex)
{
    uint8_t bytes[128];
    const size_t count = from_hex(hex, bytes, sizeof bytes);
    for (size_t i = 0; i < count; i++) {
        await_readable(peer);
        ck_assert_int_eq(read(peer, &bytes[i], 1), 1);
    }
    ck_assert_str_eq(to_hex(bytes, count), hex);
}

static void peer_says(const char *hex)
{
    uint8_t bytes[128];
    const size_t count = from_hex(hex, bytes, sizeof bytes);
    ck_assert_int_eq(write(peer, bytes, count), (ssize_t)count);
}

static const struct {
    const char *name, *options, *cause;
} refused[] = {
    { "", "", "has no name" },
    { "tpc://127.0.0.1:1", "", "is not a port: give a path" },
    { "127.0.0.1:502", "", "tcp://HOST:PORT" },
    { "tcp://", "", "names no host" },
    { "tcp://127.0.0.1", "", "needs a port number" },
    { "udp://127.0.0.1:65536", "", "from 1 to 65535" },
    { "tcp://127.0.0.1:", "", "is not a port number" },
    { "tcp://127.0.1:502", "", "is not an IP address" },
    { "tcp://127.0.0.256:502", "", "is not an IP address" },
    { "tcp://502", "", "is not an IP address" },
    { "tcp://::1:502", "", "too many colons" },
    { "tcp://[::1:502", "", "too many colons" },
    { "tcp://127.0.0.1:1", "dtr=on", "has no DTR or RTS" },
    { "rfc2217://127.0.0.1:1", "rs485=kernel", "set it in the serial server" },
    { "/nonexistent", "rs485=rts,rts=on", "needs RTS for itself" },
};

START_TEST(a_bad_name_or_option_is_refused_before_opening)
{
    for (size_t i = 0; i < COUNT_OF(refused); i++) {
        make_user(refused[i].name, refused[i].options);
        ck_assert_msg(!user->port, "%s was taken", refused[i].name);
        ck_assert_contains(user->error.text, refused[i].cause);
        user_free(user);
    }
    make_user("TCP://[::1]:502/", "");
    ck_assert(port_is_networked(user->port));
}
END_TEST

START_TEST(zeros_as_a_display_shows_them_do_not_mean_octal)
{
    struct endpoint endpoint;
    ck_assert(endpoint_parse(&endpoint, "", "127.000.001.010:0502", 0, NULL));
    ck_assert_str_eq(endpoint.host, "127.0.1.10");
    ck_assert_int_eq(endpoint.number, 502);
}
END_TEST

START_TEST(what_is_no_serial_port_is_named_as_such)
{
    const char *const cases[][2] = {
        { "/nonexistent/ttyUSB0", "there is no port /nonexistent/ttyUSB0" },
        { "/", "is not a serial port" },
        { scratch_file("trace.txt", "TX 01\n"), "for a trace, write replay:" },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        make_user(cases[i][0], "");
        ck_assert(!user_open(user));
        ck_assert_contains(text_str(&user->log), cases[i][1]);
        user_free(user);
        user = NULL;
    }
}
END_TEST

START_TEST(a_pty_carries_every_byte)
{
    static const char awkward[] = "00 03 04 0a 0d 11 13 1a 7f ff";
    make_user(make_pty(), "");
    ck_assert(user_open(user));
    ck_assert_int_eq(pty_speed(peer), 9600);
    user_send(user, awkward);
    peer_says(awkward);
    user_await(user, awkward);
    peer_expects(awkward);
    ck_assert_str_eq(text_str(&user->log), "sent\n");
    close(peer);
    user_await(user, "was closed at its other end");
}
END_TEST

START_TEST(a_pty_takes_any_speed_and_has_it_again_when_reopened)
{
    make_user(make_pty(), "");
    ck_assert(user_open(user));
    ck_assert(port_set_line(user->port, &(struct line){ 14400, 7, PARITY_EVEN, 2 }, NULL));
    ck_assert_int_eq(pty_speed(peer), 14400);
    ck_assert(user_open(user));
    ck_assert_int_eq(pty_speed(peer), 14400);
}
END_TEST

static tcflag_t parity_of_pty(void)
{
    struct termios settings;
    ck_assert_int_eq(tcgetattr(peer, &settings), 0);
    return settings.c_cflag & (CMSPAR | PARODD);
}

START_TEST(a_pty_is_set_to_mark_and_then_to_space)
{
    use_simulated_clock();
    const struct port_request request = { make_pty(),
                                          { 9600, 8, PARITY_SPACE, 1 },
                                          .nine_bit = true };
    user = user_new(loop, request, "");
    ck_assert(user_open(user));
    user_send(user, "00 02 00 00 00 00 00 02");
    ck_assert_uint_eq(parity_of_pty(), CMSPAR | PARODD);
    uint8_t bytes[8];
    ck_assert_int_eq(read(peer, bytes, sizeof bytes), 1);
    peer_expects("02 00 00 00 00 00 02");
    ck_assert_uint_eq(parity_of_pty(), CMSPAR);
}
END_TEST

START_TEST(a_port_has_one_user_at_a_time)
{
    make_user(make_pty(), "");
    struct port_user *second = user_new(loop, (struct port_request){ ptsname(peer), usual }, "");
    ck_assert(user_open(user));
    ck_assert(!user_open(second));
    ck_assert_contains(text_str(&second->log), "in use by another link of this busdeck");
    port_close(user->port);
    ck_assert(user_open(second));
    user_free(second);
}
END_TEST

static void steal_input(void *context)
{
    const struct watch *thief = context;
    uint8_t byte;
    ck_assert_int_eq(read(thief->fd, &byte, 1), 1);
}

START_TEST(a_second_reader_is_reported_and_the_port_kept)
{
    make_user(make_pty(), "");
    ck_assert(user_open(user));
    /* The loop serves its newest watch first. */
    struct watch thief = { .fd = open(ptsname(peer), O_RDONLY | O_NOCTTY),
                           .readable = steal_input,
                           .context = &thief };
    watch_start(loop, &thief);
    peer_says("01");
    user_await(user, "Another program is taking the input");
    watch_stop(loop, &thief);
    close(thief.fd);
    peer_says("5a");
    user_await(user, "5a");
    ck_assert_ptr_null(strstr(text_str(&user->log), "failed"));
}
END_TEST

START_TEST(a_forbidden_port_names_its_own_group_if_joining_would_help)
{
    const char *node = scratch_file("ttyUSB0", "");
    /* cppcheck-suppress [getgrnamCalled, getgrgidCalled] ; there is one thread */
    const struct group *group = getuid() == 0 ? getgrnam("daemon") : getgrgid(getgid());
    ck_assert(group && chown(node, (uid_t)-1, group->gr_gid) == 0 && chmod(node, 0660) == 0);
    char advice[128];
    format_into(advice, sizeof advice, "sudo usermod -aG %s ", group->gr_name);
    struct error error;
    trouble_opening(node, EACCES, &error);
    ck_assert_contains(error.text, advice);
    ck_assert_contains(error.text, "log out and in again");
    ck_assert_int_eq(chmod(node, 0600), 0);
    trouble_opening(node, EACCES, &error);
    ck_assert_contains(error.text, "joining a group would not help");
}
END_TEST

START_TEST(a_descriptor_beyond_select_is_refused)
{
    const char *const hosts[] = { NULL, "tcp://127.0.0.1", "tcp://device.test" };
    const char *name = hosts[_i] ? bind_socket(SOCK_STREAM, hosts[_i]) : make_pty();
    struct rlimit limit;
    ck_assert_int_eq(getrlimit(RLIMIT_NOFILE, &limit), 0);
    limit.rlim_cur = limit.rlim_max;
    ck_assert_int_eq(setrlimit(RLIMIT_NOFILE, &limit), 0);
    for (int fd = 0; fd >= 0 && fd < FD_SETSIZE - 1;)
        fd = dup(STDERR_FILENO);
    make_user(name, "");
    ck_assert(!user_open(user));
    ck_assert_contains(text_str(&user->log), strerror(EMFILE));
}
END_TEST

START_TEST(tcp_by_address_and_by_name)
{
    connect_user(_i ? "tcp://device.test" : "tcp://127.0.0.1", "");
    user_await(user, "opened");
    ck_assert(waitpid(-1, NULL, WNOHANG) < 0 && errno == ECHILD);
    user_send(user, "01 ff");
    peer_expects("01 ff");
    peer_says("ff 02");
    user_await(user, "ff 02");
    struct error error;
    ck_assert(!port_set_line(user->port, &(struct line){ 19200, 8, PARITY_NONE, 1 }, &error));
    ck_assert_contains(error.text, "set in the serial server");
    close(peer);
    user_await(user, "closed the connection");
    ck_assert(user_open(user));
}
END_TEST

START_TEST(a_refused_connection_says_so)
{
    make_user(bind_socket(SOCK_STREAM, "tcp://127.0.0.1"), "");
    ck_assert(!user_open(user));
    ck_assert_contains(text_str(&user->log), "refused the connection");
}
END_TEST

START_TEST(an_unknown_host_says_so)
{
    make_user(bind_socket(SOCK_STREAM, "tcp://other.test"), "");
    ck_assert(!user_open(user));
    ck_assert_contains(text_str(&user->log), "cannot find the host 'other.test'");
}
END_TEST

START_TEST(closing_during_a_look_up_leaves_no_child)
{
    make_user(bind_socket(SOCK_STREAM, "tcp://device.test"), "");
    port_open(user->port);
    ck_assert_int_eq(waitid(P_ALL, 0, &(siginfo_t){ 0 }, WEXITED | WNOHANG | WNOWAIT), 0);
    port_close(user->port);
    ck_assert(waitpid(-1, NULL, WNOHANG) < 0 && errno == ECHILD);
    user_run(user, MILLISECOND);
    ck_assert_str_eq(text_str(&user->log), "");
}
END_TEST

START_TEST(udp_sends_a_frame_as_one_datagram_and_survives_an_empty_one)
{
    make_user(bind_socket(SOCK_DGRAM, "udp://127.0.0.1"), "");
    ck_assert(user_open(user));
    user_send(user, "01 02 03");
    uint8_t bytes[8];
    struct sockaddr_in sender;
    socklen_t size = sizeof sender;
    ck_assert_int_eq(recvfrom(listener, bytes, sizeof bytes, 0, (struct sockaddr *)&sender, &size),
                     3);
    sendto(listener, bytes, 0, 0, (struct sockaddr *)&sender, size);
    sendto(listener, bytes + 1, 2, 0, (struct sockaddr *)&sender, size);
    user_await(user, "02 03");
    ck_assert_str_eq(text_str(&user->log), "sent\n");
}
END_TEST

#define GREETING "ff fb 00 ff fd 00 ff fb 03 ff fd 03 ff fb 2c"

START_TEST(rfc2217_sets_the_line_before_it_is_open)
{
    connect_user("rfc2217://127.0.0.1", "dtr=off");
    peer_expects(GREETING);
    peer_says("68 69 ff fb 01 ff fb 01 ff fd 00 ff fd 2c"); /* a banner, and WILL ECHO twice */
    peer_expects(
        "ff fe 01 ff fa 2c 01 00 00 25 80 ff f0 ff fa 2c 02 08 ff f0 ff fa 2c 03 01 ff f0 "
        "ff fa 2c 04 01 ff f0 ff fa 2c 05 01 ff f0 ff fa 2c 05 09 ff f0 ff fa 2c 0c 03 ff f0");
    ck_assert_str_eq(text_str(&user->log), "");
    peer_says("ff fa 2c 65 00 00 25 80 ff f0 ff fa 2c 66 08 ff f0 ff fa 2c 67 01 ff f0 "
              "ff fa 2c 68 01 ff f0 01 ff ff ff fa 2c 6b ff ff ff f0 0d 00");
    user_await(user, "0d 00");
    ck_assert_str_eq(text_str(&user->log), "opened\n");
    ck_assert_str_eq(text_str(&user->input), "01 ff 0d 00");

    user_send(user, "ff 01");
    ck_assert(port_set_line(user->port, &(struct line){ 9600, 8, PARITY_EVEN, 1 }, NULL));
    peer_expects("ff ff 01 ff fa 2c 03 03 ff f0");
    peer_says("ff fa 2c 67 01 ff f0");
    user_await(user, "did not take our parity");
}
END_TEST

START_TEST(a_server_without_rfc2217_is_found_out)
{
    if (_i == 1)
        use_simulated_clock();
    connect_user("rfc2217://127.0.0.1", "");
    peer_expects(GREETING);
    if (_i == 0)
        peer_says("ff fe 2c");
    user_await(user, "does not speak RFC 2217");
}
END_TEST

START_TEST(telnet_data_survives_any_commands_between)
{
    uint64_t seed = 1;
    struct text stream = { 0 };
    uint8_t data[2000];
    for (size_t i = 0; i < sizeof data; i++) {
        uint8_t block[20];
        for (size_t j = 0; j < sizeof block; j++)
            block[j] = (uint8_t)(240 + next_random(&seed) % 16);
        data[i] = block[0];
        telnet_add_data(&stream, &data[i], 1);
        telnet_add_block(&stream, block, next_random(&seed) % sizeof block);
        telnet_add_negotiation(&stream, TELNET_WILL + block[1] % 4, block[2]);
    }
    struct telnet_reader reader = { 0 };
    size_t count = 0;
    for (size_t i = 0; i < stream.length; i++)
        if (telnet_read(&reader, (uint8_t)stream.chars[i]) == TELNET_DATA)
            ck_assert(count < sizeof data && data[count++] == (uint8_t)stream.chars[i]);
    ck_assert_uint_eq(count, sizeof data);
    text_free(&stream);
}
END_TEST

/* qemu-user passes on neither mark and space parity nor a speed that has no name. */
static bool has_linux_termios(void)
{
    const int fd = posix_openpt(O_RDWR | O_NOCTTY);
    struct termios settings = { .c_cflag = CMSPAR | B9600 };
    tcsetattr(fd, TCSANOW, &settings);
    tcgetattr(fd, &settings);
    close(fd);
    return settings.c_cflag & CMSPAR;
}

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, a_bad_name_or_option_is_refused_before_opening);
    tcase_add_test(tests, zeros_as_a_display_shows_them_do_not_mean_octal);
    tcase_add_test(tests, what_is_no_serial_port_is_named_as_such);
    tcase_add_test(tests, a_pty_carries_every_byte);
    if (has_linux_termios()) {
        tcase_add_test(tests, a_pty_takes_any_speed_and_has_it_again_when_reopened);
        tcase_add_test(tests, a_pty_is_set_to_mark_and_then_to_space);
    } else {
        puts("SKIPPED: 2 tests that need Linux's own terminal settings");
    }
    tcase_add_test(tests, a_port_has_one_user_at_a_time);
    tcase_add_test(tests, a_second_reader_is_reported_and_the_port_kept);
    tcase_add_test(tests, a_forbidden_port_names_its_own_group_if_joining_would_help);
    tcase_add_loop_test(tests, a_descriptor_beyond_select_is_refused, 0, 3);
    tcase_add_loop_test(tests, tcp_by_address_and_by_name, 0, 2);
    tcase_add_test(tests, a_refused_connection_says_so);
    tcase_add_test(tests, an_unknown_host_says_so);
    tcase_add_test(tests, closing_during_a_look_up_leaves_no_child);
    tcase_add_test(tests, udp_sends_a_frame_as_one_datagram_and_survives_an_empty_one);
    tcase_add_test(tests, rfc2217_sets_the_line_before_it_is_open);
    tcase_add_loop_test(tests, a_server_without_rfc2217_is_found_out, 0, 2);
    tcase_add_test(tests, telnet_data_survives_any_commands_between);
}
