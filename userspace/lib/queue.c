// SPDX-License-Identifier: MIT
/* Hints on their way to the kernel. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "internal.h"

static uint64_t blocks_of(const struct graycache_stream *stream,
			  const struct graycache_range *range)
{
	int shift = __builtin_ctz(stream->block_size);

	if (!range->length)
		return 0;
	return ((range->offset + range->length - 1) >> shift) - (range->offset >> shift) + 1;
}

void lgc_recount(struct graycache_stream *stream)
{
	stream->queued = 0;
	for (size_t i = stream->first; i < stream->count; i++)
		stream->queued += blocks_of(stream, &stream->queue[i]);
}

uint64_t graycache_queued(const struct graycache_stream *stream)
{
	return stream->queued;
}

static int make_room(struct graycache_stream *stream)
{
	struct graycache_range *queue = stream->queue;
	size_t room = MAX(2 * stream->room, 256);

	if (stream->first > stream->count / 2) {
		stream->count -= stream->first;
		memmove(queue, queue + stream->first, stream->count * sizeof(*queue));
		stream->first = 0;
		return 0;
	}
	queue = reallocarray(queue, room, sizeof(*queue));
	if (!queue)
		return lgc_fail(ENOMEM, "out of memory for queued hints");
	stream->queue = queue;
	stream->room = room;
	return 0;
}

int lgc_queue(struct graycache_stream *stream, const struct lgc_map *map, uint64_t offset,
	      uint64_t length)
{
	uint64_t end = offset + MIN(length, UINT64_MAX - offset);
	struct lgc_segment piece;

	while (lgc_map_next(map, &offset, end, &piece)) {
		struct graycache_range range = { .offset = piece.target, .length = piece.length };

		if (stream->count == stream->room && make_room(stream))
			return -1;
		stream->queue[stream->count++] = range;
		stream->queued += blocks_of(stream, &range);
	}
	return 0;
}

int graycache_hint(struct graycache_stream *stream, uint64_t offset, uint64_t length)
{
	if (offset >= stream->map.size)
		return lgc_fail(ERANGE, "offset %" PRIu64 " is past the device's %" PRIu64 " bytes",
				offset, stream->map.size);
	return lgc_queue(stream, &stream->map, offset, length);
}

static void dequeue(struct graycache_stream *stream, uint32_t ranges, uint64_t bytes)
{
	struct graycache_range *next;

	while (ranges--)
		stream->queued -= blocks_of(stream, &stream->queue[stream->first++]);
	if (!bytes)
		return;
	next = &stream->queue[stream->first];
	stream->queued -= blocks_of(stream, next);
	next->offset += bytes;
	next->length -= bytes;
	stream->queued += blocks_of(stream, next);
}

static int append(struct graycache_stream *stream, unsigned int flags)
{
	size_t left = stream->count - stream->first;
	struct graycache_stream_append request = {
		.header.size = sizeof(request),
		.ranges = left ? (uintptr_t)&stream->queue[stream->first] : 0,
		.count = MIN(left, GRAYCACHE_MAX_BATCH),
	};
	int status;

	if (!(flags & GRAYCACHE_FLUSH_WAIT))
		request.header.flags |= GRAYCACHE_APPEND_NOWAIT;
	if ((flags & GRAYCACHE_FLUSH_END) && request.count == left)
		request.header.flags |= GRAYCACHE_APPEND_END;
	status = lgc_request(stream->fd, GRAYCACHE_STREAM_APPEND, &request.header);
	dequeue(stream, request.taken, request.taken_bytes);
	return status;
}

int graycache_flush(struct graycache_stream *stream, unsigned int flags)
{
	if (flags & ~(GRAYCACHE_FLUSH_WAIT | GRAYCACHE_FLUSH_END))
		return lgc_fail(EINVAL, "unknown flags %#x", flags);
	do {
		if (append(stream, flags))
			return errno == EAGAIN ? 1 : -1;
	} while (stream->first < stream->count);
	stream->first = 0;
	stream->count = 0;
	return 0;
}
