/*
 * Runs inside test containers, where there may be no shell.
 *
 *   treetool mutate DIR SEED COUNT   makes COUNT seeded changes, as awkward as a tree can be
 *   treetool dump DIR [coarse]       prints all that a snapshot must keep; `coarse` leaves out
 *                                    what the engine cannot carry
 *   treetool map FILE                writes through a shared mapping at each SIGUSR1
 *   treetool eat MEGABYTES           touches that much memory
 *   treetool cat FILE | sleep        for images that have nothing else
 */
#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define CAPABILITY "security.capability"

enum {
    BLOCK = 65536,
    NAME_ROOM = 256
};

static uint64_t random_state;

static void must(bool condition, const char *what)
{
    if (!condition) {
        perror(what);
        exit(1);
    }
}

static size_t below(size_t limit)
{
    random_state = random_state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (size_t)(random_state >> 33) % limit;
}

static int is_real(const struct dirent *entry)
{
    return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
}

struct listing {
    struct dirent **entries;
    size_t count;
};

static struct listing list(int directory)
{
    struct listing listing;
    int count = scandirat(directory, ".", &listing.entries, is_real, alphasort);
    must(count >= 0, "scandir");
    listing.count = (size_t)count;
    return listing;
}

static void free_listing(struct listing listing)
{
    for (size_t i = 0; i < listing.count; i++)
        free(listing.entries[i]);
    free(listing.entries);
}

static int enter(int directory, const char *name)
{
    return openat(directory, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW);
}

static void remove_all(int directory, const char *name)
{
    int inner = enter(directory, name);
    if (inner >= 0) {
        struct listing listing = list(inner);
        for (size_t i = 0; i < listing.count; i++)
            remove_all(inner, listing.entries[i]->d_name);
        free_listing(listing);
        close(inner);
    }
    unlinkat(directory, name, inner >= 0 ? AT_REMOVEDIR : 0);
}

/* Few names, so that changes keep landing on what earlier ones made. */
static const char *random_name(void)
{
    static char longest[NAME_ROOM];
    static const char *const names[] = {"a",           "b",           "a.b",       "a-",
                                        "lib",         "two words",   "new\nline", "e\xcc\x81",
                                        "\xc3\xa9",    "bad\xff\xfe", "-rf",       "._apple",
                                        "back\\slash", "100%41",      longest};
    memset(longest, 'L', sizeof(longest) - 1);
    return names[below(COUNT_OF(names))];
}

static int random_directory(int root)
{
    int directory = enter(root, ".");
    for (int inner; below(4) && (inner = enter(directory, random_name())) >= 0; directory = inner)
        close(directory);
    return directory;
}

static void write_noise(int fd, off_t offset, size_t length)
{
    char *bytes = malloc(length + 1);
    must(bytes != NULL, "malloc");
    for (size_t i = 0; i < length; i++)
        bytes[i] = (char)(below(256) | 1);
    must(pwrite(fd, bytes, length, offset) == (ssize_t)length, "write");
    free(bytes);
}

static void make_file(int directory, const char *name)
{
    static const size_t sizes[] = {0, 1, 511, 512, 4097, 70000, 70000, 1300000};
    remove_all(directory, name);
    int fd = openat(directory, name, O_WRONLY | O_CREAT | O_EXCL, 0644);
    must(fd >= 0, "create");
    write_noise(fd, below(8) ? 0 : 3 * BLOCK, sizes[below(COUNT_OF(sizes))]);
    must(below(10) || ftruncate(fd, 8 * BLOCK) == 0, "truncate");
    close(fd);
}

/* Made anew, so that in a root filesystem it hides what a lower layer has there. */
static void make_directory(int directory, const char *name)
{
    remove_all(directory, name);
    must(mkdirat(directory, name, 0755) == 0, "mkdir");
}

static void add_directory(int directory, const char *name)
{
    int inner = enter(directory, name);
    if (inner < 0)
        make_directory(directory, name);
    else
        close(inner);
}

