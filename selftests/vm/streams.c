// SPDX-License-Identifier: GPL-2.0-only
/* Hint streams through the raw ioctls. */
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/sysinfo.h>

#include "zero_cache.h"

#define WINDOW 256

static const struct graycache_range two_windows = { 0, 2 * WINDOW * ZERO_BLOCK };

static struct graycache_stream_status status_of(int stream)
{
	struct graycache_stream_status status = {};

	request(stream, GRAYCACHE_STREAM_STATUS, &status);
	return status;
}

static short events_of(int stream)
{
	struct pollfd fd = { .fd = stream, .events = POLLOUT };

	return poll(&fd, 1, 0) == 1 ? fd.revents : 0;
}

TEST_F(cache, hinted_blocks_are_fetched_before_they_are_read)
{
	const struct graycache_range ranges[] = { { 4095, 2 }, { 99999, 0 }, { 40960, 4096 } };
	int stream = open_hints(self->device, 0);

	ASSERT_EQ(0, append_hints(stream, ranges, 3, GRAYCACHE_APPEND_END));
	EXPECT_EQ(3, status_of(stream).appended);
	while (status_of(stream).prefetched < 3)
		usleep(1000);
	ASSERT_TRUE(read_zero_blocks(self->device, 0, 2) && read_zero_blocks(self->device, 10, 1));
	EXPECT_EQ(3, status_of(stream).matched);
	EXPECT_EQ(0, status_of(stream).held);
	EXPECT_EQ(0, zero_cache_count("misses"));
}

TEST_F(cache, a_full_window_pushes_back)
{
	const struct graycache_range ranges[] = { { 0, ZERO_BLOCK }, { ZERO_BLOCK, 4 << 20 } };
	struct graycache_stream_append append = { .ranges = (uintptr_t)ranges, .count = 2 };
	int stream = open_hints(self->device, WINDOW);

	EXPECT_EQ(POLLOUT, events_of(stream));
	ASSERT_EQ(0, fcntl(stream, F_SETFL, O_NONBLOCK));
	EXPECT_REFUSED(request(stream, GRAYCACHE_STREAM_APPEND, &append), EAGAIN, "full");
	EXPECT_EQ(1, append.taken);
	EXPECT_EQ((WINDOW - 1) * ZERO_BLOCK, append.taken_bytes);
	EXPECT_EQ(0, events_of(stream));
	ASSERT_TRUE(read_zero_blocks(self->device, 0, WINDOW));
	EXPECT_EQ(POLLOUT, events_of(stream));
	EXPECT_EQ(0, append_hints(stream, ranges, 1, 0));
}

struct writer {
	pthread_t thread;
	int stream;
	int error;
};

static void *write_hints(void *argument)
{
	struct writer *w = argument;

	w->error = append_hints(w->stream, &two_windows, 1, 0);
	return NULL;
}

/* Returns once the thread has filled the window. */
static bool start_writer(struct writer *w, int device)
{
	w->stream = open_hints(device, WINDOW);
	if (w->stream < 0 || pthread_create(&w->thread, NULL, write_hints, w))
		return false;
	while (status_of(w->stream).appended < WINDOW)
		usleep(1000);
	return true;
}

TEST_F(cache, the_reader_wakes_a_waiting_writer)
{
	struct writer w;

	ASSERT_TRUE(start_writer(&w, self->device));
	ASSERT_TRUE(read_zero_blocks(self->device, 0, 2 * WINDOW));
	pthread_join(w.thread, NULL);
	EXPECT_EQ(0, w.error);
	EXPECT_EQ(2 * WINDOW, status_of(w.stream).appended);
}

static void do_nothing(int number)
{
}

TEST_F(cache, so_does_a_signal)
{
	struct writer w;

	sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = do_nothing }, NULL);
	ASSERT_TRUE(start_writer(&w, self->device));
	while (pthread_tryjoin_np(w.thread, NULL)) {
		pthread_kill(w.thread, SIGUSR1);
		usleep(1000);
	}
	EXPECT_EQ(EINTR, w.error);
}

TEST_F(cache, so_does_the_removal_of_the_cache)
{
	struct error err;
	struct writer w;

	ASSERT_TRUE(start_writer(&w, self->device));
	close(self->device);
	self->device = -1;
	ASSERT_EQ(0, mapper_remove(ZERO_NAME, false, &err));
	pthread_join(w.thread, NULL);
	EXPECT_EQ(ENODEV, w.error);
	EXPECT_TRUE(events_of(w.stream) & POLLHUP);
	EXPECT_REFUSED(append_hints(w.stream, NULL, 0, 0), ENODEV, "removed");
}

TEST_F(cache, closing_drops_the_stream)
{
	int stream = open_hints(self->device, 0), copy = dup(stream);

	ASSERT_EQ(0, append_hints(stream, &two_windows, 1, 0));
	close(stream);
	EXPECT_EQ(1, zero_cache_count("streams"));
	close(copy);
	EXPECT_EQ(0, zero_cache_count("streams"));
}

