// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>
#include <unistd.h>

#include "cli/trace_options.h"

#define MAX_BLOCK_SIZE (1U << 30)

static uint32_t parse_block_size(const char *value)
{
	uint64_t bytes = cli_size("--block-size", value);

	if (!bytes || bytes > MAX_BLOCK_SIZE)
		cli_usage("--block-size must be from 1 byte to 1G, not '%s'", value);
	return bytes;
}

static char parse_event(const char *value)
{
	char event = trace_event_named(value);

	if (!event)
		cli_usage("--events must be Q, D, C, I, G or a name such as %s, not '%s'",
			  "block_rq_issue", value);
	return event;
}

bool cli_trace_option(struct trace_options *options, int option, const char *value)
{
	struct error err;

	switch (option) {
	case OPT_TRACE_FORMAT:
		if (trace_check_format(value, &err))
			cli_usage("%s", err.text);
		options->format = value;
		break;
	case OPT_TRACE_COLUMNS:
		options->columns = value;
		break;
	case OPT_TRACE_BLOCK_SIZE:
		options->block_size = parse_block_size(value);
		break;
	case OPT_TRACE_READS_ONLY:
		options->reads_only = true;
		break;
	case OPT_TRACE_DEVICE:
		options->device = value;
		break;
	case OPT_TRACE_FIRST:
		options->first = cli_count("--first", value, 1, UINT64_MAX);
		break;
	case OPT_TRACE_EVENTS:
		options->event = parse_event(value);
		break;
	default:
		return false;
	}
	return true;
}

bool cli_writer_option(struct trace_writer_options *options, const char **path, int option,
		       const char *value)
{
	struct error err;

	if (option == OPT_WRITER_TO && trace_writer_check_format(value, &err))
		cli_usage("%s", err.text);
	if (option == OPT_WRITER_TO)
		options->format = value;
	else if (option == OPT_WRITER_TARGET)
		options->target = value;
	else if (option == 'o')
		*path = value;
	else
		return false;
	return true;
}

static void warn(const char *text)
{
	cli_note("warning: %s", text);
}

static struct trace *open_and_note(const char *path, const struct trace_options *options,
				   bool as_requests, struct error *err)
{
	struct trace_options warning = *options;
	struct trace *trace;

	warning.warn = warn;
	if (!strcmp(path, "-") && isatty(STDIN_FILENO))
		cli_note("reading the trace from the terminal; end it with Ctrl-D");
	trace = trace_open(path, &warning, err);
	if (trace && !(as_requests && trace_states_requests(trace)))
		cli_note("%s: %s", trace_name(trace), trace_assumptions(trace));
	return trace;
}

struct trace *cli_trace_open(const char *path, const struct trace_options *options,
			     struct error *err)
{
	struct trace_options strict = *options;

	strict.refuse_empty = true;
	return open_and_note(path, &strict, false, err);
}

struct trace *cli_trace_open_any(const char *path, const struct trace_options *options,
				 struct error *err)
{
	return open_and_note(path, options, false, err);
}

struct trace *cli_trace_open_requests(const char *path, const struct trace_options *options,
				      struct error *err)
{
	return open_and_note(path, options, true, err);
}

void cli_trace_progress(const char *label, const struct trace *trace)
{
	uint64_t done, total;

	trace_progress(trace, &done, &total);
	cli_progress(label, done, total);
}