static void make_symlink(int directory, const char *name)
{
    static const char *const targets[] = {"a", "nowhere", "/etc/passwd", "../../../../../../above",
                                          "bad\xff/\n"};
    remove_all(directory, name);
    must(symlinkat(targets[below(COUNT_OF(targets))], directory, name) == 0, "symlink");
}

static void make_fifo(int directory, const char *name)
{
    remove_all(directory, name);
    must(mkfifoat(directory, name, 0640) == 0, "mkfifo");
}

static int open_file(int directory, const char *name, struct stat *status)
{
    bool is_file =
        fstatat(directory, name, status, AT_SYMLINK_NOFOLLOW) == 0 && S_ISREG(status->st_mode);
    return is_file ? openat(directory, name, O_RDWR) : -1;
}

/*
 * An overlay parts a lower file from its other names when it is written; so all are made together.
 */
static void make_hard_links(int directory, const char *name)
{
    const char *other = random_name();
    make_file(directory, name);
    if (strcmp(name, other) == 0)
        return;
    int inner = enter(directory, other);
    remove_all(inner >= 0 ? inner : directory, other);
    must(linkat(directory, name, inner >= 0 ? inner : directory, other, 0) == 0, "link");
    if (inner >= 0)
        close(inner);
}

static void edit_in_secret(int directory, const char *name)
{
    struct stat status;
    int fd = open_file(directory, name, &status);
    if (fd < 0)
        return;
    if (status.st_size)
        write_noise(fd, (off_t)below((size_t)status.st_size), 1);
    must(futimens(fd, (struct timespec[]){status.st_atim, status.st_mtim}) == 0, "futimens");
    close(fd);
}

static void change_metadata(int directory, const char *name)
{
    static const mode_t modes[] = {0, 0600, 04755, 02750, 01777, 0444};
    static const uid_t owners[] = {0, 1000, 54321};
    struct timespec time = {(time_t)below(2000000000) + 1, (long)below(1000000000)};
    struct stat status;
    if (fstatat(directory, name, &status, AT_SYMLINK_NOFOLLOW) < 0)
        return;
    must(fchownat(directory, name, owners[below(3)], owners[below(3)], AT_SYMLINK_NOFOLLOW) == 0,
         "chown");
    must(S_ISLNK(status.st_mode) ||
             fchmodat(directory, name, modes[below(COUNT_OF(modes))], 0) == 0,
         "chmod");
    must(utimensat(directory, name, (struct timespec[]){time, time}, AT_SYMLINK_NOFOLLOW) == 0,
         "utimensat");
}

static void set_attributes(int directory, const char *name)
{
    static const uint32_t bind_service[] = {0x02000001, 1 << 10, 0, 0, 0};
    struct stat status;
    int fd = open_file(directory, name, &status);
    if (fd < 0)
        return;
    must(fsetxattr(fd, "user.note", "x\0y", below(3) + 1, 0) == 0, "setxattr");
    must(below(2) || fsetxattr(fd, CAPABILITY, bind_service, sizeof(bind_service), 0) == 0,
         "setcap");
    close(fd);
}

static void mutate(int root, size_t count)
{
    static void (*const changes[])(int, const char *) = {
        make_file,       make_file,       make_file,      add_directory,
        add_directory,   add_directory,   make_directory, make_symlink,
        make_fifo,       make_hard_links, edit_in_secret, edit_in_secret,
        change_metadata, set_attributes,  set_attributes, remove_all};
    while (count--) {
        int directory = random_directory(root);
        changes[below(COUNT_OF(changes))](directory, random_name());
        close(directory);
    }
    must(fchown(root, (uid_t)below(3), (gid_t)below(3)) == 0 &&
             fchmod(root, below(2) ? 03775 : 0755) == 0,
         "the root");
}

static void dump_content(int fd, bool coarse)
{
    static unsigned char block[BLOCK];
    uint64_t hash = 0;
    ssize_t length;
    while ((length = read(fd, block, sizeof(block))) > 0)
        for (ssize_t i = 0; i < length; i++)
            hash = hash * UINT64_C(0x100000001b3) + block[i] + 1;
    must(length == 0, "read");
    printf(" content=%" PRIx64 " cap=%zd", hash, fgetxattr(fd, CAPABILITY, NULL, 0));
    if (!coarse)
        printf(" note=%zd", fgetxattr(fd, "user.note", NULL, 0));
}

