// SPDX-License-Identifier: GPL-2.0-only
/* graycache trace: looks into traces and converts them. */
#include <iconv.h>
#include <inttypes.h>
#include <json.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/trace_options.h"
#include "trace/convert.h"
#include "trace/devices.h"
#include "util/array.h"
#include "util/suggest.h"
#include "util/units.h"

#define DEVICES_SHOWN 16

enum { OPT_JSON = 256, OPT_AS_READS, OPT_DENSE, OPT_FIT };

static void show_progress(const struct trace *trace)
{
	cli_trace_progress("reading", trace);
}

static void print_share(const char *label, uint64_t part, uint64_t whole)
{
	printf("%-12s %" PRIu64 " (%.1f%%)\n", label, part, percent(part, whole));
}

static void print_devices(const struct trace *trace, const struct trace_summary *summary)
{
	uint32_t count = trace_device_count(trace);

	if (count)
		printf("devices      %u\n", count);
	for (uint32_t i = 0; i < MIN(count, DEVICES_SHOWN); i++)
		printf("  %-10s %" PRIu64 " references\n",
		       span_show(span_of(trace_device_name(trace, i))).text, summary->by_device[i]);
	if (count > DEVICES_SHOWN)
		printf("  and %u more; --json lists all\n", count - DEVICES_SHOWN);
}

static void print_text(const struct trace *trace, const struct trace_summary *summary)
{
	uint64_t references = summary->references, size = trace_block_size(trace);

	printf("format       %s\n", trace_format_name(trace));
	printf("requests     %" PRIu64 "\n", summary->requests);
	printf("references   %" PRIu64 "\n", references);
	printf("distinct     %" PRIu64 " (%s in blocks of %s)\n", summary->distinct,
	       format_size(summary->distinct * size).text, format_size(size).text);
	if (trace_has_operations(trace)) {
		print_share("reads", references - summary->writes, references);
		print_share("writes", summary->writes, references);
	}
	print_share("repeats", references - summary->distinct, references);
	print_share("sequential", summary->sequential, references);
	if (references)
		printf("blocks       %" PRIu64 " to %" PRIu64 "\n", summary->lowest,
		       summary->highest);
	print_devices(trace, summary);
}

static void add_number(struct json_object *object, const char *key, uint64_t value)
{
	json_object_object_add(object, key, json_object_new_uint64(value));
}

static bool is_utf8(const char *text)
{
	iconv_t decoder = iconv_open("UTF-32LE", "UTF-8");
	char decoded[4 * DEVICE_NAME_MAX], *from = (char *)text, *to = decoded;
	size_t left = strlen(text), room = sizeof(decoded);

	if ((intptr_t)decoder == -1)
		return false;
	iconv(decoder, &from, &left, &to, &room);
	iconv_close(decoder);
	return !left;
}

/* JSON must be UTF-8, and a name may be any bytes. */
static void add_name(struct json_object *object, const char *key, const char *name)
{
	struct shown escaped = span_show(span_of(name));

	json_object_object_add(object, key,
			       json_object_new_string(is_utf8(name) ? name : escaped.text));
}

static void print_json(const struct trace *trace, const struct trace_summary *summary)
{
	struct json_object *root = json_object_new_object(), *devices = json_object_new_array();

	add_name(root, "format", trace_format_name(trace));
	add_number(root, "block_size", trace_block_size(trace));
	add_number(root, "requests", summary->requests);
	add_number(root, "references", summary->references);
	add_number(root, "distinct", summary->distinct);
	add_number(root, "reads", summary->references - summary->writes);
	add_number(root, "writes", summary->writes);
	add_number(root, "sequential", summary->sequential);
	add_number(root, "lowest_block", summary->lowest);
	add_number(root, "highest_block", summary->highest);
	for (uint32_t i = 0; i < trace_device_count(trace); i++) {
		struct json_object *device = json_object_new_object();

		add_name(device, "name", trace_device_name(trace, i));
		add_number(device, "references", summary->by_device[i]);
		json_object_array_add(devices, device);
	}
	json_object_object_add(root, "devices", devices);
	puts(json_object_to_json_string_ext(root, JSON_C_TO_STRING_NOSLASHESCAPE));
	json_object_put(root);
}

static int describe(const char *path, const struct trace_options *options, bool json)
{
	struct trace_summary summary;
	struct error err;
	struct trace *trace = cli_trace_open_any(path, options, &err);

	if (!trace || trace_summarise(trace, &summary, show_progress, &err)) {
		trace_close(trace);
		return cli_fail(&err);
	}
	cli_progress_clear();
	if (json)
		print_json(trace, &summary);
	else
		print_text(trace, &summary);
	free(summary.by_device);
	trace_close(trace);
	return EXIT_SUCCESS;
}

