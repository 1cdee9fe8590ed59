// SPDX-License-Identifier: GPL-2.0-only
/*
 * usage: ways [-s STEPS] DEVICE ORIGIN
 *        ways -n DEVICE OFFSET
 *        ways -d DEVICE
 *
 * Reads and writes the first 2 MiB of DEVICE in each way of doing I/O, checks every
 * read against a copy, and at the end ORIGIN too. Prints the ways that the device
 * offers. OVERWRITES the device.
 *
 *   -n	only read one block with RWF_NOWAIT, and print how that went
 *   -d	only read two blocks into the same page
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <liburing.h>
#include <linux/aio_abi.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include <graycache/base.h>

#include "util/array.h"

#define SECTOR 512
#define BLOCK 4096
#define BYTES (2 << 20)
#define LARGEST (96 << 10)
/* Requests in flight, each within its own part of the device. */
#define BATCH 4

struct op {
	bool write;
	u64 offset;
	u32 length;
	char *buffer;
};

/**
 * struct way - one way of doing I/O
 * @name: as printed
 * @run: does a batch; returns 0 or an errno
 * @flags: RWF_ flags, or IORING_SETUP_ flags for a ring
 * @fixed: the ring's buffers are registered
 */
struct way {
	const char *name;
	int (*run)(const struct way *way, const struct op *ops);
	int flags;
	bool fixed;
};

static char *shadow, *buffers;
static int direct, buffered;
static u64 chance = 1;
static u32 without_waiting;

static int outcome(const struct op *op, ssize_t result)
{
	if (result == op->length)
		return 0;
	return result < 0 ? (int)-result : EIO;
}

static int transfer(int fd, const struct op *op, const struct iovec *pieces, int count, int flags)
{
	ssize_t result = (op->write ? pwritev2 : preadv2)(fd, pieces, count, op->offset, flags);

	return outcome(op, result < 0 ? -errno : result);
}

static int transfer_whole(int fd, const struct op *op, int flags)
{
	return transfer(fd, op, &(struct iovec){ op->buffer, op->length }, 1, flags);
}

static int by_psync(const struct way *way, const struct op *ops)
{
	int error = 0;

	for (const struct op *op = ops; op < ops + BATCH && !error; op++) {
		error = transfer_whole(direct, op, way->flags);
		without_waiting += !error && (way->flags & RWF_NOWAIT);
		if (error == EAGAIN && (way->flags & RWF_NOWAIT))
			error = transfer_whole(direct, op, 0);
	}
	return error;
}

static int by_vectors(const struct way *way, const struct op *ops)
{
	struct iovec pieces[LARGEST / SECTOR];
	int error = 0;

	for (const struct op *op = ops; op < ops + BATCH && !error; op++) {
		u32 count = 0, length;

		for (u32 done = 0; done < op->length; done += length) {
			length = SECTOR * (1 + gc_random_below(&chance, 11));
			length = min(length, op->length - done);
			pieces[count++] = (struct iovec){ op->buffer + done, length };
		}
		error = transfer(direct, op, pieces, (int)count, 0);
	}
	return error;
}

static int by_page_cache(const struct way *way, const struct op *ops)
{
	int error = 0;

	for (const struct op *op = ops; op < ops + BATCH && !error; op++)
		error = transfer_whole(buffered, op, 0);
	if (!error && fdatasync(buffered))
		error = errno;
	return error ?: posix_fadvise(buffered, 0, 0, POSIX_FADV_DONTNEED);
}

static int by_aio(const struct way *way, const struct op *ops)
{
	struct iocb requests[BATCH], *list[BATCH];
	struct io_event events[BATCH];
	static aio_context_t context;
	int error = 0;

	for (int n = 0; n < BATCH; n++) {
		list[n] = &requests[n];
		requests[n] = (struct iocb){
			.aio_data = n,
			.aio_lio_opcode = ops[n].write ? IOCB_CMD_PWRITE : IOCB_CMD_PREAD,
			.aio_fildes = direct,
			.aio_buf = (uintptr_t)ops[n].buffer,
			.aio_nbytes = ops[n].length,
			.aio_offset = (s64)ops[n].offset,
		};
	}
	if ((!context && syscall(SYS_io_setup, BATCH, &context)) ||
	    syscall(SYS_io_submit, context, BATCH, list) != BATCH ||
	    syscall(SYS_io_getevents, context, BATCH, BATCH, events, NULL) != BATCH)
		err(1, "aio");
	for (int n = 0; n < BATCH; n++)
		error = error ?: outcome(&ops[events[n].data], events[n].res);
	return error;
}

static struct io_uring *ring_for(const struct way *way)
{
	static const struct way *current;
	static struct io_uring ring;

	if (way == current)
		return &ring;
	if (current)
		io_uring_queue_exit(&ring);
	current = way;
	errno = -io_uring_queue_init(BATCH, &ring, way->flags);
	if (!errno && way->fixed)
		errno = -io_uring_register_buffers(&ring,
						   &(struct iovec){ buffers, BATCH * LARGEST }, 1);
	if (errno)
		err(1, "io_uring");
	return &ring;
}

