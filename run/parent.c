/* A signal to our process is meant for the job, and we pass it on. One to our process group has reached the job already.
 * Nothing in a signal tells which it was, so a third process stays in the group, as a witness. */
#define _GNU_SOURCE
#include "parent.h"

#include <dirent.h>
#include <err.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

static const int TIMERS[] = {ITIMER_REAL, ITIMER_VIRTUAL, ITIMER_PROF};
enum { TIMER_COUNT = sizeof TIMERS / sizeof *TIMERS };

struct witness {
    pid_t process;
    int socket;
};

static sigset_t only(int signal) {
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, signal);
    return set;
}

/* Takes a blocked signal, if it is pending. */
static int take_pending(int signal) {
    sigset_t set = only(signal);
    return sigtimedwait(&set, NULL, &(struct timespec){0, 0}) == signal;
}

/* Whoever is at the other end of a pipe must see the job close it. */
static void close_all_but(int first, int second) {
    DIR *folder = opendir("/proc/self/fd");
    for (struct dirent *entry; folder && (entry = readdir(folder));) {
        int file = atoi(entry->d_name);
        if (*entry->d_name != '.' && file != first && file != second && file != dirfd(folder)) {
            close(file);
        }
    }
    if (folder) {
        closedir(folder);
    }
}

/* A child that does not outlive us. */
static pid_t fork_bound(void) {
    pid_t parent = getpid(), child = fork();
    if (child < 0) {
        err(FAILED, "fork");
    }
    if (!child && (prctl(PR_SET_PDEATHSIG, SIGKILL) || getppid() != parent)) {
        _exit(FAILED);
    }
    return child;
}

/* All signals are blocked, so they wait in the witness until we ask for them. */
static struct witness start_witness(void) {
    int sockets[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, sockets)) {
        err(FAILED, "socketpair");
    }
    pid_t process = fork_bound();
    if (!process) {
        /* `pkill polymix-run` must not look like a signal to the group. */
        prctl(PR_SET_NAME, "witness");
        close_all_but(sockets[1], -1);
        for (int signal; recv(sockets[1], &signal, sizeof signal, 0) > 0;) {
            send(sockets[1], &(int){take_pending(signal)}, sizeof(int), MSG_NOSIGNAL);
        }
        _exit(0);
    }
    close(sockets[1]);
    return (struct witness){process, sockets[0]};
}

/* Linux signals the newest members of a group first, so the witness has a signal before we do. */
static int went_to_group(struct witness witness, int signal) {
    int status, is_witnessed = 0;
    /* The group was stopped, and then we alone were continued. */
    int was_stopped = waitpid(witness.process, &status, WNOHANG | WUNTRACED) > 0 && WIFSTOPPED(status);
    if (was_stopped) {
        kill(witness.process, SIGCONT);
    }
    if (send(witness.socket, &signal, sizeof signal, MSG_NOSIGNAL) > 0) {
        recv(witness.socket, &is_witnessed, sizeof is_witnessed, 0);
    }
    return is_witnessed && !(was_stopped && signal == SIGCONT);
}

static void pass_on(siginfo_t *signal, pid_t child, struct witness witness) {
    int number = signal->si_signo;
    if (number == SIGCHLD && signal->si_code > SI_USER) {
        return;
    }
    /* Had the job been the leader of our group, it could not have left it. */
    if (went_to_group(witness, number) && (getpgid(child) == getpgrp() || getpgrp() != getpid())) {
        return;
    }
    /* The job takes us for its parent. */
    pid_t target = signal->si_code <= SI_USER && signal->si_pid == child ? getppid() : child;
    /* A queued signal keeps its value and its sender. */
    if (target > 0 && (signal->si_code != SI_QUEUE || syscall(SYS_rt_sigqueueinfo, target, number, signal))) {
        kill(target, number);
    }
}

/* The shell must see us stop with the job. */
static void stop_like(pid_t child, int signal) {
    sigset_t set = only(signal);
    siginfo_t later = {.si_signo = 0};
    raise(signal);
    /* From here on a SIGCONT cancels that signal. One that came before has shown in the job. */
    if (!waitid(P_PID, (id_t)child, &later, WCONTINUED | WEXITED | WNOHANG | WNOWAIT) && later.si_signo) {
        take_pending(signal);
    }
    sigprocmask(SIG_UNBLOCK, &set, NULL);
    sigprocmask(SIG_BLOCK, &set, NULL);
}

static int supervise(pid_t child, struct witness witness, const sigset_t *all) {
    for (int status;;) {
        siginfo_t signal;
        if (waitpid(child, &status, WNOHANG | WUNTRACED) != child) {
            if (sigwaitinfo(all, &signal) > 0) {
                pass_on(&signal, child, witness);
            }
        } else if (!WIFSTOPPED(status)) {
            return status;
        } else if (WSTOPSIG(status) != SIGSTOP) {
            /* Whoever sends SIGSTOP to the job alone will continue it alone, too. */
            stop_like(child, WSTOPSIG(status));
        }
    }
}

int fork_and_wait(int kept, int *status) {
    sigset_t all, mask;
    struct sigaction by_default = {.sa_handler = SIG_DFL}, inherited;
    struct itimerval timers[TIMER_COUNT];
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &mask);
    sigaction(SIGCHLD, &by_default, &inherited);
    /* Timers last through `exec`, but not through `fork`. */
    for (int index = 0; index < TIMER_COUNT; index++) {
        setitimer(TIMERS[index], &(struct itimerval){{0, 0}, {0, 0}}, &timers[index]);
    }
    pid_t child = fork_bound();
    if (!child) {
        sigaction(SIGCHLD, &inherited, NULL);
        for (int index = 0; index < TIMER_COUNT; index++) {
            setitimer(TIMERS[index], &timers[index], NULL);
        }
        sigprocmask(SIG_SETMASK, &mask, NULL);
        return 0;
    }
    close_all_but(STDERR_FILENO, kept);
    struct witness witness = start_witness();
    *status = supervise(child, witness, &all);
    kill(witness.process, SIGKILL);
    waitpid(witness.process, NULL, 0);
    return 1;
}

int end_like(int status) {
    if (WIFSIGNALED(status)) {
        sigset_t fatal = only(WTERMSIG(status));
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
        signal(WTERMSIG(status), SIG_DFL);
        sigprocmask(SIG_UNBLOCK, &fatal, NULL);
        raise(WTERMSIG(status));
    }
    return WEXITSTATUS(status);
}