/* Names that share an inode get the same number, in the order that they are met. */
static size_t identity_of(const struct stat *status)
{
    static ino_t seen[100000];
    static size_t count;
    size_t at = 0;
    while (at < count && seen[at] != status->st_ino)
        at++;
    must(at < COUNT_OF(seen), "too many files");
    seen[at] = status->st_ino;
    count += at == count;
    return at;
}

static void dump_entry(int directory, const char *name, const struct stat *status, bool coarse)
{
    static char target[4096];
    for (const char *c = name; *c; c++)
        printf(*c > ' ' && *c < 127 ? "%c" : "\\%o", (unsigned char)*c);
    printf(" %o %u:%u %jd.%ld", status->st_mode, status->st_uid, status->st_gid,
           (intmax_t)status->st_mtime, coarse ? 0 : status->st_mtim.tv_nsec);
    if (S_ISLNK(status->st_mode))
        printf(" -> %.*s", (int)readlinkat(directory, name, target, sizeof(target)), target);
    if (S_ISREG(status->st_mode)) {
        int fd = openat(directory, name, O_RDONLY);
        must(fd >= 0, name);
        printf(" size=%jd same=%zu", (intmax_t)status->st_size, identity_of(status));
        dump_content(fd, coarse);
        close(fd);
    }
    printf("\n");
}

static void dump(int directory, const char *name, int depth, bool coarse)
{
    struct stat status;
    must(fstatat(directory, name, &status, AT_SYMLINK_NOFOLLOW) == 0, name);
    printf("%*s", depth, "");
    dump_entry(directory, name, &status, coarse);
    int inner = enter(directory, name);
    if (inner < 0)
        return;
    struct listing listing = list(inner);
    for (size_t i = 0; i < listing.count; i++)
        dump(inner, listing.entries[i]->d_name, depth + 1, coarse);
    free_listing(listing);
    close(inner);
}

static void write_through_mapping(const char *path)
{
    sigset_t wanted;
    int number;
    int fd = open(path, O_RDWR | O_CREAT, 0644);
    must(!sigemptyset(&wanted) && !sigaddset(&wanted, SIGUSR1) &&
             !sigprocmask(SIG_BLOCK, &wanted, NULL),
         "sigprocmask");
    must(fd >= 0 && ftruncate(fd, 1) == 0, path);
    char *byte = mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    must(byte != MAP_FAILED && close(fd) == 0, "mmap");
    for (*byte = '0'; sigwait(&wanted, &number) == 0;)
        ++*byte;
}

static void eat(size_t megabytes)
{
    must(mmap(NULL, megabytes << 20, PROT_READ | PROT_WRITE,
              MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0) != MAP_FAILED,
         "mmap");
}

static void print_file(const char *path)
{
    FILE *file = fopen(path, "r");
    must(file != NULL, path);
    for (int c; (c = getc(file)) != EOF;)
        must(putchar(c) != EOF, "write");
    must(fclose(file) == 0, path);
}

int main(int argc, char **argv)
{
    const char *verb = strstr(argv[0], "sleep") || argc < 3 ? "sleep" : argv[1];
    if (strcmp(verb, "mutate") == 0 && argc == 5) {
        random_state = strtoull(argv[3], NULL, 10);
        mutate(enter(AT_FDCWD, argv[2]), strtoul(argv[4], NULL, 10));
    } else if (strcmp(verb, "dump") == 0) {
        dump(AT_FDCWD, argv[2], 0, argc > 3);
    } else if (strcmp(verb, "map") == 0) {
        write_through_mapping(argv[2]);
    } else if (strcmp(verb, "eat") == 0) {
        eat(strtoul(argv[2], NULL, 10));
    } else if (strcmp(verb, "cat") == 0) {
        print_file(argv[2]);
    } else {
        pause();
    }
    return fflush(stdout) != 0;
}
