// Preloaded into a process on Linux, this makes file names below $CASELESS_ROOT ignore case and keep their
// spelling, as on the disks of macOS and Windows. It covers the calls that git, Node and the shell make with glibc.
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>

#define NEXT(name) ((long (*)(long, ...))dlsym(RTLD_NEXT, name))

// `path`, which starts at the folder `at`, with each name as the disk has it.
static long spelled(long at, long given, char *out) {
  const char *path = (const char *)given, *root = getenv("CASELESS_ROOT");
  char link[32] = "/proc/self/cwd";
  long length = 0;
  if (!root || !path || !*path) return given;
  if (*path != '/') {
    if ((int)at != AT_FDCWD) sprintf(link, "/proc/self/fd/%d", (int)at);
    if ((length = NEXT("readlink")((long)link, out, PATH_MAX)) < 0) return given;
    out[length++] = '/';
  }
  strcpy(out + length, path);
  if (strncmp(out, root, strlen(root)) || out[strlen(root)] != '/') return given;
  for (char *slash = out + strlen(root); slash && *slash; slash = strchr(slash + 1, '/')) {
    size_t size = strcspn(slash + 1, "/");
    *slash = 0;
    DIR *folder = (DIR *)NEXT("opendir")((long)out);
    *slash = '/';
    if (!folder) break;
    for (struct dirent *entry; (entry = readdir(folder));)
      if (strlen(entry->d_name) == size && !strncasecmp(entry->d_name, slash + 1, size))
        memcpy(slash + 1, entry->d_name, size);
    closedir(folder);
  }
  return (long)out;
}

// The assembler's name spares us each function's own declaration.
#define WRAP(name, ...)                                                            \
  long wrap_##name(long a, long b, long c, long d, long e, long f) __asm__(#name); \
  long wrap_##name(long a, long b, long c, long d, long e, long f) {               \
    char one[2 * PATH_MAX], two[2 * PATH_MAX];                                     \
    __VA_ARGS__;                                                                   \
    return NEXT(#name)(a, b, c, d, e, f);                                          \
  }
#define FIRST(name) WRAP(name, a = spelled(AT_FDCWD, a, one))
#define AFTER_FOLDER(name) WRAP(name, b = spelled(a, b, one))

FIRST(open) FIRST(open64) FIRST(fopen) FIRST(fopen64) FIRST(opendir) FIRST(scandir) FIRST(scandir64)
FIRST(stat) FIRST(stat64) FIRST(lstat) FIRST(lstat64) FIRST(access) FIRST(readlink) FIRST(chdir)
FIRST(chmod) FIRST(mkdir) FIRST(rmdir) FIRST(unlink)
AFTER_FOLDER(openat) AFTER_FOLDER(openat64) AFTER_FOLDER(fstatat) AFTER_FOLDER(fstatat64) AFTER_FOLDER(statx)
AFTER_FOLDER(utimensat) AFTER_FOLDER(unlinkat)
WRAP(symlink, b = spelled(AT_FDCWD, b, two))
WRAP(link, a = spelled(AT_FDCWD, a, one), b = spelled(AT_FDCWD, b, two))
// Node calls statx by its number.
WRAP(syscall, if (a == SYS_statx) c = spelled(b, c, one))
// A rename gives the last name the new spelling.
WRAP(rename, {
  const char *slash = strrchr((char *)b, '/'), *name = slash ? slash + 1 : (char *)b;
  a = spelled(AT_FDCWD, a, one), b = spelled(AT_FDCWD, b, two);
  if (b == (long)two && !strcmp((char *)a, two)) strcpy(strrchr(two, '/') + 1, name);
})
