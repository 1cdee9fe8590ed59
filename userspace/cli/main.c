// SPDX-License-Identifier: GPL-2.0-only
/* Runs the subcommand, and deals with command lines and messages for it. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"
#include "util/suggest.h"
#include "util/units.h"

static const struct command *current;

static void vnote(const char *fmt, va_list args)
{
	cli_progress_clear();
	fputs("graycache: ", stderr);
	vfprintf(stderr, fmt, args);
	fputc('\n', stderr);
}

void cli_note(const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	vnote(fmt, args);
	va_end(args);
}

int cli_fail(const struct error *err)
{
	cli_note("%s", err->text);
	return EXIT_FAILURE;
}

void cli_usage(const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	vnote(fmt, args);
	va_end(args);
	fprintf(stderr, "Try 'graycache %s%s--help'.\n", current ? current->name : "",
		current ? " " : "");
	exit(EXIT_USAGE);
}

uint64_t cli_count(const char *what, const char *text, uint64_t min, uint64_t max)
{
	struct error err;
	uint64_t value;

	if (parse_count(what, text, min, max, &value, &err))
		cli_usage("%s", err.text);
	return value;
}

uint64_t cli_size(const char *what, const char *text)
{
	struct error err;
	uint64_t bytes;

	if (parse_size(what, text, &bytes, &err))
		cli_usage("%s", err.text);
	return bytes;
}

static void unknown_option(const char *argument, const struct option *options)
{
	char typed[64], known[64];
	struct suggestion s = { .typed = typed };

	snprintf(typed, sizeof(typed), "%.*s", (int)strcspn(argument, "="), argument);
	for (; options->name; options++) {
		snprintf(known, sizeof(known), "--%s", options->name);
		if (!strcmp(known, typed))
			cli_usage("%s takes no value", typed);
		suggest(&s, known);
	}
	cli_usage("unknown option '%s'%s", typed, s.text);
}

int cli_option(int argc, char **argv, const char *letters, const struct option *options)
{
	int option, before = optind;
	char spec[64];

	snprintf(spec, sizeof(spec), ":%s", letters);
	option = getopt_long(argc, argv, spec, options, NULL);
	if (option == ':')
		cli_usage("%s needs a value", argv[optind - 1]);
	/* Within a group of letters, optind has not yet passed the argument at fault. */
	if (option == '?' && optopt && (optind == before || strncmp(argv[optind - 1], "--", 2)))
		cli_usage("unknown option '-%c'", optopt);
	if (option == '?')
		unknown_option(argv[optind - 1], options);
	return option;
}

static bool is_help(const char *argument)
{
	return !strcmp(argument, "--help") || !strcmp(argument, "-h");
}

static int dispatch(int argc, char **argv)
{
	if (!strcmp(argv[0], "--version")) {
		puts("graycache " GC_VERSION);
		return EXIT_SUCCESS;
	}
	if (is_help(argv[0]) || !strcmp(argv[0], "help")) {
		if (argc > 1)
			fputs(cli_find_command(argv[1])->help, stdout);
		else
			cli_list_commands(stdout);
		return EXIT_SUCCESS;
	}
	current = cli_find_command(argv[0]);
	for (int i = 1; i < argc && strcmp(argv[i], "--"); i++) {
		if (is_help(argv[i])) {
			fputs(current->help, stdout);
			return EXIT_SUCCESS;
		}
	}
	return current->run(argc, argv);
}

int main(int argc, char **argv)
{
	int status;

	if (argc < 2) {
		cli_list_commands(stderr);
		return EXIT_USAGE;
	}
	status = dispatch(argc - 1, argv + 1);
	if (fflush(stdout) || ferror(stdout)) {
		cli_note("cannot write the output: %m");
		return EXIT_FAILURE;
	}
	return status;
}
