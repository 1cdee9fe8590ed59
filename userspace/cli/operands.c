// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>
#include <sys/stat.h>

#include "cli/live.h"
#include "device/cache.h"
#include "lib/internal.h"

const char *cli_operand(int argc, char **argv, const char *what)
{
	if (optind >= argc)
		cli_usage("%s is missing", what);
	return argv[optind++];
}

const char *cli_volume_name(const char *argument)
{
	static struct lgc_text name;
	struct stat st;

	if (cache_name(argument) != argument || !strchr(argument, '/') || stat(argument, &st) ||
	    !S_ISBLK(st.st_mode))
		return cache_name(argument);
	name = lgc_attribute(st.st_rdev, "dm/name");
	return *name.text ? name.text : argument;
}

const char *cli_cache_name(int argc, char **argv)
{
	return cli_volume_name(cli_operand(argc, argv, "the cache's name"));
}

void cli_no_more_operands(int argc, char **argv)
{
	if (optind < argc)
		cli_usage("unexpected argument '%s'", argv[optind]);
}

void cli_no_options(int argc, char **argv)
{
	static const struct option none[] = { {} };

	cli_option(argc, argv, "", none);
}

char **cli_split_command(int *argc, char **argv)
{
	for (int i = 1; i + 1 < *argc; i++) {
		if (!strcmp(argv[i], "--")) {
			*argc = i;
			return argv + i + 1;
		}
	}
	cli_usage("the command to run is missing; put it after --");
}
