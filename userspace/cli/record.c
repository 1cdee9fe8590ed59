// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <linux/graycache.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>

#include "cli/record.h"

enum { OPT_BUFFER = 256, OPT_WITH_WRITES };

void cli_record_until_end(struct recorder *recorder, struct child *child)
{
	struct error err;

	for (;;) {
		struct pollfd fds[] = {
			{ .fd = child->signals, .events = POLLIN },
			{ .fd = recorder->gone ? -1 : recorder->fd, .events = POLLIN },
		};

		poll(fds, 2, -1);
		if (fds[1].revents && recorder_drain(recorder, &err)) {
			cli_note("the recording has failed, and the command runs on: %s", err.text);
			recorder_abort(recorder);
		}
		if (fds[0].revents && child_has_ended(child))
			return;
	}
}

static void tell_counts(const struct tap_counts *counts, const struct recorder_options *options)
{
	const char *remark = "";
	char writes[48] = "";

	if (options->with_writes)
		snprintf(writes, sizeof(writes), " and %" PRIu64 " writes", counts->writes);
	if (!counts->reads && !counts->lost)
		remark = counts->device_read ?
			 "; if it is a path of a multipath device, record that one" :
			 "; what the page cache holds is not read from the device";
	cli_note("recorded %" PRIu64 " reads%s in %s%s", counts->reads, writes, options->path,
		 remark);
	if (counts->device_wrote && !options->with_writes)
		cli_note("the device was also written to; --with-writes records that too");
}

/* Returns whether the trace is whole. */
static bool finish(struct recorder *recorder, const struct recorder_options *options)
{
	const struct tap_counts *counts = &recorder->counts;
	struct error err;

	if (!recorder->writer)
		return false;
	if (recorder_close(recorder, &err)) {
		cli_fail(&err);
		return false;
	}
	tell_counts(counts, options);
	if (counts->lost)
		cli_note("lost %" PRIu64 " more, which came too fast; try a larger --buffer",
			 counts->lost);
	if (counts->cpus_changed)
		cli_note("a CPU came or went meanwhile, so some requests may be missing");
	if (recorder->gone)
		cli_note("the cache was removed or reloaded, so later reads are missing");
	return !counts->lost && !counts->cpus_changed && !recorder->gone;
}

static int record(const struct recorder_options *options, char **command)
{
	struct recorder recorder;
	struct child child;
	struct error err;
	bool whole;
	int status;

	if (recorder_open(&recorder, options, &err))
		return cli_fail(&err);
	status = child_start(&child, command, false);
	if (!status)
		cli_record_until_end(&recorder, &child);
	/* A mistyped command must not cost the user the earlier trace. */
	if (status || (recorder.writer && child_never_ran(&child) &&
		       !recorder_drain(&recorder, &err) && !recorder.counts.reads))
		recorder_abort(&recorder);
	whole = finish(&recorder, options);
	return status ?: child_exit_status(&child) ?: whole ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int record_main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "output", required_argument, NULL, 'o' },
		{ "buffer", required_argument, NULL, OPT_BUFFER },
		{ "with-writes", no_argument, NULL, OPT_WITH_WRITES },
		{}
	};
	char **command = cli_split_command(&argc, argv);
	struct recorder_options what = {};
	int option;

	while ((option = cli_option(argc, argv, "o:", options)) != -1) {
		if (option == 'o')
			what.path = optarg;
		else if (option == OPT_WITH_WRITES)
			what.with_writes = true;
		else
			what.buffer = cli_count("--buffer", optarg, 1, GRAYCACHE_MAX_RECORDS);
	}
	what.device = cli_operand(argc, argv, "the cache's name or the device");
	cli_no_more_operands(argc, argv);
	if (!what.path)
		cli_usage("-o TRACE is missing");
	return record(&what, command);
}

static const struct command record_command = {
	.name = "record",
	.summary = "write down what is read while a command runs",
	.run = record_main,
	.help =
	"Usage: graycache record NAME|DEVICE -o TRACE [OPTIONS] -- COMMAND...\n"
	"\n"
	"Writes every read of the cache NAME or of any block device, by any process, as a\n"
	"fio iolog for 'graycache report', 'sim', 'run --hints' or fio. What the page cache\n"
	"holds is not read. A device needs no cache and no module, but it takes root.\n"
	"The exit status is the command's, or 1 if that is 0 and requests were lost.\n"
	"\n"
	"Options:\n"
	"  -o, --output TRACE   the iolog; .gz, .bz2, .xz and .zst compress\n"
	"  --buffer READS       how many the kernel keeps for us (default 262144)\n"
	"  --with-writes        record writes too, which takes root; beware that fio\n"
	"                       would perform them on the device\n"
	"\n"
	"Examples:\n"
	"  graycache record /dev/sda2 -o sda2.iolog.zst -- sleep 600\n"
	"  graycache record fast -o report.iolog -- sqlite3 /data/db '.read report.sql'\n"
	"  graycache run fast --hints report.iolog -- sqlite3 /data/db '.read report.sql'\n",
};

REGISTER_COMMAND(record_command);
