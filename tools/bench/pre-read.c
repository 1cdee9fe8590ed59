// SPDX-License-Identifier: GPL-2.0-only
/*
 * pre-read THREADS <LIST | tar -cf - -T -
 *
 * The baseline of tar.sh: what a user can do without graycache. Threads read the
 * listed files into the page cache, and each path is passed on, in order, once its
 * file is there. A short pipe holds them back, so that nothing is evicted unread.
 */
#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MAX_THREADS	256
/* Files that may be read beyond one that the disk is slow to give. */
#define AHEAD		512
#define PIPE_BYTES	4096

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t moved = PTHREAD_COND_INITIALIZER;
static char *done[AHEAD];
static size_t taken, passed;

static void read_file(const char *path)
{
	int fd = open(path, O_RDONLY);
	char byte;
	off_t size;

	if (fd < 0)
		err(1, "%s", path);
	/* One request, and no copying: the last byte only tells when the rest is there. */
	size = lseek(fd, 0, SEEK_END);
	if (size > 0 && (readahead(fd, 0, size) || pread(fd, &byte, 1, size - 1) != 1))
		err(1, "%s", path);
	close(fd);
}

static void pass_on(void)
{
	for (; done[passed % AHEAD]; passed++) {
		puts(done[passed % AHEAD]);
		free(done[passed % AHEAD]);
		done[passed % AHEAD] = NULL;
		pthread_cond_broadcast(&moved);
	}
	fflush(stdout);
}

static void *read_files(void *unused)
{
	pthread_mutex_lock(&lock);
	for (;;) {
		size_t room = 0, place;
		char *path = NULL;

		while (taken - passed == AHEAD)
			pthread_cond_wait(&moved, &lock);
		if (getline(&path, &room, stdin) < 0) {
			free(path);
			break;
		}
		place = taken++;
		pthread_mutex_unlock(&lock);
		path[strcspn(path, "\n")] = '\0';
		read_file(path);
		pthread_mutex_lock(&lock);
		done[place % AHEAD] = path;
		pass_on();
	}
	pthread_mutex_unlock(&lock);
	return NULL;
}

int main(int argc, char **argv)
{
	size_t count = argc == 2 ? strtoul(argv[1], NULL, 10) : 0;
	pthread_t threads[MAX_THREADS];

	if (!count || count > MAX_THREADS)
		errx(2, "usage: pre-read THREADS <LIST");
	if (fcntl(STDOUT_FILENO, F_SETPIPE_SZ, PIPE_BYTES) < 0)
		err(1, "the output must be a pipe");
	for (size_t i = 0; i < count; i++)
		if (pthread_create(&threads[i], NULL, read_files, NULL))
			errx(1, "cannot start a thread");
	while (count)
		pthread_join(threads[--count], NULL);
	return 0;
}