static int by_ring(const struct way *way, const struct op *ops)
{
	static const int codes[2][2] = { { IORING_OP_READ, IORING_OP_WRITE },
					 { IORING_OP_READ_FIXED, IORING_OP_WRITE_FIXED } };
	struct io_uring *ring = ring_for(way);
	struct io_uring_cqe *cqe;
	int error = 0;

	for (int n = 0; n < BATCH; n++) {
		struct io_uring_sqe *sqe = io_uring_get_sqe(ring);

		io_uring_prep_rw(codes[way->fixed][ops[n].write], sqe, direct, ops[n].buffer,
				 ops[n].length, ops[n].offset);
		sqe->user_data = n;
	}
	if (io_uring_submit(ring) != BATCH)
		errx(1, "io_uring takes no requests");
	for (int n = 0; n < BATCH; n++) {
		errno = -io_uring_wait_cqe(ring, &cqe);
		if (errno)
			err(1, "io_uring_wait_cqe");
		error = error ?: outcome(&ops[cqe->user_data], cqe->res);
		io_uring_cqe_seen(ring, cqe);
	}
	return error;
}

static const struct way ways[] = {
	{ .name = "psync", .run = by_psync },
	{ .name = "libaio", .run = by_aio },
	{ .name = "io_uring", .run = by_ring },
	{ .name = "fixed", .run = by_ring, .fixed = true },
	{ .name = "nowait", .run = by_psync, .flags = RWF_NOWAIT },
	{ .name = "fua", .run = by_psync, .flags = RWF_DSYNC },
	{ .name = "vectored", .run = by_vectors },
	{ .name = "buffered", .run = by_page_cache },
	{ .name = "polled", .run = by_ring, .flags = IORING_SETUP_IOPOLL },
};

static void scramble(char *data, size_t length)
{
	u64 word = gc_random(&chance);

	for (size_t n = 0; n < length; n += sizeof(word), word++)
		memcpy(data + n, &word, sizeof(word));
}

/* Mostly at the start of its part, so that one request meets hits and misses, and is split. */
static struct op some_op(u32 part)
{
	u32 unit = gc_random_below(&chance, 4) ? BLOCK : SECTOR;
	u32 range = gc_random_below(&chance, 3) ? LARGEST : BYTES / BATCH - LARGEST;
	u32 most = gc_random_below(&chance, 4) ? 6 * BLOCK : LARGEST;
	struct op op = { .buffer = buffers + (size_t)part * LARGEST };

	op.write = !gc_random_below(&chance, 3);
	op.offset = part * (BYTES / BATCH) + gc_random_below(&chance, range / unit) * unit;
	op.length = (1 + gc_random_below(&chance, most / unit)) * unit;
	scramble(op.buffer, op.length);
	return op;
}

/* Return: false if the device does not offer @way. */
static bool try_way(const struct way *way, unsigned long steps)
{
	for (unsigned long step = 0; step < steps; step++) {
		struct op ops[BATCH];

		for (u32 n = 0; n < BATCH; n++)
			ops[n] = some_op(n);
		errno = way->run(way, ops);
		if (errno == EOPNOTSUPP && !step)
			return false;
		if (errno)
			err(1, "%s", way->name);
		for (const struct op *op = ops; op < ops + BATCH; op++)
			if (op->write)
				memcpy(shadow + op->offset, op->buffer, op->length);
			else if (memcmp(shadow + op->offset, op->buffer, op->length))
				errx(1, "%s: WRONG DATA in %u bytes at %llu", way->name, op->length,
				     op->offset);
	}
	return way->flags != RWF_NOWAIT || without_waiting;
}

static int must_open(const char *path, int flags)
{
	int fd = open(path, flags);

	if (fd < 0)
		err(1, "%s", path);
	return fd;
}

static void try_all(const char *device, const char *origin, unsigned long steps)
{
	buffered = must_open(device, O_RDWR);
	scramble(shadow, BYTES);
	if (pwrite(direct, shadow, BYTES, 0) != BYTES)
		err(1, "%s", device);
	for (size_t n = 0; n < ARRAY_SIZE(ways); n++)
		if (try_way(&ways[n], steps))
			printf("%s ", ways[n].name);
	if (pread(must_open(origin, O_RDONLY | O_DIRECT), buffers, BYTES, 0) != BYTES)
		err(1, "%s", origin);
	if (memcmp(buffers, shadow, BYTES))
		errx(1, "WRONG DATA on the origin");
}

int main(int argc, char **argv)
{
	struct op op = { .length = BLOCK };
	int option = getopt(argc, argv, "s:nd");
	unsigned long steps = option == 's' ? strtoul(optarg, NULL, 10) : 10;

	shadow = aligned_alloc(BLOCK, BYTES);
	buffers = aligned_alloc(BLOCK, BYTES);
	if (!shadow || !buffers || option == '?' || argc - optind != (option == 'd' ? 1 : 2))
		errx(2, "usage: see the top of the source");
	direct = must_open(argv[optind], O_RDWR | O_DIRECT);
	op.buffer = buffers;
	if (option == 'n') {
		op.offset = strtoull(argv[optind + 1], NULL, 10);
		puts(strerror(transfer_whole(direct, &op, RWF_NOWAIT)));
	} else if (option == 'd') {
		const struct iovec twice[] = { { buffers, BLOCK }, { buffers, BLOCK } };

		op.length = 2 * BLOCK;
		puts(strerror(transfer(direct, &op, twice, 2, 0)));
	} else {
		try_all(argv[optind], argv[optind + 1], steps);
	}
	return 0;
}