static int run_info(int argc, char **argv)
{
	static const struct option table[] = {
		TRACE_OPTIONS, { "json", no_argument, NULL, OPT_JSON }, { 0 }
	};
	struct trace_options options = { 0 };
	int option, status = EXIT_SUCCESS;
	bool json = false;

	while ((option = cli_option(argc, argv, "", table)) != -1)
		json |= !cli_trace_option(&options, option, optarg);
	if (optind == argc)
		cli_usage("name a trace, or - for standard input");
	for (int i = optind; i < argc; i++) {
		if (!json && argc - optind > 1)
			printf("%s%s:\n", i > optind ? "\n" : "", argv[i]);
		status |= describe(argv[i], &options, json);
	}
	return status;
}

static int convert(struct trace *trace, const char *path,
		   const struct trace_writer_options *options, struct conversion *how,
		   struct error *err)
{
	struct trace_writer *writer = trace_writer_open(path, options, err);

	if (!writer || trace_convert(trace, writer, how, err)) {
		trace_writer_abort(writer);
		return -1;
	}
	if (trace_writer_close(writer, err))
		return -1;
	cli_progress_clear();
	if (how->fit && how->renumbered && !how->dense)
		cli_note("renumbered the blocks, in their order, to fit");
	if (how->cut_short)
		cli_note("kept the first %" PRIu64 " references; more would not fit",
			 how->references);
	return 0;
}

static int run_convert(int argc, char **argv)
{
	static const struct option table[] = {
		TRACE_OPTIONS, WRITER_OPTIONS,
		{ "as-reads", no_argument, NULL, OPT_AS_READS },
		{ "dense", no_argument, NULL, OPT_DENSE },
		{ "fit", required_argument, NULL, OPT_FIT },
		{ 0 }
	};
	struct conversion how = { .progress = show_progress };
	struct trace_writer_options output = { 0 };
	struct trace_options input = { 0 };
	const char *path = NULL, *fit = NULL;
	struct trace *trace;
	struct error err;
	int option, status;

	while ((option = cli_option(argc, argv, "o:", table)) != -1) {
		how.as_reads |= option == OPT_AS_READS;
		how.dense |= option == OPT_DENSE;
		if (option == OPT_FIT)
			fit = optarg;
		else if (!cli_trace_option(&input, option, optarg))
			cli_writer_option(&output, &path, option, optarg);
	}
	if (argc - optind != 1)
		cli_usage("name one trace, or - for standard input; the output goes after -o");
	output.block_size = input.block_size ?: TRACE_DEFAULT_BLOCK_SIZE;
	how.fit = fit ? cli_size("--fit", fit) / output.block_size : 0;
	if (fit && !how.fit)
		cli_usage("--fit %s is less than one block", fit);

	trace = cli_trace_open(argv[optind], &input, &err);
	status = trace ? convert(trace, path ?: "-", &output, &how, &err) : -1;
	trace_close(trace);
	return status ? cli_fail(&err) : EXIT_SUCCESS;
}

static int run_formats(int argc, char **argv)
{
	const char *name, *summary;

	if (argc > 1)
		cli_usage("formats takes no arguments");
	for (size_t i = 0; trace_format_at(i, &name, &summary); i++)
		printf("%-14s %s\n", name, summary);
	return EXIT_SUCCESS;
}

static int run_trace(int argc, char **argv)
{
	static const struct command actions[] = {
		{ .name = "info", .run = run_info },
		{ .name = "convert", .run = run_convert },
		{ .name = "formats", .run = run_formats },
	};
	struct suggestion nearest = { .typed = argv[1] };

	if (argc < 2)
		cli_usage("say what to do: info, convert or formats");
	for (size_t i = 0; i < ARRAY_SIZE(actions); i++) {
		if (!strcmp(argv[1], actions[i].name))
			return actions[i].run(argc - 1, argv + 1);
		suggest(&nearest, actions[i].name);
	}
	cli_usage("'%s' is not info, convert or formats%s", argv[1], nearest.text);
}

static const struct command command = {
	.name = "trace",
	.summary = "describe a trace, or convert it to another format",
	.help = "Usage: graycache trace info TRACE... [--json]\n"
		"       graycache trace convert TRACE [-o FILE] [--to FORMAT]\n"
		"       graycache trace formats\n"
		"\n"
		"info counts a trace's requests, block references and distinct blocks.\n"
		"convert writes it in another format. formats lists those that can be read.\n"
		"\n"
		TRACE_OPTIONS_HELP
		"\n"
		"For info:\n"
		"  --json              print one JSON object for each trace\n"
		"\n"
		"For convert:\n"
		WRITER_OPTIONS_HELP
		"  --as-reads          in an iolog, one aligned read for each block referenced\n"
		"  --dense             renumber the blocks from 0, in their order, on one device\n"
		"  --fit SIZE          make it fit one device of SIZE: renumber if need be, and\n"
		"                      stop where even that is not enough\n"
		"\n"
		"Examples:\n"
		"  graycache trace info hm_0.csv.gz\n"
		"  graycache trace info io.csv --columns offset=lba:sectors,size=len:bytes\n"
		"  graycache trace convert sda.blktrace.0 --reads-only -o sda.oracleGeneral.zst\n"
		"  graycache trace convert OLTP.lis --as-reads --fit 1G --target disk -o a.iolog\n",
	.run = run_trace,
};

REGISTER_COMMAND(command);