TEST_F(cache, hinting_takes_the_right_to_read)
{
	int write_only = open(mapper_path(ZERO_NAME).text, O_WRONLY), stream;
	int path_only = open(mapper_path(ZERO_NAME).text, O_PATH);

	EXPECT_REFUSED(-open_hints(write_only, 0), EACCES, "not open for reading");
	EXPECT_EQ(-EBADF, open_hints(path_only, 0));
	close(write_only);
	ASSERT_EQ(0, seteuid(NOBODY));
	EXPECT_EQ(-1, open(mapper_path(ZERO_NAME).text, O_RDONLY));
	stream = open_hints(self->device, 0);
	ASSERT_GE(stream, 0);
	EXPECT_EQ(0, append_hints(stream, &two_windows, 1, 0));
}

TEST_F(cache, limits)
{
	int stream = -1;

	EXPECT_REFUSED(-open_hints(self->device, GRAYCACHE_MAX_WINDOW + 1), E2BIG, "limit");
	for (int n = 0; n < GRAYCACHE_MAX_STREAMS; n++) {
		const struct graycache_range range = { n << 20, 1 << 16 };

		stream = open_hints(self->device, WINDOW);
		ASSERT_EQ(0, append_hints(stream, &range, 1, 0));
	}
	EXPECT_REFUSED(-open_hints(self->device, WINDOW), EMFILE, "limit of 32");
	close(stream);
	EXPECT_GE(open_hints(self->device, WINDOW), 0);
}

/* Of the module's large allocations, which are all that grows with a window. */
static long long module_bytes(void)
{
	FILE *areas = fopen("/proc/vmallocinfo", "r");
	long long bytes = 0;
	char line[256];

	while (areas && fgets(line, sizeof(line), areas))
		if (strstr(line, "[dm_graycache]"))
			bytes += strtoll(line + strcspn(line, " "), NULL, 10);
	if (areas)
		fclose(areas);
	return bytes;
}

TEST_F_TIMEOUT(cache, a_user_has_a_bounded_part_of_the_memory, 600)
{
	struct graycache_record_open record = { .device_fd = self->device };
	long long before = module_bytes();
	struct sysinfo machine;

	ASSERT_EQ(0, sysinfo(&machine));
	ASSERT_EQ(0, seteuid(NOBODY));
	for (int n = 0; n < GRAYCACHE_MAX_RECORDERS; n++) {
		record.records = GRAYCACHE_MAX_RECORDS;
		EXPECT_EQ(0, request(open_control(), GRAYCACHE_RECORD_OPEN, &record));
	}
	for (int n = 0; n < GRAYCACHE_MAX_STREAMS; n++)
		EXPECT_GE(open_hints(self->device, GRAYCACHE_MAX_WINDOW), 0);
	ASSERT_EQ(0, seteuid(0));
	EXPECT_GT(module_bytes() - before, machine.totalram * machine.mem_unit / 32);
	/* Each area has a guard page. */
	EXPECT_LE(module_bytes() - before, machine.totalram * machine.mem_unit / 16 + (2 << 20));
}

TEST_F(cache, windows_go_with_the_cache)
{
	int stream = open_hints(self->device, 1 << 17);
	struct error err;

	ASSERT_EQ(0, append_hints(stream, &two_windows, 1, 0));
	EXPECT_GT(module_bytes(), 8 << 20);
	close(self->device);
	self->device = -1;
	ASSERT_EQ(0, mapper_remove(ZERO_NAME, false, &err));
	EXPECT_LT(module_bytes(), 1 << 20);
	EXPECT_EQ(2 * WINDOW, status_of(stream).appended);
}

static bool put(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY);
	bool ok = fd >= 0 && write(fd, text, strlen(text)) == strlen(text);

	close(fd);
	return ok;
}

/* Joins a control group of 32 MiB, in a mount namespace that goes with the process. */
static bool confine(void)
{
	return !unshare(CLONE_NEWNS) && !mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) &&
	       !mount("none", "/tmp", "cgroup2", 0, NULL) &&
	       put("/tmp/cgroup.subtree_control", "+memory") &&
	       (!mkdir("/tmp/streams", 0755) || errno == EEXIST) &&
	       put("/tmp/streams/memory.max", "32M") && put("/tmp/streams/cgroup.procs", "0");
}

TEST_F(cache, memory_is_charged_to_the_caller)
{
	struct graycache_graph_load graph = { .device_fd = self->device, .count = 4 << 20 };
	struct graycache_record_open record = {
		.device_fd = self->device,
		.records = GRAYCACHE_MAX_RECORDS,
	};
	int stream = open_hints(self->device, 1 << 19);

	ASSERT_GE(stream, 0);
	close(stream);
	ASSERT_TRUE(confine());
	EXPECT_REFUSED(-open_hints(self->device, 1 << 19), ENOMEM, "memory");
	EXPECT_REFUSED(request(open_control(), GRAYCACHE_RECORD_OPEN, &record), ENOMEM, "memory");
	EXPECT_REFUSED(request(open_control(), GRAYCACHE_GRAPH_LOAD, &graph), ENOMEM, "memory");
	EXPECT_GE(open_hints(self->device, WINDOW), 0);
}

TEST_HARNESS_MAIN
