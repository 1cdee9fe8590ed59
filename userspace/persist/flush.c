// SPDX-License-Identifier: GPL-2.0-only
/* The dirty blocks of a running cache: writing them back, and listing those that are lost. */
#include <inttypes.h>
#include <signal.h>
#include <time.h>

#include <graycache/base.h>

#include "device/status.h"
#include "persist/persist.h"

#define FIRST_PAUSE_MS	5
#define LAST_PAUSE_MS	200
/* For so long may the origin fail all writes. */
#define PATIENCE_S	20

struct state {
	uint64_t dirty;
	uint64_t lost;
	uint64_t written;
	uint64_t troubled;
	bool flushing;
	const char *obstacle;
};

static int read_state(struct state *state, const char *name, struct error *err)
{
	struct json_object *status = status_read(name, err);

	if (!status)
		return -1;
	*state = (struct state) {
		.dirty = status_number(status, "dirty"),
		.lost = status_number(status, "lost"),
		.written = status_number(status, "written_back"),
		.troubled = status_number(status, "troubled"),
		.flushing = status_number(status, "flushing"),
		.obstacle = status_number(status, "suspended") ? "suspended" :
			    status_number(status, "read_only") ? "read-only" : NULL,
	};
	json_object_put(status);
	return 0;
}

static uint64_t left_of(const struct state *state)
{
	return state->dirty - min(state->lost, state->dirty);
}

/* Those that the user's shell has us ignore stay ignored. */
static void hold_signals(sigset_t *held, sigset_t *before)
{
	static const int numbers[] = { SIGINT, SIGTERM, SIGHUP };
	struct sigaction action;

	sigemptyset(held);
	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)
		if (!sigaction(numbers[i], NULL, &action) && action.sa_handler != SIG_IGN)
			sigaddset(held, numbers[i]);
	sigprocmask(SIG_BLOCK, held, before);
}

static time_t seconds_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec;
}

static int wait_until_clean(const struct persist_job *job, struct state *now, const sigset_t *held,
			    struct error *err)
{
	const char *name = job->spec.name;
	const struct state first = *now;
	time_t moved = seconds_now();
	bool warned = false;

	for (long pause = FIRST_PAUSE_MS; left_of(now); pause = min(2 * pause, LAST_PAUSE_MS)) {
		struct timespec nap = { .tv_nsec = pause * 1000000 };
		uint64_t written = now->written;

		if (now->obstacle)
			return error_set(err, "%s is %s, and so cannot write back", name,
					 now->obstacle);
		/* Another flush may have been interrupted, which ends ours too. */
		if (!now->flushing && mapper_message(name, "flush", err))
			return -1;
		job->progress("writing back", left_of(&first) - min(left_of(now), left_of(&first)),
			      left_of(&first));
		if (sigtimedwait(held, NULL, &nap) > 0)
			return error_set(err,
					 "interrupted with %llu blocks still dirty; the same command goes on from here",
					 (u64)now->dirty);
		if (read_state(now, name, err))
			return -1;
		/* A writer makes new dirty blocks as soon as the flush has ended. */
		if (!now->flushing && now->written - first.written >= left_of(&first))
			return 0;
		if (now->written != written || !now->troubled)
			moved = seconds_now();
		if (now->troubled && !warned)
			job->note("the origin of %s fails writes; trying them again", name);
		warned |= !!now->troubled;
		if (seconds_now() - moved > PATIENCE_S)
			return error_set(err,
					 "the origin of %s has failed all writes for %d seconds; %llu blocks stay dirty",
					 name, PATIENCE_S, (u64)now->dirty);
	}
	return 0;
}

int persist_flush(const struct persist_job *job, struct error *err)
{
	const char *name = job->spec.name;
	sigset_t held, before;
	struct error ignored;
	struct state state;
	int status;

	if (read_state(&state, name, err))
		return -1;
	hold_signals(&held, &before);
	status = wait_until_clean(job, &state, &held, err);
	job->progress(NULL, 0, 0);
	if (status && !state.obstacle)
		mapper_message(name, "flush stop", &ignored);
	sigprocmask(SIG_SETMASK, &before, NULL);
	if (status || !state.lost)
		return status;
	if (!job->accept_loss)
		return error_set(err,
				 "%llu dirty blocks of %s are lost; 'graycache lost %s' lists them, and with --accept-loss gives them up",
				 (u64)state.lost, name, name);
	job->note("giving up %" PRIu64 " lost blocks", state.lost);
	return mapper_message(name, "give_up", err);
}

struct blocks {
	uint64_t *numbers;
	size_t count;
};

/* Takes "NEXT BLOCK...". */
static int take_reply(struct blocks *blocks, char *reply, uint64_t *cursor, struct error *err)
{
	uint64_t *numbers = reallocarray(blocks->numbers, blocks->count + strlen(reply) / 2 + 1,
					 sizeof(*numbers));
	char *end;

	if (!numbers)
		return error_set(err, "out of memory");
	blocks->numbers = numbers;
	*cursor = strtoull(reply, &reply, 10);
	for (;; reply = end) {
		numbers[blocks->count] = strtoull(reply, &end, 10);
		if (end == reply)
			return 0;
		blocks->count++;
	}
}

static int ask_for_lost(struct blocks *blocks, const char *name, struct error *err)
{
	uint64_t cursor = 0;
	int status;

	do {
		char message[32], *reply;

		snprintf(message, sizeof(message), "lost %" PRIu64, cursor);
		status = mapper_ask(name, message, &reply, err) ?:
			 take_reply(blocks, reply, &cursor, err);
		free(reply);
	} while (!status && cursor);
	return status;
}

static int ascending(const void *left, const void *right)
{
	const uint64_t *a = left, *b = right;

	return (*a > *b) - (*a < *b);
}

int persist_each_lost(const char *name, void (*visit)(uint64_t offset, uint64_t length),
		      struct error *err)
{
	struct json_object *status = status_read(name, err);
	uint64_t size = status_number(status, "block_size");
	struct blocks blocks = {};
	int result = status ? 0 : -1;

	if (status_number(status, "lost"))
		result = ask_for_lost(&blocks, name, err);
	json_object_put(status);
	if (blocks.count)
		qsort(blocks.numbers, blocks.count, sizeof(*blocks.numbers), ascending);
	for (size_t i = 0; !result && i < blocks.count; i++) {
		uint64_t first = blocks.numbers[i];

		while (i + 1 < blocks.count && blocks.numbers[i + 1] <= blocks.numbers[i] + 1)
			i++;
		visit(first * size, (blocks.numbers[i] + 1 - first) * size);
	}
	free(blocks.numbers);
	return result;
}
