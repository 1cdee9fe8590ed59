// SPDX-License-Identifier: GPL-2.0-only
/*
 * The hints that do not fit in the window are fed by a process of their own.
 * Whatever befalls that one, the command runs on and its status is passed on.
 */
#include <inttypes.h>
#include <linux/graycache.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/live.h"
#include "cli/trace_options.h"
#include "device/cache.h"
#include "device/feed.h"

enum { OPT_HINTS = 256, OPT_FILES, OPT_WINDOW, OPT_WITH_WRITES, OPT_STATS };

struct run {
	const char *name;
	const char *trace;
	const char *files;
	char **command;
	struct trace_options trace_options;
	uint32_t window;
	bool stats;
};

static void parse(struct run *run, int argc, char **argv)
{
	static const struct option options[] = {
		{ "hints", required_argument, NULL, OPT_HINTS },
		{ "files", required_argument, NULL, OPT_FILES },
		{ "window", required_argument, NULL, OPT_WINDOW },
		{ "with-writes", no_argument, NULL, OPT_WITH_WRITES },
		{ "stats", no_argument, NULL, OPT_STATS },
		TRACE_OPTIONS,
		{}
	};
	bool for_trace = false;
	int option;

	run->command = cli_split_command(&argc, argv);
	run->trace_options.reads_only = true;
	while ((option = cli_option(argc, argv, "", options)) != -1) {
		if (option == OPT_HINTS)
			run->trace = optarg;
		else if (option == OPT_FILES)
			run->files = optarg;
		else if (option == OPT_WINDOW)
			run->window = cli_count("--window", optarg, 1, GRAYCACHE_MAX_WINDOW);
		else if (option == OPT_WITH_WRITES)
			run->trace_options.reads_only = false;
		else if (option == OPT_STATS)
			run->stats = true;
		else
			for_trace |= cli_trace_option(&run->trace_options, option, optarg);
	}
	run->name = cli_cache_name(argc, argv);
	cli_no_more_operands(argc, argv);
	if (!run->trace == !run->files)
		cli_usage("give either --hints TRACE or --files LIST");
	if (run->files && (for_trace || !run->trace_options.reads_only))
		cli_usage("the options for reading a trace do not apply to --files");
}

static void show_progress(const struct feed *feed)
{
	cli_progress("Hinting", feed->entries, 0);
}

static void note_skipped(struct feed *feed)
{
	if (feed->skipped)
		cli_note("skipped %" PRIu64 " of %" PRIu64 " hints; the first: %s", feed->skipped,
			 feed->entries, feed->first_skipped.text);
	feed->entries = 0;
	feed->skipped = 0;
}

static void note_stats(struct graycache_stream *stream)
{
	struct graycache_stats stats;

	if (graycache_get_stats(stream, &stats, sizeof(stats)))
		cli_note("%s", graycache_error());
	else
		cli_note("%" PRIu64 " blocks hinted, %" PRIu64 " read, %" PRIu64 " passed over, %"
			 PRIu64 " prefetched; a window of %" PRIu64, stats.flushed, stats.matched,
			 stats.skipped, stats.prefetched, stats.window);
}

/* Returns its pid, or -1. It inherits our blocked signals, so Ctrl-C does not end it. */
static pid_t start_feeder(struct feed *feed)
{
	pid_t parent = getpid(), pid = fork();
	struct error err;

	if (pid < 0)
		cli_note("the hints end early: cannot fork: %m");
	if (pid)
		return pid;
	if (prctl(PR_SET_PDEATHSIG, SIGKILL) || getppid() != parent)
		_exit(EXIT_FAILURE);
	if (feed_finish(feed, &err)) {
		cli_note("the hints end early, and the command runs on: %s", err.text);
		feed_finish(feed, &err);
	}
	_exit(EXIT_SUCCESS);
}

/* Returns 0 once @child has ended, or else an exit status. */
static int run_fed(const struct run *run, struct feed *feed, struct child *child)
{
	const char *source = run->trace ?: run->files;
	struct error err;
	pid_t feeder;
	int status;

	if (feed_start(feed, mapper_path(run->name).text, run->window, &err))
		return cli_fail(&err);
	if (run->files && feed->skipped && feed->skipped == feed->entries) {
		cli_note("no file of the list can be read; the first: %s",
			 feed->first_skipped.text);
		return EXIT_FAILURE;
	}
	if (!feed->entries)
		cli_note("%s holds nothing to hint", source);
	note_skipped(feed);
	status = child_start(child, run->command, source && !strcmp(source, "-"));
	if (status)
		return status;
	feeder = feed_has_more(feed) ? start_feeder(feed) : -1;
	while (!child_has_ended(child))
		;
	if (feeder > 0 && !kill(feeder, SIGKILL))
		waitpid(feeder, NULL, 0);
	note_skipped(feed);
	if (run->stats)
		note_stats(feed->stream);
	return 0;
}

/* Shared with the feeder, so that its count of skipped hints outlives it. */
static struct feed *new_feed(struct error *err)
{
	struct feed *feed = mmap(NULL, sizeof(*feed), PROT_READ | PROT_WRITE,
				 MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	if (feed != MAP_FAILED)
		return feed;
	error_set(err, "out of memory");
	return NULL;
}

static int run_main(int argc, char **argv)
{
	struct trace *trace = NULL;
	struct lines list = {};
	struct child child = {};
	struct run run = {};
	struct feed *feed;
	struct error err;
	int status;

	parse(&run, argc, argv);
	feed = cache_find_node(run.name, &err) ? NULL : new_feed(&err);
	if (!feed)
		return cli_fail(&err);
	feed->progress = show_progress;
	if (run.trace) {
		trace = cli_trace_open_requests(run.trace, &run.trace_options, &err);
		feed->next = feed_next_request;
		feed->source = trace;
	} else if (!lines_open(&list, run.files, true, &err)) {
		feed->next = feed_next_file;
		feed->source = &list;
	}
	status = feed->source ? run_fed(&run, feed, &child) : cli_fail(&err);
	graycache_close(feed->stream);
	munmap(feed, sizeof(*feed));
	lines_close(&list);
	trace_close(trace);
	return status ?: child_exit_status(&child);
}

static const struct command run_command = {
	.name = "run",
	.summary = "run a command, and tell a cache what it will read",
	.run = run_main,
	.help =
	"Usage: graycache run NAME --hints TRACE [OPTIONS] -- COMMAND...\n"
	"       graycache run NAME --files LIST [OPTIONS] -- COMMAND...\n"
	"\n"
	"Fills the cache's window with hints, starts the command, and feeds the rest as\n"
	"it reads. The hints end with the command, whose exit status is passed on.\n"
	"Wrong hints cost speed only. It takes the right to read /dev/mapper/NAME.\n"
	"\n"
	"Options:\n"
	"  --hints TRACE       the reads of the device, such as 'graycache record' writes\n"
	"  --files LIST        files on ext4 or XFS, in read order: PATH, or\n"
	"                      PATH OFFSET LENGTH, on each line\n"
	"  --window BLOCKS     how far the cache looks ahead\n"
	"  --with-writes       hint the trace's writes as reads; by default they are dropped\n"
	"  --stats             say afterwards how well the hints matched\n"
	"\n"
	TRACE_OPTIONS_HELP
	"\n"
	"Examples:\n"
	"  graycache run fast --hints start.iolog -- ./server --warm-up\n"
	"  graycache run fast --hints job.iolog -- fio --name=job --read_iolog=job.iolog\n"
	"  graycache run fast --files list -- tar -cf /backup/photos.tar -T list\n",
};

REGISTER_COMMAND(run_command);
