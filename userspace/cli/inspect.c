// SPDX-License-Identifier: GPL-2.0-only
#include "cli/live.h"
#include "device/status.h"
#include "persist/survey.h"
#include "util/units.h"

static bool is(const struct json_object *report, const char *key, const char *value)
{
	return !strcmp(status_text(report, key), value);
}

static void print_row(const char *title, const char *text)
{
	while (*text) {
		int length = (int)strcspn(text, "\n");

		printf("  %-10s  %.*s\n", title, length, text);
		text += length + !!text[length];
		title = "";
	}
}

static void print_cache(const struct json_object *r)
{
	uint64_t block = status_number(r, "block_size"), blocks = status_number(r, "blocks");

	printf("  origin      %s%s, %s, %s\n", status_has(r, "origin") ? "" : "not found; it was ",
	       status_text(r, status_has(r, "origin") ? "origin" : "origin_was"),
	       format_size(status_number(r, "origin_bytes")).text,
	       status_number(r, "sealed") ? "sealed" : "exclusive, and so not sealed");
	printf("  blocks      %s of %s", status_text(r, "blocks"), format_size(block).text);
	if (status_has(r, "used"))
		printf("; %s used (%.0f%%), %s dirty (%s)", status_text(r, "used"),
		       percent(status_number(r, "used"), blocks), status_text(r, "dirty"),
		       format_size(status_number(r, "dirty") * block).text);
	putchar('\n');
	print_row("settings", status_text(r, "settings"));
}

static void print_origin(const struct json_object *r)
{
	if (*status_text(r, "contents"))
		printf("  contents    %s %s\n", status_text(r, "contents"), status_text(r, "uuid"));
	print_row("cache", status_has(r, "cache") ? status_text(r, "cache") : "not found");
	print_row("writes", status_number(r, "behind") ? "some may be only on the cache device" :
							 "the origin has all of them");
}

static void print_report(const struct json_object *r)
{
	printf("%s: %s", status_text(r, "device"),
	       is(r, "kind", "origin") ? "the sealed origin of a persistent cache" :
	       is(r, "kind", "cache") ? "the cache device of a persistent cache" :
	       "the cache device of a cache that is not persistent");
	if (status_has(r, "name"))
		printf(", '%s'", status_text(r, "name"));
	putchar('\n');
	print_row("state", status_text(r, "state"));
	print_row("id", status_text(r, "id"));
	if (status_has(r, "blocks"))
		print_cache(r);
	else if (status_has(r, "contents"))
		print_origin(r);
	print_row("warning", status_text(r, "warning"));
	print_row("next", status_text(r, "advice"));
}

static int inspect_main(int argc, char **argv)
{
	static const struct option options[] = { { "json", no_argument, NULL, 'j' }, {} };
	struct json_object *report = NULL;
	struct store store = {};
	bool json = false;
	const char *path;
	struct error err;
	int status;

	while (cli_option(argc, argv, "", options) != -1)
		json = true;
	path = cli_operand(argc, argv, "the device");
	cli_no_more_operands(argc, argv);
	if (!disk_open(&store.disk, "device", path, O_RDONLY, &err))
		report = survey(&store, cli_slow_progress, &err);
	disk_close(&store.disk);
	cli_progress_clear();
	if (!report)
		return cli_fail(&err);
	if (json)
		puts(json_object_to_json_string_ext(report, JSON_C_TO_STRING_NOSLASHESCAPE));
	else if (!is(report, "kind", "none"))
		print_report(report);
	status = status_has(report, "problem") ? EXIT_FAILURE : EXIT_SUCCESS;
	if (status && !fflush(stdout))
		cli_note("%s", status_text(report, "problem"));
	json_object_put(report);
	return status;
}

static const struct command inspect_command = {
	.name = "inspect",
	.summary = "tell what a cache device or a sealed origin holds",
	.run = inspect_main,
	.help =
	"Usage: graycache inspect DEVICE [--json]\n"
	"\n"
	"Says what DEVICE is, what it belongs with, and what to do next. It writes nothing\n"
	"and needs no module; DEVICE may be an image file. It fails if DEVICE is neither a\n"
	"cache device nor a sealed origin, or if its format or damage bars a start.\n"
	"\n"
	"Options:\n"
	"  --json   one object on one line\n"
	"\n"
	"Examples:\n"
	"  graycache inspect /dev/md0\n"
	"  graycache inspect /dev/nvme0n1p3 --json | jq .dirty\n",
};

REGISTER_COMMAND(inspect_command);
